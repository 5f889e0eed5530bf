//! Whether one scene is another, given which vertex of each part is which. It reads both as any program would.

use rustc_hash::{FxHashMap, FxHashSet};

use super::batches::Survey;
use super::parts::Part;
use super::template::stores;
use super::usage::Usage;
use crate::codec::scene::blanks::EXTREMES;
use crate::codec::scene::coverage::Coverage;
use crate::error::{Error, Result, quoted, unicode};
use crate::geometry::Vec3;
use crate::mesh::{Bounds, CellKind, NONE, Scalar, invert};
use crate::scene::Scene;
use crate::scene::json::Json;
use crate::scene::primitive::{POSITION, Primitive, Semantic};

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::mismatch(otherwise())) }
}

/// The path of the first place where two values differ. `min` and `max` of accessors are judged elsewhere.
fn first_difference(a: &Json, b: &Json, is_in_accessors: bool, depth: usize) -> Option<String> {
    match (a, b) {
        (Json::Array(a), Json::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).enumerate().find_map(|(k, (a, b))| {
                first_difference(a, b, is_in_accessors, depth + 1).map(|rest| format!("[{k}]{rest}"))
            })
        }
        (Json::Object(a), Json::Object(b)) if a.iter().map(|own| &own.0).eq(b.iter().map(|own| &own.0)) => {
            let is_extreme =
                |name: &[u8]| is_in_accessors && depth == 2 && EXTREMES.iter().any(|own| own.as_bytes() == name);
            a.iter().zip(b).filter(|((name, _), _)| !is_extreme(name)).find_map(|((name, a), (_, b))| {
                let is_in_accessors = is_in_accessors || depth == 0 && name == b"accessors";
                first_difference(a, b, is_in_accessors, depth + 1).map(|rest| format!(".{}{rest}", unicode(name)))
            })
        }
        _ => (a != b).then(String::new),
    }
}

/// Checks that two scenes have the same JSON and buffers of the same sizes, so that one outline serves both.
pub fn compare_layouts(original: &Scene, copy: &Scene) -> Result<()> {
    require(original.format() == copy.format(), || "they are of different formats".into())?;
    match first_difference(&original.document.json, &copy.document.json, false, 0) {
        Some(path) if path.is_empty() => return Err(Error::mismatch("their JSON has different members")),
        Some(path) => return Err(Error::mismatch(format!("their JSON differs at {}", quoted(&path.as_bytes()[1..])))),
        None => {}
    }
    let sizes = |scene: &Scene| stores(&scene.document).into_iter().map(<[u8]>::len).collect::<Vec<_>>();
    require(sizes(original) == sizes(copy), || "their buffers or images are of different sizes".into())
}

/// Checks every promise to users, once [`compare_layouts`] has passed. `maps` has for each part, and each of its
/// vertices in the copy, the original's. Nothing about it is trusted. Returns the farthest that a vertex has moved.
pub fn compare_contents(survey: &Survey, copy: &Scene, maps: &[Vec<u32>], bounds: &Bounds) -> Result<f64> {
    let original = survey.scene;
    let mut judge = Judge { survey, copy, bounds, chord: bounds.normal_chord(), largest_error: 0.0 };
    let mut map_of_primitive: Vec<Option<&[u32]>> = vec![None; original.outline.primitives.len()];
    for (part, map) in survey.parts.iter().zip(maps) {
        judge.part(part, map)?;
        part.primitives.iter().for_each(|&(primitive, _)| map_of_primitive[primitive] = Some(map));
    }
    if judge.largest_error > 0.0 {
        (0..original.outline.meshes.len()).try_for_each(|mesh| judge.seams(mesh, &map_of_primitive))?;
    }
    judge.other_accessors(&map_of_primitive)?;
    judge.other_bytes()?;
    (0..original.outline.accessors.len()).try_for_each(|accessor| judge.extremes(accessor))?;
    Ok(judge.largest_error)
}

struct Judge<'a> {
    survey: &'a Survey<'a>,
    copy: &'a Scene,
    bounds: &'a Bounds,
    chord: f64,
    /// In scene units.
    largest_error: f64,
}

fn vector(row: &[f64]) -> Vec3 {
    Vec3(std::array::from_fn(|k| row.get(k).copied().unwrap_or(0.0)))
}

fn same_values(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}

impl Judge<'_> {
    fn part(&mut self, part: &Part, map: &[u32]) -> Result<()> {
        let primitives = part.primitives.iter().map(|&(primitive, _)| &self.survey.scene.outline.primitives[primitive]);
        let path = || primitives.clone().next().map(Primitive::path).unwrap_or_default();
        let count = part.vertices();
        let is_in_range = map.len() == count && map.iter().all(|&vertex| (vertex as usize) < count);
        require(is_in_range && !invert(map, count).contains(&NONE), || {
            format!("{}: vertices do not pair off", path())
        })?;
        let keeps_order = self.bounds.keeps_order || part.needs_order;
        require(!keeps_order || map.is_sorted(), || format!("{}: the numbering has changed", path()))?;

        let scale = part.meshes().map(|mesh| self.survey.scales[mesh]).fold(0.0, f64::max);
        let mut judged_accessors = FxHashSet::default();
        let mut judged_lists = FxHashSet::default();
        for primitive in primitives.clone() {
            for semantic in &primitive.attributes {
                if judged_accessors.insert((semantic.accessor, &semantic.name, semantic.target)) {
                    self.attribute(primitive, semantic, map, scale)?;
                }
            }
            if judged_lists.insert((primitive.indices, primitive.mode)) {
                self.cells(primitive, map, keeps_order)?;
            }
        }
        Ok(())
    }

    fn attribute(&mut self, primitive: &Primitive, semantic: &Semantic, map: &[u32], scale: f64) -> Result<()> {
        let element = self.copy.outline.accessors[semantic.accessor].element;
        let usage = Usage::of(semantic, element);
        let ours = self.survey.scene.values(semantic.accessor);
        let theirs = self.copy.values(semantic.accessor);
        for (copy, &vertex) in theirs.chunks(element.width).zip(map) {
            let original = &ours[vertex as usize * element.width..][..element.width];
            let is_near = || Bounds::admits_normal(vector(original), vector(copy), Scalar::F64, self.chord);
            let is_admitted = same_values(original, copy)
                || match usage {
                    Usage::Positions => {
                        let error = vector(original).distance(vector(copy)) * scale;
                        self.largest_error = self.largest_error.max(error);
                        error <= self.bounds.max_error && element.scalar == Scalar::F32
                    }
                    Usage::Normals => is_near(),
                    Usage::Tangents => is_near() && same_values(&original[3..], &copy[3..]),
                    Usage::Uvs => self.bounds.admits_uv(vector(original), vector(copy), Scalar::F64),
                    Usage::Exact | Usage::Indices => false,
                };
            require(is_admitted, || {
                format!(
                    "{}: {} of vertex {vertex} differs by more than is allowed",
                    primitive.path(),
                    quoted(&semantic.name)
                )
            })?;
        }
        Ok(())
    }

    fn cells(&self, primitive: &Primitive, map: &[u32], keeps_order: bool) -> Result<()> {
        let run = |scene: &Scene| primitive.run(&scene.outline.accessors, &scene.document.buffers);
        let ours = run(self.survey.scene);
        let theirs: Vec<u32> = run(self.copy).into_iter().map(|vertex| map[vertex as usize]).collect();
        let sorted_cells = |run: &[u32]| {
            let mut corners = primitive.mode.corners(run);
            if primitive.mode.kind() == CellKind::Face {
                corners.as_chunks_mut().0.iter_mut().for_each(turn_to_least);
            }
            let mut cells: Vec<&[u32]> = corners.chunks(primitive.mode.shape(run.len()).1).collect();
            cells.sort_unstable();
            cells.concat()
        };
        let is_same = ours == theirs || !keeps_order && sorted_cells(&ours) == sorted_cells(&theirs);
        require(is_same, || format!("{}: the cells differ in their vertices, winding or order", primitive.path()))
    }

    /// Vertices of a mesh that coincided must still coincide.
    fn seams(&self, mesh: usize, map_of_primitive: &[Option<&[u32]>]) -> Result<()> {
        let original = self.survey.scene;
        let mut images: FxHashMap<[u64; 3], [u64; 3]> = FxHashMap::default();
        let mut judged = FxHashSet::default();
        for number in original.outline.meshes[mesh].clone() {
            let primitive = &original.outline.primitives[number];
            let accessor = primitive.attribute(POSITION).filter(|_| primitive.is_readable());
            let Some(accessor) = accessor.filter(|&accessor| judged.insert(accessor)) else { continue };
            let ours = original.values(accessor);
            for (row, copy) in self.copy.values(accessor).chunks(3).enumerate() {
                let vertex = map_of_primitive[number].map_or(row, |map| map[row] as usize);
                let image = vector(copy).key();
                require(*images.entry(vector(&ours[3 * vertex..]).key()).or_insert(image) == image, || {
                    format!("{}: vertex {vertex} has come apart from one that it coincided with", primitive.path())
                })?;
            }
        }
        Ok(())
    }

    /// An accessor that anything but a part reads must have the very same values.
    fn other_accessors(&self, map_of_primitive: &[Option<&[u32]>]) -> Result<()> {
        let original = self.survey.scene;
        let mut is_of_parts_alone = vec![false; original.outline.accessors.len()];
        for in_part in [true, false] {
            let primitives = original.outline.primitives.iter().zip(map_of_primitive);
            let accessors = primitives.filter(|(_, map)| map.is_some() == in_part).flat_map(|(own, _)| own.accessors());
            accessors.for_each(|accessor| is_of_parts_alone[accessor] = in_part);
        }
        for (number, accessor) in original.outline.accessors.iter().enumerate().filter(|&(k, _)| !is_of_parts_alone[k])
        {
            let is_same = |array: crate::scene::array::Array| {
                let [ours, theirs] = [original, self.copy].map(|scene| &scene.document.buffers[array.buffer]);
                array.each_row_bytes().all(|bytes| ours[bytes.clone()] == theirs[bytes])
            };
            require(accessor.arrays().all(is_same), || format!("accessors[{number}] differs"))?;
        }
        Ok(())
    }

    fn other_bytes(&self) -> Result<()> {
        let ours = stores(&self.survey.scene.document);
        let theirs = stores(&self.copy.document);
        let mut coverage = Coverage::new(ours.iter().map(|store| store.len()));
        self.survey.parts.iter().flat_map(Part::arrays).for_each(|array| _ = coverage.claim(array));
        for (store, bytes) in coverage.gaps() {
            let Some(byte) = bytes.into_iter().find(|&byte| ours[store][byte] != theirs[store][byte]) else { continue };
            return Err(Error::mismatch(match store.checked_sub(self.copy.document.buffers.len()) {
                None => format!("buffers[{store}] differs at byte {byte}"),
                Some(image) if store + 1 < ours.len() => format!("images[{image}] differs at byte {byte}"),
                Some(_) => "the further chunks differ".into(),
            }));
        }
        Ok(())
    }

    /// Each entry of `min` and `max` is true, or else it and the values behind it are what they were.
    fn extremes(&self, accessor: usize) -> Result<()> {
        let scenes = [self.survey.scene, self.copy];
        let [our_json, their_json] = scenes.map(|scene| &scene.document.json.list("accessors")[accessor]);
        if EXTREMES.iter().all(|name| our_json.get(name).is_none()) {
            return Ok(());
        }
        let own = &self.copy.outline.accessors[accessor];
        let [ours, theirs] = scenes.map(|scene| own.extremes(&scene.document.buffers));
        let stored = |number: f64| if own.element.scalar == Scalar::F32 { f64::from(number as f32) } else { number };
        for (which, name) in EXTREMES.into_iter().enumerate() {
            let is_right = |(column, (old, new)): (usize, (&Json, &Json))| {
                let [before, now] = [&ours, &theirs].map(|extremes| extremes[which].get(column).copied());
                old == new && before == now || now.is_some() && new.number().map(stored) == now
            };
            let [old, new] = [our_json, their_json].map(|json| json.list(name));
            let is_alike = old.len() == new.len() && (!old.is_empty() || our_json.get(name) == their_json.get(name));
            require(is_alike && old.iter().zip(new).enumerate().all(is_right), || {
                format!("accessors[{accessor}].{name} is wrong")
            })?;
        }
        Ok(())
    }
}

/// Starts a triangle at the corner that makes it least, and keeps its winding.
fn turn_to_least(triangle: &mut [u32; 3]) {
    let [a, b, c] = *triangle;
    *triangle = [a, b, c].min([b, c, a]).min([c, a, b]);
}
