//! `unpack`, `info` and `verify`: what can be done with a `.cog`.

use std::path::Path;

use super::files::read_file;
use super::pack::pack;
use crate::codec::container::{SIGNATURE, split};
use crate::codec::{Decoded, decode};
use crate::complex::subdivided;
use crate::complex::summary::PartSummary;
use crate::encode::scene::verify_scene;
use crate::error::{Error, ErrorKind, Result};
use crate::folder::Folder;
use crate::mesh::{Bounds, Counts, Format, Mesh, compare, pair_up};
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
}

/// Whether bytes start like a `.cog`. The first three are enough.
pub fn is_cog(bytes: &[u8]) -> bool {
    bytes.starts_with(&SIGNATURE)
}

/// Rebuilds the mesh in a `.cog`. Of the options, only the limits, the progress callback and
/// [`Options::outside_files`] count.
///
/// # Errors
/// If the bytes are damaged, need a newer meshcog, or hold a mesh past the [`Limits`](crate::Limits).
pub fn unpack(cog: &[u8], options: &Options) -> Result<Mesh> {
    Ok(Mesh { folder: Folder::unknown(options), ..decode(&split(cog)?.streams, options)?.mesh })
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

/// Describes a `.cog`. It decodes the whole file, and so also shows that the file is sound.
///
/// # Errors
/// As for [`unpack`].
pub fn info(cog: &[u8], options: &Options) -> Result<Info> {
    let contents = split(cog)?;
    Ok(Info::new(&decode(&contents.streams, options)?, contents.version, cog.len()))
}

/// The result of a successful [`verify`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verified {
    /// What the `.cog` holds, with the bounds that were checked.
    pub info: Info,
    /// The farthest that a vertex is from the one that it was paired with.
    pub largest_error: f64,
}

/// Checks that a `.cog` holds `original` within the bounds that it states. Vertices and cells are paired
/// from the two meshes alone, with no help from the encoder.
///
/// That passes a file however coarse its bounds are. Before you delete an original, say with [`Options::demand`] how
/// fine it must be.
///
/// It never accepts a wrong file. Where so many vertices look alike that no pairing is found, it packs the original
/// again, and accepts the file if that gives the same bytes.
///
/// # Errors
/// Of kind [`Mismatch`](crate::ErrorKind::Mismatch), saying what differs; or as for [`unpack`].
pub fn verify(original: &Mesh, cog: &[u8], options: &Options) -> Result<Verified> {
    let contents = split(cog)?;
    let decoded = decode(&contents.streams, options)?;
    options.demand.check(&decoded.bounds, decoded.subdivisions)?;
    let info = Info::new(&decoded, contents.version, cog.len());
    let subdivision = subdivided(original, decoded.subdivisions, &options.limits)?;
    let largest_error = match compare_unaided(&subdivision, &decoded.mesh, &decoded.bounds, options) {
        Err(error) if error.is_doubtful() => pack_again(original, cog, &info, options)?.ok_or(error)?,
        result => result?,
    };
    Ok(Verified { info, largest_error })
}

/// The largest error, if packing within the bounds that `cog` states gives `cog`. Packing proves what it gives.
fn pack_again(original: &Mesh, cog: &[u8], info: &Info, options: &Options) -> Result<Option<f64>> {
    let options = options.stating(&info.bounds).subdivide(info.subdivisions > 0).symmetry(!info.parts.is_empty());
    match pack(original, &options) {
        Ok(packed) => Ok((packed.bytes() == cog).then(|| packed.largest_error())),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        Err(_) => Ok(None),
    }
}

/// Pairs two meshes' vertices and cells with no help from the encoder, and gives the largest distance.
pub(super) fn compare_unaided(original: &Mesh, copy: &Mesh, bounds: &Bounds, options: &Options) -> Result<f64> {
    match (&original.scene, &copy.scene) {
        (None, None) => compare(original, copy, &pair_up(original, copy, bounds)?, bounds, true),
        (Some(original), Some(copy)) => verify_scene(original, copy, bounds, &options.limits),
        _ => Err(Error::mismatch("they are of different formats")),
    }
}
