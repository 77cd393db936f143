//! Representatives of clusters of scenarios. Nothing here is random.

use crate::engine::Runtime;
use crate::error::Result;
use crate::numeric::moments::Moments;
use crate::summary::measures::{Sheet, SortedMeasure};

/// Rounds of two-means that refine each split.
const SPLIT_ROUNDS: usize = 8;
/// Passes over the clusters in search of representatives that keep the moments.
const BALANCING_PASSES: usize = 6;
/// How much an error in a CTE counts, beside the same error in a mean.
const TAIL_WEIGHT: f64 = 0.25;

/// Scenarios as points, each coordinate with mean 0 and variance 1.
struct Points {
    coordinates: Vec<f64>,
    weights: Vec<f64>,
    dimension: usize,
}

/// One tail of a coordinate.
struct Tail {
    quantile: f64,
    direction: f64,
    weight: f64,
}

impl Tail {
    /// Whether a value lies in the tail, and how far. Their means fix its quantile and its CTE.
    fn terms(&self, value: f64) -> (f64, f64) {
        let excess = (self.direction * (value - self.quantile)).max(0.0);
        (
            0.5 * self.weight * f64::from(excess > 0.0),
            self.weight * excess,
        )
    }
}

struct Cluster {
    members: Vec<usize>,
    center: Vec<f64>,
    /// For each coordinate, the sum of squared deviations.
    squares: Vec<f64>,
    spread: f64,
}

/// Up to `count` scenarios, by position, each with the weight that it stands for. There are fewer
/// only if fewer are distinct. `features` has a value per scenario for each feature.
pub(super) fn representatives(
    features: &[&[f64]],
    weights: &[f64],
    count: usize,
    tails: &[f64],
    runtime: &Runtime,
) -> Result<Vec<(usize, f64)>> {
    let scenarios = features[0].len();
    let points = Points::standardised(features, weights);
    let (mut open, mut clusters) = (
        vec![points.cluster((0..scenarios).filter(|&at| weights[at] > 0.0).collect())],
        Vec::new(),
    );
    while open.len() + clusters.len() < count {
        runtime.check_cancelled()?;
        let widest = (0..open.len()).max_by(|&a, &b| open[a].spread.total_cmp(&open[b].spread));
        let Some(widest) = widest else { break };
        let cluster = open.swap_remove(widest);
        match points.split(&cluster) {
            Some(halves) => open.extend(halves),
            None => clusters.push(cluster),
        }
    }
    clusters.extend(open);
    let sizes = clusters
        .iter()
        .map(|cluster| points.weight(&cluster.members));
    Ok(points
        .balanced(&clusters, tails)
        .into_iter()
        .zip(sizes)
        .collect())
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn nearest(members: &[usize], cost: impl Fn(usize) -> f64) -> usize {
    let costs = members.iter().map(|&member| (cost(member), member));
    costs
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}

impl Points {
    fn standardised(features: &[&[f64]], weights: &[f64]) -> Points {
        let (dimension, count) = (features.len(), features[0].len());
        let mut coordinates = vec![0.0; dimension * count];
        for (axis, values) in features.iter().enumerate() {
            let mut moments = Moments::default();
            values.iter().for_each(|&value| moments.push(value));
            for (at, value) in values.iter().enumerate().filter(|_| moments.spread > 0.0) {
                coordinates[at * dimension + axis] = (value - moments.mean) / moments.spread;
            }
        }
        Points {
            coordinates,
            weights: weights.to_vec(),
            dimension,
        }
    }

    fn point(&self, at: usize) -> &[f64] {
        &self.coordinates[at * self.dimension..][..self.dimension]
    }

    fn weight(&self, members: &[usize]) -> f64 {
        members.iter().map(|&at| self.weights[at]).sum()
    }

    /// For each coordinate, the weighted sum over some points of `term(axis, coordinate)`.
    fn sums(&self, members: &[usize], term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.dimension];
        for &member in members {
            for (axis, (sum, &x)) in sums.iter_mut().zip(self.point(member)).enumerate() {
                *sum += self.weights[member] * term(axis, x);
            }
        }
        sums
    }

    fn cluster(&self, members: Vec<usize>) -> Cluster {
        let share = 1.0 / self.weight(&members);
        let center = self.sums(&members, |_, x| x * share);
        let squares = self.sums(&members, |axis, x| (x - center[axis]) * (x - center[axis]));
        Cluster {
            spread: squares.iter().sum(),
            members,
            center,
            squares,
        }
    }

    /// Cuts across the widest coordinate, then moves each point to the nearer centre.
    fn split(&self, cluster: &Cluster) -> Option<[Cluster; 2]> {
        let divide = |is_first: &dyn Fn(&[f64]) -> bool| {
            let members = cluster.members.iter();
            let (first, second): (Vec<usize>, Vec<usize>) =
                members.partition(|&&member| is_first(self.point(member)));
            (!first.is_empty() && !second.is_empty())
                .then(|| [self.cluster(first), self.cluster(second)])
        };
        let squares = &cluster.squares;
        let axis = (0..self.dimension).max_by(|&a, &b| squares[a].total_cmp(&squares[b]))?;
        let mut halves = divide(&|point| point[axis] <= cluster.center[axis])?;
        for _ in 0..SPLIT_ROUNDS {
            let [a, b] = &halves;
            match divide(&|point| distance(point, &a.center) <= distance(point, &b.center)) {
                Some(moved) if moved[0].members != a.members => halves = moved,
                _ => break,
            }
        }
        Some(halves)
    }

    /// For each coordinate, the lowest and the highest of some tails.
    fn tails(&self, levels: &[f64]) -> Vec<[Tail; 2]> {
        let lowest = levels.iter().copied().fold(1.0, f64::min);
        let highest = levels.iter().copied().fold(0.0, f64::max);
        let is_weighted = self.weights.iter().any(|&it| it != 1.0);
        let of_axis = |axis: usize| {
            let values = self.coordinates[axis..].iter().step_by(self.dimension);
            let sheet = Sheet {
                scenarios: vec![0; self.weights.len()],
                weights: self
                    .weights
                    .iter()
                    .copied()
                    .filter(|_| is_weighted)
                    .collect(),
                values: vec![values.copied().collect()],
                ..Sheet::default()
            };
            let sorted = SortedMeasure::new(&sheet, 0);
            [lowest, highest].map(|level| Tail {
                quantile: sorted.quantile(level),
                direction: if level < 0.5 { -1.0 } else { 1.0 },
                weight: TAIL_WEIGHT / level.min(1.0 - level).max(0.05),
            })
        };
        (0..self.dimension).map(of_axis).collect()
    }

    /// One member of each cluster. The most central ones would understate every variance, so each
    /// in turn gives way to the member that best restores the set's means, mean squares and tails.
    fn balanced(&self, clusters: &[Cluster], levels: &[f64]) -> Vec<usize> {
        let tails = self.tails(levels);
        let moments = |at: usize| {
            self.point(at).iter().zip(&tails).map(|(&x, [low, high])| {
                let ((below, short), (above, excess)) = (low.terms(x), high.terms(x));
                [x, 0.5 * x * x, below, short, above, excess]
            })
        };
        let add = |errors: &mut [[f64; 6]], at: usize, weight: f64| {
            for (errors, moments) in errors.iter_mut().zip(moments(at)) {
                (0..6).for_each(|k| errors[k] += weight * moments[k]);
            }
        };
        let mut errors = vec![[0.0; 6]; self.dimension];
        let mut chosen = Vec::new();
        for Cluster {
            members, center, ..
        } in clusters
        {
            let central = nearest(members, |member| distance(self.point(member), center));
            members
                .iter()
                .for_each(|&at| add(&mut errors, at, -self.weights[at]));
            add(&mut errors, central, self.weight(members));
            chosen.push(central);
        }
        for _ in 0..BALANCING_PASSES {
            for (Cluster { members, .. }, chosen) in clusters.iter().zip(&mut chosen) {
                let weight = self.weight(members);
                add(&mut errors, *chosen, -weight);
                *chosen = nearest(members, |member| {
                    let squares = errors.iter().zip(moments(member)).map(|(errors, moments)| {
                        let after = (0..6).map(|k| errors[k] + weight * moments[k]);
                        after.map(|error| error * error).sum::<f64>()
                    });
                    squares.sum()
                });
                add(&mut errors, *chosen, weight);
            }
        }
        chosen
    }
}
