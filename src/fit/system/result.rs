//! The fit of a system, and its tables.

use std::fmt::{self, Display};

use serde::Serialize;

use super::checks::VariableChecks;
use super::equations::SystemRegime;
use crate::estimate::threshold::Criterion;
use crate::fit::diagnostics::{diagnostics_table, roots_table};
use crate::fit::estimation::{Coefficient, FitCriteria, coefficient_table};
use crate::fit::family::FitFamily;
use crate::model::Model;
use crate::stability::roots::Root;
use crate::table::{Table, row, write_tables};

/// A model of several series, with everything that is reported about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemFit {
    /// The family.
    pub family: FitFamily,
    /// The model, the series and the sample, in one line.
    pub title: String,
    /// The fitted variables, in the order of every matrix.
    pub variables: Vec<String>,
    /// The number of fitted rows.
    pub n: usize,
    /// How well it fits. The likelihood has a covariance for each regime of a threshold model.
    #[serde(flatten)]
    pub criteria: FitCriteria,
    /// The number of lags.
    pub order: usize,
    /// How many steps back the switch looks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<usize>,
    /// Each is the highest value of the switch in the regime below it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thresholds: Option<Vec<f64>>,
    /// What the search for regimes minimised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub criterion: Option<Criterion>,
    /// Its value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub criterion_value: Option<f64>,
    /// The estimates one by one, under names such as `regime.1.gdp.rate[-2]`.
    pub coefficients: Vec<Coefficient>,
    /// The same as matrices, lowest regime first.
    pub regimes: Vec<SystemRegime>,
    /// That of all residuals, which divides by `n`.
    pub covariance: Vec<Vec<f64>>,
    pub(crate) roots: Vec<Root>,
    pub(crate) checks: Vec<VariableChecks>,
    /// What was chosen, and how.
    pub notes: Vec<String>,
    /// Doubts about the model, the gravest first.
    pub warnings: Vec<String>,
    /// The date of each fitted row, or its number where there are no dates.
    pub dates: Vec<String>,
    /// The one-step predictions, by equation and row.
    pub fitted: Vec<Vec<f64>>,
    /// The observations less those predictions.
    pub residuals: Vec<Vec<f64>>,
    /// By regime and row, from 0 to 1.
    pub weights: Vec<Vec<f64>>,
    /// The model, which runs on from the last observation.
    pub model: Model,
}

impl SystemFit {
    /// The coefficients, in columns that have the names of their fields.
    pub fn table(&self) -> Table {
        coefficient_table(&self.title, &self.coefficients, &self.notes, false)
    }

    /// The result as tables, without the warnings.
    pub fn tables(&self) -> Vec<Table> {
        let coefficients = coefficient_table(&self.title, &self.coefficients, &self.notes, true);
        let mut tables = vec![coefficients, self.covariance_table(), self.criteria.table()];
        tables.extend((!self.roots.is_empty()).then(|| roots_table(&self.roots)));
        let mut long_run = Table::new(
            "Long run",
            ["variable", "verdict", "paths", "steps", "blown up"],
        );
        for VariableChecks {
            variable,
            diagnostics,
            stability,
        } in &self.checks
        {
            let mut table = diagnostics_table(diagnostics);
            table.title += &format!(" of {variable}");
            tables.extend((!diagnostics.is_empty()).then_some(table));
            long_run.push(row![
                variable.as_str(),
                format!("{:?}", stability.verdict).to_lowercase(),
                stability.paths,
                stability.steps,
                stability.blown_up
            ]);
        }
        tables.push(long_run);
        tables
    }

    fn covariance_table(&self) -> Table {
        let names = self.variables.iter().map(String::as_str);
        let mut table = Table::new(
            "Covariance of the errors",
            ["regime", "rows", "variable"].into_iter().chain(names),
        );
        for (number, regime) in (1usize..).zip(&self.regimes) {
            for (name, entries) in self.variables.iter().zip(&regime.covariance) {
                let mut cells = row![number, regime.n.round() as usize, name.as_str()];
                cells.extend(entries.iter().map(|&entry| entry.into()));
                table.push(cells);
            }
        }
        table
    }
}

impl Display for SystemFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}
