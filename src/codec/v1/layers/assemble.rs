//! Turns a surface and its layers into a mesh.

use super::attribute::is_verbatim;
use super::order::Numbering;
use super::{Layers, Order, Properties, SplitVertices};
use crate::codec::v1::attributes::Wedges;
use crate::codec::v1::surface::Surface;
use crate::mesh::{
    Attribute, Attributes, ById, CellId, CellKind, Cells, Column, CornerId, Id, KINDS_WITH_COLUMNS, Mesh, NONE,
    PointId, VertexId, WedgeId, gather, weld,
};

/// The cells of the mesh, and what its vertices and corners were on the surface.
struct Renumbered {
    cells: Cells<VertexId>,
    wedges: Vec<WedgeId>,
    corners: Vec<CornerId>,
}

impl Renumbered {
    fn new(old: &Cells<PointId>, vertices: &Wedges, order: &Order) -> Self {
        let numbering = order.numbering.as_ref();
        let number = |wedge: WedgeId| numbering.map_or(VertexId(wedge.0), |numbering| numbering.numbers[wedge]);
        let mut cells = Cells::default();
        cells.reserve(order.sequence.len(), old.corner_count());
        let mut corners = Vec::with_capacity(old.corner_count());
        for &cell in &order.sequence {
            let own = old.corners(cell);
            let in_order = own.round_from(numbering.map_or(own.start, |numbering| numbering.starts[cell]));
            cells.push(old.kinds[cell], in_order.clone().map(|corner| number(vertices.of_corner[corner])));
            corners.extend(in_order);
        }
        let wedges = numbering.map_or_else(|| vertices.first_corners.ids().collect(), Numbering::by_number);
        Self { cells, wedges, corners }
    }

    fn attribute(&self, attribute: Attribute, vertices: &Wedges, is_verbatim: bool) -> Attribute {
        let Some(of_corner) = &attribute.corners else {
            return Attribute { values: gather(&attribute.values, &self.wedges), ..attribute };
        };
        if is_verbatim {
            return Attribute { corners: Some(gather(of_corner, &self.corners)), ..attribute };
        }
        // Values that go with the vertices are numbered like them, as in `f 1/1 2/2 3/3`.
        if of_corner.iter().eq(vertices.of_corner.iter().map(|wedge| &wedge.0)) {
            let corners = self.cells.items().iter().map(|vertex| vertex.0).collect();
            return Attribute { values: gather(&attribute.values, &self.wedges), corners: Some(corners), ..attribute };
        }
        // Others are listed once each, though a wedge at every point that has them holds a copy.
        let (values, distinct): (_, Vec<u32>) = weld(&attribute.values);
        let index_at = |&corner: &CornerId| of_corner[corner].some().map_or(NONE, |wedge| distinct[wedge.index()]);
        Attribute { values, corners: Some(self.corners.iter().map(index_at).collect()), ..attribute }
    }
}

/// The table of one kind of cell, with its rows in the order of `sequence`.
fn in_sequence(columns: &[Column], kind: CellKind, cells: &Cells<PointId>, sequence: &[CellId]) -> Vec<Column> {
    if columns.is_empty() {
        return Vec::new();
    }
    let rows = cells.rows();
    let in_order: Vec<u32> =
        sequence.iter().filter(|&&cell| cells.kinds[cell] == kind).map(|&cell| rows[cell]).collect();
    columns.iter().map(|column| column.select(&in_order)).collect()
}

impl Layers {
    /// For each corner of the surface, the vertex that the assembled mesh has there.
    pub fn vertex_at_corners(&self, surface: &Surface) -> ById<CornerId, VertexId> {
        let Some((SplitVertices { vertices, .. }, order)) = &self.arrangement else {
            return surface.shape.cells.items().iter().map(|point| VertexId(point.0)).collect();
        };
        let number = |&wedge: &WedgeId| order.numbering.as_ref().map_or(VertexId(wedge.0), |own| own.numbers[wedge]);
        vertices.of_corner.iter().map(number).collect()
    }
}

/// Builds the mesh, in its final numbering.
pub fn assemble(outline: Mesh, surface: Surface, layers: Layers) -> Mesh {
    let Layers { arrangement, uvs, normals, properties } = layers;
    let Properties { vertex_columns, cell_columns, labels } = properties;
    let Some((SplitVertices { vertices, positions, .. }, order)) = arrangement else {
        return Mesh {
            positions: surface.shape.points.into_vec().into(),
            cells: surface.shape.cells.into_mapped(|point| VertexId(point.0)),
            cell_labels: labels.into_vec(),
            ..outline
        };
    };
    let old = &surface.shape.cells;
    let new = Renumbered::new(old, &vertices, &order);
    let is_verbatim = is_verbatim(&outline);
    let [uvs, normals] = [uvs, normals].map(|attribute| Some(new.attribute(attribute?, &vertices, is_verbatim)));
    let cell_table = |table: usize| in_sequence(&cell_columns[table], KINDS_WITH_COLUMNS[table], old, &order.sequence);
    Mesh {
        positions: gather(&positions, &new.wedges).into(),
        attributes: Attributes::of_uvs_and_normals(uvs, normals),
        vertex_columns: vertex_columns.iter().map(|column| column.select(&new.wedges)).collect(),
        cell_columns: std::array::from_fn(cell_table),
        cell_labels: if labels.is_empty() { Vec::new() } else { gather(&labels, &order.sequence) },
        cells: new.cells,
        ..outline
    }
}
