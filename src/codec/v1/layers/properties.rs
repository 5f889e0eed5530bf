//! The properties stream: the columns of vertices, faces and lines, and then the label of each cell.

use super::LayerCoder;
use crate::codec::methods::Groundwork;
use crate::codec::v1::attributes::{ColumnCoder, Related, Topology};
use crate::codec::v1::entropy::{Coder, Effort};
use crate::error::Result;
use crate::mesh::{ById, CellId, CellKind, Column, Id, KINDS_WITH_COLUMNS, Scalar, WedgeId, gather, invert};

// This stream and the description have a mesh's tables in the mesh's order, so that order is part of the format.
const _: () = assert!(matches!(KINDS_WITH_COLUMNS, [CellKind::Face, CellKind::Line]));

/// What the properties stream holds, with rows in the surface's own order.
pub struct Properties {
    pub vertex_columns: Vec<Column>,
    pub cell_columns: [Vec<Column>; 2],
    /// Empty if the mesh has no labels.
    pub labels: ById<CellId, u32>,
}

impl Properties {
    /// What stands in for the stream: no columns, and the first label, if there is one, on every cell.
    pub(super) fn blank(layer: &LayerCoder) -> Self {
        let labelled = if layer.description.outline.labels.is_empty() { 0 } else { layer.surface.shape.cells.len() };
        Self { vertex_columns: Vec::new(), cell_columns: Default::default(), labels: ById::filled(labelled, 0) }
    }
}

/// Some cells as the rows of a table.
struct CellRows<'a> {
    cells: &'a [CellId],
    /// The row of each cell of the surface, or none.
    rows: Vec<u32>,
}

impl<'a> CellRows<'a> {
    fn new(topology: &Topology, cells: &'a [CellId]) -> Self {
        Self { cells, rows: invert(cells, topology.cells().len()) }
    }

    fn related(&self, topology: &Topology, row: usize) -> Related {
        Related::to_cell(topology, self.cells[row], |cell| Some(self.rows[cell].index()).filter(|&other| other < row))
    }
}

/// Codes the columns that `outline` names. `truth` gives the encoder's column of a number, in the order of the rows.
fn code_table(
    coder: &mut ColumnCoder<impl Coder>,
    outline: &[Column],
    rows: usize,
    related: &dyn Fn(usize) -> Related,
    truth: &dyn Fn(usize) -> Option<Column>,
) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = Vec::new();
    for (number, outline) in outline.iter().enumerate() {
        let mut column = outline.clone();
        coder.code(&mut column, rows, related, columns.last(), truth(number).as_ref())?;
        // The limit holds for all columns together.
        coder.limits.bytes = coder.limits.bytes.saturating_sub(size_of_val(column.values.as_slice()) as u64);
        columns.push(column);
    }
    Ok(columns)
}

/// `sequence` has the cells in the order of the mesh. They are coded in it, since names then come in runs.
pub fn code_properties(
    coder: &mut impl Coder,
    effort: Effort,
    groundwork: Groundwork,
    sequence: &[CellId],
) -> Result<Properties> {
    let Groundwork { layer, topology, vertices, real_vertices, .. } = groundwork;
    let outline = &layer.description.outline;
    let cells = topology.cells();
    let mesh = layer.real_mesh();
    let real_cells = |listed: &[CellId]| gather(&layer.surface.real_cells, listed);
    let coder = &mut ColumnCoder { coder, effort, choices: layer.choices(), limits: *layer.limits };
    let mut properties = Properties::blank(layer);

    let related = |row| Related::to_vertex(topology, vertices, WedgeId::new(row));
    let truth = |number: usize| mesh.map(|mesh| mesh.vertex_columns[number].select(real_vertices));
    properties.vertex_columns = code_table(coder, &outline.vertex_columns, vertices.len(), &related, &truth)?;

    for (table, kind) in KINDS_WITH_COLUMNS.into_iter().enumerate() {
        if outline.cell_columns[table].is_empty() {
            continue;
        }
        let listed: Vec<CellId> = sequence.iter().copied().filter(|&cell| cells.kinds[cell] == kind).collect();
        let rows = CellRows::new(topology, &listed);
        let real_rows = mesh.map(|mesh| gather(&mesh.cells.rows(), &real_cells(&listed))).unwrap_or_default();
        let related = |row| rows.related(topology, row);
        let truth = |number: usize| mesh.map(|mesh| mesh.cell_columns[table][number].select(&real_rows));
        let columns = code_table(coder, &outline.cell_columns[table], listed.len(), &related, &truth)?;
        let in_surface_order: Vec<u32> = cells.of_kind(kind).map(|cell| rows.rows[cell]).collect();
        properties.cell_columns[table] = columns.iter().map(|column| column.select(&in_surface_order)).collect();
    }

    if outline.labels.len() > 1 {
        let rows = CellRows::new(topology, sequence);
        let related = |row| rows.related(topology, row);
        let truth = |_| {
            let labels = gather(&mesh?.cell_labels, &real_cells(sequence));
            Some(Column::scalars(b"", Scalar::U32, labels.into_iter().map(f64::from).collect()))
        };
        let columns = code_table(coder, &[Column::default()], sequence.len(), &related, &truth)?;
        let last_label = outline.labels.len() as u32 - 1;
        for (&cell, &label) in sequence.iter().zip(&columns[0].values) {
            properties.labels[cell] = (label as u32).min(last_label);
        }
    }
    Ok(properties)
}
