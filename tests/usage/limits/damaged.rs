//! The properties that the fuzzers test, on seeded damage to good files.

use super::{properties, vandal};
use crate::support::project_file;

/// Tries each file whole, and then `rounds` times with up to three faults.
fn holds(property: fn(&[u8]), files: &[&str], rounds: u64) {
    for file in files {
        let whole = std::fs::read_to_string(project_file(file)).unwrap();
        let whole = whole.replace('\r', "");
        property(whole.as_bytes());
        for round in 0..rounds {
            let seeds = (3 * round..).take(1 + round as usize % 3);
            let text = seeds.fold(whole.clone(), |text, seed| vandal::damage(&text, seed));
            let outcome = std::panic::catch_unwind(|| property(text.as_bytes()));
            assert!(outcome.is_ok(), "{file}, round {round}:\n{text}");
        }
    }
}

#[test]
fn models() {
    let files = [
        "tests/fixtures/model-format-1.toml",
        "tests/fixtures/format-1/fitted.toml",
        "tests/fixtures/curve-format-1.toml",
        "tests/fixtures/joint-format-1.toml",
        "tests/fixtures/system-draws-format-1.toml",
    ];
    holds(properties::model, &files, 300);
}

#[test]
fn formulas() {
    holds(properties::formulas, &[".fuzz/seeds/formulas.txt"], 300);
}

#[test]
fn criteria() {
    let files = ["tests/fixtures/format-1/criteria.toml"];
    holds(properties::criteria, &files, 500);
}

#[test]
fn studies() {
    for kind in "critical-values power estimator selection forecast".split(' ') {
        let file = format!("tests/fixtures/format-1/{kind}.toml");
        holds(properties::study, &[&file], 100);
    }
}

#[test]
fn studies_of_tests() {
    let files = [
        ".fuzz/seeds/study-bootstrap.txt",
        ".fuzz/seeds/study-size.txt",
    ];
    holds(properties::study, &files, 100);
}

#[test]
fn contests() {
    let files = [
        "tests/fixtures/format-1/contest.toml",
        ".fuzz/seeds/contest-holdout.txt",
    ];
    holds(properties::contest, &files, 100);
}

#[test]
fn tables() {
    let layouts = "long months across days undated pieces scenarios tsf rows starts aligned \
                   asterisks dated-names outline panel changes stacked uneven zone";
    for layout in layouts.split(' ') {
        let file = format!(".fuzz/seeds/table-{layout}.txt");
        holds(properties::table, &[&file], 200);
    }
}

#[test]
fn records() {
    holds(properties::record, &[".fuzz/seeds/record.txt"], 500);
}

/// The crate that reads Parquet panics on some of these.
#[test]
fn a_damaged_binary_file_is_read_or_refused() {
    for name in ["yearly.parquet", "wide.rate.arrow"] {
        let whole = std::fs::read(project_file("tests/fixtures/format-1").join(name)).unwrap();
        for at in 0..whole.len().min(1_500) {
            let mut bytes = whole.clone();
            bytes[at] ^= [0x01, 0x7f, 0xff][at % 3];
            properties::table(&bytes);
        }
    }
}
