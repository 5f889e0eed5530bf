//! The files streams. Each holds a group of files, and decodes without any other.

use super::numbers::Numbers;
use super::split::{Joint, Portion, Share, split};
use crate::codec::container::read_streams;
use crate::codec::decode_mesh;
use crate::codec::general::expand;
use crate::codec::methods::FilesMethod;
use crate::codec::scene::decode_scenes;
use crate::codec::spelling::{Speller, Truth, check_end};
use crate::codec::v1::entropy::Decoder;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Mesh};
use crate::options::Options;

/// The methods' numbers, which are the format's.
pub const PLAIN_BYTES: u8 = 0;
pub const JOINED_MESHES: u8 = 1;
pub const SHARED_SCENES: u8 = 2;
pub const SPELLED_FILES: u8 = 3;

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
    /// The very bytes of its file, if they were kept.
    pub bytes: Option<Vec<u8>>,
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
        let member = |mesh| Member { mesh, bounds: decoded.bounds, bytes: None };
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
        Ok(Group::Meshes(
            scenes.map(|(scene, bounds)| Member { mesh: scene.into_mesh(), bounds, bytes: None }).collect(),
        ))
    }
}

/// A group of meshes or scenes, and the spelling of their files.
pub struct SpelledFiles;

impl SpelledFiles {
    /// The members of a group of another method, as yet without their bytes.
    pub fn members(method: u8, stream: &[u8], options: &Options) -> Result<Vec<Member>> {
        let coder: &dyn FilesMethod = if method == JOINED_MESHES { &JoinedMeshes } else { &SharedScenes };
        match coder.decode(stream, options)? {
            Group::Meshes(members) => Ok(members),
            Group::Bytes(_) => Ok(Vec::new()),
        }
    }
}

impl FilesMethod for SpelledFiles {
    fn decode(&self, stream: &[u8], options: &Options) -> Result<Group> {
        let mut table = Numbers(stream);
        let method = JOINED_MESHES + table.below(2)? as u8;
        let length = table.below(stream.len())?;
        let (spelling, meshes) = table.0.split_at_checked(length).ok_or_else(|| Error::damaged("a group is cut"))?;
        let mut members = Self::members(method, meshes, options)?;
        let mut decoder = Decoder::new(spelling);
        let mut speller = Speller::new(spelling.len());
        let mut total = 0;
        for member in &mut members {
            let bytes = speller.code(&mut decoder, &mut member.mesh, &Truth::default(), options)?;
            total += bytes.len() as u64;
            options.limits.check_bytes(total)?;
            member.bytes = Some(bytes);
        }
        check_end(&decoder).map(|()| Group::Meshes(members))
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
