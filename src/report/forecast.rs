//! The report of a forecast.

use super::Report;
use super::chart::Axis;
use super::fan::{Fan, value_axis};
use super::page::Page;
use super::scenarios::{MAX_VARIABLES, regimes};
use super::text::sentence;
use crate::forecast::{Forecast, ForecastMethod};
use crate::model::Model;

impl Forecast {
    /// Fan charts, regime probabilities and tables. `model` is the one that was forecast.
    pub fn report(&self, model: &Model) -> Report {
        let summary = &self.summary;
        let names: Vec<_> = summary
            .variables
            .iter()
            .take(4)
            .map(|of| of.name.as_str())
            .collect();
        let title = format!("Forecast of {}", names.join(", "));
        let mut page = Page::new(
            "Forecast",
            summary.title.as_ref().unwrap_or(&title),
            &self.heading(),
        );
        page.warnings(&summary.warnings);
        let notes: Vec<_> = self.notes.iter().map(|note| sentence(note)).collect();
        page.text(&notes.join(" "));
        page.shown(MAX_VARIABLES, summary.variables.len(), "variables");
        let time = || Axis::time(summary.start.map(|start| start.offset(-1)), "step");
        for (variable, mut table) in summary
            .variables
            .iter()
            .zip(self.tables())
            .take(MAX_VARIABLES)
        {
            let name = &variable.name;
            let has_quantiles = variable
                .quantiles
                .iter()
                .flatten()
                .any(|value| value.is_finite());
            let fan = Fan {
                history: self.history.get(name).map_or(&[], Vec::as_slice),
                steps: &summary.steps,
                probabilities: if has_quantiles {
                    &summary.probabilities
                } else {
                    &[]
                },
                quantiles: &variable.quantiles,
                mean: &variable.mean,
            };
            page.section(variable.label.as_ref().unwrap_or(name));
            let title = if has_quantiles {
                "The forecast and its intervals"
            } else {
                "The forecast"
            };
            page.chart(fan.chart(
                &format!("{name}-forecast"),
                title,
                time(),
                value_axis(model, name),
            ));
            page.chart(regimes(variable, &summary.steps, time()));
            // The chart has the regimes, and the table no room for them.
            table
                .columns
                .retain(|column| !column.starts_with("regime."));
            table
                .rows
                .iter_mut()
                .for_each(|row| row.truncate(table.columns.len()));
            table.title = "By step".into();
            page.table(&table);
        }
        if matches!(
            self.method,
            ForecastMethod::MonteCarlo | ForecastMethod::Bootstrap
        ) {
            page.fact("Seed", summary.run.seed);
        }
        page.model(model);
        page.finish()
    }
}
