//! Estimation alone: what studies and backtests repeat, and what `fit` builds on.

use std::f64::consts::TAU;

use indexmap::IndexMap;
use serde::Serialize;

use super::options::FitOptions;
use crate::model::spec::VariableSpec;
use crate::table::{Table, row};
use crate::warning::{Concern, Warning};

/// One estimated number.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its key in the model file, such as `regime.1.ar.2`.
    pub name: String,
    /// The estimate.
    pub value: f64,
    /// Its standard error, where one exists.
    pub se: Option<f64>,
    /// The estimate over its standard error, where zero is a value worth testing.
    pub t_ratio: Option<f64>,
    /// The two-sided p-value of that ratio under the normal law.
    pub p_value: Option<f64>,
    /// Whether `name` is a key of the model.
    #[serde(skip)]
    pub(crate) in_model: bool,
}

impl Coefficient {
    pub(crate) fn new(name: impl Into<String>, value: f64, error: Option<f64>) -> Coefficient {
        let untested = Coefficient::untested(name, value, error);
        let t_ratio = untested.se.map(|error| value / error);
        let t_ratio = t_ratio.filter(|ratio| ratio.is_finite());
        Coefficient {
            t_ratio,
            p_value: t_ratio.map(|t| libm::erfc(t.abs() / std::f64::consts::SQRT_2)),
            ..untested
        }
    }

    /// A coefficient for which zero is no hypothesis, such as a sigma.
    pub(crate) fn untested(name: impl Into<String>, value: f64, error: Option<f64>) -> Coefficient {
        Coefficient {
            name: name.into(),
            value,
            se: error.filter(|error| error.is_finite()),
            t_ratio: None,
            p_value: None,
            in_model: true,
        }
    }

    /// Marks a coefficient that the model leaves out, such as that of an outlier.
    pub(crate) fn auxiliary(mut self) -> Coefficient {
        self.in_model = false;
        self
    }
}

/// The estimates, under headings for readers or else under the names of their fields.
pub(super) fn coefficient_table(
    title: &str,
    coefficients: &[Coefficient],
    notes: &[String],
    is_for_readers: bool,
) -> Table {
    let columns = match is_for_readers {
        true => ["coefficient", "estimate", "s.e.", "t", "p-value"],
        false => ["name", "value", "se", "t_ratio", "p_value"],
    };
    let mut table = Table::new(title, columns);
    for c in coefficients {
        table.push(row![c.name.as_str(), c.value, c.se, c.t_ratio, c.p_value]);
    }
    table.notes = notes.to_vec();
    if is_for_readers {
        table.without_empty_columns()
    } else {
        table
    }
}

/// How well a model fits. Criteria compare only between fits to the same rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FitCriteria {
    /// The sum of squared residuals.
    pub ssr: f64,
    /// The log-likelihood: a Gaussian one, unless the fit has another law.
    pub log_likelihood: f64,
    /// The number of estimated parameters, sigmas and thresholds included.
    pub parameters: usize,
    /// -2 log-likelihood + 2 parameters.
    pub aic: f64,
    /// -2 log-likelihood + ln(n) parameters.
    pub bic: f64,
    /// AICu, for autoregressions and threshold models.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aicu: Option<f64>,
}

impl FitCriteria {
    pub(crate) fn new(
        ssr: f64,
        log_likelihood: f64,
        rows: usize,
        parameters: usize,
    ) -> FitCriteria {
        FitCriteria {
            ssr,
            log_likelihood,
            parameters,
            aic: -2.0 * log_likelihood + 2.0 * parameters as f64,
            bic: -2.0 * log_likelihood + libm::log(rows as f64) * parameters as f64,
            aicu: None,
        }
    }

    pub(super) fn table(&self) -> Table {
        let columns = ["SSR", "log-likelihood", "parameters", "AIC", "BIC"];
        let mut table = Table::new(
            "Criteria",
            columns.into_iter().chain(self.aicu.map(|_| "AICu")),
        );
        let mut cells = row![
            self.ssr,
            self.log_likelihood,
            self.parameters,
            self.aic,
            self.bic
        ];
        cells.extend(self.aicu.map(Into::into));
        table.push(cells);
        table
    }

    /// From the (rows, SSR) of each group of rows that shares a sigma.
    pub(crate) fn gaussian(groups: &[(usize, f64)], parameters: usize) -> FitCriteria {
        let deviance =
            |&(rows, ssr): &(usize, f64)| rows as f64 * (libm::log(TAU * ssr / rows as f64) + 1.0);
        FitCriteria::new(
            groups.iter().map(|group| group.1).sum(),
            -0.5 * groups.iter().map(deviance).sum::<f64>(),
            groups.iter().map(|group| group.0).sum(),
            parameters,
        )
    }
}

/// An estimated equation, without diagnostics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimates, with their standard errors.
    pub coefficients: Vec<Coefficient>,
    pub(crate) selected: IndexMap<String, usize>,
    /// One residual per fitted row. The rows end with the series.
    pub residuals: Vec<f64>,
    /// How well it fits.
    pub criteria: FitCriteria,
    /// Doubts about the estimate, the gravest first.
    pub warnings: Vec<String>,
    /// The kind of each warning.
    pub(crate) concerns: Vec<Concern>,
    /// A short name, such as "AR(2)".
    pub(crate) heading: String,
    /// The equation, without its name, history and residuals.
    pub(crate) variable: VariableSpec,
    /// The position of the first fitted row.
    pub(crate) first: usize,
    /// The sigma of each row.
    pub(crate) scales: Vec<f64>,
    /// The weight of regimes in each row, by name.
    pub(crate) weights: IndexMap<String, Vec<f64>>,
    /// The derivatives of the fitted values by each parameter, for the serial-correlation test.
    pub(crate) gradient: Vec<Vec<f64>>,
    /// Options that estimate the same structure again, if a bootstrap may do that.
    pub(crate) structure: Option<FitOptions>,

    /// Sentences for the head of the printed result.
    pub(crate) notes: Vec<String>,
}

impl Estimate {
    /// An order or a delay, given or chosen, by a name such as `delay` or `regime.1.order`.
    pub fn selected(&self, name: &str) -> Option<usize> {
        self.selected.get(name).copied()
    }

    pub(crate) fn new(
        variable: VariableSpec,
        first: usize,
        residuals: Vec<f64>,
        criteria: FitCriteria,
    ) -> Estimate {
        let pooled = (criteria.ssr / residuals.len() as f64).sqrt();
        Estimate {
            coefficients: Vec::new(),
            selected: IndexMap::new(),
            scales: vec![variable.sigma.unwrap_or(pooled); residuals.len()],
            residuals,
            criteria,
            warnings: Vec::new(),
            concerns: Vec::new(),
            heading: String::new(),
            variable,
            first,
            weights: IndexMap::new(),
            gradient: Vec::new(),
            structure: None,

            notes: Vec::new(),
        }
    }

    /// Adds warnings, and keeps the gravest first.
    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for Warning { concern, text } in warnings {
            let place = self.concerns.partition_point(|&known| known <= concern);
            self.concerns.insert(place, concern);
            self.warnings.insert(place, text);
        }
    }

    /// The residuals over their sigmas.
    pub(crate) fn standardised(&self) -> Vec<f64> {
        let pairs = self.residuals.iter().zip(&self.scales);
        pairs.map(|(residual, scale)| residual / scale).collect()
    }
}
