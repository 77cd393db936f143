//! The origins in a series, and the sample of each estimation.

use std::ops::Range;

use super::options::EstimationWindow;
use super::outside::AlignedForecasts;
use super::rules::Rules;
use super::scored::ScoredSeries;
use crate::error::{Error, Result};
use crate::series::{Period, Series};
use crate::table::grouped;

/// Of entrants times origins times horizons, for one series.
const MAX_FORECASTS: usize = 10_000_000;
/// A combination looks at all earlier origins from each.
const MAX_COMBINED_ORIGINS: usize = 10_000;

/// One series of a contest, ready to be forecast.
pub(crate) struct Schedule {
    pub target: ScoredSeries,
    pub origins: Origins,
    /// For each method that is from outside, its forecasts of this series.
    pub(super) outside: Vec<Option<AlignedForecasts>>,
}

impl Rules {
    /// Forecasts from outside know the series by `name`. `is_only` says that there is no other.
    pub(crate) fn schedule(&self, series: &Series, name: &str, is_only: bool) -> Result<Schedule> {
        let target = ScoredSeries::new(series, self.options.level)?;
        let outside = self.options.methods.iter().map(|method| {
            let aligned = method
                .outside()
                .map(|all| all.aligned(&target.series, name, is_only, self.interval));
            aligned.transpose()
        });
        let outside: Vec<_> = outside.collect::<Result<_>>()?;
        let mut offered: Vec<usize> = outside
            .iter()
            .flatten()
            .flat_map(AlignedForecasts::origins)
            .collect();
        offered.sort_unstable();
        offered.dedup();
        let origins = Origins::new(
            self,
            &target.series,
            self.follows_outside.then_some(offered),
        )?;
        Ok(Schedule {
            target,
            origins,
            outside,
        })
    }

    /// The longest horizon whose outcome lies within the values that are `left` after an origin.
    pub(crate) fn steps(&self, left: usize) -> usize {
        self.horizons
            .iter()
            .copied()
            .rfind(|&horizon| horizon <= left)
            .unwrap_or(1)
    }
}

/// An origin is the number of values that a forecast knows.
pub(crate) struct Origins {
    /// Those for training, then those that are scored, rising.
    pub all: Vec<usize>,
    pub(super) training: usize,
    window: Option<usize>,
    refit: usize,
}

impl Origins {
    /// `offered` are the origins of forecasts from outside, if the contest takes those.
    fn new(rules: &Rules, series: &Series, offered: Option<Vec<usize>>) -> Result<Origins> {
        let (options, length) = (&rules.options, series.values().len());
        let (shortest, longest) = (rules.horizons[0], rules.horizons[rules.horizons.len() - 1]);
        let (stride, training) = (options.stride.unwrap_or(1), options.training.unwrap_or(0));
        let end = (length + 1).saturating_sub(shortest);
        let all: Vec<usize> = if let Some(offered) = offered {
            offered
                .into_iter()
                .filter(|origin| (2..end).contains(origin))
                .collect()
        } else {
            let count = options.holdout.map(|_| 1).or(options.origins);
            let reach = count.map(|count| (count - 1) * stride + 1);
            let first = match (options.holdout, &options.first_origin, reach) {
                (Some(holdout), ..) => length.saturating_sub(holdout),
                (None, Some(text), _) => {
                    known_at(series, text).map_err(|error| error.at("first_origin"))?
                }
                (None, None, Some(reach)) => end.saturating_sub(reach),
                (None, None, None) => length.saturating_sub((length / 5).max(longest)),
            };
            let (begin, last) = (
                first.saturating_sub(training * stride),
                reach.map_or(end, |reach| first + reach),
            );
            match begin < 2 || last > end {
                true => Vec::new(),
                false => (begin..last.max(first + 1)).step_by(stride).collect(),
            }
        };
        let Some(&first) = all.get(training) else {
            let remedy = match options.holdout {
                Some(_) => "use a shorter `holdout`, or less `training`",
                None => {
                    "use fewer `origins` or less `training`, a shorter horizon, or another `first_origin`"
                }
            };
            return Err(
                Error::input(format!("the origins do not fit in the {length} values"))
                    .remedy(remedy),
            );
        };
        if first + longest > length {
            let cause = format!(
                "no outcome is known {longest} steps after the first origin, {}",
                series.label(first - 1)
            );
            return Err(Error::input(cause)
                .remedy("use shorter horizons, more `origins` or an earlier `first_origin`"));
        }
        check_size(rules, all.len())?;
        let window = (rules.estimation == EstimationWindow::Rolling)
            .then(|| options.window.unwrap_or(first));
        if let Some(window) = window.filter(|window| !(2..=first).contains(window)) {
            return Err(Error::input(format!("`window` cannot be {window}"))
                .remedy(format!(
                    "give 2 to {first}, the number of values up to the first origin"
                ))
                .at("window"));
        }
        let refit = match rules.estimation {
            EstimationWindow::Fixed => all.len(),
            EstimationWindow::Expanding | EstimationWindow::Rolling => options.refit.unwrap_or(1),
        };
        Ok(Origins {
            all,
            training,
            window,
            refit,
        })
    }

    pub(super) fn scored(&self) -> &[usize] {
        &self.all[self.training..]
    }

    /// The runs of origins that share an estimate. Training never moves those that are scored.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &[usize]> {
        self.all[..self.training]
            .chunks(self.refit)
            .chain(self.scored().chunks(self.refit))
    }

    /// The values of the sample that ends at an origin.
    pub(crate) fn sample(&self, origin: usize) -> Range<usize> {
        self.window
            .map_or(0, |window| origin.saturating_sub(window))..origin
    }

    /// How many successive forecasts at a horizon cover one period, and so share a shock.
    pub(super) fn overlap(&self, horizon: usize) -> usize {
        let gaps = self.all.windows(2).map(|pair| pair[1] - pair[0]);
        horizon.div_ceil(gaps.min().unwrap_or(1))
    }
}

fn check_size(rules: &Rules, origins: usize) -> Result<()> {
    let forecasts = origins.saturating_mul(rules.labels.len() * rules.horizons.len());
    let combined = if rules.members.is_empty() { 0 } else { origins };
    let limits = [
        (forecasts, MAX_FORECASTS, "forecasts"),
        (combined, MAX_COMBINED_ORIGINS, "origins of a combination"),
    ];
    match limits.into_iter().find(|(count, limit, _)| count > limit) {
        None => Ok(()),
        Some((count, limit, what)) => {
            let cause = format!(
                "{} {what} are over the limit of {}",
                grouped(count),
                grouped(limit)
            );
            Err(Error::input(cause).remedy("use fewer origins, horizons or methods"))
        }
    }
}

/// How many values there are up to a date, or up to a position in the untransformed series.
fn known_at(series: &Series, text: &str) -> Result<usize> {
    let length = series.values().len();
    let position = match series.period(0) {
        Some(start) => {
            usize::try_from(Period::of_option(text, series.frequency())?.since(start)).ok()
        }
        None => (0..length).find(|&position| series.label(position) == text),
    };
    position
        .filter(|&position| position < length)
        .map(|position| position + 1)
        .ok_or_else(|| {
            Error::input(format!("the first origin, {text}, lies outside the series")).remedy(
                format!(
                    "the series runs from {} to {}",
                    series.label(0),
                    series.label(length.saturating_sub(1))
                ),
            )
        })
}
