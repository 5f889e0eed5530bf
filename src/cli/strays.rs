//! Files that have the extension of a mesh or a `.cog` but were never one, and so do not fail a batch.

use std::path::Path;

use meshcog::ErrorKind;

use crate::failure::Failure;

/// What systems and editors put before a name for a companion of the file: its metadata, or a lock.
const COMPANION_PREFIXES: [&str; 3] = ["._", ".#", "~$"];

/// Whether an input that failed is such a file. A mesh that merely has such a name is read like any other.
pub fn is_stray(input: &Path, failure: &Failure) -> bool {
    if !failure.is_of_kind(ErrorKind::Malformed) && !failure.is_of_kind(ErrorKind::Damaged) {
        return false;
    }
    let name = input.file_name().unwrap_or_default().to_string_lossy();
    COMPANION_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || failure.to_string().contains("this is a compiler's object file")
}
