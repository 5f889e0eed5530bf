//! Cells that are still to be given to a piece, with all their copies.

use crate::geometry::{Isometry, Vec3};
use crate::mesh::{CellId, Cells, Id, PointId, Shape, gather, invert};

/// Squares and products of larger coordinates could overflow in a search.
const LARGEST_COORDINATE: f64 = 1e100;

/// Whether a search for symmetry can compute with this point.
pub fn is_searchable(point: &Vec3) -> bool {
    point.0.iter().all(|x| x.abs() < LARGEST_COORDINATE)
}

/// A prototype shape, and the places where the mesh has it. The first copy is the prototype itself.
#[derive(Clone)]
pub struct Part {
    pub shape: Shape,
    pub copies: Vec<Copy>,
}

#[derive(Clone)]
pub struct Copy {
    /// Takes the prototype here.
    pub motion: Isometry,
    /// The mesh's point for each point of the prototype.
    pub points: Vec<PointId>,
    /// The copy's own cells, on the prototype's points. They may differ, as by a flipped diagonal.
    /// The first copy has those of the shape.
    pub cells: Option<Cells<PointId>>,
    /// The mesh's cell for each of them.
    pub origins: Vec<CellId>,
}

impl Part {
    /// Some cells of a mesh. `scratch` is as for [`Shape::extract`].
    pub fn new(mesh: &Shape, cells: Vec<CellId>, scratch: &mut [PointId]) -> Self {
        let (shape, points) = mesh.extract(&cells, scratch);
        Self { shape, copies: vec![Copy { motion: Isometry::IDENTITY, points, cells: None, origins: cells }] }
    }

    /// The cells of a mesh that have points, all of them searchable.
    pub fn searchable(mesh: &Shape, scratch: &mut [PointId]) -> Self {
        let all_are_searchable = mesh.points.iter().all(is_searchable);
        let mut cells: Vec<CellId> = mesh.cells.ids().collect();
        cells.retain(|&cell| {
            !mesh.cells.get(cell).is_empty()
                && (all_are_searchable || mesh.corner_positions(cell).all(|point| is_searchable(&point)))
        });
        Self::new(mesh, cells, scratch)
    }

    pub fn first_cell(&self) -> CellId {
        self.copies[0].origins.first().copied().unwrap_or(CellId::NONE)
    }

    pub fn cells_of(&self, copy: usize) -> &Cells<PointId> {
        self.copies[copy].cells.as_ref().unwrap_or(&self.shape.cells)
    }

    /// The part without the mesh's cells that are `taken`, and without the points that only those used.
    pub fn without(&self, taken: impl Fn(CellId) -> bool) -> Self {
        let left = |copy: &Copy| -> Vec<CellId> {
            CellId::first(copy.origins.len()).filter(|&cell| !taken(copy.origins[cell])).collect()
        };
        let (shape, kept) = self.shape.extract(&left(&self.copies[0]), &mut self.shape.scratch());
        let renumbered: Vec<PointId> = invert(&kept, self.shape.points.len());
        let reduce = |copy: &Copy| {
            let mut left = left(copy);
            let cells = copy.cells.as_ref().map(|old| {
                let mut cells = Cells::default();
                left.retain(|&cell| old.get(cell).iter().all(|&point| renumbered[point] != PointId::NONE));
                for &cell in &left {
                    cells.push(old.kinds[cell], old.get(cell).iter().map(|&point| renumbered[point]));
                }
                cells
            });
            Copy {
                motion: copy.motion,
                points: gather(&copy.points, &kept),
                cells,
                origins: gather(&copy.origins, &left),
            }
        };
        Self { copies: self.copies.iter().map(reduce).collect(), shape }
    }
}
