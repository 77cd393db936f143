//! Tests whose null hypothesis is a random walk.

mod deviance;
mod dickey_fuller;
mod lanes;
mod limit;
mod lmt;
mod phillips_perron;
mod regression;
mod regression_lanes;
mod seasonal;
#[cfg(test)]
mod tests;

use self::seasonal::adjusting;
use super::doubts::rules;
use super::null::Null;
use super::options::BootstrapMethod;
use super::registry::Entry;
use crate::model::spec::VariableSpec;
use crate::model::values::Lags;
use crate::series::Series;

pub(crate) use lanes::refuse_degenerate;
pub(super) use lanes::unit_scale;

/// The fewest values that any of these tests takes.
const SHORTEST: usize = 10;

const fn unit_root(entry: Entry) -> Entry {
    Entry {
        unit_root: true,
        ..entry.simulated(19_999, BootstrapMethod::Normal)
    }
}

pub(super) const DF: Entry = unit_root(Entry::new(
    "df",
    "A unit root, against stationarity (Dickey-Fuller)",
    &["trend", "intercept"],
    |sample, options| adjusting(sample, options, dickey_fuller::prepare_plain),
    rules::without_lags,
));
pub(super) const ADF: Entry = unit_root(Entry::new(
    "adf",
    "The same, with lagged differences",
    &["trend", "lags", "max_lags", "intercept"],
    |sample, options| adjusting(sample, options, dickey_fuller::prepare_augmented),
    rules::with_lags,
));
pub(super) const PP: Entry = unit_root(Entry::new(
    "pp",
    "The same, corrected for serial correlation (Phillips-Perron)",
    &["trend", "lags", "intercept"],
    |sample, options| adjusting(sample, options, phillips_perron::prepare),
    rules::without_lags,
));
pub(super) const LMT: Entry = unit_root(Entry::new(
    "lmt",
    "A fixed unit root, against a stochastic one (Leybourne-McCabe-Tremayne)",
    &["lags", "max_lags", "intercept"],
    |sample, options| adjusting(sample, options, lmt::prepare),
    rules::lmt,
));
pub(super) const STUR: Entry = unit_root(Entry::new(
    "stur",
    "A random walk, against a stochastic root (the AR-ARCH deviance)",
    &["limit", "skewness", "kurtosis", "intercept"],
    |sample, options| adjusting(sample, options, deviance::prepare),
    rules::deviance,
));

/// The differences of a series, with mean 0 and variance 1.
fn standard_differences(series: &Series) -> Vec<f64> {
    let scale = unit_scale(series.values());
    let pairs = series.values().windows(2);
    let mut steps: Vec<f64> = pairs
        .map(|pair| pair[1] * scale - pair[0] * scale)
        .collect();
    let count = steps.len() as f64;
    let mean = steps.iter().sum::<f64>() / count;
    let squares: f64 = steps.iter().map(|step| (step - mean) * (step - mean)).sum();
    let deviation = (squares / count).sqrt();
    steps
        .iter_mut()
        .for_each(|step| *step = (*step - mean) / deviation);
    steps
}

/// A walk from zero, as in the published tables, with one step more than `shocks` has.
fn random_walk(shocks: Vec<f64>) -> Null {
    Null {
        name: "a random walk".to_owned(),
        lead: Vec::new(),
        residuals: [&[1.0], &shocks[..]].concat(),
        variable: VariableSpec {
            ar: Some(Lags::Dense(vec![1.0])),
            sigma: Some(1.0),
            residuals: Some(shocks),
            ..VariableSpec::default()
        },
    }
}
