//! Writes a mesh in its own format, or converts it to another.

use std::io::Write;

use super::convert::{Model, material_files, to_obj, to_ply};
use super::{Companions, Warning, Warnings, glb, gltf, losses, obj, ply, stl};
use crate::error::Result;
use crate::folder::Folder;
use crate::mesh::{Format, Mesh};

/// Writes a mesh, and says what is lost. Its materials and textures are looked for in `folder`. Those that the
/// output needs beside it are added to `companions`, which a stream does not have.
pub fn print(
    mesh: &Mesh,
    format: Format,
    folder: &Folder,
    companions: Option<&mut Companions>,
    out: &mut dyn Write,
) -> Result<Vec<Warning>> {
    if let Some(scene) = &mesh.scene {
        return Ok([gltf::outside_files(scene), gltf::print(scene, format, folder, out)?].concat());
    }
    if format == Format::Gltf {
        let (scene, warnings) = gltf::from_mesh(mesh, folder)?;
        return Ok([warnings, gltf::print(&scene, format, folder, out)?].concat());
    }
    let mut warnings = Warnings::default();
    if format.extension() == mesh.format.extension() {
        losses::name_losses(&Model::unchanged(mesh), format, &mut warnings);
        // Unpacking gives back the one file that was packed.
        if let Some(companions) = companions.filter(|_| folder.mesh_file().is_some()) {
            companions.add_copies(folder, &material_files(mesh, folder), &mut warnings);
        }
        match format {
            Format::Obj => obj::write(mesh, out)?,
            Format::Stl | Format::StlAscii => stl::write(mesh, format, out)?,
            _ => ply::write(mesh, format, out)?,
        }
    } else {
        let mut model = Model::of(mesh, &mut warnings);
        if format.extension() != "stl" {
            model.load_materials(folder, &mut warnings);
        }
        convert(model, format, companions, out, &mut warnings)?;
    }
    Ok(warnings.into_list())
}

fn convert(
    model: Model,
    format: Format,
    companions: Option<&mut Companions>,
    out: &mut dyn Write,
    warnings: &mut Warnings,
) -> Result<()> {
    losses::check_not_empty(&model.mesh, format)?;
    losses::name_losses(&model, format, warnings);
    match format {
        Format::Obj => obj::write(&to_obj(model, companions, warnings), out),
        Format::Ply | Format::PlyAscii | Format::PlyBigEndian => {
            ply::write(&to_ply(model, companions, warnings), format, out)
        }
        Format::Stl | Format::StlAscii => stl::write(&model.mesh, format, out),
        Format::Glb | Format::Gltf => glb::build(&model, warnings).write(out),
    }
}
