//! Long simulations: whether paths blow up, and the moments, regimes and spells of the others.

use serde::Serialize;

use super::subject::{RegimeMarks, Subject};
use crate::engine::Tile;
use crate::error::Result;
use crate::summary::moments::Moments;
use crate::summary::quantiles::{quantile_of_sorted, sort_present};
use crate::table::grouped;

/// Spells are counted by length up to this.
const COUNTED_LENGTHS: usize = 120;
/// The paths whose values are pooled at a quarter of the run and at its end.
const POOLED_PATHS: u64 = 2_048;
/// Between those, the spread of a random walk doubles, and that of a stable model holds.
const SPREAD_RATIO: f64 = 1.5;
/// A centre that moves by this share of the spread is drifting.
const DRIFT: f64 = 0.25;
/// A repeated unit root is found no more exactly than this.
const UNIT_ROOT: f64 = 1.0001;
const CURVE_POINTS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Stable,
    /// No path blows up, but the spread grows or the centre drifts.
    Wandering,
    Explosive,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stability {
    pub verdict: Verdict,
    pub paths: u64,
    pub steps: usize,
    /// The size beyond which a path has blown up.
    pub limit: f64,
    pub blown_up: usize,
    pub first_step: Option<usize>,
    /// Steps, each with the share of paths that have blown up by then. Empty if none has.
    pub blown_up_by: Vec<(usize, f64)>,
}

/// Over the second half of the paths that did not blow up.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct LongRun {
    pub mean: Option<f64>,
    /// From the differences between paths.
    pub se: Option<f64>,
    pub sd: Option<f64>,
    /// The 5%, 50% and 95% points at the end of the run.
    pub quantiles: [f64; 3],
    /// Empty where there is one regime.
    pub regimes: Vec<Spells>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Spells {
    pub regime: usize,
    pub share: f64,
    /// The steps in the regime for each exit from it.
    pub mean_spell: Option<f64>,
    pub longest_spell: usize,
    /// The shares of spells that last 1, 2, ... steps.
    pub spell_lengths: Vec<f64>,
}

#[derive(Clone, Default)]
struct Stays {
    steps: u64,
    exits: u64,
    longest: usize,
    by_length: Vec<u64>,
}

/// What some paths showed.
#[derive(Default)]
struct LongRunTally {
    blown_at: Vec<usize>,
    values: Moments,
    means: Moments,
    stays: Vec<Stays>,
    early: Vec<f64>,
    late: Vec<f64>,
}

impl LongRunTally {
    fn new(regimes: usize) -> LongRunTally {
        let stays = Stays {
            by_length: vec![0; COUNTED_LENGTHS],
            ..Stays::default()
        };
        LongRunTally {
            stays: vec![stays; regimes],
            ..LongRunTally::default()
        }
    }

    fn follow(&mut self, path: &[f64], regime_at: impl Fn(usize) -> usize) {
        let (half, mut own) = (path.len() / 2, Moments::default());
        path[half..].iter().for_each(|&value| own.push(value));
        self.values.merge(&own);
        self.means.push(own.mean);
        if self.stays.len() < 2 {
            return;
        }
        // A spell counts in full if it ends in the second half, wherever it began.
        let (mut regime, mut length) = (regime_at(0), 0);
        for step in 0..path.len() {
            let next = regime_at(step);
            if next != regime {
                let stays = &mut self.stays[regime];
                if step >= half {
                    stays.exits += 1;
                    stays
                        .by_length
                        .get_mut(length - 1)
                        .into_iter()
                        .for_each(|n| *n += 1);
                }
                (regime, length) = (next, 0);
            }
            length += 1;
            if step >= half {
                let stays = &mut self.stays[regime];
                stays.steps += 1;
                stays.longest = stays.longest.max(length);
            }
        }
    }

    fn merge(&mut self, other: LongRunTally) {
        self.blown_at.extend(other.blown_at);
        self.values.merge(&other.values);
        self.means.merge(&other.means);
        self.early.extend(other.early);
        self.late.extend(other.late);
        for (own, more) in self.stays.iter_mut().zip(other.stays) {
            own.steps += more.steps;
            own.exits += more.exits;
            own.longest = own.longest.max(more.longest);
            (own.by_length.iter_mut().zip(more.by_length)).for_each(|(a, b)| *a += b);
        }
    }

    fn spells(&self) -> Vec<Spells> {
        let spells = |(regime, stays): (usize, &Stays)| {
            let exits = stays.exits as f64;
            let counted = stays.by_length.iter().rposition(|&count| count > 0);
            let counts = stays
                .by_length
                .iter()
                .take(counted.map_or(0, |last| last + 1));
            Spells {
                regime,
                share: stays.steps as f64 / self.values.count as f64,
                mean_spell: (exits > 0.0).then(|| stays.steps as f64 / exits),
                longest_spell: stays.longest,
                spell_lengths: counts.map(|&count| count as f64 / exits).collect(),
            }
        };
        let has_regimes = self.stays.len() > 1 && self.values.count > 0;
        (1..)
            .zip(&self.stays)
            .filter(|_| has_regimes)
            .map(spells)
            .collect()
    }
}

fn tally(subject: &Subject) -> Result<LongRunTally> {
    let (paths, steps) = (subject.settings.paths, subject.settings.steps);
    let simulation = subject.drawn(&subject.model, paths, steps, subject.runtime)?;
    let marks = RegimeMarks::new(&simulation, subject.index);
    let regimes = subject.variable().regime_count();
    // Whole years, so that the seasons weigh the same in both pools.
    let seasons = subject.model.frequency().seasons();
    let pooled = 60usize.next_multiple_of(seasons).min(steps / 4);
    let of_tile = |values: &mut Vec<f64>, tile: &Tile<'_>| {
        let mut tally = LongRunTally::new(regimes);
        values.resize(tile.paths() * steps, 0.0);
        tile.copy_paths(0, values, steps);
        for (lane, path) in values.chunks(steps).enumerate() {
            if let Some(at) = path
                .iter()
                .position(|y| y.is_nan() || y.abs() > subject.limit)
            {
                tally.blown_at.push(at + 1);
                continue;
            }
            tally.follow(path, |step| marks.regime(tile, step, lane));
            if tile.first_path() < POOLED_PATHS {
                tally.early.extend(&path[steps / 4 - pooled..steps / 4]);
                tally.late.extend(&path[steps - pooled..]);
            }
        }
        tally
    };
    let mut total = LongRunTally::new(regimes);
    for part in simulation.map_tiles(Vec::new, of_tile)? {
        total.merge(part);
    }
    Ok(total)
}

fn points(values: &mut [f64]) -> [f64; 3] {
    let sorted = sort_present(values, &mut Vec::new());
    [0.05, 0.5, 0.95].map(|probability| quantile_of_sorted(sorted, probability))
}

/// `lone_root` is the largest modulus of a model that its roots can judge.
pub(super) fn simulate(subject: &Subject, lone_root: Option<f64>) -> Result<(Stability, LongRun)> {
    let mut tally = tally(subject)?;
    let (early, late) = (points(&mut tally.early), points(&mut tally.late));
    let spread = early[2] - early[0] + 1e-16 * subject.limit;
    let drift = (late[0] + late[2] - early[0] - early[2]).abs() / 2.0;
    let verdict = if !tally.blown_at.is_empty() || lone_root.is_some_and(|root| root > UNIT_ROOT) {
        Verdict::Explosive
    } else if late[2] - late[0] > SPREAD_RATIO * spread || drift > DRIFT * spread {
        Verdict::Wandering
    } else {
        Verdict::Stable
    };
    let (paths, steps) = (subject.settings.paths, subject.settings.steps);
    tally.blown_at.sort_unstable();
    let blown = &tally.blown_at;
    let curve = (0..=CURVE_POINTS)
        .filter(|_| !blown.is_empty())
        .map(|point| {
            let step = point * steps / CURVE_POINTS;
            (
                step,
                blown.partition_point(|&at| at <= step) as f64 / paths as f64,
            )
        });
    let stability = Stability {
        verdict,
        paths,
        steps,
        limit: subject.limit,
        blown_up: blown.len(),
        first_step: blown.first().copied(),
        blown_up_by: curve.collect(),
    };
    let calm = tally.means.count as f64;
    let long_run = LongRun {
        mean: (calm > 0.0).then_some(tally.values.mean),
        se: (calm > 1.0).then(|| tally.means.sd() / calm.sqrt()),
        sd: (calm > 0.0).then(|| tally.values.sd()),
        quantiles: late,
        regimes: tally.spells(),
    };
    Ok((stability, long_run))
}

impl Stability {
    /// The verdict and its grounds, as a clause.
    pub(crate) fn finding(&self, name: &str) -> String {
        let (paths, steps) = (grouped(self.paths), grouped(self.steps));
        match (self.verdict, self.first_step) {
            (Verdict::Stable, _) => format!(
                "`{name}` is stable: none of {paths} paths of {steps} steps blew up, and their \
                 spread and centre hold steady"
            ),
            (Verdict::Wandering, _) => format!(
                "`{name}` wanders: no path blew up, but their spread or centre is still moving \
                 after {steps} steps, so the long-run figures depend on the length of the run"
            ),
            (Verdict::Explosive, None) => format!(
                "`{name}` is explosive: it has a root above 1, though no path blew up within \
                 {steps} steps"
            ),
            (Verdict::Explosive, Some(first)) => format!(
                "`{name}` is explosive: {} of {paths} paths passed a size of {:.0e} within {steps} \
                 steps, the first at step {}",
                grouped(self.blown_up),
                self.limit,
                grouped(first)
            ),
        }
    }

    pub(super) fn warning(&self, name: &str) -> Option<String> {
        (self.verdict != Verdict::Stable).then(|| self.finding(name))
    }
}
