//! The verbs of both modules.

use meshcog::{Archive, Batch, Format, Mesh, Options, Verb};
use serde_json::{Value, json};

use crate::reply::{Failure, Reply, Result};
use crate::request::Request;

/// `mesh` is set by `open`, and used by the verbs after it.
pub fn answer(request: &Request, mesh: &mut Mesh) -> Result<Reply> {
    let cog = request.bytes("input");
    let options = request.options(Verb::Unpack)?;
    match request.text("verb") {
        "header" => Ok(Reply::new(meshcog::header_json(cog, &options)?)),
        "info" => Ok(Reply::new(meshcog::info_json(cog, &options)?)),
        "original" => Ok(Reply::default().with_bytes(original(request, &options)?)),
        "open" => {
            *mesh = open(request, &options)?;
            Ok(Reply::default())
        }
        "give files" => give_files(request, mesh),
        "write" => write(request, mesh),
        "triangles" => Ok(triangles(mesh)),
        _ => Err(Failure::Usage("the WebAssembly module is not the one that this call needs")),
    }
}

/// The archive and the name of the entry, if one is asked for.
fn entry<'a>(request: &Request<'a>, options: &Options) -> Result<Option<(Archive<'a>, &'a [u8])>> {
    let cog = request.bytes("input");
    match request.get("entry") {
        Some(name) => Ok(Some((Archive::new(cog, options)?, name))),
        None if meshcog::is_archive(cog) => Err(Failure::Usage("this is an archive: choose a file with `entry`")),
        None => Ok(None),
    }
}

fn original(request: &Request, options: &Options) -> Result<Vec<u8>> {
    if let Some((archive, name)) = entry(request, options)? {
        return Ok(archive.file(name, options)?);
    }
    let cog = request.bytes("input");
    // A scene with buffer files would be incomplete as one file, so it is written with them inside.
    if let Some(original) = meshcog::original(cog, options)?.filter(|original| original.buffers().len() == 0) {
        return Ok(original.into_bytes());
    }
    let mesh = meshcog::unpack(cog, options)?;
    let mut bytes = Vec::new();
    meshcog::write_to(&mesh, mesh.format(), &mut bytes)?;
    Ok(bytes)
}

pub fn open(request: &Request, options: &Options) -> Result<Mesh> {
    Ok(match entry(request, options)? {
        Some((archive, name)) if request.get("format").is_some() => archive.mesh_with_files(name, options)?,
        Some((archive, name)) => archive.mesh(name, options)?,
        None => meshcog::unpack(request.bytes("input"), options)?,
    })
}

/// Reports which further files the conversion would use.
fn give_files(request: &Request, mesh: &mut Mesh) -> Result<Reply> {
    *mesh = std::mem::take(mesh).with_files(request.text("name"), request.files());
    let is_gltf = |format| matches!(format, Format::Glb | Format::Gltf);
    let format = request.format(mesh)?;
    let keeps_references = format == mesh.format() || is_gltf(format) && is_gltf(mesh.format());
    let missing = if keeps_references { Vec::new() } else { mesh.missing_files() };
    Ok(Reply::new(missing.iter().map(|path| path.to_string_lossy()).collect()))
}

fn write(request: &Request, mesh: &Mesh) -> Result<Reply> {
    let mut bytes = Vec::new();
    let warnings = meshcog::write_to(mesh, request.format(mesh)?, &mut bytes)?;
    Ok(Reply::new(warnings.iter().map(ToString::to_string).collect()).with_bytes(bytes))
}

fn triangles(mesh: &Mesh) -> Reply {
    let buffers = mesh.triangle_buffers();
    let batch_json = |Batch { name, material, indices, .. }: &Batch| json!({"name": name, "material": material, "start": indices.start, "count": indices.len()});
    Reply::new(buffers.batches.iter().map(batch_json).collect::<Value>())
        .with_array(&buffers.positions)
        .with_array(&buffers.normals)
        .with_array(&buffers.uvs)
        .with_array(&buffers.colours)
        .with_array(&buffers.indices)
}
