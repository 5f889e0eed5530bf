//! Meshes to test with, and checks that share no code with the library's own.

pub mod digests;
pub mod glb;
#[cfg(feature = "textures")]
pub mod images;
#[cfg(feature = "cli")]
pub mod process;

#[path = "../../../examples/make_assets/models.rs"]
mod models;

use std::f64::consts::TAU;

pub use fastrand::Rng;
use meshcog::{Format, Mesh, Options, Packed};
pub use models::{Model, Point};
use nalgebra::{Matrix3, Rotation3, Unit};

/// One or more groups of every family, with their orders.
pub const GROUPS: [(&str, usize); 24] = [
    ("C1", 1),
    ("Cs", 2),
    ("Ci", 2),
    ("C2", 2),
    ("C7", 7),
    ("C2v", 4),
    ("C5v", 10),
    ("C2h", 4),
    ("C3h", 6),
    ("S4", 4),
    ("S6", 6),
    ("D2", 4),
    ("D5", 10),
    ("D2h", 8),
    ("D6h", 24),
    ("D2d", 8),
    ("D7d", 28),
    ("T", 12),
    ("Td", 24),
    ("Th", 24),
    ("O", 24),
    ("Oh", 48),
    ("I", 60),
    ("Ih", 120),
];

fn turn(axis: [f64; 3], order: u32) -> Matrix3<f64> {
    Rotation3::from_axis_angle(&Unit::new_normalize(axis.into()), TAU / f64::from(order)).into_inner()
}

pub fn mirror(normal: [f64; 3]) -> Matrix3<f64> {
    -turn(normal, 2)
}

/// The matrices of the group with this Schoenflies symbol.
pub fn matrices(name: &str) -> Vec<Matrix3<f64>> {
    let (x, z, inversion) = ([1.0, 0.0, 0.0], [0.0, 0.0, 1.0], -Matrix3::identity());
    let n: u32 = name.trim_matches(char::is_alphabetic).parse().unwrap_or(1);
    let tetrahedral = |more: &[Matrix3<f64>]| [&[turn([1.0; 3], 3), turn(z, 2)], more].concat();
    let fivefold = turn([0.0, 1.0, (1.0 + 5f64.sqrt()) / 2.0], 5);
    let generators = match &name.replace(char::is_numeric, "")[..] {
        "C" => vec![turn(z, n)],
        "Cs" => vec![mirror(z)],
        "Ci" => vec![inversion],
        "Cv" => vec![turn(z, n), mirror(x)],
        "Ch" => vec![turn(z, n), mirror(z)],
        "S" => vec![turn(z, n) * mirror(z)],
        "D" => vec![turn(z, n), turn(x, 2)],
        "Dh" => vec![turn(z, n), turn(x, 2), mirror(z)],
        "Dd" => vec![turn(z, 2 * n) * mirror(z), turn(x, 2)],
        "T" => tetrahedral(&[]),
        "Td" => tetrahedral(&[mirror([1.0, -1.0, 0.0])]),
        "Th" => tetrahedral(&[inversion]),
        "O" => tetrahedral(&[turn(z, 4)]),
        "Oh" => tetrahedral(&[turn(z, 4), inversion]),
        "I" => tetrahedral(&[fivefold]),
        "Ih" => tetrahedral(&[fivefold, inversion]),
        _ => panic!("{name} is no point group"),
    };
    let (mut elements, mut done) = (vec![Matrix3::identity()], 0);
    while let Some(&element) = elements.get(done) {
        for product in generators.iter().map(|generator| generator * element) {
            if elements.iter().all(|other| (other - product).norm() > 1e-6) {
                elements.push(product);
            }
        }
        done += 1;
    }
    elements
}

/// A rough sheet of quads with no symmetry, off every axis.
pub fn motif(size: u32, random: &mut Rng) -> Model {
    let spacing = 0.3 / f64::from(size);
    Model::sheet(size, size + 1, |i, j| Point::new(1.13 + spacing * f64::from(i), 0.17 + spacing * f64::from(j), 0.59))
        .noisy(0.4 * spacing, random)
}

/// A model whose group is exactly `name`. With `special`, it has vertices on the mirrors and axes, and faces across them.
pub fn symmetric(name: &str, size: u32, special: bool, random: &mut Rng) -> Model {
    let (elements, mut part) = (matrices(name), motif(size, random));
    let (a, b, mut across) = (part.points[0], part.points[1], None);
    for element in elements[1..].iter().take(if special { 3 } else { 0 }) {
        let powers: Vec<Point> =
            std::iter::successors(Some(a), |point| Some(element * point).filter(|next| (next - a).norm() > 1e-6))
                .collect();
        part.add_face([b, a, powers.iter().sum::<Point>() / powers.len() as f64]);
        across =
            across.or((element.trace() > 0.5 && element.determinant() < 0.0 && powers.len() == 2).then_some(*element));
    }
    across.into_iter().for_each(|mirror| part.add_face([a, b, mirror * b, mirror * a]));
    let mut whole = elements
        .iter()
        .fold(Model::default(), |whole, element| whole.joined(&part.transformed(element, Point::zeros())))
        .welded();
    let mut seen = std::collections::HashSet::new();
    whole.faces.retain(|face| seen.insert(face.iter().copied().collect::<std::collections::BTreeSet<u32>>()));
    whole
}

pub fn read(bytes: impl AsRef<[u8]>) -> Mesh {
    meshcog::read_bytes(bytes.as_ref(), &Options::default()).unwrap()
}

pub fn refusal(bytes: impl AsRef<[u8]>) -> String {
    meshcog::read_bytes(bytes.as_ref(), &Options::default()).expect_err("the file was accepted").to_string()
}

pub fn written(mesh: &Mesh, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    meshcog::write_to(mesh, format, &mut bytes).unwrap();
    bytes
}

pub fn text(mesh: &Mesh, format: Format) -> String {
    written(mesh, format).into_iter().map(char::from).collect()
}

pub fn group_of(mesh: &Mesh) -> String {
    meshcog::detect(mesh, &Options::default()).unwrap().group.name
}

/// Every vertex and cell by its values alone, so that two meshes can be compared whatever their numbering.
pub fn contents(mesh: &Mesh) -> Vec<String> {
    let positions: Vec<[f64; 3]> = mesh.positions().map(|position| position.map(|x| x + 0.0)).collect();
    let describe = |cell: meshcog::Cell| {
        let corner = |(k, &vertex): (usize, &u32)| {
            format!(
                "{:?} {:?} {:?}",
                positions[vertex as usize],
                cell.uv(k).map(|uv| uv.map(|x| x + 0.0)),
                cell.normal(k).map(|n| n.map(|x| x + 0.0))
            )
        };
        let corners: Vec<String> = cell.vertices().iter().enumerate().map(corner).collect();
        let starts = if cell.kind() == meshcog::CellKind::Face { corners.len() } else { 1 };
        let first = (0..starts).map(|start| [&corners[start..], &corners[..start]].concat()).min();
        format!("{:?} {:?} {first:?}", cell.kind(), [cell.object(), cell.group(), cell.material()])
    };
    let mut lines: Vec<String> =
        mesh.cells().map(describe).chain(positions.iter().map(|position| format!("{position:?}"))).collect();
    lines.sort();
    lines
}

/// Packs, unpacks, writes and reads again. Returns the file and the mesh that a user would then have.
pub fn round_trip(mesh: &Mesh, options: &Options) -> (Packed, Mesh) {
    let packed = meshcog::pack(mesh, options).unwrap();
    meshcog::verify(mesh, packed.bytes(), options).unwrap();
    let copy = meshcog::unpack(packed.bytes(), options).unwrap();
    assert_eq!(copy.counts(), mesh.counts());
    (packed, read(written(&copy, copy.format())))
}

/// Checks the exact promise with and without `keep_order`, and returns the file without.
pub fn assert_exact(mesh: &Mesh) -> Packed {
    let (_, copy) = round_trip(mesh, &Options::default().keep_order(true));
    assert!(copy.cells().map(|cell| cell.vertices()).eq(mesh.cells().map(|cell| cell.vertices())));
    assert_eq!(contents(&copy), contents(mesh));
    let (packed, copy) = round_trip(mesh, &Options::default());
    assert_eq!(contents(&copy), contents(mesh));
    packed
}

/// Checks that each vertex of either mesh has one of the other within `bound`.
pub fn assert_bounded(mesh: &Mesh, bound: f64) -> (Packed, Mesh) {
    let (packed, copy) = round_trip(mesh, &Options::default().max_error(bound));
    let sorted = |mesh: &Mesh| {
        let mut points: Vec<Point> = mesh.positions().map(Point::from).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points
    };
    let (ours, theirs) = (sorted(mesh), sorted(&copy));
    for (from, to) in [(&ours, &theirs), (&theirs, &ours)] {
        for point in from {
            let mut near = to[to.partition_point(|other| other.x < point.x - 2.0 * bound)..]
                .iter()
                .take_while(|other| other.x < point.x + 2.0 * bound);
            assert!(near.any(|other| (other - point).norm() <= bound), "nothing is within {bound} of {point:?}");
        }
    }
    assert!(packed.largest_error() <= bound);
    (packed, copy)
}

/// An OBJ of the model with smooth normals, a UV for each vertex, and two materials.
pub fn dressed(model: &Model, uv: impl Fn(Point) -> [f64; 2]) -> String {
    let mut normals = vec![Point::zeros(); model.points.len()];
    for face in &model.faces {
        let corner = |k: usize| model.points[face[k % face.len()] as usize];
        let area: Point = (0..face.len()).map(|k| (corner(k) - corner(0)).cross(&(corner(k + 1) - corner(0)))).sum();
        face.iter().for_each(|&vertex| normals[vertex as usize] += area.normalize());
    }
    let mut text =
        format!("mtllib paint.mtl\no model\n{}", Model { points: model.points.clone(), faces: Vec::new() }.obj(6));
    for (&point, normal) in model.points.iter().zip(normals) {
        let ([u, v], n) = (uv(point), normal.try_normalize(1e-9).unwrap_or(Point::z()));
        text += &format!("vt {u:.5} {v:.5}\nvn {:.4} {:.4} {:.4}\n", n.x, n.y, n.z);
    }
    for (material, degree_is_four) in [("red", true), ("blue", false)] {
        for (k, face) in model.faces.iter().filter(|face| (face.len() == 4) == degree_is_four).enumerate() {
            let corners: String = face.iter().map(|vertex| format!(" {0}/{0}/{0}", vertex + 1)).collect();
            text += &if k == 0 { format!("usemtl {material}\nf{corners}\n") } else { format!("f{corners}\n") };
        }
    }
    text
}

pub fn stream_size(packed: &Packed, name: &str) -> usize {
    packed.info().streams.iter().find(|stream| stream.name == name).map_or(0, |stream| stream.bytes)
}

/// `body` with the checksum that makes it a sound container.
pub fn sealed(body: &[u8]) -> Vec<u8> {
    [body, &crc32fast::hash(body).to_le_bytes()].concat()
}
