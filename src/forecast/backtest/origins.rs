//! The scored series, the origins in it, and the sample of each estimation.

use std::ops::Range;

use super::options::EstimationWindow;
use super::rules::Rules;
use crate::error::{Error, Result};
use crate::fit::fitted_name;
use crate::series::{Period, Series, Transform};
use crate::table::grouped;

/// Of entrants times origins times horizons, for one series.
const MAX_FORECASTS: usize = 10_000_000;
/// A combination looks at all earlier origins from each.
const MAX_COMBINED_ORIGINS: usize = 10_000;

/// The series that is scored. None of its values depends on a later one.
pub(super) struct ScoredSeries {
    pub series: Series,
    /// The transforms that made it from the data.
    pub done: Vec<Transform>,
    /// The transforms that fitted methods apply to it, anew at each estimation.
    pub further: Vec<Transform>,
    /// What `fit` would call the modelled variable.
    pub name: String,
}

impl ScoredSeries {
    pub(super) fn new(series: &Series, level: bool) -> Result<ScoredSeries> {
        series.unbroken()?;
        let mut done = series.transforms();
        let further = if level {
            if done.is_empty() {
                return Err(Error::input("`level` needs a transform to undo")
                    .remedy("leave it out")
                    .at("level"));
            }
            std::mem::take(&mut done)
        } else {
            // A mean that is taken out before a difference cancels in it.
            let last = done
                .last()
                .copied()
                .filter(|&last| last == Transform::Demean);
            done.retain(|&transform| transform != Transform::Demean);
            Vec::from_iter(last)
        };
        let scored = series.untransformed().clone().transformed(&done)?;
        Ok(ScoredSeries {
            series: scored.slice(0..scored.values().len()),
            done,
            further,
            name: fitted_name(series)?,
        })
    }
}

/// An origin is the number of values that a forecast knows.
pub(super) struct Origins {
    /// Those for training, then those that are scored.
    pub all: Range<usize>,
    pub first_scored: usize,
    window: Option<usize>,
    refit: usize,
}

impl Origins {
    pub(super) fn new(rules: &Rules, series: &Series) -> Result<Origins> {
        let (options, length) = (&rules.options, series.values().len());
        let (shortest, longest) = (rules.horizons[0], rules.horizons[rules.horizons.len() - 1]);
        let end = (length + 1).saturating_sub(shortest);
        let first = match (&options.first_origin, options.origins) {
            (Some(text), _) => known_at(series, text).map_err(|error| error.at("first_origin"))?,
            (None, Some(count)) => end.saturating_sub(count),
            (None, None) => length.saturating_sub((length / 5).max(longest)),
        };
        let last = options.origins.map_or(end, |count| first + count);
        let begin = first.saturating_sub(options.training.unwrap_or(0));
        if begin < 2 || last > end {
            return Err(Error::input(format!("the origins do not fit in the {length} values"))
                .remedy("use fewer `origins` or less `training`, a shorter horizon, or another `first_origin`"));
        }
        if first + longest > length {
            let cause = format!(
                "no outcome is known {longest} steps after the first origin, {}",
                series.label(first - 1)
            );
            return Err(Error::input(cause)
                .remedy("use shorter horizons, more `origins` or an earlier `first_origin`"));
        }
        check_size(rules, last - begin)?;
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
            EstimationWindow::Fixed => last,
            EstimationWindow::Expanding | EstimationWindow::Rolling => options.refit.unwrap_or(1),
        };
        Ok(Origins {
            all: begin..last,
            first_scored: first,
            window,
            refit,
        })
    }

    /// The runs of origins that share an estimate. Training never moves those that are scored.
    pub(super) fn blocks(&self) -> Vec<Range<usize>> {
        let cut = |part: Range<usize>| {
            part.clone()
                .step_by(self.refit)
                .map(move |start| start..(start + self.refit).min(part.end))
        };
        cut(self.all.start..self.first_scored)
            .chain(cut(self.first_scored..self.all.end))
            .collect()
    }

    /// The first value of the sample that ends at an origin.
    pub(super) fn sample_start(&self, origin: usize) -> usize {
        self.window
            .map_or(0, |window| origin.saturating_sub(window))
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
