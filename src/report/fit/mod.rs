//! The report of a fit.

mod moments;
mod posterior;
mod regimes;
mod residuals;
mod system;

use super::Report;
use super::chart::{Axis, Chart, counting};
use super::fan::{Fan, time_axis, value_axis};
use super::page::Page;
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::Result;
use crate::fit::Fit;
use crate::model::Model;

use crate::summary::SummaryOptions;

/// The seed of the simulations that the fit is compared with.
const SEED: u64 = 1;
const FAN_PATHS: u64 = 10_000;

/// A fit with what its charts share.
struct FitView<'a> {
    fit: &'a Fit,
    /// The fitted variable.
    name: &'a str,
    /// Its value in each fitted row.
    observed: Vec<f64>,
    /// The rows, counted from 1.
    rows: Vec<f64>,
    /// The model without its level, which may overflow while the fitted variable is calm.
    model: Model,
    runtime: Runtime,
}

impl Fit {
    /// The series by regime, the estimates, the residuals, and simulations beside the data.
    ///
    /// # Errors
    /// The runtime was cancelled.
    pub fn report(&self, runtime: &Runtime) -> Result<Report> {
        let view = FitView {
            fit: self,
            name: &self.model.spec().variables[0].name,
            observed: (self.fitted.iter().zip(&self.residuals).map(|(a, b)| a + b)).collect(),
            rows: counting(1, self.n),
            model: self.model.isolating(0)?,
            runtime: runtime.silent(),
        };
        let [heading, sample] = &self.heading;
        let mut page = match &self.model.spec().title {
            Some(title) => Page::new("Fitted model", title, &self.title),
            None => Page::new("Fitted model", heading, sample),
        };
        page.warnings(&self.warnings);
        let mut tables = self.estimate_tables();
        tables[0].title = "Coefficients".into();

        page.section("The series");
        regimes::add(&mut page, &view);
        posterior::add(&mut page, &view);
        page.section("Estimates");
        page.tables(&tables);
        page.section("Residuals");
        residuals::add(&mut page, &view);
        page.tables(self.residual_table().as_slice());
        page.section("Simulated against observed");
        let title = "How the model runs on";
        page.chart(fan(
            &view.model,
            view.name,
            &view.observed,
            title,
            &view.runtime,
        )?);
        moments::add(&mut page, &view)?;
        page.tables(&self.long_run_tables());
        page.fact("Seed", format!("{SEED}, for the simulations on this page"));
        page.model(&self.model);
        Ok(page.finish())
    }
}

impl FitView<'_> {
    fn time(&self) -> Axis {
        fitted_time(&self.model, self.fit.n)
    }

    fn values(&self) -> Axis {
        value_axis(&self.model, self.name)
    }

    fn simulation(&self, paths: u64, horizon: usize) -> Result<Simulation> {
        let mut options = RunOptions::new(paths, horizon, SEED);
        options.keep_diverged = true;
        Simulation::new(&self.model, &options, &self.runtime)
    }
}

/// The fan of a model with one output, after the `observed` values.
fn fan(
    model: &Model,
    name: &str,
    observed: &[f64],
    title: &str,
    runtime: &Runtime,
) -> Result<Chart> {
    let mut options = RunOptions::new(FAN_PATHS, (observed.len() / 3).clamp(8, 120), SEED);
    options.keep_diverged = true;
    let summary = Simulation::new(model, &options, runtime)?.summary(&SummaryOptions::default())?;
    let fan = Fan {
        history: observed,
        steps: &summary.steps,
        probabilities: &summary.probabilities,
        quantiles: &summary.variables[0].quantiles,
        mean: &summary.variables[0].mean,
    };
    let chart = fan.chart("fan", title, time_axis(model), value_axis(model, name));
    Ok(chart.caption(&format!("{}.", summary.heading())))
}

/// The axis of fitted rows, which end at the model's step 0.
fn fitted_time(model: &Model, rows: usize) -> Axis {
    Axis::time(
        model.start().map(|start| start.offset(-1 - rows as i64)),
        "fitted row",
    )
}
