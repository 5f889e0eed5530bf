//! Codes a few megabytes of meshes and scenes: together where they are alike, and where that is smaller.

use rayon::prelude::*;

use super::plan::plain_jobs;
use super::sets::sets;
use super::{Asset, Group, Item, Output, Place, run_all, streams};
use crate::encode::advice;
use crate::encode::general::may_beat;
use crate::encode::identical::is_unspellable;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::formats::{self, Warning, gltf, is_stray};
use crate::mesh::Mesh;
use crate::options::Options;

/// An asset that has been read as a mesh or a scene.
struct Loaded<'a> {
    asset: &'a Asset,
    mesh: Mesh,
}

pub(super) fn encode(assets: &[&Asset], items: &[Item], options: &Options) -> Result<Output> {
    let meshes: Vec<Result<Mesh>> = assets.par_iter().map(|asset| read(asset, items, options)).collect();
    let mut output = Output::default();
    let mut loaded = Vec::new();
    let mut refused = Vec::new();
    for (&asset, mesh) in assets.iter().zip(meshes) {
        match mesh {
            // Any text passes for an OBJ without vertices.
            Ok(mesh) if mesh.is_blank() => refused.push(asset),
            Ok(mesh) => loaded.push(Loaded { asset, mesh }),
            Err(error) => {
                output.warnings.extend(as_warning(error, &items[asset.item])?);
                refused.push(asset);
            }
        }
    }
    for Loaded { asset, mesh } in &loaded {
        let name = items[asset.item].entry.name();
        let named = |warning: Warning| Warning(Error::invalid(warning.0).in_file(name).to_string());
        output.warnings.extend(advice::on_far_vertices(mesh, options).map(named));
    }
    let sets = sets(&Vec::from_iter(loaded.iter().map(|own| &own.mesh)), options);
    let encode_set = |set: &Vec<usize>| {
        let mut output = smallest(&Vec::from_iter(set.iter().map(|&own| &loaded[own])), items, options)?;
        output.advice = advice::on_little_gain(&loaded[set[0]].mesh, &output.outcome(), output.bytes(), options);
        Ok(output)
    };
    output.append(Output::of_all(sets.par_iter().map(encode_set).collect())?);
    output.append(run_all(&plain_jobs(&refused, items), items, options)?);
    Ok(output)
}

fn read(asset: &Asset, items: &[Item], options: &Options) -> Result<Mesh> {
    let bytes = items[asset.item].read_all()?;
    if !gltf::is_gltf(&bytes) {
        return formats::parse(&bytes, asset.format, options);
    }
    // The scene's own error would hide that a file could not be read, which must end the work.
    let files = asset.buffers.iter().map(|(path, item)| Ok((path, items[*item].read_all()?)));
    let mut files = files.collect::<Result<Vec<_>>>()?.into_iter();
    let mut fetch = |wanted: &str| match files.next() {
        Some((path, bytes)) if path == wanted => Ok(bytes),
        _ => Err(Error::malformed(format!("the buffer {} is not in the archive", quoted(wanted.as_bytes())))),
    };
    Ok(gltf::read(&bytes, &mut fetch, options)?.into_mesh())
}

/// A file that cannot be packed as a mesh can still be stored, unless the error is one that ends all work.
fn as_warning(error: Error, item: &Item) -> Result<Option<Warning>> {
    if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Io) {
        return Err(error);
    }
    let name = item.entry.name();
    Ok((!is_stray(name.as_ref(), &error)).then(|| Warning(format!("{}; it is stored as it is", error.in_file(&name)))))
}

/// One group for the whole set, unless a group for each mesh takes fewer bytes.
fn smallest(set: &[&Loaded], items: &[Item], options: &Options) -> Result<Output> {
    let each_alone = || Output::of_all(set.par_iter().map(|own| alone(own, items, options)).collect());
    if set.len() == 1 {
        return each_alone();
    }
    let (together, apart) = rayon::join(|| group(set, items, options), each_alone);
    let apart = apart?;
    match together {
        Ok(mut together) if together.stream.bytes.len() <= apart.bytes() => {
            // Vertices of different files have not merged by falling together.
            together.outcome.merged_vertices = apart.outcome().merged_vertices;
            Ok(together.into())
        }
        Ok(_) => Ok(apart),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        // A file that cannot be spelled need not keep the others apart.
        Err(error) if options.identical && is_unspellable(&error) => {
            let (first, second) = set.split_at(set.len() / 2);
            Output::of_all(vec![smallest(first, items, options), smallest(second, items, options)])
        }
        // Together they may pass a limit that each keeps. Sharing may cost bytes, but never correctness.
        Err(error) => {
            debug_assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            Ok(apart)
        }
    }
}

/// A group for one mesh, unless its files take fewer bytes as they are.
fn alone(own: &Loaded, items: &[Item], options: &Options) -> Result<Output> {
    let as_it_is = || run_all(&plain_jobs(&[own.asset], items), items, options);
    let packed = match group(&[own], items, options) {
        Ok(group) => Output::from(group),
        Err(error) if options.identical && is_unspellable(&error) => return as_it_is(),
        Err(error) => {
            let warning = as_warning(error, &items[own.asset.item])?;
            let mut output = as_it_is()?;
            output.warnings.extend(warning);
            return Ok(output);
        }
    };
    let files = || own.asset.items().map(|item| items[item].read_all()).collect::<Result<Vec<_>>>();
    if !options.admits_original(&own.mesh) || !may_beat(&files()?.concat(), packed.bytes())? {
        return Ok(packed);
    }
    let plain = as_it_is()?;
    Ok(if plain.bytes() < packed.bytes() { plain } else { packed })
}

fn group(set: &[&Loaded], items: &[Item], options: &Options) -> Result<Group> {
    let meshes: Vec<&Mesh> = set.iter().map(|own| &own.mesh).collect();
    let (stream, outcome) = if options.identical {
        let files = set.iter().map(|own| items[own.asset.item].read_all()).collect::<Result<Vec<_>>>()?;
        streams::of_files(&meshes, &files, options)?
    } else {
        streams::of_meshes(&meshes, options)?
    };
    let mut items = Vec::new();
    for (member, Loaded { asset, mesh }) in set.iter().enumerate() {
        items.push((asset.item, Place::Member(member)));
        let files = mesh.scene.iter().flat_map(|scene| gltf::Draft::new(scene, scene.format()).buffer_files());
        for (file, &(_, item)) in files.zip(&asset.buffers) {
            items.push((item, Place::Buffer { scene: asset.item, buffer: file.buffer }));
        }
    }
    Ok(Group { stream, items, outcome })
}
