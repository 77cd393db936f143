//! Shifts a model until statistics of its paths meet targets.

use std::fmt::{self, Display};

use serde::Serialize;

use super::lever::Lever;
use super::solve::{CalibrationProblem, figures};
use super::target::{Aim, CalibrateOptions, Target};
use crate::engine::{RunOptions, RunSettings, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::stability::{Probe, Verdict};
use crate::summary::measures::MeasuredValue;
use crate::summary::{SummaryOptions, overview_steps};
use crate::table::{Table, grouped, readable, row};

/// A mean has not settled if two spans differ by this many standard errors.
const UNSETTLED: f64 = 4.0;
/// The parameters that are tried in place of a harmful lever, and the paths of each trial.
const MOST_TRIED: usize = 4;
const TRIAL_PATHS: u64 = 500;

/// A model that meets its targets, and the evidence.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The model with its new `shift` keys, and without `target` keys.
    pub model: Model,
    /// The run on which the targets were met.
    #[serde(flatten)]
    pub run: RunSettings,
    /// One entry for a long-run mean, and one for each of a few steps of a path.
    pub means: Vec<CalibratedMean>,
    /// What the user should know before relying on the model.
    pub warnings: Vec<String>,
}

/// One mean or other statistic, before and after calibration.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CalibratedMean {
    /// The path measure.
    pub measure: String,
    /// Its statistic, such as `mean` or `q0.05`.
    pub statistic: String,
    /// The mean that was asked for.
    pub target: f64,
    /// The mean of the given model.
    pub before: f64,
    /// The mean of the new model, and by how much another seed would typically miss it.
    pub after: MeasuredValue,
    /// The variable, parameter or coefficient that was shifted.
    pub by: String,
    /// Its shift, at the same step for a path. Where `sigma` stands for several numbers, the share by which all grew.
    pub shift: f64,
}

/// Finds shifts under which a model's means meet their targets, on the paths of one run.
///
/// A long-run mean is the mean over the last half of the horizon, in whole years.
///
/// # Errors
/// A target is invalid, the shifted variable does not steer it, or no shift meets it.
pub fn calibrate(
    model: &Model,
    options: &CalibrateOptions,
    run: &RunOptions,
    runtime: &Runtime,
) -> Result<Calibration> {
    let targets = Target::all(model, options)?;
    let settings = RunSettings::new(&model.spec().run, run)?;
    if run.focus.is_some() {
        return Err(
            Error::input("a focus would move with each trial of the shifts")
                .remedy("leave out --focus; --sampling sobol also narrows the errors"),
        );
    }
    if run.keep_diverged {
        return Err(
            Error::input("a mean cannot be met with diverged paths left out")
                .remedy("leave out --keep-diverged"),
        );
    }
    let (horizon, seasons) = (settings.horizon, model.frequency().seasons());
    let constant = targets.iter().filter(|target| !target.is_path());
    let measure = |target: &Target| match target.is_measure() {
        true => (target.subject.clone(), target.aim.clone()),
        false => average(target, horizon, last_part(horizon / 2, seasons)),
    };
    let problem = CalibrationProblem {
        model,
        targets: &targets,
        measures: constant.map(measure).collect(),
        run,
        paths: settings.paths,
        horizon,
        runtime,
    };
    let solution = problem.solve()?;
    let mut warnings = unsettled(&problem, &solution.shifts)?;
    for steps in solution.unreached.chunk_by(|a, b| (a.0, a.1 + 1) == *b) {
        let (name, first) = (&targets[steps[0].0].subject, steps[0].1);
        let last = first + steps.len() - 1;
        warnings.push(format!(
            "no shift reaches `{name}` from step {first} to step {last}, where its target is not met"
        ));
    }
    for target in targets.iter().filter(|it| it.moves_after(horizon)) {
        warnings.push(format!(
            "the target of `{}` goes on changing after step {horizon}, where it is not met; use a longer --horizon",
            target.subject
        ));
    }
    let model = problem.shifted(&solution.shifts, false)?;
    warnings.extend(harmful_levers(&problem, &model)?);
    warnings.extend(new_instability(&problem, &model)?);
    warnings.extend(Simulation::new(&model, run, runtime)?.jump_warning()?);
    Ok(Calibration {
        means: evidence(&problem, &solution.shifts, &model)?,
        model,
        run: settings,
        warnings,
    })
}

/// About `steps` steps, in whole years where there is room, so that seasons average out.
fn last_part(steps: usize, seasons: usize) -> usize {
    let years = steps - steps % seasons;
    if years > 0 { years } else { steps.max(1) }
}

/// The measure that averages a target's variable over `length` steps up to `end`.
fn average(target: &Target, end: usize, length: usize) -> (String, Aim) {
    (
        format!("average({}, {}..{end})", target.subject, end + 1 - length),
        Aim::MEAN,
    )
}

fn means(
    problem: &CalibrationProblem<'_>,
    shifts: &[f64],
    texts: &[(String, Aim)],
) -> Result<Vec<MeasuredValue>> {
    let model = problem.shifted(shifts, true)?;
    let simulation = Simulation::new(&model, problem.run, &problem.runtime.silent())?;
    figures(&simulation, texts)
}

fn evidence(
    problem: &CalibrationProblem<'_>,
    shifts: &[f64],
    shifted: &Model,
) -> Result<Vec<CalibratedMean>> {
    let (mut texts, mut places) = (Vec::new(), Vec::new());
    let (mut constant, mut first) = (problem.measures.iter(), 0);
    for target in problem.targets {
        if target.is_path() {
            for step in overview_steps(problem.horizon, shifted.frequency()) {
                texts.push((format!("value({}, {step})", target.subject), Aim::MEAN));
                places.push((target, step as i64, shifts[first]));
            }
        } else {
            texts.extend(constant.next().cloned());
            places.push((target, problem.horizon as i64, shifts[first]));
        }
        first += problem.length(target);
    }
    let before = means(problem, &vec![0.0; shifts.len()], &texts)?;
    let after = means(problem, shifts, &texts)?;
    let rows = texts.into_iter().zip(places).enumerate();
    let rows = rows.map(|(at, ((measure, aim), (target, step, own)))| {
        let shift = match target.by {
            Lever::Variable(_) => target.by.value(shifted, step),
            Lever::Parameter(_) => {
                target.by.value(shifted, step) - target.by.value(problem.model, step)
            }
            Lever::Coefficient(..) | Lever::Scale(_) => own,
        };
        CalibratedMean {
            measure,
            statistic: aim.to_string(),
            target: target.means.at(step),
            before: before[at].value,
            after: after[at],
            by: target.by.name(shifted),
            shift,
        }
    });
    Ok(rows.collect())
}

/// Whether a variable is above zero on every path and step.
fn is_positive(problem: &CalibrationProblem<'_>, model: &Model, index: usize) -> Result<bool> {
    let model = model.showing(|at| at == index)?;
    let simulation = Simulation::new(&model, problem.run, &problem.runtime.silent())?;
    let lowest = &simulation
        .summary(&SummaryOptions::moments_only())?
        .variables[0]
        .min;
    Ok(lowest.iter().all(|&value| value > 0.0))
}

/// A warning for each formula, such as an index, that its shift takes below zero. It names the
/// parameters of that formula which meet the target without doing so.
fn harmful_levers(problem: &CalibrationProblem<'_>, shifted: &Model) -> Result<Vec<String>> {
    let (model, mut warnings) = (problem.model, Vec::new());
    for (place, target) in problem.targets.iter().enumerate() {
        let Lever::Variable(index) = target.by else {
            continue;
        };
        if model.structure().variables[index].items().is_empty()
            || is_positive(problem, shifted, index)?
            || !is_positive(problem, model, index)?
        {
            continue;
        }
        let works = |name: &&String| {
            let mut targets = problem.targets.to_vec();
            let at = model
                .spec()
                .parameters
                .get_index_of(*name)
                .unwrap_or_default();
            targets[place].by = Lever::Parameter(at);
            let trial = CalibrationProblem {
                targets: &targets,
                measures: problem.measures.clone(),
                paths: problem.paths.min(TRIAL_PATHS),
                ..*problem
            };
            let moved = trial
                .solve()
                .and_then(|it| trial.shifted(&it.shifts, false));
            moved
                .and_then(|it| is_positive(&trial, &it, index))
                .unwrap_or(false)
        };
        let read = model.spec().parameters_read(index).into_iter();
        let better = read.take(MOST_TRIED).filter(works);
        let better: Vec<_> = better.map(|name| format!("`--by {name}`")).collect();
        problem.runtime.check_cancelled()?;
        let remedy = match better.is_empty() {
            true => "shift a variable or a parameter that drives it, with --by".to_owned(),
            false => format!("use {} instead", better.join(" or ")),
        };
        warnings.push(format!(
            "the shift is added to `{}` at every step, and takes some paths to zero or below, \
             where none went before; {remedy}",
            target.by.name(model)
        ));
    }
    Ok(warnings)
}

/// A warning for each variable that the new coefficients leave less stable than it was.
fn new_instability(problem: &CalibrationProblem<'_>, shifted: &Model) -> Result<Vec<String>> {
    let (runtime, mut warnings) = (problem.runtime.silent(), Vec::new());
    for target in problem.targets {
        let Lever::Coefficient(index, _) = target.by else {
            continue;
        };
        let verdict = |model: &Model| {
            let probe = Probe::new(model, index, None, &runtime)?;
            probe.assess(probe.sufficient_size(), false).map(|it| it.0)
        };
        let (variable, after) = (&shifted.structure().variables[index], verdict(shifted)?);
        let finding = match variable.garch() {
            Some(garch) if garch.unconditional().is_none() => {
                format!("the variance of `{}` has no long-run mean", variable.name)
            }
            _ if matches!(after.verdict, Verdict::Explosive | Verdict::Wandering)
                && after.verdict
                    != verdict(&problem.shifted(&vec![0.0; problem.places().len()], false)?)?
                        .verdict =>
            {
                after.finding(&variable.name)
            }
            _ => continue,
        };
        warnings.push(format!(
            "with the new `{}`, {finding}; move its `sigma` or a shift instead",
            target.by.name(shifted)
        ));
    }
    Ok(warnings)
}

/// A warning for each long-run mean that still moves between the last two quarters of the horizon.
fn unsettled(problem: &CalibrationProblem<'_>, shifts: &[f64]) -> Result<Vec<String>> {
    let horizon = problem.horizon;
    let length = last_part(horizon / 4, problem.model.frequency().seasons());
    let targets = problem.targets.iter();
    let mut warnings = Vec::new();
    for target in targets.filter(|it| !it.is_path() && !it.is_measure() && horizon > 1) {
        let spans = [horizon - length, horizon].map(|end| average(target, end, length));
        let found = means(problem, shifts, &spans)?;
        let noise = libm::hypot(found[0].se.unwrap_or(0.0), found[1].se.unwrap_or(0.0));
        let (earlier, later) = (found[0].value, found[1].value);
        if (later - earlier).abs() > UNSETTLED * noise + 1e-4 * later.abs() {
            warnings.push(format!(
                "the mean of `{}` has not settled: it goes from {} to {} over the last half of the horizon; use a longer --horizon, or give a path",
                target.subject,
                readable(earlier),
                readable(later)
            ));
        }
    }
    Ok(warnings)
}

impl Calibration {
    /// The means before and after, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let RunSettings {
            paths,
            horizon,
            seed,
            ..
        } = self.run;
        let title = format!(
            "Calibrated on {} paths of {horizon} steps, seed {seed}",
            grouped(paths)
        );
        let mut table = Table::new(title, "measure target before after se by shift".split(' '));
        for mean in &self.means {
            table.push(row![
                match mean.statistic.as_str() {
                    "mean" => mean.measure.clone(),
                    other => format!("{}:{other}", mean.measure),
                },
                mean.target,
                mean.before,
                mean.after.value,
                mean.after.se,
                mean.by.as_str(),
                mean.shift
            ]);
        }
        table
            .note("The model's true value differs from `after` by about se; more paths narrow it.");
        table.note("The shift goes on after the last step that a target looks at.");
        vec![table]
    }
}

impl Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::table::write_tables(f, &self.tables())
    }
}
