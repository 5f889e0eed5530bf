//! What is lost when a scene becomes the one mesh that it shows.

use crate::error::{Result, quoted};
use crate::formats::Warning;
use crate::mesh::{Format, Interner};
use crate::scene::Scene;
use crate::scene::json::Json;
use crate::scene::nodes::Affine;

/// The attributes that a placed mesh has, or that placing it uses up.
const PLACED: [&[u8]; 6] = [b"POSITION", b"NORMAL", b"TEXCOORD_0", b"COLOR_0", b"JOINTS_", b"WEIGHTS_"];

pub fn when_placed(scene: &Scene, format: Format) -> Result<Vec<Warning>> {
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
    ];
    let mut lost = Interner::default();
    for (_, what) in parts.into_iter().filter(|(is_lost, _)| *is_lost) {
        lost.number(&what.to_owned());
    }
    let is_placed = |name: &[u8]| PLACED.iter().any(|own| name == *own || own.ends_with(b"_") && name.starts_with(own));
    for semantic in attributes().filter(|own| own.target.is_none() && !is_placed(&own.name)) {
        lost.number(&format!("the attribute {}", quoted(&semantic.name)));
    }
    for extension in json.list("extensionsUsed").iter().filter_map(Json::text) {
        if !matches!(&extension[..], "KHR_mesh_quantization" | "EXT_mesh_gpu_instancing") {
            lost.number(&format!("the extension {}", quoted(extension.as_bytes())));
        }
    }
    let target = format.extension().to_uppercase();
    let mut warnings: Vec<Warning> =
        lost.keys.iter().map(|what| Warning(format!("{target} cannot hold {what}"))).collect();
    scene.check_something_is_readable()?;
    if scene.first_compressed().is_some() {
        warnings.push(Warning("primitives that Draco or meshopt compress are left out".into()));
    }
    Ok(warnings)
}

fn has_extras(json: &Json) -> bool {
    json.get("extras").is_some() || json.members().iter().map(|(_, value)| value).chain(json.items()).any(has_extras)
}
