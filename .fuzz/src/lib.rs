//! What the fuzz targets share.

use std::sync::Once;

use meshcog::{Format, Limits, Mesh, Options};

/// Limits low enough that any input which passes them is quick. Work stays on the fuzzer's own thread.
pub fn options() -> Options {
    static POOL: Once = Once::new();
    POOL.call_once(|| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap());
    let mut limits = Limits::default();
    (limits.vertices, limits.cells, limits.group_order, limits.bytes) = (5000, 5000, 256, 1 << 20);
    Options::default().limits(limits)
}

pub fn written(mesh: &Mesh, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    meshcog::write_to(mesh, format, &mut bytes).unwrap();
    bytes
}

pub fn write_every_format(mesh: &Mesh) {
    for format in [Format::Obj, Format::Ply, Format::PlyAscii, Format::Stl, Format::StlAscii, Format::Glb] {
        if let Err(error) = meshcog::write_to(mesh, format, Vec::new()) {
            assert!(error.to_string().contains("would be empty"), "{error}");
        }
    }
}

/// Whatever a reader accepts must be writable, and its own format must read back with the same geometry.
pub fn check_reader(file: &[u8]) {
    let Ok(mesh) = meshcog::read_bytes(file, &options()) else { return };
    write_every_format(&mesh);
    let copy = meshcog::read_bytes(&written(&mesh, mesh.format()), &Options::default()).unwrap();
    // An ASCII STL may hold polygons, which are written as triangles.
    if mesh.format() != Format::StlAscii {
        assert_eq!(copy.counts(), mesh.counts());
        assert!(copy.cells().map(|cell| cell.vertices()).eq(mesh.cells().map(|cell| cell.vertices())));
        let same = |(a, b): (f64, f64)| {
            a == b || a.is_nan() && b.is_nan() || mesh.format() == Format::PlyAscii && a as f32 == b as f32
        };
        assert!(copy.positions().flatten().zip(mesh.positions().flatten()).all(same));
    }
}
