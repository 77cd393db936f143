//! The same seed and stream version give the same bits, however a run is made.

use pathmill::{InstructionSet, Model, RunOptions, Runtime, Simulation, SummaryOptions};

use super::{paths, variable};
use crate::support::{Folder, project_file};

/// Every family and law, and every kind of steering.
fn every_feature() -> Model {
    Model::load(project_file("tests/fixtures/model-format-1.toml")).unwrap()
}

fn runtimes() -> Vec<Runtime> {
    let runtime = |(set, threads)| {
        Runtime::default()
            .with_simd(set)
            .unwrap()
            .with_threads(threads)
            .unwrap()
    };
    InstructionSet::available()
        .into_iter()
        .zip([3, 1, 2])
        .map(runtime)
        .collect()
}

/// FNV-1a over the bits of the values.
fn fingerprint(values: &[f64]) -> u64 {
    let bytes = values.iter().flat_map(|value| value.to_le_bytes());
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

/// These may never change: a different sampler is a new stream version beside this one.
#[test]
fn stream_version_1_is_frozen() {
    assert_eq!(pathmill::STREAM_VERSION, 1);
    let model = every_feature();
    for runtime in runtimes() {
        let mut lines = String::new();
        for antithetic in [false, true] {
            let mut options = RunOptions::new(300, 50, 2026);
            (options.antithetic, options.burn_in) =
                (Some(antithetic), Some(5 * usize::from(antithetic)));
            let paths = Simulation::new(&model, &options, &runtime)
                .unwrap()
                .paths()
                .unwrap();
            for name in model.variables() {
                let values = paths.values(name).unwrap();
                lines += &format!(
                    "{name} {antithetic} {:?} {:016x}\n",
                    &values[..2],
                    fingerprint(values)
                );
            }
        }
        assert_eq!(
            lines,
            include_str!("../../fixtures/stream-version-1.txt").replace('\r', ""),
            "\n{lines}"
        );
    }
}

#[test]
fn a_path_depends_on_neither_the_count_the_horizon_nor_the_split() {
    let model = every_feature();
    let run = |first, count, horizon| {
        let mut options = RunOptions::new(count, horizon, 7);
        options.first_path = Some(first);
        Simulation::new(&model, &options, &Runtime::default())
            .unwrap()
            .paths()
            .unwrap()
    };
    let whole = run(1, 1000, 37);
    for (first, count, horizon) in [(1, 100, 37), (1, 1, 5), (64, 67, 16), (994, 7, 1)] {
        let part = run(first, count, horizon);
        for (name, index) in model
            .variables()
            .into_iter()
            .flat_map(|name| (0..count).map(move |index| (name, index)))
        {
            let expected = &whole.path(name, (first - 1 + index) as usize).unwrap()[..horizon];
            assert_eq!(part.path(name, index as usize).unwrap(), expected);
        }
    }
}

#[test]
fn summaries_depend_on_neither_threads_nor_instruction_set() {
    let mut options = RunOptions::new(7_001, 11, 3);
    options.first_path = Some(700);
    let summaries = runtimes().into_iter().map(|runtime| {
        let summary = Simulation::new(&every_feature(), &options, &runtime)
            .unwrap()
            .summary(&SummaryOptions::default());
        serde_json::to_string(&summary.unwrap()).unwrap()
    });
    let summaries: Vec<_> = summaries.collect();
    assert!(summaries.iter().all(|summary| *summary == summaries[0]));
}

#[test]
fn files_have_the_same_bytes_on_any_threads() {
    let folder = Folder::new();
    for format in ["parquet", "arrow", "csv"] {
        let bytes = [1, 3].map(|threads| {
            folder.ok(&format!("simulate @/configs/seasetar/uk.toml --paths 1700 --threads {threads} -o out.{format}"));
            std::fs::read(folder.path(&format!("out.{format}"))).unwrap()
        });
        assert!(bytes[0] == bytes[1], "{format}");
    }
}

#[test]
fn another_variable_leaves_the_paths_unchanged() {
    let alone = variable("model = \"ar\"\nar = [0.5]\nsigma = 1");
    let joined = alone.replace("\"x\"", "\"w\"") + &alone;
    assert_eq!(
        paths(&alone, 70, 9).values("x"),
        paths(&joined, 70, 9).values("x")
    );
    assert_ne!(
        paths(&joined, 70, 9).values("w"),
        paths(&joined, 70, 9).values("x")
    );
}

#[test]
fn a_runs_own_shocks_replay_it() {
    let folder = Folder::new();
    folder.write(
        "shocks.toml",
        "[[variable]]\nname = \"inflation\"\nmodel = \"formula\"\nformula = \"shock\"",
    );
    let size = "--first-path 11 --paths 70 --horizon 30";
    folder.ok(&format!(
        "simulate @/configs/seasetar/uk.toml {size} -o drawn.csv"
    ));
    for shocks in ["shocks.csv", "shocks.parquet"] {
        folder.ok(&format!("simulate shocks.toml {size} -o {shocks}"));
        folder.ok(&format!(
            "simulate @/configs/seasetar/uk.toml --shocks {shocks} -o given.csv"
        ));
        assert_eq!(folder.read("given.csv"), folder.read("drawn.csv"));
    }
}
