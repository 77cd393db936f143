use super::*;
use crate::estimate::threshold::Intercept;
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::simd::InstructionSet;
use crate::random::normal::normal;
use crate::series::Frequency;

const ROWS: usize = 90;
const LANES: usize = 61;

/// `[step][lane]`. The second lane has ties, and the third is constant.
fn noise() -> Vec<f64> {
    let mut generator = <rand_xoshiro::Xoshiro256PlusPlus as rand::SeedableRng>::seed_from_u64(1);
    let value = |at: usize| match (at % 64, normal(rand::Rng::next_u64(&mut generator))) {
        (1, it) => (3.0 * it).round(),
        (2, _) => 1.0,
        (_, it) => it,
    };
    (0..64 * ROWS).map(value).collect()
}

fn in_batch(
    test: &Prepared,
    values: &[f64],
    set: InstructionSet,
) -> (Vec<f64>, Vec<Option<Failure>>) {
    let (mut found, mut failures) = (
        vec![f64::NAN; LANES * test.all_parts().len()],
        vec![None; LANES],
    );
    let batch = Batch {
        values,
        width: 64,
        lanes: LANES,
        level: set.level().unwrap(),
    };
    test.worker().compute_batch(
        batch,
        &mut Outcomes {
            values: &mut found,
            failures: &mut failures,
        },
    );
    (found, failures)
}

fn lane(values: &[f64], lane: usize) -> Vec<f64> {
    values[lane..].iter().step_by(64).copied().collect()
}

#[test]
fn lanes_agree_with_the_plain_search() {
    let values = noise();
    let series = Series::new("y", Frequency::Seasons(4), lane(&values, 0));
    for (order, momentum, intercept, trim) in [
        (0, false, None, 0.0),
        (3, false, None, 0.1),
        (2, true, None, 0.3),
        (1, false, Some(Intercept::Seasonal), 0.15),
    ] {
        let options = TestOptions {
            order: vec![order],
            momentum,
            intercept,
            trim: Some(trim),
            ..TestOptions::default()
        };
        let test = prepare(&SampleShape::of(&series), &options).unwrap();
        for set in InstructionSet::available() {
            let (found, failures) = in_batch(&test, &values, set);
            for (at, found) in found.chunks(test.all_parts().len()).enumerate() {
                let mut plain = vec![f64::NAN; found.len()];
                assert_eq!(
                    test.worker().compute(&lane(&values, at), &mut plain).err(),
                    failures[at]
                );
                // Only tied rows are added in another order.
                let tolerance = if at == 1 { 1e-9 } else { 0.0 };
                let agrees =
                    |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan());
                assert!(
                    found.iter().zip(&plain).all(agrees),
                    "order {order}, lane {at}: {found:?}, not {plain:?}"
                );
            }
        }
    }
}

#[test]
fn fixed_regressors_agree_with_a_regression_at_every_threshold() {
    let values = noise();
    let (y, errors) = (lane(&values, 1), &values[2 * 64..]);
    let options = TestOptions {
        order: vec![2],
        bootstrap: Some(BootstrapMethod::Fixed),
        ..TestOptions::default()
    };
    let series = Series::new("y", Frequency::Seasons(1), y.clone());
    let test = prepare(&SampleShape::of(&series), &options)
        .unwrap()
        .null_statistic()
        .unwrap();
    for at in [0, 40, 60] {
        let response = lane(errors, at);
        let ssr = |is_in: &dyn Fn(usize) -> bool| {
            let (rows, mut fit) = (
                Vec::from_iter((2..ROWS).filter(|&t| is_in(t))),
                LeastSquares::default(),
            );
            fit.start_from(rows.iter().map(|t| response[t - 2]));
            let is_regular = fit.push_constant()
                && [1, 2]
                    .iter()
                    .all(|lag| fit.push_from(rows.iter().map(|t| y[t - lag])));
            if is_regular && rows.len() >= 9 {
                fit.ssr()
            } else {
                f64::INFINITY
            }
        };
        let splits = [1, 2]
            .iter()
            .flat_map(|&delay| y.iter().map(move |&threshold| (delay, threshold)));
        let two = splits
            .map(|(d, r)| ssr(&|t| y[t - d] <= r) + ssr(&|t| y[t - d] > r))
            .fold(f64::INFINITY, f64::min);
        let (expected, mut alone) = (88.0 * (ssr(&|_| true) - two) / two, [0.0]);
        test.worker().compute(&response, &mut alone).unwrap();
        assert!(
            (alone[0] - expected).abs() < 1e-9,
            "{alone:?}, not {expected}"
        );
        for set in InstructionSet::available() {
            assert_eq!(in_batch(&test, errors, set).0[at], alone[0]);
        }
    }
}
