//! The `pathmill` command: arguments in, library calls, results out.

mod agreement;
mod common;
mod data;
mod fit;
mod test;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use crate::error::{ErrorKind, Result};

/// A Monte Carlo engine for nonlinear time series
#[derive(Parser)]
#[command(name = "pathmill", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Data(data::DataArgs),
    Fit(Box<fit::FitArgs>),
    Test(Box<test::TestArgs>),
    Agreement(Box<agreement::AgreementArgs>),
}

/// The exit status of a command that did its work.
const DONE: u8 = 0;

impl Command {
    /// Does the work, and returns the exit status.
    fn run(self) -> Result<u8> {
        match self {
            Command::Agreement(arguments) => arguments.run(),
            Command::Test(arguments) => arguments.run(),
            Command::Data(arguments) => arguments.run(),
            Command::Fit(arguments) => arguments.run(),
        }
    }
}

/// Runs the command line and returns its exit status. The first argument is the program's name.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            // Help that cannot be printed has no one left to read it.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { DONE };
        }
    };
    cli.command.run().unwrap_or_else(|error| {
        common::to_stderr(format_args!("error: {error}"));
        match error.kind() {
            ErrorKind::Input => 2,
            ErrorKind::Cancelled => 130,
            ErrorKind::Failed | ErrorKind::Diverged | ErrorKind::Io => 1,
        }
    })
}
