//! Binary glTF 2.0, for output only.

mod materials;

use std::io::Write;

use serde_json::{Map, Value, json};

use super::Warning;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{Batch, CellKind, Interner, Mesh, TriangleBuffers};
use materials::Materials;

const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;

/// The JSON of a file, as named arrays, and its binary chunk.
#[derive(Default)]
struct Document {
    arrays: Map<String, Value>,
    binary: Vec<u8>,
}

impl Document {
    /// Adds an entry to a top-level array, and returns its index.
    fn add(&mut self, array: &str, entry: Value) -> usize {
        let entries = self.arrays.entry(array).or_insert_with(|| json!([])).as_array_mut();
        entries.map_or(0, |entries| {
            entries.push(entry);
            entries.len() - 1
        })
    }

    fn add_view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let offset = self.binary.len();
        self.binary.extend(bytes);
        let mut view = json!({"buffer": 0, "byteOffset": offset, "byteLength": self.binary.len() - offset});
        target.into_iter().for_each(|target| view["target"] = target.into());
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    fn float_accessor<const N: usize>(&mut self, rows: &[[f32; N]]) -> Value {
        let view = self.add_view(rows.as_flattened().iter().flat_map(|x| x.to_le_bytes()), Some(VERTEX_BUFFER));
        json!({"bufferView": view, "componentType": FLOAT, "count": rows.len(), "type": format!("VEC{N}")})
    }

    fn primitive(&mut self, buffers: &TriangleBuffers, batch: &Batch, kind: CellKind) -> Value {
        fn rows<const N: usize>(all: &[[f32; N]], vertices: &[u32], adapt: fn([f32; N]) -> [f32; N]) -> Vec<[f32; N]> {
            let finite = |row: &[f32; N]| adapt(row.map(|x| if x.is_finite() { x } else { 0.0 }));
            vertices.iter().filter_map(|&vertex| all.get(vertex as usize)).map(finite).collect()
        }
        let mut vertices = Interner::default();
        let indices =
            buffers.indices[batch.indices.clone()].iter().flat_map(|vertex| vertices.number(vertex).to_le_bytes());
        let view = self.add_view(indices, Some(INDEX_BUFFER));
        let indices =
            json!({"bufferView": view, "componentType": UNSIGNED_INT, "count": batch.indices.len(), "type": "SCALAR"});

        let positions = rows(&buffers.positions, &vertices.keys, |position| position);
        let extent = BoundingBox::around(positions.iter().map(|position| Vec3(position.map(f64::from))));
        let mut position = self.float_accessor(&positions);
        (position["min"], position["max"]) = (json!(extent.low.0), json!(extent.high.0));
        let mut attributes = json!({"POSITION": self.add("accessors", position)});
        let normals = rows(&buffers.normals, &vertices.keys, |normal| normal);
        let colours = rows(&buffers.colours, &vertices.keys, |colour| colour.map(|x| x.clamp(0.0, 1.0)));
        // glTF's v axis points down.
        let uvs = rows(&buffers.uvs, &vertices.keys, |[u, v]| [u, 1.0 - v]);
        let optional = [
            ("NORMAL", (!normals.is_empty()).then(|| self.float_accessor(&normals))),
            ("COLOR_0", (!colours.is_empty()).then(|| self.float_accessor(&colours))),
            ("TEXCOORD_0", (!uvs.is_empty()).then(|| self.float_accessor(&uvs))),
        ];
        for (name, accessor) in optional {
            accessor.into_iter().for_each(|accessor| attributes[name] = self.add("accessors", accessor).into());
        }
        let mode = [4, 1, 0][kind as usize];
        json!({"attributes": attributes, "indices": self.add("accessors", indices), "mode": mode})
    }

    fn write(mut self, out: &mut dyn Write) -> Result<()> {
        if !self.binary.is_empty() {
            self.add("buffers", json!({"byteLength": self.binary.len()}));
        }
        self.arrays.insert("asset".into(), json!({"version": "2.0", "generator": "meshcog"}));
        let mut text = Value::Object(self.arrays).to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks: Vec<_> =
            [(b"JSON", text), (b"BIN\0", self.binary)].into_iter().filter(|(_, data)| !data.is_empty()).collect();
        let size = 12 + chunks.iter().map(|(_, data)| 8 + data.len()).sum::<usize>();
        let size = u32::try_from(size).map_err(|_| Error::invalid("a GLB cannot be larger than 4 GiB"))?;
        out.write_all(&[*b"glTF", 2u32.to_le_bytes(), size.to_le_bytes()].concat())?;
        for (tag, data) in chunks {
            out.write_all(&[(data.len() as u32).to_le_bytes(), *tag].concat())?;
            out.write_all(&data)?;
        }
        Ok(())
    }
}

pub fn write(mesh: &Mesh, folder: &Folder, out: &mut dyn Write, warnings: &mut Vec<Warning>) -> Result<()> {
    let cloud = (mesh.cells.len() == 0).then(|| with_a_point_on_each_vertex(mesh));
    let mesh = cloud.as_ref().unwrap_or(mesh);
    let values = mesh.positions.iter().chain(mesh.uvs().into_iter().flat_map(|uvs| &uvs.values));
    if values.flat_map(|vector| vector.0).any(|x| !(x as f32).is_finite()) {
        warnings.push(Warning("GLB cannot hold NaN or infinity (they become 0)".into()));
    }
    let (mut document, mut materials) = (Document::default(), Materials::load(mesh, folder, warnings));
    let (mut names, mut primitives) = (Interner::default(), Vec::<Vec<Value>>::new());
    for kind in [CellKind::Face, CellKind::Line, CellKind::Point] {
        let buffers = mesh.buffers(kind);
        for batch in &buffers.batches {
            let mut primitive = document.primitive(&buffers, batch, kind);
            if let Some(material) = materials.index(batch.material.as_deref(), &mut document) {
                primitive["material"] = material.into();
            }
            let node = names.number(&batch.name) as usize;
            primitives.resize(names.keys.len(), Vec::new());
            primitives[node].push(primitive);
        }
    }
    let mut scene = json!({});
    for (name, primitives) in names.keys.iter().zip(primitives) {
        let name = name.as_deref().unwrap_or("mesh");
        let index = document.add("meshes", json!({"name": name, "primitives": primitives}));
        document.add("nodes", json!({"name": name, "mesh": index}));
    }
    if !names.keys.is_empty() {
        scene["nodes"] = (0..names.keys.len()).collect();
    }
    let scene = document.add("scenes", scene);
    document.arrays.insert("scene".into(), scene.into());
    document.write(out)
}

fn with_a_point_on_each_vertex(cloud: &Mesh) -> Mesh {
    let mut mesh = cloud.clone();
    mesh.attributes.retain(|_, attribute| attribute.corners.is_none());
    mesh.positions.ids().for_each(|vertex| mesh.cells.push(CellKind::Point, [vertex]));
    mesh
}
