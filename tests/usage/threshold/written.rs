//! The written model: it replays its data, runs on from their end, and undoes the transforms.

use pathmill::{Model, Paths, RunOptions, Shocks, Simulation, Transform};
use serde_json::{Value, json};

use super::*;
use crate::support::{Folder, assert_close};

fn run_with(model: &Model, shocks: Vec<f64>) -> Paths {
    let (name, mut run) = (model.variables()[0].to_owned(), RunOptions::default());
    run.shocks = Some(Shocks::new(shocks.len(), [(name, shocks)]).unwrap());
    let simulation = Simulation::new(model, &run, &Runtime::default());
    simulation.unwrap().paths().unwrap()
}

#[test]
fn its_own_residuals_replay_the_data() {
    let growth = read("configs/data/us-production.csv");
    let growth = growth.transformed(&[Transform::LogDiff]).unwrap();
    for (series, given) in [
        (lynx(), json!({ "order": 2, "delay": 2 })),
        (lynx(), json!({ "order": [1, 2, 1], "delay": 5 })),
        (
            lynx(),
            json!({ "order": 1, "intercept": "none", "momentum": true }),
        ),
        (
            growth.clone(),
            json!({ "order": 1, "seasonal_order": 1, "window": 4, "delay": 1 }),
        ),
        (
            growth,
            json!({ "order": 1, "seasonal_order": 1, "structure": "gapped", "intercept": "seasonal" }),
        ),
    ] {
        let fit = fit("setar", &series, given);
        let (lead, rest) = series.values().split_at(series.values().len() - fit.n);
        let mut model = json!(fit.model);
        model["start"] = fit.dates[0].clone().into();
        model["variable"][0]["history"] = json!(lead);
        let residuals = numbers(&model["variable"][0]["residuals"]);
        let model: Model = serde_json::from_value(model).unwrap();
        let paths = run_with(&model, residuals);
        assert_all_close(paths.path(model.variables()[0], 0).unwrap(), rest, 1e-12);
    }
}

#[test]
fn it_runs_on_as_tsdyn_forecasts() {
    let fit = fit(
        "setar",
        &lynx(),
        json!({ "order": 2, "delay": 2, "name": "y" }),
    );
    assert_eq!(Model::from_toml(&fit.model.to_toml()).unwrap(), fit.model);
    assert_eq!(fit.model.start().unwrap().to_string(), "1935");
    let skeleton = run_with(&fit.model, vec![0.0; 4]);
    let expected = [3.348576, 2.949075, 2.494675, 2.478933];
    assert_all_close(skeleton.path("y", 0).unwrap(), &expected, 1e-6);
}

#[test]
fn the_second_variable_undoes_any_transforms() {
    use Transform::*;
    let levels = read("configs/data/us-production.csv").values().to_vec();
    let quarterly = |values: Vec<f64>| Series::new("index", Frequency::QUARTERLY, values);
    for transforms in [
        &[Log][..],
        &[LogDiff],
        &[Diff, Diff],
        &[Log10, Diff, SeasonalDiff],
        &[LogDiff, Demean],
        &[Demean, Diff],
    ] {
        let series = quarterly(levels.clone()).transformed(transforms).unwrap();
        let model = fit("ar", &series, json!({ "order": 1 })).model;
        assert_eq!(model.variables()[1], "index");
        let paths = run_with(&model, vec![0.5, -1.0, 0.3, 1.2, -0.7, 0.1]);
        let extended = [&levels, paths.path("index", 0).unwrap()].concat();
        let again = quarterly(extended).transformed(transforms).unwrap();
        // The longer series has another mean, which shifts all of it alike.
        let shift = again.values()[0] - series.values()[0];
        let new = again.values()[series.values().len()..].iter();
        let new: Vec<_> = new.map(|value| value - shift).collect();
        assert_all_close(&new, paths.path(model.variables()[0], 0).unwrap(), 1e-11);
    }
}

#[test]
fn the_output_says_what_the_switch_looks_at() {
    let printed =
        Folder::new().ok("fit setar @/configs/data/lynx.csv --transform diff --order 1 --delay 2");
    assert!(printed.stdout.contains("The switch is lynx_diff[t-2]"));
    assert!(printed.stdout.contains("lynx_diff is `lynx` after diff"));
}

#[test]
fn another_column_can_be_the_switch() {
    let (driver, noise) = (lynx(), read("tests/data/nile_log.csv"));
    let mut text = "year,sales,rate\n".to_owned();
    for t in 3..100 {
        let level = if driver.values()[t - 3] > 3.0 {
            5.0
        } else {
            0.0
        };
        text += &format!(
            "{},{},{}\n",
            1900 + t,
            level + noise.values()[t],
            driver.values()[t]
        );
    }
    let folder = Folder::new();
    let command = "fit setar y.csv --column sales --switch-column rate --order 0";
    let fit = folder
        .write("y.csv", text)
        .json(&format!("{command} --draws 20 -o m.toml"));
    assert_eq!(fit["switch"], "rate[t-3]");
    assert_close(number(&fit["thresholds"][0]), 2.95, 0.05);
    assert!(fit["notes"][0].as_str().unwrap().contains("chosen by AIC"));
    let own = folder.json("fit ar y.csv --column rate")["model"]["variable"][0].take();
    assert_eq!(fit["model"]["variable"][1]["ar"], own["ar"]);
    assert_eq!(
        Model::load(folder.path("m.toml")).unwrap().variables(),
        ["sales", "rate"]
    );
}

#[test]
fn the_bundled_inflation_model_is_what_its_header_says() {
    let text = std::fs::read_to_string(project_file("configs/us-inflation.toml")).unwrap();
    let header = text.lines().map_while(|line| line.strip_prefix('#'));
    let command: Vec<_> = header
        .skip_while(|line| !line.contains("pathmill fit"))
        .collect();
    let command = command
        .join(" ")
        .replace(['\\'], " ")
        .replace(" data/", " @/configs/data/");
    let folder = Folder::new();
    let fit: Value = folder.json(command.trim().strip_prefix("pathmill").unwrap());
    assert_eq!(fit["stability"]["blown_up"], 0);
    let refitted = Model::load(folder.path("us-inflation.toml")).unwrap();
    assert_eq!(refitted, Model::from_toml(&text).unwrap());
    assert_eq!(refitted.variables(), ["inflation", "prices"]);
}
