//! What every command shares: the runtime's flags, the progress bar and printing.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::numeric::simd::InstructionSet;

/// Work that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
#[command(next_help_heading = "Machine (no effect on results)")]
pub(super) struct RuntimeArgs {
    /// Worker threads [default: every core]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    /// Instruction set
    #[arg(long, value_enum, default_value_t)]
    simd: InstructionSet,
}

impl RuntimeArgs {
    /// The runtime that the flags ask for. Its bar shows on a terminal and goes when it is dropped.
    pub(super) fn runtime(&self) -> Result<Runtime> {
        let mut runtime = Runtime::default().with_simd(self.simd)?;
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads)?;
        }
        if !io::stderr().is_terminal() {
            return Ok(runtime);
        }
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::hidden()
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Ok(runtime.with_progress(move |done, total| {
            if done >= total {
                bar.finish_and_clear();
                bar.set_draw_target(ProgressDrawTarget::hidden());
                bar.reset();
                return;
            }
            if bar.is_hidden() && bar.elapsed() > BAR_DELAY {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.set_length(total);
            bar.set_position(done);
        }))
    }
}

/// Writes to standard output. A reader that has closed the pipe has all that it wants.
pub(super) fn write_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            ErrorKind::Io,
            format!("cannot write to standard output: {cause}"),
        )),
        _ => Ok(()),
    }
}

/// Prints a result: all of it as JSON, or else its readable form.
pub(super) fn print_result(result: &(impl Serialize + Display), json: bool) -> Result<()> {
    write_stdout(|out| {
        if json {
            serde_json::to_writer_pretty(&mut *out, result)?;
            writeln!(out)
        } else {
            write!(out, "{result}")
        }
    })
}

/// Ends a command's output: its result, then its warnings and the files that it wrote.
pub(super) fn conclude(
    result: &(impl Serialize + Display),
    json: bool,
    warnings: &[String],
    written: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    print_result(result, json)?;
    for warning in warnings {
        to_stderr(format_args!("warning: {warning}"));
    }
    print_written(written);
    Ok(())
}

pub(super) fn print_written(paths: impl IntoIterator<Item = impl AsRef<Path>>) {
    for path in paths {
        to_stderr(format_args!("wrote {}", path.as_ref().display()));
    }
}

pub(super) fn to_stderr(line: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{line}");
}
