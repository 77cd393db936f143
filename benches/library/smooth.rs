//! Smooth transition fits, as a study repeats them, and the tests of linearity.

use criterion::Criterion;
use pathmill::{DataOptions, FitFamily, FitOptions, Runtime, Series, TestOptions};

fn growth(file: &str, from: &str, to: &str) -> Series {
    let path = format!("{}/configs/data/{file}", env!("CARGO_MANIFEST_DIR"));
    let options = format!("transform = ['log-diff']\nfrom = '{from}'\nto = '{to}'");
    let options: DataOptions = toml::from_str(&options).unwrap();
    pathmill::read_series(path, &options).unwrap().series
}

pub fn benchmarks(criterion: &mut Criterion) {
    let runtime = Runtime::default();
    let inflation = growth("us-cpi.csv", "1959-12", "1999-07");
    let production = growth("us-production.csv", "1961-Q1", "1988-Q4");
    let paper = "order = 5\ndelay = 2\nseasonal_switch = 'time'\noutliers = ['1974-Q4', '1975-Q1']";
    let fits = [
        (
            "lstar_2_on_475",
            FitFamily::Star,
            &inflation,
            "order = 2\ndelay = 1",
        ),
        ("seastar_5_on_106", FitFamily::Seastar, &production, paper),
    ];
    let mut group = criterion.benchmark_group("smooth");
    for (name, family, series, options) in fits {
        let options: FitOptions = toml::from_str(options).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| pathmill::estimate(family, series, &options, &runtime).unwrap());
        });
    }
    let options: TestOptions = toml::from_str("order = 5").unwrap();
    group.bench_function("seastar_test_table", |bencher| {
        bencher.iter(|| pathmill::test("seastar", &production, &options, &runtime).unwrap());
    });
    group.finish();
}
