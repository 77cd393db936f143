//! One variable with just the part of its model that drives it, and the size at which it has blown up.

use std::sync::OnceLock;

use crate::engine::{Event, Mark, RunOptions, Runtime, Shocks, Simulation, Tile};
use crate::error::Result;
use crate::model::Model;
use crate::model::structure::Variable;
use crate::numeric::order::{quantile_of_sorted, sort_present};

/// A path has blown up once it is this many times the usual size of its first steps. A twice
/// integrated series with drift stays below that for as long as a run can last.
const BLOW_UP: f64 = 1e8;
const PILOT_PATHS: u64 = 64;

/// The size of a long run.
#[derive(Clone, Copy)]
pub(crate) struct RunSize {
    pub paths: u64,
    pub steps: usize,
}

impl RunSize {
    pub(crate) const USUAL: RunSize = RunSize {
        paths: 1_000,
        steps: 10_000,
    };
}

pub(crate) struct Probe<'a> {
    /// The variable's position in `model`, of which it is the only output.
    pub index: usize,
    pub model: Model,
    /// That model with nothing random but its shocks.
    pub central: Model,
    /// The size at which a path has blown up.
    pub limit: f64,
    pub seed: u64,
    pub runtime: &'a Runtime,
    /// The modulus of the root that governs it, once that is known.
    pub root: OnceLock<Option<f64>>,
}

/// The largest size among values, leaving out those that are missing.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

impl<'a> Probe<'a> {
    /// Without a seed, it takes that of the model.
    pub(crate) fn new(
        whole: &Model,
        index: usize,
        seed: Option<u64>,
        runtime: &'a Runtime,
    ) -> Result<Probe<'a>> {
        let model = whole.isolating(index)?;
        let mut probe = Probe {
            index: model.position(&whole.spec().variables[index].name)?,
            central: model.without_draws()?,
            model,
            limit: f64::MAX,
            root: OnceLock::new(),
            seed: seed.or(whole.spec().run.seed).unwrap_or(1),
            runtime,
        };
        let power = libm::log10(BLOW_UP * probe.usual_size()?).ceil();
        probe.limit = libm::exp10(power).min(f64::MAX);
        Ok(probe)
    }

    pub(crate) fn variable(&self) -> &Variable {
        &self.model.structure().variables[self.index]
    }

    pub(crate) fn has_blown_up(&self, value: f64) -> bool {
        value.is_nan() || value.abs() > self.limit
    }

    /// The median over paths of the largest size in their first steps.
    fn usual_size(&self) -> Result<f64> {
        let lags = self.model.structure().variables.iter();
        let steps = 20 + lags.map(|it| it.longest_lag).sum::<usize>().min(2_000);
        let simulation = self.drawn(&self.model, PILOT_PATHS, steps, &self.runtime.silent())?;
        let paths = simulation.paths()?;
        let mut sizes: Vec<f64> = paths.columns[0].chunks(steps).map(largest).collect();
        let size = quantile_of_sorted(sort_present(&mut sizes, &mut Vec::new()), 0.5);
        Ok(if size > 0.0 { size } else { 1.0 })
    }

    pub(crate) fn drawn(
        &self,
        model: &Model,
        paths: u64,
        steps: usize,
        runtime: &Runtime,
    ) -> Result<Simulation> {
        let mut options = RunOptions::new(paths, steps, self.seed);
        options.keep_diverged = true;
        Simulation::new(model, &options, runtime)
    }

    /// The central model, run on shocks in the order of its `shock_names`.
    pub(crate) fn given(&self, steps: usize, columns: Vec<Vec<f64>>) -> Result<Simulation> {
        let names = self.model.spec().shock_names();
        let options = RunOptions {
            shocks: Some(Shocks::new(steps, names.zip(columns))?),
            keep_diverged: true,
            ..RunOptions::default()
        };
        Simulation::new(&self.central, &options, &self.runtime.silent())
    }

    pub(crate) fn shock_count(&self) -> usize {
        self.model.spec().shock_names().count()
    }
}

/// Reads one variable's regime from the marks of a run.
pub(crate) struct RegimeMarks(Vec<usize>);

impl RegimeMarks {
    pub(crate) fn new(simulation: &Simulation, variable: usize) -> RegimeMarks {
        let is_own =
            |mark: &Mark| mark.variable == variable && matches!(mark.event, Event::AboveRegime(_));
        let marks = simulation.marks().iter().enumerate();
        RegimeMarks(
            marks
                .filter(|(_, mark)| is_own(mark))
                .map(|(at, _)| at)
                .collect(),
        )
    }

    /// From 0.
    pub(crate) fn regime(&self, tile: &Tile<'_>, step: usize, lane: usize) -> usize {
        let above = self
            .0
            .iter()
            .map(|&mark| (tile.marked(mark, step) >> lane) & 1);
        above.sum::<u64>() as usize
    }
}
