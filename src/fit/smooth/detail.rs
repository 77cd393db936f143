//! What only a smooth transition fit reports: its transitions, its tests and its nested models.

use indexmap::IndexMap;
use serde::Serialize;

use super::equation::{SWITCH_KEYS, SmoothFit};
use super::strategy::Tested;
use crate::error::{ErrorKind, Result};
use crate::estimate::smooth::{self, Parameter, SeastarForm, TransitionVariable};
use crate::fit::family::FitFamily;
use crate::inference::smooth::shape_name;
use crate::model::TransitionShape;
use crate::table::{Cell, Table, row};

/// The most spells that are printed.
const PRINTED_SPELLS: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SmoothDetail {
    form: SeastarForm,
    pub transitions: Vec<TransitionDetail>,
    linearity: Vec<Linearity>,
    nested: Vec<Nested>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TransitionDetail {
    /// `switch` or `seasonal_switch`.
    pub key: &'static str,
    pub switch: String,
    pub shape: TransitionShape,
    pub gamma: Parameter,
    pub location: Parameter,
    /// Gamma on the standardised switch.
    scaled_gamma: f64,
    /// The rows with F below one half, and the others.
    rows: [usize; 2],
    /// The rows with F from 0.1 to 0.9.
    rows_between: usize,
    /// The first and last dates of each spell in regime 1.
    spells: Vec<[String; 2]>,
    /// The switch in each row, against which the weights can be drawn.
    pub values: Vec<f64>,
}

/// The test against one candidate switch.
#[derive(Clone, Debug, Serialize)]
struct Linearity {
    switch: String,
    seasonal_switch: Option<String>,
    p_values: IndexMap<&'static str, f64>,
    chosen: bool,
}

/// One model of the comparison, on the same rows as the fit.
#[derive(Clone, Debug, Serialize)]
struct Nested {
    form: SeastarForm,
    model: String,
    /// Without sigma.
    parameters: usize,
    /// None if it could not be fitted.
    ssr: Option<f64>,
    /// ln(SSR / n) + 2 parameters / n, as in the SEASTAR paper.
    aic: Option<f64>,
    bic: Option<f64>,
}

impl SmoothDetail {
    pub(super) fn new(fitted: &SmoothFit, tests: &[Tested]) -> Result<SmoothDetail> {
        let describe = |source: TransitionVariable| source.describe(&fitted.settings.switch);
        let linearity = tests.iter().map(|tested| Linearity {
            switch: describe(tested.test.source),
            seasonal_switch: tested.test.seasonal.map(describe),
            p_values: tested
                .test
                .names()
                .iter()
                .copied()
                .zip(tested.p_values.iter().copied())
                .collect(),
            chosen: tested.choice.sources == fitted.choice.sources,
        });
        let transitions =
            (0..fitted.found.transitions.len()).map(|index| TransitionDetail::new(fitted, index));
        Ok(SmoothDetail {
            form: fitted.specification.form,
            transitions: transitions.collect(),
            linearity: linearity.collect(),
            nested: nested_forms(fitted)
                .into_iter()
                .map(|form| Nested::new(fitted, form))
                .collect::<Result<_>>()?,
        })
    }

    pub(crate) fn tables(&self) -> Vec<Table> {
        let mut tables = vec![self.transitions_table(), self.linearity_table()];
        tables.extend((self.nested.len() > 1).then(|| self.nested_table()));
        tables.retain(|table| !table.rows.is_empty());
        tables
    }

    fn transitions_table(&self) -> Table {
        let columns = [
            "",
            "on",
            "shape",
            "scaled gamma",
            "rows in 1",
            "in 2",
            "between",
        ];
        let mut table = Table::new("Transitions", columns);
        for of in &self.transitions {
            let shape = shape_name(of.shape);
            table.push(row![
                of.key,
                of.switch.as_str(),
                shape,
                of.scaled_gamma,
                of.rows[0],
                of.rows[1],
                of.rows_between
            ]);
        }
        table.note(
            "A row is in regime 2 if F is at least 0.5, and between if F is from 0.1 to 0.9.",
        );
        for of in self
            .transitions
            .iter()
            .filter(|of| (1..=PRINTED_SPELLS).contains(&of.spells.len()))
        {
            let spell = |[from, to]: &[String; 2]| {
                if from == to {
                    from.clone()
                } else {
                    format!("{from} to {to}")
                }
            };
            let spells: Vec<_> = of.spells.iter().map(spell).collect();
            table.note(format!("Regime 1 of {}: {}.", of.key, spells.join(", ")));
        }
        table
    }

    fn linearity_table(&self) -> Table {
        let Some(first) = self.linearity.first() else {
            return Table::default();
        };
        let leading = ["switch"]
            .into_iter()
            .chain(first.seasonal_switch.as_ref().map(|_| "seasonal switch"));
        let columns = leading.chain(first.p_values.keys().copied()).chain([""]);
        let mut table = Table::new("Tests of linearity: p-values", columns);
        for test in &self.linearity {
            let mut cells = row![test.switch.as_str()];
            let seasonal = test.seasonal_switch.as_deref();
            cells.extend(seasonal.map(|name| {
                Cell::from(if name == test.switch {
                    "the same"
                } else {
                    name
                })
            }));
            cells.extend(test.p_values.values().map(|&p_value| Cell::from(p_value)));
            cells.push(
                (test.chosen && self.linearity.len() > 1)
                    .then_some("chosen")
                    .into(),
            );
            table.push(cells);
        }
        table
    }

    fn nested_table(&self) -> Table {
        let mut table = Table::new("Nested models", ["model", "k", "SSR", "AIC", "BIC", ""]);
        let lowest =
            |of: fn(&Nested) -> Option<f64>| self.nested.iter().filter_map(of).reduce(f64::min);
        let (aic, bic) = (lowest(|model| model.aic), lowest(|model| model.bic));
        for model in &self.nested {
            let remark = match (model.aic == aic, model.bic == bic) {
                _ if model.ssr.is_none() => "could not be fitted",
                (true, true) => "lowest AIC and BIC",
                (true, false) => "lowest AIC",
                (false, true) => "lowest BIC",
                (false, false) => "",
            };
            table.push(row![
                model.model.as_str(),
                model.parameters,
                model.ssr,
                model.aic,
                model.bic,
                remark
            ]);
        }
        table.note("Per row: AIC = ln(SSR / n) + 2 k / n, and BIC has ln(n) in place of 2.");
        table
    }
}

impl TransitionDetail {
    fn new(fitted: &SmoothFit, index: usize) -> TransitionDetail {
        let (found, given) = (
            &fitted.found.transitions[index],
            &fitted.specification.transitions[index],
        );
        let count = |holds: fn(&&f64) -> bool| found.weights.iter().filter(holds).count();
        let (mut spells, mut position) = (Vec::new(), fitted.specification.first);
        for spell in found.weights.chunk_by(|a, b| (*a < 0.5) == (*b < 0.5)) {
            let ends = [position, position + spell.len() - 1];
            spells.extend(
                (spell[0] < 0.5).then(|| ends.map(|end| fitted.settings.job.series.label(end))),
            );
            position += spell.len();
        }
        TransitionDetail {
            key: SWITCH_KEYS[index],
            switch: given.name.clone(),
            shape: given.shape,
            gamma: found.gamma,
            location: found.location,
            scaled_gamma: found.scaled_gamma,
            rows: [
                count(|weight| **weight < 0.5),
                count(|weight| **weight >= 0.5),
            ],
            rows_between: count(|weight| (0.1..=0.9).contains(*weight)),
            spells,
            values: given.switch.clone(),
        }
    }
}

/// The fitted form and those that restrict it.
fn nested_forms(fitted: &SmoothFit) -> Vec<SeastarForm> {
    let [source, seasonal] = fitted.choice.sources;
    let mut forms = vec![fitted.specification.form];
    if forms[0] == SeastarForm::Full && source == seasonal {
        forms.push(SeastarForm::Shared);
    }
    let has_seasons = fitted.settings.job.family == FitFamily::Seastar;
    if has_seasons
        && matches!(forms[0], SeastarForm::Full | SeastarForm::Shared)
        && fitted.choice.orders != [0, 0]
    {
        forms.push(SeastarForm::ConstantSeasons);
    }
    forms.extend((forms[0] != SeastarForm::Linear).then_some(SeastarForm::Linear));
    forms
}

impl Nested {
    fn new(fitted: &SmoothFit, form: SeastarForm) -> Result<Nested> {
        let (settings, job) = (fitted.settings, fitted.settings.job);
        let mut specification = fitted.specification.clone();
        specification.form = form;
        let ssr = match form == fitted.specification.form {
            true => Some(fitted.found.ssr),
            false => match smooth::estimate(job.series, &specification, job.runtime) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                found => found.ok().map(|found| found.ssr),
            },
        };
        let (parameters, rows) = (specification.parameters(), fitted.rows() as f64);
        let criterion = |penalty: f64| {
            ssr.map(|ssr| libm::log(ssr / rows) + penalty * parameters as f64 / rows)
        };
        Ok(Nested {
            form,
            model: settings.heading(form, &fitted.choice),
            parameters,
            ssr,
            aic: criterion(2.0),
            bic: criterion(libm::log(rows)),
        })
    }
}
