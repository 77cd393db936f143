//! The fit of a yield curve, and its tables.

use std::fmt::{self, Display};

use serde::Serialize;

use crate::fit::estimation::{Coefficient, coefficient_table};
use crate::fit::family::FitFamily;
use crate::fit::result::Fit;
use crate::fit::system::SystemFit;
use crate::model::Model;
use crate::model::market::tenor_name;
use crate::table::{Table, row, write_tables};

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum FactorFits {
    Apart(Vec<Fit>),
    Together(Box<SystemFit>),
}

/// A yield curve with moving factors, and everything that is reported about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CurveFit {
    /// The family.
    pub family: FitFamily,
    /// The curve and the sample, in one line.
    pub title: String,
    /// The number of curves.
    pub n: usize,
    /// That of the loadings, a year.
    pub decay: f64,
    /// In years.
    pub tenors: Vec<f64>,
    /// For each tenor, the root mean squared gap between the zero yields and the factors' curves.
    pub rmse: Vec<f64>,
    /// The date of each curve, or its number where there are no dates.
    pub dates: Vec<String>,
    /// The level, the slope and the curvature at those dates.
    pub factors: Vec<Vec<f64>>,
    /// Those of the factors' equations.
    pub coefficients: Vec<Coefficient>,
    pub(crate) dynamics: FactorFits,
    /// How the data were used.
    pub notes: Vec<String>,
    /// Doubts about the model.
    pub warnings: Vec<String>,
    /// The model, which starts from the last curve.
    pub model: Model,
}

impl CurveFit {
    /// The coefficients, in columns that have the names of their fields.
    pub fn table(&self) -> Table {
        coefficient_table(&self.title, &self.coefficients, &self.notes, false)
    }

    /// The result as tables, without the warnings.
    pub fn tables(&self) -> Vec<Table> {
        let mut gaps = Table::new(
            &self.title,
            ["tenor", "gap from the factors, basis points (r.m.s.)"],
        );
        for (&tenor, rmse) in self.tenors.iter().zip(&self.rmse) {
            gaps.push(row![tenor_name(tenor), 1e4 * rmse]);
        }
        gaps.notes.clone_from(&self.notes);
        let dynamics = match &self.dynamics {
            FactorFits::Apart(fits) => fits.iter().flat_map(Fit::tables).collect(),
            FactorFits::Together(fit) => fit.tables(),
        };
        [vec![gaps], dynamics].concat()
    }
}

impl Display for CurveFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}
