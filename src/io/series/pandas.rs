//! What pandas adds to a table: an index, and periods that are stored as counts.

use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use arrow::datatypes::{Field, Schema};
use chrono::{DateTime, Month};
use serde_json::Value;

use super::columnar::numbers;
use crate::series::Stamp;

/// One level of an index.
pub(super) enum Level {
    Column(usize),
    /// Whole numbers that are stored only as their first and their step.
    Range {
        name: String,
        start: i64,
        step: i64,
    },
}

/// Whether a name is one that pandas or Dask gives to an index that has none.
pub(super) fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name.starts_with("__index_level_") || name == "__null_dask_index__"
}

/// The index of a table of `rows` rows, in the order of its levels.
pub(super) fn index(schema: &Schema, rows: usize) -> Vec<Level> {
    let record = schema.metadata().get("pandas");
    let record: Option<Value> = record.and_then(|text| serde_json::from_str(text).ok());
    let Some(levels) = record.as_ref().and_then(|r| r["index_columns"].as_array()) else {
        let names = schema.fields().iter().map(|field| field.name()).enumerate();
        let unnamed = names.filter(|(_, name)| !name.is_empty() && is_unnamed(name));
        return unnamed.map(|(column, _)| Level::Column(column)).collect();
    };
    let level = |level: &Value| {
        if let Some(name) = level.as_str() {
            return schema.index_of(name).ok().map(Level::Column);
        }
        let [start, stop, step] = ["start", "stop", "step"].map(|key| level[key].as_i64());
        let (start, stop, step) = (start?, stop?, step?);
        // Other programs keep the record when they add or drop rows.
        let is_current = stop.abs_diff(start).div_ceil(step.unsigned_abs().max(1)) == rows as u64
            && stop.cmp(&start) == step.cmp(&0);
        let name = level["name"].as_str().unwrap_or("").to_owned();
        is_current.then_some(Level::Range { name, start, step })
    };
    levels.iter().filter_map(level).collect()
}

/// Whether the numbers of an index without a name are dates. Any others are what is left of row
/// numbers after a slice or a sort.
pub(super) fn are_dates(mut numbers: impl Iterator<Item = f64> + Clone) -> bool {
    let is_year = |number: f64| (1500.0..2500.0).contains(&number);
    let is_compact = |number: f64| {
        (is_year(number / 1e2) || is_year(number / 1e4))
            && Stamp::parse(&number.to_string()).is_whole()
    };
    numbers.clone().all(is_year) || numbers.all(is_compact)
}

/// Periods as text. A fiscal year or quarter is dated by its first month, and a week by its last day.
pub(super) fn periods(field: &Field, array: &ArrayRef) -> Option<ArrayRef> {
    field
        .extension_type_name()
        .filter(|&name| name == "pandas.period")?;
    let details: Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
    let frequency = details["freq"]
        .as_str()?
        .trim_start_matches(char::is_numeric);
    let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
    let months_early = 12 - end.parse().map_or(12, |end: Month| end.number_from_month());
    let weekdays = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
    let last_day = weekdays.iter().position(|day| *day == end).unwrap_or(0) as i64;
    let label = |count: f64| {
        let count = Some(count).filter(|count| count.abs() < 1e12)? as i64;
        let first_month = |months: i64| {
            let month = count * months - i64::from(months_early);
            (1970 + month.div_euclid(12), month.rem_euclid(12))
        };
        let time = |seconds: i64| Some(DateTime::from_timestamp(seconds, 0)?.naive_utc());
        let day = |days: i64| Some(time(days * 86_400)?.date().to_string());
        match (unit, first_month(3), first_month(1)) {
            ("A" | "Y", ..) => Some(format!("{:04}", first_month(12).0)),
            ("Q", (year, month), _) => Some(format!("{year:04}-Q{}", month / 3 + 1)),
            ("M", _, (year, month)) => Some(format!("{year:04}-{:02}", month + 1)),
            ("W", ..) => day(7 * count - 4 + last_day),
            ("B", ..) => day((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3),
            ("D", ..) => day(count),
            ("h" | "H", ..) => Some(time(count * 3600)?.to_string()),
            ("min" | "T", ..) => Some(time(count * 60)?.to_string()),
            ("s" | "S", ..) => Some(time(count)?.to_string()),
            _ => Some(format!("period {count} of {unit}")),
        }
    };
    let labels: StringArray = numbers(array)?.into_iter().map(label).collect();
    Some(Arc::new(labels))
}
