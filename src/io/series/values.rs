//! From cells to values: the decimal mark, missing marks and flags.

use std::collections::BTreeSet;

use super::grid::{COMMA, Grid, SEMICOLON, quoted};
use super::number::{Printed, all_digits, is_missing};
use crate::error::{Error, Result};
use crate::series::{DataOptions, DecimalMark};

/// A row and a column.
pub(super) type Place = (usize, usize);

/// Reads cells as numbers, with NaN for a missing one. `others` are further cells of the table,
/// which may show the decimal mark where these do not.
pub(super) fn read(
    grid: &Grid,
    places: impl Iterator<Item = Place> + Clone,
    others: impl Iterator<Item = Place>,
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let is_listed = |marks: &[String], cell: &str| marks.iter().any(|mark| mark.trim() == cell);
    let unmarked = places
        .clone()
        .filter(|&(row, column)| !is_listed(&options.missing_mark, grid.cell(row, column)));
    let mark = match options.decimal {
        Some(mark) => mark,
        None => decimal_mark(grid, unmarked, others, notes)?,
    };
    let codes: Vec<f64> = options
        .missing_mark
        .iter()
        .filter_map(|code| code.parse().ok())
        .collect();
    let (mut ornaments, mut dashes) = (BTreeSet::new(), false);
    let mut values = Vec::new();
    for (row, column) in places {
        let cell = grid.cell(row, column);
        let number = Printed::of(cell).and_then(|n| Some((n.value(mark)?, n.ornament)));
        values.push(match number {
            _ if is_listed(&options.zero_mark, cell) => 0.0,
            _ if is_listed(&options.missing_mark, cell) => f64::NAN,
            Some((value, _)) if codes.contains(&value) => f64::NAN,
            Some((value, ornament)) => {
                ornaments.extend(Some(ornament).filter(|text| !text.is_empty()));
                value
            }
            None if is_missing(cell) => {
                dashes |= cell == "-";
                f64::NAN
            }
            None if grid.format.has_schema && cell == "true" => 1.0,
            None if grid.format.has_schema && cell == "false" => 0.0,
            None => return Err(not_a_number(grid, (row, column), mark)),
        });
    }
    if !ornaments.is_empty() {
        let listed: Vec<_> = ornaments.into_iter().take(8).map(quoted).collect();
        notes.push(format!("ignored {} beside numbers", listed.join(", ")));
    }
    if dashes {
        notes.push("read `-` as missing; if it means zero, add --zero-mark=-".to_owned());
    }
    Ok(values)
}

pub(super) fn not_a_number(grid: &Grid, (row, column): Place, mark: DecimalMark) -> Error {
    let (other, name) = match mark {
        DecimalMark::Point => (DecimalMark::Comma, "point"),
        DecimalMark::Comma => (DecimalMark::Point, "comma"),
    };
    let (cell, cited) = (grid.cell(row, column), grid.cite(row, column));
    if Printed::of(cell).is_some_and(|number| number.value(other).is_some()) {
        return Error::input(format!("{cited} is not a number with a decimal {name}"))
            .remedy("use one decimal mark throughout, and name it with --decimal point or comma");
    }
    Error::input(format!("{cited} is not a number"))
        .remedy("correct it, or name it with --missing-mark if it stands for a missing value")
}

/// The mark that a number proves, or `Err` if it reads differently under each.
fn shown_by(number: Printed) -> Result<Option<DecimalMark>, ()> {
    if !number.figures.contains(['.', ',']) {
        return Ok(None);
    }
    let fits = |mark| number.digits(mark).is_some();
    match (fits(DecimalMark::Point), fits(DecimalMark::Comma)) {
        (true, true) => Err(()),
        (true, false) => Ok(Some(DecimalMark::Point)),
        (false, true) => Ok(Some(DecimalMark::Comma)),
        (false, false) => Ok(None),
    }
}

/// The first of these cells that proves a decimal mark.
pub(super) fn proof(grid: &Grid, mut places: impl Iterator<Item = Place>) -> Option<Place> {
    places.find(|&(row, column)| {
        Printed::of(grid.cell(row, column)).is_some_and(|n| matches!(shown_by(n), Ok(Some(_))))
    })
}

fn decimal_mark(
    grid: &Grid,
    places: impl Iterator<Item = Place>,
    mut others: impl Iterator<Item = Place>,
    notes: &mut Vec<String>,
) -> Result<DecimalMark> {
    let number = |(row, column): Place| Printed::of(grid.cell(row, column));
    let (mut unclear, mut proof) = (None, None);
    let (mut hundreds, mut few_thousands) = (false, false);
    for (place, number) in places.filter_map(|place| Some((place, number(place)?))) {
        match shown_by(number) {
            Ok(None) => hundreds |= number.figures.len() == 3 && all_digits(number.figures),
            Ok(mark) => proof = mark,
            Err(()) => {
                unclear.get_or_insert(place);
                few_thousands |= number.figures.len() == "1,234".len();
            }
        }
        if proof.is_some() {
            break;
        }
    }
    let mark = match (proof, unclear) {
        (Some(mark), _) => mark,
        (None, None) => DecimalMark::Point,
        (None, Some(place)) => match others.find_map(|place| shown_by(number(place)?).ok()?) {
            Some(mark) => mark,
            None => unproven_mark(grid, place, hundreds && few_thousands)?,
        },
    };
    if mark == DecimalMark::Comma {
        notes.push("the decimal mark is a comma".to_owned());
    }
    Ok(mark)
}

/// The mark of a table in which every separator has three digits after it. Where 987 stands
/// beside 1,012, the series `crosses` a thousand.
fn unproven_mark(grid: &Grid, (row, column): Place, crosses: bool) -> Result<DecimalMark> {
    let cell = grid.cell(row, column);
    let continental = grid.delimiter == Some(SEMICOLON);
    match (cell.contains(','), crosses) {
        (true, true) => return Ok(DecimalMark::Point),
        (false, true) if continental => return Ok(DecimalMark::Comma),
        (false, true) if grid.delimiter == Some(COMMA) => return Ok(DecimalMark::Point),
        (false, false) if !continental => return Ok(DecimalMark::Point),
        _ => {}
    }
    let reading = |mark| Printed::of(cell).and_then(|number| number.value(mark));
    let [point, comma] =
        [DecimalMark::Point, DecimalMark::Comma].map(|m| reading(m).unwrap_or(0.0));
    Err(Error::input(format!(
        "{} can be read in two ways",
        grid.cite(row, column)
    ))
    .remedy(format!(
        "choose one:\n  --decimal point   for {point}\n  --decimal comma   for {comma}"
    )))
}

/// Makes holes of a code such as -99.99, where it lies further below the data than they are wide.
pub(super) fn blank_codes(values: &mut [f64], notes: &mut Vec<String>) {
    let code = values.iter().copied().fold(f64::INFINITY, f64::min);
    if code > -99.0
        || !code
            .to_string()
            .chars()
            .all(|letter| "-9.".contains(letter))
    {
        return;
    }
    let rest = || values.iter().copied().filter(|&value| value > code);
    let (low, high) = (
        rest().fold(f64::INFINITY, f64::min),
        rest().fold(code, f64::max),
    );
    if low.is_finite() && low - code > high - low && low > code / 2.0 {
        values
            .iter_mut()
            .filter(|value| **value == code)
            .for_each(|value| *value = f64::NAN);
        notes.push(format!(
            "read {code} as missing; if it is a value, add --missing-mark NA"
        ));
    }
}
