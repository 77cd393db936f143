//! Draws, each family, the summary and each writer, on one thread. An element is a path's step.

use criterion::{Criterion, Throughput};
use pathmill::{ExportOptions, Model, RunOptions, Runtime, Simulation, SummaryOptions};

const PATHS: u64 = 8_192;
const STEPS: usize = 360;

const LAWS: [(&str, &str); 4] = [
    ("normal", "'normal'"),
    ("t", "{ law = 't', df = 5 }"),
    ("skew-t", "{ law = 'skew-t', df = 5, skew = -0.3 }"),
    (
        "bootstrap",
        "{ law = 'bootstrap', residuals = [0.3, -1.2, 0.9, 2.5] }",
    ),
];

const FAMILIES: [(&str, &str); 5] = [
    ("seasetar", include_str!("../models/seasetar.toml")),
    ("star", include_str!("../models/star.toml")),
    ("seastar", include_str!("../models/seastar.toml")),
    ("stur", include_str!("../models/stur.toml")),
    (
        "formula",
        "variable = [{ name = 'x', model = 'formula', history = 1, formula = 'x[-1] * exp(0.01 * shock)' }]",
    ),
];

fn simulation(text: &str) -> Simulation {
    let runtime = Runtime::default().with_threads(1).unwrap();
    Simulation::new(
        &Model::from_toml(text).unwrap(),
        &RunOptions::new(PATHS, STEPS, 1),
        &runtime,
    )
    .unwrap()
}

pub fn benchmarks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("engine");
    group
        .throughput(Throughput::Elements(PATHS * STEPS as u64))
        .sample_size(10);
    let mut moments = SummaryOptions::default();
    moments.quantiles.clear();
    // With one step summarised, the time is the kernel's alone.
    let mut last_step = moments.clone();
    last_step.steps = Some(vec![STEPS]);
    let mut summarise = |name: String, text: &str, options: &SummaryOptions| {
        let simulation = simulation(text);
        group.bench_function(name, |bencher| {
            bencher.iter(|| simulation.summary(options).unwrap())
        });
    };
    for (name, law) in LAWS {
        let text = format!(
            "variable = [{{ name = 'x', model = 'formula', formula = 'shock', shock = {law} }}]"
        );
        summarise(format!("draws/{name}"), &text, &last_step);
    }
    for (name, text) in FAMILIES {
        summarise(format!("family/{name}"), text, &last_step);
    }
    summarise("summary/moments".to_owned(), FAMILIES[0].1, &moments);
    summarise(
        "summary/quantiles".to_owned(),
        FAMILIES[0].1,
        &SummaryOptions::default(),
    );
    let (folder, simulation) = (tempfile::tempdir().unwrap(), simulation(FAMILIES[0].1));
    group.bench_function("memory", |bencher| {
        bencher.iter(|| simulation.paths().unwrap())
    });
    for format in ["parquet", "arrow", "csv"] {
        let target = folder.path().join(format!("out.{format}"));
        group.bench_function(format!("write/{format}"), |bencher| {
            bencher.iter(|| {
                simulation
                    .write(&target, &ExportOptions::default())
                    .unwrap()
            })
        });
    }
}
