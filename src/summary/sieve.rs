//! Passes the values of one variable and step through its brackets, a register at a time.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fearless_simd::prelude::*;

use super::bracket::Bracket;
use crate::engine::TILE;
use crate::numeric::simd::{Real, Vector};

/// Values that a thread gathers before it takes the lock on their brackets.
const CAPACITY: usize = 256;
/// Room for a compressed store, which writes a whole register.
const SLACK: usize = 8;

/// The brackets of one variable and step, which all threads share.
pub(super) struct Brackets(pub(super) Mutex<Vec<Bracket>>);

impl Brackets {
    pub(super) fn lock(&self) -> MutexGuard<'_, Vec<Bracket>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A thread's copy of one bracket's ends, with its counts since the last flush.
#[derive(Clone, Copy)]
struct Mesh {
    low: f64,
    high: f64,
    below: u64,
    through: u64,
}

/// One thread's view of one variable and step.
#[derive(Default)]
pub(super) struct Sieve {
    meshes: Vec<Mesh>,
    caught: Vec<f64>,
    count: usize,
}

impl Sieve {
    pub(super) fn reset(&mut self, brackets: &[Bracket]) {
        self.meshes.clear();
        self.meshes
            .extend(brackets.iter().map(|&Bracket { low, high, .. }| Mesh {
                low,
                high,
                below: 0,
                through: 0,
            }));
        self.caught.resize(CAPACITY + SLACK, 0.0);
    }

    /// Counts a row against each bracket and catches what lies in any. A NaN counts nowhere.
    #[inline(always)]
    pub(super) fn sift<S: Simd>(&mut self, simd: S, row: &[f64; TILE]) {
        let lanes = Vector::<S>::LANES;
        let mut inside = 0;
        for mesh in &mut self.meshes {
            let (low, high) = (
                Vector::splat(simd, mesh.low),
                Vector::splat(simd, mesh.high),
            );
            let (mut below, mut through) = (0u64, 0u64);
            for at in (0..TILE).step_by(lanes) {
                let values = Vector::load(simd, &row[at..]);
                below |= values.less(low).to_bitmask() << at;
                through |= values.at_most(high).to_bitmask() << at;
            }
            mesh.below += u64::from(below.count_ones());
            mesh.through += u64::from(through.count_ones());
            inside |= through & !below;
        }
        for at in (0..TILE).step_by(lanes) {
            let mask = S::mask64s::from_bitmask(simd, inside >> at);
            self.count += append(
                Vector::load(simd, &row[at..]),
                mask,
                &mut self.caught[self.count..],
            );
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.count + TILE > CAPACITY
    }

    /// Hands the counts and the catch to the shared brackets.
    #[inline(never)]
    pub(super) fn flush<S: Simd>(&mut self, simd: S, brackets: &mut [Bracket]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let lanes = Vector::<S>::LANES;
                self.caught[self.count..][..SLACK].fill(f64::NAN);
                let caught = &self.caught[..self.count.next_multiple_of(lanes)];
                let mut own = [0.0; CAPACITY + SLACK];
                for (mesh, bracket) in self.meshes.iter_mut().zip(brackets) {
                    let (low, high) = (
                        Vector::splat(simd, mesh.low),
                        Vector::splat(simd, mesh.high),
                    );
                    let mut count = 0;
                    for values in caught.chunks_exact(lanes) {
                        let values = Vector::load(simd, values);
                        count += append(
                            values,
                            low.at_most(values) & values.at_most(high),
                            &mut own[count..],
                        );
                    }
                    bracket.keep(&own[..count]);
                    bracket.below += std::mem::take(&mut mesh.below);
                    bracket.through += std::mem::take(&mut mesh.through);
                }
                self.count = 0;
            },
        );
    }
}

/// Writes the chosen lanes to the front of `target`, and returns their number.
#[inline(always)]
fn append<S: Simd>(values: Vector<S>, chosen: S::mask64s, target: &mut [f64]) -> usize {
    Vector::<S>(values.0.compress(chosen)).store(target);
    chosen.to_bitmask().count_ones() as usize
}
