//! Files that have the extension of a mesh or a `.cog`, but were never one.

use std::path::Path;

use crate::error::{Error, ErrorKind};

/// What systems and editors put before a name for a companion of the file: its metadata, or a lock.
const COMPANION_PREFIXES: [&str; 3] = ["._", ".#", "~$"];

/// How a reader's refusal describes one.
const OBJECT_FILE: &str = "this is a compiler's object file";

/// Whether a file that could not be read only looked like a mesh or a `.cog`, and so need not fail a batch: macOS's
/// `._wheel.obj`, an editor's lock, or a compiler's `.obj`.
pub fn is_stray(path: &Path, error: &Error) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_companion = COMPANION_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Damaged)
        && (is_companion || error.to_string().contains(OBJECT_FILE))
}
