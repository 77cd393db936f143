//! The fit of a yield curve, for Python.

use pyo3::prelude::*;

use super::analysis::transform_each;
use super::options::decode;
use super::outcome::Outcome;
use super::series::{NativeSeries, all_series};
use super::work::interruptible;
use crate::{CurveFit, FitOptions, Series};

/// `others` has the further series with their transforms, by name. `options` are those of the curve and of its dynamics.
#[pyfunction]
pub(super) fn fit_curve(
    py: Python<'_>,
    yields: Vec<PyRef<'_, NativeSeries>>,
    others: Vec<(String, PyRef<'_, NativeSeries>)>,
    transforms: &str,
    switch: Option<&str>,
    options: (String, String),
    machine: &str,
) -> PyResult<Outcome> {
    let yields = all_series(&yields);
    let mut others: Vec<Series> = others
        .iter()
        .map(|(name, it)| it.0.series.renamed(name))
        .collect();
    interruptible(py, machine, |runtime| {
        transform_each(&mut others, transforms)?;
        let switch_series =
            switch.map(|name| Series::new(name, crate::Frequency::ANNUAL, Vec::new()));
        let fitting = FitOptions {
            switch_series,
            ..decode(&options.1)?
        };
        let fit = crate::fit_curve(&yields, &others, &decode(&options.0)?, &fitting, runtime)?;
        Ok(Outcome::of(fit, CurveFit::tables)
            .table("coefficients", CurveFit::table)
            .report(CurveFit::report)
            .model(|fit| &fit.model)
            .build())
    })
}
