//! STL as slicers accept it.

use meshcog::{ErrorKind, Format, Limits, Mesh, Options};

use crate::support::*;

fn tetrahedron() -> Mesh {
    read("o box\nv 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
}

fn with_count(mut file: Vec<u8>, count: u32) -> Vec<u8> {
    file[80..84].copy_from_slice(&count.to_le_bytes());
    file
}

#[test]
fn every_spelling_of_the_keywords_gives_the_same_solid() {
    let plain = text(&tetrahedron(), Format::StlAscii);
    let forms = [
        plain.replace("end", "end "),
        plain.replace("solid box", "solidbox"),
        plain.replace("outer loop", "outerloop").replace("facet normal", "facetnormal"),
        plain.to_uppercase().replace("BOX", "box"),
        plain.replace(" outer loop\n", "").replace(" endloop\n", ""),
        plain.replace("endfacet\n", ""),
        plain.replace("endsolid box\n", ""),
        plain.replace('\n', " "),
        format!("solid box\n{plain}endsolid box\n"),
        format!("{plain}\0\0\0\x1a"),
    ];
    for form in forms {
        assert_eq!(text(&read(&form), Format::StlAscii), plain, "{form}");
    }
    assert_eq!(
        read("solid\nfacet normal\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendsolid").counts().faces,
        1
    );
}

#[test]
fn a_cut_text_is_refused_wherever_it_ends() {
    let plain = text(&tetrahedron(), Format::StlAscii);
    for end in "solid".len()..plain.rfind("endfacet").unwrap() {
        refusal(&plain[..end]);
    }
}

#[test]
fn a_wrong_count_gives_way_to_the_size() {
    let plain = written(&tetrahedron(), Format::Stl);
    for count in [0, 1, 3, 5, 12, 1000, 4u32.swap_bytes(), u32::MAX] {
        assert_eq!(written(&read(with_count(plain.clone(), count)), Format::Stl), plain, "{count}");
    }
    assert_eq!(written(&read([&plain[..], &[0; 100]].concat()), Format::Stl), plain);
    // A file that was cut just after a facet must not pass for a whole one.
    assert!(refusal(&plain[..plain.len() - 50]).contains("counts 4 facets, but the file holds 3"));
    refusal([0; 84 + 500]);
}

#[test]
fn a_count_past_a_limit_is_refused_from_the_header() {
    // Were the body read, these files would fail for another reason, or not at all.
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nelement face 5000\nproperty list uchar int vertex_indices\nend_header\nno number";
    let folder = tempfile::tempdir().unwrap();
    let mut limits = Limits::default();
    limits.cells = 1000;
    for (name, start) in [("a.ply", ply.into()), ("a.stl", with_count(vec![0; 84], 5000))] {
        let path = folder.path().join(name);
        std::fs::write(&path, start).unwrap();
        std::fs::File::options().write(true).open(&path).unwrap().set_len(84 + 50 * 5000).unwrap();
        assert_eq!(meshcog::read(&path, &Options::default().limits(limits)).unwrap_err().kind(), ErrorKind::Limit);
    }
}
