//! A unit root against nonlinear reversion, in the series x less its mean or its trend.
//!
//! Kapetanios, Shin and Snell (2003) test x[t-1]^3, the first term of an exponential transition.
//! Enders and Granger (1998) test x[t-1] in two regimes, which the sign of x[t-1] tells apart, or
//! with momentum that of x[t-1] - x[t-2].

use super::augmented::{Augmented, Columns, Restriction};
use super::detrend::detrend;
use super::dickey_fuller::effective_terms;
use super::lags::LagSearch;
use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use super::{random_walk, standard_differences};
use crate::error::Result;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{LagChoice, TestOptions, Trend};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::Lanes;
use crate::series::Series;

/// Table 1 of Kapetanios, Shin and Snell, by the number of deterministic terms.
const KSS_LIMITS: [[(f64, f64); 3]; 3] = [
    [(0.10, -1.92), (0.05, -2.22), (0.01, -2.82)],
    [(0.10, -2.66), (0.05, -2.93), (0.01, -3.48)],
    [(0.10, -3.13), (0.05, -3.40), (0.01, -3.93)],
];
const ONE_REGIME: Failure = Failure("the series never leaves one of the two regimes");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reversion {
    Exponential,
    Threshold,
    Momentum,
}

pub(super) struct Nonlinear {
    reversion: Reversion,
    trend: Trend,
    regression: Augmented,
    n: usize,
    law: NullLaw,
}

pub(super) fn kss(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    Ok(Box::new(Nonlinear::new(
        Reversion::Exponential,
        sample,
        options,
    )?))
}

pub(super) fn enders_granger(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    let reversion = if options.momentum {
        Reversion::Momentum
    } else {
        Reversion::Threshold
    };
    Ok(Box::new(Nonlinear::new(reversion, sample, options)?))
}

impl Nonlinear {
    pub(super) fn new(
        reversion: Reversion,
        sample: &SampleShape<'_>,
        options: &TestOptions,
    ) -> Result<Nonlinear> {
        let trend = options.trend.unwrap_or_default();
        let (name, tested, restriction, law) = match reversion {
            Reversion::Exponential => (
                "kss",
                1,
                Restriction::One(0),
                NullLaw::Tabulated(&KSS_LIMITS[effective_terms(trend, sample)]),
            ),
            _ => ("enders-granger", 2, Restriction::From(0), NullLaw::Unknown),
        };
        let regression = Augmented {
            intercepts: 0,
            trend: false,
            tested,
            skipped: usize::from(reversion == Reversion::Momentum),
            lags: LagSearch::new(
                name,
                sample,
                (1, tested + trend.terms()),
                LagChoice::Aic,
                options,
            )?,
            restrictions: vec![restriction],
        };
        Ok(Nonlinear {
            reversion,
            trend,
            regression,
            n: sample.n,
            law,
        })
    }

    /// Leaves the regression in `plain.fit`, and returns its lags.
    fn fit(&self, values: &[f64], plain: &mut Plain) -> Result<usize, Failure> {
        let Plain {
            fit,
            detrended,
            columns,
            squares,
            ..
        } = plain;
        let slope = detrend(values, self.trend.terms(), fit, detrended);
        // Steps of the values themselves keep their ties, which decide regimes.
        let step = |t: usize| values[t + 1] - values[t] - slope;
        let is_upper = |t: usize| match self.reversion {
            Reversion::Momentum => t > 0 && step(t - 1) >= 0.0,
            _ => detrended[t] >= 0.0,
        };
        let rows = 0..self.n - 1;
        columns.clear();
        columns.extend(rows.clone().map(step));
        if self.reversion == Reversion::Exponential {
            columns.extend(detrended[rows].iter().map(|x| x * x * x));
        } else {
            for upper in [true, false] {
                if !(self.regression.skipped..rows.end).any(|t| is_upper(t) == upper) {
                    return Err(ONE_REGIME);
                }
                columns.extend(rows.clone().map(|t| {
                    if is_upper(t) == upper {
                        detrended[t]
                    } else {
                        0.0
                    }
                }));
            }
        }
        let (response, tested) = columns.split_at(self.n - 1);
        self.regression
            .fit(Columns { response, tested }, fit, squares)
    }
}

impl LaneStatistic for Nonlinear {
    fn room(&self) -> usize {
        self.regression.tested * (self.n - 1) + self.regression.room()
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, mut walk: Walk<'_, R>, scratch: &mut [R]) -> R {
        walk.detrend(self.trend.terms());
        let (rows, zero) = (self.n - 1, walk.squares.constant(0.0));
        let (tested, scratch) = scratch.split_at_mut(self.regression.tested * rows);
        let (upper, lower) = tested.split_at_mut(rows);
        if self.reversion == Reversion::Exponential {
            for (cube, &x) in upper.iter_mut().zip(&*walk.levels) {
                *cube = x * x * x;
            }
        } else {
            let switch = if self.reversion == Reversion::Momentum {
                &*walk.steps
            } else {
                &*walk.levels
            };
            for (t, &switch) in (self.regression.skipped..rows).zip(switch) {
                upper[t] = R::select(switch.less(zero), zero, walk.levels[t]);
                lower[t] = walk.levels[t] - upper[t];
            }
        }
        let (response, mut parts) = (&*walk.steps, [zero]);
        self.regression.across(
            Columns { response, tested },
            walk.squares,
            scratch,
            &mut parts,
        );
        parts[0]
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        self.fit(values, plain)?;
        Ok(self.regression.statistics(plain))
    }
}

impl Statistic for Nonlinear {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![match self.reversion {
            Reversion::Exponential => Part::new("t", TestTail::Lower, self.law),
            _ => Part::new("phi", TestTail::Upper, self.law),
        }]
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let lags = self.fit(values, plain)?;
        let (title, hypothesis) = match self.reversion {
            Reversion::Exponential => (
                "Kapetanios-Shin-Snell test",
                "a unit root, against a stationary exponential STAR",
            ),
            Reversion::Threshold => (
                "Enders-Granger test",
                "a unit root, against reversion that differs above and below",
            ),
            Reversion::Momentum => (
                "Enders-Granger test",
                "a unit root, against reversion that differs after a rise and a fall",
            ),
        };
        let fit = &mut plain.fit;
        let description = self
            .regression
            .lags
            .describe(Description::new(title, hypothesis, fit.rows()), lags);
        let description = description
            .with("trend", self.trend)
            .with_form(1, self.reversion == Reversion::Momentum);
        if self.reversion == Reversion::Exponential {
            return Ok(description);
        }
        let ([upper, lower], size) = ([0, 1].map(|at| fit.coefficients()[lags + at]), lags + 2);
        let v = &fit.covariance()[lags * size + lags..];
        let symmetry = (upper - lower) * (upper - lower) / (v[0] - 2.0 * v[1] + v[size + 1]);
        let p_value = NullLaw::F(1, fit.rows() - size).p_value(symmetry, TestTail::Upper);
        let mut description = description
            .with("rho_upper", upper)
            .with("rho_lower", lower)
            .with("symmetry_f", symmetry)
            .with("symmetry_p_value", p_value);
        description.notes.push("The p-value of symmetry is from the F law, and holds only if the unit root is rejected.".to_owned());
        Ok(description)
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        Ok(random_walk(standard_differences(series)))
    }
}
