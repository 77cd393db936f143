//! What the name of an output leads to, and whether it may be written.

use std::fs::{self, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    /// A regular file or none yet, with links followed.
    File(PathBuf),
    /// A pipe or a device.
    Stream,
    /// What the process has open already, such as `/dev/stdout`. It is written from where it stands.
    #[cfg_attr(not(unix), expect(dead_code))]
    Inherited(File),
}

fn refusal(path: &Path, fault: impl std::fmt::Display, remedy: &str) -> Error {
    Error::input(format!("cannot write {}: {fault}", path.display())).remedy(remedy)
}

impl Target {
    /// Refuses a name that no write could succeed on, so that no work is lost to a mistyped path.
    pub(super) fn of(path: &Path) -> Result<Target> {
        let refuse = |fault: &str, remedy: &str| Err(refusal(path, fault, remedy));
        let Some(end) = followed(path) else {
            return refuse("its links lead in a circle", "remove the link");
        };
        let folder = folder_of(&end);
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => refuse("it is a folder", "name a file inside it"),
            #[cfg(unix)]
            _ if lists_descriptors(folder) => inherited(&end)
                .map_err(|cause| refusal(path, cause, "open it in the shell, or name a file")),
            Ok(found) if is_stream(&found) => Ok(Target::Stream),
            Ok(found) if !found.is_file() => refuse("it is not a regular file", "name a file"),
            Ok(found) if is_read_only(path, &found) => refuse(
                "it is read-only",
                "change its permissions, or choose another name",
            ),
            Err(cause) if cause.kind() == io::ErrorKind::InvalidFilename => {
                refuse(&cause.to_string(), "choose a shorter or plainer name")
            }
            _ if !folder.is_dir() => refuse(
                &format!("there is no folder {}", folder.display()),
                "create the folder, or choose another",
            ),
            Err(cause) if cause.kind() == io::ErrorKind::NotADirectory => refuse(
                "it is a file, and is named as a folder",
                "leave out the last slash",
            ),
            _ => Ok(Target::File(end)),
        }
    }
}

pub(crate) fn check_target(path: &Path) -> Result<()> {
    Target::of(path).map(drop)
}

/// Refuses a pipe or a device too, for a file that is read back.
pub(crate) fn check_regular_target(path: &Path) -> Result<()> {
    match Target::of(path)? {
        Target::File(_) => Ok(()),
        _ => Err(refusal(path, "it is not a regular file", "name a file")),
    }
}

/// Checks that every output can be written, and that none is an input or another output.
#[cfg(feature = "cli")]
pub(crate) fn check_targets<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let inputs = inputs.into_iter();
    let mut taken: Vec<_> = inputs.map(|it| (Identity::of(it), "an input")).collect();
    for path in outputs {
        let (target, identity) = (Target::of(path)?, Identity::of(path));
        if let Some((_, role)) = taken.iter().find(|it| it.0.is_some() && it.0 == identity) {
            let cause = format!("{} would be written, and is also {role}", path.display());
            return Err(Error::input(cause).remedy("give each output a name of its own"));
        }
        // Only a trial shows whether the folder takes files. A pipe's reader would end with it.
        if let Target::File(_) = target {
            super::Draft::create(path)?;
        }
        taken.push((identity, "another output"));
    }
    Ok(())
}

/// What all the names of one file share.
#[cfg(feature = "cli")]
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

#[cfg(feature = "cli")]
impl Identity {
    /// A terminal or `/dev/null` has none, since it may serve twice.
    fn of(path: &Path) -> Option<Identity> {
        #[cfg(unix)]
        if let Ok(found) = fs::metadata(path) {
            let is_device = found.file_type().is_char_device();
            return (!is_device).then(|| Identity::Inode(found.dev(), found.ino()));
        }
        let end = followed(path)?;
        Some(Identity::Path(end.canonicalize().unwrap_or(end)))
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The path with links followed, whether or not a file is at their end.
fn followed(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        if let (Ok(folder), Some(name)) = (folder_of(&path).canonicalize(), path.file_name()) {
            path = folder.join(name);
        }
        match fs::read_link(&path) {
            Ok(next) if !lists_descriptors(folder_of(&path)) => path = folder_of(&path).join(next),
            _ => return Some(path),
        }
    }
    None
}

/// Whether a folder's entries are the open files of a process.
fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Opening such an entry anew would give a position of its own, over what the process prints there.
#[cfg(unix)]
#[expect(unsafe_code)]
fn inherited(entry: &Path) -> io::Result<Target> {
    fs::metadata(entry)?;
    let own = Path::new("/proc/self").canonicalize();
    let is_own = entry.starts_with("/dev") || own.is_ok_and(|own| entry.starts_with(own));
    let number = entry.file_name().and_then(|it| it.to_str()?.parse().ok());
    let Some(number) = number.filter(|_| is_own) else {
        return Ok(Target::Stream);
    };
    // SAFETY: the descriptor was just seen to be open, and is borrowed only to be duplicated.
    let descriptor = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    Ok(Target::Inherited(descriptor.try_clone_to_owned()?.into()))
}

#[cfg(unix)]
fn is_stream(found: &Metadata) -> bool {
    found.file_type().is_fifo() || found.file_type().is_char_device()
}

#[cfg(not(unix))]
fn is_stream(_: &Metadata) -> bool {
    false
}

/// A rename asks only the folder, so the file is asked here. Its mode binds even the superuser.
fn is_read_only(path: &Path, found: &Metadata) -> bool {
    let opened = || File::options().write(true).open(path);
    found.permissions().readonly() || opened().is_err_and(|cause| super::is_forbidden(&cause))
}

/// Gives a draft the owner, mode and access lists of an earlier file, and says whether it can then
/// take that file's place.
pub(super) fn take_after(draft: &File, earlier: &Path) -> bool {
    let attempt = || -> io::Result<bool> {
        let found = fs::metadata(earlier)?;
        #[cfg(unix)]
        {
            if found.nlink() > 1 {
                return Ok(false);
            }
            let own = draft.metadata()?;
            if (own.uid(), own.gid()) != (found.uid(), found.gid()) {
                std::os::unix::fs::fchown(draft, Some(found.uid()), Some(found.gid()))?;
            }
        }
        #[cfg(target_os = "linux")]
        copy_attributes(earlier, draft)?;
        draft.set_permissions(found.permissions()).map(|()| true)
    };
    attempt().unwrap_or(false)
}

/// Extended attributes, among which are access lists.
#[cfg(target_os = "linux")]
fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
    const LARGEST: usize = 1 << 16;
    // The folder's default list may be wider than that of the earlier file, which may have none.
    let _ = fremovexattr(to, "system.posix_acl_access");
    let (mut names, mut value) = (vec![0u8; LARGEST], vec![0u8; LARGEST]);
    let length = listxattr(from, &mut names[..]).unwrap_or(0);
    let names = names[..length].split(|&byte| byte == 0);
    for name in names.filter(|name| !name.is_empty()) {
        let length = getxattr(from, name, &mut value[..])?;
        fsetxattr(to, name, &value[..length], XattrFlags::empty())?;
    }
    Ok(())
}
