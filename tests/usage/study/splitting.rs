//! Parts, checkpoints, threads and instruction sets change no result.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pathmill::{ErrorKind, InstructionSet, Runtime, Study, StudyPart};

use super::{LAST, one_thread, run, study};
use crate::support::Folder;

const POWER: &str = "kind = 'power'\nn = [30, 50]\nreplications = 500\nlevels = [0.1, 0.05]\n\
    transform = ['log']\ntests = ['lmt', 'stur', { name = 'df', critical = [-2.57, -2.86] }]\n\
    [process]\nmodel = 'stur'\nmean = 1\nsigma = 1\nhistory = 12\n\
    [grid]\ncase = [{ rho = 0 }, { rho = 0.6 }]\nsigma_eta = [0.01, 0.1]";
const SEASONAL: &str = "n = [60, 80]\nreplications = 500\n\
    process = { model = 'ar', frequency = 4, ar = [0.5], seasonal_ar = [0.5], sigma = 1 }\n";

fn every_kind() -> Vec<Study> {
    let seasonal = |keys: &str| study(&format!("{SEASONAL}{keys}"));
    let tests = "tests = [{ name = 'seasonality', order = 1, seasonal_order = 1 }]";
    vec![
        study(POWER),
        seasonal(&format!("kind = 'critical-values'\n{tests}")).with_statistic("last", LAST),
        seasonal("kind = 'estimator'\nfit = { family = 'ar', max_order = 3 }"),
        seasonal(
            "kind = 'selection'\ntests = ['gaps']\nfit = { family = 'ar', max_order = 2, max_seasonal_order = 1 }",
        ),
    ]
}

#[test]
fn parts_merge_into_the_result_of_one_run() {
    for study in every_kind() {
        let part = |range| {
            let bytes = study.run_part(range, &one_thread()).unwrap().to_bytes();
            StudyPart::from_bytes(&bytes).unwrap()
        };
        let parts = [201..=500, 1..=3, 4..=200].map(part);
        assert_eq!(study.merge(&parts, &one_thread()).unwrap(), run(&study));
    }
    assert!(
        !run(&study(POWER))
            .table("failures")
            .unwrap()
            .rows
            .is_empty()
    );
}

#[test]
fn threads_and_instruction_sets_change_nothing() {
    let scalar = Runtime::default()
        .with_simd(InstructionSet::Scalar)
        .unwrap();
    let scalar = scalar.with_threads(3).unwrap();
    for study in every_kind() {
        assert_eq!(
            study.run(&scalar).unwrap(),
            study.run(&one_thread()).unwrap()
        );
    }
}

#[test]
fn a_study_sent_through_serde_needs_no_files_and_is_the_same_study() {
    let folder = Folder::new();
    folder.write(
        "model.toml",
        "[[variable]]\nname = 'x'\nmodel = 'stur'\nm = 0\nsigma_eta = 0.1\nsigma = 1",
    );
    folder.write(
        "study.toml",
        "kind = 'critical-values'\nn = 30\nreplications = 100\ntests = ['df']\n\
         process.file = 'model.toml'\n[grid]\ncase = [{ rho = 0 }, { rho = 0.5 }]\nmean = [0.9, 1]",
    );
    let own = Study::load(folder.path("study.toml")).unwrap();
    drop(folder);
    let sent: Study = serde_json::from_str(&serde_json::to_string(&own).unwrap()).unwrap();
    let parts = [sent.run_part(1..=100, &one_thread()).unwrap()];
    assert_eq!(own.merge(&parts, &one_thread()).unwrap(), run(&own));
}

/// Leaves the checkpoint of a run that was cancelled halfway, and returns all its work.
fn interrupt(study: &Study, checkpoint: &std::path::Path) -> u64 {
    let (runtime, work) = (one_thread(), Arc::new(AtomicU64::new(0)));
    let (handle, seen) = (runtime.clone(), work.clone());
    let runtime = runtime.with_progress(move |done, total| {
        seen.store(total, Ordering::Relaxed);
        if 2 * done > total {
            handle.cancel();
        }
    });
    let error = study.run_with_checkpoint(checkpoint, &runtime).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    work.load(Ordering::Relaxed)
}

#[test]
fn an_interrupted_study_resumes_from_its_finished_cells() {
    for study in every_kind() {
        let folder = Folder::new();
        let path = folder.path("checkpoint");
        let whole = interrupt(&study, &path);
        // The start of a cell that was being written.
        let torn = [std::fs::read(&path).unwrap(), vec![200; 21]].concat();
        folder.write("checkpoint", torn);
        let last = Arc::new([0, 0].map(AtomicU64::new));
        let seen = last.clone();
        let runtime = one_thread().with_progress(move |done, total| {
            seen[0].store(done, Ordering::Relaxed);
            seen[1].store(total, Ordering::Relaxed);
        });
        assert_eq!(
            study.run_with_checkpoint(&path, &runtime).unwrap(),
            run(&study)
        );
        let [done, total] = [0, 1].map(|at| last[at].load(Ordering::Relaxed));
        assert!(
            done == total && total < whole,
            "{done} of {total}, and {whole} in all"
        );
        assert!(folder.files().is_empty());
    }
}

#[test]
fn the_command_resumes_only_its_own_checkpoint() {
    let folder = Folder::new();
    folder
        .write("s.toml", POWER)
        .ok("study s.toml -o whole.csv");
    let checkpoint = folder.path("r.csv.checkpoint");
    interrupt(&study(POWER), &checkpoint);
    folder.fails(
        "study s.toml -o r.csv --seed 2",
        2,
        &["another study", "--restart"],
    );
    assert!(
        folder
            .ok("study s.toml -o r.csv")
            .stderr
            .contains("Resuming")
    );
    assert_eq!(folder.read("r.csv"), folder.read("whole.csv"));
    interrupt(&study(POWER), &checkpoint);
    folder.ok("study s.toml -o r.csv --seed 2 --restart");
    assert_ne!(folder.read("r.csv"), folder.read("whole.csv"));
    folder.fails(
        "study s.toml --checkpoint whole.csv --restart",
        2,
        &["not a part or a checkpoint"],
    );
    assert_eq!(folder.files(), ["r.csv", "s.toml", "whole.csv"]);
}

#[test]
fn the_command_merges_only_parts_that_fit() {
    let folder = Folder::new();
    folder
        .write("s.toml", POWER)
        .ok("study s.toml -o whole.csv");
    folder.ok("study s.toml --range 1-200 -o a.part");
    folder.ok("study s.toml --range 201-500 -o b.part");
    folder.ok("study s.toml --merge b.part a.part -o merged.csv");
    assert_eq!(folder.read("merged.csv"), folder.read("whole.csv"));

    let bytes = std::fs::read(folder.path("b.part")).unwrap();
    folder.write("cut.part", &bytes[..bytes.len() - 1]);
    let mut flipped = bytes.clone();
    flipped[bytes.len() / 2] ^= 1;
    folder.write("flipped.part", flipped);
    for (arguments, phrase) in [
        ("--merge a.part", "no part has replications 201-500"),
        ("--merge b.part", "no part has replications 1-200"),
        (
            "--merge a.part b.part a.part",
            "replication 1 is in two parts",
        ),
        ("--merge a.part b.part --seed 2", "another study"),
        ("--merge a.part cut.part", "cut.part: it is damaged"),
        ("--merge a.part flipped.part", "flipped.part: it is damaged"),
        ("--merge whole.csv", "not a part"),
        ("--range 0-5 -o c.part", "within 1-500"),
        ("--range 400-501 -o c.part", "within 1-500"),
        ("--range 1-5 -o c.csv", "ends in .part"),
    ] {
        folder.fails(&format!("study s.toml {arguments}"), 2, &[phrase]);
    }
}
