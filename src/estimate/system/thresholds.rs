//! The exact search for the thresholds of a threshold VAR.
//!
//! Rows are sorted by the switch, so a regime is a run of rows. One pass from each end gives the
//! outer regimes at every cut, and one more from each cut gives every middle regime.

use fearless_simd::Level;

use super::{Design, Scatter, SystemCriterion};
use crate::engine::Runtime;
use crate::error::Result;
use crate::estimate::lane_updates::LaneUpdates;
use crate::estimate::threshold::sorted_rows;
use crate::numeric::lanes::Lanes;
use crate::numeric::simd::{Vector, dispatch};

/// The passes that are made at a time, which fill the widest register.
const PASSES: usize = 8;
/// Sums and changes of rounded data that are this close, beside the largest, differ only by rounding.
const TIED: f64 = 1e-11;

pub(crate) struct ThresholdSplit {
    /// Each is the highest switch value of the regime below it.
    pub thresholds: Vec<f64>,
    pub value: f64,
}

/// The cross products of the residuals as a regime gains rows; NaN where it cannot be fitted.
struct Pass {
    entries: usize,
    products: Vec<f64>,
}

impl Pass {
    fn after(&self, rows: usize) -> (usize, &[f64]) {
        (
            rows,
            &self.products[(rows - 1) * self.entries..][..self.entries],
        )
    }
}

impl Design {
    /// One pass along each run of rows.
    fn passes(&self, runs: &[&[usize]], level: Level) -> Vec<Pass> {
        dispatch!(level, simd => self.passes_in_lanes(Vector::splat(simd, 0.0), runs))
    }

    /// The responses are columns too, so the last block of the factor is that of the residuals.
    #[inline(never)]
    fn passes_in_lanes<R: Lanes>(&self, zero: R, runs: &[&[usize]]) -> Vec<Pass> {
        let entries = self.responses * self.responses;
        let mut passes: Vec<_> = runs
            .iter()
            .map(|run| Pass {
                entries,
                products: vec![0.0; run.len() * entries],
            })
            .collect();
        let (mut cells, mut products) = (
            vec![0.0; self.width() * R::WIDTH],
            vec![0.0; entries * R::WIDTH],
        );
        for (runs, passes) in runs.chunks(R::WIDTH).zip(passes.chunks_mut(R::WIDTH)) {
            let mut updates = LaneUpdates::new(zero, self.width() - 1);
            for step in 0..runs.iter().map(|run| run.len()).max().unwrap_or(0) {
                for (lane, run) in runs.iter().enumerate() {
                    let row = run.get(step).map_or(&[][..], |&at| self.row(at));
                    for (column, &value) in row.iter().enumerate() {
                        cells[column * R::WIDTH + lane] = value;
                    }
                }
                updates.push(&cells);
                updates.last_products(self.responses, self.optional, &mut products);
                for (lane, pass) in passes.iter_mut().enumerate() {
                    let kept = pass
                        .products
                        .get_mut(step * entries..(step + 1) * entries)
                        .unwrap_or_default();
                    for (entry, kept) in kept.iter_mut().enumerate() {
                        *kept = products[entry * R::WIDTH + lane];
                    }
                }
            }
        }
        passes
    }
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
                    })
                })
        })
    }

    fn threshold(&self, below: usize) -> f64 {
        self.switch[self.order[below - 1]]
    }

    /// The criterion at each cut where two regimes can be fitted.
    fn values(&self, criterion: SystemCriterion) -> impl Iterator<Item = (usize, f64)> {
        let mut work = vec![0.0; self.lower.entries];
        let value = move |&below: &usize| {
            let regimes = [
                self.lower.after(below),
                self.upper.after(self.order.len() - below),
            ];
            (below, criterion.of_products(&regimes, &mut work))
        };
        self.cuts.iter().map(value).filter(|it| it.1.is_finite())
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
        let (rows, mut work) = (self.order.len(), vec![0.0; self.lower.entries]);
        let mut best: Option<ThresholdSplit> = None;
        for firsts in self.cuts.chunks(PASSES) {
            runtime.check_cancelled()?;
            let runs: Vec<_> = firsts
                .iter()
                .map(|&first| &self.order[first..rows - self.least])
                .collect();
            for (&first, middle) in firsts
                .iter()
                .zip(self.design.passes(&runs, runtime.level()))
            {
                for &second in self.cuts.iter().filter(|&&cut| cut >= first + self.least) {
                    let regimes = [
                        self.lower.after(first),
                        middle.after(second - first),
                        self.upper.after(rows - second),
                    ];
                    let value = criterion.of_products(&regimes, &mut work);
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
