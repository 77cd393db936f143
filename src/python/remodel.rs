//! Models that are made from other models.

use pyo3::prelude::*;

use super::model::NativeModel;
use super::options::decode;
use super::outcome::Outcome;
use super::work::interruptible;
use crate::{Calibration, JoinedModel};

#[pyfunction]
pub(super) fn calibrate(
    py: Python<'_>,
    model: &NativeModel,
    options: &str,
    run: &str,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let found = crate::calibrate(&model.0, &decode(options)?, &decode(run)?, runtime)?;
        Ok(Outcome::of(found, Calibration::tables)
            .model(|found| &found.model)
            .build())
    })
}

#[pyfunction]
pub(super) fn join(
    py: Python<'_>,
    models: Vec<(String, PyRef<'_, NativeModel>)>,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    let models: Vec<_> = models
        .into_iter()
        .map(|(name, model)| (name, model.0.clone()))
        .collect();
    interruptible(py, machine, |runtime| {
        let joined = crate::join(&models, &decode(options)?, runtime)?;
        Ok(Outcome::of(joined, JoinedModel::tables)
            .model(|joined| &joined.model)
            .build())
    })
}
