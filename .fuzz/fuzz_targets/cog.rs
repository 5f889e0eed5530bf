//! The decoder behind its checksum: the last four bytes of each input are put right.

#![no_main]

/// Each file decodes its group anew, so only the first few are taken out.
const MOST_FILES: usize = 16;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let body = &file[..file.len().saturating_sub(4)];
    let cog = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    let options = meshcog_fuzz::options();
    if let Ok(mesh) = meshcog::unpack(&cog, &options) {
        meshcog_fuzz::write_every_format(&mesh);
    }
    _ = meshcog::original(&cog, &options);
    if let Ok(archive) = meshcog::Archive::new(&cog, &options) {
        for entry in archive.entries().iter().take(MOST_FILES) {
            _ = archive.file(entry.name_bytes(), &options);
        }
    }
});
