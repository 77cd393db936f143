//! What measures need to know of a set of scenarios, simulated or stored.

use crate::engine::Simulation;
use crate::error::{Error, Result, suggest};
use crate::series::in_another_case;

/// How a variable's values express growth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    /// A level, whose value at time zero is known.
    Index,
    /// A level that is 1 at time zero.
    Wealth,
    Factor,
    Return,
    LogReturn,
}

const CONVENTIONS: [(&str, Convention); 5] = [
    ("index", Convention::Index),
    ("wealth", Convention::Wealth),
    ("factor", Convention::Factor),
    ("return", Convention::Return),
    ("log-return", Convention::LogReturn),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct SetVariable {
    pub name: String,
    pub header: String,
    /// A further name, by which a checklist knows it.
    pub alias: Option<String>,
    pub time_zero: Option<f64>,
    pub convention: Option<Convention>,
}

#[derive(Clone, Debug)]
pub(crate) struct SetShape {
    pub columns: Vec<SetVariable>,
    pub horizon: usize,
    pub steps_per_year: Option<f64>,
    /// Whether a model is known. Its variables are then indices unless stated otherwise.
    pub has_model: bool,
}

impl SetShape {
    pub(crate) fn of(simulation: &Simulation) -> SetShape {
        let (model, run) = (simulation.model(), simulation.settings());
        let variables = model.structure().variables.iter();
        let columns = variables
            .zip(&model.spec().variables)
            .filter(|(variable, _)| variable.is_output)
            .map(|(variable, spec)| {
                // Without a `history`, only a variable that is read at a lag starts from the default of 0.
                let is_known = run.burn_in == 0
                    && (spec.history.is_some()
                        || variable.has_derived_history
                        || variable.longest_lag > 0);
                SetVariable {
                    name: variable.name.clone(),
                    header: variable.header().to_owned(),
                    time_zero: is_known.then(|| variable.history.before(1)),
                    ..SetVariable::default()
                }
            });
        SetShape {
            columns: columns.collect(),
            horizon: run.horizon,
            steps_per_year: Some(model.frequency().steps_in_year()),
            has_model: true,
        }
    }

    /// The variable with this alias, name or header, or the only one of this name in another case.
    pub(crate) fn position(&self, name: &str) -> Result<usize> {
        let columns = || self.columns.iter();
        (columns().position(|column| column.alias.as_deref() == Some(name)))
            .or_else(|| columns().position(|column| column.name == name))
            .or_else(|| columns().position(|column| column.header == name))
            .or_else(|| in_another_case(name, columns().map(|column| &column.name)))
            .ok_or_else(|| {
                Error::input(format!("there is no output variable `{name}`"))
                    .remedy(suggest(name, columns().map(|column| &column.name)))
            })
    }

    /// Applies `--values`, a list of `HOW` for all variables and `NAME=HOW` for one.
    pub(crate) fn state_conventions(&mut self, values: &[String]) -> Result<()> {
        let (named, general): (Vec<_>, Vec<_>) = values.iter().partition(|text| text.contains('='));
        for text in general.into_iter().chain(named) {
            let (columns, how) = match text.rsplit_once('=') {
                Some((name, how)) => (self.position(name).map(|at| at..at + 1)?, how),
                None => (0..self.columns.len(), text.as_str()),
            };
            let found = CONVENTIONS
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(how));
            let (_, convention) = found.ok_or_else(|| {
                Error::input(format!("`{how}` is not a kind of values"))
                    .remedy(suggest(how, CONVENTIONS.map(|(known, _)| known)))
            })?;
            for column in &mut self.columns[columns] {
                column.convention = Some(*convention);
            }
        }
        Ok(())
    }

    pub(super) fn year(&self) -> Result<f64> {
        self.steps_per_year.ok_or_else(|| {
            Error::input("the number of steps in a year is not known").remedy(
                "give the frequency, as in `--frequency monthly` for a file, or count in steps",
            )
        })
    }
}
