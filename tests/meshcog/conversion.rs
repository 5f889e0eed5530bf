//! Between OBJ, PLY and STL, and out to GLB. CI runs the Khronos validator on the GLB files left here.

use meshcog::{Format, Mesh, Options};

use crate::support::glb::{PIXEL, glb, warnings};
use crate::support::*;

/// An L-shaped hexagon of area 3, which a fan from its first corner would get wrong.
const CONCAVE: &str = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6\n";

/// A small triangle in map coordinates, where floats are half a metre apart.
const FAR_AWAY: &str = "v 512345.61 5412345.37 10\nv 512345.83 5412345.37 10\nv 512345.61 5412345.52 12\nf 1 2 3\n";

#[test]
fn geometry_survives_every_pair_of_formats() {
    let original = Model::geodesic_sphere(2).mapped(|point| point.map(|x| (x * 64.0).round() / 64.0)).mesh();
    let geometry = |mesh: &Mesh| {
        let faces: Vec<&[u32]> = mesh.cells().map(|cell| cell.vertices()).collect();
        contents(&Mesh::from_polygons(&mesh.positions().collect::<Vec<_>>(), &faces).unwrap())
    };
    let formats = [Format::Obj, Format::Ply, Format::PlyAscii, Format::PlyBigEndian, Format::Stl, Format::StlAscii];
    for (first, second) in formats.iter().flat_map(|&first| formats.map(|second| (first, second))) {
        let mesh = read(written(&read(written(&original, first)), second));
        assert_eq!((mesh.format(), geometry(&mesh)), (second, geometry(&original)));
    }
}

#[test]
fn stl_packs_with_its_normals_names_header_and_spare_bytes() {
    let ascii = "solid a part\nfacet normal 0 0.6 0.8\n outer loop\n  vertex 0 0 0\n  vertex 1 0 0\n  vertex 0 1.1 0\n endloop\nendfacet\nendsolid a part\n";
    let mut binary = written(&read(ascii), Format::Stl);
    binary[..14].copy_from_slice(b"solid\nCOLOR=\xFF\x01");
    binary[132] = 77;
    for file in [ascii.as_bytes(), &binary] {
        let mesh = read(file);
        assert_exact(&mesh);
        assert_eq!(written(&round_trip(&mesh, &Options::default().keep_order(true)).1, mesh.format()), file);
    }
    assert!(refusal(&ascii[..ascii.len() - 16]).contains("the file is cut before `endsolid`"));
    assert!(refusal(ascii.replace("vertex 1 0", "vertex 1 x")).contains("line 5: expected a number"));
}

#[test]
fn attributes_cross_between_obj_and_ply() {
    let mesh = read(
        "v 0 0 0 1 0 0.5\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvt 0.25 0.5\nvn 0 0 1\nvn 0 0 -1\nf 1/1/1 2/1/1 3/1/1\nf 3/1/2 2/1/2 1/1/2\nl 1 2 3\n",
    );
    let back = read(written(&read(written(&mesh, Format::Ply)), Format::Obj));
    let corners = |mesh: &Mesh| mesh.cells().take(2).map(|cell| (cell.uv(0), cell.normal(0))).collect::<Vec<_>>();
    assert_eq!(corners(&back), corners(&mesh));
    assert_eq!((back.counts().vertices, back.counts().lines), (6, 2));
    assert_eq!(back.vertex_property("blue").unwrap()[..3], [0.5019608, 0.0, 1.0]);
}

#[test]
fn what_a_format_cannot_hold_is_named() {
    let mesh =
        read(format!("# remark\n{}l 1 2 3\nv 0.123456789012 0 0\nvw 1 0 1\n", dressed(&Model::vase(), |p| [p.x, p.y])));
    assert_eq!(warnings(&mesh, Format::Obj), "");
    let expected = [
        (Format::Ply, &["materials", "object names", "`mtllib` statements", "`vw` statements", "polylines"][..]),
        (Format::Stl, &["UVs", "vertex normals", "lines", "polygons", "comments", "unused vertices", "32-bit floats"]),
        (Format::Glb, &["comments", "`vw` statements", "`paint.mtl` is missing"]),
    ];
    for (format, words) in expected {
        words
            .iter()
            .for_each(|word| assert!(warnings(&mesh, format).contains(word), "{format:?} does not warn of {word}"));
    }
    let scan = read(
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nproperty float quality\nend_header\n1 2 3 4\n",
    );
    assert_eq!(warnings(&scan, Format::Obj), "OBJ cannot hold the property `quality`\n");
}

#[test]
fn a_conversion_that_would_be_empty_fails() {
    let cases = [("", Format::Stl), ("l 1 2\n", Format::StlAscii), ("f 1 2\n", Format::Stl), ("f 1 2\n", Format::Glb)];
    for (cells, format) in cases {
        let error = meshcog::write_to(&read(format!("v 0 0 0\nv 1 0 0\n{cells}")), format, Vec::new()).unwrap_err();
        assert!(error.to_string().contains("would be empty"), "{error}");
    }
}

#[test]
fn a_ply_from_another_format_has_the_types_that_all_readers_accept() {
    let header = |obj: &str| text(&read(obj), Format::Ply).split("end_header").next().unwrap().replace("property ", "");
    let obj = "v 0.1 0 0 1 0.5 0\nv 1 0 0\nv 0 1 0\nvt 0.1 0\nvt 0.7 1\nvn 0 0.6 0.8\nf 1/1/1 2/1/1 3/1/1\nf 3/2/1 2/1/1 1/1/1\n";
    let properties =
        "float x\nfloat y\nfloat z\nfloat nx\nfloat ny\nfloat nz\nfloat s\nfloat t\nuchar red\nuchar green\nuchar blue";
    assert!(header(obj).ends_with(&format!("vertex 4\n{properties}\nelement face 2\nlist uchar int vertex_indices\n")));
    assert!(warnings(&read(obj), Format::Ply).contains("several UVs on one vertex"));
    assert!(header(FAR_AWAY).contains("double x"));
    assert!(warnings(&read(FAR_AWAY), Format::Ply).contains("doubles"));
}

#[test]
fn a_new_ply_avoids_what_trimesh_and_draco_refuse() {
    let folder = tempfile::tempdir().unwrap();
    let converted = |cells: &[u8]| {
        let path = folder.path().join("a.ply");
        let mesh = read([b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n", cells].concat());
        meshcog::write(&mesh, &path, &Options::default().overwrite(true)).unwrap();
        String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned()
    };
    assert!(converted(b"f 1 2 3 4\nf 4 3 2 1\n").contains("format binary_little_endian"));
    assert!(converted(b"f 1 2 3 4\nf 3 2 1\n").ends_with("4 0 1 2 3\n3 2 1 0\n"));
    assert!(converted(b"").contains("element face 0\n"));
    assert!(converted(b"# pi\xE8ce\n").contains("comment pièce\n"));
}

#[test]
fn map_coordinates_stay_precise_in_glb() {
    let file = glb("far", &read(FAR_AWAY));
    let origin = [0, 1, 2].map(|axis| file["nodes"][0]["translation"][axis].as_f64().unwrap());
    for (stored, original) in file.attribute(0, "POSITION").iter().zip(read(FAR_AWAY).positions()) {
        assert!((0..3).all(|axis| (origin[axis] + stored[axis] - original[axis]).abs() < 1e-6), "{stored:?}");
    }
    assert!(
        glb("near", &read("v 100.1 0 0\nv 101 0 0\nv 100 1 0\nf 1 2 3\n"))["nodes"][0].get("translation").is_none()
    );
}

#[test]
fn smoothing_groups_give_glb_its_normals() {
    let normals = |first: &str, second: &str| {
        let roof = format!("v 0 0 1\nv 0 1 1\nv -1 0 0\nv 1 0 0\ns {first}\nf 1 2 3\ns {second}\nf 2 1 4\n");
        glb("smooth", &read(roof)).attribute(0, "NORMAL")
    };
    let smooth = normals("1", "1");
    assert_eq!((smooth.len(), &smooth[0][..]), (4, &[0.0, 0.0, 1.0][..]));
    for creased in [normals("1", "2"), normals("1", "off")] {
        assert!(creased.len() == 6 && creased.iter().all(|normal| (normal[2] - 0.5f64.sqrt()).abs() < 1e-6));
    }
}

#[test]
fn concave_polygons_are_triangulated_within_their_outline() {
    for turn in [mirror([0.0, 0.0, 1.0]), mirror([1.0, 2.0, 3.0]), mirror([1.0, 0.0, 0.0])] {
        let flat =
            Model { points: read(CONCAVE).positions().map(Point::from).collect(), faces: vec![(0..6).collect()] };
        let buffers = flat.transformed(&turn, Point::zeros()).mesh().triangle_buffers();
        let area = |triangle: &[u32]| {
            let [a, b, c] = [0, 1, 2].map(|k| Point::from(buffers.positions[triangle[k] as usize].map(f64::from)));
            (b - a).cross(&(c - a)).dot(&(turn * Point::z())) / 2.0
        };
        assert!(buffers.indices.chunks(3).all(|triangle| area(triangle) > -1e-5));
        assert!((buffers.indices.chunks(3).map(area).sum::<f64>() - 3.0).abs() < 1e-4);
    }
    assert_eq!(glb("concave", &read(CONCAVE))["accessors"][1]["count"], 12);
}

#[test]
fn any_polygon_gives_triangles_that_keep_all_its_sides() {
    // Few distinct coordinates make outlines that twist, touch themselves, double back and repeat corners.
    let mut random = Rng::with_seed(5);
    for _ in 0..2000 {
        let corners = random.u32(3..14);
        let points: Vec<[f64; 3]> = (0..corners).map(|_| [4, 4, 2].map(|size| random.u8(..size).into())).collect();
        let numbers: Vec<[f64; 2]> = (0..corners).map(|k| [k.into(), 0.0]).collect();
        let polygon = Mesh::from_polygons(&points, &[Vec::from_iter(0..corners)]).unwrap();
        let buffers = polygon.with_uvs(&numbers).unwrap().triangle_buffers();
        assert_eq!(buffers.indices.len() as u32, 3 * (corners - 2), "{points:?}");
        let corner = |index: u32| buffers.uvs[index as usize][0] as u32;
        let edges = buffers.indices.chunks(3).flat_map(|t| [0, 1, 2].map(|k| (corner(t[k]), corner(t[(k + 1) % 3]))));
        let edges: Vec<(u32, u32)> = edges.collect();
        let mut open: Vec<_> = edges.iter().copied().filter(|&(from, to)| !edges.contains(&(to, from))).collect();
        open.sort_unstable();
        assert!(open.into_iter().eq((0..corners).map(|k| (k, (k + 1) % corners))), "{points:?}");
    }
}

#[test]
fn glb_has_named_nodes_materials_and_textures() {
    let folder = tempfile::tempdir().unwrap();
    let library =
        "newmtl red\nKd 1 0 0\nd 0.5\nmap_Kd -s 1 1 1 maps\\white dot.png\nnewmtl blue\nKd 0 0 1\nmap_Kd absent.png\n";
    std::fs::create_dir(folder.path().join("maps")).unwrap();
    for (name, bytes) in [
        ("vase.obj", dressed(&Model::vase(), |p| [p.x, p.y]).as_bytes()),
        ("paint.mtl", library.as_bytes()),
        ("maps/white dot.png", PIXEL),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mesh = meshcog::read(folder.path().join("vase.obj"), &Options::default()).unwrap();
    let json = glb("textured", &mesh);
    assert_eq!((&json["nodes"][0]["name"], &json["images"][0]["mimeType"]), (&"model".into(), &"image/png".into()));
    assert_eq!(
        json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"],
        serde_json::json!([1.0, 0.0, 0.0, 0.5])
    );
    assert_eq!(json["meshes"][0]["primitives"][1]["material"], 1);
    assert!(warnings(&mesh, Format::Glb).contains("the texture `absent.png` is missing"));
}

#[test]
fn a_texture_from_outside_the_folder_is_named_and_can_be_forbidden() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("model");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(root.path().join("private.png"), PIXEL).unwrap();
    std::fs::write(folder.join("paint.mtl"), "newmtl red\nmap_Kd ../private.png\n").unwrap();
    std::fs::write(folder.join("vase.obj"), dressed(&Model::vase(), |p| [p.x, p.y])).unwrap();
    for (allow, words) in [(true, "from outside the mesh's folder"), (false, "forbidden")] {
        let mesh = meshcog::read(folder.join("vase.obj"), &Options::default().outside_files(allow)).unwrap();
        assert_eq!(glb("outside", &mesh).get("images").is_some(), allow);
        assert!(warnings(&mesh, Format::Glb).lines().any(|line| line.contains("private.png") && line.contains(words)));
    }
}

#[test]
fn odd_meshes_make_valid_glb() {
    assert!(glb("empty", &read("")).get("buffers").is_none());
    assert_eq!(
        glb("cloud", &read("v 0 0 0 1 0 0\nv 1 0 0 0 255 0\nvn 0 0 2\nvn 0 0 0\n"))["meshes"][0]["primitives"][0]["mode"],
        0
    );
    let mixed =
        glb("mixed", &read("v 0 0 0\nv 1 0 0\nv nan 1 1e300\nvn 0 0 0\nf 1//1 2//1 3//1\nf 1 2\nl 1 2 3\np 1\n"));
    assert_eq!(
        mixed["meshes"][0]["primitives"]
            .as_array()
            .unwrap()
            .iter()
            .map(|primitive| &primitive["mode"])
            .collect::<Vec<_>>(),
        [4, 1, 0]
    );
}

#[test]
fn names_with_quotes_and_line_breaks_stay_names() {
    let source = tobj::Mesh {
        positions: vec![0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        indices: vec![0, 1, 2],
        ..Default::default()
    };
    for name in ["say \"hi\"\nv 9 9 9", "ends in \\", "a\rendsolid\rf 1 2 3"] {
        let packed = meshcog::pack(
            &Mesh::from_tobj(&[tobj::Model::new(source.clone(), name.into())], &[]).unwrap(),
            &Options::default(),
        )
        .unwrap();
        let mesh = meshcog::unpack(packed.bytes(), &Options::default()).unwrap();
        assert_eq!(glb("names", &mesh)["nodes"][0]["name"], name);
        for copy in [Format::Obj, Format::StlAscii].map(|format| read(written(&mesh, format))) {
            assert_eq!(
                (copy.counts(), copy.cells().next().unwrap().object().unwrap()),
                (mesh.counts(), name.replace(['\n', '\r'], " "))
            );
        }
    }
}
