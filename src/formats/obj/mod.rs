//! Wavefront OBJ.

mod names;
mod read;
mod script;
mod statements;
mod write;

pub use read::read;
pub use write::write;

/// The statements that add to the vertices, UVs and normals, in the order of an [`Anchor`](crate::mesh::Anchor).
const POOL_KEYWORDS: [&[u8]; 3] = [b"v", b"vt", b"vn"];
