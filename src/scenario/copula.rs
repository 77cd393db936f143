//! Estimates a copula from aligned residuals.

use libm::{lgamma, log, log1p, sin};
use nalgebra::{DMatrix, DVector};

use crate::random::tails::{normal_quantile, student_quantile};
use crate::summary::measures::{Sheet, correlation};

/// The degrees of freedom among which the likelihood chooses.
const DEGREES: [f64; 13] = [2., 3., 4., 5., 6., 7., 8., 10., 12., 15., 20., 30., 100.];

pub(super) type Matrix = Vec<Vec<f64>>;

/// Pearson's correlations. For normal shocks, or normal scores, they are the Gaussian copula's.
pub(super) fn pearson(columns: &[Vec<f64>]) -> Matrix {
    let sheet = Sheet {
        scenarios: (0..columns[0].len() as u64).collect(),
        values: columns.to_vec(),
        ..Sheet::default()
    };
    symmetric(columns.len(), |i, j| correlation(&sheet, i, j).value)
}

/// sin(pi tau / 2) of Kendall's tau, which estimates the correlations of any elliptical copula.
pub(super) fn kendall(columns: &[Vec<f64>]) -> Matrix {
    symmetric(columns.len(), |i, j| {
        let (x, y) = (&columns[i], &columns[j]);
        let sign = |a: f64, b: f64| i64::from(a > b) - i64::from(a < b);
        let (mut agreeing, mut untied_x, mut untied_y) = (0, 0, 0);
        for (a, b) in (0..x.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (in_x, in_y) = (sign(x[a], x[b]), sign(y[a], y[b]));
            agreeing += in_x * in_y;
            (untied_x, untied_y) = (untied_x + in_x.abs(), untied_y + in_y.abs());
        }
        let tau = agreeing as f64 / (untied_x as f64 * untied_y as f64).sqrt();
        sin(std::f64::consts::FRAC_PI_2 * tau)
    })
}

fn symmetric(size: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    let mut matrix = vec![vec![1.0; size]; size];
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        matrix[i][j] = entry(i, j);
        matrix[j][i] = matrix[i][j];
    }
    matrix
}

/// Each value's rank over n + 1; ties share theirs.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = |&value: &f64| {
        let below = sorted.partition_point(|&other| other < value);
        let up_to = sorted.partition_point(|&other| other <= value);
        (below + up_to + 1) as f64 / (2 * (values.len() + 1)) as f64
    };
    values.iter().map(rank).collect()
}

pub(super) fn normal_scores(values: &[f64]) -> Vec<f64> {
    ranks(values).into_iter().map(normal_quantile).collect()
}

fn factor(matrix: &Matrix, share: f64) -> Option<DMatrix<f64>> {
    let entry = |i: usize, j: usize| if i == j { 1.0 } else { share * matrix[i][j] };
    let cholesky = DMatrix::from_fn(matrix.len(), matrix.len(), entry).cholesky()?;
    Some(cholesky.unpack()).filter(|lower| lower.diagonal().min() > 1e-2)
}

/// Scales the correlations down until the matrix is clearly positive definite, by the factor returned.
pub(super) fn make_definite(matrix: &mut Matrix) -> f64 {
    let mut shares = (0..=100).rev().map(|percent| f64::from(percent) / 100.0);
    let share = shares.find(|&share| factor(matrix, share).is_some());
    let share = share.unwrap_or(0.0);
    *matrix = symmetric(matrix.len(), |i, j| share * matrix[i][j]);
    share
}

/// The degrees of freedom that give the ranks their highest likelihood under a t copula.
pub(super) fn likeliest_df(columns: &[Vec<f64>], matrix: &Matrix) -> f64 {
    let (size, lower) = (columns.len() as f64, factor(matrix, 1.0));
    let ranks: Vec<Vec<f64>> = columns.iter().map(|values| ranks(values)).collect();
    let likelihood = |df: f64| {
        let constant = lgamma(0.5 * (df + size)) + (size - 1.0) * lgamma(0.5 * df)
            - size * lgamma(0.5 * (df + 1.0))
            - lower
                .as_ref()?
                .diagonal()
                .iter()
                .map(|&d| log(d))
                .sum::<f64>();
        let term = |row: usize| {
            let scores = ranks.iter().map(|ranks| student_quantile(df, ranks[row]));
            let scores = DVector::from_iterator(ranks.len(), scores);
            let joint = lower
                .as_ref()?
                .solve_lower_triangular(&scores)?
                .norm_squared();
            let alone: f64 = scores.iter().map(|t| log1p(t * t / df)).sum();
            Some(constant - 0.5 * (df + size) * log1p(joint / df) + 0.5 * (df + 1.0) * alone)
        };
        (0..ranks[0].len()).map(term).sum::<Option<f64>>()
    };
    let candidates = DEGREES.iter().filter_map(|&df| Some((likelihood(df)?, df)));
    let best = candidates.max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(DEGREES[DEGREES.len() - 1], |(_, df)| df)
}
