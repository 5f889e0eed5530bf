//! The models of everything that is coded on the finished surface: split vertices, UVs, normals, order and properties.
//!
//! An image's values are predicted from those of its *twin*, an earlier image of the same lift. Where
//! attributes ignore the symmetry, the models learn to ignore the twins.
//!
//! An attribute is coded in three steps: its [`wedges`], one value for each ([`uvs`], [`normals`]), and [`patches`]
//! for what those could not express. [`super::layers`] puts these into streams.

mod blend;
mod columns;
mod normals;
mod order;
mod patches;
mod topology;
mod uvs;
mod wedges;

pub use blend::Blend;
pub use columns::{ColumnCoder, Related};
pub use normals::{Weighting, code_normals, geometric_normals, normal_chord};
pub use order::{code_numbering, code_sequence, code_starts};
pub use patches::{Patch, code_patches, code_vector_patches};
pub use topology::Topology;
pub use uvs::code_uvs;
pub use wedges::{Wedges, code_wedges};
