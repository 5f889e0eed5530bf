//! Takes the vertices and cells of primitives out of the nested meshes, and puts them into their accessors.

use rustc_hash::FxHashSet;

use super::template::{PartPlace, Slot, Source, Template, attributes, primitives};
use crate::codec::Decoded;
use crate::error::{Error, Result};
use crate::mesh::{CellId, Lists, Mesh, NONE, VertexId};
use crate::scene::array::Array;
use crate::scene::outline::Outline;
use crate::scene::primitive::Mode;

pub struct Part<'a> {
    pub mesh: &'a Mesh,
    /// The mesh's vertex for each row of the part's accessors.
    pub vertices: Vec<VertexId>,
    /// For each of its labels, the row at each corner of the cells.
    corners: Vec<Vec<u32>>,
}

/// Hands out the labels of one mesh.
struct Dealer<'a> {
    decoded: &'a Decoded,
    cells_of_label: Lists<CellId>,
    next_label: usize,
    /// [`NONE`] for each vertex, except while a part is being made.
    rows: Vec<u32>,
}

impl<'a> Dealer<'a> {
    fn new(decoded: &'a Decoded) -> Self {
        let mesh = &decoded.mesh;
        let cells_of_label = Lists::by_class(mesh.labels.len(), &mesh.cell_labels);
        Self { decoded, cells_of_label, next_label: 0, rows: vec![NONE; mesh.positions.len()] }
    }

    /// Rows follow the mesh's numbering if it has kept that, and are otherwise in the order of their first use, which
    /// a primitive without indices needs and a GPU likes.
    fn deal(&mut self, labels: usize) -> Option<Part<'a>> {
        let mesh = &self.decoded.mesh;
        let labels = self.next_label..Some(self.next_label + labels).filter(|&end| end <= self.cells_of_label.len())?;
        self.next_label = labels.end;
        let corners_of = |label: usize| {
            let cells = self.cells_of_label.get(label).iter();
            cells.flat_map(|&cell| mesh.cells.get(cell)).copied().collect()
        };
        let corners: Vec<Vec<VertexId>> = labels.map(corners_of).collect();

        let mut vertices = Vec::new();
        for &vertex in corners.iter().flatten() {
            if std::mem::replace(&mut self.rows[vertex], 0) == NONE {
                vertices.push(vertex);
            }
        }
        if self.decoded.bounds.keeps_order {
            vertices.sort_unstable();
        }
        vertices.iter().zip(0..).for_each(|(&vertex, row)| self.rows[vertex] = row);
        let corners = corners.iter().map(|list| list.iter().map(|&vertex| self.rows[vertex]).collect()).collect();
        vertices.iter().for_each(|&vertex| self.rows[vertex] = NONE);
        Some(Part { mesh, vertices, corners })
    }
}

pub fn split<'a>(meshes: &'a [Decoded], places: &[PartPlace]) -> Result<Vec<Part<'a>>> {
    let mut dealers: Vec<Dealer> = meshes.iter().map(Dealer::new).collect();
    let deal = |place: &PartPlace| dealers.get_mut(place.mesh)?.deal(place.labels);
    places.iter().map(deal).collect::<Option<_>>().ok_or_else(|| Error::damaged("a part is not in its mesh"))
}

/// For each accessor, how many rows the parts give it, or 0.
pub fn row_counts(template: &Template, parts: &[Part]) -> Vec<u64> {
    let mut counts = vec![0; template.json.list("accessors").len()];
    for (primitive, source) in primitives(&template.json).zip(&template.sources) {
        let Some(source) = source else { continue };
        let part = &parts[source.part];
        let mode = Mode::from_number(primitive.index_of("mode")).unwrap_or(Mode::Triangles);
        let of_attributes = attributes(primitive).map(|(_, accessor)| (accessor.index(), part.vertices.len()));
        let of_indices = (primitive.index_of("indices"), mode.run_length(part.corners[source.label].len()));
        for (accessor, rows) in of_attributes.chain([of_indices]) {
            if let Some(count) = accessor.and_then(|accessor| counts.get_mut(accessor)) {
                *count = rows as u64;
            }
        }
    }
    counts
}

/// What a part puts into an array.
#[derive(Clone, Copy)]
pub enum Content {
    Attribute(Slot),
    Indices { mode: Mode, label: usize },
}

/// The arrays that parts fill, each once, with the part and its content.
pub fn filled_arrays(outline: &Outline, sources: &[Option<Source>]) -> Result<Vec<(Array, usize, Content)>> {
    let mut filled = Vec::new();
    let mut seen = FxHashSet::default();
    for (primitive, source) in outline.primitives.iter().zip(sources) {
        let Some(source) = source else { continue };
        let slots = primitive.attributes.iter().zip(&source.slots).filter(|(_, slot)| **slot != Slot::Absent);
        let attributes = slots.map(|(semantic, &slot)| (semantic.accessor, Content::Attribute(slot)));
        let indices =
            primitive.indices.map(|indices| (indices, Content::Indices { mode: primitive.mode, label: source.label }));
        for (accessor, content) in attributes.chain(indices) {
            let array = outline.accessors[accessor].dense.ok_or_else(|| Error::damaged("an accessor has no bytes"))?;
            if seen.insert(array) {
                filled.push((array, source.part, content));
            }
        }
    }
    Ok(filled)
}

impl Part<'_> {
    pub fn fill(&self, array: Array, content: Content, buffers: &mut [Vec<u8>]) -> Result<()> {
        let misfit = || Error::damaged("a mesh does not fit its accessor");
        match content {
            Content::Indices { mode, label } => {
                let run =
                    Some(mode.run(&self.corners[label])).filter(|run| run.len() == array.rows).ok_or_else(misfit)?;
                run.into_iter().enumerate().for_each(|(row, index)| array.write_row(buffers, row, [index.into()]));
            }
            Content::Attribute(slot) => {
                let values = slot_values(self.mesh, slot, array.width, &self.vertices);
                let values = values.filter(|values| values.len() == array.rows * array.width).ok_or_else(misfit)?;
                for (row, values) in values.chunks(array.width).enumerate() {
                    array.write_row(buffers, row, values.iter().copied());
                }
            }
        }
        Ok(())
    }
}

/// The rows of an accessor, from where `encode::scene::join` has put them.
fn slot_values(mesh: &Mesh, slot: Slot, width: usize, vertices: &[VertexId]) -> Option<Vec<f64>> {
    let vectors = match slot {
        Slot::Absent => return None,
        Slot::Positions => &mesh.positions,
        Slot::Attribute(place) => &mesh.attributes.iter().nth(place).filter(|(_, own)| own.corners.is_none())?.1.values,
        Slot::Columns(first) => {
            let columns = mesh.vertex_columns.get(first..)?.get(..width)?;
            let columns = Some(columns).filter(|columns| columns.iter().all(|column| column.starts.is_none()))?;
            let row = |&vertex: &VertexId| columns.iter().map(move |column| column.values[vertex]);
            return Some(vertices.iter().flat_map(row).collect());
        }
    };
    Some(vertices.iter().flat_map(|&vertex| vectors[vertex].0.into_iter().take(width)).collect())
}
