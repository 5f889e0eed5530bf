//! The PLY reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| meshcog_fuzz::check_reader(
    &[b"ply\n", file.strip_prefix(b"ply\n").unwrap_or(file)].concat()
));
