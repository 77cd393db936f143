//! Generalised impulse responses (Koop, Pesaran and Potter, 1996), on common random numbers.
//!
//! For a history w and a shock d, the response at step h is E[y(h) | e(0) = d, w] - E[y(h) | w].
//! A history is a stretch of shocks, which the engine replays before each future.

use rayon::prelude::*;
use serde::Serialize;

use super::subject::Subject;
use crate::engine::{Paths, RunOptions, Window, Worker};
use crate::error::{Error, Result};
use crate::numeric::least_squares::dot;
use crate::numeric::moments::Moments;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::stability::{Probe, RegimeMarks};
use crate::table::grouped;

/// States are drawn this many times over, so that rare regimes have some.
const OVERSAMPLING: usize = 20;
/// Of the shocks that are held at once.
const MAX_VALUES: usize = 200_000_000;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Responses {
    /// The variable that is shocked.
    pub impulse: String,
    /// The variable whose regimes the starting states are sorted by.
    pub regimes_of: Option<String>,
    pub horizon: usize,
    /// From each starting state.
    pub futures: usize,
    pub responses: Vec<Response>,
}

/// Each list runs from the step of the shock to `horizon` steps after it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Response {
    /// In force when the shock strikes, from 1.
    pub regime: usize,
    /// In standard deviations.
    pub size: f64,
    pub histories: usize,
    pub mean: Vec<f64>,
    pub se: Vec<f64>,
    /// The 10%, 50% and 90% points over starting states.
    pub lower: Vec<f64>,
    pub median: Vec<f64>,
    pub upper: Vec<f64>,
}

struct ImpulseExperiment<'a> {
    subject: &'a Subject<'a>,
    impulse: usize,
    /// The shocks that lead up to each candidate state.
    pasts: Paths,
    /// Of the standard shocks.
    correlations: Vec<Vec<f64>>,
    /// Where the impulse is the error of a member of a system, a probe of that variable.
    member: Option<Probe<'a>>,
}

impl Responses {
    pub(super) fn new(subject: &Subject, notes: &mut Vec<String>) -> Result<Option<Responses>> {
        let Some(impulse) = subject.impulse else {
            notes.push("The model has no shocks, and so no impulse responses.".into());
            return Ok(None);
        };
        let (settings, variables) = (subject.settings, &subject.probe.model.structure().variables);
        let mut switching = [impulse, subject.probe.index].into_iter();
        let switching = switching.find(|&index| variables[index].regime_count() > 1);
        let experiment = ImpulseExperiment::new(subject, impulse)?;
        if variables[impulse].system.is_some() {
            notes.push(match settings.is_orthogonal {
        true => "The impulse is an orthogonal shock, so the order of the system's variables matters.",
        false => "The impulse is the variable's whole error, and the other errors of its system move with it.",
    }.to_owned());
        }
        let mut responses = Vec::new();
        for (regime, states) in (1..).zip(experiment.states(switching.unwrap_or(impulse))?) {
            if states.len() < settings.histories {
                let place = switching.map_or(String::new(), |_| format!(" in regime {regime}"));
                notes.push(format!(
                    "Only {} of {} simulated states can start a response{place}.",
                    states.len(),
                    grouped(OVERSAMPLING * settings.histories)
                ));
            }
            let by_state = experiment.respond(regime, &states)?;
            let sizes = settings
                .sizes
                .iter()
                .enumerate()
                .filter(|_| !states.is_empty());
            responses.extend(sizes.map(|(index, &size)| {
                let curves: Vec<&[f64]> =
                    by_state.iter().map(|curves| &curves[index][..]).collect();
                Response::across(regime, size, &curves)
            }));
        }
        Ok(Some(Responses {
            impulse: variables[impulse].name.clone(),
            regimes_of: switching.map(|index| variables[index].name.clone()),
            horizon: settings.horizon,
            futures: settings.futures,
            responses,
        }))
    }
}

impl Response {
    fn across(regime: usize, size: f64, curves: &[&[f64]]) -> Response {
        let at_step = |step: usize| {
            let mut values: Vec<f64> = curves.iter().map(|curve| curve[step]).collect();
            let (sorted, mut moments) = (
                sort_present(&mut values, &mut Vec::new()),
                Moments::default(),
            );
            sorted.iter().for_each(|&value| moments.push(value));
            let [lower, median, upper] = [0.1, 0.5, 0.9].map(|p| quantile_of_sorted(sorted, p));
            let mean = if sorted.is_empty() {
                f64::NAN
            } else {
                moments.mean
            };
            [
                mean,
                moments.sd() / (sorted.len() as f64).sqrt(),
                lower,
                median,
                upper,
            ]
        };
        let steps: Vec<_> = (0..curves[0].len()).map(at_step).collect();
        let [mean, se, lower, median, upper] =
            std::array::from_fn(|index| steps.iter().map(|step| step[index]).collect());
        Response {
            regime,
            size,
            histories: curves.len(),
            mean,
            se,
            lower,
            median,
            upper,
        }
    }
}

impl<'a> ImpulseExperiment<'a> {
    fn new(subject: &'a Subject, impulse: usize) -> Result<ImpulseExperiment<'a>> {
        let (settings, spec) = (subject.settings, subject.probe.model.spec());
        let (candidates, length) = (
            OVERSAMPLING * settings.histories,
            subject.burn_in() + subject.probe.model.frequency().seasons(),
        );
        let replays = (1 + settings.sizes.len()) * (length + settings.horizon);
        let futures = settings.futures * (settings.histories * (settings.horizon + 1)).max(replays);
        let values = subject.probe.shock_count() * futures.max(candidates * length);
        if values > MAX_VALUES {
            let (values, limit) = (grouped(values), grouped(MAX_VALUES));
            let cause =
                format!("the responses need {values} shocks at once, over the limit of {limit}");
            return Err(Error::input(cause).remedy("lower --histories, --futures or --horizon"));
        }
        let correlation = |a: usize, b: usize| {
            let joint = spec.correlation.as_ref()?;
            let place = |index: usize| {
                let name = &spec.variables.get(index)?.name;
                joint.variables.iter().position(|other| other == name)
            };
            Some(joint.matrix[place(a)?][place(b)?])
        };
        let (probe, shocks) = (&subject.probe, 0..subject.probe.shock_count());
        let row = |a: usize| {
            shocks
                .clone()
                .map(|b| correlation(a, b).unwrap_or(f64::from(a == b)))
                .collect()
        };
        let is_mixed =
            probe.model.structure().variables[impulse].system.is_some() && !settings.is_orthogonal;
        let member = is_mixed.then(|| {
            Ok::<_, Error>(Probe {
                index: impulse,
                model: probe.model.clone(),
                central: probe.central.showing(|at| at == impulse)?,
                root: Default::default(),
                ..*probe
            })
        });
        Ok(ImpulseExperiment {
            subject,
            impulse,
            pasts: subject.draw_shocks(RunOptions::new(
                candidates as u64,
                length,
                settings.seed,
            ))?,
            correlations: shocks.clone().map(row).collect(),
            member: member.transpose()?,
        })
    }

    fn past(&self, state: usize, column: usize) -> &[f64] {
        &self.pasts.columns[column][state * self.pasts.horizon..][..self.impact(state)]
    }

    /// The weight of each standard shock in the impulse, which has a variance of 1. Those in the error
    /// of a system depend on the state, and are read off a step with each shock alone.
    fn weights(&self, state: usize) -> Result<Vec<f64>> {
        let (count, length) = (self.correlations.len(), self.impact(state) + 1);
        let own = (0..count).map(|at| f64::from(at == self.impulse)).collect();
        let Some(member) = &self.member else {
            return Ok(own);
        };
        let column = |column: usize| {
            let path = |shocked: usize| {
                self.past(state, column)
                    .iter()
                    .copied()
                    .chain([f64::from(shocked == column)])
            };
            (0..=count).flat_map(path).collect()
        };
        let simulation = member.given(length, (0..count).map(column).collect())?;
        let values = Worker::new(&simulation, Window::Short)
            .columns(0..count as u64 + 1)?
            .swap_remove(0);
        let effects: Vec<f64> = (1..=count)
            .map(|path| values[path * length - 1] - values[values.len() - 1])
            .collect();
        let sd = dot(&effects, &self.links(&effects)).sqrt();
        Ok(if sd > 0.0 {
            effects.iter().map(|it| it / sd).collect()
        } else {
            own
        })
    }

    /// Each shock's covariance with a weighted sum of them.
    fn links(&self, weights: &[f64]) -> Vec<f64> {
        self.correlations
            .iter()
            .map(|row| dot(row, weights))
            .collect()
    }

    /// The step at which a state is shocked, from 0. States take the seasons in turn.
    fn impact(&self, state: usize) -> usize {
        self.subject.burn_in() + state % self.subject.probe.model.frequency().seasons()
    }

    /// The first states in each regime of a variable that have not blown up.
    fn states(&self, variable: usize) -> Result<Vec<Vec<usize>>> {
        let subject = self.subject;
        let simulation = subject
            .probe
            .given(self.pasts.horizon, self.pasts.columns.clone())?;
        let marks = RegimeMarks::new(&simulation, variable);
        let regimes = simulation.map_tiles(
            || (),
            |(), tile| {
                let regime = |lane: usize| {
                    let step = self.impact(tile.first_path() as usize + lane);
                    let is_calm = tile.row(0, step)[lane].abs() <= subject.probe.limit;
                    is_calm.then(|| marks.regime(tile, step, lane))
                };
                (0..tile.paths()).map(regime).collect::<Vec<_>>()
            },
        )?;
        let regimes = regimes.concat();
        let in_regime = |regime| {
            let states = (0..regimes.len()).filter(|&state| regimes[state] == Some(regime));
            states.take(subject.settings.histories).collect()
        };
        let count = subject.probe.model.structure().variables[variable].regime_count();
        Ok((0..count).map(in_regime).collect())
    }

    /// For each state and size, the response at each step.
    fn respond(&self, regime: usize, states: &[usize]) -> Result<Vec<Vec<Vec<f64>>>> {
        let settings = self.subject.settings;
        let count = (settings.histories * settings.futures) as u64;
        // Scenarios after those of the pasts, so that no future repeats a past.
        let futures = self.subject.draw_shocks(RunOptions {
            first_path: Some(
                1 + (OVERSAMPLING * settings.histories) as u64 + regime as u64 * count,
            ),
            antithetic: Some(true),
            ..RunOptions::new(count, settings.horizon + 1, settings.seed)
        })?;
        self.subject.probe.runtime.install(|| {
            let states = states.par_iter().enumerate();
            states
                .map(|(place, &state)| self.respond_from(state, &futures, place))
                .collect()
        })
    }

    fn respond_from(&self, state: usize, futures: &Paths, place: usize) -> Result<Vec<Vec<f64>>> {
        let settings = self.subject.settings;
        let (impact, ahead) = (self.impact(state), futures.horizon);
        let own = |column: usize| {
            let all = futures.columns[column].chunks(ahead);
            all.skip(place * settings.futures).take(settings.futures)
        };
        let weights = self.weights(state)?;
        let (links, mut impulses) = (self.links(&weights), vec![0.0; settings.futures]);
        for (column, weight) in weights.iter().enumerate() {
            impulses
                .iter_mut()
                .zip(own(column))
                .for_each(|(sum, future)| *sum += weight * future[0]);
        }
        // First the futures as drawn, then the same with each size of impulse.
        let column = |column: usize| {
            let past = self.past(state, column);
            let mut values = Vec::new();
            for size in [None].into_iter().chain(settings.sizes.iter().map(Some)) {
                for (future, drawn) in own(column).zip(&impulses) {
                    let push = size.map_or(0.0, |size| links[column] * (size - drawn));
                    values.extend_from_slice(past);
                    values.push(future[0] + push);
                    values.extend_from_slice(&future[1..]);
                }
            }
            values
        };
        let length = impact + ahead;
        let simulation = self
            .subject
            .probe
            .given(length, (0..links.len()).map(column).collect())?;
        let paths = simulation.settings().paths;
        let values = Worker::new(&simulation, Window::Short).columns(0..paths)?;

        let (baseline, shocked) = values[0].split_at(settings.futures * length);
        let response = |shocked: &[f64]| {
            let at_step = |step: usize| {
                let pairs = shocked[step..]
                    .iter()
                    .zip(&baseline[step..])
                    .step_by(length);
                pairs.map(|(with, without)| with - without).sum::<f64>() / settings.futures as f64
            };
            (impact..length).map(at_step).collect()
        };
        Ok(shocked.chunks(baseline.len()).map(response).collect())
    }
}
