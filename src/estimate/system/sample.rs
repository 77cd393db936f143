//! The series of a system on the dates that they share, and their regressors.

use crate::engine::Tile;
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::system::Design;
use crate::estimate::threshold::Intercept;
use crate::estimate::threshold::limits::MAX_DELAY;
use crate::estimate::usable::usable_values;
use crate::table::grouped;
use std::ops::RangeInclusive;

use crate::model::system::MAX_SERIES;
use crate::numeric::least_squares::LeastSquares;
use crate::range::check_flag;
use crate::series::Series;

/// The numbers that a regression and its search may hold at once.
const MAX_CELLS: usize = 200_000_000;

pub(crate) struct SystemSample {
    pub series: Vec<Series>,

    /// None, one, or one for each season.
    pub intercepts: usize,
}

impl SystemSample {
    pub(crate) fn new(all: &[Series], intercept: Option<Intercept>) -> Result<SystemSample> {
        if !(2..=MAX_SERIES).contains(&all.len()) {
            let cause = format!(
                "a system takes 2 to {MAX_SERIES} series, and there are {}",
                all.len()
            );
            return Err(Error::input(cause)
                .remedy("choose them with --columns, or use a model or a test of one series"));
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
            intercept.unwrap_or_default(),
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
        Ok(SystemSample { series, intercepts })
    }

    pub(crate) fn len(&self) -> usize {
        self.series[0].values().len()
    }

    /// The intercepts, then every series at lag 1, at lag 2 and so on, for the rows from `first`.
    pub(crate) fn design(&self, order: usize, first: usize) -> Design {
        let columns: Vec<&[f64]> = self.series.iter().map(Series::values).collect();
        let width = self.regressors(order) + columns.len();
        let mut cells = vec![0.0; (self.len() - first) * width];
        for (t, row) in (first..).zip(cells.chunks_exact_mut(width)) {
            match self.intercepts {
                0 => {}
                1 => row[0] = 1.0,
                _ => row[self.series[0].season(t)] = 1.0,
            }
            for (at, values) in columns.iter().enumerate() {
                for lag in 0..order {
                    row[self.regressors(lag) + at] = values[t - lag - 1];
                }
                row[self.regressors(order) + at] = values[t];
            }
        }
        Design {
            regressors: self.regressors(order),
            responses: self.series.len(),
            optional: 0,
            cells,
        }
    }

    pub(crate) fn regressors(&self, order: usize) -> usize {
        self.intercepts + order * self.series.len()
    }

    /// The position of the series of this name, or else of the first.
    pub(crate) fn position(&self, name: Option<&str>) -> Result<usize> {
        name.map_or(Ok(0), |name| Series::position(&self.series, name))
    }

    /// The switch on the series at a position, under that series' name.
    pub(crate) fn switch(
        &self,
        at: usize,
        window: Option<usize>,
        momentum: bool,
    ) -> Result<SwitchSeries<'_>> {
        Ok(SwitchSeries {
            external: true,
            window: check_flag("window", window.unwrap_or(1), 1, MAX_DELAY)?,
            difference: momentum,
            ..SwitchSeries::own(self.series[at].name(), self.series[at].values())
        })
    }

    /// The same with other values, series by series.
    pub(crate) fn with_values(&self, values: impl Iterator<Item = Vec<f64>>) -> SystemSample {
        SystemSample {
            series: self
                .series
                .iter()
                .zip(values)
                .map(|(one, values)| one.with_values(values))
                .collect(),
            intercepts: self.intercepts,
        }
    }

    /// The same with one lane of a tile in place of the rows from `first`; none if it diverged.
    pub(crate) fn continued(
        &self,
        first: usize,
        tile: &Tile<'_>,
        lane: usize,
    ) -> Option<SystemSample> {
        let path = |(at, one): (usize, &Series)| {
            let simulated = tile.values(at)[lane..].iter().step_by(tile.width());
            one.values()[..first]
                .iter()
                .chain(simulated)
                .copied()
                .collect()
        };
        (tile.alive(tile.steps().end - 1) >> lane & 1 == 1)
            .then(|| self.with_values(self.series.iter().enumerate().map(path)))
    }

    /// The highest order that is tried by default.
    pub(crate) fn usual_max_order(&self) -> usize {
        let year = self.series[0].frequency().seasons().clamp(4, 12);
        year.min(self.len() / (5 * self.series.len())).max(1)
    }

    /// The order of the best linear VAR, on the rows that the highest leaves. Each coefficient costs
    /// `penalty`.
    pub(crate) fn best_order(&self, orders: RangeInclusive<usize>, penalty: f64) -> Result<usize> {
        let highest = *orders.end();
        self.check_length(highest, highest, 1)?;
        let score = |order: usize| {
            let fit = self.design(order, highest).scatter()?.log_det();
            Some((
                fit + penalty * (self.series.len() * self.regressors(order)) as f64,
                order,
            ))
        };
        let best = orders.filter_map(score).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|it| it.1).ok_or_else(collinear)
    }

    /// Refuses a sample whose rows from `first` cannot give each regime a covariance.
    pub(crate) fn check_length(&self, order: usize, first: usize, regimes: usize) -> Result<()> {
        let each = self.regressors(order) + self.series.len();
        let passes = if regimes > 1 {
            8 * self.series.len().pow(2)
        } else {
            0
        };
        if self.len() * (each + passes) > MAX_CELLS {
            let cause = format!(
                "{} rows of {} series are too many at order {order}",
                grouped(self.len()),
                self.series.len()
            );
            return Err(
                Error::input(cause).remedy("use a shorter sample, fewer series or a lower --order")
            );
        }
        if self.len() >= first + regimes * each {
            return Ok(());
        }
        Err(Error::input(format!(
            "the series are too short: at order {order} each set of coefficients needs {each} rows \
             for its covariance, so {} values in all, and they share {}",
            first + regimes * each,
            self.len()
        ))
        .remedy("use a longer sample, fewer series or a lower --order"))
    }
}

pub(crate) fn collinear() -> Error {
    Error::input("the lags of the series are collinear, or explain one of them exactly")
        .remedy("leave out a series that follows from the others, or lower --order")
}
