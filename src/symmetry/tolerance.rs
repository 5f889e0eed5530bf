//! The deviation that the rounding of a file's numbers explains.

use super::cloud::sample;
use crate::geometry::{BoundingBox, Vec3};

/// The share of the bounding-box diagonal that float arithmetic in a modelling tool may have cost.
const ARITHMETIC: f64 = 3e-5;
/// Rounding coarser than this share of the diagonal is taken as the shape itself.
const COARSEST: f64 = 1e-2;

/// The default tolerance: enough for points written with four or more decimals, or as floats.
pub fn rounding_tolerance(points: &[Vec3]) -> f64 {
    let extent = BoundingBox::around(points.iter().copied());
    let coordinates = || sample(points.len(), 256).flat_map(|point| points[point].0).filter(|x| x.is_finite());
    let float_step = extent.magnitude() * f64::from(f32::EPSILON);
    let lies_on = |step: &f64| {
        coordinates().all(|x| (x / step - (x / step).round()).abs() <= (float_step / step).clamp(1e-3, 0.2))
    };
    // Fewer decimals are a deliberate grid, not rounding.
    let decimal_step = [1e-3, 1e-4, 1e-5, 1e-6].into_iter().find(lies_on).filter(|&step| step < 1e-3).unwrap_or(0.0);
    let is_single = coordinates().all(|x| f64::from(x as f32) == x);
    let step = decimal_step.max(if is_single { float_step } else { 0.0 });
    // Two points, each off by half a step on every axis, and some room for the fit.
    (ARITHMETIC * extent.diagonal()).max((2.2 * step).min(COARSEST * extent.diagonal()))
}

/// Like [`rounding_tolerance`], but a few points far from the rest cannot make it coarse.
pub fn bulk_tolerance(points: &[Vec3]) -> f64 {
    let mut bulk: Vec<Vec3> = sample(points.len(), 256).map(|point| points[point]).collect();
    let median = Vec3(std::array::from_fn(|axis| {
        bulk.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
        bulk.get(bulk.len() / 2).map_or(0.0, |point| point[axis])
    }));
    bulk.sort_by(|a, b| a.distance(median).total_cmp(&b.distance(median)));
    bulk.truncate(bulk.len() - bulk.len() / 10);
    rounding_tolerance(points).min(8.0 * rounding_tolerance(&bulk))
}

/// A tolerance that double arithmetic on these points can meet.
pub fn attainable(tolerance: f64, points: &[Vec3]) -> f64 {
    let extent = BoundingBox::around(points.iter().copied());
    tolerance.max(1e-13 * extent.diagonal() + 8.0 * f64::EPSILON * extent.magnitude())
}
