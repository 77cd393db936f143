//! Tables with a series in each row and no dates across, as in the forecasting competitions.

use std::collections::HashSet;
use std::ops::Range;

use super::grid::Grid;
use super::header::{Header, answers_to, is_under_names};
use super::layout::TableLayout;
use super::number::{is_missing, is_number};
use super::roles::{Role, role};
use crate::error::{Error, Result};
use crate::series::{DataOptions, Frequency, Period, Series, Stamp, folded};

/// How many rows from the top may hold the header, and how many below it are examined.
const MOST_TITLES: usize = 20;
const SAMPLE: usize = 200;

fn filled_rows(grid: &Grid, first: usize) -> impl Iterator<Item = usize> + Clone {
    (first..grid.len()).filter(|&row| !grid.is_blank(row) && !grid.cell(row, 0).starts_with("# "))
}

/// The rows from `first` on, whose values lie in `columns`.
fn of_rows(
    grid: &Grid,
    header: Option<usize>,
    first: usize,
    columns: Range<usize>,
) -> TableLayout<'_> {
    let has_value = |&row: &usize| {
        grid.cells(row)
            .take(columns.end)
            .skip(columns.start)
            .any(is_number)
    };
    let rows = filled_rows(grid, first).filter(has_value);
    let rows = rows.map(|row| (row, Stamp::None)).collect();
    let header = Header::of_rows(grid, header.into_iter().collect());
    TableLayout {
        spread: columns.map(|c| (c, Stamp::None)).collect(),
        ..TableLayout::new(grid, header, rows, grid.columns())
    }
}

/// `V` and 12 of `V12`.
fn numbered(name: &str) -> Option<(&str, usize)> {
    if let Ok(number) = name.parse::<f64>() {
        return (number.fract() == 0.0 && (0.0..1e9).contains(&number))
            .then_some(("", number as usize));
    }
    let (stem, digits) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let is_stem = !stem.contains(|c: char| c.is_ascii_digit()) && !is_number(name);
    (stem.is_empty() || is_stem).then_some((stem, digits.parse::<u32>().ok()? as usize))
}

/// A header that ends by counting the steps: `1, 2, 3` or `V1, V2, V3`.
struct Counter<'a> {
    row: usize,
    /// The column in which the count begins, and the number there.
    begin: usize,
    first: usize,
    /// The column after the values.
    end: usize,
    stem: &'a str,
}

impl<'a> Counter<'a> {
    fn of(grid: &'a Grid, row: usize) -> Option<Counter<'a>> {
        let last = (0..grid.width(row)).rfind(|&column| !grid.cell(row, column).is_empty())?;
        // A few columns of totals or remarks may follow the steps.
        let is_step = |&column: &usize| numbered(grid.cell(row, column)).is_some();
        let step = (last.saturating_sub(3)..=last).rfind(is_step)?;
        let (last, end) = (
            step,
            if step == last {
                grid.columns()
            } else {
                step + 1
            },
        );
        let (stem, count) = numbered(grid.cell(row, last))?;
        let counts =
            |back: &usize| numbered(grid.cell(row, last - back)) == Some((stem, count - back));
        let length = (0..=last.min(count)).take_while(counts).count();
        let (begin, first) = (last + 1 - length, count + 1 - length);
        let mut others = grid
            .cells(row)
            .take(begin)
            .chain(grid.cells(row).skip(last + 1));
        let are_names = others.all(|cell| !is_number(cell)) && !is_under_names(grid, row);
        (length >= 2 && first <= 1 && are_names).then_some(Counter {
            row,
            begin,
            first,
            end,
            stem,
        })
    }
}

/// Whether the first cells of these rows are names, each of its own row. Under a numbered
/// header, `Y1001` is a name too.
fn are_named(grid: &Grid, rows: &[usize], are_numbered: bool) -> bool {
    let names: HashSet<&str> = rows.iter().map(|&row| grid.cell(row, 0)).collect();
    let is_date = |name: &&&str| {
        Stamp::parse(name).is_whole()
            && !(are_numbered && numbered(name).is_some_and(|(stem, _)| stem.len() == 1))
    };
    names.len() == rows.len()
        && names
            .iter()
            .all(|name| !name.is_empty() && !is_number(name))
        && names.iter().filter(is_date).count() * 2 < names.len()
}

/// Whether the rows are of different lengths, and have their gaps only at the end.
fn are_ragged(grid: &Grid, rows: &[usize], begin: usize) -> bool {
    let length = |&row: &usize| {
        let mut cells = grid.cells(row).skip(begin).peekable();
        let numbers = std::iter::from_fn(|| cells.next_if(|cell| is_number(cell))).count();
        cells.all(is_missing).then_some(numbers)
    };
    let lengths: Option<HashSet<usize>> = rows.iter().map(length).collect();
    lengths.is_some_and(|lengths| lengths.len() > 1 && lengths.iter().all(|&length| length > 2))
}

/// What a header such as `Starting Month` says that its column holds.
fn start_role(header: &str) -> Option<Role> {
    let header = folded(header);
    let words = || header.split(|c: char| !c.is_alphanumeric());
    let is_start = |word: &str| word.starts_with("start") || word.starts_with("begin");
    (words().any(is_start)).then(|| words().find_map(role).unwrap_or(Role::Date))
}

/// The layout of a table whose rows are plainly series, before any dates are looked for.
pub(super) fn evident<'a>(grid: &'a Grid, options: &DataOptions) -> Option<TableLayout<'a>> {
    if let Some(attributes) = grid.format.attributes {
        return Some(of_rows(grid, Some(0), 1, attributes..grid.columns()))
            .filter(|table| !table.rows.is_empty());
    }
    let mut tops = filled_rows(grid, 0).take(MOST_TITLES);
    let top =
        tops.find(|&row| grid.cells(row).any(is_number) || Counter::of(grid, row).is_some())?;
    let wanted = options.column.as_deref();
    let Some(counter) = Counter::of(grid, top) else {
        let sample: Vec<usize> = filled_rows(grid, 0).take(SAMPLE).collect();
        let by_position = wanted.is_some_and(is_number);
        return (sample[0] == top && !grid.format.has_schema && !by_position)
            .then(|| are_named(grid, &sample, false) && are_ragged(grid, &sample, 1))?
            .then(|| of_rows(grid, None, top, 1..grid.columns()));
    };
    let begin = counter.begin.max(1);
    let has_value = |&row: &usize| grid.cells(row).skip(begin).any(is_number);
    let sample: Vec<usize> = filled_rows(grid, top + 1)
        .take(SAMPLE)
        .filter(has_value)
        .collect();
    let holds_dates = |column: usize| {
        let name = grid.cell(top, column);
        let cell = grid.cell(sample[0], column);
        let is_spelled = column > 0 && !is_number(cell) && Stamp::parse(cell).is_whole();
        start_role(name).is_none() && (role(name).is_some() || is_spelled)
    };
    let is_season = |&row: &usize| matches!(Stamp::parse(grid.cell(row, 0)), Stamp::Part { .. });
    let are_steps = (counter.stem.is_empty() && counter.first == 1)
        || counter.begin == 0
        || counter.end - begin > sample.len().max(12)
        || are_ragged(grid, &sample, begin);
    // `V3` may name a column after all.
    let is_column = (!counter.stem.is_empty() || counter.first == 0)
        && wanted.is_some_and(|name| grid.cells(top).any(|cell| answers_to(cell, name)));
    let is_evident = are_named(grid, &sample, counter.begin == 0)
        && counter.end - begin > 2
        && (are_steps || wanted.is_some_and(|name| grid.has_row_named(name)))
        && !is_column
        && !(0..begin).any(holds_dates)
        && (counter.begin == 0 || !sample.iter().all(is_season));
    is_evident.then(|| of_rows(grid, Some(counter.row), top + 1, begin..counter.end))
}

/// A first row that has a name and then counts from 1, and so holds no values.
pub(super) fn counting_header(grid: &Grid) -> Option<usize> {
    let counter = Counter::of(grid, filled_rows(grid, 0).next()?)?;
    let is_long = grid.width(counter.row) > counter.begin + 2;
    let has_time = role(grid.cell(counter.row, 0)).is_some();
    (is_long && has_time && counter.stem.is_empty() && counter.first == 1).then_some(counter.row)
}

/// In a table without dates: a single row of numbers, or rows under a header that counts from 1.
pub(super) fn undated(grid: &Grid) -> Option<TableLayout<'_>> {
    let mut rows = filled_rows(grid, 0);
    let top = rows.next().filter(|&top| grid.width(top) >= 3)?;
    let is_name = !is_missing(grid.cell(top, 0)) && !is_number(grid.cell(top, 0));
    let layout = if rows.next().is_none() {
        let is_value = |cell: &str| is_number(cell) || is_missing(cell);
        let are_values = grid.cells(top).skip(1).all(is_value);
        are_values.then(|| of_rows(grid, None, top, usize::from(is_name)..grid.columns()))?
    } else {
        let counter = Counter::of(grid, top)?;
        let has_time = grid
            .cells(top)
            .take(counter.begin)
            .any(|name| role(name).is_some());
        let is_plain = counter.end == grid.columns()
            && (counter.begin == 1 || counter.end > counter.begin + 2);
        (is_name && is_plain && !has_time && counter.stem.is_empty() && counter.first == 1)
            .then(|| of_rows(grid, Some(top), top + 1, counter.begin..counter.end))?
    };
    Some(layout).filter(|layout| !layout.rows.is_empty())
}

impl TableLayout<'_> {
    /// The values of a row as a series, dated by the columns that say when it starts.
    pub(super) fn series_of_row(
        &self,
        row: usize,
        (name, values): (String, Vec<f64>),
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Series> {
        let grid = self.grid;
        let (mut start, mut part, mut source) = (Stamp::None, Stamp::None, 0);
        let mut frequency = grid.format.frequency;
        let facts = (0..self.first_time_column()).filter(|_| !options.ignores_dates());
        for column in facts {
            let cell = grid.cell(row, column);
            match (start_role(self.header.name(column)), cell.parse()) {
                (Some(Role::Part(seasons @ 1..)), season) => {
                    frequency = Some(Frequency::Seasons(seasons.into()));
                    let numbered = |season| Stamp::Part { seasons, season };
                    part = season.map_or_else(|_| Stamp::parse(cell), numbered);
                }
                (Some(Role::Year | Role::Date), _) => {
                    (start, source) = (Stamp::parse(cell), column)
                }
                _ => {}
            }
        }
        let given = options.frequency.filter(|_| options.aggregate.is_none());
        let period = match (start.with(part), frequency) {
            (Stamp::Season { seasons: 1, .. }, None)
                if given.is_some_and(|f| f != Frequency::ANNUAL) =>
            {
                None
            }
            (
                Stamp::Season {
                    seasons: seasons @ 1..,
                    year,
                    season,
                    short: false,
                },
                _,
            ) if frequency.is_none_or(|own| own == Frequency::Seasons(seasons.into())) => Some(
                Period::in_year(seasons.into(), year.into(), u32::from(season) - 1),
            ),
            (day @ Stamp::Day { short: false, .. }, _) if frequency.or(given).is_some() => {
                let frequency = frequency.or(given).unwrap_or_default();
                let period = day.date().and_then(|day| Period::of_date(frequency, day));
                Some(period.ok_or_else(|| {
                    Error::input(format!(
                        "{} starts no {frequency} period",
                        grid.cite(row, source)
                    ))
                    .remedy("give another --frequency, or ignore it with --date-column none")
                })?)
            }
            _ => None,
        };
        if period.is_none() && start != Stamp::None && grid.format.attributes.is_none() {
            let cited = grid.cite(row, source);
            notes.push(format!(
                "{cited} names no period of a known frequency, so it is not used"
            ));
        }
        Ok(match period {
            Some(period) => Series::dated(name, period, values),
            None => Series::new(name, frequency.unwrap_or_default(), values),
        })
    }
}
