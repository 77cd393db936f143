//! Model, study, contest and criteria files: their text, and what to say of a file of another kind.

use std::path::Path;

use toml::de::DeTable;

use super::batch::extension;
use super::text::{MEGABYTE, decode, file_name, is_unicode, read_bytes};
use crate::error::{Error, Result};
use crate::model::document::comments;

const MAX_BYTES: u64 = 64 * MEGABYTE;
const TABLE_EXTENSIONS: [&str; 8] = [
    "csv", "tsv", "xlsx", "xls", "xlsb", "ods", "parquet", "arrow",
];

/// A kind of TOML file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Document {
    Model,
    Study,
    Contest,
    Criteria,
    Audit,
}

impl Document {
    /// Reads a file, and gives `parse` its text and its name. `-` is standard input.
    pub(crate) fn load<T>(
        self,
        path: &Path,
        parse: impl FnOnce(&str, &str) -> Result<T>,
    ) -> Result<T> {
        let (name, bytes) = (file_name(path), read_bytes(path, MAX_BYTES)?);
        let explained = |error| match TABLE_EXTENSIONS.contains(&&*extension(path)) {
            true => self.instead_of_a_table(&name),
            false => error,
        };
        let text = text_of(bytes).map_err(|error| explained(error.context(&name)))?;
        parse(&text, &name).map_err(|error| match Document::of(&text) {
            Some(kind) if kind != self => {
                let cause = format!("{name} is {} file, not {}", kind.noun(), self.noun());
                Error::input(cause).remedy(kind.usage())
            }
            _ => explained(error),
        })
    }

    /// The kind that alone has one of a text's top-level keys.
    fn of(text: &str) -> Option<Document> {
        let marks = [
            ("variable", Document::Model),
            ("process", Document::Study),
            ("series", Document::Contest),
            ("check", Document::Criteria),
            ("promise", Document::Audit),
        ];
        let table = DeTable::parse(text).ok()?.into_inner();
        let mut found = marks.iter().filter(|mark| table.contains_key(mark.0));
        let kind = found.next()?.1;
        found.next().is_none().then_some(kind)
    }

    fn noun(self) -> &'static str {
        match self {
            Document::Model => "a model",
            Document::Study => "a study",
            Document::Contest => "a contest",
            Document::Criteria => "a checklist",
            Document::Audit => "an audit",
        }
    }

    fn usage(self) -> &'static str {
        match self {
            Document::Model => {
                "run it with `pathmill simulate`; a study names it as `file` under [process], \
                 and a backtest as --method MODEL"
            }
            Document::Study => "run it with `pathmill study`",
            Document::Contest => "run it with `pathmill backtest`",
            Document::Audit => "run it with `pathmill audit`",
            Document::Criteria => "give it to `pathmill check` as --criteria",
        }
    }

    fn instead_of_a_table(self, name: &str) -> Error {
        let remedy = match self {
            Document::Model => {
                "fit a model to it first, as in `pathmill fit ar FILE -o model.toml`"
            }
            _ => "give a TOML file; `pathmill examples DIR` writes some to start from",
        };
        Error::input(format!("{name} is a table of data, not {}", self.noun())).remedy(remedy)
    }
}

/// Refuses to write a model under a name that promises a table, and may be that of the data.
#[cfg(feature = "cli")]
pub(crate) fn check_model_name(path: &Path) -> Result<()> {
    if !TABLE_EXTENSIONS.contains(&&*extension(path)) {
        return Ok(());
    }
    let cause = format!("-o writes a model, and {} names a table", path.display());
    Err(Error::input(cause).remedy("end the name in .toml; `pathmill simulate` writes scenarios"))
}

/// A code page cannot be told from a few letters, so only comments may be in one.
fn text_of(bytes: Vec<u8>) -> Result<String> {
    const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
    if is_unicode(&bytes) {
        return Ok(decode(bytes, None)?.0);
    }
    let letter = |&byte: &u8| {
        if byte.is_ascii() {
            byte.into()
        } else {
            UNKNOWN
        }
    };
    let masked: String = bytes.iter().map(letter).collect();
    let (text, _) = decode(masked.into_bytes(), None)?;
    let comments = comments(&text);
    let is_in_comment = |at: &usize| {
        let next = comments.partition_point(|comment| comment.end <= *at);
        comments.get(next).is_some_and(|it| it.contains(at))
    };
    let mut unknown = text.match_indices(UNKNOWN).map(|(at, _)| at);
    let Some(at) = unknown.find(|at| !is_in_comment(at)) else {
        return Ok(text);
    };
    let line = text[..at].matches('\n').count() + 1;
    let cause =
        format!("the file is not UTF-8, so the text on line {line} cannot be read for sure");
    Err(Error::input(cause).remedy("save it as UTF-8, which most editors offer under Save As"))
}
