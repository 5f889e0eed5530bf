//! The division of a mesh among surface streams.

use rayon::prelude::*;

use super::piece::Chooser;
use super::seeds::plain_seeds;
use crate::codec::v1::surface::{BlockPlan, BlockSize, Precision, Source};
use crate::geometry::Vec3;
use crate::mesh::{ById, CellId, Lists, NONE, PointId, Shape, weld};
use crate::symmetry::{Plan, sample};

/// A plain remainder of this many cells is halved, and a larger one cut into slabs, which are coded in parallel.
const LEAST_SPLIT_CELLS: usize = 80_000;
const SLAB_CELLS: usize = 200_000;
const MOST_SLABS: usize = 32;
/// How many cells of each slab are sampled to place the walls.
const SAMPLES_PER_SLAB: usize = 256;

/// After this many tries to move the walls off points that fall together, there is just one stream.
const MOST_WALL_MOVES: usize = 6;

/// The first stream gets all the pieces.
pub fn lay_out<'a>(shape: &'a Shape, plan: &'a Plan, precision: Precision) -> (Source<'a>, Vec<BlockPlan<'a>>) {
    let taken = plan.taken(shape.cells.len());
    let plain: Vec<CellId> = shape.cells.ids().filter(|&cell| !taken[cell]).collect();
    let mut slabs = slabs(shape, plain);
    let mut source = source(shape, plan, &slabs);
    for attempt in 0.. {
        let Some(is_crowded) = crowded_border(&source, precision) else { break };
        let must_move = |cell: &mut CellId| {
            attempt == MOST_WALL_MOVES || shape.cells.get(*cell).iter().any(|&point| is_crowded[point])
        };
        let moved: Vec<CellId> = slabs[1..].iter_mut().flat_map(|slab| slab.extract_if(.., must_move)).collect();
        slabs[0].extend(moved);
        slabs[0].sort_unstable();
        slabs.retain(|slab| !slab.is_empty());
        source = self::source(shape, plan, &slabs);
    }

    let block = |plain: Vec<CellId>| BlockPlan {
        pieces: Vec::new(),
        size: size_with(BlockSize::default(), shape, plain.iter().copied()),
        plain,
    };
    let mut blocks: Vec<BlockPlan> = slabs.into_iter().map(block).collect();
    for found in &plan.pieces {
        blocks[0].size = size_with(blocks[0].size, shape, found.cover.cells());
        blocks[0].pieces.push(Box::new(Chooser { found, shape, precision }));
    }
    (source, blocks)
}

/// Which points on a border between streams are stored at the same position as another, if any are. Streams are joined
/// by position, so a decoder would take one for the other.
fn crowded_border(source: &Source, precision: Precision) -> Option<ById<PointId, bool>> {
    let border: Vec<PointId> = source.shape.points.ids().filter(|&point| source.is_on_border[point]).collect();
    let stored: Vec<Vec3> = border.iter().map(|&point| precision.on_grid(source.shape.points[point])).collect();
    let (places, place_of) = weld::<u32>(&stored);
    (places.len() < border.len()).then(|| {
        let mut is_crowded = ById::filled(source.shape.points.len(), false);
        for together in Lists::<u32>::by_class(places.len(), &place_of).iter().filter(|together| together.len() > 1) {
            together.iter().for_each(|&own| is_crowded[border[own as usize]] = true);
        }
        is_crowded
    })
}

fn size_with(size: BlockSize, shape: &Shape, cells: impl Iterator<Item = CellId>) -> BlockSize {
    cells.fold(size, |size, cell| BlockSize {
        cells: size.cells + 1,
        corners: size.corners + shape.cells.corners(cell).len(),
    })
}

/// Finds the points that several placements or streams have.
fn source<'a>(shape: &'a Shape, plan: &Plan, slabs: &[Vec<CellId>]) -> Source<'a> {
    let count = shape.points.len();
    let mut is_shared = ById::filled(count, false);
    let mut is_on_border = ById::filled(count, false);
    let mut last_block = vec![NONE; count];
    for cover in plan.pieces.iter().map(|found| &found.cover) {
        let prototype: Vec<PointId> = cover.points().collect();
        for instance in &cover.instances {
            for point in prototype.iter().map(|&point| instance.points[point]) {
                is_shared[point] |= last_block[point] != NONE;
                last_block[point] = 0;
            }
        }
    }
    if slabs.len() > 1 {
        for (number, slab) in (0..).zip(slabs) {
            for &point in slab.iter().flat_map(|&cell| shape.cells.get(cell)) {
                if ![NONE, number].contains(&last_block[point]) {
                    is_shared[point] = true;
                    is_on_border[point] = true;
                }
                last_block[point] = number;
            }
        }
    }
    Source { shape, is_shared, is_on_border, plain_seeds }
}

/// Cuts cells into an even number of equal slabs across their longest extent.
fn slabs(shape: &Shape, cells: Vec<CellId>) -> Vec<Vec<CellId>> {
    if cells.len() < LEAST_SPLIT_CELLS {
        return vec![cells];
    }
    let count = (cells.len() / SLAB_CELLS / 2 * 2).clamp(2, MOST_SLABS);
    let extent = shape.bounding_box();
    let axis = (extent.high - extent.low).axes_by_size()[2];
    let coordinates: Vec<f64> = shape.points.iter().map(|point| point[axis]).collect();
    let place = |cell: CellId| shape.cells.get(cell).iter().map(|&point| coordinates[point]).fold(f64::MIN, f64::max);
    let mut places: Vec<f64> = sample(cells.len(), SAMPLES_PER_SLAB * count).map(|k| place(cells[k])).collect();
    places.sort_by(f64::total_cmp);
    let walls: Vec<f64> = places.iter().step_by(SAMPLES_PER_SLAB).skip(1).copied().collect();
    let slab_at = |place: f64| walls.iter().filter(|&&wall| wall <= place).count() as u8;
    let slab_of: Vec<u8> = cells.par_iter().map(|&cell| slab_at(place(cell))).collect();
    let mut slabs = vec![Vec::new(); count];
    cells.into_iter().zip(slab_of).for_each(|(cell, slab)| slabs[usize::from(slab)].push(cell));
    slabs
}
