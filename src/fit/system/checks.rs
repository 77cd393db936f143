//! What the fit of a system is checked for: its roots, its residuals and its long run.

use serde::Serialize;

use super::equations::SystemEquations;
use super::search::{Regimes, Selection};
use crate::engine::Runtime;
use crate::error::Result;
use crate::estimate::system::Design;
use crate::fit::diagnostics::{DOMINANT, Diagnostic, residual_tests};
use crate::fit::estimation::{Estimate, FitCriteria};
use crate::model::Model;
use crate::model::spec::VariableSpec;
use crate::stability::roots::{LinearSystem, Root, root_sets};
use crate::stability::{Probe, Stability, Verdict};

/// The checks of one variable.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct VariableChecks {
    pub variable: String,
    pub diagnostics: Vec<Diagnostic>,
    pub stability: Stability,
}

/// The largest roots of each regime's companion matrix. The system's variables come first.
pub(super) fn roots(model: &Model, size: usize, regimes: usize) -> Vec<Root> {
    let of_regime = |regime: usize| {
        let roots = LinearSystem::new(model.structure(), regime).roots(&Vec::from_iter(0..size));
        root_sets(regime + 1, &roots.unwrap_or_default())
            .into_iter()
            .take(DOMINANT)
    };
    (0..regimes).flat_map(of_regime).collect()
}

pub(super) fn of_variables(
    model: &Model,
    design: &Design,
    found: &SystemEquations,
    criteria: FitCriteria,
    runtime: &Runtime,
) -> Result<Vec<VariableChecks>> {
    let weighted = |weights: &Vec<f64>, column: usize| {
        (0..design.len())
            .map(|at| weights[at] * design.row(at)[column])
            .collect()
    };
    let columns = found
        .weights
        .iter()
        .flat_map(|it| (0..design.regressors).map(move |column| weighted(it, column)));
    let mut equation = Estimate::new(VariableSpec::default(), 0, Vec::new(), criteria);
    equation.gradient = columns.collect();
    let probes = (0..design.responses).map(|index| Probe::new(model, index, None, runtime));
    let probes: Vec<_> = probes.collect::<Result<_>>()?;
    let check = |(index, stability): (usize, Stability)| {
        (equation.residuals, equation.scales) =
            (found.residuals[index].clone(), found.scales[index].clone());
        VariableChecks {
            variable: probes[index].variable().name.clone(),
            diagnostics: residual_tests(&equation, model.frequency().seasons()),
            stability,
        }
    };
    Ok(Probe::assess_together(&probes)?
        .into_iter()
        .enumerate()
        .map(check)
        .collect())
}

/// A warning of the least stable variable, unless all are stable.
pub(super) fn instability(checks: &[VariableChecks]) -> Option<String> {
    let unstable = |verdict: Verdict| checks.iter().find(|it| it.stability.verdict == verdict);
    let worst = unstable(Verdict::Explosive).or(unstable(Verdict::Wandering));
    let finding = worst.map(|it| it.stability.finding(&it.variable));
    finding
        .map(|it| it + "; try a log or a difference (--transform), a lower order or another sample")
}

/// The gravest first. `linear_bic` is that of one regime on the same rows.
pub(super) fn warnings(selection: &Selection, bic: f64, linear_bic: f64) -> Vec<String> {
    let mut warnings = Vec::new();
    if !matches!(selection.regimes, Regimes::One) && linear_bic <= bic {
        warnings.push(
            "a linear VAR has a lower BIC, so the regimes may be fitting noise; compare `fit var`"
                .to_owned(),
        );
    }
    if let Regimes::Smooth(split) = &selection.regimes {
        let texts = [
            "gamma ended on a bound, so the transition is a step or is hardly seen; compare `fit tvar`, or move --gamma-range",
            "the location ended on a bound; --trim moves it",
        ];
        warnings.extend(
            texts
                .into_iter()
                .zip(split.on_bound)
                .filter(|it| it.1)
                .map(|it| it.0.to_owned()),
        );
    }
    warnings
}
