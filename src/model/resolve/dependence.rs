//! Resolves the `[correlation]` table.

use super::At;
use super::scope::Domain;
use crate::error::{Error, Result, suggest};
use crate::model::spec::{Copula, CorrelationSpec};
use crate::model::structure::{Dependence, Dynamics, Item, Variable};
use crate::model::system::{Indefinite, Matrix, cholesky};

const ENTRY: Domain = Domain::new(|value| value.abs() <= 1.0, "a number from -1 to 1");
const DEGREES: Domain = Domain::new(|df| (1.0..=1e3).contains(&df), "a number from 1 to 1,000");
/// Entries this close differ only by rounding.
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
        factor: factor(spec).at("matrix")?,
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

fn factor(spec: &CorrelationSpec) -> Result<Matrix> {
    let mut matrix = spec.matrix.clone();
    (matrix.iter_mut().enumerate()).for_each(|(at, row)| row[at] = 1.0);
    cholesky(&matrix).map_err(|Indefinite { row, column, range: [low, high] }| {
        let (a, b) = (&spec.variables[row], &spec.variables[column]);
        let cause = format!("the matrix is not positive semi-definite: `{a}` and `{b}` cannot have a correlation of {}", matrix[row][column]);
        let remedy = format!("given their correlations with `{}`, it must lie between {low:.4} and {high:.4}", spec.variables[..column].join("`, `"));
        Error::input(cause).remedy(remedy).at(column).at(row)
    })
}
