//! The laws of shocks, and their dependence.

use pathmill::RunOptions;
use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};

use super::{assert_mean, paths, simulation, variable};

const DRAWS: u64 = 400_000;

fn shock(law: &str) -> String {
    variable(&format!("model = \"ar\"\nsigma = 1\nshock = {law}"))
}

fn draws(law: &str) -> Vec<f64> {
    paths(&shock(law), DRAWS / 10, 10)
        .values("x")
        .unwrap()
        .to_vec()
}

/// Kolmogorov-Smirnov, which fails by chance once in 10,000 seeds.
#[track_caller]
fn assert_follows(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    sample.sort_by(f64::total_cmp);
    let count = sample.len() as f64;
    let gaps = sample
        .iter()
        .enumerate()
        .map(|(rank, &x)| (cdf(x) - (rank as f64 + 0.5) / count).abs());
    assert!(gaps.fold(0.0, f64::max) * count.sqrt() < 2.23);
}

/// Hansen (1994), equations 10 to 13.
fn hansen_cdf(df: f64, skew: f64) -> impl Fn(f64) -> f64 {
    let unit = StudentsT::new(0.0, ((df - 2.0) / df).sqrt(), df).unwrap();
    let a = 4.0 * skew * unit.pdf(0.0) * (df - 2.0) / (df - 1.0);
    let b = (1.0 + 3.0 * skew * skew - a * a).sqrt();
    move |x| match b * x + a {
        left if left < 0.0 => (1.0 - skew) * unit.cdf(left / (1.0 - skew)),
        right => (1.0 + skew) * unit.cdf(right / (1.0 + skew)) - skew,
    }
}

#[test]
fn each_law_has_its_distribution() {
    assert_follows(draws("\"normal\""), |x| Normal::standard().cdf(x));
    assert_follows(draws("{ law = \"t\", df = 2.5 }"), hansen_cdf(2.5, 0.0));
    assert_follows(
        draws("{ law = \"skew-t\", df = 5, skew = -0.3 }"),
        hansen_cdf(5.0, -0.3),
    );
}

/// The skewness is from Jondeau and Rockinger's (2003) closed form, and stands in the manual.
#[test]
fn a_skewed_shock_has_the_documented_moments() {
    let sample = draws("{ law = \"skew-t\", df = 10, skew = -0.3 }");
    for (power, expected, precision) in [(1, 0.0, 0.002), (2, 1.0, 0.004), (3, -0.6870, 0.02)] {
        assert_mean(sample.iter().map(|x| x.powi(power)), expected, precision);
    }
}

#[test]
fn a_bootstrap_draws_each_standardised_residual_equally_often() {
    let sample = draws("{ law = \"bootstrap\", residuals = [9, 1, 2, 2, 6] }");
    for (residual, share) in [(1.0, 0.2), (2.0, 0.4), (6.0, 0.2), (9.0, 0.2)] {
        let standard = (residual - 4.0) / 9.2f64.sqrt();
        assert_mean(
            sample
                .iter()
                .map(|x| f64::from((x - standard).abs() < 1e-12)),
            share,
            0.001,
        );
    }
}

#[test]
fn antithetic_pairs_mirror_ranks_and_keep_the_skew() {
    let text = shock("{ law = \"skew-t\", df = 5, skew = -0.3 }");
    let mut options = RunOptions::new(101, 9, 1);
    options.antithetic = Some(true);
    let (paired, plain) = (
        simulation(&text, &options).paths().unwrap(),
        paths(&text, 101, 9),
    );
    let cdf = hansen_cdf(5.0, -0.3);
    for pair in 0..50 {
        let (first, second) = (
            paired.path("x", 2 * pair).unwrap(),
            paired.path("x", 2 * pair + 1).unwrap(),
        );
        assert_eq!(first, plain.path("x", 2 * pair).unwrap());
        assert!(
            first
                .iter()
                .zip(second)
                .all(|(&a, &b)| (cdf(a) + cdf(b) - 1.0).abs() < 1e-10)
        );
    }
    options.first_path = Some(2);
    assert_eq!(
        simulation(&text, &options).paths().unwrap().path("x", 0),
        paired.path("x", 1)
    );
}

fn correlated(rho: f64, copula: &str) -> (Vec<f64>, Vec<f64>) {
    let text = shock("\"normal\"")
        + "[[variable]]\nname = \"y\"\nmodel = \"formula\"\nformula = \"shock\"\nshock = { law = \"skew-t\", df = 6, skew = 0.4 }\n"
        + &format!(
            "[correlation]\nvariables = [\"y\", \"x\"]\nmatrix = [[1, {rho}], [{rho}, 1]]\n{copula}"
        );
    let paths = paths(&text, DRAWS, 1);
    (
        paths.values("x").unwrap().to_vec(),
        paths.values("y").unwrap().to_vec(),
    )
}

/// For any elliptical copula, both ranks are low with probability 1/4 + asin(rho) / (2 pi).
#[test]
fn copulas_keep_the_margins_and_give_the_orthant_probability() {
    let cdf = hansen_cdf(6.0, 0.4);
    for copula in ["", "copula = \"t\"\ndf = 3"] {
        let (x, y) = correlated(0.5, copula);
        assert_mean(
            x.iter()
                .zip(&y)
                .map(|(&x, &y)| f64::from(x < 0.0 && cdf(y) < 0.5)),
            1.0 / 3.0,
            0.001,
        );
        assert_follows(x, |x| Normal::standard().cdf(x));
        assert_follows(y, &cdf);
    }
}

/// SciPy's quadrature gives the t copula's probability; independence gives the Gaussian's.
#[test]
fn only_the_t_copula_joins_the_tails_of_uncorrelated_shocks() {
    let (cdf, low) = (hansen_cdf(6.0, 0.4), Normal::standard().inverse_cdf(0.05));
    for (copula, expected) in [("", 0.0025), ("copula = \"t\"\ndf = 3", 0.007648)] {
        let (x, y) = correlated(0.0, copula);
        assert_mean(
            x.iter()
                .zip(&y)
                .map(|(&x, &y)| f64::from(x < low && cdf(y) < 0.05)),
            expected,
            2e-4,
        );
    }
}

#[test]
fn a_singular_matrix_is_allowed() {
    let (x, y) = correlated(-1.0, "");
    let cdf = hansen_cdf(6.0, 0.4);
    assert!(
        x.iter()
            .zip(&y)
            .take(1000)
            .all(|(&x, &y)| (Normal::standard().cdf(x) + cdf(y) - 1.0).abs() < 1e-9)
    );
}
