//! The kernel's memory: a ring of rows for each slot of a program.

use std::ops::Range;

use super::program::{Program, Row, SlotSource};

/// Steps that run between two looks for diverged paths.
pub(super) const BURST: usize = 16;
/// Steps whose shocks are made at once. The sampler's tables and the model's lags then take
/// turns in the first-level cache.
pub(super) const AHEAD: usize = 64;

/// Rows start on a cache line, so that no load straddles two.
const ALIGNMENT: usize = 64;

/// Where a slot's rows lie. Step s is at `first + ((s - 1) & mask)`.
#[derive(Clone, Copy, Default)]
pub(super) struct Ring {
    first: usize,
    mask: usize,
}

impl Ring {
    #[inline(always)]
    pub(super) fn index(self, step: i64) -> usize {
        self.first + ((step - 1) as usize & self.mask)
    }

    /// The rows of some steps, which must not wrap around.
    #[inline(always)]
    pub(super) fn span(self, steps: Range<i64>) -> Range<usize> {
        let first = self.index(steps.start);
        first..first + (steps.end - steps.start) as usize
    }
}

/// The rings, `W` lanes wide.
pub(super) struct Rings<const W: usize> {
    pub rings: Vec<Ring>,
    memory: Vec<f64>,
    aligned: Range<usize>,
}

impl<const W: usize> Rings<W> {
    /// Rings in which every output keeps its last `window` steps.
    pub(super) fn new(program: &Program, window: usize) -> Self {
        let mut lengths: Vec<usize> = (program.slots.iter())
            .map(|slot| match slot.source {
                // These are filled ahead.
                SlotSource::Normal(..) | SlotSource::Given(_) => slot.history.len() + AHEAD,
                _ => slot.history.len() + 1,
            })
            .collect();
        program
            .variables
            .iter()
            .for_each(|&slot| lengths[slot] = lengths[slot].max(BURST));
        program
            .outputs
            .iter()
            .for_each(|&slot| lengths[slot] = lengths[slot].max(window));
        let mut rows = 0;
        let rings = lengths
            .into_iter()
            .map(usize::next_power_of_two)
            .map(|length| {
                rows += length;
                Ring {
                    first: rows - length,
                    mask: length - 1,
                }
            });
        let rings = rings.collect();
        let memory = vec![0.0; rows * W + ALIGNMENT];
        let padding = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT / size_of::<f64>();
        Rings {
            rings,
            memory,
            aligned: padding..padding + rows * W,
        }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        &self.memory[self.aligned.clone()]
    }

    #[inline(always)]
    pub(super) fn at(&mut self, step: i64) -> StepRows<'_, W> {
        StepRows {
            rings: &self.rings,
            rows: self.memory[self.aligned.clone()].as_chunks_mut().0,
            step,
        }
    }
}

/// The rings as one step sees them.
pub(super) struct StepRows<'a, const W: usize> {
    pub rings: &'a [Ring],
    pub rows: &'a mut [[f64; W]],
    pub step: i64,
}

impl<const W: usize> StepRows<'_, W> {
    #[inline(always)]
    pub(super) fn index(&self, row: Row) -> usize {
        self.rings[row.slot].index(self.step - row.lag as i64)
    }

    #[inline(always)]
    pub(super) fn get(&self, row: Row) -> &[f64; W] {
        &self.rows[self.index(row)]
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, row: Row) -> &mut [f64; W] {
        &mut self.rows[self.index(row)]
    }

    /// A slot's rows from this step up to `end`, within one burst.
    #[inline(always)]
    pub(super) fn until(&mut self, slot: usize, end: i64) -> &mut [[f64; W]] {
        &mut self.rows[self.rings[slot].span(self.step..end)]
    }
}
