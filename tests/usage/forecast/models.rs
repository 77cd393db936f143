//! `pathmill forecast`, against peers and closed forms.

use pathmill::{Forecast, Frequency, Model, RunOptions, Runtime, Series, Simulation, forecast};
use serde_json::{Value, json};

use super::{mean, numbers, peers};
use crate::support::{Folder, assert_close};

const LYNX_SETAR: &str =
    "fit setar @/configs/data/lynx.csv --transform log10 --order 2 --delay 2 -o m.toml";
const PATHS: f64 = 100_000.0;

fn run(model: &Model, data: Option<&Series>, options: Value) -> Forecast {
    forecast(
        model,
        data,
        &serde_json::from_value(options).unwrap(),
        &Runtime::default(),
    )
    .unwrap()
}

/// Holl's parameters for the US, with further keys.
fn stur(keys: &str) -> Model {
    let text = "[[variable]]\nname = 'x'\nmodel = 'stur'\nm = -0.01682\nrho = 0.36532\nsigma_eta = 0.1379130161\nsigma = 0.26241189\n";
    Model::from_toml(&format!("{text}{keys}")).unwrap()
}

/// Means within 4.5 standard errors, and s.d.s within as many for a law of this kurtosis.
#[track_caller]
fn assert_simulation_agrees(model: &Model, kurtosis: f64) {
    let exact = run(model, None, json!({ "method": "exact", "horizon": 14 })).summary;
    let simulated = run(model, None, json!({ "paths": PATHS as u64, "horizon": 14 })).summary;
    assert_eq!(exact.variables.len(), simulated.variables.len());
    for (exact, simulated) in exact.variables.iter().zip(&simulated.variables) {
        for step in 0..14 {
            let error = 4.5 * exact.sd[step] / PATHS.sqrt();
            assert_close(simulated.mean[step], exact.mean[step], error);
            assert_close(
                simulated.sd[step],
                exact.sd[step],
                error * (kurtosis - 1.0).sqrt() / 2.0,
            );
            if exact.quantiles[5][step].is_finite() {
                // The 95% point of a normal sample has 2.11 times the error of its mean.
                assert_close(
                    simulated.quantiles[5][step],
                    exact.quantiles[5][step],
                    2.11 * error * (kurtosis / 3.0),
                );
            }
        }
    }
}

#[test]
fn skeletons_agree_with_tsdyn() {
    let folder = Folder::new();
    for case in peers("skeleton") {
        let (series, fit) = (
            case["series"].as_str().unwrap(),
            case["fit"].as_str().unwrap(),
        );
        if fit.starts_with("star") {
            // tsDyn's optimiser stops short of the minimum, so the model is its own estimate.
            folder.write("m.toml", TSDYN_LSTAR);
        } else {
            folder.ok(&format!("fit {fit} @/tests/data/{series}.csv -o m.toml"));
        }
        if fit.ends_with("--regimes 3") {
            folder.write("m.toml", as_tsdyn_forecasts(&folder.read("m.toml")));
        }
        let found = folder.json(&format!(
            "forecast m.toml --method skeleton --horizon 10 --data @/tests/data/{series}.csv"
        ));
        let variable = &found["variables"][0];
        for (found, expected) in numbers(&variable["mean"])
            .into_iter()
            .zip(numbers(&case["forecast"]))
        {
            assert_close(found, expected, 1e-8);
        }
        assert!(variable["sd"][0].is_null() && variable["quantiles"][0][0].is_null());
    }
}

/// With three regimes, tsDyn forecasts by the middle equation above the upper threshold too.
fn as_tsdyn_forecasts(model: &str) -> String {
    let mut model = serde_json::to_value(Model::from_toml(model).unwrap()).unwrap();
    let regimes = &mut model["variable"][0]["regime"];
    regimes[2] = regimes[1].clone();
    serde_json::from_value::<Model>(model).unwrap().to_toml()
}

/// The expected value is tsDyn's own upper equation, at the values of 1934 and 1933.
#[test]
fn a_skeleton_uses_the_third_regime() {
    let folder = Folder::new();
    folder.ok(&format!("{LYNX_SETAR} --regimes 3"));
    let found = folder.json("forecast m.toml --method skeleton");
    let expected = 1.1656919479037227 + 1.5992540700908242 * 3396f64.log10()
        - 1.0115754904951997 * 2657f64.log10();
    assert_close(numbers(&found["variables"][0]["mean"])[0], expected, 1e-9);
}

const TSDYN_LSTAR: &str = "
[[variable]]
name = 'y'
model = 'star'
switch = { delay = 2, gamma = 11.153834351444262, location = 3.3391985263690303 }
sigma = 0.2
history = 3
[[variable.regime]]
intercept = 0.48910141621163294
ar = [1.2465399265325365, -0.36643279997105765]
[[variable.regime]]
intercept = -0.5349744088769633
ar = [1.6698067898421279, -0.62104159974776975]
";

#[test]
fn the_exact_arima_forecast_agrees_with_r() {
    let (folder, case) = (Folder::new(), &peers("arima")[0]);
    folder.ok("fit arima @/tests/data/nile.csv --order 0,1,1 -o m.toml");
    let found = folder.json("forecast m.toml --method exact --horizon 5");
    assert_eq!(found["dates"][4], "1975");
    // R's optimiser leaves theta off by 1e-6, which moves these by about 1e-4.
    for (ours, theirs) in [("mean", "forecast"), ("sd", "sd")] {
        for step in 0..5 {
            assert_close(
                numbers(&found["variables"][0][ours])[step],
                numbers(&case[theirs])[step],
                2e-3,
            );
        }
    }
}

#[test]
fn closed_forms_of_linear_models_and_their_levels_agree_with_simulation() {
    let folder = Folder::new();
    for options in [
        "ar --transform log-diff --order 2 --seasonal-order 1 --intercept seasonal",
        "arima --transform log10,seasonal-diff,demean --order 1,0,2",
        "arima --transform diff --order 1,0,1",
    ] {
        folder.ok(&format!(
            "fit {options} @/configs/data/us-production.csv -o m.toml"
        ));
        assert_simulation_agrees(&Model::load(folder.path("m.toml")).unwrap(), 3.3);
    }
}

#[test]
fn closed_forms_of_stochastic_unit_roots_agree_with_simulation() {
    for keys in [
        "history = 3",
        "history = 5\ncenter = 2\nalpha = 0.2",
        "history = -2\nalpha = 0\n[variable.draws]\nalpha = [-0.2, 0.1, 0.3]\nsigma = [0.1, 0.3, 0.5]",
    ] {
        // A lognormal whose logarithm has the variance 0.65 of these 14 steps has a kurtosis of 36.
        assert_simulation_agrees(&stur(keys), 36.0);
    }
}

#[test]
fn stur_multipliers_are_those_of_the_formulas() {
    let multiplier = |keys: &str, alpha: &str| {
        let found = run(
            &stur(&format!("history = 1\n{keys}")),
            None,
            json!({ "method": "exact", "alpha": alpha }),
        );
        found.summary.variables[0].mean[11]
    };
    // Equation (3.30), written out.
    let (rho, variance) = (0.36532f64, 0.01902 / (1.0 - 0.36532 * 0.36532));
    let pairs: f64 = (1..12).map(|lag| f64::from(12 - lag) * rho.powi(lag)).sum();
    let printed = (12.0 * -0.01682 + variance / 2.0 * (12.0 + 2.0 * pairs)).exp();
    assert_close(printed, 1.063, 5e-4);
    assert_close(multiplier("alpha = 0.5", "stationary"), printed, 1e-9);
    for (sds, expected) in [(-1.0, 0.973), (1.0, 1.154)] {
        let alpha = format!("alpha = {}", -0.01682 + sds * variance.sqrt());
        assert_close(multiplier(&alpha, "filtered"), expected, 5e-4);
    }
}

/// Far from its center a series all but shows its coefficient: the ratio of its last two values.
#[test]
fn the_coefficient_is_filtered_from_the_data() {
    let model = stur("history = 1000\ntransform = []");
    let data = Series::new("x", Frequency::ANNUAL, vec![990.0, 1000.0, 1000.0, 1100.0]);
    let step = |alpha: &str| {
        run(
            &model,
            Some(&data),
            json!({ "method": "exact", "alpha": alpha }),
        )
        .summary
        .variables[0]
            .mean[0]
    };
    let known = 1100.0 * (-0.01682 + 0.36532 * (1.1f64.ln() + 0.01682) + 0.01902 / 2.0).exp();
    // The linear filter is off by up to the variance of eta over 2, times rho.
    assert_close(step("filtered") / known, 1.0, 0.36532 * 0.01902 / 2.0);
    assert!(step("stationary") < 0.97 * known);
}

#[test]
fn stored_draws_of_alpha_give_way_to_later_data() {
    let model = stur(
        "history = 1000\ntransform = []\nalpha = -1\n[variable.draws]\nalpha = [-1, -2]\nrho = [0.0, 0.5]",
    );
    let data = Series::new("x", Frequency::ANNUAL, vec![1000.0, 1000.0, 1100.0]);
    let found = run(&model, Some(&data), json!({ "method": "exact" }));
    let root = |rho: f64| (-0.01682 + rho * (1.1f64.ln() + 0.01682) + 0.01902 / 2.0).exp();
    // The filter's own uncertainty is about 0.02 here, and one draw stands for it.
    assert_close(
        found.summary.variables[0].mean[0] / 1100.0,
        (root(0.0) + root(0.5)) / 2.0,
        0.5 * 0.02,
    );
}

#[test]
fn one_step_of_the_lynx_setar_is_as_wide_as_its_regime() {
    let folder = Folder::new();
    let fit = folder.json(LYNX_SETAR);
    let sigma = fit["model"]["variable"][0]["regime"][1]["sigma"]
        .as_f64()
        .unwrap();
    let found = &folder.json("forecast m.toml --horizon 1 --paths 100000 --quantiles 0.05,0.95")["variables"]
        [0];
    let end = |index: usize| found["quantiles"][index][0].as_f64().unwrap();
    assert_close(
        end(1) - end(0),
        2.0 * 1.6448536 * sigma,
        4.5 * 3.0 * sigma / PATHS.sqrt(),
    );
    assert_eq!(found["regime_probabilities"], json!([[0.0], [1.0]]));
}

#[test]
fn the_file_has_the_summary_columns_then_dates_and_regimes() {
    let folder = Folder::new();
    folder.ok(LYNX_SETAR);
    folder.ok("forecast m.toml --horizon 5 --paths 3000 --seed 7 -o f.csv");
    folder.ok("simulate m.toml --horizon 5 --paths 3000 --seed 7 --summary s.csv");
    let (forecast, summary) = (folder.read("f.csv"), folder.read("s.csv"));
    let lines: Vec<&str> = forecast.lines().collect();
    assert_eq!(
        lines[0],
        "variable,step,mean,sd,min,max,q0.005,q0.05,q0.25,q0.5,q0.75,q0.95,q0.995,date,regime.1,regime.2"
    );
    assert_eq!(lines.len(), 11);
    assert!(
        lines
            .iter()
            .zip(summary.lines())
            .all(|(ours, theirs)| ours.starts_with(theirs))
    );
    assert!(lines[10].starts_with("lynx,5,"));
    assert!(lines[10].ends_with(",1939,,"));
}

/// The switch of step 2 is the value of step 1, which is standard normal.
#[test]
fn regime_probabilities_follow_from_the_law_of_the_switch() {
    let text = "[[variable]]\nname = 'y'\nmodel = 'setar'\nswitch = { delay = 1 }\nthresholds = [1.0]\nsigma = 1\n\
                [[variable.regime]]\nintercept = 0\n[[variable.regime]]\nintercept = 3";
    let found = run(
        &Model::from_toml(text).unwrap(),
        None,
        json!({ "paths": PATHS as u64, "horizon": 2 }),
    );
    let (variable, above) = (&found.summary.variables[0], 0.158655254);
    assert_close(
        variable.regime_probabilities[1][1],
        above,
        4.5 * (above * (1.0 - above) / PATHS).sqrt(),
    );
    assert_close(variable.mean[1], 3.0 * above, 4.5 * 1.5 / PATHS.sqrt());
}

#[test]
fn a_bootstrap_draws_only_the_residuals() {
    let text = "[[variable]]\nname = 'y'\nmodel = 'ar'\nar = [0.5]\nsigma = 2\nhistory = 4\nresiduals = [-0.5, -0.5, -0.5, -0.5, 2]";
    let found = run(
        &Model::from_toml(text).unwrap(),
        None,
        json!({ "method": "bootstrap", "horizon": 1 }),
    );
    let variable = &found.summary.variables[0];
    assert_close(variable.min[0], 1.0, 1e-12);
    assert_close(variable.max[0], 6.0, 1e-12);
    assert_close(variable.mean[0], 2.0, 4.5 * 2.0 / 100.0);
}

#[test]
fn every_family_forecasts_itself_and_its_level() {
    let folder = Folder::new();
    for fit in [
        "setar @/configs/data/lynx.csv --transform log --order 1 --intercept none",
        "seasetar @/configs/data/us-production.csv --transform log-diff --order 1 --seasonal-order 1 --delay 1",
        "star @/configs/data/lynx.csv --transform log10 --order 2 --delay 2",
        "seastar @/configs/data/us-production.csv --transform log-diff --order 1 --delay 1",
        "stur @/configs/data/us-unemployment.csv --from 2000 --to 2010 --transform log --center mean --chains 1 --sweeps 600 --draws 20",
    ] {
        folder.ok(&format!("fit {fit} -o m.toml"));
        for method in ["monte-carlo", "bootstrap", "skeleton"] {
            let found = folder.json(&format!("forecast m.toml --method {method}"));
            let means = [0, 1].map(|variable| numbers(&found["variables"][variable]["mean"]));
            assert!(
                means
                    .iter()
                    .all(|means| means.len() == 12 && means.iter().all(|mean| mean.is_finite())),
                "{fit} {method}"
            );
        }
    }
}

#[test]
fn data_become_the_history_and_a_burn_in_is_left_out() {
    let model = Model::from_toml("[run]\nburn_in = 50\n[[variable]]\nname = 'y'\nmodel = 'ar'\nar = [0.5]\nsigma = 1\nhistory = [8]").unwrap();
    let own = run(&model, None, json!({}));
    assert_close(own.summary.variables[0].mean[0], 4.0, 4.5 / 100.0);
    assert!(own.notes[0].contains("burn-in"));
    let paths = Simulation::new(&model, &RunOptions::new(1, 30, 1), &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    let values = paths.values("y").unwrap();
    let found = run(
        &model,
        Some(&Series::new("y", Frequency::ANNUAL, values.to_vec())),
        json!({ "method": "exact" }),
    );
    assert_eq!(found.history("y").unwrap(), values);
    let means = &found.summary.variables[0].mean;
    assert_close(mean(means[..2].iter().copied()), 0.375 * values[29], 1e-12);
}
