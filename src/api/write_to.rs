//! Writing a mesh where there may be no file system.

use std::io::Write;

use crate::error::Result;
use crate::formats::{self, Warning};
use crate::mesh::{Format, Mesh};

/// Writes a mesh to any writer, and says what the format cannot hold. A glTF gets all its buffers inside it.
///
/// # Errors
/// If the writer fails, or the format could hold nothing of the mesh, or a GLB would be larger than 4 GiB.
pub fn write_to(mesh: &Mesh, format: Format, mut out: impl Write) -> Result<Vec<Warning>> {
    let warnings = formats::print(mesh, format, &mesh.folder, None, &mut out)?;
    out.flush()?;
    Ok(warnings)
}
