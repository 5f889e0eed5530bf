//! The streams after the surface, and how their results become a mesh.

use rayon::prelude::*;

use super::attributes::{
    Related, Topology, Wedges, code_column, code_normals, code_numbering, code_sequence, code_starts,
};
use super::attributes::{code_table_column, code_uvs, code_vector_patches, code_wedges, vector_patches};
use super::container::Kind;
use super::description::Description;
use super::entropy::{Coder, Effort};
use super::grid::Grid;
use super::precision::{normal_chord, uv_grid};
use super::surface::Surface;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{
    Attribute, CellKind, Cells, Column, Correspondence, KINDS_WITH_COLUMNS, Mesh, NONE, Scalar, Welded, gather, invert,
    weld,
};
use crate::options::Limits;

/// Opens and closes the streams that the layers are coded in.
pub trait Streams: Sync {
    type Coder<'a>: Coder
    where
        Self: 'a;

    /// Whether there is to be a stream of this kind. `wanted` is the encoder's answer.
    fn has(&self, kind: Kind, wanted: impl FnOnce() -> bool) -> bool;

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&mut Self::Coder<'_>, Effort) -> Result<T>) -> Result<T>;
}

/// The mesh that is being encoded.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub mesh: &'a Mesh,
    pub welded: &'a Welded,
    /// Whether the cells keep their order.
    pub keeps_sequence: bool,
}

/// Everything in the surface's own numbering, and the numbering to change it to.
#[derive(Default)]
pub struct Layers {
    /// The vertices, unless they are just the surface's points.
    vertices: Option<Wedges>,
    positions: Option<Vec<Vec3>>,
    /// The cells of the mesh in their order, unless that is all of the surface's in theirs.
    sequence: Option<Vec<u32>>,
    /// The number of each vertex, and the first corner of each cell.
    numbering: Option<(Vec<u32>, Vec<u32>)>,
    attributes: [Option<Attribute>; 2],
    vertex_columns: Vec<Column>,
    cell_columns: [Vec<Column>; 2],
    labels: Vec<u32>,
}

struct LayerCoder<'a> {
    description: &'a Description,
    surface: &'a Surface,
    original: Option<Original<'a>>,
    limits: &'a Limits,
    /// For the encoder: the real corner of each corner.
    real_corners: Vec<u32>,
}

/// The encoder's real vertex for each of the surface's points, if they pair off one to one.
fn points_as_vertices(surface: &Surface, Original { mesh, welded, .. }: Original) -> Option<Vec<u32>> {
    // With nothing welded, the real points are numbered like the vertices.
    let count = mesh.positions.len();
    let mut vertices =
        (surface.shape.points.len() == count && welded.shape.points.len() == count).then(|| vec![NONE; count])?;
    surface.real_points.iter().for_each(|&(point, real)| vertices[point as usize] = real);
    Some(vertices)
}

/// Codes all that follows the surface. The encoder also gets the certificate of what is what.
pub fn code_layers(
    streams: &impl Streams,
    description: &Description,
    surface: &Surface,
    original: Option<Original>,
    limits: &Limits,
) -> Result<(Layers, Correspondence)> {
    let mut this = LayerCoder { description, surface, original, limits, real_corners: Vec::new() };
    let (outline, shape) = (&description.outline, &surface.shape);
    let points_as_vertices = original.and_then(|original| points_as_vertices(surface, original));
    let needs_vertices = || {
        let is_admitted = |(original, vertices): (Original, &Vec<u32>)| {
            let pairs = vertices.par_iter().zip(&shape.points).with_min_len(1 << 14);
            pairs.all(|(&vertex, &point)| this.admits_position(original.mesh.positions[vertex as usize], point))
        };
        description.loose > 0 || !original.zip(points_as_vertices.as_ref()).is_some_and(is_admitted)
    };
    let has_vertices = streams.has(Kind::Vertices, needs_vertices);
    let has_order = streams.has(Kind::Order, || original.is_some_and(|original| original.keeps_sequence));
    if !has_vertices && (shape.points.len() != description.vertices || description.loose > 0)
        || description.bounds.keeps_order && !has_order
    {
        return Err(Error::damaged("a stream is missing"));
    }
    let mut layers = Layers::default();
    if !(has_vertices || has_order || outline.has_properties() || outline.uvs.is_some() || outline.normals.is_some()) {
        layers.labels = vec![0; outline.labels.len() * shape.cells.len()];
        return Ok((
            layers,
            Correspondence { vertices: points_as_vertices.unwrap_or_default(), cells: surface.real_cells.clone() },
        ));
    }

    let real_corners = || original.map(|original| surface.real_corners(&original.welded.shape)).unwrap_or_default();
    let topology;
    (topology, this.real_corners) = rayon::join(|| Topology::new(surface), real_corners);
    let (vertices, positions, is_loose) = match has_vertices {
        true => streams.with(Kind::Vertices, |coder, effort| this.code_vertices(coder, effort, &topology))?,
        false => {
            let vertices =
                Wedges::by_key(shape.cells.items.len(), shape.points.len(), |corner| shape.cells.items[corner]);
            let positions = this.positions_of(&vertices);
            (vertices, positions, vec![false; shape.cells.len()])
        }
    };
    if vertices.len() != description.vertices || vertices.of_corner.contains(&NONE) {
        return Err(Error::damaged("the number of vertices is not the one stated"));
    }
    let real_vertices: Vec<u32> =
        vertices.first_corners.iter().filter_map(|&corner| this.real_vertex(corner as usize)).collect();
    let attribute = |which: usize| {
        let Some(outline) = [&outline.uvs, &outline.normals][which] else { return Ok(None) };
        let excluded = |corner: usize| is_loose[topology.owner(corner)];
        streams.with([Kind::Uvs, Kind::Normals][which], |coder, effort| {
            this.code_attribute(coder, effort, &topology, (which, outline), &vertices, &real_vertices, excluded)
                .map(Some)
        })
    };
    let (attributes, rest) = rayon::join(
        || rayon::join(|| attribute(0), || attribute(1)),
        || {
            let mut sequence: Vec<u32> =
                (0..shape.cells.len() as u32).filter(|&cell| !is_loose[cell as usize]).collect();
            if has_order {
                (sequence, layers.numbering) = streams.with(Kind::Order, |coder, effort| {
                    Ok(this.code_order(coder, effort, &topology, &vertices, &real_vertices, &is_loose))
                })?;
            }
            layers.labels = vec![0; outline.labels.len().min(1) * shape.cells.len()];
            if outline.has_properties() {
                streams.with(Kind::Properties, |coder, effort| {
                    this.code_properties(coder, effort, &topology, (&vertices, &real_vertices), &sequence, &mut layers)
                })?;
            }
            if !has_order && outline.labels.len() > 1 {
                // Each object and material is written in one run.
                sequence.sort_by_key(|&cell| layers.labels[cell as usize]);
            }
            Ok::<_, Error>(sequence)
        },
    );
    let sequence = rest?;
    let mut map = Correspondence {
        vertices: real_vertices,
        cells: original.map(|_| gather(&surface.real_cells, &sequence)).unwrap_or_default(),
    };
    if let Some((numbers, _)) = layers.numbering.as_ref().filter(|_| original.is_some()) {
        map.vertices = gather(&map.vertices, &invert(numbers, numbers.len()));
    }
    layers.attributes = [attributes.0?, attributes.1?];
    Ok((Layers { vertices: Some(vertices), positions: Some(positions), sequence: Some(sequence), ..layers }, map))
}

impl LayerCoder<'_> {
    fn admits_position(&self, original: Vec3, copy: Vec3) -> bool {
        self.description.bounds.position_error(original, copy, self.description.outline.position_scalar).is_some()
    }

    fn real_vertex(&self, corner: usize) -> Option<u32> {
        self.original.map(|original| original.welded.vertex(original.mesh, self.real_corners[corner] as usize))
    }

    fn positions_of(&self, vertices: &Wedges) -> Vec<Vec3> {
        gather(&self.surface.shape.points, &gather(&self.surface.shape.cells.items, &vertices.first_corners))
    }

    /// Codes which point cells only stand for loose vertices, how points split into vertices, and stray positions.
    fn code_vertices(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
    ) -> Result<(Wedges, Vec<Vec3>, Vec<bool>)> {
        let (cells, loose) = (&self.surface.shape.cells, self.description.loose);
        let (mut is_loose, mut model) = (vec![false; cells.len()], super::entropy::Model::new(effort, 0));
        let all = cells.count(CellKind::Point) == loose;
        for cell in cells.of_kind(CellKind::Point).filter(|_| loose > 0) {
            let truth = self
                .original
                .is_some_and(|original| self.surface.real_cells[cell] as usize >= original.mesh.cells.len());
            is_loose[cell] = all || model.bit(coder, 0, [u32::from(is_loose[cell.saturating_sub(1)])], truth);
        }
        if is_loose.iter().filter(|&&is_loose| is_loose).count() != loose {
            return Err(Error::damaged("the number of unused vertices is not the one stated"));
        }
        let keys: Vec<u32> = (0..cells.items.len()).map_while(|corner| self.real_vertex(corner)).collect();
        let vertices = code_wedges(coder, effort, topology, &keys, |_| false, None);
        let mut positions = self.positions_of(&vertices);
        let truth = self.original.iter().flat_map(|original| {
            vertices.first_corners.iter().map(|&c| original.mesh.positions[keys[c as usize] as usize])
        });
        let patches = vector_patches(&positions, truth, |a, b| self.admits_position(a, b));
        code_vector_patches(coder, &mut positions, &patches);
        Ok((vertices, positions, is_loose))
    }

    #[allow(clippy::type_complexity)]
    fn code_order(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
        vertices: &Wedges,
        real_vertices: &[u32],
        is_loose: &[bool],
    ) -> (Vec<u32>, Option<(Vec<u32>, Vec<u32>)>) {
        let (surface, cells) = (self.surface, &self.surface.shape.cells);
        let truth = invert(&surface.real_cells, surface.real_cells.len());
        let sequence = code_sequence(coder, effort, topology, |cell| !is_loose[cell], &truth);
        if !self.description.bounds.keeps_order {
            return (sequence, None);
        }
        let walk = sequence.iter().map(|&cell| cell as usize).chain((0..cells.len()).filter(|&cell| is_loose[cell]));
        let numbers = code_numbering(coder, effort, topology, vertices, walk, real_vertices);
        let first =
            |cell: usize| self.real_corners[cells.range(cell)].iter().zip(0..).min().map_or(0, |(_, place)| place);
        let truth: Vec<u32> = (0..surface.real_cells.len()).map(first).collect();
        let starts = code_starts(
            coder,
            effort,
            topology,
            &sequence,
            |corner| numbers[vertices.of_corner[corner] as usize],
            &truth,
        );
        (sequence, Some((numbers, starts)))
    }

    fn code_attribute(
        &self,
        coder: &mut impl Coder,
        effort: Effort,
        topology: &Topology,
        (which, outline): (usize, &Attribute),
        vertices: &Wedges,
        real_vertices: &[u32],
        is_loose: impl Fn(usize) -> bool,
    ) -> Result<Attribute> {
        let real = self.original.and_then(|original| [&original.mesh.uvs, &original.mesh.normals][which].as_ref());
        let cited = |corners: &Vec<u32>| {
            self.real_corners.iter().map(|&c| corners.get(c as usize).copied().unwrap_or(NONE)).collect::<Vec<u32>>()
        };
        let indices = real.and_then(|real| real.corners.as_ref()).map(cited);
        if outline.corners.is_some() && self.description.outline.cites_attributes() {
            return self.code_verbatim(coder, outline, real.zip(indices));
        }
        let by_vertex = || real.map(|_| gather(real_vertices, &vertices.of_corner));
        let indices = indices.or_else(by_vertex).unwrap_or_default();
        let distinct = real.map(|real| weld(&real.values).1).unwrap_or_default();
        let keys: Vec<u32> =
            indices.iter().map(|&index| distinct.get(index as usize).copied().unwrap_or(NONE)).collect();
        let excluded = |corner: usize| outline.corners.is_some() && is_loose(corner);
        let wedges = &code_wedges(coder, effort, topology, &keys, excluded, Some(vertices));
        let truth = real.map(|real| gather(&real.values, &gather(&indices, &wedges.first_corners))).unwrap_or_default();

        let (bounds, scalar) = (self.description.bounds, outline.scalar);
        let mut values = match which {
            _ if wedges.len() == 0 => Vec::new(),
            0 => {
                let grid = Grid::code(coder, real.map(|_| uv_grid(&truth, outline, bounds.uv_error)))?;
                code_uvs(coder, effort, topology, wedges, grid, outline.width, &truth)
            }
            _ => code_normals(coder, effort, topology, wedges, normal_chord(&bounds, scalar), &truth)?,
        };
        let chord = bounds.normal_chord();
        let admits = |a, b| {
            if which == 0 {
                bounds.admits_uv(a, b, scalar)
            } else {
                crate::mesh::Bounds::admits_normal(a, b, scalar, chord)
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
            self.surface.shape.cells.items.len(),
            truth.map(|(_, indices)| indices.iter().map(|i| i.wrapping_add(1).into()).collect()),
        )?;
        let corners = indices.iter().map(|&index| (index as u32).min(count as u32).wrapping_sub(1)).collect();
        Ok(Attribute { values, corners: Some(corners), ..*outline })
    }

    fn code_properties(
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
                code_column(coder, effort, &mut column, rows, truth.as_ref(), columns.last(), related, &limits)?;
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
            let rows = invert(listed, cells.len());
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
            let listed: Vec<u32> =
                sequence.iter().copied().filter(|&cell| cells.kinds[cell as usize] == kind).collect();
            let (columns, rows) = code_cells(
                &listed,
                &outline.cell_columns[table],
                mesh.map(|mesh| (&mesh.cell_columns[table][..], &real_rows[..])),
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

/// Builds the mesh, in its final numbering.
pub fn assemble(outline: Mesh, surface: Surface, layers: Layers) -> Mesh {
    let Layers { vertices, positions, sequence, numbering, attributes, vertex_columns, cell_columns, labels } = layers;
    let (Some(vertices), Some(positions), Some(sequence)) = (vertices, positions, sequence) else {
        return Mesh { positions: surface.shape.points, cells: surface.shape.cells, cell_labels: labels, ..outline };
    };
    let (numbers, starts) = numbering.unwrap_or_else(|| ((0..vertices.len() as u32).collect(), Vec::new()));
    let (old, by_number) = (&surface.shape.cells, invert(&numbers, numbers.len()));
    let (mut cells, mut corners) = (Cells::default(), Vec::with_capacity(old.items.len()));
    cells.reserve(sequence.len(), old.items.len());
    for &cell in &sequence {
        let own = old.range(cell as usize);
        let start = own.start + starts.get(cell as usize).map_or(0, |&start| start as usize);
        let in_order = (start..own.end).chain(own.start..start);
        cells.push(
            old.kinds[cell as usize],
            in_order.clone().map(|corner| numbers[vertices.of_corner[corner] as usize]),
        );
        corners.extend(in_order.map(|corner| corner as u32));
    }

    let is_verbatim = outline.cites_attributes();
    let [uvs, normals] = attributes.map(|attribute| {
        let attribute = attribute?;
        let Some(of_corner) = &attribute.corners else {
            return Some(Attribute { values: gather(&attribute.values, &by_number), ..attribute });
        };
        let mut indices = gather(of_corner, &corners);
        if is_verbatim {
            return Some(Attribute { corners: Some(indices), ..attribute });
        }
        // Values that go with the vertices are numbered like them. Others are listed once each.
        if *of_corner == vertices.of_corner {
            return Some(Attribute {
                values: gather(&attribute.values, &by_number),
                corners: Some(cells.items.clone()),
                ..attribute
            });
        }
        let (values, distinct) = weld(&attribute.values);
        indices.iter_mut().filter(|index| **index != NONE).for_each(|index| *index = distinct[*index as usize]);
        Some(Attribute { values, corners: Some(indices), ..attribute })
    });
    let rows = old.rows();
    let cell_columns = std::array::from_fn(|table| {
        let of_kind = sequence
            .iter()
            .filter(|&&cell| !cell_columns[table].is_empty() && old.kinds[cell as usize] == KINDS_WITH_COLUMNS[table]);
        let in_order: Vec<u32> = of_kind.map(|&cell| rows[cell as usize]).collect();
        cell_columns[table].iter().map(|column| column.select(&in_order)).collect()
    });
    Mesh {
        positions: gather(&positions, &by_number),
        vertex_columns: vertex_columns.iter().map(|column| column.select(&by_number)).collect(),
        cell_labels: if labels.is_empty() { labels } else { gather(&labels, &sequence) },
        cells,
        uvs,
        normals,
        cell_columns,
        ..outline
    }
}
