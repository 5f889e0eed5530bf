//! STL, binary and ASCII. It has no indices, so corners at one position become one vertex.

pub mod ascii;
pub mod binary;
mod write;

pub use write::write;

use crate::geometry::Vec3;
use crate::mesh::{Attribute, CornerId, Id, Mesh, Role, weld};

/// Completes a mesh whose cells have their sizes, from a position for each corner and a normal for each cell.
fn finish(mut mesh: Mesh, corners: &[Vec3], normals: Vec<Vec3>) -> Mesh {
    let (positions, vertices) = weld(corners);
    mesh.positions = positions.into();
    mesh.cells.lists.items = vertices;
    if !normals.is_empty() {
        let corners = Some(mesh.cells.lists.owners());
        let normals = Attribute { values: normals, width: 3, scalar: mesh.position_scalar, corners };
        mesh.attributes.set(Role::Normal, Some(normals));
    }
    mesh
}

/// Whether the facets close up. That tells a whole file with a careless ending from one that was cut.
fn is_closed(mesh: &Mesh) -> bool {
    let opposites = mesh.cells.opposites(mesh.positions.len());
    let has_length = |&(from, to): &(CornerId, CornerId)| mesh.cells.at(from) != mesh.cells.at(to);
    let mut edges = mesh.cells.ids().flat_map(|face| mesh.cells.edges(face)).filter(has_length);
    mesh.cells.len() > 0 && edges.all(|(from, _)| opposites[from] != CornerId::NONE)
}
