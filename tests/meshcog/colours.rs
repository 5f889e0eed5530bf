//! Colours and the textures of a PLY, across conversions.

use std::fs;

use meshcog::{Format, Mesh, Options};

use crate::support::glb::{PIXEL, glb, warnings};
use crate::support::*;

/// A square of two faces. Each pair is the declarations of further properties, and their values in each row.
fn square(comments: &str, of_vertices: (&str, [&str; 4]), of_faces: (&str, [&str; 2])) -> String {
    let declare =
        |list: &str| list.split_terminator(',').map(|property| format!("property {property}\n")).collect::<String>();
    let [a, b, c, d] = of_vertices.1;
    let [first, second] = of_faces.1;
    format!(
        "ply\nformat ascii 1.0\n{comments}element vertex 4\n{}{}element face 2\nproperty list uchar int vertex_indices\n{}\
         end_header\n0 0 0 {a}\n1 0 0 {b}\n1 1 0 {c}\n0 1 0 {d}\n3 0 1 2 {first}\n3 0 2 3 {second}\n",
        declare("float x,float y,float z"),
        declare(of_vertices.0),
        declare(of_faces.0)
    )
}

const PLAIN_VERTICES: (&str, [&str; 4]) = ("", [""; 4]);
const RED_AND_BLUE_FACES: (&str, [&str; 2]) = ("uchar red,uchar green,uchar blue", ["255 0 0", "0 0 255"]);

/// The colour at each corner of each triangle, in bytes.
fn corner_colours(mesh: &Mesh) -> Vec<[u8; 3]> {
    let buffers = mesh.triangle_buffers();
    buffers.indices.iter().map(|&index| buffers.colours[index as usize].map(|x| (255.0 * x).round() as u8)).collect()
}

#[test]
fn every_form_of_vertex_colours_reaches_every_format() {
    let obj = |numbers: [&str; 2], paint: &str| {
        format!("v 0 0 0 {}\nv 1 0 0 {}\nv 1 1 0\n{paint}v 0 1 0\nf 1 2 3\nf 1 3 4\n", numbers[0], numbers[1])
    };
    let ply = |declared, first, second, white| square("", (declared, [first, second, white, white]), ("", [""; 2]));
    let forms = [
        obj(["0.50196 0 1", "0 1 0"], ""),
        obj(["128 0 255", "0 255 0"], ""),
        obj(["", ""], "#MRGB ff8000ffff00ff00\n#MRGB ffffffff\n"),
        ply("uchar Red,uchar Green,uchar Blue,uchar alpha", "128 0 255 0", "0 255 0 0", "255 255 255 0"),
        ply(
            "ushort diffuse_red,ushort diffuse_green,ushort diffuse_blue",
            "32896 0 65535",
            "0 65535 0",
            "65535 65535 65535",
        ),
        ply("uint rgb", "8388863", "65280", "16777215"),
    ];
    for mesh in forms.iter().map(read) {
        for format in [Format::Obj, Format::Ply] {
            assert_eq!(corner_colours(&read(written(&mesh, format)))[..3], [[128, 0, 255], [0, 255, 0], [255; 3]]);
            assert_eq!(warnings(&mesh, format), "");
        }
        let linear = &glb("colours", &mesh).attribute(0, "COLOR_0")[0];
        assert!((linear[0] - 0.2159).abs() < 1e-3 && linear[1..] == [0.0, 1.0], "{linear:?}");
        assert!(warnings(&mesh, Format::Stl).contains("vertex colours"));
    }
}

#[test]
fn the_alpha_of_vertices_is_blended_in_glb_and_named_in_obj() {
    let colours = ("float red,float green,float blue,float alpha", ["1 0 0 0.5", "1 0 0 1", "1 0 0 1", "1 0 0 1"]);
    let mesh = read(square("", colours, ("", [""; 2])));
    let file = glb("alpha", &mesh);
    assert_eq!(file.attribute(0, "COLOR_0")[0], [1.0, 0.0, 0.0, 0.5]);
    assert_eq!(file["materials"][0]["alphaMode"], "BLEND");
    assert!(warnings(&mesh, Format::Obj).contains("`alpha`"));
}

#[test]
fn face_colours_cross_to_glb_and_through_a_material_file() {
    let expected = [[[255, 0, 0]; 3], [[0, 0, 255]; 3]].concat();
    let mesh = read(square("", PLAIN_VERTICES, RED_AND_BLUE_FACES));
    assert_eq!(glb("face_colours", &mesh).attribute(0, "COLOR_0")[2..4], [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]);
    assert!(warnings(&mesh, Format::Obj).contains("face colours"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my square.obj");
    fs::write(folder.path().join("my_square.mtl"), "another mesh's").unwrap();
    assert_eq!(meshcog::write(&mesh, &path, &Options::default()).unwrap(), []);
    assert_eq!(fs::read(folder.path().join("my_square.mtl")).unwrap(), b"another mesh's");
    assert_eq!(
        corner_colours(&read(written(&meshcog::read(&path, &Options::default()).unwrap(), Format::Ply))),
        expected
    );
}

#[test]
fn both_conventions_of_stl_colours_are_read() {
    let plain = written(&read(square("", PLAIN_VERTICES, ("", [""; 2]))), Format::Stl);
    let conventions =
        [(&b""[..], [0xFC00u16, 0x801F]), (b"COLOR=\0\0\xFF\xFF", [0x001F, 0x8000]), (b"COLOR=XXXX", [0x801F, 0xFC00])];
    for (header, spare) in conventions {
        let mut file = plain.clone();
        file[..header.len()].copy_from_slice(header);
        file[132..134].copy_from_slice(&spare[0].to_le_bytes());
        file[182..].copy_from_slice(&spare[1].to_le_bytes());
        assert_eq!(corner_colours(&read(written(&read(file), Format::Ply)))[2..4], [[255, 0, 0], [0, 0, 255]]);
    }
}

#[test]
fn several_textures_and_the_uvs_of_corners_cross_every_conversion() {
    let root = tempfile::tempdir().unwrap();
    let options = Options::default();
    let images = [PIXEL.to_vec(), [PIXEL, b"\0"].concat()];
    let of_faces = ("list uchar float texcoord,int texnumber", ["6 0 0 1 0 1 1 1", "6 0.5 0.25 1 1 0 1 0"]);
    let ply =
        square("comment TextureFile a.png\ncomment texturefile b b.png\n", ("float s,float t", ["0 0"; 4]), of_faces);
    let mut path = root.path().join("square.ply");
    fs::write(&path, ply).unwrap();
    fs::write(root.path().join("a.png"), &images[0]).unwrap();
    fs::write(root.path().join("b b.png"), &images[1]).unwrap();
    // Each step leaves the files of the one before behind.
    for (step, extension) in ["obj", "obj", "ply", "ply", "obj"].into_iter().enumerate() {
        let mesh = meshcog::read(&path, &options).unwrap();
        let file = glb("two_textures", &mesh);
        let image =
            |material: usize| file.image(&file["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"]);
        assert_eq!([image(1), image(0)], images);
        assert_eq!(file.attribute(1, "TEXCOORD_0")[0], [0.5, 0.75]);
        assert!(mesh.material_files().iter().all(|file| file.parent() == path.canonicalize().unwrap().parent()));

        path = root.path().join(format!("{step}/square.{extension}"));
        fs::create_dir(path.parent().unwrap()).unwrap();
        meshcog::write(&mesh, &path, &options).unwrap();
    }
}
