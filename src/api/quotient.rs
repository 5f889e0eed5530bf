//! `quotient`: the paper's pipeline on the detected group.

use crate::complex::{Action, Compression};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{CellKind, Cells, Interner, Lists, Mesh, Welded};
use crate::nearest::Nearest;
use crate::options::Options;
use crate::symmetry::{PlacedGroup, whole_symmetry};

pub(super) struct RegularAction {
    group: PlacedGroup,
    action: Action,
    pub subdivisions: u32,
}

pub(super) fn regular_action(mesh: &Mesh, options: &Options) -> Result<RegularAction> {
    let whole = whole_symmetry(mesh, &Welded::new(mesh), options)?;
    let (action, coned) = Action::on_shape(&whole.shape, whole.orbits)?;
    let (action, subdivisions) = action.regularise()?;
    Ok(RegularAction { group: PlacedGroup::new(&whole.symmetry), action, subdivisions: coned + subdivisions })
}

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
    let RegularAction { group, action, subdivisions } = regular_action(mesh, options)?;
    let compression = action.compress()?;
    let bare = Mesh { positions: mesh.positions.clone(), cells: mesh.cells.clone(), ..Mesh::default() };
    let lifts = lifts(&action, &compression, &*bare.subdivided(subdivisions.saturating_sub(1), &options.limits)?);
    Ok(Quotient { group, subdivisions, action, compression, lifts })
}

/// A simplicial complex has no winding, so each triangle takes that of the nearest face of `original`
/// at its first vertex. After the last subdivision, that vertex is one that the mesh had before it.
fn lifts(action: &Action, compression: &Compression, original: &Mesh) -> Mesh {
    let (complex, quotient) = (action.complex(), compression.complex_of_groups().quotient());
    let position = |vertex: u32| Vec3(complex.position(vertex).unwrap_or_default());
    let shape = Welded::new(original).shape;
    let (index, owners) = (Nearest::new(&shape.points), shape.cells.owners());
    let cells_at = Lists::grouped(shape.points.len(), || shape.cells.items.iter().copied().zip(owners.iter().copied()));
    let is_reversed = |corners: &[u32]| {
        let area = Vec3::polygon_area(corners.iter().map(|&vertex| position(vertex)));
        let centre = Vec3::mean(corners.iter().map(|&vertex| position(vertex)));
        let faces = index.nearest(position(corners[0]), f64::MAX).map_or(&[][..], |point| cells_at.get(point as usize));
        let distance = |&&face: &&u32| shape.centre(face as usize).distance(centre).to_bits();
        let nearest = faces.iter().take(64).min_by_key(distance);
        nearest.is_some_and(|&face| Vec3::polygon_area(shape.corner_positions(face as usize)).dot(area) < 0.0)
    };

    let (mut cells, mut vertices) = (Cells::default(), Interner::default());
    let mut is_covered: Vec<Vec<bool>> = quotient.counts().iter().map(|&count| vec![false; count]).collect();
    for y in (0..is_covered.len()).rev().flat_map(|dimension| quotient.simplices(dimension)) {
        quotient.facets(y).for_each(|face| is_covered[face.dimension()][face.index()] = true);
        if !is_covered[y.dimension()][y.index()] {
            let lift = complex.vertices(compression.lift(y));
            let mut corners: Vec<u32> = lift.iter().map(|vertex| vertices.number(vertex)).collect();
            match corners.len() {
                1 => continue,
                3 if is_reversed(lift) => corners.reverse(),
                _ => {}
            }
            cells.push(if corners.len() == 2 { CellKind::Line } else { CellKind::Face }, corners);
        }
    }
    Mesh { positions: vertices.keys.into_iter().map(position).collect(), cells, ..Mesh::default() }
}
