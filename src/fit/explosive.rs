//! Counts the draws of a model's coefficients that are explosive by themselves.

use indexmap::IndexMap;

use super::written::expanded_lags;
use crate::error::Result;
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::values::Lags;
use crate::numeric::roots::lag_roots;

/// The number of the first variable's draws that are explosive.
///
/// One linear equation is settled by its roots, and a STUR by the sign of m. Any other model is
/// held at each draw in turn, and given to `blows_up` with the draw's position.
pub(super) fn count(
    spec: &ModelSpec,
    blows_up: impl Fn(ModelSpec, usize) -> Result<bool>,
) -> Result<usize> {
    let mut spec = spec.clone();
    let draws = std::mem::take(&mut spec.variables[0].draws);
    spec.variables.iter_mut().for_each(|it| it.residuals = None);
    let (variable, seasons) = (&spec.variables[0], spec.frequency.seasons());
    let mut explosive = 0;
    for position in 0..draws.values().next().map_or(0, Vec::len) {
        let values = draws
            .iter()
            .map(|(key, all)| (key.clone(), vec![all[position]]));
        let draw: IndexMap<String, Vec<f64>> = values.collect();
        explosive += usize::from(match variable.model {
            Family::Ar => has_outer_root(variable, &draw, seasons),
            Family::Stur => draw.get("m").is_some_and(|m| m[0] >= 0.0),
            _ => {
                let mut held = spec.clone();
                held.variables[0].draws = draw;
                blows_up(held, position)?
            }
        });
    }
    Ok(explosive)
}

fn has_outer_root(
    variable: &VariableSpec,
    draw: &IndexMap<String, Vec<f64>>,
    seasons: usize,
) -> bool {
    let drawn = |key: &str, lags: &Option<Lags>| {
        let terms = lags.as_ref()?.terms().into_iter().map(|(lag, estimate)| {
            let value = draw.get(&format!("{key}.{lag}"));
            (lag, value.map_or(estimate, |value| value[0]))
        });
        Some(Lags::Sparse(terms.collect()))
    };
    let equation = VariableSpec {
        ar: drawn("ar", &variable.ar),
        seasonal_ar: drawn("seasonal_ar", &variable.seasonal_ar),
        ..VariableSpec::default()
    };
    let roots = lag_roots(&expanded_lags(&equation, seasons)[0]);
    roots.first().is_some_and(|root| root.norm_sqr() >= 1.0)
}
