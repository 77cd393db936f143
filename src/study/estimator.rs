//! Studies of an estimator: bias, spread and the coverage of its intervals.

use std::ops::Range;

use super::document::LAG_KEYS;
use super::experiment::{Experiment, Findings, Setting};
use super::fitting::Fitting;
use super::measures::{Measured, mean, moments, rate};
use super::misspecified::is_misspecified;
use super::process::Process;
use super::record::Record;
use super::spec::refuse_repeats;
use super::truth::Truth;
use crate::engine::Runtime;
use crate::error::{Error, Result, suggest};
use crate::fit::{Coefficient, Estimate, SturCenter};
use crate::inference::TestTail;
use crate::inference::law::NullLaw;
use crate::table::{Table, row};

/// Its record holds each parameter's estimate and standard error in turn.
struct Estimator {
    fitting: Fitting,
    parameters: Vec<(String, Option<f64>)>,
    levels: Vec<f64>,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    let (fitting, trial) = Fitting::new(setting)?;
    Ok(Box::new(Estimator {
        parameters: parameters(setting, &fitting, &trial)?,
        fitting,
        levels: setting.spec.levels.clone(),
    }))
}

/// The estimates to report, each with its true value if that is known.
pub(super) fn parameters(
    setting: &Setting<'_>,
    fitting: &Fitting,
    trial: &Estimate,
) -> Result<Vec<(String, Option<f64>)>> {
    let mut truth = Truth::implied(setting, fitting, trial);
    if is_misspecified(setting, fitting, trial, &truth) {
        truth = Truth::default();
    }
    let mut known: Vec<_> = trial.coefficients.iter().map(|c| c.name.clone()).collect();
    if fitting.options.center != Some(SturCenter::Mean) {
        known.retain(|name| name != "center");
    }
    let searches = fitting.options.order.is_empty();
    if searches {
        let missed = |name: &&String| is_lag(name) && !known.contains(name);
        known.extend(truth.names().filter(missed).cloned().collect::<Vec<_>>());
    }
    let listed = &setting.spec.parameters;
    refuse_repeats("parameters", listed.iter()).map_err(|error| error.at("parameters"))?;
    // Every lag of a system has the same equations and variables as its first.
    let stem = |name: &str| name.rsplit_once("[-").map(|it| it.0.to_owned());
    let stems: Vec<_> = known.iter().filter_map(|name| stem(name)).collect();
    let can_be = |name: &str| stems.is_empty() || stem(name).is_some_and(|it| stems.contains(&it));
    let is_known =
        |name: &String| known.contains(name) || (searches && is_lag(name) && can_be(name));
    if let Some(name) = listed.iter().find(|name| !is_known(name)) {
        let error = Error::input(format!("the fit does not estimate `{name}`"));
        return Err(error.remedy(suggest(name, &known)).at("parameters"));
    }
    let names = if listed.is_empty() { &known } else { listed };
    let truth = truth.with_given(setting, names)?;
    Ok(names
        .iter()
        .map(|name| (name.clone(), truth.of(name)))
        .collect())
}

fn is_lag(name: &str) -> bool {
    let list = name.rsplit('.').nth(1);
    name.ends_with(']') || list.is_some_and(|list| LAG_KEYS.contains(&list) || list == "diff_ar")
}

/// An estimate and its standard error. A lag that a search leaves out is 0, without doubt.
pub(super) fn reported(coefficients: &[Coefficient], name: &str) -> Result<[f64; 2]> {
    match coefficients.iter().find(|c| c.name == name) {
        Some(c) if c.value.is_finite() => Ok([c.value, c.se.unwrap_or(f64::NAN)]),
        None if is_lag(name) => Ok([0.0, 0.0]),
        _ => Err(Error::failed(format!("the fit has no value for `{name}`"))),
    }
}

/// The root of a mean square, with its standard error by the delta method.
fn root(square: Measured) -> Measured {
    let value = square.value.sqrt();
    let se = if value == 0.0 {
        0.0
    } else {
        square.se / (2.0 * value)
    };
    Measured {
        value,
        se,
        ..square
    }
}

impl Estimator {
    fn rows(&self, position: usize, record: &Record, table: &mut Table) {
        let (name, truth) = &self.parameters[position];
        let values = || record.column(2 * position);
        let spread = |center: f64| root(mean(values().map(|x| (x - center) * (x - center))));
        let mut add = |measure: &str, level: Option<f64>, measured: Measured| {
            table.push(measured.after(row![name.as_str(), measure, level]));
        };
        let (average, sd) = (mean(values()), moments(values()).0.sd());
        let sd = Measured {
            value: sd,
            se: if sd.is_nan() {
                sd
            } else {
                spread(average.value).se
            },
            ..average
        };
        let Some(truth) = *truth else {
            add("mean", None, average);
            return add("sd", None, sd);
        };
        let (value, se) = (truth, f64::NAN);
        add(
            "truth",
            None,
            Measured {
                value,
                se,
                ..average
            },
        );
        add("mean", None, average);
        let value = average.value - truth;
        add("bias", None, Measured { value, ..average });
        add("sd", None, sd);
        add("rmse", None, spread(truth));
        let errors = || record.column(2 * position + 1);
        for &level in self
            .levels
            .iter()
            .filter(|_| errors().any(|se| !se.is_nan()))
        {
            let z = NullLaw::Normal
                .critical(level, TestTail::Both)
                .unwrap_or(f64::NAN);
            let covers = |(x, se): (f64, f64)| (!se.is_nan()).then(|| (x - truth).abs() <= z * se);
            add(
                "coverage",
                Some(level),
                rate(values().zip(errors()).map(covers)),
            );
        }
    }
}

impl Experiment for Estimator {
    fn widths(&self) -> Vec<usize> {
        vec![2 * self.parameters.len()]
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        let (width, silent) = (2 * self.parameters.len(), run.silent());
        let record = self.fitting.columns.each(
            process,
            range,
            run,
            width,
            &|replication, series, numbers| {
                let estimate = self.fitting.estimate(replication, series, &silent)?;
                for ((name, _), pair) in self.parameters.iter().zip(numbers.chunks_exact_mut(2)) {
                    pair.copy_from_slice(&reported(&estimate.coefficients, name)?);
                }
                Ok(())
            },
        )?;
        Ok(vec![record])
    }

    fn corrected_in(&self) -> Option<&'static str> {
        // Version 0.1.0 gave a sigma too small a standard error under fat tails.
        // It also claimed true values for fits that cannot have them.
        let is_corrected = self
            .parameters
            .iter()
            .any(|it| it.0.ends_with("sigma") || it.1.is_none());
        self.fitting
            .family
            .corrected_in(&self.fitting.options)
            .max(is_corrected.then_some("0.2.0"))
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let columns = ["parameter", "measure", "level", "value", "se", "failed"];
        let (mut table, record) = (Table::new("", columns), &records[0]);
        let mut gaps = Vec::new();
        for (position, (name, truth)) in self.parameters.iter().enumerate() {
            self.rows(position, record, &mut table);
            if truth.is_none() {
                table.note("Where the process implies no true value, [truth] can give one.");
            }
            let pairs = || record.rows().map(|row| &row[2 * position..][..2]);
            if truth.is_none()
                && pairs().any(|pair| pair == [0.0; 2])
                && pairs().all(|pair| pair[0].is_nan() || pair == [0.0; 2])
            {
                table.note(format!("No fit has `{name}`, so it counts as 0. Without `parameters`, the study lists the names that the fit has."));
            }
            if truth.is_some() && pairs().any(|pair| !pair[1].is_nan()) {
                let mut gap = Record::new(0);
                for (replication, pair) in (0..).zip(pairs()) {
                    if pair[1].is_nan() && !pair[0].is_nan() {
                        gap.fail(replication, "the estimate has no standard error");
                    }
                }
                gaps.push((format!("coverage of {name}"), gap));
            }
        }
        if !gaps.is_empty() {
            table.note("Coverage at 5% is that of the estimate +- 1.96 of its standard errors.");
        }
        let findings = Findings::new(table).failing("fit", record);
        let listed = |findings: Findings, (of, gap): &(String, Record)| findings.failing(of, gap);
        gaps.iter().fold(findings, listed)
    }
}
