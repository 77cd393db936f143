//! Settling what single dates leave open: day or month first, the century, the kind of season.

use super::choices::choose_one;
use super::grid::Grid;
use super::spacing::{Observation, to_series};
use super::zone;
use crate::error::{Error, Result};
use crate::series::{DataOptions, DateOrder, Frequency, Series, Stamp};

/// The series that dated values make.
pub(super) fn series(
    grid: &Grid,
    name: &str,
    observations: Vec<Observation>,
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<Series> {
    let finish = |mut observations: Vec<Observation>, notes: &mut Vec<String>| {
        add_centuries(&mut observations, notes);
        zone::localise(grid, &mut observations, options)?;
        read_financial_years(&mut observations, notes);
        count_seasons(&mut observations, options)?;
        keep_one_frequency(grid, &mut observations, options, notes)?;
        to_series(grid, name, &observations, options, notes)
    };
    let Some(example) = observations
        .iter()
        .find(|seen| matches!(seen.stamp, Stamp::Figures(_)))
    else {
        return finish(observations, notes);
    };
    let orders = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
    let allowed = orders
        .into_iter()
        .filter(|&order| options.date_order.is_none_or(|given| given == order));
    let (mut readings, mut invalid, mut failure) = (Vec::new(), Vec::new(), None);
    for order in allowed {
        let mut own_notes = vec![format!("dates are written {}", spelled(order))];
        match in_order(&observations, order).map(|dated| finish(dated, &mut own_notes)) {
            Ok(Ok(series)) => readings.push((order, series, own_notes)),
            Ok(Err(error)) => failure = failure.or(Some(error)),
            Err(index) => invalid.push((index, order)),
        }
    }
    // An order that leaves no period out beats one that does.
    let shortest = readings
        .iter()
        .map(|(_, series, _)| series.values().len())
        .min();
    if shortest.is_some_and(|length| length <= observations.len()) {
        readings.retain(|(_, series, _)| series.values().len() <= observations.len());
    }
    readings.dedup_by(|(_, a, _), (_, b, _)| a.period(0) == b.period(0) && same_values(a, b));
    if readings.len() > 1 {
        let choice = |(order, series, _): &(DateOrder, Series, _)| {
            let (first, last) = (series.label(0), series.label(series.values().len() - 1));
            let flag = format!("{order:?}").to_lowercase();
            format!(
                "--date-order {flag}   {}, {first} to {last}",
                series.frequency()
            )
        };
        return Err(Error::input(format!(
            "dates such as {} can be read in several orders",
            example.cite(grid)
        ))
        .remedy(choose_one(readings.iter().map(choice))));
    }
    match (
        readings.pop(),
        failure,
        invalid.iter().max_by_key(|(index, _)| index),
    ) {
        (Some((_, series, own_notes)), ..) => {
            notes.extend(own_notes);
            Ok(series)
        }
        (_, None, Some(&(index, order))) => Err(Error::input(format!(
            "{} is not a date written {}",
            observations[index].cite(grid),
            spelled(order)
        ))
        .remedy("write all dates in one order, and name it with --date-order")),
        (_, error, _) => Err(error.unwrap_or_else(|| Error::input("the dates cannot be read"))),
    }
}

fn spelled(order: DateOrder) -> &'static str {
    match order {
        DateOrder::Dmy => "day, month, year",
        DateOrder::Mdy => "month, day, year",
        DateOrder::Ymd => "year, month, day",
    }
}

fn same_values(a: &Series, b: &Series) -> bool {
    a.values()
        .iter()
        .map(|value| value.to_bits())
        .eq(b.values().iter().map(|value| value.to_bits()))
}

/// The observations with their figures read in `order`, or the position of one that is no date.
fn in_order(observations: &[Observation], order: DateOrder) -> Result<Vec<Observation>, usize> {
    let read = |(index, seen): (usize, &Observation)| {
        let Stamp::Figures([first, second, third]) = seen.stamp else {
            return Ok(*seen);
        };
        let stamp = match order {
            DateOrder::Dmy => Stamp::day(third, second, first),
            DateOrder::Mdy => Stamp::day(third, first, second),
            DateOrder::Ymd => Stamp::day(first, second, third),
        };
        let stamp = stamp.short_if(third < 100);
        if stamp == Stamp::None {
            Err(index)
        } else {
            Ok(Observation { stamp, ..*seen })
        }
    };
    observations.iter().enumerate().map(read).collect()
}

/// Puts each two-digit year nearest to the year before it. Where no year is written in full,
/// the latest falls in 1950 to 2049.
fn add_centuries(observations: &mut [Observation], notes: &mut Vec<String>) {
    let mut years: Vec<_> = observations
        .iter_mut()
        .filter_map(|seen| seen.stamp.year_mut())
        .collect();
    if !years.iter().any(|(_, short)| **short) {
        return;
    }
    let anchor = years.iter().position(|(_, short)| !**short);
    let (before, after) = years.split_at_mut(anchor.unwrap_or(0));
    let start = if anchor.is_some() {
        i32::from(*after[0].0)
    } else {
        5000
    };
    let follow = |previous: i32, (year, short): &mut (&mut u16, &mut bool)| {
        if **short {
            let step = (i32::from(**year) - previous + 50).rem_euclid(100) - 50;
            **year = (previous + step).clamp(0, 9999) as u16;
        }
        i32::from(**year)
    };
    before.iter_mut().rev().fold(start, follow);
    after.iter_mut().fold(start, follow);
    let latest = years
        .iter()
        .map(|(year, _)| i32::from(**year))
        .max()
        .unwrap_or(0);
    let shift = if anchor.is_some() {
        0
    } else {
        (latest - 1950).div_euclid(100) * 100
    };
    for (year, short) in years {
        (*year, *short) = ((i32::from(*year) - shift).max(0) as u16, false);
    }
    notes.push(format!(
        "years have two digits; the latest is taken to be {}",
        latest - shift
    ));
}

/// `2000-01` to `2011-12` are years, not months, where each ends with the year after its own.
fn read_financial_years(observations: &mut [Observation], notes: &mut Vec<String>) {
    let financial = |stamp: Stamp| match stamp {
        Stamp::Season { seasons: 1, .. } => Some(stamp),
        Stamp::Season {
            seasons: 12,
            year,
            season,
            ..
        } if (year + 1) % 100 == season => Some(Stamp::year(year)),
        _ => None,
    };
    let months = observations
        .iter()
        .filter(|seen| !seen.stamp.is_year())
        .count();
    if months > 0
        && observations.len() > 1
        && observations
            .iter()
            .all(|seen| financial(seen.stamp).is_some())
    {
        for seen in observations {
            seen.stamp = financial(seen.stamp).unwrap_or(seen.stamp);
        }
        notes.push("financial years are dated by the year in which they begin".to_owned());
    }
}

/// Decides how many parts a year has, where dates such as `1960:2` do not say.
fn count_seasons(observations: &mut [Observation], options: &DataOptions) -> Result<()> {
    let numbered = || {
        observations.iter().filter_map(|seen| match seen.stamp {
            Stamp::Season {
                seasons: 0,
                year,
                season,
                ..
            } => Some((year, season)),
            _ => None,
        })
    };
    let Some(highest) = numbered().map(|(_, season)| season).max() else {
        return Ok(());
    };
    let turns_year = numbered()
        .zip(numbered().skip(1))
        .any(|(a, b)| a.0 != b.0 && a.1.max(b.1) == highest && a.1.min(b.1) == 1);
    let has_months = observations
        .iter()
        .any(|seen| matches!(seen.stamp, Stamp::Season { seasons: 12, .. }));
    let count = match options.frequency.filter(|_| options.aggregate.is_none()) {
        _ if has_months && highest <= 12 => 12,
        Some(Frequency::Seasons(seasons)) if u32::from(highest) <= seasons => seasons as u16,
        _ if turns_year && highest > 1 && highest <= 1000 => highest,
        _ if (5..=12).contains(&highest) => 12,
        _ => {
            return Err(Error::input(format!(
                "the dates number the parts of a year up to {highest}, but do not say what they are"
            ))
            .remedy("add --frequency quarterly, monthly, or the number of parts"));
        }
    };
    for seen in observations {
        if let Stamp::Season {
            seasons: seasons @ 0,
            ..
        } = &mut seen.stamp
        {
            *seasons = count;
        }
    }
    Ok(())
}

/// The frequency that a stamp's spelling implies.
fn kind(stamp: Stamp) -> Frequency {
    match stamp {
        Stamp::Season { seasons, .. } => Frequency::Seasons(seasons.into()),
        _ => Frequency::Daily,
    }
}

fn keep_one_frequency(
    grid: &Grid,
    observations: &mut Vec<Observation>,
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<()> {
    // Each kind of date that has values, with its first observation and their number.
    let mut kinds: Vec<(Frequency, Observation, usize)> = Vec::new();
    for seen in observations.iter().filter(|seen| !seen.value.is_nan()) {
        match kinds
            .iter_mut()
            .find(|(frequency, ..)| *frequency == kind(seen.stamp))
        {
            Some((.., count)) => *count += 1,
            None => kinds.push((kind(seen.stamp), *seen, 1)),
        }
    }
    let present = || kinds.iter().map(|(frequency, ..)| *frequency);
    let chosen = match (kinds.len(), options.aggregate) {
        (0, _) => observations.first().map(|seen| kind(seen.stamp)),
        (1, _) => present().next(),
        (_, Some(_)) => present().max_by_key(|&f| (f == Frequency::Daily, f.seasons())),
        (_, None) => present().find(|&frequency| Some(frequency) == options.frequency),
    };
    let Some(chosen) = chosen else {
        let choice = |(frequency, first, count): &(Frequency, Observation, usize)| {
            format!(
                "--frequency {frequency}   {count} dated like {}",
                first.cite(grid)
            )
        };
        return Err(Error::input("the dates are of several frequencies")
            .remedy(choose_one(kinds.iter().map(choice))));
    };
    if kinds.len() > 1 {
        notes.push(format!(
            "the dates are of several frequencies; kept the {chosen} ones"
        ));
    }
    observations.retain(|seen| kind(seen.stamp) == chosen);
    Ok(())
}
