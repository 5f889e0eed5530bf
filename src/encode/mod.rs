//! The encoder's choices. Any choice decodes to the right mesh, so all of this can change freely.

pub mod archive;
pub mod choices;
pub mod general;
mod grids;
mod job;
mod layout;
mod mesh;
mod noise;
mod piece;
pub mod precision;
pub mod scene;
mod seeds;
#[cfg(test)]
mod stored_triples;

pub use job::Job;
pub use mesh::{Checked, encode_mesh};
