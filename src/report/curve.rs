//! Charts of yield curves: the curve at some dates, and the fit of its factors.

use super::Report;
use super::chart::{Axis, Chart, Layer, counting};
use super::page::Page;
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::Result;
use crate::fit::CurveFit;
use crate::model::Model;
use crate::model::curve::Quantity;
use crate::model::structure::Variable;
use crate::summary::{Summary, SummaryOptions};

/// The outputs of a curve, each with its tenor.
fn tenors_of<'a>(model: &'a Model, curve: &'a str) -> impl Iterator<Item = (f64, &'a Variable)> {
    let variables = model
        .structure()
        .variables
        .iter()
        .zip(&model.spec().variables);
    variables
        .filter(|it| it.1.is_tenor)
        .filter_map(move |(variable, _)| {
            match variable
                .curves_read()
                .find(|it| it.curve.name == curve)?
                .quantity
            {
                Quantity::Par(tenor) | Quantity::Zero(tenor) => Some((tenor, variable)),
                _ => None,
            }
        })
}

/// The positions among the outputs of those that get charts: of each curve, only the tenors nearest to 1 and 10 years.
pub(super) fn charted_outputs(model: &Model) -> Vec<usize> {
    let mut left_out = Vec::new();
    for curve in &model.structure().curves {
        let all: Vec<_> = tenors_of(model, &curve.name).collect();
        let nearest = |years: f64| {
            all.iter()
                .map(|it| it.0)
                .min_by(|a, b| (a - years).abs().total_cmp(&(b - years).abs()))
        };
        left_out.extend(
            all.iter()
                .filter(|it| ![nearest(1.0), nearest(10.0)].contains(&Some(it.0)))
                .map(|it| it.1.name.as_str()),
        );
    }
    let names = model.variables();
    (0..names.len())
        .filter(|&at| !left_out.contains(&names[at]))
        .collect()
}

/// For each curve that has outputs, today's yields and their median and range at some steps.
pub(super) fn add_curves(page: &mut Page, model: &Model, summary: &Summary, steps: &[usize]) {
    let level = |probability: f64| {
        summary
            .probabilities
            .iter()
            .position(|&it| it == probability)
    };
    let (Some(low), Some(median), Some(high)) = (level(0.05), level(0.5), level(0.95)) else {
        return;
    };
    for curve in &model.structure().curves {
        let outputs = tenors_of(model, &curve.name).filter_map(|(tenor, variable)| {
            Some((
                tenor,
                (
                    variable.history.before(1),
                    summary.variable(&variable.name)?,
                ),
            ))
        });
        let (tenors, (today, found)): (Vec<f64>, (Vec<f64>, Vec<_>)) = outputs.collect();
        if tenors.len() < 2 {
            continue;
        }
        let place = |step: usize| summary.steps.partition_point(|&it| it < step);
        let yields = |level: usize, step: usize| {
            found
                .iter()
                .map(|it| it.quantiles[level][place(step)])
                .collect::<Vec<_>>()
        };
        let date = |step: usize| {
            model.start().map_or(format!("step {step}"), |start| {
                start.offset(step as i64 - 1).to_string()
            })
        };
        let last = steps[steps.len() - 1];
        let band = Layer::band(
            &format!("5% to 95% in {}", date(last)),
            super::chart::tint(steps.len()),
            &tenors,
            &yields(low, last),
            &yields(high, last),
        );
        let lines = steps.iter().enumerate().map(|(at, &step)| {
            Layer::series(at + 1, &date(step), &tenors, &yields(median, step)).dotted()
        });
        let chart = Chart::new(
            &format!("{}-curve", curve.name),
            "The curve over time",
            Axis::number("tenor, years"),
            Axis::percent("yield"),
        );
        page.section(&format!("The curve {}", curve.name));
        page.chart(
            chart
                .wide()
                .with(band)
                .with(Layer::series(0, "time zero", &tenors, &today).dotted())
                .with_all(lines)
                .caption("Lines are medians at each tenor."),
        );
    }
}

impl CurveFit {
    /// The factors, the curve as it runs on, and the estimates with their checks.
    ///
    /// # Errors
    /// The runtime was cancelled.
    pub fn report(&self, runtime: &Runtime) -> Result<Report> {
        let mut page = Page::new(
            "Fitted curve",
            self.model.spec().title.as_ref().unwrap_or(&self.title),
            "",
        );
        page.warnings(&self.warnings);
        page.section("The factors");
        let (origin, rows) = (
            self.model.start().map(|it| it.offset(-1 - self.n as i64)),
            counting(1, self.n),
        );
        let lines = ["level", "slope", "curvature"]
            .iter()
            .zip(&self.factors)
            .enumerate();
        let chart = Chart::new(
            "factors",
            "The factors over time",
            Axis::time(origin, "row"),
            Axis::percent("yield"),
        );
        page.chart(chart.wide().with_all(lines.map(|(at, (name, values))| Layer::series(at, name, &rows, values).thin()))
            .caption("The level is the yield of a very long tenor, and the level plus the slope that of a very short one."));
        let year = self.model.frequency().steps_in_year() as usize;
        let options = RunOptions {
            keep_diverged: true,
            ..RunOptions::new(2_000, 10 * year, 1)
        };
        let steps = vec![year, 10 * year];
        let wanted = SummaryOptions {
            steps: Some(steps.clone()),
            ..SummaryOptions::default()
        };
        add_curves(
            &mut page,
            &self.model,
            &Simulation::new(&self.model, &options, &runtime.silent())?.summary(&wanted)?,
            &steps,
        );
        page.section("Estimates and checks");
        page.tables(&self.tables());
        page.fact("Seed", "1, for the simulations on this page");
        page.model(&self.model);
        Ok(page.finish())
    }
}
