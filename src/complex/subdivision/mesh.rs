//! Subdivides a mesh, with its attributes.
//!
//! `verify` subdivides the original again to compare it with a released file. So the numbering and the
//! rounding here must never change.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Part, subdivide};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{
    Attribute, CellId, Cells, Column, CornerId, Id, KINDS_WITH_COLUMNS, Lists, Mesh, NONE, Role, Scalar,
};
use crate::mesh::{VertexId, gather};
use crate::options::Limits;

/// The mesh after some barycentric subdivisions.
pub fn subdivided<'a>(mesh: &'a Mesh, times: u32, limits: &Limits) -> Result<Cow<'a, Mesh>> {
    (0..times).try_fold(Cow::Borrowed(mesh), |mesh, _| subdivided_once(&mesh, limits).map(Cow::Owned))
}

/// The cells of a subdivision, and what each new thing is made of.
#[derive(Default)]
struct Subdivision {
    cells: Cells<VertexId>,
    /// The old cell that each new one lies in.
    parents: Vec<CellId>,
    /// The old vertices that each new one is the mean of.
    vertex_blends: Lists<VertexId>,
    /// Means of old corners, and which of them each new corner has.
    corner_blends: Lists<CornerId>,
    blend_of_corner: Vec<u32>,
}

impl Subdivision {
    fn new(old: &Cells<VertexId>, vertex_count: usize) -> Self {
        let mut new = Self::default();
        VertexId::first(vertex_count).for_each(|vertex| new.vertex_blends.push([vertex]));
        old.all_corners().for_each(|corner| new.corner_blends.push([corner]));
        let mut midpoints = FxHashMap::default();
        for cell in old.ids() {
            // The cells on one edge share its midpoint, but each blends its own corners there.
            let centre = &mut |part: Part| {
                let mut add_vertex = |vertices: &[VertexId]| {
                    new.vertex_blends.push(vertices.iter().copied());
                    VertexId::new(new.vertex_blends.len() - 1)
                };
                let vertex = match part {
                    Part::Corner(corner) => return (old.at(corner), corner.0),
                    Part::Edge(from, to) => {
                        new.corner_blends.push([from, to]);
                        let (a, b) = (old.at(from), old.at(to));
                        *midpoints.entry((a.min(b), a.max(b))).or_insert_with(|| add_vertex(&[a, b]))
                    }
                    Part::Polygon(polygon) => {
                        new.corner_blends.push(old.corners(polygon));
                        add_vertex(old.get(polygon))
                    }
                };
                (vertex, new.corner_blends.len() as u32 - 1)
            };
            let emit = &mut |corners: &[(VertexId, u32)]| {
                new.cells.push(old.kinds[cell], corners.iter().map(|&(vertex, _)| vertex));
                new.blend_of_corner.extend(corners.iter().map(|&(_, blend)| blend));
                new.parents.push(cell);
            };
            Part::all_of(old, cell).for_each(|part| subdivide(old, part, centre, emit));
            if old.edges(cell).next().is_none() {
                emit(&old.corners(cell).map(|corner| centre(Part::Corner(corner))).collect::<Vec<_>>());
            }
        }
        new
    }

    fn attribute(&self, role: Role, old: &Attribute) -> Attribute {
        let blend = |values: Vec<Vec3>| {
            let differ = values.iter().any(|value| value.key() != values[0].key());
            let mean = mean(values);
            rounded(mean.unit().filter(|_| role == Role::Normal && differ).unwrap_or(mean), old.scalar)
        };
        let scalar = able_to_hold_means(old.scalar);
        let Some(corners) = &old.corners else {
            let values = self.vertex_blends.iter().map(|vertices| blend(gather(&old.values, vertices))).collect();
            return Attribute { values, scalar, corners: None, ..*old };
        };
        let mut values = Vec::new();
        let mut indices = Vec::new();
        for blended in self.corner_blends.iter().map(|blended| gather(corners, blended)) {
            if blended.contains(&NONE) {
                indices.push(NONE);
            } else {
                indices.push(values.len() as u32);
                values.push(blend(gather(&old.values, &blended)));
            }
        }
        Attribute { values, scalar, corners: Some(gather(&indices, &self.blend_of_corner)), ..*old }
    }

    /// Colours and floats are interpolated. Other integers are labels or flags, and come from the first vertex,
    /// as lists do.
    fn vertex_column(&self, column: &Column) -> Column {
        let is_colour = ["red", "green", "blue", "alpha"].iter().any(|name| column.name.ends_with(name.as_bytes()));
        if column.starts.is_some() || column.scalar.is_integer() && !is_colour {
            return column.select(&self.vertex_blends.iter().map(|vertices| vertices[0]).collect::<Vec<_>>());
        }
        let blend = |vertices: &[VertexId]| {
            if let &[only] = vertices {
                return column.values[only];
            }
            let values = vertices.iter().map(|&vertex| Vec3([column.values[vertex], 0.0, 0.0]));
            let mean = rounded(mean(values.collect()), column.scalar)[0];
            // Adding zero turns a negative zero into a plain one.
            if column.scalar.is_integer() { mean.round() + 0.0 } else { mean }
        };
        Column::scalars(&column.name, column.scalar, self.vertex_blends.iter().map(blend).collect())
    }
}

/// The mean, summed in an order that depends only on the values, so that both sides of a seam agree.
fn mean(mut values: Vec<Vec3>) -> Vec3 {
    values.sort_by_key(|value| value.key());
    if values.len() == 1 { values[0] } else { Vec3::mean(values) }
}

fn rounded(value: Vec3, scalar: Scalar) -> Vec3 {
    if scalar == Scalar::F32 { value.map(|x| f64::from(x as f32)) } else { value }
}

fn able_to_hold_means(scalar: Scalar) -> Scalar {
    if scalar.is_integer() { Scalar::F64 } else { scalar }
}

fn subdivided_once(mesh: &Mesh, limits: &Limits) -> Result<Mesh> {
    if mesh.cites_numbering() {
        return Err(Error::invalid(
            "cannot subdivide: data that meshcog does not model cites vertices or faces by number",
        ));
    }
    let corners = mesh.cells.corner_count() as u64;
    limits.check_mesh(mesh.positions.len() as u64 + corners / 2, 2 * corners, 6 * corners)?;
    let new = Subdivision::new(&mesh.cells, mesh.positions.len());

    let old_rows = mesh.cells.rows();
    let cell_columns = std::array::from_fn(|table| {
        let children = new.cells.of_kind(KINDS_WITH_COLUMNS[table]);
        let rows: Vec<u32> = children.map(|cell| old_rows[new.parents[cell]]).collect();
        mesh.cell_columns[table].iter().map(|column| column.select(&rows)).collect()
    });
    let position_scalar = able_to_hold_means(mesh.position_scalar);
    let position = |vertices| rounded(mean(gather(&mesh.positions, vertices)), position_scalar);
    Ok(Mesh {
        positions: new.vertex_blends.iter().map(position).collect(),
        position_scalar,
        attributes: mesh.attributes.map(|role, attribute| new.attribute(role, attribute)),
        vertex_columns: mesh.vertex_columns.iter().map(|column| new.vertex_column(column)).collect(),
        cell_columns,
        cell_labels: if mesh.has_labels() { gather(&mesh.cell_labels, &new.parents) } else { Vec::new() },
        cells: new.cells,
        format: mesh.format,
        labels: mesh.labels.clone(),
        headings: mesh.headings.clone(),
        notes: mesh.notes.clone(),
        declarations: mesh.declarations.clone(),
        folder: mesh.folder.clone(),
        scene: None,
    })
}
