//! The SEASETAR paper's procedure, against an independent NumPy version and the printed tables.

use pathmill::Transform;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_close, reference_file};

fn monthly(values: Vec<f64>, transforms: &[Transform]) -> Series {
    let series = Series::new("prices", Frequency::MONTHLY, values);
    series.transformed(transforms).unwrap()
}

#[track_caller]
fn assert_relative(actual: f64, expected: f64) {
    assert_close(actual, expected, 1e-8 * expected.abs());
}

/// The options of a reference table, with its regimes.
fn settings(table: &Value) -> (&'static str, Value, Vec<Value>) {
    let Some(regimes) = table["regimes"].as_array() else {
        let given = json!({ "order": table["p"], "seasonal_order": table["P"] });
        return ("ar", given, vec![table.clone()]);
    };
    let each = |key: &str| -> Value { regimes.iter().map(|regime| regime[key].clone()).collect() };
    let given = json!({
        "order": each("p"), "seasonal_order": each("P"), "delay": table["d"], "threshold": table["r"],
    });
    ("seasetar", given, regimes.clone())
}

fn with(mut given: Value, more: Value) -> Value {
    given
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    given
}

/// A regime's intercept and the coefficients of the lags that the reference lists.
fn listed(fit: &Value, place: usize, regime: &Value) -> Vec<f64> {
    let variable = &fit["model"]["variable"][0];
    let equation = variable["regime"].get(place).unwrap_or(variable);
    let lags = numbers(&regime["lags"]).into_iter().map(|lag| {
        let ar = &equation["ar"];
        number(
            ar.get(lag as usize - 1)
                .unwrap_or_else(|| &ar[lag.to_string()]),
        )
    });
    std::iter::once(number(&equation["intercept"]))
        .chain(lags)
        .collect()
}

fn check_fits(series: &Series, table: &Value) {
    let (family, given, regimes) = settings(table);
    for (structure, key) in [
        ("gapped", "gapped"),
        ("full", "full"),
        ("multiplicative", "mult"),
    ] {
        let fit = fit_json(
            family,
            series,
            with(given.clone(), json!({ "structure": structure })),
        );
        let aicu = regimes.iter().map(|regime| number(&regime[key]["aicu"]));
        assert_relative(number(&fit["aicu"]), aicu.sum());
        let mut products = Vec::new();
        for (place, regime) in regimes.iter().enumerate() {
            let (found, expected) = (&fit["regimes"][place], &regime[key]);
            assert_eq!(found["n"], regime["n"]);
            assert_relative(number(&found["ssr"]), number(&expected["rss"]));
            assert_relative(number(&found["sigma"]), number(&expected["sigma"]));
            if key == "mult" {
                products.push(number(&expected["c"]));
                products.extend(numbers(&expected["phi"]));
                products.extend(numbers(&expected["Phi"]));
                continue;
            }
            assert_all_close(
                &listed(&fit, place, regime),
                &numbers(&expected["coef"]),
                1e-9,
            );
            let weights = &fit["weights"][format!("regime.{}", place + 1)];
            let residuals = numbers(&fit["residuals"]).into_iter().enumerate();
            let own = residuals
                .filter(|(row, _)| weights[*row] != 0.0)
                .map(|row| row.1);
            let normality = test("lin-mudholkar", &undated(own), json!({}));
            assert_relative(
                normality.statistic,
                number(&expected["lin_mudholkar"]["stat"]),
            );
        }
        if key == "mult" {
            assert_all_close(&slopes(&fit, "value"), &products, 1e-6);
        }
    }
}

fn check_tests(series: &Series, table: &Value) {
    let (_, given, regimes) = settings(table);
    let tests = [
        ("gaps", "C1"),
        ("gaps-lm", "C1_lm"),
        ("multiplicative", "C2"),
        ("seasonality", "C"),
    ];
    for (name, key) in tests {
        for (place, regime) in regimes.iter().enumerate() {
            let Some(expected) = regime.get(key) else {
                continue;
            };
            let part = (regimes.len() > 1).then(|| format!("regime.{}", place + 1));
            let result = test(name, series, with(given.clone(), json!({ "part": part })));
            assert_relative(result.statistic, number(&expected["stat"]));
            assert_close(result.p_value.unwrap(), number(&expected["p"]), 1e-8);
        }
    }
}

fn check_search(series: &Series, expected: &Value, given: Value) {
    let search = fit_json("seasetar", series, given)["search"].take();
    assert_eq!(
        (&search["delays"], &search["orders"]),
        (&json!(12), &json!(1296))
    );
    assert_relative(
        number(&search["linear"]["value"]),
        number(&expected["linear"][0]),
    );
    for (rank, expected) in expected["setar"].as_array().unwrap().iter().enumerate() {
        let found = &search["candidates"][rank];
        let (p, seasonal) = (&found["order"], &found["seasonal_order"]);
        assert_eq!(
            json!([p[0], seasonal[0], p[1], seasonal[1]]),
            expected["orders"]
        );
        assert_eq!(
            (&found["delay"], &found["n"]),
            (&expected["d"], &expected["n"])
        );
        assert_relative(number(&found["value"]), number(&expected["aicu"]));
    }
}

fn check_country(series: &Series, reference: &Value) {
    for table in [&reference["table1"], &reference["table2_3"]] {
        check_fits(series, table);
        check_tests(series, table);
    }
    check_search(series, &reference["search_gapped"], json!({}));
    let as_printed = json!({ "structure": "full", "count_intercept": true });
    check_search(series, &reference["search_full_k1"], as_printed);
}

#[test]
fn us_inflation_matches_the_reference() {
    let since_1913 = read("configs/data/us-cpi.csv");
    let prices = since_1913.values()[(1960 - 1913) * 12..][..475].to_vec();
    let reference = serde_json::from_str(include_str!("../../data/seasetar-us.json")).unwrap();
    check_country(&monthly(prices, &[Transform::LogDiff]), &reference);
}

#[test]
fn a_fit_drops_the_highest_order_plus_the_highest_seasonal_lag() {
    let series = monthly(lynx().values().to_vec(), &[]);
    let given = json!({ "order": [0, 1], "seasonal_order": [2, 0], "delay": 8, "threshold": 3 });
    assert_eq!(fit("seasetar", &series, given.clone()).n, 114 - 25);
    assert_eq!(test("gaps", &series, given).n, 114 - 25);
}

fn reference(name: &str) -> Value {
    let text = std::fs::read_to_string(reference_file(&format!("reference/{name}.json")));
    serde_json::from_str(&text.unwrap()).unwrap()
}

fn inflation(country: &str, entry: &Value) -> Series {
    let levels = numbers(&entry["levels"]);
    if country != "USA_loglog" {
        return monthly(levels, &[Transform::LogDiff]);
    }
    let base = levels[35 * 12..][..12].iter().sum::<f64>() / 12.0;
    let rebased = levels.iter().map(|level| 100.0 * level / base).collect();
    monthly(rebased, &[Transform::Log, Transform::LogDiff])
}

#[test]
#[ignore = "needs the reference data"]
fn every_country_matches_the_reference() {
    for (country, entry) in reference("seasonal-fits")["seasetar"].as_object().unwrap() {
        println!("{country}");
        check_country(&inflation(country, entry), entry);
    }
}

#[test]
#[ignore = "needs the reference data"]
#[expect(clippy::approx_constant, reason = "printed coefficients")]
fn spain_matches_the_printed_tables() {
    let spain = reference("seasonal-fits")["seasetar"]["Spain"].take();
    let series = inflation("Spain", &spain);
    for (table, structure, coefficients, aicu) in [
        (
            "table1",
            "full",
            &[0.0007, 0.2222, 0.1571, -0.0062, 0.1869, -0.0089][..],
            -4590.0,
        ),
        (
            "table2_3",
            "full",
            &[0.0009, 0.2582, 0.2211, 0.0067, 0.4016],
            -4601.0,
        ),
        (
            "table2_3",
            "multiplicative",
            &[0.0019, 0.3281, 0.3010, 0.0067, 0.4016],
            -4622.0,
        ),
    ] {
        let (family, given, regimes) = settings(&spain[table]);
        let more = json!({ "structure": structure, "count_intercept": true });
        let fit = fit_json(family, &series, with(given, more));
        let each = regimes.iter().enumerate();
        let found: Vec<f64> = match structure {
            "full" => each
                .flat_map(|(place, regime)| listed(&fit, place, regime))
                .collect(),
            _ => slopes(&fit, "value"),
        };
        assert_all_close(&found, coefficients, 1e-4);
        assert_close(number(&fit["aicu"]), aicu, 1.0);
    }
}
