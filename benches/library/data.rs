//! Reading a file of a million rows.

use std::fmt::Write;

use chrono::NaiveDate;
use criterion::{Criterion, Throughput};
use pathmill::{DataOptions, read_series};

const ROWS: usize = 1_000_000;

pub fn benchmarks(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = criterion.benchmark_group("data");
    group
        .sample_size(10)
        .throughput(Throughput::Elements(ROWS as u64));
    for (name, is_dated) in [("daily", true), ("undated", false)] {
        group.bench_function(name, |bencher| {
            let path = folder.path().join(name);
            if !path.exists() {
                std::fs::write(&path, table(is_dated)).unwrap();
            }
            bencher.iter(|| read_series(&path, &DataOptions::default()).unwrap());
        });
    }
    group.finish();
}

fn table(is_dated: bool) -> String {
    let days = NaiveDate::from_ymd_opt(1900, 1, 1).unwrap().iter_days();
    let mut text = String::new();
    for (row, day) in days.take(ROWS).enumerate() {
        if is_dated {
            write!(text, "{day},").unwrap();
        }
        writeln!(text, "{:.6}", (row as f64).sin()).unwrap();
    }
    text
}
