//! The decoder behind its checksum: the last four bytes of each input are put right.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let body = &file[..file.len().saturating_sub(4)];
    if let Ok(mesh) = meshcog::unpack(&[body, &crc32fast::hash(body).to_le_bytes()].concat(), &meshcog_fuzz::options())
    {
        meshcog_fuzz::write_every_format(&mesh);
    }
});
