//! Hostile input, limits, faults and the files of earlier versions.

mod damaged;
mod faults;
mod fixtures;
#[path = "../../../.fuzz/properties.rs"]
mod properties;
mod refusals;
mod resources;
mod targets;
#[path = "../../../.fuzz/vandal.rs"]
mod vandal;

use std::process::Command;

use crate::support::{Folder, project_file};

/// A folder with a copy of each file of format 1.
fn with_fixtures() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(project_file("tests/fixtures/format-1")).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
    }
    folder
}

/// A command that takes the place of a shell that has run `script`, and so inherits its limits.
fn after_shell(folder: &Folder, script: &str, arguments: &str) -> Command {
    let (command, mut shell) = (folder.command(arguments), Command::new("sh"));
    shell.args(["-c", &format!("{script}; exec \"$@\""), "sh"]);
    shell.arg(command.get_program()).args(command.get_args());
    shell.current_dir(folder.path(""));
    shell
}
