//! The materials of a scene, in the terms that other formats share.

use rustc_hash::FxHashSet;

use super::textures::{TRANSFORM, TextureReader};
use crate::error::quoted;
use crate::folder::Folder;
use crate::formats::Warnings;
use crate::formats::material::{Channel, Material, Materials, Slot, Texture};
use crate::mesh::label;
use crate::scene::Scene;
use crate::scene::json::Json;

pub const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";
pub const IOR: &str = "KHR_materials_ior";
pub const SPECULAR: &str = "KHR_materials_specular";
const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

/// The extensions that are read here. Whatever of them does not cross is named here too.
pub const CONVERTED: [&str; 5] = [EMISSIVE_STRENGTH, IOR, SPECULAR, SPECULAR_GLOSSINESS, TRANSFORM];

const USUAL_CUTOFF: f64 = 0.5;

/// The materials of [`Scene::placed`], by the names that they have there. Images are looked for in `folder`.
pub fn materials(scene: &Scene, folder: &Folder, warnings: &mut Warnings) -> Materials {
    let used: FxHashSet<&[u8]> = scene.placed().labels.iter().map(|names| &names[label::MATERIAL][..]).collect();
    let mut textures = TextureReader::new(scene, folder);
    let mut materials = Materials::new();
    for (name, json) in scene.material_names().into_iter().zip(scene.document.json.list("materials")) {
        if !used.contains(name.as_bytes()) {
            warnings.add("materials that nothing shown has are left out");
            continue;
        }
        let material = Material { is_linear: true, ..Material::default() };
        let mut reader = Reader { json, name: &name, material, textures: &mut textures, warnings };
        reader.surface();
        reader.opacity();
        reader.details();
        reader.highlights();
        let material = reader.material;
        materials.insert(name, material);
    }
    materials
}

pub fn number(object: Option<&Json>, name: &str) -> Option<f64> {
    object?.get(name)?.number()
}

pub fn numbers<const N: usize>(object: Option<&Json>, name: &str) -> Option<[f64; N]> {
    object?.list(name).iter().map(Json::number).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

struct Reader<'a, 'b> {
    json: &'a Json,
    name: &'a str,
    material: Material,
    textures: &'a mut TextureReader<'b>,
    warnings: &'a mut Warnings,
}

impl<'a> Reader<'a, '_> {
    fn extension(&self, name: &str) -> Option<&'a Json> {
        self.json.at(&["extensions", name])
    }

    fn lose(&mut self, what: &str) {
        self.warnings.add(format!("{what} of the material {} is not converted", quoted(self.name.as_bytes())));
    }

    /// Fills a slot with the texture that a member of `object` refers to.
    fn texture(&mut self, slot: Slot, object: Option<&Json>, name: &str, channel: Option<Channel>) {
        let Some(reference) = object.and_then(|object| object.get(name)) else { return };
        if let Some(texture) = self.textures.read(reference, self.warnings) {
            let strength = number(Some(reference), "scale").unwrap_or(1.0);
            self.material.textures.insert(slot, Texture { channel, strength, ..texture });
        }
    }

    fn colour(&mut self, object: Option<&Json>, factor: &str, texture: &str) {
        let [red, green, blue, opacity] = numbers(object, factor).unwrap_or([1.0; 4]).map(|x| x.clamp(0.0, 1.0));
        self.material.colour = [red, green, blue];
        self.material.opacity = opacity;
        self.texture(Slot::Colour, object, texture, None);
    }

    fn surface(&mut self) {
        let share = |object, name| number(object, name).unwrap_or(1.0).clamp(0.0, 1.0);
        // The older model is the one that its author chose, and the newer is at most a fallback.
        if let older @ Some(members) = self.extension(SPECULAR_GLOSSINESS) {
            self.colour(older, "diffuseFactor", "diffuseTexture");
            self.material.roughness = 1.0 - share(older, "glossinessFactor");
            if members.get("specularGlossinessTexture").is_some() {
                self.lose("the map of glossiness");
            }
            self.lose("the specular colour");
            return;
        }
        let surface = self.json.get("pbrMetallicRoughness");
        self.colour(surface, "baseColorFactor", "baseColorTexture");
        self.material.metallic = share(surface, "metallicFactor");
        self.material.roughness = share(surface, "roughnessFactor");
        self.texture(Slot::Roughness, surface, "metallicRoughnessTexture", Some(Channel::Green));
        self.texture(Slot::Metallic, surface, "metallicRoughnessTexture", Some(Channel::Blue));
    }

    /// The alpha of the colour counts only as the mode says.
    fn opacity(&mut self) {
        let is_mode = |mode| self.json.get("alphaMode").is_some_and(|own| own.is(mode));
        let material = &mut self.material;
        if !is_mode("BLEND") && !is_mode("MASK") {
            material.opacity = 1.0;
            return;
        }
        let map = material.textures.get(&Slot::Colour).cloned();
        if is_mode("MASK") {
            let cutoff = number(Some(self.json), "alphaCutoff").unwrap_or(USUAL_CUTOFF);
            material.cutoff = Some(cutoff / material.opacity.max(f64::MIN_POSITIVE));
            material.opacity = if material.opacity >= cutoff { 1.0 } else { 0.0 };
        }
        material.textures.extend(map.map(|map| (Slot::Opacity, Texture { channel: Some(Channel::Alpha), ..map })));
    }

    fn details(&mut self) {
        let own = Some(self.json);
        self.texture(Slot::Normal, own, "normalTexture", None);
        self.texture(Slot::Occlusion, own, "occlusionTexture", Some(Channel::Red));
        if number(self.json.get("occlusionTexture"), "strength").is_some_and(|strength| strength != 1.0) {
            self.lose("the strength of occlusion");
        }
        let strength = number(self.extension(EMISSIVE_STRENGTH), "emissiveStrength").unwrap_or(1.0);
        self.material.emission = numbers(own, "emissiveFactor").unwrap_or([0.0; 3]).map(|value| value * strength);
        // Times black, a map shows nothing here, but other programs would let it glow.
        if self.material.emission != [0.0; 3] {
            self.texture(Slot::Emission, own, "emissiveTexture", None);
        }
        if self.json.get("doubleSided").is_some_and(Json::is_true) {
            self.warnings.add("only glTF can say that a material is double-sided");
        }
    }

    fn highlights(&mut self) {
        let specular = self.extension(SPECULAR);
        let strength = number(specular, "specularFactor").unwrap_or(1.0);
        self.material.specular = numbers(specular, "specularColorFactor").unwrap_or([1.0; 3]).map(|x| x * strength);
        self.texture(Slot::Specular, specular, "specularColorTexture", None);
        if specular.is_some_and(|specular| specular.get("specularTexture").is_some()) {
            self.lose("the map of the strength of highlights");
        }
        if let Some(index) = number(self.extension(IOR), "ior") {
            self.material.refractive_index = index;
        }
    }
}
