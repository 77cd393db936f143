//! A regularly spaced series that remembers what it was transformed from.

use std::ops::Range;
use std::sync::Arc;

use super::closed_up::{ClosedUp, KEEP_SEASONS};
use super::revisions::Revision;
use super::{Frequency, Period, Transform};
use crate::error::{Error, Result, suggest};

/// Regularly spaced observations, oldest first. A hole is a NaN, so dates never shift.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    name: String,
    frequency: Frequency,
    start: Option<Period>,
    /// How many values cuts and transforms have taken off the front.
    dropped: i64,
    /// Without dates, the season of the first value before those were taken off, from 0.
    first_season: usize,
    /// As it is read, the periods of its panel that come before it.
    late_start: i64,
    /// Where its table counts the periods, a value's count less its number.
    count_offset: Option<i64>,
    values: Vec<f64>,
    origin: Option<(Transform, Arc<Series>)>,
    /// Of the values that were filled in from later ones.
    pub(super) revisions: Option<Arc<[Revision]>>,
    pub(super) closed_up: Option<Arc<ClosedUp>>,
}

impl Series {
    /// A series without dates, whose first value is in the first season.
    pub fn new(name: impl Into<String>, frequency: Frequency, values: Vec<f64>) -> Series {
        Series {
            name: name.into(),
            frequency,
            start: None,
            dropped: 0,
            first_season: 0,
            late_start: 0,
            count_offset: None,
            values,
            origin: None,
            revisions: None,
            closed_up: None,
        }
    }

    /// A series whose first value is that of the period `start`.
    pub fn dated(name: impl Into<String>, start: Period, values: Vec<f64>) -> Series {
        Series {
            start: Some(start),
            ..Series::new(name, start.frequency(), values)
        }
    }

    /// A new series without dates, with its first value in this season, from 0.
    pub(crate) fn starting_in(self, first_season: usize) -> Series {
        Series {
            first_season,
            ..self
        }
    }

    /// The name, such as a column's header.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same series, and all that it was made from, under another name.
    pub(crate) fn renamed(&self, name: &str) -> Series {
        let origin = self.origin();
        Series {
            name: name.to_owned(),
            origin: origin.map(|(transform, source)| (transform, Arc::new(source.renamed(name)))),
            ..self.clone()
        }
    }

    /// The frequency; annual where nothing says otherwise.
    pub fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The values, oldest first.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The period of the value at `position`, which may lie past the end.
    pub fn period(&self, position: usize) -> Option<Period> {
        self.start.map(|start| start.offset(position as i64))
    }

    /// The date of a value, or its number in the untransformed series where there are no dates.
    pub(crate) fn label(&self, position: usize) -> String {
        match self.period(position) {
            Some(period) => period.to_string(),
            None => (self.dropped + position as i64 + 1).to_string(),
        }
    }

    /// How many values came before the first, in the untransformed series or in its table.
    pub(crate) fn skipped(&self) -> i64 {
        self.dropped
    }

    /// A new series whose first value has the count `own`, in a table whose period 1 has `first`.
    pub(crate) fn counted(self, first: i64, own: i64) -> Series {
        Series {
            dropped: own - first,
            late_start: own - first,
            count_offset: Some(first - 1),
            ..self
        }
    }

    /// If its periods are counted, the same series with the number 1 at the count `first`.
    pub(crate) fn renumbered(&self, first: i64) -> Series {
        let Some(offset) = self.count_offset else {
            return self.clone();
        };
        let origin = self
            .origin()
            .map(|(transform, source)| (transform, Arc::new(source.renumbered(first))));
        Series {
            dropped: self.dropped + offset + 1 - first,
            count_offset: Some(first - 1),
            origin,
            ..self.clone()
        }
    }

    /// The same values without dates, with other seasons.
    pub(super) fn with_frequency(&self, frequency: Frequency) -> Series {
        let series = Series::new(&self.name, frequency, self.values.clone());
        match self.count_offset {
            Some(offset) => series.counted(offset + 1, offset + 1 + self.late_start),
            None => series,
        }
    }

    pub(crate) fn count_offset(&self) -> Option<i64> {
        self.count_offset
    }

    /// Without dates, how much later than `other` it starts: by their counts if both have them.
    pub(crate) fn starts_after(&self, other: &Series) -> i64 {
        let lead = self
            .count_offset
            .zip(other.count_offset)
            .map_or(0, |(own, other)| own - other);
        self.skipped() - other.skipped() + lead
    }

    pub(super) fn late_start(&self) -> i64 {
        self.late_start
    }

    /// The number of the last value in the untransformed series.
    pub(crate) fn end(&self) -> i64 {
        self.dropped + self.values.len() as i64
    }

    /// The series up to where `other` ends, if it has values there.
    pub(crate) fn cut_to(&self, other: &Series) -> Option<Series> {
        let length = self.values.len();
        let excess = match (self.period(length), other.period(other.values.len())) {
            (Some(own), Some(end)) if self.frequency == other.frequency => own.since(end),
            (None, None) => self.starts_after(other) + length as i64 - other.values.len() as i64,
            _ => return None,
        };
        (0..length as i64)
            .contains(&excess)
            .then(|| self.within(0..length - excess as usize))
    }

    /// The season of a value, from 0.
    pub(crate) fn season(&self, position: usize) -> usize {
        match self.period(position) {
            Some(period) => period.season(),
            None => ((self.first_season + position) as i64 + self.dropped)
                .rem_euclid(self.frequency.seasons() as i64) as usize,
        }
    }

    /// The last transform, with the series that it was applied to.
    pub(crate) fn origin(&self) -> Option<(Transform, &Series)> {
        self.origin
            .as_ref()
            .map(|(transform, series)| (*transform, &**series))
    }

    /// The series before any transform.
    pub(crate) fn untransformed(&self) -> &Series {
        self.origin()
            .map_or(self, |(_, series)| series.untransformed())
    }

    /// The transforms that made this series, in the order of their application.
    pub(crate) fn transforms(&self) -> Vec<Transform> {
        let Some((last, series)) = self.origin() else {
            return Vec::new();
        };
        let mut transforms = series.transforms();
        transforms.push(last);
        transforms
    }

    /// The same, as they are typed.
    pub(crate) fn transform_names(&self) -> Vec<String> {
        let name = |transform| Some(serde_json::to_value(transform).ok()?.as_str()?.to_owned());
        self.transforms().into_iter().filter_map(name).collect()
    }

    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The place among `all` of the series with this name.
    pub(crate) fn position(all: &[Series], name: &str) -> Result<usize> {
        let names = || all.iter().map(Series::name);
        names().position(|it| it == name).ok_or_else(|| {
            Error::input(format!("there is no series `{name}` among those chosen"))
                .remedy(suggest(name, names()))
        })
    }

    /// The place of the first value, on an axis that it shares with `other`.
    fn begin(&self, other: &Series) -> Result<i64> {
        self.check_in_step(other)?;
        match (self.start, other.start) {
            (Some(own), Some(start)) if self.frequency == other.frequency => Ok(own.since(start)),
            (None, None) => Ok(self.starts_after(other) + other.skipped()),
            _ => Err(Error::input(format!(
                "`{}` and `{}` are not dated alike",
                other.name, self.name
            ))
            .remedy("bring them to one frequency with --frequency and --aggregate")),
        }
    }

    /// Pads one or more series with holes, to the periods that any of them covers.
    pub(crate) fn whole_span(all: &[Series]) -> Result<Vec<Series>> {
        let begins: Vec<i64> = all
            .iter()
            .map(|it| it.begin(&all[0]))
            .collect::<Result<_>>()?;
        let ends = all
            .iter()
            .zip(&begins)
            .map(|(it, begin)| begin + it.values.len() as i64);
        let (from, to) = (
            begins.iter().copied().fold(i64::MAX, i64::min),
            ends.fold(i64::MIN, i64::max),
        );
        let padded = |(series, begin): (&Series, &i64)| {
            let mut values =
                [&vec![f64::NAN; (begin - from) as usize][..], &series.values].concat();
            values.resize((to - from) as usize, f64::NAN);
            Series {
                start: series.start.map(|it| it.offset(from - begin)),
                dropped: from,
                count_offset: all[0].count_offset,
                values,
                ..series.slice(0..0)
            }
        };
        Ok(all.iter().zip(&begins).map(padded).collect())
    }

    /// Any number of other values, which end where this series does.
    pub(crate) fn ending_alike(&self, values: Vec<f64>) -> Series {
        let later = self.values.len() as i64 - values.len() as i64;
        Series {
            start: self.start.map(|it| it.offset(later)),
            dropped: self.dropped + later,
            values,
            ..self.slice(0..0)
        }
    }

    /// Cuts several series to the periods that all of them cover. Each remembers its origin.
    pub(crate) fn common_span(all: &[Series]) -> Result<Vec<Series>> {
        let Some(model) = all.first() else {
            return Ok(Vec::new());
        };
        let begin = |series: &Series| series.begin(model);
        let (mut from, mut to) = (i64::MIN, i64::MAX);
        for series in all {
            from = from.max(begin(series)?);
            to = to.min(begin(series)? + series.values.len() as i64);
        }
        if from >= to {
            return Err(Error::input("the series have no period in common")
                .remedy("choose series that overlap"));
        }
        let cut = |series: &Series| {
            let begin = begin(series)?;
            Ok(series.within((from - begin) as usize..(to - begin) as usize))
        };
        all.iter().map(cut).collect()
    }

    /// Some of the values, with the part of their origin that they were made from.
    pub(crate) fn within(&self, range: Range<usize>) -> Series {
        let origin = self.origin().map(|(transform, source)| {
            let end = range.end + transform.dropped(self.frequency.seasons());
            (transform, Arc::new(source.within(range.start..end)))
        });
        Series {
            origin,
            ..self.slice(range)
        }
    }

    /// Some of the values, as a series of their own that has forgotten its origin.
    pub(crate) fn slice(&self, range: Range<usize>) -> Series {
        Series {
            start: self.period(range.start),
            dropped: self.dropped + range.start as i64,
            first_season: self.first_season,
            closed_up: self.closed_up.clone(),
            count_offset: self.count_offset,
            ..Series::new(&self.name, self.frequency, self.values[range].to_vec())
        }
    }

    /// As many other values, with the same name, dates and seasons.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Series {
        debug_assert_eq!(values.len(), self.values.len());
        Series {
            values,
            ..self.clone()
        }
    }

    /// Applies transforms in order.
    ///
    /// # Errors
    /// A logarithm of a value that is not positive, or a seasonal difference of a series that has
    /// no seasons and is not dated in years.
    pub fn transformed(mut self, transforms: &[Transform]) -> Result<Series> {
        let is_yearly = self.frequency == Frequency::ANNUAL && self.start.is_some();
        let lacks_seasons = self.frequency.seasons() == 1 && !is_yearly;
        if lacks_seasons && transforms.contains(&Transform::SeasonalDiff) {
            let remedy = match self.start {
                Some(_) => "take the rows in order, as with --date-column none --frequency 52",
                None if self.has_closed_holes() => KEEP_SEASONS,
                None => "give them with --frequency or --start, or use `diff`",
            };
            let cause = "`seasonal-diff` needs seasons, and the series has none";
            return Err(Error::input(cause).remedy(remedy));
        }
        for &transform in transforms {
            let seasons = self.frequency.seasons();
            let mut values = self.values.clone();
            transform.apply(&mut values, seasons).map_err(|position| {
                let (value, label) = (self.values[position], self.label(position));
                Error::input(format!("the value {value} at {label} has no logarithm"))
                    .remedy("cut the sample with --from or --to, or use `diff` in place of a log")
            })?;
            self = Series {
                name: self.name.clone(),
                frequency: self.frequency,
                start: self.period(transform.dropped(seasons)),
                dropped: self.dropped + transform.dropped(seasons) as i64,
                first_season: self.first_season,
                late_start: 0,
                count_offset: self.count_offset,
                values,
                closed_up: self.closed_up.clone(),
                origin: Some((transform, Arc::new(self))),
                revisions: None,
            };
        }
        Ok(self)
    }

    /// The transform `demean`, with a mean that is already known.
    pub(crate) fn less_mean(self, mean: f64) -> Series {
        Series {
            name: self.name.clone(),
            values: self.values.iter().map(|value| value - mean).collect(),
            origin: Some((Transform::Demean, Arc::new(self.clone()))),
            ..self
        }
    }

    /// The values of a series that must have no hole.
    pub(crate) fn unbroken(&self) -> Result<&[f64]> {
        let source = self.untransformed();
        let broken = [source, self].into_iter().find_map(|series| {
            series
                .values
                .iter()
                .position(|value| !value.is_finite())
                .map(|at| series.label(at))
        });
        match broken {
            None => Ok(&self.values),
            Some(label) => Err(
                Error::input(format!("`{}` has no value at {label}", self.name)).remedy(match self
                    .frequency
                {
                    Frequency::BusinessDaily | Frequency::Daily => {
                        "cut the sample with --to or --from, or use --missing interpolate, \
 or close up holidays with --missing drop"
                    }
                    _ => "cut the sample with --to or --from, or use --missing interpolate or --missing previous",
                }),
            ),
        }
    }
}
