//! The streams after the surface: which there are, and in what order they depend on each other.
//!
//! The [`vertices`] come first. UVs and normals ([`attribute`]), and the [`order`] followed by the [`properties`], are
//! then coded side by side. All is in the surface's own numbering until [`assemble()`] makes the mesh.

mod assemble;
mod attribute;
mod order;
mod properties;
mod vertices;

pub use assemble::assemble;
pub use attribute::code_attribute;
pub use order::{Order, code_order};
pub use properties::{Properties, code_properties};
pub use vertices::{SplitVertices, code_vertices};

use super::Choices;
use super::attributes::Topology;
use super::description::Description;
use super::surface::Surface;
use crate::codec::methods::{Coder, Groundwork, Kind, Method, Port};
use crate::error::{Error, Result};
use crate::mesh::{Attribute, CornerId, Correspondence, Id, Mesh, Role, VertexId, WedgeId, Welded, gather};
use crate::options::Limits;

/// Opens and closes the streams that the layers are coded in.
pub trait Streams: Sync {
    /// Whether there is to be a stream of this kind. `wanted` is the encoder's answer.
    fn has(&self, kind: Kind, wanted: impl FnOnce() -> bool) -> bool;

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&Method, Port) -> Result<T>) -> Result<T>;
}

/// The mesh that is being encoded. What belongs to it is called *real*.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub mesh: &'a Mesh,
    pub welded: &'a Welded,
    /// Whether the cells keep their order.
    pub keeps_sequence: bool,
    pub choices: &'a dyn Choices,
}

/// What every stream after the surface is coded on.
pub struct LayerCoder<'a> {
    pub description: &'a Description,
    pub surface: &'a Surface,
    pub original: Option<Original<'a>>,
    pub limits: &'a Limits,
    /// For the encoder: the real corner of each corner.
    pub real_corners: Vec<CornerId>,
}

impl<'a> LayerCoder<'a> {
    fn choices(&self) -> Option<&'a dyn Choices> {
        self.original.map(|original| original.choices)
    }

    fn real_mesh(&self) -> Option<&'a Mesh> {
        self.original.map(|original| original.mesh)
    }

    fn real_vertex(&self, corner: CornerId) -> Option<VertexId> {
        self.original.map(|original| original.welded.vertex(original.mesh, self.real_corners[corner]))
    }
}

/// What the streams after the surface hold, in the surface's own numbering.
pub struct Layers {
    /// None if the mesh is just the surface, with its points as vertices and its cells in their order.
    arrangement: Option<(SplitVertices, Order)>,
    uvs: Option<Attribute>,
    normals: Option<Attribute>,
    properties: Properties,
}

/// Codes all that follows the surface. The encoder also gets the certificate of what is what.
pub fn code_layers(
    streams: &impl Streams,
    description: &Description,
    surface: &Surface,
    original: Option<Original>,
    limits: &Limits,
) -> Result<(Layers, Correspondence)> {
    let outline = &description.outline;
    let mut layer = LayerCoder { description, surface, original, limits, real_corners: Vec::new() };
    let points_as_vertices = vertices::points_as_vertices(&layer);
    let has_vertices = streams.has(Kind::Vertices, || points_as_vertices.is_none());
    let has_order = streams.has(Kind::Order, || original.is_some_and(|original| original.keeps_sequence));
    let needs_vertices = surface.shape.points.len() != description.vertices || description.loose > 0;
    if needs_vertices && !has_vertices || description.bounds.keeps_order && !has_order {
        return Err(Error::damaged("a stream is missing"));
    }
    // Large scans and CAD parts mostly end here, and are spared the adjacency.
    if !has_vertices && !has_order && !outline.has_properties() && outline.attributes.is_empty() {
        let layers = Layers { arrangement: None, uvs: None, normals: None, properties: Properties::blank(&layer) };
        let vertices = points_as_vertices.unwrap_or_default();
        return Ok((layers, Correspondence { vertices, cells: surface.real_cells.to_vec() }));
    }

    let real_corners = || original.map(|original| surface.real_corners(&original.welded.shape)).unwrap_or_default();
    let topology;
    (topology, layer.real_corners) = rayon::join(|| Topology::new(surface), real_corners);
    let split = match has_vertices {
        true => streams.with(Kind::Vertices, |method, port| match method.coder {
            Coder::Vertices(coder) => coder.code(port, &layer, &topology),
            _ => Err(method.misplaced()),
        })?,
        false => SplitVertices::unsplit(&topology),
    };
    let vertices = &split.vertices;
    if vertices.len() != description.vertices || vertices.of_corner.contains(&WedgeId::NONE) {
        return Err(Error::damaged("the number of vertices is not the one stated"));
    }

    let real_vertices: Vec<VertexId> =
        vertices.first_corners.iter().filter_map(|&corner| layer.real_vertex(corner)).collect();
    let groundwork = Groundwork {
        layer: &layer,
        topology: &topology,
        vertices,
        is_loose: &split.is_loose,
        real_vertices: &real_vertices,
    };
    let attribute = |role: Role, kind: Kind| {
        let Some(outline) = outline.attributes.get(role) else { return Ok(None) };
        streams.with(kind, |method, port| match method.coder {
            Coder::Attribute(coder) => coder.code(port, groundwork, role, outline).map(Some),
            _ => Err(method.misplaced()),
        })
    };
    let ((uvs, normals), of_cells) = rayon::join(
        || rayon::join(|| attribute(Role::FIRST_UV, Kind::Uvs), || attribute(Role::Normal, Kind::Normals)),
        || order_and_properties(streams, groundwork, has_order),
    );
    // Errors are taken in a fixed order, so that they do not depend on the threads.
    let (order, properties) = of_cells?;
    let map = if original.is_some() { correspondence(surface, &order, real_vertices) } else { Default::default() };
    Ok((Layers { arrangement: Some((split, order)), uvs: uvs?, normals: normals?, properties }, map))
}

/// Properties are coded in the order of the cells, so these two streams cannot run side by side.
fn order_and_properties(
    streams: &impl Streams,
    groundwork: Groundwork,
    has_order: bool,
) -> Result<(Order, Properties)> {
    let outline = &groundwork.layer.description.outline;
    let mut order = match has_order {
        true => streams.with(Kind::Order, |method, port| match method.coder {
            Coder::Order(coder) => coder.code(port, groundwork),
            _ => Err(method.misplaced()),
        })?,
        false => Order::as_decoded(groundwork),
    };
    let properties = match outline.has_properties() {
        true => streams.with(Kind::Properties, |method, port| match method.coder {
            Coder::Properties(coder) => coder.code(port, groundwork, &order.sequence),
            _ => Err(method.misplaced()),
        })?,
        false => Properties::blank(groundwork.layer),
    };
    if !has_order && outline.labels.len() > 1 {
        // Each object and material is written in one run.
        order.sequence.sort_by_key(|&cell| properties.labels[cell]);
    }
    Ok((order, properties))
}

/// For the encoder: the real vertex and cell of each one of the mesh that a decoder will assemble.
fn correspondence(surface: &Surface, order: &Order, real_vertices: Vec<VertexId>) -> Correspondence {
    let vertices = match &order.numbering {
        Some(numbering) => gather(&real_vertices, &numbering.by_number()),
        None => real_vertices,
    };
    Correspondence { vertices, cells: gather(&surface.real_cells, &order.sequence) }
}
