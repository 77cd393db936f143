//! Text for pages and charts: escaped, cut to length and measured.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

/// Text that stays text in an element or a quoted attribute, of HTML or of XML.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' | '\t' => escaped.push(letter),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// At most `most` letters, with an ellipsis in place of the rest.
pub(super) fn clip(text: &str, most: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// The width of text in pixels, on the generous side, since the reader's font is unknown.
pub(super) fn width(text: &str, font_size: f64) -> f64 {
    0.58 * font_size * text.width() as f64
}

/// The text, cut to fit in `room` pixels.
pub(super) fn fitted(text: &str, font_size: f64, room: f64) -> String {
    let mut most = (room / width("n", font_size)) as usize;
    while most > 1 && width(&clip(text, most), font_size) > room {
        most -= 1;
    }
    clip(text, most).into_owned()
}

/// A name for a file or a link: lower-case letters and digits, joined by hyphens.
pub(super) fn slug(text: &str) -> String {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut slug = words.join("-").to_ascii_lowercase();
    slug.truncate(60);
    slug
}

/// A clause as a sentence.
pub(super) fn sentence(clause: &str) -> String {
    let mut letters = clause.trim_end_matches('.').chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain(['.']).collect()
}
