//! The options of a contest.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::combination::Combination;
use super::method::{BacktestMethod, SwitchData};
use crate::error::{Error, Result};
use crate::estimate::lists::{OneOrMore, one_or_more};
use crate::forecast::accuracy::Loss;
use crate::model::values::period_text;
use crate::series::Transform;

/// The options of [`backtest`](crate::backtest), and the keys of a contest file.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BacktestOptions {
    /// A method: random-walk, seasonal-naive, a model file, or a family with the options of `fit`,
    /// as in "setar order=2 delay=2"; may be repeated
    #[cfg_attr(feature = "cli", arg(long = "method", value_name = "METHOD"))]
    #[serde(rename = "method")]
    pub methods: Vec<BacktestMethod>,
    /// A combination: equal, inverse-msfe, regression or encompassing, of all methods or of some,
    /// as in "equal of=ar,setar"; may be repeated
    #[cfg_attr(feature = "cli", arg(long = "combine", value_name = "RULE"))]
    #[serde(rename = "combine")]
    pub combinations: Vec<Combination>,
    /// A table of forecasts that were made elsewhere, laid out as by --forecasts or as
    /// statsforecast's cross-validation; may be repeated
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    #[serde(
        deserialize_with = "one_or_more",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub outside: Vec<PathBuf>,
    /// Another column of the data, on which every fitted method with regimes switches
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub switch_column: Option<String>,
    /// Transforms of that column; --transform does not apply to it
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_enum,
            value_delimiter = ',',
            value_name = "LIST",
            hide_possible_values = true
        )
    )]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub switch_transform: Vec<Transform>,
    /// The steps ahead to score (default: 1)
    #[cfg_attr(
        feature = "cli",
        arg(long, alias = "horizon", value_delimiter = ',', value_name = "H[,H]")
    )]
    #[serde(deserialize_with = "one_or_more")]
    #[schemars(with = "OneOrMore<usize>")]
    pub horizons: Vec<usize>,
    /// The paths of a forecast that has no closed form (default: 10,000)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub paths: Option<u64>,
    /// Their seed (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "S"))]
    pub seed: Option<u64>,
    /// A heading for the results
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT"))]
    pub title: Option<String>,

    /// The last period that the first forecast knows; a position if there are no dates
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE", help_heading = ORIGINS))]
    #[serde(deserialize_with = "period_text")]
    pub first_origin: Option<String>,
    /// The number of origins: the last ones, or those from --first-origin (default: the last
    /// fifth of the series)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = ORIGINS))]
    pub origins: Option<usize>,
    /// The steps from one origin to the next (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "K", help_heading = ORIGINS))]
    pub stride: Option<usize>,
    /// Forecast the last H values of each series from one origin
    #[cfg_attr(feature = "cli", arg(long, value_name = "H", help_heading = ORIGINS))]
    pub holdout: Option<usize>,
    /// Which values the parameters are estimated from (default: expanding)
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "HOW", help_heading = ORIGINS))]
    pub estimation: Option<EstimationWindow>,
    /// The length of a rolling sample (default: that of the first)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = ORIGINS))]
    pub window: Option<usize>,
    /// Estimate again at every Nth origin (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = ORIGINS))]
    pub refit: Option<usize>,
    /// Earlier origins, not scored, whose errors give combinations their first weights
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = ORIGINS))]
    pub training: Option<usize>,

    /// Score the series as it is before --transform
    #[cfg_attr(feature = "cli", arg(long, help_heading = SCORES))]
    pub level: bool,
    /// The point forecast of a method that gives a distribution (default: mean)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SCORES))]
    pub point: Option<PointForecast>,
    /// The method that the others are compared with (default: the first)
    #[cfg_attr(feature = "cli", arg(long, value_name = "LABEL", help_heading = SCORES))]
    pub benchmark: Option<String>,
    /// The probability of the intervals whose coverage is scored (default: 0.9)
    #[cfg_attr(feature = "cli", arg(long, value_name = "P", help_heading = SCORES))]
    pub interval: Option<f64>,
    /// The loss in the Diebold-Mariano test and the model confidence set (default: squared)
    #[cfg_attr(feature = "cli", arg(long, value_enum, help_heading = SCORES))]
    pub loss: Option<Loss>,
    /// Taper the autocovariances of the Diebold-Mariano test, which keeps its variance positive
    #[cfg_attr(feature = "cli", arg(long, help_heading = SCORES))]
    pub bartlett: bool,
    /// The probability that the model confidence set holds the best method (default: 0.9)
    #[cfg_attr(feature = "cli", arg(long, value_name = "P", help_heading = SCORES))]
    pub confidence: Option<f64>,
}

#[cfg(feature = "cli")]
const ORIGINS: &str = "Origins and estimation";
#[cfg(feature = "cli")]
const SCORES: &str = "Scores";

/// Which values a method's parameters are estimated from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EstimationWindow {
    /// All values up to the origin.
    #[default]
    Expanding,
    /// The latest values, as many as --window.
    Rolling,
    /// The values up to the first origin.
    Fixed,
}

/// Which value of a distribution is scored as its point forecast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PointForecast {
    /// The best under squared loss.
    #[default]
    Mean,
    /// The best under absolute loss, and so for the MASE.
    Median,
}

/// Reads a column of the data, with transforms.
pub(crate) type SwitchReader<'a> = &'a mut dyn FnMut(&str, &[Transform]) -> Result<SwitchData>;

impl BacktestOptions {
    /// Gives each method that switches on a column of the data what `read` finds there.
    pub(crate) fn load_switches(&mut self, read: SwitchReader<'_>) -> Result<()> {
        if let Some(column) = &self.switch_column {
            if !self.methods.iter().any(BacktestMethod::takes_switch) {
                return Err(Error::input(
                    "`switch_column` applies only to fitted methods that have regimes",
                )
                .remedy("leave it out")
                .at("switch_column"));
            }
            self.methods
                .iter_mut()
                .for_each(|method| method.default_switch(column, &self.switch_transform));
        }
        for method in &mut self.methods {
            if let Some((column, transform)) = method.wanted_switch() {
                let data = read(column, transform)
                    .map_err(|error| error.context(format_args!("the switch `{column}`")))?;
                method.set_switch(data);
            }
        }
        Ok(())
    }

    /// These options, with the methods and combinations of `flags` added and its other settings
    /// in place of these.
    #[cfg(feature = "cli")]
    pub(crate) fn overridden_by(self, flags: BacktestOptions) -> BacktestOptions {
        // A holdout takes the place of the other options on origins, and they take its place.
        let keeps_origins = flags.holdout.is_none();
        let keeps_holdout =
            flags.first_origin.is_none() && flags.origins.is_none() && flags.stride.is_none();
        BacktestOptions {
            outside: [self.outside, flags.outside].concat(),
            switch_column: flags.switch_column.or(self.switch_column),
            switch_transform: if flags.switch_transform.is_empty() {
                self.switch_transform
            } else {
                flags.switch_transform
            },
            stride: flags.stride.or(self.stride.filter(|_| keeps_origins)),
            holdout: flags.holdout.or(self.holdout.filter(|_| keeps_holdout)),
            point: flags.point.or(self.point),
            confidence: flags.confidence.or(self.confidence),
            methods: [self.methods, flags.methods].concat(),
            combinations: [self.combinations, flags.combinations].concat(),
            horizons: if flags.horizons.is_empty() {
                self.horizons
            } else {
                flags.horizons
            },
            paths: flags.paths.or(self.paths),
            seed: flags.seed.or(self.seed),
            title: flags.title.or(self.title),
            first_origin: flags
                .first_origin
                .or(self.first_origin.filter(|_| keeps_origins)),
            origins: flags.origins.or(self.origins.filter(|_| keeps_origins)),
            // A window and an interval belong to the scheme that they were written for.
            window: flags.window.or(self.window.filter(|_| {
                flags
                    .estimation
                    .is_none_or(|how| how == EstimationWindow::Rolling)
            })),
            refit: flags.refit.or(self
                .refit
                .filter(|_| flags.estimation != Some(EstimationWindow::Fixed))),
            estimation: flags.estimation.or(self.estimation),
            training: flags.training.or(self.training),
            level: flags.level || self.level,
            benchmark: flags.benchmark.or(self.benchmark),
            interval: flags.interval.or(self.interval),
            loss: flags.loss.or(self.loss),
            bartlett: flags.bartlett || self.bartlett,
        }
    }
}
