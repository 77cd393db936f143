//! The study file's grids, and the files that come out.

use serde_json::Value;

use super::{LAST, number, rows, study};
use crate::support::{Folder, assert_close};

/// The last value of a series without noise, in each cell.
fn last_values(keys: &str) -> Vec<(Value, f64)> {
    let text = format!("kind = 'critical-values'\nreplications = 1\n{keys}");
    let found = rows(&study(&text).with_statistic("last", LAST), "results");
    let pair = |row: &Value| (row.clone(), number(row, "value"));
    found.iter().map(pair).collect()
}

fn values(keys: &str) -> Vec<f64> {
    last_values(keys).into_iter().map(|pair| pair.1).collect()
}

#[test]
fn a_grid_has_all_combinations_with_n_fastest() {
    let keys = "n = [1, 2]\nprocess = { model = 'ar', sigma = 0, history = 8 }\n\
                [grid]\nar = [0.5, -1]\nintercept = [0, 100]";
    assert_eq!(values(keys), [4.0, 2.0, 104.0, 152.0, -8.0, 8.0, 92.0, 8.0]);
}

#[test]
fn nested_keys_vary_in_either_spelling() {
    let keys = "n = 1\n[process]\nmodel = 'setar'\nsigma = 0\nhistory = [-1, 1]\nthresholds = [0]\n\
                switch = { delay = 1 }\nregime = [{ intercept = 10 }, { intercept = 20, ar = [] }]\n\
                [grid]\n'switch.delay' = [1, 2]\nregime.2.ar.2 = [0, 3]";
    assert_eq!(values(keys), [20.0, 17.0, 10.0, 10.0]);
    assert_eq!(last_values(keys)[1].0["regime.2.ar.2"], 3);
}

#[test]
fn the_keys_of_a_case_vary_together() {
    let keys = "n = 1\nprocess = { model = 'ar', sigma = 0 }\n[grid]\ncase = [\
                { intercept = 1, ar = 1 }, { intercept = 2, ar = 0.5, burn_in = 1, n = [1, 2] }]";
    let found = last_values(keys);
    assert_eq!(values(keys), [1.0, 3.0, 3.5]);
    assert_eq!([&found[2].0["case"], &found[2].0["intercept"]], [2, 2]);
}

#[test]
fn a_series_starts_after_burn_in_and_is_then_transformed() {
    let keys = "n = 2\nburn_in = 1\ntransform = ['diff']\n\
                [process]\nmodel = 'formula'\nhistory = 1\nformula = 'a * y[-1]'\nparameters.a = 2\n\
                [grid]\nparameters.a = [2, 3]";
    assert_eq!(values(keys), [8.0 - 4.0, 27.0 - 9.0]);
}

#[test]
fn cells_share_their_shocks() {
    let found = values("n = 5\nprocess = { model = 'ar', ar = [1] }\ngrid.sigma = [1, 4]");
    assert!(found[0] != 0.0 && found[1] == 4.0 * found[0]);
}

#[test]
fn any_variable_of_a_model_file_can_be_studied_and_changed() {
    let keys = "n = 2\nprocess = { file = 'm', variable = 'level' }\ngrid.rate.intercept = [1, 5]\n\
                [files.m]\nvariable = [{ name = 'rate', model = 'ar', sigma = 0 }, \
                { name = 'level', model = 'formula', formula = 'level[-1] + rate', output = false }]";
    assert_eq!(values(keys), [2.0, 10.0]);
}

#[test]
fn the_options_of_a_test_can_vary() {
    let base = "kind = 'critical-values'\nn = 40\nreplications = 99\n\
                process = { model = 'ar', ar = [1], sigma = 1 }\n";
    let gridded = rows(
        &study(&format!(
            "{base}tests = ['adf']\ngrid.tests.1.lags = [1, 3]"
        )),
        "results",
    );
    let alone = rows(
        &study(&format!("{base}tests = [{{ name = 'adf', lags = 3 }}]")),
        "results",
    );
    assert_eq!(gridded[1]["value"], alone[0]["value"]);
    assert_ne!(gridded[0]["value"], alone[0]["value"]);
}

#[test]
fn results_are_written_in_every_format() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        "title = 'DF & co'\nkind = 'critical-values'\nn = [50, 100]\nlevels = [0.1, 0.05]\n\
         tests = [{ name = 'df', label = 'a|b_c' }]\nprocess = { model = 'ar', ar = [1] }\n\
         grid.sigma = [0.00001]",
    );
    let outputs = "-o r.csv -o r.json -o r.parquet -o r.md -o r.tex --table surface=surface.csv";
    assert_eq!(folder.ok(&format!("study s.toml {outputs}")).stdout, "");
    assert_eq!(folder.files().len(), 7);
    assert!(
        folder
            .read("r.csv")
            .starts_with("sigma,n,test,level,value,se,failed\n")
    );
    assert!(
        folder
            .read("surface.csv")
            .starts_with("sigma,test,level,asymptote,se,")
    );
    let records: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
    assert_eq!(records, folder.json("study s.toml")["results"]);
    // MacKinnon (2010): 5%, with a constant, on 99 rows.
    let (value, se) = (number(&records[3], "value"), number(&records[3], "se"));
    assert_close(value, -2.8912, 4.0 * se);
    assert!(se < 0.025);
    let entry = format!("{:.3} ({se:.3})", -value);
    assert!(
        folder
            .read("r.md")
            .contains("| sigma | n | test | 10% | 5% |")
    );
    assert!(folder.read("r.md").contains(&format!("| -{entry} |")));
    assert!(
        folder
            .read("r.md")
            .contains("| 0.00001 | 100 | a\\|b\\_c |")
    );
    assert!(folder.read("r.tex").contains(&format!("& $-${entry} \\\\")));
    assert!(folder.read("r.tex").contains("\\caption{DF \\& co}"));
}
