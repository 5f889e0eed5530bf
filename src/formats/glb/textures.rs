//! Embeds images as glTF wants them: as PNG or JPEG, with opacity beside colour and roughness beside metalness.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Document;
use crate::formats::Warnings;
use crate::formats::gltf::{CLAMP_TO_EDGE, TRANSFORM};
use crate::formats::material::{Channel, Image, Material, Pixels, Placement, Slot, Texture};

/// Two slots that share an image.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Packing {
    ColourAndOpacity,
    RoughnessAndMetal,
}

/// An image, by its address, and the channel that is taken from it.
type Source = Option<(*const Image, Option<Channel>)>;

pub struct TextureWriter<'a> {
    has_uvs: bool,
    /// The index of each image in the document, or nothing if it cannot be there.
    whole_images: FxHashMap<*const Image, Option<usize>>,
    packed_images: FxHashMap<(Packing, [Source; 2]), Option<usize>>,
    textures: FxHashMap<(usize, bool), usize>,
    warnings: &'a mut Warnings,
}

impl<'a> TextureWriter<'a> {
    pub fn new(has_uvs: bool, warnings: &'a mut Warnings) -> Self {
        Self {
            has_uvs,
            whole_images: Default::default(),
            packed_images: Default::default(),
            textures: Default::default(),
            warnings,
        }
    }

    fn usable<'m>(&mut self, material: &'m Material, slot: Slot) -> Option<&'m Texture> {
        let texture = material.textures.get(&slot).filter(|texture| texture.image.bytes.is_some())?;
        if !self.has_uvs {
            self.warnings.add(format!("{} is left out: the mesh has no UVs", texture.image.mention()));
        }
        self.has_uvs.then_some(texture)
    }

    /// The reference to a slot's image as it is.
    pub fn whole(&mut self, material: &Material, slot: Slot, document: &mut Document) -> Option<Value> {
        let texture = self.usable(material, slot)?;
        let image = self.whole_image(&texture.image, document)?;
        Some(self.reference(image, texture.placement, document))
    }

    /// The reference to an image that holds two slots. Nothing if the colour's own image is all that is needed.
    pub fn packed(&mut self, material: &Material, packing: Packing, document: &mut Document) -> Option<Value> {
        let slots = match packing {
            Packing::ColourAndOpacity => [Slot::Colour, Slot::Opacity],
            Packing::RoughnessAndMetal => [Slot::Roughness, Slot::Metallic],
        };
        let textures = slots.map(|slot| self.usable(material, slot));
        let leading = match (packing, textures) {
            (Packing::ColourAndOpacity, [_, None]) => return None,
            (_, [first, second]) => first.or(second)?,
        };
        if let [Some(first), Some(second)] = textures
            && first.placement != second.placement
        {
            let [first, second] = [first, second].map(|texture| texture.image.mention());
            self.warnings.add(format!("{second} is placed like {first}, with which it shares an image in glTF"));
        }
        let image = if is_packed_already(packing, textures) {
            // A JPEG has no alpha, and blending would only spoil the order of drawing.
            if packing == Packing::ColourAndOpacity && leading.image.common_type() == Some("image/jpeg") {
                return None;
            }
            self.whole_image(&leading.image, document)?
        } else {
            self.packed_image(packing, textures, document)?
        };
        Some(self.reference(image, leading.placement, document))
    }

    fn whole_image(&mut self, image: &Rc<Image>, document: &mut Document) -> Option<usize> {
        *self.whole_images.entry(Rc::as_ptr(image)).or_insert_with(|| {
            let mut as_png = || embed(&Image::of_pixels(&image.stem(), &image.pixels()?)?, document);
            let index = if image.common_type().is_some() { embed(image, document) } else { as_png() };
            if index.is_none() {
                self.warnings.add(format!(
                    "{} is left out: glTF holds only PNG and JPEG, and it cannot be made one",
                    image.mention()
                ));
            }
            index
        })
    }

    fn packed_image(
        &mut self,
        packing: Packing,
        textures: [Option<&Texture>; 2],
        document: &mut Document,
    ) -> Option<usize> {
        let sources = textures.map(|texture| texture.map(|texture| (Rc::as_ptr(&texture.image), texture.channel)));
        *self.packed_images.entry((packing, sources)).or_insert_with(|| {
            let stems: Vec<String> = textures.iter().flatten().map(|texture| texture.image.stem()).collect();
            let image = pack(packing, textures).and_then(|pixels| Image::of_pixels(&stems.join("+"), &pixels));
            if image.is_none() {
                // The colour can still be used alone.
                for texture in textures[usize::from(packing == Packing::ColourAndOpacity)..].iter().flatten() {
                    let mention = texture.image.mention();
                    self.warnings.add(format!(
                        "{mention} is left out: it must be merged with another, but one cannot be decoded"
                    ));
                }
            }
            embed(&image?, document)
        })
    }

    fn reference(&mut self, image: usize, placement: Placement, document: &mut Document) -> Value {
        let index = *self.textures.entry((image, placement.is_clamped)).or_insert_with(|| {
            let mut texture = json!({"source": image});
            if placement.is_clamped {
                texture["sampler"] =
                    document.add_once("samplers", json!({"wrapS": CLAMP_TO_EDGE, "wrapT": CLAMP_TO_EDGE})).into();
            }
            document.add("textures", texture)
        });
        let mut reference = json!({"index": index});
        if placement.moves_uvs() {
            // glTF scales about the top left corner, and its v axis points down.
            let Placement { scale, offset, .. } = placement;
            let transform = json!({"scale": scale, "offset": [offset[0], 1.0 - scale[1] - offset[1]]});
            document.extend(&mut reference, TRANSFORM, transform);
        }
        reference
    }
}

fn is_packed_already(packing: Packing, textures: [Option<&Texture>; 2]) -> bool {
    let [Some(first), Some(second)] = textures else { return false };
    let has_right_channels = match packing {
        Packing::ColourAndOpacity => matches!(second.channel, None | Some(Channel::Alpha)),
        Packing::RoughnessAndMetal => first.channel == Some(Channel::Green) && second.channel == Some(Channel::Blue),
    };
    has_right_channels && Rc::ptr_eq(&first.image, &second.image)
}

fn pack(packing: Packing, textures: [Option<&Texture>; 2]) -> Option<Pixels> {
    let [first, second] =
        textures.map(|texture| texture.map_or(Some(Pixels::white()), |texture| texture.image.pixels()));
    let [first, second] = [first?, second?];
    let [first_channel, second_channel] = textures.map(|texture| texture?.channel);
    Some(match packing {
        Packing::ColourAndOpacity => {
            // Blender means a map's alpha, and the specification its brightness. A map with alpha was made for the first.
            let channel =
                second_channel.unwrap_or(if second.is_opaque() { Channel::Brightness } else { Channel::Alpha });
            first.merge(&second, |[red, green, blue, _], mask| [red, green, blue, channel.of(mask)])
        }
        Packing::RoughnessAndMetal => {
            let [roughness, metal] =
                [first_channel, second_channel].map(|channel| channel.unwrap_or(Channel::Brightness));
            first.merge(&second, |first, second| [u8::MAX, roughness.of(first), metal.of(second), u8::MAX])
        }
    })
}

fn embed(image: &Image, document: &mut Document) -> Option<usize> {
    let media_type = image.common_type()?;
    let view = document.add_view(image.bytes.as_deref()?.iter().copied(), None);
    Some(document.add("images", json!({"name": image.stem(), "bufferView": view, "mimeType": media_type})))
}
