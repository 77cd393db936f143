//! De Gooijer and Vidiella-i-Anguera's tests of a seasonal lag structure, in each regime.
//!
//! C1 and C1* test the gapped equation against the full one, C2 tests the product against the
//! gapped equation, and C = C1 + C2 tests the product against the full one.

use super::seasonal_lanes::Design;
use super::seasonal_model::{SeasonalHypothesis, layout};
use super::{fitted_null, own_switch, unseasoned};
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::{EquationForm, LagStructure, RegimeLayout, limits};
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::numeric::lanes::Scratch;
use crate::numeric::least_squares::LeastSquares;
use crate::series::Series;

pub(crate) const OPTIONS: &[&str] = &["order", "seasonal_order", "intercept", "delay", "threshold"];

pub(crate) fn gaps(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(SeasonalHypothesis::Gaps, sample, options)
}

pub(crate) fn gaps_lm(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(SeasonalHypothesis::GapsLm, sample, options)
}

pub(crate) fn multiplicative(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(SeasonalHypothesis::Multiplicative, sample, options)
}

pub(crate) fn seasonality(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(SeasonalHypothesis::Both, sample, options)
}

fn prepare(
    kind: SeasonalHypothesis,
    sample: &SampleShape,
    options: &TestOptions,
) -> Result<Prepared> {
    limits::check_seasons(sample.seasons, &format!("the test {}", kind.symbol()))?;
    let (layout, chosen) = layout(kind, sample, options)?;
    let equations = layout.equations.iter().copied();
    if equations.clone().all(|e| kind.degrees_of_freedom(e) == 0) {
        let remedy = match kind {
            SeasonalHypothesis::Gaps | SeasonalHypothesis::GapsLm => {
                format!(" and an --order below {}", sample.seasons - 1)
            }
            SeasonalHypothesis::Multiplicative => " and an --order of at least 1".to_owned(),
            SeasonalHypothesis::Both => String::new(),
        };
        let cause = format!("these orders leave {} nothing to test", kind.symbol());
        return Err(
            Error::input(cause).remedy(format!("give a --seasonal-order of at least 1{remedy}"))
        );
    }
    let rows: usize = equations.map(|equation| kind.rows_needed(equation)).sum();
    sample.require(layout.first + rows, kind.symbol())?;
    let test = Seasonal {
        kind,
        layout,
        chosen,
    };
    if let Some(series) = sample.observed {
        test.check_rows(series.values())?;
    }
    Ok(Box::new(test))
}

struct Seasonal {
    kind: SeasonalHypothesis,
    layout: RegimeLayout,
    chosen: bool,
}

#[derive(Default)]
struct Workspace {
    rows: Vec<usize>,
    regression: LeastSquares,
    gapped: Vec<f64>,
    lanes: Scratch,
}

impl Seasonal {
    /// The regimes that have something to test.
    fn tested(&self) -> impl Iterator<Item = (usize, EquationForm)> {
        let equations = self.layout.equations.iter().copied().enumerate();
        equations.filter(|&(_, equation)| self.kind.degrees_of_freedom(equation) > 0)
    }

    fn counts(&self, values: &[f64]) -> Vec<usize> {
        let (switch, regimes) = (
            SwitchSeries::own("", values),
            0..self.layout.equations.len(),
        );
        let count = |regime| self.layout.rows(regime, &switch).count();
        regimes.map(count).collect()
    }

    fn check_rows(&self, values: &[f64]) -> Result<()> {
        for (regime, rows) in self.counts(values).into_iter().enumerate() {
            let needed = self.kind.rows_needed(self.layout.equations[regime]);
            if rows < needed {
                let number = regime + 1;
                let cause = format!(
                    "regime {number} is too thin: it has {rows} rows, and needs at least {needed}"
                );
                return Err(Error::input(cause).remedy("move --threshold, or lower the orders"));
            }
        }
        Ok(())
    }

    /// The statistics of the gaps and of the products on the workspace's rows; 0 if there are none.
    fn in_regime(
        &self,
        equation: EquationForm,
        values: &[f64],
        w: &mut Workspace,
    ) -> Result<(f64, f64), Failure> {
        if w.rows.len() < self.kind.rows_needed(equation) {
            return Err(Failure("a regime is too thin"));
        }
        let (gaps, products) = self.kind.restrictions(equation);
        equation.regress(&mut w.regression, unseasoned(values), &w.rows);
        let (columns, ssr) = (w.regression.columns(), w.regression.ssr());
        let variance = w.regression.variance();
        w.gapped.clear();
        w.gapped
            .extend(&w.regression.coefficients()[equation.intercepts()..]);
        let left_out = (1..=equation.reach()).filter(|lag| lag % equation.seasons > equation.order);
        for lag in left_out.take(gaps) {
            w.regression
                .push_from(w.rows.iter().map(|t| values[t - lag]));
        }
        if w.regression.rank() < w.regression.columns() {
            return Err(Failure::COLLINEAR);
        }
        if w.regression.is_exact() {
            return Err(Failure::EXACT_FIT);
        }
        let of_gaps = w.regression.explained_from(columns)
            / match self.kind {
                SeasonalHypothesis::GapsLm => ssr / w.rows.len() as f64,
                _ => w.regression.variance(),
            };
        let of_products = match products {
            0 => 0.0,
            _ => (linearised_ssr(equation, values, w) - ssr) / variance,
        };
        Ok((of_gaps, of_products))
    }
}

/// The SSR under a(is + l) = -a(is) a(l), linearised at the gapped estimates. Its excess over the
/// gapped SSR, in units of the variance, is Wald's h' (H V H')^-1 h.
fn linearised_ssr(equation: EquationForm, values: &[f64], w: &mut Workspace) -> f64 {
    let a = |lag: usize| w.gapped[equation.place(lag)];
    let ordinary = || 1..=equation.order;
    let seasonal = || (1..=equation.seasonal_order).map(|power| power * equation.seasons);
    let by_ordinary = |t: usize| ordinary().map(|l| a(l) * values[t - l]).sum::<f64>();
    let by_seasonal = |t: usize| seasonal().map(|l| a(l) * values[t - l]).sum::<f64>();
    let products = |t: usize| seasonal().map(|l| a(l) * by_ordinary(t - l)).sum::<f64>();
    let rows = || w.rows.iter().copied();
    w.regression
        .start_from(rows().map(|t| values[t] - products(t)));
    w.regression.push_constant();
    let seasons = equation.intercepts();
    for season in 1..seasons {
        w.regression
            .push_from(rows().map(|t| f64::from(t % seasons == season)));
    }
    for lag in ordinary() {
        w.regression
            .push_from(rows().map(|t| values[t - lag] - by_seasonal(t - lag)));
    }
    for lag in seasonal() {
        w.regression
            .push_from(rows().map(|t| values[t - lag] - by_ordinary(t - lag)));
    }
    w.regression.ssr()
}

impl Statistic for Seasonal {
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let part = |name: &str, df| Part::new(name, TestTail::Upper, NullLaw::ChiSquared(df));
        let each = self
            .tested()
            .map(|(regime, e)| (regime, self.kind.degrees_of_freedom(e)));
        let each: Vec<_> = each.collect();
        let total = each.iter().map(|regime| regime.1).sum();
        if self.layout.equations.len() > 1 {
            let each = each
                .iter()
                .map(|&(regime, df)| part(&format!("regime.{}", regime + 1), df));
            return std::iter::once(part("joint", total)).chain(each).collect();
        }
        let mut parts = vec![part(self.kind.symbol(), total)];
        let (gaps, products) = self.kind.restrictions(self.layout.equations[0]);
        if gaps * products > 0 {
            parts.extend([part("C1", gaps), part("C2", products)]);
        }
        parts
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn compute(&self, values: &[f64], w: &mut Workspace, parts: &mut [f64]) -> Result<(), Failure> {
        let switch = SwitchSeries::own(String::new(), values);
        parts[0] = 0.0;
        for (place, (regime, equation)) in self.tested().enumerate() {
            w.rows.clear();
            w.rows.extend(self.layout.rows(regime, &switch));
            let (of_gaps, of_products) = self.in_regime(equation, values, w)?;
            parts[0] += of_gaps + of_products;
            if self.layout.equations.len() > 1 {
                parts[place + 1] = of_gaps + of_products;
            } else if let [_, first, second] = parts {
                (*first, *second) = (of_gaps, of_products);
            }
        }
        Ok(())
    }

    fn compute_batch(
        &self,
        batch: Batch<'_>,
        w: &mut Workspace,
        column: &mut Vec<f64>,
        outcomes: &mut Outcomes<'_>,
    ) {
        let mut found = vec![[f64::NAN; 2]; batch.lanes];
        // With regimes, each series has rows of its own. The lanes have one intercept.
        if let [equation] = self.layout.equations[..]
            && equation.intercepts() == 1
        {
            let tested = self.kind.restrictions(equation);
            let design = Design::new(equation, tested, self.kind == SeasonalHypothesis::GapsLm);
            design.batch(batch, &mut w.lanes, &mut found);
        }
        for (lane, [of_gaps, of_products]) in found.into_iter().enumerate() {
            let all = [of_gaps + of_products, of_gaps, of_products];
            if all[0].is_finite() {
                let parts = outcomes.lane(lane);
                parts.copy_from_slice(&all[..parts.len()]);
            } else if outcomes.failures[lane].is_none() {
                let column = batch.column(lane, column);
                outcomes.failures[lane] = self.compute(column, w, outcomes.lane(lane)).err();
            }
        }
    }

    fn describe(&self, series: &Series, _: &mut Workspace) -> Result<Description> {
        let (title, hypothesis) = match self.kind {
            SeasonalHypothesis::Gaps => ("Gaps test C1", "gapped lags, against all lags"),
            SeasonalHypothesis::GapsLm => ("Gaps LM test C1*", "gapped lags, against all lags"),
            SeasonalHypothesis::Multiplicative => (
                "Multiplicative test C2",
                "a seasonal product, against free gapped lags",
            ),
            SeasonalHypothesis::Both => {
                ("Seasonality test C", "a seasonal product, against all lags")
            }
        };
        let RegimeLayout {
            equations,
            delay,
            thresholds,
            first,
        } = &self.layout;
        let orders: Vec<_> = equations.iter().map(|e| e.order).collect();
        let seasonal_orders: Vec<_> = equations.iter().map(|e| e.seasonal_order).collect();
        let description = Description::new(title, hypothesis, series.values().len() - first)
            .with_form(equations[0].intercepts(), false);
        let mut description = match equations.len() {
            1 => description
                .with("order", orders[0])
                .with("seasonal_order", seasonal_orders[0]),
            _ => (description
                .with("order", orders)
                .with("seasonal_order", seasonal_orders))
            .with("delay", delay)
            .with("thresholds", thresholds)
            .with("regime_rows", self.counts(series.values())),
        };
        if self.chosen {
            let note = "What was not given was chosen from the data; p-values take it as known.";
            description.notes.push(note.to_owned());
        }
        if self.tested().count() < equations.len() {
            let note = "A regime whose orders leave nothing to test is not listed.";
            description.notes.push(note.to_owned());
        }
        Ok(description)
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        let mut layout = self.layout.clone();
        let mut name = "the fitted gapped model";
        if matches!(
            self.kind,
            SeasonalHypothesis::Multiplicative | SeasonalHypothesis::Both
        ) {
            name = "the fitted multiplicative model";
            for equation in &mut layout.equations {
                equation.structure = LagStructure::Multiplicative;
            }
        }
        fitted_null(
            layout,
            series,
            &own_switch(series.values(), false),
            false,
            name.to_owned(),
        )
    }
}
