//! Meshes that are made to take one of the decoder's rare branches.

use meshcog::{Mesh, Options};

use crate::support::*;

pub fn cases() -> Vec<(&'static str, Mesh, Options)> {
    let exact = Options::default;
    let floats = |print: fn(f32) -> String| {
        let numbers = (1..40u8).map(|k| print(1.9f32.powi(k.into()) / 3.0));
        read(numbers.map(|number| format!("v {number} 0 0\n")).collect::<String>())
    };
    let gentle_sheet = Model::sheet(48, 48, |i, j| Point::new(i.into(), j.into(), (i * j / 64).into()));
    let snapped = Model::torus(600, 2).mapped(|p| p.map(|x| (x * 9.0).round() / 9.0));
    vec![
        ("extreme_columns", read(extreme_columns()), exact()),
        ("extreme_positions", read(extreme_positions()), exact()),
        ("long_tables", read(long_tables()), exact()),
        ("empty_lists", read(EMPTY_LISTS), exact().keep_order(true)),
        ("undeclared_columns", read(EMPTY_LISTS).with_colours(&[[0.5, 0.25, 1.0]; 3]).unwrap(), exact()),
        ("unused_uvs", read("v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1 2 3\n"), exact()),
        ("grid_many_decimals", floats(|x| format!("{:.15}", x * 1e-9)), exact()),
        ("grid_large_decimals", floats(|x| format!("{x:.6}")), exact()),
        ("long_learning", gentle_sheet.mesh(), exact().symmetry(false)),
        ("group_on_lattice", snapped.mesh(), exact().max_error(1e-3)),
        ("mirrored_wires", read(mirrored_wires(false)), exact()),
        ("flipped_wires", read(mirrored_wires(true)), exact()),
        ("partly_cut", partly_cut().mesh(), exact()),
        ("holes", sheet_with_holes().mesh(), exact()),
        ("tangle", tangle().mesh(), exact()),
        ("every_type", read(EVERY_TYPE), exact()),
        ("face_column_and_strays", read(FACE_COLUMN_AND_STRAYS), exact()),
        ("stl_ascii", read(ASCII_STL), exact()),
        ("stl_header", read(stl_with_header()), exact()),
        ("spelled_vertex", read("v 0 0 0\nv 1.#INF 0 0\nv 0 1 0\nf 1 2 3\n"), exact()),
        ("grid_huge_indices", read(huge_integers()), exact()),
    ]
}

/// Faces without corners, lists without entries, a table of lists, and surplus lines.
const EMPTY_LISTS: &str = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
    property list uchar int seen\nelement face 4\nproperty list uchar int vertex_indices\nelement path 1\n\
    property list uchar float stops\nend_header\n0 0 0 0\n1 0 0 0\n0 1 0 0\n3 0 1 2\n0\n3 2 1 0\n0\n2 0.5 1.5\nsurplus\nlines\n";

fn table(properties: &[&str], rows: &[String]) -> String {
    let properties: String = properties.iter().map(|property| format!("property {property}\n")).collect();
    let vertices = "element vertex 0\nproperty float x\nproperty float y\nproperty float z";
    let count = rows.len();
    format!("ply\nformat ascii 1.0\n{vertices}\nelement sample {count}\n{properties}end_header\n{}", rows.concat())
}

/// Doubles whose errors take all 64 bits, or overflow.
fn extreme_columns() -> String {
    let rows = [
        "-2 -3 1.2345678901234567e308\n",
        "2.0000000000000004 0.1234567890123456 -1.2345678901234567e308\n",
        "0.12345678901234568 0.23456789012345678 1e-300\n",
    ];
    table(&["double a", "double b", "double c"], &rows.map(String::from))
}

/// A sheet so large that its predictions overflow.
fn extreme_positions() -> String {
    let sheet = motif(4, &mut Rng::with_seed(1));
    let mut text = String::new();
    for (k, p) in sheet.points.iter().enumerate() {
        let p = p * [1e40, 1e160, 1e308, -1e308][k / 5];
        text += &format!("v {:e} {:e} {:e}\nvt {:e} {k}\n", p.x, p.y, p.z, p.y);
    }
    for face in &sheet.faces {
        let corners: String = face.iter().map(|vertex| format!(" {0}/{0}", vertex + 1)).collect();
        text += &format!("f{corners}\n");
    }
    text
}

/// More distinct values than a lane remembers, rising and falling.
fn long_tables() -> String {
    let rows: Vec<String> = (0..40_000).map(|k| format!("{k} {}\n", -k)).collect();
    table(&["float rising", "float falling"], &rows)
}

const EVERY_TYPE: &str = "ply\nformat ascii 1.0\nelement vertex 2\nproperty double x\nproperty double y\n\
property double z\nproperty float a\nproperty uchar b\nproperty char c\nproperty ushort d\nproperty short e\n\
property uint f\nproperty int g\nend_header\n0 0 0 0.5 255 -128 65535 -32768 4294967295 -7\n1 0 0 1.5 1 2 3 4 5 6\n";

const FACE_COLUMN_AND_STRAYS: &str = "\
ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n\
property float quality\nelement face 3\nproperty list uchar int vertex_indices\nproperty uchar part\nend_header\n\
0 0 0 0.5\n1 0 0 nan\n0 1 0 1.5\n1 1 1 2\n2 0 3 inf\n3 0 1 2 7\n3 2 1 3 9\n3 3 1 4 4\n";

const ASCII_STL: &str = "solid wedge\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n\
endloop\nendfacet\nendsolid wedge\n";

fn stl_with_header() -> Vec<u8> {
    let mut bytes = b"One facet".to_vec();
    bytes.resize(80, 0);
    bytes.extend(1u32.to_le_bytes());
    let normal_and_corners: [[f32; 3]; 4] = [[0.0, 0.0, 1.0], [0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    bytes.extend(normal_and_corners.into_iter().flatten().flat_map(f32::to_le_bytes));
    bytes.extend([0, 0]);
    bytes
}

/// Whole numbers too large for the quick way to their index on a grid.
fn huge_integers() -> String {
    (0..12u64).map(|k| format!("v {} {k} {}\n", 3_000_000_000_000_001 + 7 * k * k, k % 3)).collect()
}

/// A sheet with lines and points on it, and its mirror image.
fn mirrored_wires(flips_a_face: bool) -> String {
    let half = motif(6, &mut Rng::with_seed(1));
    let mut whole = half.clone().joined(&half.transformed(&mirror([1.0, 0.0, 0.0]), Point::zeros()));
    if flips_a_face {
        whole.faces[7].reverse();
    }
    let wires = |first: usize| format!("l {first} {} {}\np {first}\n", first + 8, first + 16);
    whole.obj(6) + &wires(1) + &wires(1 + half.points.len())
}

/// Quads of which some are cut, along either diagonal.
fn partly_cut() -> Model {
    let random = &mut Rng::with_seed(1);
    let quads = symmetric("C7", 5, false, random);
    let kept = quads.faces.iter().step_by(2).cloned();
    let to_cut = Model { faces: quads.faces.iter().skip(1).step_by(2).cloned().collect(), ..quads.clone() };
    let mut model = to_cut.triangulated(|_| random.bool());
    model.faces.extend(kept);
    model
}

fn sheet_with_holes() -> Model {
    let random = &mut Rng::with_seed(1);
    let mut sheet = Model::sheet(12, 12, |i, j| Point::new(i.into(), j.into(), 0.0));
    sheet.faces.retain(|_| random.u32(..5) > 0);
    sheet
}

/// The images of random quads on a few orbits of points, some of which lie on a mirror or an axis. This seed leaves
/// an edge open at one end only, which a later face then finds.
fn tangle() -> Model {
    let random = &mut Rng::with_seed(1114);
    let group = matrices(["Cs", "C2", "C2v", "D2h", "C5v", "C40"][random.usize(..6)]);
    let lifts = [[1.0, 0.3, 0.4], [0.5, 0.9, 0.7], [0.0, 0.0, 1.0], [0.0, 0.8, 0.2], [0.7, 0.2, 0.0]].map(Point::from);
    let mut quads = Model::default();
    for _ in 0..12 {
        quads
            .add_face([(); 4].map(|()| group[random.usize(..group.len().min(3))] * lifts[random.usize(..lifts.len())]));
    }
    let images = group.iter().map(|element| quads.transformed(element, Point::zeros()));
    let mut whole = images.fold(Model::default(), |whole, image| whole.joined(&image)).welded();
    let mut seen = std::collections::HashSet::new();
    whole.faces.retain(|face| {
        let corners: std::collections::BTreeSet<u32> = face.iter().copied().collect();
        corners.len() == 4 && seen.insert(corners)
    });
    whole
}
