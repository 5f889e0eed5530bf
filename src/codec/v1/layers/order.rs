//! The order stream: the sequence of the cells and, if the mesh keeps its order, the numbers of vertices and corners.

use crate::codec::methods::Groundwork;
use crate::codec::v1::attributes::{code_numbering, code_sequence, code_starts};
use crate::codec::v1::entropy::{Coder, Effort};
use crate::mesh::{ById, CellId, CornerId, VertexId, WedgeId, invert};

/// What the order stream holds.
pub struct Order {
    /// The cells of the mesh in their order. Loose ones are not among them.
    pub sequence: Vec<CellId>,
    pub numbering: Option<Numbering>,
}

impl Order {
    /// What stands in for the stream.
    pub(super) fn as_decoded(groundwork: Groundwork) -> Self {
        let is_loose = groundwork.is_loose;
        Self { sequence: is_loose.ids().filter(|&cell| !is_loose[cell]).collect(), numbering: None }
    }
}

pub struct Numbering {
    /// The number of each vertex in the mesh.
    pub numbers: ById<WedgeId, VertexId>,
    /// The corner that each cell starts at there.
    pub starts: ById<CellId, CornerId>,
}

impl Numbering {
    /// The wedge of each vertex of the mesh.
    pub(super) fn by_number(&self) -> Vec<WedgeId> {
        invert(&self.numbers, self.numbers.len())
    }
}

pub fn code_order(coder: &mut impl Coder, effort: Effort, groundwork: Groundwork) -> Order {
    let Groundwork { layer, topology, vertices, is_loose, real_vertices } = groundwork;
    // A decoder has no real cells, so all that is made of them here is empty.
    let real_cells = &layer.surface.real_cells;
    let real_sequence: Vec<CellId> = invert(real_cells, real_cells.len());
    let sequence = code_sequence(coder, effort, topology, |cell| !is_loose[cell], &real_sequence);
    if !layer.description.bounds.keeps_order {
        return Order { sequence, numbering: None };
    }

    // Loose vertices need numbers too, and take those that are left.
    let loose_cells = is_loose.ids().filter(|&cell| is_loose[cell]);
    let all_cells = sequence.iter().copied().chain(loose_cells);
    let numbers = code_numbering(coder, effort, topology, vertices, all_cells, real_vertices);

    let real_start = |cell| topology.corners(cell).min_by_key(|&corner| layer.real_corners[corner]).unwrap_or_default();
    let real_starts: Vec<CornerId> = real_cells.ids().map(real_start).collect();
    let number_at = |corner| numbers[vertices.of_corner[corner]];
    let starts = code_starts(coder, effort, topology, &sequence, number_at, &real_starts);
    Order { sequence, numbering: Some(Numbering { numbers, starts }) }
}
