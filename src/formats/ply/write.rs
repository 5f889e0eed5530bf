//! Prints a mesh as PLY: under its own header if it came from one, otherwise under one made to fit.

use std::io::Write;

use super::header::Header;
use super::terms::in_ply_terms;
use super::{EDGE_NAMES, INDEX_NAMES, NORMAL_NAMES, POSITION_NAMES, UV_NAMES};
use super::{find_indices, find_list, find_scalar, find_scalars, find_uvs};
use crate::error::Result;
use crate::formats::convert::needs_doubles;
use crate::formats::numbers::push_number;
use crate::formats::rows::{write_rows, write_runs};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellKind, Column, Declaration, Format, Mesh, NoteKind, Property, Scalar};
use crate::mesh::{CORNER_UV_NAME, CellId, Id, VertexId, narrow};

/// Where the values of a property come from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Component(&'a [Vec3], usize),
    Column(&'a Column),
    Indices,
    CornerUvs(&'a Attribute),
    End(usize),
}

struct Element<'a> {
    name: &'a [u8],
    rows: usize,
    properties: Vec<(Property, Source<'a>)>,
    /// The cell of each row, unless that is the row's own number.
    cells: Option<Vec<CellId>>,
}

pub fn write(mesh: &Mesh, format: Format, out: &mut dyn Write) -> Result<()> {
    let mesh = &*in_ply_terms(mesh);
    let elements = elements(mesh);
    let declare = |element: &Element| {
        let properties = element.properties.iter().map(|(property, _)| property.clone()).collect();
        (Declaration { name: element.name.to_vec(), properties, table: None }, element.rows)
    };
    let notes = mesh.notes.iter().filter(|note| note.kind.is_prose()).cloned().collect();
    out.write_all(&Header { format, notes, elements: elements.iter().map(declare).collect() }.print())?;
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        match format {
            Format::PlyAscii => write_rows(out, 0..element.rows, |row, line| {
                push_row(mesh, element, row, |value, scalar| {
                    push_number(line, value, scalar);
                    line.push(b' ');
                });
                line.pop();
                line.push(b'\n');
            }),
            Format::PlyBigEndian => write_binary::<true>(mesh, element, out),
            _ => write_binary::<false>(mesh, element, out),
        }?;
    }
    let surplus = mesh.notes.iter().find(|note| note.kind == NoteKind::Surplus && format == mesh.format);
    Ok(out.write_all(surplus.map_or(&[], |note| &note.text))?)
}

fn write_binary<'a, const BIG_ENDIAN: bool>(mesh: &Mesh, element: &Element<'a>, out: &mut dyn Write) -> Result<()> {
    #[inline(always)]
    fn put<const BIG_ENDIAN: bool, const N: usize>(out: &mut Vec<u8>, mut bytes: [u8; N]) {
        if BIG_ENDIAN {
            bytes.reverse();
        }
        out.extend_from_slice(&bytes);
    }
    // Nearly all the bytes of most files are plain floats and plain index lists.
    let as_float = |(property, source): &(Property, Source<'a>)| match (property.scalar, *source) {
        (Scalar::F32, Source::Component(vectors, axis)) => Some((vectors, axis)),
        _ => None,
    };
    let word = |bits: u32| if BIG_ENDIAN { bits.to_be_bytes() } else { bits.to_le_bytes() };
    if let Some(floats) = element.properties.iter().map(as_float).collect::<Option<Vec<_>>>() {
        return write_runs(out, 0..element.rows, |rows, out| {
            out.resize(4 * floats.len() * rows.len(), 0);
            for (column, (vectors, axis)) in floats.iter().enumerate() {
                let places = out.as_chunks_mut().0.iter_mut().skip(column).step_by(floats.len());
                places.zip(&vectors[rows.clone()]).for_each(|(place, v)| *place = word((v[*axis] as f32).to_bits()));
            }
        });
    }
    if let ([(Property { scalar: Scalar::I32 | Scalar::U32, count: Some(Scalar::U8), .. }, Source::Indices)], None) =
        (&element.properties[..], &element.cells)
    {
        return write_runs(out, 0..element.rows, |rows, out| {
            let starts = &mesh.cells.lists.starts[rows.start..=rows.end];
            out.resize(rows.len() + 4 * (starts[rows.len()] - starts[0]) as usize, 0);
            let mut rest = &mut out[..];
            for ends in starts.windows(2) {
                let vertices = &mesh.cells.items()[ends[0] as usize..ends[1] as usize];
                let row;
                (row, rest) = rest.split_at_mut(1 + 4 * vertices.len());
                row[0] = vertices.len() as u8;
                match (row[1..].as_chunks_mut().0, vertices) {
                    ([x, y, z], &[a, b, c]) => (*x, *y, *z) = (word(a.0), word(b.0), word(c.0)),
                    (places, _) => places.iter_mut().zip(vertices).for_each(|(place, &vertex)| *place = word(vertex.0)),
                }
            }
        });
    }
    write_rows(out, 0..element.rows, |row, out| {
        push_row(mesh, element, row, |value, scalar| match scalar {
            Scalar::F64 => put::<BIG_ENDIAN, 8>(out, value.to_le_bytes()),
            Scalar::F32 => put::<BIG_ENDIAN, 4>(out, narrow(value).to_le_bytes()),
            Scalar::U8 | Scalar::I8 => out.push(value as i64 as u8),
            Scalar::U16 | Scalar::I16 => put::<BIG_ENDIAN, 2>(out, (value as i64 as u16).to_le_bytes()),
            Scalar::U32 | Scalar::I32 => put::<BIG_ENDIAN, 4>(out, (value as i64 as u32).to_le_bytes()),
        });
    })
}

#[inline(always)]
fn push_row(mesh: &Mesh, element: &Element, row: usize, mut push: impl FnMut(f64, Scalar)) {
    let cell = element.cells.as_ref().map_or(CellId::new(row), |cells| cells[row]);
    for &(Property { scalar, count, .. }, source) in &element.properties {
        match source {
            Source::Component(vectors, axis) => push(vectors[row][axis], scalar),
            Source::End(end) => push(mesh.cells.get(cell)[end].0.into(), scalar),
            Source::Column(column) => {
                count.into_iter().for_each(|count| push(column.row(row).len() as f64, count));
                column.row(row).iter().for_each(|&value| push(value, scalar));
            }
            Source::Indices => {
                let vertices = mesh.cells.get(cell);
                push(vertices.len() as f64, count.unwrap_or(Scalar::U32));
                vertices.iter().for_each(|&vertex| push(vertex.0.into(), scalar));
            }
            Source::CornerUvs(uvs) => {
                let values = mesh.cells.corners(cell).map(|corner| uvs.at(corner, VertexId::NONE));
                let pairs = if values.clone().any(|uv| uv.is_some()) { values.len() } else { 0 };
                push(2.0 * pairs as f64, count.unwrap_or(Scalar::U32));
                values
                    .take(pairs)
                    .flat_map(|uv| uv.unwrap_or_default().0.into_iter().take(2))
                    .for_each(|x| push(x, scalar));
            }
        }
    }
}

/// A property that the mesh needs, and where the header that it came with has it.
struct Need<'a> {
    name: &'a [u8],
    source: Source<'a>,
    scalar: Scalar,
    declared_at: Option<usize>,
}

/// Floats where they lose nothing, since more programs read those.
fn float_type(scalar: Scalar, mut values: impl Iterator<Item = f64>) -> Scalar {
    if scalar == Scalar::F64 && values.all(|x| f64::from(x as f32) == x || x.is_nan()) { Scalar::F32 } else { scalar }
}

fn components<'a>(
    names: &[&'a [u8]],
    values: &'a [Vec3],
    scalar: Scalar,
    place: impl Fn(usize) -> Option<usize>,
) -> Vec<Need<'a>> {
    (0..names.len())
        .map(|k| Need { name: names[k], source: Source::Component(values, k), scalar, declared_at: place(k) })
        .collect()
}

fn elements(mesh: &Mesh) -> Vec<Element<'_>> {
    let modelled = |name: &[u8]| mesh.declarations.iter().position(|d| d.name == name && d.table.is_none());
    let declared = |name: &[u8]| modelled(name).map_or(&[][..], |at| &mesh.declarations[at].properties);
    let (vertex, face, edge) = (declared(b"vertex"), declared(b"face"), declared(b"edge"));

    // Draco reads no doubles, and MeshLab none for UVs.
    let foreign = mesh.format.extension() != "ply";
    let type_for = |scalar: Scalar, values: &[Vec3]| {
        if foreign { Scalar::F32 } else { float_type(scalar, values.iter().flat_map(|vector| vector.0)) }
    };
    let position_scalar =
        if foreign && needs_doubles(mesh) { Scalar::F64 } else { type_for(mesh.position_scalar, &mesh.positions) };
    let mut for_vertices =
        components(&POSITION_NAMES, &mesh.positions, position_scalar, |k| find_scalar(vertex, POSITION_NAMES[k]));
    // A flat PLY may declare no z.
    for_vertices.retain(|need| match need.source {
        Source::Component(values, axis) if !vertex.is_empty() && need.declared_at.is_none() => {
            values.iter().any(|v| v[axis] != 0.0)
        }
        _ => true,
    });
    if let Some(normals) = mesh.normals() {
        let places = find_scalars(vertex, NORMAL_NAMES);
        for_vertices.extend(components(
            &NORMAL_NAMES,
            &normals.values,
            type_for(normals.scalar, &normals.values),
            |k| Some(places?[k]),
        ));
    }
    let indices = find_indices(face);
    let mut for_faces =
        vec![Need { name: INDEX_NAMES[0], source: Source::Indices, scalar: Scalar::I32, declared_at: indices }];
    match mesh.uvs() {
        Some(uvs) if uvs.corners.is_none() => {
            for_vertices.extend(components(&UV_NAMES[0], &uvs.values, type_for(uvs.scalar, &uvs.values), |k| {
                Some(find_uvs(vertex)?[k])
            }));
        }
        Some(uvs) => {
            let scalar = type_for(uvs.scalar, &uvs.values);
            let declared_at = find_list(face, CORNER_UV_NAME);
            for_faces.push(Need { name: CORNER_UV_NAME, source: Source::CornerUvs(uvs), scalar, declared_at });
        }
        None => {}
    }
    let end = |k| Need {
        name: EDGE_NAMES[k],
        source: Source::End(k),
        scalar: Scalar::I32,
        declared_at: find_scalar(edge, EDGE_NAMES[k]),
    };

    let mut placed = Vec::new();
    let kinds = [
        (&b"vertex"[..], None, for_vertices, &mesh.vertex_columns),
        (b"face", Some(CellKind::Face), for_faces, &mesh.cell_columns[0]),
        (b"edge", Some(CellKind::Line), vec![end(0), end(1)], &mesh.cell_columns[1]),
    ];
    for (name, kind, needs, columns) in kinds {
        let rows = kind.map_or(mesh.positions.len(), |kind| mesh.cells.count(kind));
        let cells = kind.filter(|_| rows < mesh.cells.len()).map(|kind| mesh.cells.of_kind(kind).collect());
        // Draco wants the element of faces even in a cloud.
        if rows > 0 || modelled(name).is_some() || foreign && kind != Some(CellKind::Line) {
            let place = modelled(name).map_or(if kind.is_none() { 0 } else { usize::MAX }, |at| at + 1);
            placed.push((
                place,
                Element { name, rows, properties: arrange(mesh, needs, columns, declared(name)), cells },
            ));
        }
    }
    for (at, declaration) in mesh.declarations.iter().enumerate() {
        if let Some(table) = &declaration.table {
            let properties = arrange(mesh, Vec::new(), &table.columns, &declaration.properties);
            placed.push((at + 1, Element { name: &declaration.name, rows: table.rows, properties, cells: None }));
        }
    }
    placed.sort_by_key(|(place, _)| *place);
    placed.into_iter().map(|(_, element)| element).collect()
}

/// Gives needs and columns their declared places, names and types, widening a type that cannot hold its values.
fn arrange<'a>(
    mesh: &Mesh,
    mut needs: Vec<Need<'a>>,
    columns: &'a [Column],
    declared: &[Property],
) -> Vec<(Property, Source<'a>)> {
    let taken: Vec<usize> = needs.iter().filter_map(|need| need.declared_at).collect();
    let mut free = (0..declared.len()).filter(|at| !taken.contains(at));
    for column in columns {
        let declared_at = free.next().filter(|&at| declared[at].name == column.name);
        let scalar = if declared_at.is_some() {
            column.scalar
        } else {
            float_type(column.scalar, column.values.iter().copied())
        };
        needs.push(Need { name: &column.name, source: Source::Column(column), scalar, declared_at });
    }
    needs.sort_by_key(|need| need.declared_at.unwrap_or(usize::MAX));
    let longest =
        |starts: &[u32]| f64::from(starts[1..].iter().zip(starts).map(|(end, start)| end - start).fold(0, u32::max));
    let property = |need: Need<'a>| {
        let declared = need.declared_at.map(|at| &declared[at]);
        let scalar = declared.map_or(need.scalar, |property| property.scalar);
        let last_vertex = mesh.positions.len().saturating_sub(1) as f64;
        let (fits, length) = match need.source {
            Source::Component(values, k) => (!scalar.is_integer() || values.iter().all(|v| scalar.admits(v[k])), None),
            Source::Column(c) => (c.values.iter().all(|&x| scalar.admits(x)), c.starts.as_deref().map(longest)),
            Source::CornerUvs(uvs) => (
                uvs.values.iter().flat_map(|uv| uv.0).all(|x| scalar.admits(x)),
                Some(2.0 * longest(&mesh.cells.lists.starts)),
            ),
            Source::Indices | Source::End(_) => {
                let length = matches!(need.source, Source::Indices).then(|| longest(&mesh.cells.lists.starts));
                (scalar.admits(last_vertex) && (scalar != Scalar::F32 || last_vertex <= 16_777_216.0), length)
            }
        };
        let wide = if matches!(need.source, Source::Indices | Source::End(_)) { Scalar::I32 } else { Scalar::F64 };
        let count = declared.and_then(|property| property.count).unwrap_or(Scalar::U8);
        let count = length.map(|length| if count.admits(length) { count } else { Scalar::U32 });
        let name = declared.map_or(need.name, |property| &property.name).to_vec();
        (Property { name, scalar: if fits { scalar } else { wide }, count }, need.source)
    };
    needs.into_iter().map(property).collect()
}
