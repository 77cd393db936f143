//! The variable under inspection, with just the part of the model that drives it.

use super::options::{InspectOptions, InspectSettings};
use crate::engine::{Event, Mark, Paths, RunOptions, Runtime, Shocks, Simulation, Tile};
use crate::error::{Error, Result, suggest};
use crate::forecast::without_draws;
use crate::model::Model;
use crate::model::spec::{ModelSpec, RunSpec, VariableSpec};
use crate::model::structure::{Dynamics, Gate, Item, Switch, Variable};
use crate::summary::quantiles::{quantile_of_sorted, sort_present};

/// A path has blown up once it is this many times the usual size of its first steps. A twice
/// integrated series with drift stays below that for as long as a run can last.
const BLOW_UP: f64 = 1e8;
const PILOT_PATHS: u64 = 64;

pub(super) struct Subject<'a> {
    pub name: String,
    /// Its position in `model`, of which it is the only output.
    pub index: usize,
    /// The variable whose shock is the impulse, if any has a shock.
    pub impulse: Option<usize>,
    /// Without the variables that it does not depend on: a level may overflow while it is calm.
    pub model: Model,
    /// That model with nothing random but its shocks.
    pub central: Model,
    /// The size at which a path has blown up.
    pub limit: f64,
    pub settings: &'a InspectSettings,
    pub runtime: &'a Runtime,
}

/// The largest size among values, leaving out those that are missing.
pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

fn position(model: &Model, name: &str, key: &str) -> Result<usize> {
    let names = || model.spec().variables.iter().map(|variable| &variable.name);
    names().position(|known| known == name).ok_or_else(|| {
        let error = Error::input(format!("the model has no variable `{name}`"));
        error.remedy(suggest(name, names())).at(key)
    })
}

/// The variables that one reads.
fn inputs(variable: &Variable) -> Vec<usize> {
    match &variable.dynamics {
        Dynamics::Stur(_) => Vec::new(),
        Dynamics::Formula(items) => (items.iter())
            .filter_map(|item| match item {
                Item::Value(other) | Item::Shock(other) => Some(other.variable),
                _ => None,
            })
            .collect(),
        Dynamics::Regimes { equations, gate } => {
            let switches = match gate {
                Gate::Always => Vec::new(),
                Gate::Threshold { switch, .. } => vec![*switch],
                Gate::Smooth {
                    transition,
                    seasonal,
                } => seasonal
                    .iter()
                    .chain([transition])
                    .map(|t| t.switch)
                    .collect(),
            };
            let watched = switches.into_iter().filter_map(|switch| match switch {
                Switch::Values { latest, .. } => Some(latest.variable),
                Switch::Trend(_) => None,
            });
            let terms = equations.iter().flat_map(|equation| &equation.inputs);
            watched.chain(terms.map(|term| term.0.variable)).collect()
        }
    }
}

fn has_shock(model: &Model, index: usize) -> bool {
    match &model.structure().variables[index].dynamics {
        Dynamics::Formula(items) => {
            (items.iter()).any(|item| matches!(item, Item::Shock(of) if of.variable == index))
        }
        _ => true,
    }
}

/// The model of one variable, those that it depends on, and those with correlated shocks.
fn driving(model: &Model, index: usize) -> Result<Model> {
    let structure = model.structure();
    let mut is_kept = vec![false; structure.variables.len()];
    let correlated = structure
        .dependence
        .iter()
        .flat_map(|joint| &joint.variables);
    let mut waiting: Vec<usize> = correlated.copied().chain([index]).collect();
    while let Some(next) = waiting.pop() {
        if !std::mem::replace(&mut is_kept[next], true) {
            waiting.extend(inputs(&structure.variables[next]));
        }
    }
    let mut spec = model.spec().clone();
    spec.run = RunSpec::default();
    for (at, variable) in spec.variables.iter_mut().enumerate() {
        variable.output = Some(at == index);
    }
    let mut is_kept = is_kept.into_iter();
    spec.variables.retain(|_| is_kept.next() == Some(true));
    Model::from_spec(spec)
}

fn impulse(
    whole: &Model,
    model: &Model,
    index: usize,
    given: Option<&str>,
) -> Result<Option<usize>> {
    let Some(name) = given else {
        let mut candidates = [index].into_iter().chain(0..model.spec().variables.len());
        return Ok(candidates.find(|&at| has_shock(model, at)));
    };
    position(whole, name, "impulse")?;
    let found = position(model, name, "impulse").ok();
    found
        .filter(|&at| has_shock(model, at))
        .map(Some)
        .ok_or_else(|| {
            let subject = &model.spec().variables[index].name;
            Error::input(format!("`{name}` has no shock that reaches `{subject}`"))
                .remedy("leave out --impulse, or choose another with it or with --variable")
                .at("impulse")
        })
}

impl<'a> Subject<'a> {
    pub(super) fn new(
        whole: &Model,
        options: &InspectOptions,
        settings: &'a InspectSettings,
        runtime: &'a Runtime,
    ) -> Result<Subject<'a>> {
        let name = options.variable.as_deref().unwrap_or(whole.variables()[0]);
        let model = driving(whole, position(whole, name, "variable")?)?;
        let index = position(&model, name, "variable")?;
        let mut subject = Subject {
            name: name.to_owned(),
            index,
            impulse: impulse(whole, &model, index, options.impulse.as_deref())?,
            central: without_draws(&model)?,
            model,
            limit: f64::MAX,
            settings,
            runtime,
        };
        let power = libm::log10(BLOW_UP * subject.usual_size()?).ceil();
        subject.limit = libm::exp10(power).min(f64::MAX);
        Ok(subject)
    }

    pub(super) fn variable(&self) -> &Variable {
        &self.model.structure().variables[self.index]
    }

    /// The steps that it takes to forget the history.
    pub(super) fn burn_in(&self) -> usize {
        (20 * self.model.frequency().seasons()).clamp(200, 1_000)
    }

    /// The median over paths of the largest size in their first steps.
    fn usual_size(&self) -> Result<f64> {
        let lags = self
            .model
            .structure()
            .variables
            .iter()
            .map(|v| v.longest_lag);
        let steps = 20 + lags.sum::<usize>().min(2_000);
        let paths = self
            .drawn(&self.model, PILOT_PATHS, steps, &self.runtime.silent())?
            .paths()?;
        let mut sizes: Vec<f64> = paths.columns[0].chunks(steps).map(largest).collect();
        let size = quantile_of_sorted(sort_present(&mut sizes, &mut Vec::new()), 0.5);
        Ok(if size > 0.0 { size } else { 1.0 })
    }

    pub(super) fn drawn(
        &self,
        model: &Model,
        paths: u64,
        steps: usize,
        runtime: &Runtime,
    ) -> Result<Simulation> {
        let mut options = RunOptions::new(paths, steps, self.settings.seed);
        options.keep_diverged = true;
        Simulation::new(model, &options, runtime)
    }

    /// The central model, run on shocks in the order of [`ModelSpec::shock_names`].
    pub(super) fn given(&self, steps: usize, columns: Vec<Vec<f64>>) -> Result<Simulation> {
        let options = RunOptions {
            shocks: Some(Shocks::new(
                steps,
                self.model.spec().shock_names().zip(columns),
            )?),
            keep_diverged: true,
            ..RunOptions::default()
        };
        Simulation::new(&self.central, &options, &self.runtime.silent())
    }

    pub(super) fn shock_count(&self) -> usize {
        self.model.spec().shock_names().count()
    }

    /// Standard shocks with the model's laws and dependence, from a model that outputs just those.
    pub(super) fn draw_shocks(&self, options: RunOptions) -> Result<Paths> {
        let spec = self.model.spec();
        let longest = spec
            .variables
            .iter()
            .map(|v| v.name.len())
            .max()
            .unwrap_or(0);
        let noise = |index: usize| {
            let own = spec.variables.get(index);
            VariableSpec {
                name: own.map_or(format!("e{index:_>longest$}"), |own| own.name.clone()),
                sigma: Some(1.0),
                shock: own.and_then(|own| own.shock.clone()),
                residuals: own.and_then(|own| own.residuals.clone()),
                ..VariableSpec::default()
            }
        };
        let model = Model::from_spec(ModelSpec {
            variables: (0..self.shock_count()).map(noise).collect(),
            correlation: spec.correlation.clone(),
            ..ModelSpec::default()
        })?;
        Simulation::new(&model, &options, &self.runtime.silent())?.paths()
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let spec = self.model.spec();
        let any = |test: fn(&VariableSpec) -> bool| spec.variables.iter().any(test);
        let moves = any(|v| {
            let mut switches = v.switch.iter().chain(&v.seasonal_switch);
            let shifts = v
                .shift
                .as_ref()
                .is_some_and(|shift| shift.values().len() > 1);
            let trends = switches.any(|switch| switch.time_first.or(switch.time_scale).is_some());
            shifts || trends || v.pin.is_some() || !v.schedule.is_empty()
        });
        let notes = [
            (
                any(|v| !v.draws.is_empty()),
                "The long run uses the draws of the coefficients, and the rest their point estimates.",
            ),
            (
                moves
                    || spec
                        .parameters
                        .values()
                        .any(|value| value.values().len() > 1),
                "The model changes over time. The equations and roots leave out its schedules; \
                 the rest describes it as it becomes, hundreds of steps on.",
            ),
        ];
        let applying = notes.into_iter().filter(|note| note.0);
        applying.map(|note| note.1.to_owned()).collect()
    }
}

/// Reads one variable's regime from the marks of a run.
pub(super) struct RegimeMarks(Vec<usize>);

impl RegimeMarks {
    pub(super) fn new(simulation: &Simulation, variable: usize) -> RegimeMarks {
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
    pub(super) fn regime(&self, tile: &Tile<'_>, step: usize, lane: usize) -> usize {
        let above = self
            .0
            .iter()
            .map(|&mark| (tile.marked(mark, step) >> lane) & 1);
        above.sum::<u64>() as usize
    }
}
