//! A table of yield curves, whose tenors may start late or be missing.

use indexmap::IndexMap;

use super::DataFile;
use super::select::Wanted;
use crate::error::{Error, Result};
use crate::panel::Omissions;
use crate::series::{DataOptions, Reading, Series};

impl DataFile {
    /// Its columns, untransformed. The first has the notes, such as on those that are empty in the sample.
    pub(crate) fn yields(self, columns: &[String], options: &DataOptions) -> Result<Vec<Reading>> {
        let whole = DataOptions {
            column: None,
            from: None,
            to: None,
            transform: Vec::new(),
            missing: None,
            replace_outliers: Vec::new(),
            aggregate: None,
            frequency: options.frequency.filter(|_| options.aggregate.is_none()),
            ..options.clone()
        };
        let cut = DataOptions {
            from: options.from.clone(),
            to: options.to.clone(),
            missing: options.missing,
            aggregate: options.aggregate,
            frequency: options.aggregate.and(options.frequency),
            ..DataOptions::default()
        };
        let mut blank = Vec::new();
        let readings = match columns {
            [] => self.read(Wanted::Yields, false, &whole, Some(&mut blank))?,
            _ => self.several(columns, &whole)?,
        };
        let all: Vec<Series> = readings.into_iter().map(|it| it.series).collect();
        let (mut omissions, mut found) = (Omissions::after(&blank), Vec::new());
        let mut changes = IndexMap::<String, Vec<String>>::new();
        for one in Series::whole_span(&all)? {
            let name = one.name().to_owned();
            let Some(Reading { series, mut notes }) = omissions.keep(&name, cut.prepare(one))
            else {
                continue;
            };
            if series.has_closed_holes() {
                return Err(Error::input("--missing drop takes away the dates, which a curve needs")
   .remedy("leave it out, since holidays among daily curves do no harm, or use --missing interpolate"));
            }
            // The last note describes the series. Without these options, the others are of late starts alone.
            notes.truncate(if cut.missing.is_some() || cut.aggregate.is_some() {
                notes.len() - 1
            } else {
                0
            });
            let series = without_outliers(series, &options.replace_outliers, &mut notes)
                .map_err(|error| error.context(format_args!("`{name}`")))?;
            for note in notes {
                changes.entry(note).or_default().push(name.clone());
            }
            found.push(Reading {
                series,
                notes: Vec::new(),
            });
        }
        for date in &options.replace_outliers {
            if !found.is_empty()
                && found
                    .iter()
                    .all(|it| is_quoted(&it.series, date).is_ok_and(|is| !is))
            {
                return Err(Error::input(format!(
                    "--replace-outliers {date}: the sample has no curve then"
                ))
                .remedy("give the date of one of its rows"));
            }
        }
        let Some(first) = found.first_mut() else {
            return Err(omissions.refusal());
        };
        let changes = changes
            .iter()
            .map(|(note, names)| format!("`{}`: {note}", names.join("`, `")));
        let left_out = omissions
            .left_out
            .iter()
            .map(|it| format!("left out `{}`, which has no yield in the sample", it.series));
        first.notes.extend(changes.chain(left_out));
        Ok(found)
    }
}

fn is_quoted(series: &Series, date: &str) -> Result<bool> {
    let at = usize::try_from(series.locate(date)?).ok();
    Ok(at
        .and_then(|at| series.values().get(at))
        .is_some_and(|it| !it.is_nan()))
}

/// Replaces the outliers at those of `dates` on which this tenor is quoted.
fn without_outliers(series: Series, dates: &[String], notes: &mut Vec<String>) -> Result<Series> {
    let mut quoted = Vec::new();
    for date in dates {
        quoted.extend(is_quoted(&series, date)?.then(|| date.clone()));
    }
    match quoted.is_empty() {
        true => Ok(series),
        false => series.without_outliers(&quoted, &[], notes),
    }
}
