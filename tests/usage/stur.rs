//! `fit stur` and `fit arima`.

use pathmill::{Estimate, FitFamily, Model, RunOptions, Runtime, Series, Simulation, estimate};
use serde_json::{Value, json};

use crate::support::{Folder, assert_close};
use crate::unit_roots::{US, annual, csv, shipped};

fn named(list: &Value, name: &str, key: &str) -> f64 {
    let found = list
        .as_array()
        .unwrap()
        .iter()
        .find(|item| item["name"] == name);
    found.unwrap()[key].as_f64().unwrap()
}

fn fitted(family: FitFamily, series: &Series, options: &Value) -> Estimate {
    let options = serde_json::from_value(options.clone()).unwrap();
    estimate(family, series, &options, &Runtime::default()).unwrap()
}

fn simulated(model: &Model, paths: usize, steps: usize) -> Vec<Series> {
    let run = RunOptions::new(paths as u64, steps, 1);
    let all = Simulation::new(model, &run, &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    (0..paths)
        .map(|path| annual(all.path(model.variables()[0], path).unwrap().to_vec()))
        .collect()
}

fn process(keys: &str) -> Model {
    Model::from_toml(&format!("format = 1\n[[variable]]\nname = 'x'\n{keys}")).unwrap()
}

fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let (count, mean) = (
        values.len() as f64,
        values.iter().sum::<f64>() / values.len() as f64,
    );
    (
        mean,
        (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt(),
    )
}

/// Errors over their own standard errors must have mean 0 and
/// s.d. 1, each within 3.5 standard errors.
#[track_caller]
fn assert_recovers(estimates: &[Estimate], truth: &[(&str, f64)]) {
    let count = estimates.len() as f64;
    for &(name, truth) in truth {
        let standard = |estimate: &Estimate| {
            let found = estimate
                .coefficients
                .iter()
                .find(|found| found.name == name)
                .unwrap();
            (found.value - truth) / found.se.unwrap()
        };
        let (mean, sd) = mean_and_sd(&estimates.iter().map(standard).collect::<Vec<_>>());
        assert!(mean.abs() < 3.5 / count.sqrt(), "{name}: mean {mean}");
        assert!(
            (sd - 1.0).abs() < 3.5 / (2.0 * count).sqrt(),
            "{name}: s.d. {sd}"
        );
    }
}

#[test]
fn pseudo_likelihood_gives_the_fixtures() {
    for (file, phi, beta, lambda) in [
        (
            "@/tests/data/lakehuron.csv --center mean",
            0.8364451928057547,
            0.5090718526046906,
            0.0,
        ),
        (
            "@/tests/data/nile.csv --transform log,demean",
            0.48628491005519126,
            0.024505100073581403,
            0.06456761590064262,
        ),
        (
            US,
            1.012020547312823,
            0.021425409459911234,
            0.0011911307543474175,
        ),
    ] {
        let fit = Folder::new().json(&format!("fit stur {file} --method qml"));
        for (name, expected) in [("mean", phi), ("var_eps", beta), ("var_a", lambda)] {
            assert_close(named(&fit["coefficients"], name, "value"), expected, 1e-7);
        }
    }
}

#[test]
fn the_written_pseudo_likelihood_model_has_the_fitted_moments() {
    let folder = Folder::new();
    let fit = folder.json(&format!("fit stur {US} --method qml -o model.toml"));
    let value = |name| named(&fit["coefficients"], name, "value");
    let next = simulated(&Model::load(folder.path("model.toml")).unwrap(), 100_000, 1);
    let (mean, sd) = mean_and_sd(&next.iter().map(|path| path.values()[0]).collect::<Vec<_>>());
    // February 2010 had 9.8% unemployment.
    let gap = 9.8 - value("center");
    assert_close(
        mean,
        value("center") + value("mean") * gap,
        3.5 * sd / 100_000f64.sqrt(),
    );
    assert_close(
        sd,
        (value("var_eps") + value("var_a") * gap * gap).sqrt(),
        3.5 * sd / 200_000f64.sqrt(),
    );
}

#[test]
fn the_dissertations_priors_give_the_reference_posterior() {
    let folder = Folder::new();
    let exports = "--draws 50 -o model.toml --posterior draws.csv --coefficient-path path.csv";
    let fit = folder.json(&format!("fit stur {US} --prior dissertation {exports}"));
    for (name, expected, tolerance) in [
        ("m", -0.01951, 0.004),
        ("rho", 0.391, 0.04),
        ("var_eta", 0.01892, 0.0005),
        ("var_eps", 0.06846, 0.001),
    ] {
        assert_close(named(&fit["posterior"], name, "mean"), expected, tolerance);
        assert!(named(&fit["posterior"], name, "r_hat") < 1.01);
    }
    assert!(fit["warnings"].to_string().contains("comes from its prior"));
    assert_eq!(folder.read("draws.csv").lines().count(), 90_001);
    assert!(
        folder
            .read("path.csv")
            .lines()
            .nth(249)
            .unwrap()
            .starts_with("2010-02,")
    );
    let model: toml::Table = folder.read("model.toml").parse().unwrap();
    let variable = &model["variable"][0];
    assert_eq!(variable["draws"]["alpha"].as_array().unwrap().len(), 50);
    for key in ["alpha", "center"] {
        assert_eq!(
            variable[key].as_float(),
            Some(named(&fit["coefficients"], key, "value"))
        );
    }
    folder.ok("simulate model.toml --paths 100 --horizon 12");
}

#[test]
fn both_estimators_recover_a_simulated_truth() {
    let truth = [
        ("m", -0.25),
        ("rho", 0.5),
        ("sigma_eta", 0.4),
        ("sigma", 2.0),
    ];
    let model = process("model = 'stur'\nm = -0.25\nrho = 0.5\nsigma_eta = 0.4\nsigma = 2.0");
    let short = json!({ "chains": 1, "sweeps": 3_000 });
    let fits: Vec<_> = simulated(&model, 30, 1_000)
        .iter()
        .map(|x| fitted(FitFamily::Stur, x, &short))
        .collect();
    assert_recovers(&fits, &truth);

    let model = process("model = 'stur'\nmean = 0.95\nsigma_eta = 0.3\nsigma = 2.0");
    let qml = json!({ "method": "qml" });
    let fits: Vec<_> = simulated(&model, 100, 10_000)
        .iter()
        .map(|x| fitted(FitFamily::Stur, x, &qml))
        .collect();
    assert_recovers(&fits, &[("mean", 0.95), ("sigma_eta", 0.3), ("sigma", 2.0)]);
}

#[test]
fn fits_do_not_depend_on_units() {
    let lake = shipped("lakehuron");
    for (family, options) in [
        (FitFamily::Stur, json!({ "center": "mean", "sweeps": 500 })),
        (
            FitFamily::Stur,
            json!({ "center": "mean", "method": "qml" }),
        ),
        (FitFamily::Arima, json!({ "order": [1, 0, 1] })),
    ] {
        let own = fitted(family, &lake, &options);
        for unit in [1e-30, 1e3] {
            let scaled = fitted(
                family,
                &annual(lake.values().iter().map(|x| x * unit)),
                &options,
            );
            for (own, scaled) in own.coefficients.iter().zip(&scaled.coefficients) {
                let factor = match own.name.as_str() {
                    "sigma" | "center" | "intercept" => unit,
                    "var_eps" => unit * unit,
                    _ => 1.0,
                };
                assert_close(scaled.value / factor, own.value, 1e-6 * own.value.abs());
            }
        }
    }
}

#[test]
fn short_chains_are_doubted_and_do_not_depend_on_the_machine() {
    let (folder, command) = (Folder::new(), format!("fit stur {US} --sweeps 300"));
    let fit = folder.json(&command);
    assert!(fit["warnings"].to_string().contains("mix poorly"));
    assert_eq!(
        fit,
        folder.json(&format!("{command} --threads 1 --simd scalar"))
    );
}

#[test]
fn a_tight_prior_decides_its_parameter() {
    let priors =
        "--prior-m -0.3,1e-4 --prior-rho -0.5,1e-4 --prior-eta 1e8,1e6 --prior-eps 1e8,2e8";
    let fit = Folder::new().json(&format!("fit stur {US} --sweeps 1000 {priors}"));
    for (name, expected) in [
        ("m", -0.3),
        ("rho", -0.5),
        ("var_eta", 0.01),
        ("var_eps", 2.0),
    ] {
        assert_close(named(&fit["posterior"], name, "mean") / expected, 1.0, 1e-3);
    }
}

#[test]
fn arima_agrees_with_r() {
    let folder = Folder::new();
    let fit = folder.json("fit arima @/tests/data/nile.csv --order 0,1,1 -o model.toml");
    assert_close(
        named(&fit["coefficients"], "ma.1", "value"),
        -0.7329424692642089,
        2e-6,
    );
    assert_close(named(&fit["coefficients"], "ma.1", "se"), 0.11432076, 1e-5);
    assert_close(
        named(&fit["coefficients"], "sigma", "value").powi(2),
        20599.867,
        0.01,
    );
    assert_close(
        fit["log_likelihood"].as_f64().unwrap(),
        -632.545625103041,
        1e-7,
    );
    assert_close(fit["aic"].as_f64().unwrap(), 1269.09125, 1e-5);
    assert_eq!(fit["n"], 99);
    // The shocks of two mirrored paths cancel, which leaves R's forecast.
    let mut run = RunOptions::new(2, 5, 1);
    run.antithetic = Some(true);
    let model = Model::load(folder.path("model.toml")).unwrap();
    let pair = Simulation::new(&model, &run, &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    let [up, down] = [0, 1].map(|path| pair.path(model.variables()[0], path).unwrap());
    for step in 0..5 {
        assert_close((up[step] + down[step]) / 2.0, 798.36694, 1e-3);
    }
    assert_eq!(
        folder.json("fit arima @/tests/data/nile.csv")["selected"],
        fit["selected"]
    );
}

#[test]
fn arima_gives_the_fixtures_for_unemployment() {
    let walk = Folder::new().json(&format!("fit arima {US} --order 0,1,0"));
    assert_close(
        named(&walk["coefficients"], "sigma", "value").powi(2),
        0.02353,
        5e-6,
    );
    let fit = Folder::new().json(&format!("fit arima {US} --order 0,1,1"));
    assert_close(named(&fit["coefficients"], "ma.1", "value"), 0.12927, 1e-5);
    assert_close(
        named(&fit["coefficients"], "sigma", "value").powi(2),
        0.02296,
        5e-6,
    );
}

#[test]
fn arima_recovers_a_simulated_truth() {
    // (1 - 0.5 B + 0.3 B^2) (1 - B) x = 0.2 + (1 + 0.4 B) 3 e
    let model =
        process("model = 'ar'\nintercept = 0.2\nar = [1.5, -0.8, 0.3]\nma = [0.4]\nsigma = 3.0");
    let options = json!({ "order": [2, 1, 1], "intercept": "constant" });
    let paths = simulated(&model, 100, 1_000);
    let fits: Vec<_> = paths
        .iter()
        .map(|x| fitted(FitFamily::Arima, x, &options))
        .collect();
    let truth = [
        ("diff_ar.1", 0.5),
        ("diff_ar.2", -0.3),
        ("ma.1", 0.4),
        ("intercept", 0.2),
        ("sigma", 3.0),
    ];
    assert_recovers(&fits, &truth);
    let written = fits[0].model(&paths[0], &Default::default()).unwrap();
    let written: toml::Table = written.to_toml().parse().unwrap();
    let [first, second] = [0, 1].map(|at| fits[0].coefficients[at].value);
    let levels: Vec<f64> = written["variable"][0]["ar"].clone().try_into().unwrap();
    assert_eq!(levels, [1.0 + first, second - first, -second]);
}

#[test]
fn fits_that_cannot_work_are_refused_or_doubted() {
    let folder = Folder::new();
    for (arguments, phrase) in [
        (
            "stur --method qml --chains 2",
            "does not apply to --method qml",
        ),
        (
            "stur --method qml --posterior draws.csv",
            "need `fit stur --method bayes`",
        ),
        (
            "stur --method qml --transform diff",
            "not positively correlated",
        ),
        ("stur --order 2", "does not apply to `stur`"),
        ("stur --sweeps 99999999999", "200 to 1,250,000"),
        ("stur --sweeps 500 --warm-up 500", "0 to 400"),
        ("stur --draws 0", "--draws cannot be 0"),
        ("stur --prior-m 0", "MEAN,SD"),
        ("stur --prior-eta 1,nan", "SHAPE,RATE"),
        ("stur --center 1e30", "lost in rounding"),
        ("arima --order 1", "p,d,q"),
        ("arima --order 0,3,0", "at most 2"),
        ("arima --order 24,1,24", "at least 102 values"),
        ("arima --order 0,1,1 --differences 1", "do nothing"),
    ] {
        folder.fails(
            &format!("fit {arguments} @/tests/data/nile.csv"),
            2,
            &[phrase],
        );
    }
    folder.write("noise.csv", csv((0..200).map(|t| f64::from(t * t).sin())));
    let outcome = folder.ok("fit arima noise.csv --order 0,2,1");
    assert!(outcome.stderr.contains("differenced once too often"));
}
