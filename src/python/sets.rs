//! Checks and subsets of scenario sets.

use std::path::PathBuf;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch};
use arrow::error::ArrowError;
use arrow::ipc::writer::FileWriter;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use super::options::decode;
use super::outcome::Outcome;
use super::scenarios::Scenarios;
use super::work::interruptible;
use crate::error::{Error, Result};
use crate::io::output::check_targets;
use crate::{CheckResult, Checklist, Runtime, ScenarioSet, Subset, SubsetOptions};

#[derive(FromPyObject)]
pub(super) enum SetSource {
    Simulated(Py<Scenarios>),
    /// Paths, and the options of a run.
    Files(Vec<PathBuf>, String),
}

impl SetSource {
    fn open(&self, options: &str, runtime: &Runtime) -> Result<ScenarioSet> {
        let options = decode(options)?;
        match self {
            SetSource::Simulated(scenarios) => {
                ScenarioSet::simulated(scenarios.get().on(runtime)?, &options)
            }
            SetSource::Files(paths, run) => {
                ScenarioSet::open(paths, &options, &decode(run)?, runtime)
            }
        }
    }

    fn files(&self) -> &[PathBuf] {
        match self {
            SetSource::Simulated(_) => &[],
            SetSource::Files(paths, _) => paths,
        }
    }
}

/// The criteria are in a file, or in text, or there are none.
#[pyfunction]
pub(super) fn check(
    py: Python<'_>,
    source: SetSource,
    file: Option<PathBuf>,
    text: Option<&str>,
    set: String,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let criteria = file.map(Checklist::load);
        let criteria = criteria.or(text.map(Checklist::from_toml)).transpose()?;
        let checked = source.open(&set, runtime)?.check(criteria.as_ref())?;
        Ok(Outcome::of(checked, CheckResult::tables)
            .report(move |checked, runtime| {
                checked.report(&source.open(&set, runtime)?, criteria.as_ref())
            })
            .table("checks", CheckResult::table)
            .build())
    })
}

/// `output` is a file for the chosen scenarios, and its layout.
#[pyfunction]
pub(super) fn subset(
    py: Python<'_>,
    source: SetSource,
    options: &str,
    output: Option<(PathBuf, String)>,
    set: &str,
    machine: &str,
) -> PyResult<Outcome> {
    interruptible(py, machine, |runtime| {
        let (set, options): (_, SubsetOptions) = (source.open(set, runtime)?, decode(options)?);
        if let Some((path, layout)) = &output {
            let targets = set.subset_targets(options.checked_size()?, path, &decode(layout)?)?;
            let inputs = source.files().iter().map(PathBuf::as_path);
            check_targets(targets.iter().map(PathBuf::as_path), inputs)?;
        }
        let mut subset = set.subset(&options)?;
        if let Some((path, layout)) = &output {
            subset.warnings.extend(set.lost_time_zero(&decode(layout)?));
            set.write_subset(&subset, path, &decode(layout)?)?;
        }
        Ok(Outcome::of(subset, Subset::tables)
            .table("weights", Subset::weights)
            .build())
    })
}

/// Columns as the contents of an Arrow file, by which arrays reach the reader of scenarios.
#[pyfunction]
pub(super) fn arrow_file(
    py: Python<'_>,
    columns: Vec<(String, PyBuffer<f64>)>,
) -> PyResult<Vec<u8>> {
    const ROWS_PER_BATCH: usize = 1 << 18;
    let array = |(name, values): (String, PyBuffer<f64>)| {
        Ok((
            name,
            Arc::new(Float64Array::from(values.to_vec(py)?)) as ArrayRef,
        ))
    };
    let arrays = columns
        .into_iter()
        .map(array)
        .collect::<PyResult<Vec<_>>>()?;
    let bytes = py.detach(|| -> Result<_, ArrowError> {
        let all = RecordBatch::try_from_iter(arrays)?;
        let mut writer = FileWriter::try_new(Vec::new(), &all.schema())?;
        for first in (0..all.num_rows()).step_by(ROWS_PER_BATCH) {
            writer.write(&all.slice(first, ROWS_PER_BATCH.min(all.num_rows() - first)))?;
        }
        writer.into_inner()
    });
    Ok(bytes.map_err(|cause| Error::input(cause.to_string()))?)
}
