//! A machine that is short of disk, open files, threads or memory.
#![cfg(target_os = "linux")]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::{after_shell, with_fixtures};
use crate::support::Folder;

const WALK: &str = "variable = [{ name = 'x', model = 'ar', ar = [1], sigma = 1 }]";

/// The exit status and the standard error.
fn ended(mut command: Command) -> (Option<i32>, String) {
    let output = command.output().unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn a_full_disk_is_named_and_harms_no_earlier_file() {
    let folder = with_fixtures();
    fs::create_dir(folder.path("disk")).unwrap();
    // The mount is in a namespace of its own, and goes with it.
    let on_small_disk = |script: &str| {
        let script = format!("mount -t tmpfs -o size=64k tmpfs disk && cd disk && {{ {script}; }}");
        let mut command = Command::new("unshare");
        command.args(["-rm", "sh", "-c", &script, env!("CARGO_BIN_EXE_pathmill")]);
        let output = command.current_dir(folder.path("")).output().ok()?;
        (output.status.success()).then(|| String::from_utf8(output.stdout).unwrap())
    };
    if on_small_disk("true").is_none() {
        return eprintln!("skipped: no tmpfs can be mounted here");
    }
    let run = |name: &str, first: &str, size: &str| {
        let said = on_small_disk(&format!(
            "echo earlier >{name}; {first} \"$0\" simulate ../economy.toml {size} -o {name} \
             2>&1 >/dev/null; echo status $?; rm -f twin; ls -A; cat {name}"
        ));
        let (said, end) = (said.unwrap(), format!("status 1\n{name}\nearlier\n"));
        assert!(
            said.contains("free some space") && said.ends_with(&end),
            "{said}"
        );
    };
    for name in ["out.csv", "out.parquet", "out.arrow", "out.xlsx"] {
        run(name, "", "--paths 200 --horizon 50");
    }
    // The draft of 45 kB fits, and its copy over a file with two names does not.
    run("out.csv", "ln out.csv twin;", "--paths 100 --horizon 10");
}

#[test]
fn a_wide_set_may_have_more_files_than_can_be_open() {
    let folder = Folder::new();
    let variable = |at| format!("[[variable]]\nname = 'v{at}'\nmodel = 'ar'\nsigma = 1\n");
    folder.write("many.toml", String::from_iter((0..100).map(variable)));
    for ending in ["csv", "parquet", "arrow"] {
        let run = "simulate many.toml --paths 3 --horizon 2 --layout wide -o";
        let limited = after_shell(&folder, "ulimit -n 64", &format!("{run} few.{ending}"));
        assert_eq!(ended(limited).0, Some(0));
        folder.ok(&format!("{run} one.{ending} --variables v99"));
    }
    assert_eq!(folder.files().len(), 1 + 3 * 101);
    assert_eq!(folder.read("few.v99.csv"), folder.read("one.csv"));
    folder.ok("check few.v98.parquet few.v99.parquet");
    folder.ok("check few.v98.arrow few.v99.arrow");
    let all = String::from_iter((0..100).map(|at| format!(" few.v{at}.arrow")));
    let (status, said) = ended(after_shell(&folder, "ulimit -n 64", &format!("check{all}")));
    assert!(status == Some(2) && said.contains("ulimit -n"), "{said}");
}

#[test]
fn work_goes_on_where_no_thread_can_start() {
    let folder = with_fixtures();
    fs::set_permissions(folder.path(""), Permissions::from_mode(0o777)).unwrap();
    // Another user must reach it. A copy made here could be held open by another test's child.
    let mut copy = Command::new("cp");
    copy.args([env!("CARGO_BIN_EXE_pathmill"), "pathmill"]);
    assert!(
        copy.current_dir(folder.path(""))
            .status()
            .unwrap()
            .success()
    );
    let limited = |arguments: &str| {
        let mut command = Command::new("bash");
        command.args(["-c", &format!("ulimit -u 1; exec ./pathmill {arguments}")]);
        // The limit does not bind the superuser.
        if fs::metadata(folder.path("")).unwrap().uid() == 0 {
            command.uid(65_534).gid(65_534);
        }
        command.current_dir(folder.path(""));
        ended(command)
    };
    for arguments in [
        "simulate economy.toml --paths 3000 --measure 'max(rate)'",
        "backtest contest.toml",
        "study power.toml",
    ] {
        let (status, said) = limited(&format!("{arguments} -o alone.csv"));
        // So small a study never asks for threads.
        let is_told = said.contains("one thread") || arguments.starts_with("study");
        assert!(status == Some(0) && is_told, "{said}");
        folder.ok(&format!("{} -o all.csv", arguments.replace('\'', "")));
        assert_eq!(folder.read("alone.csv"), folder.read("all.csv"));
    }
    let (status, said) = limited("simulate economy.toml --threads 2");
    assert!(status == Some(1) && said.contains("ulimit -u"), "{said}");
}

#[test]
fn a_summary_that_memory_cannot_hold_is_refused() {
    let folder = Folder::new();
    folder.write("walk.toml", WALK);
    for size in [
        "--horizon 9000000 --paths 2 --summary out.csv",
        "--horizon 9000000 --paths 2 --json",
        "--horizon 1 --paths 39000000 --measure max(x)",
    ] {
        let arguments = format!("simulate walk.toml --threads 1 {size}");
        let (status, said) = ended(after_shell(&folder, "ulimit -v 1000000", &arguments));
        assert!(
            status == Some(2) && said.contains("fit in memory"),
            "{said}"
        );
    }
}
