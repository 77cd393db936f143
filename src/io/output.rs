//! Files that appear whole or not at all: written beside the target, then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::error::{Error, ErrorKind, Result};

/// The drafts of this process, for an interrupt to remove.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file and ends the process.
#[cfg(feature = "cli")]
pub(crate) fn discard_drafts_and_exit(status: i32) -> ! {
    // The lock stays held, so no other draft can be made or published.
    let drafts = drafts();
    for path in drafts.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(status)
}

pub(crate) fn write_error(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Io,
        format!("cannot write {}: {cause}", path.display()),
    )
    .remedy("check the folder's free space and permissions; any earlier file is untouched")
}

/// Refuses a target that no write could succeed on, so that no work is lost to a mistyped path.
pub(crate) fn check_target(path: &Path) -> Result<()> {
    let refuse = |fault: String, remedy: &str| {
        Err(Error::input(format!("cannot write {}: {fault}", path.display())).remedy(remedy))
    };
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => refuse("it is a folder".into(), "name a file inside it"),
        Ok(found) if !found.is_file() => refuse("it is not a regular file".into(), "name a file"),
        Err(cause) if cause.kind() == io::ErrorKind::InvalidFilename => {
            refuse(cause.to_string(), "choose a shorter or plainer name")
        }
        _ if !folder_of(path).is_dir() => refuse(
            format!("there is no folder {}", folder_of(path).display()),
            "create the folder, or choose another",
        ),
        _ => Ok(()),
    }
}

/// Checks that every output can be written, and that none is an input or another output.
#[cfg(feature = "cli")]
pub(crate) fn check_targets<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let mut taken: Vec<_> = inputs
        .into_iter()
        .map(|path| (resolved(path), "an input"))
        .collect();
    for path in outputs {
        check_target(path)?;
        let target = resolved(path);
        if let Some((_, role)) = taken.iter().find(|(other, _)| *other == target) {
            return Err(Error::input(format!(
                "{} would be written, and is also {role}",
                path.display()
            ))
            .remedy("give each output a name of its own"));
        }
        // Only a trial shows whether the folder takes files.
        Draft::create(path)?;
        taken.push((target, "another output"));
    }
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The path with links followed, whether or not the file exists.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize()
        .ok()
        .or_else(in_folder)
        .unwrap_or_else(|| path.to_owned())
}

/// A file being written. Dropping it leaves nothing behind.
pub(crate) struct Draft {
    target: PathBuf,
    temporary: Option<TempPath>,
}

impl Draft {
    pub(crate) fn create(target: &Path) -> Result<(Draft, File)> {
        check_target(target)?;
        let destination = resolved(target);
        let mut drafts = drafts();
        // Opened plainly, so that it gets the permissions of any new file.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".pathmill-")
            .suffix(".part")
            .make_in(folder_of(&destination), |path| File::create_new(path))
            .map_err(|cause| write_error(target, cause))?
            .into_parts();
        if let Ok(earlier) = fs::metadata(&destination) {
            file.set_permissions(earlier.permissions())
                .map_err(|cause| write_error(target, cause))?;
        }
        drafts.push(temporary.to_path_buf());
        Ok((
            Draft {
                target: destination,
                temporary: Some(temporary),
            },
            file,
        ))
    }

    /// Fills a draft that is yet to be published.
    pub(crate) fn written(
        target: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Draft> {
        let (draft, file) = Draft::create(target)?;
        let mut out = BufWriter::new(file);
        write(&mut out)
            .and_then(|()| out.flush())
            .map_err(|cause| write_error(target, cause))?;
        Ok(draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut drafts = drafts();
            drafts.retain(|path| *path != *temporary);
            drop(temporary);
        }
    }
}

/// Puts finished drafts in place together, so that an interrupt cannot part them.
pub(crate) fn publish(mut finished: Vec<Draft>) -> Result<()> {
    let mut drafts = drafts();
    let outcome = finished.iter_mut().try_for_each(|draft| {
        let Some(temporary) = draft.temporary.take() else {
            return Ok(());
        };
        drafts.retain(|path| *path != *temporary);
        temporary
            .persist(&draft.target)
            .map_err(|cause| write_error(&draft.target, cause.error))
    });
    drop(drafts);
    outcome
}

/// Writes one file, whole or not at all.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    publish(vec![Draft::written(path, write)?])
}
