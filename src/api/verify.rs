//! `verify`: whether a `.cog` holds a mesh.

use std::path::{Path, PathBuf};

use super::files::{read, read_bytes};
use super::pack::pack;
use super::source::load;
use super::unpack::Info;
use crate::codec::container::split;
use crate::codec::decode;
use crate::codec::spelling::{Original, restore, split_off};
use crate::complex::subdivided;
use crate::encode::scene::verify_scene;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Bounds, Mesh, compare, pair_up};
use crate::options::Options;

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
/// Of kind [`Mismatch`](crate::ErrorKind::Mismatch), saying what differs; or as for [`unpack`](crate::unpack).
pub fn verify(original: &Mesh, cog: &[u8], options: &Options) -> Result<Verified> {
    let contents = split(cog)?;
    let decoded = decode(&contents.streams, options)?;
    options.demand.check(&decoded.bounds, decoded.subdivisions)?;
    let identical = split_off(&contents.streams).is_some();
    let info = Info { identical, ..Info::new(&decoded, contents.version, cog.len()) };
    let subdivision = subdivided(original, decoded.subdivisions, &options.limits)?;
    let largest_error = match compare_unaided(&subdivision, &decoded.mesh, &decoded.bounds, options) {
        Err(error) if error.is_doubtful() => pack_again(original, cog, &info, options)?.ok_or(error)?,
        result => result?,
    };
    Ok(Verified { info, largest_error })
}

/// Like [`verify`], for a file with its buffer files. If the `.cog` holds [very bytes](crate::original), those are
/// compared, and the file need not be a mesh.
///
/// # Errors
/// As for [`verify`] and [`read`].
pub fn verify_file(original: impl AsRef<Path>, cog: &[u8], options: &Options) -> Result<Verified> {
    Ok(verify_with_buffers(original.as_ref(), cog, options)?.0)
}

/// Also gives the buffer files that were compared.
pub(super) fn verify_with_buffers(path: &Path, cog: &[u8], options: &Options) -> Result<(Verified, Vec<PathBuf>)> {
    if split_off(&split(cog)?.streams).is_none() {
        let mesh = read(path, options)?;
        return Ok((verify(&mesh, cog, options)?, mesh.buffer_files()));
    }
    let (original, files) = load(path, options)?;
    Ok((compare_bytes(&original, cog, options)?, files.into_iter().map(|found| found.path).collect()))
}

/// Like [`verify_file`], from memory.
///
/// # Errors
/// As for [`verify`] and [`read_bytes`].
pub fn verify_bytes(original: &[u8], cog: &[u8], options: &Options) -> Result<Verified> {
    match split_off(&split(cog)?.streams) {
        Some(_) => compare_bytes(&Original::of_bytes(original), cog, options),
        None => verify(&read_bytes(original, options)?, cog, options),
    }
}

fn compare_bytes(original: &Original, cog: &[u8], options: &Options) -> Result<Verified> {
    let contents = split(cog)?;
    let copy = restore(&contents.streams, options)?.ok_or_else(|| Error::mismatch("its bytes were not kept"))?;
    if let Some(difference) = copy.original.difference(original) {
        return Err(Error::mismatch(difference));
    }
    let info = Info::new(&copy.decoded, contents.version, cog.len()).with(&copy.original);
    Ok(Verified { info, largest_error: 0.0 })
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
