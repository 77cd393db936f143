//! Targets other than means, met by parameters and coefficients.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::support::{Folder, assert_close};

const WALK: &str = "[[variable]]\nname = 'x'\nmodel = 'ar'\nar = [1]\nsigma = 1  # mine\n";

#[test]
fn a_volatility_and_a_quantile_are_met_together() {
    let folder = Folder::new();
    folder.write("m.toml", WALK);
    let found = folder.json("calibrate m.toml --horizon 4 --paths 20000 -o new.toml --target value(x,4):sd=3 --by x.sigma --target value(x,4):q0.05=-1 --by x");
    // After four steps the s.d. is 2 sigma, and the mean 4 shifts. The errors are 0.0075 and 0.013.
    let variable = &found["model"]["variable"][0];
    assert_close(variable["sigma"].as_f64().unwrap(), 1.5, 0.03);
    assert_close(
        variable["shift"].as_f64().unwrap(),
        (-1.0 - 3.0 * Normal::standard().inverse_cdf(0.05)) / 4.0,
        0.052,
    );
    assert!(
        folder.read("new.toml").contains("  # mine") && found["means"][1]["statistic"] == "q0.05"
    );
}

#[test]
fn a_share_is_met_by_the_sigmas_of_all_regimes() {
    let folder = Folder::new();
    folder.write("m.toml", "variable = [{ name = 'x', model = 'setar', switch = { delay = 1 }, thresholds = [0], regime = [{ sigma = 1 }, { sigma = 2 }] }]");
    let found = folder.json(
        "calibrate m.toml --horizon 1 --paths 40000 --target value(x,1)>2:share=0.1 --by x.sigma",
    );
    // Step 1 is in the lower regime, and its sigma has a relative error of 0.007.
    let sigmas = [0, 1].map(|at| {
        found["model"]["variable"][0]["regime"][at]["sigma"]
            .as_f64()
            .unwrap()
    });
    assert_close(sigmas[0], 2.0 / Normal::standard().inverse_cdf(0.9), 0.044);
    assert_close(sigmas[1], 2.0 * sigmas[0], 1e-12);
}

#[test]
fn a_coefficient_that_makes_paths_blow_up_draws_a_warning() {
    let folder = Folder::new();
    folder.write("m.toml", WALK.replace("[1]", "[0.9]"));
    let warnings = |sd: f64| {
        folder
            .ok(&format!(
                "calibrate m.toml --horizon 9 --target value(x,9):sd={sd} --by x.ar.1"
            ))
            .stderr
    };
    assert!(warnings(4.0).contains("with the new `x.ar.1`") && warnings(2.0).is_empty());
    folder.fails(
        "calibrate m.toml --target x=1 --by x.ar.2",
        2,
        &["no coefficient `ar.2`", "`ar.1`"],
    );
    folder.fails(
        "calibrate m.toml --target x:sd=1",
        2,
        &["at which step", "value(x, 10y):sd"],
    );
}
