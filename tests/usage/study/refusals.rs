//! Mistakes are found before any cell runs, and name their cause.

use pathmill::{ErrorKind, Study};

use super::one_thread;
use crate::support::Folder;

const WALK: &str = "process = { model = 'ar', ar = [1], sigma = 1 }";

#[track_caller]
fn refused(text: &str, phrases: &[&str]) {
    let runtime = one_thread().with_progress(|_, _| panic!("a cell ran"));
    let error = Study::from_toml(text).and_then(|study| study.run(&runtime));
    let error = error.err().unwrap_or_else(|| panic!("accepted:\n{text}"));
    assert_eq!(error.kind(), ErrorKind::Input, "{error}");
    for phrase in phrases {
        assert!(
            error.to_string().contains(phrase),
            "no `{phrase}` in:\n{error}"
        );
    }
}

#[test]
fn a_mistake_in_the_last_cell_is_shown_on_its_line() {
    let start = "kind = 'power'\nn = 50\ntests = ['df']\n[process]\nmodel = 'stur'\nmean = 1\n\
                 sigma_eta = 0.1\nsigma = 1\n";
    for (rest, phrases) in [
        (
            "[grid]\nrho = [0, 0.5,\n1.5]",
            &["with rho = 1.5", "line 11"][..],
        ),
        (
            "[grid]\nsigma_etta = [0.1]",
            &["did you mean `sigma_eta`", "line 10"],
        ),
        ("[grid]\nrho = [0, 'high']", &["a number", "line 10"]),
        ("[grid]\nrho = 0.5", &["no list for `rho`", "line 10"]),
        ("[grid]\nrho = []", &["no list for `rho`"]),
        ("[grid]\nrho = [0.5, 0.5]", &["0.5 twice"]),
        (
            "[grid]\nsigma.1 = [1]",
            &["`sigma` is a single value", "line 10"],
        ),
        (
            "[grid]\nrho = [0]\ncase = [{ rho = 0.1 }]",
            &["undoes an earlier key"],
        ),
        ("[grid]\nn = [50, 4]", &["too short"]),
        ("[grid]\nfit.order = [1]", &["`fit` does not apply"]),
        ("rho = 2", &["`rho` cannot be 2", "line 9"]),
        ("rhoo = 0", &["did you mean `rho`", "line 9"]),
        ("[null]\nrho = 2", &["`rho` cannot be 2", "line 10"]),
        ("[null]\nfrequency = 4", &["differ in their frequency"]),
    ] {
        refused(&format!("{start}{rest}"), phrases);
    }
}

#[test]
fn mistakes_in_regimes_are_refused() {
    let start = "kind = 'power'\nn = 50\ntests = ['df']\n[process]\nmodel = 'setar'\n\
                 switch.delay = 1\nthresholds = [0]\nregime = [{ sigma = 1 },\n{ sigma = 2";
    for (rest, phrases) in [
        (", arr = [1] }]", ["did you mean `ar`", "line 9"]),
        (
            " }]\n[grid]\nsigma = [1, 2]",
            ["would change nothing", "line 11"],
        ),
        (
            " }]\n[grid]\nregime.3.sigma = [1]",
            ["from 1 to 2", "line 11"],
        ),
        (
            " }]\n[grid]\nregime.2.sigma = [-1]",
            ["cannot be -1", "line 11"],
        ),
    ] {
        refused(&format!("{start}{rest}"), &phrases);
    }
}

#[test]
fn mistakes_in_tests_are_refused() {
    for (tests, phrase) in [
        ("", "no `tests`"),
        ("'adff'", "did you mean `adf`"),
        ("'df', 'df'", "`label` of its own"),
        ("{ lags = 1 }", "no `name`"),
        ("{ name = 'adf', lag = 1 }", "did you mean `lags`"),
        (
            "{ name = 'lmt', trend = 'none' }",
            "`trend` does not apply to `lmt`",
        ),
        ("{ name = 'df', replications = 99 }", "a study does not use"),
        ("{ name = 'df', critical = [-1, -2] }", "each of the levels"),
        ("{ name = 'df', critical = nan }", "finite"),
        ("{ name = 'df', critical = 'exact' }", "\"asymptotic\""),
        ("{ name = 'df', after = 'df' }", "\"selection\""),
        ("{ name = 'jarque-bera', order = 1 }", "[null]"),
        (
            "{ name = 'threshold', order = 1, critical = 'asymptotic' }",
            "no asymptotic",
        ),
    ] {
        refused(
            &format!("kind = 'power'\nn = 100\n{WALK}\ntests = [{tests}]"),
            &[phrase],
        );
    }
}

#[test]
fn sizes_and_keys_of_the_study_are_checked() {
    let many = format!(
        "n = 50\ngrid = {{ sigma = {0:?}, intercept = {0:?} }}",
        Vec::from_iter(1..200)
    );
    for (keys, phrase) in [
        ("", "no `n`"),
        ("n = 0", "`n` cannot be 0"),
        ("n = 1_000_000_000", "limit of 1,000,000"),
        ("n = [50, 50]", "50 twice"),
        ("n = 1\ntransform = ['diff']", "leave none"),
        ("n = 50\nreplications = 0", "cannot be 0"),
        (
            "n = 50\nreplications = 1_000_000_000_000",
            "limit of 100,000,000",
        ),
        ("n = 50\nreplications = 18", "at least 19"),
        ("n = 50\nlevels = [5]", "0.05 for 5%"),
        ("n = 50\nlevels = [nan]", "cannot be NaN"),
        ("n = 50\nlevels = []", "0 values"),
        ("n = 50\nburn_in = 1_000_000_000", "`burn_in` cannot be"),
        ("n = 50\nreplication = 5", "did you mean `replications`"),
        ("n = 50\nformat = 2", "upgrade"),
        (
            "n = 50\ntruth = { sigma = 1 }",
            "does not apply to kind \"power\"",
        ),
        ("n = 50\nnull.file = 'missing.toml'", "missing.toml"),
        (&many, "more than 10,000 cells"),
    ] {
        refused(
            &format!("kind = 'power'\ntests = ['df']\n{WALK}\n{keys}"),
            &[phrase],
        );
    }
    refused("kind = 'power'\nn = 50\ntests = ['df']", &["no `model`"]);
}

#[test]
fn mistakes_in_fits_are_refused() {
    for (keys, phrase) in [
        ("kind = 'estimator'", "what to fit"),
        (
            "kind = 'estimator'\nfit = { family = 'ar', delay = 1 }",
            "`delay` does not apply",
        ),
        (
            "kind = 'estimator'\nfit = { family = 'ar', draws = 9 }",
            "`draws` does not apply",
        ),
        (
            "kind = 'estimator'\nfit = { family = 'ar', order = 30 }",
            "too short",
        ),
        (
            "kind = 'estimator'\nfit.family = 'ar'\nparameters = ['sigmaa']",
            "did you mean `sigma`",
        ),
        (
            "kind = 'estimator'\nfit.family = 'ar'\ntruth.sigmaa = 1",
            "did you mean `sigma`",
        ),
        (
            "kind = 'selection'\nfit = { family = 'stur', method = 'qml' }",
            "selects nothing",
        ),
        (
            "kind = 'selection'\nfit = { family = 'setar', order = 1 }",
            "[truth]",
        ),
    ] {
        refused(&format!("n = 50\n{WALK}\n{keys}"), &[phrase]);
    }
}

#[test]
fn outputs_are_checked_before_the_work() {
    let folder = Folder::new();
    let endless = "kind = 'power'\nn = 1_000_000\nreplications = 10_000_000\ntests = ['stur']";
    folder.write("s.toml", format!("{endless}\n{WALK}"));
    for (arguments, phrase) in [
        ("-o r.doc", ".csv"),
        ("-o missing/r.csv", "no folder"),
        ("-o r.csv --table curves=r.csv", "another output"),
        ("--table curve=c.csv", "did you mean `curves`"),
        ("--checkpoint s.toml", "also an input"),
        ("--restart", "no checkpoint"),
    ] {
        folder.fails(&format!("study s.toml {arguments}"), 2, &[phrase]);
    }
    assert!(
        folder
            .ok("study s.toml --dry-run")
            .stdout
            .contains("Cells: 1;")
    );
    assert_eq!(folder.files(), ["s.toml"]);
}

#[test]
fn a_test_that_would_be_another_than_the_one_meant_is_refused() {
    for (test, phrase) in [
        ("name = 'star'", "give `order`"),
        ("name = 'seastar'", "give `order`"),
        ("name = 'stur', limit = true", "critical-values"),
        ("name = 'stur', kurtosis = 6", "critical-values"),
    ] {
        let process = "process = { model = 'ar', sigma = 1, frequency = 'quarterly' }";
        let tests = format!("tests = [{{ {test}, critical = 5 }}]");
        refused(
            &format!("kind = 'power'\nn = 100\n{tests}\n{process}"),
            &[phrase, "line 3"],
        );
    }
}
