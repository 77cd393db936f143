//! A file of acceptance criteria.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::document;
use crate::summary::measures::MeasureStatistic;

const FORMAT: u32 = 1;

/// Acceptance criteria for a set of scenarios. Through serde it has the keys of its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Checklist {
    /// The version of the file format: 1.
    format: Option<u32>,
    /// Free text that heads the results.
    pub(super) title: Option<String>,
    /// The criteria.
    #[serde(default, rename = "check")]
    pub(super) checks: Vec<Check>,
    /// The name and text of the file, for errors that arise once the scenarios are known.
    #[serde(skip)]
    source: Option<(String, String)>,
}

/// One criterion: a statistic of a path measure, and its limits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Check {
    /// Free text that names it in the results.
    pub label: Option<String>,
    /// A path measure, such as "growth(equity, 10y)" or "max(rate) > 0.18".
    pub measure: String,
    /// "mean" (default), "share", "sd", "min", "max", "median", "correlation", or a level as in "q0.025" or "cte0.95".
    pub statistic: Option<String>,
    /// The other measure of a correlation.
    pub with: Option<String>,
    /// The lowest value that passes.
    pub at_least: Option<f64>,
    /// The highest value that passes.
    pub at_most: Option<f64>,
}

impl Checklist {
    /// Reads the text of a file of criteria.
    ///
    /// # Errors
    /// A criterion is invalid; the error shows the line and the remedy.
    pub fn from_toml(text: &str) -> Result<Checklist> {
        Checklist::parse(text.trim_start_matches('\u{feff}'), "criteria")
    }

    pub(crate) fn parse(text: &str, name: &str) -> Result<Checklist> {
        let mut list: Checklist = document::parse(text, name, FORMAT)?;
        list.source = Some((name.to_owned(), text.to_owned()));
        list.each(Check::statistic)?;
        Ok(list)
    }

    /// Applies `work` to every criterion, and places an error on its line.
    pub(super) fn each<T>(&self, mut work: impl FnMut(&Check) -> Result<T>) -> Result<Vec<T>> {
        document::check_format(self.format.unwrap_or(FORMAT).into(), FORMAT)?;
        if self.checks.is_empty() {
            return Err(Error::input("the criteria hold no check")
                .remedy("add a [[check]] table with a `measure` and `at_least` or `at_most`"));
        }
        let checks = self.checks.iter().enumerate();
        let results = checks.map(|(at, check)| work(check).map_err(|error| error.at(at)));
        let results: Result<Vec<T>> = results.collect();
        results.map_err(|error| match &self.source {
            Some((name, text)) => document::locate(error.at("check"), text, name),
            None => error,
        })
    }
}

impl Check {
    /// The statistic of a valid criterion, or `None` for a correlation.
    pub(super) fn statistic(&self) -> Result<Option<MeasureStatistic>> {
        self.check_limits()?;
        let word = self.statistic.as_deref().map(str::to_ascii_lowercase);
        match (word.as_deref(), &self.with) {
            (Some("correlation") | None, Some(_)) => Ok(None),
            (Some("correlation"), None) | (_, Some(_)) => Err(Error::input(
                "`statistic = \"correlation\"` and `with` go together",
            )
            .remedy("name the other measure under `with`, or choose another statistic")
            .at("statistic")),
            (name, None) => (name.unwrap_or("mean").parse().map(Some))
                .map_err(|error: Error| error.at("statistic")),
        }
    }

    fn check_limits(&self) -> Result<()> {
        for (key, limit) in [("at_least", self.at_least), ("at_most", self.at_most)] {
            if let Some(limit) = limit.filter(|limit| !limit.is_finite()) {
                let error = Error::input(format!("`{key}` cannot be {limit}"));
                return Err(error.remedy("give a finite number").at(key));
            }
        }
        match (self.at_least, self.at_most) {
            (None, None) => {
                Err(Error::input("the check has no limit")
                    .remedy("add `at_least`, `at_most` or both"))
            }
            (Some(low), Some(high)) if low > high => Err(Error::input(format!(
                "nothing is at least {low} and at most {high}"
            ))
            .remedy("swap them")
            .at("at_least")),
            _ => Ok(()),
        }
    }
}
