//! The companions of a mesh file on disk.
//!
//! This only chooses their names and collects them. No name from a mesh leads out of the output's folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::Companions;
use crate::error::{quoted, unicode};
use crate::folder::{Folder, Found};
use crate::formats::material::{Image, has_image_extension};
use crate::formats::{Warning, Warnings, material_files};
use crate::mesh::Mesh;

/// So many bytes of a name are kept. File systems allow 255, and a number and an extension may follow.
const LONGEST_STEM: usize = 150;

/// A larger file is not copied.
const MOST_BYTES: u64 = 512 << 20;

pub struct Companion {
    /// In the output's folder.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// Whether a companion may take the place of another file.
#[derive(Clone, Copy, PartialEq)]
pub enum Clash {
    /// It is named after the mesh, and so is replaced whenever the mesh may be.
    FollowsMesh,
    /// Other meshes may need the file that is there, so the new one gets another name.
    Yields,
}

pub struct CompanionFiles<'a> {
    /// The mesh file that is being written.
    output: &'a Path,
    overwrite: bool,
    pub files: Vec<Companion>,
}

impl Companions for CompanionFiles<'_> {
    fn add_own(&mut self, extension: &str, bytes: Vec<u8>) -> String {
        let stem = unicode(self.output.file_stem().unwrap_or_default().as_encoded_bytes());
        // `mtllib` takes a space for the end of a name.
        self.add(&stem.replace(char::is_whitespace, "_"), extension, bytes, Clash::FollowsMesh)
    }

    fn add_image(&mut self, image: &Image, warnings: &mut Warnings) -> Option<Vec<u8>> {
        let Some(bytes) = &image.bytes else {
            // Whoever has the missing file can still put it there.
            return Some(image.name.clone());
        };
        if let Some(name) = image.path.as_deref().and_then(|path| self.name_within(path)) {
            return Some(name);
        }
        let file_name = PathBuf::from(image.file_name());
        let extension = match image.common_type() {
            _ if has_image_extension(&file_name) => file_name.extension()?.to_str()?,
            Some("image/png") => "png",
            Some(_) => "jpg",
            None => {
                warnings.add(format!("{} is left out: it is no known kind of image", image.mention()));
                return None;
            }
        };
        Some(self.add(&image.stem(), extension, bytes.clone(), Clash::Yields).into_bytes())
    }

    fn add_copies(&mut self, mesh: &Mesh, folder: &Folder) -> Vec<Warning> {
        // Unpacking gives back only what was packed.
        let source = folder.mesh_file().and(folder.on_disk()).and_then(|path| fs::canonicalize(path).ok());
        let is_elsewhere = |source: &PathBuf| fs::canonicalize(self.folder()).ok().as_ref() != Some(source);
        let Some(source) = source.filter(is_elsewhere) else { return Vec::new() };
        let mut warnings = Vec::new();
        for file in material_files(mesh, folder) {
            let shown = quoted(file.path.file_name().unwrap_or_default().as_encoded_bytes());
            if let Err(why) = self.add_copy(&source, &file) {
                warnings.push(Warning(format!("{shown} is not copied beside the mesh: {why}")));
            }
        }
        warnings
    }
}

impl<'a> CompanionFiles<'a> {
    pub fn beside(output: &'a Path, overwrite: bool) -> Self {
        Self { output, overwrite, files: Vec::new() }
    }

    fn folder(&self) -> &Path {
        self.output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn name_within(&self, path: &Path) -> Option<Vec<u8>> {
        let relative = path.strip_prefix(fs::canonicalize(self.folder()).ok()?).ok()?;
        Some(relative.iter().map(|part| part.as_encoded_bytes()).collect::<Vec<_>>().join(&b'/'))
    }

    fn add(&mut self, stem: &str, extension: &str, bytes: Vec<u8>, clash: Clash) -> String {
        let stem = harmless(stem);
        let mut number = 0;
        loop {
            number += 1;
            let name = if number == 1 { format!("{stem}.{extension}") } else { format!("{stem}-{number}.{extension}") };
            let path = self.folder().join(&name);
            let is_same_name = |file: &&Companion| file.path.as_os_str().eq_ignore_ascii_case(&path);
            match self.files.iter().find(is_same_name) {
                Some(earlier) if earlier.path == path && earlier.bytes == bytes => return name,
                Some(_) => {}
                None if holds(&path, &bytes) => return name,
                None if path.symlink_metadata().is_err()
                    || clash == Clash::FollowsMesh && self.overwrite && path.is_file() =>
                {
                    self.files.push(Companion { path, bytes });
                    return name;
                }
                None => {}
            }
        }
    }

    fn add_copy(&mut self, source: &Path, file: &Found) -> Result<(), &'static str> {
        let relative = file.path.strip_prefix(source).map_err(|_| "it is outside the mesh's folder")?;
        if !has_image_extension(relative) && !relative.extension().is_some_and(|own| own.eq_ignore_ascii_case("mtl")) {
            return Err("it is no known kind of image or material file");
        }
        let bytes = file.read(MOST_BYTES).map_err(|_| "it is unreadable")?;
        let path = self.folder().join(relative);
        if path.symlink_metadata().is_err() {
            self.files.push(Companion { path, bytes });
        } else if !holds(&path, &bytes) {
            return Err("another file has its name");
        }
        Ok(())
    }
}

fn holds(path: &Path, bytes: &[u8]) -> bool {
    let has_size = fs::metadata(path).is_ok_and(|metadata| metadata.is_file() && metadata.len() == bytes.len() as u64);
    has_size && fs::read(path).is_ok_and(|existing| existing == bytes)
}

/// A stem that every system takes for a plain file, and no reader for an option or a comment.
fn harmless(stem: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " ._-+()".contains(c);
    let short = stem.char_indices().take_while(|&(at, _)| at < LONGEST_STEM);
    let plain: String = short.map(|(_, c)| if is_plain(c) { c } else { '_' }).collect();
    let plain = plain.trim_start_matches([' ', '.', '-']).trim_end().replace(" -", "_-");
    // Windows opens a device for these, whatever follows their first dot.
    let first = plain.split('.').next().unwrap_or_default().trim_end().to_ascii_lowercase();
    let is_device = match first.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "con" | "prn" | "aux" | "nul" => first.len() == 3,
        "com" | "lpt" => first.len() == 4,
        _ => false,
    };
    if plain.is_empty() || is_device { format!("_{plain}") } else { plain }
}
