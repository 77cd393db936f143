//! `pathmill subset`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use crate::engine::RunOptions;
use crate::error::{Error, Result};
use crate::io::output::{check_targets, publish};
use crate::io::scenarios::ExportOptions;
use crate::io::stored::{ScenarioSet, ScenarioSetOptions};
use crate::io::table::{check_table_target, draft_table};
use crate::scenario::SubsetOptions;

const EXAMPLES: &str = "\
Examples:
  pathmill subset economy.toml --size 200 --by long_rate --by equity -o subset.parquet
  pathmill subset scenarios.parquet --size 50 --method significance --by long_rate -o subset.csv
  pathmill subset US.csv --values factor --frequency monthly --by \"growth(US, 5y, 15y)\" \\
      --weights chosen.csv";

/// Choose weighted scenarios that stand for a whole set
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SubsetArgs {
    /// A model, or the scenario files of one set
    #[arg(required = true, value_name = "MODEL|FILE")]
    sources: Vec<PathBuf>,
    /// Write the chosen scenarios with their weights: .parquet, .arrow, .csv, .tsv or .xlsx
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the table of their numbers and weights
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Print the subset and its errors as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subset: SubsetOptions,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    set: ScenarioSetOptions,
    #[command(flatten)]
    export: ExportOptions,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl SubsetArgs {
    pub(super) fn run(self) -> Result<u8> {
        let set = ScenarioSet::open(
            &self.sources,
            &self.set,
            &self.run,
            &self.runtime.runtime()?,
        )?;
        let targets = self.targets(&set)?;
        let mut subset = set.subset(&self.subset)?;
        let mut drafts = Vec::new();
        if let Some(path) = &self.output {
            subset.warnings.extend(set.lost_time_zero(&self.export));
            drafts = set.draft_subset(&subset, path, &self.export)?;
        }
        if let Some(path) = &self.weights {
            drafts.push(draft_table(path, &subset.weights())?);
        }
        publish(drafts)?;
        conclude(&subset, self.json, &subset.warnings, targets)?;
        Ok(DONE)
    }

    /// Every file that will be written, checked before the work.
    fn targets(&self, set: &ScenarioSet) -> Result<Vec<PathBuf>> {
        let mut targets = match &self.output {
            Some(path) => set.subset_targets(self.subset.checked_size()?, path, &self.export)?,
            None if self.export == ExportOptions::default() => Vec::new(),
            None => {
                return Err(
                    Error::input("there are layout options, and no scenario file")
                        .remedy("name one with -o; the layout that is read is --input-layout"),
                );
            }
        };
        self.weights
            .as_deref()
            .map(check_table_target)
            .transpose()?;
        targets.extend(self.weights.clone());
        let inputs = self.sources.iter().map(PathBuf::as_path);
        check_targets(targets.iter().map(PathBuf::as_path), inputs)?;
        Ok(targets)
    }
}
