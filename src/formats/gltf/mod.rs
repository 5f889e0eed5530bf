//! glTF 2.0 scenes, as `.gltf` and as `.glb`. Files beside a scene are the caller's to read and write.

mod chunks;
mod losses;
mod materials;
mod read;
mod textures;
mod uri;
mod write;

pub use chunks::Chunks;
pub use losses::name_losses;
pub use materials::{EMISSIVE_STRENGTH, IOR, SPECULAR, materials};
pub use read::{buffer_path, buffer_paths, is_gltf, read};
pub use textures::{CLAMP_TO_EDGE, TRANSFORM, image_paths};
pub use uri::{base64, escaped};
pub use write::{BufferFile, Draft};

use super::Warning;
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, Found};
use crate::mesh::{Format, Mesh};
use crate::options::{Limits, Options};
use crate::scene::Scene;

/// Like [`read`], for a scene that must have all its buffers inside it.
pub fn read_alone(bytes: &[u8], options: &Options) -> Result<Scene> {
    let mut refuse = |name: &str| {
        let name = quoted(name.as_bytes());
        Err(Error::malformed(format!(
            "the buffer {name} is a file of its own, so the scene must be read from its folder"
        )))
    };
    read(bytes, &mut refuse, options)
}

/// Names each buffer that a scene took from outside its folder.
pub fn outside_files(scene: &Scene) -> Vec<Warning> {
    outside_buffers(&scene.files)
}

pub fn outside_buffers(files: &[Found]) -> Vec<Warning> {
    let outside = files.iter().filter(|found| found.is_outside);
    let names = outside.map(|found| quoted(found.path.to_string_lossy().as_bytes()));
    names.map(|name| Warning(format!("the buffer {name} is taken from outside the mesh's folder"))).collect()
}

/// A mesh from another format as a scene, with its materials.
pub fn from_mesh(mesh: &Mesh, folder: &Folder) -> Result<(Scene, Vec<Warning>)> {
    let mut glb = Vec::new();
    let warnings = super::print(mesh, Format::Glb, folder, None, &mut glb)?;
    Ok((read_alone(&glb, &Options::default().limits(Limits::NONE))?, warnings))
}
