//! What must hold for any bytes given to a parser: no panic, and what is accepted can be used.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use arrow::array::{ArrayRef, Float64Array, RecordBatch};
use arrow::ipc::writer::FileWriter;
use pathmill::{
    Checklist, Contest, DataOptions, ErrorKind, Model, RunOptions, Runtime, ScenarioSet,
    ScenarioSetOptions, Simulation, Study, backtest, read_columns,
};
use serde_json::Value;
use tempfile::TempDir;

/// Parts the options from a table, and the keys of a record from one another.
const RULE: &str = "\n---\n";

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::default().with_threads(1).unwrap());

/// The value, if there is one. A refusal must blame the input, and say something.
fn accepted<T>(outcome: pathmill::Result<T>) -> Option<T> {
    let refused = |error: &pathmill::Error| {
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert!(!error.cause().is_empty());
    };
    outcome.inspect_err(refused).ok()
}

fn simulation(model: &Model, horizon: usize) -> Option<Simulation> {
    let mut options = RunOptions::new(4, horizon, 1);
    options.burn_in = Some(2);
    options.keep_diverged = true;
    accepted(Simulation::new(model, &options, &RUNTIME))
}

/// A model survives a trip through its file, and so do its paths.
pub fn model(bytes: &[u8]) {
    let Some(model) = accepted(Model::from_toml(&String::from_utf8_lossy(bytes))) else {
        return;
    };
    let text = model.to_toml();
    let again = Model::from_toml(&text).unwrap();
    assert_eq!(again.to_toml(), text);
    let bits = |model: &Model| {
        let paths = simulation(model, 5)?.paths().ok()?;
        let names = model.variables().into_iter();
        let values = names.flat_map(|name| paths.values(name).unwrap());
        Some(values.map(|value| value.to_bits()).collect::<Vec<_>>())
    };
    assert_eq!(bits(&model), bits(&again));
}

/// Each line is the formula of a model.
pub fn formulas(bytes: &[u8]) {
    for line in String::from_utf8_lossy(bytes).lines().take(3) {
        let text = format!(
            r#"frequency = 4
            parameters = {{ a = 0.5, b = [1, 2] }}
            variable = [
              {{ name = "x", model = "ar", sigma = 1 }},
              {{ name = "y", model = "formula", history = 1, formula = {} }},
            ]"#,
            Value::from(line)
        );
        model(text.as_bytes());
    }
}

/// A file of criteria, with the measures in it, held against a small economy.
pub fn criteria(bytes: &[u8]) {
    static SET: LazyLock<ScenarioSet> = LazyLock::new(|| {
        let text = r#"frequency = 2
            variable = [
              { name = "rate", model = "ar", intercept = 0.02, ar = [0.5], sigma = 0.002 },
              { name = "equity", model = "formula", history = 1, formula = "equity[-1] * exp(0.1 * shock)" },
            ]"#;
        let simulation = simulation(&Model::from_toml(text).unwrap(), 60).unwrap();
        ScenarioSet::simulated(simulation, &ScenarioSetOptions::default()).unwrap()
    });
    if let Some(list) = accepted(Checklist::from_toml(&String::from_utf8_lossy(bytes))) {
        drop(SET.check(Some(&list)).map(|checked| checked.to_string()));
    }
}

/// Whether a document holds no size that is allowed and takes long. Absurd sizes are refused.
fn is_quick(text: &str) -> bool {
    let mut numbers = text.split(|letter: char| !letter.is_ascii_digit() && letter != '_');
    let is_slow = |size: u64| (250..=1_000_000_000).contains(&size);
    !numbers.any(|digits| digits.replace('_', "").parse().is_ok_and(is_slow))
}

/// A study survives a trip through serde, and runs.
pub fn study(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let Some(study) = accepted(Study::from_toml(&text)) else {
        return;
    };
    let study = study.with_replications(3).unwrap();
    let written = toml::to_string(&study).unwrap();
    // A date where text belongs comes back as text, and is then refused sooner.
    let Ok(again) = Study::from_toml(&written) else {
        return assert!(study.check(&RUNTIME).is_err());
    };
    assert_eq!(again.replications(), 3);
    if is_quick(&written) && study.check(&RUNTIME).is_ok_and(|cells| cells <= 16) {
        drop(study.run(&RUNTIME).map(|result| result.to_string()));
    }
}

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

/// A contest file, with the little language of its methods.
pub fn contest(bytes: &[u8]) {
    let folder = folder_with(&[
        ("contest.toml", bytes),
        (
            "series.csv",
            include_bytes!("../tests/fixtures/format-1/series.csv"),
        ),
        (
            "fitted.toml",
            include_bytes!("../tests/fixtures/format-1/fitted.toml"),
        ),
    ]);
    let contest = accepted(Contest::load(folder.path().join("contest.toml")));
    if let Some(mut contest) = contest.filter(|_| is_quick(&String::from_utf8_lossy(bytes))) {
        contest.options.paths.get_or_insert(8);
        let result = backtest(&contest.series, &contest.options, &RUNTIME);
        drop(result.map(|result| result.to_string()));
    }
}

fn check_scenarios(folder: &TempDir, name: &str) {
    let (set, run) = (ScenarioSetOptions::default(), RunOptions::default());
    let opened = ScenarioSet::open(&[folder.path().join(name)], &set, &run, &RUNTIME);
    let list = r#"check = [{ measure = "max(x)", at_most = 1 }]"#;
    if let Some(set) = accepted(opened) {
        let checked = set.check(Some(&Checklist::from_toml(list).unwrap()));
        drop(checked.map(|checked| checked.to_string()));
    }
}

/// A table, read as series and as scenarios. The options for series may stand above a rule.
pub fn table(bytes: &[u8]) {
    let with_options = || {
        let (options, table) = str::from_utf8(bytes).ok()?.split_once(RULE)?;
        Some((toml::from_str(options).ok()?, table.as_bytes()))
    };
    let (options, bytes) = with_options().unwrap_or((DataOptions::default(), bytes));
    let folder = folder_with(&[("x.csv", bytes)]);
    let readings = accepted(read_columns(folder.path().join("x.csv"), &[], &options));
    for reading in readings.into_iter().flatten() {
        let values = reading.series.values();
        assert!(!values.is_empty() && !values.iter().any(|value| value.is_infinite()));
        serde_json::to_string(&reading).unwrap();
    }
    check_scenarios(&folder, "x.csv");
}

/// The record of a scenario file, as its keys with rules between them.
pub fn record(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if !is_quick(&text) {
        return;
    }
    let keys = ["format", "run", "export", "model", "subset"].map(|key| format!("pathmill.{key}"));
    let texts = text.split(RULE).map(str::to_owned);
    let metadata: HashMap<_, _> = keys.into_iter().zip(texts).collect();
    let column = |values: [f64; 4]| Arc::new(Float64Array::from(values.to_vec())) as ArrayRef;
    let batch = RecordBatch::try_from_iter([
        ("scenario", column([1.0, 1.0, 2.0, 2.0])),
        ("step", column([1.0, 2.0, 1.0, 2.0])),
        ("x", column([0.5, 0.25, 0.5, 0.25])),
    ])
    .unwrap();
    let schema = batch.schema_ref().as_ref().clone().with_metadata(metadata);
    let mut writer = FileWriter::try_new(Vec::new(), &schema).unwrap();
    writer.write(&batch).unwrap();
    let folder = folder_with(&[("x.arrow", &writer.into_inner().unwrap())]);
    check_scenarios(&folder, "x.arrow");
}
