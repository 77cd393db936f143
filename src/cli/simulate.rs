//! `pathmill simulate`.

use std::path::{Path, PathBuf};

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::data::print_notes;
use super::quantile_list::QuantileList;
use super::report::ReportArgs;
use super::start::StartArgs;
use crate::engine::{RunOptions, Shocks, Simulation};
use crate::error::{Error, Result};
use crate::io::scenarios::ExportOptions;
use crate::io::table::{check_table_target, draft_table};
use crate::model::Model;

use crate::summary::measures::MeasureOptions;
use crate::summary::{SummaryOptions, overview_steps};

const EXAMPLES: &str = "\
Examples:
  pathmill simulate us-inflation.toml --report report.html
  pathmill simulate us-inflation.toml --paths 1000000 --summary summary.csv
  pathmill simulate us-inflation.toml --data data/us-cpi.csv --to 2024 --transform log-diff
  pathmill simulate economy.toml --measure \"growth(equity, 1y, 10y)\" --measure \"max(long_rate) > 0.1\"
  pathmill simulate us-inflation.toml -o part2.parquet --first-path 1001 --paths 1000
  pathmill simulate us-inflation.toml -o years.csv --paths 1000 --layout wide --every 12 \\
      --combine inflation=sum,prices=last";

/// Simulate a model: print a summary, and write scenarios
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SimulateArgs {
    /// The model file
    model: PathBuf,
    /// Write the scenarios: .parquet, .arrow, .csv, .tsv or .xlsx
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the mean, s.d., extremes and quantiles of every variable and step
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Probabilities of the summary's quantiles, or `none`
    #[arg(long, value_name = "LIST", default_value_t)]
    quantiles: QuantileList,
    /// Print the whole summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    run: RunOptions,
    /// Standard shocks in the long layout, to use in place of drawn ones
    #[arg(long, value_name = "FILE")]
    shocks: Option<PathBuf>,
    #[command(flatten)]
    measures: MeasureOptions,
    /// Write every statistic of the measures, with its standard error
    #[arg(long, value_name = "FILE", requires = "measure")]
    measure_summary: Option<PathBuf>,
    #[command(flatten)]
    export: ExportOptions,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    data: StartArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl SimulateArgs {
    pub(super) fn run(self) -> Result<u8> {
        let model = Model::load(&self.model)?;
        let data = self.data.read(&model)?;
        let start = model.started(&data, true)?;
        print_notes(&start.notes);
        let simulation = self.simulation(&start.model)?;
        let files = self
            .output
            .as_deref()
            .map(|path| simulation.files(path, &self.export))
            .transpose()?;
        if files.is_none() && self.export != ExportOptions::default() {
            return Err(
                Error::input("there are layout options, and no scenario file")
                    .remedy("name one with -o"),
            );
        }
        for path in self.summary.iter().chain(&self.measure_summary) {
            check_table_target(path)?;
        }
        let targets: Vec<&Path> = files
            .iter()
            .flat_map(|files| &files.targets)
            .chain(&self.summary)
            .chain(&self.measure_summary)
            .map(PathBuf::as_path)
            .collect();
        let report = self.report.check(targets.iter().copied(), self.inputs())?;

        // The summary comes first: it is quick, and finds diverging paths before any are written.
        let is_whole = self.json || self.summary.is_some();
        // One pass serves the report too.
        let steps = (!is_whole).then(|| match self.report.is_wanted() {
            true => simulation.report_steps(),
            false => overview_steps(
                simulation.settings().horizon,
                simulation.model().frequency(),
            ),
        });
        let options = SummaryOptions {
            quantiles: self.quantiles.0.clone(),
            steps,
        };
        if self.summary.is_some() {
            simulation.check_room_for_table(&options)?;
        }
        let measures = (self.measures != MeasureOptions::default())
            .then(|| simulation.measures(&self.measures, &self.quantiles.0))
            .transpose()?;
        let mut summary = simulation.summary(&options)?;
        summary.measures = measures;
        summary.warnings.extend(simulation.jump_warning()?);
        summary.warnings.extend(start.warnings.clone());
        summary
            .warnings
            .extend(files.iter().flat_map(|it| it.warning.clone()));
        let mut drafts = files
            .as_ref()
            .map(|files| simulation.draft(files))
            .transpose()?
            .unwrap_or_default();
        if let Some((path, measures)) = self.measure_summary.as_ref().zip(summary.measures.as_ref())
        {
            drafts.push(draft_table(path, &measures.table())?);
        }
        drafts.extend(
            self.summary
                .as_deref()
                .map(|path| draft_table(path, &summary.table()))
                .transpose()?,
        );
        let written = report.publish(drafts, || {
            simulation.report_with(&data.all(), summary.clone())
        })?;

        conclude(&summary, self.json, &summary.warnings, written)?;
        Ok(DONE)
    }

    fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.model]
            .into_iter()
            .chain(&self.shocks)
            .map(PathBuf::as_path)
            .chain(self.data.files())
    }

    fn simulation(&self, model: &Model) -> Result<Simulation> {
        let shocks = self.shocks.as_ref().map(|path| Shocks::load(path, model));
        let options = RunOptions {
            shocks: shocks.transpose()?,
            ..self.run.clone()
        };
        Simulation::new(model, &options, &self.runtime.runtime()?)
    }
}
