//! Observed series, from files and from arrays.

use std::path::PathBuf;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use super::options::decode;
use super::outcome::Outcome;
use crate::error::Result;
use crate::io::series::{read_columns, read_labelled, read_series};
use crate::series::{DataOptions, Frequency, Reading, Series};

#[pyclass(frozen, name = "Series", module = "pathmill._native")]
pub(super) struct NativeSeries(pub(super) Reading);

#[pymethods]
impl NativeSeries {
    /// One series of a file or, with `columns`, several; all if that list is empty.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        columns: Option<Vec<String>>,
        options: &str,
    ) -> Result<Vec<NativeSeries>> {
        let options = decode(options)?;
        let readings = py.detach(|| match columns {
            Some(columns) => read_columns(path, &columns, &options),
            None => read_series(path, &options).map(|reading| vec![reading]),
        })?;
        Ok(readings.into_iter().map(NativeSeries).collect())
    }

    #[staticmethod]
    fn from_values(
        py: Python<'_>,
        name: &str,
        values: PyBuffer<f64>,
        dates: Option<Vec<String>>,
        options: &str,
    ) -> PyResult<NativeSeries> {
        let (options, values): (DataOptions, _) = (decode(options)?, values.to_vec(py)?);
        let reading = py.detach(|| match dates {
            Some(dates) => read_labelled(name, &dates, values, options),
            None => options.prepare(Series::new(name, Frequency::ANNUAL, values)),
        })?;
        Ok(NativeSeries(reading))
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
