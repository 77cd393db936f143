//! Passes the values of one variable and step through its brackets, a register at a time.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fearless_simd::prelude::*;

use super::bracket::Bracket;
use crate::engine::TILE;
use crate::numeric::simd::{Real, Vector};

/// Values that a thread gathers before it takes the lock on their brackets.
const CAPACITY: usize = 256;
/// Registers that pass a bracket together.
const GROUP: usize = 8;

/// The brackets of one variable and step, which all threads share.
pub(super) struct Brackets(pub(super) Mutex<Vec<Bracket>>);

impl Brackets {
    pub(super) fn lock(&self) -> MutexGuard<'_, Vec<Bracket>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A thread's copy of one bracket's ends, with its count of lower values since the last flush.
#[derive(Clone, Copy)]
struct Mesh {
    low: f64,
    high: f64,
    below: u64,
}

/// One thread's view of every cell's brackets, laid out in the order in which tiles visit them.
#[derive(Default)]
pub(super) struct Sieves {
    meshes: Vec<Mesh>,
    meshes_per_cell: usize,
    caught: Vec<[f64; CAPACITY]>,
    counts: Vec<usize>,
}

impl Sieves {
    pub(super) fn reset(&mut self, cells: &[Brackets]) {
        self.meshes.clear();
        for brackets in cells {
            self.meshes.extend(
                brackets
                    .lock()
                    .iter()
                    .map(|&Bracket { low, high, .. }| Mesh {
                        low,
                        high,
                        below: 0,
                    }),
            );
        }
        self.meshes_per_cell = self.meshes.len() / cells.len();
        self.caught.resize(cells.len(), [0.0; CAPACITY]);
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
        let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
        let meshes = &mut self.meshes[cell * self.meshes_per_cell..][..self.meshes_per_cell];
        let (caught, mut count) = (&mut self.caught[cell], self.counts[cell]);
        for group in row.chunks_exact(GROUP * lanes) {
            // For each value, the highest top of the brackets that start at or below it.
            let mut tops = [Vector::splat(simd, f64::NEG_INFINITY); GROUP];
            for mesh in meshes.iter_mut() {
                let (low, high) = (
                    Vector::splat(simd, mesh.low),
                    Vector::splat(simd, mesh.high),
                );
                let mut below = [zero; 2];
                for (index, top) in tops.iter_mut().enumerate() {
                    let is_below = Vector::load(simd, &group[index * lanes..]).less(low);
                    below[index % 2] =
                        Real::select(is_below, below[index % 2] + one, below[index % 2]);
                    *top = Real::select(is_below, *top, Vector(top.0.max(high.0)));
                }
                mesh.below += (below[0] + below[1]).0.reduce_sum() as i64 as u64;
            }
            let mut inside = 0;
            for (index, &top) in tops.iter().enumerate().rev() {
                let values = Vector::load(simd, &group[index * lanes..]);
                inside = (inside << lanes) | values.at_most(top).to_bitmask();
            }
            for lane in set_bits(inside) {
                caught[count] = group[lane];
                count += 1;
            }
        }
        self.counts[cell] = count;
        if count + TILE > CAPACITY {
            self.flush(simd, cell, brackets);
        }
    }

    /// Hands a cell's counts and catch to the shared brackets.
    #[inline(never)]
    pub(super) fn flush<S: Simd>(&mut self, simd: S, cell: usize, brackets: &Brackets) {
        let meshes = &mut self.meshes[cell * self.meshes_per_cell..][..self.meshes_per_cell];
        let (caught, count) = (
            &mut self.caught[cell],
            std::mem::take(&mut self.counts[cell]),
        );
        let padded = &mut caught[..count.next_multiple_of(TILE)];
        padded[count..].fill(f64::NAN);
        simd.vectorize(
            #[inline(always)]
            || {
                let lanes = Vector::<S>::LANES;
                for (mesh, bracket) in meshes.iter_mut().zip(brackets.lock().iter_mut()) {
                    let (low, high) = (
                        Vector::splat(simd, mesh.low),
                        Vector::splat(simd, mesh.high),
                    );
                    for row in padded.as_chunks::<TILE>().0 {
                        let mut inside = 0;
                        for at in (0..TILE).step_by(lanes).rev() {
                            let values = Vector::load(simd, &row[at..]);
                            inside = (inside << lanes)
                                | (low.at_most(values) & values.at_most(high)).to_bitmask();
                        }
                        bracket.keep(set_bits(inside).map(|lane| row[lane % TILE]));
                        bracket.through += u64::from(inside.count_ones());
                    }
                    bracket.below += mesh.below;
                    bracket.through += std::mem::take(&mut mesh.below);
                }
            },
        );
    }
}

/// The positions of the ones. Few lanes are set, so this beats a compressing store.
#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let position = bits.trailing_zeros();
        bits &= bits - 1;
        position as usize
    })
}
