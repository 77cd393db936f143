//! Studies of a search: how often it finds the true orders, and tests then pass.

use std::collections::BTreeMap;
use std::ops::Range;

use super::experiment::{Experiment, Findings, Setting};
use super::fitting::Fitting;
use super::measures::{rate, share};
use super::process::Process;
use super::record::Record;
use super::test_set::TestSet;
use super::truth::Truth;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::fit::FitFamily;
use crate::inference::TestOptions;
use crate::inference::registry::Entry;
use crate::table::{Table, row};

/// Its first record holds what was selected, and each later one a test's statistic.
struct Selection {
    fitting: Fitting,
    /// What the fit selects, with the true value where there is one.
    keys: Vec<(String, Option<f64>)>,
    test_set: TestSet,
    levels: Vec<f64>,
    /// Whether the process has MA terms, and the fit has none.
    lacks_ma: bool,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    let (fitting, trial) = Fitting::new(setting)?;
    let mut names: Vec<_> = trial.selected.keys().cloned().collect();
    names.retain(|name| fitting.is_seasonal() || !name.ends_with("seasonal_order"));
    if names.is_empty() {
        let cause = format!("a fit of `{}` selects nothing", fitting.family);
        let error = Error::input(cause).remedy("use kind \"estimator\"");
        return Err(error.at("fit"));
    }
    let truth = Truth::implied(setting, &fitting, &trial).with_given(setting, &names)?;
    if names.iter().all(|name| truth.of(name).is_none()) {
        let remedy = format!("give some of `{}` under [truth]", names.join("`, `"));
        let error = Error::input("the process implies no true orders for this fit");
        return Err(error.remedy(remedy).at("fit"));
    }
    Ok(Box::new(Selection {
        test_set: TestSet::new(setting, &|entry, options| {
            true_orders(&truth, entry, options)
        })?,
        keys: names
            .iter()
            .map(|key| (key.clone(), truth.of(key)))
            .collect(),
        lacks_ma: fitting.family != FitFamily::Arima
            && setting.spec.truth.is_empty()
            && truth.of("ma_order").is_some_and(|order| order > 0.0),
        fitting,
        levels: setting.spec.levels.clone(),
    }))
}

/// Tests count only where the true orders were chosen, so those are the orders to test at.
fn true_orders(truth: &Truth, entry: &Entry, options: &mut TestOptions) {
    let known = |key: &str| {
        let value = truth.of(key).filter(|_| entry.options.contains(&key));
        value.map(|value| value as usize)
    };
    if options.order.is_empty() {
        options.order.extend(known("order"));
    }
    if options.seasonal_order.is_empty() {
        options.seasonal_order.extend(known("seasonal_order"));
    }
}

impl Selection {
    /// Whether a replication chose every true value; None if its fit failed.
    fn is_correct(&self, chosen: &[f64]) -> Option<bool> {
        let agrees = |(key, &value): (&(String, Option<f64>), &f64)| {
            key.1.is_none_or(|truth| truth == value)
        };
        let is_fitted = chosen.iter().any(|value| !value.is_nan());
        is_fitted.then(|| self.keys.iter().zip(chosen).all(agrees))
    }

    fn choices(&self, record: &Record) -> Table {
        let mut counts = BTreeMap::<Vec<Option<usize>>, usize>::new();
        for chosen in record.rows().filter(|row| self.is_correct(row).is_some()) {
            let whole = |value: &f64| (!value.is_nan()).then_some(*value as usize);
            *counts
                .entry(chosen.iter().map(whole).collect())
                .or_default() += 1;
        }
        let total = counts.values().sum();
        let mut table = Table::new("Choices", ["choice", "value", "se"]);
        for (chosen, count) in counts {
            let parts = self.keys.iter().zip(chosen);
            let parts = parts.filter_map(|(key, value)| Some(format!("{} = {}", key.0, value?)));
            let share = share(count, total, 0);
            table.push(row![
                parts.collect::<Vec<_>>().join(", "),
                share.value,
                share.se
            ]);
        }
        table
    }

    /// Adds the share of replications that are correct and pass each test, at one level.
    fn passes(&self, place: usize, correct: &[Option<bool>], tests: &[Record], table: &mut Table) {
        let mut passed: Vec<Vec<Option<bool>>> = Vec::new();
        for (test, record) in self.test_set.tests.iter().zip(tests) {
            let critical = test.critical.as_ref().map_or(f64::NAN, |all| all[place]);
            let before = test.after.map_or(correct, |earlier| &passed[earlier]);
            let outcome = |(&before, statistic): (&Option<bool>, f64)| match before? {
                true => (!statistic.is_nan()).then(|| !test.tail.rejects(statistic, critical)),
                false => Some(false),
            };
            let outcomes: Vec<_> = before.iter().zip(record.column(0)).map(outcome).collect();
            let start = row![format!("passes {}", test.label), self.levels[place]];
            table.push(rate(outcomes.iter().copied()).after(start));
            passed.push(outcomes);
        }
    }
}

impl Experiment for Selection {
    fn widths(&self) -> Vec<usize> {
        [vec![self.keys.len()], vec![1; self.test_set.tests.len()]].concat()
    }

    fn measure(&self, process: &Process, range: Range<u64>, run: &Runtime) -> Result<Vec<Record>> {
        let (width, silent) = (self.keys.len(), run.silent());
        let tests = self.test_set.measure(process, range.clone(), &silent)?;
        let chosen = self.fitting.columns.each(
            process,
            range,
            run,
            width,
            &|replication, series, numbers| {
                let selected = self
                    .fitting
                    .estimate(replication, series, &silent)?
                    .selected;
                for ((key, _), number) in self.keys.iter().zip(numbers) {
                    *number = selected.get(key).map_or(f64::NAN, |&value| value as f64);
                }
                Ok(())
            },
        )?;
        Ok(std::iter::once(chosen).chain(tests).collect())
    }

    fn corrected_in(&self) -> Option<&'static str> {
        self.fitting.family.corrected_in(&self.fitting.options)
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let (chosen, tests) = (&records[0], &records[1..]);
        let correct: Vec<_> = chosen.rows().map(|row| self.is_correct(row)).collect();
        let mut table = Table::new("", ["outcome", "level", "value", "se", "failed"]);
        for (position, (key, truth)) in self.keys.iter().enumerate() {
            let Some(truth) = *truth else { continue };
            let each = correct.iter().zip(chosen.column(position));
            let right = rate(each.map(|(fitted, value)| fitted.map(|_| value == truth)));
            table.push(right.after(row![key.as_str(), None::<f64>]));
        }
        table.push(rate(correct.iter().copied()).after(row!["correct", None::<f64>]));
        for place in 0..self.levels.len() {
            self.passes(place, &correct, tests, &mut table);
        }
        table.note("An order counts where it is the true one, and `correct` where all are.");
        if self.lacks_ma {
            table.note("The process has MA terms and the fit has none, so no finite order is true; that of the AR part stands in.");
        }
        if !tests.is_empty() {
            table.note("A test counts where the choice is correct and the test does not reject.");
        }
        let findings = Findings::new(table).with("choices", self.choices(chosen));
        self.test_set
            .failing(findings.failing("fit", chosen), tests)
    }
}
