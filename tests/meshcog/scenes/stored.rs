//! Writes the scenes that `tests/stored.rs` decodes.

use std::path::Path;

use super::forms::furnished;
use super::judge::{Leeway, repacked};
use super::samples::Patch;

#[test]
#[ignore = "writes files; run it when a method for scenes is added"]
fn store_scenes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored_scenes");
    std::fs::create_dir_all(&folder).unwrap();
    let mut document = furnished(&Patch::rough(5, 1).doubled(), 40);
    let mut stitched = Patch::rough(4, 2);
    let stitches: Vec<Vec<u32>> =
        stitched.0.faces.iter().step_by(2).map(|face| vec![face[0], face[0], face[2]]).collect();
    stitched.0.faces.extend(stitches);
    let primitive = stitched.bare(&mut document);
    document.show([primitive]);
    for (name, leeway) in [("exact", Leeway::default()), ("bounded", Leeway::LOOSE)] {
        let (packed, glb) = repacked(&document.glb(), &leeway.options());
        std::fs::write(folder.join(format!("{name}_{:08x}.cog", crc32fast::hash(&glb))), packed.bytes()).unwrap();
    }
}
