//! Geometry for scenes.

use serde_json::{Value, json};

use super::document::{Document, FLOAT, Rows, UNSIGNED_BYTE, UNSIGNED_SHORT};
use crate::support::{Model, Point, Rng};

/// Triangles on points that floats can hold.
#[derive(Clone)]
pub struct Patch(pub Model);

impl Patch {
    /// A rough sheet with no symmetry, to the right of the plane x = 0.
    pub fn rough(size: u32, seed: u64) -> Self {
        let point = |i: u32, j: u32| Point::new(0.5 + 0.1 * f64::from(i), 0.1 * f64::from(j), 0.0);
        let sheet = Model::sheet(size, size + 1, point).noisy(0.03, &mut Rng::with_seed(seed));
        Self(sheet.triangulated(|_| false).mapped(|point| point.map(|x| f64::from(x as f32))))
    }

    /// Its image in the plane x = 0, with the same vertex numbers.
    pub fn mirrored(&self) -> Self {
        let points = self.0.points.iter().map(|point| Point::new(-point.x, point.y, point.z)).collect();
        let faces = self.0.faces.iter().map(|face| face.iter().rev().copied().collect()).collect();
        Self(Model { points, faces })
    }

    /// Itself, and then its image.
    pub fn doubled(&self) -> Self {
        Self(self.0.clone().joined(&self.mirrored().0))
    }

    /// A row for each vertex, from its position.
    pub fn rows<const N: usize>(&self, row: impl Fn(Point) -> [f64; N]) -> Rows {
        self.0.points.iter().map(|&point| row(point).to_vec()).collect()
    }

    pub fn positions(&self) -> Rows {
        self.rows(Into::<[f64; 3]>::into)
    }

    pub fn indices(&self) -> Vec<u32> {
        self.0.faces.concat()
    }

    /// For each vertex, the sum of a vector of each of its triangles.
    fn sums(&self, of_triangle: impl Fn([Point; 3]) -> Point) -> Vec<Point> {
        let mut sums = vec![Point::zeros(); self.0.points.len()];
        for face in &self.0.faces {
            let vector = of_triangle([0, 1, 2].map(|k| self.0.points[face[k] as usize]));
            face.iter().for_each(|&vertex| sums[vertex as usize] += vector);
        }
        sums
    }

    fn unit_normals(&self) -> Vec<Point> {
        self.sums(|[a, b, c]| (b - a).cross(&(c - a))).iter().map(Point::normalize).collect()
    }

    pub fn normals(&self) -> Rows {
        self.unit_normals().iter().map(|normal| normal.as_slice().to_vec()).collect()
    }

    /// Both sides of the mirror show the same part of the texture.
    fn uv(point: Point) -> [f64; 2] {
        [0.3 * point.x.abs() + 0.1 * point.y * point.y, 0.5 * point.y + 0.1].map(|x| f64::from(x as f32))
    }

    pub fn uvs(&self) -> Rows {
        self.rows(Self::uv)
    }

    /// How a triangle's points move for a unit of u.
    fn along_u(corners: [Point; 3]) -> Point {
        let [a, b, c] = corners;
        let [[u0, v0], [u1, v1], [u2, v2]] = corners.map(Self::uv);
        ((b - a) * (v2 - v0) - (c - a) * (v1 - v0)) / ((u1 - u0) * (v2 - v0) - (u2 - u0) * (v1 - v0))
    }

    /// The mean direction of that at each vertex, which need not be at right angles to the normal.
    pub fn mean_tangents(&self) -> Rows {
        let sums = self.sums(|corners| Self::along_u(corners).normalize());
        sums.iter().map(|sum| sum.normalize().push(1.0).as_slice().to_vec()).collect()
    }

    /// Tangents as Lengyel works them out.
    pub fn tangents(&self) -> Rows {
        let along_u = self.sums(Self::along_u);
        let tangent = |((sum, normal), point): ((&Point, Point), &Point)| {
            let tangent = (sum - normal * normal.dot(sum)).normalize();
            vec![tangent.x, tangent.y, tangent.z, point.x.signum()]
        };
        along_u.iter().zip(self.unit_normals()).zip(&self.0.points).map(tangent).collect()
    }

    /// A primitive of its triangles, with positions alone.
    pub fn bare(&self, document: &mut Document) -> Value {
        let positions = document.add_accessor(FLOAT, &self.positions());
        json!({"attributes": {"POSITION": positions}, "indices": document.add_scalars(UNSIGNED_SHORT, self.indices())})
    }

    /// A primitive with normals and UVs too.
    pub fn dressed(&self, document: &mut Document) -> Value {
        let mut primitive = self.bare(document);
        primitive["attributes"]["NORMAL"] = json!(document.add_accessor(FLOAT, &self.normals()));
        primitive["attributes"]["TEXCOORD_0"] = json!(document.add_accessor(FLOAT, &self.uvs()));
        primitive
    }
}

/// A number from 0 to 1 that nothing predicts, but that is the same on both sides of the mirror.
pub fn noise(point: Point, salt: u64) -> f64 {
    Rng::with_seed(point.x.abs().to_bits() ^ point.y.to_bits().rotate_left(32) ^ salt).f32().into()
}

/// A scene of one dressed patch.
pub fn simple() -> Document {
    let mut document = Document::new();
    let primitive = Patch::rough(4, 1).dressed(&mut document);
    document.show([primitive]);
    document
}

/// The bones of a figure: a spine, and three on each side.
const BONES: usize = 7;

/// A patch with every kind of attribute, each of which follows the mirror in its own way.
pub fn figure(patch: &Patch) -> Document {
    let mut document = Document::new();
    let mut primitive = patch.dressed(&mut document);
    let joints = |point: Point| {
        let side = if point.x > 0.0 { 1.0 } else { 4.0 };
        let first = (3.0 * noise(point, 1)).floor();
        let second = (first + 1.0 + (2.0 * noise(point, 2)).floor()) % 3.0;
        [side + first, side + second, 0.0, 0.0]
    };
    let weights = |point: Point| {
        let first = f64::from((0.5 + 0.4 * noise(point, 3)) as f32);
        [first, 1.0 - first, 0.0, 0.0]
    };
    let attributes = [
        ("TANGENT", FLOAT, patch.tangents()),
        ("TEXCOORD_1", FLOAT, patch.rows(|point| [noise(point, 4), noise(point, 5)])),
        ("COLOR_0", FLOAT, patch.rows(|point| [6, 7, 8].map(|salt| noise(point, salt)))),
        ("JOINTS_0", UNSIGNED_BYTE, patch.rows(joints)),
        ("WEIGHTS_0", FLOAT, patch.rows(weights)),
        ("_HEAT", FLOAT, patch.rows(|point| [noise(point, 9)])),
    ];
    for (name, component, rows) in attributes {
        primitive["attributes"][name] = json!(document.add_accessor(component, &rows));
    }

    // A smile moves both sides, and each wink one.
    let shift = |point: Point, salt: u64| [noise(point, salt) * point.x.signum(), noise(point, salt + 1), 0.0];
    let wink = |side: f64| patch.rows(|point| if point.x * side > 0.0 { shift(point, 20) } else { [0.0; 3] });
    let targets = [patch.rows(|point| shift(point, 10)), wink(1.0), wink(-1.0)];
    primitive["targets"] = targets.iter().map(|rows| json!({"POSITION": document.add_accessor(FLOAT, rows)})).collect();
    let node = document.show([primitive]);

    let limbs: Vec<usize> = (1..BONES).map(|_| document.add("nodes", json!({"name": "limb"}))).collect();
    let spine = document.add_root(json!({"name": "spine", "children": limbs}));
    let identity: Vec<f64> = (0..16).map(|k| f64::from(k % 5 == 0)).collect();
    let inverse_binds = document.add_accessor(FLOAT, &vec![identity; BONES]);
    let skin =
        document.add("skins", json!({"joints": ([vec![spine], limbs].concat()), "inverseBindMatrices": inverse_binds}));
    document.json["nodes"][node]["skin"] = json!(skin);
    document
}
