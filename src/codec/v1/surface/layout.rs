//! The encoder's division of a mesh among surface streams, and the order in which cells become seeds.

use rayon::prelude::*;

use super::BlockSize;
use crate::geometry::Vec3;
use crate::mesh::{CellKind, NONE, Shape};
use crate::symmetry::{Piece, Plan, sample};

/// A plain remainder of this many cells is halved, and a larger one cut into slabs, which are coded in parallel.
const LEAST_SPLIT_CELLS: usize = 80_000;
const SLAB_CELLS: usize = 200_000;
const MOST_SLABS: usize = 32;

/// What one surface stream holds.
pub struct BlockPlan<'a> {
    pub pieces: Vec<&'a Piece>,
    pub plain: Vec<u32>,
    pub size: BlockSize,
}

/// The real mesh behind the surface streams.
pub struct Source<'a> {
    pub shape: &'a Shape,
    /// For each point, whether several placements or streams have it, and whether several streams do.
    pub is_shared: Vec<bool>,
    pub is_on_border: Vec<bool>,
}

pub fn lay_out<'a>(shape: &'a Shape, plan: &'a Plan) -> (Source<'a>, Vec<BlockPlan<'a>>) {
    let taken = plan.taken(shape.cells.len());
    let plain: Vec<u32> = (0..taken.len() as u32).filter(|&cell| !taken[cell as usize]).collect();
    let mut blocks: Vec<BlockPlan> = slabs(shape, plain)
        .into_iter()
        .map(|plain| BlockPlan { pieces: Vec::new(), plain, size: BlockSize::default() })
        .collect();
    blocks[0].pieces = plan.pieces.iter().map(|piece| &**piece).collect();

    let count = shape.points.len();
    let mut source = Source { shape, is_shared: vec![false; count], is_on_border: vec![false; count] };
    let mut owners = vec![NONE; count];
    for piece in &blocks[0].pieces {
        let points: Vec<u32> =
            piece.used_orbits().iter().flat_map(|&orbit| piece.points.orbit(orbit)).copied().collect();
        for point in piece
            .instances
            .iter()
            .flat_map(|instance| points.iter().map(|&point| instance.points[point as usize] as usize))
        {
            source.is_shared[point] |= std::mem::replace(&mut owners[point], 0) != NONE;
        }
    }
    let is_split = blocks.len() > 1;
    for (number, block) in (0..).zip(&mut blocks) {
        let cells = block.pieces.iter().flat_map(|piece| piece.cells()).chain(block.plain.iter().copied());
        block.size = cells.fold(BlockSize::default(), |size, cell| BlockSize {
            cells: size.cells + 1,
            corners: size.corners + shape.cells.range(cell as usize).len(),
        });
        for &point in block.plain.iter().filter(|_| is_split).flat_map(|&cell| shape.cells.get(cell as usize)) {
            if ![NONE, number].contains(&std::mem::replace(&mut owners[point as usize], number)) {
                (source.is_shared[point as usize], source.is_on_border[point as usize]) = (true, true);
            }
        }
    }
    (source, blocks)
}

/// Cuts cells into an even number of equal slabs across their longest extent.
fn slabs(shape: &Shape, cells: Vec<u32>) -> Vec<Vec<u32>> {
    let count =
        (cells.len() / SLAB_CELLS / 2 * 2).clamp(if cells.len() < LEAST_SPLIT_CELLS { 0 } else { 2 }, MOST_SLABS);
    if count < 2 {
        return vec![cells];
    }
    let extent = shape.bounding_box();
    let axis = (extent.high - extent.low).axes_by_size()[2];
    let coordinates: Vec<f64> = shape.points.iter().map(|point| point[axis]).collect();
    let place = |cell: u32| {
        shape.cells.get(cell as usize).iter().map(|&point| coordinates[point as usize]).fold(f64::MIN, f64::max)
    };
    let mut places: Vec<f64> = sample(cells.len(), 256 * count).map(|k| place(cells[k])).collect();
    places.sort_by(f64::total_cmp);
    let walls: Vec<f64> = places.iter().step_by(256).skip(1).copied().collect();
    let slab_of: Vec<u8> = cells
        .par_iter()
        .map(|&cell| place(cell))
        .map(|place| walls.iter().filter(|&&wall| wall <= place).count() as u8)
        .collect();
    let mut slabs = vec![Vec::new(); count];
    cells.into_iter().zip(slab_of).for_each(|(cell, slab)| slabs[usize::from(slab)].push(cell));
    slabs
}

/// Cells in the order in which to try them as seeds: faces, lines, then points along a short path.
pub fn seed_order(mut cells: Vec<u32>, kinds: &[CellKind], position: impl Fn(u32) -> Vec3) -> Vec<u32> {
    cells.sort_by_key(|&cell| kinds[cell as usize]);
    let first_point = cells.partition_point(|&cell| kinds[cell as usize] != CellKind::Point);
    let points = &mut cells[first_point..];
    if points.len() > 8 {
        let mut sorted: Vec<(Vec3, u32)> = points.iter().map(|&cell| (position(cell), cell)).collect();
        let as_given = path_cost(&sorted);
        order_spatially(&mut sorted, Vec3::ZERO);
        if path_cost(&sorted) < as_given {
            points.iter_mut().zip(sorted).for_each(|(place, (_, cell))| *place = cell);
        }
    }
    cells
}

/// About how many bits the steps of a path take, each predicted as nothing or as the step before.
fn path_cost(path: &[(Vec3, u32)]) -> f64 {
    let bits = |step: Vec3| libm::log2(step.length().clamp(1e-30, 1e30));
    let steps = || sample(path.len() - 2, 4096).map(|k| (path[k + 1].0 - path[k].0, path[k + 2].0 - path[k + 1].0));
    let floor = steps().map(|(_, step)| bits(step)).sum::<f64>();
    floor.min(steps().map(|(before, step)| bits(step - before).max(bits(step) - 6.0)).sum())
}

/// Orders points by halving them again and again, always going on with the half nearer to `from`.
/// Small sets are walked by nearest neighbours.
fn order_spatially(points: &mut [(Vec3, u32)], mut from: Vec3) {
    if points.len() <= 96 {
        for next in 0..points.len() {
            let distance = |k: usize| (points[k].0 - from).length_squared();
            let nearest =
                (next + 1..points.len()).fold(next, |best, k| if distance(k) < distance(best) { k } else { best });
            points.swap(next, nearest);
            from = points[next].0;
        }
        return;
    }
    let extent = crate::geometry::BoundingBox::around(points.iter().map(|point| point.0));
    let axis = (extent.high - extent.low).axes_by_size()[2];
    let sign = if from[axis] > extent.centre()[axis] { -1.0 } else { 1.0 };
    let middle = points.len() / 2;
    points.select_nth_unstable_by(middle, |a, b| (sign * a.0[axis]).total_cmp(&(sign * b.0[axis])).then(a.1.cmp(&b.1)));
    let (near, far) = points.split_at_mut(middle);
    order_spatially(near, from);
    order_spatially(far, near[middle - 1].0);
}
