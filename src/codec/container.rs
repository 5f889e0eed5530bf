//! The bytes of a `.cog`: a signature, a version, the streams and a checksum.

use super::archive::is_archive;
use super::methods::Method;
use crate::error::{Error, ErrorKind, Location, Result};

pub const SIGNATURE: [u8; 3] = [0xC0, b'o', b'g'];
const FIRST_VERSION: u8 = 1;
const NEWEST_VERSION: u8 = 2;
/// The signature and the version.
pub const HEADER_BYTES: usize = SIGNATURE.len() + 1;
pub const CHECKSUM_BYTES: usize = 4;

/// Lengths and other numbers are LEB128: seven bits to a byte, the lowest first, with this bit set in all bytes but the last.
const MORE_DIGITS: u8 = 0x80;
pub const MOST_NUMBER_BYTES: usize = 8;

/// Coded bytes, and the method that can decode them.
#[derive(Clone)]
pub struct Stream<Bytes> {
    pub method: &'static Method,
    pub bytes: Bytes,
}

/// A file whose checksum is sound and whose methods are all known.
pub struct Contents<'a> {
    pub version: u8,
    pub streams: Vec<Stream<&'a [u8]>>,
}

/// The version that a file of these streams states: the oldest that has all their methods, so that as many
/// decoders as possible can open it.
pub fn version_for<Bytes>(streams: &[Stream<Bytes>]) -> u8 {
    streams.iter().map(|stream| stream.method.version).fold(FIRST_VERSION, u8::max)
}

/// The same streams, as a decoder takes them.
pub fn borrowed(streams: &[Stream<Vec<u8>>]) -> Vec<Stream<&[u8]>> {
    streams.iter().map(|stream| Stream { method: stream.method, bytes: &stream.bytes[..] }).collect()
}

/// Adds each stream with its tag and length. The result can itself be the bytes of a stream.
pub fn write_streams(streams: &[Stream<Vec<u8>>], out: &mut Vec<u8>) {
    for Stream { method, bytes } in streams {
        out.push(method.tag());
        push_number(out, bytes.len() as u64);
        out.extend(bytes);
    }
}

/// A whole file.
pub fn assemble(streams: &[Stream<Vec<u8>>]) -> Vec<u8> {
    let mut file = SIGNATURE.to_vec();
    file.push(version_for(streams));
    write_streams(streams, &mut file);
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// The length of what [`assemble`] would give.
pub fn file_size(streams: &[Stream<impl AsRef<[u8]>>]) -> usize {
    let framed = |length: usize| 1 + (length.max(1).ilog2() / 7 + 1) as usize + length;
    HEADER_BYTES + streams.iter().map(|stream| framed(stream.bytes.as_ref().len())).sum::<usize>() + CHECKSUM_BYTES
}

pub(super) fn needs_newer(what: &str) -> Error {
    Error::new(ErrorKind::NewerVersion, format!("this .cog needs a newer meshcog: it uses {what}"))
}

/// Checks a file's signature, checksum and version, and finds its streams.
pub fn split(file: &[u8]) -> Result<Contents<'_>> {
    check_signature(file)?;
    let parts = file.split_last_chunk::<CHECKSUM_BYTES>().filter(|(body, _)| body.len() >= HEADER_BYTES);
    let Some((body, checksum)) = parts else {
        return Err(Error::damaged("the file is cut").at(Location::Byte(file.len() as u64)));
    };
    let version = body[SIGNATURE.len()];
    check_version(version, crc32fast::hash(body).to_le_bytes() == *checksum)?;
    let streams = read_streams(&body[HEADER_BYTES..], HEADER_BYTES)?;
    if version_for(&streams) > version {
        return Err(Error::damaged(&format!("a stream is not of format version {version}")));
    }
    if is_archive(file) {
        return Err(Error::invalid("this .cog is an archive of many files, and no single mesh"));
    }
    Ok(Contents { version, streams })
}

/// Every version ends in the same checksum, so that damage is never mistaken for a newer version.
pub fn check_version(version: u8, has_sound_checksum: bool) -> Result<()> {
    if !has_sound_checksum {
        let doubt = if version > NEWEST_VERSION { ", unless it needs a newer meshcog" } else { "" };
        return Err(Error::damaged(&format!("the checksum is wrong, so the file is cut or corrupted{doubt}")));
    }
    if version < FIRST_VERSION {
        return Err(Error::damaged("there is no format version 0"));
    }
    if version > NEWEST_VERSION {
        return Err(needs_newer(&format!("format version {version}")));
    }
    Ok(())
}

pub fn check_signature(file: &[u8]) -> Result<()> {
    if SIGNATURE.starts_with(&file[..file.len().min(SIGNATURE.len())]) {
        return Ok(());
    }
    let is_pointer = file.starts_with(b"version https://git-lfs");
    let cause = if is_pointer { "it is a Git LFS pointer" } else { "its signature is wrong" };
    Err(Error::new(ErrorKind::Damaged, format!("not a .cog, or a damaged one: {cause}")).at(Location::Byte(0)))
}

/// Undoes [`write_streams`]. Messages count bytes from `offset`.
pub fn read_streams(bytes: &[u8], offset: usize) -> Result<Vec<Stream<&[u8]>>> {
    let mut streams: Vec<Stream<&[u8]>> = Vec::new();
    let mut rest = bytes;
    while let Some((&tag, after_tag)) = rest.split_first() {
        let place = Location::Byte((offset + bytes.len() - rest.len()) as u64);
        let Some((own, after)) = take_counted(after_tag) else {
            return Err(Error::damaged("a stream runs past the end of the file").at(place));
        };
        let method = Method::with_tag(tag)?;
        if streams.last().is_some_and(|last| !method.kind.may_follow(last.method.kind)) {
            return Err(Error::damaged("the streams are out of order").at(place));
        }
        streams.push(Stream { method, bytes: own });
        rest = after;
    }
    Ok(streams)
}

/// Reads a length, and returns that many bytes and what follows them.
fn take_counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = take_number(bytes)?;
    rest.split_at_checked(length.try_into().ok()?)
}

pub fn push_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= u64::from(MORE_DIGITS) {
        out.push(number as u8 | MORE_DIGITS);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Reads a number, and returns it and what follows it.
pub fn take_number(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let last = bytes.iter().take(MOST_NUMBER_BYTES).position(|&byte| byte < MORE_DIGITS)?;
    let (digits, rest) = bytes.split_at(last + 1);
    Some((digits.iter().rev().fold(0, |number, &byte| number << 7 | u64::from(byte & !MORE_DIGITS)), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_come_back_and_take_the_size_foretold() {
        let method = Method::with_tag(0x10).unwrap();
        let streams = [0, 1, 127, 128, 16_383, 16_384].map(|length| Stream { method, bytes: vec![7; length] });
        let file = assemble(&streams);
        assert_eq!(file.len(), file_size(&streams));
        let contents = split(&file).unwrap();
        assert_eq!(contents.version, 1);
        assert!(contents.streams.iter().map(|stream| stream.bytes).eq(streams.iter().map(|stream| &stream.bytes)));
    }
}
