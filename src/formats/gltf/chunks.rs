//! The GLB container: a header, a chunk of JSON, and usually a chunk of binary data.

use std::io::Write;

use crate::error::{Error, Location, Result};

pub const MAGIC: &[u8; 4] = b"glTF";
const VERSION: u32 = 2;
const JSON: &[u8; 4] = b"JSON";
const BINARY: &[u8; 4] = b"BIN\0";
const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// Where the JSON starts.
pub const JSON_OFFSET: usize = FILE_HEADER_BYTES + CHUNK_HEADER_BYTES;
/// Chunks are padded to a multiple of this.
pub const ALIGNMENT: usize = 4;

#[derive(Default)]
pub struct Chunks<'a> {
    pub json: &'a [u8],
    pub binary: Option<&'a [u8]>,
    /// All that follows those two.
    pub others: &'a [u8],
}

fn fault(at: usize, cause: impl Into<String>) -> Error {
    Error::malformed(cause).at(Location::Byte(at as u64))
}

fn number(file: &[u8], at: usize) -> Result<u32> {
    let bytes = file.get(at..).and_then(<[u8]>::first_chunk);
    bytes.map(|&bytes| u32::from_le_bytes(bytes)).ok_or_else(|| fault(file.len(), "the GLB is cut"))
}

/// The data of the chunk at `at`, if it is of this type.
fn chunk<'a>(file: &'a [u8], at: usize, kind: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    let Some(after_header) = file.get(at + CHUNK_HEADER_BYTES..).filter(|_| file[at + 4..].starts_with(kind)) else {
        return Ok(None);
    };
    let length = number(file, at)? as usize;
    let too_long = || fault(at, format!("a chunk of {length} bytes runs past the end of the GLB"));
    after_header.get(..length).map(Some).ok_or_else(too_long)
}

impl<'a> Chunks<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self> {
        match number(file, 4)? {
            VERSION => {}
            version => {
                return Err(fault(4, format!("only glTF 2.0 can be read, and this is a GLB of glTF {version}.0")));
            }
        }
        let stated = number(file, 8)? as usize;
        if stated > file.len() {
            return Err(fault(file.len(), format!("the GLB is cut: its header states {stated} bytes")));
        }
        let no_json = || fault(FILE_HEADER_BYTES, "the first chunk of a GLB must be its JSON");
        let json = chunk(file, FILE_HEADER_BYTES, JSON)?.ok_or_else(no_json)?;
        let after_json = JSON_OFFSET + json.len();
        let binary = chunk(file, after_json, BINARY)?;
        let end = after_json + binary.map_or(0, |binary| CHUNK_HEADER_BYTES + binary.len());
        Ok(Self { json, binary, others: &file[end..] })
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let chunks = [(JSON, Some(self.json), b' '), (BINARY, self.binary, 0)];
        let padded = |data: &[u8]| data.len().next_multiple_of(ALIGNMENT);
        let sizes = chunks.iter().filter_map(|(_, data, _)| *data).map(|data| CHUNK_HEADER_BYTES + padded(data));
        let size = FILE_HEADER_BYTES + sizes.sum::<usize>() + self.others.len();
        let size = u32::try_from(size).map_err(|_| Error::invalid("a GLB cannot be larger than 4 GiB"))?;
        out.write_all(&[*MAGIC, VERSION.to_le_bytes(), size.to_le_bytes()].concat())?;
        for (kind, data, padding) in chunks {
            let Some(data) = data else { continue };
            out.write_all(&[(padded(data) as u32).to_le_bytes(), *kind].concat())?;
            out.write_all(data)?;
            out.write_all(&[padding; ALIGNMENT][..padded(data) - data.len()])?;
        }
        Ok(out.write_all(self.others)?)
    }
}
