//! Variables that drive one another: a VAR, a threshold VAR or a vector STAR.
//!
//! A `[[system]]` holds the equations. Each of its variables keeps a `[[variable]]` for what is its
//! own, such as a history or a floor, and resolves to an ordinary equation with `inputs`. Only the
//! shocks need more: they are mixed by the Cholesky factor of the regime's covariance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::spec::SwitchSpec;
use super::values::Numbers;

/// Of the variables of one system.
pub(crate) const MAX_SERIES: usize = 20;
pub(crate) const MAX_ORDER: usize = 60;

/// The kind of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SystemFamily {
    Var,
    Tvar,
    Vstar,
}

/// Several variables with joint equations and one switch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SystemSpec {
    /// "var", "tvar" or "vstar".
    pub model: SystemFamily,
    /// Its variables, in the order of the matrices. Each has `model = "system"`.
    pub variables: Vec<String>,
    /// What chooses or weights the regimes; `of` is the first variable by default.
    pub switch: Option<SwitchSpec>,
    /// Regime i applies where thresholds(i-1) < switch <= thresholds(i).
    pub thresholds: Option<Vec<f64>>,
    /// The regimes, lowest first; one for a "var".
    #[serde(rename = "regime")]
    pub regimes: Vec<SystemRegimeSpec>,
}

/// The equations of one regime of a system.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SystemRegimeSpec {
    /// For each equation, one number or one per season; 0 by default.
    pub intercept: Option<Vec<Numbers>>,
    /// For each lag a matrix, with a row for each equation and a column for each variable.
    #[serde(default)]
    pub ar: Vec<Vec<Vec<f64>>>,
    /// The covariance of the errors.
    pub covariance: Vec<Vec<f64>>,
}

/// What the variables of a system share.
#[derive(Debug)]
pub(crate) struct System {
    /// Their positions, in the order of the matrices.
    pub members: Vec<usize>,
    /// That of each regime.
    pub covariances: Vec<Vec<Vec<f64>>>,
    /// The rows of each one's lower Cholesky factor.
    pub factors: Vec<Vec<Vec<f64>>>,
}

/// A pivot this small beside its variance is 0 but for rounding.
pub(crate) const SINGULAR: f64 = 1e-12;

/// The rows of the lower Cholesky factor of a symmetric matrix, if it is positive semi-definite.
pub(crate) fn cholesky(matrix: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for (i, entries) in matrix.iter().enumerate() {
        let mut row: Vec<f64> = Vec::new();
        for (j, earlier) in factor.iter().enumerate() {
            let rest = entries[j] - row.iter().zip(earlier).map(|(a, b)| a * b).sum::<f64>();
            match earlier[j] {
                0.0 if rest.abs() > 1e-6 * (entries[i] * matrix[j][j]).sqrt() => return None,
                0.0 => row.push(0.0),
                pivot => row.push(rest / pivot),
            }
        }
        let (rest, noise) = (
            entries[i] - row.iter().map(|a| a * a).sum::<f64>(),
            SINGULAR * entries[i],
        );
        if rest < -noise.abs() {
            return None;
        }
        row.push(if rest > noise { rest.sqrt() } else { 0.0 });
        factor.push(row);
    }
    Some(factor)
}
