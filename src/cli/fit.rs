//! `pathmill fit`.

use std::path::{Path, PathBuf};

use super::DONE;
use super::common::{RuntimeArgs, conclude};
use super::data::{named_file, read_series};
use super::fit_system::SystemArgs;
use super::panel::{PanelData, refuse_single_outputs};
use super::report::ReportArgs;
use super::transforms::SeriesArgs;
use crate::error::{Error, Result};
use crate::fit::{
    CurveOptions, Fit, FitFamily, FitOptions, SturMethod, fit, fit_curve, fit_system,
};
use crate::io::document::check_model_name;
use crate::io::output::Draft;
use crate::io::series::DataFile;
use crate::io::table::{check_table_target, draft_table};
use crate::model::Model;
use crate::series::{Series, Transform};

const EXAMPLES: &str = "\
Examples:
  pathmill fit seasetar data/us-cpi.csv --from 1960 --transform log-diff -o model.toml
  pathmill fit setar data/lynx.csv --transform log10 --order 2 --delay 2 --report lynx.html
  pathmill fit setar data/sunspots.csv --regimes 3 --criterion bic
  pathmill fit star data/lynx.csv --transform log10 --order 2 --delay 2
  pathmill fit seastar data/us-production.csv --transform log-diff --order 5 --chronology cycle.csv
  pathmill fit stur data/us-unemployment.csv --from 1989-05 --to 2010-02
  pathmill fit arima data/us-unemployment.csv --to 2019-12 --order 0,1,1
  pathmill fit tvar data/us-cpi.csv data/us-unemployment.csv --to 2019 --transform cpi=log-diff
  pathmill fit curve data/us-treasury.csv --from 1962 --name ust --percent -o rates.toml
  pathmill fit ar data/us-production.csv --transform log-diff --intercept seasonal --draws 500";

/// Fit a model to a series, check it, and write it ready to simulate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct FitArgs {
    /// The family of models; `pathmill fit FAMILY --help` shows only its flags
    family: FitFamily,
    /// The data file; `-` is standard input
    file: PathBuf,
    #[command(flatten)]
    system: SystemArgs,
    /// Write the model to this file; of a panel, the models to a folder or the coefficients to a table
    #[arg(short, long, value_name = "MODEL")]
    output: Option<PathBuf>,
    /// Write the regime of each fitted row, and its weight, to this table
    #[arg(long, value_name = "FILE")]
    chronology: Option<PathBuf>,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    /// Write every posterior draw of a Bayesian stur to this table
    #[arg(long, value_name = "FILE")]
    posterior: Option<PathBuf>,
    /// Write the path of its coefficient, with bands, to this table
    #[arg(long, value_name = "FILE")]
    coefficient_path: Option<PathBuf>,
    #[command(flatten)]
    options: FitOptions,
    #[command(flatten)]
    curve: CurveOptions,
    /// Switch on this other column of the file
    #[arg(long, value_name = "NAME", help_heading = "Regimes")]
    switch_column: Option<String>,
    /// Transforms of that column; --transform does not apply to it
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        value_name = "LIST",
        requires = "switch_column",
        hide_possible_values = true,
        help_heading = "Regimes"
    )]
    switch_transform: Vec<Transform>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    data: SeriesArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl FitArgs {
    pub(super) fn run(mut self) -> Result<u8> {
        if let Some(key) = crate::options::given(&self.curve, &[])
            .first()
            .filter(|_| self.family != FitFamily::Curve)
        {
            return Err(crate::options::stray(
                key,
                &[self.family.name()],
                &["curve"],
            ));
        }
        let tables = [&self.chronology, &self.posterior, &self.coefficient_path];
        let takes_several = self.family.system().is_some() || self.family == FitFamily::Curve;
        let mut panel = None;
        if self.data.options.series_column.is_some()
            && !takes_several
            && !self.system.is_given(&self.data)
        {
            let table = DataFile::open(&self.file)?;
            panel = Some(PanelData::read(table, &self.file, &self.data.options)?);
        }
        if let Some(panel) = panel.take_if(|it| it.is_several()) {
            let is_asked = self.report.is_wanted() || tables.iter().any(|it| it.is_some());
            refuse_single_outputs(is_asked, "reports, chronologies and posteriors")?;
            let switch = self
                .switch_column
                .as_deref()
                .map(|it| (it, &self.switch_transform[..]));
            let (output, runtime) = (self.output.as_deref(), self.runtime.runtime()?);
            return panel.fit(
                (self.family, &self.options),
                switch,
                output,
                self.json,
                &runtime,
            );
        }
        let targets = self.output.iter().chain(tables.into_iter().flatten());
        let inputs = self
            .system
            .files
            .iter()
            .chain([&self.file])
            .map(|path| named_file(path).1);
        let report = self.report.check(targets.map(PathBuf::as_path), inputs)?;
        self.output.as_deref().map(check_model_name).transpose()?;
        for path in tables.into_iter().flatten() {
            check_table_target(path)?;
        }
        let sampled =
            self.family == FitFamily::Stur && self.options.method != Some(SturMethod::Qml);
        if !sampled && (self.posterior.is_some() || self.coefficient_path.is_some()) {
            let cause = "--posterior and --coefficient-path need `fit stur --method bayes`";
            return Err(Error::input(cause).remedy("leave them out"));
        }
        if takes_several {
            if self.chronology.is_some() || !self.switch_transform.is_empty() {
                return Err(Error::input("--chronology and --switch-transform are for one series")
.remedy("--json has the `weights` of the regimes, and --transform NAME=LIST transforms the switch"));
            }
            if self.family == FitFamily::Curve {
                let [yields, others] = self.system.read_curves(&self.file, &self.data)?;
                // A system finds its switch among its own series, by name.
                self.options.switch_series = self
                    .switch_column
                    .map(|name| Series::new(name, yields[0].frequency(), Vec::new()));
                let runtime = self.runtime.runtime()?;
                let fit = fit_curve(&yields, &others, &self.curve, &self.options, &runtime)?;
                let drafts = model_draft(self.output.as_deref(), &fit.model)?;
                let written = report.publish(drafts, || fit.report(&runtime))?;
                return conclude(&fit, self.json, &fit.warnings, written).map(|()| DONE);
            }
            let series = self.system.read(&self.file, &self.data)?;
            if let Some(name) = &self.switch_column {
                self.options.switch_series = Some(series[Series::position(&series, name)?].clone());
            }
            let runtime = self.runtime.runtime()?;
            let fit = fit_system(self.family, &series, &self.options, &runtime)?;
            let drafts = model_draft(self.output.as_deref(), &fit.model)?;
            let written = report.publish(drafts, || fit.report(&runtime))?;
            conclude(&fit, self.json, &fit.warnings, written)?;
            return Ok(DONE);
        }
        if self.system.is_given(&self.data) {
            return Err(
                Error::input(format!("`{}` is a model of one series", self.family)).remedy(
                    "give one file, --column and --transform LIST, or fit `var`, `tvar` or `vstar`",
                ),
            );
        }
        let mut data = self.data.options;
        let series = match panel {
            Some(panel) => panel.into_only(),
            None => read_series(&self.file, &data)?,
        };
        if self.switch_column.is_some() {
            if self.file.as_os_str() == "-" {
                let cause = "--switch-column reads the data twice, which standard input cannot do";
                return Err(Error::input(cause).remedy("save the data to a file"));
            }
            data.column = self.switch_column;
            data.transform = self.switch_transform;
            self.options.switch_series = Some(read_series(&self.file, &data)?);
        }
        let runtime = self.runtime.runtime()?;
        let fit = fit(self.family, &series, &self.options, &runtime)?;
        let mut drafts = Vec::new();
        if let Some(path) = &self.chronology {
            drafts.push(draft_table(path, &fit.chronology()?)?);
        }
        let exports = [
            (&self.posterior, Fit::posterior as fn(&Fit) -> _),
            (&self.coefficient_path, Fit::coefficient_path),
        ];
        for (path, table) in exports {
            if let Some((path, table)) = path.as_ref().and_then(|path| Some((path, table(&fit)?))) {
                drafts.push(draft_table(path, &table)?);
            }
        }
        drafts.extend(model_draft(self.output.as_deref(), &fit.model)?);
        let written = report.publish(drafts, || fit.report(&runtime))?;
        conclude(&fit, self.json, &fit.warnings, written)?;
        Ok(DONE)
    }
}

fn model_draft(path: Option<&Path>, model: &Model) -> Result<Vec<Draft>> {
    let draft = |path| Draft::written(path, |out| out.write_all(model.to_toml().as_bytes()));
    path.map(draft).into_iter().collect()
}
