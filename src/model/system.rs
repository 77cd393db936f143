//! Variables that drive one another: a VAR, a threshold VAR or a vector STAR.
//!
//! A `[[system]]` holds the equations. Each of its variables keeps a `[[variable]]` for what is its
//! own, such as a history or a floor, and resolves to an ordinary equation with `inputs`. Only the
//! shocks need more: they are mixed by the Cholesky factor of the regime's covariance.

use indexmap::IndexMap;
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
    /// Joint draws of its numbers, by key, of which each path picks one for the whole system.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub draws: IndexMap<String, Vec<f64>>,
}

impl SystemSpec {
    /// A VAR without intercepts or lags.
    pub(crate) fn white_noise(variables: Vec<String>, covariance: Matrix) -> SystemSpec {
        SystemSpec {
            model: SystemFamily::Var,
            variables,
            switch: None,
            thresholds: None,
            regimes: vec![SystemRegimeSpec {
                intercept: None,
                ar: Vec::new(),
                covariance,
            }],
            draws: IndexMap::new(),
        }
    }

    /// Every number that can be drawn, by its key. Positions count from 1, as in
    /// `regime.1.ar.LAG.EQUATION.VARIABLE`. A covariance has only its lower triangle.
    pub(crate) fn numbers(&mut self) -> Vec<(String, &mut f64)> {
        let mut all = Vec::new();
        for (number, regime) in (1..).zip(&mut self.regimes) {
            for (row, intercept) in (1..).zip(regime.intercept.iter_mut().flatten()) {
                let key = format!("regime.{number}.intercept.{row}");
                match intercept {
                    Numbers::One(value) => all.push((key, value)),
                    Numbers::Many(values) => match &mut values[..] {
                        [value] => all.push((key, value)),
                        values => all.extend(numbered(key, values)),
                    },
                }
            }
            for (lag, matrix) in (1..).zip(&mut regime.ar) {
                for (row, values) in (1..).zip(matrix) {
                    all.extend(numbered(format!("regime.{number}.ar.{lag}.{row}"), values));
                }
            }
            for (row, values) in (1..).zip(&mut regime.covariance) {
                all.extend(numbered(format!("regime.{number}.covariance.{row}"), values).take(row));
            }
        }
        all.extend(numbered(
            "thresholds".to_owned(),
            self.thresholds.as_deref_mut().unwrap_or_default(),
        ));
        if let Some(SwitchSpec {
            gamma, location, ..
        }) = &mut self.switch
        {
            all.extend(gamma.iter_mut().map(|it| ("switch.gamma".to_owned(), it)));
            all.extend(
                location
                    .iter_mut()
                    .map(|it| ("switch.location".to_owned(), it)),
            );
        }
        all
    }

    /// A regime's covariance in one of the draws.
    pub(crate) fn drawn_covariance(&self, regime: usize, draw: usize) -> Matrix {
        let mut matrix = self.regimes[regime].covariance.clone();
        for (i, j) in (0..matrix.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            if let Some(draws) = self.draws.get(&format!(
                "regime.{}.covariance.{}.{}",
                regime + 1,
                i + 1,
                j + 1
            )) {
                (matrix[i][j], matrix[j][i]) = (draws[draw], draws[draw]);
            }
        }
        matrix
    }

    /// Takes the numbers of one draw of `source`, of which this is a copy without draws.
    pub(crate) fn hold_at(&mut self, source: &SystemSpec, draw: usize) {
        for (key, value) in self.numbers() {
            *value = source.draws.get(&key).map_or(*value, |all| all[draw]);
        }
        for (at, regime) in self.regimes.iter_mut().enumerate() {
            regime.covariance = source.drawn_covariance(at, draw);
        }
    }
}

fn numbered(key: String, values: &mut [f64]) -> impl Iterator<Item = (String, &mut f64)> {
    (1..)
        .zip(values)
        .map(move |(at, value)| (format!("{key}.{at}"), value))
}

/// Row by row.
pub(crate) type Matrix = Vec<Vec<f64>>;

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
    pub covariances: Vec<Matrix>,
    /// The rows of each one's lower Cholesky factor.
    pub factors: Vec<Matrix>,
    /// The same two for each regime and draw; no draws where a covariance is fixed.
    pub drawn_covariances: Vec<Vec<Matrix>>,
    pub drawn_factors: Vec<Vec<Matrix>>,
}

/// A pivot this small beside its variance is 0 but for rounding.
pub(crate) const SINGULAR: f64 = 1e-12;

/// Where a matrix turns out not to be positive semi-definite.
pub(crate) struct Indefinite {
    pub row: usize,
    pub column: usize,
    /// The values that this entry could have, given those before it.
    pub range: [f64; 2],
}

/// The rows of the lower Cholesky factor of a symmetric matrix. It may be singular, which nalgebra
/// refuses. The bits are part of the stream version.
pub(crate) fn cholesky(matrix: &[Vec<f64>]) -> Result<Matrix, Indefinite> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut factor = Matrix::new();
    for (i, entries) in matrix.iter().enumerate() {
        let (mut row, variance) = (Vec::new(), entries[i]);
        if variance < 0.0 {
            return Err(Indefinite {
                row: i,
                column: i,
                range: [0.0, f64::INFINITY],
            });
        }
        for (j, earlier) in factor.iter().enumerate() {
            let implied = dot(&row, earlier);
            let (excess, room) = (
                entries[j] - implied,
                earlier[j] * (variance - dot(&row, &row)).max(0.0).sqrt(),
            );
            row.push(if earlier[j] > 0.0 {
                excess / earlier[j]
            } else {
                0.0
            });
            let noise = (SINGULAR * variance * matrix[j][j]).sqrt();
            if dot(&row, &row) > (1.0 + 1e3 * SINGULAR) * variance
                || (earlier[j] == 0.0 && excess.abs() > noise)
            {
                return Err(Indefinite {
                    row: i,
                    column: j,
                    range: [implied - room, implied + room],
                });
            }
        }
        let rest = variance - dot(&row, &row);
        row.push(if rest > SINGULAR * variance {
            rest.sqrt()
        } else {
            0.0
        });
        factor.push(row);
    }
    Ok(factor)
}
