//! The variable under inspection, with just the part of the model that drives it.

use super::options::{InspectOptions, InspectSettings};
use crate::engine::{Paths, RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::structure::Variable;
use crate::model::system::SystemSpec;
use crate::stability::Probe;

pub(super) struct Subject<'a> {
    pub probe: Probe<'a>,
    /// The variable whose shock is the impulse, if any has a shock.
    pub impulse: Option<usize>,
    pub settings: &'a InspectSettings,
}

fn impulse(whole: &Model, probe: &Probe, given: Option<&str>) -> Result<Option<usize>> {
    let model = probe.model.structure();
    let Some(name) = given else {
        let mut candidates = [probe.index].into_iter().chain(0..model.variables.len());
        return Ok(candidates.find(|&at| model.has_shock(at)));
    };
    whole.position(name)?;
    let found = model.position(name).filter(|&at| model.has_shock(at));
    found.map(Some).ok_or_else(|| {
        let subject = &probe.variable().name;
        Error::input(format!("`{name}` has no shock that reaches `{subject}`"))
            .remedy("leave out --impulse, or choose another with it or with --variable")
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
        let index = whole.position(name).map_err(|error| error.at("variable"))?;
        let probe = Probe::new(whole, index, Some(settings.seed), runtime)?;
        let impulse = impulse(whole, &probe, options.impulse.as_deref());
        Ok(Subject {
            impulse: impulse.map_err(|error| error.at("impulse"))?,
            probe,
            settings,
        })
    }

    /// The steps that it takes to forget the history.
    pub(super) fn burn_in(&self) -> usize {
        (20 * self.probe.model.frequency().seasons()).clamp(200, 1_000)
    }

    /// Standard shocks with the model's laws and dependence, from a model that outputs just those.
    pub(super) fn draw_shocks(&self, options: RunOptions) -> Result<Paths> {
        let spec = self.probe.model.spec();
        let longest = spec
            .variables
            .iter()
            .map(|v| v.name.len())
            .max()
            .unwrap_or(0);
        let noise = |index: usize| {
            let own = spec.variables.get(index);
            let is_member = own.is_some_and(|own| own.model == Family::System);
            VariableSpec {
                name: own.map_or(format!("e{index:_>longest$}"), |own| own.name.clone()),
                model: if is_member {
                    Family::System
                } else {
                    Family::Ar
                },
                sigma: (!is_member).then_some(1.0),
                shock: own.and_then(|own| own.shock.clone()),
                residuals: own.and_then(|own| own.residuals.clone()),
                ..VariableSpec::default()
            }
        };
        // The members of a system still resample whole rows.
        let unmixed = |system: &SystemSpec| {
            let places = 0..system.variables.len();
            let row = |a: usize| places.clone().map(|b| f64::from(a == b)).collect();
            SystemSpec::white_noise(system.variables.clone(), places.clone().map(row).collect())
        };
        let model = Model::from_spec(ModelSpec {
            systems: spec.systems.iter().map(unmixed).collect(),
            variables: (0..self.probe.shock_count()).map(noise).collect(),
            correlation: spec.correlation.clone(),
            ..ModelSpec::default()
        })?;
        Simulation::new(&model, &options, &self.probe.runtime.silent())?.paths()
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let variables = &self.probe.model.structure().variables;
        let any = |test: fn(&Variable) -> bool| variables.iter().any(test);
        let notes = [
            (
                any(|it| it.draw_count().is_some()),
                "The long run uses the draws of the coefficients, and the rest their point estimates.",
            ),
            (
                any(|it| it.is_steered() || it.has_trend()),
                "The model changes over time. The equations and roots leave out its schedules; \
                 the rest describes it as it becomes, hundreds of steps on.",
            ),
        ];
        let applying = notes.into_iter().filter(|note| note.0);
        applying.map(|note| note.1.to_owned()).collect()
    }
}
