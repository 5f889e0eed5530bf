//! Every form that a scene can take comes back.

use meshcog::{Format, Options};
use serde_json::{Value, json};

use super::document::*;
use super::judge::{Leeway, assert_same, assert_survives, repacked, run};
use super::samples::{Patch, figure, simple};
use crate::support::{Rng, read, text};

const PIXEL: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x02\0\0\0\x90wS\xde\0\0\0\x0cIDATx\x9cc\xf8\xff\xff?\0\x05\xfe\x02\xfe\r\xefF\xb8\0\0\0\0IEND\xaeB`\x82";

fn noise_bytes(count: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(1);
    (0..count).map(|_| random.u8(..)).collect()
}

/// A figure with images, a material, a camera, an animation, and an extension that has so many bytes of noise.
pub fn furnished(patch: &Patch, noise: usize) -> Document {
    let mut document = figure(patch);
    let view = document.add_view(PIXEL);
    document.add("images", json!({"bufferView": view, "mimeType": "image/png"}));
    document.add("images", json!({"uri": data_uri("image/png", PIXEL), "name": "inline"}));
    document.json["textures"] = json!([{"source": 0}, {"source": 1}]);
    let material = json!({"name": "tür \"2\"\n", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}, "emissiveTexture": {"index": 1, "texCoord": 1}});
    document.json["meshes"][0]["primitives"][0]["material"] = json!(document.add("materials", material));
    let camera = document.add("cameras", json!({"type": "perspective", "perspective": {"yfov": 0.7, "znear": 0.01}}));
    let eye =
        document.add_root(json!({"camera": camera, "translation": [0, 1.5, 4], "extras": {"tags": [null, true, {}]}}));

    let times = document.add_scalars(FLOAT, (0..20).map(|key| f64::from(key) / 24.0));
    let turn = |key: u32| vec![0.0, (0.05 * f64::from(key)).sin(), 0.0, (0.05 * f64::from(key)).cos()];
    let rotations = document.add_accessor(FLOAT, &(0..20).map(turn).collect());
    let spline =
        document.add_accessor(FLOAT, &(0..60).map(|k| vec![f64::from(k % 3), -0.0, 0.1 * f64::from(k)]).collect());
    let weights = document.add_scalars(FLOAT, (0..60).map(|k| f64::from(k % 7) / 7.0));
    let tracks = [
        (eye, "rotation", rotations, "LINEAR"),
        (eye, "translation", spline, "CUBICSPLINE"),
        (0, "weights", weights, "STEP"),
    ];
    let samplers = tracks.map(|(.., output, kind)| json!({"input": times, "output": output, "interpolation": kind}));
    let channels = [0, 1, 2].map(|k| json!({"sampler": k, "target": {"node": tracks[k].0, "path": tracks[k].1}}));
    document.add("animations", json!({"samplers": samplers, "channels": channels}));

    let blobs = [b"key=value\n".repeat(9), noise_bytes(noise)].map(|bytes| document.add_view(&bytes));
    document.json["extensionsUsed"] = json!(["TEST_blobs"]);
    document.json["extensions"] = json!({"TEST_blobs": {"blobs": blobs.map(|view| json!({"bufferView": view}))}});
    document
}

#[test]
fn all_that_is_not_geometry_survives() {
    // So much noise is stored as it is, and does not go through the compressor.
    assert_survives("whole", &furnished(&Patch::rough(3, 1).doubled(), 70_000));
}

#[test]
fn json_keeps_its_order_and_the_spelling_of_its_numbers() {
    let json = r#"{"extras":{"z":[1.0,1,-0,1E+400,18446744073709551617,0.30000001192092896],"a":"\ud83d\ude00\/"},"asset":{"version":"2.0"}}"#;
    let (_, copy) = repacked(json.as_bytes(), &Options::default());
    assert_eq!(String::from_utf8(copy).unwrap().replace(char::is_whitespace, ""), json);
}

#[test]
fn every_mode_survives_with_and_without_indices() {
    let mut document = Document::new();
    for mode in 0..=6 {
        let patch = Patch::rough(3, mode);
        let component = [UNSIGNED_BYTE, UNSIGNED_SHORT, UNSIGNED_INT][mode as usize % 3];
        let indices = document.add_scalars(component, (0..12).map(|k| k * 5 % 12));
        let [ours, theirs] =
            [patch.positions(), patch.mirrored().positions()].map(|rows| document.add_accessor(FLOAT, &rows));
        document.show([
            json!({"mode": mode, "attributes": {"POSITION": ours}, "indices": indices}),
            json!({"mode": mode, "attributes": {"POSITION": theirs}}),
        ]);
    }
    assert_survives("modes", &document);
}

#[test]
fn interleaved_and_quantised_accessors_survive() {
    let patch = Patch::rough(4, 1).doubled();
    let mut document = Document::new();
    let scaled = |rows: Rows, full: f64| -> Rows {
        rows.iter().map(|row| row.iter().map(|x| (x * full).round()).collect()).collect()
    };
    let floats = [patch.positions(), patch.normals(), patch.tangents(), patch.uvs()];
    let integers = [(SHORT, 1000.0), (BYTE, 127.0), (SHORT, 32767.0), (UNSIGNED_SHORT, 65535.0)];
    let quantised = [0, 1, 2, 3].map(|k| scaled(floats[k].clone(), integers[k].1));
    let of_floats = document.add_interleaved(floats.each_ref().map(|rows| (FLOAT, rows)));
    let of_integers = document.add_interleaved([0, 1, 2, 3].map(|k| (integers[k].0, &quantised[k])));
    of_integers[1..].iter().for_each(|&accessor| document.json["accessors"][accessor]["normalized"] = json!(true));
    for [position, normal, tangent, uv] in [of_floats, of_integers] {
        let attributes = json!({"POSITION": position, "NORMAL": normal, "TANGENT": tangent, "TEXCOORD_0": uv});
        let indices = document.add_scalars(UNSIGNED_BYTE, patch.indices());
        document.show([json!({"attributes": attributes, "indices": indices})]);
    }
    document.json["extensionsUsed"] = json!(["KHR_mesh_quantization"]);
    document.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    assert_survives("layouts", &document);
}

#[test]
fn sparse_accessors_survive() {
    let mut document = Document::new();
    let indices = document.add_view(&[1, 7]);
    let values = document.add_view(&bytes_of(FLOAT, &[0.5, 0.25, 1.0, 2.0, -1.0, 0.125]));
    let sparse = json!({"count": 2, "indices": {"bufferView": indices, "componentType": UNSIGNED_BYTE}, "values": {"bufferView": values}});
    let [moved, mut morphed] = [1, 2].map(|seed| Patch::rough(3, seed).dressed(&mut document));
    let positions = whole(&moved["attributes"]["POSITION"]);
    document.json["accessors"][positions]["sparse"] = sparse.clone();
    document.state_extremes(positions);
    let target =
        document.add("accessors", json!({"componentType": FLOAT, "type": "VEC3", "count": 12, "sparse": sparse}));
    document.state_extremes(target);
    let zeros = document.add("accessors", json!({"componentType": FLOAT, "type": "VEC3", "count": 12}));
    morphed["targets"] = json!([{"POSITION": target, "NORMAL": zeros}]);
    document.show([moved]);
    document.show([morphed]);
    assert_survives("sparse", &document);
}

#[test]
fn shared_accessors_survive() {
    let mut document = Document::new();
    let patch = Patch::rough(4, 1);
    let mut halves = [patch.dressed(&mut document), Value::Null];
    halves[1] = halves[0].clone();
    // The last triangles are in neither half, so that some vertices are unused.
    for (half, indices) in halves.iter_mut().zip(patch.indices().chunks(24)) {
        half["indices"] = json!(document.add_scalars(UNSIGNED_SHORT, indices.iter().copied()));
    }
    document.show(halves.clone());
    document.show([halves[0].clone()]);

    // Other positions under the same indices and UVs.
    let first = Patch::rough(3, 2).dressed(&mut document);
    let mut second = first.clone();
    second["attributes"]["POSITION"] = json!(document.add_accessor(FLOAT, &Patch::rough(3, 3).positions()));
    document.show([first, second]);

    // Two accessors on the same bytes, one row apart.
    let rows = Patch::rough(3, 4).positions();
    let view = document.add_view(&bytes_of(FLOAT, &rows.concat()));
    document.json["bufferViews"][view]["byteStride"] = json!(12);
    let overlapping = [0, 12].map(|offset| document.add_accessor_at(view, offset, FLOAT, &rows[..9].to_vec()));
    document.show(overlapping.map(|positions| json!({"attributes": {"POSITION": positions}})));
    assert_survives("shared", &document);
}

#[test]
fn triangles_that_name_a_vertex_twice_survive_and_hide_no_symmetry() {
    let mut patch = Patch::rough(6, 1).doubled();
    let on_edges: Vec<Vec<u32>> = patch.0.faces.iter().step_by(7).map(|face| vec![face[1], face[0], face[1]]).collect();
    patch.0.faces.extend(on_edges.clone());
    let scene_of = |patch: &Patch| {
        let mut document = Document::new();
        let primitive = patch.bare(&mut document);
        document.show([primitive]);
        document
    };
    let packed = assert_survives("stitches", &scene_of(&patch));
    assert_eq!(packed.info().stored_vertices, 42);

    // A repeated one, one on no edge, and one that is a point.
    patch.0.faces.extend([on_edges[0].clone(), vec![0, 0, 83], vec![5, 5, 5]]);
    assert_survives("odd_stitches", &scene_of(&patch));
}

#[test]
fn triangles_keep_their_order_where_it_means_something() {
    let drawn = |change: fn(&mut Value)| {
        let mut document = Document::new();
        let mut patch = Patch::rough(5, 1);
        Rng::with_seed(1).shuffle(&mut patch.0.faces);
        let primitive = patch.bare(&mut document);
        document.show([primitive]);
        document.json["materials"] = json!([{}, {"alphaMode": "BLEND"}]);
        change(&mut document.json["meshes"][0]["primitives"][0]);
        let copy = Document::parse(&repacked(&document.glb(), &Options::default()).1);
        [document, copy].map(|own| {
            let positions = own.rows(0);
            Rows::from_iter(run(&own, &own.json["meshes"][0]["primitives"][0]).iter().map(|&k| positions[k].clone()))
        })
    };
    let [original, copy] = drawn(|primitive| primitive["material"] = json!(0));
    assert_ne!(original, copy);
    let reasons: [fn(&mut Value); 3] = [
        |primitive| primitive["material"] = json!(1),
        |primitive| {
            primitive["extensions"] =
                json!({"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [0]}]}})
        },
        |primitive| primitive["extensions"] = json!({"TEST_features": {"of_triangle": [3, 1, 4]}}),
    ];
    for [original, copy] in reasons.map(drawn) {
        assert_eq!(original, copy);
    }
}

#[test]
fn what_draco_and_meshopt_compress_is_kept_as_it_is() {
    let mut document = simple();
    let draco = document.add_view(&noise_bytes(200));
    let unknown = json!({"componentType": FLOAT, "type": "VEC3", "count": 30, "min": [0, 0, 0], "max": [1, 1, 1]});
    let of_draco = document.add("accessors", unknown.clone());
    let extension = json!({"KHR_draco_mesh_compression": {"bufferView": draco, "attributes": {"POSITION": 0}}});
    document.show([json!({"attributes": {"POSITION": of_draco}, "extensions": extension})]);

    let start = document.buffer.len();
    document.buffer.extend(noise_bytes(100));
    document.add("buffers", json!({"byteLength": 360, "extensions": {"EXT_meshopt_compression": {"fallback": true}}}));
    let source = json!({"buffer": 0, "byteOffset": start, "byteLength": 100, "byteStride": 12, "count": 30, "mode": "ATTRIBUTES"});
    let view = document
        .add("bufferViews", json!({"buffer": 1, "byteLength": 360, "extensions": {"EXT_meshopt_compression": source}}));
    let of_meshopt = document.add("accessors", unknown);
    document.json["accessors"][of_meshopt]["bufferView"] = json!(view);
    document.show([json!({"attributes": {"POSITION": of_meshopt}})]);

    let copy = Document::parse(&repacked(&document.glb(), &Leeway::LOOSE.options()).1);
    assert_eq!(copy.view(draco), document.view(draco));
    assert_eq!(copy.buffer[start..], document.buffer[start..]);
    for array in ["meshes", "bufferViews", "buffers"] {
        assert_eq!(copy.json[array], document.json[array]);
    }
    assert_eq!(items(&copy.json["accessors"])[of_draco..], items(&document.json["accessors"])[of_draco..]);
}

#[test]
fn a_scene_goes_between_gltf_and_glb() {
    let document = figure(&Patch::rough(3, 1));
    let as_text = text(&read(document.glb()), Format::Gltf);
    let as_binary = crate::support::written(&read(document.embedded()), Format::Glb);
    assert!(as_text.starts_with('{') && as_binary.starts_with(b"glTF"));
    for file in [as_text.as_bytes(), &as_binary] {
        assert_same(&document, &Document::parse(file), Leeway::default());
    }
}
