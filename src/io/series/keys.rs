//! The labels that tell the series of a long table apart, and `--where`.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::choices::{choose_one, flag};
use super::grid::quoted;
use super::header::answers_to;
use super::layout::TableLayout;
use super::number::{all_digits, is_missing, is_number};
use crate::error::{Error, Result, suggest};
use crate::series::Stamp;
use crate::table::grouped;

/// A column of labels, or one part of a column such as `sex,geo` that joins several.
pub(super) struct LabelColumn {
    pub(super) name: String,
    pub(super) column: usize,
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
                    self.grid.position(column).to_string()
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
    pub(super) fn labels(&self, key: &LabelColumn) -> Vec<&str> {
        let (grid, column) = (self.grid, key.column);
        let label = |row: usize| match key.part {
            Some(part) => grid
                .cell(row, column)
                .split(',')
                .nth(part)
                .map_or("", str::trim),
            None => grid.cell(row, column),
        };
        let mut labels: Vec<&str> = self.rows.iter().map(|&(row, _)| label(row)).collect();
        let blanks = || {
            self.rows
                .iter()
                .zip(&labels)
                .filter(|(_, label)| label.is_empty())
        };
        // In an outline, the labels to the right go on where those to the left are blank.
        let is_outline = || {
            let is_inner = |(&(row, _), _): (&(usize, Stamp), _)| {
                (column + 1..self.first_time_column())
                    .any(|inner| !grid.cell(row, inner).is_empty())
                    && (0..column).all(|outer| grid.cell(row, outer).is_empty())
            };
            self.has_series_in_rows() && blanks().all(is_inner)
        };
        let is_sparse = column < self.first_time_column()
            && labels
                .windows(2)
                .all(|pair| pair[0].is_empty() || pair[0] != pair[1])
            && (blanks().count() * 2 >= labels.len() || is_outline());
        if is_sparse {
            // The label may stand on a row that has no values.
            let (mut next, mut last) = (self.header.end(), "");
            for (own, &(row, _)) in labels.iter_mut().zip(&self.rows) {
                last = (next..=row)
                    .rev()
                    .map(label)
                    .find(|label| !label.is_empty())
                    .unwrap_or(last);
                (*own, next) = (last, row + 1);
            }
        }
        labels
    }

    pub(super) fn first_time_column(&self) -> usize {
        let spread = self.spread.first().map(|&(column, _)| column);
        self.time_columns.first().copied().or(spread).unwrap_or(0)
    }

    /// Whether the dates stand after all the values.
    pub(super) fn ends_with_time(&self) -> bool {
        self.time_columns.contains(&self.width.saturating_sub(1))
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
        Ok((self.key(name, "--where")?, wanted.trim()))
    }

    /// The column of labels that the flag `option` names.
    pub(super) fn key(&self, name: &str, option: &str) -> Result<LabelColumn> {
        let (name, mut keys) = (name.trim(), self.keys());
        let exact = keys.iter().any(|key| key.name == name);
        let is_named =
            |key: &LabelColumn| key.name == name || (!exact && answers_to(&key.name, name));
        let mut named = (0..keys.len()).filter(|&index| is_named(&keys[index]));
        if let (Some(index), None) = (named.next(), named.next()) {
            return Ok(keys.swap_remove(index));
        }
        self.header.find(name, self.width).map_err(|_| {
            Error::input(format!("there is no column `{name}` for {option}"))
                .remedy(suggest(name, keys.iter().map(|key| &key.name)))
        })?;
        Ok(LabelColumn {
            name: name.to_owned(),
            column: self.header.find_one(option, name, self.width)?,
            part: None,
        })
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
                let repeats = |times: usize| codes.len() * times <= labels.len().min(1000);
                // Prices may stand before their dates too, but are neither whole nor repeated.
                let are_whole = || codes.iter().all(|code| all_digits(code));
                match key.column < self.first_time_column() {
                    true => {
                        self.has_series_in_rows()
                            || repeats(2)
                            || (key.column == 0 && !self.ends_with_time() && are_whole())
                    }
                    false => key.column + 1 < self.width && repeats(3),
                }
            };
            (is_text || is_code()).then_some((key, labels))
        })
    }

    /// Refuses rows that belong to several series, with the flags that pick one.
    pub(super) fn require_one_series(&self, strict: bool, notes: &mut Vec<String>) -> Result<()> {
        match self.refuse_rivals(true)? {
            0 | 1 => self.check_blocks(strict, notes),
            _ => Ok(()),
        }
    }

    /// Refuses rows that share a date and differ in their labels. Otherwise returns how many rows
    /// share one.
    pub(super) fn refuse_rivals(&self, offers_all: bool) -> Result<usize> {
        let rivals = self.rivals();
        if rivals.len() < 2 {
            return Ok(rivals.len());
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
            [] => return Ok(rivals.len()),
            [(name, known)] => {
                let all = match self.has_series_in_rows() {
                    true => "--all-columns".to_owned(),
                    false => flag("--series-column", name),
                };
                let all = offers_all.then(|| format!("{all}   to read them all"));
                let each = known
                    .iter()
                    .map(|label| flag("--where", &format!("{name}={label}")));
                choose_one(all.into_iter().chain(each))
            }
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
        Err(Error::input("the table holds several series").remedy(remedy))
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
            let is_label = |label: &&str| {
                // One small letter after the values is a flag.
                label.len() > 1
                    || label.starts_with(char::is_uppercase)
                    || (key.column == 0 && !label.is_empty())
            };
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
                return Err(Error::input("the table holds several series")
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
