//! The refusal of a count that is outside its range, or that memory cannot hold.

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

/// Whether the system would grant this many bytes now. An allocation that fails ends the process.
pub(crate) fn fits_in_memory(bytes: f64) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes as usize).is_ok();
    // The compiler would drop an allocation that nothing uses, and call it granted.
    std::hint::black_box(&trial);
    is_granted
}

/// Refuses `what`, if it needs more bytes than the system would grant.
pub(crate) fn check_memory(what: &str, bytes: f64, remedy: &str) -> Result<()> {
    if fits_in_memory(bytes) {
        return Ok(());
    }
    let megabytes = grouped((bytes / 1e6).ceil() as u64);
    let cause = format!("{what} would need about {megabytes} MB, which do not fit in memory");
    Err(Error::input(cause).remedy(remedy))
}

fn refusal(name: &str, value: u64, lowest: u64, highest: &str) -> Error {
    Error::input(format!("{name} cannot be {value}"))
        .remedy(format!("give a number from {lowest} to {highest}"))
}
