//! The surface streams: welded points and the cells on them, as pieces and a plain remainder.

mod block;
mod budget;
mod corrections;
mod cuts;
mod face;
mod frontier;
mod guide;
mod layout;
mod lifts;
mod locus;
mod motions;
mod piece;
mod positions;
mod traversal;
mod twins;
mod unfold;

pub use block::{Setting, code_block};
pub use budget::Budget;
pub use layout::{BlockPlan, Source, lay_out};

use super::grid::Grid;
use crate::geometry::{Isometry, Mat3, Vec3};
use crate::group::Symmetry;
use crate::mesh::{Alignment, Bounds, Cells, NONE, Scalar, Shape, weld};

/// The questions that the models of a surface stream are asked.
#[derive(Clone, Copy)]
enum Ask {
    HasPiece,
    Copies,
    HasSeed,
    IsLikeLastSeed,
    Kind,
    Degree,
    HasFace,
    HasMoreCorners,
    FollowsLeft,
    FollowsRight,
    IsNew,
    IsNear,
    IsOpenPoint,
    IsRecentPoint,
    PointRank,
    PointAge,
    ImageRank,
    IsFixed,
    IsNearestLocus,
    IsKnownLocus,
    Fineness,
    HasCorrections,
    IsCorrected,
    HasFlips,
    HasCuts,
    IsFlipped,
    IsCut,
    IsApex,
    BorderGap,
}

/// The cells and corners of one surface stream, with a point cell for each loose vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BlockSize {
    pub cells: usize,
    pub corners: usize,
}

/// How positions are stored.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The grid of each axis. They differ at most in their origins.
    pub grids: [Grid; 3],
    /// If positions are rounded to the grid: the bounds, and the type that they may be written as.
    pub rounding: Option<(Bounds, Scalar)>,
}

impl Precision {
    /// How precise a typical coordinate of a mesh of this magnitude is.
    pub fn step(&self, magnitude: f64) -> f64 {
        let step = 1.0 / self.grids[0].density(magnitude / 4.0, 0.0);
        self.rounding.map_or(step, |(bounds, _)| step.min(1.2 * bounds.max_error))
    }

    fn on_grid(&self, point: Vec3) -> Vec3 {
        Vec3(std::array::from_fn(|axis| self.grids[axis].nearest(point[axis])))
    }

    /// A point with no more digits than rounded positions have.
    #[inline(always)]
    fn print(&self, point: Vec3) -> Vec3 {
        point.map(|x| self.grids[0].print(x))
    }

    /// With the grids' steps multiplied by `quarters / 4`.
    fn refined(self, quarters: u64) -> Self {
        Self { grids: self.grids.map(|grid| grid.refined(quarters)), ..self }
    }

    /// Whether a predicted position may stand for a real one. A point that another piece has too goes
    /// on the grid in both, so that no crack opens.
    #[inline]
    fn accepts(&self, predicted: Vec3, real: Vec3, is_shared: bool) -> bool {
        let within = |(bounds, scalar): (Bounds, Scalar)| bounds.position_error(real, predicted, scalar).is_some();
        !is_shared && self.rounding.is_some_and(within) || predicted == self.on_grid(real)
    }
}

/// Where the bytes of a surface stream go. The rest is connectivity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ledger {
    pub positions: usize,
    pub groups: usize,
    pub corrections: usize,
}

/// A piece as it was decoded.
#[derive(Clone, Debug)]
pub struct PieceRecord {
    pub symmetry: Symmetry,
    /// The motion of each copy, the first being the identity.
    pub motions: Vec<Isometry>,
    /// How many points one copy has, and where its lifts are.
    pub points: usize,
    pub lift_positions: Vec<Vec3>,
}

/// How a cell relates to its lift.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    /// Equal for all the images of one lift, or [`NONE`] for a cell that is in no piece.
    pub class: u32,
    /// Indices into [`Surface::matrices`]: the group element, and then the placement.
    pub element: u32,
    pub placement: u32,
}

impl Pose {
    const PLAIN: Self = Self { class: NONE, element: NONE, placement: NONE };
}

/// What the surface streams hold.
#[derive(Default)]
pub struct Surface {
    pub shape: Shape,
    /// For each corner, the same corner of an earlier image of its cell, or [`NONE`]. Like `poses`,
    /// it is empty unless something will use it.
    pub twins: Vec<u32>,
    pub poses: Vec<Pose>,
    pub matrices: Vec<Mat3>,
    /// For the encoder: pairs of a point and a real point that it stands for, and the real cell of each cell.
    pub real_points: Vec<(u32, u32)>,
    pub real_cells: Vec<u32>,
    pub pieces: Vec<PieceRecord>,
    /// How many positions the streams hold.
    pub stored_points: usize,
    pub ledger: Ledger,
    /// Points that a later block may have too.
    border: Vec<u32>,
}

impl Surface {
    /// Joins the surfaces of several streams. Only the first has pieces.
    pub fn join(blocks: Vec<Self>) -> Self {
        let mut blocks = blocks.into_iter();
        let mut whole = blocks.next().unwrap_or_default();
        let blocks: Vec<Self> = blocks.collect();
        if blocks.is_empty() {
            return whole;
        }
        let borders = std::iter::once(&whole)
            .chain(&blocks)
            .flat_map(|block| block.border.iter().map(|&p| block.shape.points[p as usize]));
        let (distinct, numbers) = weld(&borders.collect::<Vec<_>>());
        let (mut joined, mut numbers) = (vec![NONE; distinct.len()], numbers.into_iter());
        whole.border.iter().zip(&mut numbers).for_each(|(&point, number)| joined[number as usize] = point);
        // A point that an earlier block has takes that one's number, and the others close up.
        let mut count = whole.shape.points.len() as u32;
        let place_all = |block: &Self| {
            let mut border = block.border.iter().zip(&mut numbers).peekable();
            let place = |point: u32| {
                let mut own = NONE;
                let place = border
                    .next_if(|&(&at, _)| at == point)
                    .map_or(&mut own, |(_, number)| &mut joined[number as usize]);
                if *place == NONE {
                    (*place, count) = (count, count + 1);
                }
                *place
            };
            (0..block.shape.points.len() as u32).map(place).collect()
        };
        let places: Vec<Vec<u32>> = blocks.iter().map(place_all).collect();
        let Shape { points, cells } = &mut whole.shape;
        points.reserve_exact(count as usize - points.len());
        let total = |size: fn(&Cells) -> usize| blocks.iter().map(|block| size(&block.shape.cells)).sum();
        cells.reserve(total(|cells| cells.len()), total(|cells| cells.items.len()));
        let join_points = || {
            for (block, places) in blocks.iter().zip(&places) {
                for (&place, &position) in places.iter().zip(&block.shape.points) {
                    if place as usize == points.len() {
                        points.push(position);
                    }
                }
            }
        };
        let join_cells = || {
            blocks
                .iter()
                .zip(&places)
                .for_each(|(block, places)| cells.append(&block.shape.cells, |point| places[point as usize]))
        };
        rayon::join(join_points, join_cells);
        for (block, places) in blocks.into_iter().zip(places) {
            whole.real_points.extend(block.real_points.iter().map(|&(point, real)| (places[point as usize], real)));
            whole.real_cells.extend(block.real_cells);
            whole.stored_points += block.stored_points;
            whole.ledger.positions += block.ledger.positions;
        }
        whole
    }

    /// For the encoder: the corner of `real` that each corner is.
    pub fn real_corners(&self, real: &Shape) -> Vec<u32> {
        let mut point_of = vec![NONE; real.points.len()];
        self.real_points.iter().for_each(|&(point, real)| point_of[real as usize] = point);
        let (mut corners, mut points) = (Vec::with_capacity(real.cells.items.len()), Vec::new());
        for (own, &cell) in self.shape.cells.iter().zip(&self.real_cells) {
            points.clear();
            points.extend(real.cells.get(cell as usize).iter().map(|&point| point_of[point as usize]));
            let (way, first) = (
                Alignment::between(real.cells.kinds[cell as usize], own, &points).unwrap_or_default(),
                real.cells.starts[cell as usize],
            );
            corners.extend((0..own.len()).map(|k| first + way.position(k, own.len()) as u32));
        }
        corners
    }

    #[inline]
    pub fn twin(&self, corner: usize) -> Option<usize> {
        self.twins.get(corner).filter(|&&twin| twin != NONE).map(|&twin| twin as usize)
    }

    pub fn pose(&self, cell: usize) -> Pose {
        self.poses.get(cell).copied().unwrap_or(Pose::PLAIN)
    }

    /// Turns a vector at the cell `from` as the motion that takes that cell to its fellow image `to` does.
    pub fn carry(&self, vector: Vec3, from: usize, to: usize) -> Vec3 {
        let matrix = |index: u32| self.matrices.get(index as usize).copied().unwrap_or(Mat3::IDENTITY);
        let (from, to) = (self.pose(from), self.pose(to));
        let at_lift = matrix(from.element).transposed() * (matrix(from.placement).transposed() * vector);
        matrix(to.placement) * (matrix(to.element) * at_lift)
    }
}
