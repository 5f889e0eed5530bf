//! OBJ, PLY and the other mesh files, to and from [`Mesh`].

mod glb;
mod losses;
mod numbers;
mod obj;
mod ply;
mod stl;
mod text;

use std::io::Write;

use crate::error::{Error, Result};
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
pub fn print(mesh: &Mesh, format: Format, out: &mut dyn Write) -> Result<Vec<Warning>> {
    let mut warnings = losses::when_written_as(mesh, format);
    match format {
        Format::Obj => obj::write(mesh, out)?,
        Format::Ply | Format::PlyAscii | Format::PlyBigEndian => ply::write(mesh, format, out)?,
        Format::Stl | Format::StlAscii => stl::write(mesh, format, out)?,
        Format::Glb => glb::write(mesh, out, &mut warnings)?,
    }
    Ok(warnings)
}

/// Writes `rows` in order. Threads print runs of them into buffers small enough to stay in cache.
fn write_rows(
    out: &mut dyn Write,
    rows: std::ops::Range<usize>,
    print: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> Result<()> {
    const RUN: usize = 8192;
    let fill = |first: usize, buffer: &mut Vec<u8>| {
        // Growing a buffer of one's own avoids sharing a cache line with its neighbours in the list.
        let mut own = std::mem::take(buffer);
        own.clear();
        (first..rows.end.min(first + RUN)).for_each(|row| print(row, &mut own));
        *buffer = own;
    };
    let runs = rows.len().div_ceil(RUN).min(2 * rayon::current_num_threads());
    let (mut ready, mut next) = (vec![Vec::new(); runs], vec![Vec::new(); runs]);
    if let [only] = &mut ready[..] {
        fill(rows.start, only);
        return Ok(out.write_all(only)?);
    }
    // Each round prints one batch while this thread writes the last.
    for first in (rows.start..rows.end + RUN * runs).step_by((RUN * runs).max(1)) {
        rayon::in_place_scope(|scope| {
            for (run, buffer) in next.iter_mut().enumerate() {
                let fill = &fill;
                scope.spawn(move |_| fill(first + run * RUN, buffer));
            }
            ready.iter().try_for_each(|buffer| out.write_all(buffer))
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
