//! The memory of a summary: how many steps a pass can take, and whether the result will fit.

use super::pass::SORTED_PATHS;
use super::result::MARGIN;
use super::sieve::capacity;
use crate::engine::{Simulation, TILE};
use crate::error::Result;
use crate::range::{check_memory, fits_in_memory};
use crate::table::grouped;

/// Cells that would need more bytes than this are summarised in several passes.
const PASS_MEMORY: f64 = 1e9;
/// A row's columns besides its quantiles.
const OTHER_COLUMNS: usize = 6;
/// A value is held as found, in a list that may double as it grows, and in the result.
const RESULT_BYTES: f64 = 24.0;

impl Simulation {
    /// Refuses, before the work, a summary that could not also be made a table and then text.
    #[cfg(feature = "cli")]
    pub(crate) fn check_room_for_table(&self, options: &super::SummaryOptions) -> Result<()> {
        const TABLE_BYTES: f64 = 72.0;
        let (horizon, outputs) = (self.settings().horizon, self.outputs().len());
        let steps = super::result::chosen_steps(options, horizon, outputs)?.len();
        (self.steps_per_pass(steps, options.quantiles.len(), TABLE_BYTES)).map(drop)
    }

    /// As many of `steps` as leave room for the result, and for `more` bytes for each of its values.
    pub(super) fn steps_per_pass(
        &self,
        steps: usize,
        quantiles: usize,
        more: f64,
    ) -> Result<usize> {
        let outputs = self.outputs().len();
        let values = (steps * outputs) as f64 * (quantiles + OTHER_COLUMNS) as f64;
        let per_step = outputs as f64 * self.bytes_per_cell(quantiles);
        // Twice the estimate, for what the allocator keeps.
        let need = |count: usize| values * (RESULT_BYTES + more) + 2.0 * count as f64 * per_step;
        let mut count = ((PASS_MEMORY / per_step).ceil() as usize).clamp(1, steps.max(1));
        check_memory(
            &format!("a summary of {} rows", grouped(steps * outputs)),
            need(count.div_ceil(64)),
            match self.settings().focus {
                Some(_) => {
                    "use fewer paths, since a focus holds all their values at a step, or hide variables with `output = false`"
                }
                None => {
                    "use fewer quantiles or a shorter horizon, or hide variables with `output = false`"
                }
            },
        )?;
        while count > 1 && !fits_in_memory(need(count)) {
            count = count.div_ceil(2);
        }
        Ok(count)
    }

    fn bytes_per_cell(&self, quantiles: usize) -> f64 {
        let (paths, threads) = (self.settings().paths, self.runtime().threads());
        let tallies = if paths > TILE as u64 {
            350.0 * threads as f64
        } else {
            50.0
        };
        let kept = match quantiles {
            _ if self.settings().focus.is_some() => 16.0 * paths as f64,
            0 => 0.0,
            _ if paths <= SORTED_PATHS => 8.0 * paths as f64,
            count => {
                let sieve = 1e3 + 8.0 * capacity(threads) as f64;
                12e3 + sieve * threads as f64 + 4.0 * MARGIN * count as f64 * (paths as f64).sqrt()
            }
        };
        tallies + kept
    }
}
