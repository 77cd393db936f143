//! Long simulations: whether paths blow up, and the moments, regimes and spells of the others.

use serde::Serialize;

use super::probe::{Probe, RegimeMarks, RunSize};
use crate::engine::Tile;
use crate::error::Result;
use crate::numeric::moments::Moments;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::numeric::sample::mean;

/// Spells are counted by length up to this.
const COUNTED_LENGTHS: usize = 120;
/// The paths whose values are pooled at a quarter of the run and at its end.
const POOLED_PATHS: u64 = 2_048;
/// Between those, the spread of a random walk doubles, and that of a stable model holds.
const SPREAD_RATIO: f64 = 1.5;
/// A centre that moves by this share of the spread is drifting.
const DRIFT: f64 = 0.25;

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
pub(super) struct LongRunTally {
    pub blown_at: Vec<usize>,
    values: Moments,
    means: Moments,
    stays: Vec<Stays>,
    /// Stretches of some paths, each of `pooled` steps, at a quarter of the run and at its end.
    early: Vec<f64>,
    late: Vec<f64>,
    pooled: usize,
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

    /// `limit` bounds the values, so that in its units their squares cannot overflow.
    fn follow(&mut self, path: &[f64], limit: f64, regime_at: impl Fn(usize) -> usize) {
        let (half, unit) = (path.len() / 2, 1.0 / limit);
        let (count, centre) = (path.len() - half, mean(&path[half..]));
        let deviations = path[half..].iter().map(|value| (value - centre) * unit);
        let own = Moments {
            count: count as u64,
            mean: centre,
            spread: limit * (deviations.map(|it| it * it).sum::<f64>() / count as f64).sqrt(),
            ..Moments::default()
        };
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

impl LongRunTally {
    /// That of each probe, from one run. The probes are of one model, in the order of its variables.
    pub(super) fn of(
        probes: &[Probe],
        size: RunSize,
        with_spells: bool,
    ) -> Result<Vec<LongRunTally>> {
        let (RunSize { paths, steps }, first) = (size, &probes[0]);
        let model = match probes {
            [only] => only.model.clone(),
            _ => first
                .model
                .showing(|index| probes.iter().any(|it| it.index == index))?,
        };
        let simulation = first.drawn(&model, paths, steps, first.runtime)?;
        let regimes = |probe: &Probe| {
            if with_spells {
                probe.variable().regime_count()
            } else {
                1
            }
        };
        // Whole years, so that the seasons weigh the same in both pools.
        let pooled = 60usize
            .next_multiple_of(model.frequency().seasons())
            .min(steps / 4);
        let of_output = |values: &mut Vec<f64>, tile: &Tile<'_>, output: usize| {
            let probe = &probes[output];
            let marks = RegimeMarks::new(&simulation, probe.index);
            let mut tally = LongRunTally::new(regimes(probe));
            values.resize(tile.paths() * steps, 0.0);
            tile.copy_paths(output, values, steps);
            for (lane, path) in values.chunks(steps).enumerate() {
                if let Some(at) = path.iter().position(|&y| probe.has_blown_up(y)) {
                    tally.blown_at.push(at + 1);
                    continue;
                }
                tally.follow(path, probe.limit, |step| marks.regime(tile, step, lane));
                if tile.first_path() < POOLED_PATHS {
                    tally.early.extend(&path[steps / 4 - pooled..steps / 4]);
                    tally.late.extend(&path[steps - pooled..]);
                }
            }
            tally
        };
        let of_tile = |values: &mut Vec<f64>, tile: &Tile<'_>| {
            Vec::from_iter((0..probes.len()).map(|output| of_output(values, tile, output)))
        };
        let empty = |probe| LongRunTally {
            pooled,
            ..LongRunTally::new(regimes(probe))
        };
        let mut totals: Vec<_> = probes.iter().map(empty).collect();
        for parts in simulation.map_tiles(Vec::new, of_tile)? {
            totals
                .iter_mut()
                .zip(parts)
                .for_each(|(total, part)| total.merge(part));
        }
        Ok(totals)
    }

    /// Whether the spread still grows, or the centre still drifts. A seasonal pattern would hide
    /// either, so it is taken out.
    pub(super) fn is_moving(&self, probe: &Probe) -> bool {
        let seasons = probe.model.frequency().seasons().min(self.pooled);
        let season = |at: usize| at % self.pooled % seasons;
        let [early, late] = [&self.early, &self.late].map(|values| {
            let mut means = vec![Moments::default(); seasons];
            (values.iter().enumerate()).for_each(|(at, &value)| means[season(at)].push(value));
            let level = means.iter().map(|it| it.mean).sum::<f64>() / seasons as f64;
            let adjusted = values.iter().enumerate();
            points(
                adjusted
                    .map(|(at, value)| value - (means[season(at)].mean - level))
                    .collect(),
            )
        });
        let spread = early[2] - early[0] + 1e-16 * probe.limit;
        let drift = (late[0] + late[2] - early[0] - early[2]).abs() / 2.0;
        late[2] - late[0] > SPREAD_RATIO * spread || drift > DRIFT * spread
    }

    pub(super) fn long_run(self) -> LongRun {
        let calm = self.means.count as f64;
        LongRun {
            mean: (calm > 0.0).then_some(self.values.mean),
            se: (calm > 1.0).then(|| self.means.sd() / calm.sqrt()),
            sd: (calm > 0.0).then(|| self.values.sd()),
            regimes: self.spells(),
            quantiles: points(self.late),
        }
    }
}

fn points(mut values: Vec<f64>) -> [f64; 3] {
    let sorted = sort_present(&mut values, &mut Vec::new());
    [0.05, 0.5, 0.95].map(|probability| quantile_of_sorted(sorted, probability))
}
