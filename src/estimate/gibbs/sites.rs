//! The Metropolis step of every other alpha at once: given their neighbours they are independent.

use fearless_simd::Level;

use crate::numeric::elementary::exp;
use crate::numeric::lanes::Lanes;
use crate::numeric::simd::{Vector, dispatch};

/// Every instruction set's width divides this.
pub(super) const GROUP: usize = 8;

/// Eight sites. Each has the log density
/// -h (y - z exp(alpha))^2 / 2 - precision (alpha - centre)^2 / 2.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Sites {
    z: [f64; GROUP],
    y: [f64; GROUP],
    /// ln(y / z), at which the first term peaks, and its curvature y^2 there; zeros if it has no peak.
    peak: [f64; GROUP],
    sharpness: [f64; GROUP],
    pub centre: [f64; GROUP],
    pub precision: [f64; GROUP],
    pub alpha: [f64; GROUP],
    /// exp(alpha).
    pub root: [f64; GROUP],
    /// Uniform draws, for the candidate and for its acceptance.
    pub uniforms: [[f64; GROUP]; 2],
}

impl Sites {
    pub(super) fn observe(&mut self, lane: usize, z: f64, y: f64) {
        let has_peak = z != 0.0 && y / z > 0.0 && (y / z).is_finite();
        (self.z[lane], self.y[lane]) = (z, y);
        (self.peak[lane], self.sharpness[lane]) = if has_peak {
            (libm::log(y / z), y * y)
        } else {
            (0.0, 0.0)
        };
    }

    /// An independence sampler. Its candidate is a t with 2 degrees of freedom, which has a closed
    /// quantile function and fatter tails than the target, around one Gauss-Newton step from the
    /// weighted mean of the two peaks.
    #[inline(always)]
    fn step<R: Lanes>(&mut self, at: usize, h: R) {
        let (z, y) = (h.read(&self.z[at..]), h.read(&self.y[at..]));
        let (centre, precision) = (h.read(&self.centre[at..]), h.read(&self.precision[at..]));
        let (one, two) = (h.constant(1.0), h.constant(2.0));
        let pull = h * h.read(&self.sharpness[at..]);
        let start = centre + pull * (h.read(&self.peak[at..]) - centre) / (pull + precision);
        let fitted = z * exp(start);
        let curvature = (h * fitted).fma(fitted, precision);
        let slope = h * fitted * (y - fitted) - precision * (start - centre);
        let mode = start + (slope / curvature).larger(-one).smaller(one);

        let uniform = h.read(&self.uniforms[0][at..]);
        let spread = two * uniform * (one - uniform);
        let candidate = mode + (two * uniform - one) / (spread * curvature).square_root();
        let root = exp(candidate);
        let (alpha, old_root) = (h.read(&self.alpha[at..]), h.read(&self.root[at..]));
        let (error, old_error) = (y - z * root, y - z * old_root);
        let (gap, old_gap) = (candidate - centre, alpha - centre);
        let gain = h * (old_error * old_error - error * error)
            + precision * (old_gap * old_gap - gap * gap);
        // The candidate's density is (2 + t^2)^(-3/2), and 2 + t^2 = 1 / spread at the candidate.
        let densities = spread * (curvature * (alpha - mode)).fma(alpha - mode, two);
        let odds = exp((gain * h.constant(0.5))
            .larger(h.constant(-600.0))
            .smaller(h.constant(600.0)));
        let accepted =
            (h.read(&self.uniforms[1][at..]) * densities * densities.square_root()).less(odds);
        R::select(accepted, candidate, alpha).write(&mut self.alpha[at..]);
        R::select(accepted, root, old_root).write(&mut self.root[at..]);
    }
}

/// Updates every site, where `h` is one over the variance of e.
#[inline(never)]
pub(super) fn update(level: Level, groups: &mut [Sites], h: f64) {
    #[inline(always)]
    fn each<R: Lanes>(groups: &mut [Sites], h: R) {
        let per_group = GROUP / R::WIDTH;
        for position in 0..groups.len() * per_group {
            groups[position / per_group].step(position % per_group * R::WIDTH, h);
        }
    }
    dispatch!(level, simd => each(groups, Vector::splat(simd, h)));
}

/// roots = exp(m + deviations), on slices of whole groups.
#[inline(never)]
pub(super) fn exponentiate(level: Level, m: f64, deviations: &[f64], roots: &mut [f64]) {
    #[inline(always)]
    fn each<R: Lanes>(m: R, deviations: &[f64], roots: &mut [f64]) {
        for (deviation, root) in deviations
            .chunks_exact(R::WIDTH)
            .zip(roots.chunks_exact_mut(R::WIDTH))
        {
            exp(m + m.read(deviation)).write(root);
        }
    }
    dispatch!(level, simd => each(Vector::splat(simd, m), deviations, roots));
}
