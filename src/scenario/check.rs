//! Holds a set of scenarios against acceptance criteria.

use std::fmt::{self, Display};

use serde::Serialize;

use super::checklist::{Check, Checklist};
use super::distinct;
use crate::error::{Error, Result};
use crate::summary::measures::{
    Measurable, Measure, MeasureStatistic, MeasuredValue, SortedMeasure, correlation,
};
use crate::table::{Table, grouped, row};

/// A margin within this many standard errors could have the other sign under another seed.
const CLOSE: f64 = 2.0;
/// A value this near to a limit, relative to it, is on it but for the rounding of a sum.
const ROUNDING: f64 = 1e-10;

/// The results of checking a set of scenarios.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CheckResult {
    /// The title of the criteria.
    pub title: Option<String>,
    /// What was checked.
    pub source: String,
    /// The number of scenarios.
    pub scenarios: usize,
    /// Whether every criterion is met, and a recorded model regenerates the file.
    pub passed: bool,
    /// One entry per criterion.
    pub checks: Vec<CheckOutcome>,
    /// For files that record their model and run, whether these give the same values again.
    pub regeneration: Option<Regeneration>,
    /// How the scenarios were read, and what was assumed.
    pub notes: Vec<String>,
    /// What the user should know before relying on the result.
    pub warnings: Vec<String>,
}

/// The result of one criterion.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckOutcome {
    /// The criterion's label.
    pub label: Option<String>,
    /// The path measure.
    pub measure: String,
    /// The positions of the variables that it reads.
    #[serde(skip)]
    pub(crate) columns: Vec<usize>,
    /// The statistic across scenarios.
    pub statistic: String,
    /// Its value.
    pub value: f64,
    /// Its Monte Carlo standard error, where it has one.
    pub se: Option<f64>,
    /// The lowest value that passes.
    pub at_least: Option<f64>,
    /// The highest value that passes.
    pub at_most: Option<f64>,
    /// The distance to the nearest limit, negative on a miss.
    pub margin: f64,
    /// Whether the value is within its limits.
    pub passed: bool,
}

/// A comparison of stored scenarios with those of their recorded model and run.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Regeneration {
    /// The number of values compared.
    pub values: u64,
    /// The number that differ.
    pub differing: u64,
    /// The first difference, in words; `None` if the files are as recorded.
    pub difference: Option<String>,
}

impl CheckResult {
    pub(crate) fn of(set: &dyn Measurable, list: &Checklist) -> Result<CheckResult> {
        let (frame, mut measures) = (set.frame(), Vec::new());
        let wanted = list.each(|check| {
            let mut place = |key: &str, text: &str| {
                let measure = Measure::one(text, &frame).map_err(|error| error.at(key))?;
                if check
                    .statistic
                    .iter()
                    .any(|it| it.eq_ignore_ascii_case("share"))
                    && !measure.is_event()
                {
                    return Err(Error::input("a share needs a condition")
                        .remedy(format!("compare the measure, as in `{text} > 0`"))
                        .at(key));
                }
                Ok(distinct(&mut measures, measure))
            };
            let first = place("measure", &check.measure)?;
            let second = check.with.as_ref().map(|text| place("with", text));
            Ok((check.statistic()?, first, second.unwrap_or(Ok(first))?))
        })?;
        let sheet = set.sheet(&measures)?;
        sheet.require_whole(&measures)?;
        let samples: Vec<_> = (0..measures.len())
            .map(|at| SortedMeasure::new(&sheet, at))
            .collect();
        let outcome = |(check, (statistic, first, second)): (&Check, (_, usize, usize))| {
            let measure: &Measure = &measures[first];
            let name = match statistic {
                Some(MeasureStatistic::Mean) if measure.is_event() => "share".to_owned(),
                Some(statistic) => statistic.to_string(),
                None => format!("correlation with {}", measures[second].name),
            };
            let figure = statistic.map_or_else(
                || correlation(&sheet, first, second),
                |statistic| samples[first].figure(statistic),
            );
            CheckOutcome::new(check, measure, name, figure)
        };
        let checks: Vec<CheckOutcome> = list.checks.iter().zip(wanted).map(outcome).collect();
        let mut notes = Measure::assumptions(&measures, &frame);
        notes.extend(sheet.note());
        Ok(CheckResult {
            title: list.title.clone(),
            scenarios: sheet.scenarios.len(),
            passed: checks.iter().all(|outcome| outcome.passed),
            checks,
            notes,
            warnings: sheet.warnings.clone(),
            ..CheckResult::default()
        })
    }

    /// One row per criterion: `label, measure, statistic, value, se, at_least, at_most, margin, result`.
    pub fn table(&self) -> Table {
        let columns = "label measure statistic value se at_least at_most margin result";
        let mut table = Table::new("", columns.split(' '));
        for check in &self.checks {
            table.push(row![
                check.label.as_deref(),
                check.measure.as_str(),
                check.statistic.as_str(),
                check.value,
                check.se,
                check.at_least,
                check.at_most,
                check.margin,
                if check.passed { "pass" } else { "FAIL" },
            ]);
        }
        if let Some(found) = &self.regeneration {
            let (differing, none) = (found.differing as f64, None::<f64>);
            let result = found.difference.as_ref().map_or("pass", |_| "FAIL");
            table.push(row![
                none,
                "regeneration",
                "values that differ",
                differing,
                none,
                none,
                0.0,
                0.0 - differing,
                result
            ]);
        }
        table
    }

    /// The table for reading, with the verdict below it.
    pub fn tables(&self) -> Vec<Table> {
        let mut table = self.table();
        let title = self.title.iter().map(|title| format!("{title}: "));
        let (source, count) = (&self.source, grouped(self.scenarios));
        table.title = title.collect::<String>() + &format!("{count} scenarios of {source}");
        for (cells, check) in table.rows.iter_mut().zip(&self.checks) {
            if check.is_close() {
                cells[8] = format!("{} *", cells[8]).into();
            }
        }
        if self.checks.iter().all(|check| check.label.is_none()) {
            table.columns.remove(0);
            table.rows.iter_mut().for_each(|row| drop(row.remove(0)));
        }
        if self.checks.iter().any(CheckOutcome::is_close) {
            table.note("* Within two standard errors of the limit: another seed may reverse it.");
        }
        table.notes.extend(self.notes.iter().cloned());
        let verdict = |found: &Regeneration| match &found.difference {
            Some(difference) => format!("The recorded model and run differ: {difference}."),
            None => format!(
                "The recorded model and run regenerate all {} values.",
                grouped(found.values)
            ),
        };
        table.notes.extend(self.regeneration.iter().map(verdict));
        if !self.checks.is_empty() {
            let met = self.checks.iter().filter(|check| check.passed).count();
            table.note(format!("Criteria met: {met} of {}.", self.checks.len()));
        }
        vec![table]
    }
}

impl CheckOutcome {
    fn new(
        check: &Check,
        measure: &Measure,
        statistic: String,
        figure: MeasuredValue,
    ) -> CheckOutcome {
        let MeasuredValue { value, se } = figure;
        let gap = |upper: f64, lower: f64| match upper - lower {
            gap if gap.abs() <= ROUNDING * upper.abs().min(lower.abs()) => 0.0,
            gap => gap,
        };
        let above = check.at_least.map_or(f64::NAN, |low| gap(value, low));
        let margin = above.min(check.at_most.map_or(f64::NAN, |high| gap(high, value)));
        CheckOutcome {
            label: check.label.clone(),
            measure: measure.name.clone(),
            columns: measure.columns().collect(),
            statistic,
            value,
            se,
            at_least: check.at_least,
            at_most: check.at_most,
            margin,
            passed: margin >= 0.0,
        }
    }

    fn is_close(&self) -> bool {
        self.se.is_some_and(|se| self.margin.abs() < CLOSE * se)
    }
}

impl Display for CheckResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::table::write_tables(f, &self.tables())
    }
}
