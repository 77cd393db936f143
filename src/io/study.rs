//! Study files, parts and results on disk.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer};

use super::batch::extension;
use super::checkpoint::Checkpoint;
use super::document::Document;
use super::latex::latex;
use super::markup::markdown;
use super::output::{Draft, publish, write_file};
use super::table::draft_table;
use super::text::{file_name, read_bytes};
use crate::engine::Runtime;
use crate::error::{Error, Result, suggest};
use crate::model::Model;
use crate::study::{Study, StudyPart, StudyResult};

pub(super) const MAX_PART_BYTES: u64 = 4 << 30;

/// Where a study file's `file` lies.
pub(crate) fn beside(study: &Path, name: &str) -> PathBuf {
    study.parent().unwrap_or(Path::new("")).join(name)
}

impl Study {
    /// Reads a study file. The model files that it names are relative to its folder.
    ///
    /// # Errors
    /// A file cannot be read or is invalid; the error shows the line and the remedy.
    pub fn load(path: impl AsRef<Path>) -> Result<Study> {
        let path = path.as_ref();
        let load = |name: &str| Model::load(beside(path, name));
        Document::Study.load(path, |text, name| Study::parse(text, name, &load))
    }

    /// Reads the text of a study file. Model files are relative to the working folder.
    ///
    /// # Errors
    /// As for [`load`](Self::load).
    pub fn from_toml(text: &str) -> Result<Study> {
        let text = text.trim_start_matches('\u{feff}');
        Study::parse(text, "study", &|name| Model::load(name))
    }

    /// Runs as [`run`](Self::run) does, but keeps each finished cell in a file, and starts after
    /// those that it holds. The file is removed at the end.
    ///
    /// # Errors
    /// As for [`run`](Self::run), or the file belongs to another study or cannot be written.
    pub fn run_with_checkpoint(
        &self,
        path: impl AsRef<Path>,
        runtime: &Runtime,
    ) -> Result<StudyResult> {
        let mut checkpoint = Checkpoint::new(path.as_ref(), false, |_| ())?;
        let result = self.run_in(&mut checkpoint, runtime)?;
        checkpoint.remove();
        Ok(result)
    }
}

impl<'de> Deserialize<'de> for Study {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Study, D::Error> {
        let document = Deserialize::deserialize(deserializer)?;
        Study::from_document(document, &|name| Model::load(name)).map_err(serde::de::Error::custom)
    }
}

impl StudyPart {
    /// Reads a part file.
    ///
    /// # Errors
    /// The file cannot be read, or is not a whole part.
    pub fn load(path: impl AsRef<Path>) -> Result<StudyPart> {
        let path = path.as_ref();
        let part = StudyPart::from_bytes(&read_bytes(path, MAX_PART_BYTES)?);
        part.map_err(|error| error.context(format_args!("cannot read {}", file_name(path))))
    }

    /// Writes a part file, whole or not at all.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| out.write_all(&self.to_bytes()))
    }
}

pub(crate) fn unknown_table(name: &str, known: &[&str]) -> Error {
    Error::input(format!("this study has no table `{name}`")).remedy(suggest(name, known))
}

impl StudyResult {
    /// Writes the tables for print as `.md` or `.tex`, or else the table `results` as
    /// [`Table::save`](crate::Table::save) does.
    ///
    /// # Errors
    /// The name has no known ending, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        publish(vec![self.draft(None, path.as_ref())?])
    }

    /// The named table, or what [`save`](Self::save) writes, yet to be published.
    pub(crate) fn draft(&self, name: Option<&str>, path: &Path) -> Result<Draft> {
        let markup = match (name, extension(path).as_str()) {
            (None, "md") => markdown,
            (None, "tex") => latex,
            _ => {
                let name = name.unwrap_or("results");
                let table = self.table(name).ok_or_else(|| unknown_table(name, &[]))?;
                return draft_table(path, table);
            }
        };
        let tables: Vec<_> = self.tables().iter().map(markup).collect();
        Draft::written(path, |out| out.write_all(tables.join("\n").as_bytes()))
    }
}
