//! Studies, and statistics that are Python functions.

use std::path::PathBuf;

use arrow::datatypes::ToByteSlice;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use super::forecaster::{Methods, methods_of};
use super::model::NativeModel;
use super::options::{argument, decode};
use super::outcome::{Outcome, to_json};
use super::series::{NativeSeries, NativeTable};
use super::work::{Raised, interruptible};
use crate::error::Result;
use crate::inference::custom::FittedNull;
use crate::io::outside::read_outside;
use crate::{
    NullHypothesis, Runtime, Seasons, Study, StudyPart, StudyResult, TestResult, TestStatistic,
    TestTail,
};

/// A name, the name and tail of each part, and a function. That takes the bytes of rows, their
/// length, the number of seasons and the first, and returns the bytes of each row's parts.
type Statistic = (String, Vec<(String, String)>, Py<PyAny>);
type Statistics = Vec<Statistic>;

struct Function {
    parts: Vec<(String, TestTail)>,
    function: Py<PyAny>,
    raised: Raised,
}

impl Function {
    fn named((name, parts, function): Statistic, raised: &Raised) -> PyResult<(String, Function)> {
        let parts = parts
            .into_iter()
            .map(|(part, tail)| Ok((part, argument("tail", tail)?)));
        let (parts, raised) = (parts.collect::<PyResult<_>>()?, raised.clone());
        Ok((
            name,
            Function {
                parts,
                function,
                raised,
            },
        ))
    }
}

impl TestStatistic for Function {
    fn parts(&self) -> Vec<(String, TestTail)> {
        self.parts.clone()
    }

    fn evaluate(&self, series: &[f64], seasons: Seasons, parts: &mut [f64]) -> Result<(), String> {
        let outcome = self.evaluate_batch(series, series.len(), seasons, parts);
        outcome.map(drop).map_err(|error| error.to_string())
    }

    fn evaluate_batch(
        &self,
        rows: &[f64],
        n: usize,
        seasons: Seasons,
        parts: &mut [f64],
    ) -> Result<Vec<(usize, String)>> {
        self.raised.catch(|py| {
            let rows = PyByteArray::new(py, rows.to_byte_slice());
            let bytes: PyBackedBytes = self
                .function
                .bind(py)
                .call1((rows, n, seasons.count, seasons.first))?
                .extract()?;
            for (part, bytes) in parts.iter_mut().zip(bytes.as_chunks().0) {
                *part = f64::from_ne_bytes(*bytes);
            }
            Ok(Vec::new())
        })
    }
}

/// `null` is a model, or the name of one to fit.
#[pyfunction]
pub(super) fn test_statistic(
    py: Python<'_>,
    statistic: Statistic,
    series: &NativeSeries,
    null: &Bound<'_, PyAny>,
    options: &str,
    machine: &str,
) -> PyResult<Outcome> {
    let (raised, options) = (Raised::default(), decode(options)?);
    let (name, statistic) = Function::named(statistic, &raised)?;
    let null = match null.cast::<NativeModel>() {
        Ok(model) => NullHypothesis::Model(&model.get().0),
        Err(_) => match argument("null", null.extract::<String>()?)? {
            FittedNull::RandomWalk => NullHypothesis::RandomWalk,
            FittedNull::Ar => NullHypothesis::Autoregression,
        },
    };
    let job = |runtime: &Runtime| {
        crate::test_statistic(&name, &statistic, &series.0.series, null, &options, runtime)
    };
    let result = raised.restore(interruptible(py, machine, job))?;
    Ok(Outcome::of(result, TestResult::tables)
        .table("tests", TestResult::table)
        .build())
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
        for statistic in statistics {
            let (name, statistic) = Function::named(statistic, &raised)?;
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

    /// The same study, with Python methods and tables of forecasts in its contest.
    fn with_methods(
        &self,
        methods: Methods,
        outside: Vec<PyRef<'_, NativeTable>>,
    ) -> Result<NativeStudy> {
        let mut methods = methods_of(methods);
        for table in outside {
            methods.extend(read_outside(table.0.clone())?);
        }
        methods
            .into_iter()
            .try_fold(self.0.clone(), Study::with_entrant)
            .map(NativeStudy)
    }

    /// The tables of its worlds and of their origins, as JSON.
    fn worlds(&self, py: Python<'_>, machine: &str) -> PyResult<String> {
        interruptible(py, machine, |runtime| {
            let worlds = self.0.worlds(runtime)?;
            to_json(&[worlds.values, worlds.origins])
        })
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
