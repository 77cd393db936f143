//! Methods that use several series: systems, and an external switch.

use serde_json::Value;

use super::{noise, numbers};
use crate::support::{Folder, assert_close};

/// The level of `y` follows that of `x` a year before.
fn data(later: f64) -> Folder {
    let (x, e) = (noise(120, 1), noise(120, 2));
    let line = |t: usize| {
        let scale = if t > 116 { later } else { 1.0 };
        format!(
            "{},{},{}\n",
            1900 + t,
            (e[t] + 3.0 * f64::from(x[t - 1] > 10.0)) * scale,
            x[t] * scale
        )
    };
    let folder = Folder::new();
    folder.write(
        "d.csv",
        "year,y,x\n".to_owned() + &String::from_iter((1..120).map(line)),
    );
    folder
}

fn backtest(folder: &Folder, flags: &str, method: &str) -> Value {
    let arguments = format!(
        "backtest d.csv {flags} --first-origin 2014 --horizons 2 --paths 200 --json --method"
    );
    let output = folder.command(&arguments).arg(method).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn forecasts(result: &Value, series: usize) -> Vec<f64> {
    numbers(&result["series"][series]["horizons"][0]["methods"][0]["forecast"])
}

#[test]
fn a_system_forecasts_as_its_fit_does() {
    let folder = data(1.0);
    for (method, forecast) in [
        ("var --order 1", "--method exact"),
        ("tvar --order 1 --delay 1 --switch-column x", "--paths 200"),
        ("vstar --order 1 --delay 1 --switch-column x", "--paths 200"),
    ] {
        for (transform, level, first) in [("", "", 0), ("--transform log", "--level", 2)] {
            folder.ok(&format!(
                "fit {} --to 2014 {transform} -o m.toml",
                method.replacen(' ', " d.csv ", 1)
            ));
            let result = backtest(
                &folder,
                &format!("--columns y,x --estimation fixed {transform} {level}"),
                method,
            );
            for (origin, year) in [(0, 2014), (3, 2017)] {
                let own = folder.json(&format!(
                    "forecast m.toml --data d.csv --to {year} --horizon 2 {forecast}"
                ));
                for series in 0..2 {
                    let expected = own["variables"][first + series]["mean"][1]
                        .as_f64()
                        .unwrap();
                    assert_close(forecasts(&result, series)[origin], expected, 1e-9);
                }
            }
        }
    }
}

#[test]
fn an_external_switch_forecasts_as_its_fit_does() {
    let folder = data(1.0);
    let method = "setar --order 1 --delay 2 --forecast skeleton";
    for transform in ["", "--switch-transform diff"] {
        folder.ok(&format!("fit setar d.csv --order 1 --delay 2 --column y --switch-column x {transform} --to 2014 -o m.toml"));
        let result = backtest(
            &folder,
            &format!("--column y --switch-column x {transform} --estimation fixed"),
            method,
        );
        let keyed = backtest(
            &folder,
            "--column y --estimation fixed",
            &format!("{method} --switch-column x {transform}"),
        );
        assert_eq!(forecasts(&result, 0), forecasts(&keyed, 0));
        for (origin, year) in [(0, 2014), (2, 2016)] {
            let own = folder.json(&format!(
                "forecast m.toml --data d.csv --to {year} --horizon 2 --method skeleton"
            ));
            assert_close(
                forecasts(&result, 0)[origin],
                own["variables"][0]["mean"][1].as_f64().unwrap(),
                1e-9,
            );
        }
    }
}

#[test]
fn later_values_of_the_other_series_change_no_forecast() {
    for (flags, method) in [
        ("--columns y,x --window 80", "var order=2"),
        ("--columns y,x --refit 2", "tvar order=1 switch_column=x"),
        (
            "--column y --switch-column x --switch-transform demean",
            "setar order=1",
        ),
    ] {
        let [before, after] =
            [1.0, 1.5].map(|later| forecasts(&backtest(&data(later), flags, method), 0));
        assert!(
            before[..3] == after[..3] && before[3] != after[3],
            "{method}"
        );
    }
}
