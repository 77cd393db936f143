//! The t copula, in terms of normal scores.
//!
//! Correlated normals z share a chi-squared W, so that z sqrt(df / W) is jointly t. Each is then
//! turned back into the normal score of its rank.

use libm::{exp, expm1, log};

use super::curve::Curve;
use super::law::ScoreMap;
use super::tails::{Student, log_gamma_of_score, normal_point};

/// From a normal score to 1 / W.
pub(crate) fn reciprocal_chi_squared(df: f64) -> ScoreMap {
    ScoreMap::Smooth(Curve::new(0.0, |z| {
        exp(-log_gamma_of_score(0.5 * df, z) - log(2.0))
    }))
}

/// From s = sqrt(df ln(1 + t^2 / df)), with the sign of t, to the normal score of t. The two are
/// nearly equal, which keeps the table short.
pub(crate) fn score_of_t(df: f64) -> ScoreMap {
    let student = Student::new(df);
    ScoreMap::Smooth(Curve::new(0.0, |s| {
        normal_point(student.log_tail((df * expm1(s * s / df)).sqrt())).copysign(s)
    }))
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ChiSquared, ContinuousCDF, Normal, StudentsT};

    use super::*;

    #[test]
    fn both_maps_keep_ranks() {
        for df in [1.0, 4.0, 37.5, 1000.0] {
            let (mixing, scoring) = (reciprocal_chi_squared(df), score_of_t(df));
            for z in [-4.3, -1.0, 0.01, 0.7, 3.9] {
                let (mut reciprocal, mut score) = ([z], [z]);
                mixing.apply(&mut reciprocal);
                scoring.apply(&mut score);
                let rank = ChiSquared::new(df).unwrap().cdf(1.0 / reciprocal[0]);
                assert!(
                    (rank / Normal::standard().cdf(z) - 1.0).abs() < 1e-8,
                    "{df} {z}"
                );
                let t = (df * (z * z / df).exp_m1()).sqrt().copysign(z);
                let rank = StudentsT::new(0.0, 1.0, df).unwrap().cdf(t);
                assert!(
                    (rank / Normal::standard().cdf(score[0]) - 1.0).abs() < 1e-8,
                    "{df} {z}"
                );
            }
        }
    }
}
