//! Reading and writing meshes, in memory and on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::output::{folder_of, write_atomically};
use super::scene_files;
use super::unpack::unpack;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::formats::{self, CompanionFiles, Companions, Warning, gltf};
use crate::mesh::{Format, Mesh};
use crate::options::Options;

pub(super) fn named_format(path: &Path) -> Option<Format> {
    Format::from_extension(path.extension()?.to_str()?)
}

/// Reads an OBJ, PLY, STL or glTF file, with the buffer files of a glTF. Its content decides which it is.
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
    check_header(path, options).map_err(|error| error.in_file(path))?;
    let bytes = read_file(path, options)?;
    parse_in(Folder::of_mesh_file(path, options), path, &bytes, options)
}

fn parse_in(folder: Folder, path: &Path, bytes: &[u8], options: &Options) -> Result<Mesh> {
    let mesh = match gltf::is_gltf(bytes) {
        true => scene_files::read(bytes, &folder, options),
        false => formats::parse(bytes, named_format(path), options),
    };
    Ok(Mesh { folder, ..mesh.map_err(|error| error.in_file(path))? })
}

/// Refuses a file whose header counts more than the limits allow, before memory is spent on its body.
pub(super) fn check_header(path: &Path, options: &Options) -> Result<()> {
    let metadata = fs::metadata(path)?;
    // What is read from a pipe cannot be read again.
    if !metadata.is_file() || metadata.len() <= formats::HEADER_BYTES {
        return Ok(());
    }
    let mut start = Vec::new();
    File::open(path)?.take(formats::HEADER_BYTES).read_to_end(&mut start)?;
    formats::check_header(&start, metadata.len(), named_format(path), &options.limits)
}

/// Like [`read`], from memory. A glTF must have its buffers inside it.
///
/// # Errors
/// If the bytes are malformed, or past the [`Limits`](crate::Limits).
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Mesh> {
    Ok(Mesh { folder: Folder::unknown(options), ..formats::parse(bytes, None, options)? })
}

/// Like [`read`], for the `bytes` of a mesh that lies at `own_path` among other files in memory. Those serve as a
/// glTF's buffer files, and as in [`Mesh::with_files`].
///
/// # Errors
/// If the bytes are malformed or past the [`Limits`](crate::Limits), or a buffer is not among the files.
pub fn read_with_files(
    bytes: &[u8],
    own_path: impl AsRef<Path>,
    files: impl IntoIterator<Item = (impl Into<PathBuf>, impl Into<Arc<[u8]>>)>,
    options: &Options,
) -> Result<Mesh> {
    let files = files.into_iter().map(|(path, bytes)| (path.into(), bytes.into()));
    parse_in(Folder::in_memory(own_path.as_ref(), files), own_path.as_ref(), bytes, options)
}

/// Like [`unpack`], from a file.
///
/// # Errors
/// As for [`unpack`], or if the file cannot be read.
pub fn unpack_file(path: impl AsRef<Path>, options: &Options) -> Result<Mesh> {
    let path = path.as_ref();
    let mesh = unpack(&read_file(path, options)?, options).map_err(|error| error.in_file(path))?;
    Ok(mesh.with_material_folder(path.parent().unwrap_or(Path::new(""))))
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
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size as usize).map_err(io::Error::from)?;
        file.take(options.limits.bytes.saturating_add(1)).read_to_end(&mut bytes)?;
        options.limits.check_bytes(bytes.len() as u64).map(|()| bytes)
    };
    read().map_err(|error| error.in_file(&path))
}

/// Writes a mesh in the format that the path's extension names, and says what that cannot hold.
/// A PLY or an STL keeps its encoding, and one made from another format is binary. But a PLY whose faces differ in
/// their number of corners is made as text, since trimesh reads it only so.
///
/// The file appears whole or not at all, as with [`write_file`]. Materials and textures are taken from the
/// folder that the mesh was read from. GLB embeds them, and OBJ and PLY get the files that they need beside them.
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
/// If the extension is none of `obj`, `ply`, `stl`, `glb` and `gltf`, or the file cannot be written, or it
/// exists and [`Options::overwrite`] is off, or the format could hold nothing of the mesh.
pub fn write(mesh: &Mesh, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Warning>> {
    let path = path.as_ref();
    let named = named_format(path)
        .ok_or_else(|| Error::invalid("the extension must be .obj, .ply, .stl, .glb or .gltf").in_file(path))?;
    let format = formats::encoding_for(mesh, named);
    let folder = mesh.folder.under(options);
    let mut companions = CompanionFiles::beside(path, options.overwrite);
    if format == Format::Gltf || format == Format::Glb && mesh.scene.is_some() {
        let mut warnings = scene_files::write(mesh, format, path, options)?;
        if mesh.scene.is_some() {
            warnings.extend(companions.add_copies(mesh, &folder));
        }
        return write_companions(&companions, options).map(|()| warnings);
    }
    write_atomically(path, options, |out| {
        let warnings = formats::print(mesh, format, &folder, Some(&mut companions), out)?;
        // They come first, so that the mesh never names a file that is not there.
        write_companions(&companions, options).map(|()| warnings)
    })
}

fn write_companions(companions: &CompanionFiles, options: &Options) -> Result<()> {
    for file in &companions.files {
        fs::create_dir_all(folder_of(&file.path)).map_err(|error| Error::from(error).in_file(&file.path))?;
        write_file(&file.bytes, &file.path, options)?;
    }
    Ok(())
}

impl Mesh {
    /// The material files and textures that the mesh names, as far as they can be found from its folder. The
    /// paths are absolute, and each comes once.
    pub fn material_files(&self) -> Vec<PathBuf> {
        formats::material_files(self, &self.folder).into_iter().map(|file| file.path).collect()
    }
}

/// Writes bytes, such as those of a [`Packed`](crate::Packed), to a temporary file that is then synced and
/// renamed. A failure or a crash leaves any old file whole, and no partial file under `path`.
///
/// # Errors
/// If the file cannot be written, or it exists and [`Options::overwrite`] is off.
pub fn write_file(bytes: &[u8], path: impl AsRef<Path>, options: &Options) -> Result<()> {
    write_atomically(path.as_ref(), options, |out| Ok(out.write_all(bytes)?))
}
