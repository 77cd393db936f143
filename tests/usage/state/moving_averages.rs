//! The past shocks of MA terms, against the Kalman filters of statsmodels and R.

use pathmill::{ForecastMethod, ForecastOptions, Frequency, Model, Runtime, Series, forecast};
use serde_json::{Value, json};

use super::{CASES, first};
use crate::support::{Folder, assert_close, project_file};

#[test]
fn forecasts_from_data_are_those_of_statsmodels() {
    let cases = include_str!("../../data/state/arima-filters.json");
    for case in serde_json::from_str::<Vec<Value>>(cases).unwrap() {
        let file = project_file("tests/data").join(case["file"].as_str().unwrap());
        let whole = pathmill::read_series(file, &Default::default()).unwrap();
        let values = &whole.series.values()[..case["n"].as_u64().unwrap() as usize];
        let model: Model = serde_json::from_value(json!({ "frequency": 4, "variable": [{
            "name": "y", "model": "ar", "transform": [], "sigma": 2.0,
            "intercept": case["intercept"], "ar": case["ar"], "ma": case["ma"],
        }] }))
        .unwrap();
        let mut options = ForecastOptions::default();
        (options.method, options.horizon) = (ForecastMethod::Exact, Some(4));
        let data = Series::new("y", Frequency::QUARTERLY, values.to_vec());
        let found = forecast(&model, Some(&data), &options, &Runtime::default()).unwrap();
        for (step, &mean) in found.summary.variables[0].mean.iter().enumerate() {
            let expected = case["forecast"][step].as_f64().unwrap();
            assert_close(mean, expected, 1e-8 * expected.abs());
        }
    }
}

/// The values are those of R's `arima`, to two decimals.
#[test]
fn a_fit_with_a_unit_ma_root_runs_on_from_later_data() {
    let folder = Folder::new();
    for (file, fit, to, expected) in [
        ("level_noise", "--order 0,1,1 --to 24", "", 10.24),
        ("trend", "--order 0,2,2", "--to 29", 25.03),
    ] {
        let file = format!("{CASES}/{file}.csv");
        folder.ok(&format!("fit arima {file} {fit} -o m.toml"));
        let run = format!("forecast m.toml --method exact --horizon 1 --data {file} {to}");
        assert_close(first(&folder.json(&run), "y", "mean"), expected, 0.005);
    }
}

#[test]
fn a_fixed_arima_is_about_as_good_as_one_that_is_refitted() {
    let study = Folder::new().json(&format!("study {CASES}/arima_study.toml"));
    let rows = study["results"].as_array().unwrap().iter();
    let is_wanted = |row: &&Value| row["method"] == "arima" && row["measure"] == "msfe";
    let pair = |row: &Value| ["value", "se"].map(|key| row[key].as_f64().unwrap());
    let cells: Vec<_> = rows.filter(is_wanted).map(pair).collect();
    // The cells share their worlds, so the error of one bounds that of their difference.
    assert_eq!(cells.len(), 2);
    assert_close(cells[1][0], cells[0][0], 2.0 * cells[0][1]);
}

#[test]
fn ma_terms_beside_regimes_or_inputs_get_their_shocks_back() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        r#"variable = [
            { name = "x", model = "ar", ar = [0.5], ma = [0.3], sigma = 1, inputs = { "y[-1]" = 0.1 } },
            { name = "y", model = "setar", sigma = 2, thresholds = [0], switch = { delay = 1 }, regime = [
                { ar = [0.6], ma = [0.4] }, { intercept = -1, ma = [-0.3, 0.2] },
            ] },
        ]"#,
    );
    let shock = |step: usize, phase: f64| match step {
        ..=80 => ((step * step) as f64 + phase).sin(),
        _ => 0.0,
    };
    let rows = (1..=81).map(|step| format!("1,{step},{},{}\n", shock(step, 0.0), shock(step, 1.0)));
    folder.write(
        "e.csv",
        "scenario,step,x,y\n".to_owned() + &rows.collect::<String>(),
    );
    folder.ok("simulate m.toml --shocks e.csv -o path.csv");
    let path = folder.read("path.csv");
    let rows: Vec<_> = path
        .lines()
        .map(|line| line.splitn(3, ',').last().unwrap())
        .collect();
    folder.write("data.csv", rows[..81].join("\n"));
    let found = folder.json("forecast m.toml --data data.csv --method skeleton --horizon 1");
    for (name, expected) in ["x", "y"].into_iter().zip(rows[81].split(',')) {
        assert_close(
            first(&found, name, "mean"),
            expected.parse().unwrap(),
            1e-12,
        );
    }
}
