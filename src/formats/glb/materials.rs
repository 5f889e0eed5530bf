//! Writes materials in glTF's terms.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Document;
use super::textures::{Packing, TextureWriter};
use crate::formats::Warnings;
use crate::formats::gltf::{EMISSIVE_STRENGTH, IOR, SPECULAR};
use crate::formats::material::{Material, Materials, Slot};

pub struct MaterialWriter<'a> {
    materials: &'a Materials,
    /// By name, and by whether the colours of vertices need blending.
    added: FxHashMap<(String, bool), usize>,
    textures: TextureWriter<'a>,
}

impl<'a> MaterialWriter<'a> {
    pub fn new(materials: &'a Materials, has_uvs: bool, warnings: &'a mut Warnings) -> Self {
        Self { materials, added: FxHashMap::default(), textures: TextureWriter::new(has_uvs, warnings) }
    }

    /// The index of the material of this name, which is added to the document when first used.
    pub fn index(&mut self, name: Option<&str>, is_translucent: bool, document: &mut Document) -> usize {
        let key = (name.unwrap_or_default().to_owned(), is_translucent);
        if let Some(&index) = self.added.get(&key) {
            return index;
        }
        let plain = Material::default();
        let material = self.materials.get(&key.0).unwrap_or(&plain);
        let mut entry = json!({"name": name.unwrap_or("default")});
        let has_opacity_map = self.add_surface(material, &mut entry, document);
        if has_opacity_map || is_translucent || material.opacity < 1.0 {
            entry["alphaMode"] = "BLEND".into();
        }
        // What a map cuts out, such as a leaf, is a single sheet that is seen from both sides.
        if has_opacity_map {
            entry["doubleSided"] = true.into();
        }
        self.add_details(material, &mut entry, document);
        self.add_emission(material, &mut entry, document);
        self.add_highlights(material, &mut entry, document);
        let index = document.add("materials", entry);
        self.added.insert(key, index);
        index
    }

    /// Says whether a texture holds the opacity.
    fn add_surface(&mut self, material: &Material, entry: &mut Value, document: &mut Document) -> bool {
        let [red, green, blue] = material.colour;
        let mut surface = json!({
            "baseColorFactor": [red, green, blue, material.opacity],
            "metallicFactor": material.metallic,
            "roughnessFactor": material.roughness,
        });
        let with_opacity = self.textures.packed(material, Packing::ColourAndOpacity, document);
        let has_opacity_map = with_opacity.is_some();
        if let Some(texture) = with_opacity.or_else(|| self.textures.whole(material, Slot::Colour, document)) {
            surface["baseColorTexture"] = texture;
        }
        match self.textures.packed(material, Packing::RoughnessAndMetal, document) {
            Some(texture) => surface["metallicRoughnessTexture"] = texture,
            // The factor was meant for a map that could not be used, and alone would make all of it metal.
            None if material.textures.get(&Slot::Metallic).is_some_and(|map| map.image.bytes.is_some()) => {
                surface["metallicFactor"] = 0.into();
            }
            None => {}
        }
        entry["pbrMetallicRoughness"] = surface;
        has_opacity_map
    }

    fn add_details(&mut self, material: &Material, entry: &mut Value, document: &mut Document) {
        if let Some(mut texture) = self.textures.whole(material, Slot::Normal, document) {
            let strength = material.textures[&Slot::Normal].strength;
            if strength != 1.0 {
                texture["scale"] = strength.into();
            }
            entry["normalTexture"] = texture;
        }
        if let Some(texture) = self.textures.whole(material, Slot::Occlusion, document) {
            entry["occlusionTexture"] = texture;
        }
    }

    fn add_emission(&mut self, material: &Material, entry: &mut Value, document: &mut Document) {
        match self.textures.whole(material, Slot::Emission, document) {
            Some(texture) => entry["emissiveTexture"] = texture,
            // Without the map that says where, the whole surface would glow.
            None if material.textures.contains_key(&Slot::Emission) => return,
            None => {}
        }
        let strength = material.emission.into_iter().fold(1.0, f64::max);
        if material.emission != [0.0; 3] {
            entry["emissiveFactor"] = json!(material.emission.map(|value| value / strength));
        }
        if strength > 1.0 {
            document.extend(entry, EMISSIVE_STRENGTH, json!({"emissiveStrength": strength}));
        }
    }

    fn add_highlights(&mut self, material: &Material, entry: &mut Value, document: &mut Document) {
        let usual = Material::default();
        let texture = self.textures.whole(material, Slot::Specular, document);
        if texture.is_some() || material.specular != usual.specular {
            let mut specular = json!({"specularColorFactor": material.specular});
            if let Some(texture) = texture {
                specular["specularColorTexture"] = texture;
            }
            document.extend(entry, SPECULAR, specular);
        }
        if material.refractive_index != usual.refractive_index {
            document.extend(entry, IOR, json!({"ior": material.refractive_index}));
        }
    }
}
