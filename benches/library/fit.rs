//! Searches for threshold models, and a test that repeats one.

use criterion::Criterion;
use pathmill::{
    DataOptions, FitFamily, FitOptions, Frequency, Runtime, Series, TestOptions, Transform,
    estimate, fit, read_series, test,
};

/// Monthly US inflation from `prices` values of the index, the first in January 1960.
fn inflation(prices: usize) -> Series {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/data/us-cpi.csv");
    let since_1913 = read_series(file, &DataOptions::default()).unwrap();
    let values = since_1913.series.values()[(1960 - 1913) * 12..][..prices].to_vec();
    let index = Series::new("cpi", Frequency::MONTHLY, values);
    index.transformed(&[Transform::LogDiff]).unwrap()
}

pub fn benchmarks(criterion: &mut Criterion) {
    let runtime = Runtime::default().with_threads(1).unwrap();
    let (paper, longer) = (inflation(475), inflation(501));
    let open = FitOptions::default();
    let mut known = FitOptions::default();
    (known.order, known.delay) = (vec![2], Some(2));
    let mut three = known.clone();
    three.regimes = Some(3);

    let mut group = criterion.benchmark_group("fit");
    for (name, family, series, options) in [
        ("setar, known delay", FitFamily::Setar, &longer, &known),
        ("setar, three regimes", FitFamily::Setar, &longer, &three),
        ("seasetar, whole search", FitFamily::Seasetar, &paper, &open),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| estimate(family, series, options, &runtime).unwrap());
        });
    }
    group.bench_function("seasetar, with all checks", |bencher| {
        bencher.iter(|| fit(FitFamily::Seasetar, &paper, &open, &runtime).unwrap());
    });
    let mut bootstrap = TestOptions::default();
    (bootstrap.order, bootstrap.delay, bootstrap.regimes) = (vec![2], Some(2), Some(2));
    group.bench_function("sup-F, 999 replications", |bencher| {
        bencher.iter(|| test("threshold", &longer, &bootstrap, &runtime).unwrap());
    });
    group.finish();
}
