use super::*;

const X: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 5.0];
const Y: [f64; 5] = [2.0, 4.0, 5.0, 4.0, 5.0];

fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (a, e) in actual.iter().zip(expected) {
        assert!((a - e).abs() <= tolerance, "{actual:?} is not {expected:?}");
    }
}

fn line(x: &[f64], y: &[f64]) -> LeastSquares {
    let mut fit = LeastSquares::default();
    fit.start(y);
    assert!(fit.push_constant() && fit.push(x));
    fit
}

#[test]
fn a_line_matches_the_textbook_formulas() {
    let mut fit = line(&X, &Y);
    assert_close(fit.coefficients(), &[2.2, 0.6], 1e-14);
    assert_close(fit.residuals(), &[-0.8, 0.6, 1.0, -0.6, -0.2], 1e-14);
    assert_close(&[fit.ssr(), fit.nested_ssr(1)], &[2.4, 6.0], 1e-14);
    assert_close(fit.covariance(), &[0.88, -0.24, -0.24, 0.08], 1e-14);
    assert_close(&[fit.last_t_ratio()], &[0.6 / 0.08_f64.sqrt()], 1e-14);
    // The slope's HC1 variance is 5/3 sum((x - 3)^2 e^2) / 10^2.
    assert_close(&fit.robust_covariance()[3..], &[3.44 / 60.0], 1e-14);
    fit.truncate(1);
    assert_close(fit.coefficients(), &[4.0], 1e-14);
    assert_close(&[fit.ssr()], &[6.0], 1e-14);
}

#[test]
fn a_dependent_column_is_named_and_changes_nothing() {
    let mut fit = line(&X, &Y);
    assert!(!fit.push(&X.map(|x| 0.1 * x + 0.7)));
    assert!(fit.is_dependent(2) && fit.rank() == 2 && !fit.is_exact());
    assert_close(fit.coefficients(), &[2.2, 0.6, 0.0], 1e-14);
    assert_close(&fit.covariance()[3..6], &[-0.24, 0.08, 0.0], 1e-14);
    assert!(line(&X, &X.map(|x| 0.1 * x + 0.7)).is_exact());
}

#[test]
fn large_means_and_tiny_units_keep_the_slope() {
    let mut shifted = line(&X.map(|x| x + 1e9), &Y.map(|y| y + 1e9));
    assert_close(&shifted.coefficients()[1..], &[0.6], 1e-12);
    let mut tiny = line(&X.map(|x| x * 1e-80), &Y.map(|y| y * 1e-80));
    assert_close(&tiny.coefficients()[1..], &[0.6], 1e-14);
}

#[test]
fn growing_by_rows_equals_growing_by_columns() {
    // The third column is constant, and so dependent, over the first nine rows.
    let value = |row: usize, column: usize| match column {
        0 => 1.0,
        2 if row < 9 => 0.3,
        _ => libm::sin((row * row * (column + 2) + column) as f64),
    };
    let (mut by_rows, mut by_columns) = (RowUpdates::default(), LeastSquares::default());
    by_rows.start(4);
    for rows in 1..30 {
        by_rows.push(&[0, 1, 2, 3, 4].map(|column| value(rows - 1, column)));
        by_columns.start_from((0..rows).map(|row| value(row, 4)));
        let independent = (0..4)
            .take_while(|&column| by_columns.push_from((0..rows).map(|row| value(row, column))))
            .count();
        assert_eq!(by_rows.independent(), independent);
        let mut ssr = [0.0; 5];
        by_rows.nested_ssr(&mut ssr);
        let expected: Vec<_> = (0..=independent)
            .map(|columns| by_columns.nested_ssr(columns))
            .collect();
        assert_close(&ssr[..=independent], &expected, 1e-12);
    }
}
