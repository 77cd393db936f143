//! Warnings with their kind, so that code can rank and group them without reading their words.

/// What a warning is about, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Concern {
    /// The model's paths blow up or wander.
    Instability,
    /// A search or a sampler stopped short.
    Convergence,
    /// The data say too little about some coefficient.
    Identification,
    /// A simpler or another model would do as well.
    Specification,
    /// An estimate lies on the edge of its range.
    Boundary,
    /// Some of the input or of the draws was left out.
    Omission,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Warning {
    pub concern: Concern,
    /// A sentence without its capital and full stop, with the remedy if there is one.
    pub text: String,
}

impl Concern {
    pub(crate) fn warning(self, text: impl Into<String>) -> Warning {
        Warning {
            concern: self,
            text: text.into(),
        }
    }
}
