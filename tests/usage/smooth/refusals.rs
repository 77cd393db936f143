//! Bad input, and fits that deserve a warning.

use super::*;
use crate::support::Folder;

fn column(values: impl Iterator<Item = f64>) -> String {
    values.fold("y\n".to_owned(), |text, value| format!("{text}{value}\n"))
}

#[test]
fn short_or_degenerate_series_are_refused_with_the_cause() {
    let (folder, lynx) = (Folder::new(), read("tests/data/lynx_log10.csv", ""));
    let first = |count| column(lynx.values()[..count].iter().copied());
    folder.write("12.csv", first(12)).write("18.csv", first(18));
    folder.fails(
        "fit star 12.csv --order 2",
        2,
        &["at least 18 values", "there are 12"],
    );
    folder.ok("fit star 18.csv --order 2");
    folder.fails("test star 12.csv --order 2", 2, &["at least 14 values"]);
    folder.write("flat.csv", column((0..60).map(|_| 0.5)));
    folder.fails("fit star flat.csv", 2, &["constant"]);
    folder.write("line.csv", column((0..60).map(|t| 0.1 * f64::from(t))));
    folder.fails("fit star line.csv --order 2", 2, &["collinear"]);
    folder.fails("fit star line.csv --order 1", 2, &["exactly"]);
    folder.fails("test star line.csv --order 1", 2, &["exactly"]);
    folder.write(
        "rare.csv",
        column((0..90).map(|t| if t % 23 == 5 { f64::from(t) } else { 0.5 })),
    );
    folder.fails("fit star rare.csv --order 1", 2, &["tied"]);
    folder.fails(&format!("fit seastar {LYNX}"), 2, &["needs seasons"]);
    folder.fails(&format!("test seastar {LYNX}"), 2, &["needs seasons"]);
}

#[test]
fn options_are_never_ignored() {
    let cases = [
        ("star --form linear", "does not apply"),
        ("star --regimes 3", "two regimes"),
        ("star --switch time --delay 2", "no effect"),
        ("star --gamma 1,2", "more than the model has"),
        ("star --gamma -1", "positive"),
        ("star --gamma-range 5,1", "lowest and a highest"),
        ("star --order 1,2,3", "2 regimes"),
        ("star --delay 0", "from 1"),
        ("star --trim 0.5", "--trim"),
        (
            "star --order 1 --delay 1 --threshold 1e6",
            "no transition leaves",
        ),
        ("seastar --order 0", "no coefficient"),
        ("seastar --form linear --delay 1", "no effect"),
        ("seastar --form linear --chronology c.csv", "no regimes"),
        ("seastar --form shared --seasonal-switch time", "no effect"),
        ("seastar --outliers 2020-Q1", "not among the fitted rows"),
        ("seastar --outliers 1960-Q2", "not among the fitted rows"),
        ("seastar --outliers 1975-Q1,1975-Q1", "twice"),
        ("seastar --outliers 1975-13", "not a period"),
    ];
    let folder = Folder::new();
    for (arguments, phrase) in cases {
        let (family, options) = arguments.split_once(' ').unwrap();
        folder.fails(
            &format!("fit {family} {PRODUCTION} {options} -o m.toml"),
            2,
            &[phrase],
        );
    }
    assert!(folder.files().is_empty());
}

#[test]
fn doubtful_fits_say_so() {
    let folder = Folder::new();
    let warnings = |options: &str| folder.ok(&format!("fit star {options}")).stderr;
    let lynx = format!("{LYNX} --order 2 --delay 2");
    assert!(warnings(&format!("{lynx} --trim 0.45")).contains("the 55% quantile"));
    assert!(warnings(&format!("{lynx} --gamma-range 0.5,1")).contains("upper bound"));
    assert!(
        warnings(&format!("{lynx} --gamma 200 --threshold 3.75"))
            .contains("regime 2 of switch is nearly empty")
    );
    assert!(
        warnings("@/tests/data/lakehuron.csv --order 2 --delay 1")
            .contains("linearity is not rejected")
    );
}
