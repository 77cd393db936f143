//! Backtests, and the tests of forecasts by themselves.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::forecaster::{Methods, methods_of};
use super::options::{argument, decode};
use super::outcome::{Outcome, to_json};
use super::panel::{Unread, left_out_of};
use super::series::{NativeSeries, NativeTable, all_series};
use super::work::interruptible;
use crate::error::{Error, Result};
use crate::forecast::backtest::{SwitchData, backtest_members};
use crate::io::outside::read_outside;
use crate::{Backtest, BacktestOptions, Contest};

/// A contest with its data read, which lacks only its Python methods.
#[pyclass(frozen, name = "Contest", module = "pathmill._native")]
pub(super) struct NativeContest(Contest);

/// The options, with their files and their tables of forecasts from outside read.
fn loaded(options: &str, outside: &[PyRef<'_, NativeTable>]) -> Result<BacktestOptions> {
    let mut options: BacktestOptions = decode(options)?;
    options.load_models("")?;
    for table in outside {
        options.methods.extend(read_outside(table.0.clone())?);
    }
    Ok(options)
}

#[pymethods]
impl NativeContest {
    /// `read_switch(column, transforms as JSON)` gives one series for all, or one under each label.
    #[new]
    fn new(
        series: Vec<PyRef<'_, NativeSeries>>,
        unread: Unread,
        options: &str,
        outside: Vec<PyRef<'_, NativeTable>>,
        read_switch: &Bound<'_, PyAny>,
    ) -> Result<NativeContest> {
        let mut contest = Contest::default();
        (contest.series, contest.left_out) = (all_series(&series), left_out_of(unread));
        contest.options = loaded(options, &outside)?;
        contest.options.load_switches(&mut |column, transform| {
            let found = read_switch.call1((column, to_json(&transform)?));
            let found = found.and_then(|found| {
                let (series, is_shared): (Vec<PyRef<'_, NativeSeries>>, bool) = found.extract()?;
                Ok((all_series(&series), is_shared))
            });
            let (mut found, is_shared) =
                found.map_err(|raised| Error::input(raised.value(read_switch.py()).to_string()))?;
            Ok(match is_shared {
                true => SwitchData::Shared(found.remove(0)),
                false => SwitchData::Each(Arc::new(
                    found
                        .into_iter()
                        .map(|it| (it.name().to_owned(), it))
                        .collect(),
                )),
            })
        })?;
        Ok(NativeContest(contest))
    }

    /// That of a contest file, whose settings the options override.
    #[staticmethod]
    fn load(
        path: PathBuf,
        options: &str,
        outside: Vec<PyRef<'_, NativeTable>>,
    ) -> Result<NativeContest> {
        let mut contest = Contest::load(path)?;
        contest.options = contest.options.overridden_by(loaded(options, &outside)?);
        contest.load_switches()?;
        Ok(NativeContest(contest))
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    /// The result and its warnings. In a rehearsal the first Python method stands in for all
    /// that are not from outside, and so learns cheaply what each will be asked.
    fn run(
        &self,
        py: Python<'_>,
        methods: Methods,
        is_rehearsal: bool,
        machine: &str,
    ) -> PyResult<(Outcome, Vec<String>)> {
        let (own, mut options) = (methods_of(methods), self.0.options.clone());
        for method in &mut options.methods {
            let named = own
                .iter()
                .find(|it| method.wanted_forecaster() == Some(&it.short_name()));
            match (named, own.first()) {
                (Some(named), _) => method.supply(named),
                (None, Some(first)) if is_rehearsal && method.outside().is_none() => {
                    *method = method.played_by(first)
                }
                _ => {}
            }
        }
        if is_rehearsal {
            (options.switch_column, options.switch_transform) = (None, Vec::new());
        }
        interruptible(py, machine, |runtime| {
            let scores = backtest_members(&self.0.series, &self.0.left_out, &options, runtime)?;
            let warnings = scores.warnings.clone();
            let outcome = Outcome::of(scores, Backtest::tables)
                .report(move |scores, _| Ok(scores.report(&options)))
                .table("scores", Backtest::table)
                .table("forecasts", Backtest::forecasts)
                .table("overall", Backtest::overall_table)
                .table("failures", Backtest::failures)
                .table("left_out", Backtest::left_out_table);
            Ok((outcome.build(), warnings))
        })
    }
}

#[pyfunction]
pub(super) fn diebold_mariano(
    errors: Vec<f64>,
    rival: Vec<f64>,
    horizon: usize,
    loss: &str,
    bartlett: bool,
) -> Result<String> {
    to_json(&crate::diebold_mariano(
        &errors,
        &rival,
        horizon,
        argument("loss", loss)?,
        bartlett,
    )?)
}

#[pyfunction]
pub(super) fn encompassing(
    errors: Vec<f64>,
    rivals: Vec<Vec<f64>>,
    horizon: usize,
) -> Result<String> {
    to_json(&crate::encompassing(
        &errors,
        &Vec::from_iter(rivals.iter().map(Vec::as_slice)),
        horizon,
    )?)
}

#[pyfunction]
pub(super) fn crps(draws: Vec<f64>, actual: f64) -> Result<f64> {
    crate::crps(&draws, actual)
}

#[pyfunction]
pub(super) fn model_confidence_set(
    py: Python<'_>,
    losses: Vec<Vec<f64>>,
    block: usize,
    replications: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    let lists: Vec<&[f64]> = losses.iter().map(Vec::as_slice).collect();
    py.detach(|| crate::model_confidence_set(&lists, block, replications, seed))
}
