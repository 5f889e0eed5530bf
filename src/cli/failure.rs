//! Why a command ended early, and the exit status for it.

use std::fmt;
use std::io::ErrorKind as IoKind;
use std::path::Path;
use std::process::ExitCode;

use meshcog::ErrorKind;

use crate::console::shown;

pub enum Failure {
    Library(meshcog::Error),
    Usage(String),
    Other(String),
    /// Files of a batch have failed, or another process has, and each has said why.
    Reported,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<meshcog::Error> for Failure {
    fn from(error: meshcog::Error) -> Self {
        Self::Library(error)
    }
}

impl Failure {
    pub fn io(error: std::io::Error, path: &Path) -> Self {
        meshcog::Error::from(error).in_file(path).into()
    }

    pub fn about(path: &Path, cause: &str) -> Self {
        Self::Other(format!("{}: {cause}", shown(path)))
    }

    pub fn is_of_kind(&self, kind: ErrorKind) -> bool {
        matches!(self, Self::Library(error) if error.kind() == kind)
    }

    pub fn is_about_a_stray(&self, input: &Path) -> bool {
        matches!(self, Self::Library(error) if meshcog::is_stray(input, error))
    }

    /// A reader that has closed the pipe has all that it wants.
    fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Library(error) if error.io_kind() == Some(IoKind::BrokenPipe))
    }

    pub fn is_silent(&self) -> bool {
        self.is_closed_pipe() || matches!(self, Self::Reported)
    }

    pub fn status(&self) -> ExitCode {
        match self {
            _ if self.is_closed_pipe() => ExitCode::SUCCESS,
            Self::Usage(_) => ExitCode::from(2),
            _ => ExitCode::FAILURE,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) if error.io_kind() == Some(IoKind::AlreadyExists) => {
                write!(f, "{error}; --force replaces it")
            }
            Self::Library(error)
                if error.kind() == ErrorKind::Limit && error.to_string().contains("over the limit") =>
            {
                write!(f, "{error}; see the --max-* options in --help")
            }
            Self::Library(error) => error.fmt(f),
            Self::Usage(cause) | Self::Other(cause) => f.write_str(cause),
            Self::Reported => f.write_str("some files failed"),
        }
    }
}
