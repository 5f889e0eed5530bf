//! From glTF scenes to streams that have been decoded and compared with them.

mod attributes;
mod batches;
mod compare;
mod curves;
mod join;
mod nested;
mod parts;
mod scales;
mod stitches;
mod template;
mod usage;
mod verify;

use rayon::prelude::*;

pub use verify::verify_scene;

use super::general::compress;
use super::snap::stated_above;
use super::{Checked, Outcome};
use crate::codec::Decoded;
use crate::codec::container::{Stream, borrowed, file_size, write_streams};
use crate::codec::methods::{Kind, Method};
use crate::codec::scene::attributes::Meaning;
use crate::codec::scene::coverage::Coverage;
use crate::codec::scene::parts::{self as decoded_parts, filled_arrays, row_counts};
use crate::codec::scene::template::{PartPlace, Slot, Source, Template, Templates};
use crate::codec::scene::tracks::{Track, tracks};
use crate::codec::scene::{DecodedScenes, ONLY_METHOD, REST, VERBATIM, rebuild_scenes};
use crate::codec::v1::description::stated;
use crate::codec::v1::entropy::{Effort, Encoder};
use crate::codec::v1::{QUICK, THOROUGH};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::VertexId;
use crate::options::Options;
use crate::scene::Scene;
use crate::scene::array::Array;
use batches::{Batch, Plan, Survey};
use join::{Joined, join};
use parts::{Channel, Part};
use template::{VerbatimStream, stores, with_blanks};
use usage::Usage;

/// The streams of some scenes, which have been decoded and compared with them.
pub struct CheckedScenes {
    pub streams: Vec<Stream<Vec<u8>>>,
    pub decoded: DecodedScenes,
    /// Of all scenes together. A mesh counts once, however often it is placed.
    pub outcome: Outcome,
}

/// Exact scenes need fewer nested meshes and less in their documents. What bounds save in the meshes must pass this
/// part of those, and this many bytes for each, or else the exact scenes are encoded too.
const MARGIN_PART: usize = 8;
const MARGIN_BYTES: usize = 48;

/// Encodes scenes so that they share their parts and their models. Bounds hold for each as if it were alone.
/// Unless there is a grid, the result is no larger than without bounds.
pub fn encode_scenes(scenes: &[&Scene], options: &Options) -> Result<CheckedScenes> {
    let mut bounded = encode_as_allowed(scenes, options)?;
    let meshes = bounded.streams.iter().filter(|stream| stream.method.kind == Kind::Mesh);
    let margin: usize = meshes.map(|stream| stream.bytes.len() / MARGIN_PART + MARGIN_BYTES).sum();
    let margin = margin + exact_tangent_bytes(&bounded.decoded.summary);
    let no_bounds = options.exact();
    if options.accuracy == no_bounds.accuracy || options.accuracy.grid().is_some() || bounded.outcome.saving > margin {
        return Ok(bounded);
    }
    let exact = encode_as_allowed(scenes, &no_bounds)?;
    bounded.outcome.saving = file_size(&exact.streams).saturating_sub(file_size(&bounded.streams));
    Ok(if bounded.outcome.saving > 0 { bounded } else { exact })
}

/// Exact tangents follow from exact positions and UVs, so rounding those can cost nearly all that they take.
fn exact_tangent_bytes(summary: &Decoded) -> usize {
    let of_tangents = summary.sizes.iter().find(|(name, _)| *name == Meaning::Tangents.name());
    of_tangents.filter(|_| summary.bounds.normal_error == 0.0).map_or(0, |&(_, bytes)| bytes)
}

fn encode_as_allowed(scenes: &[&Scene], options: &Options) -> Result<CheckedScenes> {
    if options.subdivide {
        return Err(Error::invalid("a glTF scene cannot be subdivided; convert it to OBJ or PLY first"));
    }
    let surveys: Vec<Survey> = scenes.par_iter().map(|scene| Survey::new(scene, max_error(scene, options))).collect();
    let plan = Plan::new(&surveys, options);
    let (geometry, meshes, mut streams) = Geometry::encode(&plan, options)?;
    let parts = decoded_parts::split(&meshes, &geometry.places)?;

    let mut templates = Templates { parts: geometry.places.clone(), scenes: Vec::new() };
    let mut remainder = Remainder::default();
    for (survey, stored_of_part) in surveys.iter().zip(&plan.stored_of_part) {
        let mut template = geometry.template(survey, stored_of_part, &meshes, options);
        template.json = with_blanks(
            survey.scene,
            &row_counts(&template, &parts),
            &may_change(survey, &template, &geometry, &meshes),
        );
        remainder.add(survey.scene, &mut template)?;
        templates.scenes.push(template);
    }
    let (document, others) = rayon::join(|| encode_document(&templates, options), || remainder.encode());
    streams.push(document?);
    streams.extend(others?);

    let maps: Vec<Vec<u32>> =
        parts.iter().enumerate().map(|(stored, part)| geometry.map(stored, &part.vertices)).collect();
    let decoded = rebuild_scenes(&borrowed(&streams), meshes, options).map_err(as_fault)?;
    let check = |((survey, stored_of_part), (copy, bounds)): ((&Survey, &Vec<usize>), &(Scene, _))| {
        let maps: Vec<Vec<u32>> = stored_of_part.iter().map(|&stored| maps[stored].clone()).collect();
        compare::compare_layouts(survey.scene, copy)?;
        compare::compare_contents(survey, copy, &maps, bounds)
    };
    let checks: Vec<Result<f64>> =
        surveys.par_iter().zip(&plan.stored_of_part).zip(&decoded.scenes).map(check).collect();
    let largest_errors: Vec<f64> = checks.into_iter().collect::<Result<_>>().map_err(as_fault)?;
    let outcome = Outcome { largest_error: largest_errors.iter().copied().fold(0.0, f64::max), ..geometry.outcome };
    Ok(CheckedScenes { streams, decoded, outcome })
}

fn as_fault(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Cancelled | ErrorKind::Limit | ErrorKind::Io => error,
        _ => Error::mismatch(format!("the packed scene failed its check, which is a fault in meshcog: {error}")),
    }
}

/// The bound that a scene's file states, in scene units.
fn max_error(scene: &Scene, options: &Options) -> f64 {
    let diagonal = if options.accuracy.is_relative() { scene.bounding_box().diagonal() } else { 0.0 };
    stated(options.distance_for(diagonal).unwrap_or(0.0))
}

fn stream(kind: Kind, number: u8, bytes: Vec<u8>) -> Result<Stream<Vec<u8>>> {
    Ok(Stream { method: Method::find(kind, number)?, bytes })
}

fn encode_document(templates: &Templates, options: &Options) -> Result<Stream<Vec<u8>>> {
    let mut encoder = Encoder::default();
    Templates::code(&mut encoder, templates, &options.limits)?;
    stream(Kind::Document, ONLY_METHOD, encoder.finish())
}

/// Where the nested meshes have the stored parts.
#[derive(Default)]
struct Geometry {
    /// For each stored part.
    places: Vec<PartPlace>,
    first_vertices: Vec<u32>,
    /// For each mesh: its channels, and the joined vertex that each decoded one is.
    slots: Vec<Vec<(Channel, Slot)>>,
    joined_vertices: Vec<Vec<VertexId>>,
    outcome: Outcome,
}

type Streams = Vec<Stream<Vec<u8>>>;

impl Geometry {
    fn encode(plan: &Plan, options: &Options) -> Result<(Self, Vec<Decoded>, Streams)> {
        let encode = |batch: &Batch| {
            let parts: Vec<&Part> = batch.parts.iter().map(|&stored| plan.stored[stored].part).collect();
            let mut joined = join(&parts, None, &options.limits)?;
            let is_on_grid = options.accuracy.grid().is_some() && batch.bound > 0.0;
            let options = options.clone().keep_order(batch.keeps_order);
            let options = if is_on_grid { options.grid(batch.bound) } else { options.max_error(batch.bound) };
            let checked = nested::encode_nested_mesh(&mut joined, batch.keeps_order, &options)?;
            Ok((joined, checked))
        };
        let encoded: Vec<Result<(Joined, Checked)>> = plan.batches.par_iter().map(encode).collect();

        let count = plan.stored.len();
        let mut geometry =
            Self { places: vec![PartPlace::default(); count], first_vertices: vec![0; count], ..Self::default() };
        let mut meshes = Vec::new();
        let mut streams = Vec::new();
        for (mesh, (batch, encoded)) in plan.batches.iter().zip(encoded).enumerate() {
            let (joined, checked) = encoded?;
            for (place, &stored) in batch.parts.iter().enumerate() {
                geometry.places[stored] = PartPlace { mesh, labels: joined.labels[place] };
                geometry.first_vertices[stored] = joined.first_vertices[place];
            }
            geometry.outcome = geometry.outcome.and(checked.outcome);
            geometry.slots.push(joined.slots);
            geometry.joined_vertices.push(checked.map.vertices);
            meshes.push(checked.decoded);
            let mut bytes = Vec::new();
            write_streams(&checked.streams, &mut bytes);
            streams.push(stream(Kind::Mesh, ONLY_METHOD, bytes)?);
        }
        Ok((geometry, meshes, streams))
    }

    /// For each row that a stored part is decoded to, the row that it was.
    fn map(&self, stored: usize, decoded_vertices: &[VertexId]) -> Vec<u32> {
        let joined = &self.joined_vertices[self.places[stored].mesh];
        decoded_vertices.iter().map(|&vertex| joined[vertex].0.wrapping_sub(self.first_vertices[stored])).collect()
    }

    /// A scene's template, as yet without blanks or verbatim bytes.
    fn template(&self, survey: &Survey, stored_of_part: &[usize], meshes: &[Decoded], options: &Options) -> Template {
        let Scene { document, outline, .. } = survey.scene;
        let mut sources = vec![None; outline.primitives.len()];
        for (part, &stored) in survey.parts.iter().zip(stored_of_part) {
            for &(primitive, label) in &part.primitives {
                let arrays =
                    outline.primitives[primitive].attributes.iter().map(|own| outline.accessors[own.accessor].plain());
                let slots = arrays.map(|array| self.slot(part, stored, array)).collect();
                sources[primitive] = Some(Source { part: stored, label, slots });
            }
        }
        let in_scene_units = |(part, &stored): (&Part, &usize)| {
            let scale = part.meshes().map(|mesh| survey.scales[mesh]).fold(0.0, f64::max);
            Some(meshes[self.places[stored].mesh].bounds.max_error).filter(|&own| own > 0.0).map(|own| own * scale)
        };
        let max_error = match survey.parts.iter().zip(stored_of_part).filter_map(in_scene_units).reduce(f64::max) {
            None => 0.0,
            Some(farthest) if options.accuracy.grid().is_some() => stated_above(farthest),
            Some(_) => survey.max_error,
        };
        let stated_sizes =
            document.json.list("buffers").iter().map(|buffer| buffer.index_of("byteLength").unwrap_or(0));
        Template {
            is_binary: document.is_binary,
            keeps_order: options.keep_order,
            max_error,
            json: document.json.clone(),
            sources,
            surpluses: document
                .buffers
                .iter()
                .zip(stated_sizes)
                .map(|(bytes, stated)| bytes.len().checked_sub(stated))
                .collect(),
            other_sizes: stores(document)[document.buffers.len()..].iter().map(|store| store.len()).collect(),
            verbatim: Vec::new(),
        }
    }

    fn slot(&self, part: &Part, stored: usize, array: Option<Array>) -> Slot {
        let channel = part.channels.iter().find(|(_, own)| Some(*own) == array).map(|(channel, _)| channel);
        match self.slots[self.places[stored].mesh].iter().find(|(own, _)| Some(own) == channel) {
            Some(&(_, slot)) => slot,
            None if array == Some(part.positions) => Slot::Positions,
            None => Slot::Absent,
        }
    }
}

/// For each accessor, whether its least and greatest values may come back as others.
fn may_change(survey: &Survey, template: &Template, geometry: &Geometry, meshes: &[Decoded]) -> Vec<bool> {
    let outline = &survey.scene.outline;
    let mut changing = rustc_hash::FxHashSet::default();
    for (primitive, source) in outline.primitives.iter().zip(&template.sources) {
        let Some(source) = source else { continue };
        let bounds = meshes[geometry.places[source.part].mesh].bounds;
        for (semantic, _) in primitive.attributes.iter().zip(&source.slots).filter(|(_, slot)| **slot != Slot::Absent) {
            let accessor = &outline.accessors[semantic.accessor];
            let bound = match Usage::of(semantic, accessor.element) {
                Usage::Positions => bounds.max_error,
                Usage::Normals | Usage::Tangents => bounds.normal_error,
                Usage::Uvs => bounds.uv_error,
                Usage::Exact | Usage::Indices => 0.0,
            };
            changing.extend(accessor.dense.filter(|_| bound > 0.0));
        }
        changing.extend(
            primitive.indices.and_then(|indices| outline.accessors[indices].dense).filter(|_| !bounds.keeps_order),
        );
    }
    outline.accessors.iter().map(|accessor| accessor.dense.is_some_and(|array| changing.contains(&array))).collect()
}

/// All that the nested meshes do not hold.
#[derive(Default)]
struct Remainder<'a> {
    tracks: Vec<Track>,
    curves: Vec<Vec<f64>>,
    verbatim: VerbatimStream<'a>,
    rest: Vec<u8>,
}

impl<'a> Remainder<'a> {
    /// Accounts for a scene's bytes in the order in which the decoder does, and notes the verbatim ones in its template.
    fn add(&mut self, scene: &'a Scene, template: &mut Template) -> Result<()> {
        let stores = stores(&scene.document);
        let mut coverage = Coverage::new(stores.iter().map(|store| store.len()));
        for (array, ..) in filled_arrays(&scene.outline, &template.sources)? {
            coverage.claim(array);
        }
        let arrays = coverage.claim_remaining_arrays(&scene.outline);
        self.tracks.extend(tracks(&scene.document.json, &scene.outline, &arrays));
        self.curves.extend(arrays.iter().map(|(_, array)| array.read(&scene.document.buffers)));
        template.verbatim = self.verbatim.add(scene)?;
        for own in &template.verbatim {
            coverage.claim_bytes(own.store, own.start..own.start + own.length);
        }
        for (store, bytes) in coverage.gaps() {
            self.rest.extend_from_slice(&stores[store][bytes]);
        }
        Ok(())
    }

    fn encode(self) -> Result<Streams> {
        let mut streams = Vec::new();
        if !self.tracks.is_empty() {
            let (effort, bytes) = curves::encode_curves(&self.tracks, self.curves)?;
            streams.push(stream(Kind::Accessors, if effort == Effort::Quick { QUICK } else { THOROUGH }, bytes)?);
        }
        if self.rest.iter().any(|&byte| byte != 0) {
            streams.push(stream(Kind::Accessors, REST, compress(&self.rest)?)?);
        }
        if !self.verbatim.bytes.is_empty() {
            streams.push(stream(Kind::Accessors, VERBATIM, self.verbatim.bytes)?);
        }
        Ok(streams)
    }
}
