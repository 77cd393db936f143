//! The report of acceptance checks, with the scenarios that were checked.

use super::Report;
use super::chart::{Axis, BLUE, Chart, GREY, Layer, RED, counting};
use super::fan::{Fan, history, quantiles_of, time_axis, value_axis};
use super::page::Page;
use super::scenarios::charted_steps;
use crate::error::Result;
use crate::io::stored::ScenarioSet;
use crate::scenario::{CheckResult, Checklist};
use crate::summary::measures::{Measurable, Measure};
use crate::summary::quantiles::DEFAULT_QUANTILES;
use crate::table::grouped;

/// Every scenario's value is held at each of these steps.
const FAN_STEPS: usize = 60;
const MAX_FANS: usize = 8;
/// Margins are drawn up to this many standard errors.
const WIDEST_MARGIN: f64 = 10.0;

impl CheckResult {
    /// The verdict, each criterion's margin, and fan charts of the `set` that was checked.
    ///
    /// # Errors
    /// A scenario file can no longer be read.
    pub fn report(&self, set: &ScenarioSet, criteria: Option<&Checklist>) -> Result<Report> {
        let title = self.title.as_deref().unwrap_or("Checks of a scenario set");
        let about = format!("{} scenarios of {}", grouped(self.scenarios), self.source);
        let mut page = Page::new("Acceptance checks", title, &about);
        let missed = self.checks.iter().filter(|check| !check.passed).count();
        let verdict = match (self.passed, missed) {
            (true, _) => "Every check is met.".to_owned(),
            (false, 0) => "The files are not what their recorded run gives.".to_owned(),
            (false, _) => format!("Criteria missed: {missed} of {}.", self.checks.len()),
        };
        page.verdict(self.passed, &verdict);
        page.section("Criteria");
        page.chart(self.margins());
        for mut table in self.tables() {
            table.title.clear();
            // The result comes first, where a narrow window shows it.
            table.columns.rotate_right(1);
            table.columns.insert(0, "#".into());
            for (number, row) in (1usize..).zip(&mut table.rows) {
                row.rotate_right(1);
                row.insert(0, number.into());
            }
            page.open_table(&table);
        }
        page.section("The scenarios");
        let mut columns: Vec<usize> = self
            .checks
            .iter()
            .flat_map(|check| check.columns.clone())
            .collect();
        columns.extend((0..set.frame().columns.len()).filter(|_| self.checks.is_empty()));
        columns.sort_unstable();
        columns.dedup();
        page.shown(MAX_FANS, columns.len(), "variables");
        for column in columns.into_iter().take(MAX_FANS) {
            if let Some(chart) = page.optional("A fan chart", fan(set, column))? {
                page.chart(chart);
            }
        }
        if let Some(run) = set.settings() {
            page.fact("Seed", run.seed);
        }
        criteria
            .into_iter()
            .for_each(|criteria| page.settings("Criteria", criteria));
        set.model().into_iter().for_each(|model| page.model(model));
        Ok(page.finish())
    }

    fn margins(&self) -> Chart {
        let numbers = counting(1, self.checks.len());
        let bars = |name, colour, passed: bool| {
            let margins = self.checks.iter().map(|check| match check.se {
                Some(se) if check.passed == passed => {
                    (check.margin / se).clamp(-WIDEST_MARGIN, WIDEST_MARGIN)
                }
                _ => f64::NAN,
            });
            let margins: Vec<f64> = margins.collect();
            let has_any = margins.iter().any(|margin| margin.is_finite());
            has_any.then(|| Layer::bars(name, colour, 0.6, &numbers, &margins))
        };
        let up = Axis::number("distance from the limit, in Monte Carlo standard errors");
        Chart::new(
            "margins",
            "How clearly each criterion is decided",
            Axis::count("criterion"),
            up,
        )
        .wide()
        .with_all(bars("met", BLUE, true))
        .with_all(bars("missed", RED, false))
        .with(Layer::level(
            "another seed may reverse it",
            GREY,
            &[-2.0, 2.0],
        ))
        .caption(&format!(
            "Bars stop at {WIDEST_MARGIN}. A statistic with no standard error has no bar."
        ))
    }
}

/// From the set's own values and weights, whether or not it has a model.
fn fan(set: &ScenarioSet, column: usize) -> Result<Chart> {
    let frame = set.frame();
    let (name, steps) = (
        &frame.columns[column].name,
        charted_steps(frame.horizon, FAN_STEPS),
    );
    let value = |step: &usize| Measure::one(&format!("value({name}, {step})"), &frame);
    let sheet = set.sheet(&steps.iter().map(value).collect::<Result<Vec<_>>>()?)?;
    // A file may hold its model's steps several to a row.
    let model = set.model().filter(|_| {
        set.settings()
            .is_some_and(|run| run.horizon == frame.horizon)
    });
    let continued = model.filter(|_| frame.columns[column].time_zero.is_some());
    let fan = Fan {
        history: &continued.map_or(Vec::new(), |model| history(model, name, &[])),
        steps: &steps,
        probabilities: &DEFAULT_QUANTILES,
        quantiles: &quantiles_of(&sheet),
        mean: &[],
    };
    let time = model.map_or(Axis::count("step"), time_axis);
    let values = model.map_or(Axis::number(name), |model| value_axis(model, name));
    let chart = fan.chart(
        &format!("{name}-fan"),
        &format!("The range of {}", frame.columns[column].header),
        time,
        values,
    );
    Ok(chart.caption(&format!(
        "Quantiles at {} of {} steps.",
        steps.len(),
        grouped(frame.horizon)
    )))
}
