//! `pathmill agreement`.

use std::path::PathBuf;

use super::common::print_result;
use super::data::read_series;
use crate::error::Result;
use crate::inference::{AgreementOptions, agreement};
use crate::series::DataOptions;

const EXAMPLES: &str = "\
The column `regime` is read unless --column names another.

Examples:
  pathmill agreement unadjusted.csv adjusted.csv
  pathmill agreement cycle.csv recessions.csv --second-column recession --reverse";

/// Compare two regime chronologies by Cohen's kappa
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct AgreementArgs {
    /// A chronology, as `fit --chronology` writes it: regimes from 1, or weights from 0 to 1
    first: PathBuf,
    /// Another; the periods that both cover are compared
    second: PathBuf,
    /// The column of the second file, if it has another name than that of the first
    #[arg(long, value_name = "NAME")]
    second_column: Option<String>,
    #[command(flatten)]
    options: AgreementOptions,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataOptions,
}

impl AgreementArgs {
    pub(super) fn run(mut self) -> Result<u8> {
        self.data.column.get_or_insert_with(|| "regime".to_owned());
        let first = read_series(&self.first, &self.data)?;
        self.data.column = self.second_column.or(self.data.column);
        let second = read_series(&self.second, &self.data)?;
        print_result(&agreement(&first, &second, &self.options)?, self.json)?;
        Ok(super::DONE)
    }
}
