//! What a fit promises beyond its arithmetic: honest sets, due warnings and sane forecasts.

use pathmill::{Fit, Model, RunOptions, Runtime, Series, Simulation};
use serde_json::{Value, json};

use crate::support::{Folder, assert_close};

const DATA: &str = "@/tests/data/fits";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn coefficient<'a>(fit: &'a Value, name: &str) -> &'a Value {
    let mut all = fit["coefficients"].as_array().unwrap().iter();
    all.find(|it| it["name"] == name).expect(name)
}

fn says(list: &Value, phrase: &str) -> bool {
    list.to_string().contains(phrase)
}

fn covers_zero(fit: &Value) -> bool {
    let mut intervals = fit["threshold_sets"][0]["intervals"]
        .as_array()
        .unwrap()
        .iter();
    intervals.any(|it| number(&it[0]) <= 0.0 && 0.0 < number(&it[1]))
}

/// Fits to `count` quarterly series of a variable with these keys.
fn fits(variable: &str, (count, n): (usize, usize), family: &str, options: &str) -> Vec<Fit> {
    let model = format!("frequency = 4\n[[variable]]\nname = 'y'\n{variable}");
    let (model, runtime) = (Model::from_toml(&model).unwrap(), Runtime::default());
    let mut run = RunOptions::new(count as u64, n, 1);
    run.burn_in = Some(200);
    let simulation = Simulation::new(&model, &run, &runtime).unwrap();
    let (paths, options) = (
        simulation.paths().unwrap(),
        toml::from_str(options).unwrap(),
    );
    let fit = |path| {
        let values = paths.path("y", path).unwrap().to_vec();
        let series = Series::new("y", model.frequency(), values);
        pathmill::fit(family.parse().unwrap(), &series, &options, &runtime).unwrap()
    };
    (0..count).map(fit).collect()
}

fn share(fits: &[Fit], holds: impl Fn(&Value) -> bool) -> f64 {
    fits.iter().filter(|fit| holds(&json!(fit))).count() as f64 / fits.len() as f64
}

fn setar(first: &str, second: &str) -> String {
    format!(
        "model = 'setar'\nswitch = {{ delay = 1 }}\nthresholds = [0]\n\
         regime = [{{ {first} }}, {{ {second} }}]"
    )
}

#[test]
fn the_set_of_a_sharp_threshold_covers_it_and_draws_no_warning() {
    let fit = Folder::new().json(&format!("fit setar {DATA}/jump.csv --order 1 --delay 1"));
    assert!(
        covers_zero(&fit),
        "{}",
        fit["threshold_sets"][0]["intervals"]
    );
    let process = setar(
        "intercept = 1, ar = [0.5], sigma = 1",
        "intercept = -1, ar = [0.3], sigma = 1",
    );
    for options in ["order = 1\ndelay = 1", ""] {
        let all = fits(&process, (40, 250), "setar", options);
        assert!(share(&all, covers_zero) >= 0.9);
        assert!(share(&all, |fit| fit["warnings"] != json!([])) <= 0.2);
    }
}

#[test]
fn the_classic_threshold_models_are_not_doubted() {
    for rest in [
        "lynx_log10.csv",
        "lynx_log10.csv --order 2 --delay 2",
        "sunspot_hansen.csv",
    ] {
        let fit = Folder::new().json(&format!("fit setar @/tests/data/{rest}"));
        assert!(!says(&fit["warnings"], "`fit ar`"), "{rest}");
    }
}

#[test]
fn unequal_sigmas_draw_a_warning_whose_remedy_finds_the_threshold() {
    let command = format!("fit setar {DATA}/sigmas.csv --order 1 --delay 1");
    let by_ssr = Folder::new().json(&command);
    assert!(!covers_zero(&by_ssr) && says(&by_ssr["warnings"], "--criterion aic"));
    let by_aic = Folder::new().json(&format!("{command} --criterion aic"));
    assert!(covers_zero(&by_aic));
    assert_eq!(by_aic["warnings"], json!([]));
}

#[test]
fn a_threshold_in_sigma_alone_is_evidence() {
    let process = setar("ar = [0.3], sigma = 1", "ar = [0.3], sigma = 3");
    let all = fits(&process, (10, 250), "setar", "");
    assert_eq!(share(&all, |fit| says(&fit["warnings"], "`fit ar`")), 0.0);
}

#[test]
fn a_kink_warns_that_the_standard_errors_are_too_small() {
    let process = setar("ar = [0.7], sigma = 1", "ar = [-0.5], sigma = 1");
    let all = fits(&process, (100, 250), "setar", "order = 1\ndelay = 1");
    let misses_in_silence = |fit: &Value| {
        let found = coefficient(fit, "regime.2.intercept");
        number(&found["t_ratio"]).abs() > 1.96 && fit["warnings"] == json!([])
    };
    // Without the warning a quarter miss. This is the promised tenth and two standard errors.
    assert!(share(&all, misses_in_silence) <= 0.16);
    assert!(share(&all, |fit| says(&fit["warnings"], "too small")) > 0.5);
}

#[test]
fn regimes_fitted_to_linear_data_are_doubted() {
    let fit = Folder::new().json(&format!("fit setar {DATA}/linear.csv"));
    assert!(says(&fit["warnings"], "no evidence of a threshold"));
    for means in ["0", "[0, 2, 4, 1]"] {
        let process = format!("model = 'ar'\nintercept = {means}\nar = [0.5]\nsigma = 1");
        for family in ["setar", "seasetar", "star"] {
            let all = fits(&process, (30, 150), family, "");
            let doubted = share(&all, |fit| says(&fit["warnings"], "`fit ar`"));
            assert!(doubted >= 0.8, "{family} with means {means}: {doubted}");
        }
    }
}

#[test]
fn a_regime_takes_the_intercept_of_a_season_that_it_lacks_from_the_other() {
    let data = format!("{DATA}/strong_seasons.csv --frequency 4 --intercept seasonal");
    let fit = Folder::new().json(&format!("fit setar {data} --order 0 --delay 1"));
    assert!(says(&fit["notes"], "never fall"));
    let mut shared = 0;
    for season in 1..=4 {
        let [low, high] =
            [1, 2].map(|at| coefficient(&fit, &format!("regime.{at}.intercept.{season}")));
        if low["se"].is_null() || high["se"].is_null() {
            assert_close(number(&low["value"]), number(&high["value"]), 1e-12);
            shared += 1;
        }
    }
    assert!(shared > 0);
    // The intercepts that are estimated, two sigmas and the threshold.
    assert_eq!(fit["parameters"], 8 - shared + 3);
    for rest in ["", "--order 1 --seasonal-order 1", "--order 1 --draws 20"] {
        Folder::new().ok(&format!("fit seasetar {data} {rest}"));
    }
}

#[test]
fn a_search_shrinks_to_what_the_sample_allows() {
    let folder = Folder::new();
    let command = format!("fit seasetar {DATA}/strong_seasons.csv --frequency 4");
    assert!(says(&folder.json(&command)["notes"], "usual search"));
    folder.fails(
        &format!("{command} --max-seasonal-order 9"),
        2,
        &["too short"],
    );
    // Two regimes of an intercept need four rows each, and the switch one value more.
    folder.write("8.csv", "3\n1\n4\n1.5\n5\n9\n2\n6\n");
    folder.fails(
        "fit seasetar 8.csv --frequency 4",
        2,
        &["at least 9 values"],
    );
    folder.write("9.csv", folder.read("8.csv") + "5.5\n");
    folder.ok("fit seasetar 9.csv --frequency 4");
}

#[test]
fn no_transition_leaves_a_season_without_rows() {
    let folder = Folder::new();
    for rest in ["", "--order 1"] {
        let data = format!("{DATA}/short_quarters.csv --start 2015-Q1");
        let fit = folder.json(&format!("fit seastar {data} {rest} -o m.toml"));
        for regime in ["seasonal.1", "seasonal.2"] {
            let weights = fit["weights"][regime].as_array().unwrap();
            for season in 0..4 {
                let weight: f64 = weights.iter().skip(season).step_by(4).map(number).sum();
                assert!(weight > 0.9 - 1e-9, "{regime}: {weight}");
            }
        }
        // The data run from 100 to 127.
        let forecast = folder.json("forecast m.toml --horizon 8 --seed 1");
        for mean in forecast["variables"][0]["mean"].as_array().unwrap() {
            assert_close(number(mean), 113.5, 5.5 * 27.0);
        }
    }
}

#[test]
fn default_smooth_fits_to_short_series_forecast_near_their_data() {
    let process = "model = 'ar'\nintercept = [0, 2, 4, 1]\nar = [0.9]\nsigma = 1";
    let mut retreated = 0.0;
    for family in ["star", "seastar"] {
        let all = fits(process, (25, 36), family, "");
        retreated += share(&all, |fit| says(&fit["warnings"], "usual search"));
        for fit in all {
            let options = toml::from_str("horizon = 8\npaths = 1000\nseed = 1").unwrap();
            let found = pathmill::forecast(&fit.model, None, &options, &Runtime::default());
            assert!(
                !json!(found.unwrap())
                    .to_string()
                    .contains("far outside the data")
            );
        }
    }
    assert!(retreated > 0.0);
}

#[test]
fn a_seastar_too_large_for_its_sample_keeps_its_seasons_constant() {
    let command = format!("fit seastar {DATA}/short_quarters.csv --start 2015-Q1 --to 2020-Q4");
    let fit = Folder::new().json(&command);
    assert_eq!(fit["form"], "constant-seasons");
    assert!(says(&fit["warnings"], "--form constant-seasons"));
    Folder::new().fails(&format!("{command} --form full"), 2, &["too short"]);
}

#[test]
fn the_exponential_model_of_a_real_exchange_rate_is_recovered() {
    let (folder, data) = (Folder::new(), format!("{DATA}/estar.csv --delay 1"));
    let free = folder.json(&format!("fit star {data} --order 1 --shape exponential"));
    assert!(number(&free["transitions"][0]["scaled_gamma"]) < 0.5);
    let command = format!("fit star {data} --inner-unit-root --threshold 0 --intercept none");
    // The expected values are those of SciPy's curve_fit on the restricted equations.
    let fit = folder.json(&format!("{command} --order 2 --gamma 0.01"));
    for (name, value, se) in [
        ("regime.1.ar.1", 1.055_054_081, 0.033_547_912),
        ("regime.1.ar.2", -0.055_054_081, 0.033_547_912),
        ("regime.2.ar.1", -0.186_077_486, 0.407_607_545),
        ("regime.2.ar.2", 0.225_805_141, 0.460_443_655),
    ] {
        assert_close(number(&coefficient(&fit, name)["value"]), value, 1e-5);
        assert_close(number(&coefficient(&fit, name)["se"]), se, 1e-5);
    }
    let fit = folder.json(&format!("{command} --order 1"));
    assert_eq!(coefficient(&fit, "regime.1.ar.1")["value"], 1.0);
    assert_close(number(&fit["ssr"]), 1_459.476_116, 1e-5);
    folder.fails(
        &format!("{command} --shape logistic"),
        2,
        &["no inner regime"],
    );
    folder.fails(&format!("{command} --order 1,0"), 2, &["a lag in both"]);
}

#[test]
fn the_mean_as_center_warns_near_a_unit_root_only() {
    let warns = |data: &str| {
        let fit = Folder::new().json(&format!("fit stur {data} --method qml"));
        says(&fit["warnings"], "poor estimate of the center")
    };
    let rates = "@/configs/data/us-unemployment.csv --from 1989-05 --to 2010-02";
    assert!(warns(&format!("{rates} --center mean")));
    assert!(warns(&format!("{rates} --transform demean")));
    assert!(!warns(rates));
    assert!(!warns(&format!("{DATA}/linear.csv --center mean")));
}

#[test]
fn no_arima_is_less_likely_than_one_that_it_nests() {
    let likelihood = |p: usize, q: usize| {
        let command = format!("fit arima {DATA}/seasonal_walk.csv --order {p},0,{q}");
        number(&Folder::new().json(&command)["log_likelihood"])
    };
    let [[small, wider], [longer, whole]] = [2, 3].map(|p| [2, 3].map(|q| likelihood(p, q)));
    assert!(small <= wider.min(longer) + 1e-6 && wider.max(longer) <= whole + 1e-6);
}
