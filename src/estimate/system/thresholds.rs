//! The exact search for the thresholds of a threshold VAR.
//!
//! Rows are sorted by the switch, so a regime is a run of rows. One pass from each end gives the
//! outer regimes at every cut, and one more from each cut gives every middle regime.

use super::{Design, Regression, Scatter, SystemCriterion};
use crate::engine::Runtime;
use crate::error::Result;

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
    /// The number of rows below, and the scatters below and above where those can be fitted.
    cuts: Vec<(usize, Option<Scatter>, Option<Scatter>)>,
}

impl<'a> Cuts<'a> {
    pub(crate) fn new(design: &'a Design, switch: &'a [f64], least: usize) -> Cuts<'a> {
        let rows = design.len();
        let mut order: Vec<usize> = (0..rows).collect();
        order.sort_by(|&a, &b| switch[a].total_cmp(&switch[b]));
        let noise = TIED * switch.iter().fold(0.0, |size, it| it.abs().max(size));
        let parts_ties = |&below: &usize| switch[order[below]] - switch[order[below - 1]] <= noise;
        let places =
            (least.max(1)..(rows + 1).saturating_sub(least.max(1))).filter(|it| !parts_ties(it));
        let mut cuts: Vec<_> = places.map(|below| (below, None, None)).collect();
        let regression = || Regression::new(design.regressors, design.responses);
        let (mut lower, mut upper) = (regression(), regression());
        for (below, scatter, _) in &mut cuts {
            order[lower.rows..*below]
                .iter()
                .for_each(|&at| lower.push(design.row(at)));
            *scatter = lower.scatter();
        }
        for (below, _, scatter) in cuts.iter_mut().rev() {
            order[*below..rows - upper.rows]
                .iter()
                .for_each(|&at| upper.push(design.row(at)));
            *scatter = upper.scatter();
        }
        Cuts {
            design,
            switch,
            order,
            least,
            cuts,
        }
    }

    fn threshold(&self, below: usize) -> f64 {
        self.switch[self.order[below - 1]]
    }

    /// Every split in two, with the next value of the switch above its threshold.
    pub(crate) fn profile(&self, criterion: SystemCriterion) -> Vec<(ThresholdSplit, f64)> {
        let split = |(below, lower, upper): &(usize, Option<Scatter>, Option<Scatter>)| {
            let value = criterion.of(&[lower.as_ref()?, upper.as_ref()?]);
            let thresholds = vec![self.threshold(*below)];
            Some((
                ThresholdSplit { thresholds, value },
                self.threshold(below + 1),
            ))
        };
        self.cuts.iter().filter_map(split).collect()
    }

    /// The best split into two or three regimes, if any can be fitted.
    pub(crate) fn best(
        &self,
        regimes: usize,
        criterion: SystemCriterion,
        runtime: &Runtime,
    ) -> Result<Option<ThresholdSplit>> {
        if regimes == 2 {
            let splits = self.profile(criterion).into_iter().map(|it| it.0);
            return Ok(splits.min_by(|a, b| a.value.total_cmp(&b.value)));
        }
        let mut best: Option<ThresholdSplit> = None;
        for (first, lower, _) in &self.cuts {
            runtime.check_cancelled()?;
            let mut middle = Regression::new(self.design.regressors, self.design.responses);
            for (second, _, upper) in self.cuts.iter().filter(|cut| cut.0 >= first + self.least) {
                let rows = &self.order[first + middle.rows..*second];
                rows.iter().for_each(|&at| middle.push(self.design.row(at)));
                let (Some(lower), Some(middle), Some(upper)) = (lower, middle.scatter(), upper)
                else {
                    continue;
                };
                let value = criterion.of(&[lower, &middle, upper]);
                if best.as_ref().is_none_or(|best| value < best.value) {
                    let thresholds = vec![self.threshold(*first), self.threshold(*second)];
                    best = Some(ThresholdSplit { thresholds, value });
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
        let scatter = |rows: Vec<usize>| {
            let mut regression = Regression::new(self.regressors, self.responses);
            rows.iter().for_each(|&at| regression.push(self.row(at)));
            regression.scatter()
        };
        rows_by_regime(switch, thresholds)
            .into_iter()
            .map(scatter)
            .collect()
    }
}
