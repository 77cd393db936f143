//! Bounds, pins, schedules and parameter draws.

use super::{assert_mean, at_step, paths, summary, variable};

const FALLING: &str =
    "model = \"formula\"\nformula = \"x[-1] + if(step < 4, -1, 1)\"\nfloor = -1.5";

#[test]
fn a_floor_feeds_back_into_the_state_or_not_as_chosen() {
    let cases = [
        ("state", [-1.0, -1.5, -1.5, -0.5, 0.5], 2),
        ("output", [-1.0, -1.5, -1.5, -1.5, -1.0], 3),
    ];
    for (bound, expected, hits) in cases {
        let text = variable(&format!("{FALLING}\nbound = \"{bound}\""));
        assert_eq!(paths(&text, 1, 5).values("x").unwrap(), expected);
        let floor = summary(&text, 70, 20).variables[0].floor.unwrap();
        assert_eq!((floor.values, floor.paths), (70 * hits, 70));
    }
}

#[test]
fn the_cascade_responds_to_a_pinned_variable() {
    let text =
        variable("model = \"ar\"\nar = [0.5]\nsigma = 0\npin = { from = 2, values = [8, 6] }")
            + "[[variable]]\nname = \"y\"\nmodel = \"formula\"\nformula = \"2 * x\"";
    assert_eq!(
        paths(&text, 1, 5).values("y").unwrap(),
        [0.0, 16.0, 12.0, 6.0, 3.0]
    );
}

#[test]
fn coefficients_and_parameters_follow_their_schedules() {
    let text = variable(
        "model = \"ar\"\nsigma = 0\nshift = [10, 20]\nschedule.intercept = { steps = [2, 4], values = [1, 2] }",
    );
    assert_eq!(
        paths(&text, 1, 5).values("x").unwrap(),
        [11.0, 21.0, 21.5, 22.0, 22.0]
    );
    let text =
        variable("model = \"formula\"\nformula = \"a * b\"") + "[parameters]\na = 2\nb = [1, 3]";
    assert_eq!(paths(&text, 1, 3).values("x").unwrap(), [2.0, 6.0, 6.0]);
}

#[test]
fn each_path_keeps_one_joint_draw() {
    let text = variable(
        "model = \"ar\"\nar = [0]\nsigma = 0\ndraws = { intercept = [1, 2, 3], \"ar.1\" = [10, 20, 30] }",
    );
    let paths = paths(&text, 30_000, 2);
    assert!(
        at_step(&paths, "x", 1)
            .zip(at_step(&paths, "x", 2))
            .all(|(first, second)| second == first + 10.0 * first * first)
    );
    for draw in [1.0, 2.0, 3.0] {
        assert_mean(
            at_step(&paths, "x", 1).map(|first| f64::from(first == draw)),
            1.0 / 3.0,
            0.003,
        );
    }
}

#[test]
fn one_draw_gives_the_bits_of_the_fixed_model() {
    let keys = "model = \"setar\"\nswitch = { delay = 1 }\nthresholds = [0.1]
                regime = [{ ar = [0.3, 0.2], sigma = 1 }, { intercept = 0.1, ar = [-0.4], sigma = 2 }]";
    let drawn = format!("{keys}\ndraws = {{ \"regime.1.ar.2\" = [0.2] }}");
    assert_eq!(
        paths(&variable(keys), 70, 30),
        paths(&variable(&drawn), 70, 30)
    );
}
