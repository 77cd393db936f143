//! What the user is told about an invalid model.

use pathmill::{ErrorKind, Model};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::variable;
use crate::support::Folder;

const SETAR: &str = "model = \"setar\"\nswitch = { delay = 1 }\nsigma = 1\n";

#[track_caller]
fn assert_refused(text: &str, phrases: &[&str]) {
    let error = Model::from_toml(text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    for phrase in phrases.iter().chain(&["help: "]) {
        assert!(
            error.to_string().contains(phrase),
            "no `{phrase}` in:\n{error}"
        );
    }
}

#[test]
fn an_error_shows_the_line_the_value_and_the_remedy() {
    let folder = Folder::new();
    folder.write("m.toml", variable("model = \"ar\"\nsigma = -0.5"));
    let outcome = folder.run("simulate m.toml");
    let expected = "error: variable `x`: `sigma` cannot be -0.5\n --> m.toml, line 4\n4 | sigma = -0.5\n  |         ^^^^\nhelp: give a number of at least 0\n";
    assert_eq!((outcome.status, outcome.stderr.as_str()), (2, expected));
}

#[test]
fn invalid_keys_and_values_are_named() {
    let cases: [(&str, &[&str]); 14] = [
        (
            "model = \"ar\"\nsigam = 1",
            &["line 4", "did you mean `sigma`"],
        ),
        ("model = \"setr\"", &["line 3", "did you mean `setar`"]),
        (
            "model = \"ar\"\nsigma = 1\nar = [0.5, nan]",
            &["line 5", "`ar.2` cannot be NaN"],
        ),
        (
            "model = \"ar\"\nsigma = \"1\"",
            &["line 4", "write a number"],
        ),
        ("model = \"ar\"\nar = [0.5]", &["`sigma` is missing"]),
        (
            "model = \"ar\"\nsigma = 1\nar = { 0 = 1 }",
            &["line 5", "not a lag"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nar = { 10001 = 1 }",
            &["limit of 10000"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nar = [0.1, 0.2, 0.3]\nhistory = [1, 2]",
            &["line 6", "too short", "give 3 values"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nseasonal_ar = [0.5]",
            &["line 5", "`frequency`"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nintercept = [1, 2]",
            &["line 5", "one per season"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nrho = 0.5",
            &["line 5", "does not apply", "stur"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nshock = { law = \"t\", df = 2 }",
            &["line 5", "above 2"],
        ),
        (
            "model = \"ar\"\nsigma = 1\nschedule.sigma = [1, -1]",
            &["line 5", "cannot be -1"],
        ),
        (
            "model = \"stur\"\nmean = 1\nrho = 1\nsigma = 1\nsigma_eta = 0.1",
            &["line 5", "between -1 and 1"],
        ),
    ];
    cases
        .iter()
        .for_each(|(keys, phrases)| assert_refused(&variable(keys), phrases));
    assert_refused(
        &variable(&format!(
            "{SETAR}thresholds = [2, 1]\nregime = [{{}}, {{}}, {{}}]"
        )),
        &["line 6", "do not rise"],
    );
    assert_refused(
        &variable(&format!("{SETAR}thresholds = [1]\nregime = [{{}}]")),
        &["needs 2 regimes, and there are 1"],
    );
    assert_refused(
        "format = 2\nnovelty = true",
        &["line 1", "format 2", "upgrade"],
    );
    assert_refused("", &["no variable"]);
    assert_refused(
        &variable("model = \"ar\"\nsigma = 1").replace("\"x\"", "\"step\""),
        &["line 2", "reserved"],
    );
    assert_refused(
        &variable("model = \"ar\"\nsigma = 1").repeat(1001),
        &["limit of 1000"],
    );
}

#[test]
fn invalid_formulas_are_explained() {
    let deep = format!("{}1{}", "(".repeat(101), ")".repeat(101));
    let cases = [
        ("later + 1", "`later` is a later variable"),
        ("x + 1", "its own value"),
        ("latr[-1]", "did you mean `later`"),
        ("x[1]", "negative whole number"),
        ("log(2)", "`ln`"),
        ("2 ** 3", "`^`"),
        ("2 x[-1]", "character 3"),
        ("1 < 2 < 3", "cannot be chained"),
        ("min(1)", "1 of its 2 arguments"),
        ("(1 +", "ends too soon"),
        (&deep, "more than 100 deep"),
    ];
    for (formula, phrase) in cases {
        let later = "[[variable]]\nname = \"later\"\nmodel = \"ar\"\nsigma = 1";
        assert_refused(
            &(variable(&format!("model = \"formula\"\nformula = \"{formula}\"")) + later),
            &["line 4", phrase],
        );
    }
}

#[test]
fn an_impossible_correlation_is_named_with_its_range() {
    let variables: String = ["a", "b", "c"]
        .map(|name| variable("model = \"ar\"\nsigma = 1").replace('x', name))
        .concat();
    let with = |matrix: &str| {
        format!("{variables}[correlation]\nvariables = [\"a\", \"b\", \"c\"]\nmatrix = {matrix}")
    };
    assert_refused(
        &with("[[1, 0.9, 0.9], [0.9, 1, -0.5], [0.9, -0.5, 1]]"),
        &[
            "not positive semi-definite",
            "`c` and `b`",
            "between 0.6200 and 1.0000",
        ],
    );
    assert_refused(
        &with("[[1, 0.1, 0], [0.2, 1, 0], [0, 0, 1]]"),
        &["symmetric"],
    );
    assert_refused(&with("[[1, 0], [0, 1]]"), &["not 3 by 3"]);
}

#[test]
fn a_damaged_file_is_refused_or_read_and_never_panics() {
    const PIECES: [&str; 16] = [
        "",
        "-",
        "0",
        "9999999999",
        "1e308",
        "nan",
        "[",
        "]",
        "(",
        "\"",
        "é",
        "\n",
        "^",
        "[-1]",
        "=",
        "#",
    ];
    let text = include_str!("../../fixtures/model-format-1.toml");
    let config = Config {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(
        &(0..text.len() - 4, 0..4usize, 0..PIECES.len()),
        |(at, cut, piece)| {
            match Model::from_toml(&[&text[..at], PIECES[piece], &text[at + cut..]].concat()) {
                Ok(model) => assert_eq!(
                    Model::from_toml(&model.to_toml()).unwrap().to_toml(),
                    model.to_toml()
                ),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Input),
            }
            Ok(())
        },
    );
    outcome.unwrap();
}
