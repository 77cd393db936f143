//! Scenarios in the long layout as an Arrow stream, simulated as they are read.

use std::collections::VecDeque;
use std::thread::{self, ThreadId};

use arrow::array::{RecordBatch, RecordBatchReader};
use arrow::datatypes::SchemaRef;
use arrow::error::ArrowError;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::engine::{Divergence, Simulation, TILE, split};
use crate::error::{Error, ErrorKind, Result};
use crate::io::scenarios::{ExportOptions, ExportPlan};
use crate::table::grouped;

const VALUES_PER_BATCH: u64 = 1 << 19;
const MAX_VALUES_PER_BATCH: u64 = 1 << 23;

pub(super) struct Stream {
    simulation: Simulation,
    plan: ExportPlan,
    done: u64,
    ready: VecDeque<RecordBatch>,
    /// The thread that asked for the stream. Others may be reading while it holds the GIL.
    owner: ThreadId,
}

impl Stream {
    pub(super) fn new(simulation: Simulation) -> Result<Stream> {
        simulation.check_path_size()?;
        Ok(Stream {
            plan: ExportPlan::new(&simulation.contents(), &ExportOptions::default())?,
            simulation,
            done: 0,
            ready: VecDeque::new(),
            owner: thread::current().id(),
        })
    }

    /// Makes a batch on each thread.
    fn refill(&mut self) -> Result<()> {
        self.check_signals()?;
        let (simulation, run) = (&self.simulation, self.simulation.settings());
        let values = (run.horizon * simulation.outputs().len()) as u64;
        let paths = (VALUES_PER_BATCH.div_ceil(values))
            .next_multiple_of(TILE as u64)
            .min((MAX_VALUES_PER_BATCH / values).max(1));
        let end = (self.done + paths * simulation.runtime().threads() as u64).min(run.paths);
        let ranges: Vec<_> = split(self.done..end, paths).collect();
        let make = |range| {
            let (chunk, divergence) = simulation.chunk(range)?;
            Ok((self.plan.batches(chunk), divergence))
        };
        let made: Result<Vec<_>> =
            (simulation.runtime()).install(|| ranges.into_par_iter().map(make).collect());
        // Divergence is told first, since it is also why a batch would not fit its schema.
        let (made, mut total) = (made?, Divergence::default());
        made.iter().for_each(|(_, own)| total.merge(*own));
        let last = grouped(run.first_path + end - 1);
        (simulation.accept(total)).map_err(|error| error.context(format!("by scenario {last}")))?;
        for (batches, _) in made {
            self.ready.extend(batches?);
        }
        self.done = end;
        Ok(())
    }

    /// An exception cannot cross the C interface, so Ctrl-C is set to strike again beyond it.
    fn check_signals(&self) -> Result<()> {
        let is_interrupted = |py: Python<'_>| {
            let again = |_: &PyErr| {
                let module = py.import("_thread");
                let _ = module.and_then(|module| module.call_method0("interrupt_main"));
            };
            py.check_signals().inspect_err(again).is_err()
        };
        if thread::current().id() == self.owner && Python::try_attach(is_interrupted) == Some(true)
        {
            return Err(Error::new(ErrorKind::Cancelled, "cancelled"));
        }
        Ok(())
    }
}

impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty()
            && self.done < self.simulation.settings().paths
            && let Err(error) = self.refill()
        {
            self.ready.clear();
            self.done = u64::MAX;
            return Some(Err(ArrowError::ComputeError(error.to_string())));
        }
        self.ready.pop_front().map(Ok)
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.plan.tables[0].1.clone()
    }
}
