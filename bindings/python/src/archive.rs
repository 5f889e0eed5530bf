//! Archives: many files in one `.cog`.

use std::collections::HashSet;
use std::path::PathBuf;

use meshcog::{ArchiveBuilder, Entry, Options, Verb};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::mesh::Mesh;
use crate::work::{Settings, run};

#[pyclass(frozen, module = "meshcog._native")]
pub struct Archive(meshcog::Archive<'static>);

impl Archive {
    /// Python knows a name that is not UTF-8 by its reading as Latin-1.
    fn stored_name<'a>(&'a self, name: &'a str) -> &'a [u8] {
        let entry = self.0.entry(name).or_else(|| self.0.entries().iter().find(|entry| entry.name() == name));
        entry.map_or(name.as_bytes(), Entry::name_bytes)
    }
}

#[pymethods]
impl Archive {
    #[staticmethod]
    fn open(py: Python, path: PathBuf, settings: Settings) -> PyResult<Self> {
        run(py, Verb::Unpack, settings, |options| meshcog::Archive::open(path, options).map(Self))
    }

    #[staticmethod]
    fn from_bytes(py: Python, cog: PyBackedBytes, settings: Settings) -> PyResult<Self> {
        run(py, Verb::Unpack, settings, |options| meshcog::Archive::new(cog, options).map(Self))
    }

    fn info(&self) -> String {
        self.0.to_json().to_string()
    }

    fn mesh(&self, py: Python, name: &str, settings: Settings) -> PyResult<Mesh> {
        run(py, Verb::Unpack, settings, |options| self.0.mesh_with_files(self.stored_name(name), options).map(Mesh))
    }

    fn file(&self, py: Python, name: &str, settings: Settings) -> PyResult<Vec<u8>> {
        run(py, Verb::Unpack, settings, |options| self.0.file(self.stored_name(name), options))
    }

    fn unpack(
        &self,
        py: Python,
        folder: PathBuf,
        only: Option<HashSet<String>>,
        settings: Settings,
    ) -> PyResult<String> {
        let is_wanted = |entry: &Entry| only.as_ref().is_none_or(|names| names.contains(&entry.name()));
        let unpacked = run(py, Verb::Unpack, settings, |options| self.0.unpack_only(folder, is_wanted, options))?;
        Ok(unpacked.to_json().to_string())
    }

    fn verify(&self, py: Python, folder: PathBuf, settings: Settings) -> PyResult<String> {
        run(py, Verb::Verify, settings, |options| Ok(self.0.verify(folder, options)?.to_json().to_string()))
    }
}

/// The `.cog`, and the report.
fn packed(builder: ArchiveBuilder, options: &Options) -> meshcog::Result<(Vec<u8>, String)> {
    let mut cog = Vec::new();
    let report = builder.write_to(&mut cog, options)?.to_json().to_string();
    Ok((cog, report))
}

#[pyfunction]
pub fn pack_folder(py: Python, folder: PathBuf, settings: Settings) -> PyResult<(Vec<u8>, String)> {
    run(py, Verb::Pack, settings, |options| packed(ArchiveBuilder::of_folder(folder)?, options))
}

#[pyfunction]
pub fn pack_files(py: Python, files: Vec<(PathBuf, PyBackedBytes)>, settings: Settings) -> PyResult<(Vec<u8>, String)> {
    run(py, Verb::Pack, settings, |options| {
        let mut builder = ArchiveBuilder::new();
        files.iter().try_for_each(|(name, bytes)| builder.add_bytes(name, &bytes[..]))?;
        packed(builder, options)
    })
}
