//! Materials in the terms of no one format: factors, and a texture in each of a few slots.

mod codecs;
mod image;
mod pixels;
mod search;
#[cfg(feature = "textures")]
mod tga;

use std::collections::BTreeMap;
use std::rc::Rc;

pub use image::{Image, Images, has_image_extension};
pub use pixels::{Channel, Pixels};
pub use search::{locate, parts_of_path};

/// Materials by the names that cells have for them. The empty name is that of cells without one.
pub type Materials = BTreeMap<String, Material>;

/// A metallic-roughness material. Each factor multiplies its texture.
#[derive(Clone)]
pub struct Material {
    pub colour: [f64; 3],
    /// Whether `colour` is known to count light, as in glTF. Programs disagree on that for MTL, so its numbers
    /// cross unchanged both to glTF and to the colours of faces.
    pub is_linear: bool,
    pub opacity: f64,
    /// If set, the surface is opaque from this opacity up, and invisible below it.
    pub cutoff: Option<f64>,
    /// May pass 1.
    pub emission: [f64; 3],
    pub metallic: f64,
    pub roughness: f64,
    /// The tint and strength of highlights, where 1 is the usual for what is no metal.
    pub specular: [f64; 3],
    pub refractive_index: f64,
    pub textures: BTreeMap<Slot, Texture>,
}

impl Default for Material {
    /// White, matt and no metal. glTF's own default is a metal, which looks black without surroundings to mirror.
    fn default() -> Self {
        Self {
            colour: [1.0; 3],
            is_linear: false,
            opacity: 1.0,
            cutoff: None,
            emission: [0.0; 3],
            metallic: 0.0,
            roughness: 1.0,
            specular: [1.0; 3],
            refractive_index: 1.5,
            textures: BTreeMap::new(),
        }
    }
}

/// What a texture varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Colour,
    Opacity,
    Emission,
    /// A map of directions in tangent space, never one of heights.
    Normal,
    Roughness,
    Metallic,
    Occlusion,
    Specular,
}

#[derive(Clone)]
pub struct Texture {
    pub image: Rc<Image>,
    /// For a slot of one number: the channel that has it, if that was stated.
    pub channel: Option<Channel>,
    pub placement: Placement,
    /// How much a normal map counts.
    pub strength: f64,
}

impl Texture {
    pub fn plain(image: Rc<Image>) -> Self {
        Self { image, channel: None, placement: Placement::default(), strength: 1.0 }
    }
}

/// How an image lies on the UVs, with v pointing up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    pub scale: [f64; 2],
    /// Added after scaling.
    pub offset: [f64; 2],
    /// Whether the image's border goes on for ever. Otherwise the image repeats.
    pub is_clamped: bool,
}

impl Default for Placement {
    fn default() -> Self {
        Self { scale: [1.0; 2], offset: [0.0; 2], is_clamped: false }
    }
}

impl Placement {
    pub fn moves_uvs(&self) -> bool {
        self.scale != [1.0; 2] || self.offset != [0.0; 2]
    }
}

impl Slot {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Colour => "colour",
            Self::Opacity => "opacity",
            Self::Emission => "emission",
            Self::Normal => "normals",
            Self::Roughness => "roughness",
            Self::Metallic => "metalness",
            Self::Occlusion => "occlusion",
            Self::Specular => "highlights",
        }
    }
}
