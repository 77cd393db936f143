//! `pathmill study --worlds` and `--origins`.

use std::path::{Path, PathBuf};

use super::DONE;
use super::common::print_written;
use crate::engine::Runtime;
use crate::error::Result;
use crate::io::output::{check_targets, publish};
use crate::io::table::{check_table_target, draft_table};
use crate::study::Study;

/// Writes the worlds and the origins of the study in `file`, to those of `targets` that are given.
pub(super) fn write(
    study: &Study,
    file: &Path,
    targets: [&Option<PathBuf>; 2],
    runtime: &Runtime,
) -> Result<u8> {
    let paths = || targets.iter().filter_map(|path| path.as_deref());
    check_targets(paths(), [file])?;
    paths().try_for_each(check_table_target)?;
    let worlds = study.worlds(runtime)?;
    let tables = targets.iter().zip([&worlds.values, &worlds.origins]);
    let drafts = tables.filter_map(|(path, table)| Some(draft_table(path.as_ref()?, table)));
    publish(drafts.collect::<Result<_>>()?)?;
    print_written(paths());
    Ok(DONE)
}
