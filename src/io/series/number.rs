//! Numbers as tables print them, and the marks that stand in for them.

use std::borrow::Cow;

use crate::series::DecimalMark;

/// Marks for a missing value, besides any run of punctuation such as `..` or `-`.
const MISSING: &str = "na n/a n.a n.a. #n/a #na #nv <na> (na) nan -nan null nil none missing nd \
                       n.d n.d. n/d n.v. nc nr np x (x) [x] [z] [c] [u] f .a \\n";
/// Phrases that say the same.
const MISSING_PHRASES: &str = "no data|no value|no obs|not available|not applicable|not reported\
    |not published|unavailable|suppressed|withheld|confidential|n. a.|k.a.|k. a.|keine daten|s/d|sin datos";
const MINUS: [char; 3] = ['-', '−', '–'];
const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];
/// Separators of thousands that are never a decimal mark.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) fn is_missing(cell: &str) -> bool {
    const LONGEST: usize = 14;
    if cell.len() > LONGEST || cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return false;
    }
    // A flag may follow the colon.
    cell.starts_with(": ")
        || cell.chars().all(|letter| ".:-–—…*/?_·".contains(letter))
        || MISSING
            .split(' ')
            .chain(MISSING_PHRASES.split('|'))
            .any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Whether a cell is a number under either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    Printed::of(cell).is_some_and(|number| number.is_sound())
}

/// A cell taken apart into the figures of a number and what surrounds them.
#[derive(Clone, Copy)]
pub(super) struct Printed<'a> {
    negative: bool,
    /// Digits and separators.
    pub(super) figures: &'a str,
    /// `e-3`, or nothing.
    exponent: &'a str,
    /// A per cent sign, a currency or a flag, or nothing.
    pub(super) ornament: &'a str,
}

impl<'a> Printed<'a> {
    pub(super) fn of(cell: &'a str) -> Option<Printed<'a>> {
        let begin = cell
            .bytes()
            .position(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','))?;
        let end = cell.bytes().rposition(|byte| byte.is_ascii_digit())? + 1;
        let (before, body, mut after) = (&cell[..begin], cell.get(begin..end)?, &cell[end..]);
        let (mut negative, mut signed, mut ornament) = (false, false, "");
        for (at, letter) in before.char_indices() {
            match letter {
                ' ' | '\u{a0}' => {}
                _ if CURRENCIES.contains(&letter) => ornament = &before[at..at + letter.len_utf8()],
                _ if signed => return None,
                '+' => signed = true,
                // Accounts put a loss in brackets.
                '(' => (negative, signed, after) = (true, true, after.strip_suffix(')')?),
                _ if MINUS.contains(&letter) => (negative, signed) = (true, true),
                _ => return None,
            }
        }
        if !matches!(after, "" | ".") {
            ornament = is_ornament(after).then(|| after.trim())?;
        }
        // Stopping at a hyphen turns a date away early.
        let stop = body
            .bytes()
            .position(|byte| matches!(byte, b'e' | b'E' | b'-'));
        let (figures, exponent) = body.split_at(stop.unwrap_or(body.len()));
        if exponent.starts_with('-') {
            return None;
        }
        let power = exponent.get(1..).map_or(Ok(0), str::parse::<i16>);
        power.is_ok().then_some(Printed {
            negative,
            figures,
            exponent,
            ornament,
        })
    }

    /// The figures with a decimal point and no separators, if they are sound under `mark`.
    pub(super) fn digits(&self, mark: DecimalMark) -> Option<Cow<'a, str>> {
        let (point, grouper) = match mark {
            DecimalMark::Point => ('.', ','),
            DecimalMark::Comma => (',', '.'),
        };
        let (whole, fraction) = match self
            .figures
            .bytes()
            .position(|byte| char::from(byte) == point)
        {
            Some(at) => (&self.figures[..at], &self.figures[at + 1..]),
            None => (self.figures, ""),
        };
        if !all_digits(fraction) || (whole.is_empty() && fraction.is_empty()) {
            return None;
        }
        if all_digits(whole) && (point == '.' || fraction.is_empty()) {
            return Some(Cow::Borrowed(self.figures));
        }
        let separator = whole.chars().find(|letter| !letter.is_ascii_digit());
        let whole = match separator {
            None => Cow::Borrowed(whole),
            Some(separator) if separator == grouper || GROUPERS.contains(&separator) => {
                is_grouped(whole, separator).then(|| whole.replace(separator, "").into())?
            }
            Some(_) => return None,
        };
        Some(Cow::Owned([&whole, ".", fraction].concat()))
    }

    /// Whether the figures make a number under either decimal mark.
    pub(super) fn is_sound(&self) -> bool {
        self.digits(DecimalMark::Point).is_some() || self.digits(DecimalMark::Comma).is_some()
    }

    pub(super) fn value(&self, mark: DecimalMark) -> Option<f64> {
        let digits = self.digits(mark)? + self.exponent;
        let size: f64 = digits.parse().ok()?;
        size.is_finite()
            .then_some(if self.negative { -size } else { size })
    }

    /// The figures without an exponent, as a date would have them. A negative number has none.
    pub(super) fn bare(&self) -> Cow<'a, str> {
        match (self.negative, self.exponent) {
            (true, _) => "".into(),
            (_, "") => self.figures.into(),
            _ => self
                .value(DecimalMark::Point)
                .map_or("".into(), |value| value.to_string().into()),
        }
    }
}

pub(super) fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Groups of three, or of two before the last three as in India.
fn is_grouped(whole: &str, separator: char) -> bool {
    let mut groups = whole.split(separator);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else {
        return false;
    };
    let is_inner = |group: &str| group.len() == 3 || (group.len() == 2 && separator == ',');
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && groups.all(is_inner)
        && whole.split(separator).all(all_digits)
}

/// Whether text after a number leaves its size alone, as `k`, `M` or `bn` would not.
fn is_ornament(after: &str) -> bool {
    let text = after.trim_start();
    let is_flag = |letters: &str, known: &str| {
        (1..=3).contains(&letters.len())
            && letters != "bn"
            && letters.chars().all(|c| known.contains(c))
    };
    let bracketed = text
        .strip_prefix(['(', '['])
        .and_then(|rest| rest.strip_suffix([')', ']']));
    match bracketed {
        Some(letters) => is_flag(letters, "abcdefinprsuzAEFPRS"),
        None if text == "%" || text.trim_start_matches(CURRENCIES).is_empty() => true,
        None if text.len() < after.len() => is_flag(text, "bcdefinprsuzEPR*†"),
        None => is_flag(text, "pr*†"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_numbers_have_their_values() {
        let value = |cell, mark| Printed::of(cell)?.value(mark);
        for cell in [
            "-1234.5",
            "−1,234.50",
            "($1,234.5)",
            "-1'234.5 p",
            "-1.2345E+3",
            "-1234.5%",
        ] {
            assert_eq!(value(cell, DecimalMark::Point), Some(-1234.5), "{cell}");
        }
        for cell in [
            "1234,5",
            "+1.234,5",
            "1\u{a0}234,5 €",
            "1,2345e3",
            "1234,5(r)",
        ] {
            assert_eq!(value(cell, DecimalMark::Comma), Some(1234.5), "{cell}");
        }
        for cell in [
            "1.5M", "2 k", "3 bn", "1O", "1e999", "inf", "1,23", "1-2", "--1", "<5", "1.2.3",
        ] {
            assert_eq!(value(cell, DecimalMark::Point), None, "{cell}");
        }
    }
}
