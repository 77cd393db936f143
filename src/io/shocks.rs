//! Reads given shocks from a file in the long layout.

use std::path::Path;

use super::series::{Records, read_records};
use crate::engine::Shocks;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::run::MAX_SCENARIO;
use crate::series::in_another_case;

impl Shocks {
    /// Reads a table with the columns `scenario`, `step` and one per shock, with rows in any
    /// order. A column may bear the name or the label of one of `model`'s variables.
    ///
    /// # Errors
    /// The file cannot be read, or does not have one row for every scenario and step.
    pub fn load(path: impl AsRef<Path>, model: &Model) -> Result<Shocks> {
        let path = path.as_ref();
        let records = read_records(path)?;
        of_records(&records, model).map_err(|error| error.context(path.display()))
    }
}

fn of_records(records: &Records, model: &Model) -> Result<Shocks> {
    let (scenarios, steps) = (counters(records, "scenario")?, counters(records, "step")?);
    let first = scenarios.iter().copied().min().unwrap_or(1);
    let horizon = steps.iter().copied().max().unwrap_or(1);
    let mut order: Vec<usize> = (0..records.rows()).collect();
    order.sort_by_key(|&row| (scenarios[row], steps[row]));
    let expected = |index: usize| (first + index as u64 / horizon, index as u64 % horizon + 1);
    let found = |index: usize| order.get(index).map(|&row| (scenarios[row], steps[row]));
    let rows = (order.len() as u64)
        .next_multiple_of(horizon)
        .min(order.len() as u64 + 1) as usize;
    if let Some(index) = (0..rows).find(|&index| found(index) != Some(expected(index))) {
        let repeated = found(index).filter(|&key| key < expected(index));
        let (count, (scenario, step)) =
            repeated.map_or(("no row", expected(index)), |key| ("two rows", key));
        return Err(
            Error::input(format!("scenario {scenario} has {count} for step {step}"))
                .remedy("number the scenarios without gaps, and give each the same steps from 1"),
        );
    }
    let keys = ["scenario", "step", "date"].map(|name| records.find(name));
    let mut columns = Vec::new();
    for (column, header) in records
        .header()
        .iter()
        .enumerate()
        .filter(|(column, _)| !keys.contains(&Some(*column)))
    {
        let variables = || model.structure().variables.iter();
        let variable = variables()
            .find(|variable| variable.name == *header)
            .or_else(|| variables().find(|variable| variable.header() == header))
            .or_else(|| variables().nth(in_another_case(header, variables().map(|it| &it.name))?));
        let is_other = variable.is_none() && !header.ends_with(".eta");
        let values = match records.numbers(column) {
            // A column of remarks, or an empty one. One that a variable needs is missed later.
            Err(_) if is_other => continue,
            Ok(values) if is_other && values.iter().all(|value| value.is_nan()) => continue,
            values => values?,
        };
        let name = variable.map_or(header, |variable| &variable.name);
        columns.push((name.clone(), order.iter().map(|&row| values[row]).collect()));
    }
    Shocks::numbered_from(first, horizon as usize, columns)
}

/// A column of whole numbers from 1.
fn counters(records: &Records, name: &str) -> Result<Vec<u64>> {
    let column = records.find(name).ok_or_else(|| {
        Error::input(format!("there is no column `{name}`"))
            .remedy("shocks need the columns `scenario` and `step`, and one per variable")
    })?;
    let counter = |(row, value): (usize, f64)| {
        if value.fract() == 0.0 && (1.0..=MAX_SCENARIO as f64).contains(&value) {
            return Ok(value as u64);
        }
        Err(Error::input(format!(
            "`{}` in data row {} is not a {name}",
            records.text(row, column),
            row + 1
        ))
        .remedy("scenarios and steps are whole numbers from 1"))
    };
    records
        .numbers(column)?
        .into_iter()
        .enumerate()
        .map(counter)
        .collect()
}
