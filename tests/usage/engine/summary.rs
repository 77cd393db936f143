//! Summaries against the paths that they summarise.

use pathmill::{RunOptions, Shocks, SummaryOptions};

use super::{at_step, simulation, summary, variable};
use crate::support::{Folder, assert_close};

/// Compares the summary with a sort of every value.
fn assert_exact(text: &str, options: &RunOptions) {
    let simulation = simulation(text, options);
    let mut wanted = SummaryOptions::default();
    wanted.quantiles.extend([0.0, 1.0, 0.49999, 1e-4]);
    let (summary, paths) = (
        simulation.summary(&wanted).unwrap(),
        simulation.paths().unwrap(),
    );
    for (found, at) in summary
        .variables
        .iter()
        .flat_map(|found| (0..paths.horizon()).map(move |at| (found, at)))
    {
        let mut sorted: Vec<f64> = at_step(&paths, &found.name, at + 1)
            .filter(|value| !value.is_nan())
            .collect();
        sorted.sort_by(f64::total_cmp);
        let (count, last) = (sorted.len() as f64, sorted.len() - 1);
        assert_eq!((found.min[at], found.max[at]), (sorted[0], sorted[last]));
        let middle = sorted[last / 2];
        let scale = (sorted[last] - sorted[0]).max(f64::MIN_POSITIVE);
        let shift = sorted
            .iter()
            .map(|value| (value - middle) / scale)
            .sum::<f64>()
            / count;
        let squares: f64 = sorted
            .iter()
            .map(|value| ((value - middle) / scale - shift).powi(2))
            .sum();
        let rounding = 1e-11 * scale + 1e-15 * middle.abs();
        assert_close(found.mean[at], middle + shift * scale, rounding);
        assert_close(
            found.sd[at],
            (squares / (count - 1.0)).sqrt() * scale,
            rounding,
        );
        for (probability, quantiles) in wanted.quantiles.iter().zip(&found.quantiles) {
            let position = probability * last as f64;
            let (low, high) = (
                sorted[position.floor() as usize],
                sorted[position.ceil() as usize],
            );
            assert_close(
                quantiles[at],
                low + position.fract() * (high - low),
                4e-16 * low.abs().max(high.abs()),
            );
        }
    }
}

fn formulas(formulas: &[&str]) -> String {
    let table = |(index, formula)| {
        format!("[[variable]]\nname = \"v{index}\"\nmodel = \"formula\"\nformula = \"{formula}\"\n")
    };
    formulas.iter().enumerate().map(table).collect()
}

#[test]
fn summaries_are_exact_for_ties_constants_and_extreme_scales() {
    let text = formulas(&[
        "exp(shock)",
        "3",
        "max(shock, 0)",
        "(shock > 0) * 0 * shock + (shock > 1.64)",
        "1e9 + shock",
        "1e250 * shock",
        "1e-250 * shock",
    ]);
    for count in [2, 9, 64, 65, 1_000, 2_049, 70_001] {
        assert_exact(&text, &RunOptions::new(count, 3, 1));
    }
}

#[test]
fn diverged_paths_count_until_they_diverge() {
    let mut options = RunOptions::new(9_000, 11, 1);
    options.keep_diverged = true;
    assert_exact(&formulas(&["shock", "sqrt(v0 + 1.5)"]), &options);
}

#[test]
fn paths_in_sorted_order_defeat_the_brackets_and_are_still_exact() {
    let mut options = RunOptions::default();
    options.shocks =
        Some(Shocks::new(1, [("v0".to_owned(), (0..50_000).map(f64::from).collect())]).unwrap());
    assert_exact(&formulas(&["shock"]), &options);
}

#[test]
fn one_path_has_no_standard_deviation() {
    let found = summary(&variable("model = \"ar\"\nintercept = 2\nsigma = 0"), 1, 2);
    assert_eq!(found.variables[0].mean, [2.0, 2.0]);
    assert_eq!(found.table().rows[0][3], pathmill::Cell::Empty);
}

#[test]
fn the_summary_file_has_the_fixed_columns() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        variable("model = \"formula\"\nformula = \"step / 2\""),
    );
    folder.ok("simulate m.toml --horizon 2 --summary s.csv");
    assert!(
        folder.read("s.csv").starts_with(
            "variable,step,mean,sd,min,max,q0.005,q0.05,q0.25,q0.5,q0.75,q0.95,q0.995\n"
        )
    );
    folder.ok("simulate m.toml --horizon 2 --summary s.csv --quantiles none");
    assert_eq!(
        folder.read("s.csv"),
        "variable,step,mean,sd,min,max\nx,1,0.5,0.0,0.5,0.5\nx,2,1.0,0.0,1.0,1.0\n"
    );
    folder.fails(
        "simulate m.toml --quantiles 0.5,95",
        2,
        &["no quantile 95", "0 to 1"],
    );
}

#[test]
fn of_the_printed_models_only_the_french_seastar_is_called_explosive() {
    let folder = Folder::new();
    folder.ok("examples .");
    for family in ["seasetar", "seastar", "stur"] {
        for file in std::fs::read_dir(folder.path(family)).unwrap() {
            let name = format!("{family}/{}", file.unwrap().file_name().display());
            let warnings = folder
                .ok(&format!("simulate {name} --quantiles none"))
                .stderr;
            assert_eq!(
                warnings.contains("explosive"),
                name == "seastar/france.toml",
                "{name}: {warnings}"
            );
        }
    }
}
