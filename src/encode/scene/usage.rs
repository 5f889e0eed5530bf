//! Which arrays of a scene belong to primitives alone, so that their rows may be reordered or rounded.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::mesh::Scalar;
use crate::scene::accessor::Element;
use crate::scene::array::Array;
use crate::scene::json::Json;
use crate::scene::primitive::{POSITION, Primitive, Semantic};
use crate::scene::{MESHOPT, Scene};

/// What an accessor is to a primitive. That decides which bound covers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    Positions,
    Normals,
    Tangents,
    Uvs,
    /// An attribute that always stays exact.
    Exact,
    Indices,
}

impl Usage {
    pub fn of(semantic: &Semantic, element: Element) -> Self {
        match (&semantic.name[..], element.width) {
            _ if semantic.target.is_some() => Self::Exact,
            (POSITION, _) => Self::Positions,
            _ if element.scalar != Scalar::F32 => Self::Exact,
            (b"NORMAL", 3) => Self::Normals,
            (b"TANGENT", 4) => Self::Tangents,
            (name, 2) if name.starts_with(b"TEXCOORD_") => Self::Uvs,
            _ => Self::Exact,
        }
    }
}

/// The arrays that a mesh may hold: nothing reads their bytes but primitives that a mesh holds too, in one way.
pub struct FreeArrays {
    arrays: FxHashSet<Array>,
}

impl FreeArrays {
    pub fn new(scene: &Scene) -> Self {
        let mut free = Self { arrays: unshared_arrays(scene) };
        for accessor in accessors_with_other_uses(scene) {
            scene.outline.accessors[accessor].arrays().for_each(|array| _ = free.arrays.remove(&array));
        }
        // A primitive that stays as it is needs all its arrays to, and those may be another's.
        let primitives = &scene.outline.primitives;
        let mut users: FxHashMap<Array, Vec<&Primitive>> = FxHashMap::default();
        for primitive in primitives {
            arrays_of(scene, primitive).for_each(|array| users.entry(array).or_default().push(primitive));
        }
        let mut waiting: Vec<&Primitive> = primitives.iter().collect();
        while let Some(primitive) = waiting.pop() {
            if !free.suffice_for(scene, primitive) {
                for array in arrays_of(scene, primitive) {
                    free.arrays.remove(&array);
                    waiting.extend(users.remove(&array).unwrap_or_default());
                }
            }
        }
        free
    }

    /// The array that has all of an accessor's values, if it is free.
    pub fn of(&self, scene: &Scene, accessor: usize) -> Option<Array> {
        scene.outline.accessors[accessor].plain().filter(|array| self.arrays.contains(array))
    }

    /// Whether a mesh can hold a primitive.
    pub fn suffice_for(&self, scene: &Scene, primitive: &Primitive) -> bool {
        let run = primitive.indices.map_or(primitive.vertices, |indices| scene.outline.accessors[indices].rows);
        let is_free = |accessor: usize| self.of(scene, accessor).is_some();
        primitive.is_readable()
            && scene.primitive_json(primitive).at(&["extensions", crate::scene::primitive::DRACO]).is_none()
            && primitive.mode.fills(run)
            && primitive.attribute(POSITION).into_iter().chain(primitive.indices).all(is_free)
    }
}

fn arrays_of(scene: &Scene, primitive: &Primitive) -> impl Iterator<Item = Array> {
    primitive.accessors().flat_map(|accessor| scene.outline.accessors[accessor].arrays())
}

/// The views that no accessor cites, or that something else cites too, such as an image or an extension.
pub fn opaque_views(scene: &Scene) -> Vec<usize> {
    fn mark_cited(json: &Json, is_opaque: &mut [bool]) {
        if let Some(is_opaque) = json.index_of("bufferView").and_then(|view| is_opaque.get_mut(view)) {
            *is_opaque = true;
        }
        let children = json.members().iter().map(|(_, value)| value).chain(json.items());
        children.for_each(|child| mark_cited(child, is_opaque));
    }
    let views = &scene.outline.views;
    let mut is_opaque = vec![true; views.len()];
    for &view in scene.outline.accessors.iter().flat_map(|accessor| &accessor.views) {
        is_opaque[view] = views[view].is_extended;
    }
    let members = scene.document.json.members().iter();
    members.filter(|(name, _)| name != b"accessors").for_each(|(_, json)| mark_cited(json, &mut is_opaque));
    (0..views.len()).filter(|&view| is_opaque[view] && !views[view].is_absent).collect()
}

/// The arrays whose bytes no other array or opaque view has.
fn unshared_arrays(scene: &Scene) -> FxHashSet<Array> {
    let mut arrays: FxHashSet<Array> = scene.outline.accessors.iter().flat_map(|own| own.arrays()).collect();
    let mut readers: Vec<Vec<u8>> = scene.document.buffers.iter().map(|buffer| vec![0; buffer.len()]).collect();
    for array in &arrays {
        for bytes in array.each_row_bytes() {
            readers[array.buffer][bytes].iter_mut().for_each(|count| *count = count.saturating_add(1));
        }
    }
    let opaque = opaque_views(scene).into_iter().map(|view| &scene.outline.views[view]);
    let mut stretches: Vec<(usize, usize, usize)> =
        opaque.map(|view| (view.buffer, view.bytes.start, view.bytes.end)).collect();
    let views = scene.document.json.list("bufferViews").iter();
    for source in views.flat_map(|view| MESHOPT.map(|name| view.at(&["extensions", name]))).flatten() {
        let [buffer, start, length] =
            ["buffer", "byteOffset", "byteLength"].map(|name| source.index_of(name).unwrap_or(0));
        stretches.push((buffer, start, start.saturating_add(length)));
    }
    // In order, so that each byte is marked once however many views lie on it.
    stretches.sort_unstable();
    let mut marked = vec![0; readers.len()];
    for (buffer, start, end) in stretches {
        if let Some(counts) = readers.get_mut(buffer).and_then(|counts| counts.get_mut(start.max(marked[buffer])..end))
        {
            counts.fill(u8::MAX);
            marked[buffer] = end;
        }
    }
    arrays.retain(|array| {
        array.each_row_bytes().all(|bytes| readers[array.buffer][bytes].iter().all(|&count| count == 1))
    });
    arrays
}

/// The accessors that are no plain attribute or indices of a primitive, or are something else as well.
fn accessors_with_other_uses(scene: &Scene) -> Vec<usize> {
    let accessors = &scene.outline.accessors;
    let mut has_other_use = vec![true; accessors.len()];
    let mut usages: FxHashMap<Array, Usage> = FxHashMap::default();
    let mut in_conflict = Vec::new();
    for primitive in &scene.outline.primitives {
        let attributes =
            primitive.attributes.iter().map(|own| (own.accessor, Usage::of(own, accessors[own.accessor].element)));
        for (accessor, usage) in attributes.chain(primitive.indices.map(|indices| (indices, Usage::Indices))) {
            let Some(array) = accessors[accessor].plain() else { continue };
            has_other_use[accessor] = false;
            if *usages.entry(array).or_insert(usage) != usage {
                in_conflict.push(accessor);
            }
        }
    }
    let json = &scene.document.json;
    let samplers = json.list("animations").iter().flat_map(|animation| animation.list("samplers"));
    let of_samplers = samplers.flat_map(|sampler| [sampler.get("input"), sampler.get("output")]).flatten();
    let of_skins = json.list("skins").iter().filter_map(|skin| skin.get("inverseBindMatrices"));
    let node_extensions = json.list("nodes").iter().filter_map(|node| node.get("extensions")).flat_map(Json::members);
    let instances = node_extensions.filter_map(|(_, extension)| extension.get("attributes")).flat_map(Json::members);
    let cited = of_samplers.chain(of_skins).chain(instances.map(|(_, accessor)| accessor)).filter_map(Json::index);
    let unused = (0..accessors.len()).filter(|&accessor| has_other_use[accessor]);
    cited.filter(|&accessor| accessor < accessors.len()).chain(unused).chain(in_conflict).collect()
}
