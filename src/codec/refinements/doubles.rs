//! Says which of several faces on the very same vertices comes first. Blender keeps that one and drops the others,
//! so their order shows even where the order of all other faces does not.

use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::error::{Error, Result};
use crate::mesh::{CellId, CellKind, Id, Interner, Lists, Mesh, VertexId, scramble};

/// The model's one question: the place, in its set, of the face that belongs first.
const LEADER: u32 = 0;
/// With this many buckets for each face, few faces without a double share one.
const BUCKETS_PER_FACE: usize = 8;

/// The sets of two or more faces that have one label and the same vertices, in the order of their first faces.
pub fn doubles(mesh: &Mesh) -> Lists<CellId> {
    let faces = || mesh.cells.of_kind(CellKind::Face);
    let bucket_count = (BUCKETS_PER_FACE * mesh.cells.len()).next_power_of_two();
    let bucket = |face: CellId| {
        let hashes = mesh.cells.get(face).iter().map(|vertex| scramble(u64::from(vertex.0) + 1));
        hashes.fold(0, u64::wrapping_add) as usize % bucket_count
    };
    let mut crowds = vec![0u8; bucket_count];
    for face in faces() {
        let crowd = &mut crowds[bucket(face)];
        *crowd = crowd.saturating_add(1);
    }

    let mut keys = Interner::default();
    let mut members = Vec::new();
    for face in faces().filter(|&face| crowds[bucket(face)] > 1) {
        let mut vertices: Vec<VertexId> = mesh.cells.get(face).to_vec();
        vertices.sort_unstable();
        let label = mesh.cell_labels.get(face.index()).copied();
        members.push((keys.number(&(label, vertices)), face));
    }
    let mut sets = Lists::default();
    for set in Lists::grouped(keys.keys.len(), || members.iter().copied()).iter().filter(|set| set.len() > 1) {
        sets.push(set.iter().copied());
    }
    sets
}

/// Codes which face of each set changes places with its first. The two sides of a sheet are decoded one after the
/// other, so the last answer predicts the next.
pub fn code(coder: &mut impl Coder, mesh: &mut Mesh, truth: &[u32]) -> Result<()> {
    if mesh.cell_columns.iter().any(|columns| !columns.is_empty()) {
        return Err(Error::damaged("faces with properties change places"));
    }
    let mut model = Model::new(Effort::Thorough, 0);
    let mut last = 0;
    for (number, set) in doubles(mesh).iter().enumerate() {
        let truth = truth.get(number).copied().unwrap_or(0);
        let place = model.number(coder, LEADER, [last], truth.into());
        if place >= set.len() as u64 {
            return Err(Error::damaged("a face changes places with one that does not exist"));
        }
        swap_faces(mesh, set[0], set[place as usize]);
        last = place as u32;
    }
    Ok(())
}

/// The faces have one label, and as many corners as each other.
fn swap_faces(mesh: &mut Mesh, one: CellId, other: CellId) {
    for (a, b) in mesh.cells.corners(one).into_iter().zip(mesh.cells.corners(other)) {
        mesh.cells.lists.items.swap(a.index(), b.index());
        for corners in mesh.attributes.values_mut().filter_map(|attribute| attribute.corners.as_mut()) {
            corners.swap(a.index(), b.index());
        }
    }
}
