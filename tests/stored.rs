//! Files of format version 1, which must decode to the same bits for ever, in debug and release builds.
//!
//! Never change a stored file or its digest. `tests/meshcog/stored_cases` adds new ones.

#[path = "meshcog/support/digests.rs"]
mod digests;

/// Each scene's name ends in the checksum of the GLB that it holds. `tests/meshcog/scenes/stored.rs` writes them.
#[test]
fn every_stored_scene_decodes_to_the_same_bytes() {
    let scenes: Vec<_> = std::fs::read_dir(digests::path("../stored_scenes")).unwrap().collect();
    assert!(!scenes.is_empty());
    for path in scenes.into_iter().map(|entry| entry.unwrap().path()) {
        let mut glb = Vec::new();
        let scene = meshcog::unpack(&std::fs::read(&path).unwrap(), &meshcog::Options::default()).unwrap();
        meshcog::write_to(&scene, meshcog::Format::Glb, &mut glb).unwrap();
        let ending = format!("_{:08x}.cog", crc32fast::hash(&glb));
        assert!(path.to_string_lossy().ends_with(&ending), "{} gives {ending}", path.display());
    }
}

#[test]
fn every_stored_file_decodes_to_the_same_bits() {
    let recorded = std::fs::read_to_string(digests::path("digests.txt")).unwrap();
    for line in recorded.lines() {
        assert_eq!(digests::digest(line.split(' ').next().unwrap()), line);
    }
    assert_eq!(recorded.lines().count() + 1, std::fs::read_dir(digests::path("")).unwrap().count());
}

/// Each name ends in the checksum of the file that was packed. The tests named `store_missing_files` write them.
#[test]
fn every_stored_spelling_gives_the_same_bytes() {
    let files: Vec<_> = std::fs::read_dir(digests::path("../stored_bytes")).unwrap().collect();
    assert!(!files.is_empty());
    for path in files.into_iter().map(|entry| entry.unwrap().path()) {
        let original = meshcog::original(&std::fs::read(&path).unwrap(), &meshcog::Options::default()).unwrap();
        let ending = format!("_{:08x}.cog", crc32fast::hash(original.unwrap().bytes()));
        assert!(path.to_string_lossy().ends_with(&ending), "{} gives {ending}", path.display());
    }
}
