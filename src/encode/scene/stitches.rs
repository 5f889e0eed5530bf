//! Takes the stitches out of a joined mesh, and encodes them on what that is decoded to.

use rustc_hash::FxHashSet;

use crate::codec::scene::stitches::{Stitch, WAYS, code_stitches, labelled_triangle};
use crate::codec::v1::entropy::Encoder;
use crate::error::Result;
use crate::mesh::{CellId, Cells, Id, Mesh, VertexId, invert};
use crate::options::Limits;

/// Fewer are not worth a stream.
const LEAST_STITCHES: usize = 8;

fn as_stitch(([a, b, c], label): ([VertexId; 3], u32)) -> Option<Stitch> {
    let [doubled, _, other] = [[a, b, c], [b, c, a], [c, a, b]].into_iter().find(|[a, b, _]| a == b)?;
    Some(Stitch { label, doubled, other })
}

/// Removes each stitch that lies on an edge of a real triangle with its label, once. This changes the order of cells.
pub fn take_stitches(mesh: &mut Mesh) -> FxHashSet<Stitch> {
    let stitch_at = |cell: CellId| as_stitch(labelled_triangle(mesh, cell)?);
    let mut all: FxHashSet<Stitch> = mesh.cells.ids().filter_map(stitch_at).collect();
    if all.len() < LEAST_STITCHES {
        return FxHashSet::default();
    }
    let mut taken = FxHashSet::default();
    let triangles = mesh.cells.ids().filter_map(|cell| labelled_triangle(mesh, cell));
    for (triangle, label) in triangles.filter(|&triangle| as_stitch(triangle).is_none()) {
        let possible =
            WAYS.map(|[doubled, other, _]| Stitch { label, doubled: triangle[doubled], other: triangle[other] });
        taken.extend(possible.into_iter().filter(|stitch| all.remove(stitch)));
    }

    let mut left_to_take = taken.clone();
    let mut cells = Cells::default();
    let mut cell_labels = Vec::new();
    for cell in mesh.cells.ids().filter(|&cell| !stitch_at(cell).is_some_and(|stitch| left_to_take.remove(&stitch))) {
        cells.push(mesh.cells.kinds[cell], mesh.cells.get(cell).iter().copied());
        cell_labels.push(mesh.cell_labels[cell.index()]);
    }
    mesh.cells = cells;
    mesh.cell_labels = cell_labels;
    taken
}

/// Adds the stitches to `decoded`. `joined_vertices` has the joined vertex that each of its own is.
pub fn encode_stitches(
    stitches: &FxHashSet<Stitch>,
    decoded: &mut Mesh,
    joined_vertices: &[VertexId],
    limits: &Limits,
) -> Result<Vec<u8>> {
    let numbers: Vec<u32> = invert(joined_vertices, joined_vertices.len());
    let renumbered = |vertex: VertexId| VertexId(numbers[vertex.index()]);
    let in_decoded = |own: &Stitch| Stitch { doubled: renumbered(own.doubled), other: renumbered(own.other), ..*own };
    let mut encoder = Encoder::default();
    code_stitches(&mut encoder, decoded, &stitches.iter().map(in_decoded).collect(), limits)?;
    Ok(encoder.finish())
}
