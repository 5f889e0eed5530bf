//! The symmetry of a whole mesh by its definition, and how groups are described to users.

use super::cloud::Cloud;
use super::tolerance::{attainable, bulk_tolerance, rounding_tolerance};
use super::whole::{Demand, PointAction, largest_group};
use crate::complex::Orbits;
use crate::error::Result;
use crate::geometry::{Mat3, Vec3};
use crate::group::{PointGroup, Symmetry};
use crate::mesh::{Mesh, NONE, Shape, Welded};
use crate::options::{Options, Stage};

/// A point group and where it lies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlacedGroup {
    /// The Schoenflies symbol in ASCII, such as `C1`, `Cs`, `S4`, `D6h` or `Ih`.
    pub name: String,
    /// The number of elements.
    pub order: usize,
    /// A point that every element fixes.
    pub centre: [f64; 3],
    /// The axes of rotation through the centre, highest order first.
    pub axes: Vec<Axis>,
    /// The unit normals of the mirror planes through the centre.
    pub mirrors: Vec<[f64; 3]>,
}

/// An axis of rotation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// A unit vector along it.
    pub direction: [f64; 3],
    /// How many rotations about it the group has, the identity included.
    pub order: usize,
}

/// One piece of a mesh: a part that is stored once, and rebuilt by its group and its placements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartSummary {
    /// The group of the first copy.
    pub group: PlacedGroup,
    /// How many times the mesh has the part.
    pub copies: usize,
    /// The welded vertices of all the copies.
    pub vertices: usize,
    /// How many of those are stored: one for each orbit.
    pub stored_vertices: usize,
}

impl PartSummary {
    pub(crate) fn new(symmetry: &Symmetry, copies: usize, points: usize, lifts: usize) -> Self {
        Self { group: PlacedGroup::new(symmetry), copies, vertices: copies * points, stored_vertices: lifts }
    }
}

impl PlacedGroup {
    pub(crate) fn new(symmetry: &Symmetry) -> Self {
        let (mut axes, mut mirrors) = (Vec::<Axis>::new(), Vec::new());
        // Axes are compared in standard position, where rounding is far below this grid.
        let mut place_of = rustc_hash::FxHashMap::default();
        let placed = |v: Vec3| {
            let direction = symmetry.frame * v;
            (direction * direction[direction.axes_by_size()[2]].signum()).0
        };
        for matrix in symmetry.group.matrices() {
            let [w, x, y, z] = (matrix * matrix.determinant().signum()).quaternion();
            let Some(axis) = Vec3([x, y, z]).unit() else { continue };
            if matrix.determinant() < 0.0 {
                mirrors.extend((w.abs() < 1e-9).then(|| placed(axis)));
                continue;
            }
            let key = Mat3::outer(axis, axis).0.map(|row| row.0.map(|x| (x * 1e7).round() as i64));
            let at = *place_of.entry(key).or_insert(axes.len());
            axes.extend((at == axes.len()).then(|| Axis { direction: placed(axis), order: 1 }));
            axes[at].order += 1;
        }
        axes.sort_by_key(|axis| std::cmp::Reverse(axis.order));
        Self {
            name: symmetry.group.to_string(),
            order: symmetry.group.order(),
            centre: symmetry.centre.0,
            axes,
            mirrors,
        }
    }
}

/// The largest group of a mesh, on the welded shape that it was found on.
pub struct WholeSymmetry {
    pub shape: Shape,
    pub symmetry: Symmetry,
    pub orbits: Orbits,
    pub tolerance: f64,
    pub deviation: f64,
}

pub fn whole_symmetry(mesh: &Mesh, welded: &Welded, options: &Options) -> Result<WholeSymmetry> {
    options.report(Stage::Detecting, 0.0)?;
    // Unused vertices count only in a point cloud.
    let cells = if mesh.cells.items.is_empty() { welded.shape.cells.len() } else { mesh.cells.len() };
    let (shape, _) =
        welded.shape.extract(&(0..cells as u32).collect::<Vec<_>>(), &mut vec![NONE; welded.shape.points.len()]);
    let asked = options.distance_for(shape.bounding_box().diagonal());
    let tolerance = attainable(asked.unwrap_or_else(|| rounding_tolerance(&shape.points)), &shape.points);
    let cloud = Cloud::new(&shape);
    let most = options.limits.group_order.min(PointGroup::MAX_ORDER as u64) as usize;
    let searchable = shape.points.iter().all(|point| point.is_finite() && point.largest_component() < 1e100);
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
