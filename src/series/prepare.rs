//! The data options at work on a series: dates, cuts, holes, aggregation and transforms.

use chrono::{Days, Months, NaiveDate};

use super::aggregate::aggregate;
use super::{DataOptions, Frequency, MissingValues, Period, Reading, Series, Stamp};
use crate::error::{Error, Result};
use crate::table::{counted, grouped};

impl DataOptions {
    /// Dates, cuts, fills, aggregates and transforms a series that is already in memory.
    ///
    /// # Errors
    /// An option does not fit the series, or only has a meaning for a file.
    pub fn prepare(&self, series: Series) -> Result<Reading> {
        let for_files = [
            ("column", self.column.is_some()),
            ("where", !self.filters.is_empty()),
            ("series-column", self.series_column.is_some()),
            ("time-zone", self.time_zone.is_some()),
            ("sheet", self.sheet.is_some()),
            (
                "date-column",
                self.date_column.is_some() && !self.ignores_dates(),
            ),
            ("date-order", self.date_order.is_some()),
            ("decimal", self.decimal.is_some()),
            ("delimiter", self.delimiter.is_some()),
            ("encoding", self.encoding.is_some()),
            ("missing-mark", !self.missing_mark.is_empty()),
            ("zero-mark", !self.zero_mark.is_empty()),
            ("file-rows", self.file_rows.is_some()),
        ];
        match for_files.iter().find(|(_, given)| *given) {
            Some((flag, _)) => Err(Error::input(format!(
                "--{flag} applies to a file, and this series is not read from one"
            ))
            .remedy("leave it out")),
            None => self.finish(series, Vec::new()),
        }
    }

    /// Does everything that follows the reading of a file, and adds to its `notes`.
    pub(crate) fn finish(&self, series: Series, mut notes: Vec<String>) -> Result<Reading> {
        refuse_infinity(&series)?;
        let (mut series, holds) = (
            self.dated(series)?,
            self.missing == Some(MissingValues::Previous),
        );
        if holds {
            // Before the cut, since the value in force at its start was set earlier.
            series = carried_forward(series, &mut notes);
        }
        let series = self.cut(series, &mut notes)?;
        let mut series = trimmed(series, &mut notes)?;
        let (mut with_holes, mut with_outliers) = (None, None);
        if self.missing == Some(MissingValues::Interpolate) {
            with_holes = Some(series.clone());
            series = interpolated(series, &mut notes);
        }
        if let Some(how) = self.aggregate {
            series = aggregate(
                &series,
                self.frequency,
                how,
                holds && self.to.is_none(),
                &mut notes,
            )?;
            series = trimmed(series, &mut notes)?;
        }
        if self.missing == Some(MissingValues::Drop) {
            notes.extend(
                holes(&series).map(|holes| format!("dropped {holes}; the series now has no dates")),
            );
            series = series.closed_up();
        } else {
            notes.extend(holes(&series).map(|holes| format!("the series has {holes}")));
        }
        if !self.replace_outliers.is_empty() {
            with_outliers = Some(series.clone());
            series =
                series.without_outliers(&self.replace_outliers, &self.transform, &mut notes)?;
        }
        self.note_revisions(&mut series, with_holes, with_outliers)?;
        let series = series.transformed(&self.transform)?;
        refuse_infinity(&series)?;
        if series.values().iter().all(|value| value.is_nan()) {
            return Err(Error::input("the transforms leave no values")
                .remedy("use a longer sample or fewer differences"));
        }
        notes.push(description(&series));
        Ok(Reading { series, notes })
    }

    /// Whether `--from` or `--to` surely cuts this date off.
    pub(crate) fn leaves_out(&self, stamp: Stamp) -> bool {
        let days = |text: &Option<String>| days_of(Stamp::parse(text.as_ref()?.trim()));
        days_of(stamp).is_some_and(|(first, last)| {
            (self.missing != Some(MissingValues::Previous)
                && days(&self.from).is_some_and(|from| last < from.0))
                || days(&self.to).is_some_and(|to| first > to.1)
        })
    }

    /// Gives an undated series its `--start` and `--frequency`, and holds a dated one to them.
    fn dated(&self, series: Series) -> Result<Series> {
        let wanted = self.frequency.filter(|_| self.aggregate.is_none());
        let Some(first) = series.period(0) else {
            let known = wanted.or(Some(series.frequency()).filter(|&f| f != Frequency::ANNUAL));
            let (name, values) = (series.name(), series.values().to_vec());
            return Ok(match (&self.start, wanted) {
                (Some(text), _) => Series::dated(
                    name,
                    start_period(text, known)?.offset(series.late_start()),
                    values,
                ),
                (None, Some(frequency)) => series.with_frequency(frequency),
                (None, None) => series,
            });
        };
        let frequency = series.frequency();
        if let Some(wanted) = wanted.filter(|&wanted| wanted != frequency) {
            return Err(Error::input(format!(
                "the dates are {frequency}, but --frequency is {wanted}"
            ))
            .remedy(
                "add --aggregate mean, last or sum to lower the frequency, \
                 or ignore the dates with --date-column none",
            ));
        }
        match &self.start {
            Some(text) if start_period(text, Some(frequency)).ok() != Some(first) => {
                Err(Error::input(format!(
                    "--start is {text}, but the series has dates of its own, from {first}"
                ))
                .remedy("cut it with --from, or replace its dates by adding --date-column none"))
            }
            _ => Ok(series),
        }
    }

    fn cut(&self, series: Series, notes: &mut Vec<String>) -> Result<Series> {
        let last = series.values().len() as i64 - 1;
        if last < 0 || (self.from.is_none() && self.to.is_none()) {
            return Ok(series);
        }
        let bound = |flag: &str, text: &Option<String>| {
            let span = text.as_ref().map(|text| positions(&series, text));
            span.transpose().map_err(|error| error.context(flag))
        };
        let from = bound("--from", &self.from)?.map_or(0, |span| span.0);
        let to = bound("--to", &self.to)?.map_or(last, |span| span.1);
        let extent = format!("{} to {}", series.label(0), series.label(last as usize));
        if from.max(0) > to.min(last) {
            return Err(Error::input("--from and --to leave no values")
                .remedy(format!("the series runs from {extent}")));
        }
        if from < 0 || to > last {
            notes.push(format!("the data cover only {extent}"));
        }
        Ok(series.slice(from.max(0) as usize..to.min(last) as usize + 1))
    }
}

fn refuse_infinity(series: &Series) -> Result<()> {
    match series.values().iter().position(|value| value.is_infinite()) {
        None => Ok(()),
        Some(at) => Err(
            Error::input(format!("the value at {} is infinite", series.label(at)))
                .remedy("rescale the series, or mark the value as missing"),
        ),
    }
}

/// The first and last day of a date in any spelling that is clear by itself.
fn days_of(stamp: Stamp) -> Option<(NaiveDate, NaiveDate)> {
    match stamp {
        Stamp::Day { short: false, .. } => stamp.date().map(|date| (date, date)),
        Stamp::Season {
            seasons: seasons @ 1..,
            year,
            season,
            short: false,
        } => {
            let first = Period::in_year(seasons.into(), year.into(), (season - 1).into()).date()?;
            let next = first.checked_add_months(Months::new(12 / u32::from(seasons)))?;
            Some((first, next.pred_opt()?))
        }
        _ => None,
    }
}

impl Period {
    /// Reads a period as it is displayed, or as a day within it, which is how a timestamp comes.
    pub(crate) fn of_option(text: &str, frequency: Frequency) -> Result<Period> {
        Period::parse(text, frequency).or_else(|error| {
            let day = days_of(Stamp::parse(text.trim())).filter(|(first, last)| first == last);
            day.and_then(|(day, _)| Period::of_date(frequency, day))
                .ok_or(error)
        })
    }
}

fn unclear_date(text: &str) -> Error {
    Error::input(format!("`{text}` is not a clear date"))
        .remedy("write it like 1960, 1960-Q1, 1960-01 or 1960-01-31")
}

/// The period that `--start` names. Its spelling gives the frequency if nothing else does.
fn start_period(text: &str, frequency: Option<Frequency>) -> Result<Period> {
    if let Ok(period) = Period::parse(text, frequency.unwrap_or_default()) {
        return Ok(period);
    }
    let stamp = Stamp::parse(text.trim());
    let frequency = match (stamp, frequency) {
        (
            Stamp::Season {
                seasons: 0,
                year,
                season,
                ..
            },
            Some(Frequency::Seasons(seasons)),
        ) if u32::from(season) <= seasons => {
            return Ok(Period::in_year(seasons, year.into(), (season - 1).into()));
        }
        (
            Stamp::Season {
                seasons: 1,
                year,
                short: false,
                ..
            },
            Some(Frequency::Seasons(seasons)),
        ) => {
            return Ok(Period::in_year(seasons, year.into(), 0));
        }
        (_, Some(frequency)) => frequency,
        (Stamp::Season { seasons, .. }, None) => Frequency::Seasons(seasons.into()),
        (Stamp::Day { .. }, None) => {
            return Err(
                Error::input(format!("--start {text} does not show the frequency"))
                    .remedy("add --frequency"),
            );
        }
        (_, None) => Frequency::ANNUAL,
    };
    let (day, _) = days_of(stamp).ok_or_else(|| unclear_date(text).context("--start"))?;
    Period::of_date(frequency, day).map_or_else(|| Period::parse(text, frequency), Ok)
}

/// The first and last position that a date covers; either may lie outside the series.
fn positions(series: &Series, text: &str) -> Result<(i64, i64)> {
    let Some(start) = series.period(0) else {
        let number: u32 = text.trim().parse().map_err(|_| {
            Error::input(format!("the series has no dates, so it has no `{text}`"))
                .remedy("give a position from 1, or date the series with --start")
        })?;
        let position = i64::from(number) - 1 - series.late_start();
        return Ok((position, position));
    };
    let frequency = series.frequency();
    // Another day of a week is not the day on which its value is dated.
    if let Ok(period) = Period::parse(text, frequency)
        && start.offset(period.since(start)) == period
    {
        return Ok((period.since(start), period.since(start)));
    }
    let stamp = Stamp::parse(text.trim());
    if stamp.is_year() && matches!(frequency, Frequency::Seasons(_)) {
        let first = start_period(text, Some(frequency))?.since(start);
        return Ok((first, first + frequency.seasons() as i64 - 1));
    }
    let (first, last) = days_of(stamp).ok_or_else(|| unclear_date(text))?;
    // A bound moves inwards to a day on which the series can have a value.
    let position = |day: Option<NaiveDate>| {
        let period = Period::of_date(frequency, day?)?;
        let position = period.since(start);
        (frequency != Frequency::Weekly || start.offset(position) == period).then_some(position)
    };
    let first = (0..7).find_map(|days| position(first.checked_add_days(Days::new(days))));
    let last = (0..7).find_map(|days| position(last.checked_sub_days(Days::new(days))));
    first.zip(last).ok_or_else(|| unclear_date(text))
}

fn trimmed(series: Series, notes: &mut Vec<String>) -> Result<Series> {
    let values = series.values();
    let first = values.iter().position(|value| !value.is_nan());
    let last = values.iter().rposition(|value| !value.is_nan());
    let (first, last) = first.zip(last).ok_or_else(|| {
        Error::input(format!("`{}` has no values", series.name()))
            .remedy("choose another series or another sample")
    })?;
    for (count, end) in [(first, "start"), (values.len() - 1 - last, "end")] {
        if count > 0 {
            let periods = counted(count, "empty period");
            notes.push(format!("trimmed {periods} at the {end}"));
        }
    }
    Ok(series.slice(first..last + 1))
}

/// How many holes there are, and where the first few lie.
fn holes(series: &Series) -> Option<String> {
    const MOST_NAMED: usize = 3;
    let values = series.values();
    let holes = || (0..values.len()).filter(|&position| values[position].is_nan());
    let count = holes().count();
    let named: Vec<_> = holes()
        .take(MOST_NAMED)
        .map(|at| series.label(at))
        .collect();
    let more = if count > MOST_NAMED { ", ..." } else { "" };
    (count > 0).then(|| format!("{} ({}{more})", counted(count, "hole"), named.join(", ")))
}

/// Fills the holes of a series that begins and ends with a value.
fn interpolated(mut series: Series, notes: &mut Vec<String>) -> Series {
    notes.extend(holes(&series).map(|holes| format!("interpolated {holes}")));
    let values = series.values_mut();
    let mut before = 0;
    for after in 1..values.len() {
        if values[after].is_nan() {
            continue;
        }
        for position in before + 1..after {
            let share = (position - before) as f64 / (after - before) as f64;
            values[position] = (1.0 - share) * values[before] + share * values[after];
        }
        before = after;
    }
    series
}

/// Fills each hole between the first value and the last with the value before it.
fn carried_forward(mut series: Series, notes: &mut Vec<String>) -> Series {
    let values = series.values_mut();
    let last = values
        .iter()
        .rposition(|value| !value.is_nan())
        .unwrap_or(0);
    let mut filled = 0;
    for position in 1..last {
        if values[position].is_nan() && !values[position - 1].is_nan() {
            values[position] = values[position - 1];
            filled += 1;
        }
    }
    if filled > 0 {
        notes.push(format!(
            "filled {} with the previous value",
            counted(filled, "hole")
        ));
    }
    series
}

fn description(series: &Series) -> String {
    let values = series.values();
    let count = values.iter().filter(|value| !value.is_nan()).count();
    let noun = if count == 1 { "value" } else { "values" };
    let (name, count, frequency) = (series.name(), grouped(count), series.frequency());
    let kind = match frequency.to_string() {
        seasons if seasons.parse::<u32>().is_ok() => format!("{seasons} a year"),
        name => name,
    };
    match series.period(0) {
        Some(first) => {
            let last = series.label(values.len() - 1);
            format!("`{name}`: {count} {noun}, {kind}, {first} to {last}")
        }
        None if frequency == Frequency::ANNUAL => format!("`{name}`: {count} {noun}, no dates"),
        None => format!("`{name}`: {count} {noun}, {kind}, no dates"),
    }
}
