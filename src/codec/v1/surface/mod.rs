//! The surface streams: welded points and the cells on them, as pieces and a plain remainder.
//!
//! A stream is a [`block`]. For each [`piece`] it has the group and the placements ([`motions`]), the lifts (the
//! [`traversal`], with their [`positions`]), and how the images differ from what the Basic Construction gives:
//! their [`points`] by [`corrections`], and their cells ([`images`]) by [`cuts`]. The same traversal then codes
//! the [`plain`] cells. An encoder answers every question from the [`truth`].

mod ask;
mod block;
mod budget;
mod corrections;
mod cuts;
mod images;
mod join;
mod locus;
mod motions;
mod piece;
mod plain;
mod points;
mod positions;
mod precision;
mod traversal;
mod truth;
mod twins;

pub use block::{Setting, code_block};
pub use budget::{BlockSize, Budget};
pub use motions::Aim;
pub use piece::FINENESS;
pub use precision::Precision;
pub use truth::{BlockPlan, PiecePlan, Source};

use crate::complex::Piece;
use crate::geometry::{Mat3, Vec3};
use crate::mesh::{Alignment, ById, CellId, CornerId, Id, NONE, PointId, Shape};

/// Where the bytes of a surface stream go. The rest is connectivity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ledger {
    pub positions: usize,
    pub groups: usize,
    pub corrections: usize,
}

/// How a cell relates to its lift.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    /// The first image of the lift, or none for a cell that is in no piece.
    pub class: CellId,
    /// Indices into [`Surface::matrices`]: the group element, and then the placement.
    pub element: u32,
    pub placement: u32,
}

impl Pose {
    const PLAIN: Self = Self { class: CellId::NONE, element: NONE, placement: NONE };
}

/// For the encoder: a point of the surface, and a point of the real mesh that it stands for.
#[derive(Clone, Copy)]
pub struct RealPoint {
    pub coded: PointId,
    pub real: PointId,
}

/// What the surface streams hold.
#[derive(Default)]
pub struct Surface {
    pub shape: Shape,
    /// For each corner of the pieces, its *twin*: the same corner of an earlier image of its cell, if there is
    /// one. Like `poses`, it is empty unless something will use it.
    pub twins: ById<CornerId, CornerId>,
    pub poses: ById<CellId, Pose>,
    pub matrices: Vec<Mat3>,
    /// For the encoder: what each point and each cell stands for. Rounding can make one point of several.
    pub real_points: Vec<RealPoint>,
    pub real_cells: ById<CellId, CellId>,
    pub pieces: Vec<Piece>,
    /// How many positions the streams hold.
    pub stored_points: usize,
    pub ledger: Ledger,
    /// Points that another block may have too, in ascending order.
    border: Vec<PointId>,
}

impl Surface {
    /// For the encoder: the corner of `real` that each corner is.
    pub fn real_corners(&self, real: &Shape) -> Vec<CornerId> {
        let mut coded_point = vec![PointId::NONE; real.points.len()];
        self.real_points.iter().for_each(|point| coded_point[point.real] = point.coded);
        let mut corners = Vec::with_capacity(real.cells.corner_count());
        let mut points = Vec::new();
        for (own, &cell) in self.shape.cells.iter().zip(self.real_cells.iter()) {
            points.clear();
            points.extend(real.cells.get(cell).iter().map(|&point| coded_point[point]));
            let way = Alignment::between(real.cells.kinds[cell], own, &points).unwrap_or_default();
            let first = real.cells.corners(cell).start;
            corners.extend((0..own.len()).map(|k| first.plus(way.position(k, own.len()))));
        }
        corners
    }

    #[inline]
    pub fn twin(&self, corner: CornerId) -> Option<CornerId> {
        self.twins.get(corner)?.some()
    }

    pub fn pose(&self, cell: CellId) -> Pose {
        self.poses.get(cell).copied().unwrap_or(Pose::PLAIN)
    }

    /// Turns a vector at the cell `from` as the motion that takes that cell to its fellow image `to` does.
    pub fn carry(&self, vector: Vec3, from: CellId, to: CellId) -> Vec3 {
        let matrix = |index: u32| self.matrices.get(index as usize).copied().unwrap_or(Mat3::IDENTITY);
        let (from, to) = (self.pose(from), self.pose(to));
        let at_lift = matrix(from.element).transposed() * (matrix(from.placement).transposed() * vector);
        matrix(to.placement) * (matrix(to.element) * at_lift)
    }
}
