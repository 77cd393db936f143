//! One verdict on stability, and warnings where a few paths decide a mean.

use serde_json::Value;

use super::{CASES, warnings};
use crate::support::{Folder, assert_close};

const QUICK: &str = "--paths 500 --steps 1000 --histories 10 --futures 1";

fn inspected(model: &str) -> Value {
    let folder = Folder::new();
    folder
        .write("m.toml", model)
        .json(&format!("inspect m.toml {QUICK}"))
}

fn modulus(found: &Value, at: usize) -> f64 {
    found["roots"][at]["sets"][0]["modulus"].as_f64().unwrap()
}

#[test]
fn roots_are_those_of_the_system() {
    // The eigenvalues of [[0.5, 0.6], [0.6, 0.5]] are 0.5 + 0.6 and 0.5 - 0.6.
    let found = Folder::new().json(&format!("inspect {CASES}/feedback.toml {QUICK}"));
    assert_close(modulus(&found, 0), 1.1, 1e-12);
    assert_close(modulus(&found, 1), 1.1, 1e-12);
    assert_eq!(found["stability"]["verdict"], "explosive");

    // Through a formula and within a step, a = 0.4 a[-1] + 0.3 (2 a[-1] / 4) has the root 0.55.
    let found = inspected(
        r#"variable = [
            { name = "a", model = "ar", ar = [0.4], sigma = 1, inputs = { "f[-1]" = 0.3 } },
            { name = "f", model = "formula", formula = "1 + 2 * a / 4" },
            { name = "after", model = "ar", ar = [0.2], sigma = 1, inputs = { a = 5 } },
        ]"#,
    );
    assert_close(modulus(&found, 0), 0.55, 1e-12);
    assert_close(modulus(&found, 1), 0.2, 1e-12);

    // a = 0.9 b[-12] and b = 0.8 a[-12] give 24 roots of z^24 = 0.72.
    let found = inspected(
        r#"variable = [
            { name = "a", model = "ar", sigma = 1, inputs = { "b[-12]" = 0.9 } },
            { name = "b", model = "ar", sigma = 1, inputs = { "a[-12]" = 0.8 } },
        ]"#,
    );
    assert_close(modulus(&found, 0), 0.72f64.powf(1.0 / 24.0), 1e-10);
    assert_eq!(found["roots"][0]["sets"][0]["count"], 24);
}

#[test]
fn a_unit_root_wanders_unless_something_cancels_it() {
    let found = Folder::new().json(&format!("inspect {CASES}/seasonal_walk.toml {QUICK}"));
    assert_eq!(found["stability"]["verdict"], "wandering");
    let walk = r#"{ name = "w", model = "ar", ar = [1], sigma = 1, output = false }"#;
    let seasons = "intercept = [3, -1, -4, 2], ar = [1]";
    for (keys, verdict) in [
        (
            r#"model = "ar", sigma = 1, ar = [1], ma = [-0.99]"#,
            "wandering",
        ),
        (r#"model = "ar", sigma = 1, ar = [1], ma = [-1]"#, "stable"),
        (
            r#"model = "ar", sigma = 1, seasonal_ar = [1], ma = { 4 = -0.999 }"#,
            "wandering",
        ),
        (r#"model = "formula", formula = "w - w[-1]""#, "stable"),
        (
            r#"model = "formula", formula = "0.001 * w + shock""#,
            "wandering",
        ),
        (
            &format!(
                r#"model = "setar", sigma = 0.01, thresholds = [0], switch = {{ delay = 1 }}, regime = [{{ {seasons} }}, {{ {seasons} }}]"#
            ),
            "wandering",
        ),
    ] {
        let found = inspected(&format!(
            "frequency = 4\nvariable = [{walk}, {{ name = 'y', {keys} }}]"
        ));
        assert_eq!(found["stability"]["verdict"], verdict, "{keys}");
    }
}

#[test]
fn fit_and_inspect_give_one_verdict() {
    let folder = Folder::new();
    let (cpi, jobs) = (
        "@/configs/data/us-cpi.csv",
        "@/configs/data/us-unemployment.csv",
    );
    for (fit, verdict) in [
        (format!("ar {cpi} --from 1960 --order 2"), "explosive"),
        (
            format!("ar {cpi} --from 1960 --order 2 --transform log-diff"),
            "stable",
        ),
        (format!("stur {jobs} --method qml --center mean"), "stable"),
        (format!("arima {jobs} --order 0,1,1"), "wandering"),
        (
            "setar @/tests/data/lynx_log10.csv --order 2 --delay 2".to_owned(),
            "stable",
        ),
    ] {
        let fitted = folder.json(&format!("fit {fit} -o m.toml"));
        let inspected = folder.json("inspect m.toml --histories 10 --futures 1");
        assert_eq!(fitted["stability"]["verdict"], verdict, "{fit}");
        assert_eq!(inspected["stability"]["verdict"], verdict, "{fit}");
        for warning in warnings(&inspected)
            .lines()
            .filter(|_| verdict != "wandering")
        {
            assert!(warnings(&fitted).contains(warning), "{fit}: {warning}");
        }
    }
}

#[test]
fn a_mean_far_outside_its_quantiles_or_the_data_draws_a_warning() {
    let folder = Folder::new();
    folder.ok(&format!(
        "fit ar {CASES}/spiky.csv --transform log-diff --order 0 -o m.toml"
    ));
    for run in ["forecast", "forecast --method exact", "simulate"] {
        let said = warnings(&folder.json(&format!("{run} m.toml --horizon 6")));
        assert!(said.contains("the mean of `y` at step 6"), "{run}: {said}");
    }
    let said = warnings(&folder.json("forecast m.toml --horizon 6 --quantiles none"));
    assert!(said.contains("`y` lies far outside the data"), "{said}");

    folder.ok("fit ar @/configs/data/lynx.csv --transform log -o m.toml");
    assert_eq!(warnings(&folder.json("forecast m.toml --horizon 100")), "");
}

#[test]
fn a_stable_fit_with_explosive_draws_can_be_simulated() {
    let folder = Folder::new();
    let data = "@/configs/data/us-cpi.csv --from 1960 --transform log-diff";
    let fit = folder.json(&format!("fit seasetar {data} --draws 500 -o m.toml"));
    let count = |key: &str| fit["stability"][key].as_u64().unwrap() as usize;
    assert!(count("explosive_draws") > 0 && warnings(&fit).contains("are left out"));
    assert_eq!(count("kept_draws") + count("explosive_draws"), 500);
    let held = &fit["model"]["variable"][0]["draws"]["regime.1.sigma"];
    assert_eq!(held.as_array().unwrap().len(), count("kept_draws"));
    assert_eq!(fit["stability"]["verdict"], "stable");
    assert_eq!(
        warnings(&folder.json("simulate m.toml --paths 20000 --horizon 360")),
        ""
    );
}
