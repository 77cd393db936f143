//! Studies of what a whole fit tells its user: whether its 95% intervals hold the truth, and
//! whether it warns.

use std::ops::Range;

use super::estimator::{parameters, reported};
use super::experiment::{Experiment, Findings, Setting};
use super::fitting::Fitting;
use super::measures::rate;
use super::process::Process;
use super::record::Record;
use super::truth::Truth;
use crate::engine::Runtime;
use crate::error::Result;
use crate::fit::{Coefficient, Detail, fit, fit_system};
use crate::random::tails::normal_quantile;
use crate::table::{Table, row};

/// Its record holds 1 if the fit warns, then for each parameter 1 if its interval covers.
struct Coverage {
    fitting: Fitting,
    parameters: Vec<(String, f64)>,
    delay: Option<f64>,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    let (fitting, trial) = Fitting::new(setting)?;
    let listed = parameters(setting, &fitting, &trial)?.into_iter();
    Ok(Box::new(Coverage {
        parameters: listed
            .filter_map(|(name, truth)| Some((name, truth?)))
            .collect(),
        delay: Truth::implied(setting, &fitting, &trial).of("delay"),
        fitting,
    }))
}

impl Coverage {
    /// None if the fit gives the parameter no interval.
    fn covers(
        &self,
        coefficients: &[Coefficient],
        detail: Option<&Detail>,
        name: &str,
        truth: f64,
    ) -> Option<bool> {
        let number = name
            .strip_prefix("thresholds.")
            .and_then(|it| it.parse::<usize>().ok());
        if let (Some(number), Some(Detail::Threshold(detail))) = (number, detail) {
            let mut intervals = detail.threshold_sets.get(number - 1)?.intervals.iter();
            // A set at another delay is that of another switch.
            let is_same_switch = self
                .delay
                .is_none_or(|it| detail.delay == Some(it as usize));
            return Some(is_same_switch && intervals.any(|it| (it.0..=it.1).contains(&truth)));
        }
        let [value, se] = reported(coefficients, name).ok()?;
        (!se.is_nan()).then(|| (value - truth).abs() <= normal_quantile(0.975) * se)
    }
}

impl Experiment for Coverage {
    fn widths(&self) -> Vec<usize> {
        vec![1 + self.parameters.len()]
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        let (width, silent) = (1 + self.parameters.len(), run.silent());
        let record = self.fitting.columns.each(
            process,
            range,
            run,
            width,
            &|replication, series, numbers| {
                let options = self.fitting.options_of(replication);
                let (warnings, coefficients, detail) = match series {
                    [one] => fit(self.fitting.family, one, &options, &silent)
                        .map(|it| (it.warnings, it.coefficients, it.detail))?,
                    _ => fit_system(self.fitting.family, series, &options, &silent)
                        .map(|it| (it.warnings, it.coefficients, None))?,
                };
                numbers[0] = f64::from(!warnings.is_empty());
                for ((name, truth), number) in self.parameters.iter().zip(&mut numbers[1..]) {
                    *number = self
                        .covers(&coefficients, detail.as_ref(), name, *truth)
                        .map_or(f64::NAN, f64::from);
                }
                Ok(())
            },
        )?;
        Ok(vec![record])
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let mut table = Table::new("", ["parameter", "measure", "value", "se", "failed"]);
        let (record, outcome) = (&records[0], |it: f64| (!it.is_nan()).then_some(it > 0.0));
        table.push(rate(record.column(0).map(outcome)).after(row!["fit", "warned"]));
        for (column, (name, _)) in (1..).zip(&self.parameters) {
            if record.column(column).all(f64::is_nan) {
                table.note(format!("The fit gives `{name}` no interval."));
                continue;
            }
            let covered = rate(record.column(column).map(outcome));
            table.push(covered.after(row![name.as_str(), "covered"]));
            let is_silent_miss = |row: &[f64]| Some(!outcome(row[0])? && row[column] == 0.0);
            table
                .push(rate(record.rows().map(is_silent_miss)).after(row![name.as_str(), "missed"]));
        }
        table.note("`missed` is the share of fits whose 95% interval misses, with no warning.");
        Findings::new(table).failing("fit", record)
    }
}
