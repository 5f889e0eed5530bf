//! The symmetry of a whole mesh, by its definition.

use super::cloud::Cloud;
use super::part::is_searchable;
use super::tolerance::{attainable, bulk_tolerance, rounding_tolerance};
use super::whole::{Demand, PointAction, largest_group};
use crate::complex::Orbits;
use crate::error::Result;
use crate::group::{PointGroup, Symmetry};
use crate::mesh::{CellId, Id, Mesh, PointId, Shape, Welded};
use crate::options::{Options, Stage};

/// The largest group of a mesh, on the welded shape that it was found on.
pub struct WholeSymmetry {
    pub shape: Shape,
    pub symmetry: Symmetry,
    pub orbits: Orbits<PointId>,
    pub tolerance: f64,
    pub deviation: f64,
}

pub fn whole_symmetry(mesh: &Mesh, welded: &Welded, options: &Options) -> Result<WholeSymmetry> {
    options.report(Stage::Detecting, 0.0)?;
    // Unused vertices count only in a point cloud.
    let cells = if mesh.cells.items().is_empty() { welded.shape.cells.len() } else { mesh.cells.len() };
    let (shape, _) = welded.shape.extract(&CellId::first(cells).collect::<Vec<_>>(), &mut welded.shape.scratch());
    let asked = options.distance_for(shape.bounding_box().diagonal());
    let tolerance = attainable(asked.unwrap_or_else(|| rounding_tolerance(&shape.points)), &shape.points);
    let cloud = Cloud::new(&shape);
    let most = options.limits.group_order.min(PointGroup::MAX_ORDER as u64) as usize;
    let searchable = shape.points.iter().all(is_searchable);
    // A coarse tolerance blurs the candidates, so finer ones go first: what they find holds at this one too.
    let finest = attainable(bulk_tolerance(&shape.points), &shape.points);
    let finer =
        [finest, (finest * cloud.resolvable(tolerance)).sqrt()].into_iter().filter(|&finer| 3.0 * finer < tolerance);
    let found = finer.chain([tolerance]).filter(|_| searchable).fold(None, |found: Option<PointAction>, tolerance| {
        let least = found.as_ref().map_or(2, |found| found.order() + 1);
        largest_group(&cloud, tolerance, Demand::Definition, least..=most).or(found)
    });
    let deviation = found.as_ref().map_or(0.0, |action| cloud.deviation(&action.symmetry, &action.orbits).0);
    let PointAction { symmetry, orbits } = found.unwrap_or_else(|| {
        let mut trivial = PointAction::trivial(shape.points.len());
        trivial.symmetry.centre = if searchable { cloud.centre } else { shape.bounding_box().centre() };
        trivial
    });
    Ok(WholeSymmetry { shape, symmetry, orbits, tolerance, deviation })
}
