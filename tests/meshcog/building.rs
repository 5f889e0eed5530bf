//! Meshes that a program builds, and takes apart again as arrays.

use meshcog::{CellKind, ErrorKind, Format, Mesh, MeshBuilder, Options, Per, Scalar};

use crate::support::{contents, read, round_trip, text, written};

const POSITIONS: [[f32; 3]; 6] =
    [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.5, 2.0, 0.25], [3.0, 3.0, 3.0]];
const CORNER_UVS: [[f64; 2]; 7] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 0.5], [0.0, 0.0], [0.25, 1.0]];

fn house() -> MeshBuilder {
    let mut builder = MeshBuilder::new(&POSITIONS);
    builder.material_library("house.mtl").object("House").material("brick").face(&[0, 1, 2, 3]);
    builder.object("Aerial").material("steel").line(&[4, 5]);
    builder.object("Roof").material("slate").smoothing_group(1).face(&[3, 2, 4]);
    builder.uvs(Per::Corner, &CORNER_UVS);
    builder.normals(Per::Corner, &[[[0.0, 0.0, 1.0]; 4].as_slice(), &[[0.0, -0.25, 1.0]; 3]].concat());
    builder
}

fn unpacked(mesh: &Mesh) -> Mesh {
    round_trip(mesh, &Options::default());
    let options = Options::default().keep_order(true);
    meshcog::unpack(round_trip(mesh, &options).0.bytes(), &options).unwrap()
}

#[test]
fn names_lines_corner_values_and_colours_survive_packing_and_obj() {
    let mut builder = house();
    builder.colours(Per::Vertex, &[[1.0, 0.5, 0.25]; 6]);
    let mesh = builder.build().unwrap();
    assert_eq!(mesh.format(), Format::Obj);
    let obj = text(&unpacked(&mesh), Format::Obj);
    for line in ["mtllib house.mtl", "v 0 0 0 1 0.5 0.25", "usemtl slate", "s 1", "l 5 6"] {
        assert!(obj.lines().any(|own| own == line), "no `{line}` in {obj}");
    }
    assert_eq!(obj.matches("vn ").count(), 2);
    let copy = read(obj);
    assert_eq!(contents(&copy), contents(&mesh));
    assert_eq!(copy.uv_values(Per::Corner).unwrap(), CORNER_UVS);
    assert_eq!(copy.uv_values(Per::Vertex), None, "two vertices are on a seam");
    assert_eq!(copy.colour_values(Per::Vertex).unwrap(), [[1.0, 0.5, 0.25, 1.0]; 6]);
    let objects: Vec<String> = copy.cells().filter_map(|cell| cell.object()).collect();
    assert_eq!(objects, ["House", "Aerial", "Roof"]);
}

#[test]
fn properties_survive_beside_names_and_each_format_says_what_it_drops() {
    let mut builder = house();
    builder.property(Per::Vertex, "wear", Scalar::U8, &[0, 1, 2, 3, 4, 255]);
    builder.property(Per::Face, "area", Scalar::F32, &[1.0, 0.5]);
    builder.property(Per::Line, "gauge", Scalar::I16, &[-3]);
    let mesh = unpacked(&builder.build().unwrap());
    assert_eq!(mesh.cells().last().unwrap().material().unwrap(), "slate");

    let ply = read(written(&mesh, Format::Ply));
    let properties: Vec<_> = ply.properties().map(|own| (own.per, own.name, own.scalar, own.values[0])).collect();
    let expected = [
        (Per::Vertex, "wear".to_owned(), Scalar::U8, 0.0),
        (Per::Face, "area".to_owned(), Scalar::F32, 1.0),
        (Per::Line, "gauge".to_owned(), Scalar::I16, -3.0),
    ];
    assert_eq!(properties, expected);
    assert_eq!(ply.uv_values(Per::Corner).unwrap(), CORNER_UVS);
    assert_eq!(ply.normal_values(Per::Corner), mesh.normal_values(Per::Corner));

    let mut obj = Vec::new();
    let warnings = format!("{:?}", meshcog::write_to(&mesh, Format::Obj, &mut obj).unwrap());
    assert!(["wear", "area", "gauge"].iter().all(|name| warnings.contains(name)), "{warnings}");
    let obj = read(obj);
    assert_eq!(obj.properties().count(), 0);
    assert_eq!(obj.cells().last().unwrap().material().unwrap(), "slate");
    assert!(crate::support::glb::warnings(&mesh, Format::Ply).contains("object names"));
}

#[test]
fn a_mesh_comes_apart_as_slices() {
    let mesh = house().build().unwrap();
    assert_eq!(mesh.position_slice(), POSITIONS.map(|position| position.map(f64::from)));
    assert_eq!(mesh.indices(), [0, 1, 2, 3, 4, 5, 3, 2, 4]);
    assert_eq!(mesh.cell_starts(), [0, 4, 6, 9]);
    assert_eq!(mesh.cell_kinds(), [CellKind::Face, CellKind::Line, CellKind::Face]);
    assert_eq!(mesh.triangles().len(), 3);
    assert_eq!(mesh.triangles()[2], [3, 2, 4]);

    let scene = read(written(&mesh, Format::Glb));
    assert_eq!(scene.position_slice().len(), scene.counts().vertices);
    assert_eq!(scene.triangles().len(), 3);
}

#[test]
fn values_on_vertices_are_cited_by_faces() {
    let mut builder = MeshBuilder::new(&POSITIONS[..3]);
    builder.face(&[0, 1, 2]).uvs(Per::Vertex, &CORNER_UVS[..3]);
    let mesh = builder.build().unwrap();
    assert!(text(&mesh, Format::Obj).ends_with("f 1/1 2/2 3/3\n"));
    assert_eq!(unpacked(&mesh).uv_values(Per::Vertex).unwrap(), CORNER_UVS[..3]);
}

#[test]
fn what_could_not_be_written_is_refused() {
    type Step = fn(&mut MeshBuilder) -> &mut MeshBuilder;
    let faults: [(Step, &str); 11] = [
        (|builder| builder.face(&[0, 1, 6]), "index 6 is out of range"),
        (|builder| builder.line(&[0]), "a line needs 2"),
        (|builder| builder.face(&[0, 1, 2]), "7 UVs for 10 corners"),
        (|builder| builder.object("two\nlines"), "control character"),
        (|builder| builder.material_library(""), "material library"),
        (|builder| builder.uvs(Per::Corner, &CORNER_UVS), "given twice"),
        (|builder| builder.colours(Per::Face, &[[0.0; 3]]), "for 2 faces"),
        (|builder| builder.colours(Per::Vertex, &[[0.0; 2]; 6]), "3 or 4 channels"),
        (|builder| builder.property(Per::Vertex, "nx", Scalar::F32, &[0; 6]), "is taken"),
        (|builder| builder.property(Per::Line, "two words", Scalar::F32, &[0]), "one word"),
        (|builder| builder.property(Per::Line, "level", Scalar::U8, &[256]), "no U8"),
    ];
    for (step, words) in faults {
        let mut builder = house();
        step(&mut builder);
        let error = builder.build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().contains(words), "{error}");
    }
}
