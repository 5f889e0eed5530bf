//! From glTF scenes to the other formats, with node transforms and materials.

use std::fs;
use std::path::PathBuf;

use meshcog::{Format, Mesh, Options};
use serde_json::{Value, json};

use crate::support::glb::{PIXEL, glb};
use crate::support::images::{png, samples};
use crate::support::*;

/// A folder with a scene of one triangle, which has the first material.
struct Site {
    root: tempfile::TempDir,
    json: Value,
}

impl Site {
    /// The first texture is embedded and has two pixels, and the second is a file.
    fn new(material: Value) -> Self {
        let positions = [0.0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        let uvs = [0.0f32, 1.0, 1.0, 1.0, 0.0, 0.0];
        let image = png(&[[10, 100, 200, 255], [20, 50, 0, 60]]);
        let mut buffer: Vec<u8> = positions.iter().chain(&uvs).flat_map(|x| x.to_le_bytes()).collect();
        buffer.extend(&image);
        let view = |offset: usize, length: usize| json!({"buffer": 0, "byteOffset": offset, "byteLength": length});
        let accessor = |view: usize, kind| json!({"bufferView": view, "componentType": 5126, "count": 3, "type": kind});
        let json = json!({
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [{"name": "part", "mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": 0}]}],
            "materials": [material],
            "textures": [{"source": 0}, {"source": 1, "sampler": 0}],
            "samplers": [{"wrapS": 33071, "wrapT": 33071}],
            "images": [{"name": "../inner", "bufferView": 2, "mimeType": "image/png"}, {"uri": "maps/white%20dot.png"}],
            "accessors": [accessor(0, "VEC3"), accessor(1, "VEC2")],
            "bufferViews": [view(0, 36), view(36, 24), view(60, image.len())],
            "buffers": [{"uri": "a.bin", "byteLength": buffer.len()}],
        });
        let site = Self { root: tempfile::tempdir().unwrap(), json };
        fs::create_dir_all(site.path("in/maps")).unwrap();
        fs::create_dir(site.path("out")).unwrap();
        fs::write(site.path("in/a.bin"), buffer).unwrap();
        fs::write(site.path("in/maps/white dot.png"), PIXEL).unwrap();
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    fn scene(&self) -> Mesh {
        fs::write(self.path("in/a.gltf"), self.json.to_string()).unwrap();
        meshcog::read(self.path("in/a.gltf"), &Options::default()).unwrap()
    }

    /// The mesh in the output, and the warnings.
    fn convert(&self, extension: &str) -> (Mesh, String) {
        let path = self.path(&format!("out/a.{extension}"));
        let warnings = meshcog::write(&self.scene(), &path, &Options::default()).unwrap();
        (meshcog::read(path, &Options::default()).unwrap(), warnings.iter().map(|own| format!("{own}\n")).collect())
    }

    fn output(&self, name: &str) -> Vec<u8> {
        fs::read(self.path("out").join(name)).unwrap()
    }
}

#[test]
fn nodes_place_each_copy_and_a_mirrored_one_still_faces_out() {
    let mut site = Site::new(json!({}));
    site.json["nodes"] = json!([
        {"translation": [0, 0, 5], "children": [1, 2]},
        {"name": "right", "mesh": 0, "scale": [2, 2, 2]},
        {"name": "left", "mesh": 0, "scale": [-1, 1, 1]},
    ]);
    for extension in ["obj", "ply", "stl"] {
        let (mesh, warnings) = site.convert(extension);
        assert!(warnings.contains("their transforms are applied"));
        let positions: Vec<Point> = mesh.positions().map(Point::from).collect();
        assert!(positions.contains(&Point::new(2.0, 0.0, 5.0)) && positions.contains(&Point::new(-1.0, 0.0, 5.0)));
        let twice_the_area = |cell: meshcog::Cell| {
            let [a, b, c] = [0, 1, 2].map(|k| positions[cell.vertices()[k] as usize]);
            (b - a).cross(&(c - a)).z
        };
        assert_eq!(mesh.cells().map(twice_the_area).collect::<Vec<_>>(), [4.0, 1.0]);
    }
}

#[test]
fn a_material_comes_back_from_obj() {
    let transform = json!({"KHR_texture_transform": {"scale": [4.0, 2.0], "offset": [0.5, 0.25]}});
    let site = Site::new(json!({
        "name": "red paint",
        "pbrMetallicRoughness": {
            "baseColorFactor": [1, 0.2, 0, 0.5],
            "baseColorTexture": {"index": 1, "extensions": transform},
            "metallicFactor": 0.5,
            "metallicRoughnessTexture": {"index": 0},
        },
        "normalTexture": {"index": 0, "scale": 0.5},
        "emissiveFactor": [1, 0.5, 0],
        "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 3}},
    }));
    let (mesh, warnings) = site.convert("obj");
    assert_eq!(warnings, "");
    assert_eq!(mesh.cells().next().unwrap().object().unwrap(), "part");
    assert_eq!(fs::read_dir(site.root.path()).unwrap().count(), 2);

    let file = glb("from_obj", &mesh);
    let material = &file["materials"][0];
    let surface = &material["pbrMetallicRoughness"];
    // Without an alpha mode, the alpha does not count.
    assert_eq!(surface["baseColorFactor"], json!([1.0, 0.2, 0.0, 1.0]));
    assert_eq!(file.image(&surface["baseColorTexture"]), PIXEL);
    assert_eq!(surface["baseColorTexture"]["extensions"], transform);
    assert_eq!(file["samplers"], site.json["samplers"]);
    assert_eq!(samples(file.image(&surface["metallicRoughnessTexture"])), [255, 100, 100, 255, 50, 0]);
    assert_eq!(material["normalTexture"]["scale"], 0.5);
    assert_eq!(material["emissiveFactor"], json!([1.0, 0.5, 0.0]));
    assert_eq!(material["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"], 3.0);
    assert_eq!(file.attribute(0, "TEXCOORD_0"), [[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]]);
}

#[test]
fn alpha_becomes_a_map_of_opacity_as_its_mode_says() {
    for (mode, second_pixel) in [("BLEND", 60), ("MASK", 0)] {
        let site = Site::new(json!({"alphaMode": mode, "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}));
        site.convert("obj");
        assert!(String::from_utf8(site.output("a.mtl")).unwrap().contains("map_d inner_opacity.png\n"));
        assert_eq!(samples(&site.output("inner_opacity.png")), [[255; 4], [second_pixel; 4]].concat());
    }
}

#[test]
fn ply_gets_screen_colours_and_the_colour_map() {
    let surface = json!({"baseColorFactor": [0.2159, 0, 1, 1], "baseColorTexture": {"index": 1}});
    let site = Site::new(json!({"pbrMetallicRoughness": surface, "normalTexture": {"index": 0}}));
    let (mesh, warnings) = site.convert("ply");
    assert_eq!(mesh.triangle_buffers().colours[0], [128.0 / 255.0, 0.0, 1.0]);
    assert_eq!(fs::read(&mesh.material_files()[0]).unwrap(), PIXEL);
    assert!(warnings.contains("as a map of normals"), "{warnings}");
}

#[test]
fn what_no_material_file_can_say_is_named() {
    let turned = json!({"index": 0, "extensions": {"KHR_texture_transform": {"rotation": 1}}});
    let cases = [
        (json!({"doubleSided": true}), "double-sided"),
        (json!({"normalTexture": turned}), "rotation"),
        (json!({"normalTexture": {"index": 0, "texCoord": 1}}), "another set of UVs"),
        (json!({"normalTexture": {"index": 7}}), "no image"),
        (json!({"occlusionTexture": {"index": 0, "strength": 0.5}}), "strength of occlusion"),
    ];
    for (material, words) in cases {
        let (_, warnings) = Site::new(material).convert("obj");
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn a_scene_takes_its_image_files_along_to_another_folder() {
    for extension in ["gltf", "glb"] {
        let site = Site::new(json!({}));
        assert_eq!(site.convert(extension).1, "");
        assert_eq!(site.output("maps/white dot.png"), PIXEL);
    }
}

#[test]
fn a_scene_that_shows_nothing_is_not_converted() {
    let mut site = Site::new(json!({}));
    site.json["scenes"] = json!([{"nodes": []}]);
    let error = meshcog::write_to(&site.scene(), Format::Obj, Vec::new()).unwrap_err();
    assert!(error.to_string().contains("would be empty"), "{error}");
}
