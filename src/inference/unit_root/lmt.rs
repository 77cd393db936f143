//! The Leybourne-McCabe-Tremayne test of a fixed unit root against a stochastic one.
//!
//! With e the residuals of the differences on a constant, a trend and lagged differences, S their
//! running sum, s2 = sum e^2 / n and kappa^2 = sum (e^2 - s2)^2 / n:
//!
//! Z = sum S[t-1]^2 (e[t]^2 - s2) / (n^1.5 s2 kappa)

use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::regression::Regression;
use super::regression_lanes::{Factors, Finish};
use super::{random_walk, standard_differences};
use crate::error::Result;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::{Lanes, lane_dot, vectorized};
use crate::series::Series;

/// For symmetric shocks; docs/methods/unit-roots.md says how they were simulated.
const LIMIT: [(f64, f64); 3] = [(0.10, 0.097), (0.05, 0.140), (0.01, 0.252)];

struct Lmt(Regression);

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    let regression = Regression::new("lmt", sample, (2, false), LagChoice::Fixed(0), options)?;
    Ok(Box::new(Lmt(regression)))
}

/// Z, where `n` is the length of the whole series.
#[inline(never)]
fn from_residuals<R: Lanes>(residuals: &[R], n: usize) -> R {
    vectorized!(residuals[0], {
        let n = residuals[0].constant(n as f64);
        let variance = lane_dot(residuals, residuals) / n;
        let [mut running, mut score, mut spread] = [n.constant(0.0); 3];
        for &residual in residuals {
            let excess = residual.fma(residual, -variance);
            score = (running * running).fma(excess, score);
            spread = excess.fma(excess, spread);
            running = running + residual;
        }
        score / (n * variance * spread.square_root())
    })
}

impl Finish for Lmt {
    #[inline(always)]
    fn statistic<R: Lanes>(
        &self,
        factors: &mut Factors<'_, R>,
        walk: &mut Walk<'_, R>,
        lags: usize,
    ) -> R {
        let (n, rows) = (walk.levels.len(), factors.rows);
        let coefficients = factors.coefficients();
        let residuals = &mut walk.levels[..rows];
        let mut time = walk.squares.constant((1.0 - rows as f64) / 2.0);
        for (residual, &step) in residuals.iter_mut().zip(&walk.steps[lags..]) {
            *residual = step - coefficients[1].fma(time, coefficients[0]);
            time = time + time.constant(1.0);
        }
        for lag in 1..=lags {
            let factor = -coefficients[1 + lag];
            for (residual, &step) in residuals.iter_mut().zip(&walk.steps[lags - lag..]) {
                *residual = factor.fma(step, *residual);
            }
        }
        from_residuals(residuals, n)
    }
}

impl LaneStatistic for Lmt {
    fn room(&self) -> usize {
        self.0.room()
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, walk: Walk<'_, R>, scratch: &mut [R]) -> R {
        self.0.across(walk, scratch, self)
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        self.0.fit(values, &mut plain.fit)?;
        Ok(from_residuals(plain.fit.residuals(), values.len()))
    }
}

impl Statistic for Lmt {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![Part::new("z", TestTail::Upper, NullLaw::Tabulated(&LIMIT))]
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let lags = self.0.fit(values, &mut plain.fit)?;
        let description = Description::new(
            "Leybourne-McCabe-Tremayne test",
            "a fixed unit root, against a stochastic one",
            plain.fit.rows(),
        );
        Ok(self.0.lags.describe(description, lags))
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(random_walk(standard_differences(series)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{check_twins, options, sample};
    use super::*;

    #[test]
    fn cross_products_agree_with_least_squares() {
        for lags in [LagChoice::Fixed(0), LagChoice::Fixed(5), LagChoice::Aic] {
            let regression =
                Regression::new("lmt", &sample(90), (2, false), lags, &options(None, lags));
            check_twins(&Lmt(regression.unwrap()), 90);
        }
    }
}
