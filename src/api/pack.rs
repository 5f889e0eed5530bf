//! `pack`: find pieces, encode them, and prove the result by decoding it.

use super::unpack::Info;
use crate::codec::container::{assemble, version_for};
use crate::codec::spelling::Original;
use crate::encode::identical::Proven;
use crate::encode::scene::{CheckedScenes, encode_scenes};
use crate::encode::{Checked, Outcome, advice, encode_mesh};
use crate::error::{Error, Result};
use crate::formats::{Warning, gltf};
use crate::mesh::Mesh;
use crate::options::Options;
use crate::scene::Scene;

/// A `.cog` in memory, which has been decoded and compared with its mesh.
#[derive(Clone, Debug)]
pub struct Packed {
    bytes: Vec<u8>,
    info: Info,
    outcome: Outcome,
    pub(super) warnings: Vec<Warning>,
}

impl Packed {
    pub(super) fn of_bytes(Proven { streams, decoded }: Proven, original: &Original) -> Self {
        let bytes = assemble(&streams);
        let info = Info::new(&decoded, version_for(&streams), bytes.len()).with(original);
        Self { bytes, info, outcome: Outcome::default(), warnings: Vec::new() }
    }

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
        self.outcome.largest_error
    }

    /// How many distinct positions were lost to a [grid](Options::grid). No other bound loses any.
    pub fn merged_vertices(&self) -> usize {
        self.outcome.merged_vertices
    }

    /// How many faces have turned over or lost their area. Without a [grid](Options::grid) they are all slivers, no
    /// wider than a tenth of the bound.
    pub fn turned_faces(&self) -> usize {
        self.outcome.turned_faces
    }

    /// What the user should know: that a few far vertices make a tolerance coarse, that a bound gains little without
    /// another, and each buffer file that a scene took from outside its folder.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Compresses a mesh. The result is never larger than with [`Options::symmetry`] off. Where a bound would make it
/// larger than an exact one, it is exact; only a [grid](Options::grid) is always applied.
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
/// cancelled, or the check by decoding fails. [`Options::identical`] needs [`pack_file`](crate::pack_file) or
/// [`pack_bytes`](crate::pack_bytes).
pub fn pack(mesh: &Mesh, options: &Options) -> Result<Packed> {
    options.validate()?;
    if options.identical {
        return Err(Error::invalid("identical bytes need a file or its bytes to pack, and a mesh has neither"));
    }
    let mut packed = match &mesh.scene {
        Some(scene) => pack_scene(scene, options)?,
        None => pack_mesh(mesh, options)?,
    };
    packed.warnings.extend(advice::on_far_vertices(mesh, options));
    packed.warnings.extend(advice::on_little_gain(mesh, &packed.outcome, packed.bytes.len(), options));
    Ok(packed)
}

fn pack_mesh(mesh: &Mesh, options: &Options) -> Result<Packed> {
    let Checked { streams, decoded, outcome, .. } = encode_mesh(mesh, options)?;
    let bytes = assemble(&streams);
    Ok(Packed { info: Info::new(&decoded, version_for(&streams), bytes.len()), bytes, outcome, warnings: Vec::new() })
}

fn pack_scene(scene: &Scene, options: &Options) -> Result<Packed> {
    let CheckedScenes { streams, decoded, outcome } = encode_scenes(&[scene], options)?;
    let bytes = assemble(&streams);
    let info = Info::new(&decoded.into_only()?, version_for(&streams), bytes.len());
    Ok(Packed { info, bytes, outcome, warnings: gltf::outside_files(scene) })
}
