//! Statistics computed across SIMD lanes, with a careful twin for the series that need it.

use fearless_simd::Level;

use crate::inference::statistic::{Batch, Failure, Outcomes};
use crate::numeric::cross_products::TRUSTED_SHARE;
use crate::numeric::lanes::{Lanes, Scratch, lane_dot, vectorized};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::simd::{Vector, dispatch};

const STRAIGHT: Failure = Failure("the series is a straight line, or within rounding of one");

/// A statistic that is written once for any number of lanes. Its functions return the first part,
/// and leave part k of any others in `scratch[k]` or `plain.parts[k]`.
pub(super) trait LaneStatistic {
    /// The scratch values that `fast` needs.
    fn room(&self) -> usize;

    /// The statistic of each lane, or NaN where only `careful` can tell.
    fn fast<R: Lanes>(&self, walk: Walk<'_, R>, scratch: &mut [R]) -> R;

    /// The statistic of one series, whose largest value is near 1.
    fn careful(&self, values: &[f64], plain: &mut Plain) -> Result<f64, Failure>;
}

/// Series side by side, with their differences.
pub(super) struct Walk<'a, R> {
    pub levels: &'a mut [R],
    pub steps: &'a mut [R],
    /// The sum of the squared steps.
    pub squares: R,
}

/// Memory for a statistic of one series.
#[derive(Default)]
pub(super) struct Plain {
    pub fit: LeastSquares,
    pub spare: Scratch,
    pub parts: Vec<f64>,
    pub detrended: Vec<f64>,
    pub columns: Vec<f64>,
    pub squares: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Workspace {
    lanes: Scratch,
    scaled: Vec<f64>,
    plain: Plain,
}

impl Workspace {
    /// `values` in units that overflow nothing, once they are known not to be degenerate.
    pub(super) fn admit(&mut self, values: &[f64]) -> Result<(&[f64], &mut Plain), Failure> {
        refuse_degenerate(values)?;
        let scale = unit_scale(values);
        self.scaled.clear();
        self.scaled.extend(values.iter().map(|value| value * scale));
        Ok((&self.scaled, &mut self.plain))
    }

    pub(super) fn one(
        &mut self,
        statistic: &impl LaneStatistic,
        values: &[f64],
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        let (scratch, count) = (&mut self.lanes, parts.len());
        dispatch!(Level::new(), simd => {
            run(statistic, Vector::splat(simd, 0.0), values, (1, values.len()), scratch, (parts, count));
        });
        match parts[0].is_finite() {
            true => Ok(()),
            false => self.carefully(statistic, values, parts),
        }
    }

    pub(super) fn carefully(
        &mut self,
        statistic: &impl LaneStatistic,
        values: &[f64],
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        let (values, plain) = self.admit(values)?;
        parts[0] = statistic.careful(values, plain)?;
        parts[1..].copy_from_slice(plain.parts.get(1..).unwrap_or_default());
        Ok(())
    }

    pub(super) fn batch(
        &mut self,
        statistic: &impl LaneStatistic,
        batch: Batch<'_>,
        column: &mut Vec<f64>,
        outcomes: &mut Outcomes<'_>,
    ) {
        dispatch!(batch.level, simd => {
            run_all(statistic, Vector::splat(simd, 0.0), batch, &mut self.lanes, outcomes.values);
        });
        for lane in 0..batch.lanes {
            if outcomes.failures[lane].is_none()
                && !outcomes.lane(lane)[0].is_finite()
                && let Err(failure) =
                    self.carefully(statistic, batch.column(lane, column), outcomes.lane(lane))
            {
                outcomes.fail(lane, failure);
            }
        }
    }
}

#[inline(always)]
fn run_all<R: Lanes>(
    statistic: &impl LaneStatistic,
    zero: R,
    batch: Batch<'_>,
    scratch: &mut Scratch,
    results: &mut [f64],
) {
    let (parts, shape) = (
        results.len() / batch.lanes,
        (batch.width, batch.values.len() / batch.width),
    );
    for (position, results) in results.chunks_mut(R::WIDTH * parts).enumerate() {
        let values = &batch.values[position * R::WIDTH..];
        run(statistic, zero, values, shape, scratch, (results, parts));
    }
}

/// Writes the `parts` of each series, whose `n` steps lie `stride` apart, into `results`.
#[inline(never)]
fn run<R: Lanes>(
    statistic: &impl LaneStatistic,
    zero: R,
    values: &[f64],
    (stride, n): (usize, usize),
    scratch: &mut Scratch,
    (results, parts): (&mut [f64], usize),
) {
    vectorized!(zero, {
        let (levels, rest) = scratch
            .get(2 * n - 1 + statistic.room(), zero)
            .split_at_mut(n);
        let (steps, rest) = rest.split_at_mut(n - 1);
        let mut last = load(zero, values, stride);
        levels[0] = last;
        for (t, (level, step)) in levels[1..].iter_mut().zip(steps.iter_mut()).enumerate() {
            *level = load(zero, &values[(t + 1) * stride..], stride);
            *step = *level - last;
            last = *level;
        }
        // Neither near a line, nor lost in the rounding of its level, nor out of range when cubed.
        let (squares, rise) = (lane_dot(steps, steps), last - levels[0]);
        let variation = squares - rise * rise / zero.constant((n - 1) as f64);
        let ordinary = (squares * zero.constant(TRUSTED_SHARE)).less(variation)
            & (last * last * zero.constant(1e-16 * n as f64)).less(squares)
            & zero.constant(1e-90).less(squares)
            & squares.less(zero.constant(1e90));
        let walk = Walk {
            levels,
            steps,
            squares,
        };
        let (first, mut group) = (statistic.fast(walk, rest).only(ordinary), [0.0; 8]);
        for part in 0..parts {
            if part == 0 { first } else { rest[part] }.write(&mut group);
            for (lane, value) in results.chunks_exact_mut(parts).zip(group) {
                lane[part] = value;
            }
        }
    })
}

/// A stride of 1 means a lone series, which goes into every lane.
#[inline(always)]
fn load<R: Lanes>(zero: R, values: &[f64], stride: usize) -> R {
    if stride == 1 {
        zero.constant(values[0])
    } else {
        zero.read(values)
    }
}

/// The power of two that brings the largest value near 1, and so rounds nothing.
pub(crate) fn unit_scale(values: &[f64]) -> f64 {
    let largest = values
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.abs()));
    libm::scalbn(1.0, -libm::frexp(largest).1.clamp(-1000, 1000))
}

/// Refuses a series whose differences are all alike, to six digits or to its own rounding.
pub(crate) fn refuse_degenerate(values: &[f64]) -> Result<(), Failure> {
    const ROUNDING: f64 = 4.0 * f64::EPSILON;
    let (scale, count) = (unit_scale(values), (values.len() - 1) as f64);
    let steps = || {
        values
            .windows(2)
            .map(|pair| pair[1] * scale - pair[0] * scale)
    };
    let mean = steps().sum::<f64>() / count;
    let spread = (steps()
        .map(|step| (step - mean) * (step - mean))
        .sum::<f64>()
        / count)
        .sqrt();
    if spread > ROUNDING.max(1e-6 * mean.abs()) {
        Ok(())
    } else if mean.abs() * count <= ROUNDING {
        Err(Failure::CONSTANT)
    } else {
        Err(STRAIGHT)
    }
}

/// The computing half of `Statistic`, for a type that implements [`LaneStatistic`].
macro_rules! computed_across_lanes {
    () => {
        type Workspace = Workspace;

        fn workspace(&self) -> Workspace {
            Workspace::default()
        }

        fn compute(
            &self,
            values: &[f64],
            workspace: &mut Workspace,
            parts: &mut [f64],
        ) -> Result<(), Failure> {
            workspace.one(self, values, parts)
        }

        fn compute_batch(
            &self,
            batch: Batch<'_>,
            workspace: &mut Workspace,
            column: &mut Vec<f64>,
            outcomes: &mut Outcomes<'_>,
        ) {
            workspace.batch(self, batch, column, outcomes);
        }
    };
}
pub(super) use computed_across_lanes;
