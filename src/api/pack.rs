//! `pack`: find pieces, encode them, and prove the result by decoding it.

use super::unpack::Info;
use crate::codec::container::{assemble, version_for};
use crate::encode::{Checked, encode_mesh};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::options::Options;

/// A `.cog` in memory, which has been decoded and compared with its mesh.
#[derive(Clone, Debug)]
pub struct Packed {
    bytes: Vec<u8>,
    info: Info,
    largest_error: f64,
}

impl Packed {
    /// The contents of the `.cog`.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes the contents of the `.cog`.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// What the file holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The farthest that any vertex has moved, in the model's units.
    pub fn largest_error(&self) -> f64 {
        self.largest_error
    }
}

/// Compresses a mesh. The result is never larger than with [`Options::symmetry`] off.
///
/// ```
/// # let mesh = meshcog::Mesh::from_triangles(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.31416, 0.0]], &[[0, 1, 2]])?;
/// let packed = meshcog::pack(&mesh, &meshcog::Options::default().max_error(0.01))?;
/// assert!(packed.largest_error() <= 0.01);
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// If a bound is negative or not finite, the mesh is past the [`Limits`](crate::Limits), the work is
/// cancelled, or the check by decoding fails.
pub fn pack(mesh: &Mesh, options: &Options) -> Result<Packed> {
    options.validate()?;
    let Checked { streams, decoded, largest_error, .. } = encode_mesh(mesh, options)?;
    let bytes = assemble(&streams);
    Ok(Packed { info: Info::new(&decoded, version_for(&streams), bytes.len()), bytes, largest_error })
}
