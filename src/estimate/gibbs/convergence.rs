//! How far the mean of Markov chains can be trusted.

use serde::Serialize;

use crate::numeric::least_squares::dot;
use crate::numeric::sample::{mean, variance};

/// Longer chains are averaged in blocks first, which keeps the variance of their mean.
const MOST_BLOCKS: usize = 4_096;

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Convergence {
    /// The numerical standard error of the mean.
    pub nse: f64,
    /// Geweke's comparison of the first tenth with the last half, standard normal at convergence.
    pub cd: f64,
    /// The split-chain potential scale reduction, 1 at convergence.
    pub r_hat: f64,
    /// The number of independent draws that would be as precise.
    pub effective_size: f64,
}

/// The mean of chains of one length, and its variance: the spectrum at frequency zero, by Geyer's
/// initial monotone sequence. Chains that disagree count as correlated at every lag.
fn mean_and_its_variance<'a>(chains: impl Iterator<Item = &'a [f64]>) -> (f64, f64) {
    let (mut means, mut centred) = (Vec::new(), Vec::new());
    for chain in chains {
        let (centre, blocks) = (
            mean(chain),
            chain.chunks_exact(chain.len().div_ceil(MOST_BLOCKS)),
        );
        centred.push(blocks.map(|block| mean(block) - centre).collect::<Vec<_>>());
        means.push(centre);
    }
    let (length, between) = (centred[0].len(), variance(&means));
    let count = (length * centred.len()) as f64;
    let covariance = |lag: usize| {
        let products = centred
            .iter()
            .map(|chain| dot(&chain[lag..], &chain[..length - lag]));
        between + products.sum::<f64>() / count
    };
    let (mut sum, mut last) = (-covariance(0), f64::INFINITY);
    for lag in (0..length - 1).step_by(2) {
        last = last.min(covariance(lag) + covariance(lag + 1));
        if last <= 0.0 {
            break;
        }
        sum += 2.0 * last;
    }
    // These chains are never better than independent draws, though a short sum may say so.
    (mean(&means), sum.max(covariance(0)) / count)
}

impl Convergence {
    /// For chains of one length, of at least 20 draws.
    pub(crate) fn of(chains: &[Vec<f64>]) -> Convergence {
        let (length, half) = (chains[0].len(), chains[0].len() / 2);
        let part = |from: usize, to: usize| chains.iter().map(move |chain| &chain[from..to]);
        let (_, whole) = mean_and_its_variance(part(0, length));
        let early = mean_and_its_variance(part(0, length / 10));
        let late = mean_and_its_variance(part(length - half, length));
        let halves = || part(0, half).chain(part(length - half, length));
        let within = mean(&halves().map(variance).collect::<Vec<_>>());
        let between = variance(&halves().map(mean).collect::<Vec<_>>());
        let pooled = within * (half - 1) as f64 / half as f64 + between;
        Convergence {
            nse: whole.sqrt(),
            cd: (early.0 - late.0) / (early.1 + late.1).sqrt(),
            r_hat: (pooled / within).sqrt(),
            effective_size: pooled / whole,
        }
    }
}
