//! Decides which parts are stored, under which bound, and which of them share a nested mesh: a *batch*.
//!
//! The mesh codec finds symmetry and copies only within a mesh, and its models start afresh in each, so batches are
//! as few as their bounds, their attributes and the need for order allow.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::parts::{Channel, Part, parts_of};
use super::scales::mesh_scales;
use crate::mesh::{Interner, Partition};
use crate::options::Options;
use crate::scene::Scene;
use crate::scene::accessor::Element;
use crate::scene::array::Array;

/// Bounds within this ratio share the smaller, which costs a third of a bit for each coordinate.
const MOST_BOUND_RATIO: f64 = 1.25;

/// A scene, its parts, and how far they may move.
pub struct Survey<'a> {
    pub scene: &'a Scene,
    pub parts: Vec<Part<'a>>,
    /// In scene units.
    pub max_error: f64,
    /// For each mesh, how much its errors are magnified.
    pub scales: Vec<f64>,
}

impl<'a> Survey<'a> {
    pub fn new(scene: &'a Scene, max_error: f64) -> Self {
        let scales = if max_error > 0.0 { mesh_scales(scene) } else { vec![1.0; scene.outline.meshes.len()] };
        Self { scene, parts: parts_of(scene), max_error, scales }
    }

    /// For each mesh, how far its vertices may move in its own units. One with a primitive that no part holds stays
    /// exact, or it would come apart there. With a grid, it is the step in those units instead.
    fn mesh_bounds(&self, grid: Option<f64>) -> Vec<f64> {
        let mut left_out: Vec<usize> = self.scene.outline.meshes.iter().map(|primitives| primitives.len()).collect();
        self.parts.iter().flat_map(Part::meshes).for_each(|mesh| left_out[mesh] -= 1);
        // A hair less for a scaled mesh, so that rounding cannot carry its error past the bound.
        let bound = |scale: f64| match grid {
            Some(step) => step / without_float_noise(scale),
            None => self.max_error / scale * if scale == 1.0 { 1.0 } else { 1.0 - 1e-9 },
        };
        let bounds =
            self.scales.iter().zip(left_out).map(|(&scale, left_out)| if left_out == 0 { bound(scale) } else { 0.0 });
        bounds.map(|bound| bound.min(f64::MAX)).collect()
    }
}

/// A scale as its author meant it, before it was made a float and multiplied by a rotation.
fn without_float_noise(scale: f64) -> f64 {
    format!("{scale:.5e}").parse().unwrap_or(scale)
}

/// A part that is stored. It stands for all with the same content.
pub struct Stored<'a> {
    pub part: &'a Part<'a>,
    pub keeps_order: bool,
    bound: f64,
}

pub struct Batch {
    /// Places in [`Plan::stored`], in their order.
    pub parts: Vec<usize>,
    pub keeps_order: bool,
    /// In the units of the meshes. With a grid, it is the step.
    pub bound: f64,
}

pub struct Plan<'a> {
    /// In the order in which primitives first cite them.
    pub stored: Vec<Stored<'a>>,
    /// For each scene and each of its parts, the stored one.
    pub stored_of_part: Vec<Vec<usize>>,
    pub batches: Vec<Batch>,
}

impl<'a> Plan<'a> {
    pub fn new(surveys: &'a [Survey<'a>], options: &Options) -> Self {
        let mut plan = Self { stored: Vec::new(), stored_of_part: Vec::new(), batches: Vec::new() };
        let mut by_content = FxHashMap::default();
        for survey in surveys {
            let bounds = survey.mesh_bounds(options.accuracy.grid());
            let mut stored_of_part = Vec::new();
            for part in &survey.parts {
                let place = *by_content.entry(content(part)).or_insert(plan.stored.len());
                if place == plan.stored.len() {
                    plan.stored.push(Stored { part, keeps_order: options.keep_order, bound: f64::MAX });
                }
                let stored = &mut plan.stored[place];
                stored.keeps_order |= part.needs_order;
                stored.bound = part.meshes().map(|mesh| bounds[mesh]).fold(stored.bound, f64::min);
                stored_of_part.push(place);
            }
            plan.order_parts_that_share_arrays(&survey.parts, &stored_of_part);
            plan.stored_of_part.push(stored_of_part);
        }
        let families = plan.families(surveys);
        let pieces = families.into_iter().flat_map(|family| plan.keep_together(family)).collect();
        // A finer grid will not do for a coarser one.
        plan.batches = plan.gather(pieces, if options.accuracy.grid().is_some() { 1.0 } else { MOST_BOUND_RATIO });
        plan
    }

    /// An array that two stored parts fill must get the same rows from both.
    fn order_parts_that_share_arrays(&mut self, parts: &[Part], stored_of_part: &[usize]) {
        let mut first_users = FxHashMap::default();
        for (part, &stored) in parts.iter().zip(stored_of_part) {
            let attributes = part.channels.iter().map(|(_, array)| (*array, None));
            let indices = part.lists.keys.iter().filter_map(|list| Some((list.indices?, Some(list.mode))));
            for (array, mode) in attributes.chain(indices) {
                let first = *first_users.entry(array).or_insert((stored, mode));
                if first != (stored, mode) {
                    self.stored[first.0].keeps_order = true;
                    self.stored[stored].keeps_order = true;
                }
            }
        }
    }

    /// The stored parts, grouped so that those of one glTF mesh are together.
    fn families(&self, surveys: &[Survey]) -> Vec<Vec<usize>> {
        let mut sets = Partition::new(self.stored.len());
        for (survey, stored_of_part) in surveys.iter().zip(&self.stored_of_part) {
            join_by_mesh(&survey.parts, stored_of_part, &mut sets);
        }
        grouped(0..self.stored.len(), |&stored| sets.find(stored as u32))
    }

    /// Splits a family into what must share a batch.
    fn keep_together(&self, family: Vec<usize>) -> Vec<Batch> {
        let bound = family.iter().map(|&stored| self.stored[stored].bound).fold(f64::MAX, f64::min);
        let mut by_type = grouped(family, |&stored| element(self.stored[stored].part.positions));
        // Integers never move, so nothing that may touch them does.
        let is_exact = by_type.len() > 1 || self.stored[by_type[0][0]].part.positions.scalar.is_integer();
        let bound = if is_exact { 0.0 } else { bound };
        let mut batches = Vec::new();
        for parts in by_type.drain(..) {
            let (ordered, free): (Vec<usize>, Vec<usize>) =
                parts.iter().partition(|&&own| self.stored[own].keeps_order);
            // Only within one mesh do vertices that coincide move as one.
            if bound > 0.0 && self.touch(&ordered, &free) {
                batches.push(Batch { parts, keeps_order: true, bound });
            } else {
                batches.push(Batch { parts: ordered, keeps_order: true, bound });
                batches.push(Batch { parts: free, keeps_order: false, bound });
            }
        }
        batches.retain(|batch| !batch.parts.is_empty());
        batches
    }

    fn touch(&self, some: &[usize], others: &[usize]) -> bool {
        let points =
            |&stored: &usize| super::join::positions(self.stored[stored].part).into_iter().map(|point| point.key());
        let known: FxHashSet<[u64; 3]> = some.iter().filter(|_| !others.is_empty()).flat_map(points).collect();
        !known.is_empty() && others.iter().flat_map(points).any(|point| known.contains(&point))
    }

    /// Joins batches that are alike, and whose bounds are within `most_ratio`.
    fn gather(&self, pieces: Vec<Batch>, most_ratio: f64) -> Vec<Batch> {
        let kind = |batch: &Batch| {
            let parts = || batch.parts.iter().map(|&stored| self.stored[stored].part);
            (batch.keeps_order, parts().map(|part| element(part.positions)).next(), all_channels(parts()))
        };
        let mut batches: Vec<Batch> = Vec::new();
        for mut alike in grouped(pieces, kind) {
            alike.sort_by(|a, b| a.bound.total_cmp(&b.bound));
            let first = batches.len();
            for piece in alike {
                match batches[first..].last_mut().filter(|last| piece.bound <= last.bound * most_ratio) {
                    Some(last) => last.parts.extend(piece.parts),
                    None => batches.push(piece),
                }
            }
        }
        batches.iter_mut().for_each(|batch| batch.parts.sort_unstable());
        batches
    }
}

/// Joins the numbers of parts that one mesh draws on.
pub fn join_by_mesh(parts: &[Part], numbers: &[usize], sets: &mut Partition) {
    let mut first_of_mesh = FxHashMap::default();
    for (part, &number) in parts.iter().zip(numbers) {
        for mesh in part.meshes() {
            sets.join(*first_of_mesh.entry(mesh).or_insert(number) as u32, number as u32);
        }
    }
}

/// The items that have each key, in the order in which keys first come.
pub fn grouped<T, K: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    mut key: impl FnMut(&T) -> K,
) -> Vec<Vec<T>> {
    let mut keys = Interner::default();
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        let group = keys.number(&key(&item)) as usize;
        groups.resize_with(keys.keys.len(), Vec::new);
        groups[group].push(item);
    }
    groups
}

/// Every channel that any of the parts has, in the order of their ranks.
pub fn all_channels<'a>(parts: impl Iterator<Item = &'a Part<'a>>) -> Vec<Channel> {
    let mut channels: Vec<Channel> =
        parts.flat_map(|part| &part.channels).map(|(channel, _)| channel.clone()).collect();
    channels.sort_by_cached_key(Channel::rank);
    channels.dedup();
    channels
}

fn element(array: Array) -> Element {
    Element { scalar: array.scalar, width: array.width }
}

/// Equal for parts that can stand for each other.
fn content(part: &Part) -> impl Eq + Hash + use<> {
    let mut bytes = Vec::new();
    for array in part.arrays() {
        array.each_row_bytes().for_each(|row| bytes.extend_from_slice(&part.scene.document.buffers[array.buffer][row]));
    }
    let shapes: Vec<(Element, usize)> = part.arrays().map(|array| (element(array), array.rows)).collect();
    let lists: Vec<_> = part.lists.keys.iter().map(|list| (list.mode, list.indices.is_some())).collect();
    (all_channels([part].into_iter()), lists, shapes, bytes)
}
