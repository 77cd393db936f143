//! `--transform NAME=LIST`, for the commands that take several series together.

use std::ffi::OsStr;

use clap::builder::{EnumValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgMatches, Command};

use crate::series::{DataOptions, Transform};

/// The flags of [`DataOptions`], where a `--transform` may be that of one series.
pub(super) struct SeriesArgs {
    pub options: DataOptions,
    pub own_transforms: Vec<(String, Vec<Transform>)>,
}

/// The value of one `--transform`: a name if it has one, and its list.
type Steps = (Option<String>, Vec<Transform>);

#[derive(Clone)]
struct StepsParser(EnumValueParser<Transform>);

impl TypedValueParser for StepsParser {
    type Value = Steps;

    fn parse_ref(
        &self,
        command: &Command,
        flag: Option<&Arg>,
        value: &OsStr,
    ) -> Result<Steps, clap::Error> {
        let text = value.to_string_lossy();
        let (name, list) = text
            .rsplit_once('=')
            .map_or((None, &*text), |(name, list)| (Some(name.to_owned()), list));
        // `NAME=` spares one series the common transforms.
        let words = list
            .split(',')
            .filter(|word| name.is_none() || !word.is_empty());
        let steps = words.map(|word| self.0.parse_ref(command, flag, word.as_ref()));
        steps.collect::<Result<_, _>>().map(|steps| (name, steps))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.0.possible_values()
    }
}

impl clap::Args for SeriesArgs {
    fn augment_args(command: Command) -> Command {
        let parser = StepsParser(EnumValueParser::new());
        DataOptions::augment_args(command).mut_arg("transform", |flag| {
            flag.value_delimiter(None).value_parser(parser)
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for SeriesArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        // The options would read these values as another type, so they go first.
        let mut matches = matches.clone();
        let given = matches.remove_many::<Steps>("transform");
        let (mut options, mut own_transforms) =
            (DataOptions::from_arg_matches(&matches)?, Vec::new());
        for (name, steps) in given.into_iter().flatten() {
            match name {
                Some(name) => own_transforms.push((name, steps)),
                None => options.transform.extend(steps),
            }
        }
        Ok(SeriesArgs {
            options,
            own_transforms,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
