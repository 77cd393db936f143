//! `--intercept` for the tests whose null hypothesis is an autoregression.

use super::options::TestOptions;
use super::statistic::{Description, SampleShape};
use crate::error::{Error, Result};
use crate::estimate::threshold::limits::check_seasons;
use crate::estimate::threshold::{EquationForm, Intercept};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::sample::mean;

/// The linear model of order 0, with the intercepts that the options ask for.
pub(super) fn mean_form(sample: &SampleShape<'_>, options: &TestOptions) -> Result<EquationForm> {
    match options.intercept.unwrap_or_default() {
        Intercept::Constant => Ok(EquationForm::plain(0)),
        Intercept::Seasonal => {
            check_seasons(sample.seasons, "--intercept seasonal")?;
            sample.require(2 * sample.seasons + 1, "--intercept seasonal")?;
            Ok(EquationForm {
                seasons: sample.seasons,
                intercept: Intercept::Seasonal,
                ..EquationForm::plain(0)
            })
        }
        Intercept::None => Err(Error::input("the tests always have an intercept")
            .remedy("give --intercept constant or seasonal")
            .at("intercept")),
    }
}

/// Adds dummies for all seasons but one, to a regression that has a constant.
pub(super) fn push_seasons(fit: &mut LeastSquares, seasons: usize) {
    for season in 1..seasons {
        fit.push_from((0..fit.rows()).map(|row| f64::from(row % seasons == season)));
    }
}

impl Description {
    /// Adds the settings of the linearity tests, where they are not the defaults.
    pub(super) fn with_form(mut self, intercepts: usize, momentum: bool) -> Description {
        if intercepts > 1 {
            self = self.with("intercept", Intercept::Seasonal);
        }
        if momentum {
            self = self.with("momentum", true);
        }
        self
    }
}

/// Scratch memory for a series without its seasonal pattern.
#[derive(Default)]
pub(super) struct Adjusted {
    pattern: Vec<f64>,
    values: Vec<f64>,
}

impl Adjusted {
    /// The values less their seasonal pattern, if `form` has seasonal intercepts. The pattern comes
    /// from the mean change into each season, since a trend would tilt the seasons' own means.
    pub(super) fn of<'a>(&'a mut self, values: &'a [f64], form: EquationForm) -> &'a [f64] {
        let seasons = form.intercepts();
        if seasons == 1 {
            return values;
        }
        let mean_change = |season: usize| {
            let pairs = values[season..].windows(2).step_by(seasons);
            let count = pairs.len() as f64;
            pairs.map(|pair| pair[1] - pair[0]).sum::<f64>() / count
        };
        let drift = (0..seasons).map(mean_change).sum::<f64>() / seasons as f64;
        let mut level = 0.0;
        self.pattern.clear();
        for season in 0..seasons {
            self.pattern.push(level);
            level += mean_change(season) - drift;
        }
        let centre = mean(&self.pattern);
        let pairs = values.iter().zip(self.pattern.iter().cycle());
        self.values.clear();
        self.values
            .extend(pairs.map(|(value, own)| value - (own - centre)));
        &self.values
    }
}
