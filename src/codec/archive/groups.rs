//! The files streams. Each holds a group of files, and decodes without any other.

use super::numbers::Numbers;
use super::split::{Joint, Portion, Share, split};
use crate::codec::container::read_streams;
use crate::codec::decode_mesh;
use crate::codec::general::expand;
use crate::codec::methods::FilesMethod;
use crate::codec::scene::decode_scenes;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Mesh};
use crate::options::Options;

/// The methods' numbers, which are the format's.
pub const PLAIN_BYTES: u8 = 0;
pub const JOINED_MESHES: u8 = 1;
pub const SHARED_SCENES: u8 = 2;

/// The most that a group of plain bytes holds.
pub const PLAIN_GROUP_BYTES: usize = 4 << 20;

pub enum Group {
    /// Files one after another, or one stretch of a long file.
    Bytes(Vec<u8>),
    Meshes(Vec<Member>),
}

/// One mesh or scene of a group.
pub struct Member {
    pub mesh: Mesh,
    pub bounds: Bounds,
}

pub struct PlainBytes;

impl FilesMethod for PlainBytes {
    fn decode(&self, stream: &[u8], _: &Options) -> Result<Group> {
        Ok(Group::Bytes(expand(stream, PLAIN_GROUP_BYTES as u64)?))
    }
}

/// Several meshes, coded as one so that they share parts and models.
pub struct JoinedMeshes;

impl JoinedMeshes {
    /// The meshes, each with the vertices and cells that it was in the joined one. A lone mesh has no portion.
    pub fn members(stream: &[u8], options: &Options) -> Result<Vec<(Member, Option<Portion>)>> {
        let mut table = Numbers(stream);
        let count = table.next()?;
        options.limits.check_files(count)?;
        let joint = if count == 1 { None } else { Some(read_joint(&mut table, count)?) };
        let decoded = decode_mesh(&read_streams(table.0, 0)?, options)?;
        if decoded.subdivisions > 0 {
            return Err(Error::damaged("a mesh of an archive is subdivided"));
        }
        let member = |mesh| Member { mesh, bounds: decoded.bounds };
        let Some(joint) = joint else { return Ok(vec![(member(decoded.mesh), None)]) };
        let meshes = split(&decoded.mesh, &joint, &options.limits)?;
        Ok(meshes.into_iter().map(|(mesh, portion)| (member(mesh), Some(portion))).collect())
    }
}

impl FilesMethod for JoinedMeshes {
    fn decode(&self, stream: &[u8], options: &Options) -> Result<Group> {
        Ok(Group::Meshes(Self::members(stream, options)?.into_iter().map(|(member, _)| member).collect()))
    }
}

/// Several glTF scenes, in one set of a scene's streams.
pub struct SharedScenes;

impl FilesMethod for SharedScenes {
    fn decode(&self, stream: &[u8], options: &Options) -> Result<Group> {
        let scenes = decode_scenes(&read_streams(stream, 0)?, options)?.scenes.into_iter();
        Ok(Group::Meshes(scenes.map(|(scene, bounds)| Member { mesh: scene.into_mesh(), bounds }).collect()))
    }
}

fn read_joint(table: &mut Numbers, count: u64) -> Result<Joint> {
    let mut joint = Joint { has_headings: table.below(2)? == 1, shares: Vec::new() };
    for _ in 0..count {
        let labels = table.below(i32::MAX as usize)?;
        let notes = table.below(i32::MAX as usize)?;
        joint.shares.push(Share { labels, notes });
    }
    Ok(joint)
}
