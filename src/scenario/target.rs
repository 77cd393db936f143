//! What `calibrate` aims at, from flags or from the model's `target` keys.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, suggest};
use crate::model::Model;
use crate::model::values::{Knots, Schedule};

/// Which means to meet, besides those of the model's `target` keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CalibrateOptions {
    /// A variable's long-run mean (x=0.02), its mean by step (x=0.05,0.04,0.03) or at knots (x=1:0.05,60:0.02), or the mean of a measure; repeatable
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME=MEAN"))]
    pub target: Vec<String>,
    /// The variable or parameter to shift, if not the one with the target: OTHER, or NAME=OTHER among several targets
    #[cfg_attr(feature = "cli", arg(long, value_name = "OTHER"))]
    pub by: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Target {
    /// A variable's name, or a measure.
    pub subject: String,
    pub means: Schedule,
    pub by: Lever,
}

/// What is shifted, by its position among the model's variables or parameters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lever {
    Variable(usize),
    Parameter(usize),
}

impl Lever {
    fn named(model: &Model, name: &str) -> Option<Lever> {
        let variable = model.structure().position(name).map(Lever::Variable);
        variable.or(model
            .spec()
            .parameters
            .get_index_of(name)
            .map(Lever::Parameter))
    }

    pub(super) fn name(self, model: &Model) -> &str {
        match self {
            Lever::Variable(at) => &model.spec().variables[at].name,
            Lever::Parameter(at) => model.spec().parameters.get_index(at).map_or("", |it| it.0),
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
        let variables = &model.spec().variables;
        let position = |name: &str| {
            let names = || variables.iter().map(|variable| &variable.name);
            names().position(|known| known == name).ok_or_else(|| {
                Error::input(format!("there is no variable `{name}`"))
                    .remedy(suggest(name, names()))
            })
        };
        let mut targets: Vec<Target> = Vec::new();
        for Wish { subject, means, by } in wishes(model, options)? {
            let mut target = Target {
                subject,
                means,
                by: Lever::Variable(0),
            };
            if !target.is_measure() {
                target.by = Lever::Variable(position(&target.subject)?);
            } else if target.is_path() || by.is_none() {
                return Err(Error::input(format!(
                    "the measure `{}` needs one mean, and a variable to shift",
                    target.subject
                ))
                .remedy("write --target \"MEASURE=MEAN\" --by VARIABLE"));
            }
            if let Some(name) = by {
                target.by = Lever::named(model, &name).ok_or_else(|| {
                    Error::input(format!(
                        "there is no variable `{name}`, nor such a parameter"
                    ))
                    .remedy(suggest(&name, model.spec().names()))
                })?;
            }
            if targets.iter().any(|other| other.by == target.by) {
                let name = target.by.name(model);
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
    for text in &options.by {
        let (at, by) = match text.rsplit_once('=') {
            Some((name, by)) => (wishes.iter().position(|it| it.subject == name.trim()), by),
            None => ((wishes.len() == 1).then_some(0), text.as_str()),
        };
        let at = at.ok_or_else(|| {
            Error::input(format!("`--by {text}` does not name one of the targets"))
                .remedy("write --by NAME=OTHER, with NAME as it stands in the target")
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
