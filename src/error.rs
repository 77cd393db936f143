//! The one error type.

use std::fmt::{self, Display};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a series or an option cannot be used as it stands.
    Input,
    /// The input was sound, but the work failed: an estimate did not converge, say.
    Failed,
    /// Simulated paths overflowed or left the domain of a formula.
    Diverged,
    /// The operating system refused a write.
    Io,
    /// The work was cancelled.
    Cancelled,
}

/// An error that names its cause and, where there is one, the remedy.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    cause: String,
    remedy: Option<String>,
    keys: Vec<Key>,
    excerpt: Option<String>,
}

/// One step of the way from the top of a TOML document to a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Name(String),
    Index(usize),
}

impl From<&str> for Key {
    fn from(name: &str) -> Self {
        Key::Name(name.to_owned())
    }
}

impl From<usize> for Key {
    fn from(index: usize) -> Self {
        Key::Index(index)
    }
}

impl Error {
    /// An error of the given kind. `cause` is a sentence without its capital and full stop.
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Error(Box::new(Details {
            kind,
            cause: cause.into(),
            remedy: None,
            keys: Vec::new(),
            excerpt: None,
        }))
    }

    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Error::new(ErrorKind::Input, cause)
    }

    pub(crate) fn failed(cause: impl Into<String>) -> Self {
        Error::new(ErrorKind::Failed, cause)
    }

    /// Says what the user can do about it.
    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// Puts `context: ` before the cause.
    pub(crate) fn context(mut self, context: impl Display) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    /// Places the error under `key` of a document. Callers add the outer keys on the way up.
    pub(crate) fn at(mut self, key: impl Into<Key>) -> Self {
        self.0.keys.insert(0, key.into());
        self
    }

    /// Places the error under other keys.
    pub(crate) fn moved_to(mut self, keys: Vec<Key>) -> Self {
        self.0.keys = keys;
        self
    }

    /// Rewords a flag such as `--max-lags` as its key, for someone who wrote a file.
    pub(crate) fn with_flags_as_keys(mut self) -> Self {
        let reword = |word: &str| {
            let flag = word.strip_prefix("--").filter(|flag| !flag.is_empty());
            let Some(flag) = flag else {
                return word.to_owned();
            };
            let key = flag.trim_end_matches([',', ';', ':']);
            format!("`{}`{}", key.replace('-', "_"), &flag[key.len()..])
        };
        for text in std::iter::once(&mut self.0.cause).chain(&mut self.0.remedy) {
            *text = text.split(' ').map(reword).collect::<Vec<_>>().join(" ");
        }
        self
    }

    pub(crate) fn keys(&self) -> &[Key] {
        &self.0.keys
    }

    /// Attaches the offending line of a file, which replaces the keys that led to it.
    pub(crate) fn with_excerpt(mut self, excerpt: String) -> Self {
        self.0.keys.clear();
        self.0.excerpt.get_or_insert(excerpt);
        self
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without the excerpt and the remedy.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.cause)?;
        if let Some(excerpt) = &self.0.excerpt {
            write!(f, "\n{excerpt}")?;
        }
        if let Some(remedy) = &self.0.remedy {
            write!(f, "\nhelp: {remedy}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// The remedy for an unknown word: the nearest of `known` if one is near, or else the list.
pub(crate) fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    const MOST_LISTED: usize = 40;
    let known: Vec<S> = known.into_iter().collect();
    let lower: String = word
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    let nearest = known
        .iter()
        .map(AsRef::as_ref)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .min_by_key(|&(distance, _)| distance);
    match nearest {
        None => "remove it".to_owned(),
        Some((distance, name)) if distance <= (name.len() / 3).max(1) => {
            format!("did you mean `{name}`?")
        }
        Some(_) => {
            let listed = known.iter().take(MOST_LISTED);
            let names: Vec<_> = listed.map(|name| format!("`{}`", name.as_ref())).collect();
            let rest = if known.len() > MOST_LISTED {
                ", ..."
            } else {
                ""
            };
            format!("use one of {}{rest}", names.join(", "))
        }
    }
}
