//! What a writer has to tell its user.

use std::fmt;

use crate::mesh::Interner;

/// Something that was left out or changed when a mesh was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(pub(crate) String);

impl Warning {
    pub(crate) fn new(text: String) -> Self {
        Self(text)
    }
}

impl Warning {
    /// A warning about one of several files, which it names as an error would.
    pub(crate) fn about(path: impl AsRef<std::path::Path>, cause: &str) -> Self {
        Self(crate::Error::invalid(cause).in_file(path).to_string())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Collects warnings, each once.
#[derive(Default)]
pub struct Warnings(Interner<String>);

impl Warnings {
    pub fn add(&mut self, text: impl Into<String>) {
        self.0.number(&text.into());
    }

    pub fn extend(&mut self, warnings: Vec<Warning>) {
        warnings.into_iter().for_each(|warning| self.add(warning.0));
    }

    pub fn into_list(self) -> Vec<Warning> {
        self.0.keys.into_iter().map(Warning).collect()
    }
}
