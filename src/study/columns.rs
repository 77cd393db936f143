//! The variables of a process that a test or a fit sees: the studied one, or several together.

use std::ops::Range;
use std::slice;

use toml::Table;

use super::experiment::Setting;
use super::process::Process;
use super::record::Record;
use super::spec::refuse_repeats;
use crate::engine::{Runtime, Tile};
use crate::error::{Error, ErrorKind, Result};
use crate::inference::statistic::Failure;
use crate::options::take;
use crate::series::Series;

/// The series that are tried before a test or a fit is taken to be a mistake.
pub(super) const TRIALS: u64 = 32;

/// Writes the numbers of one replication.
type Work<'a> = &'a (dyn Fn(u64, &[Series], &mut [f64]) -> Result<()> + Sync);

pub(super) enum Columns {
    Studied,
    Several(Vec<String>),
}

impl Columns {
    /// For a test or a fit of a system, those that its `columns` name, or else the system of the
    /// studied variable.
    pub(super) fn read(is_system: bool, table: &mut Table, process: &Process) -> Result<Columns> {
        if !is_system {
            return Ok(Columns::Studied);
        }
        let (model, studied) = (&process.model, &process.spec().name);
        let own = model
            .spec()
            .systems
            .iter()
            .find(|it| it.variables.contains(studied));
        let names: Vec<String> = take(table, "columns")?.or(own.map(|it| it.variables.clone())).ok_or_else(|| {
            Error::input(format!("this takes several series, and `{studied}` is in no system"))
                .remedy("give the process a `file` with a [[system]], or name its variables in `columns`")
        })?;
        let checked = names
            .iter()
            .try_for_each(|name| model.position(name).map(drop));
        checked
            .and_then(|()| refuse_repeats("columns", names.iter()))
            .map_err(|error| error.at("columns"))?;
        if names.len() < 2 {
            return Err(Error::input("`columns` has too few variables")
                .remedy("name two or more")
                .at("columns"));
        }
        Ok(Columns::Several(names))
    }

    pub(super) fn names(&self) -> &[String] {
        match self {
            Columns::Studied => &[],
            Columns::Several(names) => names,
        }
    }

    /// [`Process::each_series`] on these columns.
    pub(super) fn each(
        &self,
        process: &Process,
        range: Range<u64>,
        runtime: &Runtime,
        width: usize,
        work: Work<'_>,
    ) -> Result<Record> {
        let Columns::Several(names) = self else {
            return process.each_series(range, runtime, width, |replication, series, numbers| {
                work(replication, slice::from_ref(series), numbers)
            });
        };
        let joint = JointProcess::new(process, names)?;
        let of_tile = |numbers: &mut Vec<f64>, tile: &Tile<'_>| {
            let mut record = Record::new(width);
            for lane in (0..tile.paths()).take_while(|_| runtime.check_cancelled().is_ok()) {
                let replication = range.start + tile.first_path() + lane as u64;
                numbers.fill(f64::NAN);
                match joint
                    .series(tile, lane)
                    .and_then(|series| work(replication, &series, numbers))
                {
                    Ok(()) => record.push(numbers),
                    Err(error) => record.fail(replication, error.cause()),
                }
            }
            record
        };
        let records = joint
            .whole
            .simulation(&range, runtime)?
            .map_tiles(|| vec![0.0; width], of_tile)?;
        runtime.check_cancelled()?;
        Ok(Record::joined(width, records))
    }

    /// What `work(replication, series)` gives on the first series on which it succeeds, among the
    /// first `trials`. Otherwise its last error, as that of `what`.
    pub(super) fn first_success<T>(
        &self,
        setting: &Setting<'_>,
        (what, trials): (&str, u64),
        mut work: impl FnMut(u64, &[Series]) -> Result<T>,
    ) -> Result<T> {
        let (process, runtime) = (setting.process, setting.runtime);
        let batches = match self {
            Columns::Studied => process.each_batch(0..trials, runtime, trials, |_, batch| {
                let alone = |one: Result<Series, Failure>| Ok(vec![one.map_err(of_process)?]);
                Ok(Vec::from_iter(batch.into_iter().map(alone)))
            })?,
            Columns::Several(names) => {
                let joint = JointProcess::new(process, names)?;
                let of_tile = |(): &mut (), tile: &Tile<'_>| {
                    Vec::from_iter((0..tile.paths()).map(|lane| joint.series(tile, lane)))
                };
                let simulation = joint.whole.simulation(&(0..trials), runtime)?;
                simulation.map_tiles(|| (), of_tile)?
            }
        };
        let mut fault = Error::input("there are no series");
        for (replication, series) in (0..).zip(batches.into_iter().flatten()) {
            match series.and_then(|series| work(replication, &series)) {
                Err(error) if error.kind() != ErrorKind::Cancelled => fault = error,
                outcome => return outcome,
            }
        }
        Err(fault.context(format_args!(
            "the {what} fails on all of the first {trials} series"
        )))
    }
}

fn of_process(why: Failure) -> Error {
    Error::input(why.0).remedy("check the process")
}

/// A process with several outputs.
struct JointProcess {
    whole: Process,
    /// Each column's place among the outputs, and the process that studies it.
    columns: Vec<(usize, Process)>,
}

impl JointProcess {
    fn new(process: &Process, names: &[String]) -> Result<JointProcess> {
        let positions: Vec<usize> = names
            .iter()
            .map(|name| process.model.position(name))
            .collect::<Result<_>>()?;
        let column = |&variable: &usize| {
            (
                positions.iter().filter(|&&other| other < variable).count(),
                Process {
                    variable,
                    ..process.clone()
                },
            )
        };
        let model = process.model.showing(|index| positions.contains(&index))?;
        Ok(JointProcess {
            columns: positions.iter().map(column).collect(),
            whole: Process {
                model,
                ..process.clone()
            },
        })
    }

    fn series(&self, tile: &Tile<'_>, lane: usize) -> Result<Vec<Series>> {
        let series = |(output, process): &(usize, Process)| {
            let path: Vec<f64> = tile.values(*output)[lane..]
                .iter()
                .step_by(tile.width())
                .copied()
                .collect();
            process.series(&path).map_err(of_process)
        };
        self.columns.iter().map(series).collect()
    }
}
