//! What is known of the coefficient of a stochastic unit root at the origin of a forecast.

use super::options::AlphaStart;
use crate::error::Result;
use crate::estimate::gibbs::Parameters;
use crate::model::Model;
use crate::model::spec::{Family, VariableSpec};
use crate::model::structure::{Coefficient, Dynamics, Stur, SturLevel};
use crate::random::tails::normal_quantile;

/// The equally likely values that stand for the filtered law of alpha.
const NODES: usize = 64;

/// A stochastic unit root at one set of parameters.
pub(super) struct SturAt {
    pub law: Parameters,
    pub center: f64,
    /// Its value before step 1, if that is known.
    pub alpha: Option<f64>,
}

impl SturAt {
    /// At one of the stored draws, or at the point estimates.
    pub(super) fn new(stur: &Stur, draw: Option<usize>) -> SturAt {
        let at = |coefficient: &Coefficient| match (coefficient, draw) {
            (Coefficient::Drawn(_, draws), Some(draw)) => draws[draw],
            _ => coefficient.central(),
        };
        let (sigma, sigma_eta) = (at(&stur.sigma), at(&stur.sigma_eta));
        let mut law = Parameters {
            m: 0.0,
            rho: at(&stur.rho),
            var_eta: sigma_eta * sigma_eta,
            var_eps: sigma * sigma,
        };
        law.m = match &stur.level {
            SturLevel::M(m) => at(m),
            SturLevel::Mean(mean) => libm::log(at(mean)) - law.var_alpha() / 2.0,
        };
        SturAt {
            law,
            center: at(&stur.center),
            alpha: stur.alpha.as_ref().map(at),
        }
    }

    /// The mean and variance of the last alpha given the values.
    fn filter(&self, values: &[f64]) -> (f64, f64) {
        self.law.filter(values, self.center, |_, _| {})
    }
}

/// The number of joint draws that a variable stores.
pub(super) fn draw_count(variable: &VariableSpec) -> Option<usize> {
    variable.draws.values().next().map(Vec::len)
}

/// The model with the coefficient of each stochastic unit root started as `alpha` asks.
/// `observed` is a variable's position, and its values up to step 1.
pub(super) fn started(
    model: Model,
    alpha: AlphaStart,
    observed: Option<(usize, &[f64])>,
) -> Result<Model> {
    match (alpha, observed) {
        (AlphaStart::Stationary, _) => stationary(model),
        (AlphaStart::Filtered, Some((index, values))) => filtered(model, index, values),
        (AlphaStart::Filtered, None) => Ok(model),
    }
}

pub(super) fn has_stur(model: &Model) -> bool {
    model
        .spec()
        .variables
        .iter()
        .any(|variable| variable.model == Family::Stur)
}

fn stationary(model: Model) -> Result<Model> {
    if !has_stur(&model) {
        return Ok(model);
    }
    let mut spec = model.spec().clone();
    for variable in spec
        .variables
        .iter_mut()
        .filter(|variable| variable.model == Family::Stur)
    {
        variable.forget_alpha();
    }
    Model::from_spec(spec)
}

/// A model that has an `alpha` keeps it: it was fitted to data that end where these do.
fn filtered(model: Model, index: usize, values: &[f64]) -> Result<Model> {
    let Dynamics::Stur(stur) = &model.structure().variables[index].dynamics else {
        return Ok(model);
    };
    if stur.alpha.is_some() || stur.rho.values().iter().all(|&rho| rho == 0.0) {
        return Ok(model);
    }
    let values = values
        .rsplit(|value| value.is_nan())
        .next()
        .unwrap_or_default();
    let mut spec = model.spec().clone();
    let variable = &mut spec.variables[index];
    let central = SturAt::new(stur, None).filter(values);
    let stored = draw_count(variable);
    let draws = normal_nodes(stored.unwrap_or(NODES))
        .into_iter()
        .enumerate()
        .map(|(draw, node)| {
            let (mean, variance) =
                stored.map_or(central, |_| SturAt::new(stur, Some(draw)).filter(values));
            mean + node * variance.sqrt()
        });
    variable.draws.insert("alpha".to_owned(), draws.collect());
    variable.alpha = Some(central.0);
    Model::from_spec(spec)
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
