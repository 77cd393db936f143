//! Every cell of a study, checked and ready to run.

use std::collections::HashMap;

use super::definition::Study;
use super::document::Edit;
use super::experiment::{Experiment, Setting};
use super::grid::{GridPoint, StudyGrid, check_cells, exactly};
use super::part::PartHeader;
use super::process::{Process, ProcessSpec};
use super::spec::{StudyKind, StudySpec};
use crate::engine::Runtime;
use crate::error::{Error, Key, Result};
use crate::options::decode;
use crate::table::{Cell, grouped};

/// The most numbers that a cell, or a part, may keep: 2 GB.
const MAX_NUMBERS: u64 = 250_000_000;

pub(super) struct PlannedCell {
    /// One per key of the plan.
    pub labels: Vec<Cell>,
    pub process: Process,
    pub experiment: Box<dyn Experiment>,
    /// The first cell that has the same null, if this one has any.
    pub null: Option<usize>,
}

pub(super) struct StudyPlan {
    pub keys: Vec<String>,
    pub cells: Vec<PlannedCell>,
}

impl StudyPlan {
    pub(super) fn new(study: &Study, runtime: &Runtime) -> Result<StudyPlan> {
        StudyPlan::of(study, &runtime.silent()).map_err(|error| study.locate(error))
    }

    fn of(study: &Study, runtime: &Runtime) -> Result<StudyPlan> {
        let grid = StudyGrid::new(&study.spec.grid)?;
        let mut cells = Vec::new();
        for point in &grid.points {
            runtime.check_cancelled()?;
            let mut n = None;
            add_cells(study, point, runtime, &mut cells, &mut n)
                .map_err(|error| blame(error, &grid, point, n))?;
        }
        let mut firsts = HashMap::new();
        for (position, cell) in cells.iter_mut().enumerate() {
            let key = |(null, tests): (&Process, &str)| {
                let run = (null.variable, null.n, null.burn_in, &null.transforms);
                format!("{run:?} {tests} {}", null.model.to_toml())
            };
            let first = |null| *firsts.entry(key(null)).or_insert(position);
            cell.null = cell.experiment.null().map(first);
        }
        let keys = grid.columns;
        Ok(StudyPlan { keys, cells })
    }

    /// Whether a cell is the first with its null, and so keeps that null's records in a part.
    pub(super) fn brings_null(&self, position: usize) -> bool {
        self.cells[position].null == Some(position)
    }

    /// Whether a cell's numbers have been corrected since the version that wrote some work.
    pub(super) fn is_outdated(&self, position: usize, work: &PartHeader) -> bool {
        // A part keeps records, from which new rows can still be made.
        let experiment = &self.cells[position].experiment;
        let corrected = experiment
            .corrected_in()
            .max(experiment.extended_in().filter(|_| work.range.is_none()));
        corrected.is_some_and(|version| work.is_before(version))
    }

    /// The widths of a cell's records in a part.
    pub(super) fn widths(&self, position: usize) -> Vec<usize> {
        let widths = self.cells[position].experiment.widths();
        widths.repeat(1 + usize::from(self.brings_null(position)))
    }
}

/// Adds the cells of one point. `reached` is the sample size at which an error arose, if any.
fn add_cells(
    study: &Study,
    point: &GridPoint,
    runtime: &Runtime,
    cells: &mut Vec<PlannedCell>,
    reached: &mut Option<usize>,
) -> Result<()> {
    let is_own = |edit: &Edit| StudyKind::owns(&edit.path[0]);
    let (own, edits): (Vec<_>, Vec<_>) = point.edits.iter().cloned().partition(is_own);
    let kept = study.document.iter().filter(|(key, _)| *key != "grid");
    let mut document: toml::Table = kept.map(|(k, v)| (k.clone(), v.clone())).collect();
    for edit in own {
        let placed = |error: Error| error.moved_to(edit.origin.clone());
        edit.apply(&mut document).map_err(placed)?;
    }
    study.spec.kind.check_keys(&document)?;
    let spec: StudySpec = decode(document)?;
    spec.check_cell()?;
    check_cells(cells.len() + spec.n.len())?;
    let (table, edits) = (&spec.process, &edits[..]);
    let mut first = None;
    for &n in &spec.n {
        // A fault of the process at the first length is most likely one at every length.
        *reached = first.replace(n).map(|_| n);
        let written = ProcessSpec { table, edits, n };
        let (model, variable) = written.model(&study.files).map_err(|e| e.at("process"))?;
        *reached = Some(n).filter(|_| spec.n.len() > 1);
        let process = Process {
            burn_in: spec.burn_in.or(model.spec().run.burn_in),
            model,
            variable,
            n,
            transforms: spec.transform.clone(),
            seed: spec.seed,
            first_path: 1,
        };
        process.check()?;
        let experiment = spec.kind.prepare(&Setting {
            spec: &spec,
            process: &process,
            written,
            position: cells.len(),
            entrants: &study.entrants,
            files: &study.files,
            customs: &study.customs,
            runtime,
        })?;
        let width = experiment.widths().into_iter().sum();
        check_numbers("a cell", spec.replications, width).map_err(|e| e.at("replications"))?;
        cells.push(PlannedCell {
            labels: point.labels.clone(),
            process,
            experiment,
            null: None,
        });
    }
    Ok(())
}

pub(super) fn check_numbers(holder: &str, replications: u64, width: usize) -> Result<()> {
    let numbers = replications.saturating_mul(width as u64);
    if numbers <= MAX_NUMBERS {
        return Ok(());
    }
    let (numbers, limit) = (grouped(numbers), grouped(MAX_NUMBERS));
    let cause = format!("{holder} would keep {numbers} numbers, over the limit of {limit}");
    let most = grouped(MAX_NUMBERS / width as u64);
    Err(Error::input(cause).remedy(format!("give it at most {most} replications")))
}

/// Names the cell of an error, and points at the grid's value if that is at fault.
fn blame(error: Error, grid: &StudyGrid, point: &GridPoint, n: Option<usize>) -> Error {
    let keys = match error.keys() {
        [Key::Name(first), rest @ ..] if first == "process" => rest,
        keys => keys,
    };
    let error = match point.edits.iter().rfind(|edit| edit.touches(keys)) {
        Some(edit) => error.moved_to(edit.origin.clone()),
        None => error,
    };
    let labels = grid.columns.iter().zip(&point.labels);
    let labels = labels.map(|(key, label)| format!("{key} = {}", exactly(label)));
    let labels: Vec<_> = labels.chain(n.map(|n| format!("n = {n}"))).collect();
    match labels.is_empty() {
        true => error,
        false => error.context(format_args!("with {}", labels.join(", "))),
    }
}
