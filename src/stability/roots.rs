//! The roots of a variable's equation, or of the system of linear equations that it feeds back in.

use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};
use serde::Serialize;

use crate::model::queries::LinearTerms;
use crate::model::structure::Structure;
use crate::numeric::roots::{eigenvalues, lag_roots};

/// Finding the roots of one equation takes time as the square of its longest lag.
pub(crate) const MAX_DEGREE: usize = 1_500;
/// Those of a system take it as the cube of the sum of its variables' longest lags.
pub(crate) const MAX_SYSTEM_DEGREE: usize = 400;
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

/// The largest modulus among roots that come largest first.
pub(crate) fn radius(roots: &[Complex<f64>]) -> f64 {
    roots.first().map_or(0.0, |root| root.norm_sqr().sqrt())
}

/// The linear equations of a model, with every variable in one regime.
pub(crate) struct LinearSystem<'a> {
    model: &'a Structure,
    /// None for a variable that is not linear.
    terms: Vec<Option<LinearTerms>>,
}

impl<'a> LinearSystem<'a> {
    /// `regime` counts from 0. A variable with fewer regimes is in its last.
    pub(crate) fn new(model: &'a Structure, regime: usize) -> LinearSystem<'a> {
        let terms = (0..model.variables.len()).map(|index| model.linear_terms(index, regime));
        LinearSystem {
            model,
            terms: terms.collect(),
        }
    }

    fn reads(&self, index: usize) -> Vec<usize> {
        let terms = self.terms[index].iter().flatten();
        terms.map(|term| term.0.variable).collect()
    }

    /// The variables that both drive this one and are driven by it, with itself, in order.
    pub(crate) fn feedback_loop(&self, index: usize) -> Vec<usize> {
        let drivers = self.model.reachable([index], |at| self.reads(at));
        let drivers: Vec<usize> = (0..drivers.len()).filter(|&at| drivers[at]).collect();
        let readers = |read: usize| {
            let reads = |at: &&usize| {
                self.terms[**at]
                    .iter()
                    .flatten()
                    .any(|it| it.0.variable == read)
            };
            drivers.iter().filter(reads).copied().collect()
        };
        let is_driven = self.model.reachable([index], readers);
        drivers
            .iter()
            .copied()
            .filter(|&at| is_driven[at])
            .collect()
    }

    /// The roots of a feedback loop, largest first; none if it has too many.
    pub(crate) fn roots(&self, members: &[usize]) -> Option<Vec<Complex<f64>>> {
        let within = |index: usize| {
            let terms = self.terms[index].iter().flatten();
            terms.filter_map(|(at, value)| {
                Some((members.binary_search(&at.variable).ok()?, at.lag, *value))
            })
        };
        let mut depths = vec![0; members.len()];
        for (member, lag, _) in members.iter().flat_map(|&index| within(index)) {
            depths[member] = depths[member].max(lag);
        }
        let size: usize = depths.iter().sum();
        if let [only] = *members {
            let terms: Vec<_> = within(only).map(|(_, lag, value)| (lag, value)).collect();
            return (size <= MAX_DEGREE).then(|| lag_roots(&terms));
        }
        if size > MAX_SYSTEM_DEGREE {
            return None;
        }
        // The state is each member's lags. A value of the same step is that of an earlier member,
        // whose row stands in for it.
        let place = |member: usize, lag: usize| depths[..member].iter().sum::<usize>() + lag - 1;
        let (mut rows, mut companion) = (Vec::<Vec<f64>>::new(), DMatrix::zeros(size, size));
        for (own, &index) in members.iter().enumerate() {
            let mut row = vec![0.0; size];
            for (member, lag, value) in within(index) {
                match lag {
                    0 => (row.iter_mut().zip(&rows[member])).for_each(|(a, b)| *a += value * b),
                    _ => row[place(member, lag)] += value,
                }
            }
            if depths[own] > 0 {
                (0..size).for_each(|column| companion[(place(own, 1), column)] = row[column]);
            }
            (1..depths[own])
                .for_each(|lag| companion[(place(own, lag + 1), place(own, lag))] = 1.0);
            rows.push(row);
        }
        eigenvalues(companion)
    }
}

/// The largest modulus among the roots behind a variable, if it and all that drives it are fixed
/// linear equations, whose roots settle its fate.
pub(super) fn governing_root(model: &Structure, index: usize) -> Option<f64> {
    let system = LinearSystem::new(model, 0);
    let mut is_waiting = model.reachable([index], |at| system.reads(at));
    let mut largest = 0.0;
    for at in (0..is_waiting.len()).filter(|&at| is_waiting[at]) {
        let variable = &model.variables[at];
        let is_free = !variable.is_bounded() && !variable.has_moving_coefficients();
        system.terms[at]
            .as_ref()
            .filter(|_| is_free && variable.regime_count() == 1)?;
    }
    while let Some(at) = is_waiting.iter().position(|&is| is) {
        let members = system.feedback_loop(at);
        largest = radius(&system.roots(&members)?).max(largest);
        members.iter().for_each(|&at| is_waiting[at] = false);
    }
    Some(largest)
}
