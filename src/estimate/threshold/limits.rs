//! The limits and defaults of orders, delays and trimming, which fits and tests share.

use std::ops::RangeInclusive;

use super::equation::{EquationForm, Intercept, LagStructure};
use crate::error::{Error, Result};
use crate::range::check_flag;

/// The highest order.
pub(crate) const MAX_ORDER: usize = 200;
/// The highest seasonal order.
pub(crate) const MAX_SEASONAL_ORDER: usize = 10;
/// The longest delay, and the widest window.
pub(crate) const MAX_DELAY: usize = 400;

/// The delay that is given, or else all up to the longest that is given, or up to `usual`.
pub(crate) fn delays(
    delay: Option<usize>,
    longest: Option<usize>,
    usual: usize,
) -> Result<RangeInclusive<usize>> {
    match (delay, longest) {
        (Some(_), Some(_)) => Err(
            Error::input("--delay leaves nothing for --max-delay to search")
                .remedy("give one of them"),
        ),
        (Some(delay), None) => check_flag("delay", delay, 1, MAX_DELAY).map(|_| delay..=delay),
        (None, _) => Ok(1..=check_flag("max-delay", longest.unwrap_or(usual), 1, MAX_DELAY)?),
    }
}

/// Refuses a share that cannot be left to each of `regimes` regimes.
pub(crate) fn check_trim(trim: f64, regimes: usize) -> Result<f64> {
    if trim >= 0.0 && trim * (regimes as f64) < 1.0 {
        return Ok(trim);
    }
    let remedy = format!("give a share from 0 to below 1/{regimes}, such as 0.15");
    let cause = format!("--trim cannot be {trim} with {regimes} regimes");
    Err(Error::input(cause).remedy(remedy).at("trim"))
}

/// Refuses thresholds that are not `regimes - 1` rising numbers.
pub(crate) fn check_thresholds(thresholds: &[f64], regimes: usize) -> Result<()> {
    let cause = if thresholds.len() + 1 != regimes {
        let (needed, given) = (regimes - 1, thresholds.len());
        format!("{regimes} regimes need {needed} in --threshold, and it has {given}")
    } else if !thresholds.iter().all(|value| value.is_finite()) {
        "a threshold must be a finite number".to_owned()
    } else if !thresholds.is_sorted_by(|a, b| a < b) {
        "the thresholds must rise".to_owned()
    } else {
        return Ok(());
    };
    let remedy = "give one number for two regimes, or two for three, as in --threshold 2.6,3.3";
    Err(Error::input(cause).remedy(remedy).at("threshold"))
}

/// The order of one regime, from a flag that has one for all or one for each.
pub(crate) fn order_of(
    flag: &str,
    orders: &[usize],
    (regime, regimes): (usize, usize),
    highest: usize,
) -> Result<Option<usize>> {
    let order = match orders.len() {
        0 => return Ok(None),
        1 => orders[0],
        given if given == regimes => orders[regime],
        given => {
            let has = match regimes {
                1 => "one regime".to_owned(),
                _ => format!("{regimes} regimes"),
            };
            let cause = format!("--{flag} has {given} numbers, and the model has {has}");
            return Err(Error::input(cause).remedy("give one number, or one per regime"));
        }
    };
    check_flag(flag, order, 0, highest).map(Some)
}

/// Refuses seasonal terms for a series without seasons.
pub(crate) fn check_seasons(seasons: usize, what: &str) -> Result<()> {
    if seasons > 1 {
        return Ok(());
    }
    Err(
        Error::input(format!("{what} needs seasons, and the series has none")).remedy(
            "give --frequency monthly, quarterly or a number of seasons if the file has no dates",
        ),
    )
}

/// Schwert's rule for the lags of `n` values.
pub(crate) fn schwert(n: usize) -> usize {
    (12.0 * (n as f64 / 100.0).sqrt().sqrt()) as usize
}

/// The highest order that is tried without seasonal lags: Schwert's rule, or less on few values.
pub(crate) fn default_max_order(values: usize, regimes: usize) -> usize {
    let affordable = values / if regimes == 1 { 5 } else { 10 * regimes };
    schwert(values).min(affordable).clamp(1, 36)
}

/// The highest orders that are tried with seasonal lags: 11 and 2 for monthly data.
pub(crate) fn default_max_seasonal(values: usize, seasons: usize) -> (usize, usize) {
    (
        (seasons - 1).min(11),
        if values >= 8 * seasons { 2 } else { 1 },
    )
}

/// A gapped equation with an intercept, whose orders are still to be set.
pub(crate) fn gapped(seasons: usize) -> EquationForm {
    EquationForm {
        order: 0,
        seasonal_order: 0,
        seasons,
        structure: LagStructure::Gapped,
        intercept: Intercept::Constant,
    }
}
