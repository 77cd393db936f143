//! The sup-LR of Lo and Zivot (2001), and the third-order tests of Teräsvirta and Yang (2014).

use std::ops::RangeInclusive;

use fearless_simd::Level;

use super::THRESHOLD_VAR;
use crate::error::Result;
use crate::estimate::switch::SwitchSeries;
use crate::estimate::system::sample::SystemSample;
use crate::estimate::system::thresholds::Cuts;
use crate::estimate::system::{Design, Scatter, SystemCriterion};
use crate::estimate::threshold::{fewest_rows, limits};
use crate::inference::intercepts::mean_form;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::options::TestOptions;
use crate::inference::registry::Entry;
use crate::inference::statistic::{Description, Failure, Part, SampleShape};
use crate::model::system::{MAX_ORDER, cholesky};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::sample::{mean, variance};
use crate::series::Series;

const NO_THRESHOLD: Failure =
    Failure("no threshold leaves both regimes enough rows that are not collinear");
const NO_PRODUCTS: Failure = Failure("the products with the switch add nothing, or fit exactly");

/// A test with all its settings, and the series that they were chosen for.
pub(crate) struct SystemTest {
    pub sample: SystemSample,
    pub order: usize,
    /// The position of the first tested row.
    pub first: usize,
    pub delays: RangeInclusive<usize>,
    /// The position of the series that switches.
    column: usize,
    window: Option<usize>,
    momentum: bool,
    /// That of a threshold; none for a smooth transition.
    trim: Option<f64>,
}

pub(crate) struct Statistics {
    pub parts: Vec<Part>,
    pub values: Vec<f64>,
    delay: usize,
    threshold: Option<f64>,
}

impl SystemTest {
    pub(crate) fn new(
        entry: &Entry,
        series: &[Series],
        options: &TestOptions,
    ) -> Result<SystemTest> {
        let sample = SystemSample::new(series, options.intercept)?;
        mean_form(&SampleShape::of(&sample.series[0]), options)?;
        let order = match limits::order_of("order", &options.order, (0, 1), MAX_ORDER)? {
            Some(order) => order,
            None => sample.best_order(1..=sample.usual_max_order(), 2.0)?,
        };
        let is_threshold = entry.name == THRESHOLD_VAR.name;
        let delays = limits::delays(
            options.delay,
            options.max_delay,
            if is_threshold { order.max(1) } else { 1 },
        )?;
        let column = sample.position(options.switch_column.as_deref())?;
        let first = order.max(
            sample
                .switch(column, options.window, options.momentum)?
                .first(*delays.end()),
        );
        // The three powers of the switch cost as many columns as three more regimes.
        sample.check_length(order, first, if is_threshold { 2 } else { 4 })?;
        let trim = is_threshold
            .then(|| limits::check_trim(options.trim.unwrap_or(0.15), 2))
            .transpose()?;
        Ok(SystemTest {
            sample,
            order,
            first,
            delays,
            column,
            window: options.window,
            momentum: options.momentum,
            trim,
        })
    }

    fn switch<'a>(&self, sample: &'a SystemSample) -> SwitchSeries<'a> {
        let series = &sample.series[self.column];
        SwitchSeries {
            window: self.window.unwrap_or(1),
            difference: self.momentum,
            ..SwitchSeries::own(series.name(), series.values())
        }
    }

    /// The statistics of a sample that has the shape of its own.
    pub(crate) fn on(&self, sample: &SystemSample, level: Level) -> Result<Statistics, Failure> {
        match self.trim {
            Some(trim) => self.sup_lr(sample, trim, level),
            None => self.third_order(sample),
        }
    }

    /// The largest n (ln det S0 - ln det S1) over thresholds and delays.
    fn sup_lr(
        &self,
        sample: &SystemSample,
        trim: f64,
        level: Level,
    ) -> Result<Statistics, Failure> {
        // Where the switch is seasonal itself, a regime may lack a season. No model is written, so that
        // intercept is not missed.
        let design = Design {
            optional: sample.intercepts,
            ..sample.design(self.order, self.first)
        };
        let switches = self.switch(sample).delayed(self.first, self.delays.clone());
        let linear = design.scatter().ok_or(Failure::COLLINEAR)?.log_det();
        let cuts = Cuts::of_each(&design, &switches, fewest_rows(trim, design.len()), level);
        let splits =
            self.delays.clone().zip(cuts).filter_map(|(delay, cuts)| {
                Some((delay, cuts.best_of_two(SystemCriterion::LogDet)?))
            });
        let (delay, split) = splits
            .min_by(|a, b| a.1.value.total_cmp(&b.1.value))
            .ok_or(NO_THRESHOLD)?;
        Ok(Statistics {
            parts: vec![Part::new("sup-LR", TestTail::Upper, NullLaw::Unknown)],
            values: vec![linear - split.value],
            delay,
            threshold: Some(split.thresholds[0]),
        })
    }

    /// The tests of the regressors times the first three powers of the switch, at the delay where
    /// Rao's F is largest.
    fn third_order(&self, sample: &SystemSample) -> Result<Statistics, Failure> {
        // The rounding of a large mean could hide that a product repeats a lag.
        let centred = |series: &Series| {
            let centre = mean(series.values());
            series.values().iter().map(|it| it - centre).collect()
        };
        let sample = sample.with_values(sample.series.iter().map(centred));
        let (design, switches) = (
            sample.design(self.order, self.first),
            self.switch(&sample)
                .delayed(self.first, self.delays.clone()),
        );
        design.scatter().ok_or(Failure::COLLINEAR)?;
        let at_delay = |(delay, switch): (usize, Vec<f64>)| {
            let (centre, sd) = (mean(&switch), variance(&switch).sqrt());
            let added = AddedColumns::new(&design, |fit| {
                let mut power = vec![1.0; switch.len()];
                for _ in 0..3 {
                    power
                        .iter_mut()
                        .zip(&switch)
                        .for_each(|(power, z)| *power *= (z - centre) / sd);
                    (0..design.regressors).for_each(|at| {
                        _ = fit.push_from(design.column(at).zip(&power).map(|(x, z)| x * z))
                    });
                }
            })?;
            let is_searched = self.delays.start() < self.delays.end();
            let part = |(name, law, value)| {
                (
                    Part::new(
                        name,
                        TestTail::Upper,
                        if is_searched { NullLaw::Unknown } else { law },
                    ),
                    value,
                )
            };
            let (parts, values) = added.statistics().into_iter().map(part).unzip();
            Some(Statistics {
                parts,
                values,
                delay,
                threshold: None,
            })
        };
        let each = self.delays.clone().zip(switches).filter_map(at_delay);
        each.max_by(|a, b| a.values[0].total_cmp(&b.values[0]))
            .ok_or(NO_PRODUCTS)
    }

    pub(super) fn describe(&self, found: &Statistics) -> Description {
        let (title, hypothesis) = match self.trim {
            Some(_) => (
                "Sup-LR test",
                "a linear VAR, against two regimes parted by a threshold",
            ),
            None => (
                "Vector linearity test",
                "a linear VAR, against a smooth transition",
            ),
        };
        let switch = self.switch(&self.sample);
        let mut description = Description::new(title, hypothesis, self.sample.len() - self.first)
            .with("order", self.order)
            .with_form(self.sample.intercepts, self.momentum)
            .with("switch_column", &switch.name)
            .with("delay", found.delay);
        if switch.window > 1 {
            description = description.with("window", switch.window);
        }
        if let Some(trim) = self.trim {
            description = description
                .with("trim", trim)
                .with("threshold", found.threshold);
        }
        if self.delays.start() < self.delays.end() {
            description.notes.push(format!(
                "The delay is the best of 1 to {}.",
                self.delays.end()
            ));
        }
        description
    }
}

/// What further regressors do to the residuals of a system.
pub(crate) struct AddedColumns {
    /// The rank that they add, and the degrees of freedom that are left.
    added: usize,
    left: usize,
    before: Scatter,
    after: Scatter,
}

impl AddedColumns {
    /// None if the columns that `add` pushes are redundant, or leave collinear residuals.
    pub(crate) fn new(
        design: &Design,
        add: impl FnOnce(&mut LeastSquares),
    ) -> Option<AddedColumns> {
        let mut fit = design.projection();
        let (rank, before) = (fit.rank(), Scatter::of(&design.residuals(&mut fit))?);
        add(&mut fit);
        let (added, left, after) = (
            fit.rank() - rank,
            design.len() - fit.rank(),
            Scatter::of(&design.residuals(&mut fit))?,
        );
        (added > 0 && left >= design.responses).then_some(AddedColumns {
            added,
            left,
            before,
            after,
        })
    }

    /// The trace of S0^-1 S1, which is the sum of squares of L0^-1 L1 for Cholesky factors L.
    fn trace(&self) -> Option<f64> {
        let (before, after) = (
            cholesky(&self.before.covariance()).ok()?,
            cholesky(&self.after.covariance()).ok()?,
        );
        let of_column = |column: usize| {
            let mut solved = vec![0.0; column];
            for (row, own) in before.iter().zip(&after).skip(column) {
                let known: f64 = row.iter().zip(&solved).map(|(a, b)| a * b).sum();
                solved.push((own[column] - known) / row[solved.len()]);
            }
            solved.iter().map(|it| it * it).sum::<f64>()
        };
        Some((0..before.len()).map(of_column).sum())
    }

    /// Rao's F, the LM statistic, its rescaled F form, and Bartlett's form of Wilks's lambda.
    pub(crate) fn statistics(&self) -> [(&'static str, NullLaw, f64); 4] {
        let (size, n) = (self.before.products.len().isqrt(), self.before.rows as f64);
        let (k, q, df) = (size as f64, self.added as f64, size * self.added);
        let log_ratio = (self.before.log_det() - self.after.log_det()) / n;
        let lm = n * (k - self.trace().unwrap_or(f64::NAN));
        let rows = self.left as f64 - (k - q + 1.0) / 2.0;
        let root = if k * k + q * q > 5.0 {
            ((k * k * q * q - 4.0) / (k * k + q * q - 5.0)).sqrt()
        } else {
            1.0
        };
        let below = rows * root - (k * q - 2.0) / 2.0;
        [
            (
                "Rao",
                NullLaw::FractionalF(df, below),
                libm::expm1(log_ratio / root) * below / (k * q),
            ),
            ("LM", NullLaw::ChiSquared(df), lm),
            (
                "rescaled",
                NullLaw::F(df, size * self.left),
                lm * self.left as f64 / (k * q * n),
            ),
            ("Bartlett", NullLaw::ChiSquared(df), rows * log_ratio),
        ]
    }
}
