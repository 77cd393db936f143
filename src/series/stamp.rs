//! A date as one cell spells it, before its neighbours settle what the cell leaves open.

use chrono::{Datelike, NaiveDate};

/// What a cell says about time. Seasons count from 1; `short` marks a year of two digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Stamp {
    /// Nothing.
    None,
    /// A position in a series without dates.
    Index(u32),
    /// A year (`seasons` is 1) or a part of one. `seasons` is 0 for `1960:2`, which does not say.
    Season {
        seasons: u16,
        year: u16,
        season: u16,
        short: bool,
    },
    Day {
        year: u16,
        month: u16,
        day: u16,
        short: bool,
    },
    /// Three numbers in an order still unknown: `01/02/2003`.
    Figures([u16; 3]),
    /// A month, quarter or half whose year stands elsewhere.
    Part { seasons: u16, season: u16 },
}

impl Stamp {
    pub(crate) fn year(year: u16) -> Stamp {
        Stamp::season(1, year, 1)
    }

    /// Nothing, if a year of `seasons` parts has no such part.
    pub(crate) fn season(seasons: u16, year: u16, season: u16) -> Stamp {
        if season == 0 || (seasons > 0 && season > seasons) {
            return Stamp::None;
        }
        Stamp::Season {
            seasons,
            year,
            season,
            short: false,
        }
    }

    /// Nothing, if there is no such day.
    pub(crate) fn day(year: u16, month: u16, day: u16) -> Stamp {
        NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
            .map_or(Stamp::None, Stamp::of)
    }

    pub(crate) fn of(date: NaiveDate) -> Stamp {
        match u16::try_from(date.year()) {
            Ok(year) => Stamp::Day {
                year,
                month: date.month() as u16,
                day: date.day() as u16,
                short: false,
            },
            Err(_) => Stamp::None,
        }
    }

    pub(crate) fn date(self) -> Option<NaiveDate> {
        let Stamp::Day {
            year, month, day, ..
        } = self
        else {
            return None;
        };
        NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
    }

    /// The year, and whether it is short, where the stamp is sure to have one.
    pub(crate) fn year_mut(&mut self) -> Option<(&mut u16, &mut bool)> {
        match self {
            Stamp::Season { year, short, .. } | Stamp::Day { year, short, .. } => {
                Some((year, short))
            }
            _ => None,
        }
    }

    /// Marks the year as short if it was written with two digits.
    pub(crate) fn short_if(mut self, is_short: bool) -> Stamp {
        if let Some((_, short)) = self.year_mut() {
            *short = is_short;
        }
        self
    }

    pub(crate) fn is_year(self) -> bool {
        matches!(self, Stamp::Season { seasons: 1, .. })
    }

    /// Whether this is a point in time by itself.
    pub(crate) fn is_whole(self) -> bool {
        !matches!(self, Stamp::None | Stamp::Part { .. })
    }

    /// What two stamps say together, such as those of a cell's row and of its column.
    pub(crate) fn with(self, other: Stamp) -> Stamp {
        match (self, other) {
            (Stamp::Season { year, short, .. }, Stamp::Part { seasons, season })
            | (Stamp::Part { seasons, season }, Stamp::Season { year, short, .. }) => {
                Stamp::season(seasons, year, season).short_if(short)
            }
            (Stamp::None, stamp) | (stamp, _) => stamp,
        }
    }
}
