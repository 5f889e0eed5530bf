//! Packing a file rather than a mesh. Only then are its bytes known, to be kept or to fall back on.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::files::{check_header, named_format, read, read_bytes, read_file};
use super::pack::{Packed, pack};
use crate::codec::container::split;
use crate::codec::spelling::Original;
use crate::encode::identical::{encode_identical, plain_if_smaller};
use crate::error::{ErrorKind, Result};
use crate::folder::{Folder, Found};
use crate::formats::{Warning, gltf};
use crate::mesh::Mesh;
use crate::options::Options;

/// A file that has been read in order to be packed. [`pack_file`] and [`pack_bytes`] do both steps at once.
#[derive(Debug)]
pub struct Source<'a> {
    bytes: Bytes<'a>,
    size: u64,
    mesh: Option<Mesh>,
    warnings: Vec<Warning>,
}

/// Unless they are to come back, a file's bytes are seldom needed again, and take no memory meanwhile.
#[derive(Debug)]
enum Bytes<'a> {
    Held(Original),
    Borrowed(&'a [u8]),
    OnDisk(PathBuf),
}

/// Packs a file, with the buffer files of a glTF. Unlike [`pack`], this can keep its
/// [very bytes](Options::identical), and it falls back on a general compressor where that is smaller.
///
/// # Errors
/// As for [`Source::open`] and [`Source::pack`].
pub fn pack_file(path: impl AsRef<Path>, options: &Options) -> Result<Packed> {
    Source::open(&path, options)?.pack(options).map_err(|error| error.in_file(path))
}

/// Like [`pack_file`], from memory.
///
/// ```
/// let obj = b"v 0.0 0.0 0.0\r\nv 1.0 0.0 0.0\r\nv 0.0 1.0 0.0\r\nf -3 -2 -1";
/// let options = meshcog::Options::default().identical(true);
/// let packed = meshcog::pack_bytes(obj, &options)?;
/// assert_eq!(meshcog::original(packed.bytes(), &options)?.unwrap().bytes(), obj);
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// As for [`Source::new`] and [`Source::pack`].
pub fn pack_bytes(bytes: &[u8], options: &Options) -> Result<Packed> {
    Source::new(bytes, options)?.pack(options)
}

impl<'a> Source<'a> {
    /// Reads a file as [`read`] does. With [`Options::identical`] it need not be a mesh.
    ///
    /// # Errors
    /// As for [`read`].
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let path = path.as_ref();
        // What is read from a pipe cannot be read again.
        if options.identical || !path.is_file() {
            check_header(path, options).map_err(|error| error.in_file(path))?;
            let (original, files) = load(path, options)?;
            let source = Self::holding(original, Folder::of_mesh_file(path, options), options);
            let mut source = source.map_err(|error| error.in_file(path))?;
            source.warnings.extend(gltf::outside_buffers(&files));
            return Ok(source);
        }
        let mesh = read(path, options)?;
        let size = |path: &Path| path.metadata().map_or(0, |metadata| metadata.len());
        let size = size(path) + mesh.buffer_files().iter().map(|file| size(file)).sum::<u64>();
        Ok(Self { bytes: Bytes::OnDisk(path.to_owned()), size, mesh: Some(mesh), warnings: Vec::new() })
    }

    /// Like [`Self::open`], from memory.
    ///
    /// # Errors
    /// As for [`read_bytes`].
    pub fn new(bytes: &'a [u8], options: &Options) -> Result<Self> {
        let mut source = match options.identical {
            true => Self::holding(Original::of_bytes(bytes), Folder::unknown(options), options)?,
            false => {
                let mesh = Some(read_bytes(bytes, options)?);
                Self { bytes: Bytes::Borrowed(bytes), size: bytes.len() as u64, mesh, warnings: Vec::new() }
            }
        };
        if let Bytes::Held(original) = &mut source.bytes {
            original.named = original.format;
        }
        Ok(source)
    }

    fn holding(mut original: Original, folder: Folder, options: &Options) -> Result<Self> {
        options.limits.check_bytes(original.size())?;
        let mut warnings = Vec::new();
        let mesh = match original.mesh(options) {
            // Many a text passes for an OBJ without vertices.
            Ok(mesh) if options.identical && original.named.is_none() && mesh.is_blank() => None,
            Ok(mesh) => Some(Mesh { folder, ..mesh }),
            Err(error) if options.identical && !matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Limit) => {
                if original.named.is_some() || gltf::is_gltf(&original.bytes) {
                    warnings.push(Warning::new(format!("{error}; it is stored as it is")));
                }
                None
            }
            Err(error) => return Err(error),
        };
        original.format = mesh.as_ref().map(Mesh::format);
        Ok(Self { size: original.size(), bytes: Bytes::Held(original), mesh, warnings })
    }

    /// The mesh, unless the file could not be read as one.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.mesh.as_ref()
    }

    /// The bytes of the file and of its buffer files.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Compresses the file, and proves the result by decoding it.
    ///
    /// # Errors
    /// As for [`pack`], or if [`Options::identical`] is combined with anything that would change the file.
    pub fn pack(&self, options: &Options) -> Result<Packed> {
        options.validate()?;
        let mut packed = match &self.mesh {
            Some(mesh) if !options.identical => self.pack_mesh(mesh, options)?,
            mesh => {
                let original = self.original(options)?;
                Packed::of_bytes(encode_identical(&original, mesh.as_ref(), options)?, &original)
            }
        };
        packed.warnings.extend(self.warnings.iter().cloned());
        Ok(packed)
    }

    fn pack_mesh(&self, mesh: &Mesh, options: &Options) -> Result<Packed> {
        let packed = pack(mesh, options)?;
        if !options.admits_original(mesh) {
            return Ok(packed);
        }
        let original = self.original(options)?;
        let plain = plain_if_smaller(&original, &split(packed.bytes())?.streams, options)?;
        let Some(plain) = plain else { return Ok(packed) };
        let mut plain = Packed::of_bytes(plain, &original);
        plain.warnings.extend(mesh.scene.iter().flat_map(|scene| gltf::outside_files(scene)));
        Ok(plain)
    }

    fn original(&self, options: &Options) -> Result<Cow<'_, Original>> {
        let format = self.mesh.as_ref().map(Mesh::format);
        Ok(match &self.bytes {
            Bytes::Held(original) => Cow::Borrowed(original),
            Bytes::Borrowed(bytes) => Cow::Owned(Original { format, named: format, ..Original::of_bytes(bytes) }),
            Bytes::OnDisk(path) => Cow::Owned(Original { format, ..load(path, options)?.0 }),
        })
    }
}

impl Original {
    pub(super) fn of_bytes(bytes: &[u8]) -> Self {
        Self { bytes: bytes.to_vec(), ..Self::default() }
    }
}

/// A file, and those of its buffer files that can be found. None is read as a mesh.
pub(super) fn load(path: &Path, options: &Options) -> Result<(Original, Vec<Found>)> {
    let mut original = Original { bytes: read_file(path, options)?, named: named_format(path), ..Original::default() };
    let mut files = Vec::new();
    if gltf::is_gltf(&original.bytes) {
        let folder = Folder::of_mesh_file(path, options);
        let mut seen = std::collections::HashSet::new();
        let mut size = original.size();
        for name in gltf::buffer_paths(&original.bytes, &options.limits).unwrap_or_default() {
            let Some(found) = folder.find(Path::new(&name)).ok().filter(|_| seen.insert(name.clone())) else {
                continue;
            };
            let bytes = read_file(&found.path, options)?;
            size += bytes.len() as u64;
            options.limits.check_bytes(size).map_err(|error| error.in_file(path))?;
            original.buffers.push((name, bytes));
            files.push(found);
        }
    }
    Ok((original, files))
}
