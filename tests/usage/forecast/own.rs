//! Methods of one's own, and what any method may know.

use std::sync::{Arc, Mutex};

use pathmill::{
    BacktestMethod, BacktestOptions, DataOptions, Error, ErrorKind, ForecastOrigin, Forecaster,
    Frequency, Period, PointForecast, Prediction, Result, Runtime, Series, Study, backtest,
};
use serde_json::{Value, json};
use statrs::distribution::{ContinuousCDF, Normal};

use super::{contest, log_lynx, noise};
use crate::support::assert_close;

struct Own<F>(F);

impl<F: Fn(&[f64], usize) -> Result<Prediction> + Send + Sync> Forecaster for Own<F> {
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        self.0(origin.history.values(), origin.horizon)
    }
}

fn own(
    forecast: impl Fn(&[f64], usize) -> Result<Prediction> + Send + Sync + 'static,
) -> BacktestMethod {
    BacktestMethod::new("own", Own(forecast))
}

fn last(history: &[f64], horizon: usize) -> Result<Prediction> {
    Ok(Prediction::points(vec![
        history[history.len() - 1];
        horizon
    ]))
}

fn beside(method: BacktestMethod, series: &Series, options: Value) -> Result<pathmill::Backtest> {
    let mut options: BacktestOptions = serde_json::from_value(options).unwrap();
    options.methods.push(method);
    backtest(std::slice::from_ref(series), &options, &Runtime::default())
}

/// The histories that a method is shown, shortest first.
fn histories(series: &Series, options: Value) -> Vec<Vec<f64>> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let kept = Arc::clone(&seen);
    let spy = own(move |history, horizon| {
        kept.lock().unwrap().push(history.to_vec());
        last(history, horizon)
    });
    beside(spy, series, options).unwrap();
    let mut seen = seen.lock().unwrap().clone();
    seen.sort_by(|a, b| (a.len(), a).partial_cmp(&(b.len(), b)).unwrap());
    seen
}

#[test]
fn a_method_sees_its_sample_and_no_more() {
    let line = Series::new("y", Frequency::ANNUAL, (1..=30).map(f64::from).collect());
    let ends = |options| -> Vec<_> {
        histories(&line, options)
            .iter()
            .map(|it| (it[0], it[it.len() - 1]))
            .collect()
    };
    assert_eq!(
        ends(json!({ "origins": 3, "stride": 4 })),
        [(1.0, 21.0), (1.0, 25.0), (1.0, 29.0)]
    );
    assert_eq!(
        ends(json!({ "first_origin": 20, "stride": 6, "window": 5 })),
        [(16.0, 20.0), (22.0, 26.0)]
    );
    assert_eq!(
        ends(json!({ "origins": 2, "window": 5, "refit": 2 })),
        [(24.0, 28.0), (25.0, 29.0)]
    );
    assert_eq!(ends(json!({ "holdout": 6 })), [(1.0, 24.0)]);
}

#[test]
fn filled_values_are_not_known_before_those_that_they_rest_on() {
    let start = Period::parse("2000-Q1", Frequency::QUARTERLY).unwrap();
    let mut values: Vec<f64> = (0..24).map(|t| f64::from(t * t)).collect();
    values[9..11].fill(f64::NAN);
    let prepared = |values: &[f64], options: &Value| {
        let options: DataOptions = serde_json::from_value(options.clone()).unwrap();
        options
            .prepare(Series::dated("y", start, values.to_vec()))
            .unwrap()
            .series
    };
    let filled = json!({ "missing": "interpolate", "replace_outliers": ["2003-Q3"] });
    let seen = histories(
        &prepared(&values, &filled),
        json!({ "first_origin": "2002-Q2" }),
    );
    assert_eq!(
        (&seen[0][8..], &seen[1][8..], &seen[2][8..]),
        (
            &[64.0; 2][..],
            &[64.0; 3][..],
            &[64.0, 83.0, 102.0, 121.0][..]
        )
    );
    // Until 2004-Q3 is known, the outlier stands at its value a year before, which was a hole.
    assert_eq!(
        [seen[5][14], seen[8][14], seen[9][14]],
        [64.0, 64.0, (102.0 + 324.0) / 2.0]
    );

    values[7..9].fill(f64::NAN);
    let yearly = json!({ "missing": "interpolate", "frequency": "annual", "aggregate": "mean" });
    let changes =
        json!({ "missing": "interpolate", "replace_outliers": ["2003-Q3"], "transform": ["diff"] });
    for (options, first, periods) in [(yearly, "2001", 4), (changes, "2001-Q1", 1)] {
        let rules = json!({ "first_origin": first });
        let all = histories(&prepared(&values, &options), rules.clone());
        for (at, history) in all.iter().enumerate() {
            let known = periods * (history.len() + usize::from(periods == 1));
            let mut changed = values.clone();
            changed[known..]
                .iter_mut()
                .for_each(|value| *value += 1000.0);
            assert_eq!(
                histories(&prepared(&changed, &options), rules.clone())[at],
                *history
            );
        }
    }
}

#[test]
fn a_built_in_method_is_a_forecaster() {
    let (lynx, runtime) = (log_lynx(), Runtime::default());
    let method: BacktestMethod = "setar order=2 delay=2".parse().unwrap();
    let options = json!({ "method": [method], "origins": 3, "estimation": "fixed", "horizons": 2 });
    let result = beside(
        BacktestMethod::new("wrapped", method.clone()),
        &lynx,
        options,
    )
    .unwrap();
    let found = &result.series[0].horizons[0].methods;
    assert_eq!(
        (&found[0].forecast, found[0].crps),
        (&found[1].forecast, found[1].crps)
    );
    assert!(result.warnings.iter().all(|it| !it.contains("cannot hold")));

    let alone: BacktestMethod = "random-walk".parse().unwrap();
    let prediction = alone
        .forecast(&ForecastOrigin::new(&lynx, 2, &runtime))
        .unwrap();
    assert_eq!(
        prediction.point(2, PointForecast::Mean),
        lynx.values().last().copied()
    );
    assert_eq!(prediction.point(3, PointForecast::Mean), None);
    let unheld = beside(own(last), &lynx, json!({ "estimation": "fixed" })).unwrap();
    assert!(unheld.warnings[0].contains("`own` cannot hold an estimate"));
}

#[test]
fn points_quantiles_and_paths_are_scored_on_what_they_give() {
    let series = Series::new("y", Frequency::ANNUAL, vec![1.0, 2.0, 1.0, 4.0]);
    let scores = |prediction: Prediction, point: &str| {
        let result = beside(
            own(move |_, _| Ok(prediction.clone())),
            &series,
            json!({ "holdout": 1, "interval": 0.5, "point": point }),
        )
        .unwrap();
        let own = &result.series[0].horizons[0].methods[0];
        (own.forecast[0], own.coverage, own.crps)
    };
    assert_eq!(
        scores(Prediction::points(vec![3.0]), "median"),
        (3.0, None, None)
    );
    // E|X - 4| is 3, and the ten distinct pairs lie 48 apart in all.
    let paths = Prediction::paths(vec![0.0, 1.0, 3.0, 5.0, 10.0], 1);
    let (point, coverage, crps) = scores(paths.clone(), "mean");
    assert_eq!((point, coverage), (3.8, Some(1.0)));
    assert_close(crps.unwrap(), 3.0 - 2.4, 1e-15);
    assert_eq!(scores(paths, "median").0, 3.0);
    let three = Prediction::quantiles(vec![(0.75, vec![3.5]), (0.5, vec![2.0]), (0.25, vec![1.0])]);
    assert_eq!(scores(three.clone(), "mean"), (2.0, Some(0.0), None));
    assert_eq!(scores(three.with_points(vec![2.5]), "mean").0, 2.5);
    // The CRPS of a standard normal at its mean is (sqrt(2) - 1) / sqrt(pi).
    let normal = Normal::new(4.0, 1.0).unwrap();
    let dense = (1..1000)
        .map(|at| f64::from(at) / 1000.0)
        .map(|p| (p, vec![normal.inverse_cdf(p)]));
    assert_close(
        scores(Prediction::quantiles(dense.collect()), "mean")
            .2
            .unwrap(),
        0.233_694_977,
        1e-5,
    );
}

#[test]
fn faults_of_a_method_are_counted_and_named() {
    let series = Series::new("y", Frequency::ANNUAL, noise(20, 1));
    let faulty = own(|history, horizon| match history.len() {
        12 => Err(Error::new(ErrorKind::Failed, "not today")),
        13 => Ok(Prediction::points(vec![f64::NAN])),
        14 => Ok(Prediction::points(vec![1.0, 2.0])),
        15 => Ok(Prediction::paths(vec![1.0, f64::INFINITY], 1)),
        16 => Ok(Prediction::quantiles(vec![
            (0.5, vec![2.0]),
            (0.9, vec![1.0]),
        ])),
        17 => Ok(Prediction::paths(Vec::new(), 0)),
        _ => last(history, horizon),
    });
    let result = beside(
        faulty,
        &series,
        json!({ "method": ["random-walk"], "origins": 9 }),
    )
    .unwrap();
    let phrases = [
        "not today",
        "not finite",
        "2 steps, and is asked for 1",
        "not finite",
        "cross",
        "do not make paths",
    ];
    assert_eq!(
        (result.series[0].failures.len(), result.overall[1].n),
        (6, 3)
    );
    for (failure, phrase) in result.series[0].failures.iter().zip(phrases) {
        assert!(failure.cause.contains(phrase), "{failure:?}");
    }
    assert_eq!(result.overall[0].msfe, result.overall[1].msfe);
}

#[test]
fn the_median_of_a_level_is_the_level_of_the_mean_logarithm() {
    let run = |level: bool, point: &str| {
        let options =
            json!({ "method": ["ar order=2"], "holdout": 2, "level": level, "point": point });
        contest(&log_lynx(), options).series[0].horizons[1].methods[0].forecast[0]
    };
    assert_close(run(true, "median").log10(), run(false, "mean"), 1e-12);
    assert!(run(true, "mean") > 1.1 * run(true, "median"));
}

#[test]
fn a_forecaster_enters_a_study_whole_or_in_parts() {
    let text = "kind = 'forecast'\nreplications = 40\nn = 20\nprocess = { model = 'ar', ar = [0.5], sigma = 1 }\n\
        contest = { origins = 3, method = ['random-walk'] }";
    let moody = |history: &[f64], horizon| match history[history.len() - 1] {
        value if value > 1.5 => Err(Error::new(
            ErrorKind::Failed,
            format!("{value} is too high"),
        )),
        _ => last(history, horizon),
    };
    let runtime = Runtime::default();
    let study = Study::from_toml(text)
        .unwrap()
        .with_forecaster("last", Own(moody))
        .unwrap();
    let result = study.run(&runtime).unwrap();
    let table = result.table("results").unwrap();
    let relative = table
        .rows
        .iter()
        .find(|row| row[2] == "last".into() && row[3] == "relative_msfe".into());
    assert_eq!(relative.unwrap()[4], 1.0.into());
    assert!(
        table
            .notes
            .iter()
            .any(|note| note.contains("failure of `last`") && note.contains("too high"))
    );
    let parts = [1..=7, 8..=40].map(|range| study.run_part(range, &runtime).unwrap());
    assert_eq!(study.merge(&parts, &runtime).unwrap(), result);
    assert!(
        Study::from_toml(text)
            .unwrap()
            .merge(&parts, &runtime)
            .is_err()
    );

    let placed =
        Study::from_toml(&text.replace("['random-walk']", "[{ forecaster = 'last' }, 'ar']"))
            .unwrap();
    assert!(
        placed
            .check(&runtime)
            .unwrap_err()
            .cause()
            .contains("no forecaster `last`")
    );
    let result = placed
        .with_forecaster("last", Own(last))
        .unwrap()
        .run(&runtime)
        .unwrap();
    assert_eq!(result.table("results").unwrap().rows[0][2], "last".into());
}
