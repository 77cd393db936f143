//! `pathmill calibrate`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude, to_stderr};
use super::data::print_notes;
use super::start::StartArgs;
use crate::engine::RunOptions;
use crate::error::Result;
use crate::io::document::{Document, check_model_name};
use crate::io::output::{check_targets, write_file};
use crate::model::Model;
use crate::model::document::comments;
use crate::scenario::{CalibrateOptions, calibrate};

const EXAMPLES: &str = "\
Examples:
  pathmill calibrate us-inflation.toml --target inflation=0.002 -o steered.toml
  pathmill calibrate us-inflation.toml --target \"annualised(prices, 10y):sd=0.02\" \\
      --by inflation.sigma --paths 10000 -o wider.toml
  pathmill calibrate wilkie.toml --target inflation=1:0.05,10:0.025 -o steered.toml
  pathmill calibrate economy.toml --target \"annualised(prices, 30y)=0.025\" --by inflation \\
      -o steered.toml";

/// Move a model until its means, volatilities, quantiles or shares meet targets, and write the new model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CalibrateArgs {
    /// The model file
    model: PathBuf,
    /// Write the calibrated model
    #[arg(short, long, value_name = "MODEL")]
    output: Option<PathBuf>,
    /// Print the model and its means as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    targets: CalibrateOptions,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    data: StartArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl CalibrateArgs {
    pub(super) fn run(self) -> Result<u8> {
        check_targets(
            self.output.as_deref(),
            self.data.files().chain([self.model.as_path()]),
        )?;
        self.output.as_deref().map(check_model_name).transpose()?;
        let read = |text: &str, name: &str| Ok((Model::parse(text, name)?, text.to_owned()));
        let (model, original) = Document::Model.load(&self.model, read)?;
        let start = model.started(&self.data.read(&model)?, true)?;
        print_notes(&start.notes);
        let mut found = calibrate(
            &start.model,
            &self.targets,
            &self.run,
            &self.runtime.runtime()?,
        )?;
        found.warnings.extend(start.warnings);
        if let Some(path) = &self.output {
            let text = found.model.amended(&original).unwrap_or_else(|| {
                if !comments(&original).is_empty() {
                    to_stderr("note: the new file is laid out afresh, without the comments");
                }
                found.model.to_toml()
            });
            write_file(path, |out| out.write_all(text.as_bytes()))?;
        }
        conclude(&found, self.json, &found.warnings, &self.output)?;
        Ok(DONE)
    }
}
