//! Contests on simulated worlds.

use serde_json::Value;

use crate::support::{Folder, assert_close};

const PROCESS: &str = "model = 'ar'\nar = [0.8]\nsigma = 1.0\n";

fn study(contest: &str) -> Folder {
    let folder = Folder::new();
    let head = "format = 1\nkind = 'forecast'\nreplications = 1000\nn = 30\nburn_in = 60";
    folder.write(
        "s.toml",
        format!("{head}\n[process]\n{PROCESS}[contest]\n{contest}"),
    );
    folder.write("true.toml", format!("[[variable]]\nname = 'y'\n{PROCESS}"));
    folder
}

/// The value and the standard error of the one row that has these entries.
fn entry(
    table: &Value,
    method: &str,
    horizon: usize,
    key: &str,
    value: impl Into<Value>,
) -> (f64, f64) {
    let (value, mut rows) = (value.into(), table.as_array().unwrap().iter());
    let row = rows
        .find(|row| row["method"] == method && row["horizon"] == horizon && row[key] == value)
        .unwrap();
    (row["value"].as_f64().unwrap(), row["se"].as_f64().unwrap())
}

#[test]
fn mean_scores_are_those_of_theory() {
    let methods = "[{ file = 'true.toml' }, 'random-walk', { file = 'true.toml', label = 'paths', forecast = 'monte-carlo' }]";
    let found = study(&format!(
        "origins = 6\nhorizons = [1, 2]\nmethod = {methods}"
    ))
    .json("study s.toml");
    let check = |method, horizon, measure: &str, expected: f64| {
        let (value, se) = entry(&found["results"], method, horizon, "measure", measure);
        assert!(se < 0.03 * expected);
        assert_close(value, expected, 4.5 * se);
    };
    for (horizon, variance, kept) in [(1, 1.0, 0.8), (2, 1.64, 0.64)] {
        check("random-walk", horizon, "msfe", 2.0 * (1.0 - kept) / 0.36);
        for method in ["true", "paths"] {
            check(method, horizon, "msfe", variance);
            check(
                method,
                horizon,
                "mae",
                (2.0 * variance / std::f64::consts::PI).sqrt(),
            );
            check(
                method,
                horizon,
                "crps",
                (variance / std::f64::consts::PI).sqrt(),
            );
            check(method, horizon, "coverage", 0.9);
        }
    }
}

#[test]
fn tied_methods_divide_their_places() {
    let folder =
        study("origins = 3\nmethod = ['random-walk', 'arima order=0,1,0', { file = 'true.toml' }]");
    let found = folder.json("study s.toml --replications 100");
    let shares = |method| [1, 2, 3].map(|rank| entry(&found["ranks"], method, 1, "rank", rank).0);
    let (walk, model) = (shares("random-walk"), shares("true"));
    assert_eq!((walk, model[1]), (shares("arima"), 0.0));
    assert!(model[0] > 0.0 && model[2] > 0.0);
    for (found, expected) in walk.into_iter().zip([model[2] / 2.0, 0.5, model[0] / 2.0]) {
        assert_close(found, expected, 1e-12);
    }
    let (mean_rank, _) = entry(&found["results"], "true", 1, "measure", "rank");
    assert_close(mean_rank, model[0] + 3.0 * model[2], 1e-12);
    assert_eq!(
        found,
        folder.json("study s.toml --replications 100 --threads 1")
    );
}

#[test]
fn mistakes_and_failed_origins_are_named() {
    for (contest, phrase) in [
        (
            "method = ['ar']\norigins = 40",
            "do not fit in the 30 values",
        ),
        ("method = ['ar']\nseed = 2", "`seed` does not apply"),
        ("method = ['ar order=25']", "`ar` fails at"),
        ("method = ['ar']\norigin = 2", "did you mean `origins`?"),
    ] {
        study(contest).fails("study s.toml", 2, &[phrase, "line"]);
    }
    let early = study("method = ['random-walk', 'ar order=2']\nfirst_origin = 3")
        .ok("study s.toml --replications 10");
    assert!(early.stdout.contains("`ar` fails at") && early.stdout.contains("in 10 worlds"));
}

/// The mean ranks are those of a separate Numba program, in 1,000 worlds of its own.
#[test]
fn the_ranks_of_table_3_20_agree_with_an_independent_simulation() {
    let found =
        Folder::new().json("study @/configs/studies/stur-table-3.20.toml --replications 120");
    for (method, expected) in [
        ("RW", 2.546),
        ("ARIMA", 2.306),
        ("AR", 2.304),
        ("STUR", 2.844),
    ] {
        let (rank, se) = entry(&found["results"], method, 1, "measure", "rank");
        assert_close(rank, expected, 4.0 * se * 1.12f64.sqrt());
    }
}

#[test]
fn a_model_file_may_be_named_as_in_a_contest_file() {
    let results = |method: &str| {
        study(&format!("origins = 2\nmethod = [{method}]")).json("study s.toml --replications 5")["results"].clone()
    };
    let expected = results("{ file = 'true.toml' }");
    for method in [
        "'true.toml'",
        "'true.toml label=true'",
        "{ model = 'true.toml' }",
    ] {
        assert_eq!(results(method), expected);
    }
}

#[test]
fn origins_count_from_step_one_whatever_its_season() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        "kind = 'forecast'\nreplications = 1\nn = 12\n\
         process = { model = 'formula', formula = 'step ^ 2', frequency = 'quarterly' }\n\
         contest = { method = ['random-walk'], first_origin = 10, origins = 1 }\n\
         grid = { start_season = [1, 4] }",
    );
    let found = folder.json("study s.toml");
    let rows = found["results"].as_array().unwrap().iter();
    let errors: Vec<_> = rows
        .filter(|row| row["measure"] == "mae")
        .map(|row| row["value"].as_f64())
        .collect();
    assert_eq!(errors, [Some(121.0 - 100.0); 2]);
}
