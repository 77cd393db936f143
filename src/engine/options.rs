//! What to run: the options, and the settings that they come to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sampling::Focus;
use super::shocks::Shocks;
use crate::error::{Error, Result};
use crate::model::Sampling;
use crate::model::run::MAX_SCENARIO;
use crate::model::spec::RunSpec;
use crate::random::STREAM_VERSION;
use crate::range::check_range;

/// Which paths to simulate. What is not set here comes from the model's `[run]` table.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RunOptions {
    /// Number of paths; 10,000 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub paths: Option<u64>,
    /// Number of steps; 120 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "H"))]
    pub horizon: Option<usize>,
    /// Seed of the random streams; 1 unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_name = "S"))]
    pub seed: Option<u64>,
    /// Number of the first scenario, to split a run into parts
    #[cfg_attr(feature = "cli", arg(long, value_name = "K"))]
    pub first_path: Option<u64>,
    /// Steps to run, and drop, before step 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "B"))]
    pub burn_in: Option<usize>,
    /// Let each even scenario mirror the ranks of the shocks of the one before it
    #[cfg_attr(feature = "cli", arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL"))]
    pub antithetic: Option<bool>,
    /// How shocks are drawn; plain unless the model says otherwise
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub sampling: Option<Sampling>,
    /// Send most paths into one tail, such as "growth(prices, 10y):0.995", and weight the scenarios
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEASURE:LEVEL"))]
    pub focus: Option<String>,
    /// What the pilot run for that focus found.
    #[cfg_attr(feature = "cli", arg(skip))]
    #[serde(skip)]
    pub(crate) found: Option<Focus>,
    /// Keep paths that diverge, with no values from that step on, in place of failing
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_diverged: bool,
    /// Standard shocks to use in place of drawn ones. They set the paths and the horizon.
    #[cfg_attr(feature = "cli", arg(skip))]
    #[serde(skip)]
    pub shocks: Option<Shocks>,
}

impl RunOptions {
    /// Options with the three usual settings.
    pub fn new(paths: u64, horizon: usize, seed: u64) -> RunOptions {
        RunOptions {
            paths: Some(paths),
            horizon: Some(horizon),
            seed: Some(seed),
            ..RunOptions::default()
        }
    }
}

/// The settings of a run. With the model, they are all that its paths depend on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunSettings {
    /// The number of paths.
    pub paths: u64,
    /// The number of steps.
    pub horizon: usize,
    /// The seed.
    pub seed: u64,
    /// The number of the first scenario.
    pub first_path: u64,
    /// The steps run before step 1.
    pub burn_in: usize,
    /// Whether scenarios come in mirrored pairs.
    pub antithetic: bool,
    /// How shocks are drawn.
    #[serde(default, skip_serializing_if = "Sampling::is_plain")]
    pub sampling: Sampling,
    /// The tail into which most paths are sent, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub focus: Option<Focus>,
    /// A fingerprint of the given shocks, if there were any.
    pub shocks: Option<String>,
    /// The version of the sampler.
    pub stream_version: u32,
    /// The version of pathmill.
    pub version: String,
}

impl RunSettings {
    pub(crate) fn new(defaults: &RunSpec, options: &RunOptions) -> Result<RunSettings> {
        let first_path = options
            .first_path
            .or(options.shocks.as_ref().map(|shocks| shocks.first_path))
            .unwrap_or(1);
        check_range("first_path", Some(first_path), 1, MAX_SCENARIO)?;
        let defaults = match &options.shocks {
            Some(shocks) => RunSpec {
                seed: defaults.seed,
                ..defaults_of(shocks, options, first_path)?
            },
            None => defaults.clone(),
        };
        let RunOptions {
            paths,
            horizon,
            seed,
            burn_in,
            antithetic,
            ..
        } = *options;
        RunSpec {
            paths,
            horizon,
            seed,
            burn_in,
            antithetic,
            sampling: None,
        }
        .check()?;
        let is_designed = options.sampling == Some(Sampling::Sobol) || options.focus.is_some();
        let run = RunSettings {
            paths: paths.or(defaults.paths).unwrap_or(10_000),
            horizon: horizon.or(defaults.horizon).unwrap_or(120),
            seed: seed.or(defaults.seed).unwrap_or(1),
            first_path,
            burn_in: burn_in.or(defaults.burn_in).unwrap_or(0),
            // An option prevails over the model's wish for the other method.
            antithetic: antithetic
                .or(defaults.antithetic.filter(|_| !is_designed))
                .unwrap_or(false),
            sampling: options
                .sampling
                .or(defaults.sampling.filter(|_| antithetic != Some(true)))
                .unwrap_or_default(),
            focus: options.found.clone(),
            shocks: options.shocks.as_ref().map(Shocks::fingerprint),
            stream_version: STREAM_VERSION,
            version: env!("CARGO_PKG_VERSION").to_owned(),
        };
        check_range("paths", Some(run.paths), 1, MAX_SCENARIO + 1 - first_path)?;
        if (run.antithetic || options.shocks.is_some())
            && (is_designed || run.sampling == Sampling::Sobol)
        {
            return Err(Error::input(
                "Sobol sampling and a focus do not go with antithetic pairs or given shocks",
            )
            .remedy("leave out one of the two"));
        }
        Ok(run)
    }

    /// Options that give these paths again, unless they had given shocks.
    pub(crate) fn options(&self) -> RunOptions {
        RunOptions {
            first_path: Some(self.first_path),
            burn_in: Some(self.burn_in),
            antithetic: Some(self.antithetic),
            sampling: Some(self.sampling),
            found: self.focus.clone(),
            ..RunOptions::new(self.paths, self.horizon, self.seed)
        }
    }
}

/// Given shocks set the size of a run; options may only choose a part of it.
fn defaults_of(shocks: &Shocks, options: &RunOptions, first_path: u64) -> Result<RunSpec> {
    if options.burn_in.is_some_and(|steps| steps > 0) || options.antithetic == Some(true) {
        return Err(Error::input(
            "given shocks are final, and allow no burn-in or antithetic pairs",
        )
        .remedy("leave out --burn-in and --antithetic"));
    }
    let paths = (shocks.first_path + shocks.paths).saturating_sub(first_path);
    let fits = first_path >= shocks.first_path
        && options.paths.unwrap_or(1) <= paths
        && options.horizon.unwrap_or(1) <= shocks.horizon;
    if !fits {
        let last = shocks.first_path + shocks.paths - 1;
        return Err(Error::input(format!(
            "the shocks cover only scenarios {} to {last} and steps 1 to {}",
            shocks.first_path, shocks.horizon
        ))
        .remedy("leave out --paths, --first-path and --horizon, or keep within the shocks"));
    }
    Ok(RunSpec {
        paths: Some(paths),
        horizon: Some(shocks.horizon),
        ..RunSpec::default()
    })
}
