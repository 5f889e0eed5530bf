//! A glTF scene in memory: its JSON as it was written, its buffers as they were laid out, and what both mean.

pub mod accessor;
pub mod array;
mod census;
pub mod entry;
pub mod json;
pub mod nodes;
pub mod outline;
mod place;
pub mod pose;
pub mod primitive;

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};
use crate::folder::Found;
use crate::mesh::{Counts, Format, Mesh};
use crate::options::Limits;
use json::Json;
use outline::Outline;
use primitive::Primitive;

/// Extensions of a buffer view that cite a stretch of a buffer as a view does.
pub const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// All that a glTF and its buffer files hold.
#[derive(Clone)]
pub struct Document {
    /// Whether it was a GLB.
    pub is_binary: bool,
    /// A data URI here ends at its comma. Its bytes are in `buffers` or `inline_images`.
    pub json: Json,
    /// The bytes of each buffer. One that only an extension can fill has none.
    pub buffers: Vec<Vec<u8>>,
    /// For each image, the bytes of its data URI, or none.
    pub inline_images: Vec<Vec<u8>>,
    /// The chunks of a GLB that glTF does not define, with their headers.
    pub other_chunks: Vec<u8>,
}

/// A document that has been found sound.
pub struct Scene {
    pub document: Document,
    pub outline: Outline,
    /// What [`Self::placed`] holds.
    pub counts: Counts,
    /// The buffer files that it was read with.
    pub files: Vec<Found>,
    placed: OnceLock<Mesh>,
}

impl Scene {
    pub fn new(document: Document, limits: &Limits) -> Result<Self> {
        let sizes: Vec<usize> = document.buffers.iter().map(Vec::len).collect();
        let outline = Outline::new(&document.json, &sizes, limits)?;
        Self::with_outline(document, outline, limits)
    }

    /// `outline` must be that of the document.
    pub fn with_outline(document: Document, outline: Outline, limits: &Limits) -> Result<Self> {
        let mut scene =
            Self { document, outline, counts: Counts::default(), files: Vec::new(), placed: OnceLock::new() };
        scene.counts = census::check_and_count(&scene, limits)?;
        Ok(scene)
    }

    pub fn format(&self) -> Format {
        if self.document.is_binary { Format::Glb } else { Format::Gltf }
    }

    /// What a viewer shows, as one mesh. It is built when it is first asked for, since packing and unpacking need
    /// none of it, and a mesh that many nodes place makes it far larger than the scene.
    pub fn placed(&self) -> &Mesh {
        self.placed.get_or_init(|| place::place(self))
    }

    /// A primitive that is shown, but is not in [`Self::placed`] because Draco or meshopt compress it.
    pub fn first_compressed(&self) -> Option<&Primitive> {
        let shown = self.placements().into_iter().flat_map(|placement| self.outline.meshes[placement.mesh].clone());
        shown.map(|primitive| &self.outline.primitives[primitive]).find(|primitive| primitive.is_compressed)
    }

    /// Refuses a scene of which nothing can be placed but what is compressed.
    pub fn check_something_is_readable(&self) -> Result<()> {
        let Some(primitive) = self.first_compressed().filter(|_| self.counts.vertices == 0) else { return Ok(()) };
        let cause = "Draco or meshopt compress it, and meshcog keeps such geometry without decoding it";
        Err(Error::invalid(format!("{}: {cause}", primitive.path())))
    }

    /// The values of an accessor, as they are stored.
    pub fn values(&self, accessor: usize) -> Vec<f64> {
        self.outline.accessors[accessor].read(&self.document.buffers)
    }

    pub fn primitive_json(&self, primitive: &Primitive) -> &Json {
        &self.document.json.list("meshes")[primitive.mesh].list("primitives")[primitive.number]
    }

    /// The mesh that stands for this scene in the public interface.
    pub fn into_mesh(self) -> Mesh {
        Mesh { format: self.format(), scene: Some(Arc::new(self)), ..Mesh::default() }
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scene").field("counts", &self.counts).finish_non_exhaustive()
    }
}

impl Mesh {
    /// The mesh that has the geometry: this one, unless it stands for a scene.
    pub(crate) fn placed(&self) -> &Self {
        self.scene.as_ref().map_or(self, |scene| scene.placed())
    }

    /// Like [`Self::placed`], for work that would mislead if compressed geometry were taken for none.
    pub(crate) fn placed_for_analysis(&self) -> Result<&Self> {
        self.scene.iter().try_for_each(|scene| scene.check_something_is_readable())?;
        Ok(self.placed())
    }

    /// Like [`Self::placed`], for a change that leaves the rest of the scene behind.
    pub(crate) fn into_placed(self) -> Self {
        match &self.scene {
            Some(scene) => Self { format: Format::Ply, folder: self.folder.clone(), ..scene.placed().clone() },
            None => self,
        }
    }
}
