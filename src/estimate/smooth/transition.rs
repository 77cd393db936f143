//! One transition function, in units that do not depend on those of its switch.

use fearless_simd::Level;

use crate::model::TransitionShape;
use crate::numeric::elementary::{exp, logistic};
use crate::numeric::simd::{Real, Simd, Vector, dispatch};

/// The parameters of a transition on the standardised switch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TransitionPoint {
    pub ln_gamma: f64,
    pub location: f64,
}

impl TransitionPoint {
    pub(super) fn gamma(self) -> f64 {
        libm::exp(self.ln_gamma)
    }

    pub(super) fn parameter(self, is_location: bool) -> f64 {
        if is_location {
            self.location
        } else {
            self.ln_gamma
        }
    }

    /// How far the location can move before the weights change much.
    pub(super) fn width(self, shape: TransitionShape) -> f64 {
        match shape {
            TransitionShape::Logistic => 1.0 / (1.0 + self.gamma() / 2.0),
            TransitionShape::Exponential => 1.0 / (1.0 + self.gamma()).sqrt(),
        }
    }

    /// The nearest point of a box.
    pub(super) fn within(
        self,
        lowest: TransitionPoint,
        highest: TransitionPoint,
    ) -> TransitionPoint {
        TransitionPoint {
            ln_gamma: self.ln_gamma.clamp(lowest.ln_gamma, highest.ln_gamma),
            location: self.location.clamp(lowest.location, highest.location),
        }
    }
}

/// The weight F of the second regime, at a distance of the switch from the location.
#[inline(always)]
pub(super) fn weight<R: Real>(shape: TransitionShape, gamma: R, distance: R) -> R {
    // Weights below e^-200 change no sum, and their products would be slow subnormal numbers.
    let floor = gamma.constant(-200.0);
    match shape {
        TransitionShape::Logistic => {
            let argument = gamma * distance;
            logistic(R::select(argument.less(floor), floor, argument))
        }
        TransitionShape::Exponential => {
            let argument = -gamma * distance * distance;
            gamma.constant(1.0) - exp(R::select(argument.less(floor), floor, argument))
        }
    }
}

/// The derivatives of F by ln gamma and by the location, given F itself.
pub(super) fn slopes(shape: TransitionShape, gamma: f64, distance: f64, weight: f64) -> [f64; 2] {
    match shape {
        TransitionShape::Logistic => {
            let density = gamma * weight * (1.0 - weight);
            [density * distance, -density]
        }
        TransitionShape::Exponential => {
            let common = gamma * distance * (1.0 - weight);
            [common * distance, -2.0 * common]
        }
    }
}

/// Sets `weights` to F at each value of `switch`.
pub(super) fn fill_weights(
    level: Level,
    shape: TransitionShape,
    point: TransitionPoint,
    switch: &[f64],
    weights: &mut Vec<f64>,
) {
    #[inline(always)]
    fn fill<S: Simd>(simd: S, shape: TransitionShape, point: TransitionPoint, values: &mut [f64]) {
        let gamma = Vector::splat(simd, point.gamma());
        let location = Vector::splat(simd, point.location);
        for lanes in values.chunks_exact_mut(Vector::<S>::LANES) {
            weight(shape, gamma, Vector::load(simd, lanes) - location).store(lanes);
        }
    }
    weights.clear();
    weights.extend_from_slice(switch);
    weights.resize(switch.len().next_multiple_of(8), 0.0);
    dispatch!(level, simd => fill(simd, shape, point, weights));
    weights.truncate(switch.len());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_match_central_differences() {
        const STEP: f64 = 1e-6;
        for shape in [TransitionShape::Logistic, TransitionShape::Exponential] {
            for (gamma, distance) in [(0.5, -1.3), (3.0, 0.4), (40.0, -0.02)] {
                let at = |gamma: f64, distance: f64| weight(shape, gamma, distance);
                let by_ln_gamma =
                    at(gamma * libm::exp(STEP), distance) - at(gamma * libm::exp(-STEP), distance);
                let by_location = at(gamma, distance - STEP) - at(gamma, distance + STEP);
                let analytic = slopes(shape, gamma, distance, at(gamma, distance));
                assert!((analytic[0] - by_ln_gamma / (2.0 * STEP)).abs() < 1e-7);
                assert!((analytic[1] - by_location / (2.0 * STEP)).abs() < 1e-7);
            }
        }
    }
}
