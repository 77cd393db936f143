//! Several series fitted together: against statsmodels and exhaustive searches, and as a model.

use pathmill::{Model, RunOptions, Runtime, Simulation};
use serde_json::Value;

use crate::support::{Folder, assert_close};

const QUARTERLY: &str = "@/tests/data/joint/quarterly.csv";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn cases() -> Vec<Value> {
    serde_json::from_str(include_str!("../data/joint/systems.json")).unwrap()
}

/// Whatever `expected` has, `found` has too.
fn assert_holds(found: &Value, expected: &Value, place: &str) {
    match expected {
        Value::Object(all) => all
            .iter()
            .for_each(|(key, it)| assert_holds(&found[key], it, &format!("{place} {key}"))),
        Value::Array(all) => {
            assert_eq!(found.as_array().unwrap().len(), all.len(), "{place}");
            all.iter()
                .enumerate()
                .for_each(|(at, it)| assert_holds(&found[at], it, place));
        }
        _ => {
            let (found, expected) = (number(found), number(expected));
            assert!(
                (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
                "{place}: {found}, not {expected}"
            );
        }
    }
}

/// Calls `check` with each step and variable of a forecast: its place, mean and s.d.
fn each_step(forecast: &Value, check: impl Fn(usize, usize, f64, f64)) {
    for (at, variable) in forecast["variables"].as_array().unwrap().iter().enumerate() {
        for step in 0..8 {
            let sd = variable["sd"][step].as_f64().unwrap_or(f64::NAN);
            check(step, at, number(&variable["mean"][step]), sd);
        }
    }
}

#[test]
fn fits_and_forecasts_match_statsmodels_and_exhaustive_searches() {
    let folder = Folder::new();
    for case in cases() {
        let flags = case["fit"].as_str().unwrap();
        let fit = folder.json(&format!("fit {flags} -o m.toml"));
        assert_holds(&fit, &case["expected"], flags);
        if let Some(lowest) = case["lowest"].as_f64() {
            let found = number(&fit["criterion_value"]);
            assert!(
                found <= lowest + 1e-6 * lowest.abs(),
                "{flags}: {found}, above {lowest}"
            );
        }
        let forecast = |flags: &str| folder.json(&format!("forecast m.toml --horizon 8 {flags}"));
        let stored = |key: &str, step: usize, at: usize| number(&case[key][step][at]);
        if case["skeleton"].is_array() {
            each_step(&forecast("--method skeleton"), |step, at, mean, _| {
                assert_close(mean, stored("skeleton", step, at), 1e-8)
            });
        }
        if case["covariance_df"].is_array() {
            // statsmodels divides the covariance by the degrees of freedom.
            let scale = (number(&fit["covariance"][0][0]) / stored("covariance_df", 0, 0)).sqrt();
            each_step(&forecast("--method exact"), |step, at, mean, sd| {
                assert_close(mean, stored("forecast", step, at), 1e-8);
                assert_close(sd, scale * stored("forecast_sd", step, at), 1e-8);
            });
        }
        if let Some(paths) = case["paths"].as_f64() {
            // Both sides are simulated. The s.e. of an s.d. allows a kurtosis of up to 9.
            each_step(
                &forecast(&format!("--paths {paths}")),
                |step, at, mean, sd| {
                    assert_close(
                        mean,
                        stored("forecast", step, at),
                        4.5 * sd * (2.0 / paths).sqrt(),
                    );
                    assert_close(
                        sd,
                        stored("forecast_sd", step, at),
                        4.5 * sd * (4.0 / paths).sqrt(),
                    );
                },
            );
        }
    }
}

fn paths(text: &str, paths: u64, horizon: usize) -> [Vec<f64>; 2] {
    let (model, options) = (
        Model::from_toml(text).unwrap(),
        RunOptions::new(paths, horizon, 1),
    );
    let all = Simulation::new(&model, &options, &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    ["a", "b"].map(|name| all.values(name).unwrap().to_vec())
}

const MEMBERS: &str = "variable = [{ name = 'a', model = 'system', history = 1 }, { name = 'b', model = 'system', history = -1 }]";
const REGIMES: &str = "regime = [
    { intercept = [0.1, 0], ar = [[[0.5, 0.2], [-0.3, 0.4]]], covariance = [[1, 0.5], [0.5, 2]] },
    { intercept = [0, -1], ar = [[[0.1, 0], [0.3, 0.2]]], covariance = [[4, -1], [-1, 1]] }]";

#[test]
fn paths_are_those_of_the_plain_recursion() {
    let noise = "variable = [{ name = 'a', model = 'ar', sigma = 1 }, { name = 'b', model = 'ar', sigma = 1 }]";
    let shocks = paths(noise, 70, 30);
    for (is_smooth, keys) in [
        (
            false,
            "model = 'tvar'\nswitch = { of = 'b', delay = 1 }\nthresholds = [0.2]",
        ),
        (
            true,
            "model = 'vstar'\nswitch = { of = 'b', delay = 1, gamma = 2, location = 0.2 }",
        ),
    ] {
        let found = paths(
            &format!("{MEMBERS}\n[[system]]\nvariables = ['a', 'b']\n{keys}\n{REGIMES}"),
            70,
            30,
        );
        let (mut a, mut b) = (0.0, 0.0f64);
        for at in 0..70 * 30 {
            if at % 30 == 0 {
                (a, b) = (1.0, -1.0);
            }
            let weight = if is_smooth {
                1.0 / (1.0 + (-2.0 * (b - 0.2)).exp())
            } else {
                f64::from(b > 0.2)
            };
            let mix = |low: f64, high: f64| low + weight * (high - low);
            let (first, cross) = (mix(1.0, 4.0).sqrt(), mix(0.5, -1.0) / mix(1.0, 4.0).sqrt());
            let second = (mix(2.0, 1.0) - cross * cross).sqrt();
            (a, b) = (
                mix(0.1 + 0.5 * a + 0.2 * b, 0.1 * a) + first * shocks[0][at],
                mix(-0.3 * a + 0.4 * b, -1.0 + 0.3 * a + 0.2 * b)
                    + cross * shocks[0][at]
                    + second * shocks[1][at],
            );
            assert_close(found[0][at], a, 1e-10);
            assert_close(found[1][at], b, 1e-10);
        }
    }
}

#[test]
fn a_bootstrap_picks_whole_rows() {
    let member = |name: &str, residuals: &str| {
        format!(
            "{{ name = '{name}', model = 'system', shock = 'bootstrap', residuals = {residuals} }}"
        )
    };
    let text = format!(
        "variable = [{}, {}]\n[[system]]\nmodel = 'var'\nvariables = ['a', 'b']\nregime = [{{ covariance = [[5, 0], [0, 5]] }}]",
        member("a", "[1, -3, 3, -1]"),
        member("b", "[3, 1, -1, -3]"),
    );
    let [a, b] = paths(&text, 50, 10);
    let rows: std::collections::BTreeSet<_> = a
        .iter()
        .zip(&b)
        .map(|(a, b)| (a.round() as i32, b.round() as i32))
        .collect();
    assert_eq!(Vec::from_iter(rows), [(-3, 1), (-1, -3), (1, 3), (3, -1)]);
}

#[test]
fn a_fitted_system_restarts_joins_and_is_inspected() {
    let folder = Folder::new();
    let data = format!("{QUARTERLY} --columns log_gdp,tbill --transform log_gdp=diff --order 2");
    let fit = folder.json(&format!(
        "fit tvar {data} --switch-column tbill -o m.toml --report m.html"
    ));
    assert_eq!(
        fit["variables"],
        serde_json::json!(["log_gdp_diff", "tbill"])
    );
    assert!(folder.read("m.html").contains("How tbill runs on"));
    let run = |flags: &str| {
        folder.json(&format!("simulate {flags} --paths 200 --horizon 6"))["variables"].clone()
    };
    let own = run("m.toml");
    let again = run(&format!("m.toml --data {QUARTERLY}"));
    for at in 0..3 {
        assert_holds(&again[at]["mean"], &own[at]["mean"], "--data");
    }

    folder.ok(&format!("fit ar {QUARTERLY} --column infl -o infl.toml"));
    folder.ok("join m.toml infl.toml -o both.toml");
    assert_eq!(run("both.toml")[3]["name"], "infl");
    folder.ok(&format!(
        "fit ar {QUARTERLY} --column infl --name tbill -o clash.toml"
    ));
    folder.ok("join m.toml clash.toml -o both.toml");
    assert_eq!(run("both.toml")[1]["name"], "m_tbill");

    let text = folder
        .ok("inspect m.toml --variable tbill --impulse log_gdp_diff --steps 500")
        .stdout;
    assert!(
        text.contains("e(log_gdp_diff)") && text.contains("log_gdp_diff[-2]"),
        "{text}"
    );
}

#[test]
fn several_files_are_joined_on_their_dates() {
    let folder = Folder::new();
    for name in ["gdp", "infl"] {
        let from = if name == "gdp" { 1960 } else { 1970 };
        let series = folder.json(&format!("data {QUARTERLY} --column {name} --from {from}"));
        let rows = series["dates"]
            .as_array()
            .unwrap()
            .iter()
            .zip(series["values"].as_array().unwrap());
        let rows: String = rows
            .map(|(date, value)| format!("{},{value}\n", date.as_str().unwrap()))
            .collect();
        folder.write(&format!("{name}.csv"), format!("date,value\n{rows}"));
    }
    let apart = folder.json("fit var gdp.csv infl.csv");
    let together = folder.json(&format!(
        "fit var {QUARTERLY} --columns gdp,infl --from 1970"
    ));
    assert_eq!(apart["coefficients"], together["coefficients"]);
}

#[test]
fn bad_systems_are_refused_with_their_cause() {
    let folder = Folder::new();
    let rows: String = (0..60)
        .map(|t| format!("{},{},7,{}\n", t * t % 17, 2 * (t * t % 17) + 1, t * t % 13))
        .collect();
    folder.write("d.csv", format!("a,twice,flat,b\n{rows}"));
    for (flags, phrase) in [
        ("var d.csv --columns a,twice", "linear function"),
        ("var d.csv --columns a,flat", "constant"),
        ("var d.csv --columns a", "2 to 20"),
        ("tvar d.csv --columns a,b --order 15", "too short"),
        (
            "tvar d.csv --columns a,b --switch-column c",
            "no series `c`",
        ),
        (
            "var d.csv --columns a,b --transform a=logs",
            "not a transform",
        ),
        ("var d.csv --columns a,b --delay 1", "does not apply"),
        ("ar d.csv --columns a,b", "one series"),
        ("ar d.csv --column a --criterion log-det", "several series"),
    ] {
        folder.fails(&format!("fit {flags}"), 2, &[phrase]);
    }
    for (covariance, phrase) in [
        ("[[1, 2], [2, 1]]", "positive semi-definite"),
        ("[[1, 0.5], [0, 1]]", "symmetric"),
        ("[[1]]", "2 by 2"),
    ] {
        let system = format!(
            "model = 'var'\nvariables = ['a', 'b']\nregime = [{{ covariance = {covariance} }}]"
        );
        folder.write("m.toml", format!("{MEMBERS}\n[[system]]\n{system}"));
        folder.fails("simulate m.toml", 2, &[phrase, "line 5"]);
    }
    folder
        .write("m.toml", MEMBERS)
        .fails("simulate m.toml", 2, &["no [[system]] lists `a`"]);
}
