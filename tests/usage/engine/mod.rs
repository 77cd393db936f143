//! The engine, its summary and its files.

mod bad_models;
mod chains;
mod closed_forms;
mod files;
mod laws;
mod reproducibility;
mod steering;
mod summary;
mod twin;

use pathmill::{Model, Paths, RunOptions, Runtime, Simulation, Summary, SummaryOptions};

/// A model of one variable `x` with these keys.
fn variable(keys: &str) -> String {
    format!("[[variable]]\nname = \"x\"\n{keys}\n")
}

fn model(text: &str) -> Model {
    Model::from_toml(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn simulation(text: &str, options: &RunOptions) -> Simulation {
    Simulation::new(&model(text), options, &Runtime::default()).unwrap()
}

fn paths(text: &str, count: u64, horizon: usize) -> Paths {
    simulation(text, &RunOptions::new(count, horizon, 1))
        .paths()
        .unwrap()
}

fn summary(text: &str, count: u64, horizon: usize) -> Summary {
    simulation(text, &RunOptions::new(count, horizon, 1))
        .summary(&SummaryOptions::default())
        .unwrap()
}

/// Asserts that a sample's mean is within 4 standard errors of `expected`, which fails by chance
/// once in 16,000 seeds, and that the error is under `precision`, so that noise cannot pass.
#[track_caller]
fn assert_mean(sample: impl Iterator<Item = f64>, expected: f64, precision: f64) {
    let sample: Vec<f64> = sample.collect();
    let count = sample.len() as f64;
    let mean = sample.iter().sum::<f64>() / count;
    let error = sample
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        .sqrt()
        / count;
    assert!(
        error < precision,
        "a standard error of {error} proves little"
    );
    crate::support::assert_close(mean, expected, 4.0 * error);
}

/// A variable's values at one step, counted from 1.
fn at_step<'a>(
    paths: &'a Paths,
    name: &str,
    step: usize,
) -> impl Iterator<Item = f64> + Clone + 'a {
    paths.values(name).unwrap()[step - 1..]
        .iter()
        .step_by(paths.horizon())
        .copied()
}
