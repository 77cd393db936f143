//! A series in memory whose dates are text, such as the index of a pandas series.

use super::calendar;
use super::grid::{Grid, quoted};
use super::spacing::Observation;
use crate::error::{Error, Result};
use crate::series::{DataOptions, Reading, Stamp};

/// Dates values by the rules for a file's column of dates, and prepares them.
pub(crate) fn read_labelled(
    name: &str,
    dates: &[String],
    values: Vec<f64>,
    mut options: DataOptions,
) -> Result<Reading> {
    let (mut grid, mut observations) = (Grid::new(None), Vec::new());
    for (row, (date, value)) in dates.iter().zip(values).enumerate() {
        let stamp = Stamp::parse(date);
        if !stamp.is_whole() || matches!(stamp, Stamp::Index(_)) {
            return Err(
                Error::input(format!("the index has {}, which is no date", quoted(date)))
                    .remedy("give it dates, or ignore it with date_column=\"none\""),
            );
        }
        grid.push(date)?;
        grid.end_row(row + 1)?;
        observations.push(Observation {
            stamp,
            value,
            source: (row, 0),
        });
    }
    let mut notes = Vec::new();
    let series = calendar::series(&grid, name, observations, &options, &mut notes)?;
    options.date_order = None;
    let mut reading = options.prepare(series)?;
    reading.notes.splice(..0, notes);
    Ok(reading)
}
