//! `unfolding`: the lifts of a mesh and their images, to draw.

use super::detect::all_that_repeats;
use crate::codec::container::{borrowed, split};
use crate::codec::methods::Kind;
use crate::codec::scene::holds_scenes;
use crate::codec::{decode, posed_surface};
use crate::encode::Job;
use crate::error::Result;
use crate::mesh::{Mesh, Welded};
use crate::options::Options;
use crate::unfolding::Unfolding;

/// Sorts the cells of a mesh into lifts, images and the rest, by the parts that [`detect`](crate::detect) finds.
///
/// # Errors
/// As for [`detect`](crate::detect).
pub fn unfolding(mesh: &Mesh, options: &Options) -> Result<Unfolding> {
    options.validate()?;
    let mesh = mesh.placed_for_analysis()?;
    let bare = Mesh { positions: mesh.positions.clone(), cells: mesh.cells.clone(), ..Mesh::default() };
    let welded = Welded::new(&bare);
    let job = Job::new(&bare, &welded, 0, options);
    let encoded = job.encode_whole(&all_that_repeats(&job, &welded, options)?)?;
    posed_surface(&borrowed(&encoded.streams), options).map(Unfolding::new)
}

/// Like [`unfolding`], for a `.cog`: the lifts are those that it stores. A scene stores its meshes unplaced, so its
/// parts are found anew, where its nodes put them.
///
/// # Errors
/// As for [`unpack`](crate::unpack).
pub fn unfolding_of_cog(cog: &[u8], options: &Options) -> Result<Unfolding> {
    let streams = split(cog)?.streams;
    if holds_scenes(&streams) || streams.iter().all(|stream| stream.method.kind == Kind::Spelling) {
        return unfolding(&decode(&streams, options)?.mesh, options);
    }
    posed_surface(&streams, options).map(Unfolding::new)
}
