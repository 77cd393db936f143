//! Rejection regions and the large-sample laws of statistics.

use serde::{Deserialize, Serialize};

use crate::numeric::incomplete::{beta_upper_tail, gamma_upper_tail};
use crate::random::tails::normal_quantile;

/// Which values of a statistic reject the null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TestTail {
    /// Those below the critical value.
    Lower,
    /// Those above it.
    Upper,
    /// Those whose absolute value is above it.
    Both,
}

impl TestTail {
    /// The statistic on a scale on which large values reject.
    pub(crate) fn extremity(self, statistic: f64) -> f64 {
        match self {
            TestTail::Lower => -statistic,
            TestTail::Upper => statistic,
            TestTail::Both => statistic.abs(),
        }
    }

    pub(crate) fn rejects(self, statistic: f64, critical: f64) -> bool {
        self.extremity(statistic) > self.extremity(critical)
    }
}

/// The law of a statistic under the null hypothesis, in large samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NullLaw {
    /// Only simulation can tell.
    Unknown,
    /// Standard normal.
    Normal,
    /// With these degrees of freedom.
    ChiSquared(usize),
    /// With these degrees of freedom of the numerator and the denominator.
    F(usize, usize),
    /// The same where the second need not be whole, as in Rao's approximation.
    FractionalF(usize, f64),
    /// Known only by its critical values, as (level, value).
    Tabulated(&'static [(f64, f64)]),
}

impl NullLaw {
    /// Chi-squared and F statistics reject in the upper tail, whatever `tail` says.
    pub(crate) fn p_value(self, statistic: f64, tail: TestTail) -> Option<f64> {
        if !statistic.is_finite()
            || matches!(
                self,
                NullLaw::ChiSquared(0) | NullLaw::F(0, _) | NullLaw::F(_, 0)
            )
        {
            return None;
        }
        match self {
            NullLaw::Unknown | NullLaw::Tabulated(_) => None,
            NullLaw::Normal => {
                let twice = libm::erfc(tail.extremity(statistic) / std::f64::consts::SQRT_2);
                Some(if tail == TestTail::Both {
                    twice
                } else {
                    twice / 2.0
                })
            }
            NullLaw::ChiSquared(df) => Some(gamma_upper_tail(df as f64 / 2.0, statistic / 2.0)),
            NullLaw::F(above, below) => {
                let (a, b) = (above as f64 / 2.0, below as f64 / 2.0);
                Some(beta_upper_tail(a, b, statistic * (a / b)))
            }
            NullLaw::FractionalF(above, below) => {
                let (a, b) = (above as f64 / 2.0, below / 2.0);
                Some(beta_upper_tail(a, b, statistic * (a / b)))
            }
        }
    }

    /// The critical value at a level strictly between 0 and 1.
    pub(crate) fn critical(self, level: f64, tail: TestTail) -> Option<f64> {
        match self {
            NullLaw::Unknown => None,
            NullLaw::Tabulated(rows) => rows.iter().find(|row| row.0 == level).map(|row| row.1),
            NullLaw::Normal => Some(match tail {
                TestTail::Lower => normal_quantile(level),
                TestTail::Upper => -normal_quantile(level),
                TestTail::Both => -normal_quantile(level / 2.0),
            }),
            NullLaw::ChiSquared(_) | NullLaw::F(..) | NullLaw::FractionalF(..) => {
                self.upper_quantile(level)
            }
        }
    }

    /// Bisects to ten digits.
    fn upper_quantile(self, level: f64) -> Option<f64> {
        let (mut low, mut high) = (0.0, 1.0);
        while self.p_value(high, TestTail::Upper)? > level {
            (low, high) = (high, 2.0 * high);
        }
        while high - low > 1e-10 * high {
            let middle = (low + high) / 2.0;
            if self.p_value(middle, TestTail::Upper)? > level {
                low = middle;
            } else {
                high = middle;
            }
        }
        Some(high)
    }

    pub(crate) fn degrees_of_freedom(self) -> Vec<usize> {
        match self {
            NullLaw::ChiSquared(df) => vec![df],
            NullLaw::F(above, below) => vec![above, below],
            NullLaw::FractionalF(above, below) => vec![above, below.round() as usize],
            _ => Vec::new(),
        }
    }

    /// The name of a law that gives p-values, such as `F(3, 96)`.
    pub(crate) fn name(self) -> Option<String> {
        match self {
            NullLaw::Unknown | NullLaw::Tabulated(_) => None,
            NullLaw::Normal => Some("N(0, 1)".to_owned()),
            NullLaw::ChiSquared(df) => Some(format!("chi2({df})")),
            NullLaw::F(above, below) => Some(format!("F({above}, {below})")),
            NullLaw::FractionalF(above, below) => {
                Some(format!("F({above}, {})", (below * 10.0).round() / 10.0))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

    use super::*;
    use crate::random::tails::student_quantile;

    #[test]
    fn p_values_and_quantiles_agree_with_statrs() {
        let agree = |ours: f64, theirs: f64| {
            let tolerance = 1e-8 * theirs.abs() + 1e-300;
            assert!(
                (ours - theirs).abs() <= tolerance,
                "{ours} against {theirs}"
            );
        };
        for above in [1, 2, 3, 12, 75, 2_400] {
            for ratio in [0.0, 1e-6, 0.3, 0.99, 1.0, 1.1, 2.5, 9.0, 60.0] {
                let statistic = ratio * above as f64;
                let ours = NullLaw::ChiSquared(above).p_value(statistic, TestTail::Upper);
                agree(
                    ours.unwrap(),
                    ChiSquared::new(above as f64).unwrap().sf(statistic),
                );
                for below in [1, 5, 96, 10_000] {
                    let ours = NullLaw::F(above, below).p_value(ratio, TestTail::Upper);
                    let law = FisherSnedecor::new(above as f64, below as f64).unwrap();
                    agree(ours.unwrap(), law.sf(ratio));
                }
            }
        }
        for probability in [1e-6, 0.01, 0.3, 0.499, 0.8, 0.9999] {
            agree(
                normal_quantile(probability),
                Normal::standard().inverse_cdf(probability),
            );
            for df in [2.0, 5.0, 100.0] {
                let law = StudentsT::new(0.0, 1.0, df).unwrap();
                agree(law.cdf(student_quantile(df, probability)), probability);
            }
        }
    }

    #[test]
    fn extreme_statistics_have_p_values_and_laws_without_freedom_have_none() {
        for law in [NullLaw::ChiSquared(3), NullLaw::F(40, 2)] {
            assert_eq!(law.p_value(-1e-12, TestTail::Upper), Some(1.0));
            assert!(law.p_value(f64::MAX, TestTail::Upper).unwrap() < 1e-300);
        }
        assert_eq!(NullLaw::F(1, 0).p_value(1.0, TestTail::Upper), None);
    }

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        for (law, tail, printed) in [
            (NullLaw::Normal, TestTail::Lower, -1.645),
            (NullLaw::Normal, TestTail::Upper, 1.645),
            (NullLaw::Normal, TestTail::Both, 1.960),
            (NullLaw::ChiSquared(2), TestTail::Upper, 5.991),
            (NullLaw::F(3, 20), TestTail::Upper, 3.098),
        ] {
            let critical = law.critical(0.05, tail).unwrap();
            assert!((critical - printed).abs() < 5e-4, "{law:?}: {critical}");
            assert!((law.p_value(critical, tail).unwrap() - 0.05).abs() < 1e-9);
            assert!(tail.rejects(critical * 1.01, critical));
            assert!(!tail.rejects(critical * 0.99, critical));
        }
    }
}
