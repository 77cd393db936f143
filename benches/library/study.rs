//! Studies of 10,000 series of 250 values, drawing and summary included.

use criterion::Criterion;
use pathmill::{Runtime, Study};

const WALK: &str = "process = { model = 'ar', ar = [1], sigma = 1 }";
const SEASONAL: &str =
    "process = { model = 'ar', frequency = 4, ar = [0.5], seasonal_ar = [0.5], sigma = 1 }";
const ORDERS: &str = "order = 1, seasonal_order = 1";

pub fn benchmarks(criterion: &mut Criterion) {
    let runtime = Runtime::default().with_threads(1).unwrap();
    let mut group = criterion.benchmark_group("study");
    group.sample_size(10);
    for (name, options, process) in [
        ("adf", "lags = 4", WALK),
        ("stur", "limit = false", WALK),
        ("gaps", ORDERS, SEASONAL),
        ("seasonality", ORDERS, SEASONAL),
    ] {
        let tests = format!("tests = [{{ name = '{name}', {options} }}]");
        let text = format!("kind = 'critical-values'\nn = 250\n{tests}\n{process}");
        let study = Study::from_toml(&text).unwrap();
        group.bench_function(format!("critical values of {name}"), |bencher| {
            bencher.iter(|| study.run(&runtime).unwrap());
        });
    }
    group.finish();
}
