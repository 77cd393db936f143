//! The residual checks as tests of a series, or of its residuals from an autoregression.

use super::linear_null;
use crate::error::{Error, Result};
use crate::estimate::threshold::EquationForm;
use crate::estimate::threshold::limits::{self, MAX_DELAY, MAX_ORDER};
use crate::inference::intercepts::{mean_form, push_seasons};
use crate::inference::null::Null;
use crate::inference::options::{BootstrapMethod, LagChoice, TestOptions};
use crate::inference::residuals::ResidualCheck;
use crate::inference::statistic::{Description, Failure, Part, Prepared, SampleShape, Statistic};
use crate::numeric::least_squares::LeastSquares;
use crate::range::check_flag;
use crate::series::Series;

pub(crate) fn lin_mudholkar(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(ResidualCheck::LinMudholkar, sample, options)
}

pub(crate) fn jarque_bera(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(ResidualCheck::JarqueBera, sample, options)
}

pub(crate) fn arch(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(ResidualCheck::Arch(lags(sample, options)?), sample, options)
}

pub(crate) fn serial_correlation(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    prepare(
        ResidualCheck::SerialCorrelation(lags(sample, options)?),
        sample,
        options,
    )
}

/// By default a year of lags, and at least 4.
fn lags(sample: &SampleShape, options: &TestOptions) -> Result<usize> {
    match options.lags {
        None => Ok(sample.seasons.clamp(4, 52)),
        Some(LagChoice::Fixed(lags)) => check_flag("lags", lags, 1, MAX_DELAY),
        Some(rule) => Err(
            Error::input(format!("--lags {rule} is for unit-root tests"))
                .remedy("give a number of lags")
                .at("lags"),
        ),
    }
}

fn prepare(check: ResidualCheck, sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    let keeps_alternative = match (check, options.bootstrap) {
        (_, None | Some(BootstrapMethod::Normal)) | (ResidualCheck::SerialCorrelation(_), _) => {
            false
        }
        (ResidualCheck::Arch(_), Some(bootstrap)) => bootstrap == BootstrapMethod::Wild,
        _ => true,
    };
    if keeps_alternative {
        let cause = format!(
            "this --bootstrap would keep what `{}` looks for",
            check.name()
        );
        return Err(Error::input(cause).remedy("use --bootstrap normal"));
    }
    let order = limits::order_of("order", &options.order, (0, 1), MAX_ORDER)?.unwrap_or(0);
    let form = EquationForm {
        order,
        ..mean_form(sample, options)?
    };
    let needed = order + check.rows_needed(form.columns());
    sample.require(needed, format_args!("`{}`", check.name()))?;
    let rows = sample.n - order;
    Ok(Box::new(OfResiduals { check, form, rows }))
}

struct OfResiduals {
    check: ResidualCheck,
    form: EquationForm,
    rows: usize,
}

#[derive(Default)]
struct Workspace {
    regression: LeastSquares,
    residuals: Vec<f64>,
    scratch: Vec<f64>,
}

impl Statistic for OfResiduals {
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let name = match self.check {
            ResidualCheck::LinMudholkar => "z",
            ResidualCheck::JarqueBera => "JB",
            ResidualCheck::Arch(_) => "LM",
            ResidualCheck::SerialCorrelation(_) => "F",
        };
        vec![self.check.part(name, self.rows, self.form.columns())]
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn compute(&self, values: &[f64], w: &mut Workspace, parts: &mut [f64]) -> Result<(), Failure> {
        let lagged = |lag: usize| &values[self.form.order - lag..][..self.rows];
        w.regression.start(lagged(0));
        w.regression.push_constant();
        push_seasons(&mut w.regression, self.form.intercepts());
        if !(1..=self.form.order).all(|lag| w.regression.push(lagged(lag))) {
            return Err(Failure::COLLINEAR);
        }
        if w.regression.is_exact() {
            return Err(Failure::EXACT_FIT);
        }
        w.residuals.clear();
        w.residuals.extend(w.regression.residuals());
        parts[0] = (self.check).statistic(&w.residuals, &mut w.regression, &mut w.scratch)?;
        Ok(())
    }

    fn describe(&self, _: &Series, _: &mut Workspace) -> Result<Description> {
        let (title, hypothesis, lost) = match self.check {
            ResidualCheck::LinMudholkar => ("Lin-Mudholkar test", "normality, against skewness", 0),
            ResidualCheck::JarqueBera => ("Jarque-Bera test", "normal skewness and kurtosis", 0),
            ResidualCheck::Arch(lags) => (
                "Engle's ARCH test",
                "a constant variance, against ARCH",
                lags,
            ),
            ResidualCheck::SerialCorrelation(_) => {
                ("Breusch-Godfrey test", "no serial correlation", 0)
            }
        };
        let mut description = Description::new(title, hypothesis, self.rows - lost)
            .with("order", self.form.order)
            .with_form(self.form.intercepts(), false);
        if let Some(lags) = self.check.lags() {
            description = description.with("lags", lags);
        }
        description.notes.push(match self.form.order {
            0 => "It tests the series less its mean; --order tests AR residuals.".to_owned(),
            order => format!("It tests the residuals of an AR({order})."),
        });
        Ok(description)
    }

    fn null(&self, series: &Series, _: usize) -> Result<Null> {
        linear_null(series, self.form, self.form.order)
    }
}
