//! The roots of each regime, and what roots alone can settle.

use serde::Serialize;

use super::equations::mean_alpha;
use super::subject::Subject;
use crate::fit::{Root, expanded_lags, root_sets};
use crate::model::Model;
use crate::model::structure::Dynamics;
use crate::numeric::roots::lag_roots;
use crate::table::{grouped, readable};

/// Finding the roots takes time as the square of the longest lag.
const MAX_DEGREE: usize = 1_500;

/// The roots of z^m - a_1 z^(m-1) - ... - a_m in one regime.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct RegimeRoots {
    pub variable: String,
    /// From 1.
    pub regime: usize,
    /// Those that share a modulus, largest first.
    pub sets: Vec<Root>,
    pub real: Vec<f64>,
    pub imaginary: Vec<f64>,
}

pub(super) fn of_model(model: &Model, notes: &mut Vec<String>) -> Vec<RegimeRoots> {
    let mut found = Vec::new();
    for (index, variable) in model.structure().variables.iter().enumerate() {
        let Dynamics::Regimes { equations, .. } = &variable.dynamics else {
            continue;
        };
        let lags = expanded_lags(&model.spec().variables[index], model.frequency().seasons());
        for (regime, (equation, mut terms)) in (1..).zip(equations.iter().zip(lags)) {
            let own = equation
                .inputs
                .iter()
                .filter(|term| term.0.variable == index);
            terms.extend(own.map(|(of, value)| (of.lag, value.central())));
            if terms.iter().any(|term| term.0 > MAX_DEGREE) {
                notes.push(format!(
                    "Regime {regime} of {} has lags beyond {}, so its roots are left out.",
                    variable.name,
                    grouped(MAX_DEGREE)
                ));
                continue;
            }
            let roots = lag_roots(&terms);
            found.push(RegimeRoots {
                variable: variable.name.clone(),
                regime,
                sets: root_sets(regime, &roots),
                real: roots.iter().map(|root| root.re).collect(),
                imaginary: roots.iter().map(|root| root.im).collect(),
            });
        }
    }
    found
}

/// The largest modulus, where the subject is one fixed linear equation and so that settles its fate.
pub(super) fn lone_root(subject: &Subject, roots: &[RegimeRoots]) -> Option<f64> {
    let (variable, spec) = (
        subject.variable(),
        &subject.model.spec().variables[subject.index],
    );
    let is_free = spec.inputs.is_none() && spec.floor.or(spec.cap).is_none();
    let is_lone = is_free && variable.regime_count() == 1 && spec.schedule.is_empty();
    let own = roots
        .iter()
        .find(|roots| is_lone && roots.variable == subject.name)?;
    Some(own.sets.first()?.modulus)
}

/// A stochastic unit root with m < 0 has moments only of order below -2 m (1 - rho)^2 / sigma_eta^2,
/// since E (a_1 ... a_n)^k grows as exp(n (k m + k^2 sigma_eta^2 / (2 (1 - rho)^2))).
pub(super) fn heavy_tails(subject: &Subject) -> Option<String> {
    let variable = subject.variable();
    let Dynamics::Stur(stur) = &variable.dynamics else {
        return None;
    };
    let long_run_sd = stur.sigma_eta.central() / (1.0 - stur.rho.central());
    let order = -2.0 * mean_alpha(stur) / (long_run_sd * long_run_sd);
    let is_bounded = variable.floor.or(variable.cap).is_some();
    (!is_bounded && order > 0.0 && order <= 2.0).then(|| {
        format!(
            "`{}` always returns to its centre, but has moments only of order below {}; its \
             long-run {} not exist, and what is simulated depends on rare huge excursions",
            subject.name,
            readable(order),
            if order <= 1.0 {
                "mean and s.d. do"
            } else {
                "s.d. does"
            }
        )
    })
}
