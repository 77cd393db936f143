//! `pathmill schema`.

use schemars::generate::SchemaSettings;

use super::DONE;
use super::common::write_stdout;
use crate::error::Result;
use crate::model::spec::ModelSpec;
use crate::scenario::Checklist;
use crate::study::StudySpec;

const EXAMPLES: &str = "\
Example:
  pathmill schema model > model.schema.json

An editor that uses Taplo or Tombi then checks and completes a file whose first line is
  #:schema ./model.schema.json";

/// Print the JSON Schema of a kind of file, for editors
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SchemaArgs {
    /// The kind of file
    kind: FileKind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FileKind {
    Model,
    Study,
    Criteria,
}

impl SchemaArgs {
    pub(super) fn run(self) -> Result<u8> {
        // The draft that most editors read.
        let generator = SchemaSettings::draft07().into_generator();
        let (title, mut schema) = match self.kind {
            FileKind::Model => ("model", generator.into_root_schema_for::<ModelSpec>()),
            FileKind::Study => ("study", generator.into_root_schema_for::<StudySpec>()),
            FileKind::Criteria => ("criteria", generator.into_root_schema_for::<Checklist>()),
        };
        schema.insert("title".to_owned(), format!("pathmill {title}").into());
        write_stdout(|out| {
            serde_json::to_writer_pretty(&mut *out, &schema)?;
            writeln!(out)
        })?;
        Ok(DONE)
    }
}
