//! Where input comes from and output goes: a file, or `-` for a standard stream.

use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use meshcog::{Format, Mesh, Options};

use crate::console::Console;
use crate::failure::{Failure, Outcome};

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The name that messages give an input.
pub fn input_name(path: &Path) -> &Path {
    if is_standard(path) { Path::new("standard input") } else { path }
}

pub fn named_format(path: &Path) -> Option<Format> {
    Format::from_extension(path.extension()?.to_str()?)
}

pub fn is_named_cog(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cog"))
}

/// What an input holds.
pub enum Content {
    Mesh(Box<Mesh>),
    Cog(Vec<u8>),
}

pub struct Places<'a> {
    pub console: &'a Console,
    pub options: Options,
    pub force: bool,
    pub max_bytes: u64,
}

impl Places<'_> {
    pub fn bytes(&self, path: &Path) -> Outcome<Vec<u8>> {
        if !is_standard(path) {
            return Ok(meshcog::read_file(path, &self.options)?);
        }
        if io::stdin().is_terminal() {
            return Err(Failure::Usage("standard input is a terminal; pipe a file in, or name one".into()));
        }
        let mut bytes = Vec::new();
        io::stdin()
            .take(self.max_bytes.saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(|error| Failure::io(error, input_name(path)))?;
        if bytes.is_empty() {
            return Err(Failure::about(input_name(path), "there is no data"));
        }
        Ok(bytes)
    }

    /// A mesh file, and its size.
    pub fn mesh(&self, path: &Path) -> Outcome<(Mesh, u64)> {
        if let Some(metadata) = path.metadata().ok().filter(|metadata| metadata.is_file() && !is_standard(path)) {
            return Ok((meshcog::read(path, &self.options)?, metadata.len()));
        }
        let bytes = self.bytes(path)?;
        Ok((
            meshcog::read_bytes(&bytes, &self.options).map_err(|error| error.in_file(input_name(path)))?,
            bytes.len() as u64,
        ))
    }

    pub fn content(&self, path: &Path) -> Outcome<Content> {
        let mut start = [0; 3];
        let is_file = !is_standard(path) && path.is_file();
        let starts_as_cog = is_file
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && meshcog::is_cog(&start);
        if is_file && !starts_as_cog && !is_named_cog(path) {
            return Ok(Content::Mesh(Box::new(meshcog::read(path, &self.options)?)));
        }
        let bytes = self.bytes(path)?;
        if is_file || meshcog::is_cog(&bytes) {
            return Ok(Content::Cog(bytes));
        }
        Ok(Content::Mesh(Box::new(
            meshcog::read_bytes(&bytes, &self.options).map_err(|error| error.in_file(input_name(path)))?,
        )))
    }

    /// The mesh in a mesh file or a `.cog`.
    pub fn any_mesh(&self, path: &Path) -> Outcome<Mesh> {
        match self.content(path)? {
            Content::Mesh(mesh) => Ok(*mesh),
            Content::Cog(bytes) => self.unpacked(path, &bytes),
        }
    }

    pub fn unpacked(&self, path: &Path, cog: &[u8]) -> Outcome<Mesh> {
        let mesh = meshcog::unpack(cog, &self.options).map_err(|error| error.in_file(input_name(path)))?;
        Ok(mesh.with_material_folder(path.parent().unwrap_or(Path::new(""))))
    }

    /// Refuses an output before any work is done for it. Writing checks again whether it exists.
    pub fn check_output(&self, input: &Path, output: &Path) -> Outcome {
        if is_standard(output) {
            self.console.take_stdout();
        }
        let handle = |path: &Path, standard: fn() -> io::Result<same_file::Handle>| match is_standard(path) {
            true => {
                standard().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
            }
            // Opening a named pipe would wait for its other end.
            false => path.is_file().then(|| same_file::Handle::from_path(path).ok()).flatten(),
        };
        let Some(existing) = handle(output, same_file::Handle::stdout) else { return Ok(()) };
        if handle(input, same_file::Handle::stdin) == Some(existing) {
            return Err(Failure::about(output, "the output is the input, which is never replaced"));
        }
        if !self.force && !is_standard(output) {
            return Err(Failure::io(io::Error::new(io::ErrorKind::AlreadyExists, "the file exists"), output));
        }
        Ok(())
    }

    pub fn refuse_terminal(output: &Path) -> Outcome {
        if is_standard(output) && io::stdout().is_terminal() {
            return Err(Failure::Usage(
                "binary data is not written to a terminal; redirect it, or name a file with -o".into(),
            ));
        }
        Ok(())
    }

    pub fn write_bytes(&self, bytes: &[u8], output: &Path) -> Outcome {
        if !is_standard(output) {
            return Ok(meshcog::write_file(bytes, output, &self.options)?);
        }
        let mut out = io::stdout().lock();
        out.write_all(bytes)
            .and_then(|()| out.flush())
            .map_err(|error| Failure::io(error, Path::new("standard output")))
    }

    /// Writes a mesh and shows the warnings, which it also returns.
    pub fn write_mesh(&self, mesh: &Mesh, output: &Path) -> Outcome<Vec<String>> {
        let warnings = if named_format(output).is_some() {
            meshcog::write(mesh, output, &self.options)?
        } else if is_standard(output) {
            if !mesh.format().is_text() {
                Self::refuse_terminal(output)?;
            }
            let out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
            meshcog::write_to(mesh, mesh.format(), out).map_err(|error| error.in_file("standard output"))?
        } else {
            let mut bytes = Vec::new();
            let warnings = meshcog::write_to(mesh, mesh.format(), &mut bytes)?;
            self.write_bytes(&bytes, output).map(|()| warnings)?
        };
        let warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
        warnings.iter().for_each(|warning| self.console.warn(output, warning));
        Ok(warnings)
    }
}

/// A mesh goes to a path whose extension names a format, or that has none and so gets the original one.
pub fn check_mesh_extension(output: &Path) -> Outcome {
    if output.extension().is_some() && named_format(output).is_none() {
        return Err(Failure::Usage(format!(
            "{}: the extension must be .obj, .ply, .stl or .glb",
            crate::console::shown(output)
        )));
    }
    Ok(())
}
