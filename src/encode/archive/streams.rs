//! Writes a files stream of each method, and proves it by decoding it.

use super::check;
use super::join::Joined;
use super::sets::own_bound;
use crate::codec::archive::{Group, SPELLED_FILES, SpelledFiles};
use crate::codec::archive::{JOINED_MESHES, JoinedMeshes, Joint, PLAIN_BYTES, PLAIN_GROUP_BYTES, SHARED_SCENES};
use crate::codec::container::{Stream, push_number, write_streams};
use crate::codec::general::expand;
use crate::codec::methods::{FilesMethod, Kind, Method};
use crate::encode::general::compress;
use crate::encode::scene::encode_scenes;
use crate::encode::spelling::Spelling;
use crate::encode::{Outcome, encode_mesh};
use crate::error::{Error, Result};
use crate::mesh::{Mesh, compare};
use crate::options::Options;
use crate::scene::Scene;

pub fn of_bytes(bytes: &[u8]) -> Result<Stream<Vec<u8>>> {
    let stream = compress(bytes)?;
    check(expand(&stream, PLAIN_GROUP_BYTES as u64)? == bytes)?;
    files_stream(PLAIN_BYTES, stream)
}

/// The meshes are all of one of the [`sets`](super::sets::sets).
pub fn of_meshes(meshes: &[&Mesh], options: &Options) -> Result<(Stream<Vec<u8>>, Outcome)> {
    let scenes: Option<Vec<&Scene>> = meshes.iter().map(|mesh| mesh.scene.as_deref()).collect();
    match (scenes, meshes) {
        (Some(scenes), _) => of_scenes(&scenes, options),
        (None, [only]) => {
            let checked = encode_mesh(only, options)?;
            Ok((meshes_stream(None, &checked.streams)?, checked.outcome))
        }
        (None, _) => of_joined_meshes(meshes, options),
    }
}

/// Like [`of_meshes`], for meshes whose `files` must come back byte for byte.
pub fn of_files(meshes: &[&Mesh], files: &[Vec<u8>], options: &Options) -> Result<(Stream<Vec<u8>>, Outcome)> {
    let (inner, outcome) = of_meshes(meshes, &options.clone().keep_order(true))?;
    let mut spelling = Spelling::new();
    let copies = SpelledFiles::members(inner.method.number, &inner.bytes, options)?;
    for ((file, mesh), mut copy) in files.iter().zip(meshes).zip(copies) {
        spelling.add(file, mesh, &mut copy.mesh, options)?;
    }
    let spelling = spelling.finish();
    let mut bytes = Vec::new();
    push_number(&mut bytes, (inner.method.number - JOINED_MESHES).into());
    push_number(&mut bytes, spelling.len() as u64);
    bytes.extend([spelling, inner.bytes].concat());

    let Group::Meshes(copies) = SpelledFiles.decode(&bytes, options)? else { return Err(Error::mismatch("no meshes")) };
    check(copies.iter().map(|copy| copy.bytes.as_ref()).eq(files.iter().map(Some)))?;
    check(copies.iter().map(|copy| buffers(&copy.mesh)).eq(meshes.iter().map(|mesh| buffers(mesh))))?;
    Ok((files_stream(SPELLED_FILES, bytes)?, outcome))
}

fn buffers(mesh: &Mesh) -> &[Vec<u8>] {
    mesh.scene.as_ref().map_or(&[], |scene| &scene.document.buffers)
}

fn of_scenes(scenes: &[&Scene], options: &Options) -> Result<(Stream<Vec<u8>>, Outcome)> {
    let checked = encode_scenes(scenes, options)?;
    let mut bytes = Vec::new();
    write_streams(&checked.streams, &mut bytes);
    Ok((files_stream(SHARED_SCENES, bytes)?, checked.outcome))
}

fn of_joined_meshes(meshes: &[&Mesh], options: &Options) -> Result<(Stream<Vec<u8>>, Outcome)> {
    let joined = Joined::new(meshes, !options.drop_comments);
    // A tolerance is a share of each mesh's own size, which is less than that of all together.
    let finest = meshes.iter().map(|mesh| own_bound(mesh, options)).fold(f64::INFINITY, f64::min);
    let is_too_coarse = own_bound(&joined.mesh, options) != finest;
    let options = &if is_too_coarse { options.clone().max_error(finest) } else { options.clone() };
    let checked = encode_mesh(&joined.mesh, options)?;
    let stream = meshes_stream(Some(&joined.joint), &checked.streams)?;

    let members = JoinedMeshes::members(&stream.bytes, options)?;
    check(members.len() == meshes.len())?;
    for (number, (member, portion)) in members.iter().enumerate() {
        let portion = portion.as_ref().ok_or_else(|| Error::mismatch("the meshes came back as one"))?;
        let map = joined.correspondence(number, portion, &checked.map);
        compare(meshes[number], &member.mesh, &map, &member.bounds, true)?;
    }
    Ok((stream, checked.outcome))
}

/// A lone mesh has no joint.
fn meshes_stream(joint: Option<&Joint>, streams: &[Stream<Vec<u8>>]) -> Result<Stream<Vec<u8>>> {
    let mut bytes = Vec::new();
    push_number(&mut bytes, joint.map_or(1, |joint| joint.shares.len() as u64));
    if let Some(joint) = joint {
        push_number(&mut bytes, joint.has_headings.into());
        for share in &joint.shares {
            push_number(&mut bytes, share.labels as u64);
            push_number(&mut bytes, share.notes as u64);
        }
    }
    write_streams(streams, &mut bytes);
    files_stream(JOINED_MESHES, bytes)
}

fn files_stream(method: u8, bytes: Vec<u8>) -> Result<Stream<Vec<u8>>> {
    Ok(Stream { method: Method::find(Kind::Files, method)?, bytes })
}
