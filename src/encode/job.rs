//! From a mesh and a plan to the bytes of a `.cog`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::precision::position_grid;
use crate::codec::container::{Kind, Stream, assemble};
use crate::codec::v1::description::{Description, stated};
use crate::codec::v1::entropy::{Coder, Effort, Encoder};
use crate::codec::v1::layers::{Original, Streams, code_layers};
use crate::codec::v1::surface::{Budget, Surface, code_block, lay_out};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Attribute, Bounds, Column, Correspondence, Mesh, Welded};
use crate::options::{Options, Stage};
use crate::symmetry::{Plan, Prices};

/// Meshes with more cells are coded by the quick method.
const MOST_THOROUGH_CELLS: usize = 200_000;

/// A mesh with the choices that do not depend on its pieces.
pub struct Job<'a> {
    original: Original<'a>,
    description: Description,
    effort: Effort,
    options: &'a Options,
}

/// A `.cog`, and which vertex and cell of the original each one in it should be.
pub struct Encoded {
    pub bytes: Vec<u8>,
    pub map: Correspondence,
}

/// Collects streams, and gives up once they are larger than `most` bytes.
struct Writer<'a> {
    streams: Mutex<Vec<Stream<Vec<u8>>>>,
    spent: AtomicUsize,
    most: &'a AtomicUsize,
    effort: Effort,
    options: &'a Options,
}

impl Writer<'_> {
    fn spend(&self, bytes: usize) -> Result<()> {
        if self.spent.fetch_add(bytes, Relaxed) + bytes > self.most.load(Relaxed) {
            Err(Error::new(ErrorKind::Limit, "another plan is smaller"))
        } else {
            Ok(())
        }
    }

    fn add(&self, kind: Kind, effort: Effort, bytes: Vec<u8>) {
        self.streams.lock().unwrap_or_else(std::sync::PoisonError::into_inner).push(Stream { kind, effort, bytes });
    }
}

impl Streams for Writer<'_> {
    type Coder<'a>
        = Encoder
    where
        Self: 'a;

    fn has(&self, _: Kind, wanted: impl FnOnce() -> bool) -> bool {
        wanted()
    }

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&mut Encoder, Effort) -> Result<T>) -> Result<T> {
        self.spend(0).and(self.options.report(Stage::Encoding, 0.75))?;
        let mut encoder = Encoder::default();
        let result = code(&mut encoder, self.effort)?;
        self.spend(encoder.position())?;
        self.add(kind, self.effort, encoder.finish());
        Ok(result)
    }
}

impl<'a> Job<'a> {
    pub fn new(mesh: &'a Mesh, welded: &'a Welded, subdivisions: u32, options: &'a Options) -> Self {
        let max_error = stated(options.distance_for(mesh.bounding_box().diagonal()).unwrap_or(0.0));
        let (grids, rounded, position_scalar) = position_grid(mesh, max_error);
        let allowed = |attribute: &Option<Attribute>, error: f64| {
            if attribute.is_some() && !mesh.cites_attributes() { stated(error) } else { 0.0 }
        };
        let bounds = Bounds {
            max_error: if rounded { max_error } else { 0.0 },
            uv_error: allowed(&mesh.uvs, options.uv_error),
            normal_error: allowed(&mesh.normals, options.normal_error),
            keeps_order: options.keep_order || mesh.cites_numbering(),
            keeps_comments: !options.drop_comments,
        };
        let attribute = |a: &Option<Attribute>| {
            a.as_ref().map(|a| Attribute { values: Vec::new(), corners: a.corners.as_ref().map(|_| Vec::new()), ..*a })
        };
        let heading = |c: &Column| Column {
            starts: c.starts.as_ref().map(|_| Vec::new()),
            ..Column::scalars(&c.name, c.scalar, Vec::new())
        };
        let outline = Mesh {
            format: mesh.format,
            position_scalar,
            uvs: attribute(&mesh.uvs),
            normals: attribute(&mesh.normals),
            vertex_columns: mesh.vertex_columns.iter().map(heading).collect(),
            cell_columns: mesh.cell_columns.each_ref().map(|columns| columns.iter().map(heading).collect()),
            labels: mesh.labels.clone(),
            notes: mesh.notes.iter().filter(|note| bounds.keeps_comments || !note.is_comment()).cloned().collect(),
            declarations: mesh.declarations.clone(),
            ..Mesh::default()
        };
        let (vertices, loose) = (mesh.positions.len(), welded.loose.len());
        // Where nearly every cell has a name of its own, the names are the order, and cheapest coded as such.
        let keeps_sequence = bounds.keeps_order || mesh.labels.len() > 8 + mesh.cells.len() / 3;
        let has_twins = keeps_sequence
            || outline.has_properties()
            || outline.uvs.is_some()
            || outline.normals.is_some()
            || welded.shape.points.len() < vertices;
        let description = Description {
            outline,
            bounds,
            subdivisions,
            vertices,
            loose,
            blocks: Vec::new(),
            grids,
            rounded,
            has_twins,
        };
        let effort = if welded.shape.cells.len() > MOST_THOROUGH_CELLS { Effort::Quick } else { Effort::Thorough };
        Self { original: Original { mesh, welded, keeps_sequence }, description, effort, options }
    }

    /// Whether the mesh is large enough to keep every thread busy with one task.
    pub fn is_large(&self) -> bool {
        self.effort == Effort::Quick
    }

    pub fn prices(&self) -> Prices {
        let (Original { mesh, welded, keeps_sequence }, precision) = (self.original, self.description.precision());
        let step = precision.step(welded.shape.bounding_box().magnitude());
        let attributes =
            [mesh.uvs.is_some(), mesh.normals.is_some(), keeps_sequence].iter().filter(|&&has| has).count();
        Prices { step, max_error: self.description.bounds.max_error, attributes, thrift: 1.0 }
    }

    /// Encodes the mesh as the pieces of `plan`. Gives nothing if that takes more than `most` bytes,
    /// which another thread may lower meanwhile.
    pub fn encode(&self, plan: &Plan, most: &AtomicUsize) -> Result<Option<Encoded>> {
        let writer = Writer {
            streams: Mutex::default(),
            spent: AtomicUsize::new(0),
            most,
            effort: self.effort,
            options: self.options,
        };
        let map = match self.write(plan, &writer) {
            Err(error) if error.kind() != ErrorKind::Cancelled && writer.spend(0).is_err() => return Ok(None),
            result => result?,
        };
        let mut streams = writer.streams.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        streams.sort_by_key(|stream| stream.kind);
        Ok(Some(Encoded { bytes: assemble(&streams), map }).filter(|encoded| encoded.bytes.len() <= most.load(Relaxed)))
    }

    fn write(&self, plan: &Plan, writer: &Writer) -> Result<Correspondence> {
        let limits = &self.options.limits;
        let (source, blocks) = lay_out(&self.original.welded.shape, plan);
        let description =
            Description { blocks: blocks.iter().map(|block| block.size).collect(), ..self.description.clone() };
        let block = |(k, block): (usize, &_)| {
            let reported = AtomicUsize::new(0);
            let watch = |fraction: f64, bytes: usize| {
                writer.spend(bytes - reported.swap(bytes, Relaxed))?;
                if k == 0 { self.options.report(Stage::Encoding, 0.75 * fraction) } else { Ok(()) }
            };
            writer.spend(0)?;
            let (mut encoder, budget) = (Encoder::default(), Budget::new(description.blocks[k], limits, &watch));
            let surface =
                code_block(&mut encoder, description.setting(k, self.effort, limits), budget, Some((&source, block)))?;
            watch(1.0, encoder.position())?;
            Ok((surface, encoder.finish()))
        };
        let (surfaces, streams): (Vec<Surface>, Vec<Vec<u8>>) =
            blocks.par_iter().enumerate().map(block).collect::<Result<_>>()?;
        streams.into_iter().for_each(|bytes| writer.add(Kind::Surface, self.effort, bytes));
        let surface = Surface::join(surfaces);
        let mut encoder = Encoder::default();
        Description::code(&mut encoder, &description, blocks.len(), limits)?;
        writer.spend(encoder.position())?;
        writer.add(Kind::Description, Effort::Thorough, encoder.finish());
        Ok(code_layers(writer, &description, &surface, Some(self.original), limits)?.1)
    }
}
