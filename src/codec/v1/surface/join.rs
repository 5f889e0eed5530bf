//! Joins the surfaces of several streams along their borders.

use super::{RealPoint, Surface};
use crate::geometry::Vec3;
use crate::mesh::{Id, PointId, Shape, weld};

impl Surface {
    /// Only the first block has pieces. Border points at one position become one point.
    pub fn join(blocks: Vec<Self>) -> Self {
        let mut blocks = blocks.into_iter();
        let mut whole = blocks.next().unwrap_or_default();
        let blocks: Vec<Self> = blocks.collect();
        if blocks.is_empty() {
            return whole;
        }
        let (places, point_count) = whole.places_for(&blocks);

        let Shape { points, cells } = &mut whole.shape;
        let new_points = point_count - points.len();
        points.reserve_exact(new_points);
        let parts = || blocks.iter().map(|block| &block.shape).zip(&places);
        cells.reserve(
            parts().map(|(part, _)| part.cells.len()).sum(),
            parts().map(|(part, _)| part.cells.corner_count()).sum(),
        );
        let join_points = || {
            for (part, places) in parts() {
                for (place, &position) in places.iter().zip(part.points.iter()) {
                    if place.index() == points.len() {
                        points.push(position);
                    }
                }
            }
        };
        let join_cells = || parts().for_each(|(part, places)| cells.append(&part.cells, |point| places[point]));
        rayon::join(join_points, join_cells);

        for (block, places) in blocks.into_iter().zip(places) {
            let renumbered = |point: &RealPoint| RealPoint { coded: places[point.coded], ..*point };
            whole.real_points.extend(block.real_points.iter().map(renumbered));
            whole.real_cells.extend(block.real_cells.into_vec());
            whole.stored_points += block.stored_points;
            whole.ledger.positions += block.ledger.positions;
        }
        whole
    }

    fn border_positions(&self) -> impl Iterator<Item = Vec3> {
        self.border.iter().map(|&point| self.shape.points[point])
    }

    /// The number that each point of the later blocks gets, and how many points there then are.
    /// A point that an earlier block has takes that one's number, and the others close up.
    fn places_for(&self, blocks: &[Self]) -> (Vec<Vec<PointId>>, usize) {
        let borders: Vec<Vec3> =
            self.border_positions().chain(blocks.iter().flat_map(Self::border_positions)).collect();
        let (distinct, numbers) = weld::<usize>(&borders);
        let mut numbers = numbers.into_iter();
        let mut place_of_distinct = vec![PointId::NONE; distinct.len()];
        for (&point, number) in self.border.iter().zip(&mut numbers) {
            place_of_distinct[number] = point;
        }

        let mut count = self.shape.points.len();
        let mut all_places = Vec::new();
        for block in blocks {
            let mut border = block.border.iter().zip(&mut numbers).peekable();
            let place = |point: PointId| {
                let mut inner = PointId::NONE;
                let on_border = border.next_if(|&(&next, _)| next == point);
                let place = on_border.map_or(&mut inner, |(_, number)| &mut place_of_distinct[number]);
                if *place == PointId::NONE {
                    *place = PointId::new(count);
                    count += 1;
                }
                *place
            };
            all_places.push(block.shape.points.ids().map(place).collect());
        }
        (all_places, count)
    }
}
