//! Time zones: the day on which an instant falls.

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveTime, TimeZone, Timelike, Utc};
use chrono_tz::Tz;

use super::grid::Grid;
use super::spacing::{Observation, is_weekend};
use crate::error::{Error, Result, suggest};
use crate::series::{DataOptions, Stamp, without_time};

#[derive(Clone, Copy)]
pub(super) enum Zone {
    Named(Tz),
    Fixed(FixedOffset),
}

impl Zone {
    /// A name such as `Europe/Berlin`, or an offset such as `+01:00`.
    pub(super) fn named(name: &str) -> Option<Zone> {
        let by_name = chrono_tz::TZ_VARIANTS
            .iter()
            .find(|zone| zone.name().eq_ignore_ascii_case(name));
        (by_name.map(|zone| Zone::Named(*zone))).or_else(|| offset(name).map(Zone::Fixed))
    }

    pub(super) fn local(self, instant: DateTime<Utc>) -> DateTime<FixedOffset> {
        match self {
            Zone::Named(zone) => instant.with_timezone(&zone).fixed_offset(),
            Zone::Fixed(offset) => instant.with_timezone(&offset),
        }
    }
}

fn offset(text: &str) -> Option<FixedOffset> {
    match text {
        "Z" | "UTC" | "GMT" => FixedOffset::east_opt(0),
        _ if text.len() == "+01".len() => format!("{text}:00").parse().ok(),
        _ => text.parse().ok(),
    }
}

/// The instant of a date that has a time and an offset, or that is a Unix time.
fn instant(grid: &Grid, seen: &Observation) -> Option<DateTime<FixedOffset>> {
    let (cell, date) = (grid.cell(seen.source.0, seen.source.1), seen.stamp.date()?);
    if let Ok(count @ 100_000_000..) = cell.parse::<i64>() {
        let seconds = if count >= 100_000_000_000 {
            count / 1000
        } else {
            count
        };
        return Some(DateTime::from_timestamp(seconds, 0)?.fixed_offset());
    }
    let clock = cell.get(without_time(cell).len() + 1..)?;
    let (time, zone) = clock.split_at(clock.find(['+', '-', 'Z', 'U', 'G'])?);
    let time: NaiveTime = time.trim().parse().ok()?;
    offset(zone)?
        .from_local_datetime(&date.and_time(time))
        .single()
}

/// Dates each instant by its day in `--time-zone`, or else checks that the day as written is safe.
pub(super) fn localise(
    grid: &Grid,
    observations: &mut [Observation],
    options: &DataOptions,
) -> Result<()> {
    let Some(name) = &options.time_zone else {
        return refuse_shifted_midnights(grid, observations);
    };
    let zone = Zone::named(name.trim()).ok_or_else(|| {
        let names = ["UTC", "Europe/Berlin", "Asia/Tokyo", "+01:00"];
        Error::input(format!("`{name}` is not a time zone")).remedy(suggest(name, names))
    })?;
    for seen in observations {
        let instant = instant(grid, seen).ok_or_else(|| {
            Error::input(format!(
                "{} has no time zone to convert from",
                seen.cite(grid)
            ))
            .remedy("leave out --time-zone")
        })?;
        seen.stamp = Stamp::of(zone.local(instant.to_utc()).date_naive());
    }
    Ok(())
}

/// Midnight east of Greenwich falls on the day before in UTC, which would date a month's value in
/// the month before.
fn refuse_shifted_midnights(grid: &Grid, observations: &[Observation]) -> Result<()> {
    const DAY: u32 = 24 * 3600;
    // How far ahead of UTC a zone is in which this is midnight, and the day there.
    let midnight = |seen: &Observation| {
        let instant = instant(grid, seen).filter(|at| at.offset().local_minus_utc() == 0)?;
        let (ahead, day) = (
            (DAY - instant.num_seconds_from_midnight()) % DAY,
            instant.date_naive(),
        );
        let there = if ahead == 0 { day } else { day.succ_opt()? };
        (ahead <= 14 * 3600 && ahead % 900 == 0).then_some((ahead, day, there))
    };
    let midnights: Option<Vec<(u32, NaiveDate, NaiveDate)>> =
        observations.iter().map(midnight).collect();
    let mut midnights = midnights.unwrap_or_default();
    let Some(example) = midnights.iter().position(|(ahead, ..)| *ahead > 0) else {
        return Ok(());
    };
    midnights.sort_unstable_by_key(|&(_, day, _)| day);
    let aheads = || midnights.iter().map(|&(ahead, ..)| ahead);
    let (least, most) = (aheads().min().unwrap_or(0), aheads().max().unwrap_or(0));
    let written = || midnights.iter().map(|&(_, day, _)| day);
    let shifted = || midnights.iter().map(|&(.., there)| there);
    let gaps = || {
        written()
            .zip(written().skip(1))
            .map(|(a, b)| (b - a).num_days())
    };
    let are_days = gaps().any(|gap| gap < 4);
    let are_months = midnights.len() > 1 && gaps().all(|gap| gap > 21);
    let shift_is_evident = (are_months && shifted().all(|day| day.day() == 1))
        || (are_days && written().any(is_weekend) && !shifted().any(is_weekend));
    let shift_is_idle = (are_months
        && written()
            .zip(shifted())
            .all(|(a, b)| a.month() == b.month()))
        || (are_days && !written().any(is_weekend) && shifted().any(is_weekend));
    let are_noons = (least, most) == (DAY / 2, DAY / 2);
    let is_doubtful = match grid.format.has_lost_zone {
        true => !shift_is_idle,
        false => shift_is_evident && !are_noons,
    };
    // Summer time moves a midnight by an hour, and no more.
    if !is_doubtful || most - least > 3600 {
        return Ok(());
    }
    Err(Error::input(format!(
        "{} is in UTC, but may be the next midnight in another time zone",
        observations[example].cite(grid)
    ))
    .remedy(format!(
        "choose one:\n  --time-zone +{:02}:{:02}   or the zone's name, for the next day\n  \
         --time-zone UTC      for the day as written",
        most / 3600,
        most % 3600 / 60
    )))
}
