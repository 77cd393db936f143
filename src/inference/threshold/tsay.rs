//! Tsay's (1989) test. With the rows sorted by the switch, a threshold is a break in the
//! regression, after which recursive residuals are correlated with the regressors.

use super::{linear_form, linear_null, own_switch};
use crate::error::Result;
use crate::estimate::threshold::EquationForm;
use crate::estimate::threshold::limits::MAX_DELAY;
use crate::inference::intercepts::Adjusted;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::statistic::{Description, Failure, Part, Prepared, SampleShape, Statistic};
use crate::numeric::least_squares::{LeastSquares, NEGLIGIBLE, RowUpdates};
use crate::numeric::order::sort_rows;
use crate::numeric::sample::mean;
use crate::range::check_flag;
use crate::series::Series;

/// The rows on which the recursion starts, unless the series is short or the order high.
const USUAL_STARTUP: usize = 40;

pub(crate) fn prepare(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    let form = linear_form(sample, options)?;
    let order = form.order;
    let delay = check_flag("delay", options.delay.unwrap_or(1), 1, MAX_DELAY)?;
    let first = order.max(delay + usize::from(options.momentum));
    let usual = USUAL_STARTUP.min(sample.n.saturating_sub(first) / 2);
    let startup = options.startup.unwrap_or(usual.max(order + 2));
    check_flag("startup", startup, order + 1, sample.n.max(order + 2))?;
    let what = format!("`tsay` of order {order}, started on {startup} rows,");
    sample.require(first + startup + order + 4, what)?;
    Ok(Box::new(Tsay {
        form,
        momentum: options.momentum,
        delay,
        startup,
        rows: sample.n - first,
    }))
}

struct Tsay {
    form: EquationForm,
    momentum: bool,
    delay: usize,
    startup: usize,
    rows: usize,
}

#[derive(Default)]
struct Workspace {
    sorted: Vec<(f64, usize)>,
    row: Vec<f64>,
    recursion: RowUpdates,
    residuals: Vec<f64>,
    regression: LeastSquares,
}

impl Tsay {
    fn recursive_residuals(&self, values: &[f64], w: &mut Workspace) -> Result<(), Failure> {
        let centre = mean(values);
        w.recursion.start(self.form.order + 1);
        w.residuals.clear();
        for (place, &(_, t)) in w.sorted.iter().enumerate() {
            if place == self.startup && w.recursion.independent() <= self.form.order {
                return Err(Failure(
                    "the rows on which the recursion starts are collinear; if the values have \
                     many ties, raise --startup",
                ));
            }
            w.row.clear();
            w.row.push(1.0);
            let lags = (1..=self.form.order).chain([0]);
            w.row.extend(lags.map(|lag| values[t - lag] - centre));
            let residual = w.recursion.push(&w.row);
            w.residuals
                .extend((place >= self.startup).then_some(residual));
        }
        if w.recursion.ssr() <= NEGLIGIBLE * values.iter().map(|y| y * y).sum::<f64>() {
            return Err(Failure::EXACT_FIT);
        }
        Ok(())
    }
}

impl Statistic for Tsay {
    type Workspace = (Workspace, Adjusted);

    fn parts(&self) -> Vec<Part> {
        let columns = self.form.order + 1;
        let law = NullLaw::F(columns, self.rows - self.startup - columns);
        vec![Part::new("F", TestTail::Upper, law)]
    }

    fn workspace(&self) -> Self::Workspace {
        Default::default()
    }

    fn compute(
        &self,
        values: &[f64],
        (w, adjusted): &mut Self::Workspace,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        let rows = values.len() - self.rows..values.len();
        w.sorted.clear();
        let switch = own_switch(values, self.momentum);
        w.sorted.extend(rows.map(|t| (switch.at(t, self.delay), t)));
        let values = adjusted.of(values, self.form);
        sort_rows(&mut w.sorted);
        self.recursive_residuals(values, w)?;
        w.regression.start(&w.residuals);
        w.regression.push_constant();
        for lag in 1..=self.form.order {
            let column = w.sorted[self.startup..]
                .iter()
                .map(|row| values[row.1 - lag]);
            if !w.regression.push_from(column) {
                return Err(Failure::COLLINEAR);
            }
        }
        let explained = w.regression.explained_from(0) / (self.form.order + 1) as f64;
        parts[0] = explained / w.regression.variance();
        Ok(())
    }

    fn describe(&self, _: &Series, _: &mut Self::Workspace) -> Result<Description> {
        let hypothesis = "a linear autoregression, against a threshold model";
        Ok(
            Description::new("Tsay's threshold test", hypothesis, self.rows)
                .with("order", self.form.order)
                .with_form(self.form.intercepts(), self.momentum)
                .with("delay", self.delay)
                .with("startup", self.startup),
        )
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        linear_null(series, self.form, series.values().len() - self.rows)
    }
}
