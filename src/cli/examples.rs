//! `pathmill examples`.

use std::fs;
use std::path::{Path, PathBuf};

use super::DONE;
use super::common::to_stderr;
use crate::error::{Error, Result};
use crate::io::output::{Draft, publish, write_error};

/// The name and text of every file under `configs/`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The text of one of them.
pub(super) fn bundled(name: &str) -> Result<&'static str> {
    let found = FILES
        .iter()
        .find(|file| Path::new(file.0) == Path::new(name));
    (found.map(|file| file.1)).ok_or_else(|| Error::failed(format!("{name} is not bundled")))
}

/// Write the bundled models, studies and data to a folder
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pathmill examples demo\n  pathmill simulate demo/us-inflation.toml"
)]
pub(super) struct ExamplesArgs {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Replace files of the same names that differ
    #[arg(long)]
    force: bool,
}

impl ExamplesArgs {
    pub(super) fn run(self) -> Result<u8> {
        let files = || {
            FILES
                .iter()
                .map(|(name, text)| (self.folder.join(name), text.as_bytes()))
        };
        let changed = files().find(|(path, text)| fs::read(path).is_ok_and(|found| found != *text));
        if let Some((path, _)) = changed.filter(|_| !self.force) {
            return Err(Error::input(format!(
                "{} is there already, with other contents",
                path.display()
            ))
            .remedy("choose another folder, or use --force to replace it"));
        }
        let drafts = files().map(|(path, text)| {
            let folder = path.parent().unwrap_or(&self.folder);
            fs::create_dir_all(folder).map_err(|cause| write_error(folder, cause))?;
            Draft::written(&path, |out| out.write_all(text))
        });
        publish(drafts.collect::<Result<_>>()?)?;
        to_stderr(format_args!(
            "wrote {} files; start with {}",
            FILES.len(),
            self.folder.join("README.md").display()
        ));
        Ok(DONE)
    }
}
