//! Contests on observed series.

use pathmill::{
    Backtest, BacktestOptions, FitFamily, ForecastOptions, Frequency, MethodScores, Period,
    Runtime, Series, Transform, backtest, estimate, forecast,
};
use serde_json::{Value, json};

use super::{bundled, contest, log_lynx, mean, numbers};
use crate::support::{Folder, assert_close};

fn scores(result: &Backtest, horizon: usize) -> &[MethodScores] {
    &result.series[0].horizons[horizon].methods
}

fn unemployment(transform: Value) -> Series {
    bundled(
        "us-unemployment",
        json!({ "from": "1989-05", "to": "2011-11", "transform": transform }),
    )
}

/// Holl's ARIMA forecasts add the last correction of the sample at every origin, which a model
/// with a `shift` at step 1 does too. His STUR is the printed one, forecast by (3.30).
#[test]
fn the_fixed_us_contest_has_the_msfes_of_an_independent_implementation() {
    let folder = Folder::new();
    let data = "@/configs/data/us-unemployment.csv --from 1989-05";
    folder.ok(&format!(
        "fit arima {data} --to 2010-02 --order 0,1,1 -o arima.toml"
    ));
    let next = folder.json("forecast arima.toml --method exact");
    let correction =
        next["variables"][0]["mean"][0].as_f64().unwrap() - unemployment(json!([])).values()[249];
    let frozen = json!({ "frequency": "monthly", "variable": [{ "name": "u", "model": "ar", "ar": [1], "sigma": 0.15, "shift": [correction, 0] }] });
    let printed =
        pathmill::Model::load(crate::support::project_file("configs/stur/us.toml")).unwrap();
    let methods = json!(["random-walk", { "model": frozen }, "ar order=1 intercept=none", { "model": printed, "alpha": "stationary", "label": "stur" }]);
    let options = json!({ "method": methods, "horizons": [1, 3, 12], "first_origin": "2010-02", "estimation": "fixed", "paths": 100 });
    let result = contest(&unemployment(json!(["demean"])), options);
    let expected = [
        (21, [0.03524, 0.03544, 0.04369, 0.03314]),
        (19, [0.09158, 0.09216, 0.16977, 0.09350]),
        (10, [0.50000, 0.50225, 1.91879, 0.89899]),
    ];
    for (round, (count, msfes)) in result.series[0].horizons.iter().zip(expected) {
        assert_eq!(round.n, count);
        round
            .methods
            .iter()
            .zip(msfes)
            .for_each(|(found, msfe)| assert_close(found.msfe, msfe, 6e-6));
    }
    let sums: Vec<f64> = result.rank_sums.iter().map(|sums| sums.total).collect();
    assert_eq!(sums, [4.0, 7.0, 12.0, 7.0]);
}

#[test]
fn rolling_forecasts_equal_separate_fits_and_forecasts() {
    let (lynx, runtime) = (bundled("lynx", json!({})), Runtime::default());
    let methods = [
        "setar order=2 delay=2",
        "setar --order 2 --delay 2 --forecast skeleton",
        "setar order=2 delay=2 forecast=bootstrap",
    ];
    for level in [false, true] {
        let options = json!({ "method": methods, "horizons": 2, "origins": 20, "estimation": "rolling", "level": level });
        let result = contest(&log_lynx(), options);
        assert_eq!(result.series[0].horizons[0].dates[19], "1934");
        for origin in 0..20 {
            let window = lynx.values()[origin..origin + 93].to_vec();
            let window = Series::dated(lynx.name(), lynx.period(origin).unwrap(), window)
                .transformed(&[Transform::Log10])
                .unwrap();
            let options = serde_json::from_value(json!({ "order": 2, "delay": 2 })).unwrap();
            let model = estimate(FitFamily::Setar, &window, &options, &runtime)
                .unwrap()
                .model(&window, &options)
                .unwrap();
            for (found, method) in
                scores(&result, 0)
                    .iter()
                    .zip(["monte-carlo", "skeleton", "bootstrap"])
            {
                let options: ForecastOptions = serde_json::from_value(
                    json!({ "method": method, "horizon": 2, "quantiles": [0.95] }),
                )
                .unwrap();
                let own = &forecast(&model, None, &options, &runtime)
                    .unwrap()
                    .summary
                    .variables[usize::from(level)];
                assert_close(found.forecast[origin] / own.mean[1], 1.0, 1e-12);
                assert!(
                    method == "skeleton"
                        || (found.upper[origin] / own.quantiles[0][1] - 1.0).abs() < 1e-12
                );
            }
        }
    }
}

#[test]
fn changing_later_data_changes_no_earlier_forecast() {
    let data = bundled("us-production", json!({}));
    let mut changed = data.values().to_vec();
    changed[118..].iter_mut().for_each(|value| *value *= 1.3);
    let changed = Series::dated(data.name(), data.period(0).unwrap(), changed);
    let given = json!({ "frequency": "quarterly", "variable": [{ "name": "x", "model": "stur", "mean": 0.5, "rho": 0.5, "sigma_eta": 0.3, "sigma": 0.02 }] });
    let methods = json!(["random-walk", "seasonal-naive", "arima order=1,0,1", "setar order=1 delay=1", "ar order=1 intercept=none transform=seasonal-diff,demean", { "model": given }]);
    for (estimation, level) in [
        ("expanding", false),
        ("rolling", true),
        ("fixed", false),
        ("fixed", true),
    ] {
        let options = json!({
            "method": methods, "combine": ["equal", "inverse-msfe", "regression", "encompassing"], "horizons": [1, 3], "paths": 200,
            "first_origin": "1987-Q1", "training": 14, "estimation": estimation, "level": level, "refit": (estimation == "rolling").then_some(3),
        });
        let transforms = [
            Transform::Log,
            Transform::Demean,
            Transform::Diff,
            Transform::Demean,
        ];
        let transforms = if level {
            &[Transform::LogDiff, Transform::Demean]
        } else {
            &transforms[..]
        };
        let [before, after] = [&data, &changed].map(|series| {
            contest(
                &series.clone().transformed(transforms).unwrap(),
                options.clone(),
            )
        });
        for horizon in 0..2 {
            // Ten origins, 1987-Q1 to 1989-Q2, lie before the first changed value.
            for (before, after) in scores(&before, horizon).iter().zip(scores(&after, horizon)) {
                assert_eq!(
                    before.forecast[..10],
                    after.forecast[..10],
                    "{}",
                    before.method
                );
                assert_eq!(
                    format!("{:?}", &before.upper[..10]),
                    format!("{:?}", &after.upper[..10])
                );
                assert_ne!(
                    before.forecast[10..],
                    after.forecast[10..],
                    "{}",
                    before.method
                );
            }
        }
    }
}

#[test]
fn naive_methods_and_their_scores_are_as_by_hand() {
    let series = Series::dated(
        "y",
        Period::parse("2000-Q1", Frequency::QUARTERLY).unwrap(),
        vec![1.0, 2.0, 4.0, 3.0, 2.0, 3.0, 6.0, 5.0, 2.0],
    );
    let result = contest(
        &series,
        json!({ "method": ["random-walk", "seasonal-naive"], "combine": ["equal"], "origins": 3, "estimation": "fixed" }),
    );
    let [walk, seasonal, equal] = scores(&result, 0) else {
        panic!()
    };
    assert_eq!(
        (&walk.forecast, &seasonal.forecast, &equal.forecast),
        (
            &vec![3.0, 6.0, 5.0],
            &vec![4.0, 3.0, 2.0],
            &vec![3.5, 4.5, 3.5]
        )
    );
    assert_eq!(walk.cumulative_error, [3.0, 2.0, -1.0]);
    assert_eq!(
        (walk.msfe, walk.mae, walk.bias),
        (19.0 / 3.0, 7.0 / 3.0, -1.0 / 3.0)
    );
    assert_close(seasonal.msfe_ratio.unwrap(), 8.0 / 19.0, 1e-15);
    assert_close(seasonal.mae_ratio.unwrap(), 4.0 / 7.0, 1e-15);
    assert_eq!([walk.rank, seasonal.rank, equal.rank], [3.0, 1.0, 2.0]);
    // The seasonal changes of the sample are 1 and 1, so sigma is 1 and the errors are 2, 2 and 0.
    assert_close(seasonal.upper[0], 4.0 + 1.6448536269514722, 1e-12);
    assert_eq!((seasonal.coverage, equal.coverage), (Some(1.0 / 3.0), None));
    assert_close(
        seasonal.crps.unwrap(),
        (2.0 * 1.4527918216859033 + 0.23369497725510913) / 3.0,
        1e-9,
    );
}

#[test]
fn simulated_scores_of_distributions_agree_with_closed_forms() {
    for level in [false, true] {
        let options = json!({ "method": ["ar order=2", "ar order=2 forecast=monte-carlo"], "horizons": 2, "origins": 4, "paths": 100_000, "level": level });
        let result = contest(&log_lynx(), options);
        let [exact, simulated] = scores(&result, 0) else {
            panic!()
        };
        // One path moves the estimate by no more than its distance from the centre does.
        let sd = if level {
            1.2 * mean(exact.forecast.iter().copied())
        } else {
            0.4
        };
        assert_close(
            simulated.crps.unwrap(),
            exact.crps.unwrap(),
            4.5 * 2.0 * sd / 100_000f64.sqrt(),
        );
    }
}

#[test]
fn combinations_learn_only_from_errors_that_are_known() {
    let options = json!({
        "method": ["random-walk", "ar order=2 label=ar2", "ar order=1"], "horizons": 2, "origins": 40,
        "combine": ["inverse-msfe of=random-walk,ar2", "regression of=random-walk,ar2", "encompassing"],
    });
    let result = contest(&log_lynx(), options);
    let (all, actual) = (scores(&result, 0), &result.series[0].horizons[0].actual);
    let errors: Vec<Vec<f64>> = all
        .iter()
        .map(|own| {
            actual
                .iter()
                .zip(&own.forecast)
                .map(|(y, f)| y - f)
                .collect()
        })
        .collect();
    let (first, second) = (&all[0].forecast, &all[1].forecast);
    for at in 0..40usize {
        let known = at.saturating_sub(1);
        let dot = |a: &[f64], b: &[f64]| (0..known).map(|t| a[t] * b[t]).sum::<f64>();
        let (mut inverse, mut regression) = ([0.5; 2], [0.5; 2]);
        if known >= 4 {
            let (a, b) = (dot(&errors[0], &errors[0]), dot(&errors[1], &errors[1]));
            inverse = [b / (a + b), a / (a + b)];
            let (aa, ab, bb, ay, by) = (
                dot(first, first),
                dot(first, second),
                dot(second, second),
                dot(first, actual),
                dot(second, actual),
            );
            regression =
                [bb * ay - ab * by, aa * by - ab * ay].map(|weight| weight / (aa * bb - ab * ab));
        }
        for (combined, weights) in all[3..].iter().zip([inverse, regression]) {
            assert_close(
                combined.forecast[at],
                weights[0] * first[at] + weights[1] * second[at],
                1e-9,
            );
        }
        let past: Vec<&[f64]> = errors[..3].iter().map(|errors| &errors[..known]).collect();
        let passes = |own: &usize| {
            known >= 6
                && pathmill::encompassing(past[*own], &past, 2)
                    .unwrap()
                    .p_value
                    >= 0.05
        };
        let members = if (0..3).any(|own| passes(&own)) {
            (0..3).filter(passes).collect()
        } else {
            vec![0, 1, 2]
        };
        assert_close(
            all[5].forecast[at],
            mean(members.iter().map(|&own: &usize| all[own].forecast[at])),
            1e-12,
        );
    }
    assert!(result.warnings[0].contains("too few errors at 5 of its 2-step origins"));
}

#[test]
fn a_refit_interval_holds_the_estimates_between_refits() {
    let run = |extra: Value| {
        let mut options =
            json!({ "method": ["ar order=2", "random-walk"], "combine": ["equal"], "origins": 10 });
        options
            .as_object_mut()
            .unwrap()
            .extend(extra.as_object().unwrap().clone());
        scores(&contest(&log_lynx(), options), 0)[0]
            .forecast
            .clone()
    };
    let (every, fixed, sparse) = (
        run(json!({})),
        run(json!({ "estimation": "fixed" })),
        run(json!({ "refit": 4, "training": 3 })),
    );
    assert_eq!(sparse[..4], fixed[..4]);
    assert_eq!([sparse[4], sparse[8]], [every[4], every[8]]);
    assert!(sparse[5] != every[5] && sparse[5] != fixed[5]);
}

#[test]
fn a_failure_is_reported_and_its_origin_is_scored_for_none() {
    let result = contest(
        &log_lynx(),
        json!({ "method": ["random-walk", "setar order=2 delay=2"], "first_origin": 1825, "origins": 40, "paths": 100 }),
    );
    let (series, round) = (&result.series[0], &result.series[0].horizons[0]);
    assert!(!series.failures.is_empty() && series.failures[0].cause.contains("too short"));
    assert_eq!(
        (series.failures[0].origin.as_str(), round.n),
        ("1825", 40 - series.failures.len())
    );
    assert!(result.warnings[0].contains("`setar` fails at"));
    let errors = (0..40)
        .filter(|&at| round.scored[at])
        .map(|at| round.actual[at] - round.methods[0].forecast[at]);
    assert_close(
        round.methods[0].msfe,
        mean(errors.map(|error| error * error)),
        1e-15,
    );
}

#[test]
fn a_model_file_scores_as_the_fit_that_wrote_it() {
    let folder = Folder::new();
    let data = "@/configs/data/us-production.csv --transform log-diff,demean";
    folder.ok(&format!(
        "fit seastar {data} --to 1988-Q4 --order 1 --delay 1 --seasonal-switch time -o m.toml"
    ));
    for level in ["", "--level"] {
        let arguments = format!(
            "backtest {data} --first-origin 1988-Q4 --estimation fixed --horizons 3 --paths 500 --json {level} --method m.toml --method"
        );
        let output = folder
            .command(&arguments)
            .arg("seastar --order 1 --delay 1 --seasonal-switch time")
            .output()
            .unwrap();
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        let [file, fitted] = [0, 1].map(|method| {
            numbers(&result["series"][0]["horizons"][0]["methods"][method]["forecast"])
        });
        assert_eq!(file.len(), 10);
        file.iter()
            .zip(fitted)
            .for_each(|(file, fitted)| assert_close(*file, fitted, 1e-9));
    }
    let early = folder.ok(&format!(
        "backtest {data} --first-origin 1985-Q4 --method m.toml --paths 100"
    ));
    assert!(
        early
            .stderr
            .contains("fitted to values after the first origin")
    );
}

#[test]
fn results_do_not_depend_on_threads_and_ties_share_ranks() {
    let options = json!({ "method": ["random-walk", "arima order=0,1,0", "setar order=2 delay=2"], "horizons": [1, 2], "paths": 300 });
    let options: BacktestOptions = serde_json::from_value(options).unwrap();
    let series = [
        log_lynx(),
        Series::new(
            "sunspots",
            Frequency::ANNUAL,
            bundled("sunspots", json!({})).values().to_vec(),
        ),
    ];
    let [one, three] = [1, 3].map(|threads| {
        backtest(
            &series,
            &options,
            &Runtime::default().with_threads(threads).unwrap(),
        )
        .unwrap()
    });
    assert_eq!(
        serde_json::to_string(&one).unwrap(),
        serde_json::to_string(&three).unwrap()
    );
    let sums: Vec<_> = one
        .rank_sums
        .iter()
        .map(|sums| (sums.by_horizon[0], sums.total))
        .collect();
    assert_eq!(sums, [(5.0, 10.0), (5.0, 10.0), (2.0, 4.0)]);
}

#[test]
fn the_bundled_contests_run_and_export_every_forecast() {
    let folder = Folder::new();
    folder.ok("backtest @/configs/contests/us-unemployment.toml --paths 100 -o scores.csv --forecasts all.csv");
    assert_eq!(folder.read("scores.csv").lines().count(), 1 + 3 * 7);
    let all = folder.read("all.csv");
    assert_eq!(all.lines().count(), 1 + 7 * (21 + 19 + 10));
    assert!(
        all.lines()
            .nth(1)
            .unwrap()
            .starts_with("unemployment,1,random-walk,2010-02,2010-03,9.9,9.8,")
    );
    let production = folder.json("backtest @/configs/contests/us-production.toml --paths 100 --horizons 2 --method random-walk");
    assert_eq!(
        production["methods"],
        json!([
            "linear",
            "constant-seasons",
            "shared",
            "seastar",
            "seasonal-naive",
            "random-walk"
        ])
    );
    assert_eq!(production["series"][0]["horizons"][0]["n"], 11);
}

#[test]
fn many_columns_and_files_make_one_contest() {
    let folder = Folder::new();
    let rows: String = (0..30)
        .map(|t| format!("{},{},{}\n", 1990 + t, t * t % 7, t * t % 11))
        .collect();
    folder
        .write("one.csv", format!("year,a,b\n{rows}"))
        .write("two.csv", format!("year,a,c\n{rows}"));
    let result =
        folder.json("backtest one.csv two.csv --all-columns --method random-walk --method ar");
    let names: Vec<_> = (0..4)
        .map(|index| result["series"][index]["name"].as_str().unwrap())
        .collect();
    assert_eq!(names, ["one a", "b", "two a", "c"]);
}

#[test]
fn a_model_fitted_to_later_values_draws_a_warning_without_dates_too() {
    let folder = Folder::new();
    let values = log_lynx().values().to_vec();
    let lines = |count: usize| -> String {
        values[..count]
            .iter()
            .map(|value| format!("{value}\n"))
            .collect()
    };
    folder
        .write("early.csv", lines(100))
        .write("all.csv", lines(114));
    folder.ok("fit ar early.csv --transform diff --order 2 -o m.toml");
    for (origin, warns) in [(99, true), (100, false)] {
        let told = folder.ok(&format!(
            "backtest all.csv --transform diff --method m.toml --first-origin {origin}"
        ));
        assert_eq!(told.stderr.contains("flatters"), warns, "{}", told.stderr);
    }
}
