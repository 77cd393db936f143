//! The `[fit]` table, which says what data a model came from.
//!
//! `series`, `to` and a list of `removed_means` speak of the first variable. Tables by name speak
//! of any. Other keys are for readers. A file may hold anything here, so the table is kept as it
//! was read, and a value of the wrong type counts as absent.

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::spec::ModelSpec;
use crate::series::Series;

const COLUMNS: &str = "columns";
const DROPPED_HOLES: &str = "dropped_holes";
const FIRST_COUNT: &str = "first_count";
const RANGES: &str = "ranges";
const REMOVED_MEANS: &str = "removed_means";
const RESIDUALS_TO: &str = "residuals_to";
const TENORS: &str = "tenors";
const TIME_ZERO: &str = "time_zero";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct FitRecord(Table);

/// What is recorded of the data behind one variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// The name of the series that it was fitted to.
    pub column: Option<String>,
    /// The date of its last residual, or that value's number where there are no dates.
    pub to: Option<String>,
    /// What each `demean` took away.
    pub removed_means: Vec<f64>,
    /// Its lowest and highest value in the data.
    pub range: Option<[f64; 2]>,
    /// For the level of a curve, the header and the tenor of each column of yields.
    pub tenors: Vec<(String, f64)>,
}

impl FitRecord {
    /// The record of a fit of the first variable, with `figures` for readers.
    pub(crate) fn new(first: Provenance, figures: Vec<(&str, Value)>) -> FitRecord {
        let means = Some(first.removed_means).filter(|means| !means.is_empty());
        let mut table = Table::new();
        table.extend(first.column.map(|it| ("series".into(), it.into())));
        table.extend(first.to.map(|it| ("to".into(), it.into())));
        table.extend(figures.into_iter().map(|(key, it)| (key.into(), it)));
        table.extend(means.map(|it| (REMOVED_MEANS.into(), it.into())));
        FitRecord(table)
    }

    /// Records what is known of the variable with this name.
    pub(crate) fn add(&mut self, name: &str, known: Provenance) {
        let means = Some(known.removed_means).filter(|means| !means.is_empty());
        let tenors = Table::from_iter(
            known
                .tenors
                .into_iter()
                .map(|(header, tenor)| (header, tenor.into())),
        );
        let entries = [
            (TENORS, (!tenors.is_empty()).then(|| tenors.into())),
            (COLUMNS, known.column.map(Value::from)),
            (RESIDUALS_TO, known.to.map(Value::from)),
            (REMOVED_MEANS, means.map(Value::from)),
            (RANGES, known.range.map(|range| range.to_vec().into())),
        ];
        for (key, value) in entries {
            let Some(value) = value else { continue };
            let entry = self.0.entry(key).or_insert_with(|| Table::new().into());
            let mut by_name = entry.as_table().cloned().unwrap_or_default();
            by_name.insert(name.to_owned(), value);
            *entry = by_name.into();
        }
    }

    /// In a model without dates, the number in its data of the value before step 1.
    pub(crate) fn time_zero(&self) -> Option<i64> {
        let moved = self.0.get(TIME_ZERO).and_then(Value::as_integer);
        moved.or_else(|| self.0.get("to")?.as_str()?.parse().ok())
    }

    /// Where its data counted their periods, the count of the value with the number 1.
    pub(crate) fn first_count(&self) -> Option<i64> {
        self.0
            .get(FIRST_COUNT)?
            .as_integer()
            .filter(|&it| i32::try_from(it).is_ok())
    }

    /// Equal for fits whose data had the same holes closed; none if they had none.
    pub(crate) fn dropped_holes(&self) -> Option<&str> {
        self.0.get(DROPPED_HOLES)?.as_str()
    }

    /// Records how a series without dates was numbered.
    pub(crate) fn with_numbering(self, series: &Series) -> FitRecord {
        self.with_dropped_holes(series.mark_of_holes().as_deref())
            .with_first_count(series.count_offset().map(|it| it + 1))
    }

    pub(crate) fn with_dropped_holes(mut self, mark: Option<&str>) -> FitRecord {
        self.0
            .extend(mark.map(|it| (DROPPED_HOLES.to_owned(), it.into())));
        self
    }

    pub(crate) fn with_first_count(mut self, count: Option<i64>) -> FitRecord {
        self.0
            .extend(count.map(|it| (FIRST_COUNT.to_owned(), it.into())));
        self
    }

    pub(crate) fn set_time_zero(&mut self, number: i64) {
        if self.time_zero() != Some(number) {
            self.0.insert(TIME_ZERO.to_owned(), number.into());
        }
    }
}

impl ModelSpec {
    pub(crate) fn provenance(&self, index: usize) -> Provenance {
        let Some(FitRecord(table)) = &self.fit else {
            return Provenance::default();
        };
        let named = |key: &str| table.get(key)?.get(&self.variables[index].name);
        let of_first = |key: &str| table.get(key).filter(|_| index == 0);
        let text = |value: Option<&Value>| Some(value?.as_str()?.to_owned());
        let numbers = |value: Option<&Value>| -> Vec<f64> {
            let items = value.and_then(Value::as_array).into_iter().flatten();
            items.filter_map(Value::as_float).collect()
        };
        Provenance {
            column: text(named(COLUMNS).or(of_first("series"))),
            to: text(named(RESIDUALS_TO).or(table.get("to"))),
            removed_means: numbers(named(REMOVED_MEANS).or(of_first(REMOVED_MEANS))),
            range: numbers(named(RANGES)).try_into().ok(),
            tenors: (named(TENORS)
                .and_then(Value::as_table)
                .into_iter()
                .flatten())
            .filter_map(|(header, tenor)| Some((header.clone(), tenor.as_float()?)))
            .collect(),
        }
    }
}
