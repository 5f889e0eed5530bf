//! The bare geometry of a mesh, with coincident vertices welded into *points*.

use rayon::prelude::*;

use super::Mesh;
use super::cells::{CellKind, Cells};
use super::lists::{Lists, NONE, Partition, scramble};
use crate::geometry::{BoundingBox, Vec3};

/// Points and the cells on them.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub points: Vec<Vec3>,
    pub cells: Cells,
}

/// The shape of a mesh. Its cells and corners are numbered like the mesh's, and are followed by one
/// point cell for each *loose* vertex, which no cell of the mesh uses. So every vertex has a corner.
pub struct Welded {
    pub shape: Shape,
    pub loose: Vec<u32>,
}

/// Numbers equal vectors alike, in order of first occurrence. Returns the distinct ones, and each one's number.
pub fn weld(vectors: &[Vec3]) -> (Vec<Vec3>, Vec<u32>) {
    // Open addressing on indices takes an eighth of the memory of a map from coordinates.
    let mask = (2 * vectors.len()).next_power_of_two() - 1;
    let mut slots = vec![0u32; mask + 1];
    let mut distinct: Vec<Vec3> = Vec::with_capacity(vectors.len());
    let hash = |vector: &Vec3| vector.key().iter().fold(0, |hash, &bits| scramble(hash ^ bits)) as u32;
    let mut numbers: Vec<u32> = vectors.par_iter().with_min_len(1 << 15).map(hash).collect();
    for (number, vector) in numbers.iter_mut().zip(vectors) {
        let mut slot = *number as usize & mask;
        while slots[slot] != 0 && distinct[slots[slot] as usize - 1].key() != vector.key() {
            slot = (slot + 1) & mask;
        }
        if slots[slot] == 0 {
            distinct.push(*vector);
            slots[slot] = distinct.len() as u32;
        }
        *number = slots[slot] - 1;
    }
    (distinct, numbers)
}

impl Welded {
    pub fn new(mesh: &Mesh) -> Self {
        let ((points, point_of), used) =
            rayon::join(|| weld(&mesh.positions), || mesh.cells.used(mesh.positions.len()));
        let loose: Vec<u32> = (0..used.len() as u32).filter(|&vertex| !used[vertex as usize]).collect();
        let mut cells = Cells::default();
        cells.reserve(mesh.cells.len() + loose.len(), mesh.cells.items.len() + loose.len());
        cells.append(&mesh.cells, |vertex| point_of[vertex as usize]);
        loose.iter().for_each(|&vertex| cells.push(CellKind::Point, [point_of[vertex as usize]]));
        Self { shape: Shape { points, cells }, loose }
    }

    /// The vertex of `mesh` at a corner of the shape.
    #[inline]
    pub fn vertex(&self, mesh: &Mesh, corner: usize) -> u32 {
        mesh.cells.items.get(corner).copied().unwrap_or_else(|| self.loose[corner - mesh.cells.items.len()])
    }
}

impl Shape {
    pub fn bounding_box(&self) -> BoundingBox {
        BoundingBox::around(self.points.iter().copied())
    }

    pub fn corner_positions(&self, cell: usize) -> impl ExactSizeIterator<Item = Vec3> + Clone {
        self.cells.get(cell).iter().map(|&point| self.points[point as usize])
    }

    pub fn centre(&self, cell: usize) -> Vec3 {
        Vec3::mean(self.corner_positions(cell))
    }

    /// The shape made of some cells, and for each of its points the point that it was here.
    /// `scratch` holds [`NONE`] for each point, before and after, so that small parts cost little.
    pub fn extract(&self, cells: &[u32], scratch: &mut [u32]) -> (Self, Vec<u32>) {
        if cells.len() == self.cells.len() && cells.is_sorted() && !self.cells.used(self.points.len()).contains(&false)
        {
            return (self.clone(), (0..self.points.len() as u32).collect());
        }
        let (mut part, mut origins) = (Self::default(), Vec::new());
        part.cells.reserve(cells.len(), 3 * cells.len());
        for &cell in cells {
            let local = self.cells.get(cell as usize).iter().map(|&point| {
                if scratch[point as usize] == NONE {
                    scratch[point as usize] = origins.len() as u32;
                    origins.push(point);
                }
                scratch[point as usize]
            });
            part.cells.push(self.cells.kinds[cell as usize], local);
        }
        origins.iter().for_each(|&point| scratch[point as usize] = NONE);
        part.points = super::gather(&self.points, &origins);
        (part, origins)
    }

    /// The cells of each connected component, in order of their first cell.
    pub fn components(&self) -> Lists {
        let mut sets = Partition::new(self.points.len());
        for cell in self.cells.iter() {
            cell.windows(2).for_each(|pair| sets.join(pair[0], pair[1]));
        }
        let (mut numbers, mut count) = (vec![NONE; self.points.len()], 0);
        let component = |cell: &[u32]| {
            let number = cell.first().map(|&point| &mut numbers[sets.find(point) as usize]);
            if let Some(number) = &number
                && **number != NONE
            {
                return **number;
            }
            number.into_iter().for_each(|number| *number = count);
            count += 1;
            count - 1
        };
        let component_of: Vec<u32> = self.cells.iter().map(component).collect();
        Lists::by_class(count as usize, &component_of)
    }
}
