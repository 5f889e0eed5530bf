//! Whether one scene is another, from the two scenes alone.

use super::batches::{Survey, grouped, join_by_mesh};
use super::compare::{compare_contents, compare_layouts};
use super::join::{ChannelValues, Joined, join, vectors};
use super::parts::Part;
use super::usage::Usage;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Attribute, Bounds, Column, Partition, Role, pair_up};
use crate::options::Limits;
use crate::scene::Scene;
use crate::scene::accessor::Element;
use crate::scene::array::Array;

/// Checks that `copy` is `original` within `bounds`. Returns the farthest that a vertex has moved.
pub fn verify_scene(original: &Scene, copy: &Scene, bounds: &Bounds, limits: &Limits) -> Result<f64> {
    compare_layouts(original, copy)?;
    let survey = Survey::new(original, bounds.max_error);
    let parts = &survey.parts;
    let mut maps: Vec<Vec<u32>> = parts.iter().map(|part| (0..part.vertices() as u32).collect()).collect();

    // The parts of a mesh are paired together, so that the pairing keeps their seams closed.
    let mut sets = Partition::new(parts.len());
    join_by_mesh(parts, &Vec::from_iter(0..parts.len()), &mut sets);
    let renumbered = (0..parts.len()).filter(|&part| !bounds.keeps_order && is_renumbered(&parts[part], copy));
    for family in grouped(renumbered, |&part| (sets.find(part as u32), parts[part].positions.scalar)) {
        let members: Vec<&Part> = family.iter().map(|&part| &parts[part]).collect();
        let scale = members.iter().flat_map(|part| part.meshes()).map(|mesh| survey.scales[mesh]).fold(0.0, f64::max);
        let ours = with_all_channels(join(&members, None, limits)?);
        let theirs = with_all_channels(join(&members, Some(copy), limits)?);
        let own_bounds = Bounds { max_error: bounds.max_error / scale, ..*bounds };
        let map = pair_up(&ours.mesh, &theirs.mesh, &own_bounds).map_err(|error| in_mesh(error, members[0]))?;
        for (&part, &first) in family.iter().zip(&ours.first_vertices) {
            let own = &map.vertices[first as usize..][..parts[part].vertices()];
            maps[part] = own.iter().map(|vertex| vertex.0.wrapping_sub(first)).collect();
        }
    }
    compare_contents(&survey, copy, &maps, bounds)
}

/// Moves the further channels into the mesh, each number under the bound that covers it.
fn with_all_channels(mut joined: Joined) -> Joined {
    let mesh = &mut joined.mesh;
    for (ChannelValues { channel, values }, number) in joined.further.drain(..).zip(1..) {
        let Element { scalar, width } = channel.element;
        let bounded = match channel.usage {
            Usage::Uvs => Some((Role::Uv(number), 2)),
            Usage::Normals | Usage::Tangents => Some((Role::Direction(number), 3)),
            Usage::Positions | Usage::Exact | Usage::Indices => None,
        };
        if let Some((role, bounded_width)) = bounded {
            let values = vectors(&values, width);
            mesh.attributes.set(role, Some(Attribute { values, width: bounded_width, scalar, corners: None }));
        }
        let column = |k: usize| Column::scalars(b"", scalar, values.iter().skip(k).step_by(width).copied().collect());
        mesh.vertex_columns.extend((bounded.map_or(0, |(_, width)| width)..width).map(column));
    }
    joined
}

fn in_mesh(error: Error, part: &Part) -> Error {
    match part.meshes().next().filter(|_| error.kind() == ErrorKind::Mismatch) {
        Some(mesh) => Error::mismatch(format!("meshes[{mesh}]: {error}")).doubtful(error.is_doubtful()),
        None => error,
    }
}

/// A part may have kept its order because of its neighbours, which its arrays show unless a bound has changed them.
fn is_renumbered(part: &Part, copy: &Scene) -> bool {
    let is_same = |array: Array| array.read(&part.scene.document.buffers) == array.read(&copy.document.buffers);
    !part.needs_order && !part.arrays().all(is_same)
}
