//! Whether a scene came back, judged as a viewer would see it.

use std::path::Path;

use meshcog::{Options, Packed};
use serde_json::Value;

use super::document::{Document, FLOAT, Rows, extremes, items, whole};
use crate::support::{read, written};

/// How far values may move. Positions are measured in the units of their meshes.
#[derive(Clone, Copy, Default)]
pub struct Leeway {
    pub distance: f64,
    pub uv: f64,
    pub degrees: f64,
}

impl Leeway {
    /// Bounds that round every kind of value in the samples.
    pub const LOOSE: Self = Self { distance: 1e-3, uv: 1e-3, degrees: 0.5 };

    pub fn options(self) -> Options {
        Options::default().max_error(self.distance).uv_error(self.uv).normal_error(self.degrees)
    }

    fn admits(self, name: &str, a: &[f64], b: &[f64]) -> bool {
        let is_same = a.iter().zip(b).all(|(a, b)| a == b || a.is_nan() && b.is_nan());
        let vector = |row: &[f64]| nalgebra::Vector3::from_column_slice(&row[..3]);
        is_same
            || match name {
                "POSITION" => (vector(a) - vector(b)).norm() <= self.distance,
                "NORMAL" | "TANGENT" => {
                    let chord = (vector(a).normalize() - vector(b).normalize()).norm();
                    self.degrees > 0.0 && chord <= 2.0 * (self.degrees.to_radians() / 2.0).sin() && a[3..] == b[3..]
                }
                _ => name.starts_with("TEXCOORD_") && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= self.uv),
            }
    }
}

/// Leaves a file where CI gives it to the Khronos validator.
fn submit(name: &str, file: &[u8]) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("glb");
    let extension = if file.starts_with(b"glTF") { "glb" } else { "gltf" };
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(format!("scene_{name}.{extension}")), file).unwrap();
}

/// Packs, verifies and unpacks a file. Returns the `.cog` and the file that a user would then have.
pub fn repacked(file: &[u8], options: &Options) -> (Packed, Vec<u8>) {
    let scene = read(file);
    let packed = meshcog::pack(&scene, options).unwrap();
    meshcog::verify(&scene, packed.bytes(), options).unwrap();
    let copy = meshcog::unpack(packed.bytes(), options).unwrap();
    assert_eq!(copy.format(), scene.format());
    assert_eq!(meshcog::header(packed.bytes(), options).unwrap().bounds, packed.info().bounds);
    (packed, written(&copy, copy.format()))
}

/// Checks a valid scene exactly, in its order and under bounds, and has the results validated. Returns the exact `.cog`.
pub fn assert_survives(name: &str, document: &Document) -> Packed {
    let file = document.glb();
    submit(name, &file);
    assert!(repacked(&file, &Options::default().keep_order(true)).1 == file, "the GLB has changed");

    let (_, bounded) = repacked(&document.embedded(), &Leeway::LOOSE.options());
    submit(&format!("{name}_bounded"), &bounded);
    assert_same(document, &Document::parse(&bounded), Leeway::LOOSE);

    let (packed, exact) = repacked(&file, &Options::default());
    submit(&format!("{name}_exact"), &exact);
    assert_same(document, &Document::parse(&exact), Leeway::default());
    packed
}

pub fn assert_same(original: &Document, copy: &Document, leeway: Leeway) {
    let outline = |document: &Document| {
        let mut json = document.json.clone();
        json.as_object_mut().unwrap().remove("buffers");
        for accessor in json["accessors"].as_array_mut().unwrap() {
            accessor.as_object_mut().unwrap().retain(|name, _| name != "min" && name != "max");
        }
        json
    };
    assert_eq!(outline(original), outline(copy));

    let mut geometry = Vec::new();
    for primitive in items(&original.json["meshes"]).iter().flat_map(|mesh| items(&mesh["primitives"])) {
        assert_same_primitive(original, copy, primitive, leeway);
        geometry.extend(attributes(primitive).into_iter().map(|(_, accessor)| accessor));
        geometry.extend(primitive.get("indices").map(whole));
    }
    let accessors = items(&copy.json["accessors"]);
    for (number, accessor) in accessors.iter().enumerate() {
        let rows = copy.rows(number);
        assert!(geometry.contains(&number) || rows == original.rows(number), "accessor {number} has changed");
        for (name, values) in ["min", "max"].into_iter().zip(extremes(&rows)) {
            let stored = |x: f64| if accessor["componentType"] == FLOAT { f64::from(x as f32) } else { x };
            let stated: Vec<f64> = items(&accessor[name]).iter().map(|x| stored(x.as_f64().unwrap())).collect();
            assert_eq!(accessor.get(name).is_some(), original.json["accessors"][number].get(name).is_some());
            assert!(stated.is_empty() || stated == values, "the {name} of accessor {number} is false");
        }
    }
    for view in 0..items(&copy.json["bufferViews"]).len() {
        let is_cited = accessors.iter().any(|accessor| accessor["bufferView"] == view);
        assert!(is_cited || original.view(view) == copy.view(view), "view {view} has changed");
    }
}

/// The name and accessor of each attribute. Those of morph targets get names that no bound covers.
fn attributes(primitive: &Value) -> Vec<(String, usize)> {
    let named = |prefix: &str, object: &Value| -> Vec<(String, usize)> {
        object.as_object().unwrap().iter().map(|(name, index)| (format!("{prefix}{name}"), whole(index))).collect()
    };
    let targets = items(&primitive["targets"]).iter().flat_map(|target| named("target ", target));
    named("", &primitive["attributes"]).into_iter().chain(targets).collect()
}

/// The vertices of a primitive in the order in which they are drawn.
pub fn run(document: &Document, primitive: &Value) -> Vec<usize> {
    match primitive.get("indices") {
        Some(indices) => document.rows(whole(indices)).iter().map(|row| row[0] as usize).collect(),
        None => (0..document.rows(whole(&primitive["attributes"]["POSITION"])).len()).collect(),
    }
}

fn cells(document: &Document, primitive: &Value) -> Vec<Vec<usize>> {
    let run = run(document, primitive);
    let size = match primitive.get("mode").map_or(4, whole) {
        0 => 1,
        1 => 2,
        4 => 3,
        // A strip, a loop or a fan must come back in its order.
        _ => run.len(),
    };
    run.chunks(size).map(<[usize]>::to_vec).collect()
}

fn assert_same_primitive(original: &Document, copy: &Document, primitive: &Value, leeway: Leeway) {
    let tables = |(name, accessor): (String, usize)| (name, original.rows(accessor), copy.rows(accessor));
    let tables: Vec<(String, Rows, Rows)> = attributes(primitive).into_iter().map(tables).collect();
    let is_same_vertex = |a: usize, b: usize| tables.iter().all(|(name, x, y)| leeway.admits(name, &x[a], &y[b]));
    let is_same_cell = |a: &[usize], b: &[usize]| {
        let turns = if a.len() == 3 { 3 } else { 1 };
        (0..turns).any(|turn| a.iter().cycle().skip(turn).zip(b).all(|(&a, &b)| is_same_vertex(a, b)))
    };
    let every_vertex: Vec<Vec<usize>> = (0..tables[0].1.len()).map(|vertex| vec![vertex]).collect();
    for (ours, mut theirs) in
        [(cells(original, primitive), cells(copy, primitive)), (every_vertex.clone(), every_vertex)]
    {
        for cell in ours {
            let partner = theirs.iter().position(|other| is_same_cell(&cell, other));
            theirs.swap_remove(partner.unwrap_or_else(|| panic!("{cell:?} of {primitive} is lost")));
        }
    }
}
