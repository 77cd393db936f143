use serde_json::Value;

use crate::support::{Folder, assert_close};

const UNEMPLOYMENT: &str = "@/configs/data/us-unemployment.csv";

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn draws(fit: &Value, key: &str) -> Vec<f64> {
    numbers(&fit["model"]["variable"][0]["draws"][key])
}

fn explosive(fit: &Value) -> usize {
    let count = fit["stability"]["explosive_draws"].as_u64().unwrap();
    let warning = format!("{count} of the {} draws", fit["stability"]["draws"]);
    assert!(fit["warnings"].to_string().contains(&warning), "{warning}");
    count as usize
}

#[test]
fn explosive_draws_are_counted_as_theory_has_them() {
    let folder = Folder::new();
    let fit = |options: &str| {
        folder.json(&format!(
            "fit {options} {UNEMPLOYMENT} --from 2005 --to 2010-06 --draws 100"
        ))
    };
    let count = |values: &[f64], bound: f64| values.iter().filter(|&&it| it >= bound).count();

    let ar = fit("ar --order 1");
    assert_eq!(explosive(&ar), count(&draws(&ar, "ar.1"), 1.0));

    let stur = fit("stur --center mean --sweeps 500 --chains 2");
    assert_eq!(explosive(&stur), count(&draws(&stur, "m"), 0.0));
    assert!(stur["warnings"].to_string().contains("shorter horizons"));

    // A first-order SETAR with positive slopes is ergodic if both are below 1.
    let setar = fit("setar --order 1 --delay 1");
    let [low, high] = ["regime.1.ar.1", "regime.2.ar.1"].map(|key| draws(&setar, key));
    let steeper: Vec<f64> = low.iter().zip(&high).map(|(a, b)| a.max(*b)).collect();
    let flatter: Vec<f64> = low.iter().zip(&high).map(|(a, b)| a.min(*b)).collect();
    assert!((count(&flatter, 1.02)..=count(&steeper, 1.0)).contains(&explosive(&setar)));

    let calm = folder.json("fit ar @/tests/data/lynx_log10.csv --order 2 --draws 50");
    assert_eq!(calm["stability"]["explosive_draws"], 0);
    assert_eq!(calm["warnings"], serde_json::json!([]));
}

#[test]
fn an_arima_of_a_trend_without_a_drift_follows_it_and_asks_for_one() {
    let folder = Folder::new();
    let mut level = 0.0;
    let lines = (1..=200).map(|t| {
        level += 1.0 + 0.02 * f64::from(t * t).sin();
        format!("{level}\n")
    });
    folder.write("y.csv", lines.collect::<String>());
    let told = folder.ok("fit arima y.csv --order 1,1,1 -o m.toml").stderr;
    assert!(told.contains("--intercept constant"), "{told}");
    let forecast = folder.json("forecast m.toml --method exact --horizon 10");
    let means = numbers(&forecast["variables"][0]["mean"]);
    assert_close(means[9], level + 10.0, 10.0 * 0.02);
}

#[test]
fn real_roots_have_no_imaginary_part() {
    let folder = Folder::new();
    // The roots are 0.6, 0.5 and -0.5.
    folder.write(
        "m.toml",
        format!("{}ar = [0.6, 0.25, -0.15]\n", super::NOISE),
    );
    let found = folder.json("inspect m.toml --paths 500 --steps 400 --histories 10 --futures 1");
    assert_eq!(numbers(&found["roots"][0]["imaginary"]), [0.0; 3]);
    assert_close(numbers(&found["roots"][0]["real"])[0], 0.6, 1e-14);
}

#[test]
fn the_threshold_test_tries_three_regimes_on_a_long_series_only_if_asked() {
    let test = |options: &str| {
        let command = format!("test threshold {UNEMPLOYMENT} --order 1 --replications 0 {options}");
        Folder::new().json(&command)
    };
    let parts = |found: &Value| found["parts"].as_array().unwrap().len();
    let (short, long) = (test("--to 1989-08"), test("--to 1989-09"));
    assert_eq!((parts(&short), parts(&long)), (3, 1));
    assert!(long["notes"].to_string().contains("--regimes 3"));
    let all = test("--to 1989-09 --regimes 3");
    assert_eq!(all["statistic"], long["statistic"]);
    assert_eq!(
        test("--to 1989-09 --part 2v3")["statistic"],
        all["parts"][2]["statistic"]
    );
}

#[test]
fn a_study_gives_each_part_of_the_threshold_test_in_any_company() {
    let folder = Folder::new();
    let values = |tests: &str| {
        let text = format!(
            "kind = 'critical-values'\nn = 40\nreplications = 40\ntests = [{tests}]\n\
             process = {{ model = 'ar', sigma = 1 }}\n"
        );
        folder.write("s.toml", text).ok("study s.toml -o r.csv");
        folder.read("r.csv")
    };
    let tests =
        "{ name = 'threshold', order = 1 }, { name = 'threshold', order = 1, part = '2v3' }";
    assert_eq!(
        values(tests),
        values(&tests.replace("order", "regimes = 3, order"))
    );
}

#[test]
fn a_forecast_study_is_drawn_by_method_or_else_by_horizon() {
    let folder = Folder::new();
    let labels = |horizons: &str| {
        let text = format!(
            "kind = 'forecast'\nn = 37\nreplications = 8\nprocess = {{ model = 'ar', sigma = 1 }}\n\
             contest = {{ origins = 5, horizons = {horizons}, method = ['random-walk', 'ar order=1'] }}\n"
        );
        folder.write("s.toml", text).ok("study s.toml --charts svg");
        let chart = folder.read("svg/scores.svg");
        [">random-walk<", ">ar<", ">horizon<", ">n<"].map(|label| chart.contains(label))
    };
    assert_eq!(labels("[1]"), [true, true, false, false]);
    assert_eq!(labels("[1, 2]"), [true, true, true, false]);
}

#[test]
fn variables_take_their_names_from_the_header_and_a_bare_one_draws_a_hint() {
    let folder = Folder::new();
    let fit = folder.json("fit ar @/configs/data/us-cpi.csv --from 2020 --transform log-diff");
    let names = [0, 1].map(|at| fit["model"]["variable"][at]["name"].as_str().unwrap());
    assert_eq!(names, ["cpi_log_diff", "cpi"]);
    assert!(!fit["notes"].to_string().contains("--name"));
    folder.write("y.csv", "3\n1\n4\n1\n5\n9\n2\n6\n");
    assert!(
        folder
            .ok("fit ar y.csv --order 1")
            .stdout
            .contains("--name")
    );
}
