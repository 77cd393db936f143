//! Response surfaces: critical value = asymptote + b1 / n + b2 / n^2.
//!
//! Sample sizes share their random numbers, so the errors of their critical values are
//! correlated. Each keeps the error that each batch of replications contributes; fitting the
//! surface to those, batch by batch, gives the asymptote's standard error whatever the correlation.

use serde::{Deserialize, Serialize};

use super::measures::{Measured, mean};
use super::record::Record;
use super::test_set::Test;
use crate::numeric::least_squares::LeastSquares;
use crate::table::{Cell, Table, row};

const BATCHES: usize = 200;
/// With fewer sample sizes, the surface has no term in 1 / n^2.
const SIZES_FOR_SQUARE: usize = 4;

/// One critical value.
#[derive(Serialize, Deserialize)]
pub(super) struct Quantile {
    pub test: String,
    pub level: f64,
    value: f64,
    se: f64,
    /// Its error is the mean of these, to first order and up to a constant and the sign.
    errors: Vec<f64>,
}

impl Quantile {
    /// None if it has no standard error to weight it by.
    pub(super) fn new(test: &Test, level: f64, found: Measured, record: &Record) -> Option<Self> {
        if !found.se.is_normal() {
            return None;
        }
        let (count, batches) = (record.values.len(), BATCHES.min(record.values.len()));
        let present = (count - found.failed) as f64;
        // The standard error is that of the size over the density.
        let scale = found.se / (level * (1.0 - level) * present).sqrt() * batches as f64;
        let error = |batch: usize| {
            let values = &record.values[batch * count / batches..(batch + 1) * count / batches];
            let beyond = values
                .iter()
                .filter(|&&x| test.tail.rejects(x, found.value));
            let present = values.iter().filter(|x| !x.is_nan());
            scale * (beyond.count() as f64 - level * present.count() as f64)
        };
        Some(Quantile {
            test: test.label.clone(),
            level,
            value: found.value,
            se: found.se,
            errors: (0..batches).map(error).collect(),
        })
    }
}

pub(super) fn table(keys: &[String]) -> Table {
    let own = ["test", "level", "asymptote", "se", "b1", "b2", "misfit"];
    let columns = keys.iter().map(String::as_str).chain(own);
    let mut table = Table::new("Response surface: asymptote + b1 / n + b2 / n^2", columns);
    table.note(
        "misfit is the largest residual, in standard errors. se holds only if the surface does.",
    );
    table
}

/// The surface through the critical values of one test and level, by weighted least squares.
pub(super) fn fit(points: &[(usize, Quantile)]) -> Option<Vec<Cell>> {
    let (_, first) = points.first().filter(|_| points.len() > 1)?;
    let terms = if points.len() < SIZES_FOR_SQUARE {
        2
    } else {
        3
    };
    let mut regression = LeastSquares::default();
    let regress = |regression: &mut LeastSquares, value: &dyn Fn(&Quantile) -> f64| {
        regression.start_from(points.iter().map(|(_, point)| value(point) / point.se));
        for power in 0..terms {
            let term = |(n, point): &(usize, Quantile)| 1.0 / (n.pow(power) as f64 * point.se);
            regression.push_from(points.iter().map(term));
        }
        regression.coefficients().to_vec()
    };
    let asymptote = |batch: usize| regress(&mut regression, &|point| point.errors[batch])[0];
    let se = mean((0..first.errors.len()).map(asymptote)).se;
    let b = regress(&mut regression, &|point| point.value);
    let residuals = regression.residuals().iter();
    let misfit = residuals.fold(0.0, |most, residual| residual.abs().max(most));
    let misfit = (points.len() > b.len()).then_some(misfit);
    let (test, b2) = (first.test.as_str(), b.get(2).copied());
    Some(row![test, first.level, b[0], se, b[1], b2, misfit])
}
