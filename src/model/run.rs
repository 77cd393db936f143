//! The limits and the sampling of a run, which a file's `[run]` table and the options that override it share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::spec::RunSpec;
use crate::error::Result;
use crate::range::check_range;

/// The highest scenario number.
pub(crate) const MAX_SCENARIO: u64 = 1_000_000_000_000;
/// Of the horizon and of the burn-in.
pub(crate) const MAX_STEPS: usize = 100_000_000;

impl RunSpec {
    pub(crate) fn check(&self) -> Result<()> {
        let steps = |count: Option<usize>| count.map(|count| count as u64);
        check_range("paths", self.paths, 1, MAX_SCENARIO)?;
        check_range("horizon", steps(self.horizon), 1, MAX_STEPS as u64)?;
        check_range("burn_in", steps(self.burn_in), 0, MAX_STEPS as u64)
    }
}

/// How shocks are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sampling {
    /// Independently for each scenario.
    #[default]
    Plain,
    /// With scrambled Sobol points for the broad shape of each path, in batches of 1,024.
    Sobol,
}

impl Sampling {
    pub(crate) fn is_plain(&self) -> bool {
        *self == Sampling::Plain
    }
}
