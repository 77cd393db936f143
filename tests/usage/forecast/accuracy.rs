//! Diebold-Mariano and encompassing tests, against R's forecast package and NumPy.

use pathmill::{Loss, diebold_mariano, encompassing};

use super::{numbers, peers};
use crate::support::assert_close;

#[test]
fn diebold_mariano_agrees_with_r() {
    for case in peers("dm") {
        let loss = if case["power"] == 2 {
            Loss::Squared
        } else {
            Loss::Absolute
        };
        let horizon = case["horizon"].as_u64().unwrap() as usize;
        for scale in [1.0, 1e-140, 1e140] {
            let errors = |key: &str| -> Vec<f64> {
                numbers(&case[key])
                    .iter()
                    .map(|error| error * scale)
                    .collect()
            };
            let test = diebold_mariano(
                &errors("e1"),
                &errors("e2"),
                horizon,
                loss,
                case["bartlett"] == true,
            )
            .unwrap();
            assert_close(test.statistic, case["statistic"].as_f64().unwrap(), 1e-10);
            assert_close(test.p_value / case["p_value"].as_f64().unwrap(), 1.0, 1e-8);
            assert_eq!(case["fell_back"], test.fell_back);
        }
    }
}

/// F is that of statsmodels' OLS, and MS* comes from its formula in NumPy.
#[test]
fn encompassing_agrees_with_numpy_and_drops_redundant_rivals() {
    let cases = peers("dm");
    let [own, first, second] = [&cases[4]["e1"], &cases[4]["e2"], &cases[0]["e1"]].map(numbers);
    let blend: Vec<f64> = first
        .iter()
        .zip(&second)
        .map(|(a, b)| 0.3 * a + 0.7 * b)
        .collect();
    for (horizon, robust, p_value) in [
        (1, 6.916353765093753, 0.008147193998889062),
        (2, 8.284274095510504, 0.0042264190825848395),
    ] {
        let test = encompassing(&own, &[&first, &own, &second, &blend], horizon).unwrap();
        assert_close(test.statistic, 7.164725598478434, 1e-10);
        assert_close(test.p_value, 0.0071982863683083724, 1e-10);
        assert_close(test.robust_statistic.unwrap(), robust, 1e-10);
        assert_close(test.robust_p_value.unwrap(), p_value, 1e-10);
    }
}

#[test]
fn errors_that_cannot_be_compared_are_refused() {
    let errors = [0.5, -1.0, 0.25];
    let refusal = |rival: &[f64], horizon| {
        diebold_mariano(&errors, rival, horizon, Loss::Squared, false)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&errors, 1).contains("differ by a constant"));
    assert!(refusal(&errors[..2], 1).contains("differ in number"));
    assert!(refusal(&[1.0, f64::NAN, 0.0], 1).contains("finite"));
    assert!(refusal(&[1.0, 2.0, 3.0], 3).contains("cannot test a horizon of 3"));
    assert!(encompassing(&errors, &[&errors], 1).is_err());
}
