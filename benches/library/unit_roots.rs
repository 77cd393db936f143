//! Simulated p-values of the unit-root tests, and the STUR and ARIMA estimators, on 250 values.

use criterion::Criterion;
use pathmill::{
    DataOptions, FitFamily, FitOptions, Runtime, TestOptions, estimate, read_series, test,
};

pub fn benchmarks(criterion: &mut Criterion) {
    let runtime = Runtime::default().with_threads(1).unwrap();
    let file = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/configs/data/us-unemployment.csv"
    );
    let sample = "from = '1989-05'\nto = '2010-02'\ntransform = ['demean']";
    let series = read_series(file, &toml::from_str::<DataOptions>(sample).unwrap())
        .unwrap()
        .series;

    let mut group = criterion.benchmark_group("unit roots");
    group.sample_size(10);
    for (name, keys) in [
        ("df", ""),
        ("adf", "lags = 4"),
        ("adf", "lags = 'aic'"),
        ("pp", ""),
        ("lmt", ""),
        ("stur", ""),
    ] {
        let options: TestOptions =
            toml::from_str(&format!("replications = 10_000\n{keys}")).unwrap();
        group.bench_function(format!("10,000 of {name} {keys}"), |bencher| {
            bencher.iter(|| test(name, &series, &options, &runtime).unwrap());
        });
    }
    for (name, family, keys) in [
        ("stur, pseudo-likelihood", FitFamily::Stur, "method = 'qml'"),
        ("stur, 100,000 sweeps", FitFamily::Stur, ""),
        ("arima(0,1,1)", FitFamily::Arima, "order = [0, 1, 1]"),
        ("arima(2,1,2)", FitFamily::Arima, "order = [2, 1, 2]"),
    ] {
        let options: FitOptions = toml::from_str(keys).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| estimate(family, &series, &options, &runtime).unwrap());
        });
    }
    group.finish();
}
