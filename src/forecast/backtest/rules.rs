//! The options of a contest, checked and with their defaults.

use super::options::{BacktestOptions, EstimationWindow};
use crate::error::{Error, Result, suggest};
use crate::model::system::MAX_SERIES;
use crate::random::tails::normal_quantile;
use crate::range::check_range;
use crate::series::Series;
use crate::table::grouped;

pub(super) const DEFAULT_PATHS: u64 = 10_000;
pub(super) const DEFAULT_INTERVAL: f64 = 0.9;
const DEFAULT_CONFIDENCE: f64 = 0.9;
const MAX_ENTRANTS: usize = 100;
const MAX_HORIZON: u64 = 1_000;
const MAX_ORIGINS: u64 = 100_000;
/// Of paths times the longest horizon: each thread holds one forecast's paths.
const MAX_FORECAST_VALUES: u64 = 20_000_000;

pub(crate) struct Rules {
    pub options: BacktestOptions,
    /// Of the methods, then of the combinations.
    pub labels: Vec<String>,
    /// For each combination, the positions of its methods.
    pub members: Vec<Vec<usize>>,
    pub benchmark: usize,
    /// Rising.
    pub horizons: Vec<usize>,
    pub estimation: EstimationWindow,
    pub paths: u64,
    pub interval: f64,
    /// The upper end of that interval of the standard normal law.
    pub interval_score: f64,
    pub confidence: f64,
    /// Whether the origins are those of the forecasts from outside.
    pub follows_outside: bool,
}

impl Rules {
    /// `scored` are the series, whose calendar forecasts from outside may need.
    pub(crate) fn new(options: &BacktestOptions, scored: &[Series]) -> Result<Rules> {
        if let Some(path) = options.outside.first() {
            return Err(
                Error::input(format!("{} has not been read", path.display()))
                    .remedy("call `load_models` on the options"),
            );
        }
        if options.switch_column.is_none() && !options.switch_transform.is_empty() {
            return Err(Error::input("`switch_transform` has no series to apply to")
                .remedy("add `switch_column`")
                .at("switch_transform"));
        }
        let mut options = options.clone();
        if let Some(column) = &options.switch_column {
            options
                .methods
                .iter_mut()
                .for_each(|method| method.default_switch(column, &options.switch_transform));
        }
        let options = &options;
        let labels = labels(options)?;
        for (index, method) in options.methods.iter().enumerate() {
            method
                .check()
                .and_then(|()| method.check_supplied())
                .map_err(|error| error.at(index).at("method"))?;
        }
        let methods = &labels[..options.methods.len()];
        let members = options
            .combinations
            .iter()
            .enumerate()
            .map(|(index, combination)| {
                members(&combination.of, methods)
                    .map_err(|error| error.at("of").at(index).at("combine"))
            });
        let benchmark = options
            .benchmark
            .as_ref()
            .map(|label| position(label, &labels));
        let horizons = horizons(options, scored)?;
        let paths = options.paths.unwrap_or(DEFAULT_PATHS);
        check_range(
            "paths",
            Some(paths),
            2,
            MAX_FORECAST_VALUES / horizons[horizons.len() - 1] as u64,
        )?;
        let interval = probability("interval", options.interval.unwrap_or(DEFAULT_INTERVAL))?;
        let has_origins = options.first_origin.is_some()
            || options
                .origins
                .or(options.stride)
                .or(options.holdout)
                .is_some();
        Ok(Rules {
            options: options.clone(),
            members: members.collect::<Result<_>>()?,
            benchmark: benchmark
                .transpose()
                .map_err(|error| error.at("benchmark"))?
                .unwrap_or(0),
            labels,
            horizons,
            estimation: estimation(options)?,
            paths,
            interval,
            interval_score: normal_quantile((1.0 + interval) / 2.0),
            confidence: probability(
                "confidence",
                options.confidence.unwrap_or(DEFAULT_CONFIDENCE),
            )?,
            follows_outside: !has_origins
                && options.methods.iter().any(|it| it.outside().is_some()),
        })
    }

    /// Refuses a model of several series in a contest of `count`, if that is too few or too many.
    pub(crate) fn check_systems(&self, count: usize) -> Result<()> {
        match self.options.methods.iter().find_map(|it| it.system()) {
        Some(family) if !(2..=MAX_SERIES).contains(&count) => Err(Error::input(format!(
            "`{family}` is a model of several series, 2 to {MAX_SERIES}, and the contest has {}", grouped(count)))
            .remedy("choose them with --columns, or use `ar`, `setar` or `star`")),
        _ => Ok(()),
    }
    }
}

fn probability(key: &str, value: f64) -> Result<f64> {
    if value > 0.0 && value < 1.0 {
        return Ok(value);
    }
    Err(Error::input(format!("`{key}` cannot be {value}"))
        .remedy("give a probability between 0 and 1, such as 0.9")
        .at(key))
}

/// The given labels. Any other entrant goes by its name, with its options if it shares that.
fn labels(options: &BacktestOptions) -> Result<Vec<String>> {
    if options.methods.is_empty() {
        return Err(Error::input("the contest has no method")
            .remedy("name some, as in --method random-walk --method \"setar order=2\""));
    }
    let methods = options
        .methods
        .iter()
        .map(|method| (&method.label, method.short_name(), method.full_name()));
    let combinations = options
        .combinations
        .iter()
        .map(|one| (&one.label, one.short_name(), one.full_name()));
    let names: Vec<_> = methods.chain(combinations).collect();
    if names.len() > MAX_ENTRANTS {
        return Err(Error::input(format!(
            "{} methods and combinations are over the limit of {MAX_ENTRANTS}",
            names.len()
        ))
        .remedy("enter fewer"));
    }
    let mut labels: Vec<String> = Vec::new();
    for (given, short, full) in &names {
        let sharing = names
            .iter()
            .filter(|other| other.0.as_ref().unwrap_or(&other.1) == short);
        let label = given
            .as_ref()
            .unwrap_or(if sharing.count() > 1 { full } else { short });
        if labels.contains(label) || label.trim().is_empty() {
            return Err(
                Error::input(format!("the label `{label}` is empty or is used twice"))
                    .remedy("give each method and combination a `label` of its own"),
            );
        }
        labels.push(label.clone());
    }
    Ok(labels)
}

fn position(label: &str, labels: &[String]) -> Result<usize> {
    let found = labels.iter().position(|known| known == label);
    found.ok_or_else(|| {
        Error::input(format!("no method has the label `{label}`")).remedy(suggest(label, labels))
    })
}

fn members(chosen: &[String], methods: &[String]) -> Result<Vec<usize>> {
    let chosen = if chosen.is_empty() { methods } else { chosen };
    let members: Vec<usize> = chosen
        .iter()
        .map(|label| position(label, methods))
        .collect::<Result<_>>()?;
    if members.len() < 2 || (1..members.len()).any(|at| members[..at].contains(&members[at])) {
        return Err(
            Error::input("a combination needs two or more different methods")
                .remedy("list each of them once in `of`"),
        );
    }
    Ok(members)
}

fn horizons(options: &BacktestOptions, scored: &[Series]) -> Result<Vec<usize>> {
    check_range(
        "holdout",
        options.holdout.map(|steps| steps as u64),
        1,
        MAX_HORIZON,
    )?;
    let mut horizons = match (&options.horizons[..], options.holdout) {
        ([], Some(holdout)) => (1..=holdout).collect(),
        ([], None) => options
            .methods
            .iter()
            .filter_map(|it| it.outside())
            .flat_map(|it| it.horizons(scored))
            .collect(),
        (given, _) => given.to_vec(),
    };
    if horizons.is_empty() {
        horizons.push(1);
    }
    horizons.sort_unstable();
    horizons.dedup();
    for &horizon in &horizons {
        check_range("horizons", Some(horizon as u64), 1, MAX_HORIZON)?;
        if let Some(holdout) = options.holdout.filter(|&holdout| horizon > holdout) {
            return Err(Error::input(format!(
                "a `holdout` of {holdout} has no outcome {horizon} steps ahead"
            ))
            .remedy("use a longer `holdout`, or shorter `horizons`")
            .at("holdout"));
        }
    }
    Ok(horizons)
}

fn estimation(options: &BacktestOptions) -> Result<EstimationWindow> {
    let counts = [
        ("origins", options.origins, 1),
        ("stride", options.stride, 1),
        ("refit", options.refit, 1),
        ("training", options.training, 0),
    ];
    for (key, count, lowest) in counts {
        check_range(key, count.map(|count| count as u64), lowest, MAX_ORIGINS)?;
    }
    let estimation = options
        .estimation
        .or(options.window.map(|_| EstimationWindow::Rolling))
        .unwrap_or_default();
    let rolling = "a contest without `holdout`, which has one origin";
    let is_held_out = options.holdout.is_some();
    let unused = [
        ("origins", is_held_out && options.origins.is_some(), rolling),
        (
            "first_origin",
            is_held_out && options.first_origin.is_some(),
            rolling,
        ),
        ("stride", is_held_out && options.stride.is_some(), rolling),
        (
            "window",
            options.window.is_some() && estimation != EstimationWindow::Rolling,
            "rolling estimation",
        ),
        (
            "refit",
            options.refit.is_some() && estimation == EstimationWindow::Fixed,
            "expanding and rolling estimation",
        ),
        (
            "training",
            options.training.is_some_and(|count| count > 0) && options.combinations.is_empty(),
            "a contest with a combination",
        ),
    ];
    match unused.iter().find(|(_, is_unused, _)| *is_unused) {
        Some((key, _, owner)) => Err(Error::input(format!("`{key}` applies only to {owner}"))
            .remedy("leave it out")
            .at(*key)),
        None => Ok(estimation),
    }
}
