//! The options of an inspection, and the settings that they come to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::range::check_range;
use crate::stability::RunSize;

const MAX_SIZES: usize = 6;
const LARGEST_SHOCK: f64 = 100.0;

/// What to inspect, and how closely.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct InspectOptions {
    /// The variable to analyse; the first that is not hidden by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub variable: Option<String>,
    /// Paths of the long run; 1,000 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub paths: Option<u64>,
    /// Steps of the long run and of the skeleton; 10,000 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub steps: Option<usize>,
    /// Seed of the random streams; 1 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "S"))]
    pub seed: Option<u64>,
    /// The variable that is shocked; by default the one analysed, or the first that drives it
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = RESPONSES))]
    pub impulse: Option<String>,
    /// Sizes of the shock, in standard deviations; -2,-1,1,2 by default
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true, help_heading = RESPONSES)
    )]
    pub sizes: Vec<f64>,
    /// Steps after the shock; three years by default, but from 20 to 120
    #[cfg_attr(feature = "cli", arg(long, value_name = "H", help_heading = RESPONSES))]
    pub horizon: Option<usize>,
    /// Starting states in each regime; 100 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = RESPONSES))]
    pub histories: Option<usize>,
    /// Pairs of mirrored futures from each starting state; 32 by default
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = RESPONSES))]
    pub futures: Option<usize>,
    /// In a system, shock only the part of the error that the earlier variables do not explain
    #[cfg_attr(feature = "cli", arg(long, help_heading = RESPONSES))]
    pub orthogonal: bool,
}

#[cfg(feature = "cli")]
const RESPONSES: &str = "Impulse responses";

pub(super) struct InspectSettings {
    pub size: RunSize,
    pub seed: u64,
    pub sizes: Vec<f64>,
    pub horizon: usize,
    pub histories: usize,
    /// Single futures, so twice the pairs.
    pub futures: usize,
    pub is_orthogonal: bool,
}

impl InspectOptions {
    pub(super) fn settings(&self, model: &Model) -> Result<InspectSettings> {
        let count = |key, given: Option<usize>, default, lowest, highest| {
            check_range(key, given.map(|count| count as u64), lowest, highest)
                .map(|()| given.unwrap_or(default))
        };
        // With fewer paths, noise could pass for a spread that grows.
        check_range("paths", self.paths, 500, 100_000)?;
        if self.orthogonal && model.spec().systems.is_empty() {
            return Err(
                Error::input("--orthogonal is for a system, and the model has none")
                    .remedy("leave it out")
                    .at("orthogonal"),
            );
        }
        let years = (3 * model.frequency().seasons()).clamp(20, 120);
        Ok(InspectSettings {
            size: RunSize {
                paths: self.paths.unwrap_or(RunSize::USUAL.paths),
                steps: count("steps", self.steps, RunSize::USUAL.steps, 400, 100_000)?,
            },
            seed: self.seed.or(model.spec().run.seed).unwrap_or(1),
            sizes: self.checked_sizes()?,
            is_orthogonal: self.orthogonal,
            horizon: count("horizon", self.horizon, years, 1, 1_000)?,
            histories: count("histories", self.histories, 100, 10, 2_000)?,
            futures: 2 * count("futures", self.futures, 32, 1, 1_000)?,
        })
    }

    fn checked_sizes(&self) -> Result<Vec<f64>> {
        let is_valid = |size: &f64| *size != 0.0 && size.abs() <= LARGEST_SHOCK;
        let cause = match self.sizes.iter().find(|size| !is_valid(size)) {
            Some(size) => format!("a shock cannot have the size {size}"),
            None if self.sizes.len() > MAX_SIZES => format!("there are {} sizes", self.sizes.len()),
            None if self.sizes.is_empty() => return Ok(vec![-2.0, -1.0, 1.0, 2.0]),
            None => return Ok(self.sizes.clone()),
        };
        let remedy = format!(
            "give up to {MAX_SIZES} numbers from -{LARGEST_SHOCK} to {LARGEST_SHOCK}, other than 0"
        );
        Err(Error::input(cause).remedy(remedy).at("sizes"))
    }
}
