//! `meshcog._native`: the library's verbs for the Python package, which gives them their types and their defaults.
//!
//! Arrays cross as bytes, reports as JSON, and options as pairs of text.

mod archive;
mod arrays;
mod errors;
mod mesh;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::path::PathBuf;

    use meshcog::Verb;
    use pyo3::prelude::*;
    use pyo3::pybacked::PyBackedBytes;

    #[pymodule_export]
    use crate::archive::{Archive, pack_files, pack_folder};
    #[pymodule_export]
    use crate::arrays::build;
    #[pymodule_export]
    use crate::mesh::Mesh;
    use crate::mesh::{texts, with_report};
    use crate::work::{Settings, run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn is_cog(bytes: &[u8]) -> bool {
        meshcog::is_cog(bytes)
    }

    #[pyfunction]
    fn is_archive(bytes: &[u8]) -> bool {
        meshcog::is_archive(bytes)
    }

    #[pyfunction]
    fn read_file(py: Python, path: PathBuf, settings: Settings) -> PyResult<Vec<u8>> {
        run(py, Verb::Unpack, settings, |options| meshcog::read_file(path, options))
    }

    #[pyfunction]
    fn write_file(py: Python, bytes: PyBackedBytes, path: PathBuf, settings: Settings) -> PyResult<()> {
        run(py, Verb::Unpack, settings, |options| meshcog::write_file(&bytes, path, options))
    }

    #[pyfunction]
    fn info(py: Python, cog: PyBackedBytes, settings: Settings) -> PyResult<String> {
        run(py, Verb::Unpack, settings, |options| Ok(meshcog::info_json(&cog, options)?.to_string()))
    }

    #[pyfunction]
    fn header(py: Python, cog: PyBackedBytes, settings: Settings) -> PyResult<String> {
        run(py, Verb::Unpack, settings, |options| Ok(meshcog::header_json(&cog, options)?.to_string()))
    }

    #[pyfunction]
    fn pack_file(py: Python, path: PathBuf, settings: Settings) -> PyResult<(Vec<u8>, String)> {
        run(py, Verb::Pack, settings, |options| meshcog::pack_file(path, options).map(with_report))
    }

    #[pyfunction]
    fn pack_bytes(py: Python, bytes: PyBackedBytes, settings: Settings) -> PyResult<(Vec<u8>, String)> {
        run(py, Verb::Pack, settings, |options| meshcog::pack_bytes(&bytes, options).map(with_report))
    }

    #[pyfunction]
    fn original(py: Python, cog: PyBackedBytes, settings: Settings) -> PyResult<Option<Vec<u8>>> {
        let original = run(py, Verb::Unpack, settings, |options| meshcog::original(&cog, options))?;
        Ok(original.map(meshcog::Original::into_bytes))
    }

    /// The warnings, or nothing if the file holds no very bytes to write.
    #[pyfunction]
    fn restore(py: Python, cog: PyBackedBytes, path: PathBuf, settings: Settings) -> PyResult<Option<Vec<String>>> {
        run(py, Verb::Unpack, settings, |options| {
            meshcog::original(&cog, options)?.map(|original| original.write(path, options).map(texts)).transpose()
        })
    }

    #[pyfunction]
    fn verify_file(py: Python, original: PathBuf, cog: PyBackedBytes, settings: Settings) -> PyResult<String> {
        let verified = run(py, Verb::Verify, settings, |options| meshcog::verify_file(original, &cog, options))?;
        Ok(verified.to_json().to_string())
    }

    #[pyfunction]
    fn verify_bytes(py: Python, original: PyBackedBytes, cog: PyBackedBytes, settings: Settings) -> PyResult<String> {
        let verified = run(py, Verb::Verify, settings, |options| meshcog::verify_bytes(&original, &cog, options))?;
        Ok(verified.to_json().to_string())
    }

    #[pyfunction]
    fn verify_folder(py: Python, original: PathBuf, packed: PathBuf, settings: Settings) -> PyResult<String> {
        let verify = |options: &_| Ok(meshcog::verify_folder(original, packed, options)?.to_json().to_string());
        run(py, Verb::Verify, settings, verify)
    }

    /// Those of the settings that concern reading and writing, for a verb that has others too.
    #[pyfunction]
    fn common_settings(mut settings: Settings) -> Settings {
        settings.retain(|(name, _)| name == crate::work::THREADS || Verb::Unpack.takes(name));
        settings
    }
}
