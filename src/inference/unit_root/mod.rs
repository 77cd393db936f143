//! Tests of unit roots and of stationarity.

mod augmented;
mod detrend;
mod deviance;
mod dfgls;
mod dickey_fuller;
mod hegy;
mod kpss;
mod lags;
mod lanes;
mod limit;
mod lmt;
mod nonlinear;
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

pub(super) const DFGLS: Entry = unit_root(Entry::new(
    "dfgls",
    "A unit root, against stationarity, after GLS detrending (DF-GLS)",
    &["trend", "lags", "max_lags", "intercept"],
    |sample, options| adjusting(sample, options, dfgls::prepare),
    rules::with_lags,
));

pub(super) const KSS: Entry = unit_root(Entry::new(
    "kss",
    "A unit root, against an exponential STAR (Kapetanios-Shin-Snell)",
    &["trend", "lags", "max_lags", "intercept"],
    |sample, options| adjusting(sample, options, nonlinear::kss),
    rules::with_lags,
));

pub(super) const ENDERS_GRANGER: Entry = unit_root(Entry::new(
    "enders-granger",
    "A unit root, against threshold or momentum reversion",
    &["trend", "lags", "max_lags", "intercept", "momentum"],
    |sample, options| adjusting(sample, options, nonlinear::enders_granger),
    rules::with_lags,
));

pub(super) const HEGY: Entry = Entry::new(
    "hegy",
    "Seasonal unit roots, in quarters or months (Hylleberg-Engle-Granger-Yoo)",
    &["trend", "lags", "max_lags", "intercept"],
    hegy::prepare,
    rules::seasonal_roots,
)
.simulated(19_999, BootstrapMethod::Normal);

pub(super) const KPSS: Entry = Entry::new(
    "kpss",
    "Stationarity, against a unit root (Kwiatkowski-Phillips-Schmidt-Shin)",
    &["trend", "lags", "order", "intercept"],
    |sample, options| adjusting(sample, options, kpss::prepare),
    rules::stationarity,
)
.simulated(19_999, BootstrapMethod::Normal);

/// The differences of a series, with mean 0 and variance 1.
fn standard_differences(series: &Series) -> Vec<f64> {
    differences_over(1, series)
}

/// The same over `span` steps.
fn differences_over(span: usize, series: &Series) -> Vec<f64> {
    let scale = unit_scale(series.values());
    let pairs = series.values().windows(span + 1);
    let mut steps: Vec<f64> = pairs
        .map(|pair| pair[span] * scale - pair[0] * scale)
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
    walk_over(1, shocks)
}

/// The same for each of `span` seasons.
fn walk_over(span: usize, shocks: Vec<f64>) -> Null {
    Null {
        name: if span == 1 {
            "a random walk"
        } else {
            "a seasonal random walk"
        }
        .to_owned(),
        lead: Vec::new(),
        residuals: [&vec![1.0; span], &shocks[..]].concat(),
        variable: VariableSpec {
            ar: Some(Lags::Dense(
                (1..=span).map(|lag| f64::from(lag == span)).collect(),
            )),
            sigma: Some(1.0),
            residuals: Some(shocks),
            ..VariableSpec::default()
        },
    }
}
