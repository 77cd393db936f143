//! A model, for Python.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::start::NativeData;
use crate::error::Result;
use crate::model::Model;

#[pyclass(frozen, name = "Model", module = "pathmill._native")]
pub(super) struct NativeModel(pub(super) Model);

#[pymethods]
impl NativeModel {
    #[staticmethod]
    fn load(path: PathBuf) -> Result<NativeModel> {
        Model::load(path).map(NativeModel)
    }

    #[staticmethod]
    fn from_toml(text: &str) -> Result<NativeModel> {
        Model::from_toml(text).map(NativeModel)
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn save(&self, path: PathBuf) -> Result<()> {
        self.0.save(path)
    }

    fn equals(&self, other: &NativeModel) -> bool {
        self.0 == other.0
    }

    fn variables(&self) -> Vec<&str> {
        self.0.variables()
    }

    fn frequency(&self) -> String {
        self.0.frequency().to_string()
    }

    fn start(&self) -> Option<String> {
        self.0.start().map(|period| period.to_string())
    }

    /// The model as it runs on from the data, with the notes and the warnings of that start.
    fn continued(
        &self,
        py: Python<'_>,
        data: &NativeData,
    ) -> Result<(NativeModel, Vec<String>, Vec<String>)> {
        let start = py.detach(|| self.0.started(&data.0, true))?;
        Ok((NativeModel(start.model), start.notes, start.warnings))
    }
}
