//! Draws a surface with its lifts highlighted, their images tinted, and its axes and mirrors.

mod canvas;

use std::f64::consts::TAU;

use crate::codec::{PieceRecord, Surface};
use crate::error::Result;
use crate::geometry::{BoundingBox, Isometry, Mat3, Vec3};
use crate::mesh::{CellKind, NONE, Triangulator};
use crate::symmetry::PlacedGroup;
use canvas::{Canvas, Colour, HEIGHT, Paint, WIDTH};

const BACKGROUND: Colour = [1.0; 3];
const LIFT: Colour = [1.0, 0.56, 0.1];
const PLAIN: Colour = [0.78; 3];
/// Images of the first copy and of other copies: turned, turned further, and mirrored.
const IMAGES: [[Colour; 3]; 2] = [
    [[0.36, 0.6, 0.9], [0.5, 0.7, 0.94], [0.68, 0.82, 0.97]],
    [[0.36, 0.72, 0.58], [0.5, 0.8, 0.67], [0.68, 0.89, 0.79]],
];
const AXIS: Colour = [0.8, 0.12, 0.2];
const MIRROR: Colour = [0.5, 0.3, 0.75];

/// More axes, mirrors or marked parts than these would hide the mesh.
const MOST_AXES: usize = 7;
const MOST_MIRRORS: usize = 9;
const MOST_MARKED_PARTS: usize = 6;
/// Edges are drawn on meshes of up to this many cells.
const MOST_OUTLINED_CELLS: usize = 12_000;

/// Whether a cell is one that the file stores for a piece, and its colour.
fn colour_of(surface: &Surface, cell: usize) -> (bool, Colour) {
    let pose = surface.pose(cell);
    if pose.class == NONE {
        return (false, PLAIN);
    }
    let [element, placement] = [pose.element, pose.placement].map(|index| surface.matrices[index as usize]);
    let lift = surface.pose(pose.class as usize);
    let first_copy = pose.placement == lift.placement;
    if first_copy && pose.element == lift.element {
        return (true, LIFT);
    }
    let tint = if (element * placement).determinant() < 0.0 {
        2
    } else {
        (pose.element - lift.element).count_ones() as usize % 2
    };
    (false, IMAGES[usize::from(!first_copy)][tint])
}

/// Segments and discs that show a group.
#[derive(Default)]
struct Marks {
    axes: Vec<[Vec3; 2]>,
    /// The centre and the rim of each.
    mirrors: Vec<(Vec3, Vec<Vec3>)>,
}

impl Marks {
    fn add(&mut self, piece: &PieceRecord, points: &[Vec3]) {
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
            let lifts = Vec3::mean(piece.lift_positions.iter().copied()) - centre;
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

/// The direction to look from: a corner above the mesh, or below it, that shows the most of its lifts.
fn viewpoint(surface: &Surface, extent: &BoundingBox) -> Mat3 {
    let size = extent.high - extent.low;
    // A flat mesh is seen mostly from its broad side.
    let [thin, middle, _] = size.axes_by_size();
    let base =
        Vec3([0.52, 0.45, 0.73]) + Vec3::unit_axis(thin) * if size[thin] < 0.3 * size[middle] { 0.5 } else { 0.0 };
    let lifts = (0..surface.shape.cells.len()).filter(|&cell| colour_of(surface, cell).0);
    let lifts: Vec<(Vec3, Vec3)> = lifts
        .map(|cell| (Vec3::polygon_area(surface.shape.corner_positions(cell)), surface.shape.centre(cell)))
        .collect();
    let worth = |&eye: &Vec3| {
        let is_near = |centre: Vec3| 1.0 + (centre - extent.centre()).dot(eye) / extent.diagonal();
        let shown: f64 = lifts.iter().map(|&(area, centre)| area.dot(eye).max(0.0) * is_near(centre)).sum();
        shown * if eye[1] < 0.0 { 0.5 } else { 1.0 } * if eye[2] < 0.0 { 0.7 } else { 1.0 }
    };
    let corner = |k: usize| {
        Vec3(std::array::from_fn(|axis| if k >> axis & 1 == 0 { base[axis] } else { -base[axis] }))
            .unit()
            .unwrap_or_default()
    };
    let eye = (0..8).rev().map(corner).max_by(|a, b| worth(a).total_cmp(&worth(b))).unwrap_or_default();
    Mat3::frame(eye, Vec3::unit_axis(1).cross(eye)).transposed()
}

pub fn draw(surface: &Surface) -> Result<Vec<u8>> {
    let (shape, mut marks) = (&surface.shape, Marks::default());
    let mut pieces: Vec<&PieceRecord> =
        surface.pieces.iter().filter(|piece| piece.symmetry.group.order() > 1).collect();
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.points));
    for piece in pieces.iter().take(MOST_MARKED_PARTS).filter(|piece| 4 * piece.points >= pieces[0].points) {
        let maps = piece.symmetry.isometries();
        let images = maps
            .iter()
            .step_by(maps.len() / 256 + 1)
            .flat_map(|map| piece.lift_positions.iter().map(|&lift| map.apply(lift)));
        marks.add(piece, &images.filter(|point| point.is_finite()).collect::<Vec<_>>());
    }

    let extent = shape.bounding_box();
    let view = Isometry { linear: viewpoint(surface, &extent), from: extent.centre(), to: Vec3::ZERO };
    let everything =
        shape.points.iter().chain(marks.axes.iter().flatten()).chain(marks.mirrors.iter().flat_map(|(_, rim)| rim));
    let seen = BoundingBox::around(everything.map(|&point| view.apply(point)));
    let size = (seen.high - seen.low).map(|x| x.max(1e-300));
    let scale = 0.92 * (WIDTH as f64 / size[0]).min(HEIGHT as f64 / size[1]);
    let project = |point: Vec3| {
        let [x, y, depth] = ((view.apply(point) - seen.centre()) * scale).0;
        Vec3([WIDTH as f64 / 2.0 + x, HEIGHT as f64 / 2.0 - y, depth])
    };
    let screen: Vec<Vec3> = shape.points.iter().map(|&point| project(point)).collect();

    let (mut canvas, mut triangulator) = (Canvas::new(BACKGROUND), Triangulator::default());
    let light = Vec3([-0.35, 0.55, 0.76]);
    for (cell, points) in shape.cells.iter().enumerate() {
        let (colour, at) = (colour_of(surface, cell).1, |k: u32| screen[points[k as usize] as usize]);
        let shaded = |shade: f64| Paint { colour: colour.map(|channel| channel * shade as f32), opacity: 1.0 };
        match shape.cells.kinds[cell] {
            CellKind::Face => {
                let normal =
                    (view.linear * Vec3::polygon_area(shape.corner_positions(cell))).unit().unwrap_or_default();
                let lit = (normal * normal[2].signum()).dot(light).max(0.0);
                let paint = shaded(0.45 + 0.42 * lit + 0.15 * normal[2].abs());
                triangulator
                    .triangles(points, &shape.points)
                    .iter()
                    .for_each(|triangle| canvas.triangle(triangle.map(at), paint));
            }
            CellKind::Line => {
                (1..points.len() as u32).for_each(|end| canvas.line(at(end - 1), at(end), 2.0, shaded(0.8)))
            }
            CellKind::Point => {
                let width = (400.0 / (shape.points.len() as f64).sqrt()).clamp(1.5, 9.0);
                (0..points.len() as u32).for_each(|k| canvas.line(at(k), at(k), width, shaded(0.85)));
            }
        }
    }
    for face in shape.cells.of_kind(CellKind::Face).filter(|_| shape.cells.len() <= MOST_OUTLINED_CELLS) {
        for ends in shape
            .cells
            .edges(face)
            .map(|ends| <[usize; 2]>::from(ends).map(|corner| screen[shape.cells.items[corner] as usize]))
        {
            canvas.line(ends[0], ends[1], 0.7, Paint { colour: [0.05, 0.1, 0.2], opacity: 0.16 });
        }
    }
    for [from, to] in &marks.axes {
        canvas.line(project(*from), project(*to), 2.5, Paint { colour: AXIS, opacity: 1.0 });
    }
    let veil = Paint { colour: MIRROR, opacity: 0.14 / marks.mirrors.len().max(1) as f32 };
    for (centre, arc) in marks.mirrors.iter().flat_map(|(centre, rim)| rim.windows(2).map(move |arc| (centre, arc))) {
        canvas.triangle([*centre, arc[0], arc[1]].map(project), veil);
        canvas.line(project(arc[0]), project(arc[1]), 1.2, Paint { colour: MIRROR, opacity: 1.0 });
    }
    canvas.png()
}
