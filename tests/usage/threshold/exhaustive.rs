//! The searches against their plain twin: one fit for every candidate.

use pathmill::{Estimate, Transform};
use serde_json::{Value, json};

use super::*;

fn estimate(family: &str, series: &Series, given: &Value) -> Option<Estimate> {
    let (family, options) = (family.parse().unwrap(), options(given.clone()));
    pathmill::estimate(family, series, &options, &Runtime::default()).ok()
}

fn distinct(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Checks that the search finds the least SSR of the fits at each of `candidates`.
fn check(family: &str, series: &Series, mut given: Value, candidates: Vec<Vec<f64>>) {
    let searched = estimate(family, series, &given).unwrap().criteria.ssr;
    let fits = candidates.into_iter().filter_map(|thresholds| {
        given["threshold"] = json!(thresholds);
        estimate(family, series, &given)
    });
    let least = fits.map(|fit| fit.criteria.ssr).fold(f64::MAX, f64::min);
    assert_all_close(&[searched / least], &[1.0], 1e-10);
}

fn singles(values: &[f64]) -> Vec<Vec<f64>> {
    distinct(values).into_iter().map(|r| vec![r]).collect()
}

#[test]
fn three_regimes_are_searched_globally() {
    let nile = read("tests/data/nile.csv");
    let values = distinct(nile.values());
    let pairs = values
        .iter()
        .flat_map(|&a| values.iter().map(move |&b| vec![a, b]));
    let pairs = pairs.filter(|pair| pair[0] < pair[1]).collect();
    let given = json!({ "order": [1, 0, 2], "delay": 3, "trim": 0.1 });
    check("setar", &nile, given, pairs);
}

#[test]
fn momentum_and_no_intercept_are_searched_exactly() {
    let changes = lynx().transformed(&[Transform::Diff]).unwrap();
    let given = json!({ "order": 2, "delay": 1, "momentum": true, "intercept": "none" });
    check("setar", &lynx(), given, singles(changes.values()));
}

#[test]
fn products_and_seasonal_intercepts_are_searched_exactly() {
    let growth = read("configs/data/us-production.csv");
    let growth = growth.transformed(&[Transform::LogDiff]).unwrap();
    for given in [
        json!({ "order": [2, 1], "seasonal_order": 1, "delay": 2 }),
        json!({ "order": 5, "seasonal_order": 1, "delay": 1 }),
        json!({ "order": 1, "seasonal_order": [1, 0], "delay": 1, "intercept": "seasonal" }),
    ] {
        check("seasetar", &growth, given, singles(growth.values()));
    }
}

#[test]
fn orders_and_delays_are_compared_on_one_sample() {
    let all = lynx();
    for criterion in ["aic", "bic"] {
        let given = json!({ "max_order": 2, "max_delay": 3, "criterion": criterion });
        let best = fit_json("setar", &all, given)["search"]["candidates"][0].take();
        let mut least = (f64::MAX, json!(null));
        for case in 0..27 {
            let (delay, orders) = (case / 9 + 1, [case / 3 % 3, case % 3]);
            let unused = 3 - delay.max(orders[0]).max(orders[1]);
            let series = undated(all.values()[unused..].iter().copied());
            let given = json!({ "order": orders, "delay": delay, "criterion": criterion });
            let value =
                number(&json!(estimate("setar", &series, &given).unwrap().criteria)[criterion]);
            if value < least.0 {
                least = (value, json!([delay, orders]));
            }
        }
        assert_eq!(json!([best["delay"], best["order"]]), least.1);
        assert_all_close(&[number(&best["value"])], &[least.0], 1e-10);
    }
}

#[test]
fn the_confidence_set_inverts_the_likelihood_ratio() {
    let mut given = json!({ "order": 2, "delay": 2 });
    let fit = fit_json("setar", &lynx(), given.clone());
    let inside = distinct(&lynx().values()[..112])
        .into_iter()
        .filter(|threshold| {
            given["threshold"] = json!(threshold);
            let ratio = |other: Estimate| 112.0 * (other.criteria.ssr / number(&fit["ssr"]) - 1.0);
            estimate("setar", &lynx(), &given).is_some_and(|other| ratio(other) <= 7.35)
        });
    let (inside, set): (Vec<f64>, _) = (inside.collect(), &fit["threshold_sets"][0]);
    assert!(inside.len() > 1);
    // The fit is the same up to the next value of the switch.
    let mut switches = distinct(&lynx().values()[..112]).into_iter();
    let next = switches.find(|value| *value > inside[inside.len() - 1]);
    assert_eq!(
        json!([set["lower"], set["upper"]]),
        json!([inside[0], next])
    );
}

#[test]
fn results_do_not_depend_on_units() {
    // Changes in a series with one decimal tie only up to rounding, which differs between units.
    let rates = read("configs/data/us-unemployment.csv").values()[..200].to_vec();
    for (values, given) in [
        (lynx().values().to_vec(), json!({ "max_order": 3 })),
        (rates, json!({ "order": 2, "momentum": true })),
    ] {
        let rescaled = |scale: f64, shift: f64| {
            let series = undated(values.iter().map(|value| value * scale + shift));
            estimate("setar", &series, &given).unwrap()
        };
        let plain = rescaled(1.0, 0.0);
        for (scale, shift, tolerance) in [(1e-30, 0.0, 1e-9), (1e12, 0.0, 1e-9), (1.0, 1e8, 1e-5)] {
            let other = rescaled(scale, shift);
            for name in ["delay", "regime.1.order", "regime.2.order"] {
                assert_eq!(other.selected(name).unwrap(), plain.selected(name).unwrap());
            }
            let residuals: Vec<_> = other.residuals.iter().map(|e| e / scale).collect();
            assert_all_close(&residuals, &plain.residuals, tolerance);
        }
    }
}

#[test]
fn statistics_do_not_depend_on_units() {
    let names = [
        "threshold",
        "tsay",
        "gaps",
        "multiplicative",
        "arch",
        "jarque-bera",
        "lin-mudholkar",
    ];
    for name in names {
        let statistic = |scale: f64, shift: f64| {
            let values = lynx().values().iter().map(|y| y * scale + shift).collect();
            let series = Series::new("y", Frequency::QUARTERLY, values);
            test(name, &series, json!({ "order": 2, "replications": 0 })).statistic
        };
        let others = [
            statistic(1e-30, 0.0),
            statistic(1e30, 0.0),
            statistic(1.0, 1e7),
        ];
        assert_all_close(&others, &[statistic(1.0, 0.0); 3], 1e-5);
    }
}
