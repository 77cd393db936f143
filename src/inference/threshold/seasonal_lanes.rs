//! The seasonal tests of a linear model across SIMD lanes, from the cross-products of the lags.
//!
//! A lane whose cross-products lose too many digits gets NaN, and goes to the plain regressions.

use crate::estimate::threshold::EquationForm;
use crate::inference::statistic::Batch;
use crate::numeric::cross_products::{back_substitute, decompose, lagged_products};
use crate::numeric::lanes::{Lanes, Scratch, vectorized};
use crate::numeric::simd::{Vector, dispatch};

pub(super) struct Design {
    equation: EquationForm,
    /// The gapped lags, then those in the gaps if they are tested, then 0 for the response.
    lags: Vec<usize>,
    gapped: usize,
    products: usize,
    /// Whether the gaps are measured against the gapped fit's variance, as in C1*.
    is_lm: bool,
}

impl Design {
    pub(super) fn new(
        equation: EquationForm,
        (gaps, products): (usize, usize),
        is_lm: bool,
    ) -> Design {
        let left_out = (1..=equation.reach()).filter(|lag| lag % equation.seasons > equation.order);
        let lags = equation.lags().chain(left_out.take(gaps)).chain([0]);
        Design {
            equation,
            lags: lags.collect(),
            gapped: equation.lags().count(),
            products,
            is_lm,
        }
    }

    /// Writes each live lane's statistics of the gaps and of the products.
    pub(super) fn batch(&self, batch: Batch<'_>, scratch: &mut Scratch, out: &mut [[f64; 2]]) {
        dispatch!(batch.level, simd => self.groups(Vector::splat(simd, 0.0), batch, scratch, out));
    }

    #[inline(always)]
    fn groups<R: Lanes>(&self, zero: R, batch: Batch, scratch: &mut Scratch, out: &mut [[f64; 2]]) {
        let mut lanes = [0.0; 8];
        for (group, out) in out.chunks_mut(R::WIDTH).enumerate() {
            let both = self.group(zero, batch, group * R::WIDTH, scratch);
            for (which, statistic) in both.into_iter().enumerate() {
                statistic.write(&mut lanes);
                (out.iter_mut().zip(lanes)).for_each(|(pair, value)| pair[which] = value);
            }
        }
    }

    #[inline(never)]
    fn group<R: Lanes>(&self, zero: R, batch: Batch, lane: usize, scratch: &mut Scratch) -> [R; 2] {
        let (n, span) = (batch.values.len() / batch.width, self.equation.reach() + 1);
        let (size, gapped, rows) = (self.lags.len(), self.gapped, (n + 1 - span) as f64);
        let wald = (self.products + 1) * (self.products + 1 + gapped);
        let room = scratch.get(n + span * (span + 1) + size * size + wald, zero);
        let (series, room) = room.split_at_mut(n);
        let (products, room) = room.split_at_mut(span * (span + 1));
        let (cells, room) = room.split_at_mut(size * size);
        let level = load_centred(&batch.values[lane..], batch.width, series);
        let gross = self.fill(series, products, cells);
        let trusted = decompose(
            cells,
            size,
            size,
            #[inline(always)]
            |_, _| gross,
        );
        vectorized!(zero, {
            let last = (size - 1) * size;
            let mut explained = zero;
            for column in gapped..size - 1 {
                explained = cells[last + column].fma(cells[column * size + size - 1], explained);
            }
            let (full, over) = (cells[last + size - 1], |count| zero.constant(count));
            let restricted = full + explained;
            let of_gaps = match self.is_lm {
                true => explained / (restricted / over(rows)),
                false => explained / (full / over(rows - size as f64)),
            };
            let of_products = match self.products {
                0 => zero,
                _ => self.wald(cells, room) / (restricted / over(rows - 1.0 - gapped as f64)),
            };
            // Neither lost in the rounding of its level, nor out of range when squared.
            let ordinary = (level * level * over(1e-12 * rows)).less(gross)
                & over(1e-90).less(gross)
                & gross.less(over(1e90));
            [of_gaps.only(trusted & ordinary), of_products]
        })
    }

    /// Fills `cells` with the columns' centred cross-products, and returns the series' squares.
    /// `products` holds them by lag, and then each lag's sum.
    #[inline(never)]
    fn fill<R: Lanes>(&self, series: &[R], products: &mut [R], cells: &mut [R]) -> R {
        vectorized!(series[0], {
            let (end, reach) = (series.len(), self.equation.reach());
            let (products, sums) = products.split_at_mut((reach + 1) * (reach + 1));
            lagged_products(
                series,
                reach,
                #[inline(always)]
                |lag, other, sum| products[lag * (reach + 1) + other] = sum,
            );
            let mut gross = products[0];
            sums[0] = gross.constant(0.0);
            for &value in &series[..reach] {
                // The whole series sums to 0.
                sums[0] = sums[0] - value;
                gross = value.fma(value, gross);
            }
            for lag in 1..=reach {
                sums[lag] = sums[lag - 1] + series[reach - lag] - series[end - lag];
            }
            let share = gross.constant(1.0 / (end - reach) as f64);
            for (row, &one) in self.lags.iter().enumerate() {
                for (column, &other) in self.lags[..=row].iter().enumerate() {
                    let product = products[one.min(other) * (reach + 1) + one.max(other)];
                    cells[row * self.lags.len() + column] =
                        product - sums[one] * sums[other] * share;
                }
            }
            gross
        })
    }

    /// h' (H (X'X)^-1 H')^-1 h for h = a(is + l) + a(is) a(l), from the decomposed `cells`.
    #[inline(never)]
    fn wald<R: Lanes>(&self, cells: &[R], room: &mut [R]) -> R {
        vectorized!(cells[0], {
            let (size, gapped, count) = (self.lags.len(), self.gapped, self.products);
            let (a, room) = room.split_at_mut(gapped);
            let (slopes, bordered) = room.split_at_mut(count * gapped);
            a.copy_from_slice(&cells[(size - 1) * size..][..gapped]);
            back_substitute(cells, size, a);
            let (equation, zero) = (self.equation, cells[0].constant(0.0));
            bordered.fill(zero);
            for at in 0..count {
                let lag = at % equation.order + 1;
                let season = (at / equation.order + 1) * equation.seasons;
                let (ordinary, seasonal) = (equation.place(lag), equation.place(season));
                let both = equation.place(season + lag);
                bordered[count * (count + 1) + at] = a[seasonal].fma(a[ordinary], a[both]);
                // This row of H, times the inverse of L'.
                let (earlier, own) = slopes[..(at + 1) * gapped].split_at_mut(at * gapped);
                own.fill(zero);
                (own[ordinary], own[seasonal]) = (a[seasonal], a[ordinary]);
                own[both] = zero.constant(1.0);
                for row in 0..gapped {
                    for column in 0..row {
                        own[row] = own[row] - cells[row * size + column] * own[column];
                    }
                    let scaled = own[row] / cells[row * size + row];
                    let sums = &mut bordered[at * (count + 1)..];
                    for other in 0..at {
                        sums[other] = scaled.fma(earlier[other * gapped + row], sums[other]);
                    }
                    sums[at] = scaled.fma(own[row], sums[at]);
                }
            }
            let trusted = decompose(
                bordered,
                count + 1,
                count,
                #[inline(always)]
                |_, own| own,
            );
            (-bordered[count * (count + 2)]).only(trusted)
        })
    }
}

/// Copies series whose steps lie `stride` apart, less their means, and returns those.
#[inline(never)]
fn load_centred<R: Lanes>(values: &[f64], stride: usize, series: &mut [R]) -> R {
    vectorized!(series[0], {
        let (mut sum, mut left) = (series[0].constant(0.0), series[0].constant(0.0));
        for (step, value) in series.iter_mut().enumerate() {
            *value = sum.read(&values[step * stride..]);
            sum = sum + *value;
        }
        let count = sum.constant(series.len() as f64);
        let mean = sum / count;
        for value in series.iter_mut() {
            *value = *value - mean;
            left = left + *value;
        }
        // A second pass takes out what the rounding of a large mean left.
        let left = left / count;
        for value in series.iter_mut() {
            *value = *value - left;
        }
        mean
    })
}
