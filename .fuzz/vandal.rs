//! Damages a text by words and lines, so that much of it gets past the syntax to the checks behind.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const NUMBERS: &str = "0 1 2 3 -1 0.0 -0.0 0.5 1.0 -1.0 0.999999999999 13 32 60 366 9999 10001 \
    1e-320 1e-170 1e170 1e308 -1e308 inf nan 2147483648 4294967296 9223372036854775807 \
    -9223372036854775808 18446744073709551615";
const VALUES: &str = r#"[] {} "" [[]] [{}] [0] [1,1] [0.5,0.5,0.5] {0=1} {1=1e308} "é" true 1979-05-27
    {steps=[],values=[]} {steps=[2,1],values=[1,2]}"#;
const MARKS: [&str; 18] = [
    "", " ", "\t", "\n", ",", ";", ".", "..", "-", "/", "\"", "(", ")", "^", "[-1]", "=", "#", "é",
];

/// The text with one fault, which the seed chooses.
pub fn damage(text: &str, seed: u64) -> String {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut pieces, mut lines) = (pieces(text), text.split_inclusive('\n').collect::<Vec<_>>());
    if lines.is_empty() {
        return "1".to_owned();
    }
    let [line, other] = [(); 2].map(|()| random.random_range(0..lines.len()));
    let is_number = |piece: &str| piece.starts_with(|letter: char| letter.is_ascii_digit());
    let is_word = |piece: &str| piece.starts_with(char::is_alphabetic);
    let words: Vec<_> = pieces.iter().copied().filter(|it| is_word(it)).collect();
    let changed;
    match random.random_range(0..10) {
        0..=2 => replace(&mut pieces, is_number, &listed(NUMBERS), random),
        3..=4 => replace(&mut pieces, is_word, &words, random),
        5 => replace(&mut pieces, |_| true, &MARKS, random),
        kind => {
            lines[line] = match (kind, lines[line].split_once('=')) {
                (6, Some((key, _))) => {
                    changed = format!("{key}= {}\n", listed(VALUES).choose(random).unwrap());
                    &changed
                }
                (7, _) => {
                    changed = [lines[other], lines[line]].concat();
                    &changed
                }
                (8, _) => lines[other],
                _ => "",
            };
            return lines.concat();
        }
    }
    pieces.concat()
}

fn listed(words: &str) -> Vec<&str> {
    words.split_whitespace().collect()
}

/// Words, numbers and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let joiner = if first.is_ascii_digit() { '.' } else { '_' };
        let end = rest.find(|letter: char| !letter.is_alphanumeric() && letter != joiner);
        let (piece, later) = rest.split_at(end.unwrap_or(rest.len()).max(first.len_utf8()));
        pieces.push(piece);
        rest = later;
    }
    pieces
}

fn replace<'a>(
    pieces: &mut [&'a str],
    is_wanted: impl Fn(&str) -> bool,
    others: &[&'a str],
    random: &mut Xoshiro256PlusPlus,
) {
    let places: Vec<_> = (0..pieces.len())
        .filter(|&at| is_wanted(pieces[at]))
        .collect();
    if let (Some(&at), Some(other)) = (places.choose(random), others.choose(random)) {
        pieces[at] = other;
    }
}
