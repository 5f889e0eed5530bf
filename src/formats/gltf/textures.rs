//! The images of a scene, and how its materials lay them on a surface.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::materials::{number, numbers};
use super::uri::Uri;
use crate::folder::Folder;
use crate::formats::Warnings;
use crate::formats::material::{Image, Images, Placement, Texture};
use crate::scene::Scene;
use crate::scene::json::Json;

pub const TRANSFORM: &str = "KHR_texture_transform";

/// glTF's numbers for what lies beyond the border of an image.
const REPEAT: usize = 10497;
pub const CLAMP_TO_EDGE: usize = 33071;

/// The paths of the images that a scene only refers to.
pub fn image_paths(scene: &Scene) -> impl Iterator<Item = String> {
    scene.document.json.list("images").iter().filter_map(image_path)
}

/// One with a scheme or a root is a path from another machine, and is looked for among local files as such.
fn image_path(image: &Json) -> Option<String> {
    let uri = image.get("uri")?.text()?;
    match Uri::new(&uri) {
        Uri::Data { .. } => None,
        Uri::Relative(path) => Some(path),
        Uri::Absolute => Some(uri),
    }
}

pub struct TextureReader<'a> {
    scene: &'a Scene,
    files: Images<'a>,
    by_index: FxHashMap<usize, Rc<Image>>,
}

impl<'a> TextureReader<'a> {
    pub fn new(scene: &'a Scene, folder: &'a Folder) -> Self {
        Self { scene, files: Images::new(folder), by_index: FxHashMap::default() }
    }

    /// The entry of a top-level array that `index` cites.
    fn entry(&self, array: &str, index: Option<&Json>) -> Option<&'a Json> {
        self.scene.document.json.list(array).get(index?.index()?)
    }

    /// What a material's reference to a texture stands for, unless it cannot be used.
    pub fn read(&mut self, reference: &Json, warnings: &mut Warnings) -> Option<Texture> {
        let texture = self.entry("textures", reference.get("index"));
        let Some(image) = texture.and_then(source).and_then(|index| self.image(index, warnings)) else {
            warnings.add("a texture is left out: the scene has no image for it");
            return None;
        };
        let mention = image.mention();
        let transform = reference.at(&["extensions", TRANSFORM]);
        let uv_set = transform.and_then(|transform| transform.index_of("texCoord")).or(reference.index_of("texCoord"));
        if uv_set.is_some_and(|set| set > 0) {
            warnings.add(format!("{mention} is left out: it lies on another set of UVs than the first"));
            return None;
        }
        if number(transform, "rotation").is_some_and(|angle| angle != 0.0) {
            warnings.add(format!("the rotation of {mention} is not converted"));
        }
        let sampler = self.entry("samplers", texture?.get("sampler"));
        let wrapping = ["wrapS", "wrapT"].map(|axis| sampler.and_then(|own| own.index_of(axis)).unwrap_or(REPEAT));
        let is_clamped = wrapping == [CLAMP_TO_EDGE; 2];
        if !is_clamped && wrapping != [REPEAT; 2] {
            warnings.add(format!("the mirrored or one-way wrapping of {mention} is not converted"));
        }
        let scale = numbers(transform, "scale").unwrap_or([1.0; 2]);
        let [right, down] = numbers(transform, "offset").unwrap_or_default();
        // glTF scales about the top left corner, and its v axis points down.
        let placement = Placement { scale, offset: [right, 1.0 - scale[1] - down], is_clamped };
        Some(Texture { placement, ..Texture::plain(image) })
    }

    fn image(&mut self, index: usize, warnings: &mut Warnings) -> Option<Rc<Image>> {
        if let Some(known) = self.by_index.get(&index) {
            return Some(known.clone());
        }
        let entry = self.scene.document.json.list("images").get(index)?;
        let image = match image_path(entry) {
            Some(path) => self.files.open(Path::new(""), path.as_bytes(), warnings),
            None => {
                let bytes = self.embedded_bytes(entry, index).filter(|bytes| !bytes.is_empty())?;
                Rc::new(Image { name: file_name(entry, index, bytes).into(), bytes: Some(bytes.to_vec()), path: None })
            }
        };
        self.by_index.insert(index, image.clone());
        Some(image)
    }

    fn embedded_bytes(&self, entry: &Json, index: usize) -> Option<&'a [u8]> {
        let document = &self.scene.document;
        let Some(view) = entry.index_of("bufferView") else {
            return document.inline_images.get(index).map(Vec::as_slice);
        };
        let view = self.scene.outline.views.get(view)?;
        document.buffers.get(view.buffer)?.get(view.bytes.clone())
    }
}

/// The image of a texture. One that is no PNG or JPEG is cited by an extension.
fn source(texture: &Json) -> Option<usize> {
    let extensions = texture.get("extensions").map_or(&[][..], Json::members);
    texture.index_of("source").or_else(|| extensions.iter().find_map(|(_, extension)| extension.index_of("source")))
}

/// A name for an embedded image. Its bytes give the extension, since exporters misstate the media type.
fn file_name(entry: &Json, index: usize, bytes: &[u8]) -> String {
    let extension = match bytes {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xFF, 0xD8, 0xFF, ..] => "jpg",
        [b'R', b'I', b'F', b'F', ..] => "webp",
        [0xAB, b'K', b'T', b'X', ..] => "ktx2",
        [b'D', b'D', b'S', b' ', ..] => "dds",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "avif",
        _ => "bin",
    };
    let stated = entry.get("name").and_then(Json::text).filter(|name| !name.is_empty());
    let name = stated.unwrap_or_else(|| format!("image_{index}"));
    let ending = format!(".{extension}");
    if name.to_ascii_lowercase().ends_with(&ending) { name } else { name + &ending }
}
