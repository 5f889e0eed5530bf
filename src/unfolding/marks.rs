//! The axes and mirrors that show a group without hiding the mesh.

use crate::complex::Piece;
use crate::complex::summary::PlacedGroup;
use crate::geometry::{BoundingBox, Vec3};

/// More axes, mirrors or marked parts than these would hide the mesh.
const MOST_AXES: usize = 7;
const MOST_MIRRORS: usize = 9;
const MOST_MARKED_PARTS: usize = 6;

/// A mirror, as a disc that is a little larger than its part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mirror {
    /// The middle of the disc.
    pub centre: [f64; 3],
    /// A unit vector across it.
    pub normal: [f64; 3],
    /// Its radius.
    pub radius: f64,
}

/// Segments and discs that show a group.
#[derive(Debug, Default)]
pub struct Marks {
    pub axes: Vec<[[f64; 3]; 2]>,
    pub mirrors: Vec<Mirror>,
}

impl Marks {
    /// The marks of the largest pieces that have a group.
    pub fn of(pieces: &[Piece]) -> Self {
        let mut marks = Self::default();
        let mut pieces: Vec<&Piece> = pieces.iter().filter(|piece| piece.symmetry.group.order() > 1).collect();
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.point_count()));
        for piece in
            pieces.iter().take(MOST_MARKED_PARTS).filter(|piece| 4 * piece.point_count() >= pieces[0].point_count())
        {
            let maps = piece.symmetry.isometries();
            let images = maps
                .iter()
                .step_by(maps.len() / 256 + 1)
                .flat_map(|map| piece.positions.iter().map(|&lift| map.apply(lift)));
            marks.add(piece, &images.filter(|point| point.is_finite()).collect::<Vec<_>>());
        }
        marks
    }

    fn add(&mut self, piece: &Piece, points: &[Vec3]) {
        let (group, middle) = (PlacedGroup::new(&piece.symmetry), BoundingBox::around(points.iter().copied()).centre());
        let centre = Vec3::mean(piece.symmetry.isometries().iter().map(|map| map.apply(middle)));
        let reach =
            |distance: &dyn Fn(Vec3) -> f64| points.iter().map(|&point| distance(point - centre)).fold(0.0, f64::max);
        let radius = reach(&Vec3::length);
        let top_order = group.axes.first().map_or(0, |axis| axis.order);
        for axis in
            group.axes.iter().filter(|axis| group.axes.len() <= MOST_AXES || axis.order == top_order).take(MOST_AXES)
        {
            let half = Vec3(axis.direction) * (reach(&|offset| offset.dot(Vec3(axis.direction)).abs()) + 0.25 * radius);
            self.axes.push([(centre - half).0, (centre + half).0]);
        }
        // Of many mirrors, draw those that bound the lifts.
        let mut normals: Vec<Vec3> = group.mirrors.into_iter().map(Vec3).collect();
        if normals.len() > MOST_MIRRORS {
            let lifts = Vec3::mean(piece.positions.iter().copied()) - centre;
            normals.sort_by(|a, b| a.dot(lifts).abs().total_cmp(&b.dot(lifts).abs()));
            normals.truncate(3);
        }
        for normal in normals {
            let radius = 1.08 * reach(&|offset| offset.across(normal).length());
            self.mirrors.push(Mirror { centre: centre.0, normal: normal.0, radius });
        }
    }
}
