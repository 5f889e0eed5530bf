//! The bare geometry of a mesh, with coincident vertices welded into *points*.

use rayon::prelude::*;

use super::Mesh;
use super::cells::{CellKind, Cells};
use super::ids::{ById, CellId, CornerId, Id, PointId, VertexId};
use super::lists::{Lists, NONE, Partition, gather, scramble};
use crate::geometry::{BoundingBox, Vec3};

/// Points and the cells on them.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub points: ById<PointId, Vec3>,
    pub cells: Cells<PointId>,
}

/// The shape of a mesh. Its cells and corners are numbered like the mesh's, and are followed by one
/// point cell for each *loose* vertex, which no cell of the mesh uses. So every vertex has a corner.
pub struct Welded {
    pub shape: Shape,
    pub loose: Vec<VertexId>,
}

/// Numbers equal vectors alike, in order of first occurrence. Returns the distinct ones, and each one's number.
pub fn weld<I: Id>(vectors: &[Vec3]) -> (Vec<Vec3>, Vec<I>) {
    // Open addressing on indices takes an eighth of the memory of a map from coordinates. The bits that
    // an index leaves free hold more of the hash, which settles most collisions without a look at a vector.
    let mask = ((2 * vectors.len()).next_power_of_two() - 1) as u32;
    let hash = |vector: &Vec3| vector.key().iter().fold(0, |hash, &bits| scramble(hash ^ bits)) as u32;
    let hashes: Vec<u32> = vectors.par_iter().with_min_len(1 << 15).map(hash).collect();
    let mut slots = vec![NONE; mask as usize + 1];
    let mut distinct = Vec::<Vec3>::with_capacity(vectors.len());
    let number = |(hash, vector): (u32, &Vec3)| {
        let tag = hash & !mask;
        let mut slot = hash & mask;
        loop {
            let entry = &mut slots[slot as usize];
            if *entry == NONE {
                *entry = tag | distinct.len() as u32;
                distinct.push(*vector);
                return I::new(distinct.len() - 1);
            }
            let number = (*entry & mask) as usize;
            if *entry & !mask == tag && distinct[number].key() == vector.key() {
                return I::new(number);
            }
            slot = (slot + 1) & mask;
        }
    };
    let numbers = hashes.into_iter().zip(vectors).map(number).collect();
    (distinct, numbers)
}

impl Welded {
    pub fn new(mesh: &Mesh) -> Self {
        // Until a vertex turns out to repeat another, the points are numbered like the vertices.
        let copy_cells = || {
            let used = mesh.cells.used(mesh.positions.len());
            let loose: Vec<VertexId> = used.ids().filter(|&vertex| !used[vertex]).collect();
            let mut cells = Cells::default();
            cells.reserve(mesh.cells.len() + loose.len(), mesh.cells.corner_count() + loose.len());
            cells.append(&mesh.cells, |vertex| PointId(vertex.0));
            (cells, loose)
        };
        let ((points, point_of), (mut cells, loose)) = rayon::join(|| weld(&mesh.positions), copy_cells);
        if points.len() < mesh.positions.len() {
            cells.lists.items.iter_mut().for_each(|item| *item = point_of[*item]);
        }
        loose.iter().for_each(|&vertex| cells.push(CellKind::Point, [point_of[vertex]]));
        Self { shape: Shape { points: points.into(), cells }, loose }
    }

    /// The vertex of `mesh` at a corner of the shape.
    #[inline]
    pub fn vertex(&self, mesh: &Mesh, corner: CornerId) -> VertexId {
        match corner.index().checked_sub(mesh.cells.corner_count()) {
            None => mesh.cells.at(corner),
            Some(loose) => self.loose[loose],
        }
    }
}

impl Shape {
    pub fn bounding_box(&self) -> BoundingBox {
        BoundingBox::around(self.points.iter().copied())
    }

    /// Makes room in an empty shape and touches it, so that the system maps the memory now and not when it is filled.
    pub fn map_memory(&mut self, points: usize, cells: usize, corners: usize) {
        fn touch<T: Clone>(values: &mut Vec<T>, more: usize, filler: T) {
            let length = values.len();
            values.resize(length + more, filler);
            std::hint::black_box(&values);
            values.truncate(length);
        }
        touch(&mut self.points, points, Vec3([1.0; 3]));
        touch(&mut self.cells.lists.items, corners, PointId::NONE);
        touch(&mut self.cells.lists.starts, cells, NONE);
    }

    #[inline]
    pub fn corner_positions(&self, cell: CellId) -> impl ExactSizeIterator<Item = Vec3> + Clone {
        self.cells.get(cell).iter().map(|&point| self.points[point])
    }

    pub fn centre(&self, cell: CellId) -> Vec3 {
        Vec3::mean(self.corner_positions(cell))
    }

    /// The length of each edge of a cell.
    #[inline]
    pub fn edge_lengths(&self, cell: CellId) -> impl Iterator<Item = f64> {
        self.cells.edge_ends(cell).map(|[from, to]| self.points[from].distance(self.points[to]))
    }

    /// A table for [`Self::extract`] to work in.
    pub fn scratch(&self) -> Vec<PointId> {
        vec![PointId::NONE; self.points.len()]
    }

    /// The shape made of some cells, and for each of its points the point that it was here.
    /// `scratch` is left as it was given, so that many small parts cost little.
    pub fn extract(&self, cells: &[CellId], scratch: &mut [PointId]) -> (Self, Vec<PointId>) {
        let has_all_cells = cells.len() == self.cells.len() && cells.is_sorted();
        if has_all_cells && !self.cells.used(self.points.len()).contains(&false) {
            let points = || (self.points.clone(), self.points.ids().collect());
            let (cells, (points, origins)) = rayon::join(|| self.cells.clone(), points);
            return (Self { points, cells }, origins);
        }
        let mut part = Cells::default();
        let mut origins = Vec::new();
        part.reserve(cells.len(), 3 * cells.len());
        for &cell in cells {
            let local = self.cells.get(cell).iter().map(|&point| {
                if scratch[point] == PointId::NONE {
                    scratch[point] = PointId::new(origins.len());
                    origins.push(point);
                }
                scratch[point]
            });
            part.push(self.cells.kinds[cell], local);
        }
        origins.iter().for_each(|&point| scratch[point] = PointId::NONE);
        (Self { points: gather(&self.points, &origins).into(), cells: part }, origins)
    }

    /// The cells of each connected component, in order of their first cell.
    pub fn components(&self) -> Lists<CellId> {
        let mut sets = Partition::new(self.points.len());
        for cell in self.cells.iter() {
            cell.windows(2).for_each(|pair| sets.join(pair[0].0, pair[1].0));
        }
        let mut component_of_set = vec![NONE; self.points.len()];
        let mut count = 0;
        let component = |cell: &[PointId]| {
            // A cell without corners is a component by itself.
            let mut alone = NONE;
            let number = cell.first().map_or(&mut alone, |point| &mut component_of_set[sets.find(point.0) as usize]);
            if *number == NONE {
                *number = count;
                count += 1;
            }
            *number
        };
        let component_of: Vec<u32> = self.cells.iter().map(component).collect();
        Lists::by_class(count as usize, &component_of)
    }
}
