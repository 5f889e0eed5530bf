//! Any mesh that can be read must pack and verify, under options that its checksum picks.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(mesh) = meshcog::read_bytes(file, &meshcog_fuzz::options()) else { return };
    let choice = |place: u32| (crc32fast::hash(file) >> (2 * place) & 3) as usize;
    let bound = |place: u32| [0.0, 0.0, 1e-4, 0.05][choice(place)];
    let options = meshcog::Options::default().tolerance(bound(0)).uv_error(bound(1)).normal_error(100.0 * bound(2));
    let options = options.keep_order(choice(3) == 0).comments(choice(4) > 0);
    let packed = meshcog::pack(&mesh, &options).unwrap();
    if let Err(error) = meshcog::verify(&mesh, packed.bytes(), &options) {
        // The one doubt that `verify` is documented to have about a sound file.
        assert!(error.to_string().contains("hid the right pairing"), "{error}");
    }
    if choice(6) == 0 {
        let identical = meshcog::Options::default().identical(true);
        let packed = meshcog::pack_bytes(file, &identical).unwrap();
        assert!(meshcog::original(packed.bytes(), &identical).unwrap().unwrap().bytes() == file);
    }
    if choice(5) == 0 {
        meshcog::detect(&mesh, &options).unwrap();
        meshcog::quotient(&mesh, &options).unwrap();
    }
});
