//! Laws other than the normal, each as a rising function of a normal score.
//!
//! A shock so has the rank of its score, which is what copulas and antithetic pairs act on.

use std::sync::LazyLock;

use libm::{exp, log};

use super::curve::Curve;
use super::tails::{Student, normal_log_tail, normal_point};

static NORMAL_RANK: LazyLock<Curve> =
    LazyLock::new(|| Curve::new(0.0, |z| exp(normal_log_tail(-z))));

/// Turns a normal score into the value of the same rank under another law.
#[derive(Debug)]
pub(crate) enum ScoreMap {
    Smooth(Curve),
    /// Equally likely values, sorted.
    Discrete(Vec<f64>),
}

impl ScoreMap {
    /// Hansen's (1994) skewed t, with mean 0 and variance 1.
    pub(crate) fn skew_t(df: f64, skew: f64) -> ScoreMap {
        let student = Student::new(df);
        let unit = ((df - 2.0) / df).sqrt();
        let a = 4.0 * skew * exp(student.log_peak) / unit * (df - 2.0) / (df - 1.0);
        let b = (1.0 + 3.0 * skew * skew - a * a).sqrt();
        // The mode has (1 - skew) / 2 below it, and each side is a half t of its own width.
        let mode = -normal_point(log(0.5 * (1.0 - skew.abs()))).copysign(skew);
        ScoreMap::Smooth(Curve::new(mode, |z| {
            let side = if z < mode { -1.0 } else { 1.0 };
            let width = 1.0 + side * skew;
            (side * width * unit * student.point(normal_log_tail(side * z) - log(width)) - a) / b
        }))
    }

    #[inline(always)]
    pub(crate) fn apply(&self, scores: &mut [f64]) {
        match self {
            ScoreMap::Smooth(curve) => {
                for score in scores {
                    *score = curve.at(*score);
                }
            }
            ScoreMap::Discrete(values) => {
                let rank = &*NORMAL_RANK;
                for score in scores {
                    let index = (rank.at(*score) * values.len() as f64) as usize;
                    *score = values[index.min(values.len() - 1)];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(map: &ScoreMap, score: f64) -> f64 {
        let mut scores = [score];
        map.apply(&mut scores);
        scores[0]
    }

    /// With 4 degrees of freedom the quantile has a closed form (Shaw 2006).
    #[test]
    fn t_matches_its_closed_form_far_into_the_tails() {
        let map = ScoreMap::skew_t(4.0, 0.0);
        for index in 1..=200 {
            let z = 0.1 + f64::from(index) * 0.0591;
            let tail = 0.5 * libm::erfc(z / 2f64.sqrt());
            let root = (4.0 * tail * (1.0 - tail)).sqrt();
            let expected = (2.0 * ((root.acos() / 3.0).cos() / root - 1.0)).sqrt();
            assert!((value(&map, z) / expected - 1.0).abs() < 1e-12, "at {z}");
            assert!((value(&map, -z) / expected + 1.0).abs() < 1e-12, "at -{z}");
        }
    }

    #[test]
    fn skew_t_rises_and_is_standard_at_extreme_parameters() {
        for (df, skew) in [
            (3.0, 0.0),
            (5.0, -0.3),
            (4.0, 0.99),
            (30.0, -0.9),
            (1e6, 0.5),
        ] {
            let map = ScoreMap::skew_t(df, skew);
            let scores: Vec<f64> = (-14_000..=14_000)
                .map(|index| f64::from(index) * 1e-3)
                .collect();
            assert!(
                scores.is_sorted_by(|&a, &b| value(&map, a) < value(&map, b)),
                "{df} {skew}"
            );
            let moment = |power| {
                let terms = scores
                    .iter()
                    .map(|&z| value(&map, z).powi(power) * (-0.5 * z * z).exp());
                terms.sum::<f64>() * 1e-3 / std::f64::consts::TAU.sqrt()
            };
            assert!(
                moment(1).abs() < 1e-7 && (moment(2) - 1.0).abs() < 1e-7,
                "{df} {skew}"
            );
        }
    }
}
