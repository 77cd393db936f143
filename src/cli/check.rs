//! `pathmill check`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::report::ReportArgs;
use crate::engine::RunOptions;
use crate::error::Result;
use crate::io::stored::{ScenarioSet, ScenarioSetOptions, is_toml};
use crate::io::table::{check_table_target, draft_table};
use crate::scenario::Checklist;

/// The exit status of a check that is not met.
const MISSED: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  pathmill check economy.toml --criteria checks/academy-equity.toml --report checks.html
  pathmill check scenarios.parquet
  pathmill check US.csv --criteria checks/academy-equity.toml --alias equity=US \\
      --values index --frequency monthly

The exit status is 3 if a criterion is missed, or a file is not what its recorded run gives.";

/// Check a model or scenario files against acceptance criteria
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CheckArgs {
    /// A model, or the scenario files of one set; a last .toml file is taken for the criteria
    #[arg(required = true, value_name = "MODEL|FILE")]
    sources: Vec<PathBuf>,
    /// The file of criteria; without one, a file is only checked against the run that it records
    #[arg(long, value_name = "FILE")]
    criteria: Option<PathBuf>,
    /// Write the table of results
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    set: ScenarioSetOptions,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl CheckArgs {
    pub(super) fn run(mut self) -> Result<u8> {
        if self.criteria.is_none() && self.sources.len() > 1 {
            self.criteria = self.sources.pop_if(|last| is_toml(last));
        }
        self.output.as_deref().map(check_table_target).transpose()?;
        let inputs = self.sources.iter().chain(&self.criteria);
        let inputs = inputs.chain(&self.set.input_weights).map(PathBuf::as_path);
        let report = self.report.check(self.output.as_deref(), inputs)?;
        let criteria = self.criteria.as_ref().map(Checklist::load).transpose()?;
        let set = ScenarioSet::open(
            &self.sources,
            &self.set,
            &self.run,
            &self.runtime.runtime()?,
        )?;
        let checked = set.check(criteria.as_ref())?;
        let drafts = self
            .output
            .iter()
            .map(|path| draft_table(path, &checked.table()));
        let written = report.publish(drafts.collect::<Result<_>>()?, || {
            checked.report(&set, criteria.as_ref())
        })?;
        conclude(&checked, self.json, &checked.warnings, written)?;
        Ok(if checked.passed { DONE } else { MISSED })
    }
}
