//! Material files as exporters write them, and what GLB makes of them.

use std::fs;

use meshcog::{Format, Mesh, Options};
use serde_json::{Value, json};

use crate::support::glb::{Glb, PIXEL, glb, warnings};
use crate::support::images::{png, samples};
use crate::support::*;

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl paint\nf 1/1 2/2 3/3\n";

/// A folder with a triangle whose material is `paint`.
struct Asset(tempfile::TempDir);

impl Asset {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("a.obj", format!("mtllib m.mtl\n{TRIANGLE}")).with("white.png", PIXEL)
    }

    fn painted(lines: &str) -> Self {
        Self::new().with("m.mtl", format!("newmtl paint\n{lines}\n"))
    }

    fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
        self
    }

    fn mesh(&self) -> Mesh {
        meshcog::read(self.0.path().join("a.obj"), &Options::default()).unwrap()
    }

    fn glb(&self, name: &str) -> Glb {
        glb(name, &self.mesh())
    }

    fn warnings(&self) -> String {
        warnings(&self.mesh(), Format::Glb)
    }

    fn base_colour(&self) -> Value {
        surface(&self.glb("colour"))["baseColorFactor"].clone()
    }
}

fn surface(file: &Glb) -> &Value {
    &file["materials"][0]["pbrMetallicRoughness"]
}

#[test]
fn colours_and_opacity_are_read_as_their_exporters_meant_them() {
    let cases = [
        ("Kd 0.5", [0.5, 0.5, 0.5, 1.0]),
        ("\tKD 1 0,5 0 # orange\r\nD .25", [1.0, 0.5, 0.0, 0.25]),
        ("Kd 255 51 \\\n0", [1.0, 0.2, 0.0, 1.0]),
        ("Tr 0.25", [1.0, 1.0, 1.0, 0.75]),
        ("d 1\nTr 1", [1.0; 4]),
        ("Tr 1\nmap_Kd white.png", [1.0; 4]),
        ("d -halo 0.5", [1.0, 1.0, 1.0, 0.5]),
        ("Kd 0 0 0\nmap_Kd white.png", [1.0; 4]),
        ("Kd 1 0 0\nmap_Kd white.png", [1.0, 0.0, 0.0, 1.0]),
        ("Kd 0.5 0.5 0.5\nmap_Kd absent.png", [0.5, 0.5, 0.5, 1.0]),
        ("Kd 0 0 0\nmap_Kd\nmap_Bump -bm 1\nmap_Ks .", [0.0, 0.0, 0.0, 1.0]),
    ];
    for (lines, colour) in cases {
        assert_eq!(Asset::painted(lines).base_colour(), json!(colour), "{lines}");
    }
    assert_eq!(surface(&glb("bare", &read(TRIANGLE.replace("usemtl paint", ""))))["metallicFactor"], 0.0);
}

#[test]
fn an_odd_line_costs_only_itself_and_is_named() {
    for line in ["Kd", "Kd 1 2", "Kd spectral x.rfl", "Ns many", "d nan", "Ke 1e999", "Pc 1", "disp white.png", "what"]
    {
        let asset = Asset::painted(&format!("Kd 1 0 0\n{line}\nd 0.5"));
        assert_eq!(asset.base_colour(), json!([1.0, 0.0, 0.0, 0.5]), "{line}");
        assert!(asset.warnings().contains(line.split(' ').next().unwrap()), "{line}");
    }
    assert_eq!(
        Asset::painted("Ns 250\nKa 1 1 1\nKs .5 .5 .5\nKe 0 0 0\nNi 1.45\nTf 1 1 1\nillum 2.0\nmap_Kd \nPs 0")
            .warnings(),
        ""
    );
}

#[test]
fn no_jumble_of_words_or_damaged_image_panics() {
    let words = "newmtl paint Kd Ke d Tr Ns map_Kd map_d map_Pr bump norm -s -o -bm -clamp -imfchan xyz 0 -1 1e308 , # \" \\ .. / é image";
    let words: Vec<&str> = words.split(' ').chain(["\n"; 8]).collect();
    let images = [PIXEL.to_vec(), tga(), bmp()];
    let mut random = Rng::with_seed(3);
    let mut asset = Asset::new();
    for _ in 0..300 {
        let jumble: Vec<&str> = (0..30).map(|_| words[random.usize(..words.len())]).collect();
        let mut image = images[random.usize(..images.len())].clone();
        let place = random.usize(..image.len());
        image[place] = random.u8(..);
        asset = asset.with("m.mtl", format!("newmtl paint\nmap_d image\n{}", jumble.join(" "))).with("image", image);
        assert_eq!(asset.glb("jumble")["materials"][0]["name"], "paint");
    }
}

#[test]
fn libraries_are_found_and_the_first_to_define_a_name_wins() {
    let red = "newmtl paint\nKd 1 0 0\n";
    let wide: Vec<u8> = [0xFF, 0xFE].into_iter().chain(red.bytes().flat_map(|byte| [byte, 0])).collect();
    let cases = [
        ("mtllib one.mtl two.mtl", "one.mtl", red.as_bytes()),
        ("mtllib my paint.mtl\nmtllib two.mtl", "my paint.mtl", &wide),
        ("mtllib \"my paint.mtl\" two.mtl # both", "my paint.mtl", red.as_bytes()),
        ("mtllib C:\\Users\\me\\ONE.MTL", "one.mtl", b"NEWMTL Paint\nkd 1 0 0"),
        ("mtllib renamed.mtl", "a.mtl", b"# caf\xE9\rnewmtl paint\rKd 1 0 0"),
    ];
    for (statements, name, library) in cases {
        let asset = Asset::new().with("two.mtl", "newmtl paint\nKd 0 0 1\n").with(name, library);
        let asset = asset.with("a.obj", format!("{statements}\n{TRIANGLE}"));
        assert_eq!(asset.base_colour(), json!([1.0, 0.0, 0.0, 1.0]), "{statements}");
    }
    let accented = Asset::new().with("a.obj", format!("mtllib m.mtl\n{}", TRIANGLE.replace("paint", "café")));
    assert_eq!(accented.with("m.mtl", b"newmtl caf\xE9\nKd 0.5\n").base_colour(), json!([0.5, 0.5, 0.5, 1.0]));
}

#[test]
fn textures_are_found_though_named_on_another_machine() {
    let cases: [(&[u8], &str); 8] = [
        (b"C:\\Users\\me\\model\\Maps\\OAK.PNG", "maps/oak.png"),
        (b"/home/someone/old oak.png", "old oak.png"),
        (b"\"old oak.png\" # quoted", "old_oak.png"),
        (b"oak.png", "Textures/oak.png"),
        (b"-blendu on -mm 0 1 -o 0 oak 2.png -bm 1", "oak 2.png"),
        (b"-unknown 3 oak.png", "oak.png"),
        (b"ch\xEAne.png", "chêne.png"),
        (b"\xE4\xF3\xE1 1.png", "дуб 1.png"),
    ];
    for (name, file) in cases {
        let asset = Asset::new().with("m.mtl", [b"newmtl paint\nmap_Kd ", name].concat()).with(file, PIXEL);
        assert_eq!(asset.warnings(), "");
        let found = asset.glb("found");
        assert_eq!(found.image(&surface(&found)["baseColorTexture"]), PIXEL);
        assert!(asset.mesh().material_files()[1].ends_with(file));
    }
}

#[test]
fn maps_are_packed_as_gltf_wants_them() {
    let asset = Asset::painted(
        "map_Kd red.png\nmap_d grey.png\nmap_Pr grey.png\nmap_Pm -imfchan b red.png\nmap_Ke white.png\nKe 0 0 0",
    );
    let asset =
        asset.with("red.png", png(&[[200, 0, 7, 255]])).with("grey.png", png(&[[0, 0, 0, 255], [90, 90, 90, 255]]));
    let file = asset.glb("packed");
    assert_eq!(samples(file.image(&surface(&file)["baseColorTexture"])), [200, 0, 7, 0, 200, 0, 7, 90]);
    assert_eq!(samples(file.image(&surface(&file)["metallicRoughnessTexture"])), [255, 0, 7, 255, 90, 7]);
    assert_eq!([&surface(&file)["metallicFactor"], &surface(&file)["roughnessFactor"]], [1.0, 1.0]);
    let material = &file["materials"][0];
    assert_eq!((&material["alphaMode"], &material["emissiveFactor"]), (&json!("BLEND"), &json!([1.0, 1.0, 1.0])));
    assert_eq!((file.image(&material["emissiveTexture"]), &asset.warnings()[..]), (PIXEL, ""));
    assert!(warnings(&asset.mesh(), Format::Ply).contains("`grey.png` as a map of opacity"));
}

#[test]
fn a_bump_map_is_a_normal_map_only_if_it_holds_directions() {
    for (pixel, is_normal) in
        [([120, 140, 250, 255], true), ([200, 200, 200, 255], false), ([160, 110, 60, 255], false)]
    {
        let asset = Asset::painted("map_Bump -bm 0.5 bump.png").with("bump.png", png(&[pixel]));
        assert_eq!(asset.glb("bump")["materials"][0]["normalTexture"]["scale"] == 0.5, is_normal);
        assert_eq!(asset.warnings().contains("height map"), !is_normal);
    }
}

#[test]
fn tiling_and_clamping_sample_the_same_texels() {
    let asset = Asset::painted("map_Kd -s 4 2 1 -o 0.5 0.25 -clamp on white.png");
    let file = asset.glb("tiled");
    let texture = &surface(&file)["baseColorTexture"];
    // The corner with UV (0, 1) lies at (0.5, 2.25) from the bottom of the image, which is -1.25 from its top.
    assert_eq!(file.attribute(0, "TEXCOORD_0")[2], [0.0, 0.0]);
    assert_eq!(texture["extensions"]["KHR_texture_transform"], json!({"scale": [4.0, 2.0], "offset": [0.5, -1.25]}));
    assert_eq!(file.entry("samplers", &file.entry("textures", &texture["index"])["sampler"])["wrapT"], 33071);
    assert_eq!(read(written(&asset.mesh(), Format::Ply)).cells().next().unwrap().uv(2), Some([0.5, 2.25]));
}

#[test]
fn a_ply_has_uvs_on_corners_only_beside_triangles() {
    for (second_material, faces) in [("paint", 2), ("plain", 4)] {
        let quads = format!("f 1/1 2/2 4/1 3/3\nusemtl {second_material}\nf 3/3 4/1 2/2 1/1\n");
        let obj = format!("mtllib m.mtl\nv 1 1 0\n{}", TRIANGLE.replace("f 1/1 2/2 3/3\n", &quads));
        let asset = Asset::painted("map_Kd white.png\nnewmtl plain").with("a.obj", obj);
        let mesh = asset.mesh();
        let is_cut = faces == 4;
        assert_eq!(read(written(&mesh, Format::Ply)).counts().faces, faces);
        assert_eq!(text(&mesh, Format::PlyAscii).contains("texcoord"), is_cut);
        assert_eq!(warnings(&mesh, Format::Ply).contains("triangulated"), is_cut);
    }
}

/// Red above blue, two pixels wide, in runs from the bottom.
fn tga() -> Vec<u8> {
    [&[0, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 2, 0, 24, 0][..], &[0x81, 255, 0, 0], &[1, 0, 0, 255, 0, 0, 128]]
        .concat()
}

/// The same picture.
fn bmp() -> Vec<u8> {
    let header = [70u32, 0, 54, 40, 2, 2, 1 | 24 << 16, 0, 16, 0, 0, 0, 0].map(u32::to_le_bytes);
    [b"BM", header.as_flattened(), &[255, 0, 0, 255, 0, 0, 0, 0], &[0, 0, 255, 0, 0, 128, 0, 0]].concat()
}

#[test]
fn older_kinds_of_image_become_png() {
    for image in [tga(), bmp()] {
        let file = Asset::painted("map_Kd old").with("old", image).glb("old");
        assert_eq!(
            samples(file.image(&surface(&file)["baseColorTexture"])),
            [255, 0, 0, 128, 0, 0, 0, 0, 255, 0, 0, 255]
        );
    }
}

#[test]
fn only_images_are_copied_beside_an_output_and_never_above_it() {
    let asset = Asset::painted("map_Kd secret.txt\nmap_Ks ../white.png").with("secret.txt", "no image");
    for name in ["a.obj", "a.ply"] {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("out")).unwrap();
        let warnings = meshcog::write(&asset.mesh(), root.path().join("out").join(name), &Options::default()).unwrap();
        assert!(warnings.iter().any(|warning| warning.to_string().contains("secret.txt")));
        assert!(!root.path().join("out/secret.txt").exists());
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
    }
}

#[test]
fn files_in_memory_serve_as_those_on_disk_do() {
    let library = "newmtl paint\nKd 0.2 0.4 0.6\nmap_Kd C:\\Art\\Textures\\Wood.PNG\nmap_Ke ../glow.png\n";
    let obj = format!("mtllib m.mtl\n{TRIANGLE}");
    let files = [("props/m.mtl", library.as_bytes()), ("props/textures/wood.png", PIXEL), ("glow.png", PIXEL)];
    let asset =
        files.iter().fold(Asset::new().with("props/a.obj", &obj), |asset, (name, bytes)| asset.with(name, bytes));
    let as_glb = |mesh: &Mesh| {
        let mut bytes = Vec::new();
        let warnings = meshcog::write_to(mesh, Format::Glb, &mut bytes).unwrap();
        (bytes, warnings.len())
    };

    let on_disk = meshcog::read(asset.0.path().join("props/a.obj"), &Options::default()).unwrap();
    let in_memory = on_disk.clone().with_files("props/a.obj", files);
    // Only the disk has an outside to warn of.
    assert_eq!(as_glb(&on_disk).1, 1);
    assert_eq!(as_glb(&in_memory), (as_glb(&on_disk).0, 0));

    let without_images = on_disk.with_files("props/a.obj", [files[0]]);
    assert_eq!(as_glb(&without_images).1, 2, "the disk is not read");
}
