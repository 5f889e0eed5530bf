//! Everything that is coded on the finished surface: split vertices, numbering, UVs, normals and properties.
//!
//! An image's values are predicted from those of its *twin*, an earlier image of the same lift. Where
//! attributes ignore the symmetry, the models learn to ignore the twins.

mod blend;
mod columns;
mod normals;
mod numbering;
mod patches;
mod sequence;
mod uvs;
mod wedges;

pub use blend::Blend;
pub use columns::{Related, code_column, code_table_column};
pub use normals::code_normals;
pub use numbering::{code_numbering, code_starts};
pub use patches::{code_vector_patches, vector_patches};
pub use sequence::code_sequence;
pub use uvs::code_uvs;
pub use wedges::{Wedges, code_wedges};

use std::ops::Range;

use super::surface::Surface;
use crate::geometry::Vec3;
use crate::mesh::{ById, CellId, CornerId, Id, PointId};

/// A surface, with the adjacency that attribute models look at.
pub struct Topology<'a> {
    pub surface: &'a Surface,
    /// The cell of each corner.
    owners: ById<CornerId, CellId>,
    opposites: ById<CornerId, CornerId>,
    /// The unit normal of each cell, or zero.
    normals: Vec<Vec3>,
}

impl<'a> Topology<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let shape = &surface.shape;
        let normal = |cell| Vec3::polygon_area(shape.corner_positions(cell)).unit().unwrap_or_default();
        let (opposites, (owners, normals)) = rayon::join(
            || shape.cells.opposites(shape.points.len()),
            || (shape.cells.owners(), shape.cells.ids().map(normal).collect()),
        );
        Self { surface, owners, opposites, normals }
    }

    #[inline]
    fn twin(&self, corner: usize) -> Option<usize> {
        self.surface.twin(CornerId::new(corner)).map(Id::index)
    }

    fn carry(&self, vector: Vec3, from: usize, to: usize) -> Vec3 {
        self.surface.carry(vector, CellId::new(from), CellId::new(to))
    }

    fn corner_count(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub fn owner(&self, corner: usize) -> usize {
        self.owners[CornerId::new(corner)].index()
    }

    #[inline]
    fn corners(&self, cell: usize) -> Range<usize> {
        self.surface.shape.cells.corners(CellId::new(cell)).indices()
    }

    #[inline]
    fn point(&self, corner: usize) -> u32 {
        self.surface.shape.cells.at(CornerId::new(corner)).0
    }

    #[inline]
    fn position(&self, corner: usize) -> Vec3 {
        self.surface.shape.points[PointId(self.point(corner))]
    }

    #[inline]
    fn next(&self, corner: usize) -> usize {
        let corner = CornerId::new(corner);
        self.surface.shape.cells.corners(self.owners[corner]).after(corner).index()
    }

    #[inline]
    fn previous(&self, corner: usize) -> usize {
        let corner = CornerId::new(corner);
        self.surface.shape.cells.corners(self.owners[corner]).before(corner).index()
    }

    /// The corner whose edge runs the other way along this corner's.
    #[inline]
    fn opposite(&self, corner: usize) -> Option<usize> {
        self.opposites[CornerId::new(corner)].some().map(Id::index)
    }

    /// The corners at the same point in the faces beyond the edge before this corner, and the edge after it.
    #[inline]
    fn beside(&self, corner: usize) -> [Option<usize>; 2] {
        [self.opposite(self.previous(corner)), self.opposite(corner).map(|opposite| self.next(opposite))]
    }

    /// The cells beyond the edges of a cell.
    fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        self.corners(cell).filter_map(|corner| self.opposite(corner)).map(|corner| self.owner(corner))
    }

    /// How sharply the faces of two corners differ in direction, from 0 for not at all to 9.
    #[inline]
    fn crease(&self, a: usize, b: usize) -> u32 {
        let cosine = self.normals[self.owner(a)].dot(self.normals[self.owner(b)]);
        [0.999_999, 0.9999, 0.99, 0.95, 0.87, 0.76, 0.6, 0.2, -0.2].iter().map(|&limit| u32::from(cosine < limit)).sum()
    }

    /// The distance of each point from the mean of all, in 2048ths of the largest.
    fn radii(&self) -> Vec<i64> {
        let points = &self.surface.shape.points;
        let centre = Vec3::mean(points.iter().copied());
        let scale = 2047.6 / points.iter().map(|point| point.distance(centre)).fold(0.0, f64::max);
        points.iter().map(|point| (point.distance(centre) * scale) as i64).collect()
    }

    /// For each corner that can have a twin, the first of its line of twins.
    fn first_twins(&self) -> Vec<u32> {
        let mut firsts: Vec<u32> = Vec::with_capacity(self.surface.twins.len());
        for corner in 0..self.surface.twins.len() {
            firsts.push(self.twin(corner).map_or(corner as u32, |twin| firsts[twin]));
        }
        firsts
    }

    /// For a vertex: its twin, and the vertices before and after its first corner, as far as they are earlier.
    pub fn related_vertices(&self, vertices: &Wedges, vertex: usize) -> Related {
        let corner = vertices.first_corners[vertex] as usize;
        let across = self.opposite(self.next(corner)).map(|opposite| self.previous(opposite));
        let of = |corner: Option<usize>| {
            corner.map(|corner| vertices.of_corner[corner] as usize).filter(|&other| other < vertex)
        };
        Related {
            twin: of(self.twin(corner)),
            neighbours: [Some(self.previous(corner)), Some(self.next(corner)), across].map(of),
        }
    }

    /// For a cell: its twin and three neighbours, by the earlier rows that `row` gives them.
    pub fn related_cells(&self, cell: usize, row: impl Fn(usize) -> Option<usize>) -> Related {
        let twin =
            self.corners(cell).next().and_then(|corner| self.twin(corner)).and_then(|twin| row(self.owner(twin)));
        let mut earlier = self.neighbours(cell).filter(|&other| other < cell).filter_map(row);
        Related { twin, neighbours: std::array::from_fn(|_| earlier.next()) }
    }
}
