//! Series that are used together meet in the same period, however they were laid out.

use serde_json::Value;

use super::noise;
use crate::support::{Folder, assert_close};

const CONTEST: &str = "--method random-walk --method var --first-origin 90 --origins 5";

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

/// Two columns, of which `b` starts at the row `first`.
fn side_by_side(a: &[f64], b: &[f64], first: usize) -> String {
    let row = |t: usize| {
        if t < first {
            format!("{},", a[t])
        } else {
            format!("{},{}", a[t], b[t])
        }
    };
    table("a,b", (0..a.len()).map(row))
}

fn forecasts(found: &Value, series: usize, method: usize) -> Vec<f64> {
    super::numbers(&found["series"][series]["horizons"][0]["methods"][method]["forecast"])
}

#[test]
fn a_series_that_starts_late_in_a_counted_panel_keeps_its_periods() {
    let (folder, a, b) = (Folder::new(), noise(120, 1), noise(120, 2));
    let long = (0..120)
        .map(|t| format!("a,{},{}", t + 1, a[t]))
        .chain((11..120).map(|t| format!("b,{},{}", t + 1, b[t])));
    let wide = side_by_side(&a, &b, 11);
    folder
        .write("long.csv", table("id,ds,y", long))
        .write("wide.csv", wide);
    let long = folder.json(&format!("backtest long.csv --series-column id {CONTEST}"));
    let wide = folder.json(&format!("backtest wide.csv --all-columns {CONTEST}"));
    assert_eq!(
        [0, 1].map(|at| forecasts(&long, at, 1)),
        [0, 1].map(|at| forecasts(&wide, at, 1))
    );

    let read = |flags: &str| {
        folder.json(&format!("data long.csv --series-column id {flags}"))["series"][1].clone()
    };
    assert_eq!(read("--start 2000-01")["dates"][0], "2000-12");
    assert_eq!(read("--from 21 --frequency 12")["values"][0], b[20]);
}

#[test]
fn holes_are_dropped_from_several_series_only_if_they_are_the_same() {
    let (folder, a, b) = (Folder::new(), noise(120, 1), noise(120, 2));
    let write = |holes: [usize; 2]| {
        let cell = |values: &[f64], t: usize, hole: usize| {
            if t == hole {
                String::new()
            } else {
                values[t].to_string()
            }
        };
        folder.write(
            "y.csv",
            table(
                "year,a,b",
                (0..120).map(|t| {
                    format!(
                        "{},{},{}",
                        1900 + t,
                        cell(&a, t, holes[0]),
                        cell(&b, t, holes[1])
                    )
                }),
            ),
        );
    };
    let fits = [
        "fit var y.csv --order 1",
        "fit setar y.csv --column a --switch-column b --order 1",
    ];
    for fit in fits {
        write([30, 30]);
        folder.ok(&format!("{fit} --missing drop"));
        for holes in [[30, 60], [30, 0]] {
            write(holes);
            folder.fails(
                &format!("{fit} --missing drop"),
                2,
                &["out of step", "--missing previous"],
            );
            folder.ok(&format!("{fit} --missing previous"));
        }
    }
    write([30, 60]);
    let said = folder
        .run(&format!(
            "backtest y.csv --all-columns --missing drop {CONTEST}"
        ))
        .stderr;
    assert!(said.contains("out of step"), "{said}");
}

/// y is 5 after a switch above 10 and -5 otherwise, with a little noise.
fn switched(first: usize) -> Folder {
    let (folder, s, e) = (Folder::new(), noise(100, 1), noise(100, 2));
    let y = |t: usize| {
        if t < first {
            String::new()
        } else {
            (5f64.copysign(s[t - 1] - 10.0) + 0.01 * (e[t] - 10.0)).to_string()
        }
    };
    folder.write(
        "y.csv",
        table("y,s", (0..100).map(|t| format!("{},{}", y(t), s[t]))),
    );
    folder
}

#[test]
fn a_switch_without_dates_allows_for_blanks_at_the_start() {
    let fit = switched(4).json("fit setar y.csv --column y --switch-column s --order 0 --delay 1");
    assert_close(
        fit["coefficients"][0]["value"].as_f64().unwrap(),
        -5.0,
        0.01,
    );
}

#[test]
fn a_backtest_takes_the_mean_out_of_a_switch_as_a_fit_does() {
    let (folder, keys) = (
        switched(1),
        "order=0 delay=1 switch_column=s switch_transform=demean threshold=0",
    );
    folder.write(
        "c.toml",
        format!(
            "origins = 1\nseries = [{{ file = 'y.csv', column = 'y' }}]\nmethod = ['setar {keys}']"
        ),
    );
    folder.ok("fit setar y.csv --column y --to 99 --order 0 --delay 1 --switch-column s --switch-transform demean --threshold 0 -o m.toml");
    let alone =
        folder.json("forecast m.toml --horizon 1 --method skeleton")["variables"][0]["mean"][0]
            .as_f64()
            .unwrap();
    // The mean of 10,000 paths of a regime whose sigma is at most 5.
    assert_close(
        forecasts(&folder.json("backtest c.toml"), 0, 0)[0],
        alone,
        4.0 * 5.0 / 100.0,
    );
}

#[test]
fn a_series_that_lacks_a_switch_does_not_borrow_another() {
    let (folder, y, s) = (Folder::new(), noise(160, 1), noise(80, 2));
    let row = |t: usize| {
        if t < 80 {
            format!("p,{},{},{}", 1900 + t, y[t], s[t])
        } else {
            format!("q,{},{},", 1820 + t, y[t])
        }
    };
    folder.write("y.csv", table("id,ds,y,s", (0..160).map(row)));
    let found = folder.json(
        "backtest y.csv --series-column id --column y --method setar --switch-column s --origins 2",
    );
    assert_eq!(found["left_out"][0]["series"], "q");
}

#[test]
fn dates_give_the_horizons_of_forecasts_from_outside() {
    let folder = Folder::new();
    let row = |year: usize| format!("{year},{},1000", year + 4);
    folder.write("f.csv", table("cutoff,ds,guess", (1920..1925).map(row)));
    let found =
        folder.json("backtest @/configs/data/lynx.csv --method random-walk --outside f.csv");
    let horizons = found["series"][0]["horizons"].as_array().unwrap();
    assert_eq!(
        (horizons.len(), &horizons[0]["horizon"], &horizons[0]["n"]),
        (1, &4.into(), &5.into())
    );
}

#[test]
fn a_level_that_sets_the_volatility_must_be_scored() {
    let folder = Folder::new();
    folder.write("c.toml", "origins = 1\nseries = [{ file = 'y.csv', transform = ['log'] }]\nmethod = ['ar order=1 volatility=level']");
    folder.write(
        "y.csv",
        table("y", noise(100, 1).iter().map(f64::to_string)),
    );
    folder.fails("backtest c.toml", 2, &["needs the levels", "--level"]);
    folder.ok("backtest c.toml --level");
}

#[test]
fn a_confidence_set_goes_by_series_where_origins_are_too_few() {
    let folder = Folder::new();
    let rows = (0..20).flat_map(|id| {
        (1900..)
            .zip(noise(60, id))
            .map(move |(year, y)| format!("s{id},{year},{y}"))
    });
    folder.write("y.csv", table("id,ds,y", rows));
    let found = folder.json("backtest y.csv --series-column id --method random-walk --method ar --horizons 1,8 --origins 25");
    assert_eq!(found["overall"][1]["in_mcs"], true);
}

#[test]
fn counts_place_series_of_several_files_and_forecasts_from_outside() {
    let (folder, a, b) = (Folder::new(), noise(120, 1), noise(120, 2));
    let counted = |name: &str, values: &[f64], first: usize| {
        table(
            &format!("t,{name}"),
            (first..120).map(|t| format!("{t},{}", values[t])),
        )
    };
    let wide = side_by_side(&a, &b, 5);
    folder
        .write("a.csv", counted("a", &a, 0))
        .write("b.csv", counted("b", &b, 5))
        .write("wide.csv", wide);
    let fit =
        |data: &str| folder.json(&format!("fit var {data} --order 1"))["coefficients"].clone();
    assert_eq!(fit("a.csv b.csv"), fit("wide.csv"));
    let scored = |data: &str| forecasts(&folder.json(&format!("backtest {data} {CONTEST}")), 0, 1);
    assert_eq!(scored("a.csv b.csv"), scored("wide.csv --all-columns"));

    let outside = |header: &str, cells: &dyn Fn(usize) -> String| {
        folder.write(
            "f.csv",
            table(
                header,
                (100..110).map(|t| format!("{t},{},{}", t + 1, cells(t))),
            ),
        )
    };
    let command = "backtest b.csv --method random-walk --outside f.csv";
    outside("cutoff,ds,naive", &|t| b[t].to_string()).fails(command, 2, &["positions", "`actual`"]);
    let found = outside("cutoff,ds,naive,actual", &|t| {
        format!("{},{}", b[t], b[t + 1])
    })
    .json(command);
    assert_eq!(forecasts(&found, 0, 0), forecasts(&found, 0, 1));
}

#[test]
fn counts_place_new_data_in_the_seasons_of_a_fit() {
    let (folder, e) = (Folder::new(), noise(120, 1));
    let file = |range: std::ops::Range<usize>| {
        table(
            "t,y",
            range.map(|t| format!("{t},{}", e[t] + 20.0 * (t % 4) as f64)),
        )
    };
    folder
        .write("fit.csv", file(3..120))
        .write("earlier.csv", file(0..120))
        .write("later.csv", file(50..120))
        .write("short.csv", file(3..112));
    let fit = "--frequency 4 --order 1 --intercept seasonal";
    folder.ok(&format!("fit ar fit.csv {fit} -o m.toml"));
    let mean = |flags: &str| {
        folder.json(&format!(
            "forecast m.toml --horizon 4 --method exact {flags}"
        ))["variables"][0]["mean"]
            .clone()
    };
    for data in ["earlier", "later"] {
        assert_eq!(mean(&format!("--data {data}.csv --frequency 4")), mean(""));
    }

    folder.ok(&format!("fit ar short.csv {fit} --name z -o z.toml"));
    let said = folder.run("join m.toml z.toml -o both.toml").stderr;
    assert!(
        said.contains("end at the counts [119, 111]") && said.contains("m with --to 109"),
        "{said}"
    );
}

#[test]
fn repeated_outcomes_do_not_move_forecasts_from_outside() {
    let (folder, y) = (Folder::new(), [3, 1, 4, 2, 0, 5, 3, 1, 6, 2, 0, 7]);
    folder.write("f.csv", "cutoff,ds,naive,actual\n8,9,6,2\n9,10,2,0\n");
    folder.write(
        "y.csv",
        table("t,y", (0..12).map(|t| format!("{t},{}", y[t]))),
    );
    let command = "backtest y.csv --method random-walk --outside f.csv";
    assert_eq!(forecasts(&folder.json(command), 0, 0), [6.0, 2.0]);
    folder.write("y.csv", table("y", y.iter().map(i32::to_string)));
    folder.fails(command, 2, &["nothing shows", "from 1"]);
    // With the hole closed, the outcomes fit both as positions and as counts.
    folder.write("y.csv", "t,y\n1,1\n2,\n3,2\n4,3\n5,5\n6,0\n7,0\n8,0\n9,0\n");
    folder.write("f.csv", "cutoff,ds,naive,actual\n5,6,5,0\n6,7,0,0\n");
    folder.fails(&format!("{command} --missing drop"), 2, &["nothing shows"]);
}

#[test]
fn dropped_holes_draw_a_warning_where_time_matters() {
    let (folder, e) = (Folder::new(), noise(120, 1));
    let rows = (0..120).map(|t| {
        format!(
            "{},{}",
            t + 1,
            if t == 70 {
                String::new()
            } else {
                (e[t] + if t < 80 { 0.0 } else { 9.0 }).to_string()
            }
        )
    });
    folder.write("y.csv", table("t,y", rows));
    folder.ok("fit star y.csv --missing interpolate --order 1 --switch time -o m.toml");
    let said = |how: &str| {
        folder
            .ok(&format!(
                "forecast m.toml --data y.csv --from 61 --missing {how} --horizon 1"
            ))
            .stderr
    };
    assert!(
        said("drop").contains("numbers the values afresh")
            && !said("interpolate").contains("afresh")
    );
    let scored = folder
        .ok("backtest y.csv --missing drop --method m.toml --origins 2")
        .stderr;
    assert!(scored.contains("numbers the values afresh"), "{scored}");
    let join = |other: &str| {
        folder.ok("fit ar y.csv --missing drop --order 1 -o a.toml");
        folder.ok(&format!(
            "fit ar y.csv --missing {other} --order 2 --name z -o b.toml"
        ));
        folder
            .ok("join a.toml b.toml -o both.toml")
            .stderr
            .contains("other holes were dropped")
    };
    assert!(join("previous") && !join("drop"));
    assert!(folder.read("both.toml").contains("dropped_holes"));
    // The hole at 71 follows the origin, has a forecast of its own, or follows the last outcome.
    for rows in [
        format!("70,72,0,{}", e[71]),
        format!("70,71,0,\n70,72,0,{}", e[71]),
        format!("69,70,0,{}\n72,73,0,", e[69]),
    ] {
        folder.write("f.csv", format!("cutoff,ds,naive,actual\n{rows}\n"));
        folder.fails(
            "backtest y.csv --missing drop --method random-walk --outside f.csv",
            2,
            &["among its periods"],
        );
    }
}
