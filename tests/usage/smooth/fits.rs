//! Estimates against tsDyn, an independent implementation and simulated truth.

use pathmill::{FitFamily, Frequency, Runtime, Series};

use super::*;
use crate::support::{Folder, assert_close, reference_file};

fn estimate_of<'a>(fit: &'a Value, name: &str) -> &'a Value {
    &item(&fit["coefficients"], "name", name)["value"]
}

#[test]
fn the_lynx_lstar_reaches_the_polished_optimum_of_tsdyn() {
    let (folder, command) = (
        Folder::new(),
        format!("fit star {LYNX} --order 2 --delay 2"),
    );
    let polished = 4.337_640_907_272_136;
    assert!(number(&folder.json(&command)["ssr"]) <= polished * (1.0 + 1e-12));
    let fit = folder.json(&format!("{command} --gamma-range 0.5,100"));
    assert_eq!(fit["n"], 112);
    assert_relative(&fit["ssr"], polished, 1e-10);
    assert_relative(estimate_of(&fit, "switch.location"), 3.339_635_367, 1e-5);
    // tsDyn gives the second regime as differences from the first. The standard errors are those
    // of SciPy's curve_fit.
    let expected = [
        (
            "intercept",
            0.488_082_78,
            -1.037_615_88,
            [0.182_909_69, 2.443_240_23],
        ),
        (
            "ar.1",
            1.246_558_49,
            0.423_787_79,
            [0.070_925_18, 0.169_487_45],
        ),
        (
            "ar.2",
            -0.366_000_41,
            -0.251_743_60,
            [0.098_956_93, 0.582_444_43],
        ),
    ];
    let named = |name: &str| item(&fit["coefficients"], "name", name);
    for (term, first, difference, errors) in expected {
        for (regime, value) in [first, first + difference].into_iter().enumerate() {
            let found = named(&format!("regime.{}.{term}", regime + 1));
            assert_close(number(&found["value"]), value, 1e-4);
            assert_relative(&found["se"], errors[regime], 1e-4);
        }
    }
    assert_relative(&named("switch.gamma")["se"], 7.371_610_33, 1e-4);
    assert_relative(&named("switch.location")["se"], 0.102_602_1, 1e-4);
}

#[test]
fn a_fit_does_not_depend_on_units_or_level() {
    let lynx = read("tests/data/lynx_log10.csv", "");
    for shape in ["logistic", "exponential"] {
        let options = format!("order = 2\ndelay = 2\nshape = '{shape}'");
        let plain = fit(FitFamily::Star, &lynx, &options);
        for (scale, level) in [(1e3, 0.0), (1e-3, 0.0), (1.0, 1e4)] {
            let values = lynx.values().iter().map(|value| level + scale * value);
            let series = Series::new("y", Frequency::ANNUAL, values.collect());
            let other = fit(FitFamily::Star, &series, &options);
            assert_close(
                other.criteria.ssr / (scale * scale),
                plain.criteria.ssr,
                1e-8,
            );
            for (a, b) in plain
                .weights("regime.2")
                .unwrap()
                .iter()
                .zip(other.weights("regime.2").unwrap())
            {
                assert_close(*a, *b, 1e-4);
            }
        }
    }
    let raw = Folder::new().json("fit star @/configs/data/lynx.csv --order 2 --delay 2");
    assert!(number(&raw["ssr"]) < number(&item(&raw["nested"], "form", "linear")["ssr"]));
}

#[test]
fn held_transitions_give_the_reference_regression_and_diagnostics() {
    let held = "--delay 2 --seasonal-switch time --gamma 2600,108.8 --threshold -0.01,0.64";
    let fit = Folder::new().json(&format!("fit seastar {PRODUCTION} {PAPER} {held}"));
    let reference = reference();
    let expected = &reference["fixed_transitions"];
    assert_eq!(fit["n"], 106);
    assert_relative(&fit["ssr"], number(&expected["rss"]), 1e-10);
    let keys = [
        ("phi_r", "1.ar"),
        ("phi_e", "2.ar"),
        ("delta_r", "1.intercept"),
        ("delta_e", "2.intercept"),
    ];
    for (theirs, ours) in keys {
        for (place, value) in (1..).zip(expected["model"][theirs].as_array().unwrap()) {
            assert_relative(
                estimate_of(&fit, &format!("regime.{ours}.{place}")),
                number(value),
                1e-8,
            );
        }
    }
    assert_relative(
        estimate_of(&fit, "outlier.1975-Q1"),
        number(&expected["outliers"][1]),
        1e-8,
    );
    for (form, expected) in [("full", expected), ("linear", &reference["linear"])] {
        let model = item(&fit["nested"], "form", form);
        assert_relative(&model["aic"], number(&expected["aic_bic"][0]), 1e-10);
        assert_relative(&model["bic"], number(&expected["aic_bic"][1]), 1e-10);
    }
    let residuals: Vec<f64> = fit["residuals"]
        .as_array()
        .unwrap()
        .iter()
        .map(number)
        .collect();
    let moment = |power| residuals.iter().map(|e| e.powi(power)).sum::<f64>() / 106.0;
    let skewness = &item(&fit["diagnostics"], "test", "skewness")["statistic"];
    assert_relative(
        skewness,
        moment(3) / moment(2).powf(1.5) * (106.0f64 / 6.0).sqrt(),
        1e-9,
    );
    let diagnostics = fit["diagnostics"].as_array().unwrap();
    for lags in 1..=4 {
        let is_wanted =
            |test: &&Value| test["test"] == "serial-correlation" && test["lags"] == lags;
        let found = diagnostics.iter().find(is_wanted).unwrap();
        let expected = &expected["serial_correlation"][lags - 1];
        assert_relative(&found["statistic"], number(&expected["stat"]), 1e-6);
        assert_relative(&found["p_value"], number(&expected["p"]), 1e-6);
    }
}

#[test]
fn the_us_seastar_reaches_the_reference_optimum_and_names_its_bound() {
    let command = format!("fit seastar {PRODUCTION} {PAPER} --delay 2 --seasonal-switch time");
    let fit = Folder::new().json(&command);
    assert!(number(&fit["ssr"]) <= number(&reference()["nls"]["rss"]) * (1.0 + 1e-6));
    assert_close(
        number(estimate_of(&fit, "seasonal_switch.location")),
        0.649,
        0.002,
    );
    assert!(
        fit["warnings"]
            .to_string()
            .contains("switch.gamma ended on its upper bound")
    );
    for form in ["constant-seasons", "linear"] {
        let delay = if form == "linear" { "" } else { "--delay 2" };
        let alone = Folder::new().json(&format!(
            "fit seastar {PRODUCTION} {PAPER} --form {form} {delay}"
        ));
        assert_eq!(alone["ssr"], item(&fit["nested"], "form", form)["ssr"]);
        assert!(number(&alone["ssr"]) > number(&fit["ssr"]));
    }
}

#[test]
#[ignore = "needs PATHMILL_REFERENCE_DIR"]
fn the_federal_reserve_vintage_agrees_too() {
    let text = std::fs::read_to_string(reference_file("reference/seasonal-fits.json")).unwrap();
    let all: Value = serde_json::from_str(&text).unwrap();
    let expected = &all["seastar"]["fed_2024_vintage"];
    let levels: Vec<_> = expected["levels"]
        .as_array()
        .unwrap()
        .iter()
        .map(Value::to_string)
        .collect();
    let (folder, data) = (
        Folder::new(),
        "fed.csv --start 1960-Q1 --transform log-diff",
    );
    folder.write("fed.csv", format!("value\n{}\n", levels.join("\n")));
    let fit = folder.json(&format!(
        "fit seastar {data} {PAPER} --delay 2 --seasonal-switch time"
    ));
    assert!(number(&fit["ssr"]) <= number(&expected["nls"]["rss"]) * 1.001);
    super::linearity::assert_table_1(
        &folder.json(&format!("test seastar {data} --order 5")),
        &expected["table1"],
    );
}

/// Fits each series, and checks every estimate's mean and the coverage of its 95% interval.
fn assert_recovered(family: FitFamily, all: &[Series], options: &str, truth: &[(&str, f64)]) {
    let (options, runtime) = (toml::from_str(options).unwrap(), Runtime::default());
    let estimate = |series| pathmill::estimate(family, series, &options, &runtime).unwrap();
    let fits: Vec<_> = all.iter().map(estimate).collect();
    let count = fits.len() as f64;
    for &(name, value) in truth {
        let named = fits
            .iter()
            .map(|fit| fit.coefficients.iter().find(|c| c.name == name).unwrap());
        let ratios: Vec<f64> = named.map(|c| (c.value - value) / c.se.unwrap()).collect();
        // Standard normal ratios have a mean within 4 s.e. of 0, and a mean square within 4 of 1.
        let mean = ratios.iter().sum::<f64>() / count;
        let square = ratios.iter().map(|ratio| ratio * ratio).sum::<f64>() / count;
        assert!(
            mean.abs() < 4.0 / count.sqrt(),
            "{name}: mean t ratio {mean}"
        );
        assert!(
            (square - 1.0).abs() < 4.0 * (2.0 / count).sqrt(),
            "{name}: mean square {square}"
        );
    }
}

fn star(shape: &str, gamma: f64) -> String {
    format!(
        "[[variable]]\nname = 'y'\nmodel = 'star'\nsigma = 1\n\
         switch = {{ delay = 2, gamma = {gamma}, location = 0.3, shape = '{shape}' }}\n\
         regime = [{{ intercept = 0.5, ar = [0.8, -0.3] }}, {{ intercept = -0.2, ar = [-0.5, 0.1] }}]"
    )
}

#[test]
fn simulated_stars_are_recovered_with_honest_standard_errors() {
    for (shape, gamma) in [("logistic", 3.0), ("exponential", 1.5)] {
        let truth = [
            ("regime.1.intercept", 0.5),
            ("regime.1.ar.1", 0.8),
            ("regime.2.ar.1", -0.5),
            ("regime.2.ar.2", 0.1),
            ("switch.gamma", gamma),
            ("switch.location", 0.3),
            ("sigma", 1.0),
        ];
        let options = format!("order = 2\ndelay = 2\nshape = '{shape}'");
        assert_recovered(
            FitFamily::Star,
            &simulated(&star(shape, gamma), 40, 2000),
            &options,
            &truth,
        );
    }
}

#[test]
fn the_strategy_finds_the_delay_and_the_shape() {
    for (shape, gamma) in [("logistic", 3.0), ("exponential", 1.5)] {
        let series = &simulated(&star(shape, gamma), 1, 3000)[0];
        let fit = fit(FitFamily::Star, series, "order = 3");
        assert_eq!(fit.selected("delay").unwrap(), 2);
        assert_eq!(
            serde_json::to_value(&fit).unwrap()["transitions"][0]["shape"],
            shape
        );
        assert_eq!(
            super::fit(FitFamily::Star, series, "order = 3\ncriterion = 'ssr'")
                .selected("delay")
                .unwrap(),
            2
        );
    }
    // The orders that NumPy finds for log lynx, on the rows that the highest order leaves.
    let lynx = read("tests/data/lynx_log10.csv", "");
    for (criterion, highest, order) in [("aic", 12, 11), ("aic", 7, 7), ("bic", 7, 2)] {
        let options = format!("delay = 2\nmax_order = {highest}\ncriterion = '{criterion}'");
        assert_eq!(
            fit(FitFamily::Star, &lynx, &options)
                .selected("regime.1.order")
                .unwrap(),
            order
        );
    }
}

#[test]
fn a_simulated_seastar_with_three_seasons_and_unequal_orders_is_recovered() {
    let model = "frequency = 3\n[[variable]]\nname = 'y'\nmodel = 'seastar'\nsigma = 1\n\
        switch = { delay = 1, window = 3, gamma = 1.5, location = 0.5 }\n\
        seasonal_switch = { time_first = -2, time_scale = 1497, gamma = 15, location = 0.6 }\n\
        regime = [{ intercept = [2, 0, -2], ar = [0.6] }, { intercept = [-1, 2, -0.5], ar = [-0.4, 0.3] }]";
    let truth = [
        ("regime.1.intercept.1", 2.0),
        ("regime.2.intercept.2", 2.0),
        ("regime.1.ar.1", 0.6),
        ("regime.2.ar.2", 0.3),
        ("switch.location", 0.5),
        ("seasonal_switch.gamma", 15.0),
        ("seasonal_switch.location", 0.6),
    ];
    let all = simulated(model, 20, 1500);
    assert_recovered(
        FitFamily::Seastar,
        &all,
        "order = [1, 2]\ndelay = 1\nseasonal_switch = 'time'",
        &truth,
    );
    let chosen = fit(FitFamily::Seastar, &all[0], "order = 2");
    assert_eq!(
        (chosen.selected("delay"), chosen.selected("seasonal_delay")),
        (Some(1), None)
    );
}

#[test]
fn another_column_may_act_later_than_the_order() {
    let folder = Folder::new();
    folder.write(
        "truth.toml",
        "[[variable]]\nname = 'x'\nmodel = 'ar'\nsigma = 1\n\
         [[variable]]\nname = 'y'\nmodel = 'star'\nsigma = 0.3\n\
         switch = { of = 'x', delay = 3, gamma = 4, location = 0 }\n\
         regime = [{ intercept = 2, ar = [0.3] }, { intercept = -2, ar = [0.6] }]",
    );
    folder.ok("simulate truth.toml --paths 1 --horizon 200 -o both.csv");
    folder.ok("fit star both.csv --column y --switch-column x --order 1 -o m.toml");
    let fitted: toml::Table = folder.read("m.toml").parse().unwrap();
    assert_eq!(
        fitted["variable"][0]["switch"]["delay"].as_integer(),
        Some(3)
    );
}
