//! The auxiliary regressions, in which a cubic in the switch stands in for the transition.

use std::ops::Range;

use crate::estimate::smooth::{TransitionVariable, mean_and_sd};
use crate::estimate::switch::SwitchSeries;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::statistic::Failure;
use crate::model::TransitionShape;
use crate::numeric::least_squares::LeastSquares;

/// The fewest degrees of freedom that a test leaves to the residuals.
const FEWEST_LEFT: usize = 3;

#[derive(Default)]
pub(crate) struct Workspace {
    regression: LeastSquares,
    switch: Vec<f64>,
    seasonal_switch: Vec<f64>,
}

/// One test of linearity: that of a STAR, or with `seasonal` that of a SEASTAR.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Auxiliary {
    /// The number of intercepts: 1, or one per season.
    pub intercepts: usize,
    pub order: usize,
    pub source: TransitionVariable,
    /// The switch of the intercepts, where they have their own.
    pub seasonal: Option<TransitionVariable>,
}

impl Auxiliary {
    /// The names of the statistics, the joint one first.
    pub(crate) fn names(&self) -> &'static [&'static str] {
        match self.seasonal {
            None => &["LM3", "H04", "H03", "H02"],
            Some(_) => &["joint", "Fs", "Fc"],
        }
    }

    /// The position of the first row.
    pub(crate) fn first(&self, switch: &SwitchSeries) -> usize {
        let sources = self.seasonal.into_iter().chain([self.source]);
        sources
            .map(|source| source.first(switch))
            .fold(self.order, usize::max)
    }

    /// Whether the switch is a combination of the lags, so that its own powers are among their
    /// products with it.
    fn switch_is_regressor(&self, switch: &SwitchSeries) -> bool {
        let within = |delay| switch.first(delay) <= self.order;
        !switch.external && self.source.delay().is_some_and(within)
    }

    /// The regressors that each power of the switch adds.
    fn per_power(&self, switch: &SwitchSeries) -> usize {
        let redundant = self.seasonal.is_none() && self.switch_is_regressor(switch);
        self.intercepts + self.order - usize::from(redundant)
    }

    fn columns(&self, switch: &SwitchSeries) -> usize {
        self.intercepts + self.order + 3 * self.per_power(switch)
    }

    /// The shortest series that it can test.
    pub(crate) fn needed(&self, switch: &SwitchSeries) -> usize {
        self.first(switch) + self.columns(switch) + FEWEST_LEFT
    }

    /// The law of each statistic, on a series that is long enough.
    pub(crate) fn laws(&self, switch: &SwitchSeries, length: usize) -> Vec<NullLaw> {
        let left = length - self.first(switch) - self.columns(switch);
        let added = self.per_power(switch);
        let parts = match self.seasonal {
            None => (0..3)
                .map(|dropped| NullLaw::F(added, left + dropped * added))
                .collect(),
            Some(_) => vec![
                NullLaw::F(3 * self.intercepts, left),
                NullLaw::F(3 * self.order, left),
            ],
        };
        [vec![NullLaw::F(3 * added, left)], parts].concat()
    }

    /// The p-values of statistics under those laws.
    pub(crate) fn p_values(
        &self,
        switch: &SwitchSeries,
        length: usize,
        statistics: &[f64],
    ) -> Vec<f64> {
        let pairs = self.laws(switch, length).into_iter().zip(statistics);
        pairs
            .map(|(law, &f)| law.p_value(f, TestTail::Upper).unwrap_or(1.0))
            .collect()
    }

    /// Writes one F statistic per name.
    pub(crate) fn compute(
        &self,
        values: &[f64],
        switch: &SwitchSeries,
        workspace: &mut Workspace,
        statistics: &mut [f64],
    ) -> Result<(), Failure> {
        let rows = self.first(switch)..values.len();
        standardise(self.source, switch, rows.clone(), &mut workspace.switch)?;
        // Where the intercepts share the lags' switch, centring the lags leaves the span as it is
        // and keeps a large mean from costing digits.
        let centre = match self.seasonal {
            Some(source) => {
                standardise(source, switch, rows.clone(), &mut workspace.seasonal_switch)
                    .map(|()| 0.0)?
            }
            None => mean_and_sd(values).0,
        };
        let mut products = Products {
            test: self,
            values,
            rows,
            centre,
            regression: &mut workspace.regression,
        };
        products.start(&workspace.switch)?;
        let left = (products.rows.len() - self.columns(switch)) as f64;
        match self.seasonal {
            None => products.sequence(
                &workspace.switch,
                self.switch_is_regressor(switch),
                left,
                statistics,
            ),
            Some(_) => products.seasonal(
                &workspace.switch,
                &workspace.seasonal_switch,
                left,
                statistics,
            ),
        }
    }
}

/// Teräsvirta's rule, from the p-values of LM3, H04, H03 and H02: the transition is exponential
/// if the squares are what rejects most strongly.
pub(crate) fn suggested_shape(p_values: &[f64]) -> TransitionShape {
    if p_values[2] < p_values[1].min(p_values[3]) {
        TransitionShape::Exponential
    } else {
        TransitionShape::Logistic
    }
}

fn standardise(
    source: TransitionVariable,
    switch: &SwitchSeries,
    rows: Range<usize>,
    out: &mut Vec<f64>,
) -> Result<(), Failure> {
    out.clear();
    out.extend(source.values(switch, rows));
    let (mean, sd) = mean_and_sd(out);
    out.iter_mut()
        .for_each(|value| *value = (*value - mean) / sd);
    let varies = sd > 1e-12 * mean.abs();
    varies
        .then_some(())
        .ok_or(Failure("the switch is constant"))
}

/// A regression that gains the products of the linear model's columns with powers of a switch.
struct Products<'a> {
    test: &'a Auxiliary,
    values: &'a [f64],
    rows: Range<usize>,
    centre: f64,
    regression: &'a mut LeastSquares,
}

fn raised(value: f64, power: usize) -> f64 {
    [1.0, value, value * value, value * value * value][power]
}

impl Products<'_> {
    fn start(&mut self, switch: &[f64]) -> Result<(), Failure> {
        self.regression.start(&self.values[self.rows.clone()]);
        self.push_intercepts(switch, 0, 0);
        self.push_lags(switch, 0);
        self.check(0)
    }

    /// Which season comes first does not matter to the span, so rows are counted from the first.
    fn push_intercepts(&mut self, switch: &[f64], power: usize, skipped: usize) {
        let count = self.test.intercepts;
        for season in skipped..count {
            let seasons = (0..count).cycle();
            let cell = |(&z, own)| if own == season { raised(z, power) } else { 0.0 };
            self.regression
                .push_from(switch.iter().zip(seasons).map(cell));
        }
    }

    fn push_lags(&mut self, switch: &[f64], power: usize) {
        for lag in 1..=self.test.order {
            let pairs = self.values[self.rows.start - lag..].iter().zip(switch);
            self.regression
                .push_from(pairs.map(|(value, &z)| (value - self.centre) * raised(z, power)));
        }
    }

    fn check(&self, redundant: usize) -> Result<(), Failure> {
        if self.regression.rank() + redundant < self.regression.columns() {
            Err(Failure::COLLINEAR)
        } else if self.regression.is_exact() {
            Err(Failure::EXACT_FIT)
        } else {
            Ok(())
        }
    }

    /// LM3, then the F of each power given the lower ones, from the cubes down.
    fn sequence(
        &mut self,
        switch: &[f64],
        is_regressor: bool,
        left: f64,
        statistics: &mut [f64],
    ) -> Result<(), Failure> {
        let linear = self.regression.columns();
        for power in 1..=3 {
            let before = self.regression.columns();
            self.push_intercepts(switch, power, usize::from(is_regressor));
            self.push_lags(switch, power);
            let added = (self.regression.columns() - before) as f64;
            statistics[4 - power] =
                self.regression.explained_from(before) / added / self.regression.variance();
        }
        let added = (self.regression.columns() - linear) as f64;
        statistics[0] =
            self.regression.explained_from(linear) / added / (self.regression.ssr() / left);
        self.check(0)
    }

    /// The joint F, then that of each block with the other block kept.
    fn seasonal(
        &mut self,
        switch: &[f64],
        seasonal: &[f64],
        left: f64,
        statistics: &mut [f64],
    ) -> Result<(), Failure> {
        let linear = self.regression.columns();
        let (of_seasons, of_lags) = (3 * self.test.intercepts, 3 * self.test.order);
        (1..=3).for_each(|power| self.push_lags(switch, power));
        (1..=3).for_each(|power| self.push_intercepts(seasonal, power, 0));
        // A switch that is a combination of the lags puts its three powers in both blocks.
        self.check(3)?;
        let ssr = self.regression.ssr();
        let ratio = |gain: f64, added: usize| gain / added as f64 / (ssr / left);
        statistics[0] = ratio(self.regression.explained_from(linear), of_seasons + of_lags);
        statistics[1] = ratio(self.regression.explained_from(linear + of_lags), of_seasons);
        self.regression.truncate(linear);
        (1..=3).for_each(|power| self.push_intercepts(seasonal, power, 0));
        statistics[2] = ratio(self.regression.ssr() - ssr, of_lags);
        Ok(())
    }
}
