//! Files as bytes and as text, whatever editor or system saved them.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

pub(crate) const MEGABYTE: u64 = 1 << 20;

/// How many bytes an encoding is guessed from.
const SAMPLE_BYTES: usize = 1 << 16;

/// What messages call a file.
pub(crate) fn file_name(path: &Path) -> String {
    if is_stdin(path) {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// A whole file of at most `limit` bytes. `-` is standard input.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let name = file_name(path);
    let too_large = || {
        let megabytes = limit / MEGABYTE;
        Error::input(format!("{name} is larger than the limit of {megabytes} MB"))
            .remedy("check that this is the right file, or save a part of it")
    };
    let mut bytes = Vec::new();
    let outcome = if is_stdin(path) {
        if io::stdin().is_terminal() {
            return Err(Error::input("`-` is standard input, which is a terminal")
                .remedy("pipe the file in, or give its name"));
        }
        io::stdin().take(limit + 1).read_to_end(&mut bytes)
    } else {
        let file = File::open(path).map_err(|cause| unreadable(path, &cause))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        if size > limit {
            return Err(too_large());
        }
        bytes.reserve(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes)
    };
    match outcome {
        Ok(count) if count as u64 > limit => Err(too_large()),
        Ok(_) => Ok(bytes),
        Err(cause) => Err(unreadable(path, &cause)),
    }
}

pub(super) const TOO_MANY_FILES: &str = "raise the limit on open files with `ulimit -n`";

/// Whether the process or the system has as many files open as it may.
pub(super) fn is_out_of_handles(cause: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [libc::EMFILE, libc::ENFILE];
    #[cfg(not(unix))]
    let codes = [];
    (cause.raw_os_error()).is_some_and(|code: i32| codes.contains(&code))
}

/// The error for a file that cannot be opened or read.
pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    let name = file_name(path);
    if path.is_dir() {
        return Error::input(format!("{name} is a folder")).remedy("name a file inside it");
    }
    if cause.kind() != io::ErrorKind::NotFound {
        let error = Error::input(format!("cannot read {name}: {cause}"));
        return match is_out_of_handles(cause) {
            true => error.remedy(TOO_MANY_FILES),
            false => error,
        };
    }
    let remedy = if name.contains("://") {
        "download the file first, or pipe it in and give `-` as its name"
    } else {
        "check the name and the working folder"
    };
    Error::input(format!("there is no file {name}")).remedy(remedy)
}

/// Text with `\n` for every line end, and the encoding that it was in: `chosen`, or else the one
/// that a byte-order mark or the bytes themselves show.
pub(crate) fn decode(
    mut bytes: Vec<u8>,
    chosen: Option<&'static Encoding>,
) -> Result<(String, &'static Encoding)> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    let known = marked.or(chosen).or_else(|| unmarked_utf16(&bytes));
    let (text, encoding) = match known {
        Some(encoding) => (decode_as(&bytes, encoding)?, encoding),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8),
            Err(invalid) => {
                let encoding = code_page(invalid.as_bytes(), invalid.utf8_error().valid_up_to());
                (encoding.decode(invalid.as_bytes()).0.into_owned(), encoding)
            }
        },
    };
    if text.contains('\0') {
        return Err(Error::input("the file is not text").remedy("save it as UTF-8 text"));
    }
    Ok((with_plain_line_ends(text), encoding))
}

/// Whether [`decode`] can do without guessing a code page.
pub(super) fn is_unicode(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_some()
        || unmarked_utf16(bytes).is_some()
        || str::from_utf8(bytes).is_ok()
}

fn decode_as(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => Err(
            Error::input(format!("the file is not valid {}", encoding.name()))
                .remedy("save it again as UTF-8 text"),
        ),
    }
}

/// Digits and Latin letters in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |side: usize| sample.chunks_exact(2).filter(|p| p[side] == 0).count();
    let (first, second, pairs) = (zeros(0), zeros(1), sample.len() / 2);
    if second * 2 > pairs && first * 8 < pairs {
        Some(UTF_16LE)
    } else if first * 2 > pairs && second * 8 < pairs {
        Some(UTF_16BE)
    } else {
        None
    }
}

fn code_page(bytes: &[u8], first_invalid: usize) -> &'static Encoding {
    let line = bytes[..first_invalid].iter().rposition(|&b| b == b'\n');
    let sample = &bytes[line.unwrap_or(0)..bytes.len().min(first_invalid + SAMPLE_BYTES)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

fn with_plain_line_ends(mut text: String) -> String {
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    text
}
