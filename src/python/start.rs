//! The data that a model starts from, for Python.

use pyo3::prelude::*;

use super::model::NativeModel;
use super::series::{NativeSeries, all_series};
use crate::state::data::{DataTable, ModelData};

#[pyclass(frozen, name = "ModelData", module = "pathmill._native")]
pub(super) struct NativeData(pub(super) ModelData);

#[pymethods]
impl NativeData {
    /// `tables` has the variable, if one is named, and the columns of each file or frame.
    /// `read(table, column, is_transformed)` gives a series, and `read_yields(table)` a list of them.
    #[new]
    fn new(
        model: &NativeModel,
        tables: Vec<(Option<String>, Vec<String>)>,
        columns: Vec<String>,
        has_transform: bool,
        read: &Bound<'_, PyAny>,
        read_yields: &Bound<'_, PyAny>,
    ) -> PyResult<NativeData> {
        let tables = tables.into_iter();
        let tables: Vec<_> =
            (tables.map(|(variable, columns)| DataTable { variable, columns })).collect();
        let read = |table: usize, column: Option<&str>, is_transformed: bool| -> PyResult<_> {
            let series = read.call1((table, column, is_transformed))?;
            Ok(series.cast::<NativeSeries>()?.get().0.series.clone())
        };
        let read_yields = |table: usize| -> PyResult<_> {
            let all: Vec<PyRef<'_, NativeSeries>> = read_yields.call1((table,))?.extract()?;
            Ok(all_series(&all))
        };
        ModelData::of_tables(
            &model.0,
            &tables,
            &columns,
            has_transform,
            read,
            read_yields,
        )
        .map(NativeData)
    }
}
