//! Small scenes that mix what real files have: several kinds of part, copies, flaws, seams, names and number formats.

use std::f64::consts::TAU;
use std::fmt::Write;

use meshcog::{Format, Mesh, Options};
use nalgebra::Matrix3;

use crate::support::*;

/// True in one case of `cases`.
fn one_in(cases: u32, random: &mut Rng) -> bool {
    random.u32(..cases) == 0
}

pub fn mixed(seed: u64) -> (Mesh, Options) {
    let random = &mut Rng::with_seed(seed);
    let mut scene = Model::default();
    for _ in 0..random.u32(1..=3) {
        let part = flawed(part(random), random);
        scene = scene.joined(&with_copies(&part, random));
    }
    if one_in(2, random) {
        scene = scene.welded();
        scene.faces.retain(|face| !face.is_empty());
    }
    if one_in(4, random) {
        scene = scene.shuffled(random);
    }
    let mut mesh = read(Exporter::new(random).obj(&scene, random));
    if one_in(4, random) {
        mesh = read(written(&mesh, Format::Ply));
    }
    let mut options = Options::default().keep_order(one_in(3, random));
    if one_in(2, random) {
        let tolerance = [1e-2, 1e-3, 1e-4][random.usize(..3)];
        options = options.tolerance(tolerance).uv_error(1e-3).normal_error([0.2, 5.0][random.usize(..2)]);
    }
    (mesh, options)
}

fn part(random: &mut Rng) -> Model {
    match random.u32(..8) {
        0 | 1 => symmetric(GROUPS[random.usize(..21)].0, random.u32(2..4), true, random),
        2 => Model::lathe(random.u32(3..17), &[(0.0, 0.0), (0.7, 0.2), (1.0, 0.9), (0.4, 1.3), (0.0, 1.4)]),
        3 => prism(random.u32(3..15)),
        4 => Model::geodesic_sphere(random.u32(1..4)),
        5 => Model::sheet(5, 6, |i, j| Point::new(f64::from(i) / 4.0, f64::from(j * j) / 16.0, f64::from(i % 2))),
        6 => Model::torus(random.u32(40..200), random.u32(1..4)),
        _ => soup(random),
    }
}

fn prism(sides: u32) -> Model {
    let corner = |i: u32, j: u32| {
        let angle = TAU * f64::from(i) / f64::from(sides);
        Point::new(angle.cos(), f64::from(j), angle.sin())
    };
    let mut prism = Model::tube(sides, 2, false, corner);
    prism.faces.push((0..sides).map(|i| 2 * i).collect());
    prism.faces.push((0..sides).rev().map(|i| 2 * i + 1).collect());
    prism
}

/// Faces on random points: no manifold, and some with a repeated corner or no area.
fn soup(random: &mut Rng) -> Model {
    let points: Vec<Point> = (0..9).map(|_| Point::from_fn(|_, _| random.u8(..3).into())).collect();
    let faces = (0..12).map(|_| (0..random.u32(3..7)).map(|_| random.u32(..9)).collect()).collect();
    Model { points, faces }
}

fn flawed(mut part: Model, random: &mut Rng) -> Model {
    if one_in(2, random) {
        part.faces = part.faces.iter().flat_map(|face| cut_up(face, random)).collect();
    }
    if one_in(3, random) {
        part = part.noisy([1e-5, 1e-3][random.usize(..2)], random);
    }
    if one_in(4, random) {
        let face = random.usize(..part.faces.len());
        part.faces[face].reverse();
    }
    if one_in(4, random) {
        part.faces.remove(random.usize(..part.faces.len()));
    }
    if one_in(3, random) { part.posed(random) } else { part }
}

/// The triangles that clipping random corners off a polygon gives.
fn cut_up(face: &[u32], random: &mut Rng) -> Vec<Vec<u32>> {
    let mut rest = face.to_vec();
    let mut triangles = Vec::new();
    while rest.len() > 3 {
        let turn = random.usize(..rest.len());
        rest.rotate_left(turn);
        triangles.push(rest[..3].to_vec());
        rest.remove(1);
    }
    triangles.push(rest);
    triangles
}

fn with_copies(part: &Model, random: &mut Rng) -> Model {
    let mut all = part.clone();
    for copy in 1..=[0, 0, 1, 3, 5][random.usize(..5)] {
        let shift = Point::x() * f64::from(copy) * [1.0, 3.0][random.usize(..2)];
        all = all.joined(&match random.u32(..4) {
            0 => part.posed(random),
            1 => part.transformed(&mirror([1.0, 0.0, 0.0]), -shift),
            _ => part.transformed(&Matrix3::identity(), shift),
        });
    }
    all
}

/// The habits of a program that writes OBJ files.
struct Exporter {
    print: fn(f64) -> String,
    uv_style: u32,
    normal_style: u32,
    has_colours: bool,
    has_gaps: bool,
    /// A new name comes once in this many faces.
    faces_per_name: u32,
}

impl Exporter {
    fn new(random: &mut Rng) -> Self {
        let printers: [fn(f64) -> String; 6] = [
            |x| format!("{x:.3}"),
            |x| format!("{x:.6}"),
            |x| format!("{x:.5}"),
            |x| format!("{x:.4e}"),
            |x| format!("{:.8e}", x as f32),
            |x| format!("{}", x as f32),
        ];
        Self {
            print: printers[random.usize(..printers.len())],
            uv_style: random.u32(..6),
            normal_style: random.u32(..9),
            has_colours: one_in(4, random),
            has_gaps: one_in(5, random),
            faces_per_name: [2, 20, u32::MAX, u32::MAX][random.usize(..4)],
        }
    }

    fn line(&self, keyword: &str, numbers: &[f64]) -> String {
        let numbers: Vec<String> =
            numbers.iter().map(|&x| (self.print)(if x.abs() < 1e-9 { 0.0 } else { x })).collect();
        format!("{keyword} {}\n", numbers.join(" "))
    }

    fn obj(&self, model: &Model, random: &mut Rng) -> String {
        let mut text = String::new();
        for p in &model.points {
            let colour = [p.x.abs(), 0.5 * p.x.abs() + 0.1 * p.y, 0.25];
            text += &self.line("v", &[p.as_slice(), if self.has_colours { &colour } else { &[] }].concat());
        }
        let smooth = self.smooth_normals(model);
        for face in &model.faces {
            if one_in(self.faces_per_name, random) {
                let keyword = ["o part.", "g group", "usemtl paint", "s "][random.usize(..4)];
                writeln!(text, "{keyword}{}", random.u32(8..12)).unwrap();
            }
            let is_bare = self.has_gaps && one_in(4, random);
            let mut statement = "f".to_owned();
            for (place, &vertex) in face.iter().enumerate() {
                let uv = self.uv(model, face, place).filter(|_| !is_bare);
                let normal = self.normal(model, face, smooth[vertex as usize], random).filter(|_| !is_bare);
                text.extend(uv.as_ref().map(|uv| self.line("vt", uv)));
                text.extend(normal.map(|normal| self.line("vn", normal.as_slice())));
                // Negative indices count back from the face's last corner.
                let back = format!("-{}", face.len() - place);
                let cite = |is_present: bool| if is_present { &back[..] } else { "" };
                let corner = format!(" {}/{}/{}", vertex + 1, cite(uv.is_some()), cite(normal.is_some()));
                statement += corner.trim_end_matches('/');
            }
            writeln!(text, "{statement}").unwrap();
        }
        if one_in(4, random) {
            text += "v 1 2 3\nv 1 2 3\nv 2 2 4\nl 1 2 3\nl 3 1\np 2\np -1\n";
        }
        text
    }

    fn uv(&self, model: &Model, face: &[u32], place: usize) -> Option<Vec<f64>> {
        let p = model.points[face[place] as usize];
        let first = model.points[face[0] as usize];
        match self.uv_style {
            0 => Some(vec![0.1 * p.x, 0.1 * p.z + 0.05 * p.y]),
            1 => Some(vec![p.x.abs(), p.y, p.z]),
            // The whole texture on each face, and islands with seams between them.
            2 => Some(vec![(place & 1) as f64, (place >> 1) as f64]),
            3 => Some(vec![p.y + (2.0 * first.x).floor(), p.z.hypot(p.x)]),
            _ => None,
        }
    }

    fn normal(&self, model: &Model, face: &[u32], smooth: Point, random: &mut Rng) -> Option<Point> {
        let normal = match self.normal_style {
            0..4 => smooth,
            4 => area(model, face),
            5 if one_in(8, random) => return Some(-2.0 * smooth),
            5 => smooth + Point::from_fn(|_, _| 0.2 * random.f64()),
            _ => return None,
        };
        Some(normal.try_normalize(1e-9).unwrap_or_default())
    }

    /// Sums the normals of the faces around each vertex, weighted by angle, by area, by both or by neither.
    fn smooth_normals(&self, model: &Model) -> Vec<Point> {
        let mut sums = vec![Point::zeros(); model.points.len()];
        for face in &model.faces {
            let normal = area(model, face).try_normalize(1e-9).unwrap_or_default();
            for (place, &vertex) in face.iter().enumerate() {
                let edge = |ahead: usize| {
                    model.points[face[(place + ahead) % face.len()] as usize] - model.points[vertex as usize]
                };
                let (a, b) = (edge(1), edge(face.len() - 1));
                let by_angle = if self.normal_style & 1 == 0 { a.angle(&b) } else { 1.0 };
                let by_area = if self.normal_style & 2 == 0 { a.cross(&b).norm() } else { 1.0 };
                sums[vertex as usize] += normal * by_angle * by_area;
            }
        }
        sums
    }
}

fn area(model: &Model, face: &[u32]) -> Point {
    let corner = |k: usize| model.points[face[k % face.len()] as usize];
    (0..face.len()).map(|k| corner(k).cross(&corner(k + 1))).sum()
}
