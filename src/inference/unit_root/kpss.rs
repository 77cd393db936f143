//! The test of stationarity of Kwiatkowski, Phillips, Schmidt and Shin (1992).
//!
//! With S the running sum of the detrended series, eta = sum S^2 / (n^2 s2), where s2 is the
//! long-run variance with Bartlett weights 1 - j / (lags + 1).

use super::SHORTEST;
use super::detrend::{detrend, mean_or_line};
use super::lanes::{LaneStatistic, Plain, Walk, Workspace, computed_across_lanes};
use crate::error::{Error, Result};
use crate::estimate::threshold::limits::{MAX_ORDER, order_of};
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{TestOptions, Trend};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::model::spec::VariableSpec;
use crate::model::values::Lags;
use crate::numeric::lanes::{Lanes, lane_dot, vectorized};
use crate::numeric::least_squares::dot;
use crate::series::Series;

/// The paper's Table 1, around a level and around a trend.
const LIMITS: [[(f64, f64); 3]; 2] = [
    [(0.10, 0.347), (0.05, 0.463), (0.01, 0.739)],
    [(0.10, 0.119), (0.05, 0.146), (0.01, 0.216)],
];

pub(super) struct Kpss {
    trend: Trend,
    n: usize,
    /// None if each series chooses its own.
    lags: Option<usize>,
    /// The autocovariances on which that choice rests.
    pilot: usize,
    /// Of the autoregression from which p-values are simulated.
    order: usize,
}

pub(super) fn prepare(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    Ok(Box::new(Kpss::new(sample, options)?))
}

impl Kpss {
    pub(super) fn new(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Kpss> {
        let lags = options.lags.map(|it| it.bandwidth("kpss", sample.n));
        let lags = lags.transpose()?;
        sample.require(SHORTEST, "`kpss`")?;
        if let Some(lags) = lags {
            sample.require(
                lags.saturating_add(3),
                format_args!("`kpss` with {lags} lags"),
            )?;
        }
        let order = order_of("order", &options.order, (0, 1), MAX_ORDER)?.unwrap_or(0);
        sample.require(
            SHORTEST + 3 * order,
            format_args!("`kpss` with --order {order}"),
        )?;
        Ok(Kpss {
            trend: mean_or_line("kpss", options)?,
            n: sample.n,
            lags,
            pilot: libm::pow(sample.n as f64, 2.0 / 9.0) as usize,
            order,
        })
    }

    /// The rule of Hobijn, Franses and Ooms (2004), from the ratio of sum 2 j g[j] to
    /// g[0] + sum 2 g[j] over the pilot's autocovariances g. With n - 2 lags or more, eta would be
    /// nearly or exactly 1/2, whatever the series.
    fn lags_at(&self, ratio: f64) -> usize {
        // Counting up to the cube root is several times as fast as taking it.
        let cube = |x: f64| x * x * x;
        let bound = cube(1.1447) * ratio * ratio * self.n as f64;
        (1..self.n - 2)
            .take_while(|&lags| cube(lags as f64) <= bound)
            .count()
    }

    fn detrended<'a>(&self, values: &[f64], plain: &'a mut Plain) -> &'a [f64] {
        plain.columns.clear();
        plain
            .columns
            .extend(values.iter().map(|value| value - values[0]));
        detrend(
            &plain.columns,
            self.trend.terms(),
            &mut plain.fit,
            &mut plain.detrended,
        );
        &plain.detrended
    }

    fn lags_of(&self, detrended: &[f64]) -> usize {
        self.lags.unwrap_or_else(|| {
            let twice = |lag: usize| 2.0 * products(detrended, lag);
            let weighted: f64 = (1..=self.pilot).map(|lag| lag as f64 * twice(lag)).sum();
            self.lags_at(
                weighted / (products(detrended, 0) + (1..=self.pilot).map(twice).sum::<f64>()),
            )
        })
    }

    #[inline(never)]
    fn lags_across<R: Lanes>(&self, detrended: &[R]) -> [usize; 8] {
        vectorized!(detrended[0], {
            let mut plain = lane_dot(detrended, detrended);
            let (mut weighted, mut ratios) = (plain.constant(0.0), [0.0; 8]);
            for lag in 1..=self.pilot {
                let sum = lane_dot(&detrended[lag..], &detrended[..self.n - lag]);
                plain = sum.fma(sum.constant(2.0), plain);
                weighted = sum.fma(sum.constant(2.0 * lag as f64), weighted);
            }
            (weighted / plain).write(&mut ratios);
            std::array::from_fn(|lane| {
                if lane < R::WIDTH {
                    self.lags_at(ratios[lane])
                } else {
                    0
                }
            })
        })
    }
}

fn products(values: &[f64], lag: usize) -> f64 {
    dot(&values[lag..], &values[..values.len() - lag])
}

/// n (lags + 1) s2 is the sum of squares of the sums over every window of `width` = lags + 1,
/// those that overhang an end included. So it takes one pass over the running sums, which end at 0.
#[inline(never)]
fn window_squares<R: Lanes>(sums: &[R], width: usize) -> R {
    vectorized!(sums[0], {
        let (head, tail) = (&sums[..width], &sums[sums.len() - width..]);
        let mut squares = [sums[0].constant(0.0); 4];
        (squares[1], squares[2]) = (lane_dot(head, head), lane_dot(tail, tail));
        let (later, later_rest) = sums[width..].as_chunks::<4>();
        let (earlier, earlier_rest) = sums[..sums.len() - width].as_chunks::<4>();
        for (a, b) in later.iter().zip(earlier) {
            for at in 0..4 {
                squares[at] = (a[at] - b[at]).fma(a[at] - b[at], squares[at]);
            }
        }
        for (&a, &b) in later_rest.iter().zip(earlier_rest) {
            squares[0] = (a - b).fma(a - b, squares[0]);
        }
        (squares[0] + squares[1]) + (squares[2] + squares[3])
    })
}

impl LaneStatistic for Kpss {
    fn room(&self) -> usize {
        0
    }

    #[inline(always)]
    fn fast<R: Lanes>(&self, mut walk: Walk<'_, R>, _: &mut [R]) -> R {
        // A level that dwarfs the steps would leave the rounding of its mean in the running sums.
        let ordinary =
            (walk.levels[0] * walk.levels[0] * walk.squares.constant(1e-8 * self.n as f64))
                .less(walk.squares);
        walk.detrend(self.trend.terms());
        let lags = match self.lags {
            Some(lags) => [lags; 8],
            None => self.lags_across(walk.levels),
        };
        let mut running = walk.squares.constant(0.0);
        for level in walk.levels.iter_mut() {
            running = running + *level;
            *level = running;
        }
        let widths = running.read(&lags.map(|lags| (lags + 1) as f64));
        let mut windows = running;
        for lane in (0..R::WIDTH).filter(|&lane| !lags[..lane].contains(&lags[lane])) {
            let wanted = widths.equals(widths.constant((lags[lane] + 1) as f64));
            windows = R::select(wanted, window_squares(walk.levels, lags[lane] + 1), windows);
        }
        (lane_dot(walk.levels, walk.levels) * widths / (windows * widths.constant(self.n as f64)))
            .only(ordinary)
    }

    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure> {
        let detrended = self.detrended(values, plain);
        let lags = self.lags_of(detrended);
        let weighted =
            |lag: usize| (1.0 - lag as f64 / (lags + 1) as f64) * products(detrended, lag);
        let long_run = products(detrended, 0) + 2.0 * (1..=lags).map(weighted).sum::<f64>();
        let sums = detrended.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        Ok(sums.map(|sum| sum * sum).sum::<f64>() / (self.n as f64 * long_run))
    }
}

impl Statistic for Kpss {
    computed_across_lanes!();

    fn parts(&self) -> Vec<Part> {
        vec![Part::new(
            "eta",
            TestTail::Upper,
            NullLaw::Tabulated(&LIMITS[self.trend.terms() - 1]),
        )]
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (values, plain) = workspace.admit(series.values())?;
        let hypothesis = match self.trend {
            Trend::Linear => "stationarity around a trend, against a unit root",
            _ => "stationarity, against a unit root",
        };
        let mut description = Description::new("KPSS test", hypothesis, self.n)
            .with("lags", self.lags_of(self.detrended(values, plain)));
        if self.lags.is_none() {
            description = description.with("lags_by", "hobijn");
        }
        if self.order > 0 {
            description = description.with("order", self.order);
        }
        Ok(description.with("trend", self.trend))
    }

    /// Least squares understates persistence, which would make the test reject too often. So the
    /// coefficients' sum gets its first-order bias back, as far as 1 - 1 / n.
    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        let mut workspace = Workspace::default();
        let (values, plain) = workspace.admit(series.values())?;
        let (values, order) = (self.detrended(values, plain).to_vec(), self.order);
        let fit = &mut plain.fit;
        fit.start(&values[order..]);
        fit.push_constant();
        if !(1..=order).all(|lag| fit.push(&values[order - lag..self.n - lag])) || fit.is_exact() {
            return Err(Error::from(super::regression::FOLLOWS_ITS_PAST).remedy("lower --order"));
        }
        let mut ar = fit.coefficients()[1..].to_vec();
        let (sum, terms, n) = (
            ar.iter().sum::<f64>(),
            self.trend.terms() as f64,
            self.n as f64,
        );
        if let Some(first) = ar.first_mut() {
            *first += (sum + (terms + (terms + 2.0) * sum) / n).min(1.0 - 1.0 / n) - sum;
        }
        let sigma = (fit.ssr() / fit.rows() as f64).sqrt();
        let standard = |values: &[f64]| Vec::from_iter(values.iter().map(|value| value / sigma));
        Ok(Null {
            name: match order {
                0 => "white noise".to_owned(),
                _ => format!("the fitted AR({order}), corrected for bias,"),
            },
            variable: VariableSpec {
                ar: (order > 0).then_some(Lags::Dense(ar)),
                ..VariableSpec::default()
            },
            lead: standard(&values[..order]),
            residuals: standard(fit.residuals()),
        })
    }
}
