//! OBJ, PLY and the other mesh files, to and from [`Mesh`].

mod glb;
mod losses;
mod numbers;
mod obj;
mod ply;
mod rows;
mod stl;
mod text;

use std::io::Write;

use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::mesh::{Format, Mesh};
use crate::options::{Options, Stage};

pub use losses::Warning;

/// Reads a mesh. The content decides the format; `named` is the one that the file's name promises.
pub fn parse(bytes: &[u8], named: Option<Format>, options: &Options) -> Result<Mesh> {
    options.limits.check_bytes(bytes.len() as u64)?;
    options.report(Stage::Reading, 0.0)?;
    let mesh = if stl::is_binary(bytes) {
        stl::read_binary(bytes, &options.limits)?
    } else {
        let text = text::decode(bytes)?;
        match (text::first_word(&text).to_ascii_lowercase().as_slice(), named.map(Format::extension)) {
            (b"ply", _) => ply::read(&text, &options.limits)?,
            (b"solid", _) if !text.contains(&0) => stl::read_ascii(&text)?,
            (_, None | Some("obj")) => obj::read(&text, &options.limits)?,
            (_, Some(extension)) => {
                text::refuse_impostors(&text)?;
                return Err(match extension {
                    "stl" => stl::explain_size(bytes),
                    "ply" => Error::malformed("not a PLY file: it does not start with `ply`"),
                    _ => Error::malformed("meshcog writes GLB files, but does not read them"),
                });
            }
        }
    };
    mesh.check_limits(&options.limits)?;
    options.report(Stage::Reading, 1.0)?;
    Ok(mesh)
}

/// Writes a mesh, and says what the format cannot hold.
pub fn print(mesh: &Mesh, format: Format, folder: &Folder, out: &mut dyn Write) -> Result<Vec<Warning>> {
    let mut warnings = losses::when_written_as(mesh, format);
    match format {
        Format::Obj => obj::write(mesh, out)?,
        Format::Ply | Format::PlyAscii | Format::PlyBigEndian => ply::write(mesh, format, out)?,
        Format::Stl | Format::StlAscii => stl::write(mesh, format, out)?,
        Format::Glb => glb::write(mesh, folder, out, &mut warnings)?,
    }
    Ok(warnings)
}
