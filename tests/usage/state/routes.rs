//! For every family and transform, data lead to the state of the fit's own recursion, by any route.

use pathmill::{
    Backtest, BacktestOptions, Fit, FitOptions, ForecastMethod, ForecastOptions, Frequency,
    JoinOptions, Model, Period, RunOptions, Runtime, Series, Shocks, Simulation, Transform,
    backtest, fit, forecast_from, join,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::assert_close;

/// Enough for every lag and delay to matter.
const HORIZON: usize = 6;

fn families() -> [Value; 9] {
    [
        json!({ "model": "ar", "order": 2, "seasonal_order": 1, "intercept": "seasonal" }),
        json!({ "model": "arima", "order": [1, 0, 1] }),
        json!({ "model": "arima", "order": [0, 1, 2] }),
        json!({ "model": "setar", "order": 1, "delay": 2, "momentum": true }),
        json!({ "model": "seasetar", "order": 1, "seasonal_order": 1, "delay": 1, "window": 4 }),
        json!({ "model": "star", "order": 1, "switch": "time" }),
        json!({ "model": "seastar", "order": 1, "delay": 1, "seasonal_switch": "time" }),
        json!({ "model": "stur", "method": "qml", "center": "mean" }),
        json!({ "model": "stur", "center": "mean", "chains": 1, "sweeps": 300 }),
    ]
}

const TRANSFORMS: [&[Transform]; 8] = [
    &[],
    &[Transform::Log],
    &[Transform::Log10],
    &[Transform::Diff],
    &[Transform::LogDiff],
    &[Transform::SeasonalDiff],
    &[Transform::Demean, Transform::Diff],
    &[Transform::Log, Transform::SeasonalDiff, Transform::Diff],
];

fn quarterly(name: &str, values: &[f64]) -> Series {
    let start = Period::parse("1950-Q3", Frequency::QUARTERLY).unwrap();
    Series::dated(name, start, values.to_vec())
}

/// Positive levels whose changes are persistent too.
fn levels(random: &mut Xoshiro256PlusPlus, count: usize) -> Vec<f64> {
    let (mut level, mut change) = (0.0, 0.0);
    let next = |_| {
        change = 0.6 * change + random.sample::<f64, _>(StandardNormal) - 0.1 * level;
        level += change;
        100.0 + level
    };
    (0..count).map(next).collect()
}

fn fitted(method: &Value, values: &[f64], transforms: &[Transform]) -> Fit {
    let mut options = method.clone();
    let family = options.as_object_mut().unwrap().remove("model").unwrap();
    let options: FitOptions = serde_json::from_value(options).unwrap();
    let series = quarterly("y", values).transformed(transforms).unwrap();
    let family = serde_json::from_value(family).unwrap();
    fit(family, &series, &options, &Runtime::default()).unwrap()
}

fn means(model: &Model, data: &[Series], method: ForecastMethod, name: &str) -> Vec<f64> {
    let mut options = ForecastOptions::default();
    (options.method, options.horizon) = (method, Some(HORIZON));
    let forecast = forecast_from(model, data, &options, &Runtime::default()).unwrap();
    forecast.summary.variable(name).unwrap().mean.clone()
}

/// The path of `y` under these shocks of the first variable, and then under none.
fn driven(model: &Model, shocks: &[f64]) -> Vec<f64> {
    let (name, steps) = (model.variables()[0], shocks.len() + HORIZON);
    let mut columns = vec![(name.to_owned(), [shocks, &[0.0; HORIZON]].concat())];
    let mut keys = serde_json::to_value(model).unwrap();
    let first = keys["variable"][0].as_object_mut().unwrap();
    if first["model"] == "stur" {
        columns.push((format!("{name}.eta"), vec![0.0; steps]));
        first.remove("draws");
        // A coefficient that has no start would be drawn.
        let Some(mean) = first.get("mean").and_then(Value::as_f64) else {
            return with_shocks(&serde_json::from_value(keys).unwrap(), steps, columns);
        };
        let variance = first["sigma_eta"].as_f64().unwrap().powi(2);
        first.insert("alpha".into(), (mean.ln() - variance / 2.0).into());
    }
    with_shocks(&serde_json::from_value(keys).unwrap(), steps, columns)
}

fn with_shocks(model: &Model, steps: usize, columns: Vec<(String, Vec<f64>)>) -> Vec<f64> {
    let mut options = RunOptions::default();
    options.shocks = Some(Shocks::new(steps, columns).unwrap());
    let simulation = Simulation::new(model, &options, &Runtime::default()).unwrap();
    simulation.paths().unwrap().values("y").unwrap().to_vec()
}

/// The forecasts from the last origin of a backtest whose one estimate uses `prefix` values.
fn backtested(method: &Value, values: &[f64], prefix: usize, transforms: &[Transform]) -> Vec<f64> {
    let mut method = method.clone();
    method["forecast"] = "skeleton".into();
    let series = quarterly("y", &[values, &[100.0; HORIZON]].concat());
    let options: BacktestOptions = serde_json::from_value(json!({
        "method": [method],
        "estimation": "fixed",
        "level": !transforms.is_empty(),
        "first_origin": series.period(prefix - 1).unwrap().to_string(),
        "horizons": Vec::from_iter(1..=HORIZON),
    }))
    .unwrap();
    let last = series.period(values.len() - 1).unwrap().to_string();
    let series = series.transformed(transforms).unwrap();
    let table = Backtest::forecasts(&backtest(&[series], &options, &Runtime::default()).unwrap());
    let column = |name: &str| table.columns.iter().position(|it| it == name).unwrap();
    let rows = table.rows.iter();
    let rows = rows.filter(|row| row[column("origin")].to_string() == last);
    rows.map(|row| json!(row[column("forecast")]).as_f64().unwrap())
        .collect()
}

#[track_caller]
fn assert_alike(route: &str, found: &[f64], expected: &[f64], case: &str) {
    let are_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-8 * b.abs();
    assert!(
        found.len() == HORIZON && found.iter().zip(expected).all(are_near),
        "{case}, by {route}: {found:?} is not {expected:?}"
    );
}

#[test]
fn a_fit_to_a_prefix_reaches_one_state_by_every_route() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (method, transforms) in families()
        .iter()
        .flat_map(|it| TRANSFORMS.map(|of| (it, of)))
    {
        let case = format!("{method} after {transforms:?}");
        let (prefix, rest) = (random.random_range(120..160), random.random_range(1..12));
        let mut values = levels(&mut random, prefix);
        let model = fitted(method, &values, transforms).model;
        let shocks: Vec<f64> = (0..rest).map(|_| random.sample(StandardNormal)).collect();
        let path = driven(&model, &shocks);
        values.extend(&path[..rest]);
        let data = [quarterly("y", &values)];
        let expected = means(&model, &data, ForecastMethod::Skeleton, "y");

        // New data revise what is known of a hidden state. The next test covers those models.
        if method["model"] != "arima" && method.get("sweeps").is_none() {
            assert_alike("the engine", &path[rest..], &expected, &case);
        }
        let continued = model.continued(&data[0]).unwrap();
        assert_alike("simulate", &driven(&continued.model, &[]), &expected, &case);
        let scored = backtested(method, &values, prefix, transforms);
        assert_alike("backtest", &scored, &expected, &case);

        let other = quarterly("other", &levels(&mut random, values.len()));
        let early = quarterly("other", &other.values()[..prefix]);
        let (options, runtime) = (FitOptions::default(), Runtime::default());
        let ar = fit("ar".parse().unwrap(), &early, &options, &runtime).unwrap();
        let models = [("a".to_owned(), ar.model), ("b".to_owned(), model)];
        let joined = join(&models, &JoinOptions::default(), &runtime).unwrap();
        let both = [data[0].clone(), other];
        let found = means(&joined.model, &both, ForecastMethod::Skeleton, "y");
        assert_alike("a joined model", &found, &expected, &case);
    }
}

#[test]
fn a_step_from_within_the_sample_is_the_fitted_value() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for (method, transforms) in families()
        .iter()
        .flat_map(|it| TRANSFORMS.map(|of| (it, of)))
    {
        let values = levels(&mut random, 120);
        let fit = fitted(method, &values, transforms);
        let (later, name) = (random.random_range(1..90), fit.model.variables()[0]);
        let data = [quarterly("y", &values[..values.len() - later])];
        let how = match method["model"] == "stur" {
            true => ForecastMethod::Exact,
            false => ForecastMethod::Skeleton,
        };
        // A filtered alpha is held as 64 values with its mean and variance. They miss the mean of
        // exp(alpha) by under a 24th of its variance squared, which is below 1e-4 here.
        let tolerance = if method.get("sweeps").is_some() {
            1e-4
        } else {
            1e-7
        };
        let expected = fit.fitted[fit.n - later];
        let found = means(&fit.model, &data, how, name)[0];
        assert_close(found, expected, tolerance * expected.abs().max(1e-3));
    }
}
