//! `pathmill forecast`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::data::print_notes;
use super::quantile_list::QuantileList;
use super::report::ReportArgs;
use super::start::StartArgs;
use crate::error::Result;
use crate::forecast::{ForecastOptions, forecast_on};
use crate::io::table::{check_table_target, draft_table};
use crate::model::Model;

const EXAMPLES: &str = "\
Examples:
  pathmill forecast us-production-seastar.toml --horizon 8 --report forecast.html
  pathmill forecast us-inflation.toml --horizon 24 --method bootstrap -o forecast.csv
  pathmill forecast us-production-seastar.toml --data data/us-production.csv --quantiles 0.1,0.9
  pathmill forecast stur/us.toml --data data/us-unemployment.csv --from 1989-05 --to 2010-02 \\
      --transform demean --method exact";

/// Forecast a model, with intervals and regime probabilities
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ForecastArgs {
    /// The model file
    model: PathBuf,
    /// Write the forecast: .csv, .tsv, .parquet, .arrow, .xlsx, .json, .md or .tex
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Probabilities of the quantiles, or `none`
    #[arg(long = "quantiles", value_name = "LIST", default_value_t)]
    probabilities: QuantileList,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ForecastOptions,
    #[command(flatten)]
    start: StartArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl ForecastArgs {
    pub(super) fn run(mut self) -> Result<u8> {
        let inputs = [self.model.as_path()].into_iter().chain(self.start.files());
        let report = self.report.check(self.output.as_deref(), inputs)?;
        self.output.as_deref().map(check_table_target).transpose()?;
        self.options.quantiles = self.probabilities.0;
        let model = Model::load(&self.model)?;
        let data = self.start.read(&model)?;
        let forecast = forecast_on(&model, &data, &self.options, &self.runtime.runtime()?)?;
        print_notes(&forecast.notes);
        let drafts = self
            .output
            .iter()
            .map(|path| draft_table(path, &forecast.table()));
        let written = report.publish(drafts.collect::<Result<_>>()?, || {
            Ok(forecast.report(&model))
        })?;
        conclude(&forecast, self.json, &forecast.summary.warnings, written)?;
        Ok(DONE)
    }
}
