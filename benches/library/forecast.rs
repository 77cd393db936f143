//! A forecast, a backtest, and a contest on simulated worlds.

use criterion::Criterion;
use pathmill::{
    Contest, DataOptions, FitFamily, FitOptions, ForecastOptions, Runtime, Study, Transform,
    backtest, fit, forecast, read_series,
};

const CONFIGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/configs");

pub fn benchmarks(criterion: &mut Criterion) {
    let runtime = Runtime::default().with_threads(1).unwrap();
    let lynx = read_series(format!("{CONFIGS}/data/lynx.csv"), &DataOptions::default()).unwrap();
    let lynx = lynx.series.transformed(&[Transform::Log10]).unwrap();
    let mut orders = FitOptions::default();
    (orders.order, orders.delay) = (vec![2], Some(2));
    let model = fit(FitFamily::Setar, &lynx, &orders, &runtime)
        .unwrap()
        .model;
    let mut options = ForecastOptions::default();
    (options.paths, options.horizon) = (Some(1_000), Some(12));
    let contest = Contest::load(format!("{CONFIGS}/contests/us-unemployment.toml")).unwrap();

    let study = Study::load(format!("{CONFIGS}/studies/stur-table-3.20.toml")).unwrap();
    let study = study.with_replications(50).unwrap();

    let mut group = criterion.benchmark_group("forecast");
    group.bench_function(
        "lynx setar and its level, 1,000 paths of 12 steps",
        |bencher| {
            bencher.iter(|| forecast(&model, None, &options, &runtime).unwrap());
        },
    );
    group.sample_size(10);
    group.bench_function("US unemployment contest", |bencher| {
        bencher.iter(|| backtest(&contest.series, &contest.options, &runtime).unwrap());
    });
    group.bench_function("simulated contest, 50 worlds of 84 fits", |bencher| {
        bencher.iter(|| study.run(&runtime).unwrap());
    });
    group.finish();
}
