//! Estimates from replications, with their Monte Carlo standard errors. NaN marks a failure.

use super::record::Record;
use crate::inference::TestTail;
use crate::numeric::moments::Moments;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::table::{Cell, row};

/// A density is read off the quantiles this many binomial standard deviations to either side.
const REACH: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub value: f64,
    pub se: f64,
    pub failed: usize,
}

impl Measured {
    /// A row that ends in `value`, `se` and `failed`.
    pub(super) fn after(self, start: Vec<Cell>) -> Vec<Cell> {
        [start, row![self.value, self.se, self.failed]].concat()
    }
}

/// The moments of the values that are present, and the number of the others.
pub(super) fn moments(values: impl Iterator<Item = f64>) -> (Moments, usize) {
    let mut moments = Moments::default();
    let count = values.map(|value| moments.push(value)).count();
    (moments, count - moments.count as usize)
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> Measured {
    let (moments, failed) = moments(values);
    Measured {
        value: if moments.count > 0 {
            moments.mean
        } else {
            f64::NAN
        },
        se: moments.sd() / (moments.count as f64).sqrt(),
        failed,
    }
}

/// The share of `true` among the replications that have an outcome.
pub(super) fn rate(outcomes: impl Iterator<Item = Option<bool>>) -> Measured {
    let (mut hits, mut count, mut failed) = (0, 0, 0);
    for outcome in outcomes {
        hits += usize::from(outcome == Some(true));
        count += usize::from(outcome.is_some());
        failed += usize::from(outcome.is_none());
    }
    share(hits, count, failed)
}

pub(super) fn share(hits: usize, count: usize, failed: usize) -> Measured {
    let value = hits as f64 / count as f64;
    let se = (value * (1.0 - value) / count as f64).sqrt();
    Measured { value, se, failed }
}

/// A statistic's values in rising order, on the scale on which large ones reject.
pub(super) struct Ranked {
    sorted: Vec<f64>,
    tail: TestTail,
    failed: usize,
}

impl Ranked {
    pub(super) fn new(record: &Record, tail: TestTail) -> Ranked {
        let mut sorted: Vec<_> = record.column(0).map(|x| tail.extremity(x)).collect();
        let present = sort_present(&mut sorted, &mut Vec::new()).len();
        let failed = sorted.len() - present;
        sorted.truncate(present);
        Ranked {
            sorted,
            tail,
            failed,
        }
    }

    fn count(&self) -> f64 {
        self.sorted.len() as f64
    }

    /// The quantile (type 7) that a share `level` of the values lies beyond.
    fn quantile(&self, level: f64) -> f64 {
        let probability = (1.0 - level).clamp(0.0, 1.0);
        self.tail
            .extremity(quantile_of_sorted(&self.sorted, probability))
    }

    /// How `effect` of the critical value moves when the size moves by its standard error.
    /// It is NaN if too few values lie beyond the level to tell.
    fn sway(&self, level: f64, effect: impl Fn(f64) -> f64) -> f64 {
        let reach = REACH * (level * (1.0 - level) / self.count()).sqrt();
        if level.min(1.0 - level) < reach {
            return f64::NAN;
        }
        let [near, far] = [level + reach, level - reach].map(|at| effect(self.quantile(at)));
        (far - near).abs() / (2.0 * REACH)
    }

    pub(super) fn critical(&self, level: f64) -> Measured {
        Measured {
            value: self.quantile(level),
            se: self.sway(level, |critical| critical),
            failed: self.failed,
        }
    }

    /// The critical value whose size is `level` on average: the k-th most extreme of R values
    /// has a mean size of k / (R + 1). It is NaN if even the most extreme has a larger one.
    pub(super) fn unbiased_critical(&self, level: f64) -> Measured {
        let rank = level * (self.count() + 1.0);
        let value = match (1.0 - 1e-9..=self.count() + 1e-9).contains(&rank) {
            true => self.quantile((rank - 1.0) / (self.count() - 1.0).max(1.0)),
            false => f64::NAN,
        };
        Measured {
            value,
            ..self.critical(level)
        }
    }

    pub(super) fn rejections(&self, critical: f64) -> Measured {
        let passed = |&value: &f64| value <= self.tail.extremity(critical);
        let hits = self.sorted.len() - self.sorted.partition_point(passed);
        match critical.is_nan() {
            true => share(0, 0, self.failed),
            false => share(hits, self.sorted.len(), self.failed),
        }
    }

    /// The rejections at a critical value from independent draws under the null hypothesis.
    /// The standard error includes what that value's own error adds.
    pub(super) fn adjusted_rejections(&self, null: &Ranked, level: f64) -> Measured {
        let rate = self.rejections(null.unbiased_critical(level).value);
        let added = null.sway(level, |critical| self.rejections(critical).value);
        Measured {
            se: (rate.se * rate.se + added * added).sqrt(),
            ..rate
        }
    }
}
