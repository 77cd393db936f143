//! Ticks on a time axis: round years, or the starts of quarters, months and days.

use chrono::{Datelike, NaiveDate};

use super::axis::{multiples, round_step};
use crate::series::{Frequency, Period};

/// At most about `most` ticks from step `low` to step `high`, where `origin` is step 0.
pub(super) fn ticks(origin: Period, low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    let least = (high - low) / most as f64;
    let Frequency::Seasons(seasons) = origin.frequency() else {
        return month_ticks(origin, low, high, most).unwrap_or_else(|| {
            let steps = multiples(low, high, round_step(least).max(1.0));
            let label = |step: f64| origin.offset(step as i64).to_string();
            steps.map(|step| (step, label(step))).collect()
        });
    };
    let offset = origin.since(Period::in_year(seasons, 0, 0)) as f64;
    let (stride, year) = (stride(least, seasons), f64::from(seasons));
    let label = |index: f64| match stride >= year {
        true => format!("{}", index / year),
        false => origin.offset((index - offset) as i64).to_string(),
    };
    multiples(low + offset, high + offset, stride)
        .map(|index| (index - offset, label(index)))
        .collect()
}

/// The shortest even part of a year, or round number of years, that has `least` seasons.
fn stride(least: f64, seasons: u32) -> f64 {
    let parts = [seasons, 4, 2].into_iter();
    let parts = parts.filter(|&parts| seasons.is_multiple_of(parts));
    let year = f64::from(seasons);
    parts
        .map(|parts| f64::from(seasons / parts))
        .find(|&stride| stride >= least)
        .unwrap_or(year * round_step(least / year).max(1.0))
}

/// For days and weeks that span several months.
fn month_ticks(origin: Period, low: f64, high: f64, most: usize) -> Option<Vec<(f64, String)>> {
    let first = origin.offset(low as i64).date()?;
    let last = origin.offset(high as i64).date()?;
    let month = |date: NaiveDate| f64::from(date.year()) * 12.0 + f64::from(date.month0());
    let (months, days) = (month(last) - month(first), (last - first).num_days());
    let stride = stride(months / most as f64, 12);
    let tick = |month: f64| {
        let (year, month) = ((month / 12.0).floor(), month.rem_euclid(12.0) as u32 + 1);
        let date = NaiveDate::from_ymd_opt(year as i32, month, 1).filter(|date| *date >= first)?;
        let share = (date - first).num_days() as f64 / days as f64;
        let label = match stride >= 12.0 {
            true => format!("{year}"),
            false => format!("{year}-{month:02}"),
        };
        Some((low + share * (high - low), label))
    };
    (months >= 3.0).then(|| {
        let starts = multiples(month(first), month(last), stride);
        starts.filter_map(tick).collect()
    })
}
