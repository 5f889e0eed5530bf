//! Writes a mesh in its own format, or converts it to another.

use std::io::Write;

use super::convert::{Model, to_obj, to_ply};
use super::gltf::Draft;
use super::{Companions, Warning, Warnings, glb, gltf, losses, obj, ply, stl};
use crate::error::Result;
use crate::folder::Folder;
use crate::mesh::{Format, Mesh};

/// The encoding in which a mesh is written, where only a format is named.
pub fn encoding_for(mesh: &Mesh, named: Format) -> Format {
    match named {
        _ if named.extension() == mesh.format.extension() => mesh.format,
        Format::Ply => ply::encoding_for(mesh),
        _ => named,
    }
}

/// Writes a mesh, and says what is lost. Its materials and textures are looked for in `folder`. Those that the
/// output needs beside it are added to `companions`, which a stream does not have.
pub fn print(
    mesh: &Mesh,
    format: Format,
    folder: &Folder,
    companions: Option<&mut dyn Companions>,
    out: &mut dyn Write,
) -> Result<Vec<Warning>> {
    let mut warnings = Warnings::default();
    let has_materials = format.extension() != "stl";
    match &mesh.scene {
        Some(scene) if matches!(format, Format::Gltf | Format::Glb) => {
            warnings.extend(gltf::outside_files(scene));
            warnings.extend(Draft::self_contained(scene, format).write(out)?);
        }
        Some(scene) => {
            warnings.extend(gltf::outside_files(scene));
            gltf::name_losses(scene, format, &mut warnings)?;
            let mut model = Model::of(scene.placed(), &mut warnings);
            if has_materials {
                model.materials = gltf::materials(scene, folder, &mut warnings);
            }
            convert(model, format, companions, out, &mut warnings)?;
        }
        None if format == Format::Gltf => {
            let (scene, lost) = gltf::from_mesh(mesh, folder)?;
            warnings.extend(lost);
            warnings.extend(Draft::self_contained(&scene, format).write(out)?);
        }
        None if format.extension() == mesh.format.extension() => {
            losses::name_losses(&Model::unchanged(mesh), format, &mut warnings);
            if let Some(companions) = companions {
                warnings.extend(companions.add_copies(mesh, folder));
            }
            match format {
                Format::Obj => obj::write(mesh, out)?,
                Format::Stl | Format::StlAscii => stl::write(mesh, format, out)?,
                _ => ply::write(mesh, format, out)?,
            }
        }
        None => {
            let mut model = Model::of(mesh, &mut warnings);
            if has_materials {
                model.load_materials(folder, &mut warnings);
            }
            convert(model, format, companions, out, &mut warnings)?;
        }
    }
    Ok(warnings.into_list())
}

fn convert(
    model: Model,
    format: Format,
    companions: Option<&mut dyn Companions>,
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
