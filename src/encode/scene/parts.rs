//! Gathers a scene's primitives into *parts*: vertices with their attributes, and the lists of cells on them.

use rustc_hash::FxHashMap;

use super::usage::{FreeArrays, Usage};
use crate::mesh::Interner;
use crate::scene::Scene;
use crate::scene::accessor::Element;
use crate::scene::array::Array;
use crate::scene::json::Json;
use crate::scene::primitive::{Mode, POSITION, Primitive};

const VARIANTS: &str = "KHR_materials_variants";

/// An attribute other than the positions, apart from its values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    /// The morph target that it belongs to, if any.
    pub target: Option<usize>,
    pub name: Vec<u8>,
    pub element: Element,
    pub usage: Usage,
    /// Counts the channels of a part that are alike in all else: its primitives may each have their own colours.
    pub repeat: usize,
}

impl Channel {
    /// Puts channels in an order that does not depend on that of the JSON.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.target, self.name.clone(), self.repeat, self.element.scalar as u8, self.element.width)
    }
}

/// The cells of one or more primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct List {
    pub mode: Mode,
    pub indices: Option<Array>,
}

pub struct Part<'a> {
    pub scene: &'a Scene,
    pub positions: Array,
    /// In the order of their ranks.
    pub channels: Vec<(Channel, Array)>,
    pub lists: Interner<List>,
    /// Each primitive, by its place in the outline, and its place in `lists`.
    pub primitives: Vec<(usize, usize)>,
    /// Whether something in the part itself depends on the order of its vertices or cells.
    pub needs_order: bool,
}

/// The parts of a scene, in the order of their first primitives. Primitives with the same positions are one part.
pub fn parts_of(scene: &Scene) -> Vec<Part<'_>> {
    let free = FreeArrays::new(scene);
    let mut parts: Vec<Part> = Vec::new();
    let mut part_of_positions: FxHashMap<Array, usize> = FxHashMap::default();
    for (number, primitive) in scene.outline.primitives.iter().enumerate() {
        let positions = primitive.attribute(POSITION).and_then(|accessor| free.of(scene, accessor));
        let Some(positions) = positions.filter(|_| free.suffice_for(scene, primitive)) else { continue };
        let place = *part_of_positions.entry(positions).or_insert(parts.len());
        if place == parts.len() {
            let lists = Interner::default();
            parts.push(Part {
                scene,
                positions,
                channels: Vec::new(),
                lists,
                primitives: Vec::new(),
                needs_order: false,
            });
        }
        parts[place].add(number, primitive, &free);
    }
    for part in &mut parts {
        part.channels.sort_by_cached_key(|(channel, _)| channel.rank());
        part.needs_order |= part.has_rival_lists();
    }
    parts
}

impl Part<'_> {
    fn add(&mut self, number: usize, primitive: &Primitive, free: &FreeArrays) {
        let scene = self.scene;
        for semantic in &primitive.attributes {
            let accessor = &scene.outline.accessors[semantic.accessor];
            let usage = Usage::of(semantic, accessor.element);
            match free.of(scene, semantic.accessor) {
                Some(array) if array == self.positions || self.channels.iter().any(|(_, own)| *own == array) => {}
                Some(array) => {
                    let is_alike =
                        |own: &&(Channel, Array)| (own.0.target, &own.0.name) == (semantic.target, &semantic.name);
                    let repeat = self.channels.iter().filter(is_alike).count();
                    let name = semantic.name.clone();
                    let channel = Channel { target: semantic.target, name, element: accessor.element, usage, repeat };
                    self.channels.push((channel, array));
                }
                // Its rows stay where they are, unless they are all zeros.
                None => self.needs_order |= accessor.arrays().next().is_some(),
            }
        }
        let indices = primitive.indices.and_then(|indices| free.of(scene, indices));
        let list = self.lists.number(&List { mode: primitive.mode, indices });
        self.primitives.push((number, list as usize));
        self.needs_order |= order_means_something(scene, primitive);
    }

    /// One list can have the vertices numbered to suit it. With several, one that has no indices, or narrow ones,
    /// might not get the numbers that it needs.
    fn has_rival_lists(&self) -> bool {
        // The greatest value of the type is reserved for restarting a strip.
        let reaches_all =
            |indices: Array| indices.scalar.range().is_some_and(|(_, most)| self.vertices() as f64 <= most);
        self.lists.keys.len() > 1 && !self.lists.keys.iter().all(|list| list.indices.is_some_and(reaches_all))
    }

    pub fn vertices(&self) -> usize {
        self.positions.rows
    }

    /// Every array that it holds.
    pub fn arrays(&self) -> impl Iterator<Item = Array> {
        let channels = self.channels.iter().map(|(_, array)| *array);
        std::iter::once(self.positions).chain(channels).chain(self.lists.keys.iter().filter_map(|list| list.indices))
    }

    /// The meshes of the scene that draw on it, with repeats.
    pub fn meshes(&self) -> impl Iterator<Item = usize> {
        self.primitives.iter().map(|&(primitive, _)| self.scene.outline.primitives[primitive].mesh)
    }

    /// The vertices of a list in the order in which they are drawn, in its scene or a copy of that.
    pub fn run(&self, list: List, scene: &Scene) -> Vec<u32> {
        match list.indices {
            Some(indices) => indices.read(&scene.document.buffers).into_iter().map(|index| index as u32).collect(),
            None => (0..self.vertices() as u32).collect(),
        }
    }
}

/// Blended triangles are drawn over each other in their order, and an extension may cite anything by its number.
fn order_means_something(scene: &Scene, primitive: &Primitive) -> bool {
    let document = &scene.document.json;
    let json = scene.primitive_json(primitive);
    let variants = json.at(&["extensions", VARIANTS, "mappings"]).map_or(&[][..], Json::items);
    let materials = variants.iter().filter_map(|mapping| mapping.index_of("material")).chain(primitive.material);
    let mut alpha_modes = materials.filter_map(|material| document.list("materials").get(material)?.get("alphaMode"));
    let owners = [json, &document.list("meshes")[primitive.mesh]];
    let mut extensions = owners.into_iter().filter_map(|owner| owner.get("extensions")).flat_map(Json::members);
    primitive.mode.is_chained()
        || alpha_modes.any(|mode| mode.is("BLEND"))
        || extensions.any(|(name, _)| name != VARIANTS.as_bytes())
}
