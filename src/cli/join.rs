//! `pathmill join`.

use std::path::PathBuf;

use super::DONE;
use super::common::{RuntimeArgs, conclude, to_stderr};
use crate::error::Result;
use crate::io::document::{Document, check_model_name};
use crate::io::output::check_targets;
use crate::model::Model;
use crate::model::document::comments;
use crate::scenario::{JoinOptions, join};

const EXAMPLES: &str = "\
Examples:
  pathmill join inflation.toml unemployment.toml -o joint.toml
  pathmill join uk.toml us.toml --copula t --bridge -o joint.toml";

/// Join fitted models into one, with correlations estimated from their residuals
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct JoinArgs {
    /// The model files, in the order in which their variables are to be computed
    #[arg(required = true, num_args = 2.., value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Write the joined model
    #[arg(short, long, value_name = "MODEL")]
    output: Option<PathBuf>,
    /// Print the model and its correlations as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: JoinOptions,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

impl JoinArgs {
    pub(super) fn run(self) -> Result<u8> {
        let inputs = self.models.iter().map(PathBuf::as_path);
        check_targets(self.output.as_deref(), inputs)?;
        self.output.as_deref().map(check_model_name).transpose()?;
        let (mut models, mut commented) = (Vec::new(), Vec::new());
        for path in &self.models {
            let model = Document::Model.load(path, |text, name| {
                commented.extend((!comments(text).is_empty()).then(|| name.to_owned()));
                Model::parse(text, name)
            })?;
            let name = path.file_stem().unwrap_or_default().display().to_string();
            models.push((name, model));
        }
        let joined = join(&models, &self.options, &self.runtime.runtime()?)?;
        if let Some(path) = &self.output {
            joined.model.save(path)?;
            if !commented.is_empty() {
                let names = commented.join(", ");
                to_stderr(format_args!(
                    "note: the comments of {names} are not carried over"
                ));
            }
        }
        conclude(&joined, self.json, &joined.warnings, &self.output).map(|()| DONE)
    }
}
