//! The encoder's choices. Any choice decodes to the right mesh, so all of this can change freely.

mod job;
pub mod precision;

pub use job::{Encoded, Job};
