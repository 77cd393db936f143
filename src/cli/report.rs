//! `--report` and `--charts`, for every command that has pictures.

use std::cell::RefCell;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::output::{Draft, check_targets, publish, write_error};
use crate::report::Report;

thread_local! {
    /// The command as it could be typed again.
    static COMMAND: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Keeps the arguments, of which the first is the program's name, for the end of a report.
pub(super) fn record_command(arguments: &[OsString]) {
    let words = arguments.iter().skip(1);
    let words: Vec<_> = words.map(|word| quoted(&word.to_string_lossy())).collect();
    COMMAND.set(format!("pathmill {}", words.join(" ")));
}

/// A word as a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_./,=:+@%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct ReportArgs {
    /// Write charts and tables as one page that works offline
    #[arg(long, value_name = "FILE.html", help_heading = "Report")]
    report: Option<PathBuf>,
    /// Write each chart of the report to this folder as SVG
    #[arg(long, value_name = "DIR", help_heading = "Report")]
    charts: Option<PathBuf>,
}

/// The report's files, checked and yet to be written.
pub(super) struct ReportFiles<'a> {
    arguments: &'a ReportArgs,
    /// The command's inputs and other outputs.
    taken: Vec<PathBuf>,
    /// The outputs, and the folder of the charts.
    written: Vec<PathBuf>,
}

impl ReportArgs {
    pub(super) fn is_wanted(&self) -> bool {
        self.report.is_some() || self.charts.is_some()
    }

    /// Checks the command's `outputs` and the report's against each other and against its `inputs`.
    pub(super) fn check<'a>(
        &self,
        outputs: impl IntoIterator<Item = &'a Path>,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<ReportFiles<'_>> {
        let is_page = |path: &&PathBuf| {
            let extension = path.extension().unwrap_or_default();
            extension.eq_ignore_ascii_case("html") || extension.eq_ignore_ascii_case("htm")
        };
        if let Some(path) = self.report.as_ref().filter(|path| !is_page(path)) {
            let cause = format!("a report is an HTML page, and {} is not", path.display());
            return Err(Error::input(cause).remedy("end the name with .html"));
        }
        let folder = self.charts.as_deref().filter(|folder| !folder.is_dir());
        if let Some(file) = folder.filter(|folder| folder.exists()) {
            let cause = format!("--charts needs a folder, and {} is a file", file.display());
            return Err(Error::input(cause).remedy("name a folder; it is made if it is missing"));
        }
        let mut taken: Vec<&Path> = outputs.into_iter().collect();
        taken.extend(self.report.as_deref());
        let inputs: Vec<&Path> = inputs.into_iter().collect();
        check_targets(taken.iter().copied().chain(folder), inputs.iter().copied())?;
        let written = taken.iter().copied().chain(self.charts.as_deref());
        let written = written.map(Path::to_owned).collect();
        taken.extend(inputs);
        Ok(ReportFiles {
            arguments: self,
            written,
            taken: taken.into_iter().map(Path::to_owned).collect(),
        })
    }
}

impl ReportFiles<'_> {
    /// Makes the report, if one is wanted, and puts it in place together with the other `drafts`.
    /// Returns the outputs that were checked.
    pub(super) fn publish(
        self,
        mut drafts: Vec<Draft>,
        make: impl FnOnce() -> Result<Report>,
    ) -> Result<Vec<PathBuf>> {
        let ReportArgs {
            report: page,
            charts,
        } = self.arguments;
        if page.is_none() && charts.is_none() {
            return publish(drafts).map(|()| self.written);
        }
        let report = make()?.with_command(COMMAND.with_borrow(String::clone));
        let draft =
            |path: &Path, text: &str| Draft::written(path, |out| out.write_all(text.as_bytes()));
        if let Some(path) = page {
            drafts.push(draft(path, &report.html())?);
        }
        if let Some(folder) = charts {
            fs::create_dir_all(folder).map_err(|cause| write_error(folder, cause))?;
            for figure in report.figures() {
                let path = folder.join(format!("{}.svg", figure.name));
                check_targets([path.as_path()], self.taken.iter().map(PathBuf::as_path))?;
                drafts.push(draft(&path, &figure.svg)?);
            }
        }
        publish(drafts).map(|()| self.written)
    }
}
