//! `pathmill test`: hypothesis tests on observed series.

use std::path::PathBuf;

use super::common::{RuntimeArgs, conclude};
use super::data::{read_columns, read_series};
use super::fit_system::SystemArgs;
use super::transforms::SeriesArgs;
use crate::error::{Error, Result};
use crate::inference::registry::{TESTS, UNIT_ROOT};
use crate::inference::system::{is_system, test_system};
use crate::inference::{TestOptions, test, test_all};

const EXAMPLES: &str = "\
Examples:
  pathmill test adf data/us-unemployment.csv --to 2019-12 --lags aic
  pathmill test unit-root data/us-unemployment.csv --from 1989-05 --to 2010-02 --transform demean
  pathmill test tsay,star data/lynx.csv --transform log10 --order 2 --delay 2";

/// Test a series for a unit root, a threshold, a smooth transition, seasonality or normality
#[derive(clap::Args)]
#[command(after_help = tests_and_examples())]
pub(super) struct TestArgs {
    /// The test, or several with commas between them
    name: String,
    /// The data file
    file: PathBuf,
    /// Further files for threshold-var and star-var, which are joined on their dates
    #[arg(value_name = "MORE")]
    files: Vec<PathBuf>,

    /// Test each of these columns; threshold-var and star-var test them together
    #[arg(
        long,
        value_delimiter = ',',
        value_name = "LIST",
        conflicts_with = "column"
    )]
    columns: Vec<String>,
    /// Test every column of values
    #[arg(long, conflicts_with_all = ["column", "columns"])]
    all_columns: bool,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: TestOptions,
    #[command(flatten)]
    data: SeriesArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

fn tests_and_examples() -> String {
    let tests = TESTS.iter().map(|entry| (entry.name, entry.summary));
    let lines: String = tests
        .chain([(UNIT_ROOT, "The first five, as one table")])
        .map(|(name, summary)| format!("  {name:<20}{summary}\n"))
        .collect();
    format!("Tests:\n{lines}\n{EXAMPLES}")
}

impl TestArgs {
    pub(super) fn run(self) -> Result<u8> {
        let runtime = self.runtime.runtime()?;
        let names: Vec<_> = self.name.split(',').map(str::trim).collect();
        let (data, is_joint) = (&self.data.options, names.iter().any(|name| is_system(name)));
        let several = self.all_columns || !self.columns.is_empty() || data.series_column.is_some();
        let series = if is_joint {
            let (files, columns) = (self.files, self.columns);
            SystemArgs { files, columns }.read(&self.file, &self.data)?
        } else if !(self.files.is_empty() && self.data.own_transforms.is_empty()) {
            let cause =
                "further files and --transform NAME=LIST are for `threshold-var` and `star-var`";
            return Err(Error::input(cause).remedy("give one file, and --transform LIST"));
        } else if several {
            read_columns(&self.file, &self.columns, data)?
        } else {
            vec![read_series(&self.file, data)?]
        };
        let result = match names[..] {
            [name] if is_joint => test_system(name, &series, &self.options, &runtime)?,
            [name] if name != UNIT_ROOT && !several => {
                test(name, &series[0], &self.options, &runtime)?
            }
            _ => {
                let results = test_all(&names, &series, &self.options, &runtime)?;
                conclude(&results, self.json, &results.warnings, None::<PathBuf>)?;
                return Ok(super::DONE);
            }
        };
        conclude(&result, self.json, &result.warnings, None::<PathBuf>)?;
        Ok(super::DONE)
    }
}
