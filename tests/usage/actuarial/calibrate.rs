use pathmill::{Model, RunOptions};

use super::{assert_near, each, measures};
use crate::support::{Folder, assert_close};

/// It rests at 4% without shocks, and its mean is higher.
const THRESHOLD: &str = r#"
run = { paths = 100_000, horizon = 30 }
[[variable]]
name = "inflation"
model = "setar"
history = 0.04
switch = { delay = 1 }
thresholds = [0.10]
regime = [{ intercept = 0.02, ar = [0.5], sigma = 0.0325 }, { intercept = 0.12, sigma = 0.05 }]
"#;

/// y follows x two steps late. Pairs make every mean exact.
const LINEAR: &str = r#"
run = { paths = 200, horizon = 80, antithetic = true }
variable = [
  { name = "x", model = "ar", intercept = 1, ar = [0.5], sigma = 0.1, history = 2, output = false },
  { name = "y", model = "formula", formula = "3 * x[-2] + 0.1 * shock" },
]"#;

/// The mean of the threshold model at each step, by numerical integration of its density.
fn exact_means(shift: impl Fn(usize) -> f64) -> Vec<f64> {
    // The threshold lies on the edge between two cells.
    let grid: Vec<f64> = (0..350).map(|at| -0.249 + 0.002 * f64::from(at)).collect();
    let mut masses = vec![(0.04, 1.0)];
    let mean_at = |step: usize| {
        let density = |to: f64, from: f64| {
            let (mean, sd) = if from <= 0.1 {
                (0.02 + 0.5 * from, 0.0325)
            } else {
                (0.12, 0.05)
            };
            let z = (to - mean - shift(step)) / sd;
            (-0.5 * z * z).exp() / (sd * std::f64::consts::TAU.sqrt())
        };
        let mass = |to: f64| {
            masses
                .iter()
                .map(|&(from, p)| 0.002 * p * density(to, from))
                .sum()
        };
        masses = grid.iter().map(|&to| (to, mass(to))).collect();
        masses.iter().map(|(x, p)| x * p).sum()
    };
    (0..30).map(mean_at).collect()
}

#[test]
fn a_threshold_model_meets_a_long_run_mean() {
    let unshifted = exact_means(|_| 0.0);
    assert_close(unshifted[9], 0.04691, 1e-5);
    assert_close(unshifted[29], 0.04717, 1e-5);
    let folder = Folder::new();
    folder.write("m.toml", THRESHOLD);
    let found = folder.json("calibrate m.toml --target inflation=0.04 -o a.toml --threads 1");
    let mean = &found["means"][0];
    let (shift, se) = (
        mean["shift"].as_f64().unwrap(),
        mean["after"]["se"].as_f64().unwrap(),
    );
    assert!(se < 1e-4);
    assert_close(mean["after"]["value"].as_f64().unwrap(), 0.04, 0.01 * se);
    assert_close(
        exact_means(|_| shift)[15..].iter().sum::<f64>() / 15.0,
        0.04,
        4.0 * se,
    );
    // The key does what the flag does, and no simulation ignores it.
    folder.write("k.toml", format!("{THRESHOLD}target = 0.04"));
    folder.ok("calibrate k.toml -o b.toml --threads 3");
    assert_eq!(folder.read("a.toml"), folder.read("b.toml"));
    folder.fails("simulate k.toml", 2, &["pathmill calibrate"]);
}

#[test]
fn a_threshold_model_meets_a_path_of_means() {
    let folder = Folder::new();
    folder.write("m.toml", THRESHOLD);
    let found = folder.json("calibrate m.toml --target inflation=1:0.09,11:0.02 --paths 40000");
    let shifts = &found["model"]["variable"][0]["shift"];
    let means = exact_means(|step| shifts[step].as_f64().unwrap());
    for (step, mean) in means.into_iter().enumerate() {
        // No step's standard deviation is above 0.06.
        assert_close(mean, 0.09 - 0.007 * step.min(10) as f64, 4.0 * 0.06 / 200.0);
    }
}

#[test]
fn targets_downstream_get_the_shifts_of_the_closed_form() {
    let folder = Folder::new();
    folder.write("m.toml", LINEAR);
    // E[y] = 3 (1 + shift) / (1 - 0.5).
    let found = folder.json("calibrate m.toml --target y=9 --by x -o a.toml");
    assert_close(each(&found["means"], "shift")[0], 0.5, 1e-6);
    let again = folder.json("calibrate a.toml --target y=12 --by x");
    assert_close(each(&again["means"], "shift")[0], 1.0, 1e-6);
    assert_eq!(again["model"]["variable"][0]["output"], false);
    let both = folder.json("calibrate m.toml --target x=4 --target y=10");
    assert_close(each(&both["means"], "shift")[1], -2.0, 1e-6);

    let path = folder.json("calibrate m.toml --target y=0,0,9,12 --by x --horizon 6");
    let shifts = path["model"]["variable"][0]["shift"].as_array().unwrap();
    for (shift, expected) in shifts.iter().zip([1.0, 1.5, 1.0, 1.0, 1.0, 1.0]) {
        assert_close(shift.as_f64().unwrap(), expected, 1e-6);
    }
    assert!(
        path["warnings"][0]
            .as_str()
            .unwrap()
            .contains("from step 1 to step 2")
    );
}

#[test]
fn an_index_is_steered_through_its_inflation() {
    let folder = Folder::new();
    let command =
        "calibrate @/configs/us-inflation.toml --paths 4000 --horizon 60 --by inflation -o a.toml";
    for (target, measure, expected) in [
        ("annualised(prices)=0.02", "annualised(prices)", 0.02),
        ("prices=1:325,60:384", "value(prices, 31)", 355.0),
    ] {
        folder.ok(&format!("{command} --target {target}"));
        let model = Model::load(folder.path("a.toml")).unwrap();
        // Another seed, with a quarter of the paths, so that its own noise is most of the miss.
        let found = measures(&model, &RunOptions::new(1_000, 60, 2), &[measure], &[]);
        assert_near(found.measures[0].mean, expected);
    }
}

#[test]
fn targets_that_cannot_be_met_write_nothing() {
    let folder = Folder::new();
    folder
        .write("m.toml", LINEAR)
        .write("cap.toml", LINEAR.replace("history", "cap = 3, history"));
    for (arguments, status, phrase) in [
        ("m.toml", 2, "no target"),
        ("m.toml --target x=2%", 2, "not a target"),
        ("m.toml --target z=1", 2, "no variable `z`"),
        ("m.toml --target x=1 --by y", 2, "does not steer"),
        ("m.toml --target max(y)=1", 2, "--by VARIABLE"),
        (
            "m.toml --target x=1 --target y=1 --by y=x",
            2,
            "two targets",
        ),
        ("m.toml --target x=1,2 --horizon 100000", 2, "limit"),
        ("cap.toml --target x=5", 1, "the nearest gave 3"),
    ] {
        folder.fails(
            &format!("calibrate {arguments} -o out.toml"),
            status,
            &[phrase],
        );
    }
    assert_eq!(folder.files(), ["cap.toml", "m.toml"]);
    let drifting =
        folder.ok("calibrate @/configs/us-inflation.toml --paths 500 --target prices=900");
    assert!(drifting.stderr.contains("has not settled"));
}

#[test]
fn a_path_that_outlasts_the_horizon_is_warned_of() {
    let folder = Folder::new();
    folder.write("m.toml", super::NORMALS);
    for (path, warnings) in [
        ("1:1,9:5", 1),
        ("1,2,3,4", 1),
        ("1:1,3:5,9:5", 0),
        ("1,2,3,3", 0),
    ] {
        let flags = format!("--paths 64 --horizon 3 --target x={path} -o n.toml");
        let found = folder.json(&format!("calibrate m.toml {flags}"));
        assert_eq!(found["warnings"].as_array().unwrap().len(), warnings);
    }
}

/// One draw of N(0, sigma^2) passes 4.2 with a chance of 0.1 at sigma = 4.2 / 1.2816. Three standard
/// errors of that share, 0.0142, are 0.21 in sigma.
#[test]
fn a_share_that_starts_at_zero_is_met() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        "variable = [{ name = 'x', model = 'ar', sigma = 1 }]",
    );
    folder.ok("calibrate m.toml --paths 4000 --horizon 1 --target max(x)>4.2:share=0.1 --by x.sigma -o new.toml");
    let spec: toml::Table = folder.read("new.toml").parse().unwrap();
    assert_close(
        spec["variable"][0]["sigma"].as_float().unwrap(),
        4.2 / 1.2816,
        0.21,
    );
}
