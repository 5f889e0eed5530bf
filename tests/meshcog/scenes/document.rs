//! Builds and reads glTF, sharing no code with the library.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

pub const BYTE: u64 = 5120;
pub const UNSIGNED_BYTE: u64 = 5121;
pub const SHORT: u64 = 5122;
pub const UNSIGNED_SHORT: u64 = 5123;
pub const UNSIGNED_INT: u64 = 5125;
pub const FLOAT: u64 = 5126;

const TYPES: [(&str, usize); 5] = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];

pub type Rows = Vec<Vec<f64>>;

/// A scene with one buffer.
#[derive(Clone)]
pub struct Document {
    pub json: Value,
    pub buffer: Vec<u8>,
}

fn size(component: u64) -> usize {
    match component {
        BYTE | UNSIGNED_BYTE => 1,
        SHORT | UNSIGNED_SHORT => 2,
        _ => 4,
    }
}

pub fn bytes_of(component: u64, numbers: &[f64]) -> Vec<u8> {
    let bits = |number: f64| if component == FLOAT { (number as f32).to_bits() } else { number as i64 as u32 };
    numbers.iter().flat_map(|&number| bits(number).to_le_bytes().into_iter().take(size(component))).collect()
}

fn number_in(component: u64, bytes: &[u8]) -> f64 {
    let bits = bytes[..size(component)].iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    match component {
        FLOAT => f32::from_bits(bits).into(),
        BYTE => (bits as i8).into(),
        SHORT => (bits as i16).into(),
        _ => bits.into(),
    }
}

/// The least and the greatest number of each column.
pub fn extremes(rows: &Rows) -> [Vec<f64>; 2] {
    let of_column = |k: usize, pick: fn(f64, f64) -> f64| rows.iter().map(|row| row[k]).reduce(pick).unwrap();
    [f64::min, f64::max].map(|pick| (0..rows[0].len()).map(|k| of_column(k, pick)).collect())
}

/// A member that is an index or a size, or else 0.
pub fn whole(json: &Value) -> usize {
    json.as_u64().unwrap_or(0) as usize
}

pub fn items(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

pub fn data_uri(kind: &str, bytes: &[u8]) -> String {
    format!("data:{kind};base64,{}", STANDARD.encode(bytes))
}

impl Document {
    pub fn new() -> Self {
        Self { json: json!({"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}), buffer: Vec::new() }
    }

    /// Adds an item to one of the arrays at the top, and returns its index.
    pub fn add(&mut self, array: &str, item: Value) -> usize {
        let list = self.json.as_object_mut().unwrap().entry(array).or_insert(json!([])).as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    pub fn add_view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len()});
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    /// Adds an accessor for rows that are already in a view.
    pub fn add_accessor_at(&mut self, view: usize, offset: usize, component: u64, rows: &Rows) -> usize {
        let kind = TYPES.iter().find(|(_, width)| *width == rows[0].len()).unwrap().0;
        let accessor = self.add(
            "accessors",
            json!({"bufferView": view, "byteOffset": offset, "componentType": component, "count": rows.len(), "type": kind}),
        );
        self.state_extremes(accessor);
        accessor
    }

    pub fn state_extremes(&mut self, accessor: usize) {
        let is_float = self.json["accessors"][accessor]["componentType"] == FLOAT;
        let spelled = |number: f64| if is_float { json!(number) } else { json!(number as i64) };
        for (name, values) in ["min", "max"].into_iter().zip(extremes(&self.rows(accessor))) {
            self.json["accessors"][accessor][name] = values.into_iter().map(spelled).collect();
        }
    }

    /// Adds an accessor with a view of its own, without padding.
    pub fn add_accessor(&mut self, component: u64, rows: &Rows) -> usize {
        let view = self.add_view(&bytes_of(component, &rows.concat()));
        self.add_accessor_at(view, 0, component, rows)
    }

    pub fn add_scalars(&mut self, component: u64, numbers: impl IntoIterator<Item = impl Into<f64>>) -> usize {
        self.add_accessor(component, &numbers.into_iter().map(|number| vec![number.into()]).collect())
    }

    /// Adds accessors whose rows alternate in one view, each padded to four bytes.
    pub fn add_interleaved<const N: usize>(&mut self, tables: [(u64, &Rows); N]) -> [usize; N] {
        let padded = |(component, rows): (u64, &Rows), row: usize| {
            let mut bytes = bytes_of(component, &rows[row]);
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            bytes
        };
        let count = tables[0].1.len();
        let bytes: Vec<u8> = (0..count).flat_map(|row| tables.map(|table| padded(table, row)).concat()).collect();
        let view = self.add_view(&bytes);
        self.json["bufferViews"][view]["byteStride"] = json!(bytes.len() / count);
        let mut end = 0;
        tables.map(|table| {
            let offset = end;
            end += padded(table, 0).len();
            self.add_accessor_at(view, offset, table.0, table.1)
        })
    }

    /// Adds a node to the default scene.
    pub fn add_root(&mut self, node: Value) -> usize {
        let node = self.add("nodes", node);
        self.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(json!(node));
        node
    }

    /// Adds a mesh, and a node that shows it.
    pub fn show(&mut self, primitives: impl IntoIterator<Item = Value>) -> usize {
        let mesh = self.add("meshes", json!({"primitives": Vec::from_iter(primitives)}));
        self.add_root(json!({"mesh": mesh}))
    }

    /// Its JSON with a buffer, which stands before any others.
    fn json_with(&self, uri: Option<&str>) -> Vec<u8> {
        let mut buffer = json!({"byteLength": self.buffer.len()});
        uri.into_iter().for_each(|uri| buffer["uri"] = json!(uri));
        let mut json = self.json.clone();
        json["buffers"] = [buffer].iter().chain(items(&self.json["buffers"])).cloned().collect();
        serde_json::to_vec(&json).unwrap()
    }

    pub fn gltf(&self, uri: &str) -> Vec<u8> {
        self.json_with(Some(uri))
    }

    pub fn embedded(&self) -> Vec<u8> {
        self.gltf(&data_uri("application/octet-stream", &self.buffer))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json_with(None);
        json.resize(json.len().next_multiple_of(4), b' ');
        let length = |length: usize| (length as u32).to_le_bytes();
        let whole = 28 + json.len() + self.buffer.len();
        let header = [*b"glTF", length(2), length(whole), length(json.len()), *b"JSON"].concat();
        [&header[..], &json, &length(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }

    /// Reads a GLB, or a glTF with a data URI.
    pub fn parse(file: &[u8]) -> Self {
        Self::parse_with(file, |uri| STANDARD.decode(uri.split_once(',').unwrap().1).unwrap())
    }

    pub fn parse_with(file: &[u8], fetch: impl Fn(&str) -> Vec<u8>) -> Self {
        let (text, chunk) = match file.starts_with(b"glTF") {
            true => file[20..].split_at(number_in(UNSIGNED_INT, &file[12..]) as usize),
            false => (file, &[][..]),
        };
        let mut json: Value = serde_json::from_slice(text).unwrap();
        let own = json["buffers"].as_array_mut().unwrap().remove(0);
        let buffer = own["uri"].as_str().map_or_else(|| chunk[8..].to_vec(), fetch);
        assert_eq!(own["byteLength"], buffer.len());
        Self { json, buffer }
    }

    pub fn view(&self, view: usize) -> &[u8] {
        let view = &self.json["bufferViews"][view];
        &self.buffer[whole(&view["byteOffset"])..][..whole(&view["byteLength"])]
    }

    fn rows_at(&self, place: &Value, component: u64, count: usize, width: usize) -> Rows {
        let Some(view) = place.get("bufferView").map(whole) else { return vec![vec![0.0; width]; count] };
        let stride = whole(&self.json["bufferViews"][view]["byteStride"]).max(width * size(component));
        let bytes = &self.view(view)[whole(&place["byteOffset"])..];
        let number = |row: usize, k: usize| number_in(component, &bytes[row * stride + k * size(component)..]);
        (0..count).map(|row| (0..width).map(|k| number(row, k)).collect()).collect()
    }

    pub fn rows(&self, accessor: usize) -> Rows {
        let accessor = &self.json["accessors"][accessor];
        let component = |json: &Value| json["componentType"].as_u64().unwrap();
        let width = TYPES.iter().find(|(name, _)| accessor["type"] == *name).unwrap().1;
        let mut rows = self.rows_at(accessor, component(accessor), whole(&accessor["count"]), width);
        if let Some(sparse) = accessor.get("sparse") {
            let count = whole(&sparse["count"]);
            let indices = self.rows_at(&sparse["indices"], component(&sparse["indices"]), count, 1);
            for (index, row) in indices.iter().zip(self.rows_at(&sparse["values"], component(accessor), count, width)) {
                rows[index[0] as usize] = row;
            }
        }
        rows
    }
}
