//! What a glTF's JSON says about its geometry, checked and typed.

use std::ops::Range;

use super::accessor::{Accessor, BufferSize, View};
use super::entry::Entry;
use super::json::Json;
use super::nodes::Tree;
use super::primitive::Primitive;
use crate::error::{Error, Result, quoted};
use crate::options::Limits;

/// Every index in an outline is in range, and every array lies within its buffer.
pub struct Outline {
    pub views: Vec<View>,
    pub accessors: Vec<Accessor>,
    /// The bytes of all their rows. They may overlap, or not be stored at all, so the buffers do not bound this.
    pub accessor_bytes: u64,
    /// The primitives of all meshes, one mesh after the other.
    pub primitives: Vec<Primitive>,
    /// For each mesh, its place in `primitives`.
    pub meshes: Vec<Range<usize>>,
    pub tree: Tree,
}

/// Refuses what is not glTF 2.
pub fn check_version(json: &Json) -> Result<()> {
    let root = Entry::root(json)?;
    let not_gltf = || Error::malformed("not a glTF 2.0 file: asset.version is missing");
    let version = json.at(&["asset", "version"]).ok_or_else(not_gltf)?;
    let version = version.text().map_or_else(|| version.compact(), String::into_bytes);
    if version != b"2" && !version.starts_with(b"2.") {
        return Err(root.fault("asset.version", &format!("only glTF 2.0 can be read, not {}", quoted(&version))));
    }
    Ok(())
}

impl Outline {
    /// `buffer_sizes` has the number of bytes that the scene holds for each buffer.
    pub fn new(json: &Json, buffer_sizes: &[usize], limits: &Limits) -> Result<Self> {
        let root = Entry::root(json)?;
        let buffers = root.objects("buffers")?;
        let buffers = buffers.iter().zip(buffer_sizes).map(|(entry, &held)| BufferSize::new(entry, held));
        let buffers: Vec<BufferSize> = buffers.collect::<Result<_>>()?;
        let views = root.objects("bufferViews")?;
        let views: Vec<View> = views.iter().map(|entry| View::new(entry, &buffers)).collect::<Result<_>>()?;
        let (accessors, accessor_bytes) = accessors(&root, &views, limits)?;
        for image in root.objects("images")? {
            image.index("bufferView", views.len())?;
        }
        let mut primitives = Vec::new();
        let mut meshes = Vec::new();
        let materials = json.list("materials").len();
        for (mesh, entry) in root.objects("meshes")?.iter().enumerate() {
            let first = primitives.len();
            for (number, entry) in entry.objects("primitives")?.iter().enumerate() {
                primitives.push(Primitive::new(entry, mesh, number, &accessors, materials)?);
            }
            meshes.push(first..primitives.len());
        }
        let tree = Tree::new(&root, meshes.len())?;
        Ok(Self { views, accessors, accessor_bytes, primitives, meshes, tree })
    }
}

fn accessors(root: &Entry, views: &[View], limits: &Limits) -> Result<(Vec<Accessor>, u64)> {
    let mut accessors = Vec::new();
    let mut all_bytes = 0u64;
    for entry in root.objects("accessors")? {
        let accessor = Accessor::new(&entry, views)?;
        let numbers = accessor.rows as u64 * accessor.element.width as u64;
        let stored: usize = accessor.arrays().skip(1).map(|array| array.rows * array.width).sum();
        all_bytes = all_bytes.saturating_add((numbers + stored as u64) * accessor.element.scalar.size() as u64);
        let within_limits = limits.check_mesh(0, 0, numbers).and(limits.check_bytes(all_bytes.max(8 * numbers)));
        within_limits.map_err(|error| entry.blame("count", &error))?;
        accessors.push(accessor);
    }
    Ok((accessors, all_bytes))
}
