//! A range of values that is very likely to hold a quantile (Munro and Paterson 1980).
//!
//! Paths come in random order, so after n of them the quantile of all lies within a few sqrt(n)
//! ranks of theirs. Only values inside that range are kept, and the range narrows as n grows.

use fearless_simd::Level;
use serde::{Deserialize, Serialize};

use super::quantiles::interpolate;
use super::select::{SLACK, select, split};

/// How far a run has come, and how wide its brackets are.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The share of all paths that is still to come.
    pub remaining: f64,
    /// The half-width of a bracket, in standard deviations of the quantile's rank.
    pub margin: f64,
    /// The factor by which the number of paths grows before the brackets narrow again.
    pub growth: f64,
}

impl Stage {
    /// The ranks, among `count` values so far, between which the final quantile should lie.
    fn ranks(self, probability: f64, count: u64) -> (i64, i64) {
        let count = count as f64;
        let sd = (count * probability * (1.0 - probability) * self.remaining).sqrt();
        // The constant covers the skew of small counts, and the two ranks that are interpolated.
        let reach = self.margin * (sd + 1.5);
        (
            (count * probability - reach).floor() as i64,
            (count * probability + reach).ceil() as i64,
        )
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bracket {
    pub low: f64,
    pub high: f64,
    /// How many values are below `low`, and how many are at most `high`.
    pub below: u64,
    pub through: u64,
    /// Ties with an end are counted, not kept, so that a constant variable costs no memory.
    at_low: u64,
    /// The values strictly between the ends.
    inside: Vec<f64>,
}

impl Bracket {
    pub(super) fn around(sorted: &[f64], probability: f64, stage: Stage) -> Bracket {
        let (first, last) = stage.ranks(probability, sorted.len() as u64);
        let at = |rank: i64| {
            usize::try_from(rank)
                .ok()
                .and_then(|rank| sorted.get(rank))
                .copied()
        };
        let (low, high) = (
            at(first).unwrap_or(f64::NEG_INFINITY),
            at(last).unwrap_or(f64::INFINITY),
        );
        let through_low = sorted.partition_point(|&value| value <= low);
        let below = sorted.partition_point(|&value| value < low);
        let below_high = sorted.partition_point(|&value| value < high);
        let mut bracket = Bracket {
            low,
            high,
            below: below as u64,
            through: sorted.partition_point(|&value| value <= high) as u64,
            at_low: (through_low - below) as u64,
            inside: sorted[through_low..below_high.max(through_low)].to_vec(),
        };
        bracket.make_room(stage);
        bracket
    }

    /// Reserves what the next round will bring, with a margin.
    fn make_room(&mut self, stage: Stage) {
        let kept = self.inside.len() as f64;
        self.inside
            .reserve_exact(((kept + 3.0 * kept.sqrt()) * (stage.growth - 1.0)) as usize);
    }

    /// Takes those of `values` from `low` to `high`; the lower ones are counted elsewhere. `spare`
    /// is [`SLACK`] longer than they are.
    pub(super) fn keep(&mut self, level: Level, values: &[f64], spare: &mut [f64]) {
        let found = split(level, values, (self.low, self.high), spare);
        // Doubling would waste up to half of the memory that bounds a large run.
        if self.inside.capacity() < self.inside.len() + found.inside {
            self.inside
                .reserve_exact(found.inside + self.inside.len() / 4);
        }
        self.inside.extend_from_slice(&spare[..found.inside]);
        self.at_low += found.at_low as u64;
        self.through += (found.through - found.below) as u64;
    }

    /// The value of a rank from 0, if the bracket holds it.
    fn order_statistic(&mut self, level: Level, rank: u64) -> Option<f64> {
        if !(self.below..self.through).contains(&rank) {
            return None;
        }
        Some(match (rank - self.below).checked_sub(self.at_low) {
            None => self.low,
            Some(index) if index >= self.inside.len() as u64 => self.high,
            Some(index) => select(
                level,
                &mut self.inside,
                index as usize,
                (self.low, self.high),
            ),
        })
    }

    /// The quantile of `count` values, unless the bracket has missed it.
    pub(super) fn quantile(&mut self, level: Level, probability: f64, count: u64) -> Option<f64> {
        interpolate(probability, count, |rank| self.order_statistic(level, rank))
    }

    /// Draws the ends in to where `count` values so far put the quantile.
    pub(super) fn narrow(&mut self, level: Level, probability: f64, count: u64, stage: Stage) {
        let (first, last) = stage.ranks(probability, count);
        let before = self.below + self.at_low;
        let mut kept_at = |rank: i64| {
            let index = usize::try_from(rank.saturating_sub(before as i64)).ok()?;
            (index < self.inside.len())
                .then(|| select(level, &mut self.inside, index, (self.low, self.high)))
        };
        let (low, high) = (kept_at(first), kept_at(last));
        let ends = (low.unwrap_or(self.low), high.unwrap_or(self.high));
        let mut inside = vec![0.0; self.inside.len() + SLACK];
        let found = split(level, &self.inside, ends, &mut inside);
        if low.is_some() {
            (self.below, self.at_low) = (before + found.below as u64, found.at_low as u64);
        }
        if high.is_some() {
            self.through = before + found.through as u64;
        }
        (self.low, self.high) = ends;
        self.inside.clear();
        self.inside.extend_from_slice(&inside[..found.inside]);
        self.make_room(stage);
    }
}

#[cfg(feature = "python")]
impl Bracket {
    /// A bracket that has seen no values.
    pub(super) fn between((low, high): (f64, f64)) -> Bracket {
        Bracket {
            low,
            high,
            below: 0,
            through: 0,
            at_low: 0,
            inside: Vec::new(),
        }
    }

    /// Adds what a bracket with the same ends has seen of other paths.
    pub(super) fn absorb(&mut self, other: Bracket) {
        self.below += other.below;
        self.through += other.through;
        self.at_low += other.at_low;
        self.inside.extend(other.inside);
    }
}
