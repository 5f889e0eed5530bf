//! What an encoder must supply, and how the answers to a stream's questions are read off it.
//!
//! A decoder uses none of this. It may change, as long as the answers still describe the mesh.

mod guide;
mod images;

pub use guide::Guide;
pub use images::{RealCopy, RealImage, RealPiece};

use super::{Aim, BlockSize};
use crate::complex::{Cover, Piece};
use crate::geometry::{Isometry, Vec3};
use crate::mesh::{ById, CellId, PointId, Shape};

/// The real mesh behind the surface streams.
pub struct Source<'a> {
    pub shape: &'a Shape,
    /// For each point, whether several placements or streams have it, and whether several streams do.
    pub is_shared: ById<PointId, bool>,
    pub is_on_border: ById<PointId, bool>,
    /// All the cells of a plain part, in the order in which to try them as seeds.
    pub plain_seeds: fn(&Shape) -> Vec<CellId>,
}

/// What one surface stream is to hold.
pub struct BlockPlan<'a> {
    pub pieces: Vec<Box<dyn PiecePlan + 'a>>,
    pub plain: Vec<CellId>,
    pub size: BlockSize,
}

/// A piece, and an encoder's choices about it. `maps` are the group's isometries as the decoder will have them.
pub trait PiecePlan: Sync {
    fn piece(&self) -> &Piece;

    fn cover(&self) -> &Cover;

    /// How precisely to place the group and the copies.
    fn aim(&self) -> Aim;

    /// Which of [`FINENESS`](super::FINENESS) rounded lifts get.
    fn fineness(&self, maps: &[Isometry]) -> usize;

    /// A polygon of each orbit, in the order in which to try them as seeds.
    fn seeds(&self) -> Vec<CellId>;

    /// The position to store for a point of the prototype that becomes a lift.
    fn stored_position(&self, maps: &[Isometry], point: PointId) -> Vec3;
}
