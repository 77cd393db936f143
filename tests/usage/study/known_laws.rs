//! Results and their standard errors against closed forms and plain computations.

use pathmill::{Frequency, Model, RunOptions, Runtime, Series, Simulation, TestOptions, TestTail};
use serde_json::{Value, json};

use super::{LAST, Own, number, rows, run, study};
use crate::support::assert_close;

const NOISE: &str = "[process]\nmodel = 'ar'\nsigma = 1";

fn mean_and_sd(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}

/// Over many seeds a row's `value` averages `truth`, and spreads as its `se` says.
#[track_caller]
fn assert_honest(found: &[Value], value: &str, truth: f64) {
    let seeds = found.len() as f64;
    let (mean, sd) = mean_and_sd(found.iter().map(|row| number(row, value)));
    assert_close(mean, truth, 4.0 * sd / seeds.sqrt());
    let variance = mean_and_sd(found.iter().map(|row| number(row, "se").powi(2))).0;
    // A standard deviation from k values has a relative error of 1 / sqrt(2 k).
    assert_close(variance.sqrt() / sd, 1.0, 4.0 / (2.0 * seeds).sqrt());
}

#[test]
fn critical_values_of_a_normal_statistic_lie_in_its_tail() {
    let text = format!("kind = 'critical-values'\nn = 3\nreplications = 300_000\n{NOISE}");
    let study = study(&text)
        .with_statistic("upper", LAST)
        .with_statistic("lower", Own(TestTail::Lower, LAST.1))
        .with_statistic("both", Own(TestTail::Both, LAST.1));
    let expected = [
        (1.644854, 0.103136),
        (-1.644854, 0.103136),
        (1.959964, 0.116890),
    ];
    for (row, (quantile, density)) in rows(&study, "results").iter().zip(expected) {
        let se = (0.05 * 0.95 / 300_000.0_f64).sqrt() / density;
        assert_close(number(row, "value"), quantile, 4.0 * se);
        // The density rests on 477 spacings, and so has a relative error of 4.6%.
        assert_close(number(row, "se") / se, 1.0, 4.0 * 0.046);
    }
}

#[test]
fn size_adjusted_power_is_unbiased_and_its_error_includes_the_critical_values() {
    let text = format!(
        "kind = 'power'\nn = 1\nreplications = 999\n{NOISE}\n[null]\nintercept = 0\n\
         [grid]\nintercept = [0, 2]"
    );
    let study = study(&text).with_statistic("last", LAST);
    let of_seed = |seed| rows(&study.clone().with_seed(seed).unwrap(), "results");
    let found: Vec<_> = (1..=400).map(of_seed).collect();
    // The power is Phi(2 - 1.644854). A binomial error alone would be half of the true one.
    for (cell, truth) in [0.05, 0.638760].into_iter().enumerate() {
        let found: Vec<_> = found.iter().map(|rows| rows[cell].clone()).collect();
        assert_honest(&found, "value", truth);
    }
}

#[test]
fn the_surface_finds_the_asymptote_with_an_error_that_allows_for_shared_shocks() {
    let text = format!("kind = 'critical-values'\nn = [4, 5, 6]\nreplications = 2_000\n{NOISE}");
    let scaled_sum = |series: &[f64]| {
        let n = series.len() as f64;
        Ok(series.iter().sum::<f64>() / n.sqrt() + 7.0 / n)
    };
    let study = study(&text).with_statistic("sum", Own(TestTail::Upper, scaled_sum));
    let of_seed = |seed| rows(&study.clone().with_seed(seed).unwrap(), "surface").remove(0);
    let found: Vec<_> = (1..=200).map(of_seed).collect();
    assert_honest(&found, "asymptote", 1.644854);
    let (slope, sd) = mean_and_sd(found.iter().map(|row| number(row, "b1")));
    assert_close(slope, 7.0, 4.0 * sd / 200.0_f64.sqrt());
}

#[test]
fn the_default_null_goes_through_the_same_demeaning() {
    let text = "kind = 'power'\nn = 60\nreplications = 8_000\ntransform = ['demean']\n\
                tests = [{ name = 'df', trend = 'none' }]\n\
                process = { model = 'ar', ar = [1], sigma = 3 }";
    let row = &rows(&study(text), "results")[0];
    let se = (2.0 * 0.05 * 0.95 / 8_000.0_f64).sqrt();
    assert_close(number(row, "value"), 0.05, 4.0 * se);
}

/// With 21 replications, the critical values at 5%, 10%, ... are 19 of the statistics themselves.
/// `pathmill test` computes those one series at a time, by plain regressions.
#[test]
fn seasonal_statistics_across_lanes_equal_those_of_single_series() {
    let levels: Vec<_> = (1..20).map(|step| f64::from(step) / 20.0).collect();
    let processes = [
        "ar = [0.5], seasonal_ar = [0.5], sigma = 1",
        "ar = [0.5], sigma = 1e-3, intercept = 50, history = 100",
        "ar = [1], sigma = 1e60",
        "ar = [1.9, -0.9], sigma = 1, intercept = 3",
    ];
    let tests = ["gaps", "gaps-lm", "multiplicative", "seasonality"];
    for (process, name) in processes.iter().flat_map(|p| tests.map(|name| (p, name))) {
        for (seasons, order, seasonal_order) in [(4, 1, 1), (12, 2, 2)] {
            let orders = format!("order = {order}\nseasonal_order = {seasonal_order}");
            let study = study(&format!(
                "kind = 'critical-values'\nn = 150\nreplications = 21\nlevels = {levels:?}\n\
                 process = {{ model = 'ar', frequency = {seasons}, {process} }}\n\
                 [[tests]]\nname = '{name}'\n{orders}"
            ));
            let model = format!(
                "frequency = {seasons}\nvariable = [{{ name = 'y', model = 'ar', {process} }}]"
            );
            let plain = plain_statistics(&model, name, &toml::from_str(&orders).unwrap());
            for (row, plain) in rows(&study, "results").iter().zip(&plain[1..]) {
                assert_close(number(row, "value"), *plain, 1e-8 * plain.max(1.0));
            }
        }
    }
}

/// Of the first 21 scenarios, largest first.
fn plain_statistics(model: &str, name: &str, options: &TestOptions) -> Vec<f64> {
    let (model, runtime) = (Model::from_toml(model).unwrap(), Runtime::default());
    let simulation = Simulation::new(&model, &RunOptions::new(21, 150, 1), &runtime).unwrap();
    let (paths, frequency): (_, Frequency) = (simulation.paths().unwrap(), model.frequency());
    let statistic = |path: &[f64]| {
        let series = Series::new("y", frequency, path.to_vec());
        pathmill::test(name, &series, options, &runtime)
            .unwrap()
            .statistic
    };
    let mut all: Vec<_> = paths
        .values("y")
        .unwrap()
        .chunks(150)
        .map(statistic)
        .collect();
    all.sort_by(|a, b| b.total_cmp(a));
    all
}

#[test]
fn failures_are_counted_with_their_reasons() {
    let text =
        format!("kind = 'power'\nn = 1\ntests = [{{ name = 'root', critical = 1 }}]\n{NOISE}");
    let root = |series: &[f64]| match series[0] {
        value if value < -1.0 => Err("far below 0".to_owned()),
        value => Ok(value.sqrt()),
    };
    let study = study(&text).with_statistic("root", Own(TestTail::Upper, root));
    let (row, failures) = (&rows(&study, "results")[0], rows(&study, "failures"));
    let reasons: Vec<_> = failures.iter().map(|row| &row["reason"]).collect();
    assert_eq!(reasons, ["far below 0", "the statistic is not finite"]);
    let counts = [0, 1].map(|at| number(&failures[at], "count"));
    assert_eq!(counts[0] + counts[1], number(row, "failed"));
    assert_close(counts[0], 1586.55, 4.0 * 36.5);
    assert_close(counts[1], 3413.45, 4.0 * 47.4);
    // P(Z > 1 | Z > 0): the rate is among the replications that did not fail.
    assert_close(number(row, "value"), 0.317311, 4.0 * 0.0066);
    assert!(run(&study).to_string().contains("far below 0"));
}

#[test]
fn diverged_paths_fail_and_leave_no_value() {
    let text = "kind = 'critical-values'\nn = 360\nreplications = 70\ntests = ['df']\n\
                process = { model = 'ar', ar = [50], sigma = 1 }";
    let row = &rows(&study(text), "results")[0];
    assert_eq!((&row["value"], &row["failed"]), (&Value::Null, &json!(70)));
    assert_eq!(
        rows(&study(text), "failures")[0]["reason"],
        "the path diverged"
    );
}

#[test]
fn least_squares_has_kendalls_bias_and_its_textbook_spread() {
    let text = "kind = 'estimator'\nn = 401\nburn_in = 50\nreplications = 6_000\n\
                process = { model = 'ar', ar = [0.5], sigma = 2 }\n\
                fit = { family = 'ar', order = 1 }";
    let found = rows(&study(text), "results");
    let row = |parameter: &str, measure: &str| {
        let wanted = |row: &&Value| row["parameter"] == parameter && row["measure"] == measure;
        found.iter().find(wanted).unwrap()
    };
    let (sd, count) = ((0.75 / 400.0_f64).sqrt(), 6_000.0_f64);
    let (of_mean, of_sd) = (sd / count.sqrt(), sd / (2.0 * count).sqrt());
    for (measure, expected, se) in [
        ("bias", -(1.0 + 3.0 * 0.5) / 400.0, of_mean),
        ("sd", sd, of_sd),
        ("rmse", sd.hypot(2.5 / 400.0), of_sd),
        ("coverage", 0.95, (0.05 * 0.95 / count).sqrt()),
    ] {
        assert_close(number(row("ar.1", measure), "value"), expected, 4.0 * se);
        assert_close(number(row("ar.1", measure), "se") / se, 1.0, 0.15);
    }
    assert_eq!(row("sigma", "truth")["value"], 2.0);
    assert_eq!(row("intercept", "truth")["value"], 0.0);
}

#[test]
fn true_values_follow_the_form_of_the_fit() {
    let truths = |keys: &str| {
        let found = rows(
            &study(&format!(
                "kind = 'estimator'\nn = 200\nreplications = 3\n{keys}"
            )),
            "results",
        );
        let known = found.iter().filter(|row| row["measure"] == "truth");
        let pair = |row: &Value| {
            (
                row["parameter"].as_str().unwrap().to_owned(),
                row["value"].clone(),
            )
        };
        Value::Object(known.map(pair).collect())
    };
    let seasonal = "process = { model = 'ar', frequency = 4, ar = [0.5], seasonal_ar = [0.25], sigma = 1 }\n\
                    [fit]\nfamily = 'ar'\norder = 1\nseasonal_order = 1";
    assert_eq!(truths(seasonal)["seasonal_ar.1"], 0.25);
    let full = truths(&format!("{seasonal}\nstructure = 'full'"));
    assert_eq!(
        [&full["ar.2"], &full["ar.4"], &full["ar.5"]],
        [0.0, 0.25, -0.125]
    );
    let differenced = format!("transform = ['diff']\ntruth = {{ sigma = 3 }}\n{seasonal}");
    assert_eq!(truths(&differenced), json!({ "sigma": 3.0 }));
    let arima = truths(
        "process = { model = 'ar', ar = [1.5, -0.5], ma = [0.25], sigma = 2 }\n\
         fit = { family = 'arima', order = [1, 1, 1] }",
    );
    assert_eq!(
        arima,
        json!({ "diff_ar.1": 0.5, "ma.1": 0.25, "sigma": 2.0 })
    );
    let written_out = seasonal.replace("[0.5], seasonal_ar = [0.25]", "{ 1 = 0.5, 4 = 0.25 }");
    assert_eq!(
        truths(&written_out),
        json!({ "intercept": 0.0, "sigma": 1.0 })
    );
    let setar = truths(
        "fit = { family = 'setar', order = 1, delay = 1 }\n[process]\nmodel = 'setar'\nsigma = 1\n\
         switch = { delay = 1 }\nthresholds = [0.1]\nregime = [{ ar = [0.5] }, { ar = [-0.5] }]",
    );
    assert_eq!(
        [&setar["regime.2.ar.1"], &setar["thresholds.1"]],
        [-0.5, 0.1]
    );
}

/// In large samples AIC prefers one lag too many when a chi2(1) variable exceeds 2.
#[test]
fn aic_overfits_as_often_as_theory_says() {
    let text = "kind = 'selection'\nn = 1000\nreplications = 3_000\n\
                process = { model = 'ar', ar = [0.5], sigma = 1 }\n\
                fit = { family = 'ar', max_order = 2, criterion = 'aic' }";
    let found = rows(&study(text), "results");
    let correct = found
        .iter()
        .find(|row| row["outcome"] == "correct")
        .unwrap();
    assert_close(number(correct, "value"), 0.842701, 4.0 * 0.00665);
    let choices = rows(&study(text), "choices");
    assert_eq!(choices[0]["value"], correct["value"]);
}

#[test]
fn the_default_null_serves_only_the_tests_that_assume_a_random_walk() {
    let text = format!(
        "kind = 'power'\nn = 50\nreplications = 1000\ntests = ['df', \
         {{ name = 'df', label = 'given', critical = -2.92 }}, \
         {{ name = 'arch', critical = 'asymptotic' }}]\n{NOISE}"
    );
    let used = rows(&study(&text), "critical");
    // MacKinnon's (2010) 5% point for 49 rows.
    assert_close(
        number(&used[1], "size"),
        0.05,
        4.0 * (0.05 * 0.95 / 1e3f64).sqrt(),
    );
    assert_eq!(used[2]["size"], Value::Null);
    let has_curve = |text: &str| {
        rows(&study(text), "curves")
            .iter()
            .any(|row| row["test"] == "arch")
    };
    assert!(!has_curve(&text));
    assert!(has_curve(&format!("{text}\n[null]\nsigma = 2")));
}

#[test]
fn cells_with_other_seasons_have_nulls_of_their_own() {
    let critical = |grid: &str| {
        let text = format!(
            "kind = 'power'\nreplications = 500\nn = 36\nlevels = [0.05]\ntests = [{{ name = 'lmt', intercept = 'seasonal' }}]\nprocess = {{ model = 'ar', ar = [1], sigma = 1 }}\ngrid.frequency = {grid}"
        );
        number(rows(&study(&text), "critical").last().unwrap(), "value")
    };
    assert_eq!(
        critical("['monthly', 'quarterly']"),
        critical("['quarterly']")
    );
}

#[test]
fn a_study_says_what_it_cannot_know() {
    let printed =
        |keys: &str| run(&study(&format!("replications = 10\nn = 200\n{keys}"))).to_string();
    let misnamed = printed(
        "kind = 'estimator'\nprocess = { model = 'ar', ar = [1.5, -0.5], sigma = 1 }\nfit = { family = 'arima', differences = 1 }\nparameters = ['ar.1']",
    );
    assert!(misnamed.contains("No fit has `ar.1`"), "{misnamed}");
    let endless = printed(
        "kind = 'selection'\nprocess = { model = 'ar', ar = [0.5], ma = [0.7], sigma = 1 }\nfit = { family = 'ar' }",
    );
    assert!(endless.contains("no finite order is true"), "{endless}");
    let garch = "shock = { law = 't', df = 6 }, volatility = { model = 'garch', omega = 0.05, alpha = 0.15, beta = 0.8 }";
    let fatter = printed(&format!(
        "kind = 'estimator'\nprocess = {{ model = 'ar', {garch} }}\nfit = {{ family = 'ar', order = 0, shock = 't' }}\nparameters = ['shock.df']"
    ));
    assert!(!fatter.contains("bias"), "{fatter}");
}

#[test]
fn a_bootstrap_test_has_no_curve_and_an_untrained_combination_has_a_note() {
    let process = "replications = 100\nn = 40\nprocess = { model = 'ar', ar = [1], sigma = 1 }";
    let curves = rows(
        &study(&format!(
            "kind = 'power'\n{process}\ntests = ['df', {{ name = 'df', bootstrap = 'wild', label = 'wild' }}]"
        )),
        "curves",
    );
    assert!(!curves.is_empty() && curves.iter().all(|row| row["test"] == "df"));
    let printed = run(&study(&format!("kind = 'forecast'\n{process}\ncontest = {{ holdout = 2, method = ['random-walk', 'ar order=1'], combine = ['inverse-msfe'] }}"))).to_string();
    assert!(printed.contains("uses equal weights"), "{printed}");
}
