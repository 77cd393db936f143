//! A written model carries on where its sample ends.

use pathmill::{FitFamily, FitOptions, Shocks};

use super::*;
use crate::support::{Folder, assert_close};

/// The path of each variable under the given standard shocks.
fn replay(model: &Model, shocks: Vec<(String, Vec<f64>)>, variable: &str) -> Vec<f64> {
    let (mut options, runtime) = (RunOptions::default(), Runtime::default());
    options.shocks = Some(Shocks::new(shocks[0].1.len(), shocks).unwrap());
    let paths = Simulation::new(model, &options, &runtime)
        .unwrap()
        .paths()
        .unwrap();
    paths.path(variable, 0).unwrap().to_vec()
}

fn value_of(fit: &Fit, name: &str) -> f64 {
    let found = fit.coefficients.iter().find(|found| found.name == name);
    found.map_or(0.0, |found| found.value)
}

/// The model moved back to the start of its sample.
fn rewound(fit: &Fit, series: &Series) -> Model {
    let mut file: toml::Table = fit.model.to_toml().parse().unwrap();
    file["start"] = fit.dates[0].clone().into();
    let variable = &mut file["variable"][0];
    variable["history"] = series.values()[..series.values().len() - fit.n]
        .to_vec()
        .into();
    for key in ["switch", "seasonal_switch"] {
        if let Some(time) = variable
            .get_mut(key)
            .and_then(|switch| switch.get_mut("time_first"))
        {
            *time = (time.as_float().unwrap() - fit.n as f64).into();
        }
    }
    Model::from_toml(&file.to_string()).unwrap()
}

#[test]
fn every_form_fed_its_own_residuals_replays_the_data() {
    let growth = read("configs/data/us-production.csv", "transform = ['log-diff']");
    let cases = [
        (
            FitFamily::Seastar,
            "order = [2, 4]\ndelay = 2\nseasonal_switch = 'time'\ngamma_range = [1, 20]",
        ),
        (
            FitFamily::Seastar,
            "order = 2\ndelay = 1\nseasonal_delay = 3\ngamma_range = [1, 5]",
        ),
        (
            FitFamily::Seastar,
            "order = 2\ndelay = 1\nform = 'shared'\ngamma_range = [1, 5]",
        ),
        (
            FitFamily::Seastar,
            "order = [3, 1]\ndelay = 2\nform = 'constant-seasons'\ngamma_range = [1, 5]",
        ),
        (FitFamily::Seastar, "order = 5\nform = 'linear'"),
        (
            FitFamily::Star,
            "order = 1\ndelay = 4\nshape = 'exponential'\ngamma_range = [1, 5]",
        ),
        (
            FitFamily::Star,
            "order = 2\ndelay = 1\nmomentum = true\nintercept = 'none'\ngamma_range = [1, 5]",
        ),
        (
            FitFamily::Star,
            "order = 1\nswitch = 'time'\nintercept = 'seasonal'",
        ),
    ];
    for (family, options) in cases {
        let fit = fit(family, &growth, &format!("name = 'y'\n{options}"));
        let shocks = fit
            .residuals
            .iter()
            .map(|e| e / value_of(&fit, "sigma"))
            .collect();
        let path = replay(&rewound(&fit, &growth), vec![("y".to_owned(), shocks)], "y");
        for (replayed, observed) in path.iter().rev().zip(growth.values().iter().rev()) {
            assert!(
                (replayed - observed).abs() < 1e-12,
                "{options}: {replayed} against {observed}"
            );
        }
    }
}

#[test]
fn the_trend_the_seasons_and_the_level_continue() {
    // The sample ends in a second quarter, in the middle of a slow seasonal transition.
    let growth = read(
        "configs/data/us-production.csv",
        "transform = ['log-diff']\nto = '1985-Q2'",
    );
    let options = "name = 'y'\nlevel_name = 'x'\norder = 1\ndelay = 1\ngamma = [40, 6]\nthreshold = [0.02, 0.9]";
    let fit = fit(FitFamily::Seastar, &growth, options);
    let path = replay(&fit.model, vec![("y".to_owned(), vec![0.0; 9])], "x");
    let mut level = *read("configs/data/us-production.csv", "to = '1985-Q2'")
        .values()
        .last()
        .unwrap();
    let mut y = growth.values().to_vec();
    for (step, simulated) in (1..).zip(path) {
        let blend = |key: &str, argument: f64| {
            let weight = 1.0 / (1.0 + (-argument).exp());
            (1.0 - weight) * value_of(&fit, &format!("regime.1.{key}"))
                + weight * value_of(&fit, &format!("regime.2.{key}"))
        };
        let (time, annual) = (
            (fit.n + step) as f64 / fit.n as f64,
            y[y.len() - 4..].iter().sum::<f64>(),
        );
        let intercept = blend(
            &format!("intercept.{}", (step + 1) % 4 + 1),
            6.0 * (time - 0.9),
        );
        y.push(intercept + blend("ar.1", 40.0 * (annual - 0.02)) * y[y.len() - 1]);
        level *= y[y.len() - 1].exp();
        assert_close(simulated, level, 1e-10);
    }
}

#[test]
fn another_series_can_be_the_switch() {
    let model = "[[variable]]\nname = 'z'\nmodel = 'ar'\nar = [0.7]\nsigma = 1\n\
        [[variable]]\nname = 'y'\nmodel = 'star'\nsigma = 0.5\n\
        switch = { of = 'z', delay = 2, gamma = 3, location = 0.5 }\n\
        regime = [{ intercept = 1, ar = [0.5] }, { intercept = -1, ar = [-0.3] }]";
    let (model, runtime) = (Model::from_toml(model).unwrap(), Runtime::default());
    let paths = Simulation::new(&model, &RunOptions::new(1, 1000, 1), &runtime)
        .unwrap()
        .paths()
        .unwrap();
    let series = |name| {
        Series::new(
            name,
            model.frequency(),
            paths.path(name, 0).unwrap().to_vec(),
        )
    };
    let mut options: FitOptions =
        toml::from_str("order = 1\nmax_delay = 3\nshape = 'logistic'").unwrap();
    options.switch_series = Some(series("z"));
    let fit = pathmill::fit(FitFamily::Star, &series("y"), &options, &runtime).unwrap();
    assert_eq!(fit.selected("delay").unwrap(), 2);
    let location = fit
        .coefficients
        .iter()
        .find(|c| c.name == "switch.location")
        .unwrap();
    assert_close(location.value, 0.5, 4.0 * location.se.unwrap());

    let calm = ["y", "z"].map(|name| (name.to_owned(), vec![0.0]));
    let (y, z) = (series("y").values()[999], series("z").values()[998]);
    let weight = 1.0 / (1.0 + (-value_of(&fit, "switch.gamma") * (z - location.value)).exp());
    let regime = |at| {
        value_of(&fit, &format!("regime.{at}.intercept"))
            + value_of(&fit, &format!("regime.{at}.ar.1")) * y
    };
    let expected = (1.0 - weight) * regime(1) + weight * regime(2);
    assert_close(replay(&fit.model, calm.to_vec(), "y")[0], expected, 1e-12);
}

#[test]
fn draws_refit_the_transitions_whatever_the_threads() {
    let options = "--order 1 --delay 1 --form constant-seasons --outliers 1975-Q1 --draws 20";
    let folder = Folder::new();
    for threads in [1, 2] {
        folder.ok(&format!(
            "fit seastar {PRODUCTION} {options} --threads {threads} -o {threads}.toml"
        ));
    }
    assert_eq!(folder.read("1.toml"), folder.read("2.toml"));
    let file: toml::Table = folder.read("1.toml").parse().unwrap();
    let draws = &file["variable"][0]["draws"];
    assert_eq!(draws["switch.location"].as_array().unwrap().len(), 20);
    assert_eq!(draws["regime.1.intercept.3"], draws["regime.2.intercept.3"]);
}

#[test]
fn the_bundled_model_is_what_the_command_in_its_header_writes() {
    let bundled =
        std::fs::read_to_string(project_file("configs/us-production-seastar.toml")).unwrap();
    let lines = bundled.lines().filter_map(|line| line.strip_prefix("#   "));
    let command = lines
        .collect::<String>()
        .replace('\\', "")
        .replace("pathmill", "");
    let folder = Folder::new();
    folder.ok(&command.replace("data/", "@/configs/data/"));
    let files = [folder.read("us-production-seastar.toml"), bundled];
    let [written, bundled] = files.map(|text| text.parse::<toml::Table>().unwrap());
    for key in ["switch", "seasonal_switch", "sigma", "history", "regime"] {
        assert_eq!(written["variable"][0][key], bundled["variable"][0][key]);
    }
}
