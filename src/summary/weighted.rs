//! A pass over the paths of a run with a focus. It holds every value, since each has a weight.

use rayon::prelude::*;

use super::gather::Events;
use super::measures::{MeasureStatistic, Sheet, SortedMeasure};
use super::pass::{Pass, PassResult};
use crate::engine::Tile;
use crate::error::Result;
use crate::numeric::moments::Moments;

/// Events count weights in these units, so that their sums are exact in any order.
pub(super) const UNIT: f64 = (1u64 << 24) as f64;

impl Pass<'_> {
    pub(super) fn run_weighted(&self) -> Result<PassResult> {
        let (simulation, cells) = (self.simulation, self.cells);
        let mut sheet = Sheet::of_run(simulation);
        let of_tile = |(): &mut (), tile: &Tile<'_>| {
            let rows = cells
                .steps
                .iter()
                .flat_map(|&step| (0..cells.outputs).map(move |output| (output, step)));
            let mut values = Vec::with_capacity(cells.len() * tile.paths());
            rows.for_each(|(output, step)| {
                values.extend_from_slice(&tile.row(output, step)[..tile.paths()])
            });
            (
                values,
                self.weighted_events(
                    tile,
                    &sheet.weights[tile.first_path() as usize..][..tile.paths()],
                ),
            )
        };
        let (tiles, divergence) = simulation.map_any_tiles(|| (), of_tile)?;
        let mut events = Events::default();
        sheet.values = vec![Vec::with_capacity(sheet.weights.len()); cells.len()];
        for (values, own) in tiles {
            (sheet
                .values
                .iter_mut()
                .zip(values.chunks(values.len() / cells.len())))
            .for_each(|(all, more)| all.extend(more));
            events.add(&own);
        }
        let of_cell = |cell: usize| {
            let sample = SortedMeasure::new(&sheet, cell);
            let count = (sheet.weights.len() - sample.missing()) as u64;
            let (mean, sd) = sample.mean_and_sd();
            let [min, max] =
                [MeasureStatistic::Min, MeasureStatistic::Max].map(|it| sample.figure(it).value);
            // The summary puts the correction for N - 1 back.
            let spread = sd * (1.0 - 1.0 / count as f64).sqrt();
            let quantiles: Vec<f64> = self
                .probabilities
                .iter()
                .map(|&level| sample.quantile(level))
                .collect();
            (
                Moments {
                    count,
                    mean,
                    spread,
                    min,
                    max,
                },
                quantiles,
            )
        };
        let (moments, quantiles): (Vec<_>, Vec<_>) = simulation
            .runtime()
            .install(|| (0..cells.len()).into_par_iter().map(of_cell).unzip());
        Ok(PassResult {
            moments,
            events,
            divergence,
            quantiles: quantiles.concat(),
        })
    }

    fn weighted_events(&self, tile: &Tile<'_>, weights: &[f64]) -> Events {
        let marks = self.simulation.marks().len();
        let lanes = |mark: usize, step: usize| {
            if mark == marks {
                tile.alive(step)
            } else {
                tile.marked(mark, step)
            }
        };
        // The sum of the weights of any eight lanes is looked up by their bits.
        let sums = |weights: &[f64]| {
            let (mut sums, mut units) = ([0; 256], [0; 8]);
            for (units, weight) in units.iter_mut().zip(weights) {
                *units = (weight * UNIT).round() as u64;
            }

            for bits in 1..256usize {
                sums[bits] = sums[bits & (bits - 1)] + units[bits.trailing_zeros() as usize];
            }
            sums
        };
        let sums: Vec<[u64; 256]> = weights.chunks(8).map(sums).collect();
        let weight = |lanes: u64| -> u64 {
            sums.iter()
                .zip(lanes.to_le_bytes())
                .map(|(sums, bits)| sums[usize::from(bits)])
                .sum()
        };
        Events {
            total: (0..=marks)
                .map(|mark| tile.steps().map(|step| weight(lanes(mark, step))).sum())
                .collect(),
            by_step: (self.cells.steps.iter())
                .flat_map(|&step| (0..=marks).map(move |mark| (mark, step)))
                .map(|(mark, step)| weight(lanes(mark, step)))
                .collect(),
            ever: (0..=marks)
                .map(|mark| weight(tile.steps().fold(0, |seen, step| seen | lanes(mark, step))))
                .collect(),
        }
    }
}
