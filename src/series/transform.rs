//! Transforms of a series, shared by data and by simulated paths.

use serde::{Deserialize, Serialize};

/// One step of `--transform`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transform {
    /// The natural logarithm.
    Log,
    /// The logarithm to base 10.
    Log10,
    /// The change from one period to the next.
    Diff,
    /// The change in the logarithm: a growth rate.
    LogDiff,
    /// The change on the same season a year earlier.
    SeasonalDiff,
    /// The series less its mean.
    Demean,
}

impl Transform {
    /// How many values the transform drops from the front.
    pub(crate) fn dropped(self, seasons: usize) -> usize {
        match self {
            Transform::Log | Transform::Log10 | Transform::Demean => 0,
            Transform::Diff | Transform::LogDiff => 1,
            Transform::SeasonalDiff => seasons,
        }
    }

    /// Transforms in place. A hole (NaN) stays a hole.
    ///
    /// # Errors
    /// The position of a value that has no logarithm, with `values` unchanged.
    pub(crate) fn apply(self, values: &mut Vec<f64>, seasons: usize) -> Result<(), usize> {
        if matches!(self, Transform::Log | Transform::Log10 | Transform::LogDiff) {
            if let Some(position) = values.iter().position(|&value| value <= 0.0) {
                return Err(position);
            }
            let logarithm = if self == Transform::Log10 {
                libm::log10
            } else {
                libm::log
            };
            values
                .iter_mut()
                .for_each(|value| *value = logarithm(*value));
        }
        if self == Transform::Demean {
            let mean = mean_of_present(values);
            values.iter_mut().for_each(|value| *value -= mean);
        }
        let lag = self.dropped(seasons);
        if lag > 0 {
            let kept = values.len().saturating_sub(lag);
            for position in 0..kept {
                values[position] = values[position + lag] - values[position];
            }
            values.truncate(kept);
        }
        Ok(())
    }
}

fn mean_of_present(values: &[f64]) -> f64 {
    let present = || values.iter().filter(|value| !value.is_nan());
    present().sum::<f64>() / present().count() as f64
}
