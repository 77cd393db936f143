//! A scratch folder in which to run the command.

use std::path::{Path, PathBuf};
use std::process::Command;

/// What a command printed, and its exit status.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Folder {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of the files here, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `pathmill` with arguments split at spaces. `@/x` is the project's file `x`.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pathmill"));
        command.current_dir(self.0.path());
        for argument in arguments.split_whitespace() {
            command.arg(
                argument
                    .strip_prefix("@/")
                    .map_or(argument.into(), project_file),
            );
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        Outcome {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, 0, "`{arguments}`: {}", outcome.stderr);
        outcome
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// Runs a command that must exit with `status` and say each of `phrases` on standard error.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, phrases: &[&str]) {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, status, "`{arguments}`: {}", outcome.stderr);
        for phrase in phrases {
            assert!(
                outcome.stderr.contains(phrase),
                "no `{phrase}` in:\n{}",
                outcome.stderr
            );
        }
    }
}

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A file of the reference data that may not be shipped; tests that use one are `#[ignore]`d.
pub fn reference_file(name: &str) -> PathBuf {
    let folder = std::env::var_os("PATHMILL_REFERENCE_DIR").expect("set PATHMILL_REFERENCE_DIR");
    Path::new(&folder).join(name)
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
