//! A mean and a standard deviation that can be merged, and cannot overflow.

use serde::{Deserialize, Serialize};

/// Sums of squares within these bounds have neither overflowed nor lost digits to underflow.
pub(crate) const SAFE_SQUARES: std::ops::Range<f64> = 1e-280..1e300;

/// The moments of some finite values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub count: u64,
    pub mean: f64,
    /// The root of the mean squared deviation, which unlike its square cannot overflow.
    pub spread: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    /// Adds a value, unless it is missing.
    pub(crate) fn push(&mut self, value: f64) {
        if !value.is_nan() {
            self.merge(&Moments {
                count: 1,
                mean: value,
                spread: 0.0,
                min: value,
                max: value,
            });
        }
    }

    /// Chan's update.
    pub(crate) fn merge(&mut self, other: &Moments) {
        if self.count == 0 || other.count == 0 {
            *self = if self.count == 0 { *other } else { *self };
            return;
        }
        let count = self.count + other.count;
        let (own_share, other_share) = (
            self.count as f64 / count as f64,
            other.count as f64 / count as f64,
        );
        let half_gap = 0.5 * other.mean - 0.5 * self.mean;
        let variance_over = |scale: f64| {
            let (own, other, gap) = (
                self.spread * scale,
                other.spread * scale,
                2.0 * (half_gap * scale),
            );
            own_share * own * own + other_share * (other * other + own_share * gap * gap)
        };
        let variance = variance_over(1.0);
        let spread = if SAFE_SQUARES.contains(&variance) {
            variance.sqrt()
        } else {
            let scale = libm::scalbn(1.0, if variance < 1.0 { 600 } else { -600 });
            variance_over(scale).sqrt() / scale
        };
        let shift = half_gap * other_share;
        let (min, max) = (self.min.min(other.min), self.max.max(other.max));
        *self = Moments {
            count,
            mean: self.mean + shift + shift,
            spread,
            min,
            max,
        };
    }

    /// Divides by N - 1, and so is NaN for fewer than two values.
    pub(crate) fn sd(&self) -> f64 {
        let count = self.count as f64;
        if self.count < 2 {
            f64::NAN
        } else {
            self.spread * (count / (count - 1.0)).sqrt()
        }
    }
}
