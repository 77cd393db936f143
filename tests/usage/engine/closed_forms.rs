//! Simulated moments against exact ones.

use pathmill::{RunOptions, Shocks};

use super::{assert_mean, at_step, paths, simulation, summary, variable};
use crate::support::assert_close;

#[test]
fn an_arma_has_its_exact_mean_and_variance() {
    let text = variable(
        "model = \"ar\"\nintercept = 1\nar = [0.6]\nma = [0.4]\nsigma = 2\nhistory = 10\nshock_history = [1.5]",
    );
    let paths = paths(&text, 200_000, 8);
    let mean = 2.5 + 7.5 * 0.6f64.powi(8) + 0.4 * 2.0 * 1.5 * 0.6f64.powi(7);
    let variance = 4.0 * (1.0 + (0..7).map(|lag| 0.6f64.powi(2 * lag)).sum::<f64>());
    assert_mean(at_step(&paths, "x", 8), mean, 0.01);
    assert_mean(
        at_step(&paths, "x", 8).map(|x| (x - mean).powi(2)),
        variance,
        0.04,
    );
}

#[test]
fn a_stur_has_its_exact_mean_from_a_given_or_a_stationary_alpha() {
    let (m, rho, variance, steps) = (-0.02, 0.6f64, 0.01, 6);
    let gain = |j: i32| (1.0 - rho.powi(j)) / (1.0 - rho);
    let drift =
        f64::from(steps) * m + 0.5 * variance * (1..=steps).map(|j| gain(j).powi(2)).sum::<f64>();
    let carried = rho * gain(steps);
    let starts = [
        ("alpha = 0.1", carried * (0.1 - m)),
        ("", 0.5 * carried * carried * variance / (1.0 - rho * rho)),
    ];
    for (start, effect) in starts {
        let keys = format!(
            "model = \"stur\"\nm = {m}\nrho = {rho}\nsigma_eta = 0.1\nsigma = 0.2\ncenter = 5\nhistory = 7\n{start}"
        );
        assert_mean(
            at_step(&paths(&variable(&keys), 400_000, 6), "x", 6),
            5.0 + 2.0 * (drift + effect).exp(),
            0.003,
        );
    }
}

#[test]
fn the_mean_of_a_stur_is_that_of_its_coefficient() {
    let text = variable(
        "model = \"stur\"\nmean = 0.9\nrho = 0.5\nsigma_eta = 0.3\nsigma = 0\nhistory = 1",
    );
    assert_mean(at_step(&paths(&text, 400_000, 1), "x", 1), 0.9, 0.001);
}

/// The figures come from numerical integration of the density.
#[test]
fn a_threshold_model_has_the_moments_of_its_density() {
    let text = variable(
        "model = \"setar\"\nhistory = 0.04\nswitch = { delay = 1 }\nthresholds = [0.10]
         regime = [{ intercept = 0.02, ar = [0.5], sigma = 0.0325 }, { intercept = 0.12, sigma = 0.05 }]",
    );
    let paths = paths(&text, 300_000, 30);
    for (year, mean, sd, above) in [
        (10, 0.04691, 0.04618, 0.1113),
        (30, 0.04717, 0.04634, 0.1130),
    ] {
        let values = at_step(&paths, "x", year);
        assert_mean(values.clone(), mean, 1e-4);
        assert_mean(values.clone().map(|x| (x - mean).powi(2)), sd * sd, 1e-5);
        assert_mean(values.map(|x| f64::from(x > 0.10)), above, 1e-3);
    }
    let upper = summary(&text, 300_000, 30).variables[0].regime_probabilities[1][10];
    assert_eq!(
        upper,
        at_step(&paths, "x", 10).filter(|&x| x > 0.10).count() as f64 / 300_000.0
    );
}

#[test]
fn with_sigma_zero_a_path_is_the_recursion_done_by_hand() {
    let text = variable(
        "model = \"setar\"\nhistory = [1, 4, 0]\nswitch = { delay = 3 }\nthresholds = [1]\nsigma = 0
         regime = [{ intercept = 1, ar = [0.5] }, { intercept = -1, ar = { 2 = 2 } }]",
    );
    assert_eq!(
        paths(&text, 1, 5).values("x").unwrap(),
        [1.0, -1.0, 0.5, 1.25, 1.625]
    );
}

#[test]
fn a_burn_in_shifts_neither_season_nor_step() {
    let text = "frequency = \"quarterly\"\nstart = \"2001-Q3\"\n".to_owned()
        + &variable("model = \"formula\"\nformula = \"100 * step + season\"")
        + "[[variable]]\nname = \"count\"\nmodel = \"ar\"\nintercept = 1\nar = [1]\nsigma = 0";
    let mut options = RunOptions::new(1, 3, 1);
    options.burn_in = Some(13);
    let paths = simulation(&text, &options).paths().unwrap();
    assert_eq!(paths.values("x").unwrap(), [103.0, 204.0, 301.0]);
    assert_eq!(paths.values("count").unwrap(), [14.0, 15.0, 16.0]);
}

#[test]
fn a_very_steep_transition_is_a_threshold() {
    let text = variable(
        "model = \"star\"\nswitch = { delay = 1, gamma = 10000, location = 0 }\nsigma = 1\nhistory = -50
         regime = [{ intercept = 60 }, { intercept = -70 }]",
    );
    let mut options = RunOptions::default();
    options.shocks = Some(Shocks::new(3, [("x".to_owned(), vec![0.5, 0.25, 0.0])]).unwrap());
    let paths = simulation(&text, &options).paths().unwrap();
    for (&value, expected) in paths.values("x").unwrap().iter().zip([60.5, -69.75, 60.0]) {
        assert_close(value, expected, 1e-13);
    }
}
