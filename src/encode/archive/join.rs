//! Joins meshes into one, which `codec::archive::split` takes apart.
//!
//! They stay where they are, and so overlap. Moving them apart would cost exactness, and on game kits it gains
//! nothing: the same part is often in the same place, where welding finds it.

use crate::codec::archive::{Joint, Portion, Share};
use crate::mesh::{Attribute, CellId, CellKind, Column, Correspondence, Heading, Id, Mesh, NONE, VertexId};

/// Whether a mesh keeps its meaning among others: nothing in it cites a number, and its cells have vertices.
pub fn can_join(mesh: &Mesh) -> bool {
    !mesh.cites_numbering()
        && mesh.declarations.iter().all(|element| element.table.is_none())
        && mesh.columns().all(|column| column.starts.is_none())
        && mesh.cells.iter().all(|cell| !cell.is_empty())
}

/// Whether two meshes have the same attributes and properties, of the same types.
pub fn have_one_layout(a: &Mesh, b: &Mesh) -> bool {
    let attributes = |mesh: &Mesh| mesh.attributes.map(|_, attribute| attribute.outline());
    let same_columns = |a: &[Column], b: &[Column]| {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.name == b.name && a.scalar == b.scalar)
    };
    a.format == b.format
        && a.position_scalar == b.position_scalar
        && a.headings.is_empty() == b.headings.is_empty()
        && a.declarations == b.declarations
        && attributes(a) == attributes(b)
        && same_columns(&a.vertex_columns, &b.vertex_columns)
        && a.cell_columns.iter().zip(&b.cell_columns).all(|(a, b)| same_columns(a, b))
}

pub struct Joined {
    pub mesh: Mesh,
    pub joint: Joint,
    /// Where the vertices and the cells of each mesh start.
    starts: Vec<(VertexId, CellId)>,
}

impl Joined {
    /// There is at least one mesh, and all have one layout.
    pub fn new(meshes: &[&Mesh], keeps_comments: bool) -> Self {
        let first = meshes[0];
        let empty = |columns: &Vec<Column>| columns.iter().map(|column| column.select(&[0u32; 0])).collect();
        let mesh = Mesh {
            format: first.format,
            position_scalar: first.position_scalar,
            attributes: first.attributes.map(|_, attribute| attribute.outline()),
            vertex_columns: empty(&first.vertex_columns),
            cell_columns: first.cell_columns.each_ref().map(empty),
            declarations: first.declarations.clone(),
            ..Mesh::default()
        };
        let joint = Joint { has_headings: !first.headings.is_empty(), shares: Vec::new() };
        let mut joined = Self { mesh, joint, starts: Vec::new() };
        for mesh in meshes {
            let loose_count = joined.add_geometry(mesh);
            joined.add_names(mesh, loose_count, keeps_comments);
        }
        if joined.joint.has_headings {
            joined.mesh.headings.push(Heading::new());
        }
        joined
    }

    /// Each unused vertex gets a point cell, whose label says which mesh it is of. Returns how many there are.
    fn add_geometry(&mut self, mesh: &Mesh) -> usize {
        let all = &mut self.mesh;
        let offset = all.positions.len();
        self.starts.push((VertexId::new(offset), CellId::new(all.cells.len())));
        all.positions.extend_from_slice(&mesh.positions);
        all.cells.append(&mesh.cells, |vertex| vertex.plus(offset));
        let used = mesh.cells.used(mesh.positions.len());
        let loose: Vec<VertexId> = used.ids().filter(|&vertex| !used[vertex]).collect();
        for vertex in &loose {
            all.cells.push(CellKind::Point, [vertex.plus(offset)]);
        }
        for (role, own) in mesh.attributes.iter() {
            if let Some(attribute) = all.attributes.get_mut(role) {
                append_attribute(attribute, own, all.cells.corner_count());
            }
        }
        let columns = all.vertex_columns.iter_mut().chain(all.cell_columns.iter_mut().flatten());
        for (column, own) in columns.zip(mesh.columns()) {
            column.values.extend_from_slice(&own.values);
        }
        loose.len()
    }

    fn add_names(&mut self, mesh: &Mesh, loose_count: usize, keeps_comments: bool) {
        let all = &mut self.mesh;
        let notes_before = all.notes.len();
        all.notes.extend(mesh.notes.iter().filter(|note| keeps_comments || !note.is_comment()).cloned());
        let share = Share { labels: mesh.labels.len(), notes: all.notes.len() - notes_before };
        self.joint.shares.push(share);

        let first_label = all.labels.len() as u32;
        all.labels.extend_from_slice(&mesh.labels);
        // A label that repeats the one before costs the least.
        all.labels
            .resize(first_label as usize + share.joined_labels(), mesh.labels.last().cloned().unwrap_or_default());
        let own_label = |cell: CellId| mesh.cell_labels.get(cell.index()).copied().unwrap_or(0);
        all.cell_labels.extend(mesh.cells.ids().map(|cell| first_label + own_label(cell)));
        all.cell_labels.extend(std::iter::repeat_n(all.labels.len() as u32 - 1, loose_count));
        all.headings.extend_from_slice(&mesh.headings);
    }

    /// Which vertex and cell of the mesh at `member` each one of its copy is. `map` says so for the joined mesh.
    pub fn correspondence(&self, member: usize, portion: &Portion, map: &Correspondence) -> Correspondence {
        let (first_vertex, first_cell) = self.starts[member];
        // One of another mesh falls out of range, which the comparison refuses.
        let vertex = |&copy: &VertexId| VertexId(map.vertices[copy].0.wrapping_sub(first_vertex.0));
        let cell = |&copy: &CellId| CellId(map.cells[copy].0.wrapping_sub(first_cell.0));
        Correspondence {
            vertices: portion.vertices.iter().map(vertex).collect(),
            cells: portion.cells.iter().map(cell).collect(),
        }
    }
}

fn append_attribute(all: &mut Attribute, own: &Attribute, corner_count: usize) {
    let offset = all.values.len() as u32;
    all.values.extend_from_slice(&own.values);
    if let Some((corners, own)) = all.corners.as_mut().zip(own.corners.as_ref()) {
        corners.extend(own.iter().map(|&index| if index == NONE { NONE } else { index + offset }));
        corners.resize(corner_count, NONE);
    }
}
