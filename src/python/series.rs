//! Observed series, from files, data frames and arrays.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator, StringArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Schema};
use arrow::error::ArrowError;
use arrow::ffi_stream::RecordBatchStreamReader;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use serde_json::json;

use super::options::decode;
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::io::series::DataFile;
use crate::series::{DataOptions, Frequency, Panel, Reading, Series};

/// A file or a data frame, ready for the one reader.
#[pyclass(frozen, name = "DataTable", module = "pathmill._native")]
pub(super) struct NativeTable(pub(super) DataFile);

#[derive(FromPyObject)]
enum Cells {
    Numbers(PyBuffer<f64>),
    Texts(Vec<Option<String>>),
}

fn unreadable(cause: ArrowError) -> Error {
    Error::input(format!("the table cannot be read: {cause}"))
        .remedy("keep only its columns of dates, labels and numbers")
}

/// A column of pandas as PyArrow would store it. Numbers come as doubles, with their `dtype`.
fn column(py: Python<'_>, name: String, dtype: &str, cells: Cells) -> PyResult<(Field, ArrayRef)> {
    let array: ArrayRef = match cells {
        Cells::Texts(texts) => Arc::new(StringArray::from(texts)),
        Cells::Numbers(numbers) => {
            let numbers = numbers.to_vec(py)?.into_iter();
            let numbers: Float64Array = numbers.map(|n| (!n.is_nan()).then_some(n)).collect();
            let kind = match dtype.to_lowercase().as_str() {
                "float32" => DataType::Float32,
                "bool" | "boolean" => DataType::Boolean,
                _ => DataType::Float64,
            };
            cast(&numbers, &kind).map_err(unreadable)?
        }
    };
    let mut field = Field::new(name, array.data_type().clone(), true);
    if let Some(frequency) = dtype
        .strip_prefix("period[")
        .and_then(|rest| rest.strip_suffix(']'))
    {
        let details = json!({ "freq": frequency }).to_string();
        let entries = [("name", "pandas.period".to_owned()), ("metadata", details)];
        let entries = entries.map(|(key, text)| (format!("ARROW:extension:{key}"), text));
        field = field.with_metadata(HashMap::from(entries));
    }
    Ok((field, array))
}

#[pymethods]
impl NativeTable {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> Result<NativeTable> {
        py.detach(|| DataFile::open(&path).map(NativeTable))
    }

    /// From what `__arrow_c_stream__` returns.
    #[staticmethod]
    fn from_arrow(py: Python<'_>, stream: &Bound<'_, PyCapsule>) -> PyResult<NativeTable> {
        let pointer = stream.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's protocol, a capsule of this name holds a valid stream. The reader moves
        // it out and leaves a released one, which is all that the capsule then frees.
        #[allow(unsafe_code)]
        let reader = unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) };
        let reader = reader.map_err(unreadable)?;
        Ok(NativeTable(py.detach(|| DataFile::of_batches(reader))?))
    }

    /// From pandas, which may be installed without PyArrow. `record` describes the index as the
    /// metadata of a Parquet file would.
    #[staticmethod]
    fn from_pandas(
        py: Python<'_>,
        columns: Vec<(String, String, Cells)>,
        record: String,
    ) -> PyResult<NativeTable> {
        let columns = columns
            .into_iter()
            .map(|(name, dtype, cells)| column(py, name, &dtype, cells));
        let (fields, arrays): (Vec<_>, Vec<_>) = columns.collect::<PyResult<_>>()?;
        let metadata = HashMap::from([("pandas".to_owned(), record)]);
        let schema = Arc::new(Schema::new_with_metadata(fields, metadata));
        let batch = RecordBatch::try_new(schema.clone(), arrays).map_err(unreadable)?;
        Ok(NativeTable(DataFile::of_batches(
            RecordBatchIterator::new([Ok(batch)], schema),
        )?))
    }

    /// The names of its series.
    fn names(&self, py: Python<'_>, options: &str) -> Result<Vec<String>> {
        py.detach(|| Ok(self.0.columns(&decode(options)?)))
    }

    /// The columns of a table of yield curves; all if the list is empty.
    fn yields(
        &self,
        py: Python<'_>,
        columns: Vec<String>,
        options: &str,
    ) -> Result<Vec<NativeSeries>> {
        let all = py.detach(|| self.0.clone().yields(&columns, &decode(options)?))?;
        Ok(all.into_iter().map(NativeSeries).collect())
    }

    /// One series or, with `columns`, several; all if that list is empty.
    fn read(
        &self,
        py: Python<'_>,
        columns: Option<Vec<String>>,
        options: &str,
    ) -> Result<Vec<NativeSeries>> {
        let options = decode(options)?;
        let readings = py.detach(|| match columns {
            Some(columns) => self.0.clone().several(&columns, &options),
            None => self.0.clone().series(&options).map(|reading| vec![reading]),
        })?;
        Ok(readings.into_iter().map(NativeSeries).collect())
    }
}

#[pyclass(frozen, name = "Series", module = "pathmill._native")]
pub(super) struct NativeSeries(pub(super) Reading);

#[pymethods]
impl NativeSeries {
    #[staticmethod]
    fn from_values(
        py: Python<'_>,
        name: &str,
        values: PyBuffer<f64>,
        options: &str,
    ) -> PyResult<NativeSeries> {
        let (options, values): (DataOptions, _) = (decode(options)?, values.to_vec(py)?);
        let series = Series::new(name, Frequency::ANNUAL, values);
        Ok(NativeSeries(py.detach(|| options.prepare(series))?))
    }

    #[staticmethod]
    fn panel(series: Vec<PyRef<'_, NativeSeries>>) -> Outcome {
        let series = series.iter().map(|one| one.0.clone()).collect();
        Outcome::of(Panel { series }, Panel::tables).build()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    fn outcome(&self) -> Outcome {
        Outcome::of(self.0.clone(), Reading::tables).build()
    }
}

pub(super) fn all_series(series: &[PyRef<'_, NativeSeries>]) -> Vec<Series> {
    series.iter().map(|one| one.0.series.clone()).collect()
}
