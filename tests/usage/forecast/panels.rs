//! Long panels in `fit`, `forecast` and `backtest`.

use serde_json::json;

use super::{noise, rows};
use crate::support::{Folder, project_file};

/// Thirty good series, then five short ones, and one each with a hole, a word and a date twice.
fn panel() -> Folder {
    let mut text = "unique_id,ds,y\n".to_owned();
    let mut add = |name: &str, cells: Vec<String>| {
        text.extend(
            (1980..)
                .zip(cells)
                .map(|(year, cell)| format!("{name},{year},{cell}\n")),
        )
    };
    let cells = |n: usize, seed: u64| Vec::from_iter(noise(n, seed).iter().map(f64::to_string));
    (0..30).for_each(|at| add(&format!("s{at}"), cells(40, at)));
    (0..5).for_each(|at| add(&format!("short{at}"), cells(2, at)));
    for (name, cell) in [("hole", ""), ("word", "high"), ("twice", "1\ntwice,1990,2")] {
        let mut cells = cells(40, 99);
        cells[20] = cell.to_owned();
        add(name, cells);
    }
    let folder = Folder::new();
    folder.write("p.csv", text);
    folder
}

const PANEL: &str = "p.csv --series-column unique_id";

#[test]
fn bad_series_are_left_out_of_a_backtest_with_one_warning() {
    let folder = panel();
    let rules = "--method random-walk --method ar --holdout 6";
    let found = folder.json(&format!("backtest {PANEL} {rules} --threads 3"));
    assert_eq!(
        found,
        folder.json(&format!("backtest {PANEL} {rules} --threads 1"))
    );
    assert_eq!(
        found["series"][7],
        folder.json(&format!("backtest {PANEL} --column s7 {rules}"))["series"][0]
    );
    assert!(found["overall"][1]["in_mcs"].is_boolean() && found["overall"][1]["n"] == 180);

    let printed = folder.ok(&format!(
        "backtest {PANEL} {rules} --overall o.csv --left-out l.csv --report r.html"
    ));
    assert!(
        printed
            .stdout
            .lines()
            .nth(2)
            .unwrap()
            .starts_with("Overall: 30 series")
            && printed.stdout.lines().count() < 20
    );
    assert!(
        printed.stderr.lines().count() < 15 && printed.stderr.matches(" is left out").count() == 1,
        "{}",
        printed.stderr
    );
    assert_eq!(rows(&folder.read("o.csv")).len(), 2);
    let left_out = rows(&folder.read("l.csv"));
    for (name, phrase) in [
        ("short4", "do not fit"),
        ("hole", "no value at 2000"),
        ("word", "high"),
        ("twice", "1990"),
    ] {
        assert!(
            left_out
                .iter()
                .any(|row| row["series"] == name && row["cause"].contains(phrase)),
            "{left_out:?}"
        );
    }
    assert!(folder.read("r.html").contains("id=\"section-1\">Overall<"));
    folder.fails(
        &format!("backtest {PANEL} --method ar --holdout 39"),
        2,
        &["do not fit"],
    );
}

#[test]
fn a_bad_column_is_left_out_too() {
    let folder = Folder::new();
    let line = |t: usize| {
        format!(
            "{},{},{},{}\n",
            1980 + t,
            t * t % 7,
            if t == 9 { "" } else { "1" },
            if t < 25 { "" } else { "2" }
        )
    };
    folder.write(
        "wide.csv",
        "year,a,hole,short\n".to_owned() + &String::from_iter((0..30).map(line)),
    );
    let found = folder.json("backtest wide.csv --all-columns --method random-walk --origins 12");
    assert_eq!(
        (
            found["series"].as_array().unwrap().len(),
            found["warnings"].as_array().unwrap().len()
        ),
        (1, 2)
    );
}

#[test]
fn each_series_of_a_panel_is_fitted_and_forecast_as_if_alone() {
    let folder = panel();
    let fits = folder.json(&format!("fit ar {PANEL} -o models"));
    let mut alone = folder.json(&format!("fit ar {PANEL} --column s7 -o s7.toml"));
    alone["name"] = json!("s7");
    assert_eq!(
        (
            &fits["series"][7],
            fits["left_out"].as_array().unwrap().len()
        ),
        (&alone, 8)
    );
    assert_eq!(folder.read("models/s7.toml"), folder.read("s7.toml"));
    folder.ok(&format!("fit ar {PANEL} --order 1 -o fits.csv"));
    assert_eq!(rows(&folder.read("fits.csv")).len(), 30 * 3);

    let forecast = |source: &str, name: &str| {
        folder.ok(&format!(
            "forecast {source} --horizon 3 --paths 200 -o f.csv"
        ));
        let mut found = rows(&folder.read("f.csv"));
        found.retain_mut(|row| row.remove("series").is_none_or(|series| series == name));
        assert_eq!(found.len(), 3);
        found
    };
    for source in [
        "models".to_owned(),
        format!("models --data {PANEL}"),
        format!("ar --data {PANEL}"),
        format!("s7.toml --data {PANEL}"),
    ] {
        assert_eq!(forecast(&source, "s7"), forecast("s7.toml", ""), "{source}");
    }
    assert_eq!(
        forecast(&format!("s7.toml --data {PANEL}"), "s9"),
        forecast(&format!("s7.toml --data {PANEL} --column s9"), "")
    );
    folder.fails(
        &format!("fit ar {PANEL} -o m.toml"),
        2,
        &["a folder for the models"],
    );
    folder.fails(
        &format!("fit ar {PANEL} --report r.html"),
        2,
        &["--column LABEL"],
    );
    folder.fails("forecast ar", 2, &["add --data"]);
}

/// This fit of the lynx lacks evidence of a threshold at every origin. At 1922 and 1923 it also
/// explodes, and at 1921 and from 1928 to 1930 it does not.
#[test]
fn a_backtest_gives_the_gravest_warning_of_each_series_and_the_gravest_first() {
    let lynx = std::fs::read_to_string(project_file("configs/data/lynx.csv")).unwrap();
    let mut text = "unique_id,ds,y\n".to_owned();
    for (name, last) in [("calm", 1931), ("wild", 1924)] {
        let years = lynx.lines().skip(1).take(last - 1820);
        text.extend(years.map(|line| format!("{name},{line}\n")));
    }
    let folder = Folder::new();
    let arguments = format!(
        "backtest {PANEL} --transform log10 --origins 3 --horizons 1 --paths 100 --json --method"
    );
    let mut command = folder.write("p.csv", text).command(&arguments);
    let output = command
        .arg("setar order=1 delay=1 draws=2")
        .output()
        .unwrap();
    let found: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let warnings = found["warnings"].as_array().unwrap();
    let [wild, calm] = [0, 1].map(|at| warnings[at].as_str().unwrap());
    assert!(
        wild.starts_with("`wild`")
            && wild.contains("2 origins from 1922 on")
            && wild.contains("explosive"),
        "{wild}"
    );
    assert!(
        calm.starts_with("`calm`") && calm.contains("no evidence of a threshold"),
        "{calm}"
    );
    assert_eq!(warnings.len(), 2);
}

#[test]
fn a_panel_of_one_series_is_that_series_even_on_standard_input() {
    let folder = panel();
    let piped = |arguments: &str| {
        let input = std::fs::File::open(folder.path("p.csv")).unwrap();
        let output = folder.command(arguments).stdin(input).output().unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
    };
    let one = "--series-column unique_id --column s7";
    assert_eq!(
        piped(&format!("fit ar - {one} -o m.toml --json")),
        folder.json(&format!("fit ar p.csv {one}"))
    );
    assert_eq!(
        piped(&format!("forecast m.toml --data - {one} --json")),
        folder.json(&format!("forecast m.toml --data p.csv {one}"))
    );
    folder.fails(
        &format!("forecast m.toml --data {PANEL} --report r.html"),
        2,
        &["reports are for one series"],
    );
}
