//! glTF scenes in archives and folders, whose buffer files change with them.

use meshcog::{Archive, ArchiveBuilder, EntryKind, Format, Options};

use crate::support::process::Folder;
use crate::support::*;

/// `kit/a/prop.gltf` and its `prop.bin`.
fn with_scene() -> Folder {
    let folder = Folder::new();
    put_scene(&folder, "kit/a/prop", &Model::vase());
    folder
}

fn put_scene(folder: &Folder, stem: &str, model: &Model) {
    let path = folder.path(&format!("{stem}.gltf"));
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    meshcog::write(&model.mesh(), path, &Options::default().overwrite(true)).unwrap();
    assert!(folder.path(&format!("{stem}.bin")).is_file());
}

fn copy(folder: &Folder, from: &str, to: &str) {
    folder.put(to, folder.get(from));
}

#[test]
fn scenes_share_their_parts_and_come_out_of_memory_with_their_buffers() {
    let part = motif(12, &mut Rng::with_seed(1));
    let options = Options::default();
    let scene = |k: i32| written(&part.clone().mapped(|point| point * 0.5f64.powi(k % 2)).mesh(), Format::Glb);
    let folder = with_scene();
    let mut builder = ArchiveBuilder::new();
    let mut apart = 0;
    for k in 0..8 {
        // Another name for its generator keeps each from being a plain duplicate.
        let mut glb = scene(k);
        let at = glb.windows(7).position(|window| window == b"meshcog").unwrap();
        glb[at] = b'0' + k as u8;
        apart += meshcog::pack(&read(&glb), &options).unwrap().bytes().len();
        builder.add_bytes(format!("{k}.glb"), glb).unwrap();
    }
    let together = builder.clone().write_to(Vec::new(), &options).unwrap().bytes as usize;
    assert!(3 * together < apart, "{together} bytes against {apart}");

    builder.add_path("", folder.path("kit")).unwrap();
    let mut cog = Vec::new();
    builder.write_to(&mut cog, &options).unwrap();
    let archive = Archive::new(cog, &options).unwrap();
    let original = meshcog::read(folder.path("kit/a/prop.gltf"), &options).unwrap();
    assert_eq!(contents(&archive.mesh("a/prop.gltf", &options).unwrap()), contents(&original));
    assert_eq!(contents(&archive.mesh("5.glb", &options).unwrap()), contents(&read(scene(5))));
}

#[test]
fn a_scene_keeps_its_buffer_files_and_takes_them_along() {
    let folder = with_scene();
    // A copy of the whole scene, one of its buffer alone, and one of its JSON with another buffer.
    copy(&folder, "kit/a/prop.gltf", "kit/b/prop.gltf");
    copy(&folder, "kit/a/prop.bin", "kit/b/prop.bin");
    copy(&folder, "kit/a/prop.bin", "kit/spare.bin");
    copy(&folder, "kit/a/prop.gltf", "kit/c/prop.gltf");
    let mut other = folder.get("kit/a/prop.bin");
    other[0] ^= 1;
    folder.put("kit/c/prop.bin", other);

    let run = folder.run("pack --archive kit").succeeds();
    assert!(run.stderr.is_empty() && run.text().contains("3 meshes and 4 other files"), "{}", run.stderr);
    folder.run("unpack kit.cog -o out").succeeds();
    assert_eq!(folder.get("out/spare.bin"), folder.get("kit/spare.bin"));
    assert!(folder.get("out/b/prop.bin") == folder.get("out/a/prop.bin"));
    assert!(folder.get("out/c/prop.bin") != folder.get("out/a/prop.bin"));
    for command in ["verify kit kit.cog", "verify kit out"] {
        assert_eq!(folder.run(&format!("{command} --json")).succeeds().json()["files_held"], 7);
    }
    folder.run("unpack kit.cog -o one --only b/*.gltf").succeeds();
    assert!(folder.listing().iter().filter(|name| name.starts_with("one/")).eq(["one/b/prop.bin", "one/b/prop.gltf"]));

    copy(&folder, "kit/c/prop.bin", "kit/b/prop.bin");
    folder.run("verify kit kit.cog").fails(1, &["b/prop.gltf", "b/prop.bin"]);
    folder.run("verify kit out").fails(1, &["b/prop.gltf", "b/prop.bin"]);
}

#[test]
fn scenes_whose_buffers_are_shared_absent_or_cut_stay_as_they_are() {
    let folder = with_scene();
    let text = String::from_utf8(folder.get("kit/a/prop.gltf")).unwrap();
    folder.put("kit/twin.gltf", text.replace("prop.bin", "./a/../a/pr%6Fp.bin"));
    folder.put("kit/far.gltf", text.replace("prop.bin", "../prop.bin"));
    copy(&folder, "kit/a/prop.bin", "prop.bin");
    folder.put("kit/cut/prop.gltf", &text);
    folder.put("kit/cut/prop.bin", &folder.get("prop.bin")[..100]);
    #[cfg(unix)]
    {
        put_scene(&folder, "kit/real/ico", &Model::icosahedron());
        std::os::unix::fs::symlink("real", folder.path("kit/linked")).unwrap();
        let text = String::from_utf8(folder.get("kit/real/ico.gltf")).unwrap();
        folder.put("kit/ico.gltf", text.replace("ico.bin", "linked/ico.bin"));
    }

    let warnings = folder.run("pack --archive kit --tolerance 1e-3").succeeds().stderr;
    for words in
        ["a/prop.gltf: the buffer `prop.bin` is shared", "`../prop.bin` is not in the archive", "cut/prop.gltf"]
    {
        assert!(warnings.contains(words), "{warnings}");
    }
    let archive = Archive::open(folder.path("kit.cog"), &Options::default()).unwrap();
    for entry in archive.entries().iter().filter(|entry| entry.size() > 0) {
        assert_eq!(entry.kind(), EntryKind::File, "{}", entry.name());
        let original = folder.get(&format!("kit/{}", entry.name()));
        assert!(archive.file(entry.name(), &Options::default()).unwrap() == original, "{}", entry.name());
    }
    let options = Options::default();
    let original = meshcog::read(folder.path("kit/twin.gltf"), &options).unwrap();
    assert_eq!(contents(&archive.mesh("twin.gltf", &options).unwrap()), contents(&original));
    assert!(archive.mesh("far.gltf", &options).unwrap_err().to_string().contains("not in the archive"));
}

#[test]
fn a_tolerance_is_of_each_scene() {
    let folder = Folder::new();
    for (name, scale) in [("small", 0.01), ("large", 100.0)] {
        put_scene(&folder, &format!("kit/{name}"), &Model::vase().mapped(|point| point * scale));
    }
    folder.run("pack --archive kit --tolerance 1e-3 --keep-order").succeeds();
    let options = Options::default().tolerance(1e-3);
    let archive = Archive::open(folder.path("kit.cog"), &options).unwrap();
    for name in ["small.gltf", "large.gltf"] {
        let original = meshcog::read(folder.path("kit").join(name), &options).unwrap();
        let bound = meshcog::pack(&original, &options).unwrap().info().bounds.max_error;
        let copy = archive.mesh(name, &options).unwrap();
        let distance = |(a, b)| (Point::from(a) - Point::from(b)).norm();
        let largest = original.positions().zip(copy.positions()).map(distance).fold(0.0, f64::max);
        assert!(largest <= bound && largest > bound / 50.0, "{name}: {largest} of {bound}");
    }
}

#[test]
fn an_update_sees_that_only_a_buffer_has_changed() {
    let folder = with_scene();
    let packed = || folder.run("pack kit -o out --update --json").succeeds().json()["totals"]["succeeded"].clone();
    assert_eq!([packed(), packed()], [1, 0]);
    let mut buffer = folder.get("kit/a/prop.bin");
    buffer[0] ^= 1;
    folder.put("kit/a/prop.bin", buffer);
    folder.run("verify kit out").fails(1, &["prop.gltf"]);
    assert_eq!(packed(), 1);
    let report = folder.run("verify kit out --json").succeeds().json();
    assert!(report["files_held"] == 2 && report["differences"] == serde_json::json!([]), "{report}");
}
