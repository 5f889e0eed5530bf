//! Reads binary STL, also where its header miscounts the facets.

use super::{finish, is_closed};
use crate::error::{Error, Location, Result};
use crate::formats::text::without_padding;
use crate::geometry::Vec3;
use crate::mesh::{CellKind, Column, Format, Id, Mesh, Note, NoteKind, SPARE_BYTES, Scalar, VertexId, widen};
use crate::options::Limits;

pub const HEADER: usize = 80;
/// Where the facets start, after the header and the count.
const BODY: usize = HEADER + 4;
const FACET: usize = 50;
/// Tools that take the file for text add up to so many bytes.
const LINE_END_BYTES: usize = 4;

fn declared_count(bytes: &[u8]) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(HEADER..)?.first_chunk()?))
}

fn size_for(facets: u32) -> u64 {
    BODY as u64 + FACET as u64 * u64::from(facets)
}

/// How many facets a file of this size has, if it ends with a whole one.
fn whole_facets(size: u64) -> Option<u64> {
    let body = size.checked_sub(BODY as u64)?;
    body.is_multiple_of(FACET as u64).then_some(body / FACET as u64)
}

/// The count in the header, if a file of `size` bytes with this start is long enough for it.
fn plausible_count(start: &[u8], size: u64) -> Option<u32> {
    declared_count(start).filter(|&count| size_for(count) <= size)
}

/// How many facets a file of `size` bytes with this start has, if it is a binary STL. `is_likely` says that its
/// name and its kind of data make it one, even if its count is wrong.
pub fn facets_by_header(start: &[u8], size: u64, is_likely: bool) -> Option<u64> {
    let counted = plausible_count(start, size);
    if is_likely {
        return whole_facets(size).or(counted.map(u64::from));
    }
    counted.filter(|&count| size - size_for(count) <= LINE_END_BYTES as u64).map(u64::from)
}

/// The facets, if the count accounts for the whole file. Only that tells: many binary files start with `solid` too.
pub fn counted_facets(bytes: &[u8]) -> Option<&[u8]> {
    if bytes.starts_with(b"ply\n") || bytes.starts_with(b"ply\r") {
        return None;
    }
    let count = plausible_count(bytes, bytes.len() as u64)?;
    let (facets, padding) = bytes[BODY..].split_at(FACET * count as usize);
    // A file of nothing but zeros is what a crash leaves, not an empty mesh.
    let may_be_padded = count > 0 || padding.len() <= LINE_END_BYTES;
    (may_be_padded && without_padding(padding).is_empty()).then_some(facets)
}

/// Whether a file looks like whole binary facets, whatever its count says.
pub fn has_whole_facets(bytes: &[u8]) -> bool {
    whole_facets(bytes.len() as u64).is_some()
        && without_padding(bytes).contains(&0)
        && !without_padding(&bytes[BODY..]).is_empty()
}

/// Reads a file for which [`has_whole_facets`] holds. Slicers go by the size, so exporters get away with any count.
pub fn read_miscounted(bytes: &[u8], limits: &Limits) -> Result<Mesh> {
    let mesh = read(bytes, &bytes[BODY..], limits)?;
    if !mesh.positions.iter().all(|position| position.is_finite()) {
        return Err(explain_size(bytes));
    }
    let present = mesh.cells.len() as u32;
    let declared = declared_count(bytes).unwrap_or_default();
    // A placeholder, blanks, the wrong byte order, or a count of something else.
    let slips = [u32::MAX, 0x2020_2020, present.swap_bytes(), 3 * present, size_for(present) as u32];
    if declared < present || slips.contains(&declared) || is_closed(&mesh) {
        return Ok(mesh);
    }
    let cause = format!(
        "the header counts {declared} facets, but the file holds {present}, which do not close up: \
         either the count is wrong or the end is missing"
    );
    Err(Error::malformed(cause).at(Location::Byte(HEADER as u64)))
}

pub fn explain_size(bytes: &[u8]) -> Error {
    let cause = match declared_count(bytes).map(size_for) {
        Some(size) => {
            format!("the file is cut or no STL: its header calls for {size} bytes, but it has {}", bytes.len())
        }
        None => "the file is too short to be an STL".to_owned(),
    };
    Error::malformed(cause).at(Location::Byte(bytes.len().min(HEADER) as u64))
}

pub fn read(file: &[u8], facets: &[u8], limits: &Limits) -> Result<Mesh> {
    let facets = facets.as_chunks::<FACET>().0;
    limits.check_mesh(0, facets.len() as u64, 3 * facets.len() as u64)?;
    let vector = |facet: &[u8; FACET], at: usize| {
        Vec3(std::array::from_fn(|k| widen(f32::from_le_bytes(facet.as_chunks().0[3 * at + k]))))
    };
    let mut mesh = Mesh { format: Format::Stl, position_scalar: Scalar::F32, ..Mesh::default() };
    facets.iter().for_each(|_| mesh.cells.push(CellKind::Face, [VertexId::NONE; 3]));
    if let Some(last) = file[..HEADER].iter().rposition(|&byte| byte != 0) {
        mesh.notes.push(Note::new(NoteKind::StlHeader, &file[..=last]));
    }
    let spare: Vec<f64> = facets.iter().map(|facet| u16::from_le_bytes([facet[48], facet[49]]).into()).collect();
    if spare.iter().any(|&value| value != 0.0) {
        mesh.cell_columns[0].push(Column::scalars(SPARE_BYTES, Scalar::U16, spare));
    }
    let corners: Vec<Vec3> = facets.iter().flat_map(|facet| [1, 2, 3].map(|at| vector(facet, at))).collect();
    Ok(finish(mesh, &corners, facets.iter().map(|facet| vector(facet, 0)).collect()))
}
