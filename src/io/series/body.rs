//! Where the data of a dated table begin and end.

use super::axis::{Axis, GridView};
use super::grid::Grid;
use super::number::is_missing;
use super::roles::role;
use crate::error::{Error, Result};
use crate::series::Stamp;

/// The dated positions from the first value to the last, with the dated ones that adjoin them.
pub(super) fn dated_positions(
    grid: &Grid,
    view: &GridView,
    axis: &Axis,
) -> Result<Vec<(usize, Stamp)>> {
    let is_dated = |position: usize| axis.stamps[position].is_whole();
    let has_value = |position: usize| view.has_value(position, &axis.lanes);
    let is_data = |&position: &usize| is_dated(position) && has_value(position);
    let ends = (0..view.len())
        .find(is_data)
        .zip((0..view.len()).rfind(is_data));
    let (first, last) = ends.ok_or_else(|| Error::input("no date has a value beside it"))?;
    let begin = (0..first)
        .rfind(|&position| !is_dated(position))
        .map_or(0, |before| before + 1);
    let end = (last..view.len())
        .find(|&position| !is_dated(position))
        .unwrap_or(view.len());
    let lane = axis.lanes[axis.lanes.len().min(2) - 1];
    let before = begin
        .checked_sub(1)
        .filter(|&position| position > 0 || view.across || !grid.format.has_schema)
        .filter(|&position| is_lost_row(view, lane, position, begin));
    let after = Some(end)
        .filter(|&position| position < view.len() && is_lost_row(view, lane, position, end - 1));
    let mut suspects = before.into_iter().chain(begin..end).chain(after);
    if let Some(position) = suspects.find(|&position| !is_dated(position) && has_value(position)) {
        let (row, column) = view.place(position, lane);
        let cause = match Stamp::parse(grid.cell(row, column)) {
            Stamp::Part { .. } => "has no year",
            _ if grid.cell(row, column).is_empty() => "is empty where a date should be",
            _ => "is not a date",
        };
        let cited = grid.cite(row, column).replace("`` in", "the cell in");
        return Err(Error::input(format!("{cited} {cause}"))
            .remedy("correct it, or give the rows of the table with --file-rows"));
    }
    let dated = (begin..end).filter(|&position| is_dated(position));
    Ok(dated
        .map(|position| (position, axis.stamps[position]))
        .collect())
}

/// Whether an undated position next to the data is one of them, and no title, total or note.
fn is_lost_row(view: &GridView, lane: usize, position: usize, neighbour: usize) -> bool {
    let (text, model) = (view.cell(position, lane), view.cell(neighbour, lane));
    let resembles =
        text.contains(|c: char| c.is_ascii_digit()) && text.len().abs_diff(model.len()) <= 2;
    let is_like = resembles || matches!(Stamp::parse(text), Stamp::Part { seasons: 2.., .. });
    if view.across {
        return is_like;
    }
    if position > neighbour {
        let opening = view.cell(position, 0).to_lowercase();
        let is_remark =
            REMARKS.iter().any(|word| opening.starts_with(word)) || text.split(' ').count() > 3;
        return !is_remark;
    }
    let is_span = (0..2).all(|lane| Stamp::parse(view.cell(position, lane)).is_year());
    let above = position.checked_sub(1).map(|above| view.cell(above, lane));
    let is_under_header =
        above.is_some_and(|name| role(name).is_some() || (is_missing(text) && !name.is_empty()));
    !is_span && (is_like || is_under_header)
}

/// How a row of totals or a footnote begins.
const REMARKS: [&str; 9] = [
    "#", "*", "total", "grand", "sum", "average", "mean", "source", "note",
];
