//! Filters and order statistics of unsorted values, a register at a time.

use fearless_simd::Level;
use fearless_simd::prelude::*;

use crate::numeric::simd::{Real, Vector, dispatch};

/// The places beyond its result that a compressing store may touch.
pub(super) const SLACK: usize = 8;
/// So few values are left to the standard library.
const FEW: usize = 24;

/// How some values lie against two ends. A NaN counts nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Partition {
    pub below: usize,
    pub at_low: usize,
    /// Strictly between the ends.
    pub inside: usize,
    /// At most the high end.
    pub through: usize,
}

/// An instruction set, and room to work in.
#[derive(Clone)]
pub(super) struct Selector {
    level: Level,
    spare: Vec<f64>,
}

impl Selector {
    pub(super) fn new(level: Level) -> Selector {
        Selector {
            level,
            spare: Vec::new(),
        }
    }

    /// How the values lie against the ends, and those strictly between them.
    pub(super) fn split(&mut self, values: &[f64], ends: (f64, f64)) -> (Partition, &[f64]) {
        let found = split(
            self.level,
            values,
            ends,
            room(&mut self.spare, values.len()),
        );
        (found, &self.spare[..found.inside])
    }

    /// The value of a rank from 0, among values strictly between two ends. It may reorder them.
    ///
    /// The values of a narrow bracket are spread almost evenly, so one pass finds the few around the
    /// rank. Where that makes little headway, the standard library takes over.
    pub(super) fn select<'a>(
        &'a mut self,
        mut values: &'a mut [f64],
        mut rank: usize,
        (mut low, mut high): (f64, f64),
    ) -> f64 {
        // Each pass leaves at most three quarters, so four times the room is enough for all.
        let mut spare = room(&mut self.spare, 4 * values.len());
        while values.len() > FEW && (high - low).is_finite() {
            let count = values.len() as f64;
            let at = |rank: f64| (low + (high - low) * (rank / count)).clamp(low, high);
            let near = (
                at(rank as f64 - count.sqrt()),
                at(rank as f64 + 1.0 + count.sqrt()),
            );
            let mut found = split(self.level, values, near, spare);
            (low, high) = match rank {
                _ if rank < found.below => (low, near.0),
                _ if rank < found.below + found.at_low => return near.0,
                _ if rank < found.below + found.at_low + found.inside => near,
                _ if rank < found.through => return near.1,
                _ => (near.1, high),
            };
            if (low, high) != near {
                found = split(self.level, values, (low, high), spare);
            }
            if 4 * found.inside > 3 * values.len() {
                break;
            }
            rank -= found.below + found.at_low;
            (values, spare) = spare.split_at_mut(found.inside);
        }
        *values.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}

/// Room to split `count` values into.
fn room(spare: &mut Vec<f64>, count: usize) -> &mut [f64] {
    spare.resize(spare.len().max(count + SLACK), 0.0);
    spare
}

#[inline(never)]
fn split(level: Level, values: &[f64], ends: (f64, f64), inside: &mut [f64]) -> Partition {
    dispatch!(level, simd => split_on(simd, values, ends, inside))
}

#[inline(always)]
fn split_on<S: Simd>(simd: S, values: &[f64], ends: (f64, f64), inside: &mut [f64]) -> Partition {
    let (low, high) = (Vector::splat(simd, ends.0), Vector::splat(simd, ends.1));
    let mut counts = [S::i64s::splat(simd, 0); 3];
    let mut kept = 0;
    let registers = values.chunks_exact(Vector::<S>::LANES);
    let rest = registers.remainder();
    for register in registers {
        let values = Vector::load(simd, register);
        kept += append(
            values,
            compare(values, low, high, &mut counts),
            &mut inside[kept..],
        );
    }
    if !rest.is_empty() {
        let padded = |lane: usize| rest.get(lane).copied().unwrap_or(f64::NAN);
        let values = Vector(S::f64s::from_fn(simd, padded));
        kept += append(
            values,
            compare(values, low, high, &mut counts),
            &mut inside[kept..],
        );
    }
    Partition {
        below: counts[0].reduce_sum() as usize,
        at_low: counts[1].reduce_sum() as usize,
        inside: kept,
        through: counts[2].reduce_sum() as usize,
    }
}

/// Counts the lanes below `low`, at it and at most `high`, and returns those between the two.
#[inline(always)]
fn compare<S: Simd>(
    values: Vector<S>,
    low: Vector<S>,
    high: Vector<S>,
    counts: &mut [S::i64s; 3],
) -> S::mask64s {
    let cases = [values.less(low), values.equals(low), values.at_most(high)];
    for (count, holds) in counts.iter_mut().zip(cases) {
        *count = counted::<S>(*count, holds);
    }
    low.less(values) & values.less(high)
}

/// Adds 1 in the chosen lanes. Only AVX-512 can add under a mask; elsewhere a true lane is -1.
#[inline(always)]
pub(super) fn counted<S: Simd>(count: S::i64s, chosen: S::mask64s) -> S::i64s {
    if Vector::<S>::LANES == 8 {
        chosen.select(count + 1, count)
    } else {
        count - chosen.to_vector()
    }
}

/// Stores the chosen lanes side by side, and returns their number.
#[inline(always)]
pub(super) fn append<S: Simd>(values: Vector<S>, chosen: S::mask64s, to: &mut [f64]) -> usize {
    Vector::<S>(values.0.compress(chosen)).store(to);
    chosen.to_bitmask().count_ones() as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::InstructionSet;

    #[test]
    fn every_rank_equals_that_of_a_sort() {
        let shapes: [fn(f64) -> f64; 5] = [
            |u| u,
            |u| u.powi(9),
            |u| (u * 4.0).floor() / 4.0,
            |u| (u - 0.5) * 5e-324,
            |_| 0.5,
        ];
        for (shape, set) in shapes.iter().flat_map(|shape| {
            let sets = InstructionSet::available().into_iter();
            sets.map(move |set| (shape, set))
        }) {
            let values: Vec<f64> = (0..1_003)
                .map(|index| shape((f64::from(index) * 0.618_033_988_75).fract()))
                .collect();
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            for ends in [(-1.0, 1.0), (-1e-300, 1e300), (f64::NEG_INFINITY, 2.0)] {
                for (rank, &expected) in sorted.iter().enumerate() {
                    let found =
                        Selector::new(set.level().unwrap()).select(&mut values.clone(), rank, ends);
                    assert_eq!(found, expected, "rank {rank} on {set}");
                }
            }
        }
    }
}
