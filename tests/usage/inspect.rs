//! `pathmill inspect`, against closed forms and printed figures.

use serde_json::Value;

use crate::support::{Folder, assert_close, project_file};

/// The normal law's probability below 0.5.
const PHI_HALF: f64 = 0.691_462_461_274_013;
/// For tests that need no responses.
const QUICK: &str = "--steps 2000 --histories 10 --futures 1";

fn inspected(variable: &str, flags: &str) -> Value {
    let folder = Folder::new();
    folder.write("m.toml", format!("[[variable]]\nname = \"y\"\n{variable}"));
    folder.json(&format!("inspect m.toml {flags}"))
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

fn responses(found: &Value) -> &[Value] {
    found["impulse_responses"]["responses"].as_array().unwrap()
}

/// Two regimes that differ only in their means, and switch on the last value.
fn two_means(threshold: f64, means: [f64; 2], sigma: f64) -> String {
    format!(
        "model = \"setar\"\nswitch = {{ delay = 1 }}\nthresholds = [{threshold:?}]\nsigma = {sigma:?}\n\
         [[variable.regime]]\nintercept = {:?}\n[[variable.regime]]\nintercept = {:?}\n",
        means[0], means[1]
    )
}

#[test]
fn an_autoregression_has_its_textbook_dynamics() {
    let found = inspected(
        "model = \"ar\"\nintercept = 1\nar = [0.8]\nsigma = 2",
        "--histories 10",
    );
    assert_eq!(found["equations"][0]["lines"][0], "y = 1 + 0.8 y[-1] + 2 e");
    assert_eq!(found["stability"]["verdict"], "stable");
    let end = &found["skeleton"]["attractors"][0];
    assert_eq!(
        (&end["kind"], &end["starts"]),
        (&"fixed-point".into(), &60.into())
    );
    assert_close(number(&end["values"][0]), 5.0, 1e-12);

    // Of 5 million values, the mean has the s.e. sigma / (1 - phi) / sqrt(n), and the s.d. has
    // sd sqrt((1 + phi^2) / (1 - phi^2) / 2n).
    let (long_run, error) = (&found["long_run"], 10.0 / 5e6_f64.sqrt());
    assert_close(number(&long_run["mean"]), 5.0, 4.0 * error);
    assert_close(number(&long_run["se"]), error, 4.0 * error / 2e3_f64.sqrt());
    let sd = 2.0 / 0.6;
    assert_close(
        number(&long_run["sd"]),
        sd,
        4.0 * sd * (1.64 / 0.36 / 1e7_f64).sqrt(),
    );

    assert_eq!(responses(&found).len(), 4);
    for (response, step) in responses(&found)
        .iter()
        .flat_map(|of| (0..=20).map(move |h| (of, h)))
    {
        let expected = number(&response["size"]) * 2.0 * 0.8_f64.powi(step as i32);
        for key in ["mean", "lower", "upper"] {
            assert_close(number(&response[key][step]), expected, 1e-12);
        }
    }
}

#[test]
fn responses_depend_on_the_regime_and_the_sign() {
    let found = inspected(&two_means(0.0, [0.0, 0.5], 1.0), "--sizes -1,1 --horizon 1");
    // One step on, the mean is 0.5 P(y > 0). The shock makes that event certain or impossible.
    let expected = [-0.25, 0.25, -0.5 * PHI_HALF, 0.5 * (1.0 - PHI_HALF)];
    assert_eq!(responses(&found).len(), expected.len());
    for (response, expected) in responses(&found).iter().zip(expected) {
        assert_close(
            number(&response["mean"][0]),
            number(&response["size"]),
            1e-12,
        );
        // At most the error of a share among 3,200 independent pairs, times 0.5.
        assert_close(
            number(&response["mean"][1]),
            expected,
            4.0 * 0.25 / 3200_f64.sqrt(),
        );
    }
}

#[test]
fn a_shock_moves_correlated_shocks_and_reaches_later_variables() {
    let model = "model = \"ar\"\nsigma = 1\n\
        [[variable]]\nname = \"z\"\nmodel = \"ar\"\nsigma = 2\ninputs = { \"y[-1]\" = 0.7 }\n\
        [correlation]\nvariables = [\"y\", \"z\"]\nmatrix = [[1, 0.3], [0.3, 1]]";
    let found = inspected(
        model,
        &format!("{QUICK} --variable z --impulse y --sizes 1"),
    );
    for (step, expected) in [0.6, 0.7, 0.0].into_iter().enumerate() {
        assert_close(number(&responses(&found)[0]["mean"][step]), expected, 1e-12);
    }
}

#[test]
fn spells_of_independent_draws_are_geometric() {
    let found = inspected(&two_means(0.5, [0.0, 0.0], 1.0), QUICK);
    let regimes = found["long_run"]["regimes"].as_array().unwrap();
    let spells = 1e6 * PHI_HALF * (1.0 - PHI_HALF);
    for (regime, stay) in regimes.iter().zip([PHI_HALF, 1.0 - PHI_HALF]) {
        assert_close(number(&regime["share"]), stay, 4.0 * spells.sqrt() / 1e6);
        let error = (stay / spells).sqrt() / (1.0 - stay);
        assert_close(
            number(&regime["mean_spell"]),
            1.0 / (1.0 - stay),
            4.0 * error,
        );
        let shortest = number(&regime["spell_lengths"][0]);
        assert_close(shortest, 1.0 - stay, 4.0 * 0.5 / spells.sqrt());
    }
    assert_eq!(regimes.len(), 2);
}

#[test]
fn skeletons_end_in_cycles_chaos_trends_or_several_points() {
    let logistic = |r: f64| {
        let model =
            format!("model = \"formula\"\nhistory = 0.3\nformula = \"{r} * y[-1] * (1 - y[-1])\"");
        inspected(&model, QUICK)
    };
    let cycle = logistic(3.2);
    let end = &cycle["skeleton"]["attractors"][0];
    assert_eq!(end["period"], 2);
    // The two-cycle of the logistic map is (r + 1 +- sqrt((r - 3) (r + 1))) / 2r.
    let root = (0.2 * 4.2_f64).sqrt();
    assert_close(number(&end["min"]), (4.2 - root) / 6.4, 1e-9);
    assert_close(number(&end["max"]), (4.2 + root) / 6.4, 1e-9);
    assert_eq!(cycle["stability"]["verdict"], "stable");
    assert!(cycle["impulse_responses"].is_null());
    assert_eq!(
        logistic(3.9)["skeleton"]["attractors"][0]["kind"],
        "irregular"
    );

    let drifting = inspected(
        "model = \"ar\"\nintercept = 0.1\nar = [1]\nsigma = 1",
        QUICK,
    );
    assert_eq!(drifting["skeleton"]["attractors"][0]["kind"], "trend");
    let end = |keys: &str| {
        let found = inspected(&format!("model = \"ar\"\nsigma = 1\n{keys}"), QUICK);
        found["skeleton"]["attractors"][0].clone()
    };
    assert_eq!(end("ar = [0.995]\nhistory = 1")["kind"], "settling");
    assert_eq!(end("ar = [0.9]\nhistory = 1")["values"][0], 0.0);
    assert_eq!(
        end("ar = [0.5]\nintercept = 1\nhistory = 1e9")["values"][0],
        2.0
    );
    let twofold = inspected(&two_means(0.0, [-1.0, 1.0], 1.0), QUICK);
    let ends = twofold["skeleton"]["attractors"].as_array().unwrap();
    let points: Vec<f64> = ends.iter().map(|end| number(&end["values"][0])).collect();
    assert_eq!(points, [-1.0, 1.0]);
}

#[test]
fn unit_roots_wander_and_larger_roots_explode() {
    for (ar, verdict) in [
        ("[0.98]", "stable"),
        ("[1]", "wandering"),
        ("[2, -1]", "wandering"),
        ("[1.001]", "explosive"),
        ("[10]", "explosive"),
    ] {
        let found = inspected(&format!("model = \"ar\"\nar = {ar}\nsigma = 1"), QUICK);
        assert_eq!(found["stability"]["verdict"], verdict, "{ar}");
    }
}

#[test]
fn of_the_printed_seastars_only_france_is_flagged() {
    let (folder, mut flagged) = (Folder::new(), Vec::new());
    for entry in std::fs::read_dir(project_file("configs/seastar")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let outcome = folder.ok(&format!("inspect @/configs/seastar/{name} {QUICK}"));
        flagged.extend(outcome.stderr.contains("is explosive").then_some(name));
    }
    assert_eq!(flagged, ["france.toml"]);
}

#[test]
fn the_printed_uk_model_has_its_printed_root_on_any_number_of_threads() {
    let (folder, command) = (
        Folder::new(),
        "inspect @/configs/seasetar/uk.toml --steps 1000 --histories 10",
    );
    let found = folder.json(&format!("{command} --threads 1"));
    // De Gooijer and Vidiella-i-Anguera (2000), Table 4.
    assert_close(
        number(&found["roots"][0]["sets"][0]["modulus"]),
        0.97696,
        2e-5,
    );
    assert_eq!(
        found["equations"][0]["lines"][0],
        "regime 1, where inflation[-6] <= 0.00751:"
    );
    assert_eq!(
        found,
        folder.json(&format!("{command} --threads 3 --simd scalar"))
    );
}

#[test]
fn a_stochastic_unit_root_without_a_mean_says_so() {
    // -2 m (1 - rho)^2 / sigma_eta^2 = 2 * 0.02 * 0.25 / 0.04.
    let found = inspected(
        "model = \"stur\"\nm = -0.02\nrho = 0.5\nsigma_eta = 0.2\nsigma = 1",
        QUICK,
    );
    assert!(found["warnings"].to_string().contains("order below 0.25"));
    assert_eq!(found["skeleton"]["attractors"][0]["kind"], "fixed-point");
}

#[test]
fn bad_options_are_refused() {
    let folder = Folder::new();
    for (flags, phrase) in [
        ("--variable inflaton", "`inflation`"),
        ("--impulse prices", "has no shock"),
        ("--sizes 0", "cannot have the size 0"),
        ("--sizes NaN", "cannot have the size NaN"),
        ("--sizes 1,2,3,4,5,6,7", "up to 6"),
        ("--paths 3", "from 500"),
        ("--steps 1000000000", "100,000"),
        (
            "--steps 400 --histories 2000 --futures 1000 --horizon 1000",
            "lower --histories",
        ),
    ] {
        folder.fails(
            &format!("inspect @/configs/seasetar/uk.toml {flags}"),
            2,
            &[phrase],
        );
    }
}

#[test]
fn the_skeleton_of_a_stur_has_its_median_coefficient_from_the_first_step() {
    let folder = Folder::new();
    let text = "[[variable]]\nname = 'x'\nmodel = 'stur'\nhistory = 1\nmean = 0.5\nrho = 0.6\nsigma_eta = 0.4\nsigma = 1";
    let found = folder
        .write("m.toml", text)
        .json("inspect m.toml --paths 500 --steps 1000 --histories 10");
    // The variance of alpha is 0.16 / (1 - 0.36).
    assert_close(
        number(&found["skeleton"]["path"][0]),
        0.5 * (-0.125_f64).exp(),
        1e-12,
    );
}
