//! Files that appear whole or not at all: written beside the target, then put in its place.

mod signals;
mod target;
mod unfinished;

use std::error::Error as StdError;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

#[cfg(feature = "cli")]
pub(crate) use self::signals::answer_from_now_on as answer_signals;
#[cfg(feature = "cli")]
pub(crate) use self::target::check_targets;
use self::target::{Target, folder_of, take_after};
pub(crate) use self::target::{check_regular_target, check_target};
use self::unfinished::Unfinished;
use super::text::{TOO_MANY_FILES, is_out_of_handles};
use crate::error::{Error, ErrorKind, Result};

/// Further drafts are opened for each write, since a process may have as few as 256 open files.
const MOST_OPEN: usize = 16;

pub(crate) type Writer = Box<dyn Write + Send>;

pub(crate) fn write_error(path: &Path, cause: impl Into<Box<dyn StdError + Send + Sync>>) -> Error {
    let cause: Box<dyn StdError> = cause.into() as Box<dyn StdError + Send + Sync>;
    let mut chain = std::iter::successors(Some(&*cause), |&error| error.source());
    let system = chain.find_map(|error| error.downcast_ref::<io::Error>());
    let remedy = match system.map(io::Error::kind) {
        Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            "free some space, or write to another disk; any earlier file is untouched"
        }
        Some(io::ErrorKind::FileTooLarge) => {
            "raise `ulimit -f`, or write a smaller file; any earlier file is untouched"
        }
        Some(io::ErrorKind::BrokenPipe) => "the program that read from it has stopped",
        _ if system.is_some_and(is_out_of_handles) => TOO_MANY_FILES,
        _ => "check the folder's permissions, or choose another",
    };
    let cause = format!("cannot write {}: {cause}", path.display());
    Error::new(ErrorKind::Io, cause).remedy(remedy)
}

/// A file being written. Dropping it leaves nothing behind.
pub(crate) struct Draft {
    /// The target as the user named it.
    name: PathBuf,
    /// A pipe or a device has none: it gets its bytes as they come.
    part: Option<Part>,
    pub is_synced: bool,
}

struct Part {
    path: PathBuf,
    destination: PathBuf,
    /// Whether a rename would lose something of the earlier file, such as its owner or other names.
    is_copied: bool,
}

impl Draft {
    pub(crate) fn create(name: &Path) -> Result<(Draft, Writer)> {
        let (draft, file) = Draft::open(name)?;
        let writer: Writer = match &draft.part {
            Some(part) if Unfinished::lock().count() > MOST_OPEN => {
                Box::new(Reopened(part.path.clone()))
            }
            _ => Box::new(file),
        };
        Ok((draft, writer))
    }

    /// A draft whose handle is that of the target once it is published.
    pub(crate) fn renamed(name: &Path) -> Result<(Draft, File)> {
        let (mut draft, file) = Draft::open(name)?;
        draft.part.iter_mut().for_each(|it| it.is_copied = false);
        Ok((draft, file))
    }

    fn open(name: &Path) -> Result<(Draft, File)> {
        let opened = match Target::of(name)? {
            Target::File(destination) => Part::create(destination).map(|it| (Some(it.0), it.1)),
            Target::Stream => (File::options().append(true).open(name)).map(|file| (None, file)),
            Target::Inherited(file) => Ok((None, file)),
        };
        let (part, file) = opened.map_err(|cause| write_error(name, cause))?;
        let draft = Draft {
            name: name.to_owned(),
            part,
            is_synced: true,
        };
        Ok((draft, file))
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

    /// The bytes that are yet to be put in place.
    pub(crate) fn size(&self) -> u64 {
        let found = self.part.as_ref().map(|part| fs::metadata(&part.path));
        found.and_then(Result::ok).map_or(0, |found| found.len())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(part) = &self.part {
            Unfinished::lock().remove(&part.path);
        }
    }
}

impl Part {
    fn create(destination: PathBuf) -> io::Result<(Part, File)> {
        let exists = destination.exists();
        let make = |folder: &Path| Unfinished::lock().create(folder, exists);
        let ((file, path), is_beside) = match make(folder_of(&destination)) {
            // A file may be open to writing in a folder that is not.
            Err(cause) if exists && is_forbidden(&cause) => (make(&std::env::temp_dir())?, false),
            made => (made?, true),
        };
        let part = Part {
            is_copied: exists && !(is_beside && take_after(&file, &destination)),
            path,
            destination,
        };
        Ok((part, file))
    }

    /// Writes over the earlier file. What lies beyond its end goes first, so that a full disk
    /// is met before any of it is lost.
    fn copy(&self, is_synced: bool) -> io::Result<()> {
        let mut from = File::open(&self.path)?;
        let mut to = File::options().write(true).open(&self.destination)?;
        let (length, earlier) = (from.metadata()?.len(), to.metadata()?.len());
        let mut copy = |start: u64, end: u64| {
            from.seek(SeekFrom::Start(start))?;
            to.seek(SeekFrom::Start(start))?;
            io::copy(&mut (&from).take(end.saturating_sub(start)), &mut to)
        };
        if let Err(cause) = copy(earlier, length) {
            return to.set_len(earlier).and(Err(cause));
        }
        copy(0, earlier)?;
        to.set_len(length)?;
        if is_synced { sync(&to) } else { Ok(()) }
    }

    fn put_in_place(&self, is_synced: bool) -> io::Result<()> {
        if self.is_copied {
            return self.copy(is_synced);
        }
        match fs::rename(&self.path, &self.destination) {
            // The target is a mount point, as a container's single files are.
            Err(cause) if cause.kind() == io::ErrorKind::ResourceBusy => self.copy(is_synced),
            renamed => renamed,
        }
    }
}

fn is_forbidden(cause: &io::Error) -> bool {
    use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
    matches!(cause.kind(), PermissionDenied | ReadOnlyFilesystem)
}

/// Waits for a file to reach the disk, where its file system can tell.
fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file.sync_all() {
        Err(cause) if matches!(cause.kind(), InvalidInput | Unsupported) => Ok(()),
        synced => synced,
    }
}

struct Reopened(PathBuf);

impl Write for Reopened {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        File::options().append(true).open(&self.0)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Puts finished drafts in place together, so that a signal cannot part them.
pub(crate) fn publish(finished: Vec<Draft>) -> Result<()> {
    let mut parts: Vec<(&Draft, &Part)> = (finished.iter())
        .filter_map(|draft| Some((draft, draft.part.as_ref()?)))
        .collect();
    for (draft, part) in parts.iter().filter(|it| it.0.is_synced && !it.1.is_copied) {
        let file = File::options().write(true).open(&part.path);
        let synced = (file.or_else(|_| File::open(&part.path))).and_then(|file| sync(&file));
        synced.map_err(|cause| write_error(&draft.name, cause))?;
    }
    // Copies can fail for want of space, so they come before any file is replaced.
    parts.sort_by_key(|(_, part)| !part.is_copied);
    let mut unfinished = Unfinished::lock();
    for (draft, part) in parts {
        (part.put_in_place(draft.is_synced)).map_err(|cause| write_error(&draft.name, cause))?;
        unfinished.remove(&part.path);
    }
    Ok(())
}

/// Writes one file, whole or not at all.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    publish(vec![Draft::written(path, write)?])
}
