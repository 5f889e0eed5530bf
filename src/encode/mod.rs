//! The encoder's choices. Any choice decodes to the right mesh, so all of this can change freely.

pub mod advice;
pub mod archive;
pub mod choices;
mod contest;
mod forecast;
pub mod general;
mod grids;
pub mod identical;
mod job;
mod layout;
mod mesh;
mod noise;
mod piece;
pub mod precision;
mod proof;
mod repair;
pub mod scene;
mod seeds;
mod snap;
mod spelling;
#[cfg(test)]
mod stored_triples;
mod tables;

pub use job::Job;
pub use mesh::encode_mesh;
pub use proof::{Checked, Outcome};
