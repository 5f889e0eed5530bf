//! Makes a glTF 2.0 scene of a mesh from another format, with a node for each object.

mod document;
mod materials;
mod textures;

use std::borrow::Cow;

pub use document::Document;
use materials::MaterialWriter;
use serde_json::{Value, json};

use super::Warnings;
use super::convert::Model;
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{Batch, CellKind, Drawing, DrawnVertex, Id, Interner, Mesh, Shading, VertexId, to_linear};

/// Each kind of cell, with glTF's number for drawing it.
const MODES: [(CellKind, u32); 3] = [(CellKind::Face, 4), (CellKind::Line, 1), (CellKind::Point, 0)];

/// A batch with vertices of its own.
struct Primitive<'a> {
    vertices: Vec<DrawnVertex>,
    indices: Vec<u32>,
    mode: u32,
    material: Option<String>,
    shading: Shading<'a>,
}

pub fn build(model: &Model, warnings: &mut Warnings) -> Document {
    let mesh = &*with_cells(&model.mesh);
    let smoothed = mesh.smoothed_normals();
    let mut names = Interner::default();
    let mut nodes: Vec<Vec<Primitive>> = Vec::new();
    for (kind, mode) in MODES {
        let is_face = kind == CellKind::Face;
        let shading = Shading {
            uvs: mesh.uvs(),
            normals: smoothed.as_ref().filter(|_| is_face).or(mesh.normals()),
            vertex_colours: model.vertex_colours.as_deref(),
            face_colours: model.face_colours.as_deref().filter(|_| is_face),
        };
        let drawing = mesh.draw(kind, shading);
        for batch in &drawing.batches {
            let node = names.number(&batch.name) as usize;
            nodes.resize_with(names.keys.len(), Vec::new);
            nodes[node].push(Primitive::new(&drawing, batch, mode, shading));
        }
    }

    let mut document = Document::default();
    let mut materials = MaterialWriter::new(&model.materials, mesh.uvs().is_some(), warnings);
    for (name, primitives) in names.keys.iter().zip(&nodes) {
        let vertices = primitives.iter().flat_map(|primitive| &primitive.vertices);
        let origin = origin_for(vertices.map(|drawn| mesh.positions[drawn.vertex]));
        let mut entries = Vec::new();
        for primitive in primitives {
            let mut entry = primitive.add_to(&mut document, mesh, origin);
            entry["material"] =
                materials.index(primitive.material.as_deref(), primitive.is_translucent(), &mut document).into();
            entries.push(entry);
        }
        let name = name.as_deref().unwrap_or("mesh");
        let mut node =
            json!({"name": name, "mesh": document.add("meshes", json!({"name": name, "primitives": entries}))});
        if origin != Vec3::ZERO {
            node["translation"] = json!(origin.0);
        }
        document.add("nodes", node);
    }
    let scene = if nodes.is_empty() { json!({}) } else { json!({"nodes": Vec::from_iter(0..nodes.len())}) };
    document.add("scenes", scene);
    document
}

/// glTF draws only cells, so a cloud gets a point on each vertex.
fn with_cells(mesh: &Mesh) -> Cow<'_, Mesh> {
    if mesh.cells.len() > 0 {
        return Cow::Borrowed(mesh);
    }
    let mut cloud = mesh.clone();
    cloud.attributes.retain(|_, attribute| attribute.corners.is_none());
    VertexId::first(mesh.positions.len()).for_each(|vertex| cloud.cells.push(CellKind::Point, [vertex]));
    Cow::Owned(cloud)
}

/// Where a node should stand. Floats count from there, so an object far from the origin, as in map coordinates,
/// keeps its shape. Any other stays where its users expect its pivot.
fn origin_for(positions: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    /// As a distance, or as a share of the object if that is smaller than one unit.
    const NOTICEABLE_ERROR: f64 = 1e-4;
    let positions = positions.filter(|position| to_floats(*position).is_finite());
    let extent = BoundingBox::around(positions.clone());
    let error = positions.map(|position| (to_floats(position) - position).largest_component()).fold(0.0, f64::max);
    let is_far = extent.centre().largest_component() > 2.0 * extent.diagonal();
    // An engine that reads the translation as floats must get the same place.
    if is_far && error > NOTICEABLE_ERROR * extent.diagonal().min(1.0) {
        to_floats(extent.centre())
    } else {
        Vec3::ZERO
    }
}

fn to_floats(vector: Vec3) -> Vec3 {
    vector.map(|x| f64::from(x as f32))
}

/// glTF forbids NaN and infinity.
fn finite<const N: usize>(values: [f32; N]) -> [f32; N] {
    values.map(|x| if x.is_finite() { x } else { 0.0 })
}

impl<'a> Primitive<'a> {
    fn new(drawing: &Drawing, batch: &Batch, mode: u32, shading: Shading<'a>) -> Self {
        let mut used = Interner::default();
        let indices = drawing.indices[batch.indices.clone()].iter().map(|index| used.number(index)).collect();
        let vertices = used.keys.iter().map(|&index| drawing.vertices[index as usize]).collect();
        Self { vertices, indices, mode, material: batch.material.clone(), shading }
    }

    fn is_translucent(&self) -> bool {
        self.vertices.iter().any(|drawn| drawn.colour[3] < 1.0)
    }

    fn add_to(&self, document: &mut Document, mesh: &Mesh, origin: Vec3) -> Value {
        let vertices = self.vertices.iter();
        let positions =
            vertices.clone().map(|drawn| finite((mesh.positions[drawn.vertex] - origin).0.map(|x| x as f32)));
        let extent = BoundingBox::around(positions.clone().map(|position| Vec3(position.map(f64::from))));
        let mut position = document.vectors(positions);
        position["min"] = json!(extent.low.0);
        position["max"] = json!(extent.high.0);
        let mut accessors = vec![("POSITION", position)];
        if self.shading.normals.is_some() {
            accessors.push(("NORMAL", document.vectors(vertices.clone().map(|drawn| drawn.normal))));
        }
        if self.shading.has_colours() {
            let colours = vertices.clone().map(|drawn| {
                let [red, green, blue, opacity] = finite(drawn.colour).map(|x| x.clamp(0.0, 1.0));
                [to_linear(red), to_linear(green), to_linear(blue), opacity]
            });
            let accessor = if self.is_translucent() {
                document.vectors(colours)
            } else {
                document.vectors(colours.map(|[red, green, blue, _]| [red, green, blue]))
            };
            accessors.push(("COLOR_0", accessor));
        }
        if self.shading.uvs.is_some() {
            // glTF's v axis points down.
            let uvs = vertices.map(|drawn| finite(drawn.uv)).map(|[u, v]| [u, 1.0 - v]);
            accessors.push(("TEXCOORD_0", document.vectors(uvs)));
        }
        let mut attributes = json!({});
        for (name, accessor) in accessors {
            attributes[name] = document.add("accessors", accessor).into();
        }
        json!({"attributes": attributes, "indices": document.add_indices(&self.indices), "mode": self.mode})
    }
}
