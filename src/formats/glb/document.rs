//! A glTF file while it is built: its JSON, as named arrays, and its one buffer.

use std::io::Write;

use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::formats::gltf::Chunks;

const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;

#[derive(Default)]
pub struct Document {
    members: Map<String, Value>,
    binary: Vec<u8>,
}

impl Document {
    fn array(&mut self, name: &str) -> Option<&mut Vec<Value>> {
        self.members.entry(name).or_insert_with(|| json!([])).as_array_mut()
    }

    /// Adds an entry to a top-level array, and returns its index.
    pub fn add(&mut self, array: &str, entry: Value) -> usize {
        let Some(entries) = self.array(array) else { return 0 };
        entries.push(entry);
        entries.len() - 1
    }

    /// Like [`Self::add`], unless the short array has an equal entry.
    pub fn add_once(&mut self, array: &str, entry: Value) -> usize {
        let known = self.array(array).and_then(|entries| entries.iter().position(|known| *known == entry));
        known.unwrap_or_else(|| self.add(array, entry))
    }

    /// Gives an entry an extension.
    pub fn extend(&mut self, entry: &mut Value, extension: &str, content: Value) {
        entry["extensions"][extension] = content;
        self.add_once("extensionsUsed", extension.into());
    }

    pub fn add_view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let offset = self.binary.len();
        self.binary.extend(bytes);
        let mut view = json!({"buffer": 0, "byteOffset": offset, "byteLength": self.binary.len() - offset});
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    /// Stores vectors, and returns an accessor for them that is yet to be added.
    pub fn vectors<const N: usize>(&mut self, rows: impl ExactSizeIterator<Item = [f32; N]>) -> Value {
        let count = rows.len();
        let view = self.add_view(rows.flatten().flat_map(f32::to_le_bytes), Some(VERTEX_BUFFER));
        json!({"bufferView": view, "componentType": FLOAT, "count": count, "type": format!("VEC{N}")})
    }

    pub fn add_indices(&mut self, indices: &[u32]) -> usize {
        let view = self.add_view(indices.iter().flat_map(|index| index.to_le_bytes()), Some(INDEX_BUFFER));
        self.add(
            "accessors",
            json!({"bufferView": view, "componentType": UNSIGNED_INT, "count": indices.len(), "type": "SCALAR"}),
        )
    }

    pub fn write(mut self, out: &mut dyn Write) -> Result<()> {
        if !self.binary.is_empty() {
            self.add("buffers", json!({"byteLength": self.binary.len()}));
        }
        self.members.insert("asset".into(), json!({"version": "2.0", "generator": "meshcog"}));
        self.members.insert("scene".into(), 0.into());
        let json = Value::Object(self.members).to_string();
        let binary = Some(&self.binary[..]).filter(|binary| !binary.is_empty());
        Chunks { json: json.as_bytes(), binary, others: &[] }.write(out)
    }
}
