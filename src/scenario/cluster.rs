//! Representatives of clusters of scenarios. Nothing here is random.

use crate::engine::Runtime;
use crate::error::Result;

/// Rounds of two-means that refine each split.
const SPLIT_ROUNDS: usize = 8;
/// Passes over the clusters in search of representatives that keep the moments.
const BALANCING_PASSES: usize = 6;

/// Scenarios as points, each coordinate with mean 0 and variance 1.
struct Points {
    coordinates: Vec<f64>,
    dimension: usize,
}

struct Cluster {
    members: Vec<usize>,
    center: Vec<f64>,
    /// For each coordinate, the sum of squared deviations.
    squares: Vec<f64>,
    spread: f64,
}

/// Up to `count` scenarios, by position, each with the number that it stands for. There are fewer
/// only if fewer are distinct. `features` has a value per scenario for each feature.
pub(super) fn representatives(
    features: &[&[f64]],
    count: usize,
    runtime: &Runtime,
) -> Result<Vec<(usize, usize)>> {
    let scenarios = features[0].len();
    let points = Points::standardised(features);
    let (mut open, mut clusters) = (vec![points.cluster((0..scenarios).collect())], Vec::new());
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
    let sizes = clusters.iter().map(|cluster| cluster.members.len());
    Ok(points.balanced(&clusters).into_iter().zip(sizes).collect())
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
    fn standardised(features: &[&[f64]]) -> Points {
        let (dimension, count) = (features.len(), features[0].len());
        let mut coordinates = vec![0.0; dimension * count];
        for (axis, values) in features.iter().enumerate() {
            let mut moments = crate::summary::moments::Moments::default();
            values.iter().for_each(|&value| moments.push(value));
            for (at, value) in values.iter().enumerate().filter(|_| moments.spread > 0.0) {
                coordinates[at * dimension + axis] = (value - moments.mean) / moments.spread;
            }
        }
        Points {
            coordinates,
            dimension,
        }
    }

    fn point(&self, at: usize) -> &[f64] {
        &self.coordinates[at * self.dimension..][..self.dimension]
    }

    /// For each coordinate, the sum over some points of `term(axis, coordinate)`.
    fn sums(&self, members: &[usize], term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.dimension];
        for &member in members {
            for (axis, (sum, &x)) in sums.iter_mut().zip(self.point(member)).enumerate() {
                *sum += term(axis, x);
            }
        }
        sums
    }

    fn cluster(&self, members: Vec<usize>) -> Cluster {
        let share = 1.0 / members.len() as f64;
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

    /// One member of each cluster. The most central ones would understate every variance, so each
    /// in turn gives way to the member that best restores the set's means and mean squares.
    fn balanced(&self, clusters: &[Cluster]) -> Vec<usize> {
        let moments = |at: usize| self.point(at).iter().flat_map(|&x| [x, 0.5 * x * x]);
        let add = |errors: &mut [f64], at: usize, weight: f64| {
            for (error, moment) in errors.iter_mut().zip(moments(at)) {
                *error += weight * moment;
            }
        };
        let mut errors = vec![0.0; 2 * self.dimension];
        let mut chosen = Vec::new();
        for Cluster {
            members, center, ..
        } in clusters
        {
            let central = nearest(members, |member| distance(self.point(member), center));
            members.iter().for_each(|&at| add(&mut errors, at, -1.0));
            add(&mut errors, central, members.len() as f64);
            chosen.push(central);
        }
        for _ in 0..BALANCING_PASSES {
            for (Cluster { members, .. }, chosen) in clusters.iter().zip(&mut chosen) {
                let weight = members.len() as f64;
                add(&mut errors, *chosen, -weight);
                *chosen = nearest(members, |member| {
                    let pairs = errors.iter().zip(moments(member));
                    let after = pairs.map(|(error, moment)| error + weight * moment);
                    after.map(|error| error * error).sum()
                });
                add(&mut errors, *chosen, weight);
            }
        }
        chosen
    }
}
