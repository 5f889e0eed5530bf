//! OBJ as tools really write it.

use meshcog::{CellKind, Format, Options};

use crate::support::*;

const PYRAMID: &str =
    "o roof\nv 1.5 0 0\nv 0 1.5 0\nv -1.5 0 0\nv 0 -1.5 0\nv 0 0 2.25\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 4 3 2 1\n";

/// The text after packing in order and unpacking.
fn restored(obj: impl AsRef<[u8]>) -> String {
    let mesh = read(obj);
    assert_exact(&mesh);
    text(&round_trip(&mesh, &Options::default().keep_order(true)).1, Format::Obj)
}

#[test]
fn every_way_of_saving_text_gives_the_same_mesh() {
    let wide = |mark: &[u8], unit: fn(u8) -> Vec<u8>| {
        mark.iter().copied().chain(PYRAMID.bytes().flat_map(unit)).collect::<Vec<u8>>()
    };
    let forms = [
        format!("\u{FEFF}{PYRAMID}").into_bytes(),
        wide(&[0xFF, 0xFE], |byte| vec![byte, 0]),
        wide(&[0xFE, 0xFF], |byte| vec![0, byte]),
        wide(&[], |byte| vec![byte, 0]),
        wide(&[0xFF, 0xFE, 0, 0], |byte| vec![byte, 0, 0, 0]),
        PYRAMID.replace('\n', "\r\n").into(),
        PYRAMID.replace('\n', "\r").into(),
        PYRAMID.replace(' ', " \t").replace('\n', " \n\n  ").into(),
        PYRAMID.replace(" 0 ", " \\\r\n 0 ").into(),
        PYRAMID.replace(' ', "\u{A0}").into(),
        PYRAMID.trim_end().into(),
        PYRAMID.replace('.', ",").into(),
        PYRAMID.replace("1.5", ".15E+001").replace("2.25", "+0.225d1").into(),
        PYRAMID.replace("f 4 1 5", "f -2 -5 -1").into(),
        PYRAMID.replace("f 4 1 5", "f 4/1/1 1/2/1 5/3/1").into(),
        format!("{PYRAMID}\0\0\x1a").into(),
    ];
    for form in forms {
        assert_eq!(restored(&form), PYRAMID, "{:?}", String::from_utf8_lossy(&form));
        assert_eq!(group_of(&read(&form)), "C4v");
    }
}

#[test]
fn files_that_are_already_normal_come_back_byte_for_byte() {
    let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
    let files = [
        String::new(),
        format!("# saved in D:\\models\\\nmtllib a.mtl b.mtl\nmtllib with space.mtl\n{triangle}g left  arm\nusemtl old paint\ns 2\nf 1 2 3\ng\nusemtl\ns off\nf 3 2 1\n"),
        format!("{triangle}vt 0.25 0.5 0.75\nvn 0 0 1\nf 1/1/1 2//1 3/1\nf 1 2 3\nl 1/1 2/1 3/1\np 2\n"),
        "v 0 0 0 1 0.5 0.25\nv 1 0 0 nan 0 1\n".into(),
        "v 0 0 0 0.5\nv 1 0 0 2\n".into(),
        "v 0 0 0\nv 1 0 0 2\nv 2 0 0 1 0 1\n".into(),
        format!("{triangle}vn 0 0 1\nvn 0 1 0\nvn 1 0 0\n"),
        format!("{triangle}vw 0 1 0.5\nf 1 2 3\nusemap bark\nf 3 2 1\nt crease 2/1/0 1 2 4.7\n"),
        format!("{triangle}vt 0.5\nvt 0.5\nvt 0.25\nvt 0.125\nsurf 0 1 0 1 -1/3 -2/4 -3/1\nv 5 5 5\nf 1/2 2/1 3/2\n"),
        format!("{triangle}f 1 2 3\nusemtl never used\n"),
        format!("o cloud\n{triangle}o other cloud\n{triangle}"),
        "v nan inf -inf\nv 1.#INF -1.#IND00 1.#QNAN\nv 0.30000000000000004 5432109.876 1e-9\nv 1.7976931348623157e+308 5e-324 0\nf 1 2 3 4\n".into(),
        format!("{triangle}v 0 0 0\nv 7 7 7\nf 1 2 3\nf 1 2 3\nf 3 2 1\nf 1 1 2\nf 1 4 2\nf 1 2\nf 3\n"),
    ];
    files.iter().for_each(|file| assert_eq!(restored(file), *file));
}

#[test]
fn names_keep_their_bytes_in_any_encoding() {
    for name in [&b"caf\xE9"[..], "café".as_bytes()] {
        let file = [b"o ", name, &PYRAMID.as_bytes()[6..]].concat();
        assert_eq!(restored(&file), file.iter().copied().map(char::from).collect::<String>());
        assert_eq!(read(&file).cells().next().unwrap().object().unwrap(), "café");
    }
}

#[test]
fn trailing_comments_are_kept_and_points_are_cells() {
    assert_eq!(
        restored("v 0 0 0 # first\nv 1 0 0#second\np 1 2 # both\n"),
        "# first\n#second\n# both\nv 0 0 0\nv 1 0 0\np 1\np 2\n"
    );
    assert!(read("v 0 0 0\np 1\n").cells().all(|cell| cell.kind() == CellKind::Point));
}

#[test]
fn statements_that_cite_vertices_keep_the_order_unasked() {
    let model = Model::vase().shuffled(&mut Rng::with_seed(1));
    for citation in ["vw 0 0 1", "#MRGB ff000000", "curv 0 1 1 2 3"] {
        let mesh = read(format!("{}{citation}\n", model.obj(6)));
        assert_eq!(text(&round_trip(&mesh, &Options::default()).1, Format::Obj), text(&mesh, Format::Obj));
    }
}

#[test]
fn a_smoothing_group_for_each_face_is_cheap() {
    let mut count = 0;
    let number = |line: &str| {
        if line.starts_with('f') {
            format!("s {}\n{line}\n", {
                count += 1;
                count
            })
        } else {
            format!("{line}\n")
        }
    };
    let mesh = read(Model::vase().obj(6).lines().map(number).collect::<String>());
    let packed = assert_exact(&mesh);
    assert!(
        ["description", "order", "properties"].iter().map(|name| stream_size(&packed, name)).sum::<usize>() < 100,
        "{:?}",
        packed.info()
    );
}

#[test]
fn a_large_file_is_parsed_in_runs_with_the_same_result() {
    let (model, mut file) = (Model::torus(30_000, 1), String::new());
    let mut soup = Model::default();
    for face in &model.faces {
        soup.add_face(face.iter().map(|&vertex| model.points[vertex as usize]));
        file += &Model { points: soup.points[soup.points.len() - 3..].to_vec(), faces: Vec::new() }.obj(6);
        file += "f -3 \\\n-2 \\\n-1\n";
    }
    assert_eq!(text(&read(&file), Format::Obj), text(&read(soup.obj(6)), Format::Obj));
    assert!(refusal(file + "f 1 2 0\n").starts_with(&format!("line {}: ", 6 * model.faces.len() + 1)));
}

#[test]
fn refusals_say_what_is_wrong_and_where() {
    let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
    let cases = [
        (format!("{triangle}v 0.5 0.8"), "line 4: `v` needs 3 numbers, but has 2"),
        (format!("{triangle}f 1 2 3\nf 1 2"), "line 5: the file is cut"),
        (format!("{triangle}vn 0 0 1\nf 1//1 2//1 3/"), "line 5: the file is cut"),
        (format!("{triangle}f 1 2 4\n"), "line 4: vertex index 4 is out of range: there are 3"),
        (format!("{triangle}f 1 2 -4\n"), "line 4: vertex index -4 is out of range"),
        (format!("{triangle}f 1 2 99999999999999999999\n"), "out of range"),
        (format!("{triangle}f 0 1 2\n"), "line 4: vertex index 0"),
        (format!("{triangle}vt 0 0\nf 1/1 2/2 3/1\n"), "line 5: UV index 2 is out of range"),
        (format!("{triangle}f 1 two 3\n"), "line 4: expected an index, found `two`"),
        ("\r\nv 1.0 \x1b[2Jabc 2.0\r\n".into(), "line 2: expected a number, found `[2Jabc`"),
        ("v 1e999 0 0\n".into(), "too large"),
        ("v 1.5 0 0\nv 1,000 0 0\n".into(), "line 2: numbers use both points and commas"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\n".into(), "Git LFS pointer"),
        ("\n<!DOCTYPE html>\n<html>".into(), "a web page"),
        ("404: Not Found".into(), "not an OBJ file"),
        (format!("{triangle}\0\0f 1 2 3\n"), "byte 24: not an OBJ file"),
    ];
    for (file, message) in cases {
        assert!(refusal(&file).contains(message), "{:?} lacks {message:?}", refusal(&file));
    }
    assert!(refusal(b"\x64\x86\x03\0\0\0.text").contains("a compiler's object file"));
    assert!(refusal(b"\xFF\xFEv\0 ").contains("UTF-16"));
}

#[test]
fn an_unknown_first_statement_cannot_make_the_output_look_like_another_format() {
    for start in
        [&b"# note\n{ 1"[..], b"# note\n<html>", b"\n\xFE\xFF", b"\nglTF", b" \xEF\xBB\xBF \xEF\xBB\xBFv 5 5 5"]
    {
        let mesh = read([start, b"\nv 1 2 3\n"].concat());
        assert_eq!(round_trip(&mesh, &Options::default().comments(false)).1.counts(), mesh.counts());
    }
}

#[test]
fn tobj_reads_the_same_geometry() {
    let (_, copy) = round_trip(&read(dressed(&Model::vase(), |p| [p.x, p.y])), &Options::default());
    let no_materials = |_: &std::path::Path| Err(tobj::LoadError::OpenFileFailed);
    let (models, _) =
        tobj::load_obj_buf(&mut &written(&copy, Format::Obj)[..], &tobj::LoadOptions::default(), no_materials).unwrap();
    let corners = |model: &tobj::Model| {
        let mesh = model.mesh.clone();
        (0..mesh.indices.len()).map(move |k| {
            (
                mesh.positions.as_chunks::<3>().0[mesh.indices[k] as usize],
                mesh.texcoords.as_chunks::<2>().0[mesh.texcoord_indices[k] as usize],
            )
        })
    };
    let positions: Vec<[f64; 3]> = copy.positions().collect();
    let own = copy
        .cells()
        .flat_map(|cell| (0..cell.vertices().len()).map(move |k| (cell.vertices()[k], cell.uv(k).unwrap())));
    assert!(
        models
            .iter()
            .flat_map(corners)
            .eq(own.map(|(vertex, uv)| (positions[vertex as usize].map(|x| x as f32), uv.map(|x| x as f32))))
    );
}
