//! The Stanford polygon format, PLY.

mod header;
mod read;
mod rows;
mod terms;
mod values;
mod write;

pub use read::{check_header, read};
pub use terms::encoding_for;
pub use write::write;

use crate::mesh::Property;

const POSITION_NAMES: [&[u8]; 3] = [b"x", b"y", b"z"];
const NORMAL_NAMES: [&[u8]; 3] = [b"nx", b"ny", b"nz"];
const UV_NAMES: [[&[u8]; 2]; 4] =
    [[b"s", b"t"], [b"u", b"v"], [b"texture_u", b"texture_v"], [b"texture_s", b"texture_t"]];
const INDEX_NAMES: [&[u8]; 2] = [b"vertex_indices", b"vertex_index"];
const EDGE_NAMES: [&[u8]; 2] = [b"vertex1", b"vertex2"];

/// Where the first single-number property of this name stands.
fn find_scalar(properties: &[Property], name: &[u8]) -> Option<usize> {
    properties.iter().position(|property| property.name == name && property.count.is_none())
}

/// Where all of these single-number properties stand, if all exist.
fn find_scalars<const N: usize>(properties: &[Property], names: [&[u8]; N]) -> Option<[usize; N]> {
    let found = names.map(|name| find_scalar(properties, name));
    found.iter().all(Option::is_some).then(|| found.map(Option::unwrap_or_default))
}

fn find_uvs(properties: &[Property]) -> Option<[usize; 2]> {
    UV_NAMES.into_iter().find_map(|names| find_scalars(properties, names))
}

fn find_list(properties: &[Property], name: &[u8]) -> Option<usize> {
    properties.iter().position(|property| property.name == name && property.count.is_some())
}

/// The list of a face's vertices: under one of its two names, or else under anything like them.
fn find_indices(properties: &[Property]) -> Option<usize> {
    let is_like =
        |property: &Property| property.count.is_some() && property.name.to_ascii_lowercase().starts_with(b"vertex_ind");
    INDEX_NAMES.iter().find_map(|name| find_list(properties, name)).or_else(|| properties.iter().position(is_like))
}
