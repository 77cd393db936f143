//! `--data` for models of several variables.

use super::{CASES, first, warnings};
use crate::support::{Folder, assert_close, project_file};

const SKELETON: &str = "--method skeleton --horizon 1";

/// A file of `cpi` and `yield`, each also in a file of its own as `value`, and models of both
/// that were fitted up to 1990, apart and joined.
fn economy() -> Folder {
    let folder = Folder::new();
    let cpi = |t: f64| 100.0 * (0.03 * t + 0.02 * (t * t).sin()).exp();
    let rate = |t: f64| 4.0 + (0.3 * t).sin() + 0.5 * (t * t * 0.7).cos();
    let table = |header: &str, cells: &dyn Fn(f64) -> String| {
        let rows = (0..60).map(|t| format!("{},{}\n", 1950 + t, cells(f64::from(t))));
        format!("year,{header}\n{}", rows.collect::<String>())
    };
    folder.write(
        "both.csv",
        table("cpi,yield", &|t| format!("{},{}", cpi(t), rate(t))),
    );
    folder.write("cpi.csv", table("value", &|t| cpi(t).to_string()));
    folder.write("yield.csv", table("value", &|t| rate(t).to_string()));
    let prices = "--transform log-diff --name inflation --level-name prices -o a.toml";
    folder.ok(&format!(
        "fit ar both.csv --column cpi --to 1990 --order 2 {prices}"
    ));
    folder.ok("fit ar both.csv --column yield --to 1990 --order 2 --name rate -o b.toml");
    folder.ok("join a.toml b.toml -o joint.toml");
    folder
}

fn alone(folder: &Folder, flags: &str) -> [f64; 2] {
    let run = |model: &str, file: &str| {
        folder.json(&format!(
            "forecast {model} --data {file} {flags} {SKELETON}"
        ))
    };
    [
        first(&run("a.toml", "cpi.csv"), "prices", "mean"),
        first(&run("b.toml", "yield.csv"), "rate", "mean"),
    ]
}

#[test]
fn each_variable_gets_its_own_series() {
    let folder = economy();
    let expected = alone(&folder, "");
    for data in [
        "--data both.csv",
        "--data both.csv --column yield",
        "--data both.csv --column cpi --transform log-diff",
        "--data both.csv --column rate=yield --column inflation=2",
        "--data prices=cpi.csv --data rate=yield.csv",
        "--data rate=yield.csv --data both.csv",
        // The names do not tell these apart, but their values at the old time zero do.
        "--data yield.csv --data cpi.csv",
    ] {
        let found = folder.json(&format!("forecast joint.toml {data} {SKELETON}"));
        let means = ["prices", "rate"].map(|name| first(&found, name, "mean"));
        assert_eq!((means, warnings(&found).as_str()), (expected, ""), "{data}");
        assert_eq!(found["dates"][0], "2010");
        let run = folder.json(&format!(
            "simulate joint.toml {data} --horizon 1 --paths 2 --antithetic"
        ));
        assert_close(first(&run, "rate", "mean"), expected[1], 1e-12);
    }
}

#[test]
fn a_history_that_stays_under_a_new_date_draws_a_warning() {
    let folder = economy();
    for command in ["forecast", "simulate"] {
        let run = format!("{command} joint.toml --data yield.csv --horizon 1 --paths 10");
        let said = warnings(&folder.json(&run));
        assert!(
            said.contains("the history of `inflation`, `prices` stays"),
            "{said}"
        );
        assert!(folder.ok(&run).stderr.contains("--data inflation=FILE"));
        assert_eq!(warnings(&folder.json(&format!("{run} --to 1990"))), "");
    }
}

#[test]
fn series_that_end_apart_are_cut_to_the_earlier_end() {
    let folder = economy();
    let early: Vec<_> = folder
        .read("cpi.csv")
        .lines()
        .take(52)
        .map(str::to_owned)
        .collect();
    folder.write("early.csv", early.join("\n"));
    let data = "--data prices=early.csv --data rate=yield.csv";
    let found = folder.json(&format!("forecast joint.toml {data} {SKELETON}"));
    assert_eq!(
        first(&found, "rate", "mean"),
        alone(&folder, "--to 2000")[1]
    );
    assert!(
        found["notes"]
            .to_string()
            .contains("`rate` are cut at 2000")
    );
}

#[test]
fn data_that_cannot_be_placed_are_refused() {
    let folder = economy();
    folder.write("undated.csv", "value\n1\n2\n3\n");
    for (data, phrase) in [
        ("--data rat=yield.csv", "did you mean `rate`?"),
        ("--data rate=yield.csv --data rate=cpi.csv", "two series"),
        ("--data both.csv --column cpi --column yield", "NAME=COLUMN"),
        ("--data rate=yield.csv --column prices=cpi", "--data FILE"),
        (
            "--data rate=undated.csv --data prices=cpi.csv",
            "all dated or none",
        ),
        ("--data both.csv --column rate=yeld", "yield"),
    ] {
        folder.fails(&format!("forecast joint.toml {data}"), 2, &[phrase]);
    }
}

#[test]
fn an_external_switch_follows_its_own_column_and_transform() {
    let folder = economy();
    let switch = "--switch-column cpi --switch-transform log-diff --order 1 --delay 1";
    let fit = folder.json(&format!(
        "fit setar both.csv --column yield {switch} -o m.toml"
    ));
    let fitted = fit["fitted"].as_array().unwrap();
    for back in 1..10 {
        let to = 2009 - back;
        let found = folder.json(&format!(
            "forecast m.toml --data both.csv --to {to} {SKELETON}"
        ));
        let expected = fitted[fitted.len() - back].as_f64().unwrap();
        assert_close(first(&found, "yield", "mean"), expected, 1e-12);
    }
}

#[test]
fn a_variance_is_run_over_the_returns() {
    let returns = project_file("tests/data/state/returns.csv");
    let returns = pathmill::read_series(returns, &Default::default()).unwrap();
    let step = |h: f64, r: &f64| 0.05 + 0.15 * r * r + 0.8 * h;
    let expected = returns.series.values().iter().fold(1.0, step).sqrt();
    assert_close(expected, 4.42, 0.03);
    let folder = Folder::new();
    let by_shocks = r#"variable = [
        { name = "r", model = "formula", formula = "sqrt(h[-1]) * shock" },
        { name = "h", model = "formula", history = 1, formula = "0.05 + (0.15 * shock(r)^2 + 0.8) * h[-1]" },
    ]"#;
    folder
        .write("m.toml", by_shocks)
        .write("e.csv", "scenario,step,r\n1,1,1\n");
    for model in [&format!("{CASES}/formula_variance.toml"), "m.toml"] {
        let run = folder.json(&format!(
            "simulate {model} --data {CASES}/returns.csv --shocks e.csv"
        ));
        assert_close(first(&run, "r", "mean"), expected, 1e-9);
        assert_eq!(warnings(&run), "");
    }
}

#[test]
fn an_index_is_carried_on_from_its_own_time_zero_or_not_at_all() {
    let folder = Folder::new();
    folder.write("r.csv", "year,r\n2000,9\n2001,0.5\n2002,-0.2\n2003,0.1\n");
    let variables = r#"variable = [
        { name = "r", model = "ar", sigma = 1 },
        { name = "average", model = "formula", formula = "(r + r[-1] + r[-2]) / 3" },
        { name = "index", model = "formula", history = 100, formula = "index[-1] * (1 + r)" },
        { name = "total", model = "formula", formula = "total[-1] + average[-1]" },
    ]"#;
    folder.write("dated.toml", format!("start = 2002\n{variables}"));
    folder.write("undated.toml", variables);
    let dated = folder.json(&format!("forecast dated.toml --data r.csv {SKELETON}"));
    assert_close(first(&dated, "index", "mean"), 100.0 * 0.8 * 1.1, 1e-12);
    assert_close(first(&dated, "average", "mean"), -0.1 / 3.0, 1e-15);
    let undated = folder.json(&format!("forecast undated.toml --data r.csv {SKELETON}"));
    assert_eq!(first(&undated, "index", "mean"), 100.0);
    assert!(warnings(&undated).contains("`index`, `total` stays"));
}

#[test]
fn a_burn_in_does_not_move_another_models_start() {
    let folder = Folder::new();
    for order in [["burnt_in", "rate"], ["rate", "burnt_in"]] {
        let [a, b] = order.map(|name| format!("{CASES}/{name}.toml"));
        let joined = folder.json(&format!("join {a} {b} -o m.toml"));
        assert!(warnings(&joined).contains("the burn-in of burnt_in, 200 steps, is dropped"));
        let run = folder.json("simulate m.toml --horizon 1 --paths 2 --antithetic");
        assert_close(first(&run, "rate", "mean"), 0.002 + 0.9 * 0.08, 1e-12);
    }
    let both = folder.json(&format!("join {CASES}/burnt_in.toml {CASES}/burnt_in.toml"));
    assert_eq!(both["model"]["run"]["burn_in"], 200);
}
