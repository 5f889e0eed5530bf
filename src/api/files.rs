//! Reading and writing meshes, in memory and on disk.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use super::write_back::WriteBack;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::formats::{self, Warning};
use crate::mesh::{Format, Mesh};
use crate::options::Options;

pub(super) fn named_format(path: &Path) -> Option<Format> {
    Format::from_extension(path.extension()?.to_str()?)
}

/// Reads an OBJ, PLY or STL file. Its content decides which it is.
///
/// ```no_run
/// let mesh = meshcog::read("wheel.obj", &meshcog::Options::default())?;
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// If the file cannot be read, is malformed, or is past the [`Limits`](crate::Limits).
pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Mesh> {
    let path = path.as_ref();
    let mesh =
        formats::parse(&read_file(path, options)?, named_format(path), options).map_err(|error| error.in_file(path))?;
    Ok(Mesh { folder: Folder::of_mesh_file(path, options), ..mesh })
}

/// Like [`read`], from memory.
///
/// # Errors
/// If the bytes are malformed, or past the [`Limits`](crate::Limits).
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Mesh> {
    Ok(Mesh { folder: Folder::unknown(options), ..formats::parse(bytes, None, options)? })
}

/// The bytes of any file, such as a `.cog` for [`info`](crate::info) or [`verify`](crate::verify).
///
/// # Errors
/// If the file cannot be read, or is larger than [`Limits::bytes`](crate::Limits::bytes).
pub fn read_file(path: impl AsRef<Path>, options: &Options) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(&path)?;
        let size = file.metadata()?.len();
        options.limits.check_bytes(size)?;
        // A pipe or a device states no size, and may never end.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(options.limits.bytes.saturating_add(1)).read_to_end(&mut bytes)?;
        options.limits.check_bytes(bytes.len() as u64).map(|()| bytes)
    };
    read().map_err(|error| error.in_file(&path))
}

/// Writes a mesh in the format that the path's extension names, and says what that cannot hold.
/// A PLY or an STL keeps its encoding, and one made from another format is binary.
///
/// The file appears whole or not at all, as with [`write_file`]. GLB takes materials and textures from
/// the folder that the mesh was read from.
///
/// ```no_run
/// # let options = meshcog::Options::default();
/// let mesh = meshcog::read("wheel.obj", &options)?;
/// for warning in meshcog::write(&mesh, "wheel.glb", &options)? {
///     eprintln!("{warning}");
/// }
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// If the extension is none of `obj`, `ply`, `stl` and `glb`, or the file cannot be written, or it
/// exists and [`Options::overwrite`] is off.
pub fn write(mesh: &Mesh, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Warning>> {
    let path = path.as_ref();
    let named = named_format(path)
        .ok_or_else(|| Error::invalid("the extension must be .obj, .ply, .stl or .glb").in_file(path))?;
    let format = if named.extension() == mesh.format.extension() { mesh.format } else { named };
    write_atomically(path, options, |out| formats::print(mesh, format, &mesh.folder.under(options), out))
}

/// Writes a mesh to any writer, and says what the format cannot hold.
///
/// # Errors
/// If the writer fails, or a GLB would be larger than 4 GiB.
pub fn write_to(mesh: &Mesh, format: Format, mut out: impl Write) -> Result<Vec<Warning>> {
    let warnings = formats::print(mesh, format, &mesh.folder, &mut out)?;
    out.flush()?;
    Ok(warnings)
}

/// Writes bytes, such as those of a [`Packed`](crate::Packed), to a temporary file that is then synced and
/// renamed. A failure or a crash leaves any old file whole, and no partial file under `path`.
///
/// # Errors
/// If the file cannot be written, or it exists and [`Options::overwrite`] is off.
pub fn write_file(bytes: &[u8], path: impl AsRef<Path>, options: &Options) -> Result<()> {
    write_atomically(path.as_ref(), options, |out| Ok(out.write_all(bytes)?))
}

fn write_atomically<T>(path: &Path, options: &Options, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, WriteBack::new(file));
        fill(&mut out).and_then(|result| Ok(out.flush().map(|()| result)?))
    };
    let attempt = || {
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(existing) if existing.is_dir() => return Err(io::Error::from(io::ErrorKind::IsADirectory).into()),
            // Renaming over a device or a pipe would destroy it.
            Some(existing) if !existing.is_file() => return fill(&File::options().write(true).open(path)?),
            Some(_) if !options.overwrite => {
                return Err(io::Error::new(io::ErrorKind::AlreadyExists, "the file exists").into());
            }
            _ => {}
        }
        // A symbolic link stays one, and its target is replaced.
        let target = if existing.is_some() { fs::canonicalize(path)? } else { path.to_owned() };
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let temporary = tempfile::Builder::new().prefix(".meshcog-").suffix(".tmp").make_in(folder, create)?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        let result = fill(temporary.as_file())?;
        temporary.as_file().sync_all()?;
        let renamed = if options.overwrite { temporary.persist(&target) } else { temporary.persist_noclobber(&target) };
        renamed.map_err(|failure| failure.error)?;
        // The new name must be durable before a user deletes the original. Not every system can open a folder.
        if let Ok(folder) = File::open(folder) {
            _ = folder.sync_all();
        }
        Ok(result)
    };
    attempt().map_err(|error: Error| error.in_file(path))
}
