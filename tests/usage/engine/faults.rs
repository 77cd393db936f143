//! Interrupts, failed writes and clashing names: earlier files survive, and nothing half-written looks whole.
#![cfg(unix)]

use std::process::{Child, Command, Stdio};

use crate::support::Folder;

const MODEL: &str = "simulate @/configs/seasetar/uk.toml --quantiles none";

fn with_earlier_file(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write(name, "earlier");
    folder
}

/// Starts a long write, and returns once its draft is there.
fn writing(folder: &Folder) -> Child {
    let mut child = folder
        .command(&format!("{MODEL} --paths 100000 -o out.csv"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while folder.files().len() < 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child
}

#[test]
fn an_interrupt_leaves_no_litter() {
    for signal in ["INT", "TERM"] {
        let folder = with_earlier_file("out.csv");
        let mut child = writing(&folder);
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(
            (folder.files().len(), folder.read("out.csv").as_str()),
            (1, "earlier")
        );
    }
}

#[test]
fn a_kill_leaves_only_a_hidden_part() {
    let folder = with_earlier_file("out.csv");
    let mut child = writing(&folder);
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("out.csv"), "earlier");
    assert!(folder.files()[0].starts_with('.') && folder.files()[0].ends_with(".part"));
}

/// A limit on the size of files fails a write as a full disk does.
#[test]
fn a_failed_write_keeps_the_earlier_file() {
    for name in ["out.csv", "out.parquet", "out.arrow", "out.xlsx"] {
        let folder = with_earlier_file(name);
        let command = folder.command(&format!("{MODEL} --paths 500 -o {name}"));
        let mut limited = Command::new("sh");
        limited
            .args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$@\"", "sh"])
            .arg(command.get_program())
            .args(command.get_args());
        let output = limited.current_dir(folder.path("")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && message.starts_with("error: cannot write"),
            "{name}: {message}"
        );
        assert_eq!(
            (folder.files().len(), folder.read(name).as_str()),
            (1, "earlier")
        );
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let folder = Folder::new();
    folder.fails(
        &format!("{MODEL} -o missing/out.csv"),
        2,
        &["no folder missing"],
    );
    if cfg!(target_os = "linux") {
        // Not even root can make a file there.
        folder.fails(
            &format!("{MODEL} --paths 5 -o /proc/out.csv"),
            1,
            &["cannot write /proc/out.csv", "permissions"],
        );
    }
}

#[test]
fn an_output_may_not_be_an_input_or_another_output() {
    let folder = Folder::new();
    folder.write("s.csv", "scenario,step,inflation\n1,1,0\n");
    std::os::unix::fs::symlink(folder.path("s.csv"), folder.path("link.csv")).unwrap();
    folder.fails(
        &format!("{MODEL} --shocks s.csv -o link.csv"),
        2,
        &["also an input"],
    );
    folder.fails(
        &format!("{MODEL} -o out.csv --summary ./out.csv"),
        2,
        &["also another output"],
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    let mut command = folder.command(&format!("{MODEL} --json --horizon 5000 --paths 9"));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn of_two_runs_on_one_target_one_wins_whole() {
    let folder = Folder::new();
    let arguments = |seed: u32, name: &str| format!("{MODEL} --paths 600 --seed {seed} -o {name}");
    let children = [1, 2].map(|seed| {
        folder
            .command(&arguments(seed, "out.csv"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    });
    assert!(children.map(|mut child| child.wait().unwrap().success()) == [true; 2]);
    let alone = [1, 2].map(|seed| {
        folder.ok(&arguments(seed, "alone.csv"));
        folder.read("alone.csv")
    });
    assert!(alone.contains(&folder.read("out.csv")));
    assert_eq!(folder.files(), ["alone.csv", "out.csv"]);
}

#[test]
fn examples_do_not_replace_a_changed_file_unasked() {
    let folder = with_earlier_file("us-inflation.toml");
    folder.fails("examples .", 2, &["us-inflation.toml", "--force"]);
    assert_eq!(folder.files(), ["us-inflation.toml"]);
    folder.ok("examples . --force");
    assert!(folder.read("us-inflation.toml").contains("seasetar"));
}
