//! Volatility that moves: its paths, its fits and its state.

use pathmill::{Model, RunOptions, Runtime, Simulation};
use serde_json::Value;

use crate::support::{Folder, assert_close};

fn paths(variables: &str, paths: u64, horizon: usize) -> Vec<f64> {
    let model = Model::from_toml(&format!("variable = [{variables}]")).unwrap();
    let options = RunOptions::new(paths, horizon, 1);
    let simulation = Simulation::new(&model, &options, &Runtime::default()).unwrap();
    simulation.paths().unwrap().values("y").unwrap().to_vec()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn coefficient<'a>(fit: &'a Value, name: &str) -> &'a Value {
    let mut all = fit["coefficients"].as_array().unwrap().iter();
    all.find(|it| it["name"] == name).unwrap()
}

const GJR: &str = "volatility = { model = 'gjr', omega = 0.05, alpha = 0.04, gamma = 0.12, beta = 0.85, variance = 3 }";

/// A variable's name keys its shocks, so `y` gets the same ones in every model.
#[test]
fn paths_are_those_of_the_plain_recursion_in_every_family() {
    let shocks = paths("{ name = 'y', model = 'ar', sigma = 1 }", 70, 40);
    let regimes = "regime = [{ ar = [0.5] }, { intercept = -1 }]";
    let mean = |family: usize, y: f64, u: f64| match family {
        0 => 0.5 * y + 0.3 * u,
        1 => {
            if y > 0.0 {
                -1.0
            } else {
                0.5 * y
            }
        }
        2 => 0.5 * y + (-1.0 - 0.5 * y) / (1.0 + (-2.0 * y).exp()),
        _ => 0.9 * y,
    };
    let families = [
        "model = 'ar', ar = [0.5], ma = [0.3]".to_owned(),
        format!("model = 'setar', switch = {{ delay = 1 }}, thresholds = [0], {regimes}"),
        format!("model = 'star', switch = {{ delay = 1, gamma = 2, location = 0 }}, {regimes}"),
        "model = 'stur', mean = 0.9, sigma_eta = 0".to_owned(),
    ];
    let level = "sigma = 0.3, volatility = { model = 'level', power = 0.7, floor = 0.2 }";
    for (family, keys) in families.iter().enumerate() {
        for volatility in [GJR, level] {
            let found = paths(
                &format!("{{ name = 'y', history = 2, {keys}, {volatility} }}"),
                70,
                40,
            );
            for (path, shocks) in found.chunks(40).zip(shocks.chunks(40)) {
                let (mut y, mut u, mut h) = (2.0f64, 0.0, 3.0f64);
                for (&found, shock) in path.iter().zip(shocks) {
                    let sd = if volatility == GJR {
                        h.sqrt()
                    } else {
                        0.3 * y.max(0.2).powf(0.7)
                    };
                    (y, u) = (mean(family, y, u) + sd * shock, sd * shock);
                    h = 0.05 + (0.04 + if u < 0.0 { 0.12 } else { 0.0 }) * u * u + 0.85 * h;
                    assert_close(found, y, 1e-10);
                }
            }
        }
    }
}

#[test]
fn the_default_variance_is_the_unconditional_one_under_a_skewed_law() {
    let keys = "shock = { law = 'skew-t', df = 12, skew = -0.6 }, volatility = { model = 'gjr', omega = 1, alpha = 0, gamma = 0.3, beta = 0.5 }";
    let values = paths(
        &format!("{{ name = 'y', model = 'ar', {keys} }}"),
        400_000,
        6,
    );
    let changes: Vec<f64> = values
        .chunks(6)
        .map(|it| it[5] * it[5] - it[0] * it[0])
        .collect();
    let count = changes.len() as f64;
    let se = (changes.iter().map(|it| it * it).sum::<f64>() / count / count).sqrt();
    // Taking the negative share for a half would move the variance by 0.25.
    assert!(se < 0.03);
    assert_close(changes.iter().sum::<f64>() / count, 0.0, 3.5 * se);
}

#[test]
fn fits_match_arch() {
    let folder = Folder::new();
    let cases = include_str!("../data/joint/garch.json");
    for case in serde_json::from_str::<Vec<Value>>(cases).unwrap() {
        let text = |value: &Value| value.to_string().replace('"', "");
        let options = case["options"].as_object().unwrap().iter();
        let flags: String = options
            .map(|(key, it)| format!(" --{} {}", key.replace("law", "shock"), text(it)))
            .collect();
        let family = if flags.contains("threshold") {
            "setar"
        } else {
            "ar"
        };
        let [data, from, to, column] = [
            &case["data"],
            &case["from"],
            &case["to"],
            &case["columns"][0],
        ]
        .map(text);
        let command = format!(
            "fit {family} @/tests/data/joint/{data} --column {column} --from {from} --to {to}{flags} -o m.toml"
        );
        let fit = folder.json(&command);
        assert_eq!(fit["n"], case["n"]);
        let gain = number(&fit["log_likelihood"]) - number(&case["log_likelihood"]);
        assert!((-1e-4..1e-3).contains(&gain), "{command}: {gain}");
        let mut pairs: Vec<_> = (0..)
            .zip(case["parameters"]["mean"].as_array().unwrap())
            .map(|(at, value)| {
                (
                    &fit["coefficients"][at],
                    value,
                    &case["se_robust"]["mean"][at],
                )
            })
            .collect();
        for (key, value) in case["parameters"].as_object().unwrap() {
            let name = match key.as_str() {
                "df" => "shock.df".to_owned(),
                "mean" => continue,
                "gamma" if !flags.contains("gjr") => continue,
                _ => format!("volatility.{key}"),
            };
            pairs.push((coefficient(&fit, &name), value, &case["se_robust"][key]));
        }
        let is_inside = case["on_bound"].as_array().is_none_or(Vec::is_empty);
        for (found, value, se) in pairs {
            assert_close(
                number(&found["value"]),
                number(value),
                1e-3 * number(value).max(1.0),
            );
            if is_inside {
                // arch centres the scores, divides by n - 1 and takes coarser differences.
                assert_close(number(&found["se"]), number(se), 0.01 * number(se));
            }
        }
        assert!(
            is_inside || fit["warnings"] != serde_json::json!([]),
            "{command}"
        );
        if let (Some(sds), "ar") = (case["forecast_sd"].as_array(), family) {
            let forecast = folder.json("forecast m.toml --method exact --horizon 8");
            for (step, sd) in sds.iter().enumerate() {
                let sd = number(sd.get(0).unwrap_or(sd));
                assert_close(number(&forecast["variables"][0]["sd"][step]), sd, 1e-3 * sd);
            }
        }
    }
}

#[test]
fn a_fit_does_not_depend_on_units() {
    let folder = Folder::new();
    let values = paths(
        &format!("{{ name = 'y', model = 'ar', intercept = 0.2, ar = [0.3], {GJR} }}"),
        1,
        1_500,
    );
    let fits = [1.0, 1e-6].map(|unit| {
        folder.write(
            "y.csv",
            values
                .iter()
                .map(|y| format!("{:e}\n", y * unit))
                .collect::<String>(),
        );
        folder.json("fit ar y.csv --order 1 --volatility gjr --shock skew-t")
    });
    for (name, factor) in [
        ("intercept", 1e-6),
        ("volatility.omega", 1e-12),
        ("volatility.beta", 1.0),
    ] {
        for key in ["value", "se"] {
            let [first, second] = [0, 1].map(|at| number(&coefficient(&fits[at], name)[key]));
            assert_close(second / factor, first, 1e-4 * first);
        }
    }
}

#[test]
fn intervals_cover_the_truths_of_a_study() {
    let folder = Folder::new();
    let seasonal = "frequency = 4, ar = [0.5], seasonal_ar = [0.4], shock = { law = 'skew-t', df = 8, skew = -0.3 }";
    let rate = "intercept = 0.5, ar = [0.9], history = 5, sigma = 0.2, volatility = { model = 'level', power = 0.5 }";
    for (process, fit) in [
        (
            format!("{seasonal}, {GJR}"),
            "seasonal_order = 1, volatility = 'gjr', shock = 'skew-t'",
        ),
        (rate.to_owned(), "volatility = 'level'"),
    ] {
        let study = format!(
            "kind = 'estimator'\nreplications = 100\nn = 3000\nprocess = {{ model = 'ar', {process} }}\n\
             fit = {{ family = 'ar', order = 1, {fit} }}"
        );
        let found = folder.write("s.toml", study).json("study s.toml");
        let rows = found["results"].as_array().unwrap().iter();
        let rows: Vec<_> = rows.filter(|row| row["measure"] == "coverage").collect();
        assert!(rows.len() >= 4);
        for row in rows {
            assert!(
                number(&row["value"]) > 0.95 - 3.5 * (0.95f64 * 0.05 / 100.0).sqrt(),
                "{row}"
            );
        }
    }
}

#[test]
fn data_lead_to_the_variance_of_the_fit_by_every_route() {
    let folder = Folder::new();
    let data = "@/tests/data/joint/monthly.csv --column ip --to 2019-12";
    let fit = folder.json(&format!(
        "fit setar {data} --order 2 --delay 1 --volatility gjr --draws 20 -o m.toml"
    ));
    let variable = &fit["model"]["variable"][0];
    let [errors, shocks] =
        [&fit["residuals"], &variable["residuals"]].map(|it| it.as_array().unwrap());
    let sd = number(errors.last().unwrap()) / number(shocks.last().unwrap());
    let earlier = data.replace("2019-12", "2019-11");
    folder.write("e.csv", "scenario,step,ip\n1,1,0\n2,1,1\n");
    let mut bare: toml::Table = folder.read("m.toml").parse().unwrap();
    bare["variable"][0]
        .as_table_mut()
        .unwrap()
        .remove("draws")
        .unwrap();
    folder.write("m.toml", bare.to_string());
    let run =
        &folder.json(&format!("simulate m.toml --data {earlier} --shocks e.csv"))["variables"][0];
    assert_close(number(&run["max"][0]) - number(&run["min"][0]), sd, 1e-10);
}

#[test]
fn bad_volatility_is_refused() {
    let folder = Folder::new();
    let garch = "model = 'garch', omega = 1, alpha = 0.2";
    for (keys, phrase) in [
        (
            format!("sigma = 1, volatility = {{ {garch}, beta = 0.5 }}"),
            "in place of `sigma`",
        ),
        (
            format!("volatility = {{ {garch}, beta = 0.8 }}"),
            "give the `variance` of step 1",
        ),
        (format!("volatility = {{ {garch} }}"), "`beta` is missing"),
        (
            format!("volatility = {{ {garch}, beta = 0.5, gamma = -0.3 }}"),
            "at least minus `alpha`",
        ),
        (
            format!("volatility = {{ {garch}, beta = 0.5, power = 1 }}"),
            "it is for `model = \"level\"`",
        ),
        (
            "volatility = { model = 'level', power = 1 }".to_owned(),
            "`sigma` is missing",
        ),
        (
            "sigma = 1, volatility = { model = 'level', of = 'x', power = 1 }".to_owned(),
            "no variable `x`",
        ),
    ] {
        folder.write(
            "m.toml",
            format!("variable = [{{ name = 'y', model = 'ar', {keys} }}]"),
        );
        folder.fails("simulate m.toml", 2, &[phrase]);
    }
    let data = "@/tests/data/joint/monthly.csv --column ip";
    folder.fails(
        &format!("fit ar {data} --volatility level"),
        2,
        &["positive values"],
    );
    folder.fails(
        &format!("fit ar {data} --to 1950-01 --volatility garch"),
        2,
        &["too short"],
    );
    folder.fails(
        &format!("fit star {data} --volatility garch"),
        2,
        &["`ar`, `setar`"],
    );
}

#[test]
fn a_study_has_no_truth_for_a_variance_or_a_law_that_the_fit_cannot_take() {
    let folder = Folder::new();
    let truths = |fit: &str| {
        folder.write("s.toml", format!("kind = 'estimator'\nn = 300\nreplications = 2\nfit = {{ family = 'ar', order = 0, {fit} }}
            [process]\nmodel = 'ar'\nshock = {{ law = 'skew-t', df = 6, skew = -0.2 }}
            volatility = {{ model = 'gjr', omega = 0.1, alpha = 0.05, gamma = 0.1, beta = 0.8 }}"));
        let rows = folder.json("study s.toml")["results"]
            .as_array()
            .unwrap()
            .clone();
        rows.iter().filter(|row| row["measure"] == "truth").count()
    };
    assert_eq!(truths("volatility = 'gjr', shock = 'skew-t'"), 7);
    assert_eq!(truths("volatility = 'garch', shock = 't'"), 1);
}
