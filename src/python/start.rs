//! The data that a model starts from, for Python.

use pyo3::prelude::*;

use super::model::NativeModel;
use super::series::NativeSeries;
use crate::state::data::{DataTable, ModelData};

#[pyclass(frozen, name = "ModelData", module = "pathmill._native")]
pub(super) struct NativeData(pub(super) ModelData);

#[pymethods]
impl NativeData {
    /// `tables` has the variable, if one is named, and the columns of each file or frame.
    /// `read(table, column, is_transformed)` gives a series.
    #[new]
    fn new(
        model: &NativeModel,
        tables: Vec<(Option<String>, Vec<String>)>,
        columns: Vec<String>,
        has_transform: bool,
        read: &Bound<'_, PyAny>,
    ) -> PyResult<NativeData> {
        let tables = tables.into_iter();
        let tables: Vec<_> =
            (tables.map(|(variable, columns)| DataTable { variable, columns })).collect();
        let read = |table: usize, column: Option<&str>, is_transformed: bool| -> PyResult<_> {
            let series = read.call1((table, column, is_transformed))?;
            Ok(series.cast::<NativeSeries>()?.get().0.series.clone())
        };
        ModelData::of_tables(&model.0, &tables, &columns, has_transform, read).map(NativeData)
    }
}
