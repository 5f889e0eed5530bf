//! Finds the file that a name means, though it was written on another machine.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::error::unicode;
use crate::folder::{Folder, Found, Unavailable};

/// Of a longer path, only so many last parts are looked for near the mesh.
const MOST_PARTS: usize = 6;

/// Where people gather the images of a model.
const TEXTURE_FOLDERS: [&[u8]; 3] = [b"textures", b"maps", b"images"];

fn without_wrapping(name: &[u8]) -> &[u8] {
    let name = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name);
    name.strip_prefix(b"file://").unwrap_or(name)
}

/// The folders and the file of a path, whichever system's separators it has.
pub fn parts_of_path(name: &[u8]) -> Vec<&[u8]> {
    without_wrapping(name).split(|byte| b"/\\".contains(byte)).filter(|part| !matches!(part, [] | [b'.'])).collect()
}

/// Finds what a file in the folder `base` calls `name`: there if it exists, and otherwise by the end of its path,
/// in `base` or beside the mesh, and with the liberties that other file systems take.
pub fn locate(folder: &Folder, base: &Path, name: &[u8]) -> Result<Found, Unavailable> {
    let as_written = folder.find(&base.join(unicode(without_wrapping(name)).replace('\\', "/")));
    if as_written.is_ok() {
        return as_written;
    }
    let parts = parts_of_path(name);
    let endings = (parts.len().saturating_sub(MOST_PARTS)..parts.len()).map(|start| parts[start..].to_vec());
    let gathered = parts.last().into_iter().flat_map(|&file| TEXTURE_FOLDERS.map(|folder| vec![folder, file]));
    let mut outcome = as_written;
    for ending in endings.chain(gathered) {
        for start in [base, Path::new("")] {
            match follow(folder, start, &ending).map(|path| folder.find(&path)) {
                Some(Ok(found)) => return Ok(found),
                Some(Err(Unavailable::Forbidden)) => outcome = Err(Unavailable::Forbidden),
                _ => {}
            }
        }
    }
    outcome
}

/// The path from `folder` that leads through `start` and then through entries like `parts`.
fn follow(folder: &Folder, start: &Path, parts: &[&[u8]]) -> Option<PathBuf> {
    let mut path = start.to_owned();
    for &part in parts {
        let entry = if part == b".." { "..".into() } else { entry_like(&folder.entries(&path), part)? };
        path.push(entry);
    }
    Some(path)
}

fn entry_like(entries: &[OsString], wanted: &[u8]) -> Option<OsString> {
    let those = |is_like: &dyn Fn(&[u8]) -> bool| -> Vec<&OsString> {
        entries.iter().filter(|entry| is_like(entry.as_encoded_bytes())).collect()
    };
    let loose = loosely(wanted);
    if let Some(&entry) = those(&|entry| entry == wanted).iter().chain(&those(&|entry| loosely(entry) == loose)).next()
    {
        return Some(entry.clone());
    }
    // A name in an unknown code page is known only by its ASCII, which must then leave no choice.
    let is_undecodable = |name: &[u8]| str::from_utf8(name).is_err();
    match those(&|entry| (is_undecodable(wanted) || is_undecodable(entry)) && skeleton(entry) == skeleton(wanted))[..] {
        [only] => Some(only.clone()),
        _ => None,
    }
}

/// Windows and macOS ignore letter case, and exporters replace spaces.
fn loosely(name: &[u8]) -> String {
    unicode(name).to_lowercase().replace("%20", " ").replace('_', " ")
}

/// A name with each run of other bytes than ASCII made one mark.
fn skeleton(name: &[u8]) -> Vec<u8> {
    let mut marked: Vec<u8> = name.iter().map(|byte| byte.to_ascii_lowercase().min(0x80)).collect();
    marked.dedup_by(|a, b| *a == 0x80 && *b == 0x80);
    marked
}
