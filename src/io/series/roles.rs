//! Headers that say that their column holds time.

use crate::series::folded;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Date,
    Year,
    /// Numbers the parts of a year that has this many, or 0 if the header does not say.
    Part(u16),
    Day,
    /// Numbers the observations.
    Step,
}

const NAMES: [(&str, Role); 7] = [
    (
        "date dates datum fecha dato time zeit tid timestamp datetime yearmonth yyyymm yyyymmdd",
        Role::Date,
    ),
    (
        "year years yr yyyy jahr annee ano anno jaar ar rok",
        Role::Year,
    ),
    (
        "month mon mo mm monat mois mes mese maand manad",
        Role::Part(12),
    ),
    (
        "quarter qtr quartal trimestre kwartaal kvartal",
        Role::Part(4),
    ),
    ("period periode perioden periodo season", Role::Part(0)),
    ("day dd tag jour dia giorno dag", Role::Day),
    ("step t ds", Role::Step),
];

/// Whether a header says that its column names series, which may be called `M1` or `Q2`.
pub(super) fn is_identifier(header: &str) -> bool {
    let last = header.rsplit(['_', ' ']).next().unwrap_or(header);
    ["id", "series", "name"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(last))
}

pub(super) fn role(header: &str) -> Option<Role> {
    const LONGEST: usize = 32;
    if header.len() > LONGEST {
        return None;
    }
    let header = folded(header);
    let mut words = header
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    match (words.next()?, words.next_back()) {
        (word, None) => {
            let known = NAMES
                .iter()
                .find(|(names, _)| names.split(' ').any(|name| name == word));
            known.map(|(_, role)| *role)
        }
        ("year", Some("to" | "date")) => None,
        (_, Some("date")) | ("date", _) | ("time", Some("period")) => Some(Role::Date),
        _ => None,
    }
}
