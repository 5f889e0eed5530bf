//! Between the names in an archive, which are bytes, and this system's paths.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::codec::archive::{Entry, is_plain_name};
use crate::error::{Error, Result, quoted};

/// The parts of a path within an archive.
pub fn parts_of(path: &Path) -> Result<Vec<Vec<u8>>> {
    let part = |component: Component| match component {
        Component::Normal(part) => bytes_of(part).filter(|part| is_plain_name(part)),
        _ => None,
    };
    let parts: Option<Vec<_>> = path.components().filter(|&part| part != Component::CurDir).map(part).collect();
    parts.ok_or_else(|| Error::invalid("this cannot be a name in an archive").in_file(path))
}

/// Where an entry goes, below the folder that is unpacked into.
pub fn path_of(entry: &Entry) -> Result<PathBuf> {
    if cfg!(windows) && entry.parts().any(is_special_on_windows) {
        return Err(Error::invalid(format!("the name {} cannot be a file's on this system", quoted(&entry.name))));
    }
    Ok(entry.parts().map(path_from).collect())
}

/// Whether Windows would take one part of a name for several, or for a drive, a stream, a device or another name.
fn is_special_on_windows(part: &[u8]) -> bool {
    let stem = part.split(|&byte| byte == b'.').next().unwrap_or_default().trim_ascii_end().to_ascii_uppercase();
    let is_port = |number: &[u8]| matches!(number, [b'0'..=b'9'] | [0xC2, 0xB2 | 0xB3 | 0xB9]);
    let is_device = matches!(&stem[..], b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$")
        || stem.strip_prefix(b"COM").or(stem.strip_prefix(b"LPT")).is_some_and(is_port);
    is_device || part.ends_with(b".") || part.ends_with(b" ") || part.iter().any(|byte| b"\\:".contains(byte))
}

#[cfg(unix)]
pub fn bytes_of(name: &OsStr) -> Option<Vec<u8>> {
    Some(std::os::unix::ffi::OsStrExt::as_bytes(name).to_vec())
}

#[cfg(unix)]
pub fn path_from(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn bytes_of(name: &OsStr) -> Option<Vec<u8>> {
    Some(name.to_str()?.replace('\\', "/").into_bytes())
}

#[cfg(not(unix))]
pub fn path_from(bytes: &[u8]) -> PathBuf {
    crate::error::unicode(bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_no_drives_devices_or_backslashes() {
        for name in ["C:", "a:stream", "..\\up", "nul", "Con.obj", "com1 .txt", "LPT²", ".. ", "a."] {
            assert!(is_special_on_windows(name.as_bytes()), "{name}");
        }
        for name in ["cone.obj", "com10", ".hidden", "a b.mtl"] {
            assert!(!is_special_on_windows(name.as_bytes()), "{name}");
        }
    }
}
