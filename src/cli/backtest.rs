//! `pathmill backtest`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::panel::print_first_notes;
use super::report::ReportArgs;
use crate::error::{Error, Result};
use crate::forecast::backtest::{Backtest, BacktestOptions, backtest_members};
use crate::io::batch::extension;
use crate::io::contest::{Contest, SeriesFile};
use crate::io::table::{check_table_target, draft_table};
use crate::series::DataOptions;
use crate::table::Table;

const EXAMPLES: &str = "\
Examples:
  pathmill backtest data/lynx.csv --transform log10 --horizons 1,2,5 --origins 30 \\
      --method random-walk --method \"ar order=2\" --method \"setar order=2 delay=2\"
  pathmill backtest data/us-production.csv --transform log-diff --first-origin 1988-Q4 \\
      --method seasonal-naive --method us-production-seastar.toml --combine equal
  pathmill backtest panel.csv --series-column unique_id --holdout 18 \\
      --method seasonal-naive --method ar --outside others.csv --overall overall.csv
  pathmill backtest contests/us-unemployment.toml -o scores.csv --forecasts forecasts.csv";

/// Score methods of forecasting on the later part of a series
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct BacktestArgs {
    /// Data files, or one contest file (.toml), whose settings the flags override
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write the scores: .csv, .tsv, .parquet, .arrow, .xlsx, .json, .md or .tex
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write every single forecast, with its outcome and interval
    #[arg(long, value_name = "FILE")]
    forecasts: Option<PathBuf>,
    /// Write each method's scores over all series and horizons
    #[arg(long, value_name = "FILE")]
    overall: Option<PathBuf>,
    /// Write the series that could not be scored, and why
    #[arg(long, value_name = "FILE")]
    left_out: Option<PathBuf>,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: BacktestOptions,
    /// Run the contest on each of these columns
    #[arg(
        long,
        value_delimiter = ',',
        value_name = "LIST",
        conflicts_with = "column",
        help_heading = "Data"
    )]
    columns: Vec<String>,
    /// Run it on every column of values
    #[arg(long, conflicts_with_all = ["column", "columns"], help_heading = "Data")]
    all_columns: bool,
    #[command(flatten)]
    data: DataOptions,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl BacktestArgs {
    pub(super) fn run(mut self) -> Result<u8> {
        let mut contest = self.contest()?;
        contest.files.extend(self.options.load_models("")?);
        let exports = [
            (&self.output, Backtest::table as fn(&Backtest) -> Table),
            (&self.forecasts, Backtest::forecasts),
            (&self.overall, Backtest::overall_table),
            (&self.left_out, Backtest::left_out_table),
        ];
        let exports: Vec<_> = exports
            .into_iter()
            .filter_map(|(path, table)| Some((path.as_deref()?, table)))
            .collect();
        let inputs = self
            .files
            .iter()
            .chain(&contest.files)
            .map(PathBuf::as_path);
        let report = self
            .report
            .check(exports.iter().map(|export| export.0), inputs)?;
        exports
            .iter()
            .try_for_each(|export| check_table_target(export.0))?;
        print_first_notes(&contest.notes);
        contest.options = contest.options.overridden_by(self.options);
        contest.load_switches()?;
        let (options, runtime) = (&contest.options, self.runtime.runtime()?);
        let result = backtest_members(&contest.series, &contest.left_out, options, &runtime)?;
        let drafts = exports
            .iter()
            .map(|(path, table)| draft_table(path, &table(&result)));
        let written =
            report.publish(
                drafts.collect::<Result<_>>()?,
                || Ok(result.report(options)),
            )?;
        conclude(&result, self.json, &result.warnings, written)?;
        Ok(DONE)
    }

    fn contest(&self) -> Result<Contest> {
        let columns = (self.all_columns || !self.columns.is_empty()).then(|| self.columns.clone());
        if let Some(path) = self.files.iter().find(|path| extension(path) == "toml") {
            if self.files.len() > 1 || columns.is_some() || self.data != DataOptions::default() {
                return Err(Error::input(format!("{} is read as a contest file, which names its own data", path.display()))
                    .remedy("put data files and their options in its [[series]] tables; a model file goes after --method"));
            }
            return Contest::load(path);
        }
        let mut contest = Contest::default();
        for file in &self.files {
            contest.read(&SeriesFile {
                file: file.clone(),
                name: None,
                columns: columns.clone(),
                options: self.data.clone(),
            })?;
        }
        Ok(contest)
    }
}
