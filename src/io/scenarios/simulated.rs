//! A simulation as a source of scenario files.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{Chunk, Contents, ExportOptions, FORMAT, ScenarioFiles, VariableColumn};
use crate::engine::{Divergence, Simulation, Window, Worker};
use crate::error::Result;
use crate::io::output::{Draft, publish};
use crate::summary::measures::SetShape;

impl Simulation {
    /// Writes the scenarios as `.parquet`, `.arrow`, `.csv`, `.tsv` or `.xlsx`, whole or not at
    /// all, and returns the files written: several in the wide layout of several variables.
    ///
    /// # Errors
    /// An option does not suit the model or the format, paths diverged, or a write failed.
    pub fn write(&self, path: impl AsRef<Path>, options: &ExportOptions) -> Result<Vec<PathBuf>> {
        let files = self.files(path.as_ref(), options)?;
        publish(self.draft(&files)?)?;
        Ok(files.targets)
    }

    pub(crate) fn files(&self, path: &Path, options: &ExportOptions) -> Result<ScenarioFiles> {
        self.check_path_size()?;
        ScenarioFiles::new(path, &self.contents(), options)
    }

    pub(crate) fn draft(&self, files: &ScenarioFiles) -> Result<Vec<Draft>> {
        let total = Mutex::new(Divergence::default());
        let drafts = files.draft(self.runtime(), |paths| {
            let (mut chunk, divergence) = self.chunk(paths)?;
            total
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .merge(divergence);
            if self.accept(divergence).is_err() {
                // The file is lost, but the run goes on to count what diverges.
                chunk = Chunk {
                    scenarios: Vec::new(),
                    weights: Vec::new(),
                    columns: vec![Vec::new(); chunk.columns.len()],
                };
            }
            Ok(chunk)
        })?;
        self.accept(total.into_inner().unwrap_or_else(PoisonError::into_inner))?;
        Ok(drafts)
    }

    /// Runs some paths, counted from 0, on this thread.
    pub(crate) fn chunk(&self, paths: Range<u64>) -> Result<(Chunk, Divergence)> {
        let run = self.settings();
        let scenarios: Vec<u64> = paths.clone().map(|path| run.first_path + path).collect();
        let mut worker = Worker::new(self, Window::Short);
        let (weights, columns) = (self.weights_of(paths.clone()), worker.columns(paths)?);
        Ok((
            Chunk {
                scenarios,
                weights,
                columns,
            },
            worker.divergence,
        ))
    }

    pub(crate) fn contents(&self) -> Contents {
        let run = self.settings();
        let variables = SetShape::of(self)
            .columns
            .into_iter()
            .map(VariableColumn::from);
        let metadata = [
            ("format", FORMAT.to_string()),
            ("model", self.model().to_toml()),
            ("run", serde_json::json!(run).to_string()),
            ("seed", run.seed.to_string()),
            ("stream_version", run.stream_version.to_string()),
            ("version", run.version.clone()),
        ];
        Contents {
            variables: variables.collect(),
            paths: run.paths,
            horizon: run.horizon,
            start: self.model().start(),
            has_gaps: self.keeps_diverged(),
            is_weighted: run.focus.is_some(),
            metadata: metadata
                .into_iter()
                .map(|(key, value)| (format!("pathmill.{key}"), value))
                .collect(),
        }
    }
}
