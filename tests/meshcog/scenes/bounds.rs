//! What each bound covers in a scene, and in which units.

use meshcog::Options;
use serde_json::{Value, json};

use super::document::{Document, FLOAT, Rows, whole};
use super::judge::{Leeway, assert_same, repacked};
use super::samples::{Patch, figure, simple};

const BOUND: f64 = 1e-3;

/// The farthest that a vertex of the first mesh moves, in that mesh's units.
fn farthest_move(document: &Document) -> f64 {
    let (packed, copy) =
        repacked(&document.glb(), &Leeway { distance: BOUND, ..Leeway::LOOSE }.options().keep_order(true));
    assert!(packed.largest_error() <= BOUND);
    let distance = |(a, b): (&Vec<f64>, Vec<f64>)| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    document.rows(0).iter().zip(Document::parse(&copy).rows(0)).map(distance).fold(0.0, f64::max)
}

#[track_caller]
fn assert_magnified(document: &Document, scale: f64) {
    let share = farthest_move(document) * scale / BOUND;
    assert!((0.3..=1.0).contains(&share), "the largest error is {share} of the bound");
}

fn placed(node: Value) -> Document {
    let mut document = simple();
    document.json["nodes"][0] = node;
    document
}

#[test]
fn the_bound_holds_under_every_node_that_places_a_mesh() {
    assert_magnified(&placed(json!({"mesh": 0, "scale": [0.1, 0.1, 0.1]})), 0.1);
    assert_magnified(&placed(json!({"mesh": 0, "matrix": [0, 2, 0, 0, -30, 0, 0, 0, 0, 0, 1, 0, 5, 5, 5, 1]})), 30.0);

    let mut twice = simple();
    let child = twice.add("nodes", json!({"mesh": 0, "scale": [1, -5, 1]}));
    twice.add_root(json!({"children": [child], "scale": [4, 4, 4]}));
    assert_magnified(&twice, 20.0);
}

#[test]
fn the_bound_holds_for_instances_and_at_key_frames() {
    let scales: Rows = vec![vec![1.0; 3], vec![1.0, 25.0, 1.0]];
    let mut instanced = simple();
    let accessor = instanced.add_accessor(FLOAT, &scales);
    instanced.json["nodes"][0]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": accessor}}});
    assert_magnified(&instanced, 25.0);

    let mut growing = simple();
    let sampler = json!({"input": growing.add_scalars(FLOAT, [0, 1]), "output": growing.add_accessor(FLOAT, &scales)});
    let channel = json!({"sampler": 0, "target": {"node": 0, "path": "scale"}});
    growing.add("animations", json!({"samplers": [sampler], "channels": [channel]}));
    assert_magnified(&growing, 25.0);
}

#[test]
fn a_skinned_or_unplaced_mesh_is_measured_in_its_own_units() {
    assert_magnified(&placed(json!({"scale": [50, 50, 50]})), 1.0);
    let mut skinned = figure(&Patch::rough(4, 1));
    skinned.json["nodes"][0]["scale"] = json!([0.01, 0.01, 0.01]);
    assert_magnified(&skinned, 1.0);
}

#[test]
fn each_bound_covers_its_own_attributes_and_no_others() {
    // Exact normals and tangents that followed from the positions would make an exact file the smallest.
    let mut document = figure(&Patch::rough(6, 1));
    let other = Patch::rough(6, 2);
    for (name, rows) in [("NORMAL", other.normals()), ("TANGENT", other.tangents())] {
        document.json["meshes"][0]["primitives"][0]["attributes"][name] = json!(document.add_accessor(FLOAT, &rows));
    }
    let attributes = document.json["meshes"][0]["primitives"][0]["attributes"].as_object().unwrap();
    let cases: [(Leeway, &[&str]); 3] = [
        (Leeway { distance: BOUND, ..Leeway::default() }, &["POSITION"]),
        (Leeway { uv: BOUND, ..Leeway::default() }, &["TEXCOORD_0", "TEXCOORD_1"]),
        (Leeway { degrees: 1.0, ..Leeway::default() }, &["NORMAL", "TANGENT"]),
    ];
    for (leeway, expected) in cases {
        let copy = Document::parse(&repacked(&document.glb(), &leeway.options().keep_order(true)).1);
        assert_same(&document, &copy, leeway);
        let changed = attributes.iter().filter(|(_, index)| copy.rows(whole(index)) != document.rows(whole(index)));
        let mut changed: Vec<&str> = changed.map(|(name, _)| name.as_str()).collect();
        changed.sort_unstable();
        assert_eq!(changed, expected);
    }
}

#[test]
fn a_file_states_a_bound_that_only_further_attributes_use() {
    let patch = Patch::rough(4, 1);
    let mut document = Document::new();
    let mut primitive = patch.bare(&mut document);
    primitive["attributes"]["TANGENT"] = json!(document.add_accessor(FLOAT, &patch.tangents()));
    primitive["attributes"]["TEXCOORD_1"] = json!(document.add_accessor(FLOAT, &patch.uvs()));
    document.show([primitive]);
    let leeway = Leeway { distance: 0.0, ..Leeway::LOOSE };
    let (packed, copy) = repacked(&document.glb(), &leeway.options());
    assert_same(&document, &Document::parse(&copy), leeway);
    assert_eq!([packed.info().bounds.uv_error, packed.info().bounds.normal_error], [leeway.uv, leeway.degrees]);
}

#[test]
fn the_seam_between_two_primitives_stays_closed() {
    let patch = Patch::rough(6, 1);
    let mut document = Document::new();
    document.add("materials", json!({"alphaMode": "BLEND"}));
    // They have the same points, but only one keeps its order and only the other has normals.
    let mut blended = patch.bare(&mut document);
    blended["material"] = json!(0);
    let opaque = patch.dressed(&mut document);
    let accessors = [&blended, &opaque].map(|primitive| whole(&primitive["attributes"]["POSITION"]));
    document.show([blended, opaque]);

    let copy = Document::parse(&repacked(&document.glb(), &Leeway::LOOSE.options()).1);
    let [ours, theirs] = accessors.map(|accessor| copy.rows(accessor));
    assert!(ours != patch.positions() && ours.iter().all(|point| theirs.contains(point)));
}

#[test]
fn a_bound_never_makes_a_scene_larger() {
    // Two boxes of whole numbers, which no bound makes cheaper, at scales that call for different bounds.
    let mut document = Document::new();
    for (size, scale) in [(3.0, 1), (5.0, 40)] {
        let mut patch = Patch::rough(3, 1);
        patch.0.points.iter_mut().for_each(|point| *point = point.map(|x| (x * 10.0).round() * size));
        let primitive = patch.dressed(&mut document);
        let node = document.show([primitive]);
        document.json["nodes"][node]["scale"] = json!([scale, scale, scale]);
    }
    let size = |options: Options| repacked(&document.glb(), &options).0.bytes().len();
    assert!(size(Options::default().max_error(BOUND)) <= size(Options::default()));
}

#[test]
fn positions_are_not_rounded_at_the_cost_of_exact_tangents() {
    let patch = Patch::rough(12, 1);
    let mut document = Document::new();
    let mut primitive = patch.bare(&mut document);
    primitive["attributes"]["TEXCOORD_0"] = json!(document.add_accessor(FLOAT, &patch.uvs()));
    primitive["attributes"]["TANGENT"] = json!(document.add_accessor(FLOAT, &patch.mean_tangents()));
    document.show([primitive]);
    let size = |options: Options| repacked(&document.glb(), &options).0.bytes().len();
    for bound in [1e-6, 1e-5, 1e-4] {
        assert!(size(Options::default().max_error(bound)) <= size(Options::default()), "{bound}");
    }
}
