//! The measures of every scenario of a set.

use super::evaluate::Measure;
use super::frame::SetShape;
use crate::engine::{RunSettings, Simulation};
use crate::error::{Error, Result};
use crate::model::Sampling;
use crate::random::sobol::BATCH;
use crate::range::check_memory;
use crate::table::grouped;

/// Of scenarios times measures, which are held for sorting.
const MAX_VALUES: u64 = 200_000_000;

/// A set of scenarios that can be measured.
pub(crate) trait Measurable {
    fn frame(&self) -> SetShape;

    fn sheet(&self, measures: &[Measure]) -> Result<Sheet>;
}

/// How the scenarios were drawn, which their standard errors depend on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Design {
    /// Whether scenarios 1 and 2, 3 and 4, and so on are antithetic pairs.
    pub is_paired: bool,
    pub is_sobol: bool,
    /// Whether the weights are those of a focus, which average 1, and not probabilities.
    pub is_focused: bool,
}

impl Design {
    pub(crate) fn of(run: &RunSettings) -> Design {
        Design {
            is_paired: run.antithetic,
            is_sobol: run.sampling == Sampling::Sobol,
            is_focused: run.focus.is_some(),
        }
    }
}

/// With fewer independent batches of Sobol points, their spread is too uncertain for a standard error.
const FEWEST_BATCHES: u64 = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub scenarios: Vec<u64>,
    /// One per scenario, or none if scenarios are equally likely draws.
    pub weights: Vec<f64>,
    pub design: Design,
    /// For each measure, a value per scenario.
    pub values: Vec<Vec<f64>>,
    /// Doubts about how the values were read.
    pub warnings: Vec<String>,
}

impl Sheet {
    /// The scenarios of a run, before anything is measured.
    pub(crate) fn of_run(simulation: &Simulation) -> Sheet {
        let run = simulation.settings();
        Sheet {
            scenarios: (run.first_path..run.first_path + run.paths).collect(),
            weights: simulation.weights_of(0..run.paths),
            design: Design::of(run),
            ..Sheet::default()
        }
    }

    /// How many scenarios in a row make one independent draw.
    pub(super) fn draw_size(&self) -> u64 {
        match self.design {
            Design {
                is_paired: true, ..
            } => 2,
            Design { is_sobol: true, .. }
                if self.scenarios.len() as u64 >= FEWEST_BATCHES * BATCH =>
            {
                BATCH
            }
            _ => 1,
        }
    }

    /// A sentence on what the standard errors mean, where that is not the usual.
    pub(crate) fn note(&self) -> Option<String> {
        if !self.weights.is_empty() && !self.design.is_focused {
            return Some(
                "Scenarios count by their weights, and so have no standard errors.".into(),
            );
        }
        (self.design.is_sobol && self.draw_size() == 1).then(|| format!("Standard errors are those of independent paths, and so upper bounds; from {} Sobol paths they are true.", grouped(FEWEST_BATCHES * BATCH)))
    }

    pub(crate) fn check_size(scenarios: u64, measures: usize) -> Result<()> {
        if scenarios.saturating_mul(measures as u64 + 4) > MAX_VALUES {
            return Err(Error::input(format!(
                "{measures} measures of {} scenarios are too many to hold",
                grouped(scenarios)
            ))
            .remedy(format!(
                "use at most {} scenarios, or fewer measures",
                grouped(MAX_VALUES / (measures as u64 + 4))
            )));
        }
        Ok(())
    }

    /// The variables that some measures read, rising.
    pub(crate) fn columns_of(measures: &[Measure]) -> Vec<usize> {
        let mut columns: Vec<usize> = measures.iter().flat_map(Measure::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Each measure of some paths. `columns` holds each variable's paths one after another.
    pub(crate) fn measured(
        measures: &[Measure],
        scenarios: &[u64],
        columns: &[Vec<f64>],
        horizon: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let of_paths = |measure: &Measure| {
            let values = scenarios.iter().enumerate().map(|(path, scenario)| {
                let value = measure.of(|column| &columns[column][path * horizon..][..horizon]);
                value.map_err(|error| {
                    error.context(format_args!("`{}` in scenario {scenario}", measure.name))
                })
            });
            values.collect()
        };
        measures.iter().map(of_paths).collect()
    }

    pub(crate) fn append(&mut self, measured: Vec<Vec<f64>>) {
        self.values.resize(measured.len(), Vec::new());
        for (all, more) in self.values.iter_mut().zip(measured) {
            all.extend(more);
        }
    }

    /// Refuses a measure that some scenario lacks, for uses in which leaving it out would mislead.
    pub(crate) fn require_whole(&self, measures: &[Measure]) -> Result<()> {
        for (measure, values) in measures.iter().zip(&self.values) {
            if let Some(at) = values.iter().position(|value| value.is_nan()) {
                return Err(Error::input(format!(
                    "`{}` has no value in scenario {}",
                    measure.name, self.scenarios[at]
                ))
                .remedy(
                    "the path has an empty cell, diverged, or leaves the measure undefined; mend the set, or shorten the span",
                ));
            }
        }
        Ok(())
    }
}

impl Measurable for Simulation {
    fn frame(&self) -> SetShape {
        SetShape::of(self)
    }

    fn sheet(&self, measures: &[Measure]) -> Result<Sheet> {
        let run = self.settings();
        Sheet::check_size(run.paths, measures.len())?;
        // The values, and each measure's rows and sorted copy.
        let bytes = 24.0 * run.paths as f64 * (measures.len() + 2) as f64;
        check_memory("the measures", bytes, "use fewer paths or measures")?;
        let mut sheet = Sheet::of_run(self);
        let (read, outputs) = (Sheet::columns_of(measures), self.outputs().len());
        let tiles = self.map_tiles(
            || vec![Vec::new(); outputs],
            |columns, tile| {
                for &column in &read {
                    columns[column].resize(tile.paths() * run.horizon, 0.0);
                    tile.copy_paths(column, &mut columns[column], run.horizon);
                }
                let scenarios = &sheet.scenarios[tile.first_path() as usize..][..tile.paths()];
                let is_first = tile.first_path() == 0;
                let doubts = is_first.then(|| Measure::doubts(measures, columns, run.horizon));
                (
                    Sheet::measured(measures, scenarios, columns, run.horizon),
                    doubts,
                )
            },
        )?;
        for (measured, doubts) in tiles {
            sheet.warnings.extend(doubts.into_iter().flatten());
            sheet.append(measured?);
        }
        Ok(sheet)
    }
}
