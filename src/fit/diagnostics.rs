//! What every fit is checked for: its roots and its residuals.

use std::f64::consts::TAU;

use nalgebra::Complex;
use serde::Serialize;

use super::estimation::Estimate;
use super::written::expanded_lags;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::residuals::{ResidualCheck, skewness_ratio};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::roots::lag_roots;
use crate::table::{Table, row};

/// How many roots of a regime are reported.
const DOMINANT: usize = 3;
/// Moduli that are this close belong to one set of seasonal roots.
const SAME_MODULUS: f64 = 1e-6;

/// The roots of one regime that have one modulus.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Root {
    /// From 1.
    pub regime: usize,
    pub modulus: f64,
    /// The longest cycle among them, in steps; none if one of them is real and positive.
    pub period: Option<f64>,
    pub count: usize,
}

/// The largest roots of each regime's polynomial.
pub(super) fn dominant_roots(estimate: &Estimate, seasons: usize) -> Vec<Root> {
    let regimes = (1..).zip(expanded_lags(&estimate.variable, seasons));
    let largest = |(regime, terms): (usize, Vec<_>)| {
        root_sets(regime, &lag_roots(&terms))
            .into_iter()
            .take(DOMINANT)
    };
    regimes.flat_map(largest).collect()
}

/// Groups roots, which come largest first, by their modulus.
pub(crate) fn root_sets(regime: usize, roots: &[Complex<f64>]) -> Vec<Root> {
    let polar: Vec<(f64, f64)> = (roots.iter())
        .map(|z| (z.norm_sqr().sqrt(), libm::atan2(z.im.abs(), z.re)))
        .collect();
    let sets = polar.chunk_by(|a, b| a.0 - b.0 <= SAME_MODULUS * a.0);
    sets.map(|set| {
        let angle = set.iter().map(|root| root.1).fold(TAU, f64::min);
        Root {
            regime,
            modulus: set[0].0,
            period: (angle > SAME_MODULUS).then(|| TAU / angle),
            count: set.len(),
        }
    })
    .collect()
}

pub(super) fn roots_table(roots: &[Root]) -> Table {
    let mut table = Table::new("Dominant roots", ["regime", "modulus", "period", "roots"]);
    for root in roots {
        table.push(row![root.regime, root.modulus, root.period, root.count]);
    }
    table
}

/// One test of the standardised residuals.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Diagnostic {
    pub test: &'static str,
    pub lags: Option<usize>,
    pub statistic: f64,
    pub law: Option<String>,
    pub p_value: Option<f64>,
}

/// The tests for which there are enough residuals.
pub(super) fn residual_tests(estimate: &Estimate, seasons: usize) -> Vec<Diagnostic> {
    let residuals = estimate.standardised();
    let mut on_gradient = LeastSquares::default();
    on_gradient.start(&residuals);
    for column in &estimate.gradient {
        let pairs = column.iter().zip(&estimate.scales);
        on_gradient.push_from(pairs.map(|(value, scale)| value / scale));
    }
    let (rows, rank) = (residuals.len(), on_gradient.rank());
    let mut lags = vec![1, 4];
    lags.extend((seasons > 4).then_some(seasons.min(52)));
    let checks = (lags
        .iter()
        .map(|&lags| ResidualCheck::SerialCorrelation(lags)))
    .chain(lags.iter().map(|&lags| ResidualCheck::Arch(lags)))
    .chain([ResidualCheck::JarqueBera, ResidualCheck::LinMudholkar]);
    checks
        .filter(|check| rows >= check.rows_needed(rank))
        .filter_map(|check| {
            let found = check.statistic(&residuals, &mut on_gradient.clone(), &mut Vec::new());
            let statistic = found.ok().filter(|value| value.is_finite())?;
            let part = check.part(check.name(), rows, rank);
            Some(Diagnostic {
                test: check.name(),
                lags: check.lags(),
                statistic,
                law: part.law.name(),
                p_value: part.law.p_value(statistic, part.tail),
            })
        })
        .chain(skewness(&residuals).filter(|_| rows >= ResidualCheck::JarqueBera.rows_needed(rank)))
        .collect()
}

fn skewness(residuals: &[f64]) -> Option<Diagnostic> {
    let statistic = skewness_ratio(residuals);
    statistic.is_finite().then(|| Diagnostic {
        test: "skewness",
        lags: None,
        statistic,
        law: NullLaw::Normal.name(),
        p_value: NullLaw::Normal.p_value(statistic, TestTail::Both),
    })
}

pub(super) fn diagnostics_table(diagnostics: &[Diagnostic]) -> Table {
    let columns = ["test", "lags", "statistic", "law", "p-value"];
    let mut table = Table::new("Standardised residuals", columns);
    for test in diagnostics {
        let law = test.law.as_deref();
        table.push(row![
            test.test,
            test.lags,
            test.statistic,
            law,
            test.p_value
        ]);
    }
    table
}
