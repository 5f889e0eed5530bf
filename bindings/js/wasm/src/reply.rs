//! What JavaScript gets back: a report in JSON, and arrays.

use bytemuck::NoUninit;
use meshcog::{ErrorKind, Location};
use serde_json::{Value, json};

pub type Result<T> = std::result::Result<T, Failure>;

pub enum Failure {
    Library(meshcog::Error),
    /// A wrong argument that the library never sees.
    Usage(&'static str),
}

impl From<meshcog::Error> for Failure {
    fn from(error: meshcog::Error) -> Self {
        Self::Library(error)
    }
}

#[derive(Default)]
pub struct Reply {
    /// Null unless the request failed.
    error: Value,
    report: Value,
    arrays: Vec<Vec<u8>>,
}

impl Reply {
    pub fn new(report: Value) -> Self {
        Self { report, ..Self::default() }
    }

    pub fn with_bytes(mut self, bytes: Vec<u8>) -> Self {
        self.arrays.push(bytes);
        self
    }

    pub fn with_array(self, values: &[impl NoUninit]) -> Self {
        self.with_bytes(bytemuck::cast_slice(values).to_vec())
    }

    pub fn failure(failure: Failure) -> Self {
        let (kind, message, location) = match failure {
            Failure::Library(error) => (error.kind(), error.to_string(), error.location()),
            Failure::Usage(message) => (ErrorKind::InvalidArgument, message.to_owned(), None),
        };
        let mut error = json!({"kind": kind_name(kind), "message": message});
        match location {
            Some(Location::Line(line)) => error["line"] = line.into(),
            Some(Location::Byte(byte)) => error["byte"] = byte.into(),
            _ => {}
        }
        Self { error, ..Self::default() }
    }

    /// The error, the report, and then the arrays.
    pub fn into_strings(self) -> Vec<Vec<u8>> {
        let texts = [self.error, self.report].map(|value| serde_json::to_vec(&value).unwrap_or_default());
        texts.into_iter().chain(self.arrays).collect()
    }
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Malformed => "malformed",
        ErrorKind::Damaged => "damaged",
        ErrorKind::NewerVersion => "newer-version",
        ErrorKind::Limit => "limit",
        ErrorKind::InvalidArgument => "invalid-argument",
        ErrorKind::Mismatch => "mismatch",
        _ => "other",
    }
}
