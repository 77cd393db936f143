//! Exact forecasts of linear models, of stochastic unit roots, and of their levels.

use std::f64::consts::LN_10;

use super::marginal::Marginal;
use super::simulated::skeleton;
use crate::engine::Runtime;
use crate::error::Result;
use crate::estimate::gibbs::{Parameters, lognormal_moments};
use crate::model::Model;
use crate::model::structure::{
    Coefficient, Dynamics, Equation, Gate, Item, Lagged, Law, Structure, Stur, Variable,
};
use crate::model::system::System;
use crate::numeric::moments::Moments;
use crate::series::Transform;
use crate::state::coefficient::parameters;

/// The variance of a STUR is a double sum: this bounds draws times the square of the horizon.
pub(super) const MAX_STUR_TERMS: usize = 200_000_000;

/// That of a GARCH is one too.
const MAX_GARCH_HORIZON: usize = 10_000;

/// What must be added to the path without shocks to give a variable's law at each step.
enum Spread {
    /// The response to each standard shock, step by step, of the variable or of its logarithm.
    Linear {
        responses: Vec<Vec<f64>>,
        /// The expected variance of each step's shock, if that is not 1.
        variances: Option<Vec<f64>>,
        is_normal: bool,
        is_logged: bool,
    },
    /// The mean and s.d. of the STUR at this position, which the variable follows at a distance.
    Stur {
        source: usize,
        moments: Vec<(f64, f64)>,
    },
}

/// The law at each step of the variable with this name, if it has a closed form.
pub(super) fn marginals(
    model: &Model,
    name: &str,
    horizon: usize,
    runtime: &Runtime,
) -> Result<Option<Vec<Marginal>>> {
    let variables = &model.structure().variables;
    let index = model.structure().position(name);
    let Some(spread) = index.and_then(|index| spread(model, index, horizon)) else {
        return Ok(None);
    };
    let path = || skeleton(model, horizon, runtime)?.paths();
    Ok(match spread {
        Spread::Linear {
            responses,
            variances,
            is_normal,
            is_logged,
        } => path()?.values(name).map(|centres| {
            let mut variance = 0.0;
            let at_step = |(step, &centre): (usize, &f64)| {
                variance = match &variances {
                    None => responses
                        .iter()
                        .fold(variance, |sum, it| sum + it[step] * it[step]),
                    Some(all) => (responses[0].iter().zip(all[..=step].iter().rev()))
                        .map(|(a, h)| a * a * h)
                        .sum(),
                };
                let sd = f64::sqrt(variance);
                match (is_logged, is_normal) {
                    (true, _) => Marginal::LogNormal {
                        median: centre,
                        log_sd: sd,
                    },
                    (false, true) => Marginal::Normal { mean: centre, sd },
                    (false, false) => Marginal::Moments { mean: centre, sd },
                }
            };
            centres.iter().enumerate().map(at_step).collect()
        }),
        Spread::Stur { source, moments } => {
            let distance = if Some(source) == index {
                Some(0.0)
            } else {
                let path = path()?;
                let both = path.values(name).zip(path.values(&variables[source].name));
                both.map(|(level, own)| level[0] - own[0])
            };
            distance.map(|distance| {
                let moved = |(mean, sd)| Marginal::Moments {
                    mean: mean + distance,
                    sd,
                };
                moments.into_iter().map(moved).collect()
            })
        }
    })
}

fn spread(model: &Model, index: usize, horizon: usize) -> Option<Spread> {
    let variable = &model.structure().variables[index];
    if variable.is_bounded() || variable.pin.is_some() {
        return None;
    }
    if let Some(system) = &variable.system {
        return Some(Spread::Linear {
            responses: system_responses(model.structure(), system, index, horizon)?,
            variances: None,
            is_normal: true,
            is_logged: false,
        });
    }
    let draws = variable.draw_count();
    // Of volatility that moves, only the GARCH of a linear equation has known variances.
    let variances = match (&variable.volatility, variable.garch()) {
        (None, _) => None,
        (Some(_), Some(garch))
            if horizon <= MAX_GARCH_HORIZON && !variable.has_moving_coefficients() =>
        {
            let all = std::iter::successors(Some(garch.variance.central()), |&it| {
                Some(garch.expected(it))
            });
            Some(all.take(horizon).collect())
        }
        (Some(_), _) => return None,
    };
    match &variable.dynamics {
        Dynamics::Regimes {
            equations,
            gate: Gate::Always,
        } if draws.is_none() => Some(Spread::Linear {
            responses: vec![response(&equations[0], horizon)?],
            is_normal: variable.law == Law::Normal && variances.is_none(),
            variances,
            is_logged: false,
        }),
        Dynamics::Stur(stur) if variable.shift.is_none() && variances.is_none() => {
            Some(Spread::Stur {
                source: index,
                moments: stur_moments(variable, stur, draws, horizon)?,
            })
        }
        Dynamics::Formula(items) if variable.shift.is_none() => {
            of_level(model, index, items, horizon)
        }
        _ => None,
    }
}

fn fixed(coefficient: &Coefficient) -> Option<f64> {
    match coefficient {
        Coefficient::Fixed(value) => Some(*value),
        _ => None,
    }
}

/// Sigma times the weights of the moving-average form.
fn response(equation: &Equation, horizon: usize) -> Option<Vec<f64>> {
    let terms = |terms: &[(usize, Coefficient)]| -> Option<Vec<(usize, f64)>> {
        terms
            .iter()
            .map(|(lag, value)| Some((*lag, fixed(value)?)))
            .collect()
    };
    let sigma = fixed(&equation.sigma).filter(|_| equation.inputs.is_empty())?;
    let mut response = vec![0.0; horizon];
    response[0] = sigma;
    for (lag, theta) in terms(&equation.ma)?
        .into_iter()
        .filter(|term| term.0 < horizon)
    {
        response[lag] = sigma * theta;
    }
    divide(&mut response, &terms(&equation.ar)?);
    divide(&mut response, &terms(&equation.seasonal_ar)?);
    Some(response)
}

/// The response of one variable of a VAR to each of its shocks, if they are normal and independent.
fn system_responses(
    model: &Structure,
    system: &System,
    index: usize,
    horizon: usize,
) -> Option<Vec<Vec<f64>>> {
    let is_plain = |&at: &usize| {
        let it = &model.variables[at];
        let is_fixed = it.draw_count().is_none() && !it.has_moving_coefficients();
        is_fixed && it.law == Law::Normal && !it.is_bounded() && it.pin.is_none()
    };
    let correlated = model.dependence.iter().flat_map(|it| &it.variables);
    let [factor] = &system.factors[..] else {
        return None;
    };
    if !system.members.iter().all(is_plain)
        || correlated.filter(|at| system.members.contains(at)).count() > 1
    {
        return None;
    }
    let place = |variable: usize| system.members.iter().position(|&it| it == variable);
    let terms = |&at: &usize| -> Option<Vec<_>> {
        let placed = |(of, value): (Lagged, f64)| Some((place(of.variable)?, of.lag, value));
        model.linear_terms(at, 0)?.into_iter().map(placed).collect()
    };
    let (equations, own): (Vec<_>, _) = (
        system.members.iter().map(terms).collect::<Option<_>>()?,
        place(index)?,
    );
    let to_shock = |shock: usize| {
        let first = factor
            .iter()
            .map(|row| row.get(shock).copied().unwrap_or(0.0));
        let mut steps: Vec<Vec<f64>> = vec![first.collect()];
        for step in 1..horizon {
            let next = |terms: &Vec<(usize, usize, f64)>| {
                let known = terms.iter().filter(|term| term.1 <= step);
                known
                    .map(|&(of, lag, value)| value * steps[step - lag][of])
                    .sum()
            };
            steps.push(equations.iter().map(next).collect());
        }
        steps.iter().map(|values| values[own]).collect()
    };
    Some((0..factor.len()).map(to_shock).collect())
}

/// Divides a power series in B by 1 - the sum of coefficient B^lag.
fn divide(series: &mut [f64], terms: &[(usize, f64)]) {
    for power in 0..series.len() {
        let earlier = terms.iter().filter(|term| term.0 <= power);
        series[power] += earlier
            .map(|&(lag, value)| value * series[power - lag])
            .sum::<f64>();
    }
}

/// Of a formula that says, with an empty `transform`, that it undoes those of another variable.
fn of_level(model: &Model, index: usize, items: &[Item], horizon: usize) -> Option<Spread> {
    let specs = &model.spec().variables;
    specs[index]
        .transform
        .as_ref()
        .filter(|own| own.is_empty())?;
    let mut source = None;
    for item in items {
        match item {
            Item::Value(at) if at.variable == index => {}
            Item::Value(at) if at.lag == 0 && source.is_none() => source = Some(at.variable),
            Item::Number(Coefficient::Fixed(_)) | Item::Call(_) => {}
            _ => return None,
        }
    }
    let transforms = specs[source?]
        .transform
        .as_ref()
        .filter(|list| !list.is_empty())?;
    let (mut responses, variances, is_normal) = match spread(model, source?, horizon)? {
        Spread::Linear {
            responses,
            variances,
            is_normal,
            is_logged: false,
        } => (responses, variances, is_normal),
        stur @ Spread::Stur { .. } if transforms.iter().all(|&step| step == Transform::Demean) => {
            return Some(stur);
        }
        _ => return None,
    };
    let mut is_logged = false;
    for (position, &transform) in transforms.iter().enumerate() {
        if matches!(
            transform,
            Transform::Log | Transform::Log10 | Transform::LogDiff
        ) {
            if position > 0 || !is_normal {
                return None;
            }
            is_logged = true;
        }
        match transform.dropped(model.frequency().seasons()) {
            0 if transform == Transform::Log10 => responses
                .iter_mut()
                .flatten()
                .for_each(|value| *value *= LN_10),
            0 => {}
            lag => responses
                .iter_mut()
                .for_each(|it| divide(it, &[(lag, 1.0)])),
        }
    }
    Some(Spread::Linear {
        responses,
        variances,
        is_normal,
        is_logged,
    })
}

/// The mean and s.d. at each step, over all stored draws.
fn stur_moments(
    variable: &Variable,
    stur: &Stur,
    draws: Option<usize>,
    horizon: usize,
) -> Option<Vec<(f64, f64)>> {
    let count = draws.unwrap_or(1);
    if variable.has_moving_coefficients()
        || count.saturating_mul(horizon * horizon) > MAX_STUR_TERMS
    {
        return None;
    }
    let mut steps = vec![(Moments::default(), 0.0); horizon];
    for draw in 0..count {
        let found = moments_at(stur, Some(draw), variable.history.before(1), horizon);
        for ((means, within), (mean, variance)) in steps.iter_mut().zip(found) {
            means.push(mean);
            *within += variance / count as f64;
        }
    }
    let total =
        |(means, within): (Moments, f64)| (means.mean, libm::hypot(means.spread, within.sqrt()));
    Some(steps.into_iter().map(total).collect())
}

/// The mean and variance at each step. With P(j, h) the product of the coefficients of steps
/// j + 1 to h, which is lognormal, x(h) = P(0, h) x(0) + the sum over j of P(j, h) sigma e(j).
fn moments_at(stur: &Stur, draw: Option<usize>, last: f64, horizon: usize) -> Vec<(f64, f64)> {
    let (law, center) = (parameters(stur, draw), stur.center.at(draw));
    let Parameters {
        m,
        rho,
        var_eta,
        var_eps,
    } = law;
    // At each step: the mean of alpha - m, and the variance of alpha.
    let first = (stur.alpha.as_ref()).map_or((0.0, law.var_alpha()), |it| (it.at(draw) - m, 0.0));
    let next = |&(mean, variance): &(f64, f64)| Some((rho * mean, var_eta + rho * rho * variance));
    let alphas: Vec<_> = std::iter::successors(Some(first), next)
        .take(horizon + 1)
        .collect();
    // For k steps: g(k) = 1 + rho + ... + rho^(k - 1), and the sum of the squares of g(1) to g(k).
    let longer = |&(g, squares): &(f64, f64)| {
        let g = 1.0 + rho * g;
        Some((g, squares + g * g))
    };
    let sums: Vec<_> = std::iter::successors(Some((0.0, 0.0)), longer)
        .take(horizon + 1)
        .collect();
    let log_product = |from: usize, to: usize| {
        let ((mean, variance), (g, squares)) = (alphas[from], sums[to - from]);
        (
            (to - from) as f64 * m + rho * g * mean,
            rho * g * rho * g * variance + var_eta * squares,
        )
    };
    let distance = last - center;
    let at_step = |step: usize| {
        let (mean, variance) = log_product(0, step);
        let (root, root_variance) = lognormal_moments(mean, variance);
        let squares = (1..=step)
            .map(|from| log_product(from, step))
            .map(|(mean, variance)| libm::exp(2.0 * (mean + variance)));
        (
            center + root * distance,
            root_variance * distance * distance + var_eps * squares.sum::<f64>(),
        )
    };
    (1..=horizon).map(at_step).collect()
}
