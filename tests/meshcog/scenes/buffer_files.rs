//! The files beside a `.gltf`, through the command.

use serde_json::json;

use super::document::Document;
use super::judge::{Leeway, assert_same};
use super::samples::{Patch, simple};
use crate::support::process::Folder;

/// Checks a `.gltf` in `out`, and returns the URI of its buffer.
fn assert_unpacked(folder: &Folder, name: &str, original: &Document) -> String {
    let file = folder.get(&format!("out/{name}"));
    let copy = Document::parse_with(&file, |uri| folder.get(&format!("out/{}", uri.replace("%20", " "))));
    assert_same(original, &copy, Leeway::default());
    serde_json::from_slice::<serde_json::Value>(&file).unwrap()["buffers"][0]["uri"].as_str().unwrap().into()
}

/// Puts a scene and its buffer in place, and packs it to `a.cog`.
fn packed_with(uri: &str, buffer_path: &str) -> (Folder, String) {
    let folder = Folder::new();
    folder.put("in/a.gltf", simple().gltf(uri));
    folder.put(buffer_path, simple().buffer);
    folder.put("out/keep", "");
    let warnings = folder.run("pack in/a.gltf -o a.cog").succeeds().stderr;
    (folder, warnings)
}

#[test]
fn buffers_come_back_under_their_own_names_and_images_are_referred_to() {
    let folder = Folder::new();
    let mut document = simple();
    document.add("images", json!({"uri": "skin.png"}));
    document.add("images", json!({"uri": "https://images.invalid/skin.png"}));
    folder.put("out/a.gltf", document.gltf("data/my%20part.bin"));
    folder.put("out/data/my part.bin", &document.buffer);
    folder.run("pack out/a.gltf").succeeds();
    std::fs::remove_file(folder.path("out/a.gltf")).unwrap();
    std::fs::remove_dir_all(folder.path("out/data")).unwrap();

    folder.run("unpack out/a.gltf.cog").succeeds();
    assert_eq!(folder.listing(), ["out/a.gltf", "out/a.gltf.cog", "out/data/my part.bin", "vase.obj"]);
    assert_eq!(assert_unpacked(&folder, "a.gltf", &document), "data/my%20part.bin");
    folder.run("verify out/a.gltf out/a.gltf.cog").succeeds();
}

#[test]
fn two_scenes_that_share_a_buffer_file_both_come_out_right() {
    let mut first = simple();
    let mut second = Document { buffer: first.buffer.clone(), ..Document::new() };
    let primitive = Patch::rough(5, 2).dressed(&mut second);
    second.show([primitive]);
    first.buffer = second.buffer.clone();
    let folder = Folder::new();
    let put_originals = |place: &str| {
        folder.put(&format!("{place}/a.gltf"), first.gltf("both.bin"));
        folder.put(&format!("{place}/b.gltf"), second.gltf("both.bin"));
        folder.put(&format!("{place}/both.bin"), &first.buffer);
    };
    put_originals("in");
    folder.run("pack in -o packed").succeeds();
    folder.run("unpack packed -o out").succeeds();
    assert_unpacked(&folder, "a.gltf", &first);
    assert_unpacked(&folder, "b.gltf", &second);

    // Replacing one scene leaves the other what it needs.
    put_originals("out");
    folder.run("unpack packed/a.gltf.cog -o out/a.gltf --force").succeeds();
    assert_unpacked(&folder, "a.gltf", &first);
    assert!(folder.get("out/both.bin") == first.buffer);
}

#[test]
fn a_buffer_outside_the_folder_is_read_with_a_warning_and_written_beside_the_scene() {
    let (folder, warnings) = packed_with("../far.bin", "far.bin");
    assert!(warnings.contains("far.bin") && warnings.contains("outside"), "{warnings}");
    folder.run("pack in/a.gltf -o b.cog --no-outside-files").fails(1, &["buffers[0].uri", "forbidden"]);

    std::fs::remove_file(folder.path("far.bin")).unwrap();
    let warnings = folder.run("unpack a.cog -o out/a.gltf").succeeds().stderr;
    assert!(warnings.contains("URI is changed"), "{warnings}");
    assert_eq!(assert_unpacked(&folder, "a.gltf", &simple()), "far.bin");
    assert_eq!(folder.listing(), ["a.cog", "in/a.gltf", "out/a.gltf", "out/far.bin", "out/keep", "vase.obj"]);
}

#[cfg(unix)]
#[test]
fn a_buffer_is_not_written_through_a_link() {
    let (folder, _) = packed_with("data/a.bin", "in/data/a.bin");
    std::fs::create_dir(folder.path("elsewhere")).unwrap();
    std::os::unix::fs::symlink(folder.path("elsewhere"), folder.path("out/data")).unwrap();
    folder.run("unpack a.cog -o out/a.gltf").succeeds();
    assert_eq!(assert_unpacked(&folder, "a.gltf", &simple()), "a.bin");
    assert!(!folder.path("elsewhere/a.bin").exists());
}

#[test]
fn a_buffer_replaces_only_a_buffer_and_only_by_force() {
    let (folder, _) = packed_with("a.bin", "in/a.bin");
    folder.put("out/a.bin", "older");
    folder.run("unpack a.cog -o out/a.gltf").fails(1, &["a.bin", "exists"]);
    assert!(folder.get("out/a.bin") == b"older" && !folder.path("out/a.gltf").exists());
    folder.run("unpack a.cog -o out/a.gltf --force").succeeds();
    assert_eq!(assert_unpacked(&folder, "a.gltf", &simple()), "a.bin");

    let (folder, _) = packed_with("notes.txt", "in/notes.txt");
    folder.put("out/notes.txt", "mine");
    folder.run("unpack a.cog -o out/a.gltf --force").succeeds();
    assert_eq!(assert_unpacked(&folder, "a.gltf", &simple()), "a.bin");
    assert_eq!(folder.get("out/notes.txt"), b"mine");
}

#[test]
fn a_missing_or_short_buffer_is_named_and_leaves_no_output() {
    let folder = Folder::new();
    folder.put("a.gltf", simple().gltf("a.bin"));
    folder.run("pack a.gltf").fails(1, &["a.gltf", "buffers[0].uri", "a.bin", "missing"]);
    folder.put("a.bin", &simple().buffer[..100]);
    folder.run("pack a.gltf").fails(1, &["a.gltf", "buffers[0].byteLength"]);
    assert_eq!(folder.listing(), ["a.bin", "a.gltf", "vase.obj"]);
}

#[test]
fn a_scene_in_a_pipe_has_its_buffer_inside_it() {
    let (folder, _) = packed_with("a.bin", "in/a.bin");
    let copy = folder.run("unpack a.cog -o -").succeeds().stdout;
    assert_same(&simple(), &Document::parse(&copy), Leeway::default());
}
