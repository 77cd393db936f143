//! Least squares in plain arithmetic of a fixed order, so that results match on every platform.
//!
//! Both workspaces build the factorisation X = Q U, with orthogonal columns in Q and a unit upper
//! triangular U. [`LeastSquares`] grows it by columns and [`RowUpdates`] by rows. Neither
//! allocates once it has seen its largest problem.

/// What a regression leaves of a column is rounding error below this share of its sum of squares.
pub(crate) const NEGLIGIBLE: f64 = 1e-22;

/// The inner product, in eight interleaved sums that the compiler can vectorise.
#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    debug_assert_eq!(left.len(), right.len());
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}

#[inline]
pub(crate) fn subtract_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target -= factor * source;
    }
}

/// A regression that grows one column at a time, by modified Gram-Schmidt.
///
/// A column that depends on earlier ones keeps its place, with coefficient and variance 0. Units
/// do not matter, and with the constant pushed first, neither do large means.
#[derive(Clone, Debug, Default)]
pub(crate) struct LeastSquares {
    residuals: Vec<f64>,
    response_squares: f64,
    /// The columns of Q, end to end.
    basis: Vec<f64>,
    /// Their sums of squares; 0 for a dependent column.
    squares: Vec<f64>,
    /// The response's coefficients on them.
    loadings: Vec<f64>,
    /// The columns of U above the diagonal, end to end.
    upper: Vec<f64>,
    solution: Vec<f64>,
    inverse: Vec<f64>,
    influence: Vec<f64>,
    covariance: Vec<f64>,
}

/// Where a column of U starts in its packed form.
fn packed(column: usize) -> usize {
    column * column.saturating_sub(1) / 2
}

impl LeastSquares {
    /// Starts a regression of `response`, on no columns yet.
    pub(crate) fn start(&mut self, response: &[f64]) {
        self.start_from(response.iter().copied());
    }

    pub(crate) fn start_from(&mut self, response: impl IntoIterator<Item = f64>) {
        self.residuals.clear();
        self.residuals.extend(response);
        self.response_squares = self.ssr();
        self.basis.clear();
        self.squares.clear();
        self.loadings.clear();
        self.upper.clear();
    }

    /// Regresses another response on the same columns.
    pub(crate) fn respond_to(&mut self, response: impl IntoIterator<Item = f64>) {
        self.residuals.clear();
        self.residuals.extend(response);
        self.response_squares = self.ssr();
        let rows = self.rows();
        for (position, &squares) in self.squares.iter().enumerate().filter(|it| *it.1 > 0.0) {
            let column = &self.basis[position * rows..][..rows];
            self.loadings[position] = dot(column, &self.residuals) / squares;
            subtract_multiple(&mut self.residuals, self.loadings[position], column);
        }
    }

    /// Adds a column, and returns whether it is independent of the earlier ones.
    pub(crate) fn push(&mut self, column: &[f64]) -> bool {
        self.push_from(column.iter().copied())
    }

    pub(crate) fn push_constant(&mut self) -> bool {
        self.push_from(std::iter::repeat_n(1.0, self.rows()))
    }

    pub(crate) fn push_from(&mut self, column: impl IntoIterator<Item = f64>) -> bool {
        let (rows, filled) = (self.rows(), self.basis.len());
        self.basis.extend(column);
        assert_eq!(self.basis.len(), filled + rows, "one value per row");
        let (earlier, column) = self.basis.split_at_mut(filled);
        let before = dot(column, column);
        for (position, &squares) in self.squares.iter().enumerate() {
            let mut factor = 0.0;
            if squares > 0.0 {
                let other = &earlier[position * rows..][..rows];
                factor = dot(other, column) / squares;
                subtract_multiple(column, factor, other);
            }
            self.upper.push(factor);
        }
        let after = dot(column, column);
        // Phrased so that NaN and overflow count as dependent.
        let independent = after > NEGLIGIBLE * before && self.rank() < rows;
        let column = &mut self.basis[filled..];
        let mut loading = 0.0;
        if independent {
            loading = dot(column, &self.residuals) / after;
            subtract_multiple(&mut self.residuals, loading, column);
        } else {
            column.fill(0.0);
        }
        self.squares.push(if independent { after } else { 0.0 });
        self.loadings.push(loading);
        independent
    }

    /// Goes back to the regression on the first `columns` columns.
    pub(crate) fn truncate(&mut self, columns: usize) {
        let rows = self.rows();
        for column in (columns..self.columns()).rev() {
            let source = &self.basis[column * rows..][..rows];
            subtract_multiple(&mut self.residuals, -self.loadings[column], source);
        }
        self.basis.truncate(columns * rows);
        self.squares.truncate(columns);
        self.loadings.truncate(columns);
        self.upper.truncate(packed(columns));
    }

    pub(crate) fn rows(&self) -> usize {
        self.residuals.len()
    }

    pub(crate) fn columns(&self) -> usize {
        self.squares.len()
    }

    /// The number of independent columns.
    pub(crate) fn rank(&self) -> usize {
        self.squares.iter().filter(|&&sum| sum > 0.0).count()
    }

    pub(crate) fn is_dependent(&self, column: usize) -> bool {
        self.squares[column] == 0.0
    }

    /// What is left of a column once the earlier ones are projected out; zeros if it is dependent.
    pub(crate) fn own_part(&self, column: usize) -> &[f64] {
        &self.basis[column * self.rows()..][..self.rows()]
    }

    /// Whether the residuals are no more than rounding error, or are not numbers.
    pub(crate) fn is_exact(&self) -> bool {
        let left = self.ssr();
        left.is_nan() || left <= NEGLIGIBLE * self.response_squares
    }

    pub(crate) fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The sum of squared residuals.
    pub(crate) fn ssr(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }

    /// What the columns from `first` on took off the sum of squares, free of cancellation.
    pub(crate) fn explained_from(&self, first: usize) -> f64 {
        let parts = self.loadings.iter().zip(&self.squares).skip(first);
        parts.map(|(loading, sum)| loading * loading * sum).sum()
    }

    /// The sum of squared residuals of the regression on the first `columns` columns.
    pub(crate) fn nested_ssr(&self, columns: usize) -> f64 {
        self.ssr() + self.explained_from(columns)
    }

    /// The residual variance, SSR / (rows - rank).
    pub(crate) fn variance(&self) -> f64 {
        self.ssr() / (self.rows() - self.rank()) as f64
    }

    /// The classical t ratio of the last column, which needs no back-substitution.
    pub(crate) fn last_t_ratio(&self) -> f64 {
        let last = self.columns() - 1;
        self.loadings[last] * (self.squares[last] / self.variance()).sqrt()
    }

    /// One coefficient per column.
    pub(crate) fn coefficients(&mut self) -> &[f64] {
        self.solution.clone_from(&self.loadings);
        back_substitute(&self.upper, &mut self.solution);
        &self.solution
    }

    /// The classical covariance of the coefficients, variance (X'X)^-1, row by row.
    pub(crate) fn covariance(&mut self) -> &[f64] {
        self.inverse_cross_products(self.variance())
    }

    /// `variance` (X'X)^-1, row by row.
    pub(crate) fn inverse_cross_products(&mut self, variance: f64) -> &[f64] {
        let size = self.columns();
        self.invert();
        for (column, &squares) in self.squares.iter().enumerate() {
            if squares > 0.0 {
                let vector = &self.inverse[column * size..][..=column];
                for (row, entry) in vector.iter().enumerate() {
                    let target = &mut self.covariance[row * size..][..size];
                    subtract_multiple(target, -variance / squares * entry, vector);
                }
            }
        }
        &self.covariance
    }

    /// White's covariance times rows / (rows - rank), known as HC1, row by row.
    pub(crate) fn robust_covariance(&mut self) -> &[f64] {
        let (rows, size) = (self.rows(), self.columns());
        self.invert();
        // Row i of (X'X)^-1 X' diag(e): how each residual moves coefficient i.
        self.influence.clear();
        self.influence.resize(size * rows, 0.0);
        for row in 0..size {
            let target = &mut self.influence[row * rows..][..rows];
            for column in (row..size).filter(|&column| self.squares[column] > 0.0) {
                let factor = self.inverse[column * size + row] / self.squares[column];
                subtract_multiple(target, -factor, &self.basis[column * rows..][..rows]);
            }
            for (target, residual) in target.iter_mut().zip(&self.residuals) {
                *target *= residual;
            }
        }
        let correction = rows as f64 / (rows - self.rank()) as f64;
        let influence = |row: usize| &self.influence[row * rows..][..rows];
        for (place, entry) in self.covariance.iter_mut().enumerate() {
            *entry = correction * dot(influence(place / size), influence(place % size));
        }
        &self.covariance
    }

    /// Fills `inverse` with the columns of U^-1, and clears `covariance`.
    fn invert(&mut self) {
        let size = self.columns();
        for matrix in [&mut self.inverse, &mut self.covariance] {
            matrix.clear();
            matrix.resize(size * size, 0.0);
        }
        for column in 0..size {
            let vector = &mut self.inverse[column * size..][..=column];
            vector[column] = 1.0;
            back_substitute(&self.upper, vector);
        }
    }
}

/// Replaces `vector` by U^-1 `vector`.
fn back_substitute(upper: &[f64], vector: &mut [f64]) {
    for column in (1..vector.len()).rev() {
        let (earlier, value) = vector.split_at_mut(column);
        subtract_multiple(earlier, value[0], &upper[packed(column)..][..column]);
    }
}

/// A regression that grows one row at a time, for searches over splits of a sample.
///
/// It keeps the cross-products X'X in their Cholesky form U' D U, and updates that by rotations
/// without square roots (Gentleman, 1973). A row costs columns^2 operations, the condition number
/// is never squared, and the fit on every leading set of columns can be read off at any time.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowUpdates {
    /// The rows of U right of the diagonal, each followed by the response's loading.
    upper: Vec<f64>,
    /// D: each column's sum of squares after the earlier columns.
    pivots: Vec<f64>,
    /// Each column's own sum of squares.
    totals: Vec<f64>,
    ssr: f64,
    row: Vec<f64>,
}

impl RowUpdates {
    /// Starts a regression on `columns` columns, with no rows yet.
    pub(crate) fn start(&mut self, columns: usize) {
        let lengths = [
            (&mut self.upper, packed(columns + 1)),
            (&mut self.pivots, columns),
            (&mut self.totals, columns),
            (&mut self.row, columns + 1),
        ];
        for (vector, length) in lengths {
            vector.clear();
            vector.resize(length, 0.0);
        }
        self.ssr = 0.0;
    }

    /// Adds a row: its columns, then its response. Returns the recursive residual: the error of
    /// predicting it from the earlier rows, over the root of 1 + its leverage.
    #[inline]
    pub(crate) fn push(&mut self, row: &[f64]) -> f64 {
        // Narrow rows are the commonest, and with their width known the loops unroll.
        let (weight, residual) = match *row {
            [a, b, y] => self.rotate(&mut [a, b, y]),
            [a, b, c, y] => self.rotate(&mut [a, b, c, y]),
            [a, b, c, d, y] => self.rotate(&mut [a, b, c, d, y]),
            _ => self.rotate_wide(row),
        };
        self.ssr += weight * residual * residual;
        weight.sqrt() * residual
    }

    fn rotate_wide(&mut self, row: &[f64]) -> (f64, f64) {
        let mut copy = std::mem::take(&mut self.row);
        copy.copy_from_slice(row);
        let rotated = self.rotate(&mut copy);
        self.row = copy;
        rotated
    }

    /// Rotates a row into the factor, and returns the weight and the response that are left.
    #[inline(always)]
    fn rotate(&mut self, row: &mut [f64]) -> (f64, f64) {
        let columns = row.len() - 1;
        assert_eq!(self.pivots.len(), columns, "one value per column");
        for (total, value) in self.totals[..columns].iter_mut().zip(&*row) {
            *total += value * value;
        }
        let mut weight = 1.0;
        let mut upper = &mut self.upper[..packed(columns + 1)];
        for (column, pivot) in self.pivots[..columns].iter_mut().enumerate() {
            let (value, rest) = (row[column], &mut row[column + 1..]);
            let entries;
            (entries, upper) = upper.split_at_mut(rest.len());
            let grown = *pivot + weight * value * value;
            if grown < f64::MIN_POSITIVE {
                continue;
            }
            let reciprocal = 1.0 / grown;
            let (keep, take) = (*pivot * reciprocal, weight * value * reciprocal);
            (*pivot, weight) = (grown, weight * keep);
            for (entry, later) in entries.iter_mut().zip(rest) {
                (*entry, *later) = (keep * *entry + take * *later, *later - value * *entry);
            }
        }
        (weight, row[columns])
    }

    /// The number of leading columns that are independent.
    #[inline]
    pub(crate) fn independent(&self) -> usize {
        self.independent_from(0)
    }

    /// The same, with the columns before `first` taken to be independent.
    #[inline]
    pub(crate) fn independent_from(&self, first: usize) -> usize {
        let pairs = self.pivots[first..].iter().zip(&self.totals[first..]);
        let later = pairs.take_while(|&(&pivot, total)| pivot > NEGLIGIBLE * total);
        first + later.count()
    }

    /// The sum of squared residuals on all columns.
    pub(crate) fn ssr(&self) -> f64 {
        self.ssr
    }

    /// An entry of the triangular factor D^(1/2) U, whose last column is the response's.
    pub(crate) fn factor(&self, row: usize, column: usize) -> f64 {
        let start = self.upper.len() - packed(self.pivots.len() - row + 1);
        match column.checked_sub(row) {
            None => 0.0,
            Some(0) => self.pivots[row].sqrt(),
            Some(right) => self.pivots[row].sqrt() * self.upper[start + right - 1],
        }
    }

    /// Sets `ssr[k]` to the sum of squared residuals on the first k columns, for k = 0..=columns.
    #[inline]
    pub(crate) fn nested_ssr(&self, ssr: &mut [f64]) {
        let columns = self.pivots.len();
        let mut end = self.upper.len();
        ssr[columns] = self.ssr;
        for column in (0..columns).rev() {
            let loading = self.upper[end - 1];
            ssr[column] = ssr[column + 1] + self.pivots[column] * loading * loading;
            end -= columns - column;
        }
    }
}

#[cfg(test)]
mod tests;
