//! The skeleton: the model without shocks, and what it settles into.

use serde::Serialize;

use super::subject::Subject;
use crate::engine::RunOptions;
use crate::error::Result;
use crate::stability::largest;

/// Simulated states from which the shocks are also switched off, to find other attractors.
const STARTS: usize = 60;
/// The shocks that one run may hold.
const BATCH_VALUES: usize = 4_000_000;
const MAX_PERIOD: usize = 1_000;
const KEPT_STEPS: usize = 1_000;
/// Values are equal within this share of the size of the path's end.
const EQUAL: f64 = 1e-9;
const SAME_ATTRACTOR: f64 = 1e-5;
/// A path that decays to 0 has no size of its own, so this share of its largest is added.
const SIZE_FLOOR: f64 = 1e-5;
/// Motion that has shrunk to this share between the second quarter and the last is dying down.
const SHRUNK: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AttractorKind {
    FixedPoint,
    Cycle,
    /// Dying down, but not yet still.
    Settling,
    /// Bounded with no period: quasi-periodic, chaotic, or slow to reach a cycle.
    Irregular,
    /// Still moving one way at the end.
    Trend,
    Explosion,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Attractor {
    pub kind: AttractorKind,
    /// Of a cycle, in steps.
    pub period: Option<usize>,
    /// The fixed point, one turn of the cycle, or the last steps of an irregular path.
    pub values: Vec<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// How many of the simulated states lead here.
    pub starts: usize,
    #[serde(skip)]
    size: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Skeleton {
    pub steps: usize,
    /// The first steps from the model's own history.
    pub path: Vec<f64>,
    /// The first is where that path ends up.
    pub attractors: Vec<Attractor>,
    pub starts: usize,
}

impl Skeleton {
    pub(super) fn new(subject: &Subject) -> Result<Skeleton> {
        let (steps, burn_in) = (subject.settings.size.steps, subject.burn_in());
        let quiet = vec![vec![0.0; steps]; subject.probe.shock_count()];
        let mut path = subject
            .probe
            .given(steps, quiet)?
            .paths()?
            .columns
            .remove(0);
        let mut attractors = vec![Attractor::of(&path, subject.probe.limit)];
        path.truncate(KEPT_STEPS);

        let options = RunOptions::new(STARTS as u64, burn_in, subject.settings.seed);
        let (shocks, length) = (subject.draw_shocks(options)?, burn_in + steps);
        let batch = (BATCH_VALUES / (length * subject.probe.shock_count())).max(1);
        for first in (0..STARTS).step_by(batch) {
            let then_quiet = |column: &Vec<f64>| {
                let starts = column.chunks(burn_in).skip(first).take(batch);
                let padded = starts.flat_map(|start| start.iter().chain([&0.0].repeat(steps)));
                padded.copied().collect()
            };
            let columns = shocks.columns.iter().map(then_quiet).collect();
            for path in subject.probe.given(length, columns)?.paths()?.columns[0].chunks(length) {
                let found = Attractor::of(path, subject.probe.limit);
                let known = attractors.iter().position(|known| known.is_like(&found));
                let at = known.unwrap_or(attractors.len());
                attractors.extend(known.is_none().then_some(found));
                attractors[at].starts += 1;
            }
        }
        attractors[1..].sort_by_key(|attractor| std::cmp::Reverse(attractor.starts));
        Ok(Skeleton {
            steps,
            path,
            attractors,
            starts: STARTS,
        })
    }
}

fn ends(values: &[f64]) -> (f64, f64) {
    let wider = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), wider)
}

impl Attractor {
    /// Judged by the last quarter of the path.
    fn of(path: &[f64], limit: f64) -> Attractor {
        let (quarter, end) = (path.len() / 4, path.len());
        let last = &path[end - quarter..];
        let size = largest(last) + SIZE_FLOOR * largest(path);
        let repeats = |period: &usize| {
            let mut pairs = last.iter().zip(&path[end - quarter - period..]);
            pairs.all(|(now, before)| (now - before).abs() <= EQUAL * size)
        };
        let (now, before) = (ends(last), ends(&path[quarter..2 * quarter]));
        let (kind, kept) = match (1..=MAX_PERIOD.min(quarter)).find(repeats) {
            _ if largest(path) > limit || path[end - 1].is_nan() => (AttractorKind::Explosion, 0),
            Some(1) => (AttractorKind::FixedPoint, 1),
            Some(period) => (AttractorKind::Cycle, period),
            None if now.1 - now.0 < SHRUNK * (before.1 - before.0) => (AttractorKind::Settling, 0),
            None if now.0 > before.1 || now.1 < before.0 => (AttractorKind::Trend, 0),
            None => (AttractorKind::Irregular, KEPT_STEPS.min(quarter)),
        };
        // What is left of a path that decays to 0 is 0.
        let cleaned = |&value: &f64| {
            if value.abs() <= 100.0 * EQUAL * size {
                0.0
            } else {
                value
            }
        };
        let values: Vec<f64> = path[end - kept..].iter().map(cleaned).collect();
        let range = (kept > 0).then(|| ends(&values));
        Attractor {
            kind,
            period: (kind == AttractorKind::Cycle).then_some(kept),
            values,
            min: range.map(|range| range.0),
            max: range.map(|range| range.1),
            starts: 0,
            size,
        }
    }

    fn is_like(&self, other: &Attractor) -> bool {
        let tolerance = SAME_ATTRACTOR * self.size.max(other.size);
        let are_near = |a: Option<f64>, b: Option<f64>| {
            a.zip(b).is_none_or(|(a, b)| (a - b).abs() <= tolerance)
        };
        let is_there = are_near(self.min, other.min) && are_near(self.max, other.max);
        (self.kind, self.period) == (other.kind, other.period)
            && (self.kind == AttractorKind::Irregular || is_there)
    }
}
