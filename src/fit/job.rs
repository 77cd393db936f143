//! What an estimator is given.

use std::borrow::Cow;
use std::fmt::Display;

use super::family::FitFamily;
use super::names::Names;
use super::options::FitOptions;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::limits::MAX_DELAY;
pub(super) use crate::estimate::usable::usable_values;
use crate::range::check_flag;
use crate::series::Series;

/// One series to fit, checked, with the options.
pub(crate) struct Job<'a> {
    pub family: FitFamily,
    pub series: &'a Series,
    /// The values: finite, and not all equal if there are several.
    pub values: &'a [f64],
    pub options: &'a FitOptions,
    pub runtime: &'a Runtime,
    /// Whether to work out what only a reader needs, such as profiles and runners-up.
    pub detailed: bool,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        family: FitFamily,
        series: &'a Series,
        options: &'a FitOptions,
        runtime: &'a Runtime,
    ) -> Result<Job<'a>> {
        Ok(Job {
            family,
            series,
            values: usable_values(series)?,
            options,
            runtime,
            detailed: false,
        })
    }

    /// The error for a series shorter than `needed`. `what` is like "a SETAR of order 2".
    pub(crate) fn too_short(&self, what: impl Display, needed: usize) -> Error {
        let after = match self.series.origin() {
            Some(_) => " after the transforms",
            None => "",
        };
        Error::input(format!(
            "the series is too short: {what} needs at least {needed} values, and there are {}{after}",
            self.values.len()
        ))
        .remedy("use a longer sample, or lower orders and a shorter delay")
    }

    /// The switch that the options ask for.
    pub(crate) fn switch(&self) -> Result<SwitchSeries<'a>> {
        let names = Names::new(self.series, self.options)?;
        let mut switch = SwitchSeries {
            window: check_flag("window", self.options.window.unwrap_or(1), 1, MAX_DELAY)?,
            difference: self.options.momentum,
            ..SwitchSeries::own(names.fitted, self.values)
        };
        if let Some((other, name)) = self.options.switch_series.as_ref().zip(names.switch) {
            let other = aligned(self.series, other)?;
            let values = other.values();
            switch.known_from = self.values.len() - values.len();
            let unknown = std::iter::repeat_n(f64::NAN, switch.known_from);
            switch.values = Cow::Owned(unknown.chain(values.iter().copied()).collect());
            (switch.name, switch.external) = (name, true);
        }
        Ok(switch)
    }
}

/// The part of an external switch that lies within the fitted series, with which it ends.
pub(super) fn aligned(series: &Series, other: &Series) -> Result<Series> {
    let name = other.name();
    other.check_in_step(series)?;
    if series.frequency() != other.frequency() {
        return Err(Error::input(format!(
            "the switch `{name}` has the frequency {}, and the fitted series {}",
            other.frequency(),
            series.frequency()
        ))
        .remedy("give both the same frequency"));
    }
    let dropped = |of: &Series| (of.untransformed().values().len() - of.values().len()) as i64;
    let earlier_by = match (series.period(0), other.period(0)) {
        (Some(start), Some(other_start)) => start.since(other_start),
        (None, None) => series.starts_after(other),
        _ => dropped(series) - dropped(other),
    };
    let end = earlier_by + series.values().len() as i64;
    if end <= 0 || end > other.values().len() as i64 {
        let last = series.label(series.values().len().saturating_sub(1));
        let cause = format!("the switch `{name}` has no value at {last}, where the sample ends");
        return Err(Error::input(cause).remedy("cut the sample with --to"));
    }
    let part = other.slice(earlier_by.max(0) as usize..end as usize);
    usable_values(&part)?;
    Ok(part)
}
