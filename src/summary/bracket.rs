//! A range of values that is very likely to hold a quantile (Munro and Paterson 1980).
//!
//! Paths come in random order, so after n of them the quantile of all lies within a few sqrt(n)
//! ranks of theirs. Only values inside that range are kept, and the range narrows as n grows.

use serde::{Deserialize, Serialize};

use super::quantiles::interpolate;
use crate::numeric::order::{sort_key, value_of_key};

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
    /// The sort keys of the values strictly between the ends.
    inside: Vec<i64>,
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
        let below = sorted.partition_point(|&value| value < low);
        let through = sorted.partition_point(|&value| value <= high);
        let mut bracket = Bracket {
            low,
            high,
            below: below as u64,
            through: through as u64,
            at_low: 0,
            inside: Vec::new(),
        };
        bracket.keep(sorted[below..through].iter().copied());
        bracket.make_room(stage);
        bracket
    }

    /// Reserves what the next round will bring, with a margin.
    fn make_room(&mut self, stage: Stage) {
        let kept = self.inside.len() as f64;
        self.inside
            .reserve_exact(((kept + 3.0 * kept.sqrt()) * (stage.growth - 1.0)) as usize);
    }

    /// Takes values from `low` to `high`, which `below` and `through` count elsewhere.
    #[inline(always)]
    pub(super) fn keep(&mut self, values: impl Iterator<Item = f64>) {
        // Doubling would waste up to half of the memory that bounds a large run.
        let coming = values.size_hint().0;
        if self.inside.capacity() < self.inside.len() + coming {
            self.inside.reserve_exact(coming + self.inside.len() / 4);
        }
        for value in values {
            if value == self.low {
                self.at_low += 1;
            } else if value != self.high {
                self.inside.push(sort_key(value));
            }
        }
    }

    /// The value of a rank from 0, if the bracket holds it.
    fn order_statistic(&mut self, rank: u64) -> Option<f64> {
        if !(self.below..self.through).contains(&rank) {
            return None;
        }
        Some(
            match (rank - self.below)
                .checked_sub(self.at_low)
                .map(|index| index as usize)
            {
                None => self.low,
                Some(index) if index >= self.inside.len() => self.high,
                Some(index) => value_of_key(*self.inside.select_nth_unstable(index).1),
            },
        )
    }

    /// The quantile of `count` values, unless the bracket has missed it.
    pub(super) fn quantile(&mut self, probability: f64, count: u64) -> Option<f64> {
        interpolate(probability, count, |rank| self.order_statistic(rank))
    }

    /// Draws the ends in to where `count` values so far put the quantile.
    pub(super) fn narrow(&mut self, probability: f64, count: u64, stage: Stage) {
        let (first, last) = stage.ranks(probability, count);
        let offset = (self.below + self.at_low) as i64;
        let index = |rank: i64, length: usize| {
            usize::try_from(rank.saturating_sub(offset))
                .ok()
                .filter(|&index| index < length)
        };
        if let Some(index) = index(last, self.inside.len()) {
            let (_, &mut key, above) = self.inside.select_nth_unstable(index);
            let high = value_of_key(key);
            let ties = above
                .iter()
                .filter(|&&other| value_of_key(other) == high)
                .count();
            (self.high, self.through) = (high, (offset as usize + index + 1 + ties) as u64);
            self.inside.truncate(index);
            self.inside.retain(|&other| value_of_key(other) != high);
        }
        if let Some(index) = index(first, self.inside.len()) {
            let (under, &mut key, _) = self.inside.select_nth_unstable(index);
            let low = value_of_key(key);
            let smaller = under
                .iter()
                .filter(|&&other| value_of_key(other) != low)
                .count();
            let rest = self.inside.len() - smaller;
            self.inside.drain(..=index);
            self.inside.retain(|&other| value_of_key(other) != low);
            (self.low, self.below, self.at_low) = (
                low,
                (offset as usize + smaller) as u64,
                (rest - self.inside.len()) as u64,
            );
        }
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
