//! `pathmill completions`.

use clap::CommandFactory;
use clap_complete::{Shell, generate};

use super::common::write_stdout;
use super::{Cli, DONE};
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  pathmill completions bash > ~/.local/share/bash-completion/completions/pathmill
  pathmill completions zsh > ~/.zfunc/_pathmill
  pathmill completions fish > ~/.config/fish/completions/pathmill.fish";

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: Shell,
}

impl CompletionsArgs {
    pub(super) fn run(self) -> Result<u8> {
        // `generate` panics if a write fails, as one to a closed pipe does.
        let mut script = Vec::new();
        generate(self.shell, &mut Cli::command(), "pathmill", &mut script);
        write_stdout(|out| out.write_all(&script)).map(|()| DONE)
    }
}
