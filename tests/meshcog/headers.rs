//! What a `.cog` says about itself without being decoded.

use meshcog::{ArchiveBuilder, ErrorKind, Format, Limits, Options};

use crate::support::{read, sealed, written};

const OBJ: &str = "v 0 0 0\nv 1.23456 0 0\nv 1 1.65432 0\nv 0 1 0.3\nv 7 7 7\nvt 0.123456 0\n\
                   f 1/1 2/1 3/1 4/1\nf 1/1 3/1 2/1\nl 1 3\n";

fn assert_agrees_with_info(cog: &[u8], name: &str) {
    let options = Options::default();
    let header = meshcog::header(cog, &options).unwrap();
    let info = meshcog::info(cog, &options).unwrap();
    assert_eq!((header.bytes, header.version, header.format), (info.bytes, info.version, info.format), "{name}");
    assert_eq!((header.bounds, header.subdivisions), (info.bounds, info.subdivisions), "{name}");
    let mesh = meshcog::unpack(cog, &options).unwrap();
    let counts = [mesh.positions().len(), mesh.cells().len(), mesh.indices().len()];
    assert_eq!([header.vertices, header.cells, header.corners], counts.map(|count| count as u64), "{name}");
}

#[test]
fn the_header_agrees_with_the_decoded_mesh_or_scene() {
    let mesh = read(OBJ);
    let exact = Options::default();
    let all_options = [exact.clone().keep_order(true), exact.clone().lossy(true), exact.clone().grid(0.25), exact];
    for format in [Format::Obj, Format::PlyAscii, Format::Stl, Format::Glb, Format::Gltf] {
        for options in &all_options {
            let packed = meshcog::pack(&read(written(&mesh, format)), options).unwrap();
            assert_agrees_with_info(packed.bytes(), &format!("{format:?}, {options:?}"));
        }
    }
}

#[test]
fn released_files_have_headers_too() {
    for name in ["subdivided", "quick_slabs", "ply_tables", "empty"] {
        let path = format!("{}/tests/stored/{name}.cog", env!("CARGO_MANIFEST_DIR"));
        assert_agrees_with_info(&std::fs::read(path).unwrap(), name);
    }
}

#[test]
fn the_header_needs_neither_room_for_the_mesh_nor_its_streams() {
    let cog = meshcog::pack(&read(OBJ), &Options::default()).unwrap().into_bytes();
    let mut limits = Limits::default();
    limits.vertices = 1;
    let narrow = Options::default().limits(limits);
    assert_eq!(meshcog::info(&cog, &narrow).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(meshcog::header(&cog, &narrow).unwrap().vertices, 5);

    // The description's length follows the signature, the version and its tag. The surface starts after two bytes more.
    let surface = 6 + usize::from(cog[5]) + 2;
    let mut body = cog[..cog.len() - 4].to_vec();
    body[surface..surface + usize::from(cog[surface - 1])].fill(0xFF);
    assert!(meshcog::info(&sealed(&body), &Options::default()).is_err());
    assert_eq!(meshcog::header(&sealed(&body), &narrow).unwrap().cells, 3);
}

#[test]
fn damage_gives_an_error_or_a_header_and_never_a_panic() {
    let options = Options::default();
    for format in [Format::Obj, Format::Glb] {
        let cog = meshcog::pack(&read(written(&read(OBJ), format)), &options.clone().grid(0.5)).unwrap().into_bytes();
        for place in 4..cog.len() - 4 {
            let mut changed = cog.clone();
            changed[place] ^= 0x5A;
            assert_eq!(meshcog::header(&changed, &options).unwrap_err().kind(), ErrorKind::Damaged);
            _ = meshcog::header(&sealed(&changed[..cog.len() - 4]), &options);
        }
    }
}

#[test]
fn an_archive_is_described_by_its_index() {
    let options = Options::default();
    let mut builder = ArchiveBuilder::new();
    builder.add_bytes("kit/tile.obj", OBJ).unwrap();
    let mut cog = Vec::new();
    builder.write_to(&mut cog, &options).unwrap();
    let report = meshcog::header_json(&cog, &options).unwrap();
    assert_eq!(report["holds"]["meshes"], 1);
    assert_eq!(report["entries"][1]["bytes"], OBJ.len());
    assert_eq!(report, meshcog::info_json(&cog, &options).unwrap());
    assert!(meshcog::header(&cog, &options).unwrap_err().to_string().contains("archive"));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_reports_what_the_library_does() {
    let folder = crate::support::process::Folder::new();
    let options = Options::default();
    let cog = meshcog::pack(&read(OBJ), &options).unwrap().into_bytes();
    folder.put("a.cog", &cog);
    let header = folder.run("info --header --max-vertices 1 --json a.cog").succeeds().json();
    assert_eq!(header, meshcog::header_json(&cog, &options).unwrap());
    assert_eq!(header["counts"], serde_json::json!({"vertices": 5, "cells": 3, "corners": 9}));
    assert!(folder.run("info --header a.cog").succeeds().text().contains("5 vertices, 3 cells, 9 corners"));
    assert_eq!(folder.run("info --json a.cog").succeeds().json(), meshcog::info_json(&cog, &options).unwrap());
}
