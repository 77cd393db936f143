//! The frequency that the spacing of dates shows, and the series laid out on it.

use chrono::{Datelike, Days, NaiveDate};

use super::grid::{Grid, MAX_ROWS};
use super::values::Place;
use crate::error::{Error, Result};
use crate::series::{DataOptions, Frequency, MissingValues, Period, Series, Stamp, without_time};
use crate::table::counted;

/// A value with its date, and the cell that gave the date.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub(super) stamp: Stamp,
    pub(super) value: f64,
    pub(super) source: Place,
}

impl Observation {
    pub(super) fn cite(&self, grid: &Grid) -> String {
        grid.cite(self.source.0, self.source.1)
    }
}

const IN_ORDER: &str = "take the rows in their order with --date-column none";

/// Lays out observations whose stamps are all of one kind. A period with no row is a hole.
pub(super) fn to_series(
    grid: &Grid,
    name: &str,
    observations: &[Observation],
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<Series> {
    let mut sorted = observations.to_vec();
    if !sorted.is_sorted_by_key(|seen| seen.stamp) {
        let backwards = sorted.iter().rev().is_sorted_by_key(|seen| seen.stamp);
        notes.push(
            if backwards {
                "the file has the newest first"
            } else {
                "sorted the values by date"
            }
            .to_owned(),
        );
        sorted.sort_by_key(|seen| seen.stamp);
    }
    // Two values of a date that is cut off do no harm, and neither is kept.
    sorted.dedup_by(|later, kept| {
        let is_idle = later.stamp == kept.stamp && options.leaves_out(kept.stamp);
        kept.value = if is_idle { f64::NAN } else { kept.value };
        is_idle
    });
    refuse_duplicates(grid, &sorted)?;
    if options.frequency == Some(Frequency::BusinessDaily) {
        drop_stray_weekends(grid, &mut sorted, notes);
    }
    let Some(first) = sorted.first().copied() else {
        return Ok(Series::new(name, Frequency::ANNUAL, Vec::new()));
    };
    if let Stamp::Index(start) = first.stamp {
        let position = |seen: &Observation| match seen.stamp {
            Stamp::Index(index) => i64::from(index - start),
            _ => 0,
        };
        let values = laid_out(
            grid,
            &sorted,
            &sorted.iter().map(position).collect::<Vec<_>>(),
            true,
        )?;
        return Ok(Series::new(name, Frequency::ANNUAL, values));
    }
    let frequency = frequency(grid, &mut sorted, options)?;
    let periods = periods(&sorted, frequency).ok_or_else(|| {
        Error::input(format!(
            "the dates from {} on are not {frequency}",
            first.cite(grid)
        ))
        .remedy(IN_ORDER)
    })?;
    let positions: Vec<i64> = periods
        .iter()
        .map(|period| period.since(periods[0]))
        .collect();
    let by_day = !matches!(frequency, Frequency::Seasons(_));
    let values = laid_out(
        grid,
        &sorted,
        &positions,
        by_day && options.aggregate.is_none() && !holds_values(options),
    )?;
    Ok(Series::dated(name, periods[0], values))
}

/// Whether a value lasts until the next, so that the dates need no even spacing.
fn holds_values(options: &DataOptions) -> bool {
    options.missing == Some(MissingValues::Previous)
}

pub(super) fn is_weekend(date: NaiveDate) -> bool {
    date.weekday().num_days_from_monday() >= 5
}

/// Leaves out a few weekend days among business days. Many would make the series a daily one.
fn drop_stray_weekends(grid: &Grid, sorted: &mut Vec<Observation>, notes: &mut Vec<String>) {
    let is_stray =
        |seen: &Observation| !seen.value.is_nan() && seen.stamp.date().is_some_and(is_weekend);
    let count = sorted.iter().filter(|seen| is_stray(seen)).count();
    if let Some(first) = sorted
        .iter()
        .find(|seen| is_stray(seen))
        .filter(|_| count * 10 <= sorted.len())
    {
        let (days, first) = (counted(count, "weekend day"), first.cite(grid));
        notes.push(format!("left out {days}, beginning with {first}"));
        sorted.retain(|seen| !is_stray(seen));
    }
}

fn refuse_duplicates(grid: &Grid, sorted: &[Observation]) -> Result<()> {
    let Some([first, second]) = sorted
        .windows(2)
        .find(|pair| pair[0].stamp == pair[1].stamp)
    else {
        return Ok(());
    };
    let text = |seen: &Observation| grid.cell(seen.source.0, seen.source.1);
    let (cause, remedy) = if text(first) != text(second) && without_time(text(first)) != text(first)
    {
        ("are on the same day", IN_ORDER)
    } else {
        (
            "are duplicates of one date",
            "remove one, or choose among the rows with --where or --file-rows",
        )
    };
    Err(Error::input(format!(
        "{} and {} {cause}",
        first.cite(grid),
        second.cite(grid)
    ))
    .remedy(remedy))
}

/// The period of each observation, if each has one of its own.
fn periods(sorted: &[Observation], frequency: Frequency) -> Option<Vec<Period>> {
    let weekday = (frequency == Frequency::Weekly).then(|| usual_weekday(sorted));
    let period = |seen: &Observation| match seen.stamp {
        Stamp::Season {
            seasons,
            year,
            season,
            ..
        } => {
            let own = Period::in_year(seasons.into(), year.into(), u32::from(season) - 1);
            match frequency {
                _ if frequency == own.frequency() => Some(own),
                Frequency::Seasons(count) if count < seasons.into() => {
                    Period::of_date(frequency, own.date()?)
                }
                _ => None,
            }
        }
        stamp => {
            let date = stamp.date()?;
            // A holiday moves a weekly figure by a day or two, perhaps into another week.
            let shift = weekday.map_or(3, |usual| {
                (usual + 10 - date.weekday().num_days_from_monday()) % 7
            });
            Period::of_date(
                frequency,
                date.checked_add_days(Days::new(shift.into()))? - Days::new(3),
            )
        }
    };
    let periods: Vec<Period> = sorted.iter().map(period).collect::<Option<_>>()?;
    periods
        .windows(2)
        .all(|pair| pair[1].since(pair[0]) > 0)
        .then_some(periods)
}

fn usual_weekday(sorted: &[Observation]) -> u32 {
    let mut counts = [0usize; 7];
    for date in sorted.iter().filter_map(|seen| seen.stamp.date()) {
        counts[date.weekday().num_days_from_monday() as usize] += 1;
    }
    (0..7).max_by_key(|&day| counts[day as usize]).unwrap_or(0)
}

/// The frequency of the dates. Drops rows that only pad the series out to a finer one.
fn frequency(
    grid: &Grid,
    sorted: &mut Vec<Observation>,
    options: &DataOptions,
) -> Result<Frequency> {
    let filled: Vec<Observation> = sorted
        .iter()
        .copied()
        .filter(|seen| !seen.value.is_nan())
        .collect();
    let suits = |frequency: Frequency| {
        let span =
            periods(&filled, frequency).and_then(|all| Some(all.last()?.since(all[0]) as usize));
        span.is_some_and(|span| {
            span < 2 * filled.len()
                || holds_values(options)
                || spelled(sorted[0].stamp) == Some(frequency)
        })
    };
    let wanted = options
        .frequency
        .filter(|&wanted| options.aggregate.is_none() && suits(wanted));
    let frequency = match (wanted, spelled(sorted[0].stamp)) {
        (Some(wanted), _) => wanted,
        (None, Some(Frequency::MONTHLY)) if sorted.len() > 2 => by_months(sorted),
        (None, Some(Frequency::ANNUAL)) if sorted.len() > 2 => {
            let step = common_step(sorted, Frequency::ANNUAL);
            if step > 1 && options.frequency.is_none() {
                return Err(Error::input(format!(
                    "the dates from {} on are {step} years apart",
                    sorted[0].cite(grid)
                ))
                .remedy(format!(
                    "{IN_ORDER}, or leave holes with --frequency annual"
                )));
            }
            Frequency::ANNUAL
        }
        (None, Some(frequency)) => frequency,
        (None, None) => match by_days(sorted, &filled) {
            found if holds_values(options) && are_changes(sorted, found) => Frequency::Daily,
            found => found,
        },
    };
    if (1..sorted.len()).contains(&filled.len()) && periods(sorted, frequency).is_none() {
        *sorted = filled;
    }
    Ok(frequency)
}

/// Whether days that happen to fall in different weeks or months are those on which a value
/// changed, and no dates of such periods.
fn are_changes(sorted: &[Observation], frequency: Frequency) -> bool {
    let span = periods(sorted, frequency).and_then(|all| Some(all.last()?.since(all[0]) as usize));
    let days = || {
        sorted
            .iter()
            .filter_map(|seen| Some(seen.stamp.date()?.day()))
    };
    match (frequency, span, days().min().zip(days().max())) {
        (Frequency::Weekly, Some(span), _) => span >= 2 * sorted.len(),
        (Frequency::Seasons(_), Some(span), Some((first, last))) => {
            span >= sorted.len() && last - first > 6
        }
        _ => false,
    }
}

fn spelled(stamp: Stamp) -> Option<Frequency> {
    match stamp {
        Stamp::Season { seasons, .. } => Some(Frequency::Seasons(seasons.into())),
        _ => None,
    }
}

/// The greatest number of periods that divides every gap.
fn common_step(sorted: &[Observation], frequency: Frequency) -> i64 {
    let periods = periods(sorted, frequency).unwrap_or_default();
    periods.windows(2).fold(0, |mut divisor, pair| {
        let mut gap = pair[1].since(pair[0]);
        while gap != 0 {
            (divisor, gap) = (gap, divisor % gap);
        }
        divisor
    })
}

/// Quarters and years are often dated by one of their months.
fn by_months(sorted: &[Observation]) -> Frequency {
    let step = common_step(sorted, Frequency::MONTHLY);
    let months = [12, 6, 3]
        .into_iter()
        .find(|months| step > 0 && step % months == 0);
    Frequency::Seasons(12 / months.unwrap_or(1) as u32)
}

fn by_days(sorted: &[Observation], filled: &[Observation]) -> Frequency {
    let dates: Vec<NaiveDate> = sorted.iter().filter_map(|seen| seen.stamp.date()).collect();
    let gaps = || dates.windows(2).map(|pair| (pair[1] - pair[0]).num_days());
    let shortest = gaps().min().unwrap_or(1);
    if shortest > 21 && periods(sorted, Frequency::MONTHLY).is_some() {
        by_months(sorted)
    } else if shortest >= 4
        && gaps().filter(|gap| gap % 7 == 0).count() * 2 > gaps().count()
        && periods(sorted, Frequency::Weekly).is_some()
    {
        Frequency::Weekly
    } else if filled
        .iter()
        .filter_map(|seen| seen.stamp.date())
        .any(is_weekend)
        || dates.first().map(Datelike::iso_week) == dates.last().map(Datelike::iso_week)
    {
        Frequency::Daily
    } else {
        Frequency::BusinessDaily
    }
}

/// The values at their positions. With `must_be_dense`, more holes than rows mean that the dates
/// have no even spacing at all.
fn laid_out(
    grid: &Grid,
    sorted: &[Observation],
    positions: &[i64],
    must_be_dense: bool,
) -> Result<Vec<f64>> {
    let length = positions.last().map_or(0, |last| last + 1) as usize;
    if length > MAX_ROWS || (must_be_dense && length > 2 * positions.len()) {
        let gap = |index: usize| positions[index] - positions[index - 1];
        let mut gaps: Vec<i64> = (1..positions.len()).map(gap).collect();
        gaps.sort_unstable();
        let usual = gaps[gaps.len() / 2] as f64;
        let oddness = |index: &usize| (gap(*index) as f64 / usual).max(usual / gap(*index) as f64);
        let odd = (1..positions.len())
            .max_by(|a, b| oddness(a).total_cmp(&oddness(b)))
            .unwrap_or(1);
        let (before, after) = (sorted[odd - 1].cite(grid), sorted[odd].cite(grid));
        return Err(Error::input(format!(
            "the dates are not evenly spaced: {before} is followed by {after}"
        ))
        .remedy(format!(
            "correct them, gather them with --frequency monthly --aggregate last, \
             let each value last until the next with --missing previous, or {IN_ORDER}"
        )));
    }
    let mut values = vec![f64::NAN; length];
    for (seen, &position) in sorted.iter().zip(positions) {
        values[position as usize] = seen.value;
    }
    Ok(values)
}
