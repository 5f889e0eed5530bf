//! What moving the points of a shape must not do to it: merge them, turn a face over, or bend a flat one.

use rayon::prelude::*;

use super::{CellId, Id, Lists, PointId, Scalar, Shape, weld};
use crate::geometry::Vec3;

/// A face is looked after if it is wider than this share of the bound. Users are promised a tenth.
const NARROWEST_SHARE: f64 = 0.099;

/// Seen from its old front, a face must keep this share of its area, so that no reader's arithmetic can undo that.
const LEAST_AREA_SHARE: f64 = 1.0 / 64.0;

/// Through the rounding of doubles, corners that are in line span up to this share of what they might.
const NO_AREA_SHARE: f64 = 1e-9;

const CELLS_PER_TASK: usize = 4096;

/// The harm done to one shape.
#[derive(Default)]
pub struct Harm {
    /// Sets of points that have come together.
    pub merged: Lists<PointId>,
    /// Faces that are no slivers, and have turned over or lost nearly all their area.
    pub turned: Vec<CellId>,
    /// Faces whose corners had one coordinate in common, and no longer have.
    pub bent: Vec<CellId>,
    /// How many faces of any width have turned over or have no area left.
    pub lost_faces: usize,
}

impl Harm {
    /// Only slivers may be lost.
    pub fn is_allowed(&self) -> bool {
        self.merged.len() == 0 && self.turned.is_empty() && self.bent.is_empty()
    }
}

/// Judges new positions for the points of a shape, as they are and as a reader gets them back from a file.
#[derive(Clone, Copy)]
pub struct Inspector<'a> {
    pub shape: &'a Shape,
    pub max_error: f64,
    /// The coarsest type that the new positions may be written as.
    pub scalar: Scalar,
}

impl Inspector<'_> {
    /// Finds all harm, in linear time. Points that have not moved do none to each other.
    pub fn inspect(&self, moved: &[Vec3]) -> Harm {
        let is_harmed = |&cell: &CellId| self.keeps_less(cell, moved, LEAST_AREA_SHARE) || self.is_bent(cell, moved);
        let cells = self.shape.cells.ids().in_parallel().with_min_len(CELLS_PER_TASK);
        let (merged, harmed): (_, Vec<CellId>) =
            rayon::join(|| self.merged(moved), || cells.filter(is_harmed).collect());
        let turned = harmed.iter().copied().filter(|&cell| self.is_turned(cell, moved)).collect();
        let is_lost = |&&cell: &&CellId| {
            let (width, length) = self.extent(cell);
            width > NO_AREA_SHARE * length && self.keeps_less(cell, moved, NO_AREA_SHARE)
        };
        let lost_faces = harmed.iter().filter(is_lost).count();
        let bent = harmed.into_iter().filter(|&cell| self.is_bent(cell, moved)).collect();
        Harm { merged, turned, bent, lost_faces }
    }

    #[inline]
    pub fn as_written(&self, position: Vec3) -> Vec3 {
        if self.scalar == Scalar::F32 { position.map(|x| f64::from(x as f32)) } else { position }
    }

    pub fn is_in_place(&self, point: PointId, moved: &[Vec3]) -> bool {
        moved[point].key() == self.shape.points[point].key()
    }

    fn merged(&self, moved: &[Vec3]) -> Lists<PointId> {
        let (places, place_of) = if self.scalar == Scalar::F32 {
            weld::<u32>(&moved.iter().map(|&position| self.as_written(position)).collect::<Vec<_>>())
        } else {
            weld::<u32>(moved)
        };
        let mut merged = Lists::default();
        if places.len() < moved.len() {
            for points in Lists::<PointId>::by_class(places.len(), &place_of).iter() {
                if points.len() > 1 && !points.iter().all(|&point| self.is_in_place(point, moved)) {
                    merged.push(points.iter().copied());
                }
            }
        }
        merged
    }

    /// The share of its area that a face keeps, seen from its old front. It is not finite if there was none.
    #[inline]
    pub fn kept_area(&self, cell: CellId, position: impl Fn(PointId) -> Vec3) -> f64 {
        let before = Vec3::polygon_area(self.shape.corner_positions(cell));
        let corners = || self.shape.cells.get(cell).iter().map(|&point| position(point));
        let mut kept = before.dot(Vec3::polygon_area(corners()));
        if self.scalar == Scalar::F32 {
            kept = kept.min(before.dot(Vec3::polygon_area(corners().map(|corner| self.as_written(corner)))));
        }
        kept / before.length_squared()
    }

    #[inline]
    fn keeps_less(&self, cell: CellId, moved: &[Vec3], share: f64) -> bool {
        self.shape.cells.is_polygon(cell)
            && self.kept_area(cell, |point| moved[point]) < share
            && !self.shape.cells.get(cell).iter().all(|&point| self.is_in_place(point, moved))
    }

    pub fn is_turned(&self, cell: CellId, moved: &[Vec3]) -> bool {
        self.keeps_less(cell, moved, LEAST_AREA_SHARE) && self.extent(cell).0 > self.max_error * NARROWEST_SHARE
    }

    /// The width of a face, and its longest edge. The width of a triangle is its height over that edge, and that of a
    /// polygon is taken likewise.
    fn extent(&self, cell: CellId) -> (f64, f64) {
        let longest_edge = self.shape.edge_lengths(cell).fold(0.0, f64::max);
        let twice_the_area = Vec3::polygon_area(self.shape.corner_positions(cell)).length();
        (twice_the_area / longest_edge, longest_edge)
    }

    /// The axis that a face is at right angles to, if its corners have exactly one coordinate in common.
    #[inline]
    pub fn flat_axis(&self, cell: CellId) -> Option<usize> {
        if !self.shape.cells.is_polygon(cell) {
            return None;
        }
        let mut axes = (0..3).filter(|&axis| self.is_level(cell, axis, &self.shape.points));
        axes.next().filter(|_| axes.next().is_none())
    }

    #[inline]
    fn is_level(&self, cell: CellId, axis: usize, positions: &[Vec3]) -> bool {
        let points = self.shape.cells.get(cell);
        let level = positions[points[0].index()][axis];
        points[1..].iter().all(|&point| positions[point][axis] == level)
    }

    #[inline]
    fn is_bent(&self, cell: CellId, moved: &[Vec3]) -> bool {
        self.flat_axis(cell).is_some_and(|axis| !self.is_level(cell, axis, moved))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Mesh, Welded};

    /// How many points merge, faces turn and faces bend when the tip of a thin, flat triangle moves.
    fn harm_of(tip: [f64; 3], max_error: f64, scalar: Scalar) -> [usize; 3] {
        let corners = [[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.5, 1.01, 0.0]];
        let welded = Welded::new(&Mesh::from_triangles(&corners, &[[0, 1, 2]]).unwrap());
        let inspector = Inspector { shape: &welded.shape, max_error, scalar };
        let harm = inspector.inspect(&[corners[0], corners[1], tip].map(Vec3));
        [harm.merged.len(), harm.turned.len(), harm.bent.len()]
    }

    #[test]
    fn each_kind_of_harm_is_seen() {
        assert_eq!(harm_of([1.52, 1.002, 0.0], 0.05, Scalar::F64), [0, 0, 0]);
        assert_eq!(harm_of([1.5, 0.99, 0.0], 0.05, Scalar::F64), [0, 1, 0]);
        assert_eq!(harm_of([1.5, 1.0, 0.0], 0.05, Scalar::F64), [0, 1, 0]);
        assert_eq!(harm_of([1.5, 1.01, 0.001], 0.05, Scalar::F64), [0, 0, 1]);
        assert_eq!(harm_of([1.5, 0.99, 0.0], 0.2, Scalar::F64), [0, 0, 0], "a narrow face may turn");
    }

    #[test]
    fn points_that_only_doubles_tell_apart_merge_as_floats() {
        assert_eq!(harm_of([1.0 + 1e-9, 1.0, 0.0], 1.0, Scalar::F64), [0, 0, 0]);
        assert_eq!(harm_of([1.0 + 1e-9, 1.0, 0.0], 1.0, Scalar::F32), [1, 0, 0]);
    }
}
