//! The contents of each stream that follows the surface.

use super::{Layers, Order, Original, SplitVertices};
use crate::codec::v1::attributes::{
    Related, Topology, Wedges, code_column, code_normals, code_numbering, code_sequence,
};
use crate::codec::v1::attributes::{
    code_starts, code_table_column, code_uvs, code_vector_patches, code_wedges, vector_patches,
};
use crate::codec::v1::description::Description;
use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::codec::v1::grid::Grid;
use crate::codec::v1::surface::Surface;
use crate::encode::precision::{normal_chord, uv_grid};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{
    Attribute, Bounds, CellId, CellKind, Column, CornerId, Id, KINDS_WITH_COLUMNS, NONE, Role, Scalar, VertexId,
    gather, invert, weld,
};
use crate::options::Limits;

pub struct LayerCoder<'a> {
    pub description: &'a Description,
    pub surface: &'a Surface,
    pub original: Option<Original<'a>>,
    pub limits: &'a Limits,
    /// For the encoder: the real corner of each corner.
    pub real_corners: Vec<CornerId>,
}

impl LayerCoder<'_> {
    pub fn admits_position(&self, original: Vec3, copy: Vec3) -> bool {
        self.description.bounds.position_error(original, copy, self.description.outline.position_scalar).is_some()
    }

    pub fn real_vertex(&self, corner: usize) -> Option<u32> {
        self.original.map(|original| original.welded.vertex(original.mesh, self.real_corners[corner]).0)
    }

    pub fn positions_of(&self, vertices: &Wedges) -> Vec<Vec3> {
        gather(&self.surface.shape.points, &gather(self.surface.shape.cells.items(), &vertices.first_corners))
    }

    /// Codes which point cells only stand for loose vertices, how points split into vertices, and stray positions.
    pub fn code_vertices(&self, coder: &mut impl Coder, effort: Effort, topology: &Topology) -> Result<SplitVertices> {
        let (cells, loose) = (&self.surface.shape.cells, self.description.loose);
        let (mut is_loose, mut model) = (vec![false; cells.len()], Model::new(effort, 0));
        let all = cells.count(CellKind::Point) == loose;
        for cell in cells.of_kind(CellKind::Point).filter(|_| loose > 0) {
            let truth = self
                .original
                .is_some_and(|original| self.surface.real_cells[cell].index() >= original.mesh.cells.len());
            is_loose[cell] = all || model.bit(coder, 0, [u32::from(is_loose[cell.index().saturating_sub(1)])], truth);
        }
        if is_loose.iter().filter(|&&is_loose| is_loose).count() != loose {
            return Err(Error::damaged("the number of unused vertices is not the one stated"));
        }
        let keys: Vec<u32> = (0..cells.corner_count()).map_while(|corner| self.real_vertex(corner)).collect();
        let vertices = code_wedges(coder, effort, topology, &keys, |_| false, None);
        let mut positions = self.positions_of(&vertices);
        let truth = self.original.iter().flat_map(|original| {
            vertices.first_corners.iter().map(|&c| original.mesh.positions[VertexId(keys[c as usize])])
        });
        let patches = vector_patches(&positions, truth, |a, b| self.admits_position(a, b));
        code_vector_patches(coder, &mut positions, &patches);
        Ok(SplitVertices { vertices, positions, is_loose })
    }

    pub fn code_order(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
        vertices: &Wedges,
        real_vertices: &[u32],
        is_loose: &[bool],
    ) -> Order {
        let (surface, cells) = (self.surface, &self.surface.shape.cells);
        let truth: Vec<u32> = invert(&surface.real_cells, surface.real_cells.len());
        let sequence = code_sequence(coder, effort, topology, |cell| !is_loose[cell], &truth);
        if !self.description.bounds.keeps_order {
            return Order { sequence, numbering: None };
        }
        let walk = sequence.iter().map(|&cell| cell as usize).chain((0..cells.len()).filter(|&cell| is_loose[cell]));
        let numbers = code_numbering(coder, effort, topology, vertices, walk, real_vertices);
        let first = |cell: usize| {
            self.real_corners[cells.corners(CellId::new(cell)).indices()]
                .iter()
                .zip(0..)
                .min()
                .map_or(0, |(_, place)| place)
        };
        let truth: Vec<u32> = (0..surface.real_cells.len()).map(first).collect();
        let starts = code_starts(
            coder,
            effort,
            topology,
            &sequence,
            |corner| numbers[vertices.of_corner[corner] as usize],
            &truth,
        );
        Order { sequence, numbering: Some((numbers, starts)) }
    }

    pub fn code_attribute(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
        (role, outline): (Role, &Attribute),
        (vertices, real_vertices): (&Wedges, &[u32]),
        is_loose: impl Fn(usize) -> bool,
    ) -> Result<Attribute> {
        let real = self.original.and_then(|original| original.mesh.attributes.get(role));
        let cited = |corners: &Vec<u32>| {
            self.real_corners.iter().map(|&c| corners.get(c.index()).copied().unwrap_or(NONE)).collect::<Vec<u32>>()
        };
        let indices = real.and_then(|real| real.corners.as_ref()).map(cited);
        if outline.corners.is_some() && self.description.outline.cites_attributes() {
            return self.code_verbatim(coder, outline, real.zip(indices));
        }
        let by_vertex = || real.map(|_| gather(real_vertices, &vertices.of_corner));
        let indices = indices.or_else(by_vertex).unwrap_or_default();
        let distinct: Vec<u32> = real.map(|real| weld(&real.values).1).unwrap_or_default();
        let keys: Vec<u32> =
            indices.iter().map(|&index| distinct.get(index as usize).copied().unwrap_or(NONE)).collect();
        let excluded = |corner: usize| outline.corners.is_some() && is_loose(corner);
        let wedges = &code_wedges(coder, effort, topology, &keys, excluded, Some(vertices));
        let truth = real.map(|real| gather(&real.values, &gather(&indices, &wedges.first_corners))).unwrap_or_default();

        let (bounds, scalar) = (self.description.bounds, outline.scalar);
        let mut values = match role {
            _ if wedges.len() == 0 => Vec::new(),
            Role::FIRST_UV => {
                let grid = Grid::code(coder, real.map(|_| uv_grid(&truth, outline, bounds.uv_error)))?;
                code_uvs(coder, effort, topology, wedges, grid, outline.width, &truth)
            }
            _ => code_normals(coder, effort, topology, wedges, normal_chord(&bounds, scalar), &truth)?,
        };
        let chord = bounds.normal_chord();
        let admits = |a, b| {
            if role == Role::FIRST_UV {
                bounds.admits_uv(a, b, scalar)
            } else {
                Bounds::admits_normal(a, b, scalar, chord)
            }
        };
        let patches = vector_patches(&values, truth.iter().copied(), admits);
        code_vector_patches(coder, &mut values, &patches);
        if outline.corners.is_some() {
            return Ok(Attribute { values, corners: Some(wedges.of_corner.clone()), ..*outline });
        }
        let of_vertex =
            |&corner: &u32| values.get(wedges.of_corner[corner as usize] as usize).copied().unwrap_or_default();
        Ok(Attribute { values: vertices.first_corners.iter().map(of_vertex).collect(), corners: None, ..*outline })
    }

    /// Codes an attribute with its own numbering, which statements that are not modelled rely on.
    fn code_verbatim(
        &self,
        coder: &mut impl Coder,
        outline: &Attribute,
        truth: Option<(&Attribute, Vec<u32>)>,
    ) -> Result<Attribute> {
        let count =
            coder.count(truth.as_ref().map_or(0, |(real, _)| real.values.len() as u64)).min(i32::MAX as u64) as usize;
        self.limits.check_bytes(48 * count as u64)?;
        let mut numbers = |rows: usize, truth: Option<Vec<f64>>| {
            let (mut column, truth) =
                (Column::default(), truth.map(|values| Column::scalars(b"", Scalar::F64, values)));
            code_table_column(coder, &mut column, rows, truth.as_ref(), self.limits).map(|()| column.values)
        };
        let mut values = vec![Vec3::ZERO; count];
        for k in 0..outline.width {
            let component =
                numbers(count, truth.as_ref().map(|(real, _)| real.values.iter().map(|value| value[k]).collect()))?;
            values.iter_mut().zip(component).for_each(|(value, x)| value[k] = x);
        }
        let indices = numbers(
            self.surface.shape.cells.corner_count(),
            truth.map(|(_, indices)| indices.iter().map(|i| i.wrapping_add(1).into()).collect()),
        )?;
        let corners = indices.iter().map(|&index| (index as u32).min(count as u32).wrapping_sub(1)).collect();
        Ok(Attribute { values, corners: Some(corners), ..*outline })
    }

    pub fn code_properties(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
        (vertices, real_vertices): (&Wedges, &[u32]),
        sequence: &[u32],
        layers: &mut Layers,
    ) -> Result<()> {
        let (outline, cells, mesh) =
            (&self.description.outline, &self.surface.shape.cells, self.original.map(|original| original.mesh));
        let mut limits = *self.limits;
        let mut code_table = |outline: &[Column],
                              truth: Option<(&[Column], &[u32])>,
                              rows: usize,
                              related: &dyn Fn(usize) -> Related| {
            let mut columns: Vec<Column> = Vec::new();
            for (k, outline) in outline.iter().enumerate() {
                let (mut column, truth) = (outline.clone(), truth.map(|(columns, rows)| columns[k].select(rows)));
                code_column(coder, effort, &mut column, truth.as_ref(), columns.last(), (rows, related), &limits)?;
                limits.bytes = limits.bytes.saturating_sub(8 * column.values.len() as u64);
                columns.push(column);
            }
            Ok::<_, Error>(columns)
        };
        let truth = mesh.map(|mesh| (&mesh.vertex_columns[..], real_vertices));
        layers.vertex_columns = code_table(&outline.vertex_columns, truth, vertices.len(), &|vertex| {
            topology.related_vertices(vertices, vertex)
        })?;

        // Cells that keep their order are coded in it, since names then come in runs.
        let mut code_cells = |listed: &[u32], outline: &[Column], truth: Option<(&[Column], &[u32])>| {
            let rows: Vec<u32> = invert(listed, cells.len());
            let related = |row: usize| {
                topology
                    .related_cells(listed[row] as usize, |cell| Some(rows[cell] as usize).filter(|&other| other < row))
            };
            let real_rows = truth.map(|(_, rows)| gather(rows, &gather(&self.surface.real_cells, listed)));
            let columns =
                code_table(outline, truth.map(|truth| truth.0).zip(real_rows.as_deref()), listed.len(), &related)?;
            Ok::<_, Error>((columns, rows))
        };
        let real_rows = mesh.map(|mesh| mesh.cells.rows()).unwrap_or_default();
        for (table, kind) in
            KINDS_WITH_COLUMNS.into_iter().enumerate().filter(|&(table, _)| !outline.cell_columns[table].is_empty())
        {
            let listed: Vec<u32> = sequence.iter().copied().filter(|&cell| cells.kinds[CellId(cell)] == kind).collect();
            let (columns, rows) = code_cells(
                &listed,
                &outline.cell_columns[table],
                mesh.map(|mesh| (&mesh.cell_columns[table][..], real_rows.as_slice())),
            )?;
            let in_surface_order: Vec<u32> = cells.of_kind(kind).map(|cell| rows[cell]).collect();
            layers.cell_columns[table] = columns.iter().map(|column| column.select(&in_surface_order)).collect();
        }
        if outline.labels.len() > 1 {
            let truth = mesh.map(|mesh| {
                [Column::scalars(b"", Scalar::U32, mesh.cell_labels.iter().map(|&label| label.into()).collect())]
            });
            let identity: Vec<u32> = (0..real_rows.len() as u32).collect();
            let (columns, _) =
                code_cells(sequence, &[Column::default()], truth.as_ref().map(|truth| (&truth[..], &identity[..])))?;
            for (&cell, &label) in sequence.iter().zip(&columns[0].values) {
                layers.labels[cell as usize] = (label as u32).min(outline.labels.len() as u32 - 1);
            }
        }
        Ok(())
    }
}
