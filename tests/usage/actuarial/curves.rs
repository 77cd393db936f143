//! Yield curves: closed forms, a plain twin, real downloads and bad input.

use pathmill::{Model, Paths, RunOptions};

use super::{config, measures, simulation};
use crate::support::{Folder, assert_close, reference_file};

const TODAY: [(&str, f64); 5] = [
    ("3m", 0.0402),
    ("9m", 0.038),
    ("2y", 0.036),
    ("10y", 0.0416),
    ("30y", 0.0473),
];
const MARKET: &str = "today = { tenors = [0.25, 0.75, 2, 10, 30], par = [0.0402, 0.038, 0.036, 0.0416, 0.0473] }\ntenors = [0.25, 0.75, 2, 10, 30]";

/// Three random walks as the factors of `c`, and formulas after them. Those in capitals start at 1.
fn text(frequency: &str, sigma: f64, curve: &str, formulas: &[(&str, &str)]) -> String {
    let factor =
        |name| format!("[[variable]]\nname = '{name}'\nmodel = 'ar'\nar = [1]\nsigma = {sigma}\n");
    let formula = |(name, formula): &(&str, &str)| {
        let history = if name.starts_with(char::is_uppercase) {
            "history = 1\n"
        } else {
            ""
        };
        format!(
            "[[variable]]\nname = '{name}'\nmodel = 'formula'\nformula = '{formula}'\n{history}"
        )
    };
    format!(
        "frequency = '{frequency}'\ncash_flows.flows = {{ times = [0.5, 1, 3], amounts = [5, 7, 11] }}\n{}{}[[curve]]\nname = 'c'\nfactors = ['l', 's', 'k']\n{curve}\n",
        ["l", "s", "k"].map(factor).concat(),
        formulas.iter().map(formula).collect::<String>()
    )
}

fn paths(text: &str, count: u64, horizon: usize) -> Paths {
    simulation(
        &Model::from_toml(text).unwrap(),
        &RunOptions::new(count, horizon, 1),
    )
    .paths()
    .unwrap()
}

fn time_zero(model: &Model, name: &str) -> f64 {
    measures(
        model,
        &RunOptions::new(2, 1, 1),
        &[&format!("value({name}, 0)")],
        &[],
    )
    .measures[0]
        .mean
        .value
}

#[test]
fn on_a_flat_curve_every_yield_is_the_same_and_every_fund_earns_it() {
    for (frequency, year) in [("monthly", 12.0), ("annual", 1.0)] {
        for rate in [0.03, -0.01] {
            let step = format!("Zeros[-1] * discount(c, 7 - 1 / {year}) / discount(c, 7)[-1]");
            let cash = format!("Cash[-1] / discount(c, 1 / {year})[-1]");
            let formulas = [
                ("Cash", cash.as_str()),
                ("Zeros", &step),
                ("Bonds", "Bonds[-1] * bond_growth(c, 10)"),
                ("Odd", "Odd[-1] * bond_growth(c, 2.3)"),
                ("Prices", "Prices[-1] * exp(0.01 * shock)"),
                (
                    "Linker",
                    "Linker[-1] * Prices / Prices[-1] * bond_growth(c, 5)",
                ),
                ("pension", "annuity(c, 3)"),
                ("reserve", "present_value(c, flows)"),
                ("Paid", "Paid[-1] + due(flows)"),
            ];
            let curve = format!(
                "today = {{ tenors = [1, 5, 10], zero = [{rate}, {rate}, {rate}] }}\ntenors = [0.25, 0.75, 1, 30]"
            );
            let found = paths(&text(frequency, 0.0, &curve, &formulas), 70, 36);
            for step in 1..=36 {
                let (time, at) = (step as f64 / year, |name: &str| {
                    found.path(name, 69).unwrap()[step - 1]
                });
                for name in ["c_3m", "c_9m", "c_1y", "c_30y"] {
                    assert_close(at(name), 2.0 * f64::exp_m1(rate / 2.0), 1e-13);
                }
                for growth in [
                    at("Cash"),
                    at("Zeros"),
                    at("Bonds"),
                    at("Odd"),
                    at("Linker") / at("Prices"),
                ] {
                    assert_close(growth, (rate * time).exp(), 1e-11);
                }
                assert_close(
                    at("pension"),
                    (1..=3).map(|it| (-rate * f64::from(it)).exp()).sum(),
                    1e-13,
                );
                let (paid, later): (Vec<_>, Vec<_>) = [(0.5, 5.0), (1.0, 7.0), (3.0, 11.0)]
                    .into_iter()
                    .partition(|it| it.0 <= time);
                assert_close(
                    at("reserve"),
                    later
                        .iter()
                        .map(|it| it.1 * (-rate * (it.0 - time)).exp())
                        .sum(),
                    1e-12,
                );
                assert_close(
                    at("Paid"),
                    1.0 + paid.iter().map(|it| it.1).sum::<f64>(),
                    0.0,
                );
            }
        }
    }
}

#[test]
fn time_zero_is_the_market_and_stays_so_if_nothing_moves() {
    let curve = format!("{MARKET}\nfade = 0\nfloor = {{ below = 0.039, fraction = 0.3 }}");
    let text = text("monthly", 0.0, &curve, &[("before", "par(c, 10)[-1]")]);
    let (model, found) = (Model::from_toml(&text).unwrap(), paths(&text, 3, 5));
    for (tenor, given) in TODAY {
        assert_close(time_zero(&model, &format!("c_{tenor}")), given, 1e-13);
        assert_close(
            found.path(&format!("c_{tenor}"), 2).unwrap()[4],
            given,
            1e-13,
        );
    }
    assert_close(found.path("before", 0).unwrap()[0], 0.0416, 1e-13);
    assert_eq!(Model::from_toml(&model.to_toml()).unwrap(), model);
}

#[test]
fn paths_are_those_of_the_plain_equations() {
    let curve = "decay = 0.5\nfade = 0.7\nfloor = { below = 0.02, fraction = 0.2 }\ntenors = [2, 10]\n\
                 today = { tenors = [1, 3, 6, 10], zero = [0.022, 0.034, 0.027, 0.03] }";
    let text = text(
        "monthly",
        0.008,
        curve,
        &[
            ("growth", "bond_growth(c, 10)"),
            ("z", "zero(c, 4)"),
            ("late", "bond_growth(c, 10)[-1]"),
        ],
    );
    let (model, found) = (Model::from_toml(&text).unwrap(), paths(&text, 67, 24));
    let start = ["l", "s", "k"].map(|name| time_zero(&model, name));
    let shape = |[l, s, k]: [f64; 3], tenor: f64| {
        let decayed = (-0.5 * tenor).exp();
        l + (s + k) * (1.0 - decayed) / (0.5 * tenor) - k * decayed
    };
    let market = |tenor: f64| match tenor {
        ..=1.0 => 0.022,
        ..=3.0 => (0.022 + (tenor - 1.0) * 0.04) / tenor,
        ..=6.0 => (0.102 + (tenor - 3.0) * 0.02) / tenor,
        _ => (0.162 + (tenor - 6.0) * 0.0345) / tenor,
    };
    let mut floored = 0;
    for (path, step) in [0, 63, 66]
        .into_iter()
        .flat_map(|path| (1..=24).map(move |step| (path, step)))
    {
        let at = |name: &str, step: usize| found.path(name, path).unwrap()[step - 1];
        let zero = |tenor: f64, step: usize| {
            let factors = if step == 0 {
                start
            } else {
                ["l", "s", "k"].map(|name| at(name, step))
            };
            let shadow = shape(factors, tenor)
                + (market(tenor) - shape(start, tenor)) * (-0.7 * step as f64 / 12.0).exp();
            shadow.max(0.02 + 0.2 * (shadow - 0.02))
        };
        let discount = |tenor: f64, step| (-tenor * zero(tenor, step)).exp();
        let coupons = |years: u32, age: f64, step| {
            (1..=2 * years)
                .map(|it| discount(f64::from(it) / 2.0 - age, step))
                .sum::<f64>()
        };
        let par = |years: u32, step| {
            2.0 * (1.0 - discount(years.into(), step)) / coupons(years, 0.0, step)
        };
        assert_close(at("z", step), zero(4.0, step), 1e-13);
        assert_close(at("c_2y", step), par(2, step), 1e-13);
        assert_close(at("c_10y", step), par(10, step), 1e-13);
        let value = par(10, step - 1) / 2.0 * coupons(10, 1.0 / 12.0, step)
            + discount(10.0 - 1.0 / 12.0, step);
        assert_close(at("growth", step), value, 1e-13);
        if step > 1 {
            assert_eq!(at("late", step), at("growth", step - 1));
        }
        floored += usize::from(zero(4.0, step) < 0.02);
    }
    assert!(floored > 0);
}

#[test]
fn a_fit_finds_the_decay_and_the_factors_that_made_the_data() {
    let folder = Folder::new();
    let curve = "decay = 0.7\ntenors = [0.25, 1, 3, 10, 30]\nquote = 'zero'\ntoday = { tenors = [5], zero = [0.04] }";
    folder.write(
        "m.toml",
        format!("start = '2001-01'\n{}", text("monthly", 0.002, curve, &[])),
    );
    folder.ok("simulate m.toml --paths 1 --horizon 150 --dates --no-scenario -o all.csv");
    let fit = "fit curve all.csv --date-column date --columns c_3m,c_1y,c_3y,c_10y,c_30y --quote zero --name z";
    let level = &folder.json("data all.csv --date-column date --column l")["values"];
    for dynamics in ["ar", "var", "tvar"] {
        let found = folder.json(&format!(
            "{fit} --dynamics {dynamics} -o z.toml --report z.html"
        ));
        assert_eq!(found["decay"], 0.7);
        for at in [0, 149] {
            assert_close(
                found["factors"][0][at].as_f64().unwrap(),
                level[at].as_f64().unwrap(),
                1e-12,
            );
        }
        let model = Model::load(folder.path("z.toml")).unwrap();
        assert_eq!(
            model.variables(),
            ["z_3m", "z_1y", "z_3y", "z_10y", "z_30y"]
        );
        assert_eq!(model.start().unwrap().to_string(), "2013-07");
    }
}

#[test]
fn data_start_a_curve_from_their_last_row_in_either_unit() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        text(
            "monthly",
            0.001,
            MARKET,
            &[("Fund", "Fund[-1] * bond_growth(c, 5)")],
        ),
    );
    folder.write("cent.csv", "Date,3 Mo,2 Yr,10 Yr,30 Yr\n01/14/2026,3.5,3.3,,4.9\n01/13/2026,3.6,3.4,4.2,4.8\n01/12/2026,3.7,3.5,4.1,4.7\n");
    folder.write(
        "plain.csv",
        "date,DGS3MO,DGS2,DGS30\n2026-01,0.035,0.033,0.049\n",
    );
    for data in ["c=cent.csv", "plain.csv"] {
        let found = folder.json(&format!("simulate m.toml --data {data} --paths 2 --measure value(c_2y,0) --measure value(Fund,0)"));
        assert_eq!(
            (&found["start"], &found["warnings"]),
            (&"2026-02".into(), &serde_json::json!([]))
        );
        assert_close(
            found["measures"]["measures"][0]["mean"]["value"]
                .as_f64()
                .unwrap(),
            0.033,
            1e-13,
        );
        assert_eq!(found["measures"]["measures"][1]["mean"]["value"], 1.0);
    }
}

#[test]
fn joined_curves_keep_their_own_names_and_markets() {
    let folder = Folder::new();
    folder.ok("fit curve @/configs/data/us-treasury.csv --columns 1y,5y,10y,20y --from 2005 --percent -o a.toml");
    folder.ok("fit curve @/configs/data/us-tips.csv --from 2005 --percent --decay 0.4 -o b.toml");
    folder.ok("join a.toml b.toml -o both.toml");
    let model = Model::load(folder.path("both.toml")).unwrap();
    assert_close(time_zero(&model, "a_curve_10y"), 0.0352, 1e-13);
    assert_close(time_zero(&model, "b_curve_10y"), 0.0114, 1e-13);
    assert_close(time_zero(&model, "a_curve_1y"), 0.0389, 1e-13);
}

#[test]
#[ignore = "needs the reference data"]
fn downloads_are_read_as_they_are() {
    for (file, tenors, last) in [
        ("fed_h15_curves.csv", 11, 0.0359),
        ("treasury_par_curves.csv", 13, 0.0458),
    ] {
        let (folder, path) = (
            Folder::new(),
            reference_file(&format!("data/as-downloaded/{file}")),
        );
        folder.ok(&format!(
            "fit curve {} --name ust --percent -o m.toml",
            path.display()
        ));
        let model = Model::load(folder.path("m.toml")).unwrap();
        assert_eq!(model.variables().len(), tenors);
        assert_close(time_zero(&model, "ust_10y"), last, 1e-13);
    }
}

#[test]
fn bad_curves_get_their_cause_and_remedy() {
    let folder = Folder::new();
    for (curve, formula, phrases) in [
        ("tenors = [5, 1]", "1", ["do not rise", "shortest first"]),
        (
            "today = { tenors = [1, 10], par = [3.7, 4.2] }",
            "1",
            ["looks like per cent", "0.042"],
        ),
        (
            "today = { tenors = [20, 30], par = [0.01, 0.2] }",
            "1",
            ["no positive discount factor", "30y"],
        ),
        (
            "today = { tenors = [1, 10], par = [0.03] }",
            "1",
            ["2 tenors and 1 yields", "for each"],
        ),
        (
            "floor = { below = 0.4, fraction = 0.2 }",
            "1",
            ["looks like per cent", "0.004"],
        ),
        ("tenors = [360]", "1", ["cannot be 360", "in years"]),
        (
            "tenors = [1]",
            "zero(c, 10 - step)",
            ["same at every step", "formula = 'zero(c, 10 - step)'"],
        ),
        ("", "zero(d, 1)", ["no curve `d`", "`c`"]),
        ("", "due(flow)", ["no cash flows", "`flows`"]),
    ] {
        folder.write("m.toml", text("monthly", 0.001, curve, &[("x", formula)]));
        folder.fails("simulate m.toml", 2, &phrases);
    }
    folder.write("m.toml", text("monthly", 0.001, MARKET, &[]));
    folder.fails(
        "simulate m.toml --burn-in 5",
        2,
        &["away from today's market"],
    );
    folder.fails(
        "calibrate m.toml --target c_2y=0.03",
        2,
        &["follows from its curve", "`l`"],
    );
    folder.write(
        "d.csv",
        "date,1y,5y,10y\n2020-01,0.01,0.02,0.03\n2020-02,0.01,0.02,0.04\n",
    );
    folder.fails(
        "fit curve d.csv --percent",
        2,
        &["look like decimals", "leave out --percent"],
    );
    folder.fails(
        "fit curve @/configs/data/us-tips.csv",
        2,
        &["look like per cent", "add --percent"],
    );
    folder.fails("fit curve d.csv --tenors 10,5,1", 2, &["do not rise"]);
    folder.fails("fit ar d.csv --column 1y --percent", 2, &["`curve`"]);
}

#[test]
fn the_us_economy_meets_its_criteria_and_resembles_history() {
    let folder = Folder::new();
    let met = |criteria: &str| {
        let checked = folder.run(&format!(
            "check @/configs/us-economy.toml @/configs/checks/{criteria}.toml --json"
        ));
        checked.stdout.matches("      \"passed\": true").count()
    };
    assert!(met("us-rates") >= 9 && met("academy-equity") == 22);
    let (model, run) = (config("us-economy.toml"), RunOptions::new(2_000, 360, 1));
    let decade = measures(&model, &run, &["annualised(prices, 10y)"], &[]).measures[0]
        .sd
        .value;
    assert!((0.014..0.03).contains(&decade), "{decade}");
    let found = simulation(&model, &run).paths().unwrap();
    let [short, long] = ["ust_1y", "ust_20y"].map(|name| found.values(name).unwrap());
    let inverted =
        short.iter().zip(long).filter(|it| it.0 > it.1).count() as f64 / short.len() as f64;
    assert!((0.12..0.3).contains(&inverted), "{inverted}");
    let volatility = |holds: fn(f64) -> bool| {
        let pairs: Vec<&[f64]> = short
            .chunks(360)
            .flat_map(|it| it.windows(2))
            .filter(|it| holds(it[0]))
            .collect();
        (pairs.iter().map(|it| (it[1] - it[0]).powi(2)).sum::<f64>() / pairs.len() as f64).sqrt()
    };
    assert!(volatility(|it| it > 0.08) > 1.8 * volatility(|it| it < 0.03));
}

#[test]
fn a_mistyped_yield_in_a_single_row_is_not_dropped() {
    let folder = Folder::new();
    folder.write(
        "today.csv",
        "date,1m,1y,10y,30y\n2025-09,about 4.2,3.68,4.16,4.73\n",
    );
    let command =
        "simulate @/tests/fixtures/curve-format-1.toml --data nominal=today.csv --paths 8";
    folder.fails(command, 2, &["about 4.2"]);
}

#[test]
fn an_empty_yield_is_left_out_with_a_note() {
    let folder = Folder::new();
    let command =
        "simulate @/tests/fixtures/curve-format-1.toml --data nominal=today.csv --paths 8";
    for (earlier, note) in [
        ("", "left out `1y`, which has no yield"),
        ("2025-06,4.3,3.7,4.2,4.8\n", "2025-Q3 has no yield at 1y"),
    ] {
        for cell in ["", "n/a"] {
            folder.write(
                "today.csv",
                format!("date,1m,1y,10y,30y\n{earlier}2025-09,4.2,{cell},4.16,4.73\n"),
            );
            let said = folder.ok(command).stderr;
            assert!(said.contains(note), "{said}");
        }
    }
    let said = folder
        .ok("fit curve @/configs/data/us-treasury.csv --from 1962 --to 1975 --percent")
        .stderr;
    assert!(
        said.contains("left out `30y`, which has no yield"),
        "{said}"
    );
}

#[test]
fn new_data_of_a_curve_are_read_as_its_fit_read_them() {
    let folder = Folder::new();
    let wave =
        |t: usize, at: usize| 3.0 + 0.2 * at as f64 + 0.3 * ((t * t * (at + 2)) as f64).sin();
    let row = |t: usize| {
        format!(
            "{},{},{},{},1\n",
            1950 + t,
            wave(t, 0),
            wave(t, 1),
            wave(t, 2)
        )
    };
    folder.write(
        "y.csv",
        (0..60).fold("date,m3,24,120,30y\n".to_owned(), |text, t| text + &row(t)),
    );
    folder
        .ok("fit curve y.csv --columns m3,24,120 --tenors 0.25,2,10 --percent --name u -o m.toml");
    let run = |flags: &str| {
        folder.json(&format!("simulate m.toml --paths 8 --horizon 1 {flags}"))["variables"].clone()
    };
    let (own, again) = (run(""), run("--data u=y.csv"));
    for at in 0..3 {
        assert_close(
            again[at]["mean"][0].as_f64().unwrap(),
            own[at]["mean"][0].as_f64().unwrap(),
            1e-10,
        );
    }
    folder.fails(
        "simulate m.toml --data u=y.csv --column u=24",
        2,
        &["does not apply"],
    );

    let said = |yields: &str| {
        folder
            .write("t.csv", format!("date,10y\n2010,{yields}\n"))
            .ok("simulate m.toml --paths 8 --horizon 1 --data u=t.csv")
            .stderr
    };
    assert!(said("0.15").contains("if the file is in per cent, divide"));
    assert!(
        ["0.0015", "0.04", "4"]
            .iter()
            .all(|it| !said(it).contains("either unit"))
    );
}

const TREASURY: &str = "@/configs/data/us-treasury.csv";

#[test]
fn the_data_of_a_curve_are_cut_before_they_are_aggregated() {
    let folder = Folder::new();
    let fit = |to: &str| {
        folder.json(&format!("fit curve {TREASURY} --percent --from 1990 --to {to} --frequency quarterly --aggregate last"))["factors"].clone()
    };
    assert_eq!(fit("2019-11"), fit("2019-09"));
}

#[test]
fn a_stray_cell_or_a_missing_row_does_not_change_a_curve_in_silence() {
    let folder = Folder::new();
    let history = |cell: &dyn Fn(usize, f64) -> String| {
        let wave = |t: usize, at: usize| {
            0.03 + 0.002 * at as f64 + 0.003 * ((t * t * (at + 2)) as f64).sin()
        };
        let row = |t: usize| {
            format!(
                "{},{},{},{}\n",
                1950 + t,
                cell(t, wave(t, 0)),
                cell(t, wave(t, 1)),
                cell(t, wave(t, 2))
            )
        };
        folder.write(
            "y.csv",
            (0..60).fold("date,3m,2y,10y\n".to_owned(), |text, t| text + &row(t)),
        )
    };
    let stray = |row: usize| {
        history(&|t, value| (if t == row { 100.0 * value } else { value }).to_string())
    };
    let (fit, run) = (
        "fit curve y.csv --name u --order 2 -o m.toml",
        "simulate m.toml --paths 8 --horizon 1 --data u=y.csv",
    );
    stray(60).ok(fit);

    let scaled = |row: usize, by: f64| {
        history(&|t, value| (if t == row { by * value } else { value }).to_string())
    };
    scaled(59, 0.0).fails(run, 2, &["2009 is all zeros"]);
    scaled(10, 10.0).fails(&format!("{fit} --percent"), 2, &["look like decimals"]);
    history(&|t, value| (value * if t < 59 { 10.0 } else { 0.1 }).to_string()).fails(
        run,
        2,
        &["one unit"],
    );
    for command in [fit, &format!("{fit} --percent"), run] {
        stray(10).fails(command, 2, &["1959", "1960", "one unit"]);
        stray(59).fails(command, 2, &["2009", "one unit"]);
    }
    history(&|t, value| {
        if t == 58 {
            String::new()
        } else {
            value.to_string()
        }
    })
    .fails(run, 2, &["2008", "--missing interpolate"]);
    assert!(
        folder
            .ok(&format!("{run} --missing interpolate"))
            .stderr
            .contains("`3m`, `2y`, `10y`: interpolated 1 hole")
    );
    folder.fails(
        &format!("{fit} --missing drop"),
        2,
        &["takes away the dates"],
    );
}

#[test]
fn nothing_is_due_in_a_burn_in() {
    let folder = Folder::new();
    folder.write("m.toml", "cash_flows.claims = { amounts = [100, 50, 25] }\nvariable = [{ name = 'paid', model = 'formula', formula = 'paid[-1] + due(claims)', history = 0 }]");
    let found = folder.json("simulate m.toml --paths 2 --horizon 4 --burn-in 10");
    assert_eq!(
        found["variables"][0]["mean"],
        serde_json::json!([100.0, 150.0, 175.0, 175.0])
    );
}

#[test]
fn an_outlier_is_replaced_in_the_tenors_that_are_quoted_then() {
    let folder = Folder::new();
    let fit = |flags: &str| {
        folder.json(&format!(
            "fit curve {TREASURY} --percent --from 1962 --decay 0.5 {flags}"
        ))
    };
    let (plain, mended) = (fit(""), fit("--replace-outliers 1980-03"));
    assert_eq!(mended["tenors"], plain["tenors"]);
    let differs = |row: &usize| mended["factors"][0][*row] != plain["factors"][0][*row];
    assert_eq!(Vec::from_iter((0..700).filter(differs)), [18 * 12 + 2]);
    folder.fails(
        &format!("fit curve {TREASURY} --percent --from 1962 --replace-outliers 2030-05"),
        2,
        &["no curve then"],
    );
}
