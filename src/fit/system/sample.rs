//! The series of a system on the dates that they share, and their regressors.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::system::Design;
use crate::estimate::threshold::Intercept;
use crate::estimate::threshold::limits::MAX_DELAY;
use crate::fit::job::usable_values;
use crate::fit::names::Names;
use crate::fit::options::FitOptions;
use crate::model::system::MAX_SERIES;
use crate::numeric::least_squares::LeastSquares;
use crate::range::check_flag;
use crate::series::Series;

pub(super) struct SystemSample {
    pub series: Vec<Series>,
    pub names: Vec<Names>,
    /// None, one, or one for each season.
    pub intercepts: usize,
}

impl SystemSample {
    pub(super) fn new(all: &[Series], options: &FitOptions) -> Result<SystemSample> {
        if !(2..=MAX_SERIES).contains(&all.len()) {
            let cause = format!(
                "a system takes 2 to {MAX_SERIES} series, and there are {}",
                all.len()
            );
            return Err(
                Error::input(cause).remedy("choose them with --columns, or use `fit ar` for one")
            );
        }
        let series = Series::common_span(all)?;
        let mut together = LeastSquares::default();
        together.start(series[0].values());
        together.push_constant();
        for (at, one) in series.iter().enumerate() {
            if !together.push(usable_values(one)?) && together.rows() > series.len() {
                let earlier: Vec<_> = series[..at].iter().map(Series::name).collect();
                let cause = format!(
                    "`{}` is a linear function of `{}`",
                    one.name(),
                    earlier.join("`, `")
                );
                return Err(Error::input(cause)
                    .remedy("leave it out, and add it to the model as a formula"));
            }
        }
        let intercepts = match (
            options.intercept.unwrap_or_default(),
            series[0].frequency().seasons(),
        ) {
            (Intercept::None, _) => 0,
            (Intercept::Constant, _) => 1,
            (Intercept::Seasonal, 1) => {
                let cause = "seasonal intercepts need seasons, and the series have none";
                return Err(Error::input(cause).remedy("give them with --frequency or --start"));
            }
            (Intercept::Seasonal, seasons) => seasons,
        };
        Ok(SystemSample {
            names: Names::of_system(&series)?,
            series,
            intercepts,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.series[0].values().len()
    }

    /// The intercepts, then every series at lag 1, at lag 2 and so on, for the rows from `first`.
    pub(super) fn design(&self, order: usize, first: usize) -> Design {
        let mut cells = Vec::new();
        for t in first..self.len() {
            let season = self.series[0].season(t);
            cells.extend(
                (0..self.intercepts).map(|at| f64::from(self.intercepts == 1 || at == season)),
            );
            for lag in (1..=order).chain([0]) {
                cells.extend(self.series.iter().map(|one| one.values()[t - lag]));
            }
        }
        Design {
            regressors: self.regressors(order),
            responses: self.series.len(),
            cells,
        }
    }

    pub(super) fn regressors(&self, order: usize) -> usize {
        self.intercepts + order * self.series.len()
    }

    /// That of the series which the options name, or else of the first.
    pub(super) fn switch(&self, options: &FitOptions) -> Result<SwitchSeries<'_>> {
        let wanted = options.switch_series.as_ref();
        let at = wanted.map_or(Ok(0), |it| Series::position(&self.series, it.name()))?;
        Ok(SwitchSeries {
            name: self.names[at].fitted.clone(),
            external: true,
            values: Cow::Borrowed(self.series[at].values()),
            known_from: 0,
            window: check_flag("window", options.window.unwrap_or(1), 1, MAX_DELAY)?,
            difference: options.momentum,
        })
    }

    /// Refuses a sample whose rows from `first` cannot give each regime a covariance.
    pub(super) fn check_length(&self, order: usize, first: usize, regimes: usize) -> Result<()> {
        let each = self.regressors(order) + self.series.len();
        if self.len() >= first + regimes * each {
            return Ok(());
        }
        Err(Error::input(format!(
            "the series are too short: at order {order} a regime needs {each} rows for its \
             covariance, so {} values in all, and they share {}",
            first + regimes * each,
            self.len()
        ))
        .remedy("use a longer sample, fewer series or a lower --order"))
    }
}
