//! Takes a joined mesh apart again. Its labels say which file each cell belongs to.

use std::borrow::Cow;
use std::ops::Range;

use crate::codec::statements::likeliest;
use crate::error::{Error, Result};
use crate::mesh::{Attribute, ById, CellId, CellKind, Cells, Column, Heading, Id, KINDS_WITH_COLUMNS, Lists, Mesh};
use crate::mesh::{NONE, VertexId, gather};
use crate::options::Limits;

/// How meshes were joined.
pub struct Joint {
    /// Whether they have headings, as OBJ files with cells do.
    pub has_headings: bool,
    pub shares: Vec<Share>,
}

/// How many labels and notes one of the meshes has.
#[derive(Clone, Copy)]
pub struct Share {
    pub labels: usize,
    pub notes: usize,
}

impl Share {
    /// In the joined mesh it has at least one label for its cells, and then a *tail*. The tail's cells are points that
    /// stand for unused vertices, and its heading is what the file states after its last cell.
    pub fn joined_labels(self) -> usize {
        self.labels.max(1) + 1
    }
}

/// The vertices and cells of the joined mesh that make up one of the meshes, in its order.
pub struct Portion {
    pub vertices: Vec<VertexId>,
    pub cells: Vec<CellId>,
}

struct Splitter<'a> {
    joined: &'a Mesh,
    headings: Cow<'a, [Heading]>,
    rows: ById<CellId, u32>,
    /// The number of each vertex in the mesh that has taken it.
    numbers: ById<VertexId, VertexId>,
}

pub fn split(joined: &Mesh, joint: &Joint, limits: &Limits) -> Result<Vec<(Mesh, Portion)>> {
    check(joined, joint, limits)?;
    let owners = joint.shares.iter().zip(0u32..);
    let owner_of_label: Vec<u32> =
        owners.flat_map(|(share, owner)| std::iter::repeat_n(owner, share.joined_labels())).collect();
    let cells_of = Lists::<CellId>::by_class(joint.shares.len(), &gather(&owner_of_label, &joined.cell_labels));
    let is_likeliest = joint.has_headings && joined.headings.is_empty();
    let mut splitter = Splitter {
        joined,
        headings: if is_likeliest { likeliest(joined).into() } else { joined.headings[..].into() },
        rows: joined.cells.rows(),
        numbers: ById::filled(joined.positions.len(), VertexId::NONE),
    };
    let mut labels = 0..0;
    let mut notes = 0..0;
    let mut meshes = Vec::new();
    for (share, cells) in joint.shares.iter().zip(cells_of.iter()) {
        labels = labels.end..labels.end + share.joined_labels();
        notes = notes.end..notes.end + share.notes;
        let portion = splitter.take(cells, labels.end as u32 - 1)?;
        let mut mesh = splitter.geometry(&portion);
        mesh.notes = joined.notes[notes.clone()].to_vec();
        splitter.name(&mut mesh, &portion, *share, labels.clone());
        meshes.push((mesh, portion));
    }
    Ok(meshes)
}

fn check(joined: &Mesh, joint: &Joint, limits: &Limits) -> Result<()> {
    let total = |count: fn(&Share) -> usize| joint.shares.iter().map(|share| count(share) as u64).sum::<u64>();
    let agrees = total(|share| share.joined_labels()) == joined.labels.len() as u64
        && total(|share| share.notes) == joined.notes.len() as u64
        && joined.cell_labels.len() == joined.cells.len();
    let cites_numbers = joined.notes.iter().any(|note| note.anchor.is_some());
    if !agrees || cites_numbers || joined.declarations.iter().any(|element| element.table.is_some()) {
        return Err(Error::damaged("joined meshes cannot be told apart"));
    }
    // Each mesh gets a copy of the declarations and of the columns' names.
    const OVERHEAD: usize = 64;
    let elements = joined.declarations.iter().map(|element| &element.name);
    let properties = joined.declarations.iter().flat_map(|element| &element.properties).map(|property| &property.name);
    let names = elements.chain(properties).chain(joined.columns().map(|column| &column.name));
    let each = size_of::<Mesh>() + names.map(|name| OVERHEAD + name.len()).sum::<usize>();
    limits.check_bytes((each as u64).saturating_mul(joint.shares.len() as u64))
}

impl Splitter<'_> {
    /// Gives the vertices of some cells to the next mesh. It keeps the cells that are not of the `tail` label.
    fn take(&mut self, cells: &[CellId], tail: u32) -> Result<Portion> {
        let mut vertices: Vec<VertexId> = cells.iter().flat_map(|&cell| self.joined.cells.get(cell)).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        for (number, &vertex) in vertices.iter().enumerate() {
            if self.numbers[vertex] != VertexId::NONE {
                return Err(Error::damaged("two joined meshes share a vertex"));
            }
            self.numbers[vertex] = VertexId::new(number);
        }
        let cells = cells.iter().copied().filter(|&cell| self.joined.cell_labels[cell] != tail).collect();
        Ok(Portion { vertices, cells })
    }

    fn geometry(&self, portion: &Portion) -> Mesh {
        let joined = self.joined;
        let mut cells = Cells::default();
        for &cell in &portion.cells {
            cells.push(joined.cells.kinds[cell], joined.cells.get(cell).iter().map(|&vertex| self.numbers[vertex]));
        }
        let cell_columns = |kind: CellKind, columns: &[Column]| {
            let of_kind = portion.cells.iter().filter(|&&cell| joined.cells.kinds[cell] == kind);
            let rows: Vec<u32> = of_kind.map(|&cell| self.rows[cell]).collect();
            columns.iter().map(|column| column.select(&rows)).collect()
        };
        Mesh {
            format: joined.format,
            positions: gather(&joined.positions, &portion.vertices).into(),
            position_scalar: joined.position_scalar,
            cells,
            attributes: joined.attributes.map(|_, attribute| self.attribute(attribute, portion)),
            vertex_columns: joined.vertex_columns.iter().map(|column| column.select(&portion.vertices)).collect(),
            cell_columns: std::array::from_fn(|k| cell_columns(KINDS_WITH_COLUMNS[k], &joined.cell_columns[k])),
            declarations: joined.declarations.clone(),
            ..Mesh::default()
        }
    }

    fn attribute(&self, joined: &Attribute, portion: &Portion) -> Attribute {
        let Some(indices) = &joined.corners else {
            return Attribute { values: gather(&joined.values, &portion.vertices), ..joined.outline() };
        };
        let corners = portion.cells.iter().flat_map(|&cell| self.joined.cells.corners(cell));
        let indices: Vec<u32> = corners.map(|corner| indices[corner]).collect();
        let mut used: Vec<u32> = indices.iter().copied().filter(|&index| index != NONE).collect();
        used.sort_unstable();
        used.dedup();
        let renumbered = indices.iter().map(|index| used.binary_search(index).map_or(NONE, |place| place as u32));
        Attribute { values: gather(&joined.values, &used), corners: Some(renumbered.collect()), ..joined.outline() }
    }

    /// Gives a mesh its labels and headings, which are these of the joined one.
    fn name(&self, mesh: &mut Mesh, portion: &Portion, share: Share, labels: Range<usize>) {
        if share.labels > 0 {
            mesh.labels = self.joined.labels[labels.start..][..share.labels].to_vec();
            let own = |&cell: &CellId| self.joined.cell_labels[cell] - labels.start as u32;
            mesh.cell_labels = portion.cells.iter().map(own).collect();
        }
        mesh.headings = self.headings.get(labels).unwrap_or_default().to_vec();
    }
}
