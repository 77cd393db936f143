//! The concentrated sum of squares at many transitions at once, one transition a vector lane.
//!
//! A column x that both regimes share spans the same space as x and F x, and x does not move
//! with the transition. So whatever does not move is projected out once, and each lane
//! orthogonalises only its weighted columns. No sum crosses lanes, so the bits do not depend
//! on the vector width. Each loop is compiled as a function of its own, which keeps builds quick.
//!
//! This is the fast path of the grid search; its twin in the tests is [`LeastSquares`] at each point.

use fearless_simd::Level;

use super::problem::{Regimes, Regressor, WeightedColumns};
use super::transition::{TransitionPoint, fill_weights, weight};
use crate::numeric::least_squares::{self, LeastSquares};
use crate::numeric::simd::{Real, Simd, Vector, dispatch};

/// Cross-products resolve a column's own part to this share of its squared length.
const CROSS_PRODUCT_FLOOR: f64 = 1e-10;

/// Runs a loop compiled for the instruction set.
macro_rules! vectorised {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

/// Orthonormal columns, and the part of the response that they leave.
pub(super) struct Basis {
    columns: Vec<Vec<f64>>,
    residuals: Vec<f64>,
}

impl Basis {
    pub(super) fn of(regression: &LeastSquares) -> Basis {
        let independent = (0..regression.columns()).filter(|&at| !regression.is_dependent(at));
        let unit = |at| {
            let column = regression.own_part(at);
            let length = least_squares::dot(column, column).sqrt();
            column.iter().map(|value| value / length).collect()
        };
        Basis {
            columns: independent.map(unit).collect(),
            residuals: regression.residuals().to_vec(),
        }
    }
}

/// The SSR at each of `points`, infinite where a regime's coefficients are not determined.
pub(super) fn single(
    level: Level,
    basis: &Basis,
    gate: &WeightedColumns,
    points: &[TransitionPoint],
) -> Vec<f64> {
    fn run<S: Simd>(
        simd: S,
        basis: &Basis,
        gate: &WeightedColumns,
        points: &[TransitionPoint],
    ) -> Vec<f64> {
        let mut batch = LaneRegressions::new(simd, gate);
        let mut surface = Vec::with_capacity(points.len());
        for points in points.chunks(Vector::<S>::LANES) {
            let ssr = batch.solve(basis, gate, points);
            surface.extend_from_slice(&lanes(ssr)[..points.len()]);
        }
        surface
    }
    dispatch!(level, simd => run(simd, basis, gate, points))
}

/// The SSR at each pair of points, as `[seasonal point][point]`.
pub(super) fn paired(
    level: Level,
    basis: &Basis,
    (gate, points): (&WeightedColumns, &[TransitionPoint]),
    seasonal: (&WeightedColumns, &[TransitionPoint]),
) -> Vec<f64> {
    fn run<S: Simd>(
        simd: S,
        basis: &Basis,
        (gate, points): (&WeightedColumns, &[TransitionPoint]),
        seasons: &[WeightedSeasons],
    ) -> Vec<f64> {
        let mut batch = LaneRegressions::new(simd, gate);
        let mut scratch = Vec::new();
        let mut surface = vec![0.0; points.len() * seasons.len()];
        for (index, chunk) in points.chunks(Vector::<S>::LANES).enumerate() {
            let ssr = batch.solve(basis, gate, chunk);
            let rows = surface.chunks_exact_mut(points.len());
            for (weighted, row) in seasons.iter().zip(rows) {
                let ssr = vectorised!(simd, batch.with_seasons(ssr, weighted, &mut scratch));
                row[index * Vector::<S>::LANES..][..chunk.len()]
                    .copy_from_slice(&lanes(ssr)[..chunk.len()]);
            }
        }
        surface
    }
    let seasons = WeightedSeasons::at_each(level, basis, seasonal.0, seasonal.1);
    dispatch!(level, simd => run(simd, basis, (gate, points), &seasons))
}

fn lanes<S: Simd>(vector: Vector<S>) -> [f64; 8] {
    let mut values = [0.0; 8];
    vector.store(&mut values);
    values
}

/// An entry of a column: one number for all lanes, or one for each.
trait Entry<S: Simd>: Copy {
    fn widened(self, simd: S) -> Vector<S>;
}

impl<S: Simd> Entry<S> for f64 {
    #[inline(always)]
    fn widened(self, simd: S) -> Vector<S> {
        Vector::splat(simd, self)
    }
}

impl<S: Simd> Entry<S> for Vector<S> {
    #[inline(always)]
    fn widened(self, _: S) -> Vector<S> {
        self
    }
}

/// The sum of the products of `left` and `right`, in two chains that hide an addition's latency.
#[inline(never)]
fn dot<S: Simd>(simd: S, left: &[Vector<S>], right: &[impl Entry<S>]) -> Vector<S> {
    vectorised!(simd, {
        let (mut even, mut odd) = (Vector::splat(simd, 0.0), Vector::splat(simd, 0.0));
        let ((left, left_rest), (right, right_rest)) =
            (left.as_chunks::<2>(), right.as_chunks::<2>());
        for (a, b) in left.iter().zip(right) {
            even = even + a[0] * b[0].widened(simd);
            odd = odd + a[1] * b[1].widened(simd);
        }
        if let ([a], [b]) = (left_rest, right_rest) {
            even = even + *a * b.widened(simd);
        }
        even + odd
    })
}

/// Takes from `column` its part along `unit`.
#[inline(never)]
fn remove<S: Simd>(simd: S, column: &mut [Vector<S>], unit: &[impl Entry<S>]) {
    let share = dot(simd, column, unit);
    vectorised!(simd, {
        for (value, along) in column.iter_mut().zip(unit) {
            *value = *value - share * along.widened(simd);
        }
    });
}

/// Sets `column` to the part of `source` that moves with the weights.
#[inline(never)]
fn weigh<S: Simd>(simd: S, column: &mut [Vector<S>], source: &Regressor, weights: &[Vector<S>]) {
    let is_first = source.regimes == Regimes::First;
    vectorised!(simd, {
        let one = Vector::splat(simd, 1.0);
        for ((slot, &weight), value) in column.iter_mut().zip(weights).zip(&source.values) {
            *slot = if is_first { one - weight } else { weight } * value.widened(simd);
        }
    });
}

/// Scales `column` to length 1. Where it is too short it becomes 0, and the result is infinite.
#[inline(never)]
fn normalise<S: Simd>(simd: S, column: &mut [Vector<S>], shortest: f64) -> Vector<S> {
    let squares = dot(simd, column, column);
    vectorised!(simd, {
        let (length, zero) = (squares.square_root(), squares.constant(0.0));
        let is_short = length.at_most(zero.constant(shortest));
        let scale = Vector::select(is_short, zero, zero.constant(1.0) / length);
        for value in column.iter_mut() {
            *value = *value * scale;
        }
        Vector::select(is_short, zero.constant(f64::INFINITY), zero)
    })
}

/// The regressions of one vector of points.
struct LaneRegressions<S: Simd> {
    simd: S,
    weights: Vec<Vector<S>>,
    /// The weighted columns made orthonormal, and after them the residuals.
    columns: Vec<Vector<S>>,
}

impl<S: Simd> LaneRegressions<S> {
    fn new(simd: S, gate: &WeightedColumns) -> Self {
        let (zero, rows) = (Vector::splat(simd, 0.0), gate.switch.len());
        LaneRegressions {
            simd,
            weights: vec![zero; rows],
            columns: vec![zero; rows * (gate.columns.len() + 1)],
        }
    }

    #[inline(never)]
    fn set_weights(&mut self, gate: &WeightedColumns, points: &[TransitionPoint]) {
        let (simd, mut gammas, mut locations) = (self.simd, [1.0; 8], [0.0; 8]);
        for (lane, point) in points.iter().enumerate() {
            (gammas[lane], locations[lane]) = (point.gamma(), point.location);
        }
        vectorised!(simd, {
            let (gamma, location) = (Vector::load(simd, &gammas), Vector::load(simd, &locations));
            for (slot, switch) in self.weights.iter_mut().zip(&gate.switch) {
                *slot = weight(gate.shape, gamma, switch.widened(simd) - location);
            }
        });
    }

    /// Modified Gram-Schmidt on the weighted columns. Returns the SSR.
    fn solve(
        &mut self,
        basis: &Basis,
        gate: &WeightedColumns,
        points: &[TransitionPoint],
    ) -> Vector<S> {
        self.set_weights(gate, points);
        let (simd, rows) = (self.simd, self.weights.len());
        let (columns, residuals) = self.columns.split_at_mut(rows * gate.columns.len());
        vectorised!(simd, {
            for (slot, value) in residuals.iter_mut().zip(&basis.residuals) {
                *slot = value.widened(simd);
            }
        });
        let mut penalty = Vector::splat(simd, 0.0);
        for (index, source) in gate.columns.iter().enumerate() {
            let (earlier, column) = columns[..(index + 1) * rows].split_at_mut(index * rows);
            weigh(simd, column, source, &self.weights);
            for unit in &basis.columns {
                remove(simd, column, unit);
            }
            for unit in earlier.chunks_exact(rows) {
                remove(simd, column, unit);
            }
            penalty = penalty + normalise(simd, column, source.shortest);
            remove(simd, residuals, column);
        }
        penalty + dot(simd, residuals, residuals)
    }

    /// The SSR once the weighted seasonal dummies G join the regression. With U the solved
    /// columns and e their residuals, it falls by e'G (G'G - G'U U'G)^-1 G'e.
    #[inline(always)]
    fn with_seasons(
        &self,
        ssr: Vector<S>,
        weighted: &WeightedSeasons,
        scratch: &mut Vec<Vector<S>>,
    ) -> Vector<S> {
        let seasons = &weighted.seasons;
        let (zero, rows) = (ssr.constant(0.0), self.weights.len());
        let (count, solved) = (seasons.len(), self.columns.len() / rows - 1);
        // Row i holds row i of G'U and then of the Cholesky factor, so one sum serves both.
        let width = solved + count;
        scratch.resize(count * (width + 1), zero);
        let (factor, explained) = scratch.split_at_mut(count * width);
        let (mut remaining, mut undetermined) = (ssr, zero.less(zero));
        for (i, season) in seasons.iter().enumerate() {
            let (earlier, row) = factor[..(i + 1) * width].split_at_mut(i * width);
            self.products_with(season, &mut row[..=solved]);
            let mut with_residuals = row[solved];
            for (j, other) in earlier.chunks_exact(width).enumerate() {
                let product = zero.constant(weighted.products[i * count + j]);
                let entry = less_products(product, &row[..solved + j], other) * other[solved + j];
                with_residuals = with_residuals - entry * explained[j];
                row[solved + j] = entry;
            }
            let product = zero.constant(weighted.products[i * count + i]);
            let pivot = less_products(product, &row[..solved + i], row);
            let is_short = pivot.at_most(zero.constant(CROSS_PRODUCT_FLOOR * season.len() as f64));
            undetermined |= is_short;
            // The diagonal is kept as its reciprocal.
            let reciprocal = zero.constant(1.0) / pivot.magnitude().square_root();
            row[solved + i] = Vector::select(is_short, zero, reciprocal);
            explained[i] = with_residuals * row[solved + i];
            remaining = remaining - explained[i] * explained[i];
        }
        Vector::select(undetermined, zero.constant(f64::INFINITY), remaining)
    }

    /// The product of a weighted dummy with each column, three at a time to hide latency.
    #[inline(always)]
    fn products_with(&self, season: &[(usize, f64)], products: &mut [Vector<S>]) {
        let (rows, last) = (self.weights.len(), products.len() - 1);
        for first in (0..products.len()).step_by(3) {
            let places = [first, last.min(first + 1), last.min(first + 2)];
            let mut sums = [Vector::splat(self.simd, 0.0); 3];
            for &(at, weight) in season {
                for (chain, sum) in sums.iter_mut().enumerate() {
                    *sum =
                        *sum + self.columns[places[chain] * rows + at] * weight.widened(self.simd);
                }
            }
            for (chain, &sum) in sums.iter().enumerate() {
                products[places[chain]] = sum;
            }
        }
    }
}

#[inline(always)]
fn less_products<R: Real>(mut total: R, left: &[R], right: &[R]) -> R {
    for (at, &value) in left.iter().enumerate() {
        total = total - value * right[at];
    }
    total
}

/// Seasonal dummies times F. A row belongs to one season, so the products of all the dummies with
/// a column cost as much as one dense product.
struct WeightedSeasons {
    /// The rows of each season, with their F.
    seasons: Vec<Vec<(usize, f64)>>,
    /// The lower triangle of the cross-products, after the basis is projected out.
    products: Vec<f64>,
}

impl WeightedSeasons {
    fn at_each(
        level: Level,
        basis: &Basis,
        gate: &WeightedColumns,
        points: &[TransitionPoint],
    ) -> Vec<WeightedSeasons> {
        let rows_of = |dummy: &[f64]| (0..dummy.len()).filter(|&at| dummy[at] != 0.0).collect();
        let rows: Vec<Vec<usize>> = gate.columns.iter().map(|c| rows_of(&c.values)).collect();
        let mut weights = Vec::new();
        let weighted = points.iter().map(|&point| {
            fill_weights(level, gate.shape, point, &gate.switch, &mut weights);
            WeightedSeasons::new(basis, &rows, &weights)
        });
        weighted.collect()
    }

    fn new(basis: &Basis, seasons: &[Vec<usize>], all_weights: &[f64]) -> WeightedSeasons {
        let count = seasons.len();
        let with = |season: &[usize], column: &[f64]| -> f64 {
            season.iter().map(|&at| all_weights[at] * column[at]).sum()
        };
        let mut products = vec![0.0; count * count];
        for (i, season) in seasons.iter().enumerate() {
            products[i * count + i] = with(season, all_weights);
        }
        for unit in &basis.columns {
            let shares: Vec<f64> = seasons.iter().map(|season| with(season, unit)).collect();
            for i in 0..count {
                for j in 0..=i {
                    products[i * count + j] -= shares[i] * shares[j];
                }
            }
        }
        let in_season =
            |season: &Vec<usize>| season.iter().map(|&at| (at, all_weights[at])).collect();
        WeightedSeasons {
            seasons: seasons.iter().map(in_season).collect(),
            products,
        }
    }
}
