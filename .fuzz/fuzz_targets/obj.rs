//! The OBJ reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| meshcog_fuzz::check_reader(file));
