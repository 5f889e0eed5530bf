//! From the streams of scenes to the scenes.

use super::SceneStream;
use super::blanks::{fill_in, fill_in_extremes, settle_layout};
use super::coverage::Coverage;
use super::curves::{Grids, code_curves};
use super::nested::decode_nested_mesh;
use super::parts::{Part, filled_arrays, row_counts, split};
use super::template::{Template, Templates, Verbatim};
use super::tracks::{Track, tracks};
use crate::codec::Decoded;
use crate::codec::container::{Stream, read_streams};
use crate::codec::general::expand;
use crate::codec::methods::{Coder, Kind};
use crate::codec::v1::entropy::Decoder;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Bounds;
use crate::options::{Limits, Options, Stage};
use crate::scene::array::Array;
use crate::scene::outline::Outline;
use crate::scene::{Document, Scene};

pub struct DecodedScenes {
    /// Each scene, and how far it may be from its original.
    pub scenes: Vec<(Scene, Bounds)>,
    /// What the streams said of the geometry of all scenes together. Its mesh is empty.
    pub summary: Decoded,
}

impl DecodedScenes {
    /// The scene of a file that holds one, as a mesh.
    pub fn into_only(mut self) -> Result<Decoded> {
        match self.scenes.pop().filter(|_| self.scenes.is_empty()) {
            Some((scene, bounds)) => Ok(Decoded { mesh: scene.into_mesh(), bounds, ..self.summary }),
            None => Err(Error::damaged("the file does not hold one scene")),
        }
    }
}

pub(super) fn role(stream: &Stream<&[u8]>) -> Option<SceneStream> {
    if let Coder::Scene(role) = stream.method.coder { Some(role) } else { None }
}

pub fn holds_scenes(streams: &[Stream<&[u8]>]) -> bool {
    streams.iter().any(|stream| role(stream).is_some())
}

/// Undoes `encode::encode_scenes`. The limits hold for the nested meshes together, and for the buffers together.
pub fn decode_scenes(streams: &[Stream<&[u8]>], options: &Options) -> Result<DecodedScenes> {
    let mut meshes = Vec::new();
    let mut left = options.clone();
    for stream in streams.iter().filter(|stream| role(stream) == Some(SceneStream::Mesh)) {
        let decoded = decode_nested_mesh(&read_streams(stream.bytes, 0)?, &left)?;
        let mesh = &decoded.mesh;
        let numbers = mesh.positions.len() * (3 + 3 * mesh.attributes.len() + mesh.vertex_columns.len());
        let limits = &mut left.limits;
        limits.vertices = limits.vertices.saturating_sub(mesh.positions.len() as u64);
        limits.cells = limits.cells.saturating_sub(mesh.cells.len() as u64);
        limits.bytes = limits.bytes.saturating_sub(8 * numbers as u64 + 4 * mesh.cells.corner_count() as u64);
        meshes.push(decoded);
    }
    rebuild_scenes(streams, meshes, options)
}

/// Like [`decode_scenes`], once the nested meshes are decoded.
pub fn rebuild_scenes(streams: &[Stream<&[u8]>], meshes: Vec<Decoded>, options: &Options) -> Result<DecodedScenes> {
    check_order(streams)?;
    let bytes_of = |wanted| streams.iter().find(|stream| role(stream) == Some(wanted)).map(|stream| stream.bytes);
    let limits = &options.limits;
    let mut decoder =
        Decoder::new(bytes_of(SceneStream::Document).ok_or_else(|| Error::damaged("the document is missing"))?);
    let templates = Templates::code(&mut decoder, &Templates::default(), limits)?;
    check_end(&decoder)?;

    let parts = split(&meshes, &templates.parts)?;
    let verbatim = bytes_of(SceneStream::Verbatim).unwrap_or_default();
    let mut held_bytes = 0;
    let mut drafts = Vec::new();
    for template in templates.scenes {
        options.report(Stage::Decoding, 0.0)?;
        drafts.push(Draft::new(template, &parts, verbatim, &mut held_bytes, limits)?);
    }
    fill_curves(&mut drafts, streams, limits)?;
    fill_rest(&mut drafts, bytes_of(SceneStream::Rest))?;

    let summary = summary(streams, meshes);
    let scenes = drafts.into_iter().map(|draft| draft.finish(summary.bounds, limits)).collect::<Result<_>>()?;
    options.report(Stage::Decoding, 1.0)?;
    Ok(DecodedScenes { scenes, summary })
}

fn check_order(streams: &[Stream<&[u8]>]) -> Result<()> {
    if let Some(foreign) = streams
        .iter()
        .find(|stream| matches!(role(stream), None | Some(SceneStream::Attributes(_) | SceneStream::Stitches)))
    {
        return Err(foreign.method.misplaced());
    }
    let rank = |stream: &Stream<&[u8]>| stream.method.number.max(1);
    let accessors = streams.iter().filter(|stream| stream.method.kind == Kind::Accessors);
    match accessors.map(rank).is_sorted_by(|a, b| a < b) {
        true => Ok(()),
        false => Err(Error::damaged("the streams are out of order")),
    }
}

pub(super) fn check_end(decoder: &Decoder) -> Result<()> {
    if decoder.is_at_end() { Ok(()) } else { Err(Error::damaged("a stream of the scene does not end where it should")) }
}

/// What would be a fault in a glTF file is damage in a `.cog`.
fn as_damage(error: Error) -> Error {
    if error.kind() == ErrorKind::Malformed { Error::damaged(&error.to_string()) } else { error }
}

/// A scene whose bytes are being filled in.
struct Draft {
    template: Template,
    outline: Outline,
    /// The buffers, the images' data URIs, and the further chunks.
    stores: Vec<Vec<u8>>,
    coverage: Coverage,
    /// The arrays that curves fill, each with its accessor.
    curves: Vec<(usize, Array)>,
}

impl Draft {
    /// Lays the buffers out, and fills in the geometry and the verbatim bytes. `held_bytes` counts the memory and
    /// the work of all scenes.
    fn new(
        mut template: Template,
        parts: &[Part],
        verbatim: &[u8],
        held_bytes: &mut u64,
        limits: &Limits,
    ) -> Result<Self> {
        let rows = row_counts(&template, parts);
        settle_layout(&mut template.json, &rows, fill_in);
        let buffers = template.json.list("buffers").iter().zip(&template.surpluses);
        let stated = buffers.map(|(buffer, surplus)| Some(buffer.index_of("byteLength")?.saturating_add((*surplus)?)));
        let sizes: Vec<usize> = stated.map(Option::unwrap_or_default).chain(template.other_sizes.clone()).collect();
        let outline = Outline::new(&template.json, &sizes, limits).map_err(as_damage)?;
        let in_stores = sizes.iter().fold(0u64, |sum, &size| sum.saturating_add(size as u64));
        let in_verbatim = template.verbatim.iter().fold(0u64, |sum, own| sum.saturating_add(own.length as u64));
        *held_bytes = held_bytes.saturating_add(in_stores.max(in_verbatim).max(outline.accessor_bytes));
        limits.check_bytes(*held_bytes)?;

        let mut stores = sizes.iter().map(|&size| zeros(size)).collect::<Result<Vec<_>>>()?;
        let mut coverage = Coverage::new(sizes);
        for (array, part, content) in filled_arrays(&outline, &template.sources)? {
            parts[part].fill(array, content, &mut stores)?;
            coverage.claim(array);
        }
        let curves = coverage.claim_remaining_arrays(&outline);
        for &Verbatim { store, start, length, from } in &template.verbatim {
            let target = stores.get_mut(store).and_then(|store| store.get_mut(start..start + length));
            let both = target.zip(verbatim.get(from..from + length));
            let (target, source) = both.ok_or_else(|| Error::damaged("stored bytes are out of range"))?;
            target.copy_from_slice(source);
            coverage.claim_bytes(store, start..start + length);
        }
        Ok(Self { template, outline, stores, coverage, curves })
    }

    /// `of_meshes` has the bounds that the nested meshes state.
    fn finish(self, of_meshes: Bounds, limits: &Limits) -> Result<(Scene, Bounds)> {
        let Self { template, outline, stores: mut buffers, .. } = self;
        let Template { is_binary, keeps_order, max_error, mut json, surpluses, .. } = template;
        for (entry, accessor) in json.list_mut("accessors").iter_mut().zip(&outline.accessors) {
            fill_in_extremes(entry, accessor.element.scalar, || accessor.extremes(&buffers));
        }
        let other_chunks = buffers.pop().unwrap_or_default();
        let inline_images = buffers.split_off(surpluses.len());
        let document = Document { is_binary, json, buffers, inline_images, other_chunks };
        let scene = Scene::with_outline(document, outline, limits).map_err(as_damage)?;
        Ok((scene, Bounds { max_error, keeps_order, ..of_meshes }))
    }
}

fn zeros(size: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size).map_err(std::io::Error::from)?;
    bytes.resize(size, 0);
    Ok(bytes)
}

fn fill_curves(drafts: &mut [Draft], streams: &[Stream<&[u8]>], limits: &Limits) -> Result<()> {
    let tracks: Vec<Track> =
        drafts.iter().flat_map(|draft| tracks(&draft.template.json, &draft.outline, &draft.curves)).collect();
    let stream = streams.iter().find_map(|stream| match role(stream)? {
        SceneStream::Curves(effort) => Some((effort, stream.bytes)),
        _ => None,
    });
    let Some((effort, bytes)) = stream else {
        return if tracks.is_empty() { Ok(()) } else { Err(Error::damaged("the curves are missing")) };
    };
    limits.check_bytes(tracks.iter().map(|track| 8 * track.length as u64).sum())?;
    let mut decoder = Decoder::new(bytes);
    let mut curves = code_curves(&mut decoder, effort, &tracks, &Grids::default(), &[])?.into_iter();
    check_end(&decoder)?;
    for draft in drafts {
        for (&(_, array), values) in draft.curves.iter().zip(&mut curves) {
            for (row, values) in values.chunks(array.width).enumerate() {
                array.write_row(&mut draft.stores, row, values.iter().copied());
            }
        }
    }
    Ok(())
}

fn fill_rest(drafts: &mut [Draft], stream: Option<&[u8]>) -> Result<()> {
    let Some(stream) = stream else { return Ok(()) };
    let gaps: Vec<_> = drafts.iter().map(|draft| draft.coverage.gaps()).collect();
    let length: usize = gaps.iter().flatten().map(|(_, bytes)| bytes.len()).sum();
    let rest = expand(stream, length as u64)?;
    if rest.len() != length {
        return Err(Error::damaged("the buffers lack some bytes"));
    }
    let mut rest = &rest[..];
    for (draft, gaps) in drafts.iter_mut().zip(gaps) {
        for (store, bytes) in gaps {
            let (own, after) = rest.split_at(bytes.len());
            draft.stores[store][bytes].copy_from_slice(own);
            rest = after;
        }
    }
    Ok(())
}

fn summary(streams: &[Stream<&[u8]>], meshes: Vec<Decoded>) -> Decoded {
    let mut summary = Decoded::default();
    summary.bounds.keeps_comments = true;
    let mut sizes = Vec::new();
    for stream in streams {
        match role(stream) {
            Some(SceneStream::Document) => sizes.push(("document", stream.bytes.len())),
            Some(SceneStream::Curves(_)) => sizes.push(("curves", stream.bytes.len())),
            Some(SceneStream::Rest | SceneStream::Verbatim) => sizes.push(("other bytes", stream.bytes.len())),
            Some(SceneStream::Mesh | SceneStream::Attributes(_) | SceneStream::Stitches) | None => {}
        }
    }
    for decoded in meshes {
        summary.bounds.grid = summary.bounds.grid.max(decoded.bounds.grid);
        summary.bounds.uv_error = summary.bounds.uv_error.max(decoded.bounds.uv_error);
        summary.bounds.normal_error = summary.bounds.normal_error.max(decoded.bounds.normal_error);
        summary.pieces.extend(decoded.pieces);
        summary.points += decoded.points;
        summary.stored_points += decoded.stored_points;
        sizes.extend(decoded.sizes);
    }
    for (name, bytes) in sizes {
        match summary.sizes.iter_mut().find(|(own, _)| *own == name) {
            Some((_, sum)) => *sum += bytes,
            None => summary.sizes.push((name, bytes)),
        }
    }
    summary
}
