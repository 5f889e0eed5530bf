//! The streams of glTF scenes, which `docs/format/scenes.md` specifies.
//!
//! A scene is its JSON with blanks, nested meshes that hold the geometry of its primitives, curves, and whatever
//! bytes are left. Several scenes can share one set of streams, and then share their parts and their models.

pub mod attributes;
pub mod blanks;
mod citations;
pub mod coverage;
pub mod curves;
mod decode;
mod json;
mod nested;
pub mod parts;
pub mod spelling;
pub mod stitches;
mod symbols;
pub mod template;
pub mod tracks;

pub use decode::{DecodedScenes, decode_scenes, holds_scenes, rebuild_scenes};
pub use nested::decode_nested_mesh;

use super::v1::entropy::Effort;

/// The method of the streams of kinds `Mesh` and `Document`.
pub const ONLY_METHOD: u8 = 0;
/// The methods of the streams of kind `Accessors` that follow the two for curves.
pub const REST: u8 = 2;
pub const VERBATIM: u8 = 3;
pub const STITCHES: u8 = 4;

/// What a stream of a scene holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SceneStream {
    /// The streams of a mesh.
    Mesh,
    /// These two stand among those.
    Attributes(Effort),
    Stitches,
    Document,
    Curves(Effort),
    /// The bytes that nothing else gives, through the general compressor. Without it they are zeros.
    Rest,
    Verbatim,
}
