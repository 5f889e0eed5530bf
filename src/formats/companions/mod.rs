//! The files that go beside a mesh: its material library and its textures.

#[cfg(not(decoder_only))]
pub mod on_disk;

use super::material::Image;
use super::{Warning, Warnings};
use crate::folder::Folder;
use crate::mesh::Mesh;

/// Takes the files that a writer wants beside its output, and names them.
pub trait Companions {
    /// Adds a file that is named after the mesh, and returns its name.
    fn add_own(&mut self, extension: &str, bytes: Vec<u8>) -> String;

    /// Returns what the mesh should call an image, which is added unless it is in the output's folder already.
    fn add_image(&mut self, image: &Image, warnings: &mut Warnings) -> Option<Vec<u8>>;

    /// Adds the files that a mesh names under the paths that they have in its folder, since it goes on using those.
    fn add_copies(&mut self, mesh: &Mesh, folder: &Folder) -> Vec<Warning>;
}
