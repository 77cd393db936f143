//! What the kernel hands to a sink.

use std::ops::Range;

use super::rings::Ring;
use super::schedule::TILE;

/// Some steps of up to 64 paths, one lane a path. A diverged path is NaN from that step on.
pub(crate) struct Tile<'a> {
    pub(super) first_path: u64,
    pub(super) paths: usize,
    pub(super) width: usize,
    pub(super) steps: Range<usize>,
    pub(super) outputs: &'a [usize],
    pub(super) rings: &'a [Ring],
    pub(super) values: &'a [f64],
    pub(super) marks: &'a [u64],
    pub(super) mark_count: usize,
}

impl<'a> Tile<'a> {
    /// The path in lane 0, counted from 0 within the run.
    pub(crate) fn first_path(&self) -> u64 {
        self.first_path
    }

    /// How many lanes hold paths. The rest hold values of no meaning.
    #[inline(always)]
    pub(crate) fn paths(&self) -> usize {
        self.paths
    }

    /// The length of a row: 8 or 64.
    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The steps here, counted from 0.
    #[inline(always)]
    pub(crate) fn steps(&self) -> Range<usize> {
        self.steps.clone()
    }

    /// An output's rows, one per step.
    #[inline(always)]
    pub(crate) fn values(&self, output: usize) -> &'a [f64] {
        let rows = self.rings[self.outputs[output]]
            .span(self.steps.start as i64 + 1..self.steps.end as i64 + 1);
        &self.values[rows.start * self.width..rows.end * self.width]
    }

    /// An output's row at a step, counted from 0.
    #[inline(always)]
    pub(crate) fn row(&self, output: usize, step: usize) -> &'a [f64] {
        &self.values(output)[(step - self.steps.start) * self.width..][..self.width]
    }

    /// The lanes of the paths that have not diverged by a step, as bits.
    #[inline(always)]
    pub(crate) fn alive(&self, step: usize) -> u64 {
        self.marks[(step - self.steps.start) * (self.mark_count + 1) + self.mark_count]
    }

    /// The lanes in which one of the simulation's marks holds at a step, as bits.
    #[inline(always)]
    pub(crate) fn marked(&self, mark: usize, step: usize) -> u64 {
        self.marks[(step - self.steps.start) * (self.mark_count + 1) + mark] & self.alive(step)
    }

    /// For each step, a word of lanes per mark and then one of the lanes that are alive.
    #[inline(always)]
    pub(crate) fn records(&self) -> &'a [u64] {
        &self.marks[..self.steps.len() * (self.mark_count + 1)]
    }

    /// Copies an output into `paths`, which holds this tile's paths one after another.
    pub(crate) fn copy_paths(&self, output: usize, paths: &mut [f64], horizon: usize) {
        let values = self.values(output);
        let paths = &mut paths[..self.paths * horizon];
        if self.width == TILE {
            return copy_wide(values.as_chunks().0, paths, self.steps(), horizon);
        }
        for (lane, path) in paths.chunks_exact_mut(horizon).enumerate() {
            for (value, row) in path[self.steps()]
                .iter_mut()
                .zip(values.chunks_exact(self.width))
            {
                *value = row[lane];
            }
        }
    }
}

/// Writes eight steps of a path at a time, which with rows of a known length needs no checks.
fn copy_wide(rows: &[[f64; TILE]], paths: &mut [f64], steps: Range<usize>, horizon: usize) {
    let (groups, last_rows) = rows.as_chunks::<8>();
    for (lane, path) in (0..TILE).zip(paths.chunks_exact_mut(horizon)) {
        let (eights, last) = path[steps.clone()].as_chunks_mut::<8>();
        for (eight, [a, b, c, d, e, f, g, h]) in eights.iter_mut().zip(groups) {
            *eight = [
                a[lane], b[lane], c[lane], d[lane], e[lane], f[lane], g[lane], h[lane],
            ];
        }
        for (value, row) in last.iter_mut().zip(last_rows) {
            *value = row[lane];
        }
    }
}
