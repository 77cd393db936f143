//! The observed values of a switch.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use crate::model::spec::SwitchSpec;

/// A switch before its delay is chosen, by position in the fitted series.
#[derive(Clone, Debug)]
pub(crate) struct SwitchSeries<'a> {
    /// The name of the variable that it looks at.
    pub name: String,
    /// Whether that is another variable than the fitted one.
    pub external: bool,
    pub values: Cow<'a, [f64]>,
    /// The first position at which `values` is known.
    pub known_from: usize,
    pub window: usize,
    pub difference: bool,
}

impl<'a> SwitchSeries<'a> {
    /// One past value of the fitted series itself.
    pub(crate) fn own(name: impl Into<String>, values: &'a [f64]) -> SwitchSeries<'a> {
        SwitchSeries {
            name: name.into(),
            external: false,
            values: Cow::Borrowed(values),
            known_from: 0,
            window: 1,
            difference: false,
        }
    }

    /// The first position at which the switch is known.
    pub(crate) fn first(&self, delay: usize) -> usize {
        self.known_from + delay + self.window - 1 + usize::from(self.difference)
    }

    #[inline]
    pub(crate) fn at(&self, position: usize, delay: usize) -> f64 {
        let latest = position - delay;
        if self.window == 1 && !self.difference {
            return self.values[latest];
        }
        if self.difference {
            return self.values[latest] - self.values[latest - self.window];
        }
        let window = &self.values[latest + 1 - self.window..=latest];
        window.iter().rev().sum()
    }

    /// For each delay, its values at the positions from `first` on.
    pub(crate) fn delayed(&self, first: usize, delays: RangeInclusive<usize>) -> Vec<Vec<f64>> {
        let at_delay = |delay| {
            (first..self.values.len())
                .map(|t| self.at(t, delay))
                .collect()
        };
        delays.map(at_delay).collect()
    }

    pub(crate) fn spec(&self, delay: usize) -> SwitchSpec {
        SwitchSpec {
            of: self.external.then(|| self.name.clone()),
            delay: Some(delay),
            window: (self.window > 1).then_some(self.window),
            difference: self.difference.then_some(true),
            ..SwitchSpec::default()
        }
    }

    /// The switch as a formula, such as `y[t-2] - y[t-3]`.
    pub(crate) fn describe(&self, delay: usize) -> String {
        let term = |lag: usize| format!("{}[t-{lag}]", self.name);
        match self.window {
            window if self.difference => format!("{} - {}", term(delay), term(delay + window)),
            1 => term(delay),
            2 => format!("{} + {}", term(delay), term(delay + 1)),
            window => format!("{} + ... + {}", term(delay), term(delay + window - 1)),
        }
    }
}
