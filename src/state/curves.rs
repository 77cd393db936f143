//! A history of yield curves: its tenors, its last row in each period, and the factors of each row.

use crate::error::{Error, Result};
#[cfg(feature = "cli")]
use crate::model::curve::NelsonSiegel;
use crate::model::curve::TodaySpec;
use crate::model::market::{MarketCurve, Quote, check_tenors, tenor_name};
use crate::series::{Frequency, Period, Series};

/// Years in each unit that a header may give after its number.
const UNITS: [(&str, f64); 4] = [
    ("y yr yrs year years", 1.0),
    ("m mo mos mth mths month months", 12.0),
    ("w wk wks week weeks", 52.0),
    ("d day days", 365.0),
];

/// The tenor in a header such as `3m`, `10 Yr`, `DGS10` or `RIFLGFCM03_N.B`.
pub(crate) fn tenor_of(header: &str) -> Option<f64> {
    let text = header.trim().to_lowercase();
    let is_digit = |letter: char| letter.is_ascii_digit() || letter == '.';
    let (mut rest, mut coded) = (&text[..], None);
    while let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) {
        let (before, from) = rest.split_at(start);
        let digits;
        (digits, rest) = from.split_at(from.find(|letter| !is_digit(letter)).unwrap_or(from.len()));
        let Ok(number) = digits.parse::<f64>() else {
            continue;
        };
        let is_break = |letter: char| !letter.is_ascii_alphabetic();
        let unit = rest
            .trim_start_matches([' ', '-', '_'])
            .split(is_break)
            .next()?;
        if let Some((_, in_year)) = UNITS
            .iter()
            .find(|it| it.0.split(' ').any(|word| word == unit))
        {
            return Some(number / in_year);
        }
        coded = coded.or(match before.rsplit(is_break).next()? {
            "m" | "riflgfcm" => Some(number / 12.0),
            "y" | "riflgfcy" | "dgs" | "gs" | "dfii" | "fii" | "sveny" | "svenpy" => Some(number),
            _ => (digits == text).then_some(number),
        });
    }
    coded
}

#[derive(Clone)]
pub(crate) struct CurveHistory {
    pub tenors: Vec<f64>,
    /// The header of each tenor's column.
    pub headers: Vec<String>,
    /// For each period a yield at each tenor, or NaN.
    pub rows: Vec<Vec<f64>>,
    /// It has the dates of the rows.
    pub calendar: Series,
    pub notes: Vec<String>,
}

impl CurveHistory {
    /// `tenors` are those of the columns, or else none. Rows that are more frequent than
    /// `frequency`, or without one than monthly, give way to the last of each period.
    pub(crate) fn new(
        columns: &[Series],
        tenors: &[f64],
        frequency: Option<Frequency>,
    ) -> Result<CurveHistory> {
        let mut notes = Vec::new();
        let (tenors, columns) = with_tenors(columns, tenors, &mut notes)?;
        let calendar = Series::whole_span(&columns)?;
        let row = |at: usize| calendar.iter().map(|column| column.values()[at]).collect();
        let rows = (0..calendar[0].values().len()).map(row).collect();
        let mut history = CurveHistory {
            tenors,
            headers: columns.iter().map(|it| it.name().to_owned()).collect(),
            rows,
            calendar: calendar[0].clone(),
            notes,
        };
        history.check_one_unit()?;
        let own = history.calendar.frequency();
        let wanted = frequency.unwrap_or(if own.steps_in_year() > 12.0 {
            Frequency::MONTHLY
        } else {
            own
        });
        if own.steps_in_year() > wanted.steps_in_year() {
            history.keep_period_ends(wanted);
        }
        Ok(history)
    }

    /// The same for a curve that was fitted to the headers and tenors in `fitted`. Those columns
    /// alone are read if all are there, or if their headers would give other tenors.
    #[cfg(feature = "cli")]
    pub(super) fn as_fitted(
        columns: &[Series],
        fitted: &[(String, f64)],
        frequency: Frequency,
    ) -> Result<CurveHistory> {
        let own = |(header, tenor): &(String, f64)| {
            Some((
                columns.iter().find(|it| it.name() == header)?.clone(),
                *tenor,
            ))
        };
        let (known, tenors): (Vec<Series>, Vec<f64>) = fitted.iter().filter_map(own).unzip();
        let is_misleading = |(column, tenor): (&Series, &f64)| {
            tenor_of(column.name()).is_none_or(|it| (it - tenor).abs() > 1e-3)
        };
        if known.is_empty()
            || !(known.len() == fitted.len() || known.iter().zip(&tenors).any(is_misleading))
        {
            return CurveHistory::new(columns, &[], Some(frequency));
        }
        let mut history = CurveHistory::new(&known, &tenors, Some(frequency))?;
        let others = columns
            .iter()
            .filter(|it| fitted.iter().all(|own| own.0 != it.name()));
        history.notes.extend(others.map(|it| {
            format!(
                "left out `{}`, to which the curve was not fitted",
                it.name()
            )
        }));
        Ok(history)
    }

    /// The largest of three or more yields never falls or rises thirtyfold from one row to the next.
    fn check_one_unit(&self) -> Result<()> {
        let is_full = |&row: &usize| self.rows[row].iter().filter(|it| !it.is_nan()).count() >= 3;
        let size = |row: usize| (row, CurveHistory::largest(&self.rows[row..=row]));
        let sizes = Vec::from_iter((0..self.rows.len()).filter(is_full).map(size));
        let is_blank = |pair: &&[(usize, f64)]| {
            pair[0].1.min(pair[1].1) == 0.0 && pair[0].1.max(pair[1].1) > 0.001
        };
        if let Some(pair) = sizes.windows(2).find(is_blank) {
            let date = self.calendar.label(pair[usize::from(pair[1].1 == 0.0)].0);
            return Err(Error::input(format!(
                "the curve of {date} is all zeros, unlike its neighbour"
            ))
            .remedy("if it is missing, leave its cells empty and use --missing interpolate"));
        }
        let is_jump = |pair: &&[(usize, f64)]| {
            pair[0].1.max(pair[1].1) > (30.0 * pair[0].1.min(pair[1].1)).max(0.1)
        };
        let Some(&[(before, earlier), (after, later)]) = sizes.windows(2).find(is_jump) else {
            return Ok(());
        };
        let [before, after] = [before, after].map(|row| self.calendar.label(row));
        Err(Error::input(format!("the yields reach {earlier} in {before} and {later} in {after}, so they are not in one unit"))
  .remedy("write all in per cent or all as decimals, or cut the sample with --from or --to"))
    }

    fn keep_period_ends(&mut self, frequency: Frequency) {
        let period = |at: usize| Period::of_date(frequency, self.calendar.period(at)?.date()?);
        let Some(first) = period(0) else { return };
        let mut rows = Vec::new();
        for (at, row) in self
            .rows
            .iter()
            .enumerate()
            .filter(|it| it.1.iter().any(|it| !it.is_nan()))
        {
            let place = period(at).map_or(0, |period| period.since(first) as usize);
            rows.resize(place + 1, vec![f64::NAN; row.len()]);
            rows[place].clone_from(row);
        }
        self.notes.push(format!(
            "the curves are {frequency}, each the last of its period; that of {} is of {}",
            first.offset(rows.len() as i64 - 1),
            self.calendar.label(self.rows.len() - 1)
        ));
        (self.calendar, self.rows) = (Series::dated("", first, vec![0.0; rows.len()]), rows);
    }

    /// The size of the largest yield of some rows.
    pub(crate) fn largest(rows: &[Vec<f64>]) -> f64 {
        rows.iter()
            .flatten()
            .fold(0.0, |size, value| value.abs().max(size))
    }

    /// A quantile over the rows of their largest yield, which one mistyped cell does not move.
    pub(crate) fn usual_size(&self, share: f64) -> f64 {
        let mut sizes = Vec::from_iter(
            self.rows
                .chunks(1)
                .map(CurveHistory::largest)
                .filter(|&it| it > 0.0),
        );
        sizes.sort_by(f64::total_cmp);
        sizes
            .get((share * sizes.len() as f64) as usize)
            .copied()
            .unwrap_or(0.0)
    }

    pub(crate) fn read_as_per_cent(&mut self) {
        // Rounding gives 4.02 the digits of 0.0402, which the division alone would not.
        self.rows
            .iter_mut()
            .flatten()
            .for_each(|it| *it = (*it * 1e12).round() / 1e14);
    }

    /// A row, without the tenors that it lacks.
    pub(crate) fn today(&self, row: usize, quote: Quote) -> TodaySpec {
        let pairs = self
            .tenors
            .iter()
            .zip(&self.rows[row])
            .filter(|it| !it.1.is_nan());
        let (tenors, yields) = pairs.map(|(tenor, value)| (*tenor, *value)).unzip();
        TodaySpec::new(tenors, yields, quote)
    }

    /// A note on the tenors that a row lacks, if it lacks any.
    pub(crate) fn gaps(&self, row: usize) -> Option<String> {
        let pairs = self.tenors.iter().zip(&self.rows[row]);
        let names = Vec::from_iter(pairs.filter(|it| it.1.is_nan()).map(|it| tenor_name(*it.0)));
        let (date, list) = (self.calendar.label(row), names.join(", "));
        (!names.is_empty()).then(|| {
            format!("the curve of {date} has no yield at {list}, and is drawn through the others")
        })
    }

    pub(crate) fn market(&self, row: usize, quote: Quote) -> Result<MarketCurve> {
        let found = match self.today(row, quote) {
            today if today.tenors.is_empty() => Err(Error::input("it has no yields")
                .remedy("cut the sample with --from or --to, or use --missing interpolate")),
            today => today.market(),
        };
        found.map_err(|error| {
            error.context(format_args!("the curve of {}", self.calendar.label(row)))
        })
    }

    /// The factors of the last rows that give any, and at least `least` of them. If there are fewer rows, the first repeats.
    #[cfg(feature = "cli")]
    pub(super) fn last_factors(
        &self,
        shape: NelsonSiegel,
        quote: Quote,
        otherwise: [f64; 3],
        least: usize,
    ) -> Result<[Series; 3]> {
        let of_row = |row: usize| shape.factors(&self.market(row, quote)?, otherwise);
        let mut rows = Vec::new();
        for row in (0..self.rows.len()).rev() {
            match of_row(row) {
  Ok(factors) => rows.push(factors),
  Err(error) if rows.is_empty() => return Err(error),
  Err(error) if rows.len() < least => return Err(error.remedy("the model looks back on that row; mend it, or fill a gap with --missing interpolate")),
  Err(_) => break,
 }
        }
        rows.resize(rows.len().max(least), rows[rows.len() - 1]);
        Ok([0, 1, 2].map(|at| {
            self.calendar
                .ending_alike(rows.iter().rev().map(|row| row[at]).collect())
        }))
    }
}

/// The columns that have tenors, shortest first.
fn with_tenors(
    columns: &[Series],
    given: &[f64],
    notes: &mut Vec<String>,
) -> Result<(Vec<f64>, Vec<Series>)> {
    if !given.is_empty() {
        if given.len() != columns.len() {
            let cause = format!(
                "there are {} tenors for {} columns",
                given.len(),
                columns.len()
            );
            return Err(Error::input(cause)
                .remedy("give --tenors one for each column, or choose them with --columns"));
        }
        return Ok((
            check_tenors(given).map_err(|error| error.context("--tenors"))?,
            columns.to_vec(),
        ));
    }
    let mut found = Vec::new();
    for column in columns {
        match tenor_of(column.name()) {
            Some(tenor) => found.push((tenor, column.clone())),
            None => notes.push(format!(
                "left out `{}`, whose header gives no tenor",
                column.name()
            )),
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some([a, b]) = found.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let cause = format!(
            "`{}` and `{}` both have the tenor {}",
            a.1.name(),
            b.1.name(),
            tenor_name(a.0)
        );
        return Err(Error::input(cause)
            .remedy("keep the columns of one curve; `fit curve` chooses them with --columns"));
    }
    if found.is_empty() {
        return Err(Error::input("no header gives a tenor").remedy(
            "head the columns like `3m` and `10y`, or give `fit curve` --tenors in years",
        ));
    }
    let (tenors, columns): (Vec<f64>, _) = found.into_iter().unzip();
    Ok((check_tenors(&tenors)?, columns))
}
