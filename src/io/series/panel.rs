//! Long tables in which one column tells many series apart.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::choices::{choose_one, flag};
use super::grid::quoted;
use super::header::answers_to;
use super::layout::TableLayout;
use super::number::is_number;
use super::roles::{Role, role};
use super::select::{Pick, Wanted};
use crate::error::{Error, Result, suggest};
use crate::series::{DataOptions, Stamp, folded};

type Groups = IndexMap<String, Vec<(usize, Stamp)>>;

fn count(cell: &str) -> Option<u32> {
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

/// A note on two labels that may be one, typed in two ways.
fn near_twins(groups: &Groups) -> Option<String> {
    let mut seen = HashMap::new();
    groups.keys().find_map(|label| {
        let plain = folded(label.trim_end_matches(['.', ',', '*']));
        let (first, second) = (quoted(seen.insert(plain, label)?), quoted(label));
        Some(format!(
            "{first} and {second} are read as two series, though their labels are alike"
        ))
    })
}

impl TableLayout<'_> {
    /// Takes time from a column that counts the periods of each of several series. Without it,
    /// they would be read end to end as one.
    pub(super) fn count_periods(&mut self) -> Option<usize> {
        const MOST_COLUMNS: usize = 12;
        let (grid, columns) = (self.grid, 0..self.width.min(MOST_COLUMNS));
        let rows = || {
            self.rows
                .iter()
                .map(|row| row.0)
                .filter(|&row| !grid.is_blank(row))
        };
        let first = rows().next().filter(|_| self.width > 2)?;
        let is_named = |column: usize| {
            matches!(
                role(self.header.name(column)),
                Some(Role::Step | Role::Date | Role::Part(0))
            )
        };
        let mut counters: Vec<usize> = columns.clone().rev().collect();
        counters.sort_by_key(|&column| !is_named(column));
        let is_label = |&key: &usize| {
            let cell = grid.cell(first, key);
            !cell.is_empty()
                && (count(cell).is_some() || !is_number(cell))
                && rows().skip(1).any(|row| grid.cell(row, key) == cell)
        };
        let counts_under = |column: usize, key: usize| {
            let pairs = rows().map(|row| (grid.cell(row, key), count(grid.cell(row, column))));
            let holds_values = |other: usize| {
                ![column, key].contains(&other)
                    && rows().any(|row| is_number(grid.cell(row, other)))
            };
            key != column
                && (are_in_step(pairs.clone()) || (is_named(column) && are_shuffled(pairs)))
                && (0..self.width).any(holds_values)
        };
        let keys: Vec<usize> = columns.clone().filter(is_label).collect();
        let is_counter = |&column: &usize| keys.iter().any(|&key| counts_under(column, key));
        let found: Vec<usize> = counters.into_iter().filter(is_counter).collect();
        // Numbered labels and values may count up too; the counter stands between them.
        let inner = found.iter().filter(|&&column| column > 0).min();
        let column = *found
            .first()
            .filter(|&&column| is_named(column))
            .or(inner)
            .or(found.first())?;
        let stamp = |row: usize| Some((row, Stamp::Index(count(grid.cell(row, column))?)));
        self.rows = rows().filter_map(stamp).collect();
        self.time_columns = vec![column];
        Some(column)
    }

    /// The series that the column `key` tells apart, in one pass over the rows.
    pub(super) fn select_members(
        &mut self,
        key: &str,
        wanted: Wanted,
        options: &DataOptions,
        mut filtered: Vec<usize>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Pick>> {
        let key = self.key(key, "--series-column")?;
        let mut groups: IndexMap<&str, Vec<(usize, Stamp)>> = IndexMap::new();
        for (label, &(row, stamp)) in self.labels(&key).into_iter().zip(&self.rows) {
            if !label.is_empty() {
                groups.entry(label).or_default().push((row, stamp));
            } else if !self.grid.is_blank(row) {
                let line = self.grid.line(row);
                return Err(Error::input(format!(
                    "row {line} has no label under {}",
                    quoted(&key.name)
                ))
                .remedy("give every row the name of its series"));
            }
        }
        let groups = groups
            .into_iter()
            .map(|(label, rows)| (label.to_owned(), rows));
        let groups: Groups = groups.collect();
        notes.extend(near_twins(&groups));
        filtered.push(key.column);
        let names = match wanted {
            Wanted::Named(names) => names,
            _ => &[],
        };
        let further = options.column.iter().filter(|name| !names.contains(name));
        let (mut members, mut columns) = (Vec::new(), Vec::new());
        for name in names.iter().chain(further) {
            match self.member(&groups, name) {
                Some(member) => members.push(member),
                None => columns.push(Some(self.value_column(&groups, name)?)),
            }
        }
        if members.is_empty() {
            members = (0..groups.len()).collect();
        }
        if !columns.is_empty() {
            self.spread.clear();
        } else if self.spread.is_empty() {
            let candidates = self.candidates(&filtered)?;
            if candidates.len() > 1 {
                return Err(self.several_columns("several columns hold values", &candidates));
            }
            columns = candidates.into_iter().map(Some).collect();
        } else {
            columns.push(None);
        }
        let (mut picks, all_rows) = (Vec::new(), std::mem::take(&mut self.rows));
        for (label, rows) in members
            .into_iter()
            .filter_map(|member| groups.get_index(member))
        {
            // A further column of labels may part these rows again.
            self.rows.clone_from(rows);
            self.refuse_rivals(false)
                .map_err(|error| error.context(quoted(label)))?;
            for &column in &columns {
                let name = match column.filter(|_| columns.len() > 1) {
                    Some(column) => format!("{label} {}", self.name(&Pick::Column(column))),
                    None => label.clone(),
                };
                picks.push(Pick::Member {
                    name,
                    column,
                    rows: rows.clone(),
                });
            }
        }
        self.rows = all_rows;
        Ok(picks)
    }

    /// The series with this label, unless a column has it as its name.
    fn member(&self, groups: &Groups, name: &str) -> Option<usize> {
        let has_columns = !self.has_series_in_rows();
        if has_columns && (0..self.width).any(|column| self.header.name(column) == name) {
            return None;
        }
        groups.get_index_of(name).or_else(|| {
            let mut alike = (0..)
                .zip(groups.keys())
                .filter(|(_, label)| answers_to(label, name));
            alike
                .next()
                .filter(|_| alike.next().is_none())
                .map(|(member, _)| member)
        })
    }

    fn value_column(&self, groups: &Groups, name: &str) -> Result<usize> {
        if !self.has_series_in_rows() && self.header.find(name, self.width).is_ok() {
            return self.find_column(name);
        }
        let headers = (0..self.width).map(|column| self.header.name(column));
        let known = headers.chain(groups.keys().map(String::as_str));
        Err(
            Error::input(format!("there is no column or series `{name}`"))
                .remedy(suggest(name, known)),
        )
    }

    /// The refusal of a panel where one series is wanted.
    pub(super) fn several_members(&self, picks: &[Pick]) -> Error {
        let key = |pick: &Pick| flag("--column", &self.name(pick));
        let remedy = format!(
            "read them all with --all-columns, or {}",
            choose_one(picks.iter().map(key))
        );
        Error::input("the table holds several series").remedy(remedy)
    }
}

/// Whether each label's counts run in one direction, nearly always by one, and labels share counts.
fn are_in_step<'a>(pairs: impl Iterator<Item = (&'a str, Option<u32>)>) -> bool {
    let (mut last, mut counts) = (HashMap::new(), HashSet::new());
    let (mut steps, mut ones, mut sign) = (0usize, 0, 0);
    for (label, count) in pairs {
        let Some(count) = count else { return false };
        counts.insert(count);
        if let Some(before) = last.insert(label, count) {
            let step = i64::from(count) - i64::from(before);
            if step == 0 || step.signum() == -sign {
                return false;
            }
            (steps, ones, sign) = (
                steps + 1,
                ones + usize::from(step.abs() == 1),
                step.signum(),
            );
        }
    }
    steps >= last.len() && ones * 4 >= steps * 3 && counts.len() < steps + last.len()
}

/// Whether labels share counts that are nearly consecutive, and no label has one twice.
fn are_shuffled<'a>(pairs: impl Iterator<Item = (&'a str, Option<u32>)>) -> bool {
    let (mut seen, mut labels, mut counts) = (HashSet::new(), HashSet::new(), HashSet::new());
    for (label, count) in pairs {
        let Some(count) = count.filter(|&count| seen.insert((label, count))) else {
            return false;
        };
        labels.insert(label);
        counts.insert(count);
    }
    let span = counts
        .iter()
        .max()
        .zip(counts.iter().min())
        .map_or(0, |(high, low)| high - low);
    seen.len() >= 2 * labels.len()
        && counts.len() < seen.len()
        && (span as usize) < 2 * counts.len()
}
