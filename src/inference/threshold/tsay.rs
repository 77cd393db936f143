//! Tsay's (1989) test. With the rows sorted by the switch, a threshold is a break in the
//! regression, after which recursive residuals are correlated with the regressors.

use super::{linear_null, linear_order};
use crate::error::Result;
use crate::estimate::threshold::limits::MAX_DELAY;
use crate::estimate::threshold::sort_rows;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::statistic::{Description, Failure, Part, Prepared, SampleShape, Statistic};
use crate::numeric::least_squares::{LeastSquares, NEGLIGIBLE, RowUpdates};
use crate::numeric::sample::mean;
use crate::range::check_flag;
use crate::series::Series;

/// The rows on which the recursion starts, unless the series is short or the order high.
const USUAL_STARTUP: usize = 40;

pub(crate) fn prepare(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    let order = linear_order(sample, options)?;
    let delay = check_flag("delay", options.delay.unwrap_or(1), 1, MAX_DELAY)?;
    let first = order.max(delay);
    let usual = USUAL_STARTUP.min(sample.n.saturating_sub(first) / 2);
    let startup = options.startup.unwrap_or(usual.max(order + 2));
    check_flag("startup", startup, order + 1, sample.n.max(order + 2))?;
    let what = format!("`tsay` of order {order}, started on {startup} rows,");
    sample.require(first + startup + order + 4, what)?;
    Ok(Box::new(Tsay {
        order,
        delay,
        startup,
        rows: sample.n - first,
    }))
}

struct Tsay {
    order: usize,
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
        w.recursion.start(self.order + 1);
        w.residuals.clear();
        for (place, &(_, t)) in w.sorted.iter().enumerate() {
            if place == self.startup && w.recursion.independent() <= self.order {
                return Err(Failure(
                    "the rows on which the recursion starts are collinear; if the values have \
                     many ties, raise --startup",
                ));
            }
            w.row.clear();
            w.row.push(1.0);
            let lags = (1..=self.order).chain([0]);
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
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let columns = self.order + 1;
        let law = NullLaw::F(columns, self.rows - self.startup - columns);
        vec![Part::new("F", TestTail::Upper, law)]
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn compute(&self, values: &[f64], w: &mut Workspace, parts: &mut [f64]) -> Result<(), Failure> {
        let rows = values.len() - self.rows..values.len();
        w.sorted.clear();
        w.sorted.extend(rows.map(|t| (values[t - self.delay], t)));
        sort_rows(&mut w.sorted);
        self.recursive_residuals(values, w)?;
        w.regression.start(&w.residuals);
        w.regression.push_constant();
        for lag in 1..=self.order {
            let column = w.sorted[self.startup..]
                .iter()
                .map(|row| values[row.1 - lag]);
            if !w.regression.push_from(column) {
                return Err(Failure::COLLINEAR);
            }
        }
        let explained = w.regression.explained_from(0) / (self.order + 1) as f64;
        parts[0] = explained / w.regression.variance();
        Ok(())
    }

    fn describe(&self, _: &Series, _: &mut Workspace) -> Result<Description> {
        let hypothesis = "a linear autoregression, against a threshold model";
        Ok(
            Description::new("Tsay's threshold test", hypothesis, self.rows)
                .with("order", self.order)
                .with("delay", self.delay)
                .with("startup", self.startup),
        )
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        linear_null(series, self.order, self.order.max(self.delay))
    }
}
