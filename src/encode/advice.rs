//! Warnings about bounds that hold, but do not do what the user will have meant.

use super::proof::Outcome;
use crate::formats::Warning;
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::Mesh;
use crate::options::Options;
use crate::symmetry::sample;

/// The bulk of a mesh is judged on this many vertices.
pub const SAMPLED_VERTICES: usize = 1024;

/// A few vertices are one in this many, or else this many if that is less than a quarter.
const FEW_ONE_IN: usize = 20;
const FEW: usize = 4;

/// They are far if they make the diagonal this many times as long.
const FAR_RATIO: f64 = 10.0;

/// A bound gains little if it saves less than this part of what is left.
const LITTLE_PART: usize = 6;

/// Positions that are spread over all of them.
pub fn sampled(positions: &[Vec3]) -> Vec<Vec3> {
    sample(positions.len(), SAMPLED_VERTICES).map(|vertex| positions[vertex]).collect()
}

/// The diagonal of the box around all but the few points that are farthest from the middle.
pub fn bulk_diagonal(mut points: Vec<Vec3>) -> f64 {
    points.retain(|point| point.is_finite());
    let count = points.len();
    let middle = Vec3(std::array::from_fn(|axis| {
        points.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        points.get(count / 2).map_or(0.0, |point| point[axis])
    }));
    // Positive doubles are in the order of their bits.
    points.sort_by_cached_key(|point| (point.distance(middle).to_bits(), point.key()));
    points.truncate(count - (count / FEW_ONE_IN).max(FEW.min(count / 4)));
    BoundingBox::around(points).diagonal()
}

/// Warns if a bound is a fraction of a diagonal that a few far vertices have set.
pub fn on_far_vertices(mesh: &Mesh, options: &Options) -> Option<Warning> {
    if !options.accuracy.is_relative() {
        return None;
    }
    let (whole, sample) = match &mesh.scene {
        Some(scene) => scene.box_and_sample(SAMPLED_VERTICES),
        None => (mesh.bounding_box(), sampled(&mesh.positions)),
    };
    let diagonal = whole.diagonal();
    let bulk = bulk_diagonal(sample);
    let allowed = options.distance_for(diagonal)?;
    (allowed > 0.0 && bulk > 0.0 && diagonal > FAR_RATIO * bulk).then(|| {
        Warning::new(format!(
            "a few far vertices set the diagonal ({diagonal:.2e}, against {bulk:.2e} without them), so the tolerance \
             lets the rest move by {allowed:.2e}; --max-error gives a bound in the model's units"
        ))
    })
}

/// Says what else to allow, if a file of `bytes` is nearly as large as an exact one for want of it.
pub fn on_little_gain(mesh: &Mesh, outcome: &Outcome, bytes: usize, options: &Options) -> Option<Warning> {
    let accuracy = &options.accuracy;
    if options.distance_for(1.0)? == 0.0 || outcome.saving >= bytes / LITTLE_PART {
        return None;
    }
    let names = mesh.attribute_names();
    let has = |name: &str| names.iter().any(|own| own == name);
    let (exact, flags) =
        match (has("normals") && accuracy.is_silent_on_normals(), has("uvs") && accuracy.is_silent_on_uvs()) {
            (true, true) => ("normals and UVs", "--normal-error and --uv-error"),
            (true, false) => ("normals", "--normal-error"),
            (false, true) => ("UVs", "--uv-error"),
            (false, false) => return None,
        };
    Some(Warning::new(format!(
        "the bound on positions gains little while {exact} stay exact; allow {flags} too, or use --lossy"
    )))
}
