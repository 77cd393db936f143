use pathmill::RunOptions;

use super::{assert_near, config, measures, simulation};
use crate::support::{Folder, assert_close};

/// The mean and variance of inflation, and of the logarithms of prices, the dividend yield,
/// dividends and the share price. All are linear in the shocks, so a variance is a sum of squared
/// impulse responses.
fn exact_cascade(year: usize) -> [(f64, f64); 5] {
    let responses = |shock: usize| {
        let (mut i, mut q, mut yn, mut ye_before, mut dm, mut d) = (0., 0., 0., 0., 0., 0.);
        (0..year).map(move |lag| {
            let z = |which: usize| f64::from(lag == 0 && which == shock);
            i = 0.6 * i + 0.05 * z(0);
            yn = 0.6 * yn + 0.175 * z(1);
            dm = 0.2 * i + 0.8 * dm;
            q += i;
            d += 0.8 * dm + 0.2 * i - 0.3 * ye_before + 0.1 * z(2);
            ye_before = 0.175 * z(1);
            [i, q, 1.35 * i + yn, d, d - 1.35 * i - yn]
        })
    };
    let (drift, log_yield) = (0.05 * year as f64, 0.04_f64.ln() + 1.35 * 0.05);
    let means = [0.05, drift, log_yield, drift, drift - log_yield];
    let variance = |at: usize| (0..3).flat_map(responses).map(|it| it[at] * it[at]).sum();
    std::array::from_fn(|at| (means[at], variance(at)))
}

#[test]
fn the_cascade_has_its_exact_moments() {
    let count = 40_000;
    let run = RunOptions::new(count as u64, 30, 1);
    let paths = simulation(&config("wilkie.toml"), &run).paths().unwrap();
    let names = [
        "inflation",
        "prices",
        "dividend_yield",
        "dividends",
        "share_price",
    ];
    for year in [1, 2, 10, 30] {
        let exact = exact_cascade(year);
        assert_close(
            exact[0].1,
            0.0025 * (1.0 - 0.36_f64.powi(year as i32)) / 0.64,
            1e-15,
        );
        for (name, (mean, variance)) in names.into_iter().zip(exact) {
            let values = paths.values(name).unwrap()[year - 1..].iter().step_by(30);
            let values = values.map(|&x| if name == "inflation" { x } else { x.ln() });
            let scores: Vec<f64> = values.map(|x| (x - mean) / variance.sqrt()).collect();
            let moment = |k| scores.iter().map(|z| z.powi(k)).sum::<f64>() / count as f64;
            assert_close(moment(1), 0.0, 4.0 / f64::from(count).sqrt());
            assert_close(moment(2), 1.0, 4.0 * (2.0 / f64::from(count)).sqrt());
        }
    }
}

/// Figures of 1,000 paths on the 1986 basis, as quoted in JerBouma's Finance Scenarios documentation.
#[test]
fn the_cascade_gives_the_published_figures() {
    let texts = [
        "annualised(prices, 1, 5, 10)",
        "growth(shares, 1)",
        "growth(consols, 1)",
        "annualised(real_shares, 50)",
        "value(dividend_yield, 1, 10, 30)",
        "value(consols_yield, 1, 10, 30)",
        "annualised(dividends, 1, 10, 30)",
    ];
    let run = RunOptions::new(50_000, 50, 1);
    let found = measures(&config("wilkie.toml"), &run, &texts, &[0.05, 0.5, 0.95]);
    // Their noise, with a fiftieth of our paths, is added to ours.
    let agrees = |ours: pathmill::MeasuredValue, percent: f64| {
        assert_close(
            ours.value,
            percent / 100.0,
            4.0 * ours.se.unwrap() * 51_f64.sqrt(),
        );
    };
    for (at, percent) in [(0, 5.37), (1, 5.37), (2, 5.14), (5, 4.45)] {
        agrees(found.measures[at].mean, percent);
    }
    agrees(found.correlations[0][3], -24.0);
    agrees(found.correlations[0][4], -42.0);
    #[expect(clippy::approx_constant, reason = "a dividend yield of 3.14%")]
    let quantiles = [
        [3.14, 4.27, 5.86],
        [2.84, 4.24, 6.29],
        [2.92, 4.31, 6.25],
        [7.58, 8.56, 9.65],
        [5.68, 8.58, 12.17],
        [4.97, 8.50, 12.60],
        [-11.61, 5.14, 23.83],
        [-2.36, 5.36, 12.88],
        [-0.01, 5.06, 10.38],
    ];
    for (measure, published) in found.measures[6..].iter().zip(quantiles) {
        let pairs = measure.quantiles.iter().zip(published);
        pairs.for_each(|(ours, percent)| agrees(*ours, percent));
    }
}

#[test]
fn the_economy_is_driven_by_the_fitted_inflation() {
    let [economy, mut fitted] = ["economy.toml", "us-inflation.toml"]
        .map(|name| serde_json::to_value(config(name)).unwrap());
    fitted["variable"][0]
        .as_object_mut()
        .unwrap()
        .remove("residuals");
    for key in ["/start", "/frequency", "/variable/0", "/variable/1"] {
        assert_eq!(economy.pointer(key).unwrap(), fitted.pointer(key).unwrap());
    }
}

#[test]
fn the_economy_has_the_premium_that_it_states() {
    let texts = ["sum(log_growth(equity))", "sum(log_growth(cash))"];
    let found = measures(
        &config("economy.toml"),
        &RunOptions::new(20_000, 12, 1),
        &texts,
        &[],
    );
    let mut excess = found.measures[0].mean;
    excess.value -= found.measures[1].mean.value;
    assert_near(excess, 0.03);
}

#[test]
fn a_pinned_stress_runs_down_the_cascade() {
    let texts = [
        "max(inflation, 3..3)",
        "value(wage_growth, 3)",
        "value(inflation, 5)",
    ];
    let found = measures(
        &config("stress.toml"),
        &RunOptions::new(1_000, 5, 1),
        &texts,
        &[],
    );
    // Antithetic pairs cancel the noise of a linear variable exactly.
    let expected = [0.15, 0.013 + 0.6 * 0.15 + 0.27 * 0.12, 0.01 + 0.6 * 0.10];
    for (found, expected) in found.measures.iter().zip(expected) {
        assert_close(found.mean.value, expected, 1e-12);
    }
}

#[test]
fn the_economy_meets_the_bundled_criteria() {
    let folder = Folder::new();
    for (name, count) in [("academy-equity", 22), ("economy", 7)] {
        let found = folder.json(&format!(
            "check @/configs/economy.toml @/configs/checks/{name}.toml"
        ));
        assert_eq!(found["checks"].as_array().unwrap().len(), count);
    }
}
