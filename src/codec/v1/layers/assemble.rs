//! Turns a surface and its layers into a mesh.

use super::Layers;
use crate::codec::v1::surface::Surface;
use crate::mesh::{
    Attribute, Attributes, CellId, Cells, KINDS_WITH_COLUMNS, Mesh, NONE, VertexId, gather, invert, weld,
};

/// Builds the mesh, in its final numbering.
pub fn assemble(outline: Mesh, surface: Surface, layers: Layers) -> Mesh {
    let Layers { vertices, positions, sequence, numbering, attributes, vertex_columns, cell_columns, labels } = layers;
    let (Some(vertices), Some(positions), Some(sequence)) = (vertices, positions, sequence) else {
        return Mesh {
            positions: surface.shape.points.into_vec().into(),
            cells: surface.shape.cells.into_mapped(|point| VertexId(point.0)),
            cell_labels: labels,
            ..outline
        };
    };
    let (numbers, starts) = numbering.unwrap_or_else(|| ((0..vertices.len() as u32).collect(), Vec::new()));
    let (old, by_number): (_, Vec<u32>) = (&surface.shape.cells, invert(&numbers, numbers.len()));
    let (mut cells, mut corners) = (Cells::default(), Vec::with_capacity(old.corner_count()));
    cells.reserve(sequence.len(), old.corner_count());
    for &cell in &sequence {
        let own = old.corners(CellId(cell)).indices();
        let start = own.start + starts.get(cell as usize).map_or(0, |&start| start as usize);
        let in_order = (start..own.end).chain(own.start..start);
        cells.push(
            old.kinds[CellId(cell)],
            in_order.clone().map(|corner| VertexId(numbers[vertices.of_corner[corner] as usize])),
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
                corners: Some(cells.items().iter().map(|vertex| vertex.0).collect()),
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
            .filter(|&&cell| !cell_columns[table].is_empty() && old.kinds[CellId(cell)] == KINDS_WITH_COLUMNS[table]);
        let in_order: Vec<u32> = of_kind.map(|&cell| rows[CellId(cell)]).collect();
        cell_columns[table].iter().map(|column| column.select(&in_order)).collect()
    });
    Mesh {
        positions: gather(&positions, &by_number).into(),
        vertex_columns: vertex_columns.iter().map(|column| column.select(&by_number)).collect(),
        cell_labels: if labels.is_empty() { labels } else { gather(&labels, &sequence) },
        cells,
        attributes: Attributes::of_uvs_and_normals(uvs, normals),
        cell_columns,
        ..outline
    }
}
