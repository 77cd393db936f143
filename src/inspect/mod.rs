//! The dynamics of a model: its equations, roots, skeleton, long run and impulse responses.

mod display;
mod equations;

mod options;
pub(crate) mod responses;
mod roots;
pub(crate) mod skeleton;
mod subject;

use serde::Serialize;

pub use options::InspectOptions;

use crate::engine::Runtime;
use crate::error::Result;
use crate::model::Model;
use crate::stability::long_run::LongRun;
use crate::stability::{Stability, Verdict};
use equations::PrintedEquations;
use responses::Responses;
use roots::RegimeRoots;
use skeleton::Skeleton;
use subject::Subject;

/// How a model behaves. The equations and roots cover every variable, and the rest one of them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The model's title.
    pub title: Option<String>,
    /// The variable that was analysed.
    pub variable: String,
    /// The seed.
    pub seed: u64,
    pub(crate) equations: Vec<PrintedEquations>,
    pub(crate) roots: Vec<RegimeRoots>,
    pub(crate) skeleton: Skeleton,
    pub(crate) stability: Stability,
    pub(crate) long_run: LongRun,
    pub(crate) impulse_responses: Option<Responses>,
    /// What the analysis assumes or leaves out.
    pub notes: Vec<String>,
    /// What the user should know before relying on the model, such as that it is explosive.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) model: Model,
}

impl Inspection {
    /// Whether simulated paths blow up, or a root shows that they will.
    pub fn is_explosive(&self) -> bool {
        self.stability.verdict == Verdict::Explosive
    }
}

/// Analyses the dynamics of a model. An explosive model is a finding, and no error.
///
/// # Errors
/// An option is out of range, or names a variable that the model does not have.
pub fn inspect(model: &Model, options: &InspectOptions, runtime: &Runtime) -> Result<Inspection> {
    let settings = options.settings(model)?;
    let subject = Subject::new(model, options, &settings, runtime)?;
    let mut notes = subject.notes();
    let roots = roots::of_model(model, &mut notes);
    let (stability, long_run) = subject.probe.assess(settings.size, true)?;
    let variable = subject.probe.variable().name.clone();
    let mut warnings = Vec::from_iter(stability.warning(&variable));
    warnings.extend(subject.probe.heavy_tails());
    Ok(Inspection {
        title: model.spec().title.clone(),
        variable,
        seed: settings.seed,
        equations: equations::write(model),
        roots,
        skeleton: Skeleton::new(&subject)?,
        stability,
        long_run,
        impulse_responses: Responses::new(&subject, &mut notes)?,
        notes,
        warnings,
        model: model.clone(),
    })
}
