//! A model and the options of a run. Each use simulates the paths again.

use std::ops::Range;
use std::path::PathBuf;

use arrow::array::RecordBatchReader;
use arrow::ffi_stream::FFI_ArrowArrayStream;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyCapsule};

use super::model::NativeModel;
use super::options::decode;
use super::outcome::{Outcome, to_json};
use super::report::{Rendered, rendered};
use super::start::NativeData;
use super::stream::Stream;
use super::work::{Raised, interruptible, runtime};
use crate::engine::{RunOptions, Runtime, Shocks, Simulation};
use crate::error::{Error, Result, suggest};
use crate::model::Model;
use crate::summary::measures::MeasureOptions;
use crate::summary::{Summary, SummaryOptions};

#[derive(FromPyObject)]
enum GivenShocks {
    /// The horizon, and each variable's paths.
    Arrays(usize, Vec<(String, PyBuffer<f64>)>),
    File(PathBuf),
}

impl GivenShocks {
    fn read(self, py: Python<'_>, model: &Model) -> PyResult<Shocks> {
        Ok(match self {
            GivenShocks::File(path) => py.detach(|| Shocks::load(path, model))?,
            GivenShocks::Arrays(horizon, columns) => {
                let copy = |(name, values): (_, PyBuffer<f64>)| Ok((name, values.to_vec(py)?));
                let columns: PyResult<Vec<_>> = columns.into_iter().map(copy).collect();
                Shocks::new(horizon, columns?)?
            }
        })
    }
}

#[pyclass(frozen, module = "pathmill._native")]
pub(super) struct Scenarios {
    model: Model,
    options: RunOptions,
}

impl Scenarios {
    pub(super) fn on(&self, runtime: &Runtime) -> Result<Simulation> {
        Simulation::new(&self.model, &self.options, runtime)
    }

    /// The same paths, with every other variable hidden.
    fn only(&self, name: &str) -> Result<Scenarios> {
        let known = self.model.variables();
        if !known.contains(&name) {
            return Err(
                Error::input(format!("the scenarios have no variable `{name}`"))
                    .remedy(suggest(name, known)),
            );
        }
        let index = self.model.position(name)?;
        Ok(Scenarios {
            model: self.model.showing(|at| at == index)?,
            options: self.options.clone(),
        })
    }

    /// A new NumPy array of variables by paths by steps, which the engine fills in place.
    fn filled<'py>(&self, py: Python<'py>, machine: &str) -> PyResult<Bound<'py, PyAny>> {
        let simulation = self.on(&Runtime::default())?;
        let (length, run) = (simulation.values_in_memory()?, simulation.settings());
        let shape = (simulation.outputs().len(), run.paths, run.horizon);
        let array = py.import("numpy")?.call_method1("zeros", (shape,))?;
        let buffer = PyBuffer::<f64>::get(&array)?;
        let mut pointer = (buffer.as_slice_ptr())
            .filter(|slice| !buffer.readonly() && slice.len() == length * shape.0)
            .ok_or_else(|| PyBufferError::new_err("numpy.zeros gave no array to write to"))?;
        // SAFETY: the values are initialised, aligned, contiguous and writable. `buffer` keeps
        // them in place, and no other code has seen the array until this function returns it.
        #[allow(unsafe_code)]
        let values = unsafe { pointer.as_mut() };
        interruptible(py, machine, |runtime| {
            self.on(runtime)?.fill(values.chunks_mut(length).collect())
        })?;
        Ok(array)
    }
}

fn summary_outcome(summary: Summary) -> Outcome {
    let outcome = Outcome::of(summary, Summary::tables);
    outcome
        .table("summary", Summary::table)
        .table_if("measures", |summary| {
            Some(summary.measures.as_ref()?.table())
        })
        .build()
}

#[pymethods]
impl Scenarios {
    #[new]
    fn new(
        py: Python<'_>,
        model: &NativeModel,
        options: &str,
        shocks: Option<GivenShocks>,
    ) -> PyResult<Scenarios> {
        let shocks = shocks.map(|shocks| shocks.read(py, &model.0));
        let mut options = RunOptions {
            shocks: shocks.transpose()?,
            ..decode(options)?
        };
        // The pilot of a focus runs once, and not at each use.
        if options.focus.is_some() {
            options.found = interruptible(py, "{}", |runtime| {
                Ok(Simulation::new(&model.0, &options, runtime)?
                    .settings()
                    .focus
                    .clone())
            })?;
        }
        Ok(Scenarios {
            model: model.0.clone(),
            options,
        })
    }

    fn weights(&self, py: Python<'_>) -> Result<Option<Vec<f64>>> {
        py.detach(|| Ok(self.on(&Runtime::default())?.weights()))
    }

    /// The settings, with defaults filled in.
    fn run(&self, machine: &str) -> Result<String> {
        to_json(self.on(&runtime(machine)?)?.settings())
    }

    /// The headers of the long layout.
    fn columns(&self) -> Result<Vec<String>> {
        let schema = Stream::new(self.on(&Runtime::default())?)?.schema();
        let fields = schema.fields().iter();
        Ok(fields.map(|field| field.name().clone()).collect())
    }

    fn array<'py>(
        &self,
        py: Python<'py>,
        variable: Option<&str>,
        machine: &str,
    ) -> PyResult<Bound<'py, PyAny>> {
        match variable {
            Some(name) => self.only(name)?.filled(py, machine),
            None => self.filled(py, machine),
        }
    }

    fn stream<'py>(&self, py: Python<'py>, machine: &str) -> PyResult<Bound<'py, PyCapsule>> {
        let stream = Stream::new(self.on(&runtime(machine)?)?)?;
        let exported = FFI_ArrowArrayStream::new(Box::new(stream));
        PyCapsule::new_with_value(py, exported, c"arrow_array_stream")
    }

    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        options: &str,
        machine: &str,
    ) -> PyResult<(Vec<PathBuf>, Option<String>)> {
        interruptible(py, machine, |runtime| {
            let simulation = self.on(runtime)?;
            let files = simulation.files(&path, &decode(options)?)?;
            crate::io::output::publish(simulation.draft(&files)?)?;
            Ok((files.targets, files.warning))
        })
    }

    fn report(
        &self,
        py: Python<'_>,
        data: Option<&NativeData>,
        machine: &str,
    ) -> PyResult<Rendered> {
        interruptible(py, machine, |runtime| {
            let data = data.map(|data| data.0.all()).unwrap_or_default();
            let simulation = self.on(runtime)?;
            let summary = simulation.summary(&SummaryOptions {
                steps: Some(simulation.report_steps()),
                ..SummaryOptions::default()
            })?;
            Ok(rendered(&simulation.report_with(&data, summary)?))
        })
    }

    fn summary(
        &self,
        py: Python<'_>,
        options: &str,
        measures: &str,
        machine: &str,
    ) -> PyResult<Outcome> {
        let (options, measures): (SummaryOptions, MeasureOptions) =
            (decode(options)?, decode(measures)?);
        interruptible(py, machine, |runtime| {
            let simulation = self.on(runtime)?;
            simulation.check_room_for_table(&options)?;
            let measures = (measures != MeasureOptions::default())
                .then(|| simulation.measures(&measures, &options.quantiles))
                .transpose()?;
            let mut summary = simulation.summary(&options)?;
            summary.measures = measures;
            summary.warnings.extend(simulation.jump_warning()?);
            Ok(summary_outcome(summary))
        })
    }

    /// The same summary from rounds that `execute(order, ranges)` has [`Self::share`] run elsewhere.
    /// A range has about `paths_per_task` paths.
    fn summary_by(
        &self,
        py: Python<'_>,
        options: &str,
        paths_per_task: u64,
        execute: &Bound<'_, PyAny>,
    ) -> PyResult<Outcome> {
        let (execute, raised) = (execute.clone().unbind(), Raised::default());
        let execute = |order: &[u8], ranges: &[Range<u64>]| {
            let ranges: Vec<_> = ranges.iter().map(|at| (at.start, at.end)).collect();
            let shares: Vec<PyBackedBytes> = raised.catch(|py| {
                let arguments = (PyBytes::new(py, order), ranges);
                execute.bind(py).call1(arguments)?.extract()
            })?;
            Ok(shares)
        };
        // On the caller's thread, where Dask finds its settings and answers Ctrl-C.
        let summary = py.detach(|| {
            let simulation = self.on(&runtime("{}")?)?;
            let options = decode(options)?;
            simulation.check_room_for_table(&options)?;
            simulation.distributed_summary(&options, paths_per_task, &execute)
        });
        raised.restore(summary.map(summary_outcome).map_err(PyErr::from))
    }

    fn share(
        &self,
        py: Python<'_>,
        order: &[u8],
        start: u64,
        end: u64,
        machine: &str,
    ) -> PyResult<Vec<u8>> {
        interruptible(py, machine, |runtime| {
            self.on(runtime)?.summary_share(order, start..end)
        })
    }
}
