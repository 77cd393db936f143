use pathmill::{Model, RunOptions};
use serde_json::Value;

use super::{NORMALS, simulation};
use crate::support::{Folder, assert_close};

/// Writes one path of `x` and `y` as the dated series of `a.csv` and `b.csv`, from 1801-01.
fn write_series(folder: &Folder, model: &str, length: usize) {
    let run = RunOptions::new(1, length, 1);
    let paths = simulation(&Model::from_toml(model).unwrap(), &run)
        .paths()
        .unwrap();
    for (file, name) in [("a.csv", "x"), ("b.csv", "y")] {
        let rows = paths.values(name).unwrap().iter().enumerate();
        let rows = rows.map(|(at, x)| format!("{}-{:02},{x}\n", 1801 + at / 12, 1 + at % 12));
        folder.write(file, format!("date,v\n{}", rows.collect::<String>()));
    }
}

fn correlation(joined: &Value) -> f64 {
    joined["model"]["correlation"]["matrix"][0][1]
        .as_f64()
        .unwrap()
}

#[test]
fn residuals_are_aligned_by_date() {
    let folder = Folder::new();
    write_series(
        &folder,
        &NORMALS.replace("sigma", "ar = [0.5], sigma"),
        2400,
    );
    folder.ok("fit ar a.csv --order 1 -o a.toml");
    folder.ok("fit ar b.csv --order 3 --from 1810 --to 2000-09 -o b.toml");
    folder.fails("join a.toml b.toml", 2, &["--to 2000-09", "--bridge"]);
    let joined = folder.json("join a.toml b.toml --bridge -o ab.toml");
    assert_eq!(joined["n"], 2400 - 9 * 12 - 3 - 3);
    assert_close(correlation(&joined), 0.6, 4.0 * 0.64 / 2286_f64.sqrt());
    assert_eq!(joined["variables"], serde_json::json!(["a_v", "b_v"]));
    assert_eq!(joined["model"]["start"], "2001-01");
    // The bridge is the linear model's own forecast.
    let forecast = folder.json("simulate b.toml --horizon 3 --paths 2 --antithetic");
    for step in 0..3 {
        let history = joined["model"]["variable"][1]["history"][step]
            .as_f64()
            .unwrap();
        assert_close(
            history,
            forecast["variables"][0]["mean"][step].as_f64().unwrap(),
            1e-12,
        );
    }
    // A joined model remembers where each variable's residuals end.
    folder.ok("fit ar a.csv --order 2 --name c -o c.toml");
    let again = folder.json("join ab.toml c.toml");
    assert_close(correlation(&again), correlation(&joined), 1e-12);
}

#[test]
fn a_t_copula_is_recovered() {
    let folder = Folder::new();
    write_series(
        &folder,
        &NORMALS.replace("matrix", "copula = \"t\", df = 4, matrix"),
        2400,
    );
    folder.ok("fit ar a.csv --order 1 -o a.toml");
    folder.ok("fit ar b.csv --order 1 -o b.toml");
    let joined = folder.json("join a.toml b.toml --copula t");
    // At this size the standard errors are about 0.016, and 0.03 for 1 / df.
    assert_close(correlation(&joined), 0.6, 4.0 * 0.016);
    assert_close(1.0 / joined["df"].as_f64().unwrap(), 0.25, 4.0 * 0.03);
    let given = folder.json("join a.toml b.toml --copula t --df 7");
    assert_eq!(given["model"]["correlation"]["df"], 7.0);
}

#[test]
fn clashing_names_change_wherever_they_stand() {
    let folder = Folder::new();
    let model = |level: f64, power: u32| {
        let residuals: Vec<u32> = (1..20_u32).map(|at| at.pow(power) % 7).collect();
        format!(
            r#"parameters = {{ k = {level} }}
            variable = [
              {{ name = "e1", model = "ar", intercept = {level}, sigma = 0, residuals = {residuals:?} }},
              {{ name = "u", model = "ar", sigma = 0, inputs = {{ "e1[-1]" = 1 }}, schedule = {{ "inputs.e1[-1]" = 2 }} }},
              {{ name = "w", label = "W", model = "formula", formula = "1e1*k + e1+u + 0*shock(e1)" }},
            ]"#
        )
    };
    folder
        .write("uk.toml", model(1.0, 1))
        .write("us-2.toml", model(5.0, 2));
    folder.ok("join uk.toml us-2.toml -o both.toml");
    let both = Model::load(folder.path("both.toml")).unwrap();
    let paths = simulation(&both, &RunOptions::new(1, 2, 1))
        .paths()
        .unwrap();
    assert_eq!(paths.values("uk_w").unwrap(), [11.0, 13.0]);
    assert_eq!(paths.values("us_2_w").unwrap(), [55.0, 65.0]);
}

#[test]
fn models_that_do_not_belong_together_are_refused() {
    let folder = Folder::new();
    write_series(&folder, NORMALS, 240);
    folder.ok("fit ar a.csv --order 1 -o a.toml");
    folder.ok("fit ar a.csv --order 1 --from 1817 -o late.toml");
    folder.ok("fit ar b.csv --order 1 --to 1816 -o early.toml");
    folder.ok("fit ar b.csv --order 1 --frequency annual --aggregate mean -o annual.toml");
    folder.write("plain.toml", NORMALS);
    let wild = r#"frequency = 12
        start = "1820-01"
        variable = [{ name = "w", model = "ar", ar = [9], sigma = 1 }]"#;
    folder.write("wild.toml", wild);
    for (arguments, phrase) in [
        ("a.toml annual.toml", "--aggregate"),
        ("a.toml wild.toml --bridge", "looks explosive"),
        ("annual.toml plain.toml", "without dates"),
        ("plain.toml plain.toml", "`residuals`"),
        ("late.toml early.toml --bridge", "share 0 dates"),
        ("a.toml late.toml --df 4", "--copula t"),
        ("a.toml late.toml -o a.toml", "an input"),
    ] {
        folder.fails(&format!("join {arguments}"), 2, &[phrase]);
    }
}

#[test]
fn a_joined_model_keeps_the_means_of_its_fits_and_bridges_a_stur_with_draws() {
    let folder = Folder::new();
    let (jobs, cpi) = (
        "@/configs/data/us-unemployment.csv",
        "@/configs/data/us-cpi.csv",
    );
    folder.ok(&format!("fit stur {jobs} --from 2010 --to 2018 --center mean --sweeps 400 --draws 8 --name u -o u.toml"));
    folder.ok(&format!("fit ar {cpi} --from 2000 --to 2019 --transform log-diff,demean --order 2 --name cpi --level-name p -o i.toml"));
    folder.ok("join u.toml i.toml --bridge -o both.toml");
    // This sample has another mean, which must not take the place of the fit's.
    let flags = format!("--data {cpi} --from 1970 --to 1980 --method skeleton --horizon 2");
    let alone = folder.json(&format!("forecast i.toml {flags}"));
    let joined = folder.json(&format!("forecast both.toml {flags}"));
    assert_eq!(joined["variables"][2]["name"], "p");
    assert_eq!(
        joined["variables"][2]["mean"],
        alone["variables"][1]["mean"]
    );
}

/// A weekly AR(1) with a coefficient of a half, from a history of -8.
fn weekly(name: &str, start: &str, keys: &str) -> String {
    format!(
        "frequency = 'weekly'\nstart = '{start}'\n[[variable]]\nname = '{name}'\nmodel = 'ar'\n\
         ar = [0.5]\nsigma = 1\nhistory = -8\n{keys}\n\
         residuals = [1, -1, 2, 0, 1, -2, 0, 1, -1, 3, 0, -1, 1, -2, 0, 1]"
    )
}

#[test]
fn weeks_that_are_dated_on_different_days_are_joined() {
    let folder = Folder::new();
    folder.write("a.toml", weekly("a", "2021-02-26", ""));
    folder.write("b.toml", weekly("b", "2021-02-24", ""));
    for flags in ["", "--bridge"] {
        let joined = folder.json(&format!("join a.toml b.toml {flags}"));
        assert_eq!(joined["n"], 16);
        assert_close(correlation(&joined), 1.0, 1e-12);
    }
}

#[test]
fn a_bridge_carries_the_state_and_not_a_bounded_output() {
    let folder = Folder::new();
    let bounds = "floor = 0\nbound = 'output'";
    folder.write("a.toml", weekly("a", "2021-02-12", bounds));
    folder.write("b.toml", weekly("b", "2021-02-26", ""));
    let joined = folder.json("join a.toml b.toml --bridge");
    let bridged = &joined["model"]["variable"][0];
    assert_close(bridged["history"][0].as_f64().unwrap(), -2.0, 1e-12);
    assert_eq!(bridged["floor"], 0.0);
    let shocks = "ma = [0.5]\nshock_history = 1";
    folder.write("a.toml", weekly("a", "2021-02-12", shocks));
    let joined = folder.json("join a.toml b.toml --bridge");
    assert_eq!(joined["model"]["variable"][0]["shock_history"][0], 0.0);
}
