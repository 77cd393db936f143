//! Reads TOML documents, and shows the line behind an error.

use std::borrow::Cow;
use std::ops::Range;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;
use unicode_width::UnicodeWidthStr;

use crate::error::{Error, Key, Result};
use crate::options::{explain, is_capitalised_word};

/// Characters of a long line that are shown on each side of the fault.
const CONTEXT: usize = 60;

/// Reads a document whose `format` is at most `newest_format`. `name` is its file, for errors.
pub(crate) fn parse<T: DeserializeOwned>(text: &str, name: &str, newest_format: u32) -> Result<T> {
    let explain = |error: toml::de::Error| {
        let explained = explain(error.message(), &[]);
        match error.span() {
            Some(span) => explained.with_excerpt(excerpt(text, name, span)),
            None => explained.context(name),
        }
    };
    let mut document = DeTable::parse(text).map_err(|error| {
        let stray = error
            .span()
            .and_then(|span| stray_mark(text, name, span.start));
        let remedy = "the file must be TOML: `key = value` lines, with text in quotes";
        stray.unwrap_or_else(|| explain(error).remedy(remedy))
    })?;
    // A newer file may have keys that this version lacks, so its format is the first thing to say.
    let format = document
        .get_ref()
        .get("format")
        .and_then(|value| value.get_ref().as_integer());
    if let Some(format) = format.and_then(|format| format.as_str().parse().ok()) {
        check_format(format, newest_format).map_err(|error| locate(error, text, name))?;
    }
    loop {
        let error = match T::deserialize(toml::de::Deserializer::from(document.clone())) {
            Ok(found) => return Ok(found),
            Err(error) => error,
        };
        if !(error.span()).is_some_and(|span| lower_case(document.get_mut(), span)) {
            return Err(explain(error));
        }
    }
}

type Word<'a, 'i> = (&'a str, Range<usize>, &'a mut Cow<'i, str>);

/// Lists the words with capitals in a value, each with the nearest key above it and its place.
fn words<'a, 'i>(key: &'a str, value: &'a mut Spanned<DeValue<'i>>, found: &mut Vec<Word<'a, 'i>>) {
    let span = value.span();
    match value.get_mut() {
        DeValue::String(text) if is_capitalised_word(text) => found.push((key, span, text)),
        DeValue::Array(items) => items.iter_mut().for_each(|item| words(key, item, found)),
        DeValue::Table(table) => {
            (table.iter_mut()).for_each(|(key, item)| words(key.get_ref(), item, found));
        }
        _ => {}
    }
}

/// Puts a refused word in lower case wherever its key has it, and says whether there was one.
fn lower_case(document: &mut DeTable<'_>, fault: Range<usize>) -> bool {
    let mut found = Vec::new();
    for (key, value) in document.iter_mut() {
        words(key.get_ref(), value, &mut found);
    }
    let refused = found.iter().find(|word| word.1 == fault);
    let Some((key, word)) = refused.map(|it| (it.0, it.2.to_string())) else {
        return false;
    };
    let same = found.into_iter().filter(|it| it.0 == key && *it.2 == word);
    same.for_each(|it| it.2.to_mut().make_ascii_lowercase());
    true
}

/// The error for what a web page or a word processor has left on the line of a fault, outside
/// quotes and comments. Most of it cannot be seen, or looks like what belongs there.
fn stray_mark(text: &str, name: &str, fault: usize) -> Option<Error> {
    let start = text.get(..fault)?.rfind('\n').map_or(0, |at| at + 1);
    let end = text[fault..].find('\n').map_or(text.len(), |at| fault + at);
    if text[start..].starts_with("```") {
        let error = Error::input("this line is a Markdown fence").remedy("remove it, and its twin");
        return Some(error.with_excerpt(excerpt(text, name, start..end)));
    }
    let atoms = Source::new(text).lex();
    let atoms = atoms.filter(|token| token.kind() == TokenKind::Atom);
    let atoms = atoms.map(|token| token.span().start()..token.span().end());
    let (at, mark) = atoms
        .filter(|it| (start..end).contains(&it.start))
        .find_map(|atom| {
            let mut marks = text[atom.clone()].char_indices();
            let (at, mark) = marks.find(|(_, mark)| !mark.is_ascii())?;
            Some((atom.start + at, mark))
        })?;
    let (what, remedy) = match mark {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "type a plain space instead"),
        _ if mark.is_whitespace() => ("a special space", "type a plain space instead"),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            ("an invisible character", "type the line again")
        }
        '‘'..='‟' | '«' | '»' => ("a typographic quote", "type a straight \" instead"),
        '‐'..='―' | '−' => ("a typographic dash", "type a plain - instead"),
        '！'..='～' => ("a full-width character", "type the plain one instead"),
        _ => return None,
    };
    let cause = format!(
        "this line has {what} (U+{:04X}), which TOML does not take",
        mark as u32
    );
    let error = Error::input(cause).remedy(remedy);
    Some(error.with_excerpt(excerpt(text, name, at..at + mark.len_utf8())))
}

/// Where a document's comments lie, in order.
pub(crate) fn comments(text: &str) -> Vec<Range<usize>> {
    let tokens = Source::new(text).lex();
    let comments = tokens.filter(|token| token.kind() == TokenKind::Comment);
    comments
        .map(|it| it.span().start()..it.span().end())
        .collect()
}

pub(crate) fn check_format(format: i64, newest: u32) -> Result<()> {
    if (1..=i64::from(newest)).contains(&format) {
        return Ok(());
    }
    let remedy = if format < 1 {
        "write `format = 1`"
    } else {
        "upgrade pathmill to read this file"
    };
    let cause = format!("the file has format {format}, and this version reads format {newest}");
    Err(Error::input(cause).remedy(remedy).at("format"))
}

/// Adds the line that an error's keys lead to, or that of the nearest enclosing table.
pub(crate) fn locate(error: Error, text: &str, name: &str) -> Error {
    let Ok(document) = DeTable::parse(text) else {
        return error;
    };
    let root = Spanned::new(document.span(), DeValue::Table(document.into_inner()));
    let mut found = None;
    let mut value = &root;
    for key in error.keys() {
        let inner = match key {
            Key::Name(name) => value.get_ref().get(name.as_str()),
            Key::Index(index) => value.get_ref().get(*index),
        };
        let Some(inner) = inner else { break };
        (value, found) = (inner, Some(inner.span()));
    }
    match found {
        Some(span) => error.with_excerpt(excerpt(text, name, span)),
        None => error.context(name),
    }
}

fn excerpt(text: &str, name: &str, span: Range<usize>) -> String {
    let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at));
    let (before, from) = text.split_at(boundary(span.start).unwrap_or(0));
    let number = (before.matches('\n').count() + 1).to_string();
    let lead: Vec<char> = before.rsplit('\n').next().unwrap_or("").chars().collect();
    let cut = lead.len().saturating_sub(CONTEXT);
    let ellipsis = if cut > 0 { "..." } else { "" };
    let lead: String = ellipsis
        .chars()
        .chain(lead[cut..].iter().copied())
        .collect();
    let rest: String = from
        .lines()
        .next()
        .unwrap_or("")
        .chars()
        .take(CONTEXT)
        .collect();
    let marked = rest.get(..span.len()).unwrap_or(&rest);
    let (lead, margin) = (lead.replace('\t', " "), " ".repeat(number.len()));
    format!(
        "{margin}--> {name}, line {number}\n{number} | {lead}{rest}\n{margin} | {}{}",
        " ".repeat(lead.width()),
        "^".repeat(marked.width().max(1))
    )
}
