//! Sets and targets that could pass in silence for what they are not.

use super::{NORMALS, criteria, each};
use crate::support::{Folder, assert_close};

const FUND: &str = "parameters = { drift = 0.05 }\nrun = { paths = 200, horizon = 24 }\n\
    frequency = 'monthly'\n[[variable]]\nname = 'fund'\nmodel = 'formula'\nhistory = 1\n\
    formula = 'fund[-1] * exp(drift / 12 + 0.1 * shock)'\n";

fn values(folder: &Folder, source: &str, checks: &[(&str, &str)]) -> Vec<f64> {
    folder.write("c.toml", criteria(checks));
    each(
        &folder.json(&format!("check {source} c.toml"))["checks"],
        "value",
    )
}

#[test]
fn a_weighted_quantile_gives_each_value_only_its_probability() {
    let folder = Folder::new();
    let of = |rows: &str, statistics: &[&str]| {
        folder.write("x.csv", format!("scenario,weight,1\n{rows}"));
        values(
            &folder,
            "x.csv",
            &Vec::from_iter(statistics.iter().map(|&it| ("sum(x)", it))),
        )
    };
    let uneven = of(
        "1,0.98,0\n2,0.015,100\n3,0.005,1000\n",
        &["median", "q0.9", "cte0.9"],
    );
    assert_eq!(uneven[..2], [0.0, 0.0]);
    assert_close(uneven[2], (1.5 + 5.0) / 0.1, 1e-9);
    // R's quantile(c(1, 2, 4, 8), c(0.1, 0.9)), beside a scenario that cannot occur.
    let even = of(
        "1,2,1\n2,2,2\n3,2,4\n4,2,8\n5,0,99\n",
        &["q0.1", "q0.9", "max"],
    );
    for (found, expected) in even.into_iter().zip([1.3, 6.8, 8.0]) {
        assert_close(found, expected, 1e-12);
    }
}

#[test]
fn a_subset_keeps_its_weights_in_every_layout() {
    let folder = Folder::new();
    folder.write("m.toml", FUND);
    let subset = "subset m.toml --size 7 --layout wide --decimals 1 -o";
    folder.ok(&format!("{subset} a.fund.csv"));
    folder.ok(&format!("{subset} fund.csv --no-header --no-scenario"));
    let mean = |file| values(&folder, file, &[("sum(fund)", "mean")]);
    assert_eq!(mean("fund.csv"), mean("a.fund.csv"));
    folder.ok("simulate m.toml --layout wide --no-header -o fund.csv");
    let said = folder.ok("check fund.csv c.toml").stderr;
    assert!(
        said.contains("the weights in fund-weights.csv are not used"),
        "{said}"
    );

    let found = folder.json("subset m.toml --size 7 -o s.arrow");
    let weight = each(&found["members"], "weight")[0].to_le_bytes();
    let mut bytes = std::fs::read(folder.path("s.arrow")).unwrap();
    let first = bytes.windows(8).position(|it| it == weight).unwrap();
    for cell in bytes[first..][..8 * 24].chunks_mut(8) {
        cell.copy_from_slice(&0.75_f64.to_le_bytes());
    }
    let outcome = folder.write("s.arrow", bytes).run("check s.arrow");
    assert!(
        outcome.status == 3 && outcome.stdout.contains("not 0.75"),
        "{outcome:?}"
    );
}

#[test]
fn levels_that_are_read_as_growth_or_lose_their_start_draw_a_warning() {
    let folder = Folder::new();
    folder
        .write("m.toml", FUND)
        .write("c.toml", criteria(&[("growth(fund)", "median")]));
    folder.ok("simulate m.toml --layout wide --time-zero -o fund.csv");
    let check = |how| {
        folder.ok(&format!(
            "check fund.csv c.toml --frequency 12 --values {how}"
        ))
    };
    assert!(check("factor").stderr.contains("look like levels"));
    assert_eq!(check("index").stderr, "");
    let subset = "subset fund.csv --size 3 -o s.csv";
    assert!(folder.ok(subset).stderr.contains("add --time-zero"));
    assert!(
        !folder
            .ok(&format!("{subset} --time-zero"))
            .stderr
            .contains("warning")
    );
    folder.write("m.toml", FUND.replace("fund[-1] * ", ""));
    assert_eq!(folder.ok("check m.toml c.toml --values factor").stderr, "");
}

#[test]
fn a_ruined_fund_grows_to_nothing_and_a_year_has_52_weeks() {
    let folder = Folder::new();
    let model = "frequency = 'weekly'\nrun = { paths = 2, horizon = 104 }\nvariable = [{ name = 'x', \
        model = 'formula', formula = 'x[-1] - 1', history = 80, floor = 0 }]";
    let spans = [
        "growth(x, 1y)",
        "growth(x, 2y)",
        "annualised(x)",
        "growth(x, 90..99)",
    ];
    let found = values(
        folder.write("m.toml", model),
        "m.toml",
        &spans.map(|it| (it, "mean")),
    );
    assert_eq!(found, [28.0 / 80.0, 0.0, -1.0, 0.0]);
}

#[test]
fn the_parts_of_a_run_are_one_set() {
    let folder = Folder::new();
    folder.write("m.toml", NORMALS);
    std::fs::create_dir(folder.path("run")).unwrap();
    for (first, name) in [(1, "a"), (11, "b"), (21, "c")] {
        let part = format!("simulate m.toml --horizon 3 --paths 10 --first-path {first} -o");
        folder.ok(&format!("{part} run/{name}.parquet"));
        folder.ok(&format!("{part} {name}.csv"));
    }
    let of = |source| values(&folder, source, &[("sum(y)", "sd")]);
    let whole = of("m.toml --horizon 3 --paths 30");
    for source in [
        "run",
        "run/c.parquet run/a.parquet run/b.parquet",
        "a.csv b.csv c.csv",
    ] {
        assert_eq!(of(source), whole, "{source}");
    }
    assert_eq!(folder.json("check run")["regeneration"]["values"], 180);
    folder.fails("check run/a.parquet run/c.parquet", 2, &["11 to 20"]);
    folder.fails("check a.csv a.csv c.toml", 2, &["comes twice"]);
}

#[test]
fn a_sum_of_steps_has_no_time_zero() {
    let folder = Folder::new();
    let run = "simulate m.toml --horizon 4 --paths 2 --every 2 --combine x=sum,y=last --time-zero";
    folder
        .write("m.toml", NORMALS)
        .ok(&format!("{run} -o s.csv"));
    assert_eq!(folder.read("s.csv").lines().nth(1), Some("1,0,,0.0"));
    folder.ok(&format!("{run} -o s.parquet"));
    folder.ok("check s.parquet");
}

#[test]
fn a_shift_that_ruins_an_index_names_a_parameter_that_does_not() {
    let folder = Folder::new();
    let calibrate = "calibrate m.toml --target value(fund,24)=0.6 -o new.toml --by";
    let said = folder
        .write("m.toml", FUND)
        .ok(&format!("{calibrate} fund"))
        .stderr;
    assert!(said.contains("use `--by drift`"), "{said}");
    let found = folder.json(&format!("{calibrate} drift"));
    assert_eq!(found["warnings"], serde_json::json!([]));
    // On the same paths, the mean is in proportion to exp(2 drift).
    let shift = 0.5 * (0.6 / each(&found["means"], "before")[0]).ln();
    assert_close(each(&found["means"], "shift")[0], shift, 1e-3);
    assert!(
        folder
            .read("new.toml")
            .starts_with("parameters = { drift = -")
    );
}

#[test]
fn a_jump_from_time_zero_draws_a_warning() {
    let folder = Folder::new();
    let model = "run = { paths = 200, horizon = 8 }\nvariable = [\n\
        { name = 'level', model = 'ar', ar = [1], sigma = 0.001, history = 0.04 },\n\
        { name = 'rate', model = 'formula', formula = 'level', history = 0.04 }]";
    assert_eq!(
        folder.write("m.toml", model).ok("simulate m.toml").stderr,
        ""
    );
    let said = folder.ok("calibrate m.toml --target rate=0.03").stderr;
    assert!(said.contains("`rate` jumps from 0.04"), "{said}");
    folder.write("m.toml", model.replace("0.04 }]", "0.05 }]"));
    assert!(folder.ok("simulate m.toml").stderr.contains("`rate` jumps"));
}

#[test]
fn a_shift_beyond_the_horizon_stays() {
    let folder = Folder::new();
    for shift in ["{ steps = [1, 2, 4], values = [2, 2, 6] }", "[2, 2, 4, 6]"] {
        let model =
            format!("variable = [{{ name = 'x', model = 'ar', sigma = 0, shift = {shift} }}]");
        folder
            .write("m.toml", model)
            .ok("calibrate m.toml --horizon 2 --target x=3,3 -o new.toml");
        let later = [("value(x, 3)", "mean"), ("value(x, 4)", "mean")];
        let found = values(&folder, "new.toml --horizon 4", &later);
        assert_close(found[0], 5.0, 1e-6);
        assert_close(found[1], 7.0, 1e-6);
    }
}
