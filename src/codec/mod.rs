//! Pieces to bytes and back: the container, and the methods that code its streams.

pub mod container;
mod decode;
pub mod v1;

pub use container::{SIGNATURE, VERSION};
pub use decode::{Decoded, decode};
pub use v1::surface::PieceRecord;
#[cfg(feature = "picture")]
pub use {decode::posed_surface, v1::surface::Surface};
