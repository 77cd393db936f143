//! A model compiled for one run.

use std::sync::Arc;

use super::divergence::Divergence;
use super::kernel::stream_key;
use super::lower::{Noise, lower};
use super::options::{RunOptions, RunSettings};
use super::program::{Mark, Program, SlotSource};
use super::runtime::Runtime;
use super::sampling::{Blocks, MAX_BLOCKS};
use super::schedule::TILE;
use super::shocks::{ShockColumn, Shocks};
use crate::error::{Error, ErrorKind, Result, suggest};
use crate::model::Model;
use crate::model::structure::Variable;
use crate::random::stream::StreamKey;
use crate::table::grouped;

const TABULATED_STEPS: usize = 2_048;

/// A model compiled for one run. It holds no paths: each use regenerates them, with the same bits.
#[derive(Clone, Debug)]
pub struct Simulation {
    model: Model,
    runtime: Runtime,
    keeps_diverged: bool,
    pub(super) run: RunSettings,
    pub(super) program: Arc<Program>,
    /// For each slot, the streams that it draws from.
    pub(super) keys: Vec<Option<StreamKey>>,
    pub(super) given: Vec<(usize, ShockColumn)>,
    pub(super) blocks: Option<Blocks>,
}

impl Simulation {
    /// Prepares a run.
    ///
    /// # Errors
    /// An option is past its limit, or given shocks do not match the model.
    pub fn new(model: &Model, options: &RunOptions, runtime: &Runtime) -> Result<Simulation> {
        if let Some(variable) = model.spec().variables.iter().find(|it| it.target.is_some()) {
            return Err(Error::input(format!(
                "`{}` has a `target` that is not met yet",
                variable.name
            ))
            .remedy(
                "run `pathmill calibrate MODEL -o NEW` and use the new model, or remove the key",
            ));
        }
        let run = RunSettings::new(&model.spec().run, options)?;
        if let (Some(text), None) = (&options.focus, &run.focus) {
            let plain = Simulation::new(model, &run.options(), runtime)?;
            let found = Some(
                plain
                    .find_focus(text)
                    .map_err(|error| error.context("the focus"))?,
            );
            return Simulation::new(
                model,
                &RunOptions {
                    found,
                    ..options.clone()
                },
                runtime,
            );
        }
        let mut curves = model.structure().curves.iter();
        if let Some(curve) = curves.find(|it| it.today.is_some() && run.burn_in > 0) {
            return Err(Error::input(format!(
                "a burn-in would move `{}` away from today's market",
                curve.name
            ))
            .remedy("leave out the burn-in, or the curve's `today`"));
        }
        let noise = match (&options.shocks, run.antithetic) {
            (Some(_), _) => Noise::Given,
            (None, true) => Noise::Antithetic,
            (None, false) => Noise::Drawn,
        };
        let mut program = lower(model.structure(), noise);
        if run.paths > TILE as u64 {
            program.tabulate(run.horizon.min(TABULATED_STEPS));
        }
        if let Some(focus) = &run.focus {
            let count = focus.drift.first().map_or(0, Vec::len);
            let is_whole =
                |drift: &Vec<f64>| drift.len() == count && drift.iter().all(|it| it.is_finite());
            if focus.drift.len() != program.stream_count()
                || !(1..=focus.steps.min(MAX_BLOCKS)).contains(&count)
                || focus.steps > run.horizon
                || !focus.drift.iter().all(is_whole)
            {
                return Err(Error::input("the recorded focus does not fit the model")
                    .remedy("run the model again with --focus"));
            }
        }
        let given = options
            .shocks
            .as_ref()
            .map(|shocks| given_columns(model, &program, shocks));
        Ok(Simulation {
            model: model.clone(),
            runtime: runtime.clone(),
            keeps_diverged: options.keep_diverged,
            keys: program
                .slots
                .iter()
                .map(|slot| stream_key(&slot.source, run.seed))
                .collect(),
            given: given.transpose()?.unwrap_or_default(),
            program: Arc::new(program),
            blocks: Blocks::of(&run),
            run,
        })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The settings, with defaults filled in.
    pub fn settings(&self) -> &RunSettings {
        &self.run
    }

    pub(crate) fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// The number of normals that a step draws.
    pub(crate) fn stream_count(&self) -> usize {
        self.program.stream_count()
    }

    pub(crate) fn keeps_diverged(&self) -> bool {
        self.keeps_diverged
    }

    /// The variables that are not hidden, in the order in which tiles number them.
    pub(crate) fn outputs(&self) -> Vec<&Variable> {
        self.model
            .structure()
            .variables
            .iter()
            .filter(|variable| variable.is_output)
            .collect()
    }

    /// The events that tiles record, in the order in which they number them.
    pub(crate) fn marks(&self) -> &[Mark] {
        &self.program.marks
    }

    /// A sentence on the diverged paths, if there are any.
    pub(crate) fn describe(&self, divergence: Divergence) -> Option<String> {
        let (step, variable, scenario) = divergence.first?;
        let place = match step {
            1.. => format!("step {step}"),
            _ => format!("step {} of the burn-in", step + self.run.burn_in as i64),
        };
        Some(format!(
            "{} of {} paths diverged, first in `{}` from {place} (scenario {scenario})",
            grouped(divergence.paths),
            grouped(self.run.paths),
            self.model.structure().variables[variable].name,
        ))
    }

    /// Fails if paths diverged and the user did not ask to keep them.
    pub(crate) fn accept(&self, divergence: Divergence) -> Result<()> {
        match self.describe(divergence) {
            Some(cause) if !self.keeps_diverged => Err(Error::new(ErrorKind::Diverged, cause)
                .remedy(
                    "a value overflowed or left a formula's domain; check the model, or use \
                 --keep-diverged to keep these paths with no values from that step on",
                )),
            _ => Ok(()),
        }
    }
}

fn given_columns(
    model: &Model,
    program: &Program,
    shocks: &Shocks,
) -> Result<Vec<(usize, ShockColumn)>> {
    let known: Vec<String> = model.spec().shock_names().collect();
    if let Some(name) = shocks.columns.keys().find(|name| !known.contains(name)) {
        return Err(Error::input(format!(
            "the shocks have a column `{name}`, and the model no such variable"
        ))
        .remedy(suggest(name, &known)));
    }
    let mut columns = Vec::new();
    for (index, slot) in program.slots.iter().enumerate() {
        let SlotSource::Given(name) = &slot.source else {
            continue;
        };
        let column = shocks.columns.get(name).ok_or_else(|| {
            Error::input(format!("the shocks have no column `{name}`"))
                .remedy("add it; a column of 0 means no shocks")
        })?;
        columns.push((index, column.clone()));
    }
    Ok(columns)
}
