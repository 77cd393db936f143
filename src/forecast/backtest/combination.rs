//! Combinations of forecasts, weighted by errors that were known at the origin.

use serde::Deserialize;
use toml::{Table, Value};

use super::entry::{as_table, as_words, written_as_entry};
use crate::error::{Error, Result, suggest};
use crate::forecast::accuracy::encompassing;
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::options::{take, take_list};

/// A weighted mean of the forecasts of some methods.
///
/// It is read from a line such as `"inverse-msfe of=ar,setar"`, or through serde from a table with
/// `rule`, and optionally `of`, `label`, `intercept` and `significance`.
#[derive(Clone, Debug)]
pub struct Combination {
    written: Table,
    rule: Rule,
    pub(super) label: Option<String>,
    /// The labels of its members; all methods if there are none.
    pub(super) of: Vec<String>,
    intercept: bool,
    significance: f64,
}
written_as_entry!(Combination);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Rule {
    Equal,
    InverseMsfe,
    /// Granger and Ramanathan's: least squares of the outcomes on the forecasts.
    Regression,
    /// The mean of the members that encompass the others, or of all if none does.
    Encompassing,
}

/// The outcomes that are known at an origin, and each member's forecasts of them.
pub(super) struct Past<'a> {
    pub actual: &'a [f64],
    pub forecasts: Vec<&'a [f64]>,
    /// How many successive forecasts share a shock.
    pub overlap: usize,
}

impl Past<'_> {
    fn errors(&self) -> Vec<Vec<f64>> {
        let errors = |forecasts: &&[f64]| {
            self.actual
                .iter()
                .zip(*forecasts)
                .map(|(actual, forecast)| actual - forecast)
                .collect()
        };
        self.forecasts.iter().map(errors).collect()
    }
}

impl Combination {
    fn from_entry(entry: Value) -> Result<Combination> {
        let written = as_table(entry, "rule")?;
        let mut table = written.clone();
        let rule = take(&mut table, "rule")?.ok_or_else(|| {
            Error::input("a combination needs a `rule`")
                .remedy("write equal, inverse-msfe, regression or encompassing")
        })?;
        let mut known = vec!["label", "of"];
        let (mut intercept, mut significance) = (false, 0.05);
        if rule == Rule::Regression {
            known.push("intercept");
            intercept = take(&mut table, "intercept")?.unwrap_or(intercept);
        } else if rule == Rule::Encompassing {
            known.push("significance");
            significance = take(&mut table, "significance")?.unwrap_or(significance);
        }
        let (label, of) = (take(&mut table, "label")?, take_list(&mut table, "of")?);
        if let Some(key) = table.keys().next() {
            return Err(
                Error::input(format!("this rule has no key `{key}`")).remedy(suggest(key, known))
            );
        }
        if !(significance > 0.0 && significance < 1.0) {
            return Err(
                Error::input(format!("`significance` cannot be {significance}"))
                    .remedy("give a number between 0 and 1, such as 0.05"),
            );
        }
        Ok(Combination {
            written,
            rule,
            label,
            of,
            intercept,
            significance,
        })
    }

    pub(super) fn short_name(&self) -> String {
        self.written
            .get("rule")
            .and_then(Value::as_str)
            .unwrap_or_default()
            .to_owned()
    }

    pub(super) fn full_name(&self) -> String {
        as_words(&self.written, "rule")
    }

    /// Whether weights can be learnt yet. That takes twice as many errors as there are members.
    pub(super) fn is_ready(&self, past: &Past<'_>) -> bool {
        let needed = 2 * past.forecasts.len();
        match self.rule {
            Rule::Equal => true,
            Rule::Encompassing => past.actual.len() >= needed.max(past.overlap + 1),
            Rule::InverseMsfe | Rule::Regression => past.actual.len() >= needed,
        }
    }

    /// Combines the members' forecasts, with equal weights until it is ready.
    pub(super) fn combine(&self, forecasts: &[f64], past: &Past<'_>) -> f64 {
        let weights = match if self.is_ready(past) {
            self.rule
        } else {
            Rule::Equal
        } {
            Rule::Equal => vec![1.0; forecasts.len()],
            Rule::InverseMsfe => inverse_msfe(&past.errors()),
            Rule::Encompassing => self.encompassing_members(&past.errors(), past.overlap),
            Rule::Regression => return self.regression(forecasts, past),
        };
        dot(&weights, forecasts) / weights.iter().sum::<f64>()
    }

    fn regression(&self, forecasts: &[f64], past: &Past<'_>) -> f64 {
        let mut fit = LeastSquares::default();
        fit.start(past.actual);
        if self.intercept {
            fit.push_constant();
        }
        for column in &past.forecasts {
            fit.push(column);
        }
        let (constant, weights) = fit.coefficients().split_at(usize::from(self.intercept));
        constant.iter().sum::<f64>() + dot(weights, forecasts)
    }

    fn encompassing_members(&self, errors: &[Vec<f64>], horizon: usize) -> Vec<f64> {
        // A member's own errors differ from it by nothing, and so drop out of its rivals.
        let all: Vec<&[f64]> = errors.iter().map(Vec::as_slice).collect();
        let passes = |own: &&[f64]| {
            encompassing(own, &all, horizon).is_ok_and(|test| test.p_value >= self.significance)
        };
        let weights: Vec<f64> = all.iter().map(passes).map(f64::from).collect();
        if weights.contains(&1.0) {
            weights
        } else {
            vec![1.0; errors.len()]
        }
    }
}

/// Members without any error share all the weight.
fn inverse_msfe(errors: &[Vec<f64>]) -> Vec<f64> {
    let squares: Vec<f64> = errors.iter().map(|errors| dot(errors, errors)).collect();
    let least = squares.iter().copied().fold(f64::INFINITY, f64::min);
    squares
        .iter()
        .map(|&sum| if sum == least { 1.0 } else { least / sum })
        .collect()
}
