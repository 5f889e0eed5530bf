//! From a mesh and a plan to the streams of a `.cog`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::choices::Estimates;
use super::layout::lay_out;
use super::precision::position_grid;
use crate::accuracy::ANY_DIRECTION;
use crate::codec::SURFACE_SHARE;
use crate::codec::container::{Stream, file_size};
use crate::codec::methods::{Coder, Kind, Method, Port};
use crate::codec::statements::likeliest;
use crate::codec::v1::description::{Description, stated};
use crate::codec::v1::grid::Grid;
use crate::codec::v1::layers::{Original, Streams, code_layers};
use crate::codec::v1::surface::{BlockPlan, Budget, Source, Surface};
use crate::codec::v1::{QUICK, THOROUGH};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Bounds, Column, Correspondence, Mesh, Role, Scalar, Welded};
use crate::options::{Options, Stage};
use crate::symmetry::{Plan, Prices};

/// Meshes with more cells are coded by the quick method.
const MOST_THOROUGH_CELLS: usize = 200_000;

/// A mesh with the choices that do not depend on its pieces.
pub struct Job<'a> {
    original: Original<'a>,
    description: Description,
    options: &'a Options,
}

/// The streams of a mesh, and which vertex and cell of the original each one in them should be.
pub struct Encoded {
    pub streams: Vec<Stream<Vec<u8>>>,
    pub map: Correspondence,
}

/// Collects streams, and gives up once they are larger than `most` bytes.
struct Writer<'a> {
    job: &'a Job<'a>,
    streams: Mutex<Vec<Stream<Vec<u8>>>>,
    spent: AtomicUsize,
    most: &'a AtomicUsize,
}

impl Writer<'_> {
    fn is_beaten(&self) -> bool {
        self.spent.load(Relaxed) > self.most.load(Relaxed)
    }

    fn spend(&self, bytes: usize) -> Result<()> {
        self.spent.fetch_add(bytes, Relaxed);
        if self.is_beaten() { Err(Error::new(ErrorKind::Limit, "another plan is smaller")) } else { Ok(()) }
    }

    fn add(&self, stream: Stream<Vec<u8>>) {
        self.streams.lock().unwrap_or_else(PoisonError::into_inner).push(stream);
    }

    /// Codes one surface stream. It pays for its bytes as it goes, so that a losing plan ends early.
    fn block(
        &self,
        description: &Description,
        number: usize,
        truth: (&Source, &BlockPlan),
    ) -> Result<(Surface, Stream<Vec<u8>>)> {
        let options = self.job.options;
        let paid = AtomicUsize::new(0);
        let watch = |fraction: f64, bytes: usize| {
            self.spend(bytes.saturating_sub(paid.swap(bytes, Relaxed)))?;
            if number == 0 { options.report(Stage::Encoding, SURFACE_SHARE * fraction) } else { Ok(()) }
        };
        self.spend(0)?;
        let method = self.job.method(Kind::Surface)?;
        let Coder::Surface(coder) = method.coder else { return Err(method.misplaced()) };
        let setting = description.setting(number, &options.limits);
        let budget = Budget::new(description.blocks[number], &options.limits, &watch);
        let mut bytes = Vec::new();
        let surface = coder.code(Port::Write(&mut bytes), setting, budget, Some(truth))?;
        watch(1.0, bytes.len())?;
        Ok((surface, Stream { method, bytes }))
    }
}

impl Streams for Writer<'_> {
    fn has(&self, _: Kind, wanted: impl FnOnce() -> bool) -> bool {
        wanted()
    }

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&Method, Port) -> Result<T>) -> Result<T> {
        self.spend(0)?;
        self.job.options.report(Stage::Encoding, SURFACE_SHARE)?;
        let method = self.job.method(kind)?;
        let mut bytes = Vec::new();
        let result = code(method, Port::Write(&mut bytes))?;
        self.spend(bytes.len())?;
        self.add(Stream { method, bytes });
        Ok(result)
    }
}

/// The mesh without its vertices, cells and their values.
fn outline(mesh: &Mesh, position_scalar: Scalar, keeps_comments: bool) -> Mesh {
    let heading = |column: &Column| Column {
        starts: column.starts.as_ref().map(|_| Vec::new()),
        ..Column::scalars(&column.name, column.scalar, Vec::new())
    };
    Mesh {
        format: mesh.format,
        position_scalar,
        attributes: mesh.attributes.map(|_, attribute| attribute.outline()),
        vertex_columns: mesh.vertex_columns.iter().map(heading).collect(),
        cell_columns: mesh.cell_columns.each_ref().map(|columns| columns.iter().map(heading).collect()),
        labels: mesh.labels.clone(),
        notes: mesh.notes.iter().filter(|note| keeps_comments || !note.is_comment()).cloned().collect(),
        declarations: mesh.declarations.clone(),
        ..Mesh::default()
    }
}

impl<'a> Job<'a> {
    pub fn new(mesh: &'a Mesh, welded: &'a Welded, subdivisions: u32, options: &'a Options) -> Self {
        let max_error = stated(options.distance_for(mesh.bounding_box().diagonal()).unwrap_or(0.0));
        let (grids, rounded, position_scalar) = position_grid(mesh, max_error);
        let allowed = |role: Role, error: f64| {
            if mesh.attributes.get(role).is_some() && !mesh.cites_attributes() { stated(error) } else { 0.0 }
        };
        let bounds = Bounds {
            max_error: if rounded { max_error } else { 0.0 },
            grid: 0.0,
            uv_error: allowed(Role::FIRST_UV, options.accuracy.uv_error()),
            normal_error: allowed(Role::Normal, options.accuracy.normal_error(mesh.has_facet_normals())),
            keeps_order: options.keep_order || mesh.cites_numbering(),
            keeps_comments: !options.drop_comments,
        };
        // Where nearly every cell has a name of its own, the names are the order, and cheapest coded as such.
        let keeps_sequence = bounds.keeps_order || mesh.labels.len() > 8 + mesh.cells.len() / 3;
        let has_split_vertices = welded.shape.points.len() < mesh.positions.len();
        let mut outline = outline(mesh, position_scalar, bounds.keeps_comments);
        if mesh.has_facet_normals() && bounds.normal_error >= ANY_DIRECTION {
            // The refinements work them out.
            outline.attributes.set(Role::Normal, None);
        }
        let has_attributes = !outline.attributes.is_empty();
        let description = Description {
            outline,
            bounds,
            subdivisions,
            vertices: mesh.positions.len(),
            loose: welded.loose.len(),
            blocks: Vec::new(),
            grids,
            rounded,
            has_twins: keeps_sequence || has_split_vertices || mesh.has_properties() || has_attributes,
        };
        Self { original: Original { mesh, welded, keeps_sequence, choices: &Estimates }, description, options }
    }

    /// The same job for exact positions that are known to lie on `grid`.
    pub fn on(mut self, grid: Grid) -> Self {
        self.description.grids = [grid; 3];
        self
    }

    /// The bounds that it makes use of, which can be less than the options allow.
    pub fn bounds(&self) -> &Bounds {
        &self.description.bounds
    }

    /// Whether the mesh is large enough to keep every thread busy with one task.
    pub fn is_large(&self) -> bool {
        self.original.welded.shape.cells.len() > MOST_THOROUGH_CELLS
    }

    /// The method that this mesh's stream of a kind is written with.
    fn method(&self, kind: Kind) -> Result<&'static Method> {
        let has_quick_method = !matches!(kind, Kind::Description | Kind::Statements);
        Method::find(kind, if self.is_large() && has_quick_method { QUICK } else { THOROUGH })
    }

    pub fn prices(&self) -> Prices {
        let Original { welded, keeps_sequence, .. } = self.original;
        Prices {
            step: self.description.precision().step(welded.shape.bounding_box().magnitude()),
            max_error: self.description.bounds.max_error,
            attributes: self.description.outline.attributes.len() + usize::from(keeps_sequence),
            thrift: 1.0,
        }
    }

    /// Encodes the mesh as the pieces of `plan`, however large that is.
    pub fn encode_whole(&self, plan: &Plan) -> Result<Encoded> {
        self.encode(plan, &usize::MAX.into())?.ok_or_else(|| Error::mismatch("the mesh could not be encoded"))
    }

    /// Encodes the mesh as the pieces of `plan`. Gives nothing if its file would take more than `most` bytes,
    /// which another thread may lower meanwhile.
    pub fn encode(&self, plan: &Plan, most: &AtomicUsize) -> Result<Option<Encoded>> {
        let writer = Writer { job: self, streams: Mutex::default(), spent: AtomicUsize::new(0), most };
        let map = match self.write(plan, &writer) {
            Err(error) if error.kind() != ErrorKind::Cancelled && writer.is_beaten() => return Ok(None),
            result => result?,
        };
        let mut streams = writer.streams.into_inner().unwrap_or_else(PoisonError::into_inner);
        streams.sort_by_key(|stream| stream.method.kind);
        Ok((file_size(&streams) <= most.load(Relaxed)).then_some(Encoded { streams, map }))
    }

    fn write(&self, plan: &Plan, writer: &Writer) -> Result<Correspondence> {
        let limits = &self.options.limits;
        let (source, blocks) = lay_out(&self.original.welded.shape, plan, self.description.precision());
        let description =
            Description { blocks: blocks.iter().map(|block| block.size).collect(), ..self.description.clone() };

        let code_block = |(number, block)| writer.block(&description, number, (&source, block));
        let (surfaces, streams): (Vec<Surface>, Vec<_>) =
            blocks.par_iter().enumerate().map(code_block).collect::<Result<_>>()?;
        streams.into_iter().for_each(|stream| writer.add(stream));
        let surface = Surface::join(surfaces);

        writer.with(Kind::Description, |method, port| match method.coder {
            Coder::Description(coder) => coder.code(port, &description, Some(&Estimates), blocks.len(), limits),
            _ => Err(method.misplaced()),
        })?;
        let headings = &self.original.mesh.headings;
        if !headings.is_empty() && *headings != likeliest(&description.outline) {
            writer.with(Kind::Statements, |method, port| match method.coder {
                Coder::Statements(coder) => coder.code(port, &description.outline, headings, limits),
                _ => Err(method.misplaced()),
            })?;
        }
        Ok(code_layers(writer, &description, &surface, Some(self.original), limits)?.1)
    }
}
