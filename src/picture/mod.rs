//! Draws a surface with its lifts highlighted, their images tinted, and its axes and mirrors.

mod camera;
mod canvas;
mod marks;

use rayon::prelude::*;

use crate::error::Result;
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{CellId, CellKind, Shape, Triangulator};
use crate::unfolding::{Pose, Role, Unfolding};
use camera::Camera;
use canvas::{Canvas, Colour, Paint};
use marks::Marks;

/// The pixels of the picture, and of the trial views that choose its viewpoint.
const SIZE: [usize; 2] = [1000, 800];
const TRIAL_SIZE: [usize; 2] = [200, 160];

const BACKGROUND: Colour = [1.0; 3];
const LIFT: Colour = [1.0, 0.56, 0.1];
const PLAIN: Colour = [0.78; 3];
/// Images of the first copy and of other copies: turned, turned further, and mirrored.
const IMAGES: [[Colour; 3]; 2] = [
    [[0.36, 0.6, 0.9], [0.5, 0.7, 0.94], [0.68, 0.82, 0.97]],
    [[0.36, 0.72, 0.58], [0.5, 0.8, 0.67], [0.68, 0.89, 0.79]],
];

/// Edges are drawn on meshes of up to this many cells.
const MOST_OUTLINED_CELLS: usize = 12_000;

fn colour_of(pose: &Pose) -> Colour {
    let tint = if pose.is_mirrored() { 2 } else { pose.element_number.count_ones() as usize % 2 };
    match pose.role {
        Role::Plain => PLAIN,
        Role::Lift => LIFT,
        Role::Image => IMAGES[0][tint],
        Role::Copy => IMAGES[1][tint],
    }
}

/// The direction to look from: the corner that shows the most of the lifts, with the top and the front preferred.
fn viewpoint(unfolding: &Unfolding, extent: &BoundingBox) -> Vec3 {
    let size = extent.high - extent.low;
    // A flat mesh is seen mostly from its broad side.
    let [thin, middle, _] = size.axes_by_size();
    let base =
        Vec3([0.52, 0.45, 0.73]) + Vec3::unit_axis(thin) * if size[thin] < 0.3 * size[middle] { 0.5 } else { 0.0 };
    // Drawing tells what is hidden, which winding cannot: many meshes are open or inside out.
    let trial = |corner: usize| {
        let eye = Vec3(std::array::from_fn(|axis| if corner >> axis & 1 == 0 { base[axis] } else { -base[axis] }));
        let (eye, mut canvas) = (eye.unit().unwrap_or_default(), Canvas::new(TRIAL_SIZE, [0.0; 3]));
        let camera = Camera::new(eye, extent.centre(), unfolding.shape.points.iter(), &canvas);
        draw_cells(&mut canvas, &camera, &unfolding.shape, |cell| {
            [f32::from(unfolding.pose_of(cell).role == Role::Lift); 3]
        });
        (canvas.redness() * if eye[1] < 0.0 { 0.4 } else { 1.0 } * if eye[2] < 0.0 { 0.7 } else { 1.0 }, eye)
    };
    let trials: Vec<(f32, Vec3)> = (0..8).into_par_iter().map(trial).collect();
    trials.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(base, |(_, eye)| eye)
}

fn draw_cells(canvas: &mut Canvas, camera: &Camera, shape: &Shape, colour: impl Fn(CellId) -> Colour) {
    let (mut triangulator, light) = (Triangulator::default(), Vec3([-0.35, 0.55, 0.76]));
    for (cell, points) in shape.cells.ids().zip(shape.cells.iter()) {
        let (colour, at) = (colour(cell), |k: u32| camera.project(shape.points[points[k as usize]]));
        let shaded = |shade: f64| Paint { colour: colour.map(|channel| channel * shade as f32), opacity: 1.0 };
        match shape.cells.kinds[cell] {
            CellKind::Face => {
                let normal = camera.turn(Vec3::polygon_area(shape.corner_positions(cell))).unit().unwrap_or_default();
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
}

pub fn draw(unfolding: &Unfolding) -> Result<Vec<u8>> {
    let (shape, marks, mut canvas) = (&unfolding.shape, Marks::of(unfolding), Canvas::new(SIZE, BACKGROUND));
    let extent = shape.bounding_box();
    let camera =
        Camera::new(viewpoint(unfolding, &extent), extent.centre(), shape.points.iter().chain(marks.points()), &canvas);
    draw_cells(&mut canvas, &camera, shape, |cell| colour_of(unfolding.pose_of(cell)));
    let outlined = shape.cells.of_kind(CellKind::Face).filter(|_| shape.cells.len() <= MOST_OUTLINED_CELLS);
    for (from, to) in outlined.flat_map(|face| shape.cells.edges(face)) {
        let [from, to] = [from, to].map(|corner| camera.project(shape.points[shape.cells.at(corner)]));
        canvas.line(from, to, 0.7, Paint { colour: [0.05, 0.1, 0.2], opacity: 0.16 });
    }
    marks.draw(&mut canvas, &camera);
    canvas.png()
}
