//! Carries colours, materials and textures from one format to another.
//!
//! Each format has its own ways to say them. A conversion first lifts them off the mesh into a [`Model`], and then
//! puts them back in the target's terms. Whatever stays on the mesh and does not fit the target is a loss.

mod to_obj;
mod to_ply;

use std::borrow::Cow;
use std::path::Path;

pub use to_obj::to_obj;
pub use to_ply::{has_polygons, needs_doubles, to_ply};

use super::material::{Images, Material, Materials, Slot, Texture, locate};
use super::text::Words;
use super::{Warnings, gltf, mtl};
use crate::error::unicode;
use crate::folder::{Folder, Found};
use crate::mesh::{CORNER_UV_NAME, CellId, CellKind, Colours, Column, Interner, Label, Mesh, Note, Rgba, Role, label};

/// The comment with which a PLY names a texture, and the face property that says which one a face has.
const TEXTURE_FILE: &[u8] = b"TextureFile";
pub const TEXTURE_NUMBER: &[u8] = b"texnumber";

/// A mesh, and apart from it, how it looks.
pub struct Model<'a> {
    pub mesh: Cow<'a, Mesh>,
    pub vertex_colours: Option<Vec<Rgba>>,
    pub face_colours: Option<Vec<Rgba>>,
    /// For the material names of the mesh's labels.
    pub materials: Materials,
}

impl<'a> Model<'a> {
    /// A mesh that stays in its own format, and so needs nothing lifted off.
    pub fn unchanged(mesh: &'a Mesh) -> Self {
        Self { mesh: Cow::Borrowed(mesh), vertex_colours: None, face_colours: None, materials: Materials::new() }
    }

    /// Lifts off the colours, and settles which UVs count.
    pub fn of(mesh: &'a Mesh, warnings: &mut Warnings) -> Self {
        let mut model = Self::unchanged(mesh);
        if let Some(Colours { values, sources }) = mesh.vertex_colours() {
            let own = model.mesh.to_mut();
            own.vertex_columns.retain(|column| !sources.contains(&column.name));
            own.notes.retain(|note| note.polypaint().is_none());
            model.vertex_colours = Some(values);
        }
        if mesh.notes.iter().filter_map(Note::polypaint).flatten().any(|[mask, ..]| mask != u8::MAX) {
            warnings.add("the mask of the polypaint is not converted");
        }
        if let Some(Colours { values, sources }) = mesh.face_colours() {
            model.mesh.to_mut().cell_columns[0].retain(|column| !sources.contains(&column.name));
            model.face_colours = Some(values);
        }
        if let Some(uvs) = mesh.overriding_uvs() {
            let mut corners = mesh.cells.all_corners().map(|corner| (corner, mesh.cells.at(corner)));
            if corners
                .any(|(corner, vertex)| mesh.uvs().and_then(|own| own.at(corner, vertex)) != uvs.at(corner, vertex))
            {
                warnings.add("the UVs of the vertices give way to those of the corners");
            }
            let own = model.mesh.to_mut();
            own.attributes.set(Role::FIRST_UV, Some(uvs));
            own.cell_columns[0].retain(|column| column.name != CORNER_UV_NAME);
        }
        model
    }

    /// Reads the materials that an OBJ names, or makes one for each texture of a PLY.
    pub fn load_materials(&mut self, folder: &Folder, warnings: &mut Warnings) {
        self.materials = mtl::materials_of(&self.mesh, folder, warnings);
        if self.materials.is_empty() {
            self.load_textures(folder, warnings);
        }
    }

    fn load_textures(&mut self, folder: &Folder, warnings: &mut Warnings) {
        let mut images = Images::new(folder);
        let mut names = Vec::new();
        for file in self.mesh.notes.iter().filter_map(texture_file) {
            let image = images.open(Path::new(""), file, warnings);
            let name = unused_name(&self.materials, &image.stem());
            let textures = [(Slot::Colour, Texture::plain(image))].into();
            self.materials.insert(name.clone(), Material { textures, ..Material::default() });
            names.push(name);
        }
        if names.is_empty() {
            return;
        }
        let mesh = self.mesh.to_mut();
        mesh.notes.retain(|note| texture_file(note).is_none());
        let is_numbers = |column: &Column| column.name == TEXTURE_NUMBER && column.starts.is_none();
        let numbers = mesh.cell_columns[0].iter().position(is_numbers).map(|at| mesh.cell_columns[0].remove(at));
        let mut chosen = vec![""; mesh.cells.len()];
        let mut is_used = vec![false; names.len()];
        for (row, face) in mesh.cells.of_kind(CellKind::Face).enumerate() {
            // MeshLab numbers a face without a texture -1.
            let number = numbers.as_ref().map_or(0.0, |numbers| numbers.values[row]);
            if (0.0..names.len() as f64).contains(&number) {
                chosen[face] = &names[number as usize];
                is_used[number as usize] = true;
            }
        }
        set_materials(mesh, |cell| chosen[cell]);
        for (name, _) in names.iter().zip(is_used).filter(|(_, is_used)| !is_used) {
            for texture in self.materials.remove(name).iter().flat_map(|material| material.textures.values()) {
                warnings.add(format!("{} is left out: no face has it", texture.image.mention()));
            }
        }
    }

    /// The material of each label, and last that of a mesh without labels.
    fn materials_by_label(&self) -> Vec<Option<&Material>> {
        let names = self.mesh.labels.iter().map(|names| unicode(&names[label::MATERIAL]));
        names.chain([String::new()]).map(|name| self.materials.get(&name)).collect()
    }
}

/// Where a cell's material is in [`Model::materials_by_label`].
fn label_number(mesh: &Mesh, cell: CellId) -> usize {
    if mesh.has_labels() { mesh.cell_labels[cell] as usize } else { mesh.labels.len() }
}

/// The texture that a comment of a PLY names.
pub fn texture_file(note: &Note) -> Option<&[u8]> {
    let mut words = Words(&note.text);
    let names_texture = note.kind.is_prose() && words.next()?.eq_ignore_ascii_case(TEXTURE_FILE);
    Some(words.rest()).filter(|name| names_texture && !name.is_empty())
}

/// The material files and textures that a mesh names, as far as they exist, each once.
pub fn material_files(mesh: &Mesh, folder: &Folder) -> Vec<Found> {
    let mut files = mtl::named_files(mesh, folder);
    let find = |name: &[u8]| locate(folder, Path::new(""), name).ok();
    files.extend(mesh.notes.iter().filter_map(texture_file).filter_map(find));
    let of_scene = mesh.scene.iter().flat_map(|scene| gltf::image_paths(scene));
    files.extend(of_scene.filter_map(|path| find(path.as_bytes())));
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| seen.insert(file.path.clone()));
    files
}

/// A name like `wanted` that no material has yet, and that every reader of MTL takes for one word.
pub fn unused_name(materials: &Materials, wanted: &str) -> String {
    let word = wanted.trim().replace(|c: char| c.is_whitespace() || c.is_control() || "#\\".contains(c), "_");
    let word = if word.is_empty() { "material".to_owned() } else { word };
    let numbered = (materials.len() + 1..).map(|number| format!("{word}_{number}"));
    std::iter::once(word.clone()).chain(numbered).find(|name| !materials.contains_key(name)).unwrap_or_default()
}

/// Gives each cell the material of this name.
fn set_materials<'a>(mesh: &mut Mesh, name_of: impl Fn(CellId) -> &'a str) {
    let mut pairs = Interner::default();
    let mut cell_labels = Vec::with_capacity(mesh.cells.len());
    for cell in mesh.cells.ids() {
        let old = mesh.has_labels().then(|| mesh.cell_labels[cell]);
        cell_labels.push(pairs.number(&(old, name_of(cell))));
    }
    let relabel = |(old, name): &(Option<u32>, &str)| {
        let mut names = old.map_or_else(Label::default, |old| mesh.labels[old as usize].clone());
        names[label::MATERIAL] = name.as_bytes().to_vec();
        names
    };
    mesh.labels = pairs.keys.iter().map(relabel).collect();
    mesh.cell_labels = cell_labels;
    mesh.headings.clear();
}

/// A channel of a colour as a byte.
fn to_byte(value: f32) -> u8 {
    (255.0 * value).round() as u8
}
