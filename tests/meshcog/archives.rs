//! Archives in memory: what comes back, and what sharing saves.

use std::ops::ControlFlow;

use meshcog::{Archive, ArchiveBuilder, EntryKind, ErrorKind, Format, Options};

use crate::support::*;

type Files = Vec<(String, Vec<u8>)>;

fn archived(files: &Files, options: &Options) -> Vec<u8> {
    let mut builder = ArchiveBuilder::new();
    files.iter().for_each(|(name, bytes)| builder.add_bytes(name, &bytes[..]).unwrap());
    let mut cog = Vec::new();
    assert_eq!(builder.write_to(&mut cog, options).unwrap().bytes, cog.len() as u64);
    cog
}

fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Rng::with_seed(length as u64).fill(&mut bytes);
    bytes
}

/// One irregular part, in another place and under another name in each file.
fn kit(count: usize) -> Files {
    let part = motif(8, &mut Rng::with_seed(1));
    let file = |k: usize| {
        let moved = part.clone().mapped(|point| point + Point::new(8.0 * k as f64, 0.0, 0.0));
        format!("# a kit\nmtllib {k}.mtl\no prop{k}\nusemtl wood\n{}", moved.obj(6))
    };
    (0..count).map(|k| (format!("props/{k}.obj"), file(k).into_bytes())).collect()
}

/// Meshes of several layouts, at least two of each, that overlap in space.
fn medley() -> Files {
    let mut files = Files::new();
    for k in 1..3 {
        let model = symmetric("C2v", 3, true, &mut Rng::with_seed(k));
        let base = Model::icosahedron().obj(6);
        let coloured = format!(
            "ply\nformat ascii 1.0\ncomment scan {k}\nelement vertex 4\nproperty float x\nproperty float y\n\
             property float z\nproperty uchar red\nelement face 1\nproperty list uchar int vertex_indices\n\
             property int flags\nend_header\n0 0 0 1\n1 0 0 2\n0 {k} 0 3\n5 5 5 {k}\n3 0 1 2 {k}\n"
        );
        let own = [
            ("dressed.obj", dressed(&model, |point| [point.x, point.y]).into_bytes()),
            (
                "named.obj",
                format!("o a\ng b{k}\ns off\n{base}o a\nv 9 9 {k}\nv 7 7 7\nl 1 -1\ng unused\n").into_bytes(),
            ),
            ("bare.obj", format!("# {k}\n{base}v 3 3 {k}\np -1\n").into_bytes()),
            ("cloud.obj", format!("v 1 2 3\nv 1 2 3\nv {k} 0 0\n").into_bytes()),
            ("curve.obj", format!("v 0 0 {k}\nv 1 1 1\ncstype bezier\ncurv 0 1 1 2\n").into_bytes()),
            ("coloured.ply", coloured.into_bytes()),
            ("solid.stl", written(&model.mesh(), Format::Stl)),
        ];
        files.extend(own.map(|(name, bytes)| (format!("{k}/{name}"), bytes)));
    }
    files
}

#[test]
fn each_mesh_comes_back_as_if_it_were_packed_alone() {
    let files = medley();
    let options = Options::default();
    let cog = archived(&files, &options);
    let archive = Archive::new(&cog, &options).unwrap();
    // All but the meshes themselves: comments, and statements in their order.
    let statements = |obj: &[u8]| {
        let is_geometry = |line: &&str| ["v", "vt", "vn", "f", "l", "p"].contains(&line.split(' ').next().unwrap());
        String::from_utf8_lossy(obj).lines().filter(|line| !is_geometry(line)).map(str::to_owned).collect::<Vec<_>>()
    };
    for (name, bytes) in &files {
        let original = read(bytes);
        let copy = archive.mesh(name, &options).unwrap();
        assert_eq!(contents(&copy), contents(&original), "{name}");
        meshcog::verify(&original, meshcog::pack(&copy, &options).unwrap().bytes(), &options).unwrap();
        if name.ends_with(".obj") {
            let alone = written(&round_trip(&original, &options).1, Format::Obj);
            assert_eq!(statements(&archive.file(name, &options).unwrap()), statements(&alone), "{name}");
        }
    }
}

#[test]
fn the_order_is_kept_and_comments_are_dropped_on_request() {
    let files = medley();
    let options = Options::default().keep_order(true).comments(false);
    let archive = Archive::new(archived(&files, &options), &options).unwrap();
    for (name, bytes) in &files {
        let [original, copy] = [read(bytes), archive.mesh(name, &options).unwrap()];
        assert!(copy.positions().eq(original.positions()), "{name}");
        assert!(copy.cells().map(|cell| cell.vertices()).eq(original.cells().map(|cell| cell.vertices())), "{name}");
    }
    assert!(!archive.file("1/bare.obj", &options).unwrap().contains(&b'#'));
}

#[test]
fn a_tolerance_is_of_each_mesh_and_not_of_the_archive() {
    let scales = [0.01, 1.0, 3.0, 500.0];
    let scaled = |scale: f64| Model::vase().mapped(|point| point * scale).obj(9).into_bytes();
    let files: Files = scales.iter().map(|&scale| (format!("{scale}.obj"), scaled(scale))).collect();
    let options = Options::default().tolerance(1e-4).keep_order(true);
    let archive = Archive::new(archived(&files, &options), &options).unwrap();
    for (name, bytes) in &files {
        let original = read(bytes);
        let bound = meshcog::pack(&original, &options).unwrap().info().bounds.max_error;
        let copy = archive.mesh(name, &options).unwrap();
        let distances =
            original.positions().zip(copy.positions()).map(|(a, b)| (Point::from(a) - Point::from(b)).norm());
        let largest = distances.fold(0.0, f64::max);
        assert!(largest <= bound && largest > bound / 50.0, "{name}: {largest} of {bound}");
    }
}

#[test]
fn meshes_share_their_parts() {
    let files = kit(12);
    let options = Options::default();
    let alone = |(_, bytes): &(String, Vec<u8>)| meshcog::pack(&read(bytes), &options).unwrap().bytes().len();
    let [together, apart] = [archived(&files, &options).len(), files.iter().map(alone).sum()];
    assert!(3 * together < apart, "{together} bytes against {apart}");
}

#[test]
fn other_files_come_back_byte_for_byte_and_equal_ones_are_stored_once() {
    // Longer than a group, so that no compressor could see its copy.
    let long = [noise(50_000), vec![0; 4_500_000], noise(9)].concat();
    let vase = Model::vase().obj(6).into_bytes();
    let named = [
        ("a/long.bin", long.clone()),
        ("b/long.bin", long),
        ("broken.obj", b"v 0 0 zero\n".to_vec()),
        ("empty.obj", Vec::new()),
        ("notes.obj", b"# no vertices\r\n\r\n".to_vec()),
        ("vase.bak", vase.clone()),
    ];
    let mut files: Files = named.map(|(name, bytes)| (name.to_owned(), bytes)).into();
    let options = Options::default();
    files.push(("vase.obj".into(), vase));
    let archive = Archive::new(archived(&files, &options), &options).unwrap();
    assert!(archive.size() < 60_000, "{}", archive.size());
    for (name, bytes) in &files[..6] {
        assert_eq!(archive.entry(name).unwrap().kind(), EntryKind::File);
        assert!(archive.file(name, &options).unwrap() == *bytes, "{name}");
    }
    assert_eq!(archive.entry("vase.obj").unwrap().kind(), EntryKind::Mesh);
    assert_eq!(archive.mesh("broken.obj", &options).unwrap_err().kind(), ErrorKind::Malformed);
    for absent in ["vase.bak", "a", "c.obj"] {
        assert_eq!(archive.mesh(absent, &options).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let files = [medley(), kit(3)].concat();
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| archived(&files, &Options::default()))
    };
    assert!(with(1) == with(5));
}

#[test]
fn names_are_checked_as_they_are_added() {
    let mut builder = ArchiveBuilder::new();
    builder.add_bytes("./a/b", "").unwrap();
    for name in ["", "../b", "/b", "a/../b", "a", "a/b", "a/b/c", "nul\0"] {
        assert_eq!(builder.add_bytes(name, "").unwrap_err().kind(), ErrorKind::InvalidArgument, "{name}");
    }
}

#[test]
fn archives_and_single_meshes_are_told_apart_and_work_can_be_cancelled() {
    let options = Options::default();
    let single = meshcog::pack(&Model::icosahedron().mesh(), &options).unwrap().into_bytes();
    for cog in [archived(&kit(2), &options), archived(&Files::new(), &options)] {
        assert!(meshcog::is_archive(&cog) && !meshcog::is_archive(&single));
        assert!(meshcog::unpack(&cog, &options).unwrap_err().to_string().contains("is an archive"));
    }
    assert!(Archive::new(&single, &options).unwrap_err().to_string().contains("no archive"));

    let mut builder = ArchiveBuilder::new();
    builder.add_bytes("a.txt", "text").unwrap();
    let cancelled = builder.write_to(Vec::new(), &options.progress(|_| ControlFlow::Break(())));
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn damage_is_refused_and_nonsense_behind_a_sound_checksum_does_no_harm() {
    let mut files = medley();
    files.retain(|(name, _)| name.ends_with("named.obj") || name.ends_with(".ply"));
    files.push(("a.mtl".into(), b"newmtl a\n".to_vec()));
    let cog = archived(&files, &Options::default());
    let mut limits = meshcog::Limits::default();
    limits.bytes = 1 << 20;
    let options = Options::default().limits(limits);
    let mut refused = 0;
    for at in 0..cog.len() {
        let mut flipped = cog.clone();
        flipped[at] ^= 1 << (at % 8);
        assert_eq!(Archive::new(&flipped, &options).unwrap_err().kind(), ErrorKind::Damaged);
        assert_eq!(Archive::new(&cog[..at], &options).unwrap_err().kind(), ErrorKind::Damaged);
        let read_all = |archive: Archive| files.iter().try_for_each(|(name, _)| archive.file(name, &options).map(drop));
        refused += usize::from(Archive::new(sealed(&flipped[..cog.len() - 4]), &options).and_then(read_all).is_err());
    }
    assert!(2 * refused > cog.len(), "{refused} of {}", cog.len());
}
