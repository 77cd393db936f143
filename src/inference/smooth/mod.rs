//! `test star` and `test seastar`: linearity against smooth transitions.

pub(crate) mod auxiliary;

use serde_json::json;

use self::auxiliary::{Auxiliary, Workspace, suggested_shape};
use super::intercepts::mean_form;
use super::law::TestTail;
use super::null::{Null, order_by_aic};
use super::options::TestOptions;
use super::result::{TestPart, TestResult};
use super::statistic::{
    Description, Failure, Part, Prepared, SampleShape, Statistic, nothing_to_choose_from,
};
use crate::error::{Error, Result};
use crate::estimate::smooth::{SwitchOn, TransitionVariable, default_max_delay};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::Intercept;
use crate::estimate::threshold::limits::{MAX_DELAY, MAX_ORDER, check_seasons, delays, order_of};
use crate::model::TransitionShape;

use crate::range::check_flag;
use crate::series::Series;
use crate::table::{Cell, Table, row};

/// The most cells, rows times columns, of an auxiliary regression.
const MOST_CELLS: usize = 20_000_000;

/// Tests of one linear model against one or more switches.
struct Linearity {
    /// The first has the plain names of the parts.
    tests: Vec<Auxiliary>,
    window: usize,
    momentum: bool,
    length: usize,
    order_is_chosen: bool,
}

pub(super) fn star(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    prepare(sample, options, None)
}

pub(super) fn seastar(sample: &SampleShape<'_>, options: &TestOptions) -> Result<Prepared> {
    check_seasons(sample.seasons, "`seastar`")?;
    if options
        .intercept
        .is_some_and(|given| given != Intercept::Seasonal)
    {
        let error = Error::input("`seastar` always has an intercept for each season");
        return Err(error
            .remedy("leave out --intercept, or use `star`")
            .at("intercept"));
    }
    prepare(sample, options, Some(sample.seasons))
}

fn prepare(
    sample: &SampleShape<'_>,
    options: &TestOptions,
    seasons: Option<usize>,
) -> Result<Prepared> {
    let intercepts = seasons.unwrap_or(mean_form(sample, options)?.intercepts());
    let given = order_of("order", &options.order, (0, 1), MAX_ORDER)?;
    let order = match (given, sample.observed) {
        (Some(order), _) => check_flag("order", order, 1, MAX_ORDER)?,
        (None, Some(series)) if sample.n > intercepts + 1 => order_by_aic(series, intercepts),
        (None, Some(_)) => 1,
        (None, None) => return Err(nothing_to_choose_from("`order`")),
    };
    let sources = sources(sample, options, default_max_delay(order, seasons))?;
    let seasonal_source = options
        .seasonal_delay
        .map(|delay| check_flag("seasonal-delay", delay, 1, MAX_DELAY));
    let seasonal_source = seasonal_source.transpose()?.map(TransitionVariable::Past);
    let kinds = match (seasons, options.seasonal_switch) {
        (None, _) => vec![None],
        (_, Some(SwitchOn::Time)) if seasonal_source.is_some() => {
            let error = Error::input("seasons that switch on time have no --seasonal-delay");
            return Err(error
                .remedy("leave out one or the other")
                .at("seasonal_delay"));
        }
        _ if seasonal_source.is_some() => vec![Some(SwitchOn::Series)],
        (_, None) if sample.observed.is_some() => {
            vec![Some(SwitchOn::Time), Some(SwitchOn::Series)]
        }
        (_, kind) => vec![kind.or(Some(SwitchOn::Time))],
    };
    let mut tests = Vec::new();
    for kind in kinds {
        tests.extend(sources.iter().map(|&source| Auxiliary {
            intercepts,
            order,
            source,
            seasonal: kind.map(|kind| {
                if kind == SwitchOn::Time {
                    TransitionVariable::Time
                } else {
                    seasonal_source.unwrap_or(source)
                }
            }),
        }));
    }
    let mut linearity = Linearity {
        tests,
        window: check_flag(
            "window",
            options.window.or(seasons).unwrap_or(1),
            1,
            MAX_DELAY,
        )?,
        momentum: options.momentum,
        length: sample.n,
        order_is_chosen: given.is_none() && sample.observed.is_some(),
    };
    let switch = linearity.switch(&[]);
    let what = format!(
        "`{}` of order {order}",
        if seasons.is_some() { "seastar" } else { "star" }
    );
    sample.require(linearity.tests[0].needed(&switch), &what)?;
    linearity
        .tests
        .retain(|test| test.needed(&switch) <= sample.n);
    let most = MOST_CELLS / (4 * (intercepts + order));
    if sample.n > most {
        let cause = format!(
            "{what} takes at most {most} values, and there are {}",
            sample.n
        );
        return Err(Error::input(cause).remedy("lower --order, or cut the sample with --from"));
    }
    Ok(Box::new(linearity))
}

/// The switches of the lags: the one that is given, or for observed data every delay.
fn sources(
    sample: &SampleShape<'_>,
    options: &TestOptions,
    longest: usize,
) -> Result<Vec<TransitionVariable>> {
    if options.switch == Some(SwitchOn::Time) {
        if options
            .delay
            .or(options.max_delay)
            .or(options.window)
            .is_some()
            || options.momentum
        {
            return Err(Error::input(
                "a switch on time has no --delay, --max-delay, --window or --momentum",
            )
            .remedy("leave them out, or leave out --switch time"));
        }
        return Ok(vec![TransitionVariable::Time]);
    }
    let usual = if sample.observed.is_some() {
        longest
    } else {
        1
    };
    Ok(delays(options.delay, options.max_delay, usual)?
        .map(TransitionVariable::Past)
        .collect())
}

impl Linearity {
    fn switch<'a>(&self, values: &'a [f64]) -> SwitchSeries<'a> {
        SwitchSeries {
            window: self.window,
            difference: self.momentum,
            ..SwitchSeries::own("", values)
        }
    }

    fn in_words(&self, source: TransitionVariable) -> String {
        source.describe(&SwitchSeries {
            name: "y".to_owned(),
            ..self.switch(&[])
        })
    }

    fn is_seasonal(&self) -> bool {
        self.tests[0].seasonal.is_some()
    }

    /// What tells a test's parts from those of the first test, such as `.series.d2`.
    fn suffix(&self, test: &Auxiliary) -> String {
        let on_time = |test: &Auxiliary| test.seasonal == Some(TransitionVariable::Time);
        let kind = if on_time(test) == on_time(&self.tests[0]) {
            ""
        } else {
            ".series"
        };
        match test
            .source
            .delay()
            .filter(|_| test.source != self.tests[0].source)
        {
            Some(delay) => format!("{kind}.d{delay}"),
            None => kind.to_owned(),
        }
    }

    fn cautions(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.tests.len() > 1 {
            let example = self.suffix(&self.tests[self.tests.len() - 1]);
            notes.push(format!(
                "Each p-value is for its own row, so the lowest overstates the evidence. The parts \
                 of later rows have names like {}{example}.",
                self.tests[0].names()[0]
            ));
        }
        if self.is_seasonal() {
            notes.push(
                "Under the F law, Fs on time rejects too often in short samples, and the tests on \
                 a shared switch too seldom; --replications simulates the p-values."
                    .to_owned(),
            );
        }
        notes
    }

    /// One row per switch, like the paper's Tables 1 and 7.
    fn overview(&self, parts: &[TestPart]) -> Table {
        let names = self.tests[0].names();
        let leading = if self.is_seasonal() {
            &["seasonal switch", "switch"][..]
        } else {
            &["switch"]
        };
        let columns = leading
            .iter()
            .map(|&name| name.to_owned())
            .chain(["n".to_owned(), format!("F {}", names[0])]);
        let columns = columns.chain(names.iter().map(|name| format!("p {name}")));
        let mut table = Table::new(
            "",
            columns.chain((!self.is_seasonal()).then(|| "shape".to_owned())),
        );
        for (test, parts) in self.tests.iter().zip(parts.chunks(names.len())) {
            let seasonal = test.seasonal.map(|source| match source {
                TransitionVariable::Time => "time".to_owned(),
                _ if source == test.source => "the same".to_owned(),
                _ => self.in_words(source),
            });
            let mut cells: Vec<Cell> = seasonal.into_iter().map(Cell::from).collect();
            let rows = self.length - test.first(&self.switch(&[]));
            cells.extend(row![self.in_words(test.source), rows, parts[0].statistic]);
            let p_values: Vec<f64> = parts
                .iter()
                .map(|part| part.p_value.unwrap_or(f64::NAN))
                .collect();
            cells.extend(p_values.iter().map(|&p_value| Cell::from(p_value)));
            if !self.is_seasonal() {
                cells.push(shape_name(suggested_shape(&p_values)).into());
            }
            table.push(cells);
        }
        table
    }
}

pub(crate) fn shape_name(shape: TransitionShape) -> &'static str {
    match shape {
        TransitionShape::Logistic => "logistic",
        TransitionShape::Exponential => "exponential",
    }
}

impl Statistic for Linearity {
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let mut parts = Vec::new();
        for test in &self.tests {
            let laws = test.laws(&self.switch(&[]), self.length);
            let named = test
                .names()
                .iter()
                .map(|name| format!("{name}{}", self.suffix(test)));
            parts.extend(
                named
                    .zip(laws)
                    .map(|(name, law)| Part::new(name, TestTail::Upper, law)),
            );
        }
        parts
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn compute(
        &self,
        values: &[f64],
        workspace: &mut Workspace,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        let (switch, each) = (self.switch(values), self.tests[0].names().len());
        for (index, (test, parts)) in self.tests.iter().zip(parts.chunks_mut(each)).enumerate() {
            match test.compute(values, &switch, workspace, parts) {
                Err(failure) if index == 0 => return Err(failure),
                Err(_) => parts.fill(f64::NAN),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    fn describe(&self, series: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (test, switch) = (&self.tests[0], self.switch(series.values()));
        let (title, hypothesis) = match test.seasonal {
            None => (
                "Linearity test against a STAR",
                "a linear AR, against a smooth transition",
            ),
            Some(_) => (
                "Linearity test against a SEASTAR",
                "a linear AR with constant seasons, against a transition in the seasons (Fs) or in the lags (Fc)",
            ),
        };
        let mut description =
            Description::new(title, hypothesis, self.length - test.first(&switch))
                .with("order", test.order)
                .with_form(test.intercepts, self.momentum)
                .with(
                    "order_by",
                    if self.order_is_chosen {
                        json!("aic")
                    } else {
                        json!(null)
                    },
                )
                .with("delay", test.source.delay())
                .with("switch", self.in_words(test.source));
        let mut statistics = [0.0; 4];
        if let Some(source) = test.seasonal {
            description = description
                .with("seasonal_switch", self.in_words(source))
                .with("seasonal_delay", source.delay());
        } else if test
            .compute(series.values(), &switch, workspace, &mut statistics)
            .is_ok()
        {
            let p_values = test.p_values(&switch, self.length, &statistics);
            description = description.with("shape", suggested_shape(&p_values));
        }
        description.notes = self.cautions();
        Ok(description)
    }

    fn null(&self, series: &Series, _part: usize) -> Result<Null> {
        let Auxiliary {
            intercepts, order, ..
        } = self.tests[0];
        Ok(Null::autoregression(series, intercepts, order))
    }

    fn table(&self, result: &TestResult) -> Option<Table> {
        (self.tests.len() > 1).then(|| self.overview(&result.parts))
    }
}
