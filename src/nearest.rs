//! Finding points by position.
//!
//! Most queries ask what lies within a tolerance far smaller than the spacing of the points. A hashed
//! grid answers those from one or two buckets. A k-d tree, built on first use, answers the rest.

use std::sync::OnceLock;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::geometry::{BoundingBox, Mat3, Vec3};
use crate::mesh::{Id, PointId};

/// A fuller bucket is left to the tree, so that clusters cannot make a search quadratic.
const FULLEST_BUCKET: usize = 64;

/// Coordinates for the tree. Their squares are finite, and they are turned, because the tree is slow where
/// many points share one.
fn for_tree(point: Vec3) -> [f64; 3] {
    let tame = point.map(|x| if x.is_nan() { 0.0 } else { x.clamp(-1e150, 1e150) });
    (Mat3::from_quaternion([7.0, 2.0, 3.0, 1.0]) * tame).0
}

/// A fixed set of points that answers which of them lie near a position.
pub struct Nearest<'a> {
    points: &'a [Vec3],
    origin: Vec3,
    cells_per_unit: f64,
    /// The points of each bucket, each after the whole hash of its cell, and where each bucket starts.
    sorted: Vec<(u32, PointId)>,
    starts: Vec<u32>,
    tree: OnceLock<Option<ImmutableKdTree<f64, 3>>>,
}

impl<'a> Nearest<'a> {
    pub fn new(points: &'a [Vec3]) -> Self {
        // About one point of a surface falls in a cell. Curves and clusters need finer cells.
        let extent = BoundingBox::around(points.iter().copied());
        let coarsest = (points.len() as f64).sqrt() / extent.diagonal().max(f64::MIN_POSITIVE);
        let mut index = Self::with_cells(points, extent.low, coarsest);
        for refinement in [8.0, 64.0] {
            let sizes = index.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
            if 8 * sizes.filter(|&size| size > FULLEST_BUCKET).sum::<usize>() > points.len() {
                index = Self::with_cells(points, extent.low, refinement * coarsest);
            }
        }
        index
    }

    fn with_cells(points: &'a [Vec3], low: Vec3, cells_per_unit: f64) -> Self {
        // The odd offset keeps round coordinates off the walls.
        let origin = low - Vec3([2.381_966; 3]) * (1.0 / cells_per_unit);
        let (sorted, starts) = (vec![(0, PointId(0)); points.len()], vec![0; points.len().next_power_of_two() + 2]);
        let mut index = Self { points, origin, cells_per_unit, sorted, starts, tree: OnceLock::new() };
        let buckets: Vec<(usize, u32)> = points.iter().map(|&point| index.bucket(index.cell(point, 0.0))).collect();
        buckets.iter().for_each(|&(bucket, _)| index.starts[bucket + 2] += 1);
        (2..index.starts.len()).for_each(|bucket| index.starts[bucket] += index.starts[bucket - 1]);
        for (point, (bucket, tag)) in PointId::first(points.len()).zip(buckets) {
            let end = &mut index.starts[bucket + 1];
            index.sorted[*end as usize] = (tag, point);
            *end += 1;
        }
        index
    }

    #[inline]
    fn cell(&self, position: Vec3, shift: f64) -> [u32; 3] {
        (position - self.origin).0.map(|x| ((x + shift) * self.cells_per_unit) as u32)
    }

    /// Cells of one small block get neighbouring buckets, which keeps nearby queries in cache.
    #[inline]
    fn bucket(&self, [x, y, z]: [u32; 3]) -> (usize, u32) {
        let block = (x >> 2).wrapping_mul(0x9E37_79B1)
            ^ (y >> 2).wrapping_mul(0x85EB_CA6B)
            ^ (z >> 2).wrapping_mul(0xC2B2_AE35);
        let tag = (block ^ block >> 15).wrapping_add((x & 3) | (y & 3) << 2 | (z & 3) << 4);
        (tag as usize & (self.starts.len() - 3), tag)
    }

    fn tree(&self) -> Option<&ImmutableKdTree<f64, 3>> {
        let build = || {
            ImmutableKdTree::new_from_slice(&self.points.iter().map(|&point| for_tree(point)).collect::<Vec<_>>()).ok()
        };
        self.tree.get_or_init(|| (!self.points.is_empty()).then(build)?).as_ref()
    }

    /// The nearest point, if it is within `radius`.
    #[inline]
    pub fn nearest(&self, position: Vec3, radius: f64) -> Option<PointId> {
        let from_tree = || {
            let found = self.tree()?.query(&for_tree(position)).nearest_one::<SquaredEuclidean<f64>>().execute();
            (found.distance <= radius * radius).then_some(PointId(found.item))
        };
        // What the position's own cell holds usually rules out all the others.
        let (home, mut best) = (self.cell(position, 0.0), (radius * radius, None));
        if !self.search(home, position, &mut best) {
            return from_tree();
        }
        let reach = best.0.sqrt();
        if reach * self.cells_per_unit > 1.5 {
            return from_tree();
        }
        let (low, high) = (self.cell(position, -reach), self.cell(position, reach));
        for z in low[2]..high[2].saturating_add(1) {
            for y in low[1]..high[1].saturating_add(1) {
                for x in low[0]..high[0].saturating_add(1) {
                    if (x, y, z) != home.into() && !self.search([x, y, z], position, &mut best) {
                        return from_tree();
                    }
                }
            }
        }
        best.1
    }

    /// Improves `best`, a squared distance and a point, from one cell. Fails if that is too full.
    #[inline(always)]
    fn search(&self, cell: [u32; 3], position: Vec3, best: &mut (f64, Option<PointId>)) -> bool {
        let (bucket, tag) = self.bucket(cell);
        let entries = &self.sorted[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        for &(_, point) in entries.iter().take(FULLEST_BUCKET).filter(|entry| entry.0 == tag) {
            let distance = (self.points[point] - position).length_squared();
            *best = if distance <= best.0 { (distance, Some(point)) } else { *best };
        }
        entries.len() <= FULLEST_BUCKET
    }

    /// The nearest `most` points within `radius`, nearest first.
    pub fn within(&self, position: Vec3, radius: f64, most: usize) -> Vec<PointId> {
        let (Some(tree), Ok(most)) = (self.tree(), most.min(self.points.len()).try_into()) else { return Vec::new() };
        let position = for_tree(position);
        // Turning rounds, so the radius allows for that.
        let radius = radius + 8.0 * f64::EPSILON * Vec3(position).largest_component();
        let query = tree.query(&position).nearest_n::<SquaredEuclidean<f64>>(most);
        let mut found = query.within((radius * radius).clamp(f64::MIN_POSITIVE, f64::MAX)).execute();
        found.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.item.cmp(&b.item)));
        found.iter().map(|near| PointId(near.item)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_point_of_a_flat_wall() {
        let wall: Vec<Vec3> = (0..5000).map(|i| Vec3([f64::from(i % 2), 3.0, f64::from(i / 2)])).collect();
        let index = Nearest::new(&wall);
        for (i, &point) in (0..).map(PointId).zip(&wall) {
            assert_eq!([0.1, 1e3].map(|radius| index.nearest(point, radius)), [Some(i); 2]);
            assert_eq!(index.within(point, 0.0, 8), [i]);
        }
        let mut near = index.within(wall[10], 1.0, 8);
        near[1..].sort_unstable();
        assert_eq!(near, [10, 8, 11, 12].map(PointId));
        assert_eq!(index.nearest(Vec3([0.5, 3.0, 0.5]), 0.1), None);
    }

    #[test]
    fn the_grid_agrees_with_the_tree() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut point = || Vec3([random.f64(), random.f64(), 0.02 * random.f64()]);
        let points: Vec<Vec3> = (0..2000).map(|_| point()).collect();
        let index = Nearest::new(&points);
        for query in (0..2000).map(|_| point()) {
            assert_eq!(index.nearest(query, 0.015), index.within(query, 0.015, 1).pop());
        }
    }
}
