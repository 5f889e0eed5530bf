//! Barycentric subdivision of a mesh, with its attributes.

use std::borrow::Cow;

use super::{
    Attribute, CellKind, Cells, Column, Interner, KINDS_WITH_COLUMNS, Lists, Mesh, NONE, Role, Scalar, gather,
};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::options::Limits;

/// The mean, summed in an order that depends only on the values, so that both sides of a seam agree.
fn blend(mut values: Vec<Vec3>, scalar: Scalar) -> Vec3 {
    values.sort_by_key(|value| value.key());
    let mean = if values.len() == 1 { values[0] } else { Vec3::mean(values) };
    if scalar == Scalar::F32 { mean.map(|x| f64::from(x as f32)) } else { mean }
}

impl Mesh {
    /// The mesh after some barycentric subdivisions.
    pub(crate) fn subdivided(&self, times: u32, limits: &Limits) -> Result<Cow<'_, Self>> {
        (0..times).try_fold(Cow::Borrowed(self), |mesh, _| mesh.subdivided_once(limits).map(Cow::Owned))
    }

    /// Cones each face from its centre to the midpoints of its edges, and halves each segment of a line.
    fn subdivided_once(&self, limits: &Limits) -> Result<Self> {
        if self.cites_numbering() {
            return Err(Error::invalid(
                "cannot subdivide: data that meshcog does not model cites vertices or faces by number",
            ));
        }
        let (old, count) = (&self.cells, self.positions.len());
        let corners = old.items.len() as u64;
        limits.check_mesh(count as u64 + corners / 2, 2 * corners, 6 * corners)?;

        // Each new vertex is a blend of old vertices, and each new corner of old corners.
        let (mut of_vertex, mut of_corner, mut midpoints) = (Lists::default(), Lists::default(), Interner::default());
        (0..count as u32).for_each(|vertex| of_vertex.push([vertex]));
        let (mut cells, mut parents, mut corner_blends, mut midpoint_vertices) =
            (Cells::default(), Vec::new(), Vec::new(), Vec::new());
        (0..corners as u32).for_each(|corner| of_corner.push([corner]));
        for cell in 0..old.len() {
            let kind = old.kinds[cell];
            let mut add = |corners: &[usize]| {
                of_corner.push(corners.iter().map(|&corner| corner as u32));
                let vertices = corners.iter().map(|&corner| old.items[corner]);
                let mut vertex = of_vertex.len() as u32;
                if let [a, b] = corners.iter().map(|&corner| old.items[corner]).collect::<Vec<_>>()[..] {
                    let edge = midpoints.number(&(a.min(b), a.max(b))) as usize;
                    midpoint_vertices.extend((edge == midpoint_vertices.len()).then_some(vertex));
                    vertex = midpoint_vertices[edge];
                }
                if vertex as usize == of_vertex.len() {
                    of_vertex.push(vertices);
                }
                (vertex, of_corner.len() as u32 - 1)
            };
            let mut push = |corners: &[(u32, u32)]| {
                cells.push(kind, corners.iter().map(|(vertex, _)| *vertex));
                corner_blends.extend(corners.iter().map(|(_, blend)| *blend));
                parents.push(cell as u32);
            };
            let own = |corner: usize| (old.items[corner], corner as u32);
            let is_polygon = kind == CellKind::Face && old.range(cell).len() > 2;
            let centre = is_polygon.then(|| add(&old.range(cell).collect::<Vec<_>>()));
            for (from, to) in old.edges(cell) {
                let middle = add(&[from, to]);
                for half in [[own(from), middle], [middle, own(to)]] {
                    push(&half.into_iter().chain(centre).collect::<Vec<_>>());
                }
            }
            if old.edges(cell).next().is_none() {
                push(&old.range(cell).map(own).collect::<Vec<_>>());
            }
        }

        let rows = old.rows();
        let cell_columns = std::array::from_fn(|table| {
            let children: Vec<u32> =
                cells.of_kind(KINDS_WITH_COLUMNS[table]).map(|cell| rows[parents[cell] as usize]).collect();
            self.cell_columns[table].iter().map(|column| column.select(&children)).collect()
        });
        let attributes = self.attributes.map(|role, attribute| {
            blend_attribute(attribute, role == Role::Normal, &of_vertex, &of_corner, &corner_blends)
        });
        let position_scalar = if self.position_scalar.is_integer() { Scalar::F64 } else { self.position_scalar };
        Ok(Self {
            positions: of_vertex
                .iter()
                .map(|vertices| blend(gather(&self.positions, vertices), position_scalar))
                .collect(),
            position_scalar,
            attributes,
            vertex_columns: self.vertex_columns.iter().map(|column| blend_column(column, &of_vertex)).collect(),
            cell_columns,
            cell_labels: if self.has_labels() { gather(&self.cell_labels, &parents) } else { Vec::new() },
            cells,
            format: self.format,
            labels: self.labels.clone(),
            headings: self.headings.clone(),
            notes: self.notes.clone(),
            declarations: self.declarations.clone(),
            folder: self.folder.clone(),
        })
    }
}

fn blend_attribute(
    old: &Attribute,
    is_direction: bool,
    of_vertex: &Lists,
    of_corner: &Lists,
    corner_blends: &[u32],
) -> Attribute {
    let value = |indices: &[u32]| {
        let values = gather(&old.values, indices);
        let mean = blend(values.clone(), Scalar::F64);
        let differ = values.iter().any(|value| value.key() != values[0].key());
        blend(vec![mean.unit().filter(|_| is_direction && differ).unwrap_or(mean)], old.scalar)
    };
    let scalar = if old.scalar.is_integer() { Scalar::F64 } else { old.scalar };
    let Some(corners) = &old.corners else {
        return Attribute { values: of_vertex.iter().map(value).collect(), width: old.width, scalar, corners: None };
    };
    let mut values = Vec::new();
    let index = |blended: &[u32]| {
        let indices = gather(corners, blended);
        if indices.contains(&NONE) {
            return NONE;
        }
        values.push(value(&indices));
        values.len() as u32 - 1
    };
    let indices: Vec<u32> = of_corner.iter().map(index).collect();
    Attribute { values, width: old.width, scalar, corners: Some(gather(&indices, corner_blends)) }
}

/// Colours and floats are interpolated. Other integers are labels or flags, and come from the first vertex, as lists do.
fn blend_column(column: &Column, of_vertex: &Lists) -> Column {
    let is_colour = ["red", "green", "blue", "alpha"].iter().any(|name| column.name.ends_with(name.as_bytes()));
    if column.starts.is_some() || column.scalar.is_integer() && !is_colour {
        return column.select(&of_vertex.iter().map(|vertices| vertices[0]).collect::<Vec<_>>());
    }
    let value = |vertices: &[u32]| match vertices {
        [only] => column.values[*only as usize],
        _ => {
            let mean =
                blend(vertices.iter().map(|&v| Vec3([column.values[v as usize], 0.0, 0.0])).collect(), column.scalar)
                    [0];
            if column.scalar.is_integer() { mean.round() + 0.0 } else { mean }
        }
    };
    Column::scalars(&column.name, column.scalar, of_vertex.iter().map(value).collect())
}
