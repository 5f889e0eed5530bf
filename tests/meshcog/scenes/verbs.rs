//! What the library's other verbs make of a scene: they see its meshes where its nodes put them.

use meshcog::{ErrorKind, Format, Options};
use serde_json::json;

use super::document::{Document, whole};
use super::judge::Leeway;
use super::samples::{Patch, figure};
use crate::support::{Point, read};

/// One mesh without symmetry, which a second node mirrors.
fn pair() -> Document {
    let mut document = Document::new();
    let mut primitive = Patch::rough(4, 1).dressed(&mut document);
    primitive["material"] = json!(document.add("materials", json!({"name": "paint"})));
    document.show([primitive]);
    document.json["nodes"][0]["name"] = json!("right");
    document.add_root(json!({"name": "left", "mesh": 0, "scale": [-1, 1, 1]}));
    document
}

#[test]
fn detect_and_quotient_see_the_symmetry_that_nodes_make() {
    let scene = read(pair().glb());
    let detection = meshcog::detect(&scene, &Options::default()).unwrap();
    assert_eq!(detection.group.name, "Cs");
    assert_eq!([detection.stored_vertices, detection.welded_vertices], [20, 40]);
    let quotient = meshcog::quotient(&scene, &Options::default()).unwrap();
    assert_eq!(quotient.lifts.counts().faces, 24);
}

#[cfg(feature = "picture")]
#[test]
fn a_scene_and_its_cog_give_the_same_picture_as_the_mesh_that_it_shows() {
    let scene = read(pair().glb());
    let options = Options::default().keep_order(true);
    let expected = meshcog::picture(&read(crate::support::written(&scene, Format::Ply)), &options).unwrap();
    assert!(meshcog::picture(&scene, &options).unwrap() == expected);
    assert!(meshcog::picture_of_cog(meshcog::pack(&scene, &options).unwrap().bytes(), &options).unwrap() == expected);
}

#[test]
fn triangle_buffers_have_each_placement_facing_the_right_way() {
    let buffers = read(pair().glb()).triangle_buffers();
    let names = buffers.batches.iter().map(|batch| [&batch.name, &batch.material].map(|name| name.as_deref().unwrap()));
    assert_eq!(Vec::from_iter(names), [["right", "paint"], ["left", "paint"]]);
    assert_eq!([buffers.positions.len(), buffers.uvs.len(), buffers.indices.len()], [40, 40, 144]);
    for (number, triangle) in buffers.indices.chunks(3).enumerate() {
        let at = |values: &[[f32; 3]], k: usize| Point::from(values[triangle[k] as usize].map(f64::from));
        let [a, b, c] = [0, 1, 2].map(|k| at(&buffers.positions, k));
        assert_eq!(a.x > 0.0, number < 24);
        assert!((b - a).cross(&(c - a)).dot(&at(&buffers.normals, 0)) > 0.0);
    }
}

#[test]
fn info_describes_a_scene() {
    let packed = meshcog::pack(&read(figure(&Patch::rough(4, 1)).glb()), &Options::default()).unwrap();
    let info = meshcog::info(packed.bytes(), &Options::default()).unwrap();
    assert_eq!(&info, packed.info());
    assert_eq!(info.format, Format::Glb);
    assert_eq!([info.counts.vertices, info.counts.faces], [20, 24]);
    assert_eq!(info.streams.iter().map(|stream| stream.bytes).sum::<usize>(), packed.bytes().len());
    for name in ["uvs", "normals", "TANGENT", "JOINTS_0", "morph targets"] {
        assert!(info.attributes.iter().any(|own| own == name), "{name} is not in {:?}", info.attributes);
    }
}

#[test]
fn verify_notices_a_change_to_any_accessor_or_to_the_json() {
    let original = figure(&Patch::rough(3, 1));
    let cog = meshcog::pack(&read(original.glb()), &Leeway::LOOSE.options()).unwrap().into_bytes();
    let verdict = |document: &Document| meshcog::verify(&read(document.glb()), &cog, &Options::default());
    assert!(verdict(&original).is_ok());

    for (number, view) in original.json["bufferViews"].as_array().unwrap().iter().enumerate() {
        let mut changed = original.clone();
        let start = whole(&view["byteOffset"]);
        // Two indices or joints change places, or a float changes its sign and size.
        match original.json["accessors"][number]["componentType"] == super::document::FLOAT {
            true => changed.buffer[start + 3] ^= 0xC1,
            false => changed.buffer.swap(start, start + 2),
        }
        assert_eq!(verdict(&changed).unwrap_err().kind(), ErrorKind::Mismatch, "accessor {number}");
    }
    let mut renamed = original.clone();
    renamed.json["nodes"][2]["name"] = json!("tail");
    assert!(verdict(&renamed).unwrap_err().to_string().contains("nodes[2].name"));
}
