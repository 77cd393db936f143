//! `pathmill inspect`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::report::ReportArgs;
use crate::error::Result;
use crate::inspect::{InspectOptions, inspect};
use crate::model::Model;

const EXAMPLES: &str = "\
Examples:
  pathmill inspect us-inflation.toml --report dynamics.html
  pathmill inspect seastar/france.toml
  pathmill inspect seasetar/uk.toml --sizes -3,3 --horizon 60 --json";

/// Show a model's equations, roots, skeleton, stability and impulse responses
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct InspectArgs {
    /// The model file
    model: PathBuf,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: InspectOptions,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl InspectArgs {
    pub(super) fn run(self) -> Result<u8> {
        let report = self.report.check([], [self.model.as_path()])?;
        let model = Model::load(&self.model)?;
        let inspection = inspect(&model, &self.options, &self.runtime.runtime()?)?;
        let written = report.publish(Vec::new(), || Ok(inspection.report()))?;
        conclude(&inspection, self.json, &inspection.warnings, written)?;
        Ok(DONE)
    }
}
