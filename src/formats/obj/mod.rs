//! Wavefront OBJ.

mod read;
mod statements;
mod write;

pub use read::read;
pub use write::write;

/// The statements that set the parts of a [`Label`](crate::mesh::Label), in its order.
const NAME_KEYWORDS: [&[u8]; 4] = [b"o", b"g", b"usemtl", b"s"];

/// The statements that add to the vertices, UVs and normals, in the order of an [`Anchor`](crate::mesh::Anchor).
const POOL_KEYWORDS: [&[u8]; 3] = [b"v", b"vt", b"vn"];
