//! Hansen's (1999) tests for the number of regimes: F(i, j) = n (SSR_i - SSR_j) / SSR_j.

use std::ops::RangeInclusive;
use std::sync::Arc;

use fearless_simd::Level;

use super::{fitted_null, linear_form, linear_null, own_switch, unseasoned};
use crate::error::{Error, Result};
use crate::estimate::threshold::limits::{self, MAX_DELAY};
use crate::estimate::threshold::{
    Criterion, EquationForm, FixedRegressors, LaneSearch, RegimeLayout, Responses, Scoring,
    Searched, Split, ThresholdSearch, fewest_rows,
};
use crate::inference::intercepts::Adjusted;
use crate::inference::law::{NullLaw, TestTail};
use crate::inference::null::Null;
use crate::inference::options::{BootstrapMethod, TestOptions};
use crate::inference::statistic::{
    Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Statistic,
};
use crate::model::spec::VariableSpec;
use crate::numeric::least_squares::{NEGLIGIBLE, dot};
use crate::range::check_flag;
use crate::series::Series;

pub(crate) const OPTIONS: &[&str] = &[
    "order",
    "intercept",
    "momentum",
    "delay",
    "max_delay",
    "trim",
    "regimes",
];
const PARTS: [&str; 3] = ["1v2", "1v3", "2v3"];
const TWO_AGAINST_THREE: usize = 2;
/// One statistic may take about this many seconds at worst, since a bootstrap needs thousands.
const MAX_SECONDS: f64 = 20.0;
/// Three regimes cost the square of the rows, so on more values than this they must be asked for.
const MOST_FOR_THREE: usize = 500;
/// The rows times the columns that are laid out at once: in each lane, and over all delays where
/// the regressors are fixed.
const MOST_LANE_CELLS: usize = 500_000;
const MOST_FIXED_CELLS: usize = 10_000_000;
const NO_THRESHOLD: Failure = Failure(
    "no threshold leaves both regimes enough rows that are not collinear; the values may have \
     too many ties",
);

pub(crate) fn prepare(sample: &SampleShape, options: &TestOptions) -> Result<Prepared> {
    let form = linear_form(sample, options)?;
    let order = form.order;
    let part = options.part.as_deref().unwrap_or(PARTS[0]);
    let is_asked = PARTS[1..].iter().any(|it| it.eq_ignore_ascii_case(part));
    // A study reports one part, and so has no use for the others.
    let is_cheap = sample.observed.is_some() && sample.n <= MOST_FOR_THREE;
    // The null model of 2v3 would need every season in both regimes.
    let is_seasonal = form.intercepts() > 1;
    if is_seasonal && (is_asked || options.regimes == Some(3)) {
        let cause = "--intercept seasonal tests one regime against two, and not against three";
        return Err(Error::input(cause).remedy("use --regimes 2, and the part 1v2"));
    }
    let is_fixed = options.bootstrap == Some(BootstrapMethod::Fixed);
    if is_fixed && (is_asked || options.regimes == Some(3)) {
        let cause = "--bootstrap fixed tests one regime against two, and not against three";
        return Err(
            Error::input(cause).remedy("use --regimes 2 and the part 1v2, or --bootstrap wild")
        );
    }
    let stops_at_two = is_seasonal || is_fixed;
    let usual = if is_asked || (is_cheap && !stops_at_two) {
        3
    } else {
        2
    };
    let regimes = check_flag("regimes", options.regimes.unwrap_or(usual), 2, 3)?;
    let trim = limits::check_trim(options.trim.unwrap_or(0.1), regimes)?;
    let delays = limits::delays(options.delay, options.max_delay, order.clamp(1, MAX_DELAY))?;
    let first = order.max(delays.end() + usize::from(options.momentum));
    let needed = first + regimes * EquationForm::plain(order).rows_needed() + form.intercepts() - 1;
    sample.require(needed, format_args!("`threshold` of order {order}"))?;
    let mut test = Hansen {
        form,
        momentum: options.momentum,
        regimes,
        is_cut_short: options.regimes.is_none() && regimes == 2 && !stops_at_two,
        fixed: None,
        trim,
        delays,
        first,
        rows: sample.n - first,
    };
    let search = test.workspace().search;
    let further_delays = (test.delays.end() - test.delays.start()) as f64;
    if search.cost(test.rows, true) + further_delays * search.cost(test.rows, false) > MAX_SECONDS {
        let cause = format!("{} rows are too many for this search", test.rows);
        return Err(Error::input(cause)
            .remedy("use --regimes 2, one --delay, a lower order or fewer values"));
    }
    if let Some(series) = sample.observed.filter(|_| is_fixed) {
        if test.rows * (order + 2) * test.delays.clone().count() > MOST_FIXED_CELLS {
            let cause = format!("{} rows are too many for --bootstrap fixed", test.rows);
            return Err(
                Error::input(cause).remedy("use one --delay, a lower order or --bootstrap wild")
            );
        }
        let observed = test.load(series.values(), &mut Adjusted::default());
        test.fixed = Some(Arc::new(FixedRegressors::new(
            &test.lane_search(),
            &observed,
        )));
    }
    Ok(Box::new(test))
}

#[derive(Clone)]
struct Hansen {
    /// The linear model. The regimes share its seasonal pattern, so that neither needs all seasons.
    form: EquationForm,
    momentum: bool,
    regimes: usize,
    /// Whether three regimes were left out for their cost.
    is_cut_short: bool,
    trim: f64,
    delays: RangeInclusive<usize>,
    first: usize,
    rows: usize,
    /// Those of the data, under `--bootstrap fixed`.
    fixed: Option<Arc<FixedRegressors>>,
}

struct Workspace {
    search: ThresholdSearch,
    adjusted: Adjusted,
    /// The SSR of one regime.
    linear: f64,
    /// The best delay, with its two regimes.
    two: Option<(usize, Split)>,
    three: Option<Split>,
}

impl Hansen {
    fn lane_search(&self) -> LaneSearch {
        LaneSearch {
            order: self.form.order,
            first: self.first,
            delays: self.delays.clone(),
            fewest: fewest_rows(self.trim, self.rows),
            regimes: self.regimes,
        }
    }

    fn load(&self, values: &[f64], adjusted: &mut Adjusted) -> Searched {
        self.lane_search().load(
            adjusted.of(values, self.form),
            &own_switch(values, self.momentum),
        )
    }

    /// The statistics, from the SSR of one, two and three regimes, and the series' sum of squares.
    fn ratios(
        &self,
        [one, two, three]: [f64; 3],
        squares: f64,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        if !one.is_finite() {
            return Err(Failure::COLLINEAR);
        }
        if !two.is_finite() {
            return Err(NO_THRESHOLD);
        }
        if two <= NEGLIGIBLE * squares {
            return Err(Failure::EXACT_FIT);
        }
        let f = |fewer: f64, more: f64| self.rows as f64 * (fewer - more) / more;
        parts[0] = f(one, two);
        if self.regimes == 3 {
            (parts[1], parts[2]) = (f(one, three), f(two, three));
        }
        Ok(())
    }

    fn scan(&self, values: &[f64], delay: usize, search: &mut ThresholdSearch) {
        let switch = own_switch(values, self.momentum);
        search.arrange((self.first..values.len()).map(|t| (switch.at(t, delay), t)));
        search.cut_anywhere(fewest_rows(self.trim, self.rows));
        search.scan();
    }

    /// Searches for two regimes, and leaves the search at the best delay.
    fn two_regimes(&self, values: &[f64], w: &mut Workspace) -> Option<(usize, Split)> {
        let search = &mut w.search;
        search.load(unseasoned(w.adjusted.of(values, self.form)));
        let found = self.delays.clone().filter_map(|delay| {
            self.scan(values, delay, search);
            Some((delay, search.best_of_two()?))
        });
        let best = found.min_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        if self.regimes == 3 && best.0 != *self.delays.end() {
            self.scan(values, best.0, search);
        }
        Some(best)
    }
}

impl Statistic for Hansen {
    type Workspace = Workspace;

    fn parts(&self) -> Vec<Part> {
        let names = &PARTS[..if self.regimes == 3 { 3 } else { 1 }];
        let part = |name: &&str| Part::new(*name, TestTail::Upper, NullLaw::Unknown);
        names.iter().map(part).collect()
    }

    fn workspace(&self) -> Workspace {
        let menus = vec![[EquationForm::plain(self.form.order)]; self.regimes];
        Workspace {
            search: ThresholdSearch::new(&menus, Scoring::new(Criterion::Ssr, self.rows, false)),
            adjusted: Adjusted::default(),
            linear: f64::NAN,
            two: None,
            three: None,
        }
    }

    fn compute(
        &self,
        values: &[f64],
        workspace: &mut Workspace,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        workspace.two = self.two_regimes(values, workspace);
        let search = &mut workspace.search;
        workspace.linear = search.undivided().unwrap_or(f64::NAN);
        let has_three = self.regimes == 3 && workspace.two.is_some();
        workspace.three = has_three.then(|| search.best_of_three(|| false)).flatten();
        let [two, three] = [workspace.two.map(|it| it.1), workspace.three]
            .map(|split| split.map_or(f64::NAN, |it| it.value));
        self.ratios([workspace.linear, two, three], dot(values, values), parts)
    }

    fn compute_batch(
        &self,
        batch: Batch<'_>,
        workspace: &mut Workspace,
        column: &mut Vec<f64>,
        outcomes: &mut Outcomes<'_>,
    ) {
        let live: Vec<usize> = (0..batch.lanes)
            .filter(|&lane| outcomes.failures[lane].is_none())
            .collect();
        if self.rows * (self.form.order + 2) > MOST_LANE_CELLS {
            for lane in live {
                outcomes.failures[lane] = self
                    .compute(batch.column(lane, column), workspace, outcomes.lane(lane))
                    .err();
            }
            return;
        }
        let load = |&lane: &usize| {
            let values = batch.column(lane, column);
            (
                self.load(values, &mut workspace.adjusted),
                dot(values, values),
            )
        };
        let (series, squares): (Vec<_>, Vec<_>) = live.iter().map(load).unzip();
        let sums = self.lane_search().least_squares(&series, batch.level);
        for ((lane, sums), squares) in live.into_iter().zip(sums).zip(squares) {
            outcomes.failures[lane] = self.ratios(sums, squares, outcomes.lane(lane)).err();
        }
    }

    fn describe(&self, _: &Series, workspace: &mut Workspace) -> Result<Description> {
        let (two, three) = (workspace.two, workspace.three);
        let sums = [two.map(|found| found.1), three].into_iter().flatten();
        let sums = std::iter::once(workspace.linear).chain(sums.map(|split| split.value));
        let hypothesis = "the smaller number of regimes, against the larger";
        let mut description = Description::new("Hansen's sup-F test", hypothesis, self.rows)
            .with("order", self.form.order)
            .with_form(self.form.intercepts(), self.momentum)
            .with("delay", two.map(|found| found.0))
            .with("trim", self.trim)
            .with("threshold", two.map(|found| found.1.thresholds[0]))
            .with("thresholds", three.map(|split| split.thresholds))
            .with("ssr", sums.collect::<Vec<_>>());
        if self.delays.start() < self.delays.end() {
            let longest = self.delays.end();
            let note = format!("The delay is the best of 1 to {longest} for two regimes.");
            description.notes.push(note);
        }
        if self.is_cut_short {
            description.notes.push(format!(
                "On over {MOST_FOR_THREE} values, the much slower tests of three regimes need --regimes 3."
            ));
        }
        if self.regimes == 3 && three.is_none() {
            let note = "Three regimes cannot be fitted: the values have too many ties.";
            description.notes.push(note.to_owned());
        }
        Ok(description)
    }

    fn null(&self, series: &Series, part: usize) -> Result<Null> {
        if self.fixed.is_some() {
            let mut null = linear_null(series, self.form, self.first)?;
            null.name = "a fixed-regressor model".to_owned();
            (null.variable, null.lead) = (VariableSpec::default(), Vec::new());
            return Ok(null);
        }
        if part != TWO_AGAINST_THREE {
            return linear_null(series, self.form, self.first);
        }
        let found = self.two_regimes(series.values(), &mut self.workspace());
        let (delay, split) = found.ok_or_else(|| Error::input(NO_THRESHOLD.0))?;
        let layout = RegimeLayout {
            equations: vec![self.form; 2],
            delay,
            thresholds: vec![split.thresholds[0]],
            first: self.first,
        };
        let name = "the fitted SETAR of two regimes (for 2v3)".to_owned();
        let switch = own_switch(series.values(), self.momentum);
        fitted_null(layout, series, &switch, true, name)
    }

    fn shares_null_with(&self, part: usize) -> usize {
        if part == TWO_AGAINST_THREE { part } else { 0 }
    }

    fn stand_in(&self) -> Option<Prepared> {
        Some(Box::new(FixedSupF {
            regressors: self.fixed.clone()?,
            test: self.clone(),
        }))
    }
}

/// Hansen's (1996) fixed-regressor bootstrap: the sup-F of simulated errors, on the lags and the
/// switch of the data.
struct FixedSupF {
    test: Hansen,
    regressors: Arc<FixedRegressors>,
}

#[derive(Default)]
struct FixedWorkspace {
    errors: Vec<Responses>,
    sums: [Vec<Responses>; 2],
}

impl FixedSupF {
    /// The sums of squares of the workspace's errors. The data lost their seasonal pattern, so the
    /// errors lose theirs.
    fn sums(&self, workspace: &mut FixedWorkspace, level: Level) -> [Responses; 2] {
        let (errors, seasons) = (&mut workspace.errors, self.test.form.intercepts());
        for season in (0..seasons.min(errors.len())).filter(|_| seasons > 1) {
            let (mut means, count) = (
                Responses::default(),
                (errors.len() - season).div_ceil(seasons) as f64,
            );
            for row in errors[season..].iter().step_by(seasons) {
                means
                    .iter_mut()
                    .zip(row)
                    .for_each(|(mean, it)| *mean += it / count);
            }
            for row in errors[season..].iter_mut().step_by(seasons) {
                row.iter_mut()
                    .zip(&means)
                    .for_each(|(it, mean)| *it -= mean);
            }
        }
        self.regressors
            .least_squares(errors, &mut workspace.sums, level)
    }
}

impl Statistic for FixedSupF {
    type Workspace = FixedWorkspace;

    fn parts(&self) -> Vec<Part> {
        self.test.parts()
    }

    fn workspace(&self) -> FixedWorkspace {
        FixedWorkspace::default()
    }

    fn compute(
        &self,
        values: &[f64],
        workspace: &mut FixedWorkspace,
        parts: &mut [f64],
    ) -> Result<(), Failure> {
        workspace.errors.clear();
        workspace
            .errors
            .extend(values.iter().map(|&value| [value; _]));
        let [one, two] = self.sums(workspace, Level::new());
        self.test.ratios([one[0], two[0], f64::NAN], one[0], parts)
    }

    fn compute_batch(
        &self,
        batch: Batch<'_>,
        workspace: &mut FixedWorkspace,
        _: &mut Vec<f64>,
        outcomes: &mut Outcomes<'_>,
    ) {
        let width = Responses::default().len().min(batch.width);
        workspace
            .errors
            .resize(self.test.rows, Responses::default());
        for first in (0..batch.lanes).step_by(width) {
            for (errors, row) in workspace
                .errors
                .iter_mut()
                .zip(batch.values.chunks_exact(batch.width))
            {
                errors[..width].copy_from_slice(&row[first..][..width]);
            }
            let [one, two] = self.sums(workspace, batch.level);
            for (at, lane) in (first..batch.lanes).take(width).enumerate() {
                if let Err(failure) =
                    self.test
                        .ratios([one[at], two[at], f64::NAN], one[at], outcomes.lane(lane))
                {
                    outcomes.fail(lane, failure);
                }
            }
        }
    }

    fn describe(&self, series: &Series, _: &mut FixedWorkspace) -> Result<Description> {
        let (mut workspace, mut parts) = (self.test.workspace(), [0.0]);
        self.test
            .compute(series.values(), &mut workspace, &mut parts)?;
        self.test.describe(series, &mut workspace)
    }

    fn null(&self, series: &Series, part: usize) -> Result<Null> {
        self.test.null(series, part)
    }
}

#[cfg(test)]
mod tests;
