//! Files of format version 1, which must decode to the same bits for ever, in debug and release builds.
//!
//! Never change a stored file or its digest. `tests/meshcog/stored_cases` adds new ones.

#[path = "meshcog/support/digests.rs"]
mod digests;

#[test]
fn every_stored_file_decodes_to_the_same_bits() {
    let recorded = std::fs::read_to_string(digests::path("digests.txt")).unwrap();
    for line in recorded.lines() {
        assert_eq!(digests::digest(line.split(' ').next().unwrap()), line);
    }
    assert_eq!(recorded.lines().count() + 1, std::fs::read_dir(digests::path("")).unwrap().count());
}
