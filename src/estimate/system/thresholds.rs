//! The exact search for the thresholds of a threshold VAR.
//!
//! Rows are sorted by the switch, so a regime is a run of rows. One pass from each end gives the
//! outer regimes at every cut, and one more from each cut gives every middle regime.

use fearless_simd::Level;

use super::passes::{PASSES, Pass};
use super::{Design, Scatter, SystemCriterion};
use crate::engine::Runtime;
use crate::error::Result;
use crate::numeric::order::sorted_rows;

/// Sums and changes of rounded data that are this close, beside the largest, differ only by rounding.
const TIED: f64 = 1e-11;

pub(crate) struct ThresholdSplit {
    /// Each is the highest switch value of the regime below it.
    pub thresholds: Vec<f64>,
    pub value: f64,
}

/// The rows in the order of the switch, with the outer regimes at each place where they may part.
pub(crate) struct Cuts<'a> {
    design: &'a Design,
    switch: &'a [f64],
    order: Vec<usize>,
    /// The fewest rows of a regime.
    least: usize,
    /// The number of rows below each.
    cuts: Vec<usize>,
    lower: Pass,
    upper: Pass,
    level: Level,
}

impl<'a> Cuts<'a> {
    /// Those of each switch in turn.
    pub(crate) fn of_each(
        design: &'a Design,
        switches: &'a [Vec<f64>],
        least: usize,
        level: Level,
    ) -> impl Iterator<Item = Cuts<'a>> {
        let (rows, least) = (design.len(), least.max(design.width()));
        switches.chunks(PASSES / 2).flat_map(move |switches| {
            let rising = |switch: &Vec<f64>| {
                Vec::from_iter(
                    sorted_rows(switch.iter().copied(), 0)
                        .iter()
                        .map(|row| row.1),
                )
            };
            let both_ways = |order: Vec<usize>| {
                let falling = order.iter().rev().copied().collect();
                [order, falling]
            };
            let orders: Vec<Vec<usize>> = switches.iter().map(rising).flat_map(both_ways).collect();
            let runs: Vec<_> = orders
                .iter()
                .map(|it| &it[..rows.saturating_sub(least)])
                .collect();
            let mut passes = design.passes(&runs, level).into_iter();
            switches
                .iter()
                .zip(orders.into_iter().step_by(2))
                .filter_map(move |(switch, order)| {
                    let noise = TIED * switch.iter().fold(0.0, |size, it| it.abs().max(size));
                    let is_apart =
                        |&below: &usize| switch[order[below]] - switch[order[below - 1]] > noise;
                    let cuts = (least..(rows + 1).saturating_sub(least))
                        .filter(is_apart)
                        .collect();
                    Some(Cuts {
                        design,
                        switch,
                        order,
                        least,
                        cuts,
                        lower: passes.next()?,
                        upper: passes.next()?,
                        level,
                    })
                })
        })
    }

    fn threshold(&self, below: usize) -> f64 {
        self.switch[self.order[below - 1]]
    }

    /// The criterion at each cut where two regimes can be fitted.
    fn values(&self, criterion: SystemCriterion) -> impl Iterator<Item = (usize, f64)> {
        let rows: Vec<_> = self
            .cuts
            .iter()
            .map(|&below| [below, self.order.len() - below])
            .collect();
        let values = self.design.criteria(
            criterion,
            &[&self.lower, &self.upper],
            rows.as_flattened(),
            self.level,
        );
        self.cuts
            .iter()
            .copied()
            .zip(values)
            .filter(|it| it.1.is_finite())
    }

    fn split(&self, cuts: &[usize], value: f64) -> ThresholdSplit {
        ThresholdSplit {
            thresholds: cuts.iter().map(|&below| self.threshold(below)).collect(),
            value,
        }
    }

    /// Every split in two, with the next value of the switch above its threshold.
    pub(crate) fn profile(&self, criterion: SystemCriterion) -> Vec<(ThresholdSplit, f64)> {
        let split = |(below, value)| (self.split(&[below], value), self.threshold(below + 1));
        self.values(criterion).map(split).collect()
    }

    pub(crate) fn best_of_two(&self, criterion: SystemCriterion) -> Option<ThresholdSplit> {
        let (below, value) = self.values(criterion).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.split(&[below], value))
    }

    /// The best split into two or three regimes, if any can be fitted.
    pub(crate) fn best(
        &self,
        regimes: usize,
        criterion: SystemCriterion,
        runtime: &Runtime,
    ) -> Result<Option<ThresholdSplit>> {
        if regimes == 2 {
            return Ok(self.best_of_two(criterion));
        }
        let rows = self.order.len();
        let mut best: Option<ThresholdSplit> = None;
        for firsts in self.cuts.chunks(PASSES) {
            runtime.check_cancelled()?;
            let runs: Vec<_> = firsts
                .iter()
                .map(|&first| &self.order[first..rows - self.least])
                .collect();
            for (&first, middle) in firsts.iter().zip(self.design.passes(&runs, self.level)) {
                let seconds =
                    &self.cuts[self.cuts.partition_point(|&cut| cut < first + self.least)..];
                let sizes: Vec<_> = seconds
                    .iter()
                    .map(|&second| [first, second - first, rows - second])
                    .collect();
                let values = self.design.criteria(
                    criterion,
                    &[&self.lower, &middle, &self.upper],
                    sizes.as_flattened(),
                    self.level,
                );
                for (&second, value) in seconds.iter().zip(values) {
                    if value.is_finite() && best.as_ref().is_none_or(|best| value < best.value) {
                        best = Some(self.split(&[first, second], value));
                    }
                }
            }
        }
        Ok(best)
    }
}

/// The rows of each regime.
pub(crate) fn rows_by_regime(switch: &[f64], thresholds: &[f64]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); thresholds.len() + 1];
    for (at, value) in switch.iter().enumerate() {
        rows[thresholds.partition_point(|threshold| threshold < value)].push(at);
    }
    rows
}

impl Design {
    /// The scatter of each regime, if all can be fitted.
    pub(crate) fn split_at(&self, switch: &[f64], thresholds: &[f64]) -> Option<Vec<Scatter>> {
        let scatter = |rows: Vec<usize>| self.part(&rows).scatter();
        rows_by_regime(switch, thresholds)
            .into_iter()
            .map(scatter)
            .collect()
    }
}
