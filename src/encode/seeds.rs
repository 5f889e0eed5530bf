//! The order in which cells become seeds. For a point cloud, that is the order in which it is stored.

use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{CellId, CellKind, Shape};
use crate::symmetry::sample;

/// Up to this many points keep their order.
const MOST_UNSORTED: usize = 8;
/// Up to this many points are walked by nearest neighbours.
const MOST_WALKED: usize = 96;
const SAMPLED_STEPS: usize = 4096;
/// The most bits that predicting a step from the one before is taken to save.
const MOST_SAVED_BITS: f64 = 6.0;

type Stop = (Vec3, CellId);

pub fn plain_seeds(shape: &Shape) -> Vec<CellId> {
    seed_order(shape.cells.ids().collect(), &shape.cells.kinds, |cell| shape.centre(cell))
}

/// Cells in the order in which to try them as seeds: faces, lines, then points along a short path.
pub fn seed_order(mut cells: Vec<CellId>, kinds: &[CellKind], position: impl Fn(CellId) -> Vec3) -> Vec<CellId> {
    cells.sort_by_key(|&cell| kinds[cell]);
    let first_point = cells.partition_point(|&cell| kinds[cell] != CellKind::Point);
    let points = &mut cells[first_point..];
    if points.len() > MOST_UNSORTED {
        let mut path: Vec<Stop> = points.iter().map(|&cell| (position(cell), cell)).collect();
        let as_given = path_cost(&path);
        order_spatially(&mut path, Vec3::ZERO);
        if path_cost(&path) < as_given {
            points.iter_mut().zip(path).for_each(|(place, (_, cell))| *place = cell);
        }
    }
    cells
}

/// About how many bits the steps of a path take, each predicted as nothing or as the step before.
fn path_cost(path: &[Stop]) -> f64 {
    let bits = |step: Vec3| libm::log2(step.length().clamp(1e-30, 1e30));
    let step = |k: usize| path[k + 1].0 - path[k].0;
    let sampled = || sample(path.len() - 2, SAMPLED_STEPS).map(|k| (step(k), step(k + 1)));
    let unpredicted = sampled().map(|(_, step)| bits(step)).sum::<f64>();
    let predicted = sampled().map(|(before, step)| bits(step - before).max(bits(step) - MOST_SAVED_BITS)).sum();
    unpredicted.min(predicted)
}

/// Orders points by halving them again and again, always going on with the half nearer to `from`.
fn order_spatially(points: &mut [Stop], from: Vec3) {
    if points.len() <= MOST_WALKED {
        return walk_by_nearest(points, from);
    }
    let extent = BoundingBox::around(points.iter().map(|point| point.0));
    let axis = (extent.high - extent.low).axes_by_size()[2];
    let sign = if from[axis] > extent.centre()[axis] { -1.0 } else { 1.0 };
    let middle = points.len() / 2;
    points.select_nth_unstable_by(middle, |a, b| (sign * a.0[axis]).total_cmp(&(sign * b.0[axis])).then(a.1.cmp(&b.1)));
    let (near, far) = points.split_at_mut(middle);
    order_spatially(near, from);
    order_spatially(far, near[middle - 1].0);
}

fn walk_by_nearest(points: &mut [Stop], mut from: Vec3) {
    for next in 0..points.len() {
        let distance = |k: usize| (points[k].0 - from).length_squared();
        let nearest =
            (next + 1..points.len()).fold(next, |best, k| if distance(k) < distance(best) { k } else { best });
        points.swap(next, nearest);
        from = points[next].0;
    }
}
