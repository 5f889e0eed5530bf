//! A reader of GLB output.

use std::ops::Deref;
use std::path::Path;

use meshcog::{Format, Mesh};
use serde_json::Value;

use super::written;

/// A PNG of one white pixel.
pub const PIXEL: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x02\0\0\0\x90wS\xde\0\0\0\x0cIDATx\x9cc\xf8\xff\xff?\0\x05\xfe\x02\xfe\r\xefF\xb8\0\0\0\0IEND\xaeB`\x82";

/// The warnings about writing a mesh to a stream, one to a line.
pub fn warnings(mesh: &Mesh, format: Format) -> String {
    meshcog::write_to(mesh, format, std::io::sink()).unwrap().iter().map(|warning| format!("{warning}\n")).collect()
}

/// Stands for its JSON.
pub struct Glb {
    json: Value,
    binary: Vec<u8>,
}

/// The mesh as a GLB, which is also left under this name for the Khronos validator.
pub fn glb(name: &str, mesh: &Mesh) -> Glb {
    let bytes = written(mesh, Format::Glb);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("glb");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(format!("{name}.glb")), &bytes).unwrap();
    let (json, rest) = bytes[20..].split_at(u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize);
    Glb { json: serde_json::from_slice(json).unwrap(), binary: rest.get(8..).unwrap_or_default().to_vec() }
}

impl Deref for Glb {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.json
    }
}

impl Glb {
    /// The entry of a top-level array that `index` cites.
    pub fn entry(&self, array: &str, index: &Value) -> &Value {
        &self.json[array][index.as_u64().unwrap_or_else(|| panic!("nothing cites {array}")) as usize]
    }

    fn view(&self, user: &Value) -> &[u8] {
        let [offset, length] =
            ["byteOffset", "byteLength"].map(|key| &self.entry("bufferViews", &user["bufferView"])[key]);
        &self.binary[offset.as_u64().unwrap() as usize..][..length.as_u64().unwrap() as usize]
    }

    /// The rows of a float attribute of a primitive of the first mesh.
    pub fn attribute(&self, primitive: usize, name: &str) -> Vec<Vec<f64>> {
        let accessor = self.entry("accessors", &self.json["meshes"][0]["primitives"][primitive]["attributes"][name]);
        let floats: Vec<f64> =
            self.view(accessor).as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect();
        floats.chunks(floats.len() / accessor["count"].as_u64().unwrap() as usize).map(<[f64]>::to_vec).collect()
    }

    /// The image file that a material's reference to a texture leads to.
    pub fn image(&self, reference: &Value) -> &[u8] {
        self.view(self.entry("images", &self.entry("textures", &reference["index"])["source"]))
    }
}
