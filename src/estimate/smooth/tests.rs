//! The vector grids against plain least squares, and the search against a dense grid.

use super::descent::Descent;
use super::search::StartingGrid;
use super::surface::{self, Basis};
use super::*;
use crate::numeric::simd::InstructionSet;
use crate::series::{Frequency, Transform};

fn last_column(text: &str) -> Vec<f64> {
    let cell = |line: &str| line.rsplit(',').next().unwrap().parse().unwrap();
    text.lines().skip(1).map(cell).collect()
}

fn production() -> Series {
    let levels = last_column(include_str!("../../../configs/data/us-production.csv"));
    let series = Series::new("production", Frequency::QUARTERLY, levels);
    series.transformed(&[Transform::LogDiff]).unwrap()
}

fn transition(switch: Vec<f64>, shape: TransitionShape) -> TransitionSpec {
    TransitionSpec {
        name: "z".to_owned(),
        switch,
        shape,
        gamma_range: [0.5, 500.0],
        trim: 0.1,
        gamma: None,
        location: None,
    }
}

/// The lags switch on annual growth, and the seasons on time.
fn seasonal(
    series: &Series,
    form: SeastarForm,
    orders: [usize; 2],
    shape: TransitionShape,
) -> Specification {
    let (values, first) = (series.values(), 9);
    let rows = first..values.len();
    let growth = rows
        .clone()
        .map(|row| values[row - 5..row - 1].iter().sum());
    Specification {
        form,
        first,
        intercepts: (0..4).map(Term::Season).collect(),
        orders,
        outliers: vec![58],
        transitions: vec![
            transition(growth.collect(), shape),
            transition(
                rows.map(|row| row as f64).collect(),
                TransitionShape::Logistic,
            ),
        ],
        robust: false,
        inner_unit_root: false,
    }
}

#[track_caller]
fn assert_same_ssr(fast: f64, plain: f64) {
    assert!(
        fast == plain || (fast / plain - 1.0).abs() < 1e-8,
        "{fast} against {plain}"
    );
}

#[test]
fn vector_grids_equal_least_squares_with_the_same_bits_on_every_instruction_set() {
    let series = production();
    for (orders, shape) in [
        ([3, 1], TransitionShape::Logistic),
        ([2, 4], TransitionShape::Exponential),
    ] {
        let problem =
            |form| SmoothProblem::new(&series, &seasonal(&series, form, orders, shape)).unwrap();
        let (one, two) = (problem(SeastarForm::Shared), problem(SeastarForm::Full));
        let points = StartingGrid::new(&one.gates[0], (5, 7)).points;
        let later = StartingGrid::new(&two.gates[1], (3, 5)).points;
        let mut results = Vec::new();
        for set in InstructionSet::available() {
            let level = set.level().unwrap();
            let single = surface::single(level, &Basis::of(&one.linear), &one.gates[0], &points);
            let mut plain = Descent::new(level, &one);
            for (&fast, &point) in single.iter().zip(&points) {
                assert_same_ssr(fast, plain.ssr(&[point]));
            }
            let gates = ((&two.gates[0], &*points), (&two.gates[1], &*later));
            let paired = surface::paired(level, &Basis::of(&two.linear), gates.0, gates.1);
            let mut plain = Descent::new(level, &two);
            for (place, &fast) in paired.iter().enumerate() {
                let pair = [points[place % points.len()], later[place / points.len()]];
                assert_same_ssr(fast, plain.ssr(&pair));
            }
            assert!(paired.iter().all(|ssr| ssr.is_finite()));
            results.push((single, paired));
        }
        assert!(results.iter().all(|result| *result == results[0]));
    }
}

#[test]
fn no_point_of_a_dense_grid_beats_the_search() {
    let files = [
        include_str!("../../../tests/data/lynx_log10.csv"),
        include_str!("../../../tests/data/sunspot_hansen.csv"),
        include_str!("../../../tests/data/nile.csv"),
        include_str!("../../../tests/data/lakehuron.csv"),
    ];
    let runtime = Runtime::default();
    for (file, text) in files.into_iter().enumerate() {
        let series = Series::new("y", Frequency::ANNUAL, last_column(text));
        for (order, delay) in [(1, 1), (2, 1), (2, 2), (3, 3)] {
            for shape in [TransitionShape::Logistic, TransitionShape::Exponential] {
                let switch = series.values()[order - delay..series.values().len() - delay].to_vec();
                let specification = Specification {
                    form: SeastarForm::Shared,
                    first: order,
                    intercepts: vec![Term::Intercept],
                    orders: [order; 2],
                    outliers: Vec::new(),
                    transitions: vec![transition(switch, shape)],
                    robust: false,
                    inner_unit_root: false,
                };
                let found = estimate(&series, &specification, &runtime).unwrap();
                let problem = SmoothProblem::new(&series, &specification).unwrap();
                let (gate, basis) = (&problem.gates[0], Basis::of(&problem.linear));
                let mut points = StartingGrid::new(gate, (40, 400)).points;
                points.retain(|&point| gate.fills_regimes_at(runtime.level(), point));
                let dense = surface::single(runtime.level(), &basis, gate, &points);
                let lowest = dense.into_iter().fold(f64::INFINITY, f64::min);
                assert!(
                    found.ssr <= lowest * (1.0 + 1e-10),
                    "file {file}, order {order}, delay {delay}, {shape:?}: {} against {lowest}",
                    found.ssr
                );
            }
        }
    }
}

#[test]
fn a_descent_that_is_cut_short_says_so() {
    let series = production();
    let specification = seasonal(
        &series,
        SeastarForm::Full,
        [2, 2],
        TransitionShape::Logistic,
    );
    let problem = SmoothProblem::new(&series, &specification).unwrap();
    let start: Vec<_> = problem.gates.iter().map(|gate| gate.lowest).collect();
    let mut descent = Descent::new(Runtime::default().level(), &problem);
    let short = descent::Stop {
        iterations: 1,
        tolerance: 1e-14,
    };
    assert!(!descent.run(start.clone(), short).unwrap().converged);
    assert!(descent.polish(start, 40).unwrap().converged);
}
