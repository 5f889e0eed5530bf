//! What one MTL definition means, exporters' quirks included.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::library::Definition;
use super::map::Map;
use super::stated::Stated;
use super::{LARGEST_EXPONENT, USUAL_SPECULAR};
use crate::error::quoted;
use crate::folder::Folder;
use crate::formats::Warnings;
use crate::formats::material::{Images, Material, Slot, Texture};

pub fn interpret(definition: &Definition, folder: &Folder, images: &mut Images, warnings: &mut Warnings) -> Material {
    let stated = Stated::of(definition, warnings);
    let mut material = weigh(&stated, textures(definition, folder, images, warnings));
    // No one exports an invisible material on purpose, but several programs write `Tr 1` or `d 0` for an opaque one.
    if material.opacity == 0.0 {
        material.opacity = 1.0;
        warnings.add(format!("the material {} would be invisible, and is taken as opaque", quoted(&definition.name)));
    }
    material
}

/// Settles what counts where statements and maps overlap.
fn weigh(stated: &Stated, textures: BTreeMap<Slot, Texture>) -> Material {
    let usual = Material::default();
    let has = |slot| textures.get(&slot).is_some_and(|texture| texture.image.bytes.is_some());
    let unless_mapped = |slot, factor: f64| if has(slot) { 1.0 } else { factor.clamp(0.0, 1.0) };

    // Beside a texture, exporters write a grey or black that they do not apply. Blender and obj2gltf ignore it.
    let colour = stated.diffuse.filter(|&colour| !(has(Slot::Colour) && is_grey(colour)));
    let emission = stated.emission.filter(|&colour| colour != [0.0; 3]);
    let unstated_emission = if has(Slot::Emission) { [1.0; 3] } else { [0.0; 3] };
    let from_exponent = |exponent: f64| 1.0 - (exponent / LARGEST_EXPONENT).clamp(0.0, 1.0).sqrt();
    let roughness = stated.roughness.or(stated.exponent.map(from_exponent));
    let specular = stated.specular.filter(|_| !has(Slot::Specular));
    // Programs disagree on which way `Tr` counts, and none on `d`.
    let opacity = stated.opacity.or(stated.transparency.map(|transparency| 1.0 - transparency));
    // 1 is what exporters write for no refraction. Taken at its word, it would put out every highlight.
    let refractive_index = stated.refractive_index.filter(|&index| index > 1.0);
    Material {
        colour: colour.unwrap_or(usual.colour),
        opacity: opacity.unwrap_or(usual.opacity).clamp(0.0, 1.0),
        emission: emission.unwrap_or(unstated_emission).map(|value| value.max(0.0)),
        metallic: unless_mapped(Slot::Metallic, stated.metallic.unwrap_or(usual.metallic)),
        roughness: unless_mapped(Slot::Roughness, roughness.unwrap_or(usual.roughness)),
        specular: specular.map_or(usual.specular, |colour| colour.map(|value| value / USUAL_SPECULAR)),
        refractive_index: refractive_index.unwrap_or(usual.refractive_index),
        textures,
        ..usual
    }
}

fn is_grey([red, green, blue]: [f64; 3]) -> bool {
    red == green && green == blue
}

/// The slot of a map, and whether its keyword is the proper one for that slot, which wins over a makeshift.
fn slot_of(keyword: &[u8], is_from_blender: bool) -> Option<(Slot, bool)> {
    Some(match keyword {
        b"map_kd" => (Slot::Colour, true),
        b"map_d" | b"map_opacity" => (Slot::Opacity, true),
        b"map_ke" | b"map_emissive" => (Slot::Emission, true),
        b"map_ks" => (Slot::Specular, true),
        b"norm" | b"map_norm" | b"map_kn" | b"map_normal" => (Slot::Normal, true),
        b"map_pr" => (Slot::Roughness, true),
        b"map_pm" => (Slot::Metallic, true),
        b"map_ao" => (Slot::Occlusion, true),
        b"bump" | b"map_bump" => (Slot::Normal, false),
        b"map_ka" => (Slot::Occlusion, false),
        b"map_ns" if is_from_blender => (Slot::Roughness, false),
        b"map_refl" | b"refl" if is_from_blender => (Slot::Metallic, false),
        _ => return None,
    })
}

fn textures(
    definition: &Definition,
    folder: &Folder,
    images: &mut Images,
    warnings: &mut Warnings,
) -> BTreeMap<Slot, Texture> {
    let mut textures = BTreeMap::new();
    let mut makeshifts = Vec::new();
    for line in definition.lines.iter().filter(|line| line.is_map()) {
        let Some(map) = Map::parse(line.arguments()) else { continue };
        let file = map.file(folder, &definition.base);
        let Some((slot, is_proper)) = slot_of(&line.keyword, definition.is_from_blender) else {
            warnings.add(format!("the texture {} is not converted: it is a {}", quoted(file), quoted(&line.keyword)));
            continue;
        };
        let image = images.open(&definition.base, file, warnings);
        for option in &map.unsupported {
            warnings.add(format!("the option {} of {} is not converted", quoted(option), image.mention()));
        }
        let texture = Texture { image, channel: map.channel, placement: map.placement, strength: map.strength };
        if is_proper { add_texture(&mut textures, slot, texture, warnings) } else { makeshifts.push((slot, texture)) }
    }
    for (slot, texture) in makeshifts {
        let is_in = |slot| textures.get(&slot).is_some_and(|other| Rc::ptr_eq(&other.image, &texture.image));
        // Many exporters repeat the colour as the ambient map, which would darken it a second time.
        let is_repeated = is_in(slot) || slot == Slot::Occlusion && is_in(Slot::Colour);
        if !is_repeated && (slot != Slot::Normal || is_normal_map(&texture, warnings)) {
            add_texture(&mut textures, slot, texture, warnings);
        }
    }
    textures
}

fn add_texture(textures: &mut BTreeMap<Slot, Texture>, slot: Slot, texture: Texture, warnings: &mut Warnings) {
    match textures.get(&slot) {
        None => _ = textures.insert(slot, texture),
        Some(first) if Rc::ptr_eq(&first.image, &texture.image) => {}
        Some(first) => warnings.add(format!("{} gives way to {}", texture.image.mention(), first.image.mention())),
    }
}

/// A bump map holds heights by the specification, and directions by Blender's habit. Only its pixels tell.
fn is_normal_map(texture: &Texture, warnings: &mut Warnings) -> bool {
    let why = match texture.image.pixels() {
        _ if texture.image.bytes.is_none() => return false,
        Some(pixels) if pixels.looks_like_normals() => return true,
        Some(_) => "it is a height map, not a normal map",
        None => "it cannot be decoded, and so could be a height map",
    };
    warnings.add(format!("{} is left out: {why}", texture.image.mention()));
    false
}
