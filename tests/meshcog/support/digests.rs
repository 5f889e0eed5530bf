//! Fingerprints of the meshes in `tests/stored`.

use std::path::{Path, PathBuf};

use meshcog::Options;

pub fn path(name: &str) -> PathBuf {
    // The decoder's package, one folder down, runs this too.
    let packages = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    packages.map(|package| package.join("tests/stored")).find(|folder| folder.is_dir()).unwrap().join(name)
}

/// The name, a CRC-32 of the mesh's values, and the length and CRC-32 of its unpacked file.
pub fn digest(name: &str) -> String {
    let mesh = meshcog::unpack(&std::fs::read(path(name)).unwrap(), &Options::default()).unwrap();
    // Numbers are hashed by their bits, which do not depend on how they are spelled.
    let mut bytes: Vec<u8> = mesh.positions().flatten().flat_map(f64::to_le_bytes).collect();
    for cell in mesh.cells() {
        let values = (0..cell.vertices().len())
            .flat_map(|k| cell.uv(k).into_iter().flatten().chain(cell.normal(k).into_iter().flatten()));
        bytes.extend(
            values.flat_map(f64::to_le_bytes).chain(cell.vertices().iter().flat_map(|vertex| vertex.to_le_bytes())),
        );
    }
    let mut file = Vec::new();
    meshcog::write_to(&mesh, mesh.format(), &mut file).unwrap();
    format!("{name} {:08x} {} {:08x}", crc32fast::hash(&bytes), file.len(), crc32fast::hash(&file))
}
