//! The refusal of a count that is outside its range.

use crate::error::{Error, Result};
use crate::table::grouped;

/// Refuses a size that is outside `lowest..=highest`. The error names `key`, as in a file.
pub(crate) fn check_range(key: &str, value: Option<u64>, lowest: u64, highest: u64) -> Result<()> {
    match value {
        Some(value) if !(lowest..=highest).contains(&value) => {
            let highest = format!("the limit of {}", grouped(highest));
            Err(refusal(&format!("`{key}`"), value, lowest, &highest).at(key))
        }
        _ => Ok(()),
    }
}

/// Returns a value that is within `lowest..=highest`. The error names `--flag`.
pub(crate) fn check_flag(flag: &str, value: usize, lowest: usize, highest: usize) -> Result<usize> {
    if (lowest..=highest).contains(&value) {
        return Ok(value);
    }
    let error = refusal(
        &format!("--{flag}"),
        value as u64,
        lowest as u64,
        &grouped(highest),
    );
    Err(error.at(flag.replace('-', "_").as_str()))
}

fn refusal(name: &str, value: u64, lowest: u64, highest: &str) -> Error {
    Error::input(format!("{name} cannot be {value}"))
        .remedy(format!("give a number from {lowest} to {highest}"))
}
