//! The labels that tell the series of a long table apart, and `--where`.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::choices::{choose_one, flag};
use super::grid::quoted;
use super::header::answers_to;
use super::layout::TableLayout;
use super::number::{is_missing, is_number};
use crate::error::{Error, Result, suggest};
use crate::series::Stamp;
use crate::table::grouped;

/// A column of labels, or one part of a column such as `sex,geo` that joins several.
pub(super) struct LabelColumn {
    name: String,
    column: usize,
    part: Option<usize>,
}

impl TableLayout<'_> {
    /// The keys of every column that is not spread over time.
    fn keys(&self) -> Vec<LabelColumn> {
        let first_row = self.rows.first().map_or(0, |&(row, _)| row);
        let is_spread = |column: &usize| {
            self.spread
                .binary_search_by_key(column, |entry| entry.0)
                .is_ok()
        };
        let mut keys = Vec::new();
        for column in (0..self.width).filter(|column| !is_spread(column)) {
            let name = self.header.name(column);
            // In `geo\time`, the word after the backslash names the row of dates.
            let name = name.split('\\').next().unwrap_or(name);
            let parts = name.split(',').count();
            let cell = self.grid.cell(first_row, column);
            if parts > 1 && cell.split(',').count() == parts && !is_number(cell) {
                let named = name
                    .split(',')
                    .map(|name| name.trim().to_owned())
                    .enumerate();
                keys.extend(named.map(|(part, name)| LabelColumn {
                    name,
                    column,
                    part: Some(part),
                }));
            } else {
                let name = if name.is_empty() {
                    (column + 1).to_string()
                } else {
                    name.to_owned()
                };
                keys.push(LabelColumn {
                    name,
                    column,
                    part: None,
                });
            }
        }
        keys
    }

    /// The label of each row. One that is printed only where it changes applies to the rows below.
    fn labels(&self, key: &LabelColumn) -> Vec<&str> {
        let cells = self
            .rows
            .iter()
            .map(|&(row, _)| self.grid.cell(row, key.column));
        let part = |cell| match key.part {
            Some(part) => str::split(cell, ',').nth(part).map_or("", str::trim),
            None => cell,
        };
        let mut labels: Vec<&str> = cells.map(part).collect();
        let is_sparse = key.column < self.first_time_column()
            && labels.first().is_some_and(|label| !label.is_empty())
            && labels.iter().filter(|label| label.is_empty()).count() * 2 >= labels.len()
            && labels
                .windows(2)
                .all(|pair| pair[0].is_empty() || pair[0] != pair[1]);
        for index in (1..labels.len()).filter(|_| is_sparse) {
            if labels[index].is_empty() {
                labels[index] = labels[index - 1];
            }
        }
        labels
    }

    pub(super) fn first_time_column(&self) -> usize {
        let spread = self.spread.first().map(|&(column, _)| column);
        self.time_columns.first().copied().or(spread).unwrap_or(0)
    }

    /// Keeps the rows that pass every `KEY=VALUE`, and returns the columns of those keys.
    pub(super) fn filter(&mut self, filters: &[String]) -> Result<Vec<usize>> {
        let mut kept = vec![true; self.rows.len()];
        let mut columns = Vec::new();
        for filter in filters {
            let (key, wanted) = self.parse_filter(filter)?;
            let labels = self.labels(&key);
            let remaining = || {
                labels
                    .iter()
                    .zip(&kept)
                    .filter(|(_, kept)| **kept)
                    .map(|(label, _)| *label)
            };
            let exact = remaining().any(|label| label == wanted);
            let passes = |label: &str| label == wanted || (!exact && answers_to(label, wanted));
            if !remaining().any(passes) {
                let known: IndexSet<&str> = remaining().collect();
                let rest = if columns.is_empty() {
                    ""
                } else {
                    " that passes the other filters"
                };
                return Err(Error::input(format!(
                    "no row with values{rest} has `{wanted}` under {}",
                    quoted(&key.name)
                ))
                .remedy(suggest(wanted, known)));
            }
            kept.iter_mut()
                .zip(&labels)
                .for_each(|(kept, label)| *kept &= passes(label));
            columns.push(key.column);
        }
        let mut kept = kept.into_iter();
        self.rows.retain(|_| kept.next().unwrap_or(false));
        Ok(columns)
    }

    fn parse_filter<'f>(&self, filter: &'f str) -> Result<(LabelColumn, &'f str)> {
        let (name, wanted) = filter.split_once('=').ok_or_else(|| {
            Error::input(format!("--where {filter} names no value"))
                .remedy("write it like --where country=France")
        })?;
        let (name, mut keys) = (name.trim(), self.keys());
        let exact = keys.iter().position(|key| key.name == name);
        if let Some(index) =
            exact.or_else(|| keys.iter().position(|key| answers_to(&key.name, name)))
        {
            return Ok((keys.swap_remove(index), wanted.trim()));
        }
        let columns = self.header.find(name, self.width).map_err(|_| {
            Error::input(format!("there is no column `{name}` to filter by"))
                .remedy(suggest(name, keys.iter().map(|key| &key.name)))
        })?;
        let key = LabelColumn {
            name: name.to_owned(),
            column: columns[0],
            part: None,
        };
        Ok((key, wanted.trim()))
    }

    /// The keys that may name a series, with their labels: text, or numbers before the dates.
    fn naming_keys(&self) -> impl Iterator<Item = (LabelColumn, Vec<&str>)> {
        const MOST_KEYS: usize = 64;
        let keys = self
            .keys()
            .into_iter()
            .filter(|key| !self.time_columns.contains(&key.column));
        keys.take(MOST_KEYS).filter_map(|key| {
            let labels = self.labels(&key);
            let is_text = labels
                .iter()
                .take(100)
                .any(|label| !is_number(label) && !is_missing(label));
            let is_code = || {
                let codes: HashSet<_> = labels.iter().take(1000).collect();
                key.column < self.first_time_column()
                    || (key.column + 1 < self.width && codes.len() * 3 <= labels.len().min(1000))
            };
            (is_text || is_code()).then_some((key, labels))
        })
    }

    /// Refuses rows that belong to several series, with the flags that pick one.
    pub(super) fn require_one_series(&self, strict: bool, notes: &mut Vec<String>) -> Result<()> {
        let rivals = self.rivals();
        if rivals.len() < 2 {
            return self.check_blocks(strict, notes);
        }
        // The keys that it takes to single out the first of the rivals.
        let (mut left, mut picks, mut lists) = (rivals.clone(), Vec::new(), Vec::new());
        for (key, labels) in self.naming_keys() {
            let before = left.len();
            let own = labels[left[0]];
            if own.is_empty()
                && rivals
                    .iter()
                    .any(|&index| self.rows[index].1 != Stamp::None)
            {
                continue;
            }
            left.retain(|&index| labels[index] == own);
            if left.len() < before {
                let known: IndexSet<&str> = labels.iter().copied().collect();
                picks.push(flag("--where", &format!("{}={own}", key.name)));
                lists.push((key.name, known));
            }
        }
        let remedy = match lists.as_slice() {
            [] if self.has_series_in_rows() => format!(
                "pick one by its position, from --column 1 to --column {}",
                rivals.len()
            ),
            // True duplicates are named once their dates are known.
            [] => return Ok(()),
            [(name, known)] => choose_one(
                known
                    .iter()
                    .map(|label| flag("--where", &format!("{name}={label}"))),
            ),
            _ => {
                let lines = lists
                    .iter()
                    .map(|(name, known)| format!("\n  {name}: {}", some_of(known)));
                format!(
                    "pick one, as in {}{}",
                    picks.join(" "),
                    lines.collect::<String>()
                )
            }
        };
        Err(Error::input("the file holds several series").remedy(remedy))
    }

    /// The largest set of rows that share a date, as positions in `rows`.
    fn rivals(&self) -> Vec<usize> {
        if self.has_series_in_rows() {
            return (0..self.rows.len()).collect();
        }
        let dated = self
            .rows
            .iter()
            .map(|&(_, stamp)| stamp)
            .filter(|&stamp| stamp != Stamp::None);
        let mut stamps: Vec<Stamp> = dated.collect();
        stamps.sort_unstable();
        let commonest = stamps
            .chunk_by(|a, b| a == b)
            .max_by_key(|run| run.len())
            .map(|run| run[0]);
        (0..self.rows.len())
            .filter(|&index| Some(self.rows[index].1) == commonest)
            .collect()
    }

    /// Labels that come in blocks may be series laid end to end. With dates that follow on,
    /// they are more often eras or sources, and get a note.
    fn check_blocks(&self, strict: bool, notes: &mut Vec<String>) -> Result<()> {
        let has_labels = self.rows.iter().take(1).any(|&(row, _)| {
            let mut cells = self
                .grid
                .cells(row)
                .enumerate()
                .filter(|(c, _)| !self.time_columns.contains(c));
            cells.any(|(_, cell)| !is_number(cell) && !is_missing(cell))
        });
        for (key, labels) in has_labels.then(|| self.naming_keys()).into_iter().flatten() {
            let known: IndexSet<&str> = labels.iter().copied().collect();
            let blocks = labels.chunk_by(|a, b| a == b).count();
            let is_label = |label: &&str| label.len() > 1 || label.starts_with(char::is_uppercase);
            if blocks < 2
                || blocks > known.len()
                || blocks * 2 > labels.len()
                || !known.iter().all(|l| is_label(l) && !is_number(l))
            {
                continue;
            }
            if strict && self.rows[0].1 == Stamp::None {
                let choices = known
                    .iter()
                    .map(|label| flag("--where", &format!("{}={label}", key.name)));
                let all = "--date-column none   to read all rows as one series".to_owned();
                return Err(Error::input("the file holds several series")
                    .remedy(choose_one([all].into_iter().chain(choices))));
            }
            notes.push(format!(
                "the rows differ under {}: {}",
                quoted(&key.name),
                some_of(&known)
            ));
        }
        Ok(())
    }

    /// For a table with a series in each row, the labels of a row.
    pub(super) fn row_labels(&self, row: usize) -> impl Iterator<Item = &str> {
        self.grid
            .cells(row)
            .take(self.first_time_column())
            .filter(|cell| !cell.is_empty())
    }
}

fn some_of(labels: &IndexSet<&str>) -> String {
    const MOST: usize = 8;
    let listed: Vec<_> = labels
        .iter()
        .take(MOST)
        .map(|label| quoted(label))
        .collect();
    match labels.len().saturating_sub(MOST) {
        0 => listed.join(", "),
        rest => format!("{} and {} more", listed.join(", "), grouped(rest)),
    }
}
