//! Fits, tests, forecasts and backtests of observed series.

use indexmap::IndexMap;
use pyo3::prelude::*;

use super::model::NativeModel;
use super::options::{argument, decode};
use super::outcome::Outcome;
use super::series::{NativeSeries, all_series};
use super::start::NativeData;
use super::work::interruptible;
use crate::error::Result;
use crate::forecast::forecast_on;
use crate::inference::registry::UNIT_ROOT;
use crate::{
    Agreement, Fit, FitOptions, Forecast, Series, SystemFit, TestResult, TestResults, Transform,
};

#[pyfunction]
pub(super) fn fit(
    py: Python<'_>,
    family: &str,
    series: &NativeSeries,
    switch: Option<&NativeSeries>,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let family = argument("family", family)?;
        let options = FitOptions {
            switch_series: switch.map(|switch| switch.0.series.clone()),
            ..decode(options)?
        };
        let fit = crate::fit(family, &series.0.series, &options, runtime)?;
        Ok(Outcome::of(fit, Fit::tables)
            .table("coefficients", Fit::table)
            .table_if("chronology", |fit| fit.chronology().ok())
            .table_if("posterior", Fit::posterior)
            .table_if("coefficient_path", Fit::coefficient_path)
            .report(Fit::report)
            .model(|fit| &fit.model)
            .build())
    })
}

fn tested(result: TestResult) -> Outcome {
    let outcome = Outcome::of(result, TestResult::tables);
    outcome.table("tests", TestResult::table).build()
}

/// `transforms` has further ones for some of the series, by name.
pub(super) fn transform_each(series: &mut [Series], transforms: &str) -> Result<()> {
    for (name, steps) in decode::<IndexMap<String, Vec<Transform>>>(transforms)? {
        let at = Series::position(series, &name)?;
        series[at] = series[at].clone().transformed(&steps)?;
    }
    Ok(())
}

#[pyfunction]
pub(super) fn test_system(
    py: Python<'_>,
    name: &str,
    series: Vec<PyRef<'_, NativeSeries>>,
    transforms: &str,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    let mut series = all_series(&series);
    interruptible(py, machine, |runtime| {
        transform_each(&mut series, transforms)?;
        let result = crate::test_system(name, &series, &decode(options)?, runtime)?;
        Ok(tested(result))
    })
}

#[pyfunction]
pub(super) fn fit_system(
    py: Python<'_>,
    family: &str,
    series: Vec<PyRef<'_, NativeSeries>>,
    transforms: &str,
    switch: Option<&str>,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    let mut series = all_series(&series);
    interruptible(py, machine, |runtime| {
        transform_each(&mut series, transforms)?;
        let switch = switch
            .map(|name| Series::position(&series, name))
            .transpose()?;
        let options = FitOptions {
            switch_series: switch.map(|at| series[at].clone()),
            ..decode(options)?
        };
        let fit = crate::fit_system(argument("family", family)?, &series, &options, runtime)?;
        Ok(Outcome::of(fit, SystemFit::tables)
            .table("coefficients", SystemFit::table)
            .report(SystemFit::report)
            .model(|fit| &fit.model)
            .build())
    })
}

/// One test of one series, unless there are several of either or `as_list` is set.
#[pyfunction]
pub(super) fn test(
    py: Python<'_>,
    names: Vec<String>,
    series: Vec<PyRef<'_, NativeSeries>>,
    as_list: bool,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    let (series, options) = (all_series(&series), decode(options)?);
    interruptible(py, machine, |runtime| match (&names[..], &series[..]) {
        ([name], [series]) if name != UNIT_ROOT && !as_list => {
            let result = crate::test(name, series, &options, runtime)?;
            Ok(tested(result))
        }
        _ => {
            let results = crate::test_all(&names, &series, &options, runtime)?;
            Ok(Outcome::of(results, TestResults::tables)
                .table("tests", TestResults::table)
                .build())
        }
    })
}

#[pyfunction]
pub(super) fn agreement(
    first: &NativeSeries,
    second: &NativeSeries,
    options: &str,
) -> Result<Outcome> {
    let found = crate::agreement(&first.0.series, &second.0.series, &decode(options)?)?;
    Ok(Outcome::of(found, Agreement::tables).build())
}

#[pyfunction]
pub(super) fn forecast(
    py: Python<'_>,
    model: &NativeModel,
    data: &NativeData,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let forecast = forecast_on(&model.0, &data.0, &decode(options)?, runtime)?;
        let model = model.0.clone();
        Ok(Outcome::of(forecast, Forecast::tables)
            .report(move |forecast, _| Ok(forecast.report(&model)))
            .table("forecast", Forecast::table)
            .build())
    })
}

#[pyfunction]
pub(super) fn inspect(
    py: Python<'_>,
    model: &NativeModel,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let inspection = crate::inspect(&model.0, &decode(options)?, runtime)?;
        Ok(Outcome::of(inspection, crate::Inspection::tables)
            .report(|inspection, _| Ok(inspection.report()))
            .build())
    })
}
