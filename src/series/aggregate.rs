//! Aggregation to a lower frequency.

use chrono::{Datelike, Days};

use super::{Aggregate, Frequency, Period, Series};
use crate::error::{Error, Result};
use crate::table::counted;

/// Holidays can take this many business days off either end of a period that is still whole.
const HOLIDAYS: i64 = 2;

/// One value for each whole period of the frequency `target`. If the last value `holds`, it is
/// also the last of its period.
pub(super) fn aggregate(
    series: &Series,
    target: Option<Frequency>,
    how: Aggregate,
    holds: bool,
    notes: &mut Vec<String>,
) -> Result<Series> {
    let target = target.ok_or_else(|| {
        Error::input("--aggregate needs the frequency to aggregate to")
            .remedy("add --frequency, such as --frequency annual")
    })?;
    let start = series.period(0).ok_or_else(|| {
        Error::input("a series without dates cannot be aggregated")
            .remedy("date it with --start, such as --start 1960-01")
    })?;
    let source = series.frequency();
    if source == target {
        notes.push(format!("the series is {target} already"));
        return Ok(series.clone());
    }
    let group = |position: i64| containing(start.offset(position), target);
    let first = group(0).ok_or_else(|| {
        Error::input(format!("a series that is {source} cannot be made {target}"))
            .remedy("choose a lower --frequency, each period of which holds whole periods")
    })?;
    let mut groups: Vec<&[f64]> = Vec::new();
    let (values, mut begin) = (series.values(), 0);
    for end in 1..=values.len() {
        if end == values.len() || group(end as i64) != group(begin as i64) {
            groups.push(&values[begin..end]);
            begin = end;
        }
    }
    let slack = if source == Frequency::BusinessDaily && target != Frequency::Weekly {
        HOLIDAYS
    } else {
        0
    };
    let last = values.len() as i64 - 1;
    let late = how != Aggregate::Last && group(-1 - slack) == group(0);
    let mut early = group(last + 1 + slack) == group(last);
    if early && holds && how == Aggregate::Last {
        let period = first.offset(groups.len() as i64 - 1);
        notes.push(format!(
            "the last value is taken to hold to the end of {period}"
        ));
        early = false;
    }
    let kept = usize::from(late)..groups.len() - usize::from(early);
    if kept.is_empty() {
        return Err(
            Error::input(format!("the series covers no whole {target} period"))
                .remedy("use a longer sample or a higher --frequency"),
        );
    }
    for index in (0..groups.len()).filter(|index| !kept.contains(index)) {
        let period = first.offset(index as i64);
        notes.push(format!(
            "left out {period}, which the data cover only in part"
        ));
    }
    // Days without a value are as a rule days without trading, not lost observations.
    let skips_holes = matches!(source, Frequency::BusinessDaily | Frequency::Daily);
    let holes = values.iter().filter(|value| value.is_nan()).count();
    if skips_holes && holes > 0 {
        notes.push(format!(
            "passed over {} without a value",
            counted(holes, "day")
        ));
    }
    let start = first.offset(kept.start as i64);
    let values = groups[kept]
        .iter()
        .map(|values| reduce(values, how, skips_holes));
    Ok(Series::dated(series.name(), start, values.collect()))
}

/// The longer period that holds `period`, if `target` is made of whole periods of its kind.
/// A week belongs where its date does.
fn containing(period: Period, target: Frequency) -> Option<Period> {
    match (period.frequency(), target) {
        (Frequency::Seasons(source), Frequency::Seasons(seasons)) => {
            let index = period.since(Period::in_year(source, 0, 0));
            let each =
                Some(source.checked_div(seasons)?).filter(|each| each * seasons == source)?;
            Some(Period::in_year(seasons, 0, 0).offset(index.div_euclid(each.into())))
        }
        (Frequency::Seasons(_), _) | (_, Frequency::Daily | Frequency::BusinessDaily) => None,
        (source, Frequency::Weekly) => {
            let date = period.date()?;
            let to_last_day = source.seasons() as u32 - 1 - date.weekday().num_days_from_monday();
            Period::of_date(
                target,
                date.checked_add_days(Days::new(to_last_day.into()))?,
            )
        }
        (_, Frequency::Seasons(_)) => Period::of_date(target, period.date()?),
    }
}

fn reduce(values: &[f64], how: Aggregate, skips_holes: bool) -> f64 {
    let used = || {
        values
            .iter()
            .filter(|value| !(skips_holes && value.is_nan()))
    };
    let Some(&last) = used().next_back() else {
        return f64::NAN;
    };
    match how {
        Aggregate::Last => last,
        Aggregate::Sum => used().sum(),
        Aggregate::Mean => used().sum::<f64>() / used().count() as f64,
    }
}
