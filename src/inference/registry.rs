//! The tests by name.

use super::doubts::{Review, rules};
use super::options::{BootstrapMethod, LagChoice, TestOptions};
use super::statistic::{Part, Prepared, SampleShape};
use super::threshold::{hansen, of_residuals, seasonal, tsay};
use crate::error::{Error, Result, suggest};
use crate::options::stray;

/// One test of `pathmill test`.
pub(crate) struct Entry {
    pub name: &'static str,
    /// One line for `--help`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub summary: &'static str,
    /// The keys of [`TestOptions`] that it reads, besides `part` and [`SIMULATION_OPTIONS`].
    pub options: &'static [&'static str],
    pub prepare: fn(&SampleShape<'_>, &TestOptions) -> Result<Prepared>,
    /// Looks in the series for what its null hypothesis leaves out.
    pub review: fn(&mut Review<'_>),
    /// Whether its p-value is simulated unless the user says otherwise.
    pub simulated: bool,
    /// The default number of replications, when it is simulated.
    pub replications: u64,
    /// The default shocks, when it is simulated.
    pub bootstrap: BootstrapMethod,
    /// Whether its null hypothesis is a random walk.
    pub unit_root: bool,
}

impl Entry {
    /// A test whose p-value is asymptotic unless the user asks for a simulated one.
    pub(crate) const fn new(
        name: &'static str,
        summary: &'static str,
        options: &'static [&'static str],
        prepare: fn(&SampleShape<'_>, &TestOptions) -> Result<Prepared>,
        review: fn(&mut Review<'_>),
    ) -> Entry {
        Entry {
            name,
            summary,
            options,
            prepare,
            review,
            simulated: false,
            replications: 1_999,
            bootstrap: BootstrapMethod::Iid,
            unit_root: false,
        }
    }

    /// Makes the p-value simulated by default.
    pub(crate) const fn simulated(
        mut self,
        replications: u64,
        bootstrap: BootstrapMethod,
    ) -> Entry {
        self.simulated = true;
        self.replications = replications;
        self.bootstrap = bootstrap;
        self
    }

    /// The number of paths behind its p-value under these options, if that is simulated.
    pub(crate) fn simulated_paths(&self, options: &TestOptions) -> Option<u64> {
        // The best of several delays of a system has no law but a simulated one.
        let is_search = super::system::is_system(self.name) && options.max_delay > Some(1);
        let usual = (self.simulated || is_search || options.steers_simulation())
            .then_some(self.replications);
        options.replications.or(usual).filter(|&count| count > 0)
    }

    fn reads(&self, key: &str) -> bool {
        key == "part" || SIMULATION_OPTIONS.contains(&key) || self.options.contains(&key)
    }

    /// Those of the options that it reads.
    pub(super) fn own_options(&self, options: &TestOptions) -> TestOptions {
        let mut keys = serde_json::to_value(options).unwrap_or_default();
        if let Some(keys) = keys.as_object_mut() {
            let given = options.given();
            keys.retain(|key, _| given.contains(key) && self.reads(key));
        }
        serde_json::from_value(keys).unwrap_or_else(|_| options.clone())
    }
}

pub(super) const SEASONALITY: Entry = Entry::new(
    "seasonality",
    "Both at once (C = C1 + C2)",
    seasonal::OPTIONS,
    seasonal::seasonality,
    rules::seasonal_lags,
);

/// Every test, in the order of `--help`.
pub(crate) const TESTS: &[Entry] = &[
    // Unit roots.
    super::unit_root::DF,
    super::unit_root::ADF,
    super::unit_root::PP,
    super::unit_root::LMT,
    super::unit_root::STUR,
    super::unit_root::DFGLS,
    super::unit_root::KSS,
    super::unit_root::ENDERS_GRANGER,
    super::unit_root::HEGY,
    super::unit_root::KPSS,
    // Linear and threshold models.
    Entry::new(
        "gaps",
        "Lags between the seasonal ones are zero (C1)",
        seasonal::OPTIONS,
        seasonal::gaps,
        rules::seasonal_lags,
    ),
    Entry::new(
        "gaps-lm",
        "The same, in LM form (C1*)",
        seasonal::OPTIONS,
        seasonal::gaps_lm,
        rules::seasonal_lags,
    ),
    Entry::new(
        "multiplicative",
        "Gapped lags are a seasonal product (C2)",
        seasonal::OPTIONS,
        seasonal::multiplicative,
        rules::seasonal_product,
    ),
    SEASONALITY,
    Entry::new(
        "threshold",
        "Hansen's sup-F for one, two or three regimes",
        hansen::OPTIONS,
        hansen::prepare,
        rules::linearity,
    )
    .simulated(999, BootstrapMethod::Iid),
    Entry::new(
        "tsay",
        "Tsay's (1989) test for a threshold",
        &["order", "intercept", "momentum", "delay", "startup"],
        tsay::prepare,
        rules::linearity,
    ),
    // Smooth transitions.
    Entry::new(
        "star",
        "Linearity against a smooth transition (LM3), with Teräsvirta's sequence",
        &[
            "order",
            "intercept",
            "momentum",
            "delay",
            "max_delay",
            "window",
            "switch",
        ],
        super::smooth::star,
        rules::linearity,
    ),
    Entry::new(
        "seastar",
        "Linearity and constant seasons against a SEASTAR",
        &[
            "order",
            "intercept",
            "momentum",
            "delay",
            "max_delay",
            "window",
            "seasonal_switch",
            "seasonal_delay",
        ],
        super::smooth::seastar,
        rules::seasonal_linearity,
    ),
    // Several series together.
    super::system::THRESHOLD_VAR,
    super::system::STAR_VAR,
    // Residuals.
    Entry {
        bootstrap: BootstrapMethod::Normal,
        ..Entry::new(
            "lin-mudholkar",
            "Normality, against skewness",
            &["order", "intercept"],
            of_residuals::lin_mudholkar,
            rules::white_noise,
        )
    },
    Entry {
        bootstrap: BootstrapMethod::Normal,
        ..Entry::new(
            "jarque-bera",
            "Normal skewness and kurtosis",
            &["order", "intercept"],
            of_residuals::jarque_bera,
            rules::white_noise,
        )
    },
    Entry::new(
        "arch",
        "Engle's test of a constant variance",
        &["order", "intercept", "lags"],
        of_residuals::arch,
        rules::white_noise,
    ),
    Entry::new(
        "serial-correlation",
        "Breusch and Godfrey's F test",
        &["order", "intercept", "lags"],
        of_residuals::serial_correlation,
        rules::serial_correlation,
    ),
];

/// The name that stands for [`UNIT_ROOT_TESTS`].
pub(crate) const UNIT_ROOT: &str = "unit-root";
pub(super) const UNIT_ROOT_TESTS: [&str; 5] = ["df", "adf", "pp", "lmt", "stur"];

/// The options that say how a p-value is simulated, which every test takes.
const SIMULATION_OPTIONS: [&str; 3] = ["replications", "bootstrap", "seed"];

pub(crate) fn find(name: &str) -> Result<&'static Entry> {
    let known = || TESTS.iter().map(|entry| entry.name);
    TESTS
        .iter()
        .find(|entry| entry.name.eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            Error::input(format!("there is no test `{name}`")).remedy(suggest(name, known()))
        })
}

/// Refuses an option that none of `entries` reads.
pub(crate) fn check_options(entries: &[&Entry], options: &TestOptions) -> Result<()> {
    for key in options.given() {
        let reads = |entry: &Entry| entry.reads(&key);
        // Zero lags are what the unit-root tests without that option have.
        let is_implied = key == "lags"
            && options.lags == Some(LagChoice::Fixed(0))
            && entries.iter().all(|entry| entry.unit_root);
        if is_implied || entries.iter().any(|entry| reads(entry)) {
            continue;
        }
        let asked: Vec<_> = entries.iter().map(|entry| entry.name).collect();
        let readers = TESTS.iter().filter(|entry| reads(entry));
        let readers: Vec<_> = readers.map(|entry| entry.name).collect();
        return Err(stray(&key, &asked, &readers));
    }
    Ok(())
}

/// The position of the part that `--part` names; the first by default.
pub(crate) fn chosen_part(test: &str, parts: &[Part], options: &TestOptions) -> Result<usize> {
    let Some(name) = &options.part else {
        return Ok(0);
    };
    let named = |part: &Part| part.name.eq_ignore_ascii_case(name);
    parts.iter().position(named).ok_or_else(|| {
        Error::input(format!("`{test}` has no part `{name}`"))
            .remedy(suggest(name, parts.iter().map(|part| &part.name)))
            .at("part")
    })
}

/// Refuses an option that a test does not read in a study of its statistic.
pub(crate) fn check_study_options(entry: &Entry, options: &TestOptions) -> Result<()> {
    check_options(&[entry], options)?;
    let given = options.given();
    let simulation = |key: &&String| ["replications", "seed"].contains(&key.as_str());
    if let Some(key) = given.iter().find(simulation) {
        let cause = format!("`{key}` is for the p-value of one series, which a study does not use");
        return Err(Error::input(cause).remedy("remove it").at(key.as_str()));
    }
    Ok(())
}

/// Prepares a test for a study, and gives the position of its chosen part.
pub(crate) fn prepare(
    name: &str,
    sample: &SampleShape<'_>,
    options: &TestOptions,
) -> Result<(Prepared, usize)> {
    let entry = find(name)?;
    check_study_options(entry, options)?;
    let statistic = (entry.prepare)(sample, options)?;
    let part = chosen_part(name, &statistic.all_parts(), options)?;
    Ok((statistic, part))
}
