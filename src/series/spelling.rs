//! Reads the usual spellings of a date.

use chrono::{NaiveDate, Weekday};

use super::stamp::Stamp;
use super::words::{self, Word};

#[derive(Clone, Copy)]
struct Number {
    value: u16,
    digits: usize,
}

impl Number {
    fn is_year(self) -> bool {
        self.digits == 4
    }

    fn is_small(self) -> bool {
        self.digits <= 2
    }
}

/// The numbers of a cell in order, and what its words add.
#[derive(Default)]
struct Tokens {
    numbers: [Option<Number>; 3],
    named: Option<(u16, u16)>,
    marker: Option<Word>,
    /// How many numbers come before the marker.
    marker_at: usize,
}

impl Stamp {
    /// Reads any usual spelling of a date. A time of day after it is ignored.
    pub(crate) fn parse(text: &str) -> Stamp {
        const LONGEST: usize = 48;
        if text.len() > LONGEST {
            return Stamp::None;
        }
        if let Some(stamp) = Stamp::iso(text) {
            return stamp;
        }
        let text = without_time(text);
        Stamp::compact(text)
            .or_else(|| Tokens::of(text)?.stamp())
            .unwrap_or(Stamp::None)
    }

    /// A short cut for `1960-01-31`, in which long files are written.
    fn iso(text: &str) -> Option<Stamp> {
        let &[a, b, c, d, b'-', e, f, b'-', g, h] = text.as_bytes() else {
            return None;
        };
        let pair = |tens: u8, ones: u8| {
            (tens.is_ascii_digit() && ones.is_ascii_digit())
                .then(|| u16::from((tens - b'0') * 10 + (ones - b'0')))
        };
        Some(Stamp::day(
            pair(a, b)? * 100 + pair(c, d)?,
            pair(e, f)?,
            pair(g, h)?,
        ))
    }

    /// `196001` and `19600131`.
    fn compact(text: &str) -> Option<Stamp> {
        if !matches!(text.len(), 6 | 8) || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let (year, month) = (text[..4].parse().ok()?, text[4..6].parse().ok()?);
        Some(match text[6..].parse() {
            Ok(day) => Stamp::day(year, month, day),
            Err(_) => Stamp::season(12, year, month),
        })
    }
}

/// The text before `T12:00` or ` 12:00`.
pub(crate) fn without_time(text: &str) -> &str {
    const SHORTEST_DATE: usize = 6;
    let Some((before, _)) = text.split_once(':') else {
        return text;
    };
    let date = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    match date.strip_suffix(['T', ' ', ':']) {
        Some(day)
            if day.len() >= SHORTEST_DATE && (1..=2).contains(&(before.len() - date.len())) =>
        {
            day
        }
        _ => text,
    }
}

impl Tokens {
    fn of(mut text: &str) -> Option<Tokens> {
        let is_letter = |letter: char| letter.is_alphabetic() || words::is_accent(letter);
        let mut tokens = Tokens::default();
        let (mut count, mut comma) = (0, false);
        while let Some(first) = text.chars().next() {
            let length = if first.is_ascii_digit() {
                let digits = text.bytes().take_while(u8::is_ascii_digit).count();
                let value = text[..digits].parse().ok()?;
                *tokens.numbers.get_mut(count)? = Some(Number { value, digits });
                count += 1;
                digits
            } else if is_letter(first) {
                let length = text.find(|letter| !is_letter(letter)).unwrap_or(text.len());
                tokens.add_word(&text[..length], count)?;
                length
            } else if " -/.:_,*'’()[]°–\u{a0}".contains(first) {
                comma |= first == ',';
                first.len_utf8()
            } else {
                return None;
            };
            text = &text[length..];
        }
        (!comma || tokens.named.is_some() || tokens.marker.is_some()).then_some(tokens)
    }

    fn add_word(&mut self, text: &str, numbers_before: usize) -> Option<()> {
        // `TIV` and `QII` run a marker into a Roman numeral.
        let numeral = || match words::look_up(text.strip_prefix(['T', 'Q'])?)? {
            word @ Word::Roman(_) => Some(word),
            _ => None,
        };
        let earlier = match words::look_up(text).or_else(numeral)? {
            Word::Filler => false,
            Word::Month(month) => self.named.replace((12, month)).is_some(),
            Word::Roman(quarter) => self.named.replace((4, quarter)).is_some(),
            marker => {
                self.marker_at = numbers_before;
                self.marker.replace(marker).is_some()
            }
        };
        (!earlier).then_some(())
    }

    fn stamp(&self) -> Option<Stamp> {
        match (self.named, self.marker, self.numbers) {
            (Some((12, month)), _, [Some(first), Some(second), None]) => {
                let (year, day) = if first.is_year() {
                    (first, second)
                } else {
                    (second, first)
                };
                let stamp = Stamp::day(year.value, month, day.value);
                (day.is_small() && is_any_year(year)).then(|| stamp.short_if(!year.is_year()))
            }
            (Some((seasons, season)), None | Some(Word::Counts(4)), [year, None, _]) => {
                dated_part(seasons, season, year)
            }
            (Some(_), ..) => None,
            (None, None | Some(Word::Counts(12)), [Some(first), Some(second), Some(third)]) => {
                three_numbers(first, second, third)
            }
            (None, None | Some(Word::Year), [Some(year), None, _]) => {
                year.is_year().then(|| Stamp::year(year.value))
            }
            (None, Some(Word::Year), [None, ..]) => dated_part(1, 1, None),
            (None, Some(Word::Counts(seasons)), [Some(season), None, _]) => {
                dated_part(seasons, season.value, None)
            }
            (None, _, [Some(first), Some(second), None]) => self.two_numbers(first, second),
            _ => None,
        }
    }

    fn two_numbers(&self, first: Number, second: Number) -> Option<Stamp> {
        // Between short numbers, `1Q90` has the year last and `90Q1` has it first.
        let year_first = first.is_year()
            || (!second.is_year() && self.marker_at == 1 && first.digits >= second.digits);
        let (year, part) = if year_first {
            (first, second)
        } else {
            (second, first)
        };
        match self.marker {
            Some(Word::Counts(seasons)) => dated_part(seasons, part.value, Some(year)),
            _ if !year.is_year() => None,
            Some(Word::Year) => (part.value <= 1).then(|| Stamp::year(year.value)),
            Some(Word::Week) => {
                NaiveDate::from_isoywd_opt(year.value.into(), part.value.into(), Weekday::Mon)
                    .map(Stamp::of)
            }
            Some(_) => (part.digits <= 3).then(|| Stamp::season(0, year.value, part.value)),
            None if part.digits == 1 => Some(Stamp::season(0, year.value, part.value)),
            None if part.digits == 2 && (1..=12).contains(&part.value) => {
                Some(Stamp::season(12, year.value, part.value))
            }
            // A financial year, 1990/91, is dated by the year in which it begins.
            None => {
                let next = year.value + 1;
                let follows = part.value == next || (part.digits == 2 && part.value == next % 100);
                (year_first && follows).then(|| Stamp::year(year.value))
            }
        }
    }
}

fn is_any_year(number: Number) -> bool {
    matches!(number.digits, 2 | 4)
}

fn dated_part(seasons: u16, season: u16, year: Option<Number>) -> Option<Stamp> {
    // A thirteenth month is the year's average.
    let (seasons, season) = match (seasons, season) {
        (12, 13) if year.is_none() => (1, 1),
        other => other,
    };
    match year {
        None => (1..=seasons)
            .contains(&season)
            .then_some(Stamp::Part { seasons, season }),
        Some(year) => is_any_year(year)
            .then(|| Stamp::season(seasons, year.value, season).short_if(!year.is_year())),
    }
}

fn three_numbers(first: Number, second: Number, third: Number) -> Option<Stamp> {
    if first.is_year() && second.is_small() && third.is_small() {
        return Some(Stamp::day(first.value, second.value, third.value));
    }
    let written_in_full = third.is_year() && third.value >= 100;
    let plausible = first.is_small() && second.is_small() && (1..=31).contains(&second.value);
    (plausible && (written_in_full || third.digits == 2)).then_some(Stamp::Figures([
        first.value,
        second.value,
        third.value,
    ]))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn the_usual_spellings_are_read() {
        let spellings = [
            (
                Stamp::year(1960),
                "1960|1960*|1960JJ00|FY1960|1960/61|1960 [YR]",
            ),
            (Stamp::season(2, 1960, 2), "1960-H2|H2 1960"),
            (
                Stamp::season(4, 1960, 3),
                "1960Q3|1960-q3|Q3 1960|3Q1960|1960-T3|1960KW03|1960TIII|1960 III|3. Quartal 1960\
                 |1960 3e kwartaal|3rd quarter 1960",
            ),
            (
                Stamp::season(12, 1960, 3),
                "1960-03|1960m3|1960MM03|1960 MAR|1960Mar|März 1960|mars-1960|03/1960|196003\
                 |marzo de 1960|1960 maart|1960年3月",
            ),
            (
                Stamp::day(1960, 2, 29),
                "1960-02-29|1960/2/29|19600229|29feb1960|Feb 29, 1960|29 févr. 1960\
                 |1960-02-29T00:00:00Z|1960-02-29 00:00:00-05:00",
            ),
            (Stamp::season(4, 90, 1).short_if(true), "90Q1|1Q90|Q1 90"),
            (
                Stamp::None,
                "1960-13|1961-02-29|1960Q5|Total 1960 x|12|jui 1960|",
            ),
        ];
        for (stamp, texts) in spellings {
            for text in texts.split('|') {
                assert_eq!(Stamp::parse(text), stamp, "{text}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 4000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_short_cut_agrees_with_the_tokens(text in "[0-9]{4}-[01][0-9]-[0-3][0-9]") {
            prop_assert_eq!(Stamp::iso(&text), Tokens::of(&text).unwrap().stamp());
        }

        #[test]
        fn any_text_gives_a_real_date_or_none(
            text in "([0-9]{1,9}|[-/.:, T]|Q|M|W|S|IV|jan|févr|年|\\PC){0,7}"
        ) {
            let stamp = Stamp::parse(&text);
            match stamp {
                Stamp::Day { .. } => prop_assert!(stamp.date().is_some()),
                Stamp::Season { seasons, season, .. } | Stamp::Part { seasons, season } => {
                    prop_assert!(season >= 1 && (seasons == 0 || season <= seasons));
                }
                _ => {}
            }
        }
    }
}
