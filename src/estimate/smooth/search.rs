//! The global search: grids over the transitions, and descents from their best valleys.

use super::descent::{Descent, Minimum, Stop};
use super::problem::{SmoothProblem, WeightedColumns, gamma_unit};
use super::surface::{self, Basis};
use super::transition::{TransitionPoint, fill_weights};
use crate::engine::Runtime;
use crate::error::Result;
use crate::model::TransitionShape;
use crate::numeric::order::quantile_of_sorted;

/// Gammas by locations, for one transition and for each of a pair.
const SINGLE_GRID: (usize, usize) = (16, 49);
/// The usual range of an exponential gamma is wider, and this keeps the spacing.
const EXPONENTIAL_GRID: (usize, usize) = (25, 49);
const PAIRED_GRID: (usize, usize) = (8, 33);
/// The steepest transition has a valley between almost any two values of the switch, so it gets
/// a finer row of its own, with at most this many locations.
const MOST_STEPS: usize = 1024;
/// How many valleys of a grid get a descent.
const VALLEYS: usize = 4;
/// How often each transition of a pair is searched anew while the other is held.
const MOST_ROUNDS: usize = 4;

/// Enough to rank the valleys.
const ROUGH: Stop = Stop {
    tolerance: 1e-7,
    iterations: 25,
};
/// A fit that needs more rounds of polishing has not converged.
const POLISHING_ROUNDS: usize = 40;
/// A valley of a fine grid gets no descent if it is this far behind the best minimum, in units
/// of the likelihood ratio statistic.
const HOPELESS: f64 = 4.0;

/// Points in rows of equal gamma.
pub(super) struct StartingGrid {
    pub points: Vec<TransitionPoint>,
    locations: usize,
}

impl StartingGrid {
    /// Gammas evenly spaced in their logarithm, by evenly spaced quantiles of the switch.
    pub(super) fn new(gate: &WeightedColumns, (gammas, locations): (usize, usize)) -> StartingGrid {
        let (lowest, highest) = (gate.lowest, gate.highest);
        let mut locations: Vec<f64> = spaced(gate.trim, 1.0 - gate.trim, locations)
            .map(|share| {
                quantile_of_sorted(&gate.sorted, share).clamp(lowest.location, highest.location)
            })
            .collect();
        locations.dedup();
        let row = |ln_gamma| {
            let point = move |&location| TransitionPoint { ln_gamma, location };
            locations.iter().map(point)
        };
        StartingGrid {
            points: spaced(lowest.ln_gamma, highest.ln_gamma, gammas)
                .flat_map(row)
                .collect(),
            locations: locations.len(),
        }
    }

    /// The steepest transitions, at each value of the switch and midway between neighbours.
    fn steps(gate: &WeightedColumns) -> StartingGrid {
        let gaps = gate.sorted.windows(2).filter(|pair| pair[0] < pair[1]);
        let steps = gaps.flat_map(|pair| {
            // In a wide gap a step is on a plateau, from which no descent can start. This gamma
            // keeps both neighbours on the slope.
            let distance = (pair[1] - pair[0]) / 2.0;
            let middle = TransitionPoint {
                ln_gamma: libm::log(5.0 / gamma_unit(gate.shape, distance)),
                location: pair[0] + distance,
            };
            [
                TransitionPoint {
                    location: pair[0],
                    ..gate.highest
                },
                middle,
            ]
        });
        let mut points: Vec<TransitionPoint> = steps
            .map(|step| step.within(gate.lowest, gate.highest))
            .collect();
        let closest = 0.6 * gate.highest.width(gate.shape);
        points.dedup_by(|next, kept| next.location - kept.location < closest);
        let stride = points.len().div_ceil(MOST_STEPS);
        let points: Vec<TransitionPoint> = points.into_iter().step_by(stride).collect();
        StartingGrid {
            locations: points.len(),
            points,
        }
    }

    /// The places of the lowest points that no neighbour undercuts, lowest first.
    fn valleys(&self, surface: &[f64]) -> Vec<usize> {
        let (width, height) = (self.locations, self.points.len() / self.locations);
        let around = |at: usize, count: usize| at.saturating_sub(1)..(at + 2).min(count);
        let is_valley = |&place: &usize| {
            let rows = around(place / width, height);
            let mut others =
                rows.flat_map(|row| around(place % width, width).map(move |at| row * width + at));
            surface[place].is_finite() && others.all(|other| surface[place] <= surface[other])
        };
        let mut places: Vec<usize> = (0..surface.len()).filter(is_valley).collect();
        places.sort_by(|&a, &b| surface[a].total_cmp(&surface[b]));
        places.truncate(VALLEYS);
        places
    }
}

/// `count` values from `first` to `last` exactly, or one where the two are equal.
fn spaced(first: f64, last: f64, count: usize) -> impl Iterator<Item = f64> {
    let steps = if first < last { count - 1 } else { 0 };
    let between = (0..steps).map(move |step| first + (last - first) * step as f64 / steps as f64);
    between.chain([last])
}

struct SmoothSearch<'a> {
    problem: &'a SmoothProblem,
    runtime: &'a Runtime,
    descent: Descent<'a>,
    /// Where each descent ended, lowest first.
    minima: Vec<Minimum>,
}

/// The lowest minimum found; none if a regime is undetermined at every point of the grids.
pub(super) fn minimise(problem: &SmoothProblem, runtime: &Runtime) -> Result<Option<Minimum>> {
    let mut search = SmoothSearch {
        problem,
        runtime,
        descent: Descent::new(runtime.level(), problem),
        minima: Vec::new(),
    };
    match &problem.gates[..] {
        [] => search.descend(Vec::new())?,
        [only] => search.along(0, vec![only.lowest])?,
        [cycle, seasonal, ..] => {
            search.both(cycle, seasonal)?;
            search.by_turns()?;
        }
    }
    let mut finalists = std::mem::take(&mut search.minima);
    if problem.needs_full_regimes {
        let slid = finalists
            .into_iter()
            .take(VALLEYS)
            .map(|it| search.descent.slide(it));
        finalists = slid.collect();
        finalists.sort_by(|a, b| a.ssr.total_cmp(&b.ssr));
    }
    let mut best: Option<Minimum> = None;
    for (rank, finalist) in finalists.into_iter().enumerate() {
        // A descent that was cut short may still pass the leader.
        if rank == 0 || (!finalist.converged && rank < VALLEYS) {
            runtime.check_cancelled()?;
            let polished = search.descent.polish(finalist.points, POLISHING_ROUNDS);
            best = best
                .into_iter()
                .chain(polished)
                .min_by(|a, b| a.ssr.total_cmp(&b.ssr));
        }
    }
    Ok(best)
}

impl SmoothSearch<'_> {
    fn descend(&mut self, start: Vec<TransitionPoint>) -> Result<()> {
        self.runtime.check_cancelled()?;
        if let Some(minimum) = self.descent.run(start, ROUGH) {
            let place = self
                .minima
                .partition_point(|other| other.ssr <= minimum.ssr);
            self.minima.insert(place, minimum);
        }
        Ok(())
    }

    /// The places of the points that the search must keep away from.
    fn ruled_out(&self, gate: &WeightedColumns, grid: &StartingGrid) -> Vec<usize> {
        if !self.problem.needs_full_regimes {
            return Vec::new();
        }
        let is_starved =
            |&at: &usize| !gate.fills_regimes_at(self.runtime.level(), grid.points[at]);
        (0..grid.points.len()).filter(is_starved).collect()
    }

    /// Searches one gate on the fine grids, with any other held at its place in `points`.
    fn along(&mut self, index: usize, mut points: Vec<TransitionPoint>) -> Result<()> {
        let (level, gates) = (self.runtime.level(), &self.problem.gates);
        let (mut held, mut weights) = (self.problem.linear.clone(), Vec::new());
        for other in (0..gates.len()).filter(|&other| other != index) {
            let gate = &gates[other];
            fill_weights(level, gate.shape, points[other], &gate.switch, &mut weights);
            gate.push_weighted(&mut held, &weights);
        }
        let (basis, gate) = (Basis::of(&held), &gates[index]);
        let size = match gate.shape {
            TransitionShape::Logistic => SINGLE_GRID,
            TransitionShape::Exponential => EXPONENTIAL_GRID,
        };
        for grid in [StartingGrid::new(gate, size), StartingGrid::steps(gate)] {
            let mut surface = surface::single(level, &basis, gate, &grid.points);
            for place in self.ruled_out(gate, &grid) {
                surface[place] = f64::INFINITY;
            }
            for place in grid.valleys(&surface) {
                let margin = 1.0 + HOPELESS / self.problem.response.len() as f64;
                if self
                    .minima
                    .first()
                    .is_some_and(|best| surface[place] > best.ssr * margin)
                {
                    break;
                }
                points[index] = grid.points[place];
                self.descend(points.clone())?;
            }
        }
        Ok(())
    }

    /// Searches all pairs of points, and descends from the valleys of each gate's profile: its
    /// lowest SSR over the other gate's points.
    fn both(&mut self, cycle: &WeightedColumns, seasonal: &WeightedColumns) -> Result<()> {
        let grids = [cycle, seasonal].map(|gate| StartingGrid::new(gate, PAIRED_GRID));
        let mut surface = surface::paired(
            self.runtime.level(),
            &Basis::of(&self.problem.linear),
            (cycle, &grids[0].points),
            (seasonal, &grids[1].points),
        );
        let width = grids[0].points.len();
        for column in self.ruled_out(cycle, &grids[0]) {
            (surface.iter_mut().skip(column).step_by(width)).for_each(|ssr| *ssr = f64::INFINITY);
        }
        for row in self.ruled_out(seasonal, &grids[1]) {
            surface[row * width..][..width].fill(f64::INFINITY);
        }
        let mut lowest = grids
            .each_ref()
            .map(|grid| vec![(f64::INFINITY, 0); grid.points.len()]);
        for (row, values) in surface.chunks_exact(width).enumerate() {
            for (column, &ssr) in values.iter().enumerate() {
                for (gate, at) in [column, row].into_iter().enumerate() {
                    if ssr < lowest[gate][at].0 {
                        lowest[gate][at] = (ssr, row * width + column);
                    }
                }
            }
        }
        let mut starts = Vec::new();
        for (grid, lowest) in grids.iter().zip(&lowest) {
            let profile: Vec<f64> = lowest.iter().map(|&(ssr, _)| ssr).collect();
            starts.extend(grid.valleys(&profile).into_iter().map(|at| lowest[at].1));
        }
        starts.sort_unstable();
        starts.dedup();
        starts.into_iter().try_for_each(|place| {
            self.descend(vec![
                grids[0].points[place % width],
                grids[1].points[place / width],
            ])
        })
    }

    /// Searches each gate in turn from the best minimum, until neither finds a better one.
    fn by_turns(&mut self) -> Result<()> {
        for turn in 0..2 * MOST_ROUNDS {
            let Some(best) = self.minima.first().cloned() else {
                break;
            };
            self.along(turn % 2, best.points)?;
            if turn > 0 && self.minima[0].ssr > best.ssr * (1.0 - 1e-5) {
                break;
            }
        }
        Ok(())
    }
}
