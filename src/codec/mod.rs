//! Pieces to bytes and back: the container, and the methods that code its streams.

pub mod archive;
pub mod container;
mod decode;
pub mod general;
pub mod header;
pub mod methods;
pub mod refinements;
pub mod scene;
pub mod spelling;
pub mod statements;
pub mod tables;
pub mod v1;

pub use decode::{Decoded, SURFACE_SHARE, Scaffold, decode, decode_mesh, decode_with_scaffold};
pub use {decode::posed_surface, v1::surface::Surface};
