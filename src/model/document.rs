//! Reads TOML documents, and shows the line behind an error.

use std::ops::Range;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;
use unicode_width::UnicodeWidthStr;

use crate::error::{Error, Key, Result};
use crate::options::explain;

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
    let document = DeTable::parse(text).map_err(|error| {
        explain(error).remedy("the file must be TOML: `key = value` lines, with text in quotes")
    })?;
    // A newer file may have keys that this version lacks, so its format is the first thing to say.
    let format = document
        .get_ref()
        .get("format")
        .and_then(|value| value.get_ref().as_integer());
    if let Some(format) = format.and_then(|format| format.as_str().parse().ok()) {
        check_format(format, newest_format).map_err(|error| locate(error, text, name))?;
    }
    T::deserialize(toml::de::Deserializer::from(document)).map_err(explain)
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
