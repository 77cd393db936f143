//! The words that occur in dates, in the main European languages.

use std::collections::HashMap;
use std::sync::LazyLock;

/// What a word says about a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    /// The name of a month, from 1.
    Month(u16),
    /// A Roman numeral, which counts quarters.
    Roman(u16),
    /// Says that a number beside it counts this many parts of a year: `Q` is 4.
    Counts(u16),
    /// `S`: half-years, or the seasons of a year cut in some other way.
    Season,
    Week,
    Year,
    /// Adds nothing: a weekday, an ordinal's ending, a mark for a provisional figure.
    Filler,
}

/// English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian and Polish.
const MONTHS: [&str; 12] = [
    "january januar janner janvier enero gennaio janeiro januari styczen",
    "february februar fevrier febrero febbraio fevereiro februari luty",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec",
    "april avril abril aprile kwiecien",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho czerwiec",
    "july juli juillet julio luglio julho lipiec",
    "august aout agosto augustus augusti sierpien",
    "september septembre septiembre setiembre settembre setembro wrzesien",
    "october oktober octobre octubre ottobre outubro pazdziernik",
    "november novembre noviembre novembro listopad",
    "december dezember decembre diciembre dicembre dezembro desember grudzien",
];

const OTHERS: [(&str, Word); 11] = [
    (
        "m mm mo mon month monat mois mes mese maand 月",
        Word::Counts(12),
    ),
    (
        "q qtr qrt quarter quartal t tr trim trimestre k kv kw kvartal kwartaal vj",
        Word::Counts(4),
    ),
    ("h hj half halbjahr sem semester semestre", Word::Counts(2)),
    ("s", Word::Season),
    ("w wk week woche", Word::Week),
    (
        "a y x fy yr jj year jahr annual annee ano anno total average",
        Word::Year,
    ),
    ("i", Word::Roman(1)),
    ("ii", Word::Roman(2)),
    ("iii", Word::Roman(3)),
    ("iv", Word::Roman(4)),
    (
        "de del of st nd rd th er eme o e p r 年 日 tue wed thu fri sat sun monday tuesday \
         wednesday thursday friday saturday sunday",
        Word::Filler,
    ),
];

static WORDS: LazyLock<HashMap<String, Word>> = LazyLock::new(|| {
    let mut words = HashMap::new();
    for (month, names) in (1..).zip(MONTHS) {
        for name in names.split(' ') {
            let abbreviations = (3..=name.len()).map(|length| &name[..length]);
            words.extend(abbreviations.map(|text| (text.to_owned(), Word::Month(month))));
        }
    }
    // It begins both juin and juillet.
    words.remove("jui");
    for (texts, word) in OTHERS {
        words.extend(texts.split(' ').map(|text| (text.to_owned(), word)));
    }
    words
});

pub(super) fn look_up(text: &str) -> Option<Word> {
    const LONGEST: usize = 24;
    if text.len() > LONGEST {
        return None;
    }
    WORDS.get(&folded(text)).copied()
}

/// The position of the name that equals `wanted` but for case, if there is just one.
pub(crate) fn in_another_case(
    wanted: &str,
    names: impl Iterator<Item = impl AsRef<str>>,
) -> Option<usize> {
    let mut found = names
        .enumerate()
        .filter(|(_, name)| name.as_ref().eq_ignore_ascii_case(wanted));
    let (position, _) = found.next()?;
    found.next().is_none().then_some(position)
}

/// Lower case without accents, for comparing words however they were typed.
pub(crate) fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.chars().flat_map(char::to_lowercase);
    letters
        .filter(|letter| !is_accent(*letter))
        .map(|letter| match letter {
            'à'..='å' | 'ą' => 'a',
            'ç' | 'ć' => 'c',
            'è'..='ë' | 'ę' => 'e',
            'ì'..='ï' => 'i',
            'ñ' | 'ń' => 'n',
            'ò'..='ö' | 'º' => 'o',
            'ś' => 's',
            'ù'..='ü' => 'u',
            'ź' | 'ż' => 'z',
            '\u{a0}' => ' ',
            other => other,
        })
        .collect()
}

/// An accent stored apart from its letter, as macOS does.
pub(super) fn is_accent(letter: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&letter)
}
