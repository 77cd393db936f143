//! The options of a smooth transition fit, checked.

use crate::error::{Error, Result};
use crate::estimate::smooth::{
    SeastarForm, Specification, SwitchOn, Term, TransitionSpec, TransitionVariable,
};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::Intercept;
use crate::estimate::threshold::limits::{
    MAX_DELAY, MAX_ORDER, check_seasons, check_trim, order_of,
};
use crate::fit::family::FitFamily;
use crate::fit::job::Job;
use crate::model::TransitionShape;
use crate::range::check_flag;
use crate::warning::{Concern, Warning};

const GAMMA_RANGE: [f64; 2] = [0.5, 500.0];
/// A persistent series spends its time within the inner regime of an exponential transition.
const EXPONENTIAL_GAMMA_RANGE: [f64; 2] = [0.01, 500.0];
/// Flatter transitions are linear, and steeper ones are steps, to within rounding.
const WIDEST_GAMMA_RANGE: [f64; 2] = [0.01, 1e6];
const TRIM: f64 = 0.1;

pub(super) struct SmoothSettings<'a> {
    pub job: &'a Job<'a>,
    pub form: SeastarForm,
    pub switch: SwitchSeries<'a>,
    pub intercepts: Vec<Term>,
    pub orders: Option<[usize; 2]>,
    /// The positions of the outliers.
    pub outliers: Vec<usize>,
    pub warnings: Vec<Warning>,
    gamma_range: Option<[f64; 2]>,
    trim: f64,
}

/// What the specification strategy settles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub orders: [usize; 2],
    /// The switch of the lags, then that of the seasons.
    pub sources: [TransitionVariable; 2],
    pub shape: TransitionShape,
}

impl<'a> SmoothSettings<'a> {
    pub(super) fn new(job: &'a Job<'a>) -> Result<SmoothSettings<'a>> {
        let (options, seasons) = (job.options, job.series.frequency().seasons());
        let is_seastar = job.family == FitFamily::Seastar;
        let form = if is_seastar {
            options.form.unwrap_or_default()
        } else {
            SeastarForm::Shared
        };
        refuse_idle_options(job, form)?;
        check_numbers(job)?;
        let intercepts = match options.intercept {
            Some(Intercept::None) => 0,
            Some(Intercept::Seasonal) => {
                check_seasons(seasons, "--intercept seasonal").map(|()| seasons)?
            }
            _ if is_seastar => check_seasons(seasons, "a SEASTAR").map(|()| seasons)?,
            _ => 1,
        };
        let mut switch = job.switch()?;
        if is_seastar && options.window.is_none() && !switch.external {
            switch.window = check_flag("window", seasons, 1, MAX_DELAY)?;
        }
        let regimes = if form == SeastarForm::Linear { 1 } else { 2 };
        let order = |regime| order_of("order", &options.order, (regime, regimes), MAX_ORDER);
        let mut settings = SmoothSettings {
            job,
            form,
            switch,
            intercepts: Term::intercepts(intercepts),
            orders: order(0)?.zip(order(regimes - 1)?).map(Into::into),
            outliers: Vec::new(),
            warnings: Vec::new(),
            gamma_range: gamma_range(&options.gamma_range)?,
            trim: check_trim(options.trim.unwrap_or(TRIM), 2)?,
        };
        if settings.orders == Some([0, 0]) && settings.lags_switch_alone(form) {
            return Err(Error::input("with --order 0 the switch has no coefficient to change")
                .remedy("give a higher order; or for changing intercepts alone, fit a `star` with --intercept constant or seasonal"));
        }
        if options.inner_unit_root {
            check_unit_root(options.shape, settings.orders)?;
        }
        settings.locate_outliers()?;
        Ok(settings)
    }

    /// Whether the first transition of a form weights nothing but lags.
    pub(super) fn lags_switch_alone(&self, form: SeastarForm) -> bool {
        matches!(form, SeastarForm::Full | SeastarForm::ConstantSeasons)
            || self.intercepts.is_empty()
    }

    fn locate_outliers(&mut self) -> Result<()> {
        for label in &self.job.options.outliers {
            let place = self
                .job
                .series
                .locate(label)
                .map_err(|error| error.context("--outliers"))?;
            match usize::try_from(place)
                .ok()
                .filter(|&at| at < self.job.values.len())
            {
                Some(position) if self.outliers.contains(&position) => {
                    return Err(Error::input(format!("--outliers names {label} twice"))
                        .remedy("name it once"));
                }
                Some(position) => self.outliers.push(position),
                None => self.leave_out(label)?,
            }
        }
        Ok(())
    }

    /// Deals with an outlier that is not among the fitted rows. The windows of a backtest pass
    /// over the dates, so only a whole fit refuses it.
    fn leave_out(&mut self, label: &str) -> Result<()> {
        let cause = format!("the outlier {label} is not among the fitted rows");
        if self.job.detailed {
            return Err(Error::input(cause).remedy("leave it out of --outliers, or widen the sample; the first values only serve as lags"));
        }
        self.warnings.push(Concern::Omission.warning(cause));
        Ok(())
    }

    /// Drops the outliers before the first fitted row.
    pub(super) fn start_at(&mut self, first: usize) -> Result<()> {
        let early: Vec<usize> = self
            .outliers
            .extract_if(.., |&mut position| position < first)
            .collect();
        early
            .into_iter()
            .try_for_each(|position| self.leave_out(&self.job.series.label(position)))
    }

    /// The first position at which a choice has all its lags and switches.
    pub(super) fn first(&self, choice: &Choice) -> usize {
        let sources = choice.sources[..self.form.transitions()].iter();
        sources
            .map(|source| source.first(&self.switch))
            .chain(choice.orders)
            .max()
            .unwrap_or(0)
    }

    /// A model to estimate on the rows from `first`.
    pub(super) fn specification(
        &self,
        form: SeastarForm,
        choice: &Choice,
        first: usize,
    ) -> Result<Specification> {
        let (options, length) = (self.job.options, self.job.values.len());
        let mut specification = Specification {
            form,
            first,
            intercepts: self.intercepts.clone(),
            orders: choice.orders,
            outliers: self
                .outliers
                .iter()
                .copied()
                .filter(|&position| position >= first)
                .collect(),
            transitions: Vec::new(),
            robust: options.robust,
            inner_unit_root: options.inner_unit_root,
        };
        if length < specification.values_needed() {
            let what = format!(
                "{} with {} parameters",
                self.heading(form, choice),
                specification.parameters()
            );
            let error = self.job.too_short(what, specification.values_needed());
            return Err(match self.job.family == FitFamily::Seastar && form != SeastarForm::Linear {
                true => error.remedy("use a longer sample, a lower --order, or a plainer --form such as `linear`"),
                false => error,
            });
        }
        for (index, source) in choice.sources[..form.transitions()].iter().enumerate() {
            let (shape, usual_range) = match (index, choice.shape) {
                (0, TransitionShape::Exponential) => (choice.shape, EXPONENTIAL_GAMMA_RANGE),
                _ => (TransitionShape::Logistic, GAMMA_RANGE),
            };
            specification.transitions.push(TransitionSpec {
                name: source.describe(&self.switch),
                switch: source.values(&self.switch, first..length).collect(),
                shape,
                gamma_range: self.gamma_range.unwrap_or(usual_range),
                trim: self.trim,
                gamma: options.gamma.get(index).copied(),
                location: options.threshold.get(index).copied(),
            });
        }
        Ok(specification)
    }

    /// Such as "LSTAR(2)" or "SEASTAR(5, 3)".
    pub(super) fn heading(&self, form: SeastarForm, choice: &Choice) -> String {
        let orders = match choice.orders {
            [first, second] if first == second || form == SeastarForm::Linear => {
                first.max(second).to_string()
            }
            [first, second] => format!("{first}, {second}"),
        };
        let star = if choice.shape == TransitionShape::Logistic {
            "LSTAR"
        } else {
            "ESTAR"
        };
        match (form, self.intercepts.len() > 1) {
            (SeastarForm::Full, _) => format!("SEASTAR({orders})"),
            (SeastarForm::ConstantSeasons, _) => format!("{star}({orders}) with constant seasons"),
            (SeastarForm::Shared, true) => format!("{star}({orders}) with switching seasons"),
            (SeastarForm::Shared, false) => format!("{star}({orders})"),
            (SeastarForm::Linear, true) => format!("AR({orders}) with constant seasons"),
            (SeastarForm::Linear, false) => format!("AR({orders})"),
        }
    }
}

/// Refuses an option of the family that the other options leave without effect.
fn refuse_idle_options(job: &Job, form: SeastarForm) -> Result<()> {
    const OF_PAST: &[&str] = &["delay", "max_delay", "window", "momentum", "switch_column"];
    const OF_SWITCH: &[&str] = &[
        "switch",
        "shape",
        "gamma",
        "gamma_range",
        "threshold",
        "trim",
        "regimes",
    ];
    const OF_SEASONS: &[&str] = &["seasonal_switch", "seasonal_delay"];
    let options = job.options;
    let seasons_on_time = options.seasonal_switch == Some(SwitchOn::Time);
    let rules: [(bool, &[&str], &str); 7] = [
        (form == SeastarForm::Linear, OF_PAST, "--form linear"),
        (form == SeastarForm::Linear, OF_SWITCH, "--form linear"),
        (
            form != SeastarForm::Full,
            OF_SEASONS,
            "a --form other than `full`",
        ),
        (
            options.switch == Some(SwitchOn::Time),
            OF_PAST,
            "--switch time",
        ),
        (
            seasons_on_time,
            &["seasonal_delay"],
            "--seasonal-switch time",
        ),
        (options.delay.is_some(), &["max_delay"], "--delay"),
        (!options.order.is_empty(), &["max_order"], "--order"),
    ];
    let given = options.given();
    for (applies, keys, reason) in rules {
        if let Some(&key) = keys
            .iter()
            .find(|&&key| applies && given.iter().any(|it| it == key))
        {
            let cause = format!("--{} has no effect with {reason}", key.replace('_', "-"));
            return Err(Error::input(cause)
                .remedy("leave out one of the two")
                .at(key));
        }
    }
    for (flag, held) in [("gamma", &options.gamma), ("threshold", &options.threshold)] {
        if held.len() > form.transitions() {
            let cause = format!(
                "--{flag} has {} numbers, more than the model has transitions",
                held.len()
            );
            return Err(Error::input(cause)
                .remedy("give one for the lags, and a second for the seasons of a full SEASTAR")
                .at(flag));
        }
    }
    Ok(())
}

fn check_unit_root(shape: Option<TransitionShape>, orders: Option<[usize; 2]>) -> Result<()> {
    let (cause, remedy) = if shape == Some(TransitionShape::Logistic) {
        (
            "a logistic transition has no inner regime",
            "leave out --shape",
        )
    } else if orders.is_some_and(|orders| orders.contains(&0)) {
        ("it needs a lag in both regimes", "give --order 1 or more")
    } else {
        return Ok(());
    };
    let error = Error::input(format!("--inner-unit-root does not apply: {cause}"));
    Err(error.remedy(remedy).at("inner_unit_root"))
}

fn check_numbers(job: &Job) -> Result<()> {
    let options = job.options;
    if options.regimes.is_some_and(|regimes| regimes != 2) {
        return Err(Error::input("a smooth transition has two regimes")
            .remedy("leave out --regimes, or fit a `setar`")
            .at("regimes"));
    }
    if let Some(gamma) = options
        .gamma
        .iter()
        .find(|gamma| !(1e-150..1e150).contains(*gamma))
    {
        return Err(Error::input(format!("--gamma cannot be {gamma}"))
            .remedy("give a positive number, in the units of the switch")
            .at("gamma"));
    }
    if let Some(location) = options
        .threshold
        .iter()
        .find(|location| !location.is_finite())
    {
        return Err(Error::input(format!("--threshold cannot be {location}"))
            .remedy("give a value of the switch")
            .at("threshold"));
    }
    let counts = [
        ("delay", options.delay, MAX_DELAY),
        ("seasonal-delay", options.seasonal_delay, MAX_DELAY),
        ("max-delay", options.max_delay, MAX_DELAY),
        ("max-order", options.max_order, MAX_ORDER),
    ];
    counts
        .into_iter()
        .try_for_each(|(flag, count, most)| check_flag(flag, count.unwrap_or(1), 1, most).map(drop))
}

fn gamma_range(given: &[f64]) -> Result<Option<[f64; 2]>> {
    let [least, most] = WIDEST_GAMMA_RANGE;
    match *given {
        [] => Ok(None),
        [low, high] if least <= low && low <= high && high <= most => Ok(Some([low, high])),
        _ => Err(Error::input(format!("--gamma-range cannot be {given:?}"))
            .remedy(format!(
                "give a lowest and a highest value from {least} to {most}, as in 0.5,500"
            ))
            .at("gamma_range")),
    }
}
