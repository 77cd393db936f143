//! `pathmill fit FAMILY --help`, which shows only the flags of that family.

use std::ffi::OsString;

use clap::{Args, Command};

use crate::fit::{CurveOptions, FitFamily, FitOptions};

fn flags_of<T: Args>() -> Vec<String> {
    let command = T::augment_args(Command::new(""));
    command
        .get_arguments()
        .map(|flag| flag.get_id().to_string())
        .collect()
}

/// Hides from the help what the family that is named would refuse.
pub(super) fn narrowed(command: Command, arguments: &[OsString]) -> Command {
    let words: Vec<&str> = arguments.iter().filter_map(|word| word.to_str()).collect();
    let family = match words[..] {
        [_, "fit", family, ..] if words.contains(&"--help") || words.contains(&"-h") => {
            family.parse::<FitFamily>().ok()
        }
        _ => None,
    };
    let Some(family) = family else { return command };
    let (fitting, of_curves) = (flags_of::<FitOptions>(), flags_of::<CurveOptions>());
    let is_curve = family == FitFamily::Curve;
    let reads = |key: &str| match is_curve {
        true => FitFamily::Tvar.reads(key) || ["name", "volatility", "shock"].contains(&key),
        false => family.reads(key),
    };
    let takes_several = is_curve || family.system().is_some();
    let applies = |key: &str| match key {
        "posterior" | "coefficient_path" => family == FitFamily::Stur,
        "chronology" | "switch_transform" => reads("switch_column") && !takes_several,
        "switch_column" => reads(key),
        "files" => takes_several,
        _ if of_curves.iter().any(|it| it == key) => is_curve,
        _ => reads(key) || fitting.iter().all(|it| it != key),
    };
    command.mut_subcommand("fit", |fit| {
        let examples = fit
            .get_after_help()
            .map(ToString::to_string)
            .unwrap_or_default();
        let is_own = |line: &&str| line.starts_with(&format!("  pathmill fit {family} "));
        let own: Vec<&str> = examples.lines().filter(is_own).collect();
        let heading = if own.is_empty() { "" } else { "Examples:\n" };
        fit.after_help(format!("{heading}{}", own.join("\n")))
            .mut_args(|flag| match flag.get_id().as_str() {
                "family" => flag.hide_possible_values(true),
                key if !applies(key) => flag.hide(true),
                _ => flag,
            })
    })
}
