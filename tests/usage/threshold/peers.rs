//! Agreement with tsDyn, NTS and statsmodels.

use serde_json::{Value, json};

use super::*;

fn cases(kind: &str) -> Vec<(Series, Value)> {
    let all: Vec<Value> =
        serde_json::from_str(include_str!("../../data/threshold-peers.json")).unwrap();
    let series = |case: &Value| {
        read(&format!(
            "tests/data/{}.csv",
            case["series"].as_str().unwrap()
        ))
    };
    let cases = all.into_iter().filter(|case| case["kind"] == kind);
    let cases: Vec<_> = cases.map(|case| (series(&case), case)).collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn setar_fits_match_tsdyn() {
    for (series, case) in cases("setar") {
        let thresholds = numbers(&case["thresholds"]);
        let given = json!({
            "order": case["order"], "delay": case["delay"], "trim": case["trim"],
            "regimes": thresholds.len() + 1, "common_sigma": true,
        });
        let fit = fit_json("setar", &series, given);
        assert_eq!(fit["n"], case["n"]);
        assert_all_close(&numbers(&fit["thresholds"]), &thresholds, 1e-14);
        assert_all_close(&[number(&fit["ssr"])], &[number(&case["ssr"])], 1e-10);
        assert_all_close(
            &slopes(&fit, "value"),
            &numbers(&case["coefficients"]),
            1e-9,
        );
        let errors = slopes(&fit, "se");
        assert_all_close(&errors, &numbers(&case["pooled_errors"]), 1e-9);
        for (regime, rows) in case["rows"].as_array().unwrap().iter().enumerate() {
            assert_eq!(&fit["regimes"][regime]["n"], rows);
        }
    }
}

#[test]
fn hansen_statistics_match_tsdyn() {
    for (series, case) in cases("hansen") {
        let mut given = json!({ "order": case["order"], "replications": 0 });
        match case["delays"].as_array().unwrap().as_slice() {
            [delay] => given["delay"] = delay.clone(),
            delays => given["max_delay"] = delays.len().into(),
        }
        let result = test("threshold", &series, given);
        let statistics: Vec<_> = result.parts.iter().map(|part| part.statistic).collect();
        assert_all_close(&statistics, &numbers(&case["F"]), 1e-9);
        assert_eq!(case["n"], result.n);
    }
}

#[test]
fn tsay_statistics_match_nts() {
    for (series, case) in cases("tsay") {
        let result = test(
            "tsay",
            &series,
            json!({ "order": case["order"], "delay": case["delay"] }),
        );
        assert_all_close(&[result.statistic], &[number(&case["F"])], 1e-8);
        assert_eq!(json!(result.parts[0].df), case["df"]);
    }
}

#[test]
fn an_autoregression_and_its_residual_tests_match_statsmodels() {
    let fit = fit_json("ar", &lynx(), json!({ "order": 2 }));
    assert_all_close(
        &slopes(&fit, "value"),
        &[1.057600456442, 1.384237711639, -0.7477757203844],
        1e-10,
    );
    assert_all_close(
        &slopes(&fit, "se"),
        &[0.1219111214733, 0.06389479694717, 0.06394850459861],
        1e-10,
    );
    assert_all_close(&[number(&fit["log_likelihood"])], &[7.043215729207], 1e-10);
    let robust = fit_json("ar", &lynx(), json!({ "order": 2, "robust": true }));
    assert_all_close(
        &slopes(&robust, "se"),
        &[0.1263546349115, 0.07335667220284, 0.0720584998922],
        1e-10,
    );
    for (name, lags, expected) in [
        ("jarque-bera", None, [1.418530851744, 0.4920054792465]),
        ("arch", Some(4), [4.121373823071, 0.3898288275708]),
        (
            "serial-correlation",
            Some(4),
            [2.236719337423, 0.06998689002494],
        ),
    ] {
        let result = test(name, &lynx(), json!({ "order": 2, "lags": lags }));
        assert_all_close(
            &[result.statistic, result.p_value.unwrap()],
            &expected,
            1e-9,
        );
        let mut listed = fit["diagnostics"].as_array().unwrap().iter();
        let listed = listed.find(|row| row["test"] == name && row["lags"] == json!(lags));
        assert_all_close(
            &[number(&listed.unwrap()["statistic"])],
            &expected[..1],
            1e-9,
        );
    }
}
