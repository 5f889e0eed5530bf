//! Finds the libraries that an OBJ names, and splits them into definitions.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::interpret::interpret;
use super::map::Map;
use crate::error::{quoted, unicode};
use crate::folder::{Folder, Found, Unavailable};
use crate::formats::Warnings;
use crate::formats::material::{Images, Material, Materials, locate};
use crate::formats::text::{Lines, Words, decode, with_plain_spaces};
use crate::mesh::{Mesh, NoteKind, label};

/// A larger library is not read.
const MOST_BYTES: u64 = 256 << 20;

/// The lines from one `newmtl` to the next.
pub struct Definition {
    pub name: Vec<u8>,
    pub lines: Vec<Line>,
    /// The folder of its library.
    pub base: PathBuf,
    /// Blender gives two of the maps meanings of its own.
    pub is_from_blender: bool,
}

pub struct Line {
    /// In lower case.
    pub keyword: Vec<u8>,
    pub text: Vec<u8>,
}

impl Line {
    /// What follows the keyword.
    pub fn arguments(&self) -> &[u8] {
        Words(&self.text[self.keyword.len()..]).rest()
    }

    pub fn is_map(&self) -> bool {
        self.keyword.starts_with(b"map_")
            || matches!(&self.keyword[..], b"bump" | b"norm" | b"disp" | b"decal" | b"refl")
    }
}

#[derive(Default)]
struct Libraries {
    files: Vec<Found>,
    definitions: Vec<Definition>,
    is_one_missing: bool,
}

/// The materials that the cells of a mesh name, as its libraries define them.
pub fn materials_of(mesh: &Mesh, folder: &Folder, warnings: &mut Warnings) -> Materials {
    let libraries = Libraries::of(mesh, folder, warnings);
    let mut by_name = FxHashMap::default();
    let mut by_loose_name = FxHashMap::default();
    for definition in &libraries.definitions {
        by_name.entry(unicode(&definition.name)).or_insert(definition);
        by_loose_name.entry(loosely(&definition.name)).or_insert(definition);
    }
    let mut images = Images::new(folder);
    let mut materials = Materials::new();
    for name in mesh.labels.iter().map(|names| &names[label::MATERIAL]).filter(|name| !name.is_empty()) {
        materials.entry(unicode(name)).or_insert_with_key(|key| {
            match by_name.get(key).or(by_loose_name.get(&loosely(name))) {
                Some(definition) => interpret(definition, folder, &mut images, warnings),
                None => {
                    if !libraries.is_one_missing {
                        warnings.add(format!("no material file defines {}", quoted(name)));
                    }
                    Material::default()
                }
            }
        });
    }
    // Some scanners write one material, and no `usemtl`.
    if let ([only], true) = (&libraries.definitions[..], materials.is_empty()) {
        materials.insert(String::new(), interpret(only, folder, &mut images, warnings));
    }
    materials
}

/// The libraries that a mesh names, and all the textures that those name, as far as they exist.
pub fn named_files(mesh: &Mesh, folder: &Folder) -> Vec<Found> {
    let Libraries { mut files, definitions, .. } = Libraries::of(mesh, folder, &mut Warnings::default());
    for definition in &definitions {
        for line in definition.lines.iter().filter(|line| line.is_map()) {
            let map = Map::parse(line.arguments());
            files.extend(map.and_then(|map| locate(folder, &definition.base, map.file(folder, &definition.base)).ok()));
        }
    }
    files
}

/// The OBJ and its library may spell a name with other case, quotes or spaces, or with a comment after it.
fn loosely(name: &[u8]) -> String {
    let name = unicode(name).to_lowercase();
    let words = name.split([' ', '\t', '_', '"']).filter(|word| !word.is_empty());
    words.take_while(|word| !word.starts_with('#')).collect::<Vec<_>>().join(" ")
}

impl Libraries {
    /// An earlier library wins over a later one, so their definitions keep that order.
    fn of(mesh: &Mesh, folder: &Folder, warnings: &mut Warnings) -> Self {
        let mut libraries = Self::default();
        let mut missing = Vec::new();
        for note in mesh.notes.iter().filter(|note| note.kind == NoteKind::Statement && note.keyword() == b"mtllib") {
            let mut words = Words(&note.text);
            words.next();
            for name in library_names(words.rest(), folder) {
                if let Err(unavailable) = libraries.add(folder, name, warnings) {
                    missing.push(format!("the material file {} {}", quoted(name), unavailable.reason()));
                }
            }
        }
        // People rename an OBJ and its library together, and leave `mtllib` as it was.
        let names_materials = mesh.labels.iter().any(|names| !names[label::MATERIAL].is_empty());
        if let Some(stem) = folder.mesh_file().and_then(Path::file_stem)
            && libraries.files.is_empty()
            && names_materials
        {
            let name = [stem.as_encoded_bytes(), b".mtl"].concat();
            if libraries.add(folder, &name, warnings).is_ok() {
                missing.iter_mut().for_each(|warning| *warning += &format!(", so {} is used", quoted(&name)));
            }
        }
        libraries.is_one_missing = !missing.is_empty();
        missing.into_iter().for_each(|warning| warnings.add(warning));
        libraries
    }

    fn add(&mut self, folder: &Folder, name: &[u8], warnings: &mut Warnings) -> Result<(), Unavailable> {
        let found = locate(folder, Path::new(""), name)?;
        if self.files.contains(&found) {
            return Ok(());
        }
        let bytes = found.read(MOST_BYTES)?;
        let text = decode(&bytes).map_err(|_| Unavailable::Missing)?;
        if found.is_outside {
            warnings.add(format!("the material file {} is taken from outside the mesh's folder", quoted(name)));
        }
        // Within one library the last definition of a name wins, as in Blender and three.js.
        self.definitions.extend(definitions(&text, found.path.parent().unwrap_or(Path::new(""))).into_iter().rev());
        self.files.push(found);
        Ok(())
    }
}

/// The text is one name, which may hold spaces, or several.
fn library_names<'a>(text: &'a [u8], folder: &Folder) -> Vec<&'a [u8]> {
    let exists = |name: &[u8]| locate(folder, Path::new(""), name) != Err(Unavailable::Missing);
    let mut names = Vec::new();
    let mut start = 0;
    let mut words = Words(text);
    while let Some(word) = words.next().filter(|word| !word.starts_with(b"#")) {
        let end = text.len() - words.0.len();
        let name = Words(&text[start..end]).rest();
        let is_last = words.clone().next().is_none_or(|next| next.starts_with(b"#"));
        if is_last || word.strip_suffix(b"\"").unwrap_or(word).to_ascii_lowercase().ends_with(b".mtl") {
            names.push(name);
            start = end;
        }
    }
    // Names without the usual extension can only be told apart by trying them.
    let split =
        |name: &'a [u8]| if !exists(name) && Words(name).all(exists) { Words(name).collect() } else { vec![name] };
    if names.len() > 1 && !names.iter().any(|name| exists(name)) && exists(text) {
        return vec![text];
    }
    names.into_iter().flat_map(split).collect()
}

fn definitions(text: &[u8], base: &Path) -> Vec<Definition> {
    let is_from_blender = Words(text).rest().starts_with(b"# Blender");
    let mut definitions: Vec<Definition> = Vec::new();
    let mut lines = Lines(text);
    while let Some(first) = lines.next() {
        let mut text = Words(with_plain_spaces(first).as_deref().unwrap_or(first)).rest().to_vec();
        // A backslash that is not a word of its own ends the path of a folder.
        while text.ends_with(b" \\") {
            text.pop();
            text.extend(Words(lines.next().unwrap_or_default()).rest());
        }
        let Some(keyword) = Words(&text).next().filter(|word| !word.starts_with(b"#")) else { continue };
        let line = Line { keyword: keyword.to_ascii_lowercase(), text };
        if line.keyword == b"newmtl" {
            let name = line.arguments().to_vec();
            definitions.push(Definition { name, lines: Vec::new(), base: base.to_owned(), is_from_blender });
        } else if let Some(definition) = definitions.last_mut() {
            definition.lines.push(line);
        }
    }
    definitions
}
