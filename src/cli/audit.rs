//! `pathmill audit`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::examples::bundled;
use crate::error::Result;
use crate::io::document::Document;
use crate::io::output::check_targets;
use crate::io::study::beside;
use crate::io::table::check_table_target;
use crate::model::{Model, document};
use crate::study::Study;
use crate::study::audit::AuditSpec;

const EXAMPLES: &str = "\
Examples:
  pathmill audit -o audit.csv
  pathmill audit audit/promises.toml --replications 100";

/// Simulate known truths, and show where tests hold their size and intervals cover
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct AuditArgs {
    /// A file of studies and promises [default: the bundled audit/promises.toml]
    file: Option<PathBuf>,
    /// Write every cell: .csv, .tsv, .parquet, .arrow, .xlsx, .json, .md or .tex
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Series in each cell, in place of the studies' own numbers
    #[arg(long, value_name = "R")]
    replications: Option<u64>,
    /// Seed, in place of the studies' own
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Print every cell as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl AuditArgs {
    pub(super) fn run(self) -> Result<u8> {
        check_targets(self.output.as_deref(), self.file.as_deref())?;
        self.output.as_deref().map(check_table_target).transpose()?;
        let parse = |text: &str, name: &str| document::parse::<AuditSpec>(text, name, 1);
        let mut spec = match &self.file {
            Some(path) => Document::Audit.load(path, parse)?,
            None => parse(bundled("audit/promises.toml")?, "audit/promises.toml")?,
        };
        let mut models = Vec::new();
        for run in &mut spec.runs {
            run.replications = self.replications.unwrap_or(run.replications);
            run.options.seed = self.seed.or(run.options.seed);
            models.push(match &self.file {
                Some(path) => Model::load(beside(path, &run.model))?,
                None => Model::parse(bundled(&format!("audit/{}", run.model))?, &run.model)?,
            });
        }
        let studies = spec.studies.iter().map(|name| self.study(name));
        let audit = spec.run(
            &studies.collect::<Result<Vec<_>>>()?,
            &models,
            &self.runtime.runtime()?,
        )?;
        self.output
            .iter()
            .try_for_each(|path| audit.table().save(path))?;
        conclude(&audit, self.json, &[], &self.output).map(|()| DONE)
    }

    fn study(&self, name: &str) -> Result<Study> {
        let text = |name: &str| bundled(&format!("audit/{name}"));
        let mut study = match &self.file {
            Some(path) => Study::load(beside(path, name))?,
            None => Study::parse(text(name)?, name, &|file| Model::parse(text(file)?, file))?,
        };
        if let Some(replications) = self.replications {
            study = study.with_replications(replications)?;
        }
        match self.seed {
            Some(seed) => study.with_seed(seed),
            None => Ok(study),
        }
    }
}
