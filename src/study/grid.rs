//! The `[grid]` table: axes, and the points that all their combinations make.

use toml::{Table, Value};

use super::document::{Edit, leaves};
use super::spec::refuse_repeats;
use crate::error::{Error, Key, Result};
use crate::options::take;
use crate::table::{Cell, grouped};

pub(super) const MAX_CELLS: usize = 10_000;
const MAX_KEYS: usize = 50;
/// The axis whose values are tables of keys that vary together.
const CASE: &str = "case";
/// Keys whose values the results show in columns of their own.
const SHOWN_ELSEWHERE: [&str; 3] = ["n", "tests", "levels"];

/// One value of an axis, or one of each axis.
#[derive(Clone, Default)]
pub(super) struct GridPoint {
    pub edits: Vec<Edit>,
    /// One per column of the grid.
    pub labels: Vec<Cell>,
}

pub(super) struct StudyGrid {
    pub columns: Vec<String>,
    /// The last axis varies fastest.
    pub points: Vec<GridPoint>,
}

impl StudyGrid {
    pub(super) fn new(table: &Table) -> Result<StudyGrid> {
        let mut grid = StudyGrid {
            columns: Vec::new(),
            points: vec![GridPoint::default()],
        };
        let entries = leaves(table, &["grid".into()]);
        if entries.len() > MAX_KEYS {
            let cause = format!(
                "the grid has {} keys, over the limit of {MAX_KEYS}",
                entries.len()
            );
            let remedy = "put fixed values under [process], and those that vary together in cases";
            return Err(Error::input(cause).remedy(remedy).at("grid"));
        }
        for entry in entries {
            let crossed = axis(&entry).and_then(|axis| grid.crossed(axis));
            grid = crossed.map_err(|error| {
                let keys = [&entry.origin, error.keys()].concat();
                error.moved_to(keys)
            })?;
        }
        Ok(grid)
    }

    fn crossed(self, axis: StudyGrid) -> Result<StudyGrid> {
        check_cells(self.points.len().saturating_mul(axis.points.len()))?;
        let mut points = Vec::new();
        for earlier in &self.points {
            for later in &axis.points {
                let overwrites = |edit: &&Edit| {
                    let hidden = |other: &Edit| other.path.starts_with(&edit.path);
                    earlier.edits.iter().any(hidden)
                };
                if let Some(edit) = later.edits.iter().find(overwrites) {
                    let cause = format!("`{}` undoes an earlier key of the grid", edit.key());
                    let remedy = "set each key once, and a whole before its parts";
                    return Err(Error::input(cause).remedy(remedy));
                }
                points.push(GridPoint {
                    edits: [&earlier.edits[..], &later.edits].concat(),
                    labels: [&earlier.labels[..], &later.labels].concat(),
                });
            }
        }
        let columns = [self.columns, axis.columns].concat();
        Ok(StudyGrid { columns, points })
    }
}

pub(super) fn check_cells(count: usize) -> Result<()> {
    if count <= MAX_CELLS {
        return Ok(());
    }
    let cause = format!("the study has more than {} cells", grouped(MAX_CELLS));
    Err(Error::input(cause).remedy("use fewer values, or split it into several studies"))
}

fn axis(entry: &Edit) -> Result<StudyGrid> {
    let key = entry.key();
    let Some(values) = entry.value.as_array().filter(|values| !values.is_empty()) else {
        return Err(Error::input(format!("the grid has no list for `{key}`"))
            .remedy("give its values in [brackets]; a fixed value belongs under [process]"));
    };
    check_cells(values.len())?;
    let is_labelled = entry.path.len() == 1 && values.iter().all(|it| it.get("label").is_some());
    if key == CASE || is_labelled {
        return cases(&key, values, &entry.origin);
    }
    refuse_repeats(&key, values.iter())?;
    let is_shown = !SHOWN_ELSEWHERE.contains(&key.as_str());
    let point = |(position, value): (usize, &Value)| GridPoint {
        edits: vec![Edit {
            path: entry.path.clone(),
            value: value.clone(),
            origin: [&entry.origin[..], &[position.into()]].concat(),
        }],
        labels: Vec::from_iter(is_shown.then(|| label(value))),
    };
    Ok(StudyGrid {
        points: values.iter().enumerate().map(point).collect(),
        columns: Vec::from_iter(is_shown.then_some(key)),
    })
}

/// Labelled cases show their labels. Others show the keys that they all set, and their numbers
/// unless those keys tell all.
fn cases(heading: &str, values: &[Value], origin: &[Key]) -> Result<StudyGrid> {
    let (mut points, mut names) = (Vec::new(), Vec::new());
    for (position, value) in values.iter().enumerate() {
        let mut table = value.as_table().cloned().ok_or_else(|| {
            let remedy = "write each under [[grid.case]], with the keys that vary together";
            let error = Error::input("a case is not a table").remedy(remedy);
            error.at(position)
        })?;
        let name = take::<Value>(&mut table, "label")?;
        names.push(name.as_ref().map(label));
        let edits = leaves(&table, &[origin, &[position.into()]].concat());
        let labels = Vec::new();
        points.push(GridPoint { edits, labels });
    }
    let is_named = names.iter().any(Option::is_some);
    let find = |point: &GridPoint, key: &str| {
        let edit = point.edits.iter().find(|edit| edit.key() == key)?;
        Some(label(&edit.value))
    };
    let mut columns: Vec<_> = points[0].edits.iter().map(Edit::key).collect();
    columns.retain(|key| {
        !is_named
            && !SHOWN_ELSEWHERE.contains(&key.as_str())
            && points.iter().all(|point| find(point, key).is_some())
    });
    let needs_name = is_named || points.iter().any(|point| point.edits.len() > columns.len());
    let names = (1usize..).zip(names);
    let names: Vec<_> = names.map(|(at, name)| name.unwrap_or(at.into())).collect();
    refuse_repeats(heading, names.iter().map(exactly))?;
    for (point, name) in points.iter_mut().zip(names) {
        let shown = columns.iter().filter_map(|key| find(point, key));
        point.labels = needs_name
            .then_some(name)
            .into_iter()
            .chain(shown)
            .collect();
    }
    if needs_name {
        columns.insert(0, heading.to_owned());
    }
    Ok(StudyGrid { columns, points })
}

fn label(value: &Value) -> Cell {
    match value {
        Value::Integer(number) => Cell::Integer(*number),
        Value::Float(number) => Cell::from(*number),
        Value::String(text) => Cell::from(text.as_str()),
        Value::Array(items) if items.len() == 1 => label(&items[0]),
        other => Cell::Text(other.to_string()),
    }
}

/// A label as it was written, where `Display` would round it.
pub(super) fn exactly(label: &Cell) -> String {
    match label {
        Cell::Number(number) => number.to_string(),
        other => other.to_string(),
    }
}
