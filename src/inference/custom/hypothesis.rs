//! The null hypotheses under which a user's statistic is simulated.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::estimate::threshold::limits::{MAX_ORDER, order_of};
use crate::inference::intercepts::mean_form;
use crate::inference::null::{Null, order_by_aic};
use crate::inference::options::{BootstrapMethod, TestOptions, Trend};
use crate::inference::statistic::{Failure, SampleShape};
use crate::inference::unit_root::refuse_degenerate;
use crate::model::Model;
use crate::model::values::Lags;
use crate::series::Series;

/// What [`test_statistic`](crate::test_statistic) simulates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum NullHypothesis<'a> {
    /// A random walk from the series' first values, with its variance. The option `order` gives
    /// the steps an autoregression, and a linear `trend` gives them a drift.
    RandomWalk,
    /// An autoregression, fitted to the series. It has the options `order`, by default the best by
    /// AIC, and `intercept`.
    Autoregression,
    /// This model, from its own history and with its own shocks. Its output with the series' name,
    /// or else its first, stands for the series after its transforms.
    Model(&'a Model),
}

/// A null hypothesis that is fitted to each series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FittedNull {
    RandomWalk,
    Ar,
}

/// Refuses the options that a user's statistic does not read under a null, where None is a model.
pub(super) fn check_options(null: Option<FittedNull>, options: &TestOptions) -> Result<()> {
    let (under, own): (_, &[&str]) = match null {
        Some(FittedNull::RandomWalk) => {
            ("the null `random-walk`", &["bootstrap", "order", "trend"])
        }
        Some(FittedNull::Ar) => ("the null `ar`", &["bootstrap", "order", "intercept"]),
        None => ("a given model, which is simulated as it is", &[]),
    };
    let is_read = |key: &str| own.contains(&key) || ["part", "replications", "seed"].contains(&key);
    match options.given().into_iter().find(|key| !is_read(key)) {
        Some(key) => Err(Error::input(format!(
            "`{key}` does not apply to your statistic under {under}"
        ))
        .remedy("leave it out")
        .at(key.as_str())),
        None => Ok(()),
    }
}

impl FittedNull {
    /// Refuses options that it does not read, or that the sample cannot bear. Returns the number
    /// of intercepts, and the order if that is given.
    pub(crate) fn check(
        self,
        sample: &SampleShape<'_>,
        options: &TestOptions,
    ) -> Result<(usize, Option<usize>)> {
        check_options(Some(self), options)?;
        options
            .bootstrap
            .map(BootstrapMethod::require_series)
            .transpose()?;
        let intercepts = mean_form(sample, options)?.intercepts();
        let order = order_of("order", &options.order, (0, 1), MAX_ORDER)?;
        sample.require(
            9 + intercepts + 2 * order.unwrap_or(0),
            "fitting the null hypothesis",
        )?;
        Ok((intercepts, order))
    }

    pub(crate) fn fit(self, series: &Series, options: &TestOptions) -> Result<Null> {
        let (intercepts, order) = self.check(&SampleShape::of(series), options)?;
        let values = series.values();
        refuse_degenerate(values)?;
        let size = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        if !(1e-100..1e100).contains(&size(values)) {
            let cause = "the values are too large or too small to fit the null hypothesis to";
            return Err(Error::input(cause).remedy("give them in other units"));
        }
        let null = match self {
            FittedNull::Ar => Null::autoregression(
                series,
                intercepts,
                order.unwrap_or_else(|| order_by_aic(series, intercepts)),
            ),
            FittedNull::RandomWalk => walk(
                series,
                order.unwrap_or(0),
                options.trend == Some(Trend::Linear),
            ),
        };

        if size(&null.residuals) <= 1e-13 * size(values) {
            return Err(Error::from(Failure::EXACT_FIT).context("cannot fit the null hypothesis"));
        }
        Ok(null)
    }
}

/// An autoregression of the steps, as one of the levels.
fn walk(series: &Series, order: usize, drifts: bool) -> Null {
    let steps = series.values().windows(2).map(|pair| pair[1] - pair[0]);
    let mut null = Null::autoregression(
        &Series::new("", series.frequency(), steps.collect()),
        1,
        order,
    );
    let mut polynomial = vec![-1.0];
    if let Some(Lags::Dense(lags)) = &null.variable.ar {
        polynomial.extend(lags);
    }
    polynomial.push(0.0);
    null.variable.ar = Some(Lags::Dense(
        polynomial
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect(),
    ));
    null.variable.intercept.take_if(|_| !drifts);
    null.lead = series.values()[..=order].to_vec();
    null.name = if drifts {
        "a drifting random walk"
    } else {
        "a random walk"
    }
    .to_owned();
    if order > 0 {
        null.name += &format!(" of AR({order}) steps");
    }
    null
}
