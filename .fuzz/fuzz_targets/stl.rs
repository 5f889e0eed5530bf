//! The STL readers: each input as text, and as a binary file with its count put right.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    meshcog_fuzz::check_reader(&[b"solid ", file.strip_prefix(b"solid ").unwrap_or(file)].concat());
    if let Some(facets) = file.len().checked_sub(84).map(|size| size / 50) {
        meshcog_fuzz::check_reader(
            &[&file[..80], &(facets as u32).to_le_bytes(), &file[84..84 + 50 * facets]].concat(),
        );
    }
});
