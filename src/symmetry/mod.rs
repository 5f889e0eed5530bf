//! Geometry in, groups and pieces out. Knows nothing of bytes.

mod anchors;
mod cloud;
mod copies;
mod explicit;
mod fit;
mod found;
mod merge;
mod part;
mod partial;
mod plan;
mod proposals;
mod tolerance;
mod whole;
mod whole_mesh;

pub(crate) use cloud::sample;
pub(crate) use explicit::Explicit;
pub(crate) use found::Found;
pub(crate) use plan::{Plan, Prices, plans};
pub(crate) use whole_mesh::whole_symmetry;
