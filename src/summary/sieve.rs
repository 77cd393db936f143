//! Passes the values of one variable and step through its brackets, a register at a time.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fearless_simd::prelude::*;

use super::bracket::Bracket;
use super::select::{SLACK, Selector, append, counted};
use crate::engine::{Runtime, TILE};
use crate::numeric::simd::{Real, Vector};

/// Registers that pass a bracket together.
const GROUP: usize = 8;

/// The values of a cell that a thread catches before it hands them to the shared brackets. Each
/// visit there misses the cache, so more is faster, as far as memory allows. The odd line keeps
/// the cells apart in the cache.
pub(super) fn capacity(threads: usize) -> usize {
    (4096 / threads).clamp(256, 1024).next_multiple_of(SLACK) + SLACK
}

/// The brackets of one variable and step, which all threads share.
pub(super) struct Brackets(pub(super) Mutex<Vec<Bracket>>);

impl Brackets {
    pub(super) fn lock(&self) -> MutexGuard<'_, Vec<Bracket>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A thread's copy of one bracket's low end, with its count of lower values since the last flush.
/// The meshes of a cell are in rising order.
#[derive(Clone, Copy)]
struct Mesh {
    low: f64,
    /// The highest end of this bracket and those before it.
    top: f64,
    below: u64,
    bracket: usize,
}

/// One thread's view of every cell's brackets, laid out in the order in which tiles visit them.
pub(super) struct Sieves {
    selector: Selector,
    meshes: Vec<Mesh>,
    meshes_per_cell: usize,
    capacity: usize,
    caught: Vec<f64>,
    counts: Vec<usize>,
}

impl Sieves {
    pub(super) fn new(runtime: &Runtime) -> Sieves {
        Sieves {
            selector: Selector::new(runtime.level()),
            meshes: Vec::new(),
            meshes_per_cell: 0,
            capacity: capacity(runtime.threads()),
            caught: Vec::new(),
            counts: Vec::new(),
        }
    }

    pub(super) fn reset(&mut self, cells: &[Brackets]) {
        self.meshes.clear();
        for brackets in cells {
            let (first, brackets) = (self.meshes.len(), brackets.lock());
            let mesh = |(bracket, &Bracket { low, high, .. })| Mesh {
                low,
                top: high,
                below: 0,
                bracket,
            };
            self.meshes.extend(brackets.iter().enumerate().map(mesh));
            self.meshes[first..].sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
            for index in first + 1..self.meshes.len() {
                self.meshes[index].top = self.meshes[index].top.max(self.meshes[index - 1].top);
            }
        }
        self.meshes_per_cell = self.meshes.len() / cells.len();
        self.caught.resize(cells.len() * self.capacity, 0.0);
        self.counts.resize(cells.len(), 0);
    }

    /// Counts a row against each bracket and catches what lies in any. A NaN counts nowhere.
    #[inline(always)]
    pub(super) fn sift<S: Simd>(
        &mut self,
        simd: S,
        cell: usize,
        row: &[f64; TILE],
        brackets: &Brackets,
    ) {
        let lanes = Vector::<S>::LANES;
        let meshes = &mut self.meshes[cell * self.meshes_per_cell..][..self.meshes_per_cell];
        let (caught, mut count) = (
            &mut self.caught[cell * self.capacity..][..self.capacity],
            self.counts[cell],
        );
        for group in row.chunks_exact(GROUP * lanes) {
            // For each value, the highest top of the brackets that start at or below it.
            let mut tops = [Vector::splat(simd, f64::NEG_INFINITY); GROUP];
            for meshes in meshes.chunks_mut(8) {
                // A byte of each lane counts for a mesh, so one sum across lanes serves eight.
                let mut below = S::i64s::splat(simd, 0);
                for mesh in &*meshes {
                    below <<= 8;
                    let (low, high) =
                        (Vector::splat(simd, mesh.low), Vector::splat(simd, mesh.top));
                    for (index, top) in tops.iter_mut().enumerate() {
                        let is_below = Vector::load(simd, &group[index * lanes..]).less(low);
                        below = counted::<S>(below, is_below);
                        *top = Real::select(is_below, *top, high);
                    }
                }
                let mut counts = below.reduce_sum() as u64;
                for mesh in meshes.iter_mut().rev() {
                    mesh.below += counts & 0xff;
                    counts >>= 8;
                }
            }
            for (index, &top) in tops.iter().enumerate() {
                let values = Vector::load(simd, &group[index * lanes..]);
                count += append(values, values.at_most(top), &mut caught[count..]);
            }
        }
        self.counts[cell] = count;
        if count + TILE > self.capacity {
            self.flush(cell, brackets);
        }
    }

    /// Hands a cell's counts and catch to the shared brackets.
    #[inline(never)]
    pub(super) fn flush(&mut self, cell: usize, brackets: &Brackets) {
        let meshes = &mut self.meshes[cell * self.meshes_per_cell..][..self.meshes_per_cell];
        let (caught, count) = (
            &mut self.caught[cell * self.capacity..][..self.capacity],
            std::mem::take(&mut self.counts[cell]),
        );
        let padded = &mut caught[..count.next_multiple_of(SLACK)];
        padded[count..].fill(f64::NAN);
        let mut brackets = brackets.lock();
        for mesh in meshes {
            let bracket = &mut brackets[mesh.bracket];
            bracket.keep(&mut self.selector, padded);
            bracket.below += mesh.below;
            bracket.through += std::mem::take(&mut mesh.below);
        }
    }
}
