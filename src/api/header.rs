//! `header`: what a `.cog` says about itself, without decoding it.

use crate::codec::container::split;
use crate::codec::header::Preface;
use crate::codec::spelling::{Original, PLAIN, plain_bounds, split_off};
use crate::error::Result;
use crate::mesh::{Bounds, Format};
use crate::options::Options;

/// What a `.cog` states about its mesh or scene.
///
/// A scene's counts are those of the geometry that it stores. A mesh counts once however many nodes place it. What
/// Draco or meshopt compress does not count, nor may triangles that name a vertex twice. [`Info`](crate::Info) has the
/// counts of what a scene shows. A file that is stored as it is states no counts, and has zeros here.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Header {
    /// The size of the file.
    pub bytes: usize,
    /// The version of the `.cog` format.
    pub version: u32,
    /// The format that the mesh was packed from.
    pub format: Format,
    /// Whether [`original`](crate::original) gives the very bytes that were packed.
    pub identical: bool,
    /// If those could not be read as a mesh this is false, and the format means nothing.
    pub is_mesh: bool,
    /// The number of vertices.
    pub vertices: u64,
    /// The number of faces, lines and points together.
    pub cells: u64,
    /// The number of their corners. A mesh of faces alone has `corners - 2 * cells` triangles.
    pub corners: u64,
    /// How far the mesh may be from its original.
    pub bounds: Bounds,
    /// How often the original was subdivided before it was packed.
    pub subdivisions: u32,
}

/// Reads the counts, format and bounds that a `.cog` states, in about the time that its checksum takes. The limits on
/// vertices and cells do not apply, so a caller can see what unpacking would cost before it decides.
///
/// An archive's header is its index, which [`Archive::new`](crate::Archive::new) reads.
///
/// ```
/// # let options = meshcog::Options::default();
/// # let mesh = meshcog::Mesh::from_triangles(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]])?;
/// # let cog = meshcog::pack(&mesh, &options)?.into_bytes();
/// assert_eq!(meshcog::header(&cog, &options)?.vertices, 3);
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// If the checksum is wrong, the file needs a newer meshcog, or it is an archive. Unlike [`info`](crate::info), this
/// does not show that the rest of the file decodes.
pub fn header(cog: &[u8], options: &Options) -> Result<Header> {
    let contents = split(cog)?;
    let spelling = split_off(&contents.streams);
    let (preface, is_mesh) = match spelling {
        Some((plain, _)) if plain.method.number == PLAIN => {
            let format = Original::stated_format(plain.bytes)?;
            (
                Preface { format: format.unwrap_or_default(), bounds: plain_bounds(), ..Preface::default() },
                format.is_some(),
            )
        }
        _ => (Preface::read(spelling.map_or(&contents.streams, |(_, others)| others), &options.limits)?, true),
    };
    let Preface { format, vertices, cells, corners, bounds, subdivisions } = preface;
    let identical = spelling.is_some();
    let version = contents.version.into();
    Ok(Header { bytes: cog.len(), version, format, identical, is_mesh, vertices, cells, corners, bounds, subdivisions })
}
