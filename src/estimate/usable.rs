//! The check of a series before any estimator sees it.

use crate::error::{Error, Result};
use crate::series::Series;

/// Sums of squares and their products stay finite for values up to this size, and down to its inverse.
const MAX_SIZE: f64 = 1e60;

pub(crate) fn usable_values(series: &Series) -> Result<&[f64]> {
    let (values, name) = (series.unbroken()?, series.name());
    let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
    let spread = values.iter().map(|value| (value - values[0]).abs());
    if values.len() > 1 && spread.fold(0.0, f64::max) <= 1e-13 * size {
        let after = match series.origin() {
            Some(_) => " after the transforms",
            None => "",
        };
        let cause = format!("`{name}` is constant{after}, and a fit needs values that vary");
        return Err(Error::input(cause)
            .remedy("check the column, the sample and the transforms with `pathmill data`"));
    }
    if values.len() > 1 && !(1.0 / MAX_SIZE..=MAX_SIZE).contains(&size) {
        let cause = format!("the values of `{name}` are of size {size:e}");
        return Err(Error::input(cause).remedy("rescale them to between 1e-60 and 1e60"));
    }
    Ok(values)
}
