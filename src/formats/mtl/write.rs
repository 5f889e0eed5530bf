//! Prints materials as MTL, in a way that Blender, MeshLab and three.js all understand.

use super::{LARGEST_EXPONENT, USUAL_SPECULAR};
use crate::formats::Warnings;
use crate::formats::companions::Companions;
use crate::formats::material::{Channel, Image, Material, Materials, Slot, Texture};
use crate::formats::numbers::push_numbers;
use crate::formats::text::push_line;
use crate::mesh::Scalar;

/// Blender reads a normal map only as `map_Bump`, and three.js only as `norm`.
fn keywords(slot: Slot) -> &'static [&'static str] {
    match slot {
        Slot::Colour => &["map_Kd"],
        Slot::Opacity => &["map_d"],
        Slot::Emission => &["map_Ke"],
        Slot::Normal => &["map_Bump", "norm"],
        Slot::Roughness => &["map_Pr"],
        Slot::Metallic => &["map_Pm"],
        Slot::Occlusion => &["map_Ka"],
        Slot::Specular => &["map_Ks"],
    }
}

/// The text of a library. Its images are added to the companions.
pub fn write(materials: &Materials, companions: &mut dyn Companions, warnings: &mut Warnings) -> Vec<u8> {
    let mut writer = Writer { out: Vec::new(), companions, warnings, separated: Vec::new() };
    for (name, material) in materials {
        push_line(&mut writer.out, b"newmtl ", name.as_bytes());
        writer.factors(material);
        for (&slot, texture) in &material.textures {
            writer.map(material, slot, texture);
        }
        writer.out.push(b'\n');
    }
    writer.out
}

/// One number of each pixel of an image, as an image of its own.
#[derive(PartialEq)]
struct Separation {
    image: *const Image,
    slot: Slot,
    channel: Channel,
    factor: f64,
    cutoff: Option<f64>,
}

struct Writer<'a> {
    out: Vec<u8>,
    companions: &'a mut dyn Companions,
    warnings: &'a mut Warnings,
    /// With the name of its file, if it needed one.
    separated: Vec<(Separation, Option<Vec<u8>>)>,
}

impl Writer<'_> {
    fn numbers(&mut self, keyword: &str, values: &[f64]) {
        let rounded: Vec<f64> = values.iter().map(|&value| f64::from(value as f32)).collect();
        self.out.extend_from_slice(keyword.as_bytes());
        push_numbers(&mut self.out, &rounded, Scalar::F32);
    }

    fn statement(&mut self, keyword: &str, values: &[f64]) {
        self.numbers(keyword, values);
        self.out.push(b'\n');
    }

    fn factors(&mut self, material: &Material) {
        let usual = Material::default();
        let smoothness = 1.0 - material.roughness;
        self.statement("Kd", &material.colour);
        self.statement("Ks", &material.specular.map(|value| (value * USUAL_SPECULAR).min(1.0)));
        self.statement("Ns", &[smoothness * smoothness * LARGEST_EXPONENT]);
        self.statement("illum", &[2.0]);
        if material.emission != usual.emission {
            self.statement("Ke", &material.emission);
        }
        let optional = [
            ("d", material.opacity, usual.opacity),
            ("Ni", material.refractive_index, usual.refractive_index),
            ("Pr", material.roughness, usual.roughness),
            ("Pm", material.metallic, usual.metallic),
        ];
        for (keyword, value, _) in optional.into_iter().filter(|(_, value, usual)| value != usual) {
            self.statement(keyword, &[value]);
        }
    }

    fn map(&mut self, material: &Material, slot: Slot, texture: &Texture) {
        let file = match texture.channel {
            Some(channel) if texture.image.bytes.is_some() => self.separate(material, slot, texture, channel),
            _ => self.companions.add_image(&texture.image, self.warnings),
        };
        let Some(file) = file else { return };
        for keyword in keywords(slot) {
            self.out.extend_from_slice(keyword.as_bytes());
            let placement = texture.placement;
            // three.js needs all three numbers.
            if placement.moves_uvs() {
                self.numbers(" -s", &[placement.scale[0], placement.scale[1], 1.0]);
                self.numbers(" -o", &[placement.offset[0], placement.offset[1], 0.0]);
            }
            if slot == Slot::Normal && texture.strength != 1.0 {
                self.numbers(" -bm", &[texture.strength]);
            }
            if placement.is_clamped {
                self.out.extend_from_slice(b" -clamp on");
            }
            push_line(&mut self.out, b" ", &file);
        }
    }

    /// Few programs heed `-imfchan`, or multiply such a map by its factor. Returns the file, if one is needed.
    fn separate(&mut self, material: &Material, slot: Slot, texture: &Texture, channel: Channel) -> Option<Vec<u8>> {
        let purpose = slot.noun();
        let factor = match slot {
            Slot::Roughness => material.roughness,
            Slot::Metallic => material.metallic,
            _ => 1.0,
        };
        let cutoff = material.cutoff.filter(|_| slot == Slot::Opacity);
        let separation = Separation { image: &*texture.image, slot, channel, factor, cutoff };
        if let Some((_, file)) = self.separated.iter().find(|(known, _)| *known == separation) {
            return file.clone();
        }
        let change = |pixel: [u8; 4]| {
            let value = factor * f64::from(channel.of(pixel));
            let value = cutoff.map_or(value, |cutoff| if value >= 255.0 * cutoff { 255.0 } else { 0.0 }).round() as u8;
            // Blender takes opacity from the alpha of a map, and three.js from its green.
            [value, value, value, if slot == Slot::Opacity { value } else { u8::MAX }]
        };
        let file = match texture.image.pixels().map(|pixels| pixels.map(change)) {
            Some(pixels) if slot == Slot::Opacity && pixels.is_opaque() => None,
            Some(pixels) => Image::of_pixels(&format!("{}_{purpose}", texture.image.stem()), &pixels)
                .and_then(|image| self.companions.add_image(&image, self.warnings)),
            None => {
                self.warnings
                    .add(format!("{} cannot be decoded, so its {purpose} is left out", texture.image.mention()));
                None
            }
        };
        self.separated.push((separation, file.clone()));
        file
    }
}
