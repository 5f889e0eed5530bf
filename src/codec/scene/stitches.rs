//! Codes *stitches*: triangles that name one end of an edge twice.
//!
//! They are left over where triangle strips were turned into a list. In a mesh each would cost more than ten real
//! triangles and hide its symmetry, so they are marks on the edges of the others.

use rustc_hash::FxHashSet;

use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::error::Result;
use crate::mesh::{CellId, CellKind, Id, Mesh, VertexId};
use crate::options::Limits;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stitch {
    pub label: u32,
    pub doubled: VertexId,
    pub other: VertexId,
}

/// The vertices of a face that is a triangle, and its label.
pub fn labelled_triangle(mesh: &Mesh, cell: CellId) -> Option<([VertexId; 3], u32)> {
    let vertices = mesh.cells.get(cell).try_into().ok().filter(|_| mesh.cells.kinds[cell] == CellKind::Face)?;
    Some((vertices, *mesh.cell_labels.get(cell.index())?))
}

/// The places in a triangle of the doubled vertex, the other one and the third, for each stitch that it can have.
pub const WAYS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 2, 0], [1, 0, 2], [2, 0, 1], [2, 1, 0]];

/// Adds the stitches to a mesh's cells. A decoder passes none as `truth`.
pub fn code_stitches(
    coder: &mut impl Coder,
    mesh: &mut Mesh,
    truth: &FxHashSet<Stitch>,
    limits: &Limits,
) -> Result<()> {
    let mut model = Model::new(Effort::Thorough, mesh.cells.len());
    let mut valences = vec![0u32; mesh.positions.len()];
    mesh.cells.items().iter().for_each(|vertex| valences[vertex.index()] += 1);
    let mut times_doubled = vec![0u32; mesh.positions.len()];
    let mut times_other = vec![0u32; mesh.positions.len()];
    let mut asked = FxHashSet::default();
    let mut stitches = Vec::new();
    for (triangle, label) in mesh.cells.ids().filter_map(|cell| labelled_triangle(mesh, cell)) {
        for places in WAYS {
            let [doubled, other, third] = places.map(|place| triangle[place]);
            let stitch = Stitch { label, doubled, other };
            if !asked.insert(stitch) {
                continue;
            }
            // A strip needs a stitch where it turns twice about one vertex, so they come in fans.
            let of = |counts: &[u32], vertex: VertexId, most: u32| counts[vertex.index()].min(most);
            let length = |from: VertexId, to: VertexId| (mesh.positions[from] - mesh.positions[to]).length_squared();
            let rank = [doubled, other].iter().filter(|&&end| length(end, third) < length(doubled, other)).count();
            let contexts = [
                context([of(&valences, doubled, 12), of(&times_doubled, doubled, 3)]),
                context([of(&valences, doubled, 8), of(&valences, other, 8)]),
                context([of(&times_other, other, 2), of(&times_doubled, other, 2), of(&times_other, doubled, 2)]),
                context([rank as u32, of(&times_other, third, 1), of(&times_doubled, doubled, 1)]),
                label,
            ];
            if model.bit(coder, 0, contexts, truth.contains(&stitch)) {
                times_doubled[doubled.index()] += 1;
                times_other[other.index()] += 1;
                stitches.push(stitch);
            }
        }
    }
    let added = stitches.len() as u64;
    limits.check_mesh(0, mesh.cells.len() as u64 + added, mesh.cells.corner_count() as u64 + 3 * added)?;
    for Stitch { label, doubled, other } in stitches {
        mesh.cells.push(CellKind::Face, [doubled, doubled, other]);
        mesh.cell_labels.push(label);
    }
    Ok(())
}
