//! Chronologies, their agreement, and the replacement of outliers.

use pathmill::{AgreementOptions, Frequency};

use super::*;
use crate::support::{Folder, assert_close};

#[test]
fn kappas_agree_with_table_8() {
    for (country, expected) in reference()["kappa"].as_object().unwrap() {
        let counts = expected["counts"].as_array().unwrap();
        let chronology = |states: [f64; 4]| {
            let spells = counts
                .iter()
                .zip(states)
                .map(|(count, state)| vec![state; number(count) as usize]);
            Series::new(country, Frequency::QUARTERLY, spells.flatten().collect())
        };
        let (weights, regimes) = (
            chronology([0.0, 0.5, 0.49, 1.0]),
            chronology([1.0, 1.0, 2.0, 2.0]),
        );
        let found = pathmill::agreement(&weights, &regimes, &AgreementOptions::default()).unwrap();
        assert_close(found.kappa, number(&expected["kappa"]), 1e-12);
        assert_close(found.se, number(&expected["se"]), 1e-12);
        assert_close(found.kappa, number(&expected["printed"][0]), 0.0005);
        assert_close(found.se, number(&expected["printed"][1]), 0.001);
    }
}

#[test]
fn a_written_chronology_holds_the_fitted_transitions() {
    let folder = Folder::new();
    let fit = folder.json(&format!(
        "fit seastar {PRODUCTION} {PAPER} --delay 2 --chronology cycle.csv"
    ));
    let text = folder.read("cycle.csv");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0],
        [
            "date",
            "regime",
            "weight",
            "seasonal_regime",
            "seasonal_weight"
        ]
    );
    assert_eq!((rows[1][0], rows.len()), ("1962-Q3", 107));
    for (row, weight) in rows[1..]
        .iter()
        .zip(fit["weights"]["regime.2"].as_array().unwrap())
    {
        assert_eq!(row[2].parse::<f64>().unwrap(), number(weight));
        assert_eq!(row[1], if number(weight) < 0.5 { "1" } else { "2" });
    }
    let same = folder.json("agreement cycle.csv cycle.csv --second-column weight");
    assert_eq!((number(&same["kappa"]), number(&same["se"])), (1.0, 0.0));
}

#[test]
fn chronologies_are_matched_by_date_and_checked() {
    let folder = Folder::new();
    folder.write(
        "a.csv",
        "date,regime\n2000,2\n2001,1\n2002,1\n2003,2\n2004,2\n",
    );
    folder.write(
        "b.csv",
        "date,regime\n2001,1\n2002,0\n2003,0\n2004,0\n2005,1\n",
    );
    let found = folder.json("agreement a.csv b.csv --reverse");
    assert_eq!(found["counts"], serde_json::json!([[1, 1], [0, 2]]));
    assert_eq!(found["kappa"], 0.5);
    folder.write("late.csv", "date,regime\n2010,1\n2011,1\n2012,1\n");
    folder.fails("agreement a.csv late.csv", 2, &["no period in common"]);
    folder.fails("agreement late.csv late.csv", 2, &["one regime"]);
    folder.write("values.csv", "date,regime\n2000,1\n2001,2.5\n2002,1\n");
    folder.fails(
        "agreement a.csv values.csv",
        2,
        &["not a chronology", "2.5 at 2001"],
    );
}

#[test]
fn an_additive_outlier_becomes_the_mean_of_its_seasonal_neighbours() {
    let (folder, data) = (
        Folder::new(),
        "data x.csv --start 2000-Q1 --replace-outliers",
    );
    folder.write("x.csv", "x\n1\n2\n3\n4\n5\n999\n7\n8\n9\n32\n");
    assert_eq!(folder.json(&format!("{data} 2001-Q2"))["values"][5], 17.0);
    let logs = folder.json(&format!("{data} 2001-Q2 --transform log"));
    assert_close(number(&logs["values"][5]), 8f64.ln(), 1e-14);
    folder.fails(&format!("{data} 2000-Q4"), 2, &["a year before"]);
    folder.fails(&format!("{data} 2020-Q4"), 2, &["2020-Q4"]);
}
