//! A piece: the value that symmetry is found as, coded as and unfolded from.

use super::cover::Cover;
use super::triple::Triple;
use crate::geometry::{Isometry, Vec3};
use crate::group::Symmetry;
use crate::mesh::Shape;

/// A complex of groups in space, with coordinates on its lifts, and the places where a mesh has it.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The group, where the first copy has it.
    pub symmetry: Symmetry,
    pub triple: Triple,
    /// The position of the lift of each orbit of points.
    pub positions: Vec<Vec3>,
    /// The motion from the first copy to each copy. The first is the identity.
    pub placements: Vec<Isometry>,
}

impl Piece {
    /// The most work, in corners times group elements, that one polygon may cost. Format version 1 refuses more.
    const LARGEST_CELL_ORBIT: usize = 1 << 26;

    /// Compress, on cells: the piece that the lifts of `cover` stand for. `prototype` has its first copy's points.
    pub fn covering(cover: &Cover, prototype: &Shape, symmetry: Symmetry, placements: Vec<Isometry>) -> Self {
        let positions = cover.lifting.points.iter().map(|&point| prototype.points[point]).collect();
        Self { symmetry, triple: cover.action.triple(&cover.lifting), positions, placements }
    }

    /// How many points one copy has.
    pub fn point_count(&self) -> usize {
        self.triple.points.member_count()
    }

    /// Whether a cell may be in a piece with a group of this order. One that repeats a point lines up
    /// with its images in more than one way, and is stored plainly.
    pub fn can_hold<T: Ord + Clone>(corners: &[T], order: usize) -> bool {
        const FEW_CORNERS: usize = 8;
        if corners.len() <= FEW_CORNERS {
            return (1..corners.len()).all(|k| !corners[..k].contains(&corners[k]));
        }
        let mut sorted = corners.to_vec();
        sorted.sort_unstable();
        corners.len() <= Self::LARGEST_CELL_ORBIT / order && sorted.windows(2).all(|pair| pair[0] != pair[1])
    }
}
