//! `pathmill forecast`.

use std::collections::HashMap;
use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::data::print_notes;
use super::panel::{PanelData, load_models, print_first_notes, refuse_single_outputs};
use super::quantile_list::QuantileList;
use super::report::ReportArgs;
use super::start::StartArgs;
use crate::error::{Error, Result};
use crate::fit::FitFamily;
use crate::fit::panel::fit_members;
use crate::forecast::backtest::BacktestMethod;
use crate::forecast::panel::{PanelForecast, are_variables_of, forecast_members};
use crate::forecast::{ForecastOptions, forecast_on};
use crate::io::table::{check_table_target, draft_table, write_table};
use crate::model::Model;
use crate::panel::LeftOut;

const EXAMPLES: &str = "\
Examples:
  pathmill forecast us-production-seastar.toml --horizon 8 --report forecast.html
  pathmill forecast us-inflation.toml --horizon 24 --method bootstrap -o forecast.csv
  pathmill forecast us-production-seastar.toml --data data/us-production.csv --quantiles 0.1,0.9
  pathmill forecast \"ar order=2\" --data panel.csv --series-column unique_id -o forecasts.csv
  pathmill forecast stur/us.toml --data data/us-unemployment.csv --from 1989-05 --to 2010-02 \\
      --transform demean --method exact";

/// Forecast a model, with intervals and regime probabilities
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ForecastArgs {
    /// The model file; for a panel also a folder of models, or a family to fit, as in "ar order=2"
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
        self.options.quantiles = std::mem::take(&mut self.probabilities.0);
        let deliver = |forecasts: PanelForecast| {
            if let Some(path) = &self.output {
                write_table(path, &forecasts.table())?;
            }
            conclude(&forecasts, self.json, &forecasts.warnings, &self.output).map(|()| DONE)
        };
        if self.model.is_dir() {
            return deliver(self.by_folder()?);
        }
        if let Some(method) = self.family()? {
            return deliver(self.by_family(&method)?);
        }
        let model = Model::load(&self.model)?;
        if let Some(forecasts) = self.by_one_model(&model)? {
            return deliver(forecasts);
        }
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

    /// The fit that the first argument asks for, if it names a family and no file.
    fn family(&self) -> Result<Option<BacktestMethod>> {
        let words = self
            .model
            .to_str()
            .filter(|_| !self.model.exists())
            .unwrap_or_default();
        let is_family = words
            .split(' ')
            .next()
            .is_some_and(|word| word.parse::<FitFamily>().is_ok());
        is_family.then(|| words.parse()).transpose()
    }

    fn panel(&self) -> Result<PanelData> {
        let data = self.start.panel(|_| true)?.ok_or_else(|| {
            Error::input("this forecast needs one file of data")
                .remedy("add --data FILE, and for a panel --series-column NAME; a model whose switch needs data \
                     too is forecast by itself, from its own file")
        })?;

        print_first_notes(&data.notes);
        Ok(data)
    }

    fn by_family(&self, method: &BacktestMethod) -> Result<PanelForecast> {
        refuse_single_outputs(self.report.is_wanted(), "reports")?;
        let ((family, options), data, runtime) =
            (method.plain_fit()?, self.panel()?, self.runtime.runtime()?);
        fit_members(family, &data.series, &data.left_out, &[], options, &runtime)?
            .forecast(&self.options, &runtime)
    }

    /// Each model runs on from its own history, or with data from the series of its name.
    fn by_folder(&self) -> Result<PanelForecast> {
        refuse_single_outputs(self.report.is_wanted(), "reports")?;
        let (models, runtime) = (load_models(&self.model)?, self.runtime.runtime()?);
        if self.start.files().next().is_none() {
            // This refuses options for reading, since there is nothing to read.
            self.start.read(&models[0].1)?;
            let members: Vec<_> = models
                .iter()
                .map(|(name, model)| (name.as_str(), model, None))
                .collect();
            return forecast_members(&members, &[], &self.options, &runtime);
        }
        let (mut data, mut members) = (self.panel()?, Vec::new());
        let models: HashMap<_, _> = models.into_iter().collect();
        for series in &data.series {
            match models.get(series.name()) {
                Some(model) => members.push((series.name(), model, Some(series))),
                None => data.left_out.push(LeftOut {
                    series: series.name().to_owned(),
                    cause: "the folder has no model of it".to_owned(),
                }),
            }
        }
        forecast_members(&members, &data.left_out, &self.options, &runtime)
    }

    /// The model runs on from each series, if the data are a panel.
    fn by_one_model(&self, model: &Model) -> Result<Option<PanelForecast>> {
        let data = self.start.panel(|it| {
            it.series_column.is_some() && !it.column.as_ref().is_some_and(|it| it.contains('='))
        })?;
        let is_panel = |data: &PanelData| {
            let labels = Vec::from_iter(data.series.iter().map(|it| it.name()));
            data.is_several() && !are_variables_of(model, &labels)
        };
        let Some(data) = data.filter(is_panel) else {
            return Ok(None);
        };
        refuse_single_outputs(self.report.is_wanted(), "reports")?;
        print_first_notes(&data.notes);
        let members: Vec<_> = data
            .series
            .iter()
            .map(|it| (it.name(), model, Some(it)))
            .collect();
        forecast_members(
            &members,
            &data.left_out,
            &self.options,
            &self.runtime.runtime()?,
        )
        .map(Some)
    }
}
