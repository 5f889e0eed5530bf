//! Pieces to bytes and back: container, connectivity, geometry, attributes and entropy coding.
//!
//! `docs/format.md` specifies what this module writes. Any change to a model or a prediction changes
//! the format, and needs a new method number.

mod attributes;
mod container;
mod decode;
mod description;
mod encode;
mod entropy;
mod grid;
mod layers;
mod precision;
mod regression;
mod surface;

pub use container::{SIGNATURE, VERSION};
pub use decode::{Decoded, decode};
pub use encode::{Encoded, Job};
pub use surface::PieceRecord;
#[cfg(feature = "picture")]
pub use {decode::posed_surface, surface::Surface};
