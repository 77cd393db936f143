//! The roots of each regime.

use serde::Serialize;

use crate::model::Model;
use crate::stability::roots::{LinearSystem, MAX_DEGREE, MAX_SYSTEM_DEGREE, Root, root_sets};
use crate::table::grouped;

/// The roots of z^m - a_1 z^(m-1) - ... - a_m in one regime, or of the system that the variable
/// feeds back in.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct RegimeRoots {
    pub variable: String,
    /// From 1.
    pub regime: usize,
    /// The variables of that system; the variable alone if nothing feeds back.
    pub system: Vec<String>,
    /// Those that share a modulus, largest first.
    pub sets: Vec<Root>,
    pub real: Vec<f64>,
    pub imaginary: Vec<f64>,
}

pub(super) fn of_model(model: &Model, notes: &mut Vec<String>) -> Vec<RegimeRoots> {
    let (variables, mut found) = (&model.structure().variables, Vec::<RegimeRoots>::new());
    let regimes = variables.iter().map(|it| it.equations().len()).max();
    let systems = (0..regimes.unwrap_or(0)).map(|at| LinearSystem::new(model.structure(), at));
    let systems: Vec<_> = systems.collect();
    let mut note = |text: String| {
        if !notes.contains(&text) {
            notes.push(text);
        }
    };
    for (index, variable) in variables.iter().enumerate() {
        for (regime, system) in (1..).zip(&systems).take(variable.equations().len()) {
            let members = system.feedback_loop(index);
            let names: Vec<_> = members
                .iter()
                .map(|&at| variables[at].name.clone())
                .collect();
            let own = variable.name.clone();
            if let Some(known) = found
                .iter()
                .find(|it| it.regime == regime && it.system == names)
            {
                found.push(RegimeRoots {
                    variable: own,
                    ..known.clone()
                });
                continue;
            }
            let listed = model.listed(&members);
            let Some(roots) = system.roots(&members) else {
                let limit = if members.len() > 1 {
                    MAX_SYSTEM_DEGREE
                } else {
                    MAX_DEGREE
                };
                note(format!(
                    "Regime {regime} of {listed} has lags beyond {}, so its roots are left out.",
                    grouped(limit)
                ));
                continue;
            };
            if members.len() > 1 {
                let switches = members
                    .iter()
                    .filter(|&&at| variables[at].regime_count() > 1);
                let regimes = match switches.count() {
                    ..2 => "",
                    _ => ", with each in the regime of that number or in its last",
                };
                note(format!(
                    "{listed} feed back on one another, so the roots are their system's{regimes}."
                ));
            }
            found.push(RegimeRoots {
                variable: own,
                regime,
                system: names,
                sets: root_sets(regime, &roots),
                real: roots.iter().map(|root| root.re).collect(),
                imaginary: roots.iter().map(|root| root.im).collect(),
            });
        }
    }
    found
}
