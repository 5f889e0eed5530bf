//! Says in PLY's terms how a model from another format looks, with the types that every reader accepts.

use std::borrow::Cow;
use std::rc::Rc;

use super::{Model, TEXTURE_FILE, TEXTURE_NUMBER, label_number, to_byte};
use crate::error::unicode;
use crate::formats::Warnings;
use crate::formats::companions::Companions;
use crate::formats::material::{Image, Material, Slot, Texture};
use crate::geometry::Vec3;
use crate::mesh::{
    Attribute, CellKind, Column, Mesh, NONE, Note, NoteKind, Rgba, Role, Scalar, UNCOLOURED, from_linear,
};

/// Whether floats would visibly distort the mesh, as they do to one in map coordinates.
pub fn needs_doubles(mesh: &Mesh) -> bool {
    const VISIBLE_SHARE_OF_DIAGONAL: f64 = 1e-5;
    let diagonal = mesh.bounding_box().diagonal();
    let is_distorted = |x: f64| (f64::from(x as f32) - x).abs() > VISIBLE_SHARE_OF_DIAGONAL * diagonal;
    diagonal > 0.0 && mesh.positions.iter().flat_map(|position| position.0).any(is_distorted)
}

/// Whether any face is no triangle.
pub fn has_polygons(mesh: &Mesh) -> bool {
    mesh.cells.of_kind(CellKind::Face).any(|face| mesh.cells.get(face).len() != 3)
}

/// Materials become the colours and the textures of faces, which is all that PLY has of them.
pub fn to_ply<'a>(model: Model<'a>, companions: Option<&mut dyn Companions>, warnings: &mut Warnings) -> Cow<'a, Mesh> {
    let by_label = model.materials_by_label();
    let of_faces: Vec<Option<&Material>> = if model.materials.is_empty() {
        Vec::new()
    } else {
        model.mesh.cells.of_kind(CellKind::Face).map(|face| by_label[label_number(&model.mesh, face)]).collect()
    };
    let from_materials: Vec<Rgba> =
        of_faces.iter().map(|material| material.map_or(UNCOLOURED, screen_colour)).collect();
    let is_coloured = from_materials.iter().any(|&colour| colour != UNCOLOURED);
    let face_colours = model.face_colours.as_deref().or(is_coloured.then_some(&from_materials[..]));
    let textures: Vec<Option<&Texture>> =
        of_faces.iter().map(|&material| material?.textures.get(&Slot::Colour)).collect();

    let mut vertex_columns =
        model.vertex_colours.as_deref().map(|colours| colour_columns(colours, warnings)).unwrap_or_default();
    let mut face_columns = face_colours.map(|colours| colour_columns(colours, warnings)).unwrap_or_default();
    let mut notes = Vec::new();
    let mut moved_uvs = None;
    if model.mesh.uvs().is_some() && textures.iter().any(Option::is_some) {
        let numbers = name_textures(&textures, companions, &mut notes, warnings);
        if numbers.is_some() && has_polygons(&model.mesh) {
            warnings.add("polygons are triangulated: MeshLab reads a texture for each face only on triangles");
        }
        face_columns.extend(numbers);
        moved_uvs = placed_uvs(&model.mesh, &textures);
    }
    name_lost_textures(&model, warnings);

    let mut mesh = model.mesh;
    // trimesh refuses a header that is not UTF-8.
    if mesh.notes.iter().any(|note| str::from_utf8(&note.text).is_err()) {
        mesh.to_mut().notes.iter_mut().for_each(|note| note.text = unicode(&note.text).into_bytes());
    }
    // MeshLab refuses a list on a vertex.
    let has_lists = mesh.vertex_columns.iter().any(|column| column.starts.is_some());
    if has_lists || !(vertex_columns.is_empty() && face_columns.is_empty() && notes.is_empty()) {
        let mesh = mesh.to_mut();
        mesh.vertex_columns
            .retain(|column| column.starts.is_none() && vertex_columns.iter().all(|new| new.name != column.name));
        mesh.vertex_columns.append(&mut vertex_columns);
        mesh.cell_columns[0].append(&mut face_columns);
        // Textures are numbered by their order, so no old comment may come before them.
        mesh.notes.splice(..0, notes);
        if moved_uvs.is_some() {
            mesh.attributes.set(Role::FIRST_UV, moved_uvs);
        }
    }
    mesh
}

fn screen_colour(material: &Material) -> Rgba {
    let [red, green, blue] = material.colour.map(|x| if material.is_linear { from_linear(x as f32) } else { x as f32 });
    [red, green, blue, material.opacity as f32]
}

fn colour_columns(colours: &[Rgba], warnings: &mut Warnings) -> Vec<Column> {
    // Text with three decimals or more gives each byte back this nearly.
    const ROUNDING_OF_TEXT: f32 = 0.13;
    let is_byte = |&value: &f32| (f32::from(to_byte(value)) - 255.0 * value).abs() <= ROUNDING_OF_TEXT;
    if !colours.as_flattened().iter().all(is_byte) {
        warnings.add("PLY cannot hold colours beyond 8 bits (they are rounded)");
    }
    let channels = if colours.iter().all(|colour| colour[3] == 1.0) { 3 } else { 4 };
    let column = |(channel, name): (usize, &str)| {
        Column::scalars(
            name.as_bytes(),
            Scalar::U8,
            colours.iter().map(|colour| to_byte(colour[channel]).into()).collect(),
        )
    };
    ["red", "green", "blue", "alpha"].into_iter().take(channels).enumerate().map(column).collect()
}

/// Adds a comment for each image. Returns which one each face has, unless all have the only one.
fn name_textures(
    textures: &[Option<&Texture>],
    mut companions: Option<&mut dyn Companions>,
    notes: &mut Vec<Note>,
    warnings: &mut Warnings,
) -> Option<Column> {
    const UNTEXTURED: f64 = -1.0;
    let mut known = rustc_hash::FxHashMap::default();
    let mut numbers = Vec::with_capacity(textures.len());
    for texture in textures {
        let Some(Texture { image, .. }) = texture else {
            numbers.push(UNTEXTURED);
            continue;
        };
        let number = known.entry(Rc::as_ptr(image)).or_insert_with(|| {
            let Some(file) = file_for(image, companions.as_deref_mut(), warnings) else { return UNTEXTURED };
            notes.push(Note::new(NoteKind::Comment, &[TEXTURE_FILE, &file].join(&b' ')));
            (notes.len() - 1) as f64
        });
        numbers.push(*number);
    }
    let is_needed = !notes.is_empty() && numbers.iter().any(|&number| number != 0.0);
    is_needed.then(|| Column::scalars(TEXTURE_NUMBER, Scalar::I32, numbers))
}

fn file_for(image: &Image, companions: Option<&mut (dyn Companions + '_)>, warnings: &mut Warnings) -> Option<Vec<u8>> {
    if let Some(companions) = companions {
        return companions.add_image(image, warnings);
    }
    if image.bytes.is_some() {
        warnings.add(format!("{} needs a file beside the PLY, which a stream cannot have", image.mention()));
    }
    Some(image.name.clone())
}

/// The UVs with each face's texture transform applied, if any has one.
fn placed_uvs(mesh: &Mesh, textures: &[Option<&Texture>]) -> Option<Attribute> {
    let uvs = mesh.uvs().filter(|_| textures.iter().flatten().any(|texture| texture.placement.moves_uvs()))?;
    let mut values = Vec::new();
    let mut corners = vec![NONE; mesh.cells.corner_count()];
    for (face, texture) in mesh.cells.of_kind(CellKind::Face).zip(textures) {
        let placement = texture.map(|texture| texture.placement).unwrap_or_default();
        for corner in mesh.cells.corners(face) {
            let Some(uv) = uvs.at(corner, mesh.cells.at(corner)) else { continue };
            let [u, v] = [0, 1].map(|axis| uv[axis] * placement.scale[axis] + placement.offset[axis]);
            corners[corner] = values.len() as u32;
            values.push(Vec3([u, v, 0.0]));
        }
    }
    Some(Attribute { values, width: 2, scalar: Scalar::F64, corners: Some(corners) })
}

fn name_lost_textures(model: &Model, warnings: &mut Warnings) {
    for (&slot, texture) in model.materials.values().flat_map(|material| &material.textures) {
        let mention = texture.image.mention();
        match slot {
            Slot::Colour if model.mesh.uvs().is_none() => {
                warnings.add(format!("{mention} is left out: the mesh has no UVs"))
            }
            Slot::Colour if texture.placement.is_clamped => {
                warnings.add(format!("PLY cannot hold the clamping of {mention}"))
            }
            Slot::Colour => {}
            _ => warnings.add(format!("PLY holds only colour maps, and not {mention} as a map of {}", slot.noun())),
        }
    }
}
