//! The `.tsf` files of the Monash forecasting archive: a series on each line, after its attributes.

use super::grid::{Delimiter, Grid};
use crate::error::{Error, Result};
use crate::series::Frequency;

fn statements(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

pub(super) fn is_tsf(text: &str) -> bool {
    let first = statements(text).next().map_or("", |(_, line)| line);
    ["@relation", "@attribute", "@frequency"]
        .iter()
        .any(|key| first.starts_with(key))
}

/// A row of the attributes' names, and a row for each series.
pub(super) fn read(text: &str, notes: &mut Vec<String>) -> Result<Grid> {
    let mut grid = Grid::new(Some(Delimiter::Byte(b',')));
    let (mut lines, mut is_date) = (statements(text), Vec::new());
    loop {
        let (number, line) = lines.next().ok_or_else(|| {
            Error::input("the file begins as a .tsf file does, but has no `@data` line")
                .remedy("download it again, or put `@data` above the series")
        })?;
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["@data"] => break grid.end_row(number)?,
            ["@attribute", name, kind] => {
                is_date.push(kind == "date");
                grid.push(if kind == "date" { "start" } else { name })?;
            }
            ["@frequency", "yearly"] => grid.format.frequency = Some(Frequency::ANNUAL),
            ["@frequency", name] => {
                grid.format.frequency = name.parse().ok();
                if grid.format.frequency.is_none() {
                    notes.push(format!(
                        "the series are {name}, so they are read without dates"
                    ));
                }
            }
            _ => {}
        }
    }
    grid.format.attributes = Some(is_date.len());
    for (number, line) in lines {
        let parts: Vec<&str> = line.split(':').collect();
        let Some((values, attributes)) = parts
            .split_last()
            .filter(|(_, own)| own.len() == is_date.len())
        else {
            let (found, declared) = (parts.len() - 1, is_date.len());
            return Err(Error::input(format!(
                "row {number} has {found} attributes where the file declares {declared}"
            ))
            .remedy("end each attribute with `:`, and separate the values with commas"));
        };
        for (attribute, &is_date) in attributes.iter().zip(&is_date) {
            let day = attribute.split_whitespace().next().filter(|_| is_date);
            grid.push(day.unwrap_or(attribute))?;
        }
        values.split(',').try_for_each(|value| grid.push(value))?;
        grid.end_row(number)?;
    }
    Ok(grid)
}
