//! PLY as tools really write it.

use meshcog::{Format, Options};
use ply_rs_bw::ply::{DefaultElement, Property};

use crate::support::*;

const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";
const INDICES: &str = "property list uchar int vertex_indices\n";
const CORNERS: &str = "0 0 0\n1 0 0\n0 1.5 0\n1 1 0.25\n";

fn ascii(header: &str, body: &str) -> String {
    format!("ply\nformat ascii 1.0\n{header}end_header\n{body}")
}

fn two_triangles() -> String {
    ascii(&format!("element vertex 4\n{XYZ}element face 2\n{INDICES}"), &format!("{CORNERS}3 0 1 2\n3 2 1 3\n"))
}

/// Checks that a file survives packing in each encoding, and returns it as ASCII.
fn restored(file: impl AsRef<[u8]>) -> String {
    let in_order = |mesh: &meshcog::Mesh| round_trip(mesh, &Options::default().keep_order(true)).1;
    let mesh = read(file);
    assert_exact(&mesh);
    for format in [Format::Ply, Format::PlyBigEndian] {
        let binary = written(&mesh, format);
        assert_eq!(written(&in_order(&read(&binary)), format), binary);
        assert_eq!(read(&binary).format(), format);
        assert_eq!(read(&binary).counts(), mesh.counts());
    }
    text(&in_order(&mesh), Format::PlyAscii)
}

#[test]
fn files_that_are_already_normal_come_back_byte_for_byte() {
    let all_types = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"]
        .map(|name| format!("property {name} p_{name}\n"))
        .concat();
    let files = [
        ascii("", ""),
        two_triangles(),
        ascii(&format!("comment TextureFile a.png\nobj_info mm\nelement vertex 0\n{XYZ}element face 0\n{INDICES}"), ""),
        ascii(
            &format!("element vertex 2\n{all_types}{XYZ}"),
            "-128 255 -32768 65535 -2147483648 4294967295 0.5 1e-300 1 2 3\n127 0 32767 0 2147483647 0 nan -inf 4 5 6\n",
        ),
        ascii("element vertex 2\nproperty short y\nproperty short x\n", "1 2\n-3 4\n"),
        ascii(&format!("element vertex 1\n{XYZ}"), "5432109.876 512346.678 309.75\n"),
        ascii(
            &format!(
                "element face 2\nproperty uchar red\nproperty list ushort uint vertex_index\nelement vertex 4\n{XYZ}"
            ),
            &format!("9 4 0 1 3 2\n8 0\n{CORNERS}"),
        ),
        ascii(
            &format!(
                "element vertex 4\n{XYZ}element face 2\n{INDICES}property list uchar float texcoord\nproperty int texnumber\n"
            ),
            &format!("{CORNERS}3 0 1 2 6 0 0 1 0 0 1 0\n3 2 1 3 0 1\n"),
        ),
        ascii(
            &format!("element vertex 4\n{XYZ}element face 1\n{INDICES}property list uchar float wedge_quality\n"),
            &format!("{CORNERS}3 2 0 1 3 0.5 0.25 2\n"),
        ),
        ascii(
            &format!(
                "element vertex 4\n{XYZ}element edge 2\nproperty uchar crease\nproperty int vertex1\nproperty int vertex2\nelement camera 1\nproperty float view_px\n"
            ),
            &format!("{CORNERS}200 0 3\n9 2 1\n2.5\n"),
        ),
        ascii(
            &format!(
                "element vertex 2\nproperty float nx\nproperty float ny\nproperty float nz\n{XYZ}property float u\nproperty float v\nproperty list uchar int seen_by\n"
            ),
            "0 0 1 1 2 3 0.5 0.5 2 7 8\n0 1 0 4 5 6 0 1 0\n",
        ),
    ];
    files.iter().for_each(|file| assert_eq!(restored(file), *file));
}

#[test]
fn spellings_and_line_ends_are_normalised() {
    let clean = two_triangles();
    let forms = [
        format!("\u{FEFF}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', " \t").replace('\n', " \n\n"),
        clean.replace("float", "float32").replace("uchar int", "uint8 int32"),
        clean.replace("1.5", "1,5").replace("0.25", "0,25"),
        clean.replace("uchar int ", "uchar\u{A0}int\u{A0}"),
        clean.trim_end().into(),
    ];
    forms.iter().for_each(|form| assert_eq!(restored(form), clean));

    // The first byte of this body is a line feed.
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex 1\nproperty uchar tag\n{XYZ}end_header\n");
    for line_end in ["\n", "\r\n", "\r"] {
        let file = [header.replace('\n', line_end).as_bytes(), b"\n", &[0; 12]].concat();
        assert_eq!(read(file).vertex_property("tag").unwrap(), [10.0]);
    }
}

#[test]
fn strips_become_triangles() {
    let strips = ascii(
        &format!("element vertex 4\n{XYZ}element tristrips 1\nproperty list int int vertex_indices\n"),
        &format!("{CORNERS}8 0 1 2 3 -1 0 0 1\n"),
    );
    assert_eq!(restored(strips), two_triangles());
}

#[test]
fn colours_packed_in_a_float_keep_every_bit() {
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex 4\n{XYZ}property float rgb\nend_header\n");
    let rows = [0xFF80_1020u32, 0x7FC0_0001, 0x8000_0000, 0x0010_2030]
        .map(|colour| [[0; 4], [0; 4], [0; 4], colour.to_le_bytes()].concat());
    let file = [header.into_bytes(), rows.concat()].concat();
    assert_eq!(written(&round_trip(&read(&file), &Options::default().keep_order(true)).1, Format::Ply), file);
}

#[test]
fn other_elements_that_cite_vertices_keep_the_order_unasked() {
    let file = ascii(&format!("element vertex 4\n{XYZ}element range_grid 2\n{INDICES}"), &format!("{CORNERS}1 3\n0\n"));
    assert_eq!(text(&round_trip(&read(&file), &Options::default()).1, Format::PlyAscii), file);
}

#[test]
fn rows_beyond_the_declared_count_are_kept() {
    let file = ascii(&format!("element vertex 3\n{XYZ}"), CORNERS);
    assert_eq!(text(&round_trip(&read(&file), &Options::default()).1, Format::PlyAscii), file);
}

#[test]
fn a_bound_holds_in_the_declared_type() {
    let far = Model::vase().mapped(|point| point.add_scalar(3000.0).map(|x| f64::from(x as f32)));
    let positions: Vec<[f32; 3]> = far.points.iter().map(|point| point.cast().into()).collect();
    let floats = read(written(&meshcog::Mesh::from_polygons(&positions, &far.faces).unwrap(), Format::Ply));
    [1e-5, 5e-4, 2e-3, 0.05].iter().for_each(|&bound| _ = assert_bounded(&floats, bound));
    let integers = read(ascii(
        "element vertex 2\nproperty uchar x\nproperty uchar y\nproperty uchar z\n",
        "255 1 128\n3 254 77\n",
    ));
    [0.5, 7.0].iter().for_each(|&bound| {
        assert!(
            text(&assert_bounded(&integers, bound).1, Format::PlyAscii)
                .contains("uchar x\nproperty uchar y\nproperty uchar z")
        )
    });
}

#[test]
fn refusals_say_what_is_wrong_and_where() {
    let clean = two_triangles();
    let binary = written(&read(&clean), Format::Ply);
    let cases: [(Vec<u8>, &str); 10] = [
        (clean[..clean.len() - 3].into(), "line 15: the file is cut, in `face` 2 of 2"),
        (binary[..binary.len() - 3].into(), "byte 239: the file is cut"),
        (clean.replace("vertex 4", "vertex 4000000000").into(), "cannot hold 4000000000 rows of `vertex`"),
        (clean.replace("2 1 3\n", "2 1 4\n").into(), "line 15: vertex index 4 is out of range"),
        (clean.replace("0.25", "abc").into(), "line 13: expected a number, found `abc`"),
        (clean.replace("3 0 1 2", "300 0 1 2").into(), "line 14: 300 does not fit the declared type uchar"),
        (clean.replace("end_header\n", "").into(), "line 9: the data starts without `end_header`"),
        (clean.replace("float y", "real y").into(), "line 5: unknown type"),
        (clean.replace("format ascii 1.0\n", "").into(), "no `format` line"),
        (
            ascii(&format!("element vertex 4\n{XYZ}"), &CORNERS.replace('\n', " 9\n")).into(),
            "more values than the header declares",
        ),
    ];
    for (file, message) in cases {
        assert!(refusal(&file).contains(message), "{:?} lacks {message:?}", refusal(&file));
    }
}

#[test]
fn data_after_the_declared_rows_is_kept_even_if_no_row_is_declared() {
    let no_rows = ascii(&format!("element vertex 0\n{XYZ}"), "");
    for start in
        [two_triangles(), no_rows.clone(), no_rows.clone() + "\n", no_rows.replace("ascii", "binary_big_endian")]
    {
        let file = start + "7 8 9\n";
        let (_, copy) = round_trip(&read(&file), &Options::default());
        assert_eq!(String::from_utf8(written(&read(written(&copy, copy.format())), copy.format())).unwrap(), file);
    }
}

#[test]
fn long_binary_bodies_read_like_text_whether_or_not_their_rows_are_alike() {
    let quads = Model::sheet(100, 100, |i, j| Point::new(i.into(), j.into(), f64::from(i * j % 7)));
    let mut mixed = quads.clone();
    // The last rows make up for each other, so that the size of the body does not give them away.
    let moved = mixed.faces[9700].pop();
    mixed.faces[9701].extend(moved);
    for (model, format) in [(&quads, Format::Ply), (&quads, Format::PlyBigEndian), (&mixed, Format::Ply)] {
        let coloured =
            model.mesh().with_colours(&Vec::from_iter((0..10_000).map(|k| [f64::from(k % 5) / 4.0; 3]))).unwrap();
        let text = written(&coloured, Format::PlyAscii);
        assert!(written(&read(written(&read(&text), format)), Format::PlyAscii) == text);
    }
    for index in [10_000, -1] {
        let mut file = written(&quads.mesh(), Format::Ply);
        *file.last_chunk_mut().unwrap() = i32::to_le_bytes(index);
        assert!(
            refusal(&file)
                .contains(&format!("index {index} is out of range: there are 10000 vertices, in `face` 9801"))
        );
    }
}

#[test]
fn ply_rs_reads_the_same_geometry() {
    let (_, mesh) = round_trip(&Model::vase().mesh(), &Options::default());
    for format in [Format::Ply, Format::PlyAscii, Format::PlyBigEndian] {
        let ply =
            ply_rs_bw::parser::Parser::<DefaultElement>::new().read_ply(&mut &written(&mesh, format)[..]).unwrap();
        let positions = ply.payload["vertex"].iter().map(|vertex| ["x", "y", "z"].map(|axis| vertex[axis].clone()));
        assert!(positions.eq(mesh.positions().map(|position| position.map(|x| Property::Float(x as f32)))));
        let own =
            mesh.cells().map(|cell| Property::ListInt(cell.vertices().iter().map(|&vertex| vertex as i32).collect()));
        assert!(ply.payload["face"].iter().map(|face| face["vertex_indices"].clone()).eq(own));
    }
}
