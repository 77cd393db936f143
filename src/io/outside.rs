//! Tables of forecasts that were made elsewhere.

use std::path::Path;

use indexmap::IndexMap;

use super::series::{DataFile, Records};
use crate::error::{Error, Result};
use crate::forecast::backtest::BacktestMethod;
use crate::forecast::backtest::outside::{OutsideForecasts, OutsideRow};
use crate::study::Study;

const LAYOUTS: &str = "give the columns `series`, `method`, `origin`, `horizon` and `forecast`; or `unique_id`, `ds`, `cutoff` and one for each method";

/// The methods of a file.
pub(crate) fn load_outside(path: &Path) -> Result<Vec<BacktestMethod>> {
    read_outside(DataFile::open(path)?)
}

pub(crate) fn read_outside(table: DataFile) -> Result<Vec<BacktestMethod>> {
    let (source, records) = table.records()?;
    let found = Columns::of(&records).and_then(|columns| columns.forecasts(&records, &source));
    let found = found.map_err(|error| error.context(&source))?;
    Ok(found
        .into_iter()
        .map(BacktestMethod::from_outside)
        .collect())
}

impl Study {
    /// Adds to a study of forecasts the methods of a file, which has forecasts of its
    /// [`worlds`](Self::worlds).
    ///
    /// # Errors
    /// The file cannot be read or lacks a column, or the study is of another kind.
    pub fn with_outside(self, path: impl AsRef<Path>) -> Result<Study> {
        load_outside(path.as_ref())?
            .into_iter()
            .try_fold(self, Study::with_entrant)
    }
}

/// Where a table has what.
struct Columns {
    series: Option<usize>,
    method: Option<usize>,
    origin: usize,
    horizon: Option<usize>,
    date: Option<usize>,
    actual: Option<usize>,
    forecasts: Vec<ForecastColumns>,
}

struct ForecastColumns {
    /// Without one, the column `method` or else the file names the method.
    label: Option<String>,
    point: usize,
    /// The probability of each interval, if the header gives it, and its two ends.
    intervals: Vec<(Option<f64>, [usize; 2])>,
}

fn lacking(what: &str) -> Error {
    Error::input(format!("the table has no {what}")).remedy(LAYOUTS)
}

impl Columns {
    fn of(records: &Records) -> Result<Columns> {
        let find = |names: &[&str]| names.iter().find_map(|name| records.find(name));
        let mut columns = Columns {
            series: find(&["series", "unique_id"]),
            method: find(&["method"]),
            origin: find(&["origin", "cutoff"])
                .ok_or_else(|| lacking("column `origin` or `cutoff`"))?,
            horizon: find(&["horizon"]),
            date: find(&["date", "ds"]),
            actual: find(&["actual", "y"]),
            forecasts: Vec::new(),
        };
        columns
            .horizon
            .or(columns.date)
            .ok_or_else(|| lacking("column `horizon`, `date` or `ds`"))?;
        if find(&["origin"]).is_some() || columns.method.is_some() {
            let ends = find(&["lower"]).zip(find(&["upper"]));
            columns.forecasts.push(ForecastColumns {
                label: None,
                point: find(&["forecast"]).ok_or_else(|| lacking("column `forecast`"))?,
                intervals: Vec::from_iter(ends.map(|ends| (None, ends.into()))),
            });
            return Ok(columns);
        }
        let taken = [
            columns.series,
            Some(columns.origin),
            columns.horizon,
            columns.date,
            columns.actual,
        ];
        for (point, name) in records.header().iter().enumerate() {
            let is_index = ["", "index"].contains(&name.as_str())
                || name.starts_with("__index_level_")
                || name.starts_with("Unnamed: ");
            if is_index
                || taken.contains(&Some(point))
                || name.contains("-lo-")
                || name.contains("-hi-")
            {
                continue;
            }
            let interval = |(lower, header): (usize, &String)| {
                let percent = header.strip_prefix(name.as_str())?.strip_prefix("-lo-")?;
                let upper = records.find(&format!("{name}-hi-{percent}"))?;
                Some((Some(percent.parse::<f64>().ok()? / 100.0), [lower, upper]))
            };
            let intervals = records
                .header()
                .iter()
                .enumerate()
                .filter_map(interval)
                .collect();
            columns.forecasts.push(ForecastColumns {
                label: Some(name.clone()),
                point,
                intervals,
            });
        }
        Ok(columns)
    }

    fn forecasts(&self, records: &Records, source: &str) -> Result<Vec<OutsideForecasts>> {
        // A data frame may hold whole numbers as doubles.
        let text = |row: usize, column: usize| {
            let cell = records.text(row, column);
            let whole = cell
                .strip_suffix(".0")
                .filter(|digits| digits.parse::<i64>().is_ok());
            whole.unwrap_or(cell.trim()).to_owned()
        };
        let horizon = |row: usize, column: usize| {
            let cell = text(row, column);
            cell.parse()
                .ok()
                .filter(|&steps: &usize| (1..=u32::MAX as usize).contains(&steps))
                .ok_or_else(|| {
                    Error::input(format!("`{cell}` is not a horizon"))
                        .remedy("count the steps ahead from 1")
                })
        };
        let actual = self
            .actual
            .map(|column| records.numbers(column))
            .transpose()?;
        let stem = Path::new(source)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let mut methods = IndexMap::<String, OutsideForecasts>::new();
        for own in &self.forecasts {
            let points = records.numbers(own.point)?;
            let ends = own
                .intervals
                .iter()
                .map(|(_, ends)| Ok([records.numbers(ends[0])?, records.numbers(ends[1])?]));
            let ends: Vec<[Vec<f64>; 2]> = ends.collect::<Result<_>>()?;
            for (row, &point) in points.iter().enumerate() {
                let label = own
                    .label
                    .clone()
                    .or(self.method.map(|column| text(row, column)));
                let method = methods
                    .entry(label.unwrap_or_else(|| stem.to_string()))
                    .or_insert_with_key(|label| OutsideForecasts {
                        label: label.clone(),
                        source: source.to_owned(),
                        intervals: own.intervals.iter().map(|it| it.0).collect(),
                        ..OutsideForecasts::default()
                    });
                let series = self.series.map(|column| text(row, column));
                method
                    .series
                    .entry(series.unwrap_or_default())
                    .or_default()
                    .push(OutsideRow {
                        origin: text(row, self.origin),
                        horizon: self
                            .horizon
                            .map(|column| horizon(row, column))
                            .transpose()?,
                        date: self.date.map(|column| text(row, column)),
                        actual: actual.as_ref().map_or(f64::NAN, |all| all[row]),
                        point,
                        bounds: ends
                            .iter()
                            .map(|[lower, upper]| [lower[row], upper[row]])
                            .collect(),
                    });
            }
        }
        match methods.is_empty() {
            true => Err(lacking("forecasts")),
            false => Ok(methods.into_values().collect()),
        }
    }
}
