//! `detect`: the symmetry of a mesh, as a whole and in parts.

use crate::complex::summary::{PartSummary, PlacedGroup};
use crate::encode::Job;
use crate::error::Result;
use crate::mesh::{Mesh, Welded};
use crate::options::Options;
use crate::symmetry::{Plan, Prices, plans, whole_symmetry};

/// The symmetry of a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// The largest point group that takes the whole mesh to itself.
    pub group: PlacedGroup,
    /// How many orbits it has on the welded vertices.
    pub orbits: usize,
    /// The farthest that any element takes any vertex from its image.
    pub deviation: f64,
    /// How far that was allowed to be, in the model's units.
    pub tolerance: f64,
    /// The parts that repeat, by a group of their own or as copies, those with the most vertices first.
    pub parts: Vec<PartSummary>,
    /// The number of distinct positions.
    pub welded_vertices: usize,
    /// How many of those must be stored, given the parts.
    pub stored_vertices: usize,
}

/// The pieces of a mesh, including those too small for `pack` to bother with.
pub(super) fn all_that_repeats(job: &Job, welded: &Welded, options: &Options) -> Result<Plan> {
    Ok(plans(&welded.shape, Prices { thrift: 0.05, ..job.prices() }, false, options)?.pop().unwrap_or_default())
}

/// Finds the symmetry of a mesh or a point cloud, in any position.
///
/// A symmetry is an isometry that takes each welded vertex to within the tolerance of another, one to
/// one, and cells to cells. It ignores winding and attributes, and unused vertices unless there are no
/// cells. Without [`Options::tolerance`] or [`Options::max_error`], the tolerance is 3e-5 of the
/// bounding-box diagonal, or what rounding to four or more decimals explains if that is more.
///
/// # Errors
/// If the tolerance is negative or not finite, or the work is cancelled.
pub fn detect(mesh: &Mesh, options: &Options) -> Result<Detection> {
    options.validate()?;
    let mesh = mesh.placed_for_analysis()?;
    let welded = Welded::new(mesh);
    let whole = whole_symmetry(mesh, &welded, options)?;
    let plan = all_that_repeats(&Job::new(mesh, &welded, 0, options), &welded, options)?;

    let mut is_plain = vec![true; welded.shape.points.len()];
    let cells = plan.pieces.iter().flat_map(|found| found.cover.cells());
    cells.flat_map(|cell| welded.shape.cells.get(cell)).for_each(|&point| is_plain[point] = false);
    let parts = PartSummary::of_all(plan.pieces.iter().map(|found| &found.piece));
    let by_parts =
        parts.iter().map(|part| part.stored_vertices).sum::<usize>() + is_plain.iter().filter(|&&plain| plain).count();
    let (orbits, welded_vertices) = (whole.orbits.fibers.orbit_count(), is_plain.len());
    Ok(Detection {
        group: PlacedGroup::new(&whole.symmetry),
        orbits,
        deviation: whole.deviation,
        tolerance: whole.tolerance,
        parts,
        welded_vertices,
        stored_vertices: by_parts.min(orbits + welded_vertices - whole.shape.points.len()),
    })
}
