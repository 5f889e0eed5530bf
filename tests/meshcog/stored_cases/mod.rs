//! What `tests/stored` covers. To add a file, extend `cases` and run `cargo test add_missing_files -- --ignored`.
//! `.ci/coverage.py` lists the branches that no file takes.

mod mixed;
mod rare;

use meshcog::{Format, Mesh, Options};

use crate::support::digests::{digest, path};
use crate::support::*;

/// Small scenes that together take every branch that the first 520 seeds do.
const MIXED_SEEDS: [u64; 10] = [21, 22, 25, 52, 79, 89, 98, 114, 129, 138];

#[test]
fn the_stored_files_cover_every_stream_method_and_family() {
    let (mut tags, mut groups) = (std::collections::BTreeSet::new(), std::collections::BTreeSet::new());
    for line in std::fs::read_to_string(path("digests.txt")).unwrap().lines() {
        let file = std::fs::read(path(line.split(' ').next().unwrap())).unwrap();
        let mut rest = &file[4..file.len() - 4];
        while let [tag, after @ ..] = rest {
            let digits = after.iter().position(|&byte| byte < 0x80).unwrap() + 1;
            rest = &after[digits
                + after[..digits].iter().rev().fold(0, |length, &byte| length << 7 | usize::from(byte & 0x7F))..];
            tags.insert(*tag);
        }
        let parts = if line.starts_with("group") {
            meshcog::info(&file, &Options::default()).unwrap().parts
        } else {
            Vec::new()
        };
        groups.extend(parts.into_iter().map(|part| part.group.name));
    }
    assert_eq!(Vec::from_iter(tags), [0x00, 0x10, 0x11, 0x20, 0x21, 0x30, 0x31, 0x40, 0x41, 0x50, 0x51, 0x60, 0x61]);
    assert!(GROUPS[1..].iter().all(|(name, _)| groups.contains(*name)));
}

fn cases() -> Vec<(String, Mesh, Options)> {
    let (random, exact) = (&mut Rng::with_seed(1), Options::default());
    let bounded = exact.clone().max_error(1e-3).uv_error(1e-3).normal_error(1.0);
    let mut cases = Vec::new();
    for (k, (name, order)) in GROUPS.into_iter().enumerate() {
        let mesh = symmetric(name, if order < 8 { 5 } else { 3 }, true, random).posed(random).mesh();
        cases.push((format!("group_{k:02}_{name}"), mesh, if k % 2 == 0 { exact.clone() } else { bounded.clone() }));
    }
    let mut part = symmetric("C4v", 4, true, random).triangulated(|k| k % 3 == 0).noisy(5e-4, random);
    part.faces[3].reverse();
    let scene = part
        .posed(random)
        .joined(&part.transformed(&mirror([1.0, 0.0, 0.0]), Point::new(9.0, 0.0, 0.0)))
        .joined(&motif(4, random));
    let dented = Model::torus(900, 6).mapped(|p| if p.y > 0.7 { p + Point::y() * 0.1 * random.f64() } else { p });
    let extras = "v 0 0 0\nv 0 0 0\nv nan 1 inf\ng wire\nl 1 2 3\np -2\n# remark\n";
    let grid = Model::sheet(460, 440, |i, j| Point::new(i.into(), j.into(), 0.0));
    let printed = |print: fn(f64) -> String| {
        read(
            motif(3, &mut Rng::with_seed(1))
                .points
                .iter()
                .map(|p| format!("v {} {} {}\n", print(p.x * 99.0), print(p.y), print(p.z)))
                .collect::<String>(),
        )
    };
    let table = "ply\nformat ascii 1.0\nobj_info mm\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nproperty uchar red\n\
        property list uchar int seen\nelement face 1\nproperty list uchar int vertex_indices\nproperty double area\nelement camera 2\n\
        property float zoom\nend_header\n0 0 0 9 1 4\n1 0 0 200 0\n0 1.5 0 7 2 5 6\n3 0 1 2 0.75\n1.5\n2.5\n";
    let [ring, other] = [4, 5].map(|order| Model::torus(3000, order));
    let touching = ring.clone().joined(&other.mapped(|p| p - other.points[0] + ring.points[0])).welded();
    let extreme_normals = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn -0 0 1e308\nvn 0 -0 nan\nvn -1e-300 -0 -1e308\n\
        f 1//1 2//1 3//2\nf 1//3 3//1 4//2\nf 1//2 4//3 2//3\n";
    let others = [
        ("scene_exact", read(dressed(&scene, |p| [p.x, p.z]) + extras), exact.clone().keep_order(true)),
        ("scene_bounded", read(dressed(&scene, |p| [p.x, p.z]) + extras), bounded.clone()),
        ("partial", dented.mesh(), bounded.clone()),
        ("subdivided", Model::icosahedron().mesh(), bounded.clone().subdivide(true)),
        ("quick_slabs", grid.mesh(), exact.clone().symmetry(false)),
        (
            "quick_layers",
            read(
                dressed(
                    &Model::lathe(
                        512,
                        &(0..400).map(|k| (f64::from(k.min(1)), f64::from(k) / 64.0)).collect::<Vec<_>>(),
                    ),
                    |_| [0.5; 2],
                ) + extras,
            ),
            bounded.keep_order(true),
        ),
        ("grid_significant", printed(|x| format!("{x:.4e}")), exact.clone()),
        ("grid_double", printed(|x| format!("{x}")), exact.clone()),
        ("grid_float_decimals", printed(|x| format!("{:.9}", x as f32)), exact.clone()),
        ("grid_float_digits", printed(|x| format!("{:.8e}", x as f32)), exact.clone()),
        ("grid_float_shortest", printed(|x| format!("{}", x as f32)), exact.clone()),
        (
            "grid_lattice",
            Model::torus(300, 1).mapped(|p| p.map(|x| (x * 9.0).round() / 9.0 + 0.123)).mesh(),
            exact.clone().max_error(1e-3),
        ),
        ("cited_uvs", read("v 0 0 0\nv 1 0 0\nvt 0.5\nvt 0.25\nsurf 0 1 0 1 1/2 2/1\nl 1/2 2/2\n"), exact.clone()),
        ("ply_tables", read(written(&read(table), Format::PlyBigEndian)), exact.clone()),
        ("stl", read(written(&Model::icosahedron().mesh(), Format::Stl)), exact.clone()),
        ("touching_pieces", touching.mesh(), exact.clone().max_error(0.2)),
        ("extreme_normals", read(extreme_normals), exact.clone()),
        ("empty", read(""), exact),
    ];
    let named = others.into_iter().chain(rare::cases());
    cases.extend(named.map(|(name, mesh, options)| (name.to_owned(), mesh, options)));
    for seed in MIXED_SEEDS {
        let (mesh, options) = mixed::mixed(seed);
        cases.push((format!("mixed_{seed:03}"), mesh, options));
    }
    cases
}

#[test]
#[ignore = "writes into the source tree"]
fn add_missing_files() {
    let mut digests = std::fs::read_to_string(path("digests.txt")).unwrap_or_default();
    for (name, mesh, options) in cases() {
        let name = format!("{name}.cog");
        if !path(&name).exists() {
            meshcog::write_file(meshcog::pack(&mesh, &options).unwrap().bytes(), path(&name), &options).unwrap();
            digests += &format!("{}\n", digest(&name));
        }
    }
    std::fs::write(path("digests.txt"), digests).unwrap();
    the_stored_files_cover_every_stream_method_and_family();
}
