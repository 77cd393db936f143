//! Several series fitted together: against statsmodels and exhaustive searches, and as a model.

use pathmill::{Model, RunOptions, Runtime, Shocks, Simulation};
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
            "invalid value 'logs'",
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

fn listed(text: &str) -> Vec<Value> {
    serde_json::from_str(text).unwrap()
}

#[test]
fn the_tests_of_linearity_match_statsmodels_and_exhaustive_searches() {
    let folder = Folder::new();
    for case in listed(include_str!("../data/joint/linearity.json")) {
        let flags = case["test"].as_str().unwrap();
        assert_holds(
            &folder.json(&format!("test {flags} --replications 0")),
            &case["expected"],
            flags,
        );
        for (method, theirs) in case["bootstrap"].as_object().into_iter().flatten() {
            let chosen = if method == "wild" {
                ""
            } else {
                "--bootstrap iid"
            };
            let found = folder.json(&format!("test {flags} --replications 1999 {chosen}"));
            assert_eq!(found["bootstrap"], **method);
            // Both sides rest on 1,999 paths.
            let p = number(&theirs["p"]);
            assert_close(
                number(&found["p_value"]),
                p,
                4.0 * (2.0 * p * (1.0 - p) / 1999.0).sqrt(),
            );
            for at in 0..2 {
                let own = &found["parts"][0]["critical_values"][at];
                assert_close(
                    number(&own["value"]),
                    number(&theirs["critical_90_95_99"][at]),
                    4.0 * 2f64.sqrt() * number(&own["se"]),
                );
            }
        }
    }
}

#[test]
fn a_test_of_a_system_depends_on_neither_units_nor_the_machine() {
    let folder = Folder::new();
    let rows = include_str!("../data/joint/synthetic-vstar.csv")
        .lines()
        .skip(1)
        .take(150)
        .map(|line| {
            let values: Vec<f64> = line
                .split(',')
                .skip(1)
                .map(|it| it.parse().unwrap())
                .collect();
            format!(
                "{},{},{},{}\n",
                values[0],
                values[1],
                1e6 + values[0],
                1e-30 * values[1]
            )
        });
    folder.write("d.csv", format!("a,b,c,d\n{}", rows.collect::<String>()));
    for name in ["threshold-var", "star-var"] {
        let test = |flags: &str| {
            folder.json(&format!(
                "test {name} d.csv --order 2 --max-delay 2 --window 2 --replications 99 {flags}"
            ))
        };
        let plain = test("--columns a,b");
        assert_eq!(plain, test("--columns a,b --simd scalar --threads 1"));
        assert_close(
            number(&test("--columns c,d")["statistic"]),
            number(&plain["statistic"]),
            1e-6,
        );
    }
    for (flags, phrase) in [
        ("star-var d.csv --columns a", "2 to 20"),
        ("star-var d.csv --columns a,c", "linear function"),
        ("star-var d.csv --columns a,b --order 20", "too short"),
        ("star-var d.csv --columns a,b --trim 0.1", "does not apply"),
        (
            "threshold-var d.csv --columns a,b --switch-column c",
            "no series `c`",
        ),
        (
            "threshold-var d.csv --columns a,b --bootstrap fixed",
            "is for `threshold`",
        ),
        (
            "threshold d.csv --column a --bootstrap fixed --regimes 3",
            "not against three",
        ),
        ("adf d.csv d.csv", "further files"),
    ] {
        folder.fails(&format!("test {flags}"), 2, &[phrase]);
    }
}

#[test]
fn a_test_of_a_system_warns_of_seasons_and_of_a_moving_variance() {
    let found = Folder::new().json("test star-var @/configs/data/us-cpi.csv @/configs/data/us-unemployment.csv --from 1960 --to 2019 --transform cpi=log-diff");
    let warning = found["warnings"][0].as_str().unwrap();
    assert!(
        warning.contains("--intercept seasonal") && warning.contains("--bootstrap wild"),
        "{warning}"
    );
}

/// The results of a study of the files `var.toml` and `tvar.toml`.
fn study(keys: &str) -> Vec<Value> {
    let folder = Folder::new();
    let system = "variables = ['a', 'b']\nmodel = 'tvar'\nswitch = { of = 'b', delay = 1 }\nthresholds = [-0.5]";
    folder.write(
        "tvar.toml",
        format!("{MEMBERS}\n[[system]]\n{system}\n{REGIMES}"),
    );
    folder.write("var.toml", format!("{MEMBERS}\n[[system]]\n{LINEAR}"));
    folder.write("s.toml", format!("burn_in = 50\n{keys}"));
    folder.json("study s.toml")["results"]
        .as_array()
        .unwrap()
        .clone()
}

const LINEAR: &str = "variables = ['a', 'b']\nmodel = 'var'
    regime = [{ intercept = [0.1, 0], ar = [[[0.5, 0.2], [-0.3, 0.4]]], covariance = [[1, 0.5], [0.5, 2]] }]";

#[test]
fn studies_find_the_size_and_the_power_of_both_tests() {
    let tests = "tests = [{ name = 'star-var', order = 1, switch_column = 'b' }, { name = 'threshold-var', order = 1, switch_column = 'b' }]";
    let critical = study(&format!(
        "kind = 'critical-values'\nn = 300\nreplications = 2000\nprocess.file = 'var.toml'\n{tests}"
    ));
    // The 5% point of F(12, 578).
    assert_close(
        number(&critical[0]["value"]),
        1.769,
        4.0 * number(&critical[0]["se"]),
    );
    let power = study(&format!(
        "kind = 'power'\nn = 300\nreplications = 200\nprocess.file = 'tvar.toml'\nnull.file = 'var.toml'\n{tests}"
    ));
    assert!(
        power.len() == 2 && power.iter().all(|row| number(&row["value"]) > 0.8),
        "{power:?}"
    );
    let size = study("kind = 'size'\nn = 100\nreplications = 500\nprocess.file = 'var.toml'
        tests = [{ name = 'star-var', order = 1 }, { name = 'threshold-var', order = 1, max_replications = 19 },
                 { name = 'threshold-var', label = 'normal', order = 1, bootstrap = 'normal', max_replications = 19 },
                 { name = 'threshold', order = 2, delay = 1, bootstrap = 'fixed', max_replications = 19 }]");
    let rejected: Vec<_> = size
        .iter()
        .filter(|row| row["measure"] == "rejected")
        .collect();
    assert_eq!(rejected.len(), 4);
    for row in rejected {
        assert_close(
            number(&row["value"]),
            0.05,
            3.5 * (0.05f64 * 0.95 / 500.0).sqrt(),
        );
    }
}

#[test]
fn an_estimator_study_knows_the_truth_of_a_system_only_if_the_fit_can_find_it() {
    let rows = |fit: &str, measure: &str| {
        let all = study(&format!(
            "kind = 'estimator'\nn = 1000\nreplications = 300\nprocess.file = 'tvar.toml'\nfit = {{ {fit} }}"
        ));
        Vec::from_iter(all.into_iter().filter(|row| row["measure"] == measure))
    };
    let right = "family = 'tvar', order = 1, switch_column = 'b', threshold = -0.5";
    let coverage = rows(right, "coverage");
    assert_eq!(coverage.len(), 12);
    for row in coverage {
        assert_close(
            number(&row["value"]),
            0.95,
            4.0 * (0.05f64 * 0.95 / 300.0).sqrt(),
        );
    }
    let truths = rows(
        "family = 'tvar', order = 2, delay = 1, columns = ['b', 'a']",
        "truth",
    );
    let truth =
        |name: &str| number(&truths.iter().find(|row| row["parameter"] == name).unwrap()["value"]);
    assert_eq!(
        ["regime.1.b.a[-1]", "regime.2.a.b[-2]", "thresholds.1"].map(truth),
        [-0.3, 0.0, -0.5]
    );
    for wrong in [
        "family = 'var', order = 1",
        "family = 'tvar', order = 1",
        "family = 'tvar', order = 0, switch_column = 'b'",
    ] {
        assert!(rows(wrong, "truth").is_empty(), "{wrong}");
    }
}

#[test]
fn a_path_picks_one_row_of_draws_for_the_whole_system() {
    let system = |keys: &str, low: [f64; 4]| {
        let [threshold, intercept, slope, covariance] = low;
        let keys = keys.replace('?', &threshold.to_string());
        format!("{MEMBERS}\n[[system]]\nvariables = ['a', 'b']\n{keys}\nregime = [
            {{ intercept = [{intercept}, 0], ar = [[[0.5, 0.2], [{slope}, 0.4]]], covariance = [[1, {covariance}], [{covariance}, 2]] }},
            {{ covariance = [[4, -1], [-1, 1]] }}]\n")
    };
    let rows = [[0.2, 0.1, -0.3, 0.5], [-0.4, 1.0, 0.1, -0.8]];
    for (keys, switch) in [
        (
            "model = 'tvar'\nswitch = { delay = 1, window = 2 }\nthresholds = [?]",
            "thresholds.1",
        ),
        (
            "model = 'vstar'\nswitch = { delay = 1, gamma = 2, location = ? }",
            "switch.location",
        ),
    ] {
        let names = [
            switch,
            "regime.1.intercept.1",
            "regime.1.ar.1.2.1",
            "regime.1.covariance.2.1",
        ];
        let draws: String = (0..4)
            .map(|at| format!("'{}' = [{}, {}]\n", names[at], rows[0][at], rows[1][at]))
            .collect();
        let drawn = paths(
            &format!("{}[system.draws]\n{draws}", system(keys, [0.0; 4])),
            400,
            10,
        );
        let held = rows.map(|row| paths(&system(keys, row), 400, 10));
        let follows = |path: usize, row: usize| {
            (0..2).all(|at| {
                (10 * path..10 * path + 10).all(|t| (drawn[at][t] - held[row][at][t]).abs() < 1e-10)
            })
        };
        assert!((0..400).all(|path| follows(path, 0) || follows(path, 1)));
        assert_close(
            (0..400).filter(|&path| follows(path, 0)).count() as f64,
            200.0,
            4.0 * 10.0,
        );
    }
    for (draws, phrase) in [
        ("'regime.1.covariance.1.2' = [0]", "no number"),
        (
            "'regime.1.covariance.2.1' = [0, 9]",
            "draw 2 of the covariance",
        ),
        (
            "'regime.1.intercept.1' = [0]\n'regime.1.intercept.2' = [0, 1]",
            "has 2 draws",
        ),
    ] {
        Folder::new()
            .write(
                "m.toml",
                format!("{MEMBERS}\n[[system]]\n{LINEAR}\n[system.draws]\n{draws}"),
            )
            .fails("simulate m.toml", 2, &[phrase]);
    }
}

#[test]
fn the_draws_of_a_fit_spread_as_its_standard_errors_say() {
    let folder = Folder::new();
    let data = format!("{QUARTERLY} --columns gdp,infl --order 1");
    let fit = folder.json(&format!("fit var {data} --draws 2000 -o m.toml"));
    for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let draws = fit["model"]["system"][0]["draws"]
            [format!("regime.1.ar.1.{}.{}", row + 1, column + 1)]
        .as_array()
        .unwrap();
        let mean = draws.iter().map(number).sum::<f64>() / 2000.0;
        let sd = (draws
            .iter()
            .map(|it| (number(it) - mean).powi(2))
            .sum::<f64>()
            / 1999.0)
            .sqrt();
        // The s.d. of 2,000 draws has an error of 1.6%, and the two agree to order 1 / sqrt(n), or 7%.
        assert_close(
            sd / number(&fit["regimes"][0]["ar_se"][0][row][column]),
            1.0,
            3.0 * 0.016 + 0.07,
        );
    }
    folder.fails("forecast m.toml --method exact", 2, &["monte-carlo"]);
    for (family, key) in [("tvar", "thresholds.1"), ("vstar", "switch.location")] {
        let fit = folder.json(&format!("fit {family} {data} --draws 20 -o m.toml"));
        let draws = &fit["model"]["system"][0]["draws"];
        assert!(draws[key].is_array() && draws["regime.2.covariance.2.1"].is_array());
        let skeleton = |file: &str| {
            folder.json(&format!("forecast {file} --method skeleton"))["variables"].clone()
        };
        folder.ok(&format!("fit {family} {data} -o plain.toml"));
        assert_eq!(skeleton("m.toml"), skeleton("plain.toml"));
    }
}

#[test]
fn explosive_draws_of_a_system_are_left_out() {
    let fit = Folder::new().json(&format!(
        "fit var {QUARTERLY} --columns log_gdp,tbill --order 1 --draws 200"
    ));
    let draws = |key: &str| {
        Vec::from_iter(
            fit["model"]["system"][0]["draws"][format!("regime.1.ar.1.{key}")]
                .as_array()
                .unwrap()
                .iter()
                .map(number),
        )
    };
    let [a, b, c, d] = ["1.1", "1.2", "2.1", "2.2"].map(draws);
    assert!(a.len() < 200 && fit["warnings"].to_string().contains("are left out"));
    for at in 0..a.len() {
        let determinant = a[at] * d[at] - b[at] * c[at];
        assert!(determinant.abs() < 1.0 && (a[at] + d[at]).abs() < 1.0 + determinant);
    }
}

fn responses(folder: &Folder, flags: &str) -> Vec<Value> {
    let found = folder.json(&format!(
        "inspect m.toml --steps 400 --paths 500 --histories 10 --horizon 8 {flags}"
    ));
    found["impulse_responses"]["responses"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn impulse_responses_match_statsmodels_and_a_plain_simulation() {
    let folder = Folder::new();
    for case in listed(include_str!("../data/joint/responses.json")) {
        let fit = folder.json(&format!("fit {} -o m.toml", case["fit"].as_str().unwrap()));
        let names: Vec<_> = fit["variables"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.as_str().unwrap())
            .collect();
        if let Some(variance) = case["variance_df"].as_f64() {
            // statsmodels divides the covariance by the degrees of freedom.
            let scale = (number(&fit["covariance"][0][0]) / variance).sqrt();
            for (key, flag, scale) in [
                ("generalised", "", 1.0),
                ("cholesky", "--orthogonal", scale),
            ] {
                for (to, from) in [(0, 0), (0, names.len() - 1), (names.len() - 1, 1)] {
                    let found = responses(
                        &folder,
                        &format!(
                            "--variable {} --impulse {} --sizes 1 --futures 1 {flag}",
                            names[to], names[from]
                        ),
                    );
                    (0..=8).for_each(|step| {
                        assert_close(
                            number(&found[0]["mean"][step]),
                            scale * number(&case[key][step][to][from]),
                            1e-8,
                        )
                    });
                }
            }
        }
        for (size, expected) in case["girf"].as_object().into_iter().flatten() {
            assert_responds_from_the_data(
                &folder.read("m.toml"),
                &names,
                size.parse().unwrap(),
                expected,
            );
        }
    }
}

/// The reference sets the first shock to `size` in 100,000 futures from the end of the data.
fn assert_responds_from_the_data(model: &str, names: &[&str], size: f64, expected: &Value) {
    const PATHS: usize = 20_000;
    let run = |text: &str, options: &RunOptions| {
        Simulation::new(
            &Model::from_toml(text).unwrap(),
            options,
            &Runtime::default(),
        )
        .unwrap()
        .paths()
        .unwrap()
    };
    let noise: String = names
        .iter()
        .map(|name| format!("[[variable]]\nname = '{name}'\nmodel = 'ar'\nsigma = 1\n"))
        .collect();
    let noise = run(&noise, &RunOptions::new(PATHS as u64, 9, 1));
    let mut columns: Vec<_> = names
        .iter()
        .map(|&name| (name.to_owned(), noise.values(name).unwrap().to_vec()))
        .collect();
    let [drawn, shocked] = [false, true].map(|is_shocked| {
        columns[0]
            .1
            .iter_mut()
            .step_by(9)
            .filter(|_| is_shocked)
            .for_each(|it| *it = size);
        let mut options = RunOptions::default();
        options.shocks = Some(Shocks::new(9, columns.clone()).unwrap());
        run(model, &options)
    });
    for (at, name) in names.iter().enumerate() {
        for step in 0..9 {
            let pairs = shocked
                .values(name)
                .unwrap()
                .iter()
                .zip(drawn.values(name).unwrap());
            let mean = pairs.skip(step).step_by(9).map(|(a, b)| a - b).sum::<f64>() / PATHS as f64;
            let error = number(&expected["se"][step][at]) * (1.0 + 1e5 / PATHS as f64).sqrt();
            assert_close(mean, number(&expected["mean"][step][at]), 4.5 * error);
        }
    }
}

/// A shock of one s.d. to b moves a by their covariance over that s.d., in the regime that it meets.
#[test]
fn an_impulse_has_the_covariance_of_its_regime() {
    let folder = Folder::new();
    for keys in [
        "model = 'tvar'\nswitch = { delay = 1 }\nthresholds = [0]",
        "model = 'vstar'\nswitch = { delay = 1, gamma = 1e6, location = 0 }",
    ] {
        folder.write(
            "m.toml",
            format!("{MEMBERS}\n[[system]]\nvariables = ['a', 'b']\n{keys}\n{REGIMES}"),
        );
        let found = responses(&folder, "--variable a --impulse b --sizes 1");
        assert_close(number(&found[0]["mean"][0]), 0.5 / 2f64.sqrt(), 1e-9);
        assert_close(number(&found[1]["mean"][0]), -1.0, 1e-9);
    }
}

/// The long-run mean of a VAR is (I - A)^-1 (intercept + shift). Without a shift of its own, b has
/// the mean -a / 2.
#[test]
fn a_system_is_calibrated() {
    let folder = Folder::new();
    folder.write("m.toml", format!("run = {{ paths = 200, horizon = 120, antithetic = true }}\n{MEMBERS}\n[[system]]\n{LINEAR}"));
    for (flags, expected) in [
        ("--target a=2 --target b=1", [2.0, 1.0]),
        ("--target b=1 --by a", [-2.0, 1.0]),
    ] {
        folder.ok(&format!("calibrate m.toml {flags} -o new.toml"));
        let forecast = folder.json("forecast new.toml --method skeleton --horizon 100");
        (0..2).for_each(|at| {
            assert_close(
                number(&forecast["variables"][at]["mean"][99]),
                expected[at],
                1e-6,
            )
        });
    }
}

#[test]
fn draws_of_a_system_keep_their_paths() {
    let folder = Folder::new();
    folder.ok(
        "simulate @/tests/fixtures/system-draws-format-1.toml --paths 6 --horizon 4 -o paths.csv",
    );
    assert_eq!(
        folder.read("paths.csv"),
        include_str!("../fixtures/expected/system-draws.csv")
    );
}

/// The inverse of the Gaussian information matrix, from numerical derivatives of the means.
#[test]
fn the_errors_of_a_vstar_allow_for_its_transition() {
    let fit = Folder::new()
        .json("fit vstar @/tests/data/joint/synthetic-vstar.csv --columns u1,u2 --order 1");
    let rows = include_str!("../data/joint/synthetic-vstar.csv")
        .lines()
        .skip(1);
    let rows: Vec<Vec<f64>> = rows
        .map(|line| {
            line.split(',')
                .skip(1)
                .map(|it| it.parse().unwrap())
                .collect()
        })
        .collect();
    let coefficients = fit["coefficients"].as_array().unwrap();
    let means = |y: &[f64], moved: usize, step: f64| {
        let b = |at: usize| number(&coefficients[at]["value"]) + step * f64::from(at == moved);
        let (weight, line) = (
            1.0 / (1.0 + (-b(12) * (y[0] - b(13))).exp()),
            |at: usize| b(at) + b(at + 1) * y[0] + b(at + 2) * y[1],
        );
        [0, 3].map(|at| line(at) + weight * (line(at + 6) - line(at)))
    };
    let precision = nalgebra::Matrix2::from_fn(|a, b| number(&fit["covariance"][a][b]))
        .try_inverse()
        .unwrap();
    let mut information = nalgebra::DMatrix::zeros(14, 14);
    for y in &rows[..rows.len() - 1] {
        let slopes = nalgebra::DMatrix::from_fn(2, 14, |row, at| {
            (means(y, at, 1e-6)[row] - means(y, at, -1e-6)[row]) / 2e-6
        });
        information += slopes.transpose() * precision * slopes;
    }
    let covariance = information.try_inverse().unwrap();
    for (at, it) in coefficients.iter().enumerate() {
        // Least squares divides by n - 6 where this divides by n.
        let ratio = number(&it["se"]).powi(2) / covariance[(at, at)];
        assert!(
            (1.0 - 1e-6..499.0 / 493.0 + 1e-6).contains(&ratio),
            "{it}: {ratio}"
        );
    }
}

#[test]
fn a_system_of_order_zero_is_its_mean_and_covariance() {
    let folder = Folder::new();
    let data = format!("{QUARTERLY} --columns infl,tbill --order 0");
    for family in ["tvar", "vstar", "var --draws 20", "var"] {
        folder.ok(&format!("fit {family} {data} -o m.toml --report m.html"));
        folder.ok(&format!(
            "simulate m.toml --paths 64 --horizon 4 --data {QUARTERLY}"
        ));
        folder.ok("inspect m.toml --variable tbill --impulse infl --steps 400");
    }
    let alone = folder.json(&format!("fit ar {QUARTERLY} --column tbill --order 0"));
    let forecast = folder.json("forecast m.toml --horizon 3 --method exact");
    assert_close(
        number(&forecast["variables"][1]["mean"][2]),
        number(&alone["coefficients"][0]["value"]),
        1e-10,
    );
}

#[test]
fn a_join_on_the_same_dates_keeps_the_covariance_of_a_system() {
    let folder = Folder::new();
    folder.ok(&format!(
        "fit var {QUARTERLY} --columns infl,tbill --order 2 -o m.toml"
    ));
    folder.ok(&format!(
        "fit ar {QUARTERLY} --column log_gdp --transform diff --order 1 --shock t -o g.toml"
    ));
    for copula in ["gaussian", "t"] {
        let joined = folder.json(&format!(
            "join m.toml g.toml --copula {copula} -o both.toml"
        ));
        assert_close(number(&joined["correlations"][0][1]), 0.0, 1e-4);
        assert!(number(&joined["correlations"][1][2]).abs() > 0.05);
    }
}

/// At step 1 the spread of a variable is nearly all that of its error, in every draw.
#[test]
fn the_shocks_of_a_system_with_draws_are_scaled() {
    let folder = Folder::new();
    folder.ok(&format!(
        "fit var {QUARTERLY} --columns infl,tbill --order 1 --draws 20 -o m.toml"
    ));
    let run = "--paths 500 --horizon 1";
    folder.ok(&format!(
        "calibrate m.toml {run} --target value(tbill,1):sd=3 --by tbill.sigma -o new.toml"
    ));
    let sd = |file: &str, at: usize| {
        number(&folder.json(&format!("simulate {file} {run}"))["variables"][at]["sd"][0])
    };
    assert_close(sd("new.toml", 1), 3.0, 0.01);
    assert_close(sd("new.toml", 0), sd("m.toml", 0), 1e-9);
}

#[test]
fn studies_of_systems_check_their_names_and_fill_in_true_orders() {
    let folder = Folder::new();
    folder.write("var.toml", format!("{MEMBERS}\n[[system]]\n{LINEAR}"));
    let write = |keys: &str| {
        folder.write(
            "s.toml",
            format!("replications = 40\nn = 100\nprocess.file = 'var.toml'\n{keys}"),
        )
    };
    write("kind = 'estimator'\nfit.family = 'var'\nparameters = ['a.c[-1]']").fails(
        "study s.toml",
        2,
        &["does not estimate `a.c[-1]`"],
    );
    write("kind = 'power'\nnull = { model = 'ar', sigma = 1 }\ntests = [{ name = 'threshold-var', order = 1 }]").fails("study s.toml --dry-run", 2, &["the null", "no variable `a`"]);
    let selected = write("kind = 'selection'\nfit.family = 'var'\ntests = ['star-var']")
        .ok("study s.toml")
        .stdout;
    assert!(selected.contains("passes star-var"), "{selected}");
    let size = |keys: &str| {
        write(&format!("kind = 'size'\nlevels = [0.05]\ntests = [{{ name = 'star-var', order = 1, max_delay = 2, max_replications = 19{keys} }}]")).json("study s.toml")["results"].clone()
    };
    assert_eq!(size(""), size(", bootstrap = 'wild'"));
}

#[test]
fn a_test_of_a_system_that_fails_leaves_the_others() {
    let found = Folder::new().json(&format!(
        "test star-var,adf {QUARTERLY} --columns infl,tbill --max-delay 500"
    ));
    assert_eq!(found["results"].as_array().unwrap().len(), 2);
    assert!(
        found["warnings"][0]
            .as_str()
            .unwrap()
            .contains("`star-var` is left out")
    );
}
