//! Fits and forecasts of each series of a panel.

use pyo3::prelude::*;

use super::model::NativeModel;
use super::options::{argument, decode};
use super::outcome::Outcome;
use super::series::{NativeSeries, NativeTable, all_series};
use super::work::interruptible;
use crate::error::Result;
use crate::fit::panel::fit_members;
use crate::forecast::panel::{self, forecast_members};
use crate::panel::left_out_table;
use crate::{BacktestMethod, FitOptions, LeftOut, PanelFit, PanelForecast};

/// The name of each series that could not be read, and why.
pub(super) type Unread = Vec<(String, String)>;

pub(super) fn left_out_of(unread: Unread) -> Vec<LeftOut> {
    unread
        .into_iter()
        .map(|(series, cause)| LeftOut { series, cause })
        .collect()
}

/// The series of a table that can be read, and the others.
#[pyfunction]
pub(super) fn read_panel(
    py: Python<'_>,
    table: &NativeTable,
    columns: Vec<String>,
    options: &str,
) -> Result<(Vec<NativeSeries>, Unread)> {
    let (options, mut left_out) = (decode(options)?, Vec::new());
    let readings = py.detach(|| {
        table
            .0
            .clone()
            .members(&columns, &options, Some(&mut left_out))
    })?;
    let unread = left_out.into_iter().map(|it| (it.series, it.cause));
    Ok((
        readings.into_iter().map(NativeSeries).collect(),
        unread.collect(),
    ))
}

#[pyfunction]
pub(super) fn is_family(word: &str) -> bool {
    word.parse::<crate::FitFamily>().is_ok()
}

#[pyfunction]
pub(super) fn series_name(series: &NativeSeries) -> &str {
    series.0.series.name()
}

#[pyfunction]
pub(super) fn are_variables_of(model: &NativeModel, labels: Vec<String>) -> bool {
    panel::are_variables_of(&model.0, &Vec::from_iter(labels.iter().map(String::as_str)))
}

/// The result, its warnings, and the model of each series.
type Fits = (Outcome, Vec<String>, Vec<(String, NativeModel)>);

/// `switches` is one series under each label, or if its flag says so one for all.
#[pyfunction]
pub(super) fn fit_panel(
    py: Python<'_>,
    family: &str,
    series: Vec<PyRef<'_, NativeSeries>>,
    unread: Unread,
    switches: (Vec<PyRef<'_, NativeSeries>>, bool),
    options: &str,
    machine: &str,
) -> PyResult<Fits> {
    let (series, is_shared, mut switches) =
        (all_series(&series), switches.1, all_series(&switches.0));
    interruptible(py, machine, |runtime| {
        let switch_series = switches.pop_if(|_| is_shared);
        let (family, options) = (
            argument("family", family)?,
            FitOptions {
                switch_series,
                ..decode(options)?
            },
        );
        let fits = fit_members(
            family,
            &series,
            &left_out_of(unread),
            &switches,
            &options,
            runtime,
        )?;
        let models = fits
            .series
            .iter()
            .map(|it| (it.name.clone(), NativeModel(it.fit.model.clone())))
            .collect();
        let warnings = fits.warnings.clone();
        let outcome = Outcome::of(fits, PanelFit::tables)
            .table("coefficients", PanelFit::table)
            .table("fits", PanelFit::fits)
            .table("left_out", |fits| left_out_table(&fits.left_out));
        Ok((outcome.build(), warnings, models))
    })
}

fn outcome(forecasts: PanelForecast) -> (Outcome, Vec<String>) {
    let warnings = forecasts.warnings.clone();
    let outcome = Outcome::of(forecasts, PanelForecast::tables)
        .table("forecast", PanelForecast::table)
        .table("left_out", |forecasts| left_out_table(&forecasts.left_out));
    (outcome.build(), warnings)
}

/// A name, a model, and the series that it runs on from.
type Member<'py> = (
    String,
    PyRef<'py, NativeModel>,
    Option<PyRef<'py, NativeSeries>>,
);

#[pyfunction]
pub(super) fn forecast_panel(
    py: Python<'_>,
    members: Vec<Member<'_>>,
    unread: Unread,
    options: &str,
    machine: &str,
) -> PyResult<(Outcome, Vec<String>)> {
    let members: Vec<_> = members
        .iter()
        .map(|(name, model, series)| {
            (
                name.as_str(),
                &model.0,
                series.as_ref().map(|it| &it.0.series),
            )
        })
        .collect();
    interruptible(py, machine, |runtime| {
        Ok(outcome(forecast_members(
            &members,
            &left_out_of(unread),
            &decode(options)?,
            runtime,
        )?))
    })
}

/// Fits each series as a line such as "ar order=2" says, and forecasts it.
#[pyfunction]
pub(super) fn fit_and_forecast(
    py: Python<'_>,
    line: &str,
    series: Vec<PyRef<'_, NativeSeries>>,
    unread: Unread,
    options: &str,
    machine: &str,
) -> PyResult<(Outcome, Vec<String>)> {
    let series = all_series(&series);
    interruptible(py, machine, |runtime| {
        let (method, forecasting): (BacktestMethod, _) = (line.parse()?, decode(options)?);
        let (family, options) = method.plain_fit()?;
        let fits = fit_members(family, &series, &left_out_of(unread), &[], options, runtime)?;
        Ok(outcome(fits.forecast(&forecasting, runtime)?))
    })
}
