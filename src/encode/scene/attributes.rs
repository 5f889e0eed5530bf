//! The encoder's choices for the attributes that the mesh codec has no stream for.

use super::join::ChannelValues;
use super::parts::Channel;
use super::usage::Usage;
use crate::codec::container::{Stream, borrowed};
use crate::codec::decode_with_scaffold;
use crate::codec::methods::{Kind, Method};
use crate::codec::scene::attributes::{AttributeTruth, Form, MOST_WIDTH, Meaning, Row, code_attributes};
use crate::codec::v1::description::stated;
use crate::codec::v1::entropy::{Effort, Encoder};
use crate::codec::v1::grid::Grid;
use crate::codec::v1::{QUICK, THOROUGH};
use crate::encode::choices::Estimates;
use crate::encode::precision::uv_grid;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Bounds, Id, VertexId};
use crate::options::Options;

/// With more rows in all, the quick method codes them.
const MOST_THOROUGH_ROWS: usize = 1_000_000;
/// Below this, rounding a tangent to floats would take up much of the bound.
const LEAST_CHORD: f64 = 2e-5;

fn meaning(channel: &Channel) -> Meaning {
    let name = &channel.name[..];
    let by_name = match channel.target {
        Some(_) if name == b"POSITION" => Meaning::Displacements,
        Some(_) if name == b"NORMAL" || name == b"TANGENT" => Meaning::Turns,
        None if name == b"TANGENT" => Meaning::Tangents,
        None if name.starts_with(b"TEXCOORD_") => Meaning::Uvs,
        None if name.starts_with(b"COLOR_") => Meaning::Colours,
        None if name.starts_with(b"JOINTS_") => Meaning::Joints,
        None if name.starts_with(b"WEIGHTS_") => Meaning::Weights,
        _ => Meaning::Other,
    };
    if by_name.width().is_none_or(|width| width == channel.element.width) { by_name } else { Meaning::Other }
}

fn form(channel: &Channel, width: usize, rows: &[Row], options: &Options) -> Form {
    let meaning = meaning(channel);
    let scalar = channel.element.scalar;
    let exact = |width: usize| Grid::fitting(width * rows.len(), |k| rows[k / width][k % width]);
    let turn = Bounds { normal_error: stated(options.accuracy.normal_error(false)), ..Bounds::default() };
    let (grid, bound) = match channel.usage {
        Usage::Uvs => {
            let uvs: Vec<Vec3> = rows.iter().map(|row| Vec3([row[0], row[1], 0.0])).collect();
            let bound = stated(options.accuracy.uv_error());
            (uv_grid(&uvs, &Attribute { values: Vec::new(), width, scalar, corners: None }, bound), bound)
        }
        Usage::Tangents if turn.normal_chord() > LEAST_CHORD => (Grid::default(), turn.normal_error),
        // The fourth number of a tangent is only a sign.
        _ if meaning == Meaning::Tangents => (exact(3), 0.0),
        _ => (exact(width), 0.0),
    };
    Form { meaning, width, scalar, grid, bound }
}

/// The attributes stream of a nested mesh. `joined_vertices` has the joined vertex that each decoded one is.
pub fn encode_attributes(
    mesh_streams: &[Stream<Vec<u8>>],
    channels: &[ChannelValues],
    joined_vertices: &[VertexId],
    options: &Options,
) -> Result<Stream<Vec<u8>>> {
    let mut truth = Vec::new();
    for ChannelValues { channel, values } in channels {
        let whole_width = channel.element.width;
        for first in (0..whole_width).step_by(MOST_WIDTH) {
            let width = MOST_WIDTH.min(whole_width - first);
            let row = |vertex: &VertexId| {
                let mut row = Row::default();
                row[..width].copy_from_slice(&values[vertex.index() * whole_width + first..][..width]);
                row
            };
            let rows: Vec<Row> = joined_vertices.iter().map(row).collect();
            truth.push(AttributeTruth { form: form(channel, width, &rows, options), rows });
        }
    }
    let is_large = truth.len() * joined_vertices.len() > MOST_THOROUGH_ROWS;
    let effort = if is_large { Effort::Quick } else { Effort::Thorough };
    let (mut decoded, scaffold) = decode_with_scaffold(&borrowed(mesh_streams), options)?;
    let mut encoder = Encoder::default();
    code_attributes(&mut encoder, effort, &mut decoded, &scaffold, &truth, Some(&Estimates), options)?;
    Ok(Stream {
        method: Method::find(Kind::Attributes, if is_large { QUICK } else { THOROUGH })?,
        bytes: encoder.finish(),
    })
}
