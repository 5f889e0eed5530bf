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
    // Open addressing on indices takes an eighth of the memory of a map from coordinates. The bits that
    // an index leaves free hold more of the hash, which settles most collisions without a look at a vector.
    let mask = ((2 * vectors.len()).next_power_of_two() - 1) as u32;
    let hash = |vector: &Vec3| vector.key().iter().fold(0, |hash, &bits| scramble(hash ^ bits)) as u32;
    let mut numbers: Vec<u32> = vectors.par_iter().with_min_len(1 << 15).map(hash).collect();
    let (mut slots, mut distinct) = (vec![NONE; mask as usize + 1], Vec::<Vec3>::with_capacity(vectors.len()));
    for (number, vector) in numbers.iter_mut().zip(vectors) {
        let (mut slot, tag) = (*number & mask, *number & !mask);
        *number = loop {
            let entry = &mut slots[slot as usize];
            if *entry == NONE {
                *entry = tag | distinct.len() as u32;
                distinct.push(*vector);
                break *entry & mask;
            }
            if *entry & !mask == tag && distinct[(*entry & mask) as usize].key() == vector.key() {
                break *entry & mask;
            }
            slot = (slot + 1) & mask;
        };
    }
    (distinct, numbers)
}

impl Welded {
    pub fn new(mesh: &Mesh) -> Self {
        let copy_cells = || {
            let used = mesh.cells.used(mesh.positions.len());
            let loose: Vec<u32> = (0..used.len() as u32).filter(|&vertex| !used[vertex as usize]).collect();
            let mut cells = Cells::default();
            cells.reserve(mesh.cells.len() + loose.len(), mesh.cells.items.len() + loose.len());
            cells.append(&mesh.cells, |vertex| vertex);
            (cells, loose)
        };
        let ((points, point_of), (mut cells, loose)) = rayon::join(|| weld(&mesh.positions), copy_cells);
        if points.len() < mesh.positions.len() {
            cells.lists.items.iter_mut().for_each(|vertex| *vertex = point_of[*vertex as usize]);
        }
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

    /// Makes room in an empty shape and touches it, so that the system maps the memory now and not when it is filled.
    pub fn map_memory(&mut self, points: usize, cells: usize, corners: usize) {
        fn touch<T: Clone>(values: &mut Vec<T>, more: usize, filler: T) {
            let length = values.len();
            values.resize(length + more, filler);
            std::hint::black_box(&values);
            values.truncate(length);
        }
        touch(&mut self.points, points, Vec3([1.0; 3]));
        touch(&mut self.cells.lists.items, corners, NONE);
        touch(&mut self.cells.lists.starts, cells, NONE);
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
            let points = || (self.points.clone(), (0..self.points.len() as u32).collect());
            let (cells, (points, origins)) = rayon::join(|| self.cells.clone(), points);
            return (Self { points, cells }, origins);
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
