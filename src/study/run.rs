//! Runs a study: whole, from a checkpoint, or in parts that merge.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use super::definition::Study;
use super::experiment::Findings;
use super::part::{PartHeader, StudyPart, damaged, decode, encode, to_json};
use super::plan::{StudyPlan, check_numbers};
use super::process::Process;
use super::record::Record;
use super::result::StudyResult;
use crate::engine::{Runtime, split};
use crate::error::{Error, Result};
use crate::table::counted;

/// Replications run this many at a time, which bounds the memory for numbers that are not kept.
const BLOCK: u64 = 1 << 18;

/// Whether the cell at a position has been corrected since the work with this header.
pub(crate) type IsOutdated<'a> = &'a dyn Fn(usize, &PartHeader) -> bool;

/// Keeps finished cells where an interrupt cannot lose them.
pub(crate) trait Journal {
    /// The first cells, as an earlier run of the same work left them, without the outdated ones.
    fn resume(
        &mut self,
        header: &PartHeader,
        is_outdated: IsOutdated,
    ) -> Result<Vec<Option<Vec<u8>>>>;
    /// Takes the first cell that it lacks.
    fn keep(&mut self, cell: &[u8]) -> Result<()>;
}

/// The journal of a run that keeps none.
pub(crate) struct NoCheckpoint;

impl Journal for NoCheckpoint {
    fn resume(&mut self, _: &PartHeader, _: IsOutdated) -> Result<Vec<Option<Vec<u8>>>> {
        Ok(Vec::new())
    }

    fn keep(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// A place for every cell, with those that the journal has.
fn resumed(
    plan: &StudyPlan,
    header: &PartHeader,
    journal: &mut dyn Journal,
) -> Result<Vec<Option<Vec<u8>>>> {
    let mut cells = journal.resume(header, &|position, work| plan.is_outdated(position, work))?;
    cells.resize(plan.cells.len(), None);
    Ok(cells)
}

fn lacking<T>(cells: &[Option<T>]) -> Vec<usize> {
    (0..cells.len()).filter(|&at| cells[at].is_none()).collect()
}

/// Measures cells, and reports progress in simulated values.
struct Runner<'a> {
    plan: &'a StudyPlan,
    range: Range<u64>,
    runtime: &'a Runtime,
    done: u64,
    total: u64,
}

impl<'a> Runner<'a> {
    /// For the cells at `positions`. A null that another one brought counts if `again`.
    fn new(
        plan: &'a StudyPlan,
        range: Range<u64>,
        positions: &[usize],
        again: bool,
        run: &'a Runtime,
    ) -> Self {
        let (mut nulls, mut values) = (HashMap::new(), 0);
        for cell in positions.iter().map(|&at| &plan.cells[at]) {
            values += cell.process.n as u64;
            if let (Some(owner), Some((null, _))) = (cell.null, cell.experiment.null())
                && (again || positions.binary_search(&owner).is_ok())
            {
                nulls.insert(owner, null.n as u64);
            }
        }
        Runner {
            total: (values + nulls.values().sum::<u64>()) * (range.end - range.start),
            plan,
            range,
            runtime: run,
            done: 0,
        }
    }

    fn measure(&mut self, position: usize, process: &Process) -> Result<Vec<Record>> {
        let experiment = &self.plan.cells[position].experiment;
        let mut records: Vec<_> = experiment.widths().into_iter().map(Record::new).collect();
        for block in split(self.range.clone(), BLOCK) {
            let (outer, n) = (self.runtime.clone(), process.n as u64);
            let (done, total) = (self.done, self.total);
            let report = move |paths, _| outer.report_progress(done + paths * n, total);
            self.done += (block.end - block.start) * n;
            let runtime = self.runtime.clone().with_progress(report);
            append(&mut records, experiment.measure(process, block, &runtime)?);
        }
        Ok(records)
    }

    /// A cell's records, followed by those of its null if `with_null`.
    fn records(&mut self, position: usize, with_null: bool) -> Result<Vec<Record>> {
        let cell = &self.plan.cells[position];
        let mut records = self.measure(position, &cell.process)?;
        if let Some((null, _)) = cell.experiment.null().filter(|_| with_null) {
            records.extend(self.measure(position, null)?);
        }
        Ok(records)
    }
}

fn append(records: &mut [Record], later: Vec<Record>) {
    for (record, later) in records.iter_mut().zip(later) {
        record.append(later);
    }
}

/// Summarises the cells that `found` lacks, holding a null's records only while they are needed.
fn complete(
    plan: &StudyPlan,
    mut found: Vec<Option<Findings>>,
    journal: &mut dyn Journal,
    mut records: impl FnMut(usize, bool) -> Result<Vec<Record>>,
) -> Result<Vec<Findings>> {
    let mut nulls = HashMap::new();
    let positions = lacking(&found);
    let last_use: HashMap<_, _> = positions
        .iter()
        .map(|&at| (plan.cells[at].null, at))
        .collect();
    for position in positions {
        let cell = &plan.cells[position];
        let lacking = cell.null.filter(|owner| !nulls.contains_key(owner));
        let mut own = records(position, lacking.is_some())?;
        nulls.extend(lacking.map(|owner| (owner, own.split_off(own.len() / 2))));
        let null = cell.null.map(|owner| &nulls[&owner][..]);
        let findings = cell.experiment.summarise(&own, null);
        journal.keep(&to_json(&findings))?;
        found[position] = Some(findings);
        if let Some(owner) = cell.null.filter(|_| last_use[&cell.null] == position) {
            nulls.remove(&owner);
        }
    }
    Ok(found.into_iter().flatten().collect())
}

impl Study {
    fn header(&self, plan: &StudyPlan, range: Option<Range<u64>>) -> PartHeader {
        PartHeader::new(self.fingerprint(), range, plan.cells.len())
    }

    /// Checks every cell without running any, and returns their number.
    ///
    /// # Errors
    /// A cell is invalid; the error names it, and shows the line and the remedy.
    pub fn check(&self, runtime: &Runtime) -> Result<usize> {
        Ok(StudyPlan::new(self, runtime)?.cells.len())
    }

    /// Runs every replication of every cell.
    ///
    /// # Errors
    /// A cell is invalid, which is found before any runs, or the work is cancelled.
    pub fn run(&self, runtime: &Runtime) -> Result<StudyResult> {
        self.run_in(&mut NoCheckpoint, runtime)
    }

    pub(crate) fn run_in(&self, journal: &mut dyn Journal, run: &Runtime) -> Result<StudyResult> {
        let plan = StudyPlan::new(self, run)?;
        let finished = resumed(&plan, &self.header(&plan, None), journal)?;
        let read = |cell: &Vec<u8>| serde_json::from_slice(cell).map_err(|_| damaged());
        let found = finished
            .iter()
            .map(|cell| cell.as_ref().map(read).transpose());
        let found: Vec<_> = found.collect::<Result<_>>()?;
        let mut runner = Runner::new(&plan, 0..self.replications(), &lacking(&found), true, run);
        let found = complete(&plan, found, journal, |cell, with_null| {
            runner.records(cell, with_null)
        })?;
        Ok(StudyResult::new(&self.spec, &plan, found))
    }

    /// Runs some replications, which count from 1, of every cell.
    ///
    /// # Errors
    /// As for [`run`](Self::run), or the range is not within the study's replications.
    pub fn run_part(
        &self,
        replications: RangeInclusive<u64>,
        runtime: &Runtime,
    ) -> Result<StudyPart> {
        self.run_part_in(replications, &mut NoCheckpoint, runtime)
    }

    pub(crate) fn run_part_in(
        &self,
        replications: RangeInclusive<u64>,
        journal: &mut dyn Journal,
        runtime: &Runtime,
    ) -> Result<StudyPart> {
        let ((first, last), all) = (replications.into_inner(), self.replications());
        if first < 1 || last < first || last > all {
            let cause = format!("the study has no replications {first}-{last}");
            return Err(Error::input(cause).remedy(format!("give a range within 1-{all}")));
        }
        let (plan, range) = (StudyPlan::new(self, runtime)?, first - 1..last);
        let widths = (0..plan.cells.len()).flat_map(|cell| plan.widths(cell));
        check_numbers("this part", last - range.start, widths.sum())?;
        let header = self.header(&plan, Some(range.clone()));
        let mut cells = resumed(&plan, &header, journal)?;
        let positions = lacking(&cells);
        let mut runner = Runner::new(&plan, range, &positions, false, runtime);
        for position in positions {
            let cell = encode(&runner.records(position, plan.brings_null(position))?);
            journal.keep(&cell)?;
            cells[position] = Some(cell);
        }
        let cells = cells.into_iter().flatten().collect();
        Ok(StudyPart { header, cells })
    }

    /// The result that [`run`](Self::run) would give, to the last bit, from parts in any order.
    ///
    /// # Errors
    /// A part belongs to another study, or the parts leave a gap, overlap, or are from several
    /// versions of pathmill.
    pub fn merge(&self, parts: &[StudyPart], runtime: &Runtime) -> Result<StudyResult> {
        let plan = StudyPlan::new(self, runtime)?;
        let own = self.header(&plan, None);
        let about = |part: &StudyPart, error: Error| {
            let (first, last) = part.replications().into_inner();
            error.context(format_args!("the part with replications {first}-{last}"))
        };
        for part in parts {
            let fit = part.header.check_mergeable(&own, &parts[0].header);
            fit.map_err(|error| about(part, error))?;
        }
        let mut parts: Vec<_> = parts.iter().collect();
        parts.sort_by_key(|part| part.range().start);
        check_cover(&parts, self.replications())?;
        let none = plan.cells.iter().map(|_| None).collect();
        let found = complete(&plan, none, &mut NoCheckpoint, |position, _| {
            runtime.check_cancelled()?;
            let widths = plan.widths(position);
            let mut records: Vec<_> = widths.iter().copied().map(Record::new).collect();
            for part in &parts {
                let later = decode(&part.cells[position], part.range().count(), &widths);
                append(&mut records, later.ok_or_else(|| about(part, damaged()))?);
            }
            Ok(records)
        })?;
        let mut result = StudyResult::new(&self.spec, &plan, found);
        let work = &parts[0].header;
        let outdated = (0..plan.cells.len())
            .filter(|&at| plan.is_outdated(at, work))
            .count();
        result.warnings.extend((outdated > 0).then(|| {
            format!(
                "the parts are from pathmill {}, and the statistic of {} has been corrected since; \
                 run the parts again",
                work.version(),
                counted(outdated, "cell")
            )
        }));
        Ok(result)
    }
}

fn check_cover(sorted: &[&StudyPart], replications: u64) -> Result<()> {
    let (ranges, mut covered) = (sorted.iter().map(|part| part.range()), 0);
    for Range { start, end } in ranges.chain(std::iter::once(replications..replications)) {
        if start > covered {
            let gap = format!("{}-{start}", covered + 1);
            let cause = format!("no part has replications {gap}");
            return Err(Error::input(cause).remedy(format!("run the range {gap}, and add it")));
        }
        if start < covered {
            let cause = format!("replication {} is in two parts", start + 1);
            return Err(Error::input(cause).remedy("merge parts that hold each one once"));
        }
        covered = end;
    }
    Ok(())
}
