//! Forecasts that were made elsewhere, as a method of a contest.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::forecaster::{ForecastOrigin, Forecaster};
use super::prediction::Prediction;
use crate::error::{Error, Result};
use crate::numeric::checksum::checksum;
use crate::series::Series;
use crate::table::readable;

/// A file's outcomes may be rounded by this share of the size of the series.
const ROUNDING: f64 = 1e-3;
/// Within this share they are the data's own, in single precision.
const SINGLE_PRECISION: f64 = 1e-7;

/// One method's forecasts, of any number of series.
#[derive(Debug, Default)]
pub(crate) struct OutsideForecasts {
    pub label: String,
    /// The file, or whatever else they came from.
    pub source: String,
    /// The probability of each interval. Without one, it is that of the contest.
    pub intervals: Vec<Option<f64>>,
    /// By the name of the series, which is empty if the file names none.
    pub series: HashMap<String, Vec<OutsideRow>>,
}

#[derive(Debug)]
pub(crate) struct OutsideRow {
    pub origin: String,
    /// One of these two, at least, is given.
    pub horizon: Option<usize>,
    pub date: Option<String>,
    /// NaN if it is not given.
    pub actual: f64,
    pub point: f64,
    pub bounds: Vec<[f64; 2]>,
}

/// The forecasts of one series: by origin and horizon, the point and the ends of the interval.
pub(super) struct AlignedForecasts {
    made: BTreeMap<usize, BTreeMap<usize, [f64; 3]>>,
    /// What [`Series::end`] is at the origin 0.
    start: i64,
}

impl OutsideForecasts {
    /// The steps ahead that it has. A date gives them by the calendar of the scored series.
    pub(super) fn horizons(&self, scored: &[Series]) -> Vec<usize> {
        let by_name: HashMap<_, _> = scored.iter().map(|it| (it.name(), it)).collect();
        let mut horizons = Vec::new();
        for (name, rows) in &self.series {
            let lone = scored
                .first()
                .filter(|_| scored.len() == 1 && self.series.len() == 1);
            let series = by_name.get(name.as_str()).copied().or(lone);
            let by_date = |row: &OutsideRow| {
                let steps =
                    series?.locate(row.date.as_ref()?).ok()? - series?.locate(&row.origin).ok()?;
                usize::try_from(steps).ok().filter(|&steps| steps > 0)
            };
            horizons.extend(
                rows.iter()
                    .filter_map(|row| row.horizon.or_else(|| by_date(row))),
            );
        }
        horizons
    }

    /// Equal for equal forecasts.
    pub(crate) fn checksum(&self) -> u64 {
        let of = |one| checksum(format!("{one:?}").into_bytes());
        self.series.iter().map(of).fold(0, u64::wrapping_add)
    }

    /// A warning if some forecasts are of series that the data lack.
    pub(super) fn strangers(&self, known: &HashSet<&str>) -> Option<String> {
        let names = self.series.keys().filter(|it| !known.contains(it.as_str()));
        let is_lone = known.len() == 1 && self.series.len() == 1;
        let first = names.clone().min().filter(|_| !is_lone)?;
        Some(format!(
            "`{}` forecasts {} series that the data lack, such as `{first}`; those forecasts are not scored",
            self.label,
            names.count()
        ))
    }

    /// `is_only` lets a lone series have the forecasts of a lone series of another name.
    pub(super) fn aligned(
        &self,
        series: &Series,
        name: &str,
        is_only: bool,
        interval: f64,
    ) -> Result<AlignedForecasts> {
        let lone = self
            .series
            .values()
            .next()
            .filter(|_| is_only && self.series.len() == 1);
        let rows = self.series.get(name).or(lone).ok_or_else(|| {
            Error::input(format!(
                "{} has no forecast of it by `{}`",
                self.source, self.label
            ))
            .remedy("name the series in the column `series` or `unique_id`, as the data do")
        })?;
        self.place(rows, series, interval)
            .map_err(|error| error.context(&self.source))
    }

    fn place(
        &self,
        rows: &[OutsideRow],
        series: &Series,
        interval: f64,
    ) -> Result<AlignedForecasts> {
        let locate = |row: &OutsideRow| {
            let origin = series.locate(&row.origin)?;
            let dated = row
                .date
                .as_ref()
                .map(|date| series.locate(date))
                .transpose()?;
            let horizon = row
                .horizon
                .map(|steps| steps as i64)
                .or(dated.map(|date| date - origin));
            match horizon
                .filter(|&steps| steps > 0 && dated.is_none_or(|date| date == origin + steps))
            {
                Some(horizon) => Ok((origin + 1, horizon)),
                None => Err(Error::input(format!(
                    "the date {} does not follow the origin {} by its horizon",
                    row.date.as_deref().unwrap_or_default(),
                    row.origin
                ))
                .remedy("make the origin the last period that the forecast knew")),
            }
        };
        let places: Vec<(i64, i64)> = rows.iter().map(locate).collect::<Result<_>>()?;
        let outcomes = places
            .iter()
            .zip(rows)
            .map(|((origin, horizon), row)| (origin + horizon - 1, row.actual));
        let shift = shift_of(
            series,
            &Vec::from_iter(outcomes.filter(|it| it.1.is_finite())),
        )?;
        // A file may count a dropped hole or skip it, and outcomes that lie close together cannot tell.
        let position =
            |number: i64| (number + shift - 1).clamp(0, series.values().len() as i64 - 1);
        let span = places
            .iter()
            .map(|it| it.0)
            .min()
            .zip(places.iter().map(|it| it.0 + it.1).max());
        if span
            .is_some_and(|(from, to)| series.has_closed_hole_between(position(from), position(to)))
        {
            return Err(Error::input(
                "a hole was dropped among its periods, so they cannot be placed",
            )
            .remedy("make the forecasts, and score them, with --missing previous or interpolate"));
        }
        let is_scored = |own: &Option<f64>| own.is_none_or(|own| (own - interval).abs() < 1e-9);
        let scored = self.intervals.iter().position(is_scored);
        let mut made = BTreeMap::<usize, BTreeMap<_, _>>::new();
        for ((origin, horizon), row) in places.into_iter().zip(rows) {
            let Ok(origin) = usize::try_from(origin + shift) else {
                continue;
            };
            let [lower, upper] = scored.map_or([f64::NAN; 2], |at| row.bounds[at]);
            if made
                .entry(origin)
                .or_default()
                .insert(horizon as usize, [row.point, lower, upper])
                .is_some()
            {
                return Err(Error::input(format!(
                    "`{}` has two forecasts from {} at horizon {horizon}",
                    self.label, row.origin
                ))
                .remedy("keep one, or tell them apart in the columns `series` and `method`"));
            }
        }
        Ok(AlignedForecasts {
            made,
            start: series.end() - series.values().len() as i64,
        })
    }
}

/// Checks a file's outcomes, by position, against the series. Without dates the file may count
/// its periods from any number, and the outcomes then show how far its positions are off.
fn shift_of(series: &Series, outcomes: &[(i64, f64)]) -> Result<i64> {
    let values = series.values();
    let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
    let at = |position: i64| {
        usize::try_from(position)
            .ok()
            .and_then(|at| values.get(at))
            .copied()
    };
    let is_dated = series.period(0).is_some();
    // Dated outcomes that lie beyond the data say nothing against them.
    let gap = |&(position, actual): &(i64, f64), shift: i64| {
        at(position + shift).map_or(if is_dated { 0.0 } else { f64::INFINITY }, |own| {
            (own - actual).abs()
        })
    };
    let misfit = |shift: i64| outcomes.iter().map(|it| gap(it, shift)).fold(0.0, f64::max);
    let shared = || outcomes.iter().filter(|it| at(it.0).is_some());
    let mut best = (
        0,
        shared()
            .map(|it| gap(it, 0))
            .reduce(f64::max)
            .unwrap_or_else(|| misfit(0)),
    );
    let all_shifts = || (0..values.len() as i64).map(|position| position - outcomes[0].0);
    // The file may go by positions or by the data's own counts. Only its outcomes can tell.
    let offset = series.count_offset().unwrap_or(0);
    let mut is_unclear = (outcomes.is_empty() && series.has_closed_holes())
        || (offset != 0 && best.1.max(misfit(-offset)) <= SINGLE_PRECISION * size);
    if !is_dated && best.1 > SINGLE_PRECISION * size {
        let shifts = match misfit(-offset) <= ROUNDING * size {
            true if offset != 0 => vec![-offset],
            _ => all_shifts().collect(),
        };
        for shift in shifts
            .into_iter()
            .filter(|&shift| shift != 0 && gap(&outcomes[0], shift) <= ROUNDING * size)
        {
            let own = misfit(shift);
            if own < best.1 {
                (best, is_unclear) = ((shift, own), false);
            } else if own == best.1 && own <= ROUNDING * size {
                is_unclear |= best.0 != 0;
            }
        }
    }
    if series.has_closed_holes() && !outcomes.is_empty() {
        is_unclear |= all_shifts()
            .filter(|&shift| misfit(shift) <= SINGLE_PRECISION * size)
            .count()
            > 1;
    }
    if is_unclear {
        let remedy = match outcomes.is_empty() {
            true => "give it the outcomes in a column `actual`",
            false => "count the periods of both from 1, without holes",
        };
        return Err(Error::input(
            "nothing shows how its periods stand to the positions in the series",
        )
        .remedy(remedy));
    }
    if best.1 <= ROUNDING * size {
        return Ok(best.0);
    }
    let cause = match shared().find(|it| gap(it, 0) > ROUNDING * size) {
        Some(&(position, actual)) => format!(
            "its outcome at {} is {}, and the scored series has {}",
            series.label(position as usize),
            readable(actual),
            readable(values[position as usize])
        ),
        None => "its outcomes are not among the values of the scored series".to_owned(),
    };
    Err(Error::input(cause).remedy(
        "forecast the series that is scored: the data after --transform, or before it with --level",
    ))
}

impl AlignedForecasts {
    pub(super) fn origins(&self) -> impl Iterator<Item = usize> {
        self.made.keys().copied()
    }
}

impl Forecaster for AlignedForecasts {
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        let made = self
            .made
            .get(&((origin.history.end() - self.start) as usize))
            .ok_or_else(|| {
                Error::input("it has no forecast from there")
                    .remedy("leave out the options on origins, to take those of the file")
            })?;
        let column = |at: usize| {
            (1..=origin.horizon)
                .map(|step| made.get(&step).map_or(f64::NAN, |it| it[at]))
                .collect()
        };
        if made.values().any(|it| it[1].is_nan() || it[2].is_nan()) {
            return Ok(Prediction::points(column(0)));
        }
        let ends = vec![
            ((1.0 - origin.interval) / 2.0, column(1)),
            ((1.0 + origin.interval) / 2.0, column(2)),
        ];
        Ok(Prediction::quantiles(ends).with_points(column(0)))
    }
}
