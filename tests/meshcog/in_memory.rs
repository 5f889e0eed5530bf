//! Meshes among files in memory: buffers, materials and textures without a disk.

use std::path::Path;

use meshcog::{Archive, ArchiveBuilder, Format, Options};

const OBJ: &[u8] = b"mtllib a.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n";
const MTL: &[u8] = b"newmtl red\nmap_Kd ../Maps/red.png\n";

#[test]
fn a_material_file_names_further_missing_files() {
    let mesh = meshcog::read_with_files(OBJ, "props/a.obj", [("props/a.mtl", MTL)], &Options::default()).unwrap();
    assert_eq!(mesh.missing_files(), [Path::new("Maps/red.png")]);
}

#[test]
fn a_scene_takes_its_buffer_from_the_files() {
    let gltf = br#"{"asset": {"version": "2.0"}, "buffers": [{"uri": "../a.bin", "byteLength": 3}]}"#;
    let read = |name| meshcog::read_with_files(gltf, "scenes/a.gltf", [(name, &b"abc"[..])], &Options::default());
    let written = crate::support::text(&read("a.bin").unwrap(), Format::Gltf);
    assert!(written.contains("base64,YWJj"), "{written}");
    assert!(read("b.bin").unwrap_err().to_string().contains("`../a.bin` is missing"));
}

#[test]
fn an_archive_gives_a_mesh_its_texture_whatever_the_letter_case() {
    let options = Options::default();
    let png = b"\x89PNG\r\n\x1a\n and then the pixels";
    let mut builder = ArchiveBuilder::new();
    for (name, bytes) in [("props/a.obj", OBJ), ("props/a.mtl", MTL), ("maps/RED.png", png)] {
        builder.add_bytes(name, bytes).unwrap();
    }
    let mut cog = Vec::new();
    builder.write_to(&mut cog, &options).unwrap();
    let mesh = Archive::new(&cog, &options).unwrap().mesh_with_files("props/a.obj", &options).unwrap();
    assert!(crate::support::written(&mesh, Format::Glb).windows(png.len()).any(|bytes| bytes == png));
}
