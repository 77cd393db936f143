//! Results as a journal prints them: a column for each test or level, errors in brackets.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::grid::exactly;
use super::spec::StudyKind;
use crate::table::{Cell, Table, readable};

/// A long table ends in `value`, `se` and `failed`, and one of shares then has their two limits.
const MEASURED: usize = 3;
const MAX_DECIMALS: f64 = 8.0;

/// The table with its first `keys` columns as they were written, and levels in percent.
pub(super) fn labelled(table: &Table, keys: usize) -> Table {
    let mut table = table.clone();
    for row in &mut table.rows {
        for (place, (cell, column)) in row.iter_mut().zip(&table.columns).enumerate() {
            match *cell {
                Cell::Number(level) if place >= keys && column == "level" => {
                    *cell = format!("{}%", (level * 1e12).round() / 1e10).into();
                }
                Cell::Number(_) if place < keys => *cell = exactly(cell).into(),
                _ => (),
            }
        }
    }
    table
}

fn number(cell: &Cell) -> Option<f64> {
    match *cell {
        Cell::Number(value) => Some(value),
        _ => None,
    }
}

/// A value and its error, to the second digit of the error `scale`.
fn entry(value: &Cell, se: &Cell, scale: f64) -> Cell {
    let Some(value) = number(value) else {
        return Cell::Empty;
    };
    let decimals = 1.0 - libm::log10(scale).floor();
    let show = |number: f64| match decimals <= MAX_DECIMALS && value.abs() < 1e9 {
        true => format!("{number:.*}", decimals.max(0.0) as usize),
        false => readable(number),
    };
    match number(se) {
        Some(se) => format!("{} ({})", show(value), show(se)).into(),
        None => show(value).into(),
    }
}

/// A share of 0 or 1, with its limit in place of an error of 0. That is rounded outwards.
fn at_an_end(measured: &[Cell]) -> Option<Cell> {
    let [
        Cell::Number(share),
        Cell::Number(0.0),
        _,
        Cell::Number(lower),
        Cell::Number(upper),
    ] = *measured
    else {
        return None;
    };
    let decimals = 1.0 - libm::log10(upper - lower).floor();
    let unit = libm::exp10(-decimals);
    let (gap, decimals) = (((upper - lower) / unit).ceil() * unit, decimals as usize);
    Some(
        match share == 0.0 {
            true => format!("0 (<{gap:.decimals$})"),
            false => format!("1 (>{:.decimals$})", 1.0 - gap),
        }
        .into(),
    )
}

/// The median of each group's errors that are above 0, or else 0.
fn median_errors<'a>(
    errors: impl Iterator<Item = (Vec<String>, &'a Cell)>,
) -> HashMap<Vec<String>, f64> {
    let mut groups = HashMap::<_, Vec<f64>>::new();
    for (group, se) in errors {
        groups
            .entry(group)
            .or_default()
            .extend(number(se).filter(|&se| se > 0.0));
    }
    let median = |mut errors: Vec<f64>| {
        errors.sort_by(f64::total_cmp);
        errors.get(errors.len() / 2).copied().unwrap_or(0.0)
    };
    groups
        .into_iter()
        .map(|(group, errors)| (group, median(errors)))
        .collect()
}

pub(super) fn wide(long: &Table, keys: usize, kind: StudyKind) -> Table {
    let long = labelled(long, keys);
    let value = long.columns.len() - MEASURED - if kind.measures_shares() { 2 } else { 0 };
    let spreads = |&at: &usize| at > keys && kind.across().contains(&long.columns[at].as_str());
    let (across, down): (Vec<_>, Vec<_>) = (0..value).partition(spreads);
    let text = |row: &[Cell], columns: &[usize]| {
        let words = columns.iter().map(|&at| row[at].to_string());
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>()
    };
    // Rates have one scale; other numbers have that of their test or parameter.
    let group = |row: &[Cell]| match kind {
        _ if kind.measures_shares() => Vec::new(),
        StudyKind::Estimator if row[keys + 2] == Cell::from("coverage") => Vec::new(),
        _ => text(row, &[keys + 1]),
    };
    let scales = median_errors(long.rows.iter().map(|row| (group(row), &row[value + 1])));
    let (mut headings, mut lines) = (IndexSet::new(), IndexMap::<_, (Vec<_>, Vec<_>)>::new());
    for row in &long.rows {
        let (place, _) = headings.insert_full(text(row, &across).join(" "));
        let start: Vec<_> = down.iter().map(|&at| row[at].clone()).collect();
        let line = lines.entry(format!("{start:?}"));
        let (_, entries) = line.or_insert((start, Vec::new()));
        entries.resize(entries.len().max(place + 1), Cell::Empty);
        entries[place] = at_an_end(&row[value..])
            .unwrap_or_else(|| entry(&row[value], &row[value + 1], scales[&group(row)]));
    }
    let names = down.iter().map(|&at| long.columns[at].clone());
    let mut table = Table::new("", names.chain(headings));
    for (start, entries) in lines.into_values() {
        let mut row = [start, entries].concat();
        row.resize(table.columns.len(), Cell::Empty);
        table.push(row);
    }
    table.notes.clone_from(&long.notes);
    if long
        .rows
        .iter()
        .any(|row| at_an_end(&row[value..]).is_some())
    {
        table.note("A share of 0 or 1 has the limit of its exact 95% interval in brackets.");
    }
    let is_alone = |row: &Vec<Cell>| number(&row[value]).is_some() && row[value + 1] == Cell::Empty;
    if kind != StudyKind::Estimator && long.rows.iter().any(is_alone) {
        table.note("A value without an error rests on too few replications to trust.");
    }
    table
}
