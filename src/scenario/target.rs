//! What `calibrate` aims at, from flags or from the model's `target` keys.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lever::Lever;
use crate::error::{Error, Result, suggest};
use crate::model::Model;
use crate::model::values::{Knots, Schedule};
use crate::summary::measures::MeasureStatistic;

/// Which targets to meet, besides those of the model's `target` keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CalibrateOptions {
    /// A variable's long-run mean (x=0.02), its mean by step (x=0.05,0.04,0.03) or at knots (x=1:0.05,60:0.02), the mean of a measure, or any statistic of one ("growth(x, 10y):q0.05=0.9"); repeatable
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME[:STATISTIC]=VALUE"))]
    pub target: Vec<String>,
    /// The variable, parameter or coefficient (x.sigma) to move, if not the variable with the target; one for each target in order, or NAME=OTHER
    #[cfg_attr(feature = "cli", arg(long, value_name = "OTHER"))]
    pub by: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Target {
    /// A variable's name, or a measure.
    pub subject: String,
    pub aim: Aim,
    pub means: Schedule,
    pub by: Lever,
}

/// The statistic across scenarios that a target is for.
#[derive(Clone, PartialEq)]
pub(super) enum Aim {
    Statistic(MeasureStatistic),
    /// With this other measure.
    Correlation(String),
}

impl Aim {
    pub(super) const MEAN: Aim = Aim::Statistic(MeasureStatistic::Mean);
}

impl Display for Aim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Aim::Statistic(statistic) => statistic.fmt(f),
            Aim::Correlation(other) => write!(f, "correlation with {other}"),
        }
    }
}

impl Target {
    pub(super) fn is_measure(&self) -> bool {
        self.subject.contains('(')
    }

    pub(super) fn is_path(&self) -> bool {
        !matches!(self.means, Schedule::Constant(_))
    }

    /// Whether some later step has another mean than this one.
    pub(super) fn moves_after(&self, step: usize) -> bool {
        let passed = match &self.means {
            Schedule::Knots(knots) => knots.steps.partition_point(|&at| at as usize <= step),
            _ => step,
        };
        let mut later = self.means.values().iter().skip(passed);
        later.any(|&mean| mean != self.means.at(step as i64))
    }

    pub(super) fn all(model: &Model, options: &CalibrateOptions) -> Result<Vec<Target>> {
        let mut targets: Vec<Target> = Vec::new();
        for Wish {
            subject: text,
            means,
            by,
        } in wishes(model, options)?
        {
            let (subject, aim) = match text
                .split_once(':')
                .map(|(subject, word)| (subject.trim(), word.trim()))
            {
                None => (text.as_str(), Aim::MEAN),
                Some((subject, word)) => match word.strip_prefix("correlation with ") {
                    Some(other) => (subject, Aim::Correlation(other.to_owned())),
                    None => (subject, Aim::Statistic(word.parse()?)),
                },
            };
            let mut target = Target {
                subject: subject.to_owned(),
                aim,
                means,
                by: Lever::Variable(0),
            };
            if !target.is_measure() && model.structure().position(subject).is_none() {
                return Err(
                    Error::input(format!("there is no variable `{subject}`")).remedy(suggest(
                        subject,
                        model.spec().variables.iter().map(|it| &it.name),
                    )),
                );
            }
            if !target.is_measure() && target.aim != Aim::MEAN {
                return Err(
                    Error::input(format!("`{text}` does not say at which step")).remedy(format!(
                        "give a measure, as in \"value({subject}, 10y):{}=VALUE\"",
                        target.aim
                    )),
                );
            }
            if target.is_measure() && (target.is_path() || by.is_none()) {
                return Err(Error::input(format!(
                    "the measure `{subject}` needs one mean or other value, and a variable to shift"
                ))
                .remedy("write --target \"MEASURE=VALUE\" --by VARIABLE"));
            }
            target.by = Lever::named(model, by.as_deref().unwrap_or(subject))?;
            let name = target.by.name(model);
            if target.is_path() && matches!(target.by, Lever::Coefficient(..) | Lever::Scale(_)) {
                return Err(Error::input(format!(
                    "`{name}` is one number, and cannot meet a mean at every step"
                ))
                .remedy("move a variable or a parameter"));
            }
            if targets.iter().any(|other| other.by == target.by) {
                return Err(Error::input(format!("two targets would shift `{name}`"))
                    .remedy("give each its own variable, with --by NAME=OTHER"));
            }
            targets.push(target);
        }
        Ok(targets)
    }
}

struct Wish {
    subject: String,
    means: Schedule,
    by: Option<String>,
}

/// The model's targets, with flags in place of those for the same variable.
fn wishes(model: &Model, options: &CalibrateOptions) -> Result<Vec<Wish>> {
    let mut wishes: Vec<Wish> = Vec::new();
    for text in &options.target {
        let parts = text.rsplit_once('=');
        let parts = parts.and_then(|(subject, means)| Some((subject.trim(), schedule(means)?)));
        let (subject, means) = parts.ok_or_else(|| {
            Error::input(format!("`{text}` is not a target")).remedy(
                "write NAME=0.02, NAME=0.05,0.04,0.03, or with rising steps NAME=1:0.05,60:0.02",
            )
        })?;
        let subject = subject.to_owned();
        wishes.push(Wish {
            subject,
            means,
            by: None,
        });
    }
    for variable in &model.spec().variables {
        let by = variable.target_by.clone();
        match wishes.iter_mut().find(|it| it.subject == variable.name) {
            Some(flagged) => flagged.by = by,
            None => wishes.extend(variable.target.clone().map(|means| Wish {
                subject: variable.name.clone(),
                means,
                by,
            })),
        }
    }
    if wishes.is_empty() {
        return Err(Error::input("there is no target to meet")
            .remedy("add --target NAME=MEAN, or a `target` key to a variable"));
    }
    let are_in_order =
        options.by.len() == options.target.len() && !options.by.iter().any(|it| it.contains('='));
    for (place, text) in options.by.iter().enumerate() {
        let (at, by) = match text.rsplit_once('=') {
            Some((name, by)) => (wishes.iter().position(|it| it.subject == name.trim()), by),
            None if are_in_order => (Some(place), text.as_str()),
            None => ((wishes.len() == 1).then_some(0), text.as_str()),
        };
        let at = at.ok_or_else(|| {
            Error::input(format!("`--by {text}` does not name one of the targets"))
                .remedy("write --by NAME=OTHER, with NAME as it stands in the target, or give every target one --by in order")
        })?;
        wishes[at].by = Some(by.trim().to_owned());
    }
    Ok(wishes)
}

fn schedule(text: &str) -> Option<Schedule> {
    let number = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
    if text.contains(':') {
        let knots = text.split(',').map(|knot| {
            let (step, value) = knot.split_once(':')?;
            Some((step.trim().parse::<u32>().ok()?, number(value)?))
        });
        let (steps, values): (Vec<u32>, _) = knots.collect::<Option<_>>()?;
        let rises = steps.is_sorted_by(|a, b| a < b);
        return rises.then_some(Schedule::Knots(Knots { steps, values }));
    }
    let values: Vec<f64> = text.split(',').map(number).collect::<Option<_>>()?;
    Some(match values[..] {
        [value] => Schedule::Constant(value),
        _ => Schedule::PerStep(values),
    })
}
