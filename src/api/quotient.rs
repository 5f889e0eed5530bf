//! `quotient`: the paper's pipeline on the detected group.

use crate::complex::summary::PlacedGroup;
use crate::complex::{Action, Compression, subdivided};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{CellId, CellKind, Cells, Interner, Mesh, VertexId, Welded};
use crate::nearest::Nearest;
use crate::options::Options;
use crate::symmetry::Explicit;

/// How many faces at a vertex are tried for the one that a lift lies in.
const MOST_FACES_TRIED: usize = 64;

/// The quotient of a mesh by its group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quotient {
    /// The group that [`detect`](crate::detect) finds.
    pub group: PlacedGroup,
    /// How many barycentric subdivisions made its action regular: 0, 1 or 2. Polygons always get the first.
    pub subdivisions: u32,
    /// The regular action on the welded, subdivided mesh, with coordinates.
    pub action: Action,
    /// The triple (Y, S, T) and its lifts.
    pub compression: Compression,
    /// The lifts as a mesh, which is a fundamental domain where there is one.
    pub lifts: Mesh,
}

/// Detects the group of a mesh, subdivides until it acts regularly, and compresses that action.
///
/// # Errors
/// As for [`detect`](crate::detect), or if the subdivision is too large.
pub fn quotient(mesh: &Mesh, options: &Options) -> Result<Quotient> {
    options.validate()?;
    let mesh = mesh.placed_for_analysis()?;
    let Explicit { symmetry, action, subdivisions, compression } = Explicit::new(mesh, options)?;
    let bare = Mesh { positions: mesh.positions.clone(), cells: mesh.cells.clone(), ..Mesh::default() };
    let lifts = lifts(&action, &compression, &*subdivided(&bare, subdivisions.saturating_sub(1), &options.limits)?);
    Ok(Quotient { group: PlacedGroup::new(&symmetry), subdivisions, action, compression, lifts })
}

/// A simplicial complex has no winding, so each triangle takes that of the nearest face of `original`
/// at its first vertex. After the last subdivision, that vertex is one that the mesh had before it.
fn lifts(action: &Action, compression: &Compression, original: &Mesh) -> Mesh {
    let complex = action.complex();
    let position = |vertex: u32| Vec3(complex.position(vertex).unwrap_or_default());
    let shape = Welded::new(original).shape;
    let index = Nearest::new(&shape.points);
    let cells_at = shape.cells.at_vertices(shape.points.len());
    let is_reversed = |corners: &[u32]| {
        let area = Vec3::polygon_area(corners.iter().map(|&vertex| position(vertex)));
        let centre = Vec3::mean(corners.iter().map(|&vertex| position(vertex)));
        let faces = index.nearest(position(corners[0]), f64::MAX).map_or(&[][..], |point| cells_at.get(point));
        let distance = |&&face: &&CellId| shape.centre(face).distance(centre).to_bits();
        let nearest = faces.iter().take(MOST_FACES_TRIED).min_by_key(distance);
        nearest.is_some_and(|&face| Vec3::polygon_area(shape.corner_positions(face)).dot(area) < 0.0)
    };

    let mut cells = Cells::default();
    let mut vertices = Interner::default();
    for lift in compression.maximal_lifts().into_iter().map(|lift| complex.vertices(lift)) {
        let mut corners: Vec<VertexId> = lift.iter().map(|vertex| VertexId(vertices.number(vertex))).collect();
        match corners.len() {
            1 => continue,
            3 if is_reversed(lift) => corners.reverse(),
            _ => {}
        }
        cells.push(if corners.len() == 2 { CellKind::Line } else { CellKind::Face }, corners);
    }
    Mesh { positions: vertices.keys.into_iter().map(position).collect(), cells, ..Mesh::default() }
}
