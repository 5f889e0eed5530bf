//! A mesh or a scene, and the verbs that take or give one.

use std::path::PathBuf;

use meshcog::{Format, Packed, Verb, Warning};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::{self, Property};
use crate::errors::invalid;
use crate::work::{Settings, run};

#[pyclass(frozen, module = "meshcog._native")]
pub struct Mesh(pub meshcog::Mesh);

/// The `.cog`, and the report.
pub fn with_report(packed: Packed) -> (Vec<u8>, String) {
    let report = packed.to_json().to_string();
    (packed.into_bytes(), report)
}

pub fn texts(warnings: Vec<Warning>) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

#[pymethods]
impl Mesh {
    #[staticmethod]
    fn read(py: Python, path: PathBuf, settings: Settings) -> PyResult<Self> {
        run(py, Verb::Unpack, settings, |options| meshcog::read(path, options).map(Self))
    }

    #[staticmethod]
    fn read_bytes(py: Python, bytes: PyBackedBytes, settings: Settings) -> PyResult<Self> {
        run(py, Verb::Unpack, settings, |options| meshcog::read_bytes(&bytes, options).map(Self))
    }

    #[staticmethod]
    fn unpack_file(py: Python, path: PathBuf, settings: Settings) -> PyResult<Self> {
        run(py, Verb::Unpack, settings, |options| meshcog::unpack_file(path, options).map(Self))
    }

    #[staticmethod]
    fn unpack(py: Python, cog: PyBackedBytes, folder: Option<PathBuf>, settings: Settings) -> PyResult<Self> {
        let mesh = run(py, Verb::Unpack, settings, |options| meshcog::unpack(&cog, options))?;
        Ok(Self(folder.into_iter().fold(mesh, meshcog::Mesh::with_material_folder)))
    }

    fn pack(&self, py: Python, settings: Settings) -> PyResult<(Vec<u8>, String)> {
        run(py, Verb::Pack, settings, |options| meshcog::pack(&self.0, options).map(with_report))
    }

    fn detect(&self, py: Python, settings: Settings) -> PyResult<String> {
        run(py, Verb::Detect, settings, |options| Ok(meshcog::detect(&self.0, options)?.to_json().to_string()))
    }

    fn verify(&self, py: Python, cog: PyBackedBytes, settings: Settings) -> PyResult<String> {
        run(py, Verb::Verify, settings, |options| Ok(meshcog::verify(&self.0, &cog, options)?.to_json().to_string()))
    }

    /// Returns the warnings.
    fn write(&self, py: Python, path: PathBuf, settings: Settings) -> PyResult<Vec<String>> {
        run(py, Verb::Unpack, settings, |options| meshcog::write(&self.0, path, options).map(texts))
    }

    /// A file of the format that an extension names, and the warnings.
    fn to_bytes(&self, py: Python, extension: &str) -> PyResult<(Vec<u8>, Vec<String>)> {
        let named = Format::from_extension(extension);
        let named = named.ok_or_else(|| invalid("the format must be obj, ply, stl, glb or gltf"))?;
        let format = if named.extension() == self.format() { self.0.format() } else { named };
        let mut bytes = Vec::new();
        let warnings = run(py, Verb::Unpack, Settings::new(), |_| meshcog::write_to(&self.0, format, &mut bytes))?;
        Ok((bytes, texts(warnings)))
    }

    fn format(&self) -> &'static str {
        self.0.format().extension()
    }

    fn counts(&self) -> String {
        self.0.counts().to_json().to_string()
    }

    fn material_files(&self, py: Python) -> Vec<PathBuf> {
        py.detach(|| self.0.material_files())
    }

    fn array(&self, py: Python, name: &str) -> PyResult<Option<Vec<u8>>> {
        run(py, Verb::Unpack, Settings::new(), |_| Ok(arrays::named(&self.0, name)))
    }

    fn properties(&self, py: Python) -> Vec<Property> {
        py.detach(|| arrays::properties(&self.0))
    }

    /// The object and the material of each cell.
    fn names(&self, py: Python) -> Vec<(Option<String>, Option<String>)> {
        py.detach(|| self.0.cells().map(|cell| (cell.object().or_else(|| cell.group()), cell.material())).collect())
    }
}
