//! A null hypothesis as a model that the engine can run.

use super::options::BootstrapMethod;
use crate::estimate::smooth::{Term, best_order, default_max_order, regress};
use crate::estimate::threshold::{Criterion, Scoring};
use crate::model::spec::{FORMAT, ModelSpec, VariableSpec};
use crate::model::values::{Lags, LawName, Numbers, Schedule, Shock};
use crate::series::{Frequency, Series};

/// A model of the tested series under the null hypothesis.
pub(crate) struct Null {
    /// Such as "an AR(2)".
    pub name: String,
    /// The equation, without its name, history or shock law. Without any sigma, it gets that of
    /// the residuals. With its own, its `residuals` are what an iid bootstrap draws from.
    pub variable: VariableSpec,
    /// The values with which every simulated series begins, usually the first observations.
    pub lead: Vec<f64>,
    /// One residual for each value after those.
    pub residuals: Vec<f64>,
}

/// The order of the best autoregression with this many intercepts.
pub(super) fn order_by_aic(series: &Series, intercepts: usize) -> usize {
    let n = series.values().len();
    let highest = default_max_order(n, series.frequency().seasons());
    let scoring = Scoring::new(Criterion::Aic, n - highest, false);
    best_order(series, &Term::intercepts(intercepts), highest, scoring)
}

impl Null {
    /// The least-squares fit, with one intercept or one for each season.
    pub(super) fn autoregression(series: &Series, intercepts: usize, order: usize) -> Null {
        let terms = Term::intercepts(intercepts)
            .into_iter()
            .chain((1..=order).map(Term::Lag));
        let mut regression = regress(series, order, terms);
        let (seasonal, lags) = regression.coefficients().split_at(intercepts);
        let variable = VariableSpec {
            intercept: Some(Numbers::Many(seasonal.to_vec())),
            ar: (order > 0).then(|| Lags::Dense(lags.to_vec())),
            ..VariableSpec::default()
        };
        let seasons = if intercepts > 1 {
            " with seasonal intercepts"
        } else {
            ""
        };
        Null {
            name: format!("an AR({order}){seasons}"),
            variable,
            lead: series.values()[..order].to_vec(),
            residuals: regression.residuals().to_vec(),
        }
    }

    /// The model whose step 1 is the first value of `series` after the lead.
    pub(super) fn spec(&self, series: &Series, bootstrap: BootstrapMethod) -> ModelSpec {
        let mut variable = self.variable.clone();
        variable.name = "null".to_owned();
        if !self.lead.is_empty() {
            variable.history = Some(Numbers::Many(self.lead.clone()));
        }
        if matches!(bootstrap, BootstrapMethod::Wild | BootstrapMethod::Fixed) {
            variable.sigma = None;
            for regime in &mut variable.regimes {
                regime.sigma = None;
            }
            let sizes = self.residuals.iter().map(|residual| residual.abs());
            let sizes = Schedule::PerStep(sizes.collect());
            variable.schedule.insert("sigma".to_owned(), sizes);
        }
        if variable.regimes.iter().all(|regime| regime.sigma.is_none()) {
            let squares: f64 = self.residuals.iter().map(|e| e * e).sum();
            let sigma = (squares / self.residuals.len() as f64).sqrt();
            variable.sigma.get_or_insert(sigma);
        }
        let drawn_from = variable.residuals.take();
        variable.shock = Some(Shock::Named(match bootstrap {
            BootstrapMethod::Normal | BootstrapMethod::Fixed => LawName::Normal,
            BootstrapMethod::Wild => LawName::Sign,
            BootstrapMethod::Iid => {
                variable.residuals = drawn_from.or_else(|| Some(self.residuals.clone()));
                LawName::Bootstrap
            }
        }));
        ModelSpec {
            format: Some(FORMAT),
            frequency: Frequency::Seasons(series.frequency().seasons() as u32),
            start_season: Some(series.season(self.lead.len()) + 1),
            variables: vec![variable],
            ..ModelSpec::default()
        }
    }
}
