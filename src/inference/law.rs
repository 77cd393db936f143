//! Rejection regions and the large-sample laws of statistics.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal};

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
pub(crate) enum Law {
    /// Only simulation can tell.
    Unknown,
    /// Standard normal.
    Normal,
    /// With these degrees of freedom.
    ChiSquared(usize),
    /// With these degrees of freedom of the numerator and the denominator.
    F(usize, usize),
    /// Known only by its critical values, as (level, value).
    Tabulated(&'static [(f64, f64)]),
}

impl Law {
    /// Chi-squared and F statistics reject in the upper tail, whatever `tail` says.
    pub(crate) fn p_value(self, statistic: f64, tail: TestTail) -> Option<f64> {
        if !statistic.is_finite() {
            return None;
        }
        match self {
            Law::Unknown | Law::Tabulated(_) => None,
            Law::Normal => {
                let twice = libm::erfc(tail.extremity(statistic) / std::f64::consts::SQRT_2);
                Some(if tail == TestTail::Both {
                    twice
                } else {
                    twice / 2.0
                })
            }
            Law::ChiSquared(df) => Some(ChiSquared::new(df as f64).ok()?.sf(statistic)),
            Law::F(above, below) => {
                let law = FisherSnedecor::new(above as f64, below as f64).ok()?;
                Some(law.sf(statistic))
            }
        }
    }

    /// The critical value at a level strictly between 0 and 1.
    pub(crate) fn critical(self, level: f64, tail: TestTail) -> Option<f64> {
        match self {
            Law::Unknown => None,
            Law::Tabulated(rows) => rows.iter().find(|row| row.0 == level).map(|row| row.1),
            Law::Normal => Some(match tail {
                TestTail::Lower => Normal::standard().inverse_cdf(level),
                TestTail::Upper => -Normal::standard().inverse_cdf(level),
                TestTail::Both => -Normal::standard().inverse_cdf(level / 2.0),
            }),
            Law::ChiSquared(_) | Law::F(..) => self.upper_quantile(level),
        }
    }

    /// Bisects to ten decimals, which hides the last bits of the platform's mathematics.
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
            Law::ChiSquared(df) => vec![df],
            Law::F(above, below) => vec![above, below],
            _ => Vec::new(),
        }
    }

    /// The name of a law that gives p-values, such as `F(3, 96)`.
    pub(crate) fn name(self) -> Option<String> {
        match self {
            Law::Unknown | Law::Tabulated(_) => None,
            Law::Normal => Some("N(0, 1)".to_owned()),
            Law::ChiSquared(df) => Some(format!("chi2({df})")),
            Law::F(above, below) => Some(format!("F({above}, {below})")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        for (law, tail, printed) in [
            (Law::Normal, TestTail::Lower, -1.645),
            (Law::Normal, TestTail::Upper, 1.645),
            (Law::Normal, TestTail::Both, 1.960),
            (Law::ChiSquared(2), TestTail::Upper, 5.991),
            (Law::F(3, 20), TestTail::Upper, 3.098),
        ] {
            let critical = law.critical(0.05, tail).unwrap();
            assert!((critical - printed).abs() < 5e-4, "{law:?}: {critical}");
            assert!((law.p_value(critical, tail).unwrap() - 0.05).abs() < 1e-9);
            assert!(tail.rejects(critical * 1.01, critical));
            assert!(!tail.rejects(critical * 0.99, critical));
        }
    }
}
