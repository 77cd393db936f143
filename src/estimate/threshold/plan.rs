//! A whole search: every delay, threshold and equation, on one common sample.

use std::ops::RangeInclusive;

use super::criterion::{Criterion, Scoring};
use super::equation::{EquationForm, SeasonedValues};
use super::fitted::RegimeLayout;
use super::search::{Split, ThresholdSearch, fewest_rows};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::order::quantile_of_sorted;
use crate::table::{grouped, readable};

/// Searches that would take longer than about this many seconds are refused.
const MAX_SECONDS: f64 = 300.0;

/// The thresholds that a search tries.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Thresholds {
    Given(Vec<f64>),
    /// Every value of the switch.
    Observed,
    /// Evenly spaced ones between the quantiles that trimming sets.
    Even,
}

/// What a search tries.
#[derive(Clone, Debug)]
pub(crate) struct SearchSpace {
    /// The candidate equations of each regime, smallest first and largest last.
    pub menus: Vec<Vec<EquationForm>>,
    pub delays: RangeInclusive<usize>,
    pub thresholds: Thresholds,
    pub trim: f64,
    /// The fewest rows of a regime, in place of what `trim` leaves.
    pub fewest: Option<usize>,
    pub criterion: Criterion,
    pub count_intercept: bool,
    /// Whether a regime may lack a season.
    pub shares_seasons: bool,
}

/// The best model at one delay.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub delay: usize,
    pub split: Split,
}

impl SearchSpace {
    /// The search by SSR over every threshold.
    pub(crate) fn new(
        menus: Vec<Vec<EquationForm>>,
        delays: RangeInclusive<usize>,
        trim: f64,
    ) -> SearchSpace {
        SearchSpace {
            menus,
            delays,
            thresholds: Thresholds::Observed,
            trim,
            fewest: None,
            criterion: Criterion::Ssr,
            count_intercept: false,
            shares_seasons: false,
        }
    }

    pub(crate) fn regimes(&self) -> usize {
        self.menus.len()
    }

    pub(crate) fn chooses_orders(&self) -> bool {
        self.menus.iter().any(|menu| menu.len() > 1)
    }

    fn largest(&self) -> impl Iterator<Item = EquationForm> {
        self.menus.iter().map(|menu| menu[menu.len() - 1])
    }

    /// The position of the first row of the common sample.
    pub(crate) fn first(&self, switch: &SwitchSeries) -> usize {
        let switched = (self.regimes() > 1).then(|| switch.first(*self.delays.end()));
        EquationForm::joint_reach(self.largest()).max(switched.unwrap_or(0))
    }

    /// The fewest values on which the search can run.
    pub(crate) fn values_needed(&self, switch: &SwitchSeries) -> usize {
        let smallest = self.menus.iter().map(|menu| menu[0].rows_needed());
        let together = smallest.map(|rows| rows.max(self.fewest.unwrap_or(0)));
        let largest = self.largest().map(EquationForm::rows_needed);
        self.first(switch) + largest.fold(together.sum(), usize::max)
    }

    pub(crate) fn fewest(&self, rows: usize) -> usize {
        self.fewest.unwrap_or_else(|| fewest_rows(self.trim, rows))
    }

    pub(crate) fn scoring(&self, rows: usize) -> Scoring {
        Scoring::new(self.criterion, rows, self.count_intercept)
            .sharing_seasons(self.shares_seasons)
    }

    /// The best model at each delay, best first. The sample has the values needed.
    pub(crate) fn search(
        &self,
        sample: SeasonedValues,
        switch: &SwitchSeries,
        runtime: &Runtime,
    ) -> Result<Vec<Candidate>> {
        self.attempt(sample, switch, runtime)?
    }

    /// As [`Self::search`]. The inner error says why no split suits this space, where another might.
    pub(crate) fn attempt(
        &self,
        sample: SeasonedValues,
        switch: &SwitchSeries,
        runtime: &Runtime,
    ) -> Result<Result<Vec<Candidate>>> {
        let rows = self.first(switch)..sample.values.len();
        let scoring = self.scoring(rows.len());
        let mut search = ThresholdSearch::new(&self.menus, scoring);
        self.check_cost(&search, rows.len())?;
        // The search would pass over an exact equation, and choose a meaningless one below it.
        if self.chooses_orders() {
            self.check_random(sample, rows.start)?;
        }
        search.load(sample);
        let grid = match &self.thresholds {
            Thresholds::Given(thresholds) => Some(thresholds.clone()),
            Thresholds::Even => Some(self.even_grid(switch)),
            Thresholds::Observed => None,
        };
        let mut candidates = Vec::new();
        for delay in self.delays.clone() {
            let found = if self.regimes() == 1 {
                search.arrange(rows.clone().map(|t| (0.0, t)));
                search.best_of_one()
            } else {
                search.arrange(rows.clone().map(|t| (switch.at(t, delay), t)));
                self.divide(&mut search, switch, grid.as_deref(), runtime)
            };
            runtime.check_cancelled()?;
            candidates.extend(found.map(|mut split| {
                split.value += scoring.penalty * (self.regimes() - 1) as f64;
                Candidate { delay, split }
            }));
        }
        if candidates.is_empty() {
            self.check_random(sample, rows.start)?;
            return Ok(Err(self.explain_failure(&search, switch)));
        }
        candidates.sort_by(|a, b| a.split.value.total_cmp(&b.split.value));
        Ok(Ok(candidates))
    }

    /// The model that a candidate of this search stands for.
    pub(crate) fn layout(&self, candidate: Candidate, switch: &SwitchSeries) -> RegimeLayout {
        let mut thresholds = candidate.split.thresholds[..self.regimes() - 1].to_vec();
        if let Thresholds::Given(given) = &self.thresholds {
            // A given threshold stands, unless rounding puts a row that belongs on it just above.
            for (found, given) in thresholds.iter_mut().zip(given) {
                *found = found.max(*given);
            }
        }
        RegimeLayout {
            equations: candidate.split.equations[..self.regimes()].to_vec(),
            delay: candidate.delay,
            thresholds,
            first: self.first(switch),
        }
    }

    fn divide(
        &self,
        search: &mut ThresholdSearch,
        switch: &SwitchSeries,
        grid: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Option<Split> {
        if self.is_all_ties(search, switch) {
            return None;
        }
        let fewest = self.fewest(search.rows());
        match grid {
            Some(thresholds) => search.cut_at(thresholds, fewest),
            None => search.cut_anywhere(fewest),
        }
        search.scan();
        match self.regimes() {
            2 => search.best_of_two(),
            _ => search.best_of_three(|| runtime.check_cancelled().is_err()),
        }
    }

    /// Whether each regime would be one value of the series, which leaves nothing to search.
    fn is_all_ties(&self, search: &ThresholdSearch, switch: &SwitchSeries) -> bool {
        let given = matches!(self.thresholds, Thresholds::Given(_));
        !switch.external && !given && search.ties().nth(self.regimes()).is_none()
    }

    /// About one threshold per value between the trimmed quantiles (type 7) of the whole switch.
    fn even_grid(&self, switch: &SwitchSeries) -> Vec<f64> {
        let known = switch.first(0)..switch.values.len();
        let mut values: Vec<f64> = known.map(|t| switch.at(t, 0)).collect();
        values.sort_unstable_by(f64::total_cmp);
        let [low, high] = [self.trim, 1.0 - self.trim].map(|at| quantile_of_sorted(&values, at));
        let steps = ((1.0 - 2.0 * self.trim) * values.len() as f64 + 1e-9) as usize;
        let step = (high - low) / steps.max(1) as f64;
        (0..=steps).map(|at| low + at as f64 * step).collect()
    }

    fn check_cost(&self, search: &ThresholdSearch, rows: usize) -> Result<()> {
        let pairs = !matches!(self.thresholds, Thresholds::Given(_));
        let seconds = search.cost(rows, pairs) * self.delays.clone().count() as f64;
        if seconds <= MAX_SECONDS {
            return Ok(());
        }
        Err(Error::input(format!(
            "the search is too large: on {} rows it could take {} minutes, and the limit is {}",
            grouped(rows),
            grouped((seconds / 60.0).ceil()),
            MAX_SECONDS / 60.0,
        ))
        .remedy("narrow it with --delay, --order, --max-order or --threshold, or cut the sample"))
    }

    /// Refuses a series that the largest equation explains exactly.
    fn check_random(&self, sample: SeasonedValues, first: usize) -> Result<()> {
        let rows: Vec<usize> = (first..sample.values.len()).collect();
        let mut regression = LeastSquares::default();
        if let Some(equation) = self.largest().max_by_key(|equation| equation.columns()) {
            equation.regress(&mut regression, sample, &rows);
        }
        if regression.is_exact() {
            return Err(exact_recurrence());
        }
        Ok(())
    }

    /// Says why no model was found, from the rows of the last delay.
    fn explain_failure(&self, search: &ThresholdSearch, switch: &SwitchSeries) -> Error {
        let (rows, regimes) = (search.rows(), self.regimes());
        let fewest = self.fewest(rows);
        let needed = |regime: usize| self.menus[regime][0].rows_needed().max(fewest);
        if let Thresholds::Given(thresholds) = &self.thresholds {
            let mut below = 0;
            let cuts = thresholds.iter().map(|&value| search.rows_up_to(value));
            for (regime, cut) in cuts.chain([rows]).enumerate() {
                if cut - below < needed(regime) {
                    return too_thin(search, regime, cut - below, needed(regime));
                }
                below = cut;
            }
        } else if regimes > 1 {
            let together: usize = (0..regimes).map(needed).sum();
            if together > rows {
                return Error::input(format!(
                    "the regimes would be too thin: {regimes} of them need {together} rows \
                     together, and there are {rows}"
                ))
                .remedy("lower --trim or the orders, or use a longer sample");
            }
            if search.ties().count() * 2 <= rows {
                return too_many_ties(search, &switch.describe(*self.delays.end()), self);
            }
        }
        Error::input("the lags are collinear: one of them is an exact combination of the others")
            .remedy("lower the orders; a stretch that repeats or stands still can cause this")
    }
}

pub(super) fn exact_recurrence() -> Error {
    Error::input(
        "the series is collinear with its own lags: they explain it exactly, as they do a \
         straight line or a repeating pattern, which leaves no shocks to estimate",
    )
    .remedy("check the column and the transforms with `pathmill data`")
}

fn too_thin(search: &ThresholdSearch, regime: usize, rows: usize, needed: usize) -> Error {
    let (lowest, highest) = (search.threshold(1), search.threshold(search.rows()));
    Error::input(format!(
        "regime {} is too thin: it has {rows} of the {} rows, and needs at least {needed}",
        regime + 1,
        search.rows()
    ))
    .remedy(format!(
        "move the threshold (the switch runs from {} to {}), or lower --trim or the orders",
        readable(lowest),
        readable(highest)
    ))
}

fn too_many_ties(search: &ThresholdSearch, switch: &str, plan: &SearchSpace) -> Error {
    let commonest = search.ties().max_by_key(|tie| tie.0);
    let (count, value) = commonest.unwrap_or_default();
    Error::input(format!(
        "the switch {switch} has too many ties for {} regimes: it takes {} distinct values in {} \
         rows, and {count} of them are {}; each regime needs at least {} rows, and values that vary",
        plan.regimes(),
        search.ties().count(),
        search.rows(),
        readable(value),
        plan.fewest(search.rows()),
    ))
    .remedy("use data that are less rounded, fewer regimes, or a lower --trim")
}
