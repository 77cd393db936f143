//! Newton's method for the shifts that meet targets, on common random numbers.
//!
//! There is one unknown and one equation for a long-run mean, and one of each per step for a path.
//! Slopes come from finite differences on a few paths; the means themselves from all of them.

use nalgebra::{DMatrix, DVector};

use super::lever::Lever;
use super::target::{Aim, Target};
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;

use crate::summary::SummaryOptions;
use crate::summary::measures::{Measurable, Measure, MeasuredValue, SortedMeasure, correlation};

const MAX_UNKNOWNS: usize = 2_000;
/// Paths for all the slopes together, and the fewest for one.
const SLOPE_PATHS: (u64, u64) = (32_768, 256);
const ROUNDS: usize = 40;
const MOST_SLOPES: usize = 6;
/// Misses, in standard errors of the mean: where the search stops, and the most that it accepts.
/// Thresholds make a simulated mean jump, so the first cannot always be reached.
const CLOSE_ENOUGH: f64 = 1e-3;
const ACCEPTED: f64 = 0.5;

pub(super) struct CalibrationProblem<'a> {
    pub model: &'a Model,
    pub targets: &'a [Target],
    /// For each target that is one number, its measure and statistic.
    pub measures: Vec<(String, Aim)>,
    pub run: &'a RunOptions,
    pub paths: u64,
    pub horizon: usize,
    pub runtime: &'a Runtime,
}

/// Shifts, and the mean and standard deviation of each equation under them.
struct Trial {
    shifts: Vec<f64>,
    means: Vec<(f64, f64)>,
}

/// The equations that some shift reaches, the shifts that reach any, and their slopes.
struct Slopes {
    rows: Vec<usize>,
    columns: Vec<usize>,
    factors: nalgebra::LU<f64, nalgebra::Dyn, nalgebra::Dyn>,
}

pub(super) struct Solution {
    pub shifts: Vec<f64>,
    /// The targets and steps that no shift can reach.
    pub unreached: Vec<(usize, usize)>,
}

impl CalibrationProblem<'_> {
    pub(super) fn length(&self, target: &Target) -> usize {
        if target.is_path() { self.horizon } else { 1 }
    }

    /// The target and step, from 1, of each unknown and equation.
    pub(super) fn places(&self) -> Vec<(usize, usize)> {
        let targets = self.targets.iter().enumerate();
        let steps = |(at, target)| (1..=self.length(target)).map(move |step| (at, step));
        targets.flat_map(steps).collect()
    }

    /// The model with `shifts` added to any that it has, and without its targets. For trials, the
    /// variables that targets name are shown even if hidden.
    pub(super) fn shifted(&self, mut shifts: &[f64], is_trial: bool) -> Result<Model> {
        let mut spec = self.model.spec().clone();
        for target in self.targets {
            let own;
            (own, shifts) = shifts.split_at(self.length(target));
            target.by.shift(&mut spec, own)?;
        }
        let has_measure = self.targets.iter().any(Target::is_measure);
        for variable in &mut spec.variables {
            (variable.target, variable.target_by) = (None, None);
            let is_subject = self.targets.iter().any(|it| it.subject == variable.name);
            variable.output = is_trial
                .then_some(is_subject || has_measure)
                .or(variable.output);
        }
        Model::from_spec(spec)
    }

    fn trial(&self, shifts: Vec<f64>, paths: u64) -> Result<Trial> {
        let run = RunOptions {
            paths: Some(paths),
            ..self.run.clone()
        };
        let model = self.shifted(&shifts, true)?;
        let simulation = Simulation::new(&model, &run, &self.runtime.silent())?;
        let (mut by_measure, mut summary) = (Vec::new(), None);
        if !self.measures.is_empty() {
            by_measure = figures(&simulation, &self.measures)?;
        }
        if self.targets.iter().any(Target::is_path) {
            summary = Some(simulation.summary(&SummaryOptions::moments_only())?);
        }
        let (mut by_measure, mut means) = (by_measure.iter(), Vec::new());
        for target in self.targets {
            match summary.as_ref().and_then(|it| it.variable(&target.subject)) {
                Some(found) if target.is_path() => {
                    means.extend(found.mean.iter().copied().zip(found.sd.iter().copied()));
                }
                _ => {
                    // An extreme has no standard error, and is met to a thousandth.
                    let spread = |it: &MeasuredValue| {
                        it.se.unwrap_or(1e-3 * it.value.abs()) * (paths as f64).sqrt()
                    };
                    means.extend(by_measure.next().map(|it| (it.value, spread(it))));
                }
            }
        }
        Ok(Trial { shifts, means })
    }

    /// For each target, a change of its shift that is small beside the shifted variable's noise,
    /// yet large enough to carry some paths across any threshold.
    fn nudges(&self) -> Result<Vec<f64>> {
        let model = self
            .shifted(&vec![0.0; self.places().len()], true)?
            .showing(|_| true)?;
        let run = RunOptions {
            paths: Some(self.paths.min(SLOPE_PATHS.1)),
            ..self.run.clone()
        };
        let simulation = Simulation::new(&model, &run, &self.runtime.silent())?;
        let summary = simulation.summary(&SummaryOptions::moments_only())?;
        let nudge = |target: &Target| {
            let found = match target.by {
                Lever::Variable(at) => &summary.variables[at],
                Lever::Parameter(_) => {
                    return 0.02 * target.by.value(self.model, 1).abs().max(0.01);
                }
                // Downwards, since a coefficient is more often near the top of its range.
                Lever::Coefficient(..) | Lever::Scale(_) => {
                    return match target.by.value(self.model, 1) {
                        0.0 => 0.01,
                        value => -0.03 * value,
                    };
                }
            };
            let size = found.mean[0].abs().max(1e-6);
            let noise = found.sd.iter().copied().find(|&sd| sd > 1e-9 * size);
            noise.unwrap_or(1e-3 * size) * if target.is_path() { 0.25 } else { 0.05 }
        };
        Ok(self.targets.iter().map(nudge).collect())
    }

    fn slopes(&self, shifts: &[f64], nudges: &[f64]) -> Result<Slopes> {
        let (places, count) = (self.places(), shifts.len());
        let paths = (SLOPE_PATHS.0 / count as u64)
            .max(SLOPE_PATHS.1)
            .min(self.paths);
        let base = self.trial(shifts.to_vec(), paths)?;
        let mut all = DMatrix::zeros(count, count);
        for (column, &(target, _)) in places.iter().enumerate() {
            let mut moved = shifts.to_vec();
            moved[column] += nudges[target];
            let moved = self.trial(moved, paths)?;
            for (row, (after, before)) in moved.means.iter().zip(&base.means).enumerate() {
                all[(row, column)] = (after.0 - before.0) / nudges[target];
            }
            self.runtime
                .report_progress(column as u64 + 1, count as u64);
        }
        let rows: Vec<usize> = (0..count).filter(|&at| all.row(at).amax() > 0.0).collect();
        let columns: Vec<usize> = (0..count)
            .filter(|&at| all.column(at).amax() > 0.0)
            .collect();
        let lacks = |kept: &[usize], at: usize| kept.iter().all(|&kept| places[kept].0 != at);
        let stuck = (0..self.targets.len()).find(|&at| lacks(&rows, at) || lacks(&columns, at));
        let factors = all.select_rows(&rows).select_columns(&columns).lu();
        if stuck.is_some() || rows.len() != columns.len() || !factors.is_invertible() {
            let target = &self.targets[stuck.unwrap_or(0)];
            return Err(Error::input(format!(
                "shifting `{}` does not steer `{}`",
                target.by.name(self.model),
                target.subject
            ))
            .remedy("shift a variable that drives it with --by, and mind its floor, cap and pin"));
        }
        Ok(Slopes {
            rows,
            columns,
            factors,
        })
    }

    /// Each equation's target less its mean, and the standard error against which that is judged.
    fn gaps(&self, trial: &Trial, rows: &[usize]) -> Vec<(f64, f64)> {
        let places = self.places();
        let gap = |&row: &usize| {
            let ((target, step), (mean, sd)) = (places[row], trial.means[row]);
            let goal = self.targets[target].means.at(step as i64);
            let se = sd.max(0.0) / (self.paths as f64).sqrt();
            (goal - mean, se + 1e-9 * goal.abs().max(1e-3))
        };
        rows.iter().map(gap).collect()
    }

    /// A Newton step, halved until it brings the means closer, or doubled while it changes nothing.
    fn improved(&self, trial: &Trial, slopes: &Slopes) -> Result<Option<(Trial, f64)>> {
        let gaps = self.gaps(trial, &slopes.rows);
        let size = |found: &[(f64, f64)]| {
            let misses = found.iter().zip(&gaps).map(|((gap, _), (_, se))| gap / se);
            misses.map(|miss| miss * miss).sum::<f64>().sqrt()
        };
        let wanted = DVector::from_iterator(gaps.len(), gaps.iter().map(|gap| gap.0));
        let step = slopes.factors.solve(&wanted);
        let Some(step) = step.filter(|step| step.iter().all(|change| change.is_finite())) else {
            return Ok(None);
        };
        let mut is_flat = true;
        for share in [
            1.0,
            0.5,
            0.25,
            1.0 / 16.0,
            1.0 / 128.0,
            2.0,
            4.0,
            8.0,
            16.0,
            64.0,
        ] {
            if share > 1.0 && !is_flat {
                break;
            }
            let mut shifts = trial.shifts.clone();
            for (&column, change) in slopes.columns.iter().zip(&step) {
                shifts[column] += share * change;
            }
            let next = match self.trial(shifts, self.paths) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                // A step so long that paths break down is simply too long.
                Err(_) => continue,
                Ok(next) => next,
            };
            let ratio = size(&self.gaps(&next, &slopes.rows)) / size(&gaps);
            if ratio < 1.0 {
                return Ok(Some((next, ratio)));
            }
            is_flat &= ratio == 1.0;
        }
        Ok(None)
    }

    /// The row that misses by most, and its miss in standard errors.
    fn worst(&self, trial: &Trial, rows: &[usize]) -> (usize, f64) {
        let misses = self.gaps(trial, rows).into_iter();
        let misses = rows
            .iter()
            .zip(misses)
            .map(|(&row, (gap, se))| (row, gap.abs() / se));
        misses
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    pub(super) fn solve(&self) -> Result<Solution> {
        let count: usize = self.targets.iter().map(|it| self.length(it)).sum();
        if count > MAX_UNKNOWNS {
            return Err(Error::input(format!(
                "the targets have {count} steps in all, over the limit of {MAX_UNKNOWNS}"
            ))
            .remedy("calibrate one path at a time, upstream first, or use a shorter --horizon"));
        }
        let mut trial = self.trial(vec![0.0; count], self.paths)?;
        let mut nudges = self.nudges()?;
        let mut first = self.slopes(&trial.shifts, &nudges);
        // A share of few paths moves only under a larger nudge, and one of 0 only in one direction.
        for factor in [5.0, 5.0, -0.2, 5.0] {
            if first.is_err() {
                nudges.iter_mut().for_each(|it| *it *= factor);
                first = self.slopes(&trial.shifts, &nudges).or(first);
            }
        }
        let (mut slopes, mut taken) = (first?, 1);
        for _ in 0..ROUNDS {
            if self.worst(&trial, &slopes.rows).1 <= CLOSE_ENOUGH {
                break;
            }
            let ratio = self.improved(&trial, &slopes)?.map(|(next, ratio)| {
                trial = next;
                ratio
            });
            if ratio.is_some_and(|ratio| ratio < 0.6) {
                continue;
            }
            let is_accepted = self.worst(&trial, &slopes.rows).1 <= ACCEPTED;
            if is_accepted || (taken == MOST_SLOPES && ratio.is_none()) {
                break;
            }
            if taken < MOST_SLOPES {
                taken += 1;
                match self.slopes(&trial.shifts, &nudges) {
                    Ok(fresh) if fresh.rows == slopes.rows => slopes = fresh,
                    // Bounds have taken over, so there is no further to go.
                    _ => break,
                }
            }
        }
        self.runtime.check_cancelled()?;
        self.accept(trial, &slopes)
    }

    fn accept(&self, mut trial: Trial, slopes: &Slopes) -> Result<Solution> {
        let places = self.places();
        let (row, miss) = self.worst(&trial, &slopes.rows);
        if miss > ACCEPTED || miss.is_nan() {
            let (target, step) = (&self.targets[places[row].0], places[row].1);
            let place = target.is_path().then(|| format!(" at step {step}"));
            return Err(Error::failed(format!(
                "no shift was found that gives `{}` a {} of {}{}; the nearest gave {}",
                target.subject,
                target.aim,
                target.means.at(step as i64),
                place.unwrap_or_default(),
                trial.means[row].0
            ))
            .remedy("check the target's units and any floor or cap, or use more --paths"));
        }
        // A shift whose effect lies beyond the horizon holds its last value.
        for (at, &(_, step)) in places.iter().enumerate() {
            let is_last = |&column: &usize| column < at || places[column].0 != places[at].0;
            if step > 1 && slopes.columns.iter().all(is_last) {
                trial.shifts[at] = trial.shifts[at - 1];
            }
        }
        let unreached = (0..places.len()).filter(|row| !slopes.rows.contains(row));
        Ok(Solution {
            shifts: trial.shifts,
            unreached: unreached.map(|row| places[row]).collect(),
        })
    }
}

/// Each statistic of its measure.
pub(super) fn figures(
    simulation: &Simulation,
    wanted: &[(String, Aim)],
) -> Result<Vec<MeasuredValue>> {
    let (frame, mut measures) = (simulation.frame(), Vec::new());
    let mut place =
        |text: &str| Measure::one(text, &frame).map(|it| super::distinct(&mut measures, it));
    let places = wanted.iter().map(|(text, aim)| match aim {
        Aim::Correlation(other) => Ok((place(text)?, place(other)?)),
        Aim::Statistic(_) => Ok((place(text)?, 0)),
    });
    let places: Vec<(usize, usize)> = places.collect::<Result<_>>()?;
    let sheet = simulation.sheet(&measures)?;
    sheet.require_whole(&measures)?;
    let figure = |((_, aim), (first, second)): (&(String, Aim), _)| match aim {
        Aim::Correlation(_) => correlation(&sheet, first, second),
        Aim::Statistic(statistic) => SortedMeasure::new(&sheet, first).figure(*statistic),
    };
    Ok(wanted.iter().zip(places).map(figure).collect())
}
