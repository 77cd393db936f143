//! The probabilities that a summary can be asked for.

use crate::error::{Error, Result};

pub(crate) const DEFAULT_QUANTILES: [f64; 7] = [0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995];
const MAX_QUANTILES: usize = 201;

pub(crate) fn check_probabilities(probabilities: &[f64]) -> Result<()> {
    if probabilities.len() > MAX_QUANTILES {
        return Err(Error::input(format!(
            "{} quantiles are over the limit of {MAX_QUANTILES}",
            probabilities.len()
        ))
        .remedy("ask for fewer"));
    }
    for (index, probability) in probabilities.iter().enumerate() {
        if !(0.0..=1.0).contains(probability) {
            return Err(Error::input(format!("there is no quantile {probability}"))
                .remedy("give probabilities from 0 to 1, such as 0.995 for 99.5%"));
        }
        if probabilities[..index].contains(probability) {
            return Err(
                Error::input(format!("the quantile {probability} is listed twice"))
                    .remedy("list it once"),
            );
        }
    }
    Ok(())
}
