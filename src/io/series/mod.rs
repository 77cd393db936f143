//! The one reader of users' series.

use std::path::Path;

use super::text::read_text;
use crate::error::{Error, Result};
use crate::series::{DataOptions, Frequency, Period, Reading, Series};

/// Reads one series from a file, or from standard input if `path` is `-`.
///
/// # Errors
/// The file cannot be read, or is ambiguous in a way that `options` does not settle.
pub fn read_series(path: impl AsRef<Path>, options: &DataOptions) -> Result<Reading> {
    let text = read_text(path.as_ref())?;
    let mut first_date = options.start.clone();
    let mut values = Vec::new();
    for (row, line) in text.lines().enumerate() {
        let (date, value) = line.split_once(',').unwrap_or(("", line));
        match value.trim().parse() {
            Ok(value) => values.push(value),
            Err(_) if row == 0 => continue,
            Err(_) if value.is_empty() => values.push(f64::NAN),
            Err(_) => return Err(Error::input(format!("`{value}` is not a number"))),
        }
        first_date.get_or_insert_with(|| date.trim_end_matches("-01-01").to_owned());
    }
    let start = [Frequency::ANNUAL, Frequency::QUARTERLY, Frequency::MONTHLY]
        .into_iter()
        .find_map(|frequency| Period::parse(first_date.as_deref()?, frequency).ok());
    let series = match start {
        Some(start) => Series::dated("value", start, values),
        None => Series::new("value", options.frequency.unwrap_or_default(), values),
    };
    Ok(Reading {
        series: series.transformed(&options.transform)?,
        notes: Vec::new(),
    })
}
