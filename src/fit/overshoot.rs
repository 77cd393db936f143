//! How far the forecasts of an estimate stray from its data.

use super::continuation::range_of;
use super::estimation::Estimate;
use super::job::Job;
use crate::engine::{RunOptions, Simulation, Tile};
use crate::error::Result;

/// A mean this many times the data's range beyond them rests on nothing that they show.
pub(crate) const FAR_RANGES: f64 = 5.0;
const PATHS: u64 = 4_096;

/// The distance from the data to the furthest mean forecast, in ranges of the data, over half as
/// many steps as there are values, from 8 to 24.
pub(super) fn overshoot(job: &Job, estimate: &Estimate) -> Result<f64> {
    let model = estimate.model(job.series, job.options)?;
    let steps = (job.values.len() / 2).clamp(8, 24);
    let mut run = RunOptions::new(PATHS, steps, 1);
    run.keep_diverged = true;
    let sums = |(): &mut (), tile: &Tile<'_>| -> Vec<f64> {
        let rows = tile.values(0).chunks(tile.width());
        rows.map(|row| row[..tile.paths()].iter().sum()).collect()
    };
    let tiles = Simulation::new(&model, &run, &job.runtime.silent())?.map_tiles(|| (), sums)?;
    let [low, high] = range_of(job.series).range.unwrap_or_default();
    let distance = |step: usize| {
        let mean = tiles.iter().map(|sums| sums[step]).sum::<f64>() / PATHS as f64;
        match mean.is_finite() {
            true => (low - mean).max(mean - high) / (high - low),
            false => f64::INFINITY,
        }
    };
    Ok((0..steps).map(distance).fold(0.0, f64::max))
}
