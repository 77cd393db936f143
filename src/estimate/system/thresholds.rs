//! The exact search for the thresholds of a threshold VAR.
//!
//! Rows are sorted by the switch, so a regime is a run of rows. One pass from each end gives the
//! outer regimes at every cut, and one more from each cut gives every middle regime.

use std::sync::Arc;

use fearless_simd::Level;

use super::{Design, Scatter, SystemCriterion};
use crate::engine::Runtime;
use crate::error::Result;
use crate::estimate::lane_updates::LaneUpdates;
use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::order::sorted_rows;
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
    /// Those of all the passes that were made side by side, by rows, then entry, then lane.
    products: Arc<Vec<f64>>,
    /// The first number of rows that was kept.
    least: usize,
    lane: usize,
    lanes: usize,
    entries: usize,
}

impl Pass {
    /// Where the lower triangle starts, for a regime of so many rows.
    #[inline(always)]
    fn after(&self, rows: usize) -> usize {
        (rows - self.least) * self.entries * self.lanes + self.lane
    }
}

impl Design {
    /// One pass along each run of rows, for regimes of `least` rows or more.
    fn passes(&self, runs: &[&[usize]], least: usize, level: Level) -> Vec<Pass> {
        dispatch!(level, simd => self.passes_in_lanes(Vector::splat(simd, 0.0), runs, least))
    }

    /// The responses are columns too, so the last block of the factor is that of the residuals.
    #[inline(never)]
    fn passes_in_lanes<R: Lanes>(&self, zero: R, runs: &[&[usize]], least: usize) -> Vec<Pass> {
        let entries = self.responses * (self.responses + 1) / 2;
        let mut passes = Vec::new();
        for runs in runs.chunks(R::WIDTH) {
            let mut updates = LaneUpdates::new(zero, self.width() - 1);
            let steps = runs.iter().map(|run| run.len()).max().unwrap_or(0);
            let mut products = vec![0.0; (steps + 1).saturating_sub(least) * entries * R::WIDTH];
            let mut kept = products.chunks_exact_mut(entries * R::WIDTH);
            let mut rows = [self.row(0); PASSES];
            for step in 0..steps {
                for (row, run) in rows.iter_mut().zip(runs) {
                    *row = run.get(step).map_or(*row, |&at| self.row(at));
                }
                updates.push_rows(&rows);
                if step + 1 >= least
                    && let Some(kept) = kept.next()
                {
                    updates.last_products(self.responses, self.optional, kept);
                }
            }
            let products = Arc::new(products);
            passes.extend((0..runs.len()).map(|lane| Pass {
                products: products.clone(),
                least,
                lane,
                lanes: R::WIDTH,
                entries,
            }));
        }
        passes
    }
}

/// The criterion of each split. `rows` holds, split by split, the number of rows in each regime.
#[inline(never)]
fn criteria<R: Lanes>(
    zero: R,
    criterion: SystemCriterion,
    size: usize,
    passes: &[&Pass],
    rows: &[usize],
) -> Vec<f64> {
    let (regimes, entries) = (passes.len(), passes[0].entries);
    let (mut counts, mut products) = (vec![zero; regimes], vec![zero; regimes * entries]);
    let mut values = vec![0.0; (rows.len() / regimes).next_multiple_of(R::WIDTH)];
    vectorized!(zero, {
        for (rows, values) in rows
            .chunks(regimes * R::WIDTH)
            .zip(values.chunks_exact_mut(R::WIDTH))
        {
            for (regime, products) in products.chunks_exact_mut(entries).enumerate() {
                let (pass, mut starts) = (passes[regime], [0; PASSES]);
                let rows = |lane: usize| rows[(lane * regimes).min(rows.len() - regimes) + regime];
                (0..R::WIDTH).for_each(|lane| starts[lane] = pass.after(rows(lane)));
                counts[regime] = zero.gather(
                    #[inline(always)]
                    |lane| rows(lane) as f64,
                );
                for (entry, product) in products.iter_mut().enumerate() {
                    *product = zero.gather(
                        #[inline(always)]
                        |lane| pass.products[starts[lane] + entry * pass.lanes],
                    );
                }
            }
            criterion
                .of_products(size, &counts, &mut products)
                .write(values);
        }
    });
    values.truncate(rows.len() / regimes);
    values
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
            let mut passes = design.passes(&runs, least, level).into_iter();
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
        let values = self.criteria(criterion, &[&self.lower, &self.upper], rows.as_flattened());
        self.cuts
            .iter()
            .copied()
            .zip(values)
            .filter(|it| it.1.is_finite())
    }

    fn criteria(&self, criterion: SystemCriterion, passes: &[&Pass], rows: &[usize]) -> Vec<f64> {
        let size = self.design.responses;
        dispatch!(self.level, simd => criteria(Vector::splat(simd, 0.0), criterion, size, passes, rows))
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
            for (&first, middle) in firsts
                .iter()
                .zip(self.design.passes(&runs, self.least, self.level))
            {
                let seconds =
                    &self.cuts[self.cuts.partition_point(|&cut| cut < first + self.least)..];
                let sizes: Vec<_> = seconds
                    .iter()
                    .map(|&second| [first, second - first, rows - second])
                    .collect();
                let values = self.criteria(
                    criterion,
                    &[&self.lower, &middle, &self.upper],
                    sizes.as_flattened(),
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
