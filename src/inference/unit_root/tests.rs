//! The lane code against plain twins that share none of its arithmetic.

use rand::{RngExt, SeedableRng};
use rand_distr::{StandardNormal, StudentT};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::dfgls::Dfgls;
use super::hegy::Hegy;
use super::kpss::Kpss;
use super::lanes::{LaneStatistic, Workspace};
use super::nonlinear::{Nonlinear, Reversion};
use crate::inference::bootstrap::{Bench, Recipe};
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::registry;
use crate::inference::statistic::{Failure, Prepared, SampleShape, Statistic};
use crate::numeric::simd::InstructionSet;
use crate::series::Transform;

/// By turns: walks, fat tails, stationary series, drift, and mild and wild stochastic roots.
pub(super) fn assorted(count: usize, n: usize) -> Vec<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let fat = StudentT::new(3.0).unwrap();
    let series = |kind: usize| {
        let (mut x, mut alpha) = (0.0, 0.0);
        let next = |_| {
            let (e, eta): (f64, f64) =
                (random.sample(StandardNormal), random.sample(StandardNormal));
            alpha = 0.99 * alpha + 0.1 * eta;
            x = match kind % 8 {
                0 => x + e,
                1 => x + random.sample(fat),
                2 => -0.3 * x + e,
                3 => x + 50.0 + e,
                4 => x * (0.1 * eta).exp() + e,
                5 => x * (eta - 0.5).exp() + e,
                6 => x * alpha.exp() + e,
                _ => 1.04 * x + e,
            };
            x
        };
        (0..n).map(next).collect()
    };
    (0..count).map(series).collect()
}

pub(super) fn sample(n: usize) -> SampleShape<'static> {
    SampleShape {
        n,
        seasons: 1,
        first_season: 0,
        demeaned: false,
        observed: None,
        runtime: None,
    }
}

pub(super) fn options(trend: Option<Trend>, lags: LagChoice) -> TestOptions {
    TestOptions {
        trend,
        lags: Some(lags),
        ..TestOptions::default()
    }
}

/// Holds `fast` to `careful`, and checks that `fast` did not leave most of the work to it.
pub(super) fn check_twins(statistic: &(impl LaneStatistic + Statistic), n: usize) {
    let (mut workspace, mut unlike) = (Workspace::default(), 0);
    let [mut fast, mut plain] = [(); 2].map(|()| vec![0.0; statistic.parts().len()]);
    for values in assorted(80, n) {
        let outcome = workspace.one(statistic, &values, &mut fast);
        assert_eq!(outcome, workspace.carefully(statistic, &values, &mut plain));
        for (fast, plain) in fast.iter().zip(&plain).filter(|_| outcome.is_ok()) {
            assert!(
                (fast - plain).abs() < 1e-8 * (1.0 + plain.abs()),
                "{fast} and {plain}"
            );
        }
        unlike += usize::from(outcome.is_ok() && fast != plain);
    }
    assert!(unlike > 40, "only {unlike} series took the fast path");
}

#[test]
fn detrended_and_seasonal_tests_agree_with_their_plain_twins() {
    use LagChoice::{Aic, Bic, Fixed, Maic};
    for trend in [Trend::None, Trend::Constant, Trend::Linear] {
        for lags in [Fixed(0), Fixed(3), Aic, Bic, Maic] {
            let (shape, given) = (sample(121), options(Some(trend), lags));
            for reversion in [
                Reversion::Exponential,
                Reversion::Threshold,
                Reversion::Momentum,
            ] {
                check_twins(&Nonlinear::new(reversion, &shape, &given).unwrap(), shape.n);
            }
            for seasons in [4, 12] {
                check_twins(
                    &Hegy::new(&SampleShape { seasons, ..shape }, &given).unwrap(),
                    shape.n,
                );
            }
            if trend != Trend::None {
                check_twins(&Dfgls::new(&shape, &given).unwrap(), shape.n);
            }
        }
    }
    for trend in [Trend::Constant, Trend::Linear] {
        for lags in [None, Some(Fixed(0)), Some(Fixed(7)), Some(Fixed(100))] {
            let given = TestOptions {
                lags,
                ..options(Some(trend), Aic)
            };
            check_twins(&Kpss::new(&sample(121), &given).unwrap(), 121);
        }
    }
}

fn compute(statistic: &Prepared, values: &[f64]) -> Result<f64, Failure> {
    let mut parts = vec![0.0; statistic.all_parts().len()];
    statistic
        .worker()
        .compute(values, &mut parts)
        .map(|()| parts[0])
}

#[test]
fn a_tile_gives_the_bits_of_its_series_on_every_instruction_set() {
    let (n, width) = (120, 40);
    let mut series = assorted(37, n);
    series[9] = vec![3.0; n];
    series[18] = (0..n).map(|t| 0.1 * t as f64).collect();
    let at = |cell: usize| {
        series
            .get(cell % width)
            .map_or(f64::NAN, |lane| lane[cell / width])
    };
    let tile: Vec<f64> = (0..n * width).map(at).collect();
    let limit = TestOptions {
        limit: true,
        ..TestOptions::default()
    };
    let tests = [
        "df",
        "adf",
        "pp",
        "lmt",
        "stur",
        "dfgls",
        "kss",
        "enders-granger",
        "hegy",
        "kpss",
    ]
    .map(|name| (name, TestOptions::default()));
    for (name, options) in tests.into_iter().chain([("stur", limit)]) {
        for transforms in [&[][..], &[Transform::Diff, Transform::Demean]] {
            let length = n - transforms.len() / 2;
            let shape = SampleShape {
                seasons: 4,
                ..sample(length)
            };
            let (statistic, _) = registry::prepare(name, &shape, &options).unwrap();
            let recipe = Recipe {
                transforms,
                seasons: 1,
                ..Recipe::default()
            };
            let alone = |values: &Vec<f64>| {
                let mut values = values.clone();
                transforms
                    .iter()
                    .for_each(|step| step.apply(&mut values, 1).unwrap());
                compute(&statistic, &values)
            };
            let expected: Vec<_> = series.iter().map(alone).collect();
            assert_eq!(expected[9], Err(Failure::CONSTANT));
            for set in InstructionSet::available() {
                let mut bench = Bench::new(recipe, &[&*statistic], set.level().unwrap());
                let draws = bench.run(&tile, width, series.len()).remove(0);
                let mut found: Vec<_> = draws.part(0).map(Ok).collect();
                draws
                    .failures
                    .iter()
                    .for_each(|&(lane, why)| found[lane] = Err(why));
                assert_eq!(found, expected, "{name} on {set}");
            }
        }
    }
}

/// The deviance at one ratio of lambda to beta, straight from its definition.
fn deviance_at(values: &[f64], ratio: f64) -> f64 {
    let pairs = || {
        values
            .windows(2)
            .map(|pair| (pair[0], pair[1], 1.0 + ratio * pair[0] * pair[0]))
    };
    let phi = pairs().map(|(z, y, v)| z * y / v).sum::<f64>()
        / pairs().map(|(z, _, v)| z * z / v).sum::<f64>();
    let fitted: f64 = pairs()
        .map(|(z, y, v)| (y - phi.max(0.0) * z).powi(2) / v)
        .sum();
    let walk: f64 = pairs().map(|(z, y, _)| (y - z).powi(2)).sum();
    (values.len() - 1) as f64 * (walk / fitted).ln() - pairs().map(|(.., v)| v.ln()).sum::<f64>()
}

/// The best of 16 ratios a decade, polished by ternary search, and whether there are two peaks.
fn dense_maximum(values: &[f64]) -> (f64, bool) {
    let logs = || {
        values[..values.len() - 1]
            .iter()
            .map(|z| -2.0 * z.abs().log10())
    };
    let low = logs().fold(f64::INFINITY, f64::min) - 4.0;
    let high = logs().fold(f64::NEG_INFINITY, f64::max) + 10.0;
    let at = |log: f64| deviance_at(values, 10f64.powf(log));
    let points = 0..(16.0 * (high - low)) as usize;
    let grid: Vec<_> = points
        .map(|k| low + k as f64 / 16.0)
        .map(|log| (at(log), log))
        .collect();
    let best = grid.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
    let (mut left, mut right) = (best - 0.07, best + 0.07);
    for _ in 0..30 {
        let third = (right - left) / 3.0;
        if at(left + third) < at(right - third) {
            left += third
        } else {
            right -= third
        }
    }
    let dips = |three: &[(f64, f64)]| three[1].0 < three[0].0.min(three[2].0) - 1e-9;
    (
        at(left).max(deviance_at(values, 0.0)),
        grid.windows(3).any(dips),
    )
}

#[test]
fn the_deviance_is_the_maximum_of_a_dense_grid() {
    let (mut two_peaks, mut largest) = (0, 0.0);
    for (count, n) in [(1_600, 25), (80, 250)] {
        let (statistic, _) =
            registry::prepare("stur", &sample(n), &TestOptions::default()).unwrap();
        for values in assorted(count, n) {
            let size = values.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            if size > 1e130 {
                continue;
            }
            let (found, (dense, dips)) = (
                compute(&statistic, &values).unwrap(),
                dense_maximum(&values),
            );
            assert!(
                (found - dense).abs() < 1e-7 * (1.0 + dense),
                "{found} and {dense} at n = {n}"
            );
            two_peaks += usize::from(dips);
            largest = size.max(largest);
        }
    }
    assert!(
        two_peaks >= 5 && largest > 1e50,
        "too easy: {two_peaks}, {largest}"
    );
}

#[test]
fn a_series_that_stays_at_zero_has_no_maximum() {
    let values = [1.0, 2.5, 1.5, 3.0, 2.0, 0.5, 1.0, 0.0, 0.0, 0.0];
    let (statistic, _) = registry::prepare("stur", &sample(10), &TestOptions::default()).unwrap();
    assert!(
        compute(&statistic, &values)
            .unwrap_err()
            .0
            .contains("no maximum")
    );
    let passing_through = [0.0, 2.5, 1.5, 3.0, 2.0, 0.5, 1.0, 0.0, 0.0, -1.0];
    assert!(
        compute(&statistic, &passing_through).unwrap()
            >= deviance_at(&passing_through, 0.0) - 1e-12
    );
}
