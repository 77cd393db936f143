//! What `pathmill test` warns of, and whether the remedies that it names keep their size.

use pathmill::{Cell, Runtime, Study};
use serde_json::Value;

use crate::support::{Folder, assert_close, project_file};

/// A folder with one of the files in `tests/data/warnings/` as `y.csv`.
fn folder_with(name: &str) -> Folder {
    let folder = Folder::new();
    let path = project_file(&format!("tests/data/warnings/{name}.csv"));
    folder.write("y.csv", std::fs::read(path).unwrap());
    folder
}

fn warnings(result: &Value) -> Vec<&str> {
    let list = result["warnings"].as_array().unwrap();
    list.iter().map(|text| text.as_str().unwrap()).collect()
}

/// Runs the test that the first warning names, in its own words.
fn follow(folder: &Folder, result: &Value, data: &str) -> Value {
    let remedy = warnings(result)[0].split("; run ").nth(1).unwrap();
    let command = remedy.replace('`', "").replace(" with", "");
    folder.json(&format!("test {} {data}", command.replace(" instead", "")))
}

#[test]
fn seasonal_means_draw_a_warning_whose_remedy_draws_none() {
    let (folder, data) = (
        folder_with("seasonal_linear"),
        "y.csv --frequency quarterly",
    );
    for name in ["star", "threshold --regimes 2 --replications 19", "tsay"] {
        let outcome = folder.ok(&format!("test {name} {data}"));
        assert!(outcome.stderr.contains("warning: "), "{}", outcome.stderr);
        let result = folder.json(&format!("test {name} {data}"));
        assert!(warnings(&result)[0].contains("--intercept seasonal"));
        let remedy = follow(&folder, &result, data);
        assert_eq!(remedy["intercept"], "seasonal");
        assert_eq!(warnings(&remedy), [""; 0]);
    }
    folder.fails(
        "test star y.csv --intercept seasonal",
        2,
        &["needs seasons"],
    );
    folder.fails(
        "test star y.csv --intercept none",
        2,
        &["always have an intercept"],
    );
}

#[test]
fn a_drift_sends_stur_to_lmt() {
    let folder = folder_with("drift");
    let result = folder.json("test stur y.csv --limit --replications 99");
    assert!(warnings(&result)[0].contains("drifts"));
    assert_eq!(follow(&folder, &result, "y.csv")["test"], "lmt");
}

#[test]
fn a_test_or_a_column_that_fails_leaves_the_others() {
    let folder = folder_with("panel");
    for (arguments, count, lost) in [
        ("unit-root y.csv --column rate", 4, "`stur` is left out"),
        ("adf y.csv --all-columns", 3, "`peg`: `adf` is left out"),
    ] {
        let result = folder.json(&format!("test {arguments} --replications 99"));
        assert_eq!(result["results"].as_array().unwrap().len(), count);
        assert!(warnings(&result).iter().any(|text| text.starts_with(lost)));
    }
    folder.fails("test unit-root y.csv --column peg", 2, &["constant"]);
}

#[test]
fn seasonal_intercepts_make_a_test_blind_to_any_seasonal_pattern() {
    let folder = folder_with("drift");
    let text = folder.read("y.csv");
    let pairs = text
        .lines()
        .skip(1)
        .zip([5.0, -2.0, -7.0, 4.0].iter().cycle());
    let shifted = pairs.map(|(line, own)| format!("{}\n", line.parse::<f64>().unwrap() + own));
    folder.write("z.csv", format!("y\n{}", shifted.collect::<String>()));
    for name in [
        "df",
        "adf",
        "pp",
        "lmt",
        "stur",
        "arch",
        "jarque-bera",
        "gaps",
        "multiplicative",
    ] {
        let [plain, seasonal] = ["y", "z"].map(|file| {
            let flags = "--frequency 4 --intercept seasonal --replications 19";
            folder.json(&format!("test {name} {file}.csv {flags}"))
        });
        let number = |result: &Value| result["statistic"].as_f64().unwrap();
        assert_close(number(&plain), number(&seasonal), 1e-6);
        assert_eq!(plain["p_value"], seasonal["p_value"], "{name}");
    }
}

/// The expected values are from regressions in NumPy, with y[t-1] - y[t-2] as the switch.
#[test]
fn momentum_switches_on_the_last_change() {
    let folder = folder_with("seasonal_linear");
    for (name, expected) in [
        ("star", 65.51520761),
        ("threshold", 153.40008234),
        ("tsay", 191.08798713),
    ] {
        let flags = "--order 1 --delay 1 --momentum --replications 19";
        let result = folder.json(&format!("test {name} y.csv {flags}"));
        assert_close(result["statistic"].as_f64().unwrap(), expected, 1e-6);
    }
}

/// One of the audit's studies, cut down to some of its nulls at n = 100.
fn reduced(name: &str, nulls: &[&str], replications: i64) -> Study {
    let path = project_file(&format!("configs/audit/tests-{name}.toml"));
    let mut study: toml::Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    let cases = study["grid"]["null"].as_array_mut().unwrap();
    cases.retain(|case| nulls.contains(&case["label"].as_str().unwrap()));
    assert_eq!(cases.len(), nulls.len());
    (study["n"], study["replications"]) = (100.into(), replications.into());
    Study::from_toml(&study.to_string()).unwrap()
}

#[test]
fn rejections_are_warned_of_and_remedies_keep_their_size() {
    const REPLICATIONS: i64 = 200;
    for (name, nulls) in [
        (
            "unit-roots",
            &["normal", "garch", "drift", "ma -0.5", "seasonal means"][..],
        ),
        ("linearity", &["ar 0.5", "garch", "seasonal means", "drift"]),
        ("seasonal-lags", &["ar 0.5", "seasonal means"]),
        ("residuals", &["normal", "ar 0.95, no order", "garch"]),
    ] {
        let study = reduced(name, nulls, REPLICATIONS);
        let result = study.run(&Runtime::default()).unwrap();
        let mut worst_rejected: f64 = 0.0;
        for row in &result.table("results").unwrap().rows {
            let [null, _, _, _, measure, Cell::Number(value), _, failed, ..] = &row[..] else {
                panic!("{row:?}");
            };
            assert_eq!(failed.to_string(), "0", "{row:?}");
            let is_clean = ["normal", "ar 0.5"].contains(&null.to_string().as_str());
            let limit: f64 = match measure.to_string().as_str() {
                "rejected" => {
                    worst_rejected = worst_rejected.max(*value);
                    continue;
                }
                "warned" if is_clean => 0.15,
                "warned" => continue,
                _ => 0.08,
            };
            let se = (limit * (1.0 - limit) / REPLICATIONS as f64).sqrt();
            assert!(*value <= limit + 2.0 * se, "{row:?}");
        }
        assert!(
            worst_rejected > 0.25,
            "{name} has no null that misleads a test"
        );
    }
}

#[test]
fn a_size_study_splits_into_parts_and_refuses_what_it_cannot_measure() {
    let folder = Folder::new();
    let study = |tests: &str| {
        let process = "process = { model = 'ar', ar = [1], ma = [-0.5], sigma = 1 }";
        let text =
            format!("kind = 'size'\nn = 60\nreplications = 50\n{process}\ntests = [{tests}]");
        folder.write("s.toml", text)
    };
    study("{ name = 'pp', max_replications = 19 }, 'arch'");
    folder.ok("study s.toml -o whole.csv");
    folder.ok("study s.toml --range 1-13 -o a.part --threads 1");
    folder.ok("study s.toml --range 14-50 -o b.part");
    folder.ok("study s.toml --merge a.part b.part -o merged.csv");
    assert_eq!(folder.read("merged.csv"), folder.read("whole.csv"));
    assert!(
        folder
            .read("whole.csv")
            .starts_with("n,test,level,measure,value,se,failed,lower,upper\n")
    );
    for (tests, cause) in [
        ("{ name = 'pp', replications = 0 }", "no p-value"),
        (
            "{ name = 'pp', max_replications = 9 }",
            "cannot be as low as 0.05",
        ),
        ("{ name = 'pp', seed = 3 }", "seeds each"),
        ("'seastar'", "needs seasons"),
    ] {
        study(tests).fails("study s.toml", 2, &[cause]);
    }
}
