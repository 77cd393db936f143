//! Files of format 1, which every later version must open and give the same meaning.

use std::collections::BTreeSet;

use serde_json::Value;

use super::with_fixtures;
use crate::support::{Folder, assert_close, project_file};

/// Runs a command with `-o out.csv`, and compares the columns that `expected/NAME.csv` has.
/// Later versions may add others, and round differently.
#[track_caller]
fn assert_gives(folder: &Folder, arguments: &str, name: &str) {
    folder.ok(&format!("{arguments} out.csv"));
    let expected = project_file(&format!("tests/fixtures/expected/{name}.csv"));
    let rows = |path| -> Vec<indexmap::IndexMap<String, String>> {
        let mut reader = csv::Reader::from_path(path).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    };
    let (mut found, expected) = (rows(folder.path("out.csv")), rows(expected));
    // Version 0.2.0 added this measure.
    found.retain(|row| row.get("measure").is_none_or(|it| it != "relative_msfe"));
    assert!(
        !expected.is_empty() && found.len() == expected.len(),
        "{arguments}"
    );
    for (found, expected) in found.iter().zip(&expected) {
        for (column, text) in expected {
            let is_same = match (found[column].parse::<f64>(), text.parse::<f64>()) {
                (Ok(found), Ok(number)) => (found - number).abs() <= 1e-8 * number.abs() + 1e-14,
                _ => found[column] == *text,
            };
            assert!(is_same, "`{arguments}`: {found:?} is not {expected:?}");
        }
    }
}

const STUDIES: [&str; 5] = [
    "critical-values",
    "power",
    "estimator",
    "selection",
    "forecast",
];

#[test]
fn studies_and_their_parts_give_the_same_results() {
    let folder = with_fixtures();
    for kind in STUDIES {
        assert_gives(&folder, &format!("study {kind}.toml -o"), kind);
        let merged = format!("study {kind}.toml --merge {kind}.part -o");
        assert_gives(&folder, &merged, kind);
    }
}

#[test]
fn a_contest_gives_the_same_scores() {
    assert_gives(&with_fixtures(), "backtest contest.toml -o", "contest");
}

#[test]
fn fitted_models_give_the_same_paths_and_still_take_data() {
    let folder = with_fixtures();
    for name in ["fitted", "stur", "arima"] {
        let run = format!("simulate {name}.toml --paths 4 --horizon 2 --dates");
        assert_gives(&folder, &format!("{run} -o"), name);
        // The data of the fit end where the model starts already.
        assert_gives(&folder, &format!("{run} --data series.csv -o"), name);
    }
    let joined = folder.json("join fitted.toml stur.toml");
    let correlation = &joined["model"]["correlation"]["matrix"][0][1];
    assert_close(correlation.as_f64().unwrap(), 0.8274, 5e-5);
}

#[test]
fn a_target_in_a_model_is_met() {
    let model = &with_fixtures().json("calibrate target.toml --paths 400")["model"];
    // x is then nearly always above 0, so E y = 2 shift + 0.1. Its standard error is 0.0015.
    assert_close(model["variable"][0]["shift"].as_f64().unwrap(), 0.45, 0.003);
}

#[test]
fn scenario_files_are_read_and_regenerated() {
    let folder = with_fixtures();
    let from_model = "check economy.toml criteria.toml --paths 8 --horizon 4 --seed 9 -o";
    assert_gives(&folder, from_model, "criteria");
    let from_text = "check long.csv criteria.toml --values equity=index --frequency 2 -o";
    assert_gives(&folder, from_text, "criteria");
    for (files, values) in [
        ("long.parquet", 64),
        ("long.xlsx", 64),
        ("wide.rate.arrow wide.equity.arrow", 80),
        ("yearly.parquet", 12),
        ("subset.parquet", 24),
    ] {
        let found = &folder.json(&format!("check {files}"))["regeneration"];
        assert!(
            found["values"] == values && found["differing"] == 0,
            "{files}: {found}"
        );
    }
    // Version 0.2.0 corrected the weighted quantile, in which alone this differs from `subset`.
    let weighted = "check subset.parquet criteria.toml -o";
    assert_gives(&folder, weighted, "subset-corrected");
}

fn collect_keys(value: &Value, within: Option<&str>, keys: &mut BTreeSet<String>) {
    let inner: Vec<&Value> = match value {
        Value::Array(items) => items.iter().collect(),
        Value::Object(table) => table.values().collect(),
        _ => return,
    };
    let table = within.map_or(value, |key| &value[key]).as_object();
    keys.extend(table.into_iter().flat_map(|table| table.keys().cloned()));
    for value in inner {
        collect_keys(value, within, keys);
    }
}

/// A new key needs a new fixture that uses it.
#[test]
fn the_fixtures_use_every_key() {
    let folder = with_fixtures();
    folder.write(
        "model.toml",
        include_str!("../../fixtures/model-format-1.toml"),
    );
    folder.write(
        "joint.toml",
        include_str!("../../fixtures/joint-format-1.toml"),
    );
    folder.write(
        "curve.toml",
        include_str!("../../fixtures/curve-format-1.toml"),
    );
    for (kind, files) in [
        (
            "model",
            &["model", "economy", "target", "joint", "curve"][..],
        ),
        ("study", &STUDIES),
        ("criteria", &["criteria"]),
    ] {
        let (mut known, mut used) = Default::default();
        let schema = serde_json::from_str(&folder.ok(&format!("schema {kind}")).stdout).unwrap();
        collect_keys(&schema, Some("properties"), &mut known);
        for file in files {
            let document = toml::from_str(&folder.read(&format!("{file}.toml"))).unwrap();
            collect_keys(&document, None, &mut used);
        }
        let unused: Vec<_> = known.difference(&used).collect();
        assert!(known.len() > 5 && unused.is_empty(), "{kind}: {unused:?}");
    }
}

/// A copy of a part under another header, with its length and checksum put right.
fn copy_part(folder: &Folder, from: &str, to: &str, key: &str, value: Value) {
    let bytes = std::fs::read(folder.path(from)).unwrap();
    let (signature, rest) = bytes.split_at("pathmill study\n".len());
    let length = u64::from_le_bytes(*rest.first_chunk().unwrap()) as usize;
    let (header, cells) = rest[16..].split_at(length);
    let mut header: Value = serde_json::from_slice(header).unwrap();
    header[key] = value;
    let header = header.to_string().into_bytes();
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let lead = [
        header.len() as u64,
        header.iter().fold(0xcbf2_9ce4_8422_2325, step),
    ];
    let lead = lead.map(u64::to_le_bytes).concat();
    folder.write(to, [signature, &lead, &header, cells].concat());
}

#[test]
fn parts_of_two_versions_are_never_mixed() {
    let folder = with_fixtures();
    for (range, name) in [("1-15", "a"), ("16-40", "b")] {
        let [new, old] = ["", "old-"].map(|age| format!("{age}{name}.part"));
        folder.ok(&format!("study power.toml --range {range} -o {new}"));
        copy_part(&folder, &new, &old, "version", "0.0.1".into());
    }
    assert_gives(
        &folder,
        "study power.toml --merge old-a.part old-b.part -o",
        "power",
    );
    let phrases = ["from pathmill 0.0.1"];
    folder.fails("study power.toml --merge a.part old-b.part", 2, &phrases);
    copy_part(&folder, "a.part", "later.part", "version", "0.100.0".into());
    let resumed = "study power.toml --range 1-15 -o c.part --checkpoint later.part";
    folder.fails(resumed, 2, &["from pathmill 0.100.0"]);
    folder.ok(&format!("{resumed} --restart"));
}

#[test]
fn a_later_format_is_refused_before_its_new_keys() {
    let folder = with_fixtures();
    folder.write("later.toml", "novel = 1\nformat = 2\n");
    copy_part(&folder, "power.part", "later.part", "format", 2.into());
    let column = std::sync::Arc::new(arrow::array::Float64Array::from(vec![1.0]));
    let batch = arrow::array::RecordBatch::try_from_iter([("x", column as _)]).unwrap();
    let keys = std::collections::HashMap::from([("pathmill.format".to_owned(), "2".to_owned())]);
    let schema = batch.schema_ref().as_ref().clone().with_metadata(keys);
    let mut writer = arrow::ipc::writer::FileWriter::try_new(Vec::new(), &schema).unwrap();
    writer.write(&batch).unwrap();
    folder.write("later.arrow", writer.into_inner().unwrap());
    for arguments in [
        "simulate later.toml",
        "study later.toml",
        "backtest later.toml",
        "check economy.toml later.toml",
        "check later.arrow",
        "study power.toml --merge later.part",
        "study power.toml --checkpoint later.part",
    ] {
        folder.fails(
            arguments,
            2,
            &["has format 2, and this version reads format 1"],
        );
    }
}

#[test]
fn a_system_and_volatility_keep_their_paths() {
    let folder = Folder::new();
    folder.ok("simulate @/tests/fixtures/joint-format-1.toml --paths 3 --horizon 8 -o joint.csv");
    assert_eq!(
        folder.read("joint.csv"),
        include_str!("../../fixtures/expected/joint.csv")
    );
}

#[test]
fn curves_and_sampling_keep_their_paths() {
    let folder = Folder::new();
    let run = "simulate @/tests/fixtures/curve-format-1.toml --paths 3 --horizon 6 -o out.csv";
    folder.ok(run);
    assert_eq!(
        folder.read("out.csv"),
        include_str!("../../fixtures/expected/curve.csv")
    );
    assert_eq!(
        folder.json("check @/tests/fixtures/focus-format-1.parquet")["passed"],
        true
    );
}
