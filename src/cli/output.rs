//! Where output goes: a file, or standard output, as `-` or under any other name.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use meshcog::{Mesh, Options};
use same_file::Handle;

use crate::console::shown;
use crate::failure::{Failure, Outcome};
use crate::paths::{is_standard, named_format};
use crate::places::Places;
use crate::streams::is_stdout;

pub const STDOUT_NAME: &str = "standard output";

/// The regular file that a path or, for `-`, the `standard` stream is.
fn regular_file(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    if is_standard(path) {
        return standard().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()));
    }
    // Opening a named pipe would wait for its other end.
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

pub fn refuse_terminal(output: &Path) -> Outcome {
    if is_stdout(output) && io::stdout().is_terminal() {
        return Err(Failure::Usage(
            "binary data is not written to a terminal; redirect it, or name a file with -o".into(),
        ));
    }
    Ok(())
}

/// A mesh goes to a path whose extension names a format, or that has none and so gets the original one.
pub fn check_mesh_extension(output: &Path) -> Outcome {
    if output.extension().is_some() && named_format(output).is_none() {
        return Err(Failure::Usage(format!(
            "{}: the extension must be .obj, .ply, .stl, .glb or .gltf",
            shown(output)
        )));
    }
    Ok(())
}

impl Places<'_> {
    /// The options for writing what was made from `input`.
    pub fn writing(&self, input: &Path) -> Options {
        if is_standard(input) { self.options.clone() } else { self.options.clone().permissions_of(input) }
    }

    /// Refuses an output before any work is done for it. Writing checks again whether it exists.
    pub fn check_output(&self, input: &Path, output: &Path) -> Outcome {
        self.console.keep_out_of(output);
        let existing = regular_file(output, Handle::stdout);
        if existing.is_some() && regular_file(input, Handle::stdin) == existing {
            return Err(Failure::about(output, "the output is the input, which is never replaced"));
        }
        if !self.force && output.is_file() && !is_stdout(output) {
            return Err(Failure::io(io::Error::new(io::ErrorKind::AlreadyExists, "the file exists"), output));
        }
        Ok(())
    }

    pub fn write_bytes(&self, bytes: &[u8], input: &Path, output: &Path) -> Outcome {
        if !is_stdout(output) {
            return Ok(meshcog::write_file(bytes, output, &self.writing(input))?);
        }
        let mut out = io::stdout().lock();
        out.write_all(bytes).and_then(|()| out.flush()).map_err(|error| Failure::io(error, Path::new(STDOUT_NAME)))
    }

    /// Writes a mesh and shows the warnings, which it also returns.
    pub fn write_mesh(&self, mesh: &Mesh, input: &Path, output: &Path) -> Outcome<Vec<String>> {
        let named = named_format(output);
        let warnings = if is_stdout(output) {
            let format = named.filter(|named| named.extension() != mesh.format().extension()).unwrap_or(mesh.format());
            if !format.is_text() {
                refuse_terminal(output)?;
            }
            let out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
            meshcog::write_to(mesh, format, out).map_err(|error| error.in_file(STDOUT_NAME))?
        } else if named.is_some() {
            meshcog::write(mesh, output, &self.writing(input))?
        } else {
            let mut bytes = Vec::new();
            let warnings = meshcog::write_to(mesh, mesh.format(), &mut bytes)?;
            self.write_bytes(&bytes, input, output)?;
            warnings
        };
        Ok(self.warn_of(output, &warnings))
    }

    /// Shows warnings about a file, and returns them for its report.
    pub fn warn_of(&self, path: &Path, warnings: &[meshcog::Warning]) -> Vec<String> {
        let warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
        warnings.iter().for_each(|warning| self.console.warn(path, warning));
        warnings
    }
}
