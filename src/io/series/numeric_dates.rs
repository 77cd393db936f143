//! Dates written as bare numbers, which only their column can tell from values.

use std::borrow::Cow;

use chrono::{DateTime, Datelike, Days, NaiveDate};

use super::number::all_digits;
use super::roles::Role;
use crate::series::Stamp;

/// A way of writing a date as a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    /// `1960`, `196001` or `19600131`, from this year on.
    Whole(u16),
    /// `1,960`, as a spreadsheet may format a year.
    GroupedYear,
    /// `19601` for the first quarter.
    YearAndQuarter,
    /// `1871.01` for January and `1871.1` for October.
    Hundredths,
    /// `1960.1` for the first month or quarter.
    Numbered,
    /// `1960.25` in a year of this many parts.
    Fraction(u16),
    /// `01.1960`.
    MonthFirst,
    /// Days as Excel counts them, from this many after the usual epoch.
    Serial(u16),
    /// Seconds or milliseconds since 1970.
    Unix,
    /// A position.
    Index,
}

impl Style {
    pub(super) fn read(self, figures: &str) -> Stamp {
        self.try_read(figures).unwrap_or(Stamp::None)
    }

    fn try_read(self, figures: &str) -> Option<Stamp> {
        if self == Style::GroupedYear {
            let digits: String = figures.chars().filter(char::is_ascii_digit).collect();
            let is_grouped =
                digits.len() == 4 && figures.find(|c: char| !c.is_ascii_digit()) == Some(1);
            return is_grouped.then(|| Style::Whole(1000).read(&digits));
        }
        let (whole, fraction) = figures.split_once(['.', ',']).unwrap_or((figures, ""));
        let number: u64 = whole.parse().ok().filter(|_| all_digits(fraction))?;
        let year = |number: u64| (1000..3000).contains(&number).then_some(number as u16);
        let trimmed = fraction.trim_end_matches('0');
        match self {
            Style::Hundredths if trimmed.len() <= 2 => {
                let month: u16 = trimmed.parse().ok()?;
                let scale = if trimmed.len() == 1 { 10 } else { 1 };
                Some(Stamp::season(12, year(number)?, month * scale))
            }
            Style::Numbered => {
                let season = fraction.parse().ok().filter(|&season| season <= 12)?;
                Some(Stamp::season(0, year(number)?, season))
            }
            Style::Fraction(seasons) => {
                let share: f64 = format!("0.{fraction}").parse().ok()?;
                // The allowance is for a start such as 1/12 rounded down to .08.
                let season = (share * f64::from(seasons) + 0.1) as u16;
                Some(Stamp::season(seasons, year(number)?, season + 1))
            }
            Style::MonthFirst => Some(Stamp::season(
                12,
                year(fraction.parse().ok()?)?,
                number.try_into().ok()?,
            )),
            _ if !trimmed.is_empty() => None,
            Style::Whole(earliest) if whole.len() <= 4 => (u64::from(earliest)..3000)
                .contains(&number)
                .then(|| Stamp::year(number as u16)),
            Style::Whole(_) => year(whole[..4].parse().ok()?).map(|_| Stamp::parse(whole)),
            Style::YearAndQuarter => {
                Some(Stamp::season(4, year(number / 10)?, (number % 10) as u16))
            }
            Style::Serial(offset) if (61..110_000).contains(&number) => {
                let epoch = NaiveDate::from_ymd_opt(1899, 12, 30)?;
                epoch
                    .checked_add_days(Days::new(number + u64::from(offset)))
                    .map(Stamp::of)
            }
            Style::Unix if number >= 100_000_000 => {
                let seconds = if number >= 100_000_000_000 {
                    number / 1000
                } else {
                    number
                };
                Some(Stamp::of(
                    DateTime::from_timestamp(seconds.try_into().ok()?, 0)?.date_naive(),
                ))
            }
            Style::Index => number.try_into().ok().map(Stamp::Index),
            Style::GroupedYear | Style::Hundredths | Style::Serial(_) | Style::Unix => None,
        }
    }

    /// The style in which nearly all of a column's numbers are dates that follow one another.
    /// A header with a `role` lowers the bar from even steps to steps in one direction.
    pub(super) fn of(
        numbers: &[Cow<str>],
        role: Option<Role>,
        serial_offset: u16,
    ) -> Option<Style> {
        let fractions = Style::Fraction(seasons_of_fractions(numbers).unwrap_or(0));
        let styles: &[Style] = match role {
            Some(Role::Step) => &[
                Style::Whole(1000),
                Style::Index,
                Style::Serial(serial_offset),
            ],
            None => &[
                Style::Whole(1000),
                Style::Hundredths,
                Style::Numbered,
                fractions,
                Style::MonthFirst,
                Style::Serial(serial_offset),
            ],
            Some(_) => &[
                Style::Whole(if role == Some(Role::Year) { 0 } else { 1000 }),
                Style::GroupedYear,
                Style::YearAndQuarter,
                Style::Hundredths,
                Style::Numbered,
                fractions,
                Style::MonthFirst,
                Style::Serial(serial_offset),
                Style::Unix,
                Style::Index,
            ],
        };
        let usable = styles.iter().filter(|&&style| style != Style::Fraction(0));
        usable.copied().find(|style| style.suits(numbers, role))
    }

    fn suits(self, numbers: &[Cow<str>], role: Option<Role>) -> bool {
        // One whole year among fractions tells 1960.1 for February from 1960.1 for January.
        let mut allowed = match self {
            Style::Whole(_) | Style::Index => numbers.len().div_ceil(10).min(numbers.len() / 4),
            _ => 0,
        };
        let mut stamps = Vec::new();
        for figures in numbers {
            match self.read(figures) {
                Stamp::None if allowed == 0 || figures.contains(['.', ',']) => return false,
                Stamp::None => allowed -= 1,
                stamp => stamps.push(stamp),
            }
        }
        let places: Vec<i64> = stamps.iter().map(|&stamp| ordinal(stamp)).collect();
        let steps = || {
            places
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .filter(|&step| step != 0)
        };
        let mostly = |test: &dyn Fn(i64) -> bool| {
            let share = |sign: i64| steps().filter(|&step| test(sign * step)).count();
            share(1).max(share(-1)) * 2 > steps().count()
                || (role.is_some() && steps().count() == 0)
        };
        match (self, role) {
            (Style::Index, _) => {
                mostly(&|step| step > 0)
                    && steps().filter(|step| step.abs() == 1).count() * 2 >= steps().count()
            }
            (Style::Serial(_), None | Some(Role::Step)) => {
                let is_edge = |date: NaiveDate| {
                    date.day() == 1 || date.succ_opt().is_some_and(|d| d.day() == 1)
                };
                stamps.len() > 3
                    && stamps.iter().all(|stamp| stamp.date().is_some_and(is_edge))
                    && mostly(&|step| step >= 28)
            }
            (Style::Serial(_), _) => {
                let counts_rows = numbers.iter().any(|figures| figures.len() < 5);
                mostly(&|step| step >= if counts_rows { 28 } else { 1 })
            }
            (Style::Whole(_), Some(Role::Year | Role::Date)) => true,
            (Style::GroupedYear, _) | (_, None | Some(Role::Step)) => mostly(&|step| match stamps
                .first()
            {
                Some(Stamp::Day { .. }) => matches!(step, 1 | 7 | 28..=31 | 89..=92 | 365 | 366),
                Some(Stamp::Season { seasons: 12, .. }) => matches!(step, 1 | 3),
                _ => step == 1,
            }),
            _ => mostly(&|step| step > 0),
        }
    }
}

/// A number that rises by one from each period to the next.
fn ordinal(stamp: Stamp) -> i64 {
    match stamp {
        Stamp::Index(index) => index.into(),
        Stamp::Season {
            seasons,
            year,
            season,
            ..
        } => {
            let seasons = if seasons == 0 { 12 } else { seasons };
            i64::from(year) * i64::from(seasons) + i64::from(season)
        }
        _ => stamp
            .date()
            .map_or(0, |date| date.num_days_from_ce().into()),
    }
}

/// The parts of a year that the usual step between fractional years implies.
fn seasons_of_fractions(numbers: &[Cow<str>]) -> Option<u16> {
    const SAMPLE: usize = 2000;
    let years = numbers
        .iter()
        .take(SAMPLE)
        .map(|text| text.replace(',', ".").parse().ok());
    let years: Vec<f64> = years.collect::<Option<_>>()?;
    let steps = years.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    let usual = steps.get(steps.len().checked_sub(1)? / 2)?;
    let fits = |seasons: &u16| (usual * f64::from(*seasons) - 1.0).abs() < 0.1;
    [1, 2, 4, 12].into_iter().find(fits)
}
