//! The logistic transition of a vector STAR.
//!
//! A grid finds the smooth basins, and the best thresholds find the steep ones, which are too
//! narrow for a grid. A pattern search refines each, since a steep transition's surface is rough.

use rayon::prelude::*;

use super::thresholds::Cuts;
use super::{Design, SystemCriterion};
use crate::engine::Runtime;
use crate::error::Result;
use crate::model::TransitionShape;
use crate::model::system::Matrix;
use crate::numeric::least_squares::{LeastSquares, dot, subtract_multiple};
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::numeric::sample::variance;

const GAMMAS: usize = 8;
const LOCATIONS: usize = 21;
const STEEP_STARTS: usize = 4;
/// The search ends once its step is this share of the first.
const FINEST: f64 = 1e-4;
const MOST_MOVES: usize = 400;

pub(crate) struct SmoothSplit {
    /// In the units of the switch.
    pub gamma: f64,
    pub location: f64,
    pub value: f64,
    /// Whether each of the two ended on a bound.
    pub on_bound: [bool; 2],
}

impl Design {
    /// The regressors times 1 - F, then times F, for the weight F of each row.
    pub(crate) fn blended(&self, weights: impl Iterator<Item = f64>) -> Design {
        let mut cells = Vec::with_capacity(self.len() * (self.width() + self.regressors));
        for (row, weight) in self.cells.chunks(self.width()).zip(weights) {
            let (regressors, responses) = row.split_at(self.regressors);
            cells.extend(regressors.iter().map(|it| (1.0 - weight) * it));
            cells.extend(regressors.iter().map(|it| weight * it));
            cells.extend(responses);
        }
        Design {
            regressors: 2 * self.regressors,
            optional: 0,
            responses: self.responses,
            cells,
        }
    }
}

pub(crate) fn weights(switch: &[f64], gamma: f64, location: f64) -> impl Iterator<Item = f64> {
    switch
        .iter()
        .map(move |z| TransitionShape::Logistic.weight(gamma, z - location))
}

/// What follows from estimating the transition, by Gauss and Newton's approximation.
pub(crate) struct TransitionErrors {
    /// The standard errors of gamma and the location; none on a bound.
    pub own: [Option<f64>; 2],
    /// What it adds to the variance of each coefficient, by equation.
    pub variances: Vec<Vec<f64>>,
}

impl SmoothSplit {
    /// From each equation's coefficients in both regimes, and the Cholesky factor of the covariance.
    pub(crate) fn errors(
        &self,
        design: &Design,
        switch: &[f64],
        coefficients: &[Vec<f64>],
        factor: &Matrix,
    ) -> TransitionErrors {
        let upper: Vec<f64> = weights(switch, self.gamma, self.location).collect();
        let mut fit = design.blended(upper.iter().copied()).projection();
        let (mut joint, mut effects) = (LeastSquares::default(), [Vec::new(), Vec::new()]);
        joint.start(&vec![0.0; design.len() * design.responses]);
        for (axis, effects) in effects.iter_mut().enumerate() {
            // The slopes of the means that the coefficients cannot mimic, as independent shocks.
            let mut slopes: Vec<Vec<f64>> = Vec::new();
            for (both, mixing) in coefficients.iter().zip(factor) {
                let (low, high) = both.split_at(design.regressors);
                let slope = |t: usize| {
                    let (row, inner) = (
                        &design.row(t)[..design.regressors],
                        [switch[t] - self.location, -self.gamma][axis],
                    );
                    f64::from(!self.on_bound[axis])
                        * upper[t]
                        * (1.0 - upper[t])
                        * inner
                        * (dot(row, high) - dot(row, low))
                };
                fit.respond_to((0..design.len()).map(slope));
                effects.push(fit.coefficients().to_vec());
                let mut own = fit.residuals().to_vec();
                slopes
                    .iter()
                    .zip(mixing)
                    .for_each(|(earlier, &weight)| subtract_multiple(&mut own, weight, earlier));
                slopes.push(own.iter().map(|it| it / mixing[slopes.len()]).collect());
            }
            joint.push(&slopes.concat());
        }
        let v = joint.inverse_cross_products(1.0);
        let added = |(a, b): (&f64, &f64)| a * a * v[0] + 2.0 * a * b * v[1] + b * b * v[3];
        let of_equation = |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(added).collect();
        TransitionErrors {
            own: [v[0], v[3]].map(|it| (it > 0.0 && !self.on_bound[0]).then(|| it.sqrt())),
            variances: effects[0]
                .iter()
                .zip(&effects[1])
                .map(of_equation)
                .collect(),
        }
    }
}

/// `gammas` bounds gamma on the standardised switch, and `trim` the quantile of the location.
pub(crate) fn search(
    design: &Design,
    switch: &[f64],
    (gammas, trim): ([f64; 2], f64),
    criterion: SystemCriterion,
    runtime: &Runtime,
) -> Result<Option<SmoothSplit>> {
    let (sd, mut sorted) = (variance(switch).sqrt(), switch.to_vec());
    let sorted = sort_present(&mut sorted, &mut Vec::new());
    let bounds = [
        gammas.map(|it| libm::log(it / sd)),
        [trim, 1.0 - trim].map(|it| quantile_of_sorted(sorted, it)),
    ];
    let value = |[log_gamma, location]: [f64; 2]| {
        let scatter = design
            .blended(weights(switch, libm::exp(log_gamma), location))
            .scatter();
        scatter
            .map(|it| criterion.of(&[&it]))
            .filter(|it| it.is_finite())
            .unwrap_or(f64::INFINITY)
    };
    let best_location = |row: usize| {
        let log_gamma =
            bounds[0][0] + (bounds[0][1] - bounds[0][0]) * row as f64 / (GAMMAS - 1) as f64;
        let share = |at: usize| trim + (1.0 - 2.0 * trim) * at as f64 / (LOCATIONS - 1) as f64;
        let points = (0..LOCATIONS).map(|at| [log_gamma, quantile_of_sorted(sorted, share(at))]);
        points
            .map(|it| (value(it), it))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|it| it.1)
    };
    let (switches, least) = ([switch.to_vec()], (trim * switch.len() as f64) as usize);
    let cuts = Cuts::of_each(design, &switches, least, runtime.level());
    let mut steps: Vec<_> = cuts.flat_map(|it| it.profile(criterion)).collect();
    steps.sort_by(|a, b| a.0.value.total_cmp(&b.0.value));
    let steep = steps
        .iter()
        .take(STEEP_STARTS)
        .map(|(split, next)| [bounds[0][1], (split.thresholds[0] + next) / 2.0]);
    let refine = |start: [f64; 2]| {
        let within = |point: [f64; 2]| {
            [0, 1].map(|axis| point[axis].clamp(bounds[axis][0], bounds[axis][1]))
        };
        let (mut best, mut step) = ((value(within(start)), within(start)), 1.0);
        for _ in 0..MOST_MOVES {
            let [log_gamma, location] = best.1;
            let (across, along) = (0.5 * step, step * (0.1 * sd).min(libm::exp(-log_gamma)));
            let ways = [(across, 0.0), (-across, 0.0), (0.0, along), (0.0, -along)];
            let points = ways.map(|way| within([log_gamma + way.0, location + way.1]));
            let moved = points
                .into_iter()
                .filter(|it| *it != best.1)
                .map(|it| (value(it), it));
            match { moved }.find(|it| it.0 < best.0) {
                Some(better) => best = better,
                None if step < FINEST || runtime.check_cancelled().is_err() => break,
                None => step /= 2.0,
            }
        }
        best
    };
    let found: Vec<_> = runtime.install(|| {
        let mut starts: Vec<_> = (0..GAMMAS)
            .into_par_iter()
            .filter_map(best_location)
            .collect();
        starts.extend(steep);
        starts.into_par_iter().map(refine).collect()
    });
    runtime.check_cancelled()?;
    let best = found
        .into_iter()
        .filter(|it| it.0.is_finite())
        .min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.map(|(value, point)| SmoothSplit {
        gamma: libm::exp(point[0]),
        location: point[1],
        value,
        on_bound: [0, 1].map(|axis| bounds[axis].contains(&point[axis])),
    }))
}
