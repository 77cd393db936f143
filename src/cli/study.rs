//! `pathmill study`: Monte Carlo experiments.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::common::{RuntimeArgs, print_result, print_written, to_stderr, write_stdout};
use super::report::{ReportArgs, ReportFiles};
use crate::error::{Error, Result};
use crate::io::checkpoint::Checkpoint;
use crate::io::study::{beside, unknown_table};
use crate::io::table::check_table_target;
use crate::study::run::{Journal, NoCheckpoint};
use crate::study::{Study, StudyPart, StudyResult};
use crate::table::grouped;

const EXAMPLES: &str = "\
Examples:
  pathmill study studies/stur-table-1.3.toml --report power.html
  pathmill study studies/stur-table-1.1.toml -o table.csv -o table.tex --table surface=surface.csv
  pathmill study studies/stur-table-1.3.toml --range 1-4000 -o a.part
  pathmill study studies/stur-table-1.3.toml --range 4001-10000 -o b.part
  pathmill study studies/stur-table-1.3.toml --merge a.part b.part -o table.csv";

/// Simulate critical values, size and power, or how well models are estimated and chosen
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct StudyArgs {
    /// The study file
    file: PathBuf,
    /// Write the results as .csv, .tsv, .parquet, .arrow, .xlsx or .json, or for print as .md or
    /// .tex; may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Write another table, such as surface, curves, critical, choices or failures; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = named_file)]
    table: Vec<(String, PathBuf)>,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
    /// Replications in each cell, in place of the file's
    #[arg(long, value_name = "R")]
    replications: Option<u64>,
    /// The seed, in place of the file's
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Check every cell, and run none
    #[arg(long, conflicts_with_all = ["json", "range", "merge", "checkpoint", "restart"])]
    dry_run: bool,
    /// Write the simulated series of a study of forecasts, for another program, and run nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = RUNNING, help_heading = OUTSIDE)]
    worlds: Option<PathBuf>,
    /// Write the origins from which those are to be forecast
    #[arg(long, value_name = "FILE", conflicts_with_all = RUNNING, help_heading = OUTSIDE)]
    origins: Option<PathBuf>,
    /// Score the forecasts of those series in this table too; may be repeated
    #[arg(long, value_name = "FILE", help_heading = OUTSIDE)]
    outside: Vec<PathBuf>,
    /// Run only these replications, and write them to -o FILE.part
    #[arg(
        long, value_name = "FIRST-LAST", value_parser = range, requires = "output",
        conflicts_with_all = ["table", "json", "report", "charts"], help_heading = LONG
    )]
    range: Option<RangeInclusive<u64>>,
    /// Take the replications from these parts
    #[arg(
        long, value_name = "PART", num_args = 1..,
        conflicts_with_all = ["range", "checkpoint", "restart"], help_heading = LONG
    )]
    merge: Vec<PathBuf>,
    /// Keep finished cells here, to resume after an interrupt [default: OUTPUT.checkpoint]
    #[arg(long, value_name = "FILE", help_heading = LONG)]
    checkpoint: Option<PathBuf>,
    /// Begin again, whatever the checkpoint holds
    #[arg(long, help_heading = LONG)]
    restart: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

const LONG: &str = "Long studies";
const OUTSIDE: &str = "Forecasts from another program";
const RUNNING: [&str; 11] = [
    "output",
    "table",
    "json",
    "dry_run",
    "range",
    "merge",
    "checkpoint",
    "restart",
    "report",
    "charts",
    "outside",
];

fn named_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (name, file) = (text.split_once('=')).ok_or("write NAME=FILE, as in curves=curves.csv")?;
    Ok((name.to_owned(), file.into()))
}

fn range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let ends = || {
        let (first, last) = text.split_once('-')?;
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    ends().ok_or("write the first and the last replication, as in 1-5000")
}

impl StudyArgs {
    pub(super) fn run(self) -> Result<u8> {
        let (runtime, study) = (self.runtime.runtime()?, self.study()?);
        if self.worlds.is_some() || self.origins.is_some() {
            return super::worlds::write(
                &study,
                &self.file,
                [&self.worlds, &self.origins],
                &runtime,
            );
        }
        let path = self.checkpoint_path();
        let report = self.check_files(&study, path.as_deref())?;
        if self.dry_run {
            let (cells, each) = (study.check(&runtime)?, grouped(study.replications()));
            let line = format!("No mistakes found. Cells: {cells}; replications in each: {each}.");
            return write_stdout(|out| writeln!(out, "{line}")).map(|()| super::DONE);
        }
        let open = |path: PathBuf| Checkpoint::new(&path, self.restart, to_stderr);
        let mut checkpoint = path.clone().map(open).transpose()?;
        let journal: &mut dyn Journal = match &mut checkpoint {
            Some(checkpoint) => checkpoint,
            None => &mut NoCheckpoint,
        };
        let mut written = if let Some(range) = self.range.clone() {
            let part = study.run_part_in(range, journal, &runtime)?;
            part.save(&self.output[0])?;
            self.output.clone()
        } else if self.merge.is_empty() {
            self.deliver(&study.run_in(journal, &runtime)?, &study, report)?
        } else {
            let parts: Result<Vec<_>> = self.merge.iter().map(StudyPart::load).collect();
            self.deliver(&study.merge(&parts?, &runtime)?, &study, report)?
        };
        checkpoint.into_iter().for_each(Checkpoint::remove);
        written.retain(|file| Some(file) != path.as_ref());
        print_written(written);
        Ok(super::DONE)
    }

    fn study(&self) -> Result<Study> {
        let mut study = Study::load(&self.file)?;
        study = self.outside.iter().try_fold(study, Study::with_outside)?;
        if let Some(replications) = self.replications {
            study = study.with_replications(replications)?;
        }
        match self.seed {
            Some(seed) => study.with_seed(seed),
            None => Ok(study),
        }
    }

    /// Each file to write, with the name of its table unless that is the main one.
    fn targets(&self) -> impl Iterator<Item = (Option<&str>, &Path)> {
        let named = self.table.iter();
        let named = named.map(|(name, path)| (Some(name.as_str()), path.as_path()));
        let main = self.output.iter().map(|path| (None, path.as_path()));
        main.chain(named)
    }

    fn checkpoint_path(&self) -> Option<PathBuf> {
        let first = self.targets().next().filter(|_| self.merge.is_empty());
        let default = first.map(|(_, path)| {
            let mut name = path.as_os_str().to_owned();
            name.push(".checkpoint");
            PathBuf::from(name)
        });
        self.checkpoint.clone().or(default)
    }

    fn check_files(&self, study: &Study, checkpoint: Option<&Path>) -> Result<ReportFiles<'_>> {
        let is_part = |path: &Path| path.extension().is_some_and(|end| end == "part");
        if self.range.is_some() && !matches!(&self.output[..], [only] if is_part(only)) {
            return Err(Error::input("--range writes one part, for --merge to read")
                .remedy("give one -o, with a name that ends in .part"));
        }
        if self.restart && checkpoint.is_none() {
            return Err(Error::input("--restart has no checkpoint to drop")
                .remedy("leave it out, or give -o or --checkpoint"));
        }
        let known = study.table_names();
        for (name, path) in self.targets().filter(|_| self.range.is_none()) {
            if let Some(name) = name.filter(|name| !known.contains(name)) {
                return Err(unknown_table(name, &known));
            }
            check_table_target(path)?;
        }
        let models = study.file_names().map(|name| beside(&self.file, name));
        let models: Vec<_> = models.collect();
        let inputs = models
            .iter()
            .chain(&self.merge)
            .chain(&self.outside)
            .chain([&self.file]);
        let outputs = self.targets().map(|(_, path)| path).chain(checkpoint);
        self.report.check(outputs, inputs.map(PathBuf::as_path))
    }

    fn deliver(
        &self,
        result: &StudyResult,
        study: &Study,
        report: ReportFiles<'_>,
    ) -> Result<Vec<PathBuf>> {
        let drafts = self.targets().map(|(name, path)| result.draft(name, path));
        let written =
            report.publish(drafts.collect::<Result<_>>()?, || Ok(result.report(study)))?;
        for warning in &result.warnings {
            to_stderr(format_args!("warning: {warning}"));
        }
        if self.json || self.output.is_empty() {
            return print_result(result, self.json).map(|()| written);
        }
        result.failures().into_iter().for_each(to_stderr);
        Ok(written)
    }
}
