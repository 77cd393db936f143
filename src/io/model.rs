//! Model files on disk.

use std::path::Path;

use super::document::Document;
use super::output::write_file;
use crate::error::Result;
use crate::model::Model;

impl Model {
    /// Reads a model file.
    ///
    /// # Errors
    /// The file cannot be read, or the model is invalid; the error shows the line and the remedy.
    pub fn load(path: impl AsRef<Path>) -> Result<Model> {
        Document::Model.load(path.as_ref(), Model::parse)
    }

    /// Writes a model file, whole or not at all.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| {
            out.write_all(self.to_toml().as_bytes())
        })
    }
}
