//! What JavaScript asks: names and values by turns.

use std::borrow::Cow;

use meshcog::{Format, Mesh, Options, Verb};

use crate::reply::{Failure, Result};

pub struct Request<'a>(&'a [[Vec<u8>; 2]]);

impl<'a> Request<'a> {
    pub fn new(arguments: &'a [Vec<u8>]) -> Self {
        Self(arguments.as_chunks().0)
    }

    pub fn get(&self, name: &str) -> Option<&'a [u8]> {
        self.0.iter().find(|[own, _]| own == name.as_bytes()).map(|[_, value]| &value[..])
    }

    pub fn bytes(&self, name: &str) -> &'a [u8] {
        self.get(name).unwrap_or_default()
    }

    pub fn text(&self, name: &str) -> &'a str {
        str::from_utf8(self.bytes(name)).unwrap_or_default()
    }

    /// The values whose names start with `prefix`, with the rest of each name.
    fn family(&self, prefix: &'static str) -> impl Iterator<Item = (&'a str, &'a [u8])> + use<'a> {
        self.0
            .iter()
            .filter_map(move |[name, value]| Some((str::from_utf8(name).ok()?.strip_prefix(prefix)?, &value[..])))
    }

    pub fn files(&self) -> impl Iterator<Item = (&'a str, &'a [u8])> + use<'a> {
        self.family("file:")
    }

    pub fn options(&self, verb: Verb) -> Result<Options> {
        let as_text = |(name, value)| -> (&str, Cow<str>) { (name, String::from_utf8_lossy(value)) };
        Ok(Options::from_settings(verb, self.family("option:").map(as_text))?)
    }

    /// The format to write a mesh in. A PLY or an STL keeps its encoding.
    pub fn format(&self, mesh: &Mesh) -> Result<Format> {
        let named = Format::from_extension(self.text("format"));
        let named = named.ok_or(Failure::Usage("the format must be obj, ply, stl, glb or gltf"))?;
        Ok(if named.extension() == mesh.format().extension() { mesh.format() } else { named })
    }
}
