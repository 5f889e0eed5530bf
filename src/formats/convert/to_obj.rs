//! Says in OBJ's terms how a model from another format looks.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Model, label_number, set_materials, to_byte, unused_name};
use crate::error::unicode;
use crate::formats::companions::Companions;
use crate::formats::material::{Material, Materials};
use crate::formats::{Warnings, mtl};
use crate::mesh::{CellKind, Column, Mesh, Note, NoteKind, Rgba, Scalar, UNCOLOURED, label};

/// Vertex colours go after the positions. Face colours and textures need a material library, and so companions.
pub fn to_obj<'a>(
    mut model: Model<'a>,
    companions: Option<&mut dyn Companions>,
    warnings: &mut Warnings,
) -> Cow<'a, Mesh> {
    let face_colours = model.face_colours.take().filter(|colours| colours.iter().any(|&colour| colour != UNCOLOURED));
    if face_colours.is_some() || !model.materials.is_empty() {
        match companions {
            Some(companions) => add_library(&mut model, face_colours, companions, warnings),
            None => warnings
                .add("face colours, materials and textures need a file beside the OBJ, which a stream cannot have"),
        }
    }
    let Model { mut mesh, vertex_colours, .. } = model;
    if vertex_colours.is_some() || !mesh.vertex_columns.is_empty() {
        mesh.to_mut().vertex_columns =
            vertex_colours.map(|colours| colour_columns(&colours, warnings)).unwrap_or_default();
    }
    mesh
}

fn colour_columns(colours: &[Rgba], warnings: &mut Warnings) -> Vec<Column> {
    if colours.iter().any(|colour| colour[3] != 1.0) {
        warnings.add("OBJ cannot hold the `alpha` of vertex colours");
    }
    let column = |(channel, name): (usize, &str)| {
        Column::scalars(name.as_bytes(), Scalar::F32, colours.iter().map(|colour| colour[channel].into()).collect())
    };
    ["red", "green", "blue"].into_iter().enumerate().map(column).collect()
}

fn add_library(
    model: &mut Model,
    face_colours: Option<Vec<Rgba>>,
    companions: &mut dyn Companions,
    warnings: &mut Warnings,
) {
    // `usemtl` cannot be undone in every program, so cells without a material get a plain one.
    let colours = face_colours.unwrap_or_default();
    let mut cell_colours = vec![[u8::MAX; 4]; model.mesh.cells.len()];
    for (face, colour) in model.mesh.cells.of_kind(CellKind::Face).zip(colours) {
        cell_colours[face] = colour.map(to_byte);
    }
    let by_label = model.materials_by_label();
    let mut materials = Materials::new();
    let mut by_look = FxHashMap::default();
    let mut names = FxHashMap::default();
    for cell in model.mesh.cells.ids() {
        let number = label_number(&model.mesh, cell);
        let colour = cell_colours[cell];
        names.entry((number, colour)).or_insert_with(|| {
            let own_name = unicode(&model.mesh.label(cell)[label::MATERIAL]);
            let add = |(own_name, _): &(String, _)| add_tinted(&mut materials, own_name, by_label[number], colour);
            by_look.entry((own_name, colour)).or_insert_with_key(add).clone()
        });
    }
    let numbers: Vec<usize> = model.mesh.cells.ids().map(|cell| label_number(&model.mesh, cell)).collect();
    let mesh = model.mesh.to_mut();
    set_materials(mesh, |cell| &names[&(numbers[cell], cell_colours[cell])]);
    let library = mtl::write(&materials, companions, warnings);
    let file = companions.add_own("mtl", library);
    // The new library takes the place of any that a built mesh names.
    mesh.notes.retain(|note| note.kind != NoteKind::Statement || note.keyword() != b"mtllib");
    mesh.notes.push(Note::new(NoteKind::Statement, format!("mtllib {file}").as_bytes()));
}

/// Adds a material with a face's colour in it, and returns its name.
fn add_tinted(materials: &mut Materials, name: &str, material: Option<&Material>, colour: [u8; 4]) -> String {
    let mut material = material.cloned().unwrap_or_default();
    let [red, green, blue, opacity] = colour.map(|byte| f64::from(byte) / 255.0);
    for (own, tint) in material.colour.iter_mut().zip([red, green, blue]) {
        *own *= tint;
    }
    material.opacity *= opacity;
    let digits = u32::from_be_bytes(colour);
    let wanted = match (name, colour) {
        (_, [u8::MAX, u8::MAX, u8::MAX, u8::MAX]) => name.to_owned(),
        ("", _) => format!("colour_{digits:08x}"),
        _ => format!("{name}_{digits:08x}"),
    };
    let name = unused_name(materials, &wanted);
    materials.insert(name.clone(), material);
    name
}
