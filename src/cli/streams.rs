//! Whether an output is one of the standard streams. Besides `-`, they go by names such as `/dev/stdout`.

use std::io;
use std::path::Path;

use same_file::Handle;

use crate::paths::is_standard;

pub fn is_stdout(output: &Path) -> bool {
    is_standard(output) || names(output, Handle::stdout)
}

/// Whether what is printed to standard error would end up among the data, as after `2>&1`.
pub fn is_stderr(output: &Path) -> bool {
    if io::IsTerminal::is_terminal(&io::stderr()) {
        return false;
    }
    if is_standard(output) {
        return matches!((Handle::stdout(), Handle::stderr()), (Ok(stdout), Ok(stderr)) if stdout == stderr);
    }
    names(output, Handle::stderr)
}

#[cfg(unix)]
fn names(path: &Path, stream: fn() -> io::Result<Handle>) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let Ok(file) = path.metadata() else { return false };
    let Ok(stream) = stream() else { return false };
    // Nothing is spoilt if a report and the data both go to `/dev/null`.
    let discards = file.file_type().is_char_device() && !io::IsTerminal::is_terminal(stream.as_file());
    !discards && file.dev() == stream.dev() && file.ino() == stream.ino()
}

#[cfg(not(unix))]
fn names(path: &Path, stream: fn() -> io::Result<Handle>) -> bool {
    path.is_file() && matches!((Handle::from_path(path), stream()), (Ok(file), Ok(stream)) if file == stream)
}
