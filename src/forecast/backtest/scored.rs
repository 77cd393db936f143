//! The series that is scored, and what was known of it at each origin.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::fit::fitted_name;
use crate::series::{Frequency, Series, Transform};

pub(crate) struct ScoredSeries {
    pub series: Series,
    /// The transforms that made it from the data.
    pub(super) done: Vec<Transform>,
    /// The transforms that fitted methods apply to it, anew at each estimation.
    pub(super) further: Vec<Transform>,
    /// What `fit` would call the modelled variable.
    pub(super) name: String,
    /// The data, if some of their values were filled in from later ones.
    revised: Option<Series>,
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
        let data = series.untransformed();
        let scored = data.clone().transformed(&done)?;
        Ok(ScoredSeries {
            series: scored.slice(0..scored.values().len()),
            done,
            further,
            name: fitted_name(series)?,
            revised: data.has_revisions().then(|| data.clone()),
        })
    }

    /// These values, as they stood when the last of them was the newest.
    pub(super) fn known(&self, range: Range<usize>) -> Result<Series> {
        match &self.revised {
            None => Ok(self.series.slice(range)),
            Some(data) => Ok(data
                .as_known_at(range.end + self.dropped(data))
                .transformed(&self.done)?
                .slice(range)),
        }
    }

    /// How many of the first values were final at an origin.
    pub(super) fn settled(&self, origin: usize) -> usize {
        self.revised.as_ref().map_or(origin, |data| {
            data.settled_at(origin + self.dropped(data))
                .saturating_sub(self.dropped(data))
        })
    }

    fn dropped(&self, data: &Series) -> usize {
        data.values().len() - self.series.values().len()
    }

    /// What was known of it when another series ended.
    pub(super) fn known_with(&self, other: &Series) -> Result<Series> {
        self.series.check_in_step(other)?;
        let cut = self.series.cut_to(other).ok_or_else(|| {
            let last = other.label(other.values().len().saturating_sub(1));
            Error::input(format!("`{}` has no value at {last}", self.series.name()))
                .remedy("give the series one frequency, and cut them to one end with --to")
        })?;
        self.known(0..cut.values().len())
    }

    /// The divisor of the MASE at an origin: the mean absolute change on a year before, or for
    /// weeks and days on the period before, as in the M4 competition. NaN if there is no change.
    pub(super) fn naive_error(&self, origin: usize) -> f64 {
        let lag = match self.series.frequency() {
            frequency @ Frequency::Seasons(_) => frequency.seasons(),
            Frequency::Weekly | Frequency::BusinessDaily | Frequency::Daily => 1,
        };
        let of = |values: &[f64]| {
            let changes = values
                .iter()
                .skip(lag)
                .zip(values)
                .map(|(now, before)| (now - before).abs());
            changes.sum::<f64>() / values.len().saturating_sub(lag) as f64
        };
        let error = match self.revised {
            None => of(&self.series.values()[..origin]),
            Some(_) => self
                .known(0..origin)
                .map_or(f64::NAN, |known| of(known.values())),
        };
        if error > 0.0 { error } else { f64::NAN }
    }
}
