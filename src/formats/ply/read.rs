//! Reads the elements of a PLY into a mesh.

use super::header::Header;
use super::rows::{Role, Rows, read_rows};
use super::values::{Ascii, Binary, Values};
use super::{EDGE_NAMES, NORMAL_NAMES, POSITION_NAMES};
use super::{find_indices, find_list, find_scalar, find_scalars, find_uvs};
use crate::error::{Error, Result, quoted};
use crate::formats::numbers::NumberReader;
use crate::formats::text::{Lines, Words, without_padding};
use crate::geometry::Vec3;
use crate::mesh::{
    self, Attribute, CORNER_UV_NAME, CellKind, Cells, Column, Declaration, Format, Lists, Mesh, Note, NoteKind, Scalar,
    Table, VertexId,
};
use crate::options::Limits;

fn roles(elements: &[(Declaration, usize)]) -> Vec<Role> {
    // Triangles from strips would lack the properties that other faces have.
    let plain_faces = elements.iter().all(|(element, _)| element.name != b"face" || element.properties.len() == 1);
    let mut seen = rustc_hash::FxHashSet::default();
    let mut role = |Declaration { name, properties, .. }: &Declaration| match &name[..] {
        _ if !seen.insert(name.clone()) => None,
        b"vertex" => POSITION_NAMES.iter().find_map(|name| find_scalar(properties, name)).map(|_| Role::Vertices),
        b"face" => find_indices(properties).map(Role::Faces),
        b"tristrips" if plain_faces && properties.len() == 1 => find_indices(properties).map(|_| Role::Strips),
        b"edge" => find_scalars(properties, EDGE_NAMES).map(Role::Edges),
        _ => None,
    };
    elements.iter().map(|(element, _)| role(element).unwrap_or(Role::Other)).collect()
}

/// Checks the counts of a file of `size` bytes against the limits, if its header is sound and all within `start`.
pub fn check_header(start: &[u8], size: u64, limits: &Limits) -> Result<()> {
    let Ok((header, _)) = Header::parse(start) else { return Ok(()) };
    // A count that the file is too short for gets a message of its own later.
    let is_possible = header.elements.iter().all(|&(_, count)| count as u64 <= size);
    if is_possible { check_counts(&header, limits) } else { Ok(()) }
}

fn check_counts(header: &Header, limits: &Limits) -> Result<()> {
    let mut vertices = 0;
    let mut cells = 0;
    let mut values = 0;
    for ((element, count), role) in header.elements.iter().zip(roles(&header.elements)) {
        match role {
            Role::Vertices => vertices = *count as u64,
            Role::Faces(_) | Role::Edges(_) => cells += *count as u64,
            Role::Strips | Role::Other => {}
        }
        values = (*count as u64).saturating_mul(element.properties.len() as u64).saturating_add(values);
    }
    limits.check_mesh(vertices, cells, 0)?;
    limits.check_bytes(values.saturating_mul(size_of::<f64>() as u64))
}

pub fn read(file: &[u8], limits: &Limits) -> Result<Mesh> {
    let (header, offset) = Header::parse(file)?;
    check_header(file, file.len() as u64, limits)?;
    let body = &file[offset..];
    match header.format {
        Format::PlyAscii => read_body(file, header, Ascii(Words(body), NumberReader::default()), limits),
        Format::PlyBigEndian => read_body(file, header, Binary::<true>(body), limits),
        _ => read_body(file, header, Binary::<false>(body), limits),
    }
}

fn read_body<V: Values>(file: &[u8], header: Header, mut values: V, limits: &Limits) -> Result<Mesh> {
    let roles = roles(&header.elements);
    let has_strips = roles.contains(&Role::Strips);
    let vertices = roles.iter().position(|&role| role == Role::Vertices).map_or(0, |at| header.elements[at].1);
    let mut mesh = Mesh { format: header.format, notes: header.notes, ..Mesh::default() };
    let (mut strips, mut lines, mut faces, mut bytes) = (Lists::default(), Lists::default(), None, 0);
    let (body, mut row_count, mut last_row_size) = (&file[file.len() - values.rest().len()..], 0, 0);
    for ((mut element, count), role) in header.elements.into_iter().zip(roles) {
        let row_size: usize = element.properties.iter().map(|p| V::least_size(p.count.unwrap_or(p.scalar))).sum();
        let left = values.rest().len();
        if count.saturating_mul(row_size) > left + 1 || count > i32::MAX as usize {
            let name = quoted(&element.name);
            let cause =
                format!("the file is cut or its header is wrong: {left} bytes cannot hold {count} rows of {name}");
            return Err(Error::malformed(cause).at(values.location(file)));
        }
        limits.check_mesh(vertices.min(count) as u64, if let Role::Faces(_) = role { count as u64 } else { 0 }, 0)?;
        if count > 0 && row_size > 0 {
            (row_count, last_row_size) = (row_count + count, row_size);
        }
        bytes += 8 * (count * element.properties.len()) as u64;
        limits.check_bytes(bytes)?;
        let rows =
            read_rows(&mut values, &element, count, role, vertices).map_err(|error| error.at(values.location(file)))?;
        match role {
            Role::Vertices => take_vertices(&mut mesh, &element, rows),
            Role::Faces(at) => {
                mesh.cells = Cells::of_lists(CellKind::Face, rows.indices).into_mapped(VertexId);
                faces = Some((find_list(&element.properties, CORNER_UV_NAME), at, rows.columns));
            }
            Role::Strips => {
                (0..count).for_each(|row| push_strips(&mut strips, rows.columns[0].row(row)));
                // Its triangles are written back as faces.
                continue;
            }
            Role::Edges(ends) => {
                (0..count).for_each(|row| lines.push(ends.map(|at| rows.columns[at].values[row] as u32)));
                mesh.cell_columns[1] = without(rows.columns, &ends);
            }
            Role::Other => element.table = Some(Table { rows: count, columns: rows.columns }),
        }
        mesh.declarations.push(element);
    }
    if !without_padding(values.rest()).is_empty() {
        // More rows than declared are kept as they are. A surplus that shows the rows to be misaligned is not.
        let body = &body[..body.len() - values.rest().len()];
        let mut lines = Lines(values.rest());
        let is_aligned = match mesh.format {
            Format::PlyAscii if row_count == 0 => true,
            Format::PlyAscii => {
                Words(lines.next().unwrap_or_default()).next().is_none()
                    && Lines(body).filter(|line| Words(line).next().is_some()).count() == row_count
            }
            _ => row_count == 0 || !mesh.cells.items().is_empty() || values.rest().len().is_multiple_of(last_row_size),
        };
        // Strips are written back as faces, after which the surplus would mean something else.
        if !is_aligned || has_strips {
            return Err(
                Error::malformed("the rows hold more values than the header declares").at(values.location(file))
            );
        }
        mesh.notes.push(Note { anchor: Some([0; 4]), ..Note::new(NoteKind::Surplus, lines.0) });
    }
    for (kind, lists) in [(CellKind::Face, strips), (CellKind::Line, lines)] {
        mesh.cells.append(&Cells::of_lists(kind, lists), VertexId);
    }
    if let Some((uvs_at, indices_at, columns)) = faces {
        let uvs = uvs_at.filter(|_| mesh.uvs().is_none()).and_then(|at| Some((at, mesh.uvs_from_lists(&columns[at])?)));
        mesh.cell_columns[0] = without(columns, &[indices_at, uvs.as_ref().map_or(indices_at, |(at, _)| *at)]);
        if let Some((_, uvs)) = uvs {
            mesh.attributes.set(mesh::Role::FIRST_UV, Some(uvs));
        }
    }
    Ok(mesh)
}

fn without(columns: Vec<Column>, taken: &[usize]) -> Vec<Column> {
    columns.into_iter().enumerate().filter(|(at, _)| !taken.contains(at)).map(|(_, column)| column).collect()
}

fn take_vertices(mesh: &mut Mesh, element: &Declaration, rows: Rows) {
    let properties = &element.properties;
    let mut taken: Vec<usize> = POSITION_NAMES.iter().filter_map(|name| find_scalar(properties, name)).collect();
    let coarsest = |places: &[usize]| Scalar::coarsest(places.iter().map(|&at| properties[at].scalar));
    mesh.position_scalar = coarsest(&taken);
    let mut attribute = |places: &[usize]| {
        taken.extend(places);
        let vector = |row| Vec3(std::array::from_fn(|k| places.get(k).map_or(0.0, |&at| rows.columns[at].values[row])));
        let values = (0..rows.positions.len()).map(vector).collect();
        Attribute { values, width: places.len(), scalar: coarsest(places), corners: None }
    };
    mesh.attributes.set(mesh::Role::Normal, find_scalars(properties, NORMAL_NAMES).map(|places| attribute(&places)));
    mesh.attributes.set(mesh::Role::FIRST_UV, find_uvs(properties).map(|places| attribute(&places)));
    mesh.vertex_columns = without(rows.columns, &taken);
    mesh.positions = rows.positions.into();
}

/// Adds the triangles of strips, less those without area that only stitch strips together.
fn push_strips(triangles: &mut Lists, indices: &[f64]) {
    for strip in indices.split(|&index| index < 0.0) {
        for (k, corners) in strip.windows(3).enumerate() {
            let [a, b, c] = [0, 1, 2].map(|at| corners[at] as u32);
            if a != b && b != c && a != c {
                triangles.push(if k % 2 == 0 { [a, b, c] } else { [b, a, c] });
            }
        }
    }
}
