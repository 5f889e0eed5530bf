//! `picture`: a mesh and its symmetry as a PNG.

use super::unfolding::{unfolding, unfolding_of_cog};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::options::Options;

/// Draws a mesh as a PNG of 1,000 by 800 pixels, with the parts that [`detect`](crate::detect) finds.
///
/// Lifts are orange, their images blue or green, and what does not repeat is grey. The axes and
/// mirrors of the largest parts are drawn too.
///
/// # Errors
/// As for [`detect`](crate::detect).
pub fn picture(mesh: &Mesh, options: &Options) -> Result<Vec<u8>> {
    crate::picture::draw(&unfolding(mesh, options)?)
}

/// Like [`picture`], for a `.cog`: the lifts are those that it stores. A scene stores its meshes
/// unplaced, so it is drawn as [`picture`] draws it.
///
/// # Errors
/// As for [`unpack`](crate::unpack).
pub fn picture_of_cog(cog: &[u8], options: &Options) -> Result<Vec<u8>> {
    crate::picture::draw(&unfolding_of_cog(cog, options)?)
}
