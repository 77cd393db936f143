//! A range of values that is very likely to hold a quantile (Munro and Paterson 1980).
//!
//! Paths come in random order, so after n of them the quantile of all lies within a few sqrt(n)
//! ranks of theirs. Only values inside that range are kept, and the range narrows as n grows.

use serde::{Deserialize, Serialize};

use super::select::Selector;
use crate::numeric::order::interpolate;

/// How far a run has come, and how wide its brackets are.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The share of all paths that is still to come.
    pub remaining: f64,
    /// The half-width of a bracket, in standard deviations of the quantile's rank.
    pub margin: f64,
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

    /// About the most values that a bracket comes to hold, which has seen `count` so far.
    fn peak(self, probability: f64, count: usize) -> usize {
        let all = count as f64 / (1.0 - self.remaining);
        let sd = (all * probability * (1.0 - probability)).sqrt();
        (2.5 * self.margin * (sd + 4.0)).min(all) as usize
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
        let mut inside = Vec::with_capacity(stage.peak(probability, sorted.len()));
        inside.extend_from_slice(&sorted[through_low..below_high.max(through_low)]);
        Bracket {
            low,
            high,
            below: below as u64,
            through: sorted.partition_point(|&value| value <= high) as u64,
            at_low: (through_low - below) as u64,
            inside,
        }
    }

    /// Takes those of `values` from `low` to `high`; the lower ones are counted elsewhere.
    pub(super) fn keep(&mut self, selector: &mut Selector, values: &[f64]) {
        let (found, inside) = selector.split(values, (self.low, self.high));
        // Doubling would waste up to half of the memory that bounds a large run.
        if self.inside.capacity() < self.inside.len() + found.inside {
            self.inside
                .reserve_exact(found.inside + self.inside.len() / 4);
        }
        self.inside.extend_from_slice(inside);
        self.at_low += found.at_low as u64;
        self.through += (found.through - found.below) as u64;
    }

    /// The value of a rank from 0, if the bracket holds it.
    fn order_statistic(&mut self, selector: &mut Selector, rank: u64) -> Option<f64> {
        if !(self.below..self.through).contains(&rank) {
            return None;
        }
        Some(match (rank - self.below).checked_sub(self.at_low) {
            None => self.low,
            Some(index) if index >= self.inside.len() as u64 => self.high,
            Some(index) => selector.select(&mut self.inside, index as usize, (self.low, self.high)),
        })
    }

    /// The quantile of `count` values, unless the bracket has missed it.
    pub(super) fn quantile(
        &mut self,
        selector: &mut Selector,
        probability: f64,
        count: u64,
    ) -> Option<f64> {
        interpolate(probability, count, |rank| {
            self.order_statistic(selector, rank)
        })
    }

    /// Draws the ends in to where `count` values so far put the quantile.
    pub(super) fn narrow(
        &mut self,
        selector: &mut Selector,
        probability: f64,
        count: u64,
        stage: Stage,
    ) {
        let (first, last) = stage.ranks(probability, count);
        let before = self.below + self.at_low;
        let mut kept_at = |rank: i64| {
            let index = usize::try_from(rank.saturating_sub(before as i64)).ok()?;
            (index < self.inside.len())
                .then(|| selector.select(&mut self.inside, index, (self.low, self.high)))
        };
        let (low, high) = (kept_at(first), kept_at(last));
        let ends = (low.unwrap_or(self.low), high.unwrap_or(self.high));
        let (found, inside) = selector.split(&self.inside, ends);
        if low.is_some() {
            (self.below, self.at_low) = (before + found.below as u64, found.at_low as u64);
        }
        if high.is_some() {
            self.through = before + found.through as u64;
        }
        (self.low, self.high) = ends;
        self.inside.clear();
        self.inside.extend_from_slice(inside);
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
