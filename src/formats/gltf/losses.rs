//! What is lost when a scene becomes the one mesh that it shows.

use super::materials::CONVERTED;
use crate::error::{Error, Result, quoted};
use crate::formats::Warnings;
use crate::mesh::Format;
use crate::scene::Scene;
use crate::scene::json::Json;
use crate::scene::nodes::Affine;

/// The attributes that a placed mesh has, or that placing it uses up.
const PLACED: [&[u8]; 6] = [b"POSITION", b"NORMAL", b"TEXCOORD_0", b"COLOR_0", b"JOINTS_", b"WEIGHTS_"];

/// The extensions that placing uses up.
const APPLIED: [&str; 2] = ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing"];

/// Fails if nothing would be left.
pub fn name_losses(scene: &Scene, format: Format, warnings: &mut Warnings) -> Result<()> {
    scene.check_something_is_readable()?;
    if scene.placed().positions.is_empty() {
        return Err(Error::invalid("the output would be empty, because the scene shows no mesh"));
    }
    let json = &scene.document.json;
    let outline = &scene.outline;
    let attributes = || outline.primitives.iter().flat_map(|primitive| &primitive.attributes);
    let mut is_shown = vec![false; outline.meshes.len()];
    scene.placements().iter().for_each(|placement| is_shown[placement.mesh] = true);
    let is_nested = outline.tree.nodes.iter().any(|node| node.parent.is_some() || node.local != Affine::IDENTITY);
    let parts = [
        (is_nested, "nodes (their transforms are applied)"),
        (is_shown.contains(&false), "meshes that the default scene does not show"),
        (!json.list("animations").is_empty(), "animations"),
        (!json.list("skins").is_empty(), "skins (their meshes are posed as the joints stand)"),
        (attributes().any(|own| own.target.is_some()), "morph targets (their default weights are applied)"),
        (!json.list("cameras").is_empty(), "cameras"),
        (has_extras(json), "`extras`"),
        (json.at(&["asset", "copyright"]).is_some(), "the copyright notice"),
        (!scene.document.other_chunks.is_empty(), "the further chunks of a GLB"),
    ];
    let target = format.extension().to_ascii_uppercase();
    let mut lose = |what: &str| warnings.add(format!("{target} cannot hold {what}"));
    parts.into_iter().filter(|(is_lost, _)| *is_lost).for_each(|(_, what)| lose(what));
    let is_placed = |name: &[u8]| PLACED.iter().any(|own| name == *own || own.ends_with(b"_") && name.starts_with(own));
    for semantic in attributes().filter(|own| own.target.is_none() && !is_placed(&own.name)) {
        lose(&format!("the attribute {}", quoted(&semantic.name)));
    }
    for extension in json.list("extensionsUsed").iter().filter_map(Json::text) {
        if !APPLIED.iter().chain(&CONVERTED).any(|known| *known == extension) {
            lose(&format!("the extension {}", quoted(extension.as_bytes())));
        }
    }
    if scene.first_compressed().is_some() {
        warnings.add("primitives that Draco or meshopt compress are left out");
    }
    Ok(())
}

fn has_extras(json: &Json) -> bool {
    json.get("extras").is_some() || json.members().iter().map(|(_, value)| value).chain(json.items()).any(has_extras)
}
