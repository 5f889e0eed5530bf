//! Generated models, for the assets, the tests and the benchmarks.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use fastrand::Rng;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

pub type Point = Vector3<f64>;

#[derive(Clone, Default)]
pub struct Model {
    pub points: Vec<Point>,
    pub faces: Vec<Vec<u32>>,
}

impl Model {
    /// Quads over `columns` by `rows` points. The columns close up into a ring, and so may the rows.
    pub fn tube(columns: u32, rows: u32, closed: bool, point: impl Fn(u32, u32) -> Point) -> Self {
        let at = |i: u32, j: u32| i % columns * rows + j % rows;
        let quad = |i, j| vec![at(i, j), at(i, j + 1), at(i + 1, j + 1), at(i + 1, j)];
        Self {
            points: (0..columns * rows).map(|k| point(k / rows, k % rows)).collect(),
            faces: (0..columns)
                .flat_map(|i| (0..rows - u32::from(!closed)).map(move |j| (i, j)))
                .map(|(i, j)| quad(i, j))
                .collect(),
        }
    }

    /// An open sheet of quads over `columns` by `rows` points.
    pub fn sheet(columns: u32, rows: u32, point: impl Fn(u32, u32) -> Point) -> Self {
        let mut sheet = Self::tube(columns, rows, false, point);
        sheet.faces.truncate(((columns - 1) * (rows - 1)) as usize);
        sheet
    }

    /// A profile of radii and heights turned about the y axis. A radius of zero makes a pole.
    pub fn lathe(sectors: u32, profile: &[(f64, f64)]) -> Self {
        let point = |i: u32, j: u32| {
            let (angle, (radius, height)) = (TAU * f64::from(i) / f64::from(sectors), profile[j as usize]);
            Point::new(radius * angle.cos(), height, radius * angle.sin())
        };
        Self::tube(sectors, profile.len() as u32, false, point).welded()
    }

    /// A bumpy torus of about this many triangles, whose group is the rotations of this order.
    pub fn torus(triangles: u32, order: u32) -> Self {
        let rows = (f64::from(triangles / 8).sqrt() as u32).max(4);
        let sector = (triangles / (2 * rows * order)).max(1);
        let point = |i: u32, j: u32| {
            let mut random = Rng::with_seed(u64::from(i % sector * rows + j));
            let u = TAU * (f64::from(i) + 0.6 * random.f64()) / f64::from(sector * order);
            let v = TAU * (f64::from(j) + 0.6 * random.f64()) / f64::from(rows);
            let radius = 1.0
                + 0.1 * (f64::from(order) * u + 2.0 * v).sin()
                + 0.04 * (3.0 * f64::from(order) * u + 5.0 * v + 1.0).sin();
            Point::new((4.0 + radius * v.cos()) * u.cos(), radius * v.sin(), (4.0 + radius * v.cos()) * u.sin())
        };
        Self::tube(sector * order, rows, true, point).triangulated(|_| false)
    }

    pub fn icosahedron() -> Self {
        let golden = (1.0 + 5f64.sqrt()) / 2.0;
        let corner = |k: usize| {
            let values = [0.0, [1.0, -1.0][k % 2], [golden, -golden][k / 2 % 2]];
            Point::from_fn(|axis, _| values[(axis + k / 4) % 3]).normalize()
        };
        let points: Vec<Point> = (0..12).map(corner).collect();
        let is_face = |face: &Vec<u32>| {
            let [a, b, c] = [0, 1, 2].map(|k| points[face[k] as usize]);
            face[0] < face[1].min(face[2])
                && [a - b, b - c, c - a].iter().all(|edge| edge.norm() < 1.1)
                && a.cross(&b).dot(&c) > 0.1
        };
        let faces = (0..12 * 12 * 12).map(|k| vec![k / 144, k / 12 % 12, k % 12]).filter(is_face).collect();
        Self { points, faces }
    }

    /// An icosahedron with each edge cut into `frequency` parts, blown up to the unit sphere.
    pub fn geodesic_sphere(frequency: u32) -> Self {
        let (base, mut sphere) = (Self::icosahedron(), Self::default());
        for face in &base.faces {
            let [a, b, c] = [0, 1, 2].map(|k| base.points[face[k] as usize]);
            let at = |(i, j): (u32, u32)| {
                (a * f64::from(frequency - i - j) + b * f64::from(i) + c * f64::from(j)).normalize()
            };
            for (i, j) in (0..frequency).flat_map(|i| (0..frequency - i).map(move |j| (i, j))) {
                sphere.add_face([(i, j), (i + 1, j), (i, j + 1)].map(at));
                if i + j + 1 < frequency {
                    sphere.add_face([(i + 1, j), (i + 1, j + 1), (i, j + 1)].map(at));
                }
            }
        }
        sphere.welded()
    }

    pub fn gear(teeth: u32) -> Self {
        let section = [
            (0.22, 0.16),
            (0.22, -0.16),
            (0.36, -0.16),
            (0.42, -0.05),
            (0.68, -0.05),
            (0.74, -0.12),
            (0.8, -0.12),
            (1.0, -0.1),
        ];
        let section: Vec<(f64, f64)> =
            section.into_iter().chain(section[2..].iter().rev().map(|&(r, y)| (r, -y))).collect();
        let point = |i: u32, j: u32| {
            let (radius, height) = section[j as usize];
            let (phase, reach) = [
                (0.08, 0.86),
                (0.22, 0.86),
                (0.3, 0.95),
                (0.4, 1.02),
                (0.6, 1.02),
                (0.7, 0.95),
                (0.78, 0.86),
                (0.92, 0.86),
            ][i as usize % 8];
            let (angle, radius) =
                (TAU * (f64::from(i / 8) + phase) / f64::from(teeth), if radius == 1.0 { reach } else { radius });
            Point::new(radius * angle.cos(), height, radius * angle.sin())
        };
        Self::tube(8 * teeth, section.len() as u32, true, point)
    }

    pub fn vase() -> Self {
        let wall =
            (0..=20).map(|k| f64::from(k) / 20.0).map(|t| (0.42 + 0.24 * (5.8 * t - 0.3).sin() + 0.1 * t * t, 2.0 * t));
        Self::lathe(24, &std::iter::once((0.0, 0.0)).chain(wall).collect::<Vec<_>>())
    }

    /// A sitting bear, with one mirror.
    pub fn figure() -> Self {
        let ball: Vec<(f64, f64)> =
            (0..=8).map(|k| PI * f64::from(k) / 8.0).map(|angle| (angle.sin(), -angle.cos())).collect();
        // The centre and the radii of each lump, and its lean.
        let lumps = [
            ([0.0, 0.0, 0.0], [0.6, 0.72, 0.52], 0.2),
            ([0.0, 1.0, 0.08], [0.46, 0.42, 0.43], 0.1),
            ([0.0, 0.92, 0.48], [0.19, 0.14, 0.17], -0.2),
            ([0.3, 1.32, 0.04], [0.16, 0.17, 0.08], 0.3),
            ([0.56, 0.26, 0.26], [0.18, 0.21, 0.42], 0.25),
            ([0.42, -0.54, 0.46], [0.24, 0.22, 0.48], 0.15),
        ];
        let mut figure = Self::default();
        for (centre, radii, lean) in lumps {
            let lump = Self::lathe(14, &ball).mapped(|p| {
                Point::from(centre) + p.component_mul(&Point::from(radii)) * (1.0 + lean * p.y * p.z + 0.1 * p.z)
            });
            figure = figure.joined(&lump);
            if centre[0] != 0.0 {
                figure = figure
                    .joined(&lump.transformed(&Matrix3::from_diagonal(&Point::new(-1.0, 1.0, 1.0)), Point::zeros()));
            }
        }
        figure
    }

    pub fn add_face(&mut self, corners: impl IntoIterator<Item = Point>) {
        let first = self.points.len() as u32;
        self.points.extend(corners);
        self.faces.push((first..self.points.len() as u32).collect());
    }

    pub fn mapped(&self, map: impl FnMut(Point) -> Point) -> Self {
        Self { points: self.points.iter().copied().map(map).collect(), faces: self.faces.clone() }
    }

    /// Moved by an isometry, and rewound if that mirrors.
    pub fn transformed(&self, linear: &Matrix3<f64>, shift: Point) -> Self {
        let mut moved = self.mapped(|point| linear * point + shift);
        moved.faces.iter_mut().filter(|_| linear.determinant() < 0.0).for_each(|face| face.reverse());
        moved
    }

    pub fn joined(mut self, other: &Self) -> Self {
        let offset = self.points.len() as u32;
        self.points.extend(&other.points);
        self.faces.extend(other.faces.iter().map(|face| face.iter().map(|vertex| vertex + offset).collect()));
        self
    }

    /// With one vertex for points that agree to nine decimals, and no unused vertex unless there are no faces.
    pub fn welded(&self) -> Self {
        let (mut numbers, mut points) = (HashMap::new(), Vec::new());
        let mut number = |vertex: &u32| {
            let point = self.points[*vertex as usize];
            *numbers.entry(point.map(|x| (x * 1e9 + 0.123).floor() as i64)).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let mut faces: Vec<Vec<u32>> = self.faces.iter().map(|face| face.iter().map(&mut number).collect()).collect();
        for face in &mut faces {
            face.dedup();
            let first = face[0];
            face.pop_if(|last| *last == first);
        }
        Self { points, faces }
    }

    /// With each quad cut along the diagonal that `second_diagonal` picks for it.
    pub fn triangulated(&self, mut second_diagonal: impl FnMut(usize) -> bool) -> Self {
        let cut = |(k, face): (usize, &Vec<u32>)| match face[..] {
            [a, b, c, d] if second_diagonal(k) => vec![vec![a, b, d], vec![b, c, d]],
            [a, b, c, d] => vec![vec![a, b, c], vec![a, c, d]],
            _ => vec![face.clone()],
        };
        Self { points: self.points.clone(), faces: self.faces.iter().enumerate().flat_map(cut).collect() }
    }

    /// Turned and moved at random.
    pub fn posed(&self, random: &mut Rng) -> Self {
        let [w, x, y, z] = std::array::from_fn(|_| random.f64() - 0.5);
        let turn = UnitQuaternion::from_quaternion(Quaternion::new(w, x, y, z)).to_rotation_matrix();
        self.transformed(turn.matrix(), Point::from_fn(|_, _| 20.0 * random.f64() - 10.0))
    }

    /// With vertices, faces and first corners in a random order.
    pub fn shuffled(&self, random: &mut Rng) -> Self {
        let (mut numbers, mut shuffled): (Vec<u32>, _) = ((0..self.points.len() as u32).collect(), self.clone());
        random.shuffle(&mut numbers);
        numbers.iter().zip(&self.points).for_each(|(&number, &point)| shuffled.points[number as usize] = point);
        random.shuffle(&mut shuffled.faces);
        for face in &mut shuffled.faces {
            face.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
            let start = random.usize(..face.len());
            face.rotate_left(start);
        }
        shuffled
    }

    /// With each point moved by up to `amount`.
    pub fn noisy(&self, amount: f64, random: &mut Rng) -> Self {
        self.mapped(|point| point + Point::from_fn(|_, _| random.f64() - 0.5).normalize() * amount * random.f64())
    }

    pub fn obj(&self, decimals: usize) -> String {
        let mut text = String::new();
        for p in self.points.iter().map(|point| point.map(|x| if x.abs() < 1e-12 { 0.0 } else { x })) {
            writeln!(text, "v {:.decimals$} {:.decimals$} {:.decimals$}", p.x, p.y, p.z).unwrap();
        }
        for face in &self.faces {
            text.push('f');
            face.iter().for_each(|vertex| write!(text, " {}", vertex + 1).unwrap());
            text.push('\n');
        }
        text
    }

    /// The model as a file with six decimals would give it.
    pub fn mesh(&self) -> meshcog::Mesh {
        let positions: Vec<[f64; 3]> =
            self.points.iter().map(|point| point.map(|x| (x * 1e6).round() / 1e6 + 0.0).into()).collect();
        meshcog::Mesh::from_polygons(&positions, &self.faces).unwrap()
    }
}
