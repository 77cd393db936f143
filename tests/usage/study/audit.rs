//! The audit, and the comparison of a fit with its data over long spans.

use serde_json::Value;

use crate::support::{Folder, assert_close};

fn findings(audit: &Value) -> &Vec<Value> {
    audit["findings"].as_array().unwrap()
}

/// There are about a thousand cells, so each may lie four standard errors past its limit. Those are
/// the errors of a share that is at the limit.
#[test]
fn a_reduced_audit_finds_no_broken_promise() {
    let audit = Folder::new().json("audit --replications 50");
    let is_broken = |it: &&Value| {
        let [value, limit] = ["value", "limit"].map(|key| it[key].as_f64().unwrap());
        it["outcome"] != "holds"
            && (value - limit).abs() > 4.0 * (limit * (1.0 - limit) / 50.0).sqrt()
    };
    let failures: Vec<_> = findings(&audit).iter().filter(is_broken).collect();
    assert!(
        findings(&audit).len() > 500 && failures.is_empty(),
        "{failures:#?}"
    );
}

#[test]
fn a_broken_promise_is_found() {
    let folder = Folder::new();
    let study = "kind = 'coverage'\ntitle = 'ar'\nreplications = 300\nn = 200\nparameters = ['ar.1']
        process = { model = 'ar', ar = [0.3], sigma = 1 }\nfit = { family = 'ar', order = 1 }
        grid = { case = [{ label = 'true', 'truth.ar.1' = 0.3 }, { label = 'false', 'truth.ar.1' = 0.6 }] }";
    let promise =
        "studies = ['s.toml']\n[[promise]]\nname = 'p'\nwhere = { measure = ['covered'] }";
    folder.write("s.toml", study);
    folder.write("a.toml", format!("{promise}\nat_least = 0.9"));
    let audit = folder.json("audit a.toml");
    let [right, wrong] = &findings(&audit)[..] else {
        panic!("{audit}");
    };
    let error = (0.95f64 * 0.05 / 300.0).sqrt();
    assert_close(right["value"].as_f64().unwrap(), 0.95, 3.0 * error);
    assert_eq!([&right["outcome"], &wrong["outcome"]], ["holds", "fails"]);

    folder
        .write("a.toml", promise)
        .fails("audit a.toml", 2, &["no limit"]);
    folder.write(
        "a.toml",
        promise.replace("covered", "cover") + "\nat_most = 1",
    );
    folder.fails(
        "audit a.toml --replications 2",
        2,
        &["no result of any study"],
    );
    folder.fails("audit s.toml", 2, &["pathmill study"]);
}

/// Yearly inflation over decades has an s.d. of 2.0% in the data. An independent simulation found
/// that 1%, 12% and 20% of the three models' histories reach it.
#[test]
fn the_seasetar_of_inflation_is_too_calm_over_decades() {
    let folder = Folder::new();
    let data = "@/configs/data/us-cpi.csv --from 1960 --transform log-diff";
    for (model, share) in [
        ("seasetar", 0.01f64),
        ("ar --order 11 --intercept seasonal", 0.12),
        (
            "setar --order 12 --intercept seasonal --window 12 --delay 1",
            0.2,
        ),
    ] {
        let fit = folder.json(&format!("fit {model} {data}"));
        let decade = &fit["long_spans"][2];
        assert_close(decade["data_sd"].as_f64().unwrap() / 10.0, 0.02, 0.001);
        // Our share rests on 1,000 histories. The other is rounded, and taken to be as exact.
        let tolerance = 0.005 + 3.0 * (2.0 * share * (1.0 - share) / 1_000.0).sqrt();
        assert_close(decade["share"].as_f64().unwrap(), share, tolerance);
        let warns = fit["warnings"].to_string().contains("over long spans");
        assert_eq!(warns, share < 0.025, "{model}");
    }
}
