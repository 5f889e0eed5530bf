//! `unpack` and `info`: opening a `.cog` in memory.

use crate::codec::container::{SIGNATURE, split};
use crate::codec::spelling::{self, Original, Restored};
use crate::codec::{Decoded, decode};
use crate::complex::summary::PartSummary;
use crate::error::Result;
use crate::folder::Folder;
use crate::mesh::{Bounds, Counts, Format, Mesh};
use crate::options::Options;

/// What a `.cog` holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The size of the file.
    pub bytes: usize,
    /// The version of the `.cog` format.
    pub version: u32,
    /// The format that the mesh was packed from.
    pub format: Format,
    /// Whether [`original`] gives the very bytes that were packed.
    pub identical: bool,
    /// If those could not be read as a mesh this is false, and the format and all else about the mesh mean nothing.
    pub is_mesh: bool,
    /// The numbers of vertices and cells.
    pub counts: Counts,
    /// What the mesh has besides; see [`Mesh::attribute_names`].
    pub attributes: Vec<String>,
    /// How far the mesh may be from its original.
    pub bounds: Bounds,
    /// How often the original was subdivided before it was packed.
    pub subdivisions: u32,
    /// The pieces, those with the most vertices first.
    pub parts: Vec<PartSummary>,
    /// The number of distinct positions.
    pub welded_vertices: usize,
    /// How many of those the file holds.
    pub stored_vertices: usize,
    /// Where the bytes go. The sizes add up to `bytes`.
    pub streams: Vec<StreamSize>,
}

/// The bytes that one kind of data takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamSize {
    /// What the bytes hold, such as `connectivity` or `normals`.
    pub name: &'static str,
    /// How many there are.
    pub bytes: usize,
}

impl Info {
    pub(super) fn new(decoded: &Decoded, version: u8, bytes: usize) -> Self {
        let in_streams: usize = decoded.sizes.iter().map(|(_, bytes)| bytes).sum();
        let container = Some(("container", bytes.saturating_sub(in_streams))).filter(|&(_, bytes)| bytes > 0);

        Self {
            bytes,
            version: version.into(),
            format: decoded.mesh.format(),
            identical: false,
            is_mesh: true,
            counts: decoded.mesh.counts(),
            attributes: decoded.mesh.attribute_names(),
            bounds: decoded.bounds,
            subdivisions: decoded.subdivisions,
            parts: PartSummary::of_all(&decoded.pieces),
            welded_vertices: decoded.points,
            // A point on a seam between streams or pieces is in each of them.
            stored_vertices: decoded.stored_points.min(decoded.points),
            streams: container.iter().chain(&decoded.sizes).map(|&(name, bytes)| StreamSize { name, bytes }).collect(),
        }
    }

    pub(super) fn with(self, original: &Original) -> Self {
        Self { identical: true, is_mesh: original.format.is_some(), ..self }
    }
}

/// Whether bytes start like a `.cog`. The first three are enough.
pub fn is_cog(bytes: &[u8]) -> bool {
    bytes.starts_with(&SIGNATURE)
}

/// Rebuilds the mesh in a `.cog`. Of the options, only the limits, the progress callback and
/// [`Options::outside_files`] count.
///
/// # Errors
/// If the bytes are damaged, need a newer meshcog, or hold no mesh or one past the [`Limits`](crate::Limits).
pub fn unpack(cog: &[u8], options: &Options) -> Result<Mesh> {
    Ok(Mesh { folder: Folder::unknown(options), ..decode(&split(cog)?.streams, options)?.mesh })
}

/// The very bytes that were packed, if the `.cog` holds them: with [`Options::identical`], or where a general
/// compressor was smaller. Any other `.cog` gives `None` at once. [`unpack`] gives the mesh of either kind.
///
/// # Errors
/// As for [`unpack`].
pub fn original(cog: &[u8], options: &Options) -> Result<Option<Original>> {
    spelling::original(&split(cog)?.streams, options)
}

/// Describes a `.cog`. It decodes the whole file, and so also shows that the file is sound.
///
/// # Errors
/// As for [`unpack`].
pub fn info(cog: &[u8], options: &Options) -> Result<Info> {
    let contents = split(cog)?;
    if let Some(Restored { original, decoded }) = spelling::restore(&contents.streams, options)? {
        return Ok(Info::new(&decoded, contents.version, cog.len()).with(&original));
    }
    Ok(Info::new(&decode(&contents.streams, options)?, contents.version, cog.len()))
}
