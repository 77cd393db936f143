//! Exact quantiles of type 7, the default of R and NumPy.

use crate::error::{Error, Result};
use crate::numeric::order::{sort_key, value_of_key};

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

/// The quantile of `count` values, from their order statistics counted from 0. NaN if there are none.
pub(super) fn interpolate(
    probability: f64,
    count: u64,
    mut order_statistic: impl FnMut(u64) -> Option<f64>,
) -> Option<f64> {
    if count == 0 {
        return Some(f64::NAN);
    }
    let position = probability * (count - 1) as f64;
    let (rank, share) = (position as u64, position.fract());
    let low = order_statistic(rank)?;
    let high = if share > 0.0 {
        order_statistic(rank + 1)?
    } else {
        low
    };
    let gap = high - low;
    // From the nearer end, as NumPy does; adding 0 drops the sign of a zero.
    Some(
        0.0 + match gap.is_finite() {
            true if share < 0.5 => low + gap * share,
            true => high - gap * (1.0 - share),
            false => low * (1.0 - share) + high * share,
        },
    )
}

/// A quantile of sorted values; NaN if there are none.
pub(crate) fn quantile_of_sorted(sorted: &[f64], probability: f64) -> f64 {
    interpolate(probability, sorted.len() as u64, |rank| {
        sorted.get(rank as usize).copied()
    })
    .unwrap_or(f64::NAN)
}

/// Moves the values that are not NaN to the front, sorted, and returns them.
pub(crate) fn sort_present<'a>(values: &'a mut [f64], keys: &mut Vec<i64>) -> &'a [f64] {
    keys.clear();
    keys.extend(
        values
            .iter()
            .filter(|value| !value.is_nan())
            .map(|&value| sort_key(value)),
    );
    keys.sort_unstable();
    values
        .iter_mut()
        .zip(keys.iter())
        .for_each(|(value, &key)| *value = value_of_key(key));
    &values[..keys.len()]
}
