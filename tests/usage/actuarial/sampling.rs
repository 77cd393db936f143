//! Sobol sampling and importance sampling: no bias, honest errors, and the same bits by every route.

use pathmill::{
    InstructionSet, MeasureOptions, MeasuredValue, Model, RunOptions, Runtime, Sampling,
    Simulation, SummaryOptions,
};
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::{config, simulation};
use crate::support::{Folder, assert_close};

const WALK: &str = "variable = [{ name = 'x', model = 'ar', ar = [1], sigma = 0.25 }]";
/// Several streams, a skewed law, a copula and a random coefficient.
const MIXED: &str = "variable = [
  { name = 'x', model = 'setar', switch = { delay = 1 }, thresholds = [0], regime = [{ ar = [0.9], sigma = 1 }, { ar = [0.5], sigma = 2 }], shock = { law = 'skew-t', df = 6, skew = 0.3 } },
  { name = 'y', model = 'stur', mean = 0.9, sigma_eta = 0.1, sigma = 1, floor = -3 },
]
correlation = { variables = ['x', 'y'], matrix = [[1, 0.5], [0.5, 1]], copula = 't', df = 5 }";

fn run(paths: u64, horizon: usize, seed: u64, is_sobol: bool, focus: Option<&str>) -> RunOptions {
    let mut run = RunOptions::new(paths, horizon, seed);
    (run.sampling, run.focus) = (
        is_sobol.then_some(Sampling::Sobol),
        focus.map(str::to_owned),
    );
    run
}

/// The mean, the VaR and the CTE.
fn figures(model: &Model, run: &RunOptions, measure: &str, level: f64) -> [MeasuredValue; 3] {
    let mut options = MeasureOptions::default();
    (options.measure, options.tails) = (vec![measure.to_owned()], vec![level]);
    let found = &simulation(model, run)
        .measures(&options, &[])
        .unwrap()
        .measures[0];
    [found.mean, found.tails[0].var, found.tails[0].cte]
}

fn mean_and_variance(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.collect();
    let (count, mean) = (
        values.len() as f64,
        values.iter().sum::<f64>() / values.len() as f64,
    );
    (
        mean,
        values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (count - 1.0),
    )
}

#[test]
fn estimates_are_unbiased_and_their_intervals_cover() {
    const SEEDS: u64 = 200;
    let (model, normal) = (Model::from_toml(WALK).unwrap(), Normal::standard());
    for (paths, is_sobol, focus, level, is_exact) in [
        (1_024, true, None, 0.9_f64, false),
        (16_384, true, None, 0.995, true),
        (2_048, false, Some("value(x, 16):0.995"), 0.995, true),
        (2_048, false, Some("value(x, 16):0.005"), 0.005, true),
        (2_048, true, Some("value(x, 16):0.995"), 0.995, false),
    ] {
        // Step 16 is standard normal, and lies inside a block.
        let all: Vec<_> = (1..=SEEDS)
            .map(|seed| {
                figures(
                    &model,
                    &run(paths, 21, seed, is_sobol, focus),
                    "value(x, 16)",
                    level,
                )
            })
            .collect();
        let quantile = normal.inverse_cdf(level);
        let truths = [
            0.0,
            quantile,
            quantile.signum() * normal.pdf(quantile) / level.min(1.0 - level),
        ];
        for (at, truth) in truths.into_iter().enumerate() {
            let (mean, variance) = mean_and_variance(all.iter().map(|it| it[at].value));
            // Any sample quantile of type 7 is off by up to one scenario's share of the probability.
            let rank = if at == 0 {
                0.0
            } else {
                1.0 / (paths as f64 * normal.pdf(quantile))
            };
            assert_close(
                mean,
                truth,
                4.0 * (variance / SEEDS as f64).sqrt() + if focus.is_some() { 0.0 } else { rank },
            );
            let covers = |it: &&[MeasuredValue; 3]| {
                (it[at].value - truth).abs() <= 1.96 * it[at].se.unwrap()
            };
            let (share, error) = (
                all.iter().filter(covers).count() as f64 / SEEDS as f64,
                (0.95 * 0.05 / SEEDS as f64).sqrt(),
            );
            assert!(
                share > 0.95 - 4.0 * error,
                "{paths} {focus:?} {at}: {share}"
            );
            let reported =
                all.iter().map(|it| it[at].se.unwrap().powi(2)).sum::<f64>() / SEEDS as f64;
            assert!(
                !is_exact || (reported / variance).ln().abs() < 4.0 * (2.0 / SEEDS as f64).sqrt(),
                "{paths} {focus:?} {at}: {reported} for {variance}"
            );
        }
    }
}

#[test]
fn shocks_stay_independent_standard_normals() {
    let model = Model::from_toml(&WALK.replace("ar = [1], sigma = 0.25", "sigma = 1")).unwrap();
    for (is_sobol, focus) in [(true, None), (false, Some("sum(x, 70):0.99"))] {
        let simulation = simulation(&model, &run(40_960, 75, 3, is_sobol, focus));
        let (paths, weights) = (
            simulation.paths().unwrap(),
            simulation.weights().unwrap_or(vec![1.0; 40_960]),
        );
        let check = |truth: f64, term: &dyn Fn(&[f64]) -> f64| {
            let terms = paths
                .values("x")
                .unwrap()
                .chunks(75)
                .zip(&weights)
                .map(|(path, weight)| weight * term(path));
            let (mean, variance) = mean_and_variance(terms);
            assert_close(mean, truth, 4.5 * (variance / 40_960.0).sqrt());
        };
        for step in [0, 3, 4, 5, 63, 64, 69, 73] {
            check(0.0, &|path| path[step]);
            check(1.0, &|path| path[step].powi(2));
            check(3.0, &|path| path[step].powi(4));
            check(0.0, &|path| path[step] * path[step + 1]);
        }
    }
}

#[test]
fn every_law_and_copula_keeps_its_tail_in_summaries_too() {
    let model = Model::from_toml(MIXED).unwrap();
    let [_, truth, _] = figures(
        &model,
        &run(400_000, 12, 9, false, None),
        "value(x, 12)",
        0.995,
    );
    let summary = |run: &RunOptions| {
        simulation(&model, run)
            .summary(&SummaryOptions::default())
            .unwrap()
            .variables
    };
    let plain = summary(&run(400_000, 12, 9, false, None));
    for (is_sobol, focus) in [(true, None), (false, Some("value(x, 12):0.995"))] {
        let run = run(32_768, 12, 1, is_sobol, focus);
        let ([mean, found, _], summary) =
            (figures(&model, &run, "value(x, 12)", 0.995), summary(&run));
        assert_close(
            found.value,
            truth.value,
            4.0 * found.se.unwrap().hypot(truth.se.unwrap()),
        );
        assert_close(summary[0].quantiles[6][11], found.value, 1e-12);
        assert_close(summary[0].mean[11], mean.value, 1e-12);
        // Weights of at most 5 make the variance of a share at most 5 times a plain one's.
        let error = (5.0 * 0.25 / 32_768.0_f64).sqrt();
        assert_close(
            summary[0].regime_shares[1],
            plain[0].regime_shares[1],
            4.0 * error,
        );
        assert_close(
            summary[1].floor.unwrap().paths as f64 / 32_768.0,
            plain[1].floor.unwrap().paths as f64 / 4e5,
            4.0 * error,
        );
    }
}

#[test]
fn paths_and_weights_do_not_depend_on_the_machine_or_the_split() {
    let model = Model::from_toml(MIXED).unwrap();
    for (is_sobol, focus) in [
        (true, None),
        (false, Some("value(x, 9):0.99")),
        (true, Some("average(y):0.01")),
    ] {
        let whole = simulation(&model, &run(1_100, 70, 5, is_sobol, focus));
        let mut part = run(70, 70, 5, is_sobol, focus);
        part.first_path = Some(1_001);
        for set in InstructionSet::available() {
            let runtime = Runtime::default()
                .with_simd(set)
                .unwrap()
                .with_threads(1)
                .unwrap();
            let part = Simulation::new(&model, &part, &runtime).unwrap();
            assert_eq!(
                part.paths().unwrap().values("y").unwrap(),
                &whole.paths().unwrap().values("y").unwrap()[70_000..74_900]
            );
            assert_eq!(
                part.weights(),
                whole.weights().map(|it| it[1_000..1_070].to_vec())
            );
        }
    }
}

#[test]
fn the_variance_falls_several_times_on_us_inflation() {
    let model = config("us-inflation.toml");
    let variances = |paths, is_sobol, focus, level| {
        let all: Vec<_> = (1..=100)
            .map(|seed| {
                figures(
                    &model,
                    &run(paths, 120, seed, is_sobol, focus),
                    "growth(prices, 10y)",
                    level,
                )
            })
            .collect();
        [0, 1, 2].map(|at| mean_and_variance(all.iter().map(|it| it[at].value)).1)
    };
    // The logarithm of a ratio of two such variances has a standard error of 0.2.
    let reaches = |plain: f64, better: f64, gain: f64| {
        assert!(
            (plain / better / gain).ln() > -3.0 * 0.2,
            "{}",
            plain / better
        )
    };
    let (plain, sobol) = (
        variances(1_024, false, None, 0.7),
        variances(1_024, true, None, 0.7),
    );
    reaches(plain[0], sobol[0], 8.0);
    reaches(plain[2], sobol[2], 4.0);
    let (plain, focused) = (
        variances(2_048, false, None, 0.995),
        variances(2_048, false, Some("growth(prices,10y):0.995"), 0.995),
    );
    reaches(plain[1], focused[1], 8.0);
    reaches(plain[2], focused[2], 20.0);
}

#[test]
fn files_record_the_method_and_keep_the_weights() {
    let folder = Folder::new();
    folder.write("m.toml", WALK).write(
        "c.toml",
        super::criteria(&[("value(x, 16)", "q0.995"), ("value(x, 16)", "mean")]),
    );
    let run = "m.toml --horizon 16 --sampling sobol --focus value(x,16):0.995";
    let direct = folder.json(&format!("check {run} --paths 2048 --criteria c.toml"));
    folder.ok(&format!("simulate {run} --paths 1000 -o a.parquet"));
    folder.ok(&format!(
        "simulate {run} --paths 1048 --first-path 1001 -o b.parquet"
    ));
    let stored = folder.json("check a.parquet b.parquet c.toml");
    assert_eq!(
        (&stored["checks"], &stored["passed"]),
        (&direct["checks"], &true.into())
    );
    assert!(stored["notes"].to_string().contains("upper bounds"));
    // Without a record the weights are probabilities, which is noisier by the s.e. of their mean, 0.04.
    folder.ok(&format!(
        "simulate {run} --paths 2048 -o bare.csv --layout wide --no-header --no-scenario"
    ));
    folder
        .ok("subset a.parquet b.parquet --size 300 --by value(x,16) --tails 0.995 -o few.parquet");
    for (set, tolerance) in [
        ("bare.csv --alias x=bare --input-time-zero=false", 0.1),
        ("few.parquet", 0.1),
    ] {
        let found = super::each(
            &folder.json(&format!("check {set} --criteria c.toml"))["checks"],
            "value",
        );
        assert_close(found[0], 2.576, tolerance);
        assert_close(found[1], 0.0, 2.0 * tolerance);
    }
    folder.ok(&format!("simulate {run} --paths 500 --report r.html"));
    folder.fails(
        &format!("simulate {run} --antithetic"),
        2,
        &["do not go with"],
    );
    folder.fails(
        "simulate m.toml --focus value(x,16)",
        2,
        &["not a measure and a level"],
    );
    folder.fails(
        "simulate m.toml --focus value(x,16)>1:0.9",
        2,
        &["has no tail"],
    );
}

#[test]
fn single_precision_halves_a_file_and_still_regenerates() {
    let folder = Folder::new();
    folder.write("m.toml", WALK);
    for name in ["parquet", "arrow"] {
        let size = |flags: &str| {
            folder.ok(&format!(
                "simulate m.toml --paths 2000 --layout wide --time-zero -o x.{name} {flags}"
            ));
            assert_eq!(folder.json(&format!("check x.{name}"))["passed"], true);
            std::fs::metadata(folder.path(&format!("x.{name}")))
                .unwrap()
                .len() as f64
        };
        assert_close(size("--precision single") / size(""), 0.5, 0.02);
    }
    folder.fails(
        "simulate m.toml -o x.csv --precision single",
        2,
        &[".parquet or .arrow"],
    );
}

#[test]
fn weights_that_are_left_over_from_another_run_draw_a_warning() {
    let folder = Folder::new();
    let run = "simulate m.toml --paths 64 --horizon 4 -o x.csv --layout wide --no-header";
    folder.write("m.toml", WALK);
    assert!(!folder.ok(run).stderr.contains("other scenarios"));
    assert!(
        !folder
            .ok(&format!("{run} --focus value(x,4):0.99"))
            .stderr
            .contains("other scenarios")
    );
    assert!(
        folder
            .ok(run)
            .stderr
            .contains("x-weights.csv holds the weights of other scenarios")
    );
}

/// The walk has an s.d. of 1 after 16 steps. A window of 1 / 200 would reach the level 0.006, or -2.5.
#[test]
fn a_subset_of_a_focused_run_keeps_its_far_tail() {
    let folder = Folder::new();
    folder.write("m.toml", WALK);
    let found = folder.json("subset m.toml --paths 8192 --horizon 16 --focus value(x,16):0.001 --size 200 --by value(x,16) --measure value(x,16) --tails 0.001 -o few.parquet");
    let var = found["errors"][2]["subset"].as_f64().unwrap();
    // A stratum there holds under 0.0005 of the weight, which spans 0.2.
    assert_close(var, Normal::standard().inverse_cdf(0.001), 0.2);
}

#[test]
fn each_part_without_a_header_brings_its_own_weights() {
    let folder = Folder::new();
    folder.write("m.toml", WALK);
    let run = "simulate m.toml --horizon 4 --focus value(x,4):0.99 --no-header";
    folder.ok(&format!("{run} --paths 128 -o all.csv"));
    folder.ok(&format!("{run} --paths 64 -o a.csv"));
    folder.ok(&format!("{run} --paths 64 --first-path 65 -o b.csv"));
    let subset = |files: &str| {
        folder.json(&format!(
            "subset {files} --alias x=column3 --size 10 --by value(x,4) -o few.csv"
        ))
    };
    assert_eq!(subset("a.csv b.csv")["errors"], subset("all.csv")["errors"]);
    std::fs::remove_file(folder.path("b-weights.csv")).unwrap();
    assert!(
        subset("a.csv b.csv")["warnings"][0]
            .as_str()
            .unwrap()
            .contains("some parts have none")
    );
}
