//! The axes and mirrors in a picture.

use std::f64::consts::TAU;

use super::camera::Camera;
use super::canvas::{Canvas, Colour, Paint};
use crate::codec::Surface;
use crate::complex::Piece;
use crate::complex::summary::PlacedGroup;
use crate::geometry::{BoundingBox, Mat3, Vec3};

const AXIS: Colour = [0.8, 0.12, 0.2];
const MIRROR: Colour = [0.5, 0.3, 0.75];

/// More axes, mirrors or marked parts than these would hide the mesh.
const MOST_AXES: usize = 7;
const MOST_MIRRORS: usize = 9;
const MOST_MARKED_PARTS: usize = 6;

/// Segments and discs that show a group.
#[derive(Default)]
pub struct Marks {
    axes: Vec<[Vec3; 2]>,
    /// The centre and the rim of each.
    mirrors: Vec<(Vec3, Vec<Vec3>)>,
}

impl Marks {
    /// The marks of the largest pieces that have a group.
    pub fn of(surface: &Surface) -> Self {
        let mut marks = Self::default();
        let mut pieces: Vec<&Piece> = surface.pieces.iter().filter(|piece| piece.symmetry.group.order() > 1).collect();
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

    /// The points that must be in the picture for the marks to be.
    pub fn points(&self) -> impl Iterator<Item = &Vec3> {
        self.axes.iter().flatten().chain(self.mirrors.iter().flat_map(|(_, rim)| rim))
    }

    pub fn draw(&self, canvas: &mut Canvas, camera: &Camera) {
        for ends in &self.axes {
            let [from, to] = ends.map(|end| camera.project(end));
            canvas.line(from, to, 2.5, Paint { colour: AXIS, opacity: 1.0 });
        }
        let veil = Paint { colour: MIRROR, opacity: 0.14 / self.mirrors.len().max(1) as f32 };
        for (centre, arc) in self.mirrors.iter().flat_map(|(centre, rim)| rim.windows(2).map(move |arc| (centre, arc)))
        {
            let sector = [*centre, arc[0], arc[1]].map(|corner| camera.project(corner));
            canvas.triangle(sector, veil);
            canvas.line(sector[1], sector[2], 1.2, Paint { colour: MIRROR, opacity: 1.0 });
        }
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
            self.axes.push([centre - half, centre + half]);
        }
        // Of many mirrors, draw those that bound the lifts.
        let mut normals: Vec<Vec3> = group.mirrors.into_iter().map(Vec3).collect();
        if normals.len() > MOST_MIRRORS {
            let lifts = Vec3::mean(piece.positions.iter().copied()) - centre;
            normals.sort_by(|a, b| a.dot(lifts).abs().total_cmp(&b.dot(lifts).abs()));
            normals.truncate(3);
        }
        for normal in normals {
            let (frame, radius) =
                (Mat3::frame(normal, normal.perpendicular()), 1.08 * reach(&|offset| offset.across(normal).length()));
            let rim = |k: u32| {
                centre
                    + frame
                        * Vec3([libm::cos(TAU * f64::from(k) / 96.0), libm::sin(TAU * f64::from(k) / 96.0), 0.0])
                        * radius
            };
            self.mirrors.push((centre, (0..=96).map(rim).collect()));
        }
    }
}
