//! Frequencies, and the periods that they cut time into.

use std::fmt::{self, Display};

use chrono::{Datelike, NaiveDate};

use crate::error::{Error, Result, suggest};

/// The most seasons that a year may have.
pub(crate) const MAX_SEASONS: u32 = 1_000;

/// How often a series is observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Frequency {
    /// This many times a year: 1, 4 and 12 are annual, quarterly and monthly.
    /// [`Frequency::per_year`] makes the others.
    #[non_exhaustive]
    Seasons(u32),
    /// Every seventh day, with no seasons.
    Weekly,
    /// Monday to Friday, which are its five seasons.
    BusinessDaily,
    /// Every day, with the days of the week from Monday as its seasons.
    Daily,
}

const NAMES: [(&str, Frequency); 7] = [
    ("annual", Frequency::ANNUAL),
    ("half-yearly", Frequency::Seasons(2)),
    ("quarterly", Frequency::QUARTERLY),
    ("monthly", Frequency::MONTHLY),
    ("weekly", Frequency::Weekly),
    ("business-daily", Frequency::BusinessDaily),
    ("daily", Frequency::Daily),
];

impl Frequency {
    /// Once a year.
    pub const ANNUAL: Frequency = Frequency::Seasons(1);
    /// Four times a year.
    pub const QUARTERLY: Frequency = Frequency::Seasons(4);
    /// Twelve times a year.
    pub const MONTHLY: Frequency = Frequency::Seasons(12);

    /// This many times a year.
    ///
    /// # Errors
    /// The number is not from 1 to 1,000.
    pub fn per_year(seasons: u32) -> Result<Frequency> {
        seasons.to_string().parse()
    }

    /// The length of the seasonal cycle.
    pub fn seasons(self) -> usize {
        match self {
            Frequency::Seasons(seasons) => seasons.max(1) as usize,
            Frequency::Weekly => 1,
            Frequency::BusinessDaily => 5,
            Frequency::Daily => 7,
        }
    }

    fn name(self) -> Option<&'static str> {
        NAMES
            .iter()
            .find(|(_, frequency)| *frequency == self)
            .map(|(name, _)| *name)
    }
}

impl Default for Frequency {
    fn default() -> Self {
        Frequency::ANNUAL
    }
}

impl std::str::FromStr for Frequency {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().to_lowercase();
        if let Some((_, frequency)) = NAMES.iter().find(|(name, _)| *name == text) {
            return Ok(*frequency);
        }
        match text.parse::<i64>() {
            Ok(seasons) if (1..=i64::from(MAX_SEASONS)).contains(&seasons) => {
                Ok(Frequency::Seasons(seasons as u32))
            }
            Ok(seasons) => Err(
                Error::input(format!("a year cannot have {seasons} seasons"))
                    .remedy(format!("give a number from 1 to {MAX_SEASONS}")),
            ),
            Err(_) => Err(Error::input(format!("`{text}` is not a frequency"))
                .remedy(suggest(&text, NAMES.map(|(name, _)| name)))),
        }
    }
}

impl Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "{}", self.seasons()),
        }
    }
}

impl serde::Serialize for Frequency {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.name() {
            Some(name) => serializer.serialize_str(name),
            None => serializer.serialize_u64(self.seasons() as u64),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Frequency {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map_err(serde::de::Error::custom)
    }
}

/// A year, quarter, month, week or day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Period {
    frequency: Frequency,
    /// Periods since year 0; for weeks and days, periods since Monday 1 January of year 1.
    index: i64,
    /// The day on which a week is dated, from Monday as 0.
    weekday: u8,
}

impl Period {
    /// Season `season`, counted from 0, of a year with `seasons` seasons.
    pub(crate) fn in_year(seasons: u32, year: i64, season: u32) -> Period {
        let index = year * i64::from(seasons) + i64::from(season);
        Period {
            frequency: Frequency::Seasons(seasons),
            index,
            weekday: 0,
        }
    }

    /// The period that holds a day. A weekend is in no business day, and seasons must be whole months.
    pub(crate) fn of_date(frequency: Frequency, date: NaiveDate) -> Option<Period> {
        let days = i64::from(date.num_days_from_ce()) - 1;
        let (week, day) = (days.div_euclid(7), days.rem_euclid(7));
        let (index, weekday) = match frequency {
            Frequency::Seasons(seasons) if !12u32.is_multiple_of(seasons) => return None,
            Frequency::Seasons(seasons) => {
                let season = date.month0() * seasons / 12;
                return Some(Period::in_year(seasons, date.year().into(), season));
            }
            Frequency::Weekly => (week, day as u8),
            Frequency::BusinessDaily if day >= 5 => return None,
            Frequency::BusinessDaily => (5 * week + day, 0),
            Frequency::Daily => (days, 0),
        };
        Some(Period {
            frequency,
            index,
            weekday,
        })
    }

    /// Reads a period as [`Display`] writes it: `1960`, `1960-Q1`, `1960-01` or `1960-01-04`.
    ///
    /// # Errors
    /// The text is not a period of this frequency.
    pub fn parse(text: &str, frequency: Frequency) -> Result<Period> {
        let parsed = match frequency {
            Frequency::Seasons(seasons) => Period::parse_season(text.trim(), seasons),
            _ => text
                .trim()
                .parse()
                .ok()
                .and_then(|date| Period::of_date(frequency, date)),
        };
        parsed.ok_or_else(|| {
            let monday = NaiveDate::from_ymd_opt(2024, 1, 1);
            let example = monday.and_then(|date| Period::of_date(frequency, date));
            Error::input(format!(
                "`{text}` is not a period at frequency `{frequency}`"
            ))
            .remedy(format!(
                "write it like `{}`, or change the frequency",
                example.map(|period| period.to_string()).unwrap_or_default()
            ))
        })
    }

    fn parse_season(text: &str, seasons: u32) -> Option<Period> {
        let text = text.to_uppercase();
        let (year, season) = match seasons {
            1 => (text.as_str(), "1"),
            2 => text.split_once('H')?,
            4 => text.split_once('Q')?,
            12 => text.split_once('M').or_else(|| text.split_once('-'))?,
            _ => text.split_once('S')?,
        };
        let year: u16 = year.trim_end_matches(['-', ' ']).parse().ok()?;
        let season = season.parse::<u32>().ok()?.checked_sub(1)?;
        (season < seasons).then(|| Period::in_year(seasons, year.into(), season))
    }

    /// The frequency that this is a period of.
    pub fn frequency(self) -> Frequency {
        self.frequency
    }

    /// The period `steps` later, or earlier if negative.
    #[must_use]
    pub fn offset(self, steps: i64) -> Period {
        Period {
            index: self.index.saturating_add(steps),
            ..self
        }
    }

    /// How many periods this comes after `earlier`, which has the same frequency.
    pub(crate) fn since(self, earlier: Period) -> i64 {
        self.index - earlier.index
    }

    /// The season, from 0 for January, the first quarter or Monday.
    pub(crate) fn season(self) -> usize {
        self.index.rem_euclid(self.frequency.seasons() as i64) as usize
    }

    /// The first day, where seasons are whole months or the period is a week or a day.
    pub(crate) fn date(self) -> Option<NaiveDate> {
        let days = match self.frequency {
            Frequency::Seasons(seasons) if 12u32.is_multiple_of(seasons) => {
                let year = i32::try_from(self.index.div_euclid(seasons.into())).ok()?;
                return NaiveDate::from_ymd_opt(year, self.season() as u32 * 12 / seasons + 1, 1);
            }
            Frequency::Seasons(_) => return None,
            Frequency::Weekly => self.index.checked_mul(7)? + i64::from(self.weekday),
            Frequency::BusinessDaily => {
                self.index.div_euclid(5).checked_mul(7)? + self.index.rem_euclid(5)
            }
            Frequency::Daily => self.index,
        };
        NaiveDate::from_num_days_from_ce_opt(i32::try_from(days).ok()?.checked_add(1)?)
    }
}

impl Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Frequency::Seasons(seasons) = self.frequency else {
            return match self.date() {
                Some(date) => write!(f, "{date}"),
                None => write!(f, "period {}", self.index),
            };
        };
        let year = self.index.div_euclid(self.frequency.seasons() as i64);
        let season = self.season() + 1;
        match seasons {
            1 => write!(f, "{year}"),
            2 => write!(f, "{year}-H{season}"),
            4 => write!(f, "{year}-Q{season}"),
            12 => write!(f, "{year}-{season:02}"),
            _ => write!(f, "{year}-S{season}"),
        }
    }
}

impl serde::Serialize for Period {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Frequency {
    pub(crate) fn steps_in_year(self) -> f64 {
        match self {
            Frequency::Seasons(seasons) => seasons.into(),
            Frequency::Weekly => 52.0,
            Frequency::BusinessDaily => 260.0,
            Frequency::Daily => 365.0,
        }
    }
}
