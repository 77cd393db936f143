//! Studies, whose statistics may be Python functions.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use super::options::argument;
use super::outcome::{Outcome, to_json};
use super::work::{Raised, interruptible};
use crate::error::Result;
use crate::{Runtime, Study, StudyPart, StudyResult, StudyStatistic, TestTail};

/// A name, a tail, and a function from the bytes of rows and their length to a value for each.
type Statistics = Vec<(String, String, Py<PyAny>)>;

struct Function {
    tail: TestTail,
    function: Py<PyAny>,
    raised: Raised,
}

impl StudyStatistic for Function {
    fn tail(&self) -> TestTail {
        self.tail
    }

    fn compute(&self, series: &[f64]) -> Result<f64, String> {
        let values = self.compute_batch(series, series.len());
        let mut values = values.map_err(|error| error.to_string())?;
        values.pop().unwrap_or(Ok(f64::NAN))
    }

    fn compute_batch(&self, rows: &[f64], n: usize) -> Result<Vec<Result<f64, String>>> {
        let bytes: Vec<[u8; 8]> = rows.iter().map(|value| value.to_ne_bytes()).collect();
        let values: Vec<f64> = self.raised.catch(|py| {
            let rows = PyByteArray::new(py, bytes.as_flattened());
            self.function.bind(py).call1((rows, n))?.extract()
        })?;
        Ok(values.into_iter().map(Ok).collect())
    }
}

#[pyclass(frozen, name = "Study", module = "pathmill._native")]
pub(super) struct NativeStudy(Study);

impl NativeStudy {
    fn work<T: Send>(
        &self,
        py: Python<'_>,
        statistics: Statistics,
        machine: &str,
        job: impl FnOnce(&Study, &Runtime) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (mut study, raised) = (self.0.clone(), Raised::default());
        for (name, tail, function) in statistics {
            let statistic = Function {
                tail: argument("tail", tail)?,
                function,
                raised: raised.clone(),
            };
            study = study.with_statistic(&name, statistic);
        }
        raised.restore(interruptible(py, machine, |runtime| job(&study, runtime)))
    }

    fn outcome(&self, result: StudyResult) -> Outcome {
        let study = self.0.clone();
        let mut outcome = Outcome::of(result, StudyResult::tables)
            .report(move |result, _| Ok(result.report(&study)));
        for name in self.0.table_names() {
            outcome = outcome.table_if(name, |result| result.table(name).cloned());
        }
        outcome.build()
    }
}

#[pymethods]
impl NativeStudy {
    #[staticmethod]
    fn load(path: PathBuf) -> Result<NativeStudy> {
        Study::load(path).map(NativeStudy)
    }

    #[staticmethod]
    fn from_toml(text: &str) -> Result<NativeStudy> {
        Study::from_toml(text).map(NativeStudy)
    }

    /// The keys of the file, with its model files inside.
    fn json(&self) -> Result<String> {
        to_json(&self.0)
    }

    fn replications(&self) -> u64 {
        self.0.replications()
    }

    fn check(&self, py: Python<'_>, statistics: Statistics, machine: &str) -> PyResult<usize> {
        self.work(py, statistics, machine, Study::check)
    }

    fn run(
        &self,
        py: Python<'_>,
        checkpoint: Option<PathBuf>,
        statistics: Statistics,
        machine: &str,
    ) -> PyResult<Outcome> {
        let result = self.work(py, statistics, machine, |study, runtime| match checkpoint {
            Some(path) => study.run_with_checkpoint(path, runtime),
            None => study.run(runtime),
        })?;
        Ok(self.outcome(result))
    }

    fn run_part(
        &self,
        py: Python<'_>,
        first: u64,
        last: u64,
        statistics: Statistics,
        machine: &str,
    ) -> PyResult<Vec<u8>> {
        self.work(py, statistics, machine, |study, runtime| {
            Ok(study.run_part(first..=last, runtime)?.to_bytes())
        })
    }

    fn merge(
        &self,
        py: Python<'_>,
        parts: Vec<PyBackedBytes>,
        statistics: Statistics,
        machine: &str,
    ) -> PyResult<Outcome> {
        let result = self.work(py, statistics, machine, |study, runtime| {
            let parts = parts.iter().map(|bytes| StudyPart::from_bytes(bytes));
            study.merge(&parts.collect::<Result<Vec<_>>>()?, runtime)
        })?;
        Ok(self.outcome(result))
    }
}
