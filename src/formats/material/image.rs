//! Image files, read from a mesh's folder or held in memory.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::pixels::Pixels;
use super::{codecs, locate, parts_of_path};
use crate::error::{quoted, unicode};
use crate::folder::Folder;
use crate::formats::Warnings;

/// A larger image is not read.
const MOST_BYTES: u64 = 512 << 20;

/// The extensions of images that programs take for textures.
const EXTENSIONS: [&str; 17] = [
    "avif", "bmp", "dds", "exr", "gif", "hdr", "jpeg", "jpg", "ktx", "ktx2", "png", "ppm", "psd", "tga", "tif", "tiff",
    "webp",
];

pub fn has_image_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

pub struct Image {
    /// The path that its source gives, or a name made up for an image in memory.
    pub name: Vec<u8>,
    /// Absent if the file could not be read, which has then been reported.
    pub bytes: Option<Vec<u8>>,
    /// Where the file is.
    pub path: Option<PathBuf>,
}

impl Image {
    /// A PNG of these pixels.
    pub fn of_pixels(stem: &str, pixels: &Pixels) -> Option<Self> {
        Some(Self { name: format!("{stem}.png").into_bytes(), bytes: Some(codecs::encode_png(pixels)?), path: None })
    }

    /// The media type, if it is one of the two that every program reads.
    pub fn common_type(&self) -> Option<&'static str> {
        match self.bytes.as_deref()? {
            [0x89, b'P', b'N', b'G', b'\r', b'\n', ..] => Some("image/png"),
            [0xFF, 0xD8, 0xFF, ..] => Some("image/jpeg"),
            _ => None,
        }
    }

    pub fn pixels(&self) -> Option<Pixels> {
        codecs::decode(self.bytes.as_deref()?)
    }

    /// The last part of the name, whichever system's separators it has.
    pub fn file_name(&self) -> String {
        parts_of_path(&self.name).last().map_or_else(String::new, |part| unicode(part))
    }

    pub fn stem(&self) -> String {
        let name = self.file_name();
        name.rsplit_once('.').map_or(&name[..], |(stem, _)| stem).to_owned()
    }

    /// How messages refer to it.
    pub fn mention(&self) -> String {
        format!("the texture {}", quoted(&self.name))
    }
}

/// Reads each image of a mesh once.
pub struct Images<'a> {
    folder: &'a Folder,
    by_name: FxHashMap<(PathBuf, Vec<u8>), Rc<Image>>,
    by_path: FxHashMap<PathBuf, Rc<Image>>,
}

impl<'a> Images<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        Self { folder, by_name: FxHashMap::default(), by_path: FxHashMap::default() }
    }

    /// The image that a file in the folder `base` names.
    pub fn open(&mut self, base: &Path, name: &[u8], warnings: &mut Warnings) -> Rc<Image> {
        let key = (base.to_owned(), name.to_vec());
        if let Some(image) = self.by_name.get(&key) {
            return image.clone();
        }
        let image = self.read(base, name, warnings);
        self.by_name.insert(key, image.clone());
        image
    }

    fn read(&mut self, base: &Path, name: &[u8], warnings: &mut Warnings) -> Rc<Image> {
        let mut image = Image { name: name.to_vec(), bytes: None, path: None };
        let found = locate(self.folder, base, name);
        if let Some(known) = found.as_ref().ok().and_then(|found| self.by_path.get(&found.path)) {
            return known.clone();
        }
        match found.and_then(|found| Ok((found.read(MOST_BYTES)?, found))) {
            Ok((bytes, found)) => {
                if found.is_outside {
                    warnings.add(format!("{} is taken from outside the mesh's folder", image.mention()));
                }
                image.bytes = Some(bytes);
                image.path = Some(found.path.clone());
                self.by_path.entry(found.path).or_insert(Rc::new(image)).clone()
            }
            Err(unavailable) => {
                warnings.add(format!("{} {}", image.mention(), unavailable.reason()));
                Rc::new(image)
            }
        }
    }
}
