//! The global maximum of the pseudo-likelihood of x[t] = phi x[t-1] + e[t] with phi >= 0 and
//! Var e[t] = beta + lambda x[t-1]^2.
//!
//! Given the ratio r = lambda / beta, the rest is weighted least squares, so the search is over r
//! alone. It scans the slope of the deviance against a random walk on a logarithmic grid, and
//! refines each peak. Every lane follows its own course, whatever the others do.

use std::f64::consts::LN_2;

use crate::numeric::elementary::{exp, ln};
use crate::numeric::lanes::{Lanes, Scratch, lane_dot, vectorized};
use crate::numeric::simd::{Real, Vector, dispatch};

/// Two points a decade.
const GRID_STEP: f64 = 3.162_277_660_168_379_5;
/// How far past the grid's top a slope that still rises is followed, towards beta = 0.
const OVERRUN: f64 = 1e10;
/// The least square, as a share of the largest, at which nothing overflows.
const LEAST_SQUARE: f64 = 1e-280;
/// Residuals with less than this share of the differences' squares are rounding error.
const EXACT: f64 = 1e-26;
const MOST_REFINEMENTS: usize = 60;
/// The gain in deviance that is not worth another step: for the statistic, and for estimates.
pub(crate) const STATISTIC_TOLERANCE: f64 = 1e-11;
const ESTIMATE_TOLERANCE: f64 = 1e-19;

/// The maximum. Every field is NaN in a lane that has none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ArArch<R> {
    /// Twice the gain in log likelihood over a random walk.
    pub deviance: R,
    pub phi: R,
    pub beta: R,
    pub lambda: R,
}

/// Why a series has no maximum.
pub(crate) const NO_MAXIMUM: &str = "the pseudo-likelihood has no maximum: the series follows \
    an autoregression exactly, stays at zero, or spans over 140 orders of magnitude";

/// The estimates for one series of at least three finite values.
pub(crate) fn estimate(values: &[f64], scratch: &mut Scratch) -> Option<ArArch<f64>> {
    let found = dispatch!(fearless_simd::Level::new(), simd => {
        let zero = Vector::splat(simd, 0.0);
        let (levels, residuals) = scratch.get(2 * values.len(), zero).split_at_mut(values.len());
        for (level, &value) in levels.iter_mut().zip(values) {
            *level = zero.constant(value);
        }
        let found = maximise(levels, residuals, ESTIMATE_TOLERANCE);
        ArArch {
            deviance: found.deviance.first(),
            phi: found.phi.first(),
            beta: found.beta.first(),
            lambda: found.lambda.first(),
        }
    });
    found.deviance.is_finite().then_some(found)
}

/// Maximises each lane of `series`, which is overwritten. `scratch` is at most one shorter.
#[inline(never)]
pub(crate) fn maximise<R: Lanes>(series: &mut [R], scratch: &mut [R], tolerance: f64) -> ArArch<R> {
    vectorized!(series[0], {
        let profile = Profile::new(series, scratch);
        let zero = series_zero(profile.levels);
        let origin = profile.at(zero);
        let mut best = Peak {
            point: origin,
            deviance: profile.count * ln(profile.walk_squares / origin.squares),
        };
        // Past r, the deviance is below N ln(walk_squares / (q squares)) - sum ln z^2, since
        // q squares = sum e^2 / (1 / r + z^2) rises with r. Once that is below the deviance at
        // r = 0, the scan can stop.
        let mean_log = profile.log_variances(zero, zero.constant(1.0)) / profile.count;
        let hopeless = origin.squares * exp(-mean_log);
        let top = zero.constant(100.0) / profile.least_square;

        let mut bracket = Bracket {
            low: origin,
            high: origin,
            open: zero.less(zero),
        };
        let (mut last, mut scanning, mut bounded) = (origin, profile.usable, profile.usable);
        let mut ratio = zero.constant(0.1) / profile.most_square;
        while R::any(scanning) {
            let point = profile.at(ratio);
            let rising = zero.less(point.slope);
            let at_end = top.at_most(ratio * zero.constant(1.0 / OVERRUN));
            let peaked = zero.less(last.slope) & !rising;
            let found = scanning & (peaked | (rising & at_end));
            if R::any(found & bracket.open) {
                best.improve(&profile, bracket, tolerance);
                bracket.open = zero.less(zero);
            }
            bracket.low = ProfilePoint::select(
                found,
                ProfilePoint::select(peaked, last, point),
                bracket.low,
            );
            bracket.high = ProfilePoint::select(found, point, bracket.high);
            bracket.open = bracket.open | found;
            // Each pair of zeros adds ln r to the deviance, without end.
            bounded =
                bounded & !(scanning & at_end & zero.constant(0.25).less(point.slope * ratio));
            let beaten = !profile.has_zero & hopeless.at_most(shares(ratio).1 * point.squares);
            scanning = scanning & !(at_end | beaten | (top.at_most(ratio) & !rising));
            scanning = scanning & point.slope.equals(point.slope);
            last = point;
            ratio = R::select(scanning, ratio * zero.constant(GRID_STEP), ratio);
        }
        if R::any(bracket.open) {
            best.improve(&profile, bracket, tolerance);
        }
        let (constant, proportional) = shares(best.point.ratio);
        let variance = (best.point.squares / profile.count).only(bounded);
        ArArch {
            deviance: best.deviance.larger(zero).only(bounded),
            phi: (zero.constant(1.0) + profile.pilot + best.point.shift).only(bounded),
            beta: variance * constant * profile.scale * profile.scale,
            lambda: variance * proportional,
        }
    })
}

#[inline(always)]
fn series_zero<R: Real>(values: &[R]) -> R {
    values[0].constant(0.0)
}

/// (p, q) with p + q = 1 and q / p = r. Variances written p + q z^2 stay in range for any r.
#[inline(always)]
fn shares<R: Real>(ratio: R) -> (R, R) {
    let one = ratio.constant(1.0);
    let constant = one / (one + ratio);
    (constant, ratio * constant)
}

/// The weighted regression at one ratio.
#[derive(Clone, Copy)]
struct ProfilePoint<R> {
    ratio: R,
    /// The derivative of the deviance by the ratio.
    slope: R,
    /// The weighted sum of squared residuals.
    squares: R,
    /// The coefficient, less that of the pilot regression.
    shift: R,
}

impl<R: Real> ProfilePoint<R> {
    #[inline(always)]
    fn select(mask: R::Mask, chosen: Self, other: Self) -> Self {
        ProfilePoint {
            ratio: R::select(mask, chosen.ratio, other.ratio),
            slope: R::select(mask, chosen.slope, other.slope),
            squares: R::select(mask, chosen.squares, other.squares),
            shift: R::select(mask, chosen.shift, other.shift),
        }
    }
}

/// Two points with a peak between them, in the `open` lanes.
#[derive(Clone, Copy)]
struct Bracket<R: Real> {
    low: ProfilePoint<R>,
    high: ProfilePoint<R>,
    open: R::Mask,
}

struct Peak<R> {
    point: ProfilePoint<R>,
    deviance: R,
}

impl<R: Lanes> Peak<R> {
    #[inline(never)]
    fn improve(&mut self, profile: &Profile<'_, R>, bracket: Bracket<R>, tolerance: f64) {
        vectorized!(profile.count, {
            let point = profile.refine(bracket, tolerance);
            let (constant, proportional) = shares(point.ratio);
            let deviance = profile.count * ln(profile.walk_squares / point.squares)
                - profile.log_variances(constant, proportional);
            let better = bracket.open & self.deviance.less(deviance);
            self.point = ProfilePoint::select(better, point, self.point);
            self.deviance = R::select(better, deviance, self.deviance);
        })
    }
}

/// The series in units of its largest value.
struct Profile<'a, R: Real> {
    /// z[t] = x[t-1].
    levels: &'a [R],
    /// The residuals of the unweighted regression of the differences on z. Starting from them,
    /// the weighted sums lose no digits when the fit is close.
    residuals: &'a [R],
    pilot: R,
    scale: R,
    count: R,
    /// The sum of squared differences.
    walk_squares: R,
    /// Of the levels, leaving out zeros.
    least_square: R,
    most_square: R,
    has_zero: R::Mask,
    usable: R::Mask,
}

impl<'a, R: Lanes> Profile<'a, R> {
    #[inline(never)]
    fn new(series: &'a mut [R], scratch: &'a mut [R]) -> Self {
        vectorized!(series[0], {
            let (zero, pairs) = (series_zero(series), series.len() - 1);
            let one = zero.constant(1.0);
            let (mut least, mut most) = (zero.constant(f64::INFINITY), zero);
            let mut has_zero = one.less(zero);
            for level in &series[..pairs] {
                let (size, is_zero) = (level.magnitude(), level.equals(zero));
                has_zero = has_zero | is_zero;
                least = least.smaller(R::select(is_zero, zero.constant(f64::INFINITY), size));
                most = most.larger(size);
            }
            let scale = most.larger(series[pairs].magnitude());
            let (shrink, residuals) = (one / scale, &mut scratch[..pairs]);
            for t in 0..pairs {
                residuals[t] = (series[t + 1] - series[t]) * shrink;
                series[t] = series[t] * shrink;
            }
            let levels = &series[..pairs];
            let walk_squares = lane_dot(residuals, residuals);
            let pilot = (lane_dot(levels, residuals) / lane_dot(levels, levels)).larger(-one);
            for (residual, level) in residuals.iter_mut().zip(levels) {
                *residual = (-pilot).fma(*level, *residual);
            }
            let (least, most) = (least * shrink, most * shrink);
            let inexact =
                (walk_squares * zero.constant(EXACT)).less(lane_dot(residuals, residuals));
            Profile {
                levels,
                residuals,
                pilot,
                scale,
                count: zero.constant(pairs as f64),
                walk_squares,
                least_square: least * least,
                most_square: most * most,
                has_zero,
                usable: inexact & zero.constant(LEAST_SQUARE).less(least * least),
            }
        })
    }

    /// One pass with weights w = 1 / (p + q z^2). The slope is
    /// p (N sum w^2 z^2 e^2 / sum w e^2 - sum w z^2), which needs no logarithm.
    #[inline(never)]
    fn at(&self, ratio: R) -> ProfilePoint<R> {
        vectorized!(ratio, {
            let (constant, proportional) = shares(ratio);
            let [mut zz, mut ze, mut ee, mut zzzz, mut zzze, mut zzee] = [ratio.constant(0.0); 6];
            for (&z, &e) in self.levels.iter().zip(self.residuals) {
                let weight = ratio.constant(1.0) / (proportional * z).fma(z, constant);
                let weighted = weight * z;
                let (square, product) = (weighted * z, weighted * e);
                zz = zz + square;
                ze = ze + product;
                ee = (weight * e).fma(e, ee);
                zzzz = square.fma(square, zzzz);
                zzze = square.fma(product, zzze);
                zzee = product.fma(product, zzee);
            }
            let shift = (ze / zz).larger(-(ratio.constant(1.0) + self.pilot));
            let squares = ee + shift * (shift * zz - (ze + ze));
            let leverage = zzee + shift * (shift * zzzz - (zzze + zzze));
            let slope = constant * (self.count * leverage / squares - zz);
            ProfilePoint {
                ratio,
                slope,
                squares,
                shift,
            }
        })
    }

    /// sum ln(p + q z^2), as one logarithm of a product whose exponent is kept apart.
    #[inline(never)]
    fn log_variances(&self, constant: R, proportional: R) -> R {
        vectorized!(constant, {
            const TWO_TO_52: f64 = (1u64 << 52) as f64;
            let (mut product, mut exponent) = (constant.constant(1.0), constant.constant(0.0));
            for &z in self.levels {
                product = product * (proportional * z).fma(z, constant);
                let field = product.bits_shift_right(52).bits_add(TWO_TO_52.to_bits());
                exponent = exponent + (field - z.constant(TWO_TO_52 + 1023.0));
                product = product.bits_and((1 << 52) - 1).bits_add(1f64.to_bits());
            }
            exponent.fma(constant.constant(LN_2), ln(product))
        })
    }

    /// The zero of the slope, by false position with the Anderson-Bjorck correction.
    #[inline(never)]
    fn refine(&self, bracket: Bracket<R>, tolerance: f64) -> ProfilePoint<R> {
        vectorized!(self.count, {
            let zero = self.count.constant(0.0);
            let (one, half) = (zero.constant(1.0), zero.constant(0.5));
            let (mut far, mut far_slope) = (bracket.low.ratio, bracket.low.slope);
            let mut near = bracket.high;
            let mut active = bracket.open & far.less(near.ratio) & near.slope.less(zero);
            for _ in 0..MOST_REFINEMENTS {
                if !R::any(active) {
                    break;
                }
                let ratio =
                    near.ratio + (far - near.ratio) * (near.slope / (near.slope - far_slope));
                let point = self.at(R::select(active, ratio, near.ratio));
                let change = point.slope / near.slope;
                let crossed = change.less(zero);
                let damping = R::select(change.less(one), one - change, half);
                far = R::select(crossed, near.ratio, far);
                far_slope = R::select(crossed, near.slope, far_slope * damping);
                // What is left to gain, if the slope runs on as it did between the last two points.
                let gain = point.slope * (ratio - near.ratio) * change / (one - change);
                near = ProfilePoint::select(active, point, near);
                active = active & zero.constant(tolerance).less(gain.magnitude());
            }
            near
        })
    }
}
