//! Joins parts into one mesh, whose labels tell their lists apart. `codec::scene::parts` takes it apart again.

use super::batches::all_channels;
use super::parts::{Channel, Part};
use super::usage::Usage;
use crate::codec::scene::template::Slot;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellKind, Format, Label, Mesh, Role, VertexId, label};
use crate::options::Limits;
use crate::scene::Scene;
use crate::scene::accessor::Element;
use crate::scene::array::Array;

pub struct Joined {
    /// It has the channels that the mesh codec has streams for.
    pub mesh: Mesh,
    /// The others. Decoding makes them the mesh's vertex columns, in this order.
    pub further: Vec<ChannelValues>,
    /// For each part, its first vertex and its number of labels.
    pub first_vertices: Vec<u32>,
    pub labels: Vec<usize>,
    /// Where the mesh has each channel of any part.
    pub slots: Vec<(Channel, Slot)>,
}

/// The numbers of a channel, for each vertex of a joined mesh. Zero has no sign.
pub struct ChannelValues {
    pub channel: Channel,
    pub values: Vec<f64>,
}

pub fn vectors(values: &[f64], width: usize) -> Vec<Vec3> {
    values.chunks(width).map(|row| Vec3(std::array::from_fn(|k| row.get(k).copied().unwrap_or(0.0)))).collect()
}

pub fn positions(part: &Part) -> Vec<Vec3> {
    vectors(&part.positions.read(&part.scene.document.buffers), 3)
}

/// The parts' positions must be of one type. Their values are taken from `scene`, if it is given: a copy of theirs
/// with the same layout.
pub fn join(parts: &[&Part], scene: Option<&Scene>, limits: &Limits) -> Result<Joined> {
    let read = |part: &Part, array: Array| array.read(&scene.unwrap_or(part.scene).document.buffers);
    let channels = all_channels(parts.iter().copied());
    let vertices: u64 = parts.iter().map(|part| part.vertices() as u64).sum();
    let width: u64 = channels.iter().map(|channel| channel.element.width as u64).sum();
    limits.check_mesh(vertices, 0, 0).and(limits.check_bytes(8 * vertices * (3 + width)))?;

    // A nested mesh needs a format, and this one has a type for each number.
    let mut mesh = Mesh { format: Format::Ply, position_scalar: parts[0].positions.scalar, ..Mesh::default() };
    let mut first_vertices = Vec::new();
    let mut labels = Vec::new();
    for part in parts {
        first_vertices.push(mesh.positions.len() as u32);
        labels.push(add_cells(&mut mesh, part, scene.unwrap_or(part.scene)));
        mesh.positions.extend(vectors(&read(part, part.positions), 3));
        mesh.check_limits(limits)?;
    }
    let values_of = |channel: &Channel| {
        let of_part = |part: &&Part| match part.channels.iter().find(|(own, _)| own == channel) {
            Some(&(_, array)) => read(part, array),
            None => filler(channel).repeat(part.vertices()),
        };
        parts.iter().flat_map(of_part).map(|value| if value == 0.0 { 0.0 } else { value }).collect()
    };
    let mut further = Vec::new();
    let slots = add_channels(&mut mesh, &mut further, channels, values_of);
    Ok(Joined { mesh, further, first_vertices, labels, slots })
}

/// Gives each list a label. Vertices that no list uses become points with one more, or nothing would tell whose
/// they are. Returns the number of labels.
fn add_cells(mesh: &mut Mesh, part: &Part, scene: &Scene) -> usize {
    let first_vertex = mesh.positions.len() as u32;
    let first_label = mesh.labels.len();
    let mut add_label = |kind: CellKind, corners: &[u32], corners_per_cell: usize| {
        for cell in corners.chunks(corners_per_cell) {
            mesh.cells.push(kind, cell.iter().map(|vertex| VertexId(first_vertex + vertex)));
        }
        mesh.cell_labels.resize(mesh.cells.len(), mesh.labels.len() as u32);
        // Names that count up cost next to nothing.
        let mut names = Label::default();
        names[label::OBJECT] = (mesh.labels.len() + 1).to_string().into_bytes();
        mesh.labels.push(names);
    };
    let mut is_used = vec![false; part.vertices()];
    for &list in &part.lists.keys {
        let run = part.run(list, scene);
        run.iter().for_each(|&vertex| is_used[vertex as usize] = true);
        add_label(list.mode.kind(), &list.mode.corners(&run), list.mode.shape(run.len()).1);
    }
    let unused: Vec<u32> = (0..is_used.len() as u32).filter(|&vertex| !is_used[vertex as usize]).collect();
    if !unused.is_empty() {
        add_label(CellKind::Point, &unused, 1);
    }
    mesh.labels.len() - first_label
}

/// The row that a part without a channel gets, which is of the kind that the models expect.
fn filler(channel: &Channel) -> Vec<f64> {
    match channel.usage {
        Usage::Normals => vec![0.0, 0.0, 1.0],
        Usage::Tangents => vec![1.0, 0.0, 0.0, 1.0],
        _ => vec![0.0; channel.element.width],
    }
}

/// The role that the mesh codec has a model for, if any.
fn role(channel: &Channel) -> Option<Role> {
    match (&channel.name[..], channel.element.width) {
        _ if channel.target.is_some() => None,
        (b"NORMAL", 3) => Some(Role::Normal),
        (b"TEXCOORD_0", 2) => Some(Role::FIRST_UV),
        _ => None,
    }
}

/// Makes each channel an attribute of the mesh, or else one of the `further`.
fn add_channels(
    mesh: &mut Mesh,
    further: &mut Vec<ChannelValues>,
    channels: Vec<Channel>,
    values_of: impl Fn(&Channel) -> Vec<f64>,
) -> Vec<(Channel, Slot)> {
    let mut places = Vec::new();
    let mut columns = 0;
    for channel in &channels {
        let values = values_of(channel);
        let Element { scalar, width } = channel.element;
        let role = role(channel).filter(|&role| mesh.attributes.get(role).is_none());
        places.push((role, columns));
        match role {
            Some(role) => mesh
                .attributes
                .set(role, Some(Attribute { values: vectors(&values, width), width, scalar, corners: None })),
            None => {
                further.push(ChannelValues { channel: channel.clone(), values });
                columns += width;
            }
        }
    }
    let slot = |(role, first_column): (Option<Role>, usize)| {
        let place = mesh.attributes.iter().position(|(own, _)| Some(own) == role);
        place.map_or(Slot::Columns(first_column), Slot::Attribute)
    };
    channels.into_iter().zip(places.into_iter().map(slot)).collect()
}
