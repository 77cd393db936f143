//! Input that cannot be fitted or tested exits 2, with the cause and what would be enough.

use super::lynx;
use crate::support::Folder;

fn folder_with(values: impl IntoIterator<Item = f64>) -> Folder {
    let lines: Vec<_> = values.into_iter().map(|value| value.to_string()).collect();
    let folder = Folder::new();
    folder.write("y.csv", format!("y\n{}\n", lines.join("\n")));
    folder
}

#[test]
fn degenerate_series_are_refused() {
    let constant = folder_with([2.5; 80]);
    let line = folder_with((0..80).map(|t| 0.3 * f64::from(t) + 0.25));
    let cycle = folder_with((0..80).map(|t| f64::from(t % 3) + 0.5));
    for command in [
        "fit ar y.csv",
        "fit setar y.csv",
        "fit setar y.csv --order 2",
        "fit ar y.csv --order 2",
    ] {
        let command = format!("{command} -o m.toml");
        constant.fails(&command, 2, &["constant"]);
        line.fails(&command, 2, &["collinear"]);
        cycle.fails(&command, 2, &["collinear"]);
    }
    for name in [
        "threshold",
        "tsay",
        "arch",
        "serial-correlation",
        "jarque-bera",
    ] {
        line.fails(&format!("test {name} y.csv --order 2"), 2, &["collinear"]);
    }
    assert_eq!(line.files(), ["y.csv"]);
}

#[test]
fn a_short_series_is_told_what_would_be_enough() {
    let first = |count: usize| folder_with(lynx().values()[..count].iter().copied());
    let command = "fit setar y.csv --order 2 --delay 2";
    first(13).fails(command, 2, &["at least 14 values", "there are 13"]);
    first(14).ok(command);
    for command in [
        "fit ar y.csv",
        "fit setar y.csv",
        "test tsay y.csv",
        "test threshold y.csv",
    ] {
        first(3).fails(command, 2, &["too short", "at least"]);
    }
}

#[test]
fn ties_are_named() {
    let rounded = folder_with(lynx().values().iter().map(|value| value.round()));
    for rest in [
        "",
        "--order 2",
        "--order 2 --delay 2",
        "--order 1 --delay 3",
    ] {
        let command = format!("fit setar y.csv --regimes 3 {rest}");
        rounded.fails(&command, 2, &["ties", "3 distinct values"]);
    }
}

#[test]
fn unusable_options_are_refused() {
    let folder = folder_with(lynx().values().iter().copied());
    for (rest, phrase) in [
        (
            "setar y.csv --order 2 --delay 2 --threshold 3.8",
            "regime 2 is too thin",
        ),
        ("setar y.csv --threshold 3,2.5", "must rise"),
        ("setar y.csv --threshold nan", "finite"),
        ("setar y.csv --regimes 3 --threshold 3", "need 2"),
        ("setar y.csv --regimes 4", "2 to 3"),
        ("setar y.csv --regimes 2 --order 1,1,1", "one per regime"),
        ("setar y.csv --delay 0", "--delay cannot be 0"),
        ("setar y.csv --order 18446744073709551615", "0 to 200"),
        ("setar y.csv --trim 0.5", "--trim"),
        ("setar y.csv --trim nan", "--trim"),
        ("setar y.csv --criterion ssr", "cannot choose orders"),
        ("setar y.csv --order 1 --max-order 3", "give one of them"),
        ("seasetar y.csv", "--frequency"),
        ("ar y.csv --delay 1", "does not apply to `ar`"),
        ("ar y.csv --seed 4", "--draws"),
        ("ar y.csv --draws 0", "--draws cannot be 0"),
        ("ar y.csv --name step", "--name cannot be"),
        ("ar y.csv -o y.csv", "also an input"),
    ] {
        folder.fails(&format!("fit {rest}"), 2, &[phrase]);
    }
    folder.fails("test gaps y.csv", 2, &["needs seasons"]);
    let gapless = "test gaps y.csv --frequency quarterly --order 3 --seasonal-order 1";
    folder.fails(gapless, 2, &["nothing to test"]);
    folder.fails(
        "test jarque-bera y.csv --bootstrap iid",
        2,
        &["--bootstrap normal"],
    );
}
