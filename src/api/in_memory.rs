//! Finding the materials and textures of a mesh where there is no disk.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::Archive;
use crate::error::Result;
use crate::formats::material_files;
use crate::mesh::Mesh;
use crate::options::Options;

/// A mesh names material files, and those name textures.
const LEVELS_OF_FILES: usize = 2;

impl Mesh {
    /// The material files and textures that the mesh names and that [`Self::with_files`] has not given it, for a
    /// caller that must fetch them. The paths start where those of `with_files` do, and none has a `..`. Ask again
    /// after adding a material file, which names more.
    ///
    /// ```
    /// let obj = "mtllib ../a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    /// let mesh = meshcog::read_bytes(obj.as_bytes(), &meshcog::Options::default())?;
    /// let mesh = mesh.with_files("kit/props/a.obj", [("licence.txt", &b"CC0"[..])]);
    /// assert_eq!(mesh.missing_files(), [std::path::Path::new("kit/a.mtl")]);
    /// # Ok::<(), meshcog::Error>(())
    /// ```
    pub fn missing_files(&self) -> Vec<PathBuf> {
        material_files(self, &self.folder);
        self.folder.missed()
    }
}

impl Archive<'_> {
    /// Like [`Self::mesh`], and gives the mesh its material files and textures from the archive, for a conversion.
    ///
    /// # Errors
    /// As for [`Self::mesh`] and [`Self::file`].
    pub fn mesh_with_files(&self, name: impl AsRef<[u8]>, options: &Options) -> Result<Mesh> {
        let mut mesh = self.mesh(&name, options)?;
        let own_path = self.entry(&name).map(|entry| entry.name().to_string()).unwrap_or_default();
        // Every file is there by name, since names are matched loosely. Only those that are found get decoded.
        let entries = self.entries().iter().filter(|entry| entry.is_file());
        let entries: BTreeMap<PathBuf, _> = entries.map(|entry| (format!("/{}", entry.name()).into(), entry)).collect();
        let mut decoded: BTreeMap<PathBuf, Arc<[u8]>> = BTreeMap::new();
        let mut held_bytes: u64 = 0;
        for level in 0..=LEVELS_OF_FILES {
            let files = entries.keys().map(|path| (path, decoded.get(path).cloned().unwrap_or_default()));
            mesh = mesh.with_files(&own_path, files);
            for found in if level < LEVELS_OF_FILES { material_files(&mesh, &mesh.folder) } else { Vec::new() } {
                if let Some(entry) = entries.get(&found.path).filter(|_| !decoded.contains_key(&found.path)) {
                    held_bytes = held_bytes.saturating_add(entry.size);
                    options.limits.check_bytes(held_bytes)?;
                    decoded.insert(found.path, self.file(&entry.name, options)?.into());
                }
            }
        }
        Ok(mesh)
    }
}
