//! Cells that are still to be given to a piece, with all their copies.

use crate::geometry::Isometry;
use crate::mesh::{Cells, NONE, Shape, gather, invert};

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
    pub points: Vec<u32>,
    /// The copy's own cells, on the prototype's points. They may differ, as by a flipped diagonal.
    /// The first copy has those of the shape.
    pub cells: Option<Cells>,
    /// The mesh's cell for each of them.
    pub origins: Vec<u32>,
}

impl Part {
    /// Some cells of a mesh. `scratch` is as for [`Shape::extract`].
    pub fn new(mesh: &Shape, cells: Vec<u32>, scratch: &mut [u32]) -> Self {
        let (shape, points) = mesh.extract(&cells, scratch);
        Self { shape, copies: vec![Copy { motion: Isometry::IDENTITY, points, cells: None, origins: cells }] }
    }

    pub fn first_cell(&self) -> u32 {
        self.copies[0].origins.first().copied().unwrap_or(NONE)
    }

    pub fn cells_of(&self, copy: usize) -> &Cells {
        self.copies[copy].cells.as_ref().unwrap_or(&self.shape.cells)
    }

    /// The part without the mesh's cells that are `taken`, and without the points that only those used.
    pub fn without(&self, taken: impl Fn(u32) -> bool) -> Self {
        let left = |copy: &Copy| {
            (0..copy.origins.len() as u32).filter(|&cell| !taken(copy.origins[cell as usize])).collect::<Vec<_>>()
        };
        let (shape, kept) = self.shape.extract(&left(&self.copies[0]), &mut vec![NONE; self.shape.points.len()]);
        let renumber = invert(&kept, self.shape.points.len());
        let reduce = |copy: &Copy| {
            let mut left = left(copy);
            let cells = copy.cells.as_ref().map(|old| {
                let mut cells = Cells::default();
                left.retain(|&cell| old.get(cell as usize).iter().all(|&point| renumber[point as usize] != NONE));
                for &cell in &left {
                    cells.push(
                        old.kinds[cell as usize],
                        old.get(cell as usize).iter().map(|&point| renumber[point as usize]),
                    );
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
