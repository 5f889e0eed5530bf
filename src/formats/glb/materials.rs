//! Turns the material libraries and textures that a mesh names into glTF materials.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Document;
use crate::error::{quoted, unicode};
use crate::folder::{Folder, Unavailable};
use crate::formats::Warning;
use crate::formats::text::{Words, decode};
use crate::mesh::{Mesh, NoteKind};

/// A library or a texture larger than this is not read.
const LARGEST_FILE: u64 = 512 << 20;

pub struct Materials<'a> {
    /// Each material by name, with the folder of its library. A PLY's texture has the name `None`.
    known: FxHashMap<Option<String>, (tobj::Material, PathBuf)>,
    added: FxHashMap<Option<String>, usize>,
    textures: FxHashMap<PathBuf, Option<usize>>,
    root: &'a Folder,
    has_uvs: bool,
    /// Whether a material that is not known deserves a warning of its own.
    libraries_complete: bool,
    warnings: &'a mut Vec<Warning>,
}

fn resolve(folder: &Path, name: &str) -> PathBuf {
    folder.join(name.trim_matches('"').replace('\\', "/"))
}

impl<'a> Materials<'a> {
    pub fn load(mesh: &Mesh, root: &'a Folder, warnings: &'a mut Vec<Warning>) -> Self {
        let folder = Some(Path::new(""));
        let (known, added, textures) = Default::default();
        let mut materials =
            Self { known, added, textures, root, has_uvs: mesh.uvs().is_some(), libraries_complete: true, warnings };
        for note in &mesh.notes {
            let mut words = Words(&note.text);
            match (note.kind, words.next()) {
                (NoteKind::Statement, Some(b"mtllib")) => materials.load_libraries(folder, words),
                (NoteKind::Comment, Some(b"TextureFile")) => {
                    let material =
                        tobj::Material { diffuse_texture: Some(unicode(words.rest())), ..Default::default() };
                    folder.into_iter().for_each(|folder| {
                        _ = materials.known.entry(None).or_insert((material.clone(), folder.into()))
                    });
                }
                _ => {}
            }
        }
        materials
    }

    fn warn(&mut self, text: String) {
        self.warnings.push(Warning(text));
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>, Unavailable> {
        let found = self.root.find(path)?;
        if found.is_outside {
            self.warn(format!("{} is taken from outside the mesh's folder", quoted(path.to_string_lossy().as_bytes())));
        }
        found.read(LARGEST_FILE)
    }

    /// The words are one name with spaces in it, or several names.
    fn load_libraries(&mut self, folder: Option<&Path>, words: Words) {
        if self.load_library(folder, words.clone().rest()) {
            return;
        }
        for name in words {
            if !self.load_library(folder, name) {
                self.libraries_complete = false;
                self.warn(format!("the material file {} is missing or unreadable", quoted(name)));
            }
        }
    }

    fn load_library(&mut self, folder: Option<&Path>, name: &[u8]) -> bool {
        let mut load = || {
            let path = resolve(folder?, &unicode(name));
            let text = unicode(&decode(&self.read(&path).ok()?).ok()?).replace('\r', "\n");
            Some((tobj::load_mtl_buf(&mut text.as_bytes()).ok()?.0, path.parent()?.to_owned()))
        };
        let Some((materials, folder)) = load() else { return false };
        self.known
            .extend(materials.into_iter().map(|material| (Some(material.name.clone()), (material, folder.clone()))));
        true
    }

    /// The index of the material of this name, which is added to the document when first used.
    pub fn index(&mut self, name: Option<&str>, document: &mut Document) -> Option<usize> {
        let key = name.map(str::to_owned);
        if let Some(&index) = self.added.get(&key) {
            return Some(index);
        }
        let mut entry = json!({"name": name.unwrap_or("texture"), "pbrMetallicRoughness": {"metallicFactor": 0}});
        match self.known.get(&key).cloned() {
            Some((material, folder)) => self.describe(&material, &folder, &mut entry, document),
            None if self.libraries_complete => {
                self.warn(format!("no material file defines {}", quoted(name?.as_bytes())))
            }
            None => _ = name?,
        }
        Some(*self.added.entry(key).or_insert(document.add("materials", entry)))
    }

    fn describe(&mut self, material: &tobj::Material, folder: &Path, entry: &mut Value, document: &mut Document) {
        let unit = |x: f64| if x.is_nan() { 1.0 } else { x.clamp(0.0, 1.0) };
        let number = |key: &str| material.unknown_param.get(key).and_then(|text| text.parse::<f64>().ok());
        let [red, green, blue] = material.diffuse.unwrap_or([1.0; 3]).map(|x| unit(x.into()));
        let alpha = unit(material.dissolve.map(f64::from).or(number("Tr").map(|clear| 1.0 - clear)).unwrap_or(1.0));
        // The usual match between a Phong exponent and a microfacet roughness.
        let from_exponent = material.shininess.map(|exponent| (2.0 / (f64::from(exponent) + 2.0)).sqrt().sqrt());
        entry["pbrMetallicRoughness"] = json!({
            "baseColorFactor": [red, green, blue, alpha],
            "metallicFactor": unit(number("Pm").unwrap_or(0.0)),
            "roughnessFactor": unit(number("Pr").or(from_exponent).unwrap_or(1.0)),
        });
        if alpha < 1.0 {
            entry["alphaMode"] = "BLEND".into();
        }
        if let Some(emissive) = material.emissive {
            entry["emissiveFactor"] = json!(emissive.map(|x| unit(x.into())));
        }
        if let Some(index) = material.diffuse_texture.as_ref().and_then(|name| self.texture(folder, name, document)) {
            entry["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": index});
        }
        if let Some(index) = material.normal_texture.as_ref().and_then(|name| self.texture(folder, name, document)) {
            entry["normalTexture"] = json!({"index": index});
        }
        let others = [
            &material.ambient_texture,
            &material.specular_texture,
            &material.shininess_texture,
            &material.dissolve_texture,
        ];
        for name in others.into_iter().flatten().filter(|&name| Some(name) != material.diffuse_texture.as_ref()) {
            self.warn(format!("GLB has no place for the texture {}", quoted(name.as_bytes())));
        }
    }

    fn texture(&mut self, folder: &Path, statement: &str, document: &mut Document) -> Option<usize> {
        // Options such as `-bm 0.5` come before the name, which may hold spaces.
        let names =
            std::iter::once(0).chain(statement.match_indices(' ').map(|(at, _)| at + 1)).map(|at| &statement[at..]);
        let path = names
            .map(|name| resolve(folder, name))
            .find(|path| self.root.find(path) != Err(Unavailable::Missing))
            .unwrap_or_else(|| resolve(folder, statement));
        if let Some(&index) = self.textures.get(&path) {
            return index;
        }
        let image = match self.read(&path) {
            _ if !self.has_uvs => Err("is left out, because the mesh has no UVs"),
            Ok(bytes) if bytes.starts_with(b"\x89PNG\r\n") => Ok((bytes, "image/png")),
            Ok(bytes) if bytes.starts_with(b"\xFF\xD8\xFF") => Ok((bytes, "image/jpeg")),
            Ok(_) => Err("is left out, because GLB holds only PNG and JPEG"),
            Err(unavailable) => Err(unavailable.reason()),
        };
        let image = image.map_err(|reason| self.warn(format!("the texture {} {reason}", quoted(statement.as_bytes()))));
        let index = image.ok().map(|(bytes, mime_type)| {
            let view = document.add_view(bytes, None);
            let image = document.add("images", json!({"bufferView": view, "mimeType": mime_type}));
            document.add("textures", json!({"source": image}))
        });
        *self.textures.entry(path).or_insert(index)
    }
}
