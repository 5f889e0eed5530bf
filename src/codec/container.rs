//! The bytes of a `.cog`: a signature, a version, the streams and a checksum.

use crate::codec::v1::entropy::Effort;
use crate::error::{Error, ErrorKind, Location, Result};

pub const SIGNATURE: [u8; 3] = [0xC0, b'o', b'g'];
pub const VERSION: u8 = 1;
const CHECKSUM_BYTES: usize = 4;

/// What a stream holds. Streams come in this order, and only `Surface` may come more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Description,
    Surface,
    Vertices,
    Order,
    Uvs,
    Normals,
    Properties,
}

impl Kind {
    const ALL: [Self; 7] =
        [Self::Description, Self::Surface, Self::Vertices, Self::Order, Self::Uvs, Self::Normals, Self::Properties];

    pub fn name(self) -> &'static str {
        ["description", "surface", "vertices", "order", "uvs", "normals", "properties"][self as usize]
    }
}

pub struct Stream<Bytes> {
    pub kind: Kind,
    pub effort: Effort,
    pub bytes: Bytes,
}

pub fn assemble(streams: &[Stream<Vec<u8>>]) -> Vec<u8> {
    let mut file = [&SIGNATURE[..], &[VERSION]].concat();
    for Stream { kind, effort, bytes } in streams {
        file.push((*kind as u8) << 4 | *effort as u8);
        let mut length = bytes.len();
        while length >= 0x80 {
            file.push(length as u8 | 0x80);
            length >>= 7;
        }
        file.push(length as u8);
        file.extend(bytes);
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

fn needs_newer(what: String) -> Error {
    Error::new(ErrorKind::NewerVersion, format!("this .cog needs a newer meshcog: it uses {what}"))
}

pub fn split(file: &[u8]) -> Result<Vec<Stream<&[u8]>>> {
    if !SIGNATURE.starts_with(&file[..file.len().min(SIGNATURE.len())]) {
        let cause = if file.starts_with(b"version https://git-lfs") {
            "it is a Git LFS pointer"
        } else {
            "its signature is wrong"
        };
        return Err(
            Error::new(ErrorKind::Damaged, format!("not a .cog, or a damaged one: {cause}")).at(Location::Byte(0))
        );
    }
    let Some((body, checksum)) =
        file.split_last_chunk::<CHECKSUM_BYTES>().filter(|(body, _)| body.len() > SIGNATURE.len())
    else {
        return Err(Error::damaged("the file is cut").at(Location::Byte(file.len() as u64)));
    };
    // Every version ends in this checksum, so that damage is never mistaken for a newer version.
    let version = body[SIGNATURE.len()];
    if crc32fast::hash(body).to_le_bytes() != *checksum {
        let doubt = if version > VERSION { ", unless it needs a newer meshcog" } else { "" };
        return Err(Error::damaged(&format!("the checksum is wrong, so the file is cut or corrupted{doubt}")));
    }
    match version {
        0 => return Err(Error::damaged("there is no format version 0")),
        VERSION => {}
        _ => return Err(needs_newer(format!("format version {version}"))),
    }

    let (mut streams, mut rest): (Vec<Stream<&[u8]>>, _) = (Vec::new(), &body[SIGNATURE.len() + 1..]);
    while let Some((&tag, after)) = rest.split_first() {
        let broken = |cause| Error::damaged(cause).at(Location::Byte((body.len() - rest.len()) as u64));
        let digits = after.iter().take(8).position(|&byte| byte < 0x80).map(|last| &after[..=last]);
        let length =
            digits.map(|digits| digits.iter().rev().fold(0, |length, &byte| length << 7 | u64::from(byte & 0x7F)));
        let parts = digits
            .zip(length)
            .and_then(|(digits, length)| after[digits.len()..].split_at_checked(length.try_into().ok()?));
        let (bytes, after) = parts.ok_or_else(|| broken("a stream runs past the end of the file"))?;
        let kind = *Kind::ALL
            .get(usize::from(tag >> 4))
            .ok_or_else(|| needs_newer(format!("a stream of kind {}", tag >> 4)))?;
        let effort = [Effort::Thorough, Effort::Quick].get(usize::from(tag & 15)).copied();
        let effort =
            effort.ok_or_else(|| needs_newer(format!("method {} for its {} stream", tag & 15, kind.name())))?;
        if streams.last().is_some_and(|last| last.kind > kind || last.kind == kind && kind != Kind::Surface) {
            return Err(broken("the streams are out of order"));
        }
        streams.push(Stream { kind, effort, bytes });
        rest = after;
    }
    Ok(streams)
}
