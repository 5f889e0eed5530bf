//! The one error type of the library.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A mesh file breaks the rules of its format, or is no mesh file.
    Malformed,
    /// A `.cog` is cut, corrupted or no `.cog` at all.
    Damaged,
    /// A `.cog` needs a newer meshcog.
    NewerVersion,
    /// The work would pass one of the [`Limits`](crate::Limits).
    Limit,
    /// An argument is out of range or inconsistent.
    InvalidArgument,
    /// A packed mesh is not the mesh that it was compared with.
    Mismatch,
    /// The progress callback asked to stop.
    Cancelled,
}

/// A place in an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// A line of text, counted from 1.
    Line(u64),
    /// A byte offset, counted from 0.
    Byte(u64),
}

/// A failure, with its cause and, where known, the file and the place in it.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug, thiserror::Error)]
struct Details {
    kind: ErrorKind,
    cause: String,
    path: Option<PathBuf>,
    location: Option<Location>,
    /// Whether a mismatch may only be a search for the right pairing that gave up.
    is_doubtful: bool,
    #[source]
    io: Option<std::io::Error>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, cause: cause.into(), path: None, location: None, is_doubtful: false, io: None }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    #[cold]
    pub(crate) fn damaged(cause: &str) -> Self {
        Self::new(ErrorKind::Damaged, format!("damaged .cog: {cause}"))
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, cause)
    }

    pub(crate) fn mismatch(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Mismatch, cause)
    }

    pub(crate) fn doubtful(mut self, is_doubtful: bool) -> Self {
        self.0.is_doubtful = is_doubtful;
        self
    }

    pub(crate) fn is_doubtful(&self) -> bool {
        self.0.is_doubtful
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location.get_or_insert(location);
        self
    }

    /// Names the file that the error is about, unless it names one already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that the error is about.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The place in the input.
    pub fn location(&self) -> Option<Location> {
        self.0.location
    }

    /// The operating system's reason, for an error of kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io.as_ref().map(std::io::Error::kind)
    }
}

impl From<std::io::Error> for Error {
    fn from(io: std::io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, io.to_string());
        error.0.io = Some(io);
        error
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", printable(path.to_string_lossy().as_bytes()))?;
        }
        match self.location {
            Some(Location::Line(line)) => write!(f, "line {line}: ")?,
            Some(Location::Byte(byte)) => write!(f, "byte {byte}: ")?,
            None => {}
        }
        f.write_str(&self.cause)
    }
}

/// Text from a file as Unicode: UTF-8 where it is valid, otherwise Latin-1.
pub(crate) fn unicode(text: &[u8]) -> String {
    str::from_utf8(text).map_or_else(|_| text.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}

/// Text from a file with its control characters escaped, so that it cannot drive a terminal.
fn printable(text: &[u8]) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    unicode(text).chars().map(escape).collect()
}

/// A short, safe quotation of text from a file, for a message.
pub(crate) fn quoted(text: &[u8]) -> String {
    const LONGEST: usize = 60;
    let shown: String = unicode(&text[..text.len().min(4 * LONGEST)]).chars().take(LONGEST).collect();
    format!("`{}{}`", printable(shown.as_bytes()), if shown.len() < text.len() { "…" } else { "" })
}
