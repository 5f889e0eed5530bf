//! `picture`: a mesh and its symmetry as a PNG.

use super::detect::all_that_repeats;
use crate::codec::container::{borrowed, split};
use crate::codec::methods::Kind;
use crate::codec::scene::holds_scenes;
use crate::codec::{decode, posed_surface};
use crate::encode::Job;
use crate::error::Result;
use crate::mesh::{Mesh, Welded};
use crate::options::Options;

/// Draws a mesh as a PNG of 1,000 by 800 pixels, with the parts that [`detect`](crate::detect) finds.
///
/// Lifts are orange, their images blue or green, and what does not repeat is grey. The axes and
/// mirrors of the largest parts are drawn too.
///
/// # Errors
/// As for [`detect`](crate::detect).
pub fn picture(mesh: &Mesh, options: &Options) -> Result<Vec<u8>> {
    options.validate()?;
    let mesh = mesh.placed_for_analysis()?;
    let bare = Mesh { positions: mesh.positions.clone(), cells: mesh.cells.clone(), ..Mesh::default() };
    let welded = Welded::new(&bare);
    let job = Job::new(&bare, &welded, 0, options);
    let encoded = job.encode_whole(&all_that_repeats(&job, &welded, options)?)?;
    crate::picture::draw(&posed_surface(&borrowed(&encoded.streams), options)?)
}

/// Like [`picture`], for a `.cog`: the lifts are those that it stores. A scene stores its meshes
/// unplaced, so it is drawn as [`picture`] draws it.
///
/// # Errors
/// As for [`unpack`](crate::unpack).
pub fn picture_of_cog(cog: &[u8], options: &Options) -> Result<Vec<u8>> {
    let streams = split(cog)?.streams;
    if holds_scenes(&streams) || streams.iter().all(|stream| stream.method.kind == Kind::Spelling) {
        return picture(&decode(&streams, options)?.mesh, options);
    }
    crate::picture::draw(&posed_surface(&streams, options)?)
}
