//! Statistics of simulated series: the one routine behind simulated p-values and studies.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fearless_simd::Level;

use super::statistic::{AnyStatistic, Batch, Failure, Outcomes, Worker};
use crate::engine::{self, Progress, Simulation, Window, split};
use crate::error::Result;
use crate::series::Transform;

/// How a simulated path becomes the series that statistics see.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Recipe<'a> {
    /// Which of the simulation's outputs to take.
    pub output: usize,
    /// Values put before step 1.
    pub lead: &'a [f64],
    /// Applied after that, in order.
    pub transforms: &'a [Transform],
    pub seasons: usize,
}

impl Recipe<'_> {
    /// Writes the series that one path becomes.
    pub(super) fn follow(&self, path: &[f64], series: &mut Vec<f64>) -> Result<(), Failure> {
        if !path.last().is_some_and(|value| value.is_finite()) {
            return Err(Failure::DIVERGED);
        }
        series.clear();
        series.extend(self.lead);
        series.extend(path);
        let apply = |transform: &Transform| transform.apply(series, self.seasons);
        self.transforms
            .iter()
            .try_for_each(apply)
            .map_err(|_| Failure::NO_LOGARITHM)
    }
}

/// The values of one statistic over the replications.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Draws<Why = Failure> {
    pub parts: usize,
    /// `[replication][part]`, NaN where it failed.
    pub values: Vec<f64>,
    /// The replications, from 0, that failed as a whole, and why.
    pub failures: Vec<(usize, Why)>,
}

impl<Why> Default for Draws<Why> {
    fn default() -> Self {
        Draws {
            parts: 0,
            values: Vec::new(),
            failures: Vec::new(),
        }
    }
}

impl<Why> Draws<Why> {
    /// One part's value in each replication.
    pub(crate) fn part(&self, part: usize) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().skip(part).step_by(self.parts).copied()
    }

    pub(super) fn append(&mut self, later: Draws<Why>) {
        let before = self.values.len() / later.parts;
        let failures = later.failures.into_iter();
        self.failures
            .extend(failures.map(|(at, why)| (before + at, why)));
        self.values.extend(later.values);
        self.parts = later.parts;
    }
}

/// Each statistic on every path of a simulation. With `keep_diverged`, a path that diverges is a
/// failed replication. Only the statistics are kept.
pub(crate) fn replicate(
    simulation: &Simulation,
    recipe: Recipe<'_>,
    statistics: &[&dyn AnyStatistic],
) -> Result<Vec<Draws>> {
    let tiles = simulation.map_tiles(
        || Bench::new(recipe, statistics, simulation.runtime().level()),
        |bench, tile| bench.run(tile.values(recipe.output), tile.width(), tile.paths()),
    )?;
    let mut all = vec![Draws::default(); statistics.len()];
    for tile in tiles {
        for (draws, later) in all.iter_mut().zip(tile) {
            draws.append(later);
        }
    }
    Ok(all)
}

/// One thread's means of turning tiles into statistics.
pub(crate) struct Bench<'a> {
    recipe: Recipe<'a>,
    level: Level,
    workers: Vec<(Box<dyn Worker + 'a>, usize)>,
    series: Vec<f64>,
    unusable: Vec<Option<Failure>>,
    failures: Vec<Option<Failure>>,
}

impl<'a> Bench<'a> {
    pub(crate) fn new(
        recipe: Recipe<'a>,
        statistics: &[&'a dyn AnyStatistic],
        level: Level,
    ) -> Self {
        let equip =
            |&statistic: &&'a dyn AnyStatistic| (statistic.worker(), statistic.all_parts().len());
        Bench {
            recipe,
            level,
            workers: statistics.iter().map(equip).collect(),
            series: Vec::new(),
            unusable: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// Each statistic on the first `lanes` paths of a tile, `[step][lane]` with stride `width`.
    pub(crate) fn run(&mut self, paths: &[f64], width: usize, lanes: usize) -> Vec<Draws> {
        // A path that diverges stays NaN, so the last step tells.
        let last = &paths[paths.len() - width..][..lanes];
        let diverged = |value: &f64| (!value.is_finite()).then_some(Failure::DIVERGED);
        self.unusable.clear();
        self.unusable.extend(last.iter().map(diverged));
        let as_simulated = self.recipe.lead.is_empty() && self.recipe.transforms.is_empty();
        if !as_simulated {
            self.follow_recipe(paths, width);
        }
        let batch = Batch {
            values: if as_simulated { paths } else { &self.series },
            width,
            lanes,
            level: self.level,
        };
        let compute = |(worker, parts): &mut (Box<dyn Worker + 'a>, usize)| {
            self.failures.clone_from(&self.unusable);
            draws_of(&mut **worker, *parts, batch, &mut self.failures)
        };
        self.workers.iter_mut().map(compute).collect()
    }

    fn follow_recipe(&mut self, paths: &[f64], width: usize) {
        self.series.clear();
        for &value in self.recipe.lead {
            self.series.extend(std::iter::repeat_n(value, width));
        }
        self.series.extend_from_slice(paths);
        for &transform in self.recipe.transforms {
            self.transform(transform, width);
        }
    }

    /// [`Transform::apply`] on every lane, with the same bits.
    fn transform(&mut self, transform: Transform, width: usize) {
        let values = &mut self.series;
        if let Transform::Log | Transform::Log10 | Transform::LogDiff = transform {
            for row in values.chunks_exact_mut(width) {
                for (value, failure) in row.iter_mut().zip(&mut self.unusable) {
                    if *value <= 0.0 {
                        failure.get_or_insert(Failure::NO_LOGARITHM);
                    }
                    *value = match transform {
                        Transform::Log10 => libm::log10(*value),
                        _ => libm::log(*value),
                    };
                }
            }
        }
        if transform == Transform::Demean {
            demean_lanes(values, width);
        }
        let shift = transform.dropped(self.recipe.seasons) * width;
        if shift > 0 {
            let kept = values.len().saturating_sub(shift);
            for at in 0..kept {
                values[at] = values[at + shift] - values[at];
            }
            values.truncate(kept);
        }
    }
}

fn demean_lanes(values: &mut [f64], width: usize) {
    const GROUP: usize = 8;
    let steps = (values.len() / width) as f64;
    for first in (0..width).step_by(GROUP) {
        let mut means = [0.0; GROUP];
        for row in values.chunks_exact(width) {
            let row = &row[first..][..GROUP];
            (0..GROUP).for_each(|lane| means[lane] += row[lane]);
        }
        means = means.map(|sum| sum / steps);
        for row in values.chunks_exact_mut(width) {
            let row = &mut row[first..][..GROUP];
            (0..GROUP).for_each(|lane| row[lane] -= means[lane]);
        }
    }
}

fn draws_of(
    worker: &mut dyn Worker,
    parts: usize,
    batch: Batch<'_>,
    failures: &mut [Option<Failure>],
) -> Draws {
    let mut draws = Draws {
        parts,
        values: vec![f64::NAN; batch.lanes * parts],
        failures: Vec::new(),
    };
    let values = &mut draws.values;
    worker.compute_batch(batch, &mut Outcomes { values, failures });
    for (lane, values) in draws.values.chunks_exact_mut(parts).enumerate() {
        for value in values.iter_mut() {
            if failures[lane].is_some() || !value.is_finite() {
                *value = f64::NAN;
            }
        }
        if values.iter().all(|value| value.is_nan()) {
            let why = failures[lane].unwrap_or(Failure::NOT_FINITE);
            draws.failures.push((lane, why));
        }
    }
    draws
}

/// Calls `work(memory, worker, paths)` on batches of up to `size` paths, in parallel, and returns
/// its results in order. No batch begins after one has failed.
pub(crate) fn map_batches<M: Default + Send, T: Send>(
    simulation: &Simulation,
    size: u64,
    work: impl Fn(&mut M, &mut engine::Worker, Range<u64>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (progress, stopped) = (Progress::new(simulation), AtomicBool::new(false));
    let worker = || engine::Worker::new(simulation, Window::Whole);
    let state = |_| (M::default(), worker(), Vec::new());
    let mut states = Vec::from_iter((0..simulation.useful_threads(size)).map(state));
    let batches =
        split(0..simulation.settings().paths, size).take_while(|_| !stopped.load(Relaxed));
    simulation.share(batches, &mut states, |(memory, worker, results), paths| {
        let result = work(memory, worker, paths.clone());
        let result = result.inspect_err(|_| stopped.store(true, Relaxed))?;
        results.push((paths.start, result));
        progress.add(&paths);
        Ok(())
    })?;
    let mut results: Vec<_> = states.into_iter().flat_map(|state| state.2).collect();
    results.sort_unstable_by_key(|result| result.0);
    Ok(results.into_iter().map(|result| result.1).collect())
}
