//! What data tell of the coefficient of a stochastic unit root.

use super::snapshot::Alpha;
use crate::estimate::gibbs::Parameters;
use crate::model::structure::Stur;
use crate::random::tails::normal_quantile;

/// The equally likely values that stand for the filtered law of alpha.
const NODES: usize = 64;

/// The law of a STUR at one of its stored draws, or at the point estimates.
pub(crate) fn parameters(stur: &Stur, draw: Option<usize>) -> Parameters {
    let (sigma, sigma_eta) = (stur.sigma.at(draw), stur.sigma_eta.at(draw));
    Parameters {
        m: stur.mean_alpha(draw),
        rho: stur.rho.at(draw),
        var_eta: sigma_eta * sigma_eta,
        var_eps: sigma * sigma,
    }
}

/// The law of the last alpha, given `values`. Each of `draws` stored draws gets one value of it.
pub(super) fn filtered(stur: &Stur, draws: Option<usize>, values: &[f64]) -> Alpha {
    if stur.rho.values().iter().all(|&rho| rho == 0.0) {
        return Alpha::Stationary;
    }
    let filter = |draw| parameters(stur, draw).filter(values, stur.center.at(draw), |_, _| {});
    let central = filter(None);
    let nodes = normal_nodes(draws.unwrap_or(NODES)).into_iter().enumerate();
    let values = nodes.map(|(draw, node)| {
        let (mean, variance) = draws.map_or(central, |_| filter(Some(draw)));
        mean + node * variance.sqrt()
    });
    Alpha::Filtered(central.0, values.collect())
}

/// Evenly spaced quantiles of the normal law, scaled to a variance of 1.
fn normal_nodes(count: usize) -> Vec<f64> {
    let middle = |node: usize| normal_quantile((node as f64 + 0.5) / count as f64);
    let mut nodes: Vec<f64> = (0..count).map(middle).collect();
    if count > 1 {
        let sd = (nodes.iter().map(|node| node * node).sum::<f64>() / count as f64).sqrt();
        nodes.iter_mut().for_each(|node| *node /= sd);
    }
    nodes
}
