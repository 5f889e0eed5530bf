//! The glTF reader. Whatever it accepts must pass the check that `pack` makes.

#![no_main]

use meshcog::{ErrorKind, Format};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let options = meshcog_fuzz::options();
    let Ok(scene) = meshcog::read_bytes(file, &options) else { return };
    if !matches!(scene.format(), Format::Glb | Format::Gltf) {
        return;
    }
    scene.triangle_buffers();
    match meshcog::pack(&scene, &options) {
        Ok(packed) => _ = meshcog::verify(&scene, packed.bytes(), &options).unwrap(),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
    }
});
