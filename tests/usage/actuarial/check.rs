use std::fs::File;
use std::sync::Arc;

use arrow::array::{AsArray, Float64Array, RecordBatch};
use arrow::datatypes::Float64Type;
use arrow::ipc::reader::FileReader;
use arrow::ipc::writer::FileWriter;

use super::{NORMALS, criteria, each};
use crate::support::{Folder, assert_close};

#[test]
fn a_miss_exits_with_3_and_shows_its_margin() {
    let folder = Folder::new();
    folder
        .write("x.csv", "scenario,1\n1,1\n2,2\n3,3\n4,4\n5,10\n")
        .write(
            "c.toml",
            r#"check = [
          { measure = "value(x)", at_least = 3.5, at_most = 4.25 },
          { measure = "value(x)", statistic = "q0.875", at_most = 6 },
          { measure = "value(x)", statistic = "cte0.7", at_least = 7.5 },
          { measure = "value(x)", statistic = "cte0.3", at_least = 1 },
          { measure = "value(x) > 3", statistic = "share", at_most = 0.4 },
        ]"#,
        );
    let outcome = folder.run("check x.csv --criteria c.toml --json -o results.csv");
    assert_eq!(outcome.status, 3, "{}", outcome.stderr);
    let found: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let expected = [0.25, -1.0, 0.5, 1.0 / 3.0, 0.0];
    for (margin, expected) in each(&found["checks"], "margin").into_iter().zip(expected) {
        assert_close(margin, expected, 1e-12);
    }
    assert_eq!(folder.read("results.csv").matches("FAIL").count(), 1);
    assert!(
        folder
            .run("check x.csv c.toml")
            .stdout
            .contains("Criteria met: 4 of 5.")
    );
}

#[test]
fn faults_in_criteria_are_shown_on_their_line() {
    let folder = Folder::new();
    folder.write("m.toml", NORMALS);
    for (line, phrase) in [
        (r#"{ measure = "max(x)" }"#, "no limit"),
        (
            r#"{ measure = "max(x)", at_mots = 1 }"#,
            "did you mean `at_most`",
        ),
        (r#"{ measure = "max(x)", at_most = nan }"#, "finite"),
        (
            r#"{ measure = "max(x)", at_least = 2, at_most = 1 }"#,
            "swap",
        ),
        (
            r#"{ measure = "max(x)", statistic = "q95", at_most = 1 }"#,
            "q0.025",
        ),
        (
            r#"{ measure = "max(x)", statistic = "share", at_most = 1 }"#,
            "condition",
        ),
        (
            r#"{ measure = "max(x)", statistic = "correlation", at_most = 1 }"#,
            "`with`",
        ),
        (
            r#"{ measure = "max(x, 1, 2)", at_most = 1 }"#,
            "several spans",
        ),
        (
            r#"{ measure = "max(z)", at_most = 1 }"#,
            "no output variable `z`",
        ),
    ] {
        folder.write("c.toml", format!("check = [\n{line}]"));
        folder.fails("check m.toml c.toml", 2, &[phrase, "c.toml, line 2"]);
    }
    folder.write("c.toml", "");
    folder.fails("check m.toml c.toml", 2, &["no check"]);
    folder.fails("check m.toml", 2, &["--criteria"]);
    folder.write("c.toml", criteria(&[("max(x)", "mean")]));
    folder.fails(
        "check m.toml c.toml --frequency monthly",
        2,
        &["do not apply to a model"],
    );
}

#[test]
fn recorded_runs_regenerate_their_files() {
    let folder = Folder::new();
    let simulate = "simulate @/configs/economy.toml --paths 70 --horizon 24 --seed 9";
    for (file, flags, values) in [
        (
            "a.parquet",
            "--dates --first-path 101 --antithetic",
            70 * 24 * 11,
        ),
        (
            "b.arrow",
            "--time-zero --label equity=Shares --label step=When",
            70 * 25 * 11,
        ),
        (
            "c.xlsx",
            "--variables cash --layout wide --no-header --no-scenario",
            70 * 24,
        ),
        (
            "d.parquet",
            "--every 12 --combine last --decimals 3 --time-zero",
            70 * 3 * 11,
        ),
        (
            "e.parquet",
            "--variables bonds --layout wide --dates",
            70 * 24,
        ),
    ] {
        folder.ok(&format!("{simulate} -o {file} {flags}"));
        let found = folder.json(&format!("check {file}"));
        assert_eq!(found["regeneration"]["values"], values, "{file}");
    }
    folder.ok(&format!("{simulate} -o plain.csv"));
    folder.fails("check plain.csv", 2, &["record a run"]);
    folder.fails("check a.parquet --seed 2", 2, &["apply to a model"]);
}

#[test]
fn an_altered_file_is_caught() {
    let folder = Folder::new();
    folder.write("m.toml", NORMALS);
    folder.ok("simulate m.toml --paths 10 --horizon 4 -o a.arrow");
    let file = File::open(folder.path("a.arrow")).unwrap();
    let batch = FileReader::try_new(file, None)
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let mut values = batch
        .column(3)
        .as_primitive::<Float64Type>()
        .values()
        .to_vec();
    values[9] = values[9].next_up();
    let mut columns = batch.columns().to_vec();
    columns[3] = Arc::new(Float64Array::from(values));
    let altered = RecordBatch::try_new(batch.schema(), columns).unwrap();
    for (batch, phrase) in [
        (altered, "in scenario 3 at step 2"),
        (batch.slice(0, 36), "10 scenarios, not 9"),
    ] {
        let file = File::create(folder.path("b.arrow")).unwrap();
        let mut writer = FileWriter::try_new(file, &batch.schema()).unwrap();
        writer.write(&batch).and_then(|()| writer.finish()).unwrap();
        let outcome = folder.run("check b.arrow");
        assert!(
            outcome.status == 3 && outcome.stdout.contains(phrase),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_share_on_its_limit_meets_it() {
    let folder = Folder::new();
    let check = |share| {
        let limits = format!("at_least = {share}, at_most = {share}");
        format!("check = [{{ measure = 'value(x) > 0', {limits} }}]")
    };
    let plain = (1..=1000).map(|at| format!("{at},{}\n", u8::from(at <= 5)));
    let weighted = (1..=200).map(|at| format!("{at},0.005,{}\n", u8::from(at > 185)));
    for (text, share) in [
        (format!("scenario,1\n{}", String::from_iter(plain)), 0.005),
        (
            format!("scenario,weight,1\n{}", String::from_iter(weighted)),
            0.075,
        ),
    ] {
        folder.write("x.csv", text).write("c.toml", check(share));
        let found = folder.json("check x.csv --criteria c.toml");
        assert_eq!(each(&found["checks"], "margin"), [0.0]);
        folder.write("c.toml", check(share + 1e-10));
        assert_eq!(folder.run("check x.csv --criteria c.toml").status, 3);
    }
}
