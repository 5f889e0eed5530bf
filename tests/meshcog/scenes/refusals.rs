//! Scenes that are malformed or too large, and packed ones that are damaged.

use meshcog::{ErrorKind, Format, Limits, Location, Options};
use serde_json::{Value, json};

use super::document::{Document, FLOAT, UNSIGNED_SHORT};
use super::judge::Leeway;
use super::samples::{Patch, figure, simple};
use crate::support::{Rng, read, refusal, sealed};

fn small_limits() -> Options {
    let mut limits = Limits::default();
    limits.vertices = 2000;
    limits.cells = 2000;
    limits.group_order = 64;
    limits.bytes = 1 << 21;
    Options::default().limits(limits)
}

fn error_of(file: &[u8], options: &Options) -> meshcog::Error {
    meshcog::read_bytes(file, options).expect_err("the file was accepted")
}

#[test]
fn a_fault_in_the_json_is_named_by_its_path() {
    let cases = [
        ("/asset/version", json!("1.0"), "asset.version: only glTF 2.0"),
        ("/accessors/0/count", json!(21), "accessors[0].bufferView: the rows end at byte 252, past the 240"),
        ("/accessors/0/count", json!(-1), "accessors[0].count"),
        ("/accessors/2/componentType", json!(5130), "accessors[2].componentType"),
        ("/accessors/2/bufferView", json!(9), "accessors[2].bufferView"),
        ("/accessors/2/count", json!(19), "meshes[0].primitives[0].attributes"),
        ("/bufferViews/3/byteLength", json!(9000), "bufferViews[3].byteLength"),
        ("/meshes/0/primitives/0/attributes/NORMAL", json!(4), "meshes[0].primitives[0].attributes.NORMAL"),
        ("/meshes/0/primitives/0/indices", json!(0), "meshes[0].primitives[0].indices"),
        ("/nodes", json!([{"children": [0]}]), "nodes[0].children: the node is its own descendant, in a cycle"),
        ("/nodes", json!([{"children": [1]}, {"children": [2]}, {"children": [1]}]), "nodes[2].children"),
        ("/nodes/0", json!({"mesh": 1}), "nodes[0].mesh"),
        ("/nodes/0", json!({"scale": [1, 2]}), "nodes[0].scale"),
        ("/scene", json!(1), "scene: "),
    ];
    for (pointer, value, expected) in cases {
        let mut document = simple();
        *document.json.pointer_mut(pointer).unwrap() = value;
        let message = refusal(document.glb());
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn an_index_past_the_vertices_is_refused() {
    let mut document = simple();
    document.json["meshes"][0]["primitives"][0]["indices"] = json!(document.add_scalars(UNSIGNED_SHORT, [0, 1, 20]));
    assert!(refusal(document.glb()).contains("meshes[0].primitives[0].indices: index 20 is out of range"));
}

#[test]
fn a_fault_in_the_container_is_named_by_its_byte() {
    let glb = simple().glb();
    let changed = |at: usize, byte: u8| [&glb[..at], &[byte], &glb[at + 1..]].concat();
    let cases = [
        (changed(4, 1), 4, "glTF 1.0"),
        (glb[..glb.len() - 5].to_vec(), glb.len() - 5, "cut"),
        (changed(14, 1), 12, "runs past the end"),
        (changed(21, b'!'), 21, "JSON is malformed"),
        (simple().embedded()[..100].to_vec(), 100, "JSON is cut"),
    ];
    for (file, byte, words) in cases {
        let error = error_of(&file, &Options::default());
        assert_eq!(error.location(), Some(Location::Byte(byte as u64)), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_buffer_is_never_fetched_from_an_absolute_uri() {
    for uri in [
        "https://buffers.invalid/a.bin",
        "//buffers.invalid/a.bin",
        "file:///absent/a.bin",
        "%2Fabsent/a.bin",
        "C:\\a.bin",
    ] {
        let message = refusal(simple().gltf(uri));
        assert!(message.contains("buffers[0].uri") && message.contains("not fetched"), "{message}");
    }
    assert!(refusal(simple().gltf("data:application/octet-stream;base64,@@")).contains("buffers[0].uri"));
    assert!(refusal(simple().gltf("data:application/octet-stream;base64,AAAA")).contains("buffers[0].byteLength"));
}

#[test]
fn nesting_and_counts_past_the_limits_are_refused() {
    let deep = format!(r#"{{"asset":{{"version":"2.0"}},"extras":{}"#, "[".repeat(100_000));
    let error = error_of(deep.as_bytes(), &Options::default());
    assert!(error.kind() == ErrorKind::Limit && error.location().is_some(), "{error}");

    // Neither rows of zeros nor placements take room in the file.
    let mut zeros = simple();
    zeros.add("accessors", json!({"componentType": FLOAT, "type": "VEC3", "count": 1u64 << 40}));
    let mut crowd = simple();
    (0..200).for_each(|_| _ = crowd.add_root(json!({"mesh": 0})));
    for (document, options, path) in
        [(zeros, Options::default(), "accessors[4].count"), (crowd, small_limits(), "nodes[")]
    {
        let error = error_of(&document.glb(), &options);
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(path), "{error}");
    }
}

/// The pointer of every value within `json`.
fn pointers(json: &Value, prefix: &str, all: &mut Vec<String>) {
    let members = json.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), value));
    let items = json.as_array().into_iter().flatten().enumerate().map(|(k, value)| (k.to_string(), value));
    for (step, value) in members.chain(items) {
        all.push(format!("{prefix}/{step}"));
        pointers(value, &format!("{prefix}/{step}"), all);
    }
}

#[test]
fn a_scene_with_any_value_changed_is_refused_or_packed() {
    let original = figure(&Patch::rough(2, 1));
    let mut places = Vec::new();
    pointers(&original.json, "", &mut places);
    places.retain(|place| !place.contains("/min/") && !place.contains("/max/"));
    let values = json!([0, 1, 2, 3, 4, 12, 5121, 5125, -1, 0.5, 1e300, "VEC2", "VEC4", "MAT2", null, [], {}]);
    let random = &mut Rng::with_seed(1);
    let mut packed = 0;
    for _ in 0..200 {
        let mut document = original.clone();
        let place = &places[random.usize(..places.len())];
        *document.json.pointer_mut(place).unwrap() = random.choice(values.as_array().unwrap()).unwrap().clone();
        let Ok(scene) = meshcog::read_bytes(&document.glb(), &small_limits()) else { continue };
        scene.triangle_buffers();
        meshcog::pack(&scene, &Leeway::LOOSE.options()).unwrap_or_else(|error| panic!("{place}: {error}"));
        packed += 1;
    }
    assert!((20..180).contains(&packed), "{packed}");
}

#[test]
fn nonsense_behind_a_valid_checksum_is_refused_or_harmless() {
    let document: Document = figure(&Patch::rough(2, 1).doubled());
    let random = &mut Rng::with_seed(1);
    let mut refused = 0;
    for options in [Options::default(), Leeway::LOOSE.options()] {
        let cog = meshcog::pack(&read(document.glb()), &options).unwrap().into_bytes();
        for _ in 0..150 {
            let mut body = cog[..cog.len() - 4].to_vec();
            body[random.usize(4..cog.len() - 4)] ^= 1 << random.u8(..8);
            match meshcog::unpack(&sealed(&body), &small_limits()) {
                Ok(scene) => _ = meshcog::write_to(&scene, Format::Glb, std::io::sink()),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 100, "{refused}");
}
