//! Finding points by position.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::geometry::Vec3;

/// A fixed set of points that answers which of them lie near a position.
pub struct Nearest {
    tree: Option<ImmutableKdTree<f64, 3>>,
}

/// Coordinates whose squares are finite, which the tree needs.
fn tame(point: Vec3) -> [f64; 3] {
    point.0.map(|x| if x.is_nan() { 0.0 } else { x.clamp(-1e150, 1e150) })
}

impl Nearest {
    pub fn new(points: &[Vec3]) -> Self {
        let coordinates: Vec<[f64; 3]> = points.iter().map(|&point| tame(point)).collect();
        Self { tree: (!points.is_empty()).then(|| ImmutableKdTree::new_from_slice(&coordinates).ok()).flatten() }
    }

    /// The nearest point, if it is within `radius`.
    #[inline]
    pub fn nearest(&self, position: Vec3, radius: f64) -> Option<u32> {
        let found = self.tree.as_ref()?.query(&tame(position)).nearest_one::<SquaredEuclidean<f64>>().execute();
        (found.distance <= radius * radius).then_some(found.item)
    }

    /// The nearest `most` points within `radius`, nearest first.
    pub fn within(&self, position: Vec3, radius: f64, most: usize) -> Vec<u32> {
        let Some((tree, most)) =
            self.tree.as_ref().and_then(|tree| Some((tree, most.min(tree.size()).try_into().ok()?)))
        else {
            return Vec::new();
        };
        let position = tame(position);
        let query = tree.query(&position).nearest_n::<SquaredEuclidean<f64>>(most);
        let mut found = query.within((radius * radius).clamp(f64::MIN_POSITIVE, f64::MAX)).execute();
        found.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.item.cmp(&b.item)));
        found.iter().map(|near| near.item).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_point_of_a_flat_wall() {
        let wall: Vec<Vec3> = (0..5000).map(|i| Vec3([f64::from(i % 2), 3.0, f64::from(i / 2)])).collect();
        let index = Nearest::new(&wall);
        for (i, &point) in (0..).zip(&wall) {
            assert_eq!(index.nearest(point, 0.1), Some(i));
            assert_eq!(index.within(point, 0.0, 8), [i]);
        }
        assert_eq!(index.within(wall[10], 1.0, 8), [10, 8, 11, 12]);
        assert_eq!(index.nearest(Vec3([0.5, 3.0, 0.5]), 0.1), None);
    }
}
