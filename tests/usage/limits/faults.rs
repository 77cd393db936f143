//! Interrupts, failed writes and clashing names, for every command that writes: earlier files
//! survive, and nothing half-written looks whole.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::*;

use super::{after_shell, with_fixtures};
use crate::support::{Folder, project_file};

/// Commands, and what they read besides their arguments. Every output's name begins with `out`.
const WRITERS: [(&str, &str); 15] = [
    (
        "simulate economy.toml --paths 40 -o out.csv --summary out.arrow --report out.html",
        "",
    ),
    (
        "simulate economy.toml --paths 40 -o out.parquet --layout wide",
        "",
    ),
    (
        "simulate fitted.toml --paths 40 --data series.csv -o out.xlsx",
        "",
    ),
    (
        "fit setar series.csv --order 1 --delay 1 -o out.toml --chronology out.csv",
        "",
    ),
    (
        "fit stur series.csv --sweeps 200 --posterior out.parquet --coefficient-path out.csv",
        "",
    ),
    (
        "forecast fitted.toml --paths 40 --data series.csv -o out.md --charts out",
        "",
    ),
    (
        "backtest contest.toml -o out.csv --forecasts out.json",
        "series.csv fitted.toml",
    ),
    (
        "study power.toml -o out.csv -o out.tex --table curves=out.tsv --report out.html",
        "",
    ),
    ("study power.toml --range 1-10 -o out.part", ""),
    (
        "calibrate economy.toml --target rate=0.02 --paths 40 -o out.toml",
        "",
    ),
    ("join fitted.toml stur.toml -o out.toml", ""),
    (
        "subset long.parquet --size 3 --no-header -o out.csv --weights out.tsv",
        "",
    ),
    (
        "check long.parquet criteria.toml -o out.csv --report out.html",
        "",
    ),
    (
        "inspect economy.toml --paths 500 --steps 400 --histories 10 --report out.html",
        "",
    ),
    ("examples out --force", ""),
];
const PRINTERS: [&str; 4] = [
    "data series.csv",
    "test df series.csv --replications 0",
    "schema model",
    "completions bash",
];

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// Every file under a folder, by its path within it.
fn contents(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).unwrap().flatten() {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            let inner = contents(&entry.path()).into_iter();
            files.extend(inner.map(|(path, bytes)| (name.join(path), bytes)));
        } else if let Ok(bytes) = fs::read(entry.path()) {
            files.insert(name, bytes);
        }
    }
    files
}

fn is_draft(path: &Path) -> bool {
    let name = path.file_name().unwrap().to_str().unwrap();
    name.starts_with(".pathmill-") && name.ends_with(".part")
}

/// What a command left, but for its inputs and a checkpoint, which is meant to stay.
fn left_in(folder: &Folder) -> Files {
    let mut files = contents(&folder.path(""));
    files.retain(|path, _| {
        !project_file("tests/fixtures/format-1").join(path).exists()
            && path.extension().is_none_or(|end| end != "checkpoint")
    });
    files
}

struct Job {
    arguments: &'static str,
    inputs: Vec<&'static str>,
    /// The outputs of a run that nothing disturbs.
    whole: Files,
}

static JOBS: LazyLock<[Job; WRITERS.len()]> = LazyLock::new(|| {
    WRITERS.map(|(arguments, others)| {
        let folder = with_fixtures();
        let words = arguments.split(' ').chain(others.split(' '));
        let inputs = words.filter(|word| folder.path(word).is_file()).collect();
        folder.ok(arguments);
        let whole = left_in(&folder);
        assert!(!whole.is_empty(), "{arguments}");
        Job {
            arguments,
            inputs,
            whole,
        }
    })
});

impl Job {
    fn earlier(&self) -> Files {
        let names = self.whole.keys().cloned();
        names.map(|name| (name, b"earlier".to_vec())).collect()
    }

    /// A folder in which every output is there already.
    fn folder(&self) -> Folder {
        let folder = with_fixtures();
        for (name, bytes) in self.earlier() {
            let path = folder.path("").join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        folder
    }

    fn is_whole(&self, files: &Files) -> bool {
        // A workbook records when it was made, so only its end is looked for.
        let same = |(name, bytes): (&PathBuf, &Vec<u8>)| match name.ends_with("out.xlsx") {
            true => bytes.len() > 22 && bytes[bytes.len() - 22..].starts_with(b"PK\x05\x06"),
            false => self.whole[name] == *bytes,
        };
        files.keys().eq(self.whole.keys()) && files.iter().all(same)
    }

    /// Runs with a limit on the size of files that its largest output meets part of the way.
    fn limited(&self, folder: &Folder, first: &str) -> Output {
        expect_signal(SIGXFSZ);
        let blocks = self.whole.values().map(Vec::len).max().unwrap() / 2048;
        let script = format!("{first} ulimit -c 0; ulimit -f {blocks}");
        after_shell(folder, &script, self.arguments)
            .output()
            .unwrap()
    }
}

fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = folder.command(arguments);
    let command = command.stdout(Stdio::null()).stderr(Stdio::null());
    command.spawn().unwrap()
}

/// An ignored signal is inherited from whatever runs the tests; a handled one is not.
fn expect_signal(signal: i32) {
    if signal != SIGKILL {
        signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).unwrap();
    }
}

/// Sends a signal once the command has a file that `is_cue`. Returns its exit status, or less than
/// 0 the signal that ended it.
fn signalled(folder: &Folder, mut command: Command, signal: i32, is_cue: fn(&Path) -> bool) -> i32 {
    expect_signal(signal);
    // The shell is started beforehand, so that the signal follows the cue closely.
    let mut shell = Command::new("sh");
    let shell = shell.args(["-c", &format!("read id && kill -{signal} $id")]);
    let mut shell = shell.stdin(Stdio::piped()).spawn().unwrap();
    let command = command.stdout(Stdio::null()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let has_cue = |place: &str| {
        let mut entries = fs::read_dir(folder.path(place))
            .into_iter()
            .flatten()
            .flatten();
        entries.any(|entry| is_cue(&entry.path()) && entry.metadata().is_ok_and(|it| it.len() > 0))
    };
    while child.try_wait().unwrap().is_none() {
        if has_cue("") || has_cue("out") {
            writeln!(shell.stdin.as_mut().unwrap(), "{}", child.id()).unwrap();
            break;
        }
        std::thread::yield_now();
    }
    shell.wait().unwrap();
    let status = child.wait().unwrap();
    status.code().or(status.signal().map(|it| -it)).unwrap()
}

#[test]
fn a_signal_stops_a_long_write_and_only_a_kill_leaves_its_hidden_draft() {
    let arguments = "simulate economy.toml --paths 30000 --threads 1 --quantiles none -o out.csv";
    let requests = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGUSR1, SIGALRM];
    for signal in requests.into_iter().chain([SIGABRT, SIGKILL]) {
        let (folder, drafts) = (with_fixtures(), usize::from(signal == SIGKILL));
        folder.write("out.csv", "earlier");
        let command = after_shell(&folder, "ulimit -c 0", arguments);
        assert_eq!(signalled(&folder, command, signal, is_draft), -signal);
        let files = left_in(&folder);
        assert_eq!(files.keys().filter(|path| is_draft(path)).count(), drafts);
        assert_eq!(files.len(), 1 + drafts);
        assert_eq!(folder.read("out.csv"), "earlier");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let arguments = "simulate economy.toml --paths 30000 --threads 1 --quantiles none -o out.csv";
    for signal in [SIGINT, SIGHUP, SIGTERM] {
        let folder = with_fixtures();
        let command = after_shell(&folder, &format!("trap '' {signal}"), arguments);
        assert_eq!(signalled(&folder, command, signal, is_draft), 0);
        let last = folder.read("out.csv").lines().last().unwrap().to_owned();
        assert!(last.starts_with("30000,") && left_in(&folder).len() == 1);
    }
}

/// A short write may end before the signal comes, so either set of files will do, and no mixture.
#[test]
fn an_interrupt_leaves_all_the_earlier_files_or_all_the_new() {
    for job in &*JOBS {
        let folder = job.folder();
        let status = signalled(&folder, folder.command(job.arguments), SIGINT, is_draft);
        let files = left_in(&folder);
        let is_sound = match status {
            0 => job.is_whole(&files),
            -2 => job.is_whole(&files) || files == job.earlier(),
            _ => false,
        };
        assert!(is_sound, "{}: {status}, {:?}", job.arguments, files.keys());
    }
}

/// The signal of a limit on size always comes within a write.
#[test]
fn death_within_a_write_leaves_the_earlier_files_and_no_draft() {
    for job in &*JOBS {
        let folder = job.folder();
        let status = job.limited(&folder, "").status;
        let files = left_in(&folder);
        let is_sound = status.signal() == Some(SIGXFSZ) && files == job.earlier();
        assert!(is_sound, "{}: {status}, {:?}", job.arguments, files.keys());
    }
}

/// Without its signal, a limit on size fails a write as a full disk does.
#[test]
fn a_failed_write_keeps_every_earlier_file() {
    for job in &*JOBS {
        let folder = job.folder();
        let output = job.limited(&folder, "trap '' XFSZ;");
        let message = String::from_utf8(output.stderr).unwrap();
        let is_told = output.status.code() == Some(1) && message.contains("error: cannot write");
        assert!(is_told, "{}: {message}", job.arguments);
        assert!(left_in(&folder) == job.earlier(), "{}", job.arguments);
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let folder = with_fixtures();
    for (arguments, _) in WRITERS {
        let moved = |place: &str| arguments.replacen(" out", &format!(" {place}out"), 1);
        if !arguments.starts_with("examples") {
            folder.fails(&moved("missing/"), 2, &["no folder missing"]);
            folder.fails(&moved(&"long".repeat(80)), 2, &["shorter"]);
        }
        // Not even root can make a file there.
        if cfg!(target_os = "linux") {
            folder.fails(
                &moved("/proc/"),
                1,
                &["cannot write /proc/out", "permissions"],
            );
        }
    }
    if cfg!(target_os = "linux") {
        // This would take days, were the folder not tried first.
        let endless = "forecast fitted.toml --paths 1000000000000 -o /proc/out.csv";
        let output = after_shell(&folder, "ulimit -t 20", endless).output();
        assert_eq!(output.unwrap().status.code(), Some(1));
    }
    assert!(left_in(&folder).is_empty());
}

#[test]
fn no_output_may_be_an_input() {
    for job in &*JOBS {
        let folder = job.folder();
        let mut has_chart = false;
        let outputs = job
            .whole
            .keys()
            .filter(|name| !name.starts_with("out") || !std::mem::replace(&mut has_chart, true));
        for output in outputs.map(|name| folder.path("").join(name)) {
            for input in &job.inputs {
                fs::remove_file(&output).unwrap();
                std::os::unix::fs::symlink(folder.path(input), &output).unwrap();
                folder.fails(job.arguments, 2, &["also an input"]);
            }
            fs::remove_file(&output).unwrap();
            fs::write(&output, "earlier").unwrap();
        }
        assert!(left_in(&folder) == job.earlier(), "{}", job.arguments);
    }
}

#[test]
fn no_output_may_be_another() {
    let folder = with_fixtures();
    for arguments in [
        "simulate economy.toml -o out.csv --summary ./out.csv",
        "fit ar series.csv -o out.html --report out.html",
        "backtest contest.toml -o out.csv --forecasts out.csv",
        "study power.toml -o out.csv --checkpoint out.csv",
        "subset economy.toml --no-header -o out.csv --weights out-weights.csv",
    ] {
        folder.fails(arguments, 2, &["also another output"]);
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_loses_no_file() {
    let run = |folder: &Folder, arguments: &str| {
        let closed = || std::io::pipe().unwrap().1;
        let mut command = folder.command(arguments);
        let status = command.stdout(closed()).stderr(closed()).status().unwrap();
        assert!(status.success(), "{arguments}: {status}");
    };
    for job in &*JOBS {
        let folder = job.folder();
        run(&folder, job.arguments);
        assert!(job.is_whole(&left_in(&folder)), "{}", job.arguments);
    }
    let folder = with_fixtures();
    PRINTERS.iter().for_each(|printer| run(&folder, printer));
}

#[cfg(target_os = "linux")]
#[test]
fn results_that_cannot_be_printed_are_a_failure() {
    let folder = with_fixtures();
    for arguments in PRINTERS.into_iter().chain(["study power.toml --json"]) {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(arguments).stdout(full).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        let is_told = message.contains("cannot write to standard output");
        assert!(is_told && output.status.code() == Some(1), "{arguments}");
    }
}

#[test]
fn two_runs_on_the_same_targets_both_end_well() {
    for job in &*JOBS {
        let folder = job.folder();
        for mut child in [(); 2].map(|()| start(&folder, job.arguments)) {
            assert!(child.wait().unwrap().success(), "{}", job.arguments);
        }
        assert!(job.is_whole(&left_in(&folder)), "{}", job.arguments);
    }
}

#[test]
fn of_two_different_runs_one_wins_whole() {
    let folder = with_fixtures();
    let arguments = |seed| format!("simulate economy.toml --paths 600 --seed {seed} -o out.csv");
    for mut child in [1, 2].map(|seed| start(&folder, &arguments(seed))) {
        assert!(child.wait().unwrap().success());
    }
    let winner = left_in(&folder);
    let alone = [1, 2].map(|seed| {
        folder.ok(&arguments(seed));
        left_in(&folder)
    });
    assert!(alone.contains(&winner));
}

/// Its second cell would take minutes.
const LONG_STUDY: &str = "kind = 'critical-values'\nn = [20, 1_000_000]\ntests = ['df']\n\
    process = { model = 'ar', sigma = 1 }";

#[test]
fn a_stopped_study_keeps_its_checkpoint_for_one_run_at_a_time() {
    let arguments = "study long.toml --threads 1 -o out.csv";
    for signal in [SIGINT, SIGKILL] {
        let folder = Folder::new();
        folder
            .write("long.toml", LONG_STUDY)
            .write("out.csv", "earlier");
        let is_checkpoint = |path: &Path| path.ends_with("out.csv.checkpoint");
        assert_eq!(
            signalled(&folder, folder.command(arguments), signal, is_checkpoint),
            -signal
        );
        let runs = [(); 2].map(|()| {
            let mut command = after_shell(&folder, "ulimit -c 0; ulimit -t 20", arguments);
            let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
            let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
            (lines.next().and_then(Result::ok), child)
        });
        let [first, second] = runs.map(|(said, mut child)| {
            child.kill().and_then(|()| child.wait()).unwrap();
            said.unwrap_or_default()
        });
        assert!(first.contains("finished cells: 1"), "{first}");
        assert!(second.contains("Another run holds"), "{second}");
        assert_eq!(
            folder.files(),
            ["long.toml", "out.csv", "out.csv.checkpoint"]
        );
        assert_eq!(folder.read("out.csv"), "earlier");
    }
}

#[test]
fn examples_do_not_replace_a_changed_file_unasked() {
    let folder = Folder::new();
    folder.write("us-inflation.toml", "earlier");
    folder.fails("examples .", 2, &["us-inflation.toml", "--force"]);
    assert_eq!(folder.files(), ["us-inflation.toml"]);
    folder.ok("examples . --force");
    assert!(folder.read("us-inflation.toml").contains("seasetar"));
}
