//! Resolves the `[correlation]` table.

use super::At;
use super::scope::Domain;
use crate::error::{Error, Result, suggest};
use crate::model::spec::{Copula, CorrelationSpec};
use crate::model::structure::{Dependence, Dynamics, Item, Variable};

const ENTRY: Domain = Domain::new(|value| value.abs() <= 1.0, "a number from -1 to 1");
const DEGREES: Domain = Domain::new(|df| (1.0..=1e3).contains(&df), "a number from 1 to 1,000");
/// A conditional variance this small is rounding error, and the matrix is singular.
const ROUNDING: f64 = 1e-12;

pub(super) fn resolve(spec: &CorrelationSpec, variables: &[Variable]) -> Result<Dependence> {
    let mut positions = Vec::new();
    for (index, name) in spec.variables.iter().enumerate() {
        positions.push(
            position(name, variables, &positions)
                .at(index)
                .at("variables")?,
        );
    }
    let df = match (spec.copula.unwrap_or_default(), spec.df) {
        (Copula::Gaussian, None) => None,
        (Copula::T, Some(df)) => Some(DEGREES.check("df", df).at("df")?),
        (_, df) => {
            return Err(Error::input("`copula = \"t\"` and `df` go together")
                .remedy("give both for joint tails, or neither for a Gaussian copula")
                .at(if df.is_some() { "df" } else { "copula" }));
        }
    };
    check_entries(spec).at("matrix")?;
    Ok(Dependence {
        variables: positions,
        factor: cholesky(spec).at("matrix")?,
        df,
    })
}

fn position(name: &str, variables: &[Variable], taken: &[usize]) -> Result<usize> {
    let names = || variables.iter().map(|variable| variable.name.as_str());
    let position = names().position(|known| known == name).ok_or_else(|| {
        Error::input(format!("there is no variable `{name}`")).remedy(suggest(name, names()))
    })?;
    if taken.contains(&position) {
        return Err(Error::input(format!("`{name}` is listed twice")).remedy("list it once"));
    }
    let reads_shock = |variable: &Variable| match &variable.dynamics {
        Dynamics::Formula(items) => items
            .iter()
            .any(|item| matches!(item, Item::Shock(of) if of.variable == position)),
        _ => false,
    };
    if matches!(variables[position].dynamics, Dynamics::Formula(_))
        && !variables.iter().any(reads_shock)
    {
        return Err(Error::input(format!("`{name}` has no shock to correlate"))
            .remedy("use `shock` in its formula, or list the variable that drives it"));
    }
    Ok(position)
}

fn check_entries(spec: &CorrelationSpec) -> Result<()> {
    let (names, matrix) = (&spec.variables, &spec.matrix);
    let size = names.len();
    if matrix.len() != size || matrix.iter().any(|row| row.len() != size) {
        return Err(Error::input(format!("the matrix is not {size} by {size}"))
            .remedy("give one row and one column for each of `variables`"));
    }
    for (i, row) in matrix.iter().enumerate() {
        ENTRY.check_each("matrix", row).at(i)?;
        if (row[i] - 1.0).abs() > ROUNDING {
            let cause = format!("`{}` has a correlation of {} with itself", names[i], row[i]);
            return Err(Error::input(cause)
                .remedy("put 1 on the diagonal")
                .at(i)
                .at(i));
        }
        if let Some(j) = (0..i).find(|&j| (row[j] - matrix[j][i]).abs() > ROUNDING) {
            let (a, b) = (&names[i], &names[j]);
            let cause = format!(
                "`{a}` and `{b}` have two correlations, {} and {}",
                row[j], matrix[j][i]
            );
            return Err(Error::input(cause)
                .remedy("make the matrix symmetric")
                .at(j)
                .at(i));
        }
    }
    Ok(())
}

/// The lower factor of a matrix that may be singular, which nalgebra refuses. Its bits are part of
/// the stream version.
fn cholesky(spec: &CorrelationSpec) -> Result<Vec<Vec<f64>>> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for (i, entries) in spec.matrix.iter().enumerate() {
        let mut row = Vec::new();
        for (j, earlier) in factor.iter().enumerate() {
            let implied = dot(&row, earlier);
            let room = earlier[j] * (1.0 - dot(&row, &row)).max(0.0).sqrt();
            let excess = entries[j] - implied;
            row.push(if earlier[j] > 0.0 {
                excess / earlier[j]
            } else {
                0.0
            });
            if dot(&row, &row) > 1.0 + 1e3 * ROUNDING
                || (earlier[j] == 0.0 && excess.abs() > ROUNDING.sqrt())
            {
                let (a, b) = (&spec.variables[i], &spec.variables[j]);
                let cause = format!(
                    "the matrix is not positive semi-definite: `{a}` and `{b}` cannot have a correlation of {}",
                    entries[j]
                );
                let remedy = format!(
                    "given their correlations with `{}`, it must lie between {:.4} and {:.4}",
                    spec.variables[..j].join("`, `"),
                    implied - room,
                    implied + room
                );
                return Err(Error::input(cause).remedy(remedy).at(j).at(i));
            }
        }
        let variance = 1.0 - dot(&row, &row);
        row.push(if variance > ROUNDING {
            variance.sqrt()
        } else {
            0.0
        });
        factor.push(row);
    }
    Ok(factor)
}
