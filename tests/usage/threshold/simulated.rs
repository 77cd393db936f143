//! Simulate, then fit or test. Tolerances are four standard errors, a false alarm in 16,000.

use pathmill::{Model, RunOptions, Simulation};
use serde_json::json;

use super::*;
use crate::support::assert_close;

/// Paths of the variable `y`, after 200 steps of burn-in.
fn simulate(model: &str, paths: usize, steps: usize) -> Vec<Series> {
    let model = Model::from_toml(model).unwrap();
    let mut run = RunOptions::new(paths as u64, steps, 1);
    run.burn_in = Some(200);
    let simulation = Simulation::new(&model, &run, &Runtime::default()).unwrap();
    let found = simulation.paths().unwrap();
    let values = |path| found.path("y", path).unwrap().to_vec();
    (0..paths)
        .map(|path| Series::new("y", model.frequency(), values(path)))
        .collect()
}

#[test]
fn a_seasetar_is_recovered_with_nothing_given() {
    let model = r#"
        frequency = "quarterly"
        [[variable]]
        name = "y"
        model = "seasetar"
        switch = { delay = 3 }
        thresholds = [0.2]
        regime = [
            { intercept = 0.6, ar = [0.5], seasonal_ar = [0.4], sigma = 1.0 },
            { intercept = -0.5, ar = [-0.3, 0.3], sigma = 0.5 },
        ]"#;
    let series = &simulate(model, 1, 3_000)[0];
    let fit = fit("seasetar", series, json!({ "criterion": "bic" }));
    assert_eq!(
        json!(fit)["selected"],
        json!({
            "delay": 3,
            "regime.1.order": 1,
            "regime.1.seasonal_order": 1,
            "regime.2.order": 2,
            "regime.2.seasonal_order": 0,
        })
    );
    let truth = [0.6, 0.5, 0.4, 1.0, -0.5, -0.3, 0.3, 0.5, 0.2];
    assert_eq!(fit.coefficients.len(), truth.len());
    for (found, truth) in fit.coefficients.iter().zip(truth) {
        // Near the threshold the switch has a value every 0.001, and the grid one every 0.002.
        let error = found.se.unwrap_or(0.005);
        assert!(error < 0.05);
        assert_close(found.value, truth, 4.0 * error);
    }
    assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
}

fn assert_size(paths: &[Series], p_value: impl Fn(usize, &Series) -> f64) {
    let each = paths.iter().enumerate();
    let rejected = each
        .filter(|(path, series)| p_value(*path, series) <= 0.05)
        .count();
    let count = paths.len() as f64;
    assert_close(
        rejected as f64 / count,
        0.05,
        4.0 * (0.05 * 0.95 / count).sqrt(),
    );
}

#[test]
fn asymptotic_tests_hold_their_size() {
    let model = |seasonal: &str| {
        let variable = format!("name = 'y', model = 'ar', ar = [0.5], sigma = 1 {seasonal}");
        simulate(
            &format!("frequency = 4\nvariable = [{{ {variable} }}]"),
            1_000,
            300,
        )
    };
    let (plain, seasonal) = (model(""), model(", seasonal_ar = [0.4]"));
    for name in ["gaps", "gaps-lm", "multiplicative", "seasonality"] {
        let given = json!({ "order": 1, "seasonal_order": 1 });
        assert_size(&seasonal, |_, y| {
            test(name, y, given.clone()).p_value.unwrap()
        });
    }
    for name in [
        "tsay",
        "lin-mudholkar",
        "jarque-bera",
        "arch",
        "serial-correlation",
    ] {
        assert_size(&plain, |_, y| {
            test(name, y, json!({ "order": 1 })).p_value.unwrap()
        });
    }
}

#[test]
fn the_wild_bootstrap_holds_its_size_under_garch() {
    let model = r#"
        [[variable]]
        name = "variance"
        model = "formula"
        history = 1
        formula = "0.05 + 0.1 * e[-1]^2 + 0.85 * variance[-1]"
        [[variable]]
        name = "e"
        model = "formula"
        formula = "sqrt(variance) * shock"
        [[variable]]
        name = "y"
        model = "formula"
        formula = "0.5 * y[-1] + e""#;
    // With 19 replications a test at 5% rejects when the data beat them all.
    assert_size(&simulate(model, 1_000, 250), |path, series| {
        let given = json!({
            "order": 1, "regimes": 2, "bootstrap": "wild", "replications": 19, "seed": path,
        });
        test("threshold", series, given).p_value.unwrap()
    });
}

#[test]
fn the_lynx_have_two_regimes_and_not_three() {
    let result = test("threshold", &lynx(), json!({ "order": 2, "delay": 2 }));
    let p_values: Vec<_> = result
        .parts
        .iter()
        .map(|part| part.p_value.unwrap())
        .collect();
    assert!(
        p_values[0] < 0.01 && p_values[1] < 0.01 && p_values[2] > 0.1,
        "{p_values:?}"
    );
    // tsDyn's 95% point from 200 replications has sqrt(999 / 200) times our standard error.
    let point = &result.parts[0].critical_values[1];
    let error = point.se.unwrap() * (1.0 + 999.0 / 200.0_f64).sqrt();
    assert!(error < 1.5);
    assert_close(point.value, 16.226, 4.0 * error);
}

#[test]
fn draws_spread_as_the_standard_errors_say() {
    let model = "variable = [{ name = 'y', model = 'ar', intercept = 1, ar = [0.5], sigma = 2 }]";
    let (series, draws) = (&simulate(model, 1, 1_000)[0], 800.0);
    let fit = fit_json("ar", series, json!({ "order": 1, "draws": 800 }));
    for coefficient in &fit["coefficients"].as_array().unwrap()[..2] {
        let key = coefficient["name"].as_str().unwrap();
        let drawn = numbers(&fit["model"]["variable"][0]["draws"][key]);
        let deviations = drawn
            .iter()
            .map(|draw| (draw - number(&coefficient["value"])).powi(2));
        let ratio = (deviations.sum::<f64>() / draws).sqrt() / number(&coefficient["se"]);
        assert_eq!(drawn.len(), 800);
        assert_close(ratio, 1.0, 4.0 / (2.0 * draws).sqrt());
    }
}

#[test]
fn draws_cover_thresholds_and_do_not_depend_on_threads() {
    for (family, count) in [("setar", 200), ("star", 3)] {
        let given = options(json!({ "order": 2, "delay": 2, "draws": count }));
        let [one, three] = [1, 3].map(|threads| {
            let runtime = Runtime::default().with_threads(threads).unwrap();
            pathmill::fit(family.parse().unwrap(), &lynx(), &given, &runtime).unwrap()
        });
        assert_eq!(one.model, three.model);
        let draws = &json!(one.model)["variable"][0]["draws"];
        let explosive = number(&json!(one)["stability"]["explosive_draws"]) as usize;
        for coefficient in &one.coefficients {
            assert_eq!(numbers(&draws[&coefficient.name]).len(), count - explosive);
        }
    }
}

#[test]
fn an_explosive_fit_warns() {
    let wobble = |t: i32| lynx().values()[t as usize] / 10.0;
    let growing = undated((0..100).map(|t| 1.04_f64.powi(t) + wobble(t)));
    let fit = fit_json("ar", &growing, json!({ "order": 1 }));
    assert_eq!(fit["stability"]["blown_up"], 1_000);
    assert!(fit["warnings"][0].as_str().unwrap().contains("blows up"));
    assert!(number(&fit["roots"][0]["modulus"]) > 1.03);
}
