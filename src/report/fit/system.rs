//! The report of the fit of a system.

use super::{SEED, fan, fitted_time};
use crate::engine::Runtime;
use crate::error::Result;
use crate::fit::SystemFit;
use crate::report::Report;
use crate::report::chart::{Axis, Chart, Layer, counting};
use crate::report::page::Page;

impl SystemFit {
    /// Each series with its fan, the regimes over time, and the estimates with their checks.
    ///
    /// # Errors
    /// The runtime was cancelled.
    pub fn report(&self, runtime: &Runtime) -> Result<Report> {
        let mut page = match &self.model.spec().title {
            Some(title) => Page::new("Fitted model", title, &self.title),
            None => Page::new("Fitted model", &self.title, ""),
        };
        page.warnings(&self.warnings);
        page.section("The series");
        for (index, name) in self.variables.iter().enumerate() {
            let pairs = self.fitted[index].iter().zip(&self.residuals[index]);
            let observed: Vec<f64> = pairs.map(|(mean, error)| mean + error).collect();
            let (alone, title) = (self.model.isolating(index)?, format!("How {name} runs on"));
            page.chart(fan(&alone, name, &observed, &title, &runtime.silent())?);
        }
        if self.weights.len() > 1 {
            let (time, rows) = (fitted_time(&self.model, self.n), counting(1, self.n));
            let chart = Chart::new(
                "regimes",
                "The regimes over time",
                time,
                Axis::number("weight"),
            );
            page.chart((self.weights.iter().enumerate().skip(1)).fold(
                chart,
                |chart, (at, weights)| {
                    chart.with(Layer::series(
                        at,
                        &format!("regime {}", at + 1),
                        &rows,
                        weights,
                    ))
                },
            ));
        }
        let mut tables = self.tables();
        tables[0].title = "Coefficients".into();
        page.section("Estimates and checks");
        page.tables(&tables);
        page.fact("Seed", format!("{SEED}, for the simulations on this page"));
        page.model(&self.model);
        Ok(page.finish())
    }
}
