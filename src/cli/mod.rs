//! The `pathmill` command: arguments in, library calls, results out.

mod agreement;
mod audit;
mod backtest;
mod calibrate;
mod check;
mod common;
mod completions;
mod counts;
mod data;
mod examples;
mod fit;
mod fit_help;
mod fit_system;
mod forecast;
mod inspect;
mod join;
mod panel;
mod quantile_list;
mod report;
mod schema;
mod simulate;
mod start;
mod study;
mod subset;
mod test;
mod transforms;
mod worlds;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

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
    Simulate(Box<simulate::SimulateArgs>),
    Data(data::DataArgs),
    Fit(Box<fit::FitArgs>),
    Test(Box<test::TestArgs>),
    Forecast(Box<forecast::ForecastArgs>),
    Backtest(Box<backtest::BacktestArgs>),
    Study(Box<study::StudyArgs>),
    Audit(audit::AuditArgs),
    Agreement(Box<agreement::AgreementArgs>),
    Join(Box<join::JoinArgs>),
    Calibrate(Box<calibrate::CalibrateArgs>),
    Check(Box<check::CheckArgs>),
    Subset(Box<subset::SubsetArgs>),
    Inspect(inspect::InspectArgs),
    Examples(examples::ExamplesArgs),
    Completions(completions::CompletionsArgs),
    Schema(schema::SchemaArgs),
}

/// The exit status of a command that did its work.
const DONE: u8 = 0;
const INTERRUPTED: u8 = 130;

impl Command {
    /// Does the work, and returns the exit status.
    fn run(self) -> Result<u8> {
        match self {
            Command::Simulate(arguments) => arguments.run(),
            Command::Join(arguments) => arguments.run(),
            Command::Calibrate(arguments) => arguments.run(),
            Command::Check(arguments) => arguments.run(),
            Command::Subset(arguments) => arguments.run(),
            Command::Examples(arguments) => arguments.run(),
            Command::Completions(arguments) => arguments.run(),
            Command::Schema(arguments) => arguments.run(),
            Command::Agreement(arguments) => arguments.run(),
            Command::Study(arguments) => arguments.run(),
            Command::Audit(arguments) => arguments.run(),
            Command::Test(arguments) => arguments.run(),
            Command::Data(arguments) => arguments.run(),
            Command::Inspect(arguments) => arguments.run(),
            Command::Fit(arguments) => arguments.run(),
            Command::Forecast(arguments) => arguments.run(),
            Command::Backtest(arguments) => arguments.run(),
        }
    }
}

/// Lets every flag that takes one of some words take it in any case.
fn in_any_case(command: clap::Command) -> clap::Command {
    let widen = |flag: clap::Arg| {
        let has_words = flag.get_value_parser().possible_values().is_some();
        let takes_words = has_words && flag.get_action().takes_values();
        flag.ignore_case(takes_words)
    };
    command.mut_args(widen).mut_subcommands(in_any_case)
}

/// Runs the command line and returns its exit status. The first argument is the program's name.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    report::record_command(&arguments);

    let command = fit_help::narrowed(Cli::command(), &arguments);
    let matches = in_any_case(counts::accept(command)).try_get_matches_from(arguments);
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(usage) => {
            // Help that cannot be printed has no one left to read it.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { DONE };
        }
    };
    crate::io::output::answer_signals();
    let outcome = cli.command.run();
    if crate::engine::Runtime::is_short_of_threads() {
        common::to_stderr(
            "note: this ran on one thread, as the system refused one for each core; \
             raise `ulimit -u`, or ask for fewer with --threads",
        );
    }
    outcome.unwrap_or_else(|error| {
        common::to_stderr(format_args!("error: {error}"));
        match error.kind() {
            ErrorKind::Input => 2,
            ErrorKind::Cancelled => INTERRUPTED,
            ErrorKind::Failed | ErrorKind::Diverged | ErrorKind::Io => 1,
        }
    })
}
