//! From a scene to the bytes of a `.gltf` or a `.glb`.

use std::borrow::Cow;
use std::io::Write;

use super::chunks::{ALIGNMENT, Chunks};
use super::uri::{DATA_HEADER, Uri, base64};
use crate::error::Result;
use crate::formats::Warning;
use crate::mesh::Format;
use crate::scene::json::Json;
use crate::scene::{Document, MESHOPT, Scene};

/// A scene on its way into a file, whose buffers can still be given other places.
pub struct Draft<'a> {
    document: &'a Document,
    is_binary: bool,
    json: Json,
    buffers: Vec<Cow<'a, [u8]>>,
    warnings: Vec<Warning>,
}

/// A buffer that belongs in a file beside the scene.
pub struct BufferFile {
    pub buffer: usize,
    /// Its path from the scene's folder, with `/` between the parts, if it has one. It may lead anywhere.
    pub path: Option<String>,
}

impl<'a> Draft<'a> {
    /// The scene in a format, with its buffer files. A GLB that is made from a `.gltf` has none.
    pub fn new(scene: &'a Scene, format: Format) -> Self {
        let document = &scene.document;
        let mut draft = Self {
            document,
            is_binary: format == Format::Glb,
            json: document.json.clone(),
            buffers: document.buffers.iter().map(Cow::from).collect(),
            warnings: Vec::new(),
        };
        if draft.is_binary && !document.is_binary {
            draft.merge_buffers();
        }
        if !draft.is_binary && !document.other_chunks.is_empty() {
            draft.warnings.push(Warning("GLTF cannot hold the further chunks of a GLB".into()));
        }
        draft
    }

    /// The scene in a format, with all its buffers inside it.
    pub fn self_contained(scene: &'a Scene, format: Format) -> Self {
        let mut draft = Self::new(scene, format);
        let files = draft.buffer_files();
        if !draft.is_binary {
            files.iter().for_each(|file| draft.set_uri(file.buffer, DATA_HEADER));
        } else if !files.is_empty() {
            draft.merge_buffers();
        }
        draft
    }

    fn uri(&self, buffer: usize) -> Option<String> {
        self.json.list("buffers")[buffer].get("uri")?.text()
    }

    pub fn set_uri(&mut self, buffer: usize, uri: &str) {
        self.json.list_mut("buffers")[buffer].set("uri", Json::string(uri));
    }

    pub fn bytes(&self, buffer: usize) -> &[u8] {
        &self.buffers[buffer]
    }

    /// Whether a buffer's bytes are in the scene, and need not be made by an extension.
    fn is_held(&self, buffer: usize) -> bool {
        !self.buffers[buffer].is_empty() || self.uri(buffer).is_some()
    }

    /// The files that must be written with the scene.
    pub fn buffer_files(&self) -> Vec<BufferFile> {
        let file = |buffer: usize| {
            let path = match self.uri(buffer).as_deref().map(Uri::new) {
                Some(Uri::Relative(path)) => Some(path),
                Some(Uri::Data { .. }) => return None,
                None if self.is_binary && buffer == 0 => return None,
                Some(Uri::Absolute) | None => None,
            };
            Some(BufferFile { buffer, path })
        };
        (0..self.buffers.len()).filter(|&buffer| self.is_held(buffer)).filter_map(file).collect()
    }

    /// Joins all buffers that have bytes into the first, which a GLB holds itself.
    fn merge_buffers(&mut self) {
        let (held, absent): (Vec<usize>, Vec<usize>) = (0..self.buffers.len()).partition(|&k| self.is_held(k));
        let Some(&first) = held.first() else { return };
        let mut merged: Vec<u8> = Vec::new();
        // For each buffer, the one that it becomes and its start in that.
        let mut places = vec![(0, 0); self.buffers.len()];
        for &buffer in &held {
            merged.resize(merged.len().next_multiple_of(ALIGNMENT), 0);
            places[buffer] = (0, merged.len());
            merged.extend_from_slice(&self.buffers[buffer]);
        }
        absent.iter().zip(1..).for_each(|(&buffer, number)| places[buffer] = (number, 0));
        for view in self.json.list_mut("bufferViews") {
            move_view(view, &places);
            for name in MESHOPT {
                if let Some(source) = view.get_mut("extensions").and_then(|extensions| extensions.get_mut(name)) {
                    move_view(source, &places);
                }
            }
        }

        let old = self.json.list("buffers");
        if held[1..].iter().any(|&buffer| old[buffer].get("extras").is_some()) {
            self.warnings.push(Warning("a GLB has one buffer, so it cannot hold the `extras` of the others".into()));
        }
        let mut entries: Vec<Json> = [first].iter().chain(&absent).map(|&buffer| old[buffer].clone()).collect();
        entries[0].remove("uri");
        entries[0].set("byteLength", Json::whole(merged.len()));
        self.buffers = vec![Cow::from(&[][..]); entries.len()];
        self.buffers[0] = merged.into();
        self.json.set("buffers", Json::Array(entries));
    }

    /// Writes the scene's own file.
    pub fn write(mut self, out: &mut dyn Write) -> Result<Vec<Warning>> {
        for (entry, bytes) in self.json.list_mut("buffers").iter_mut().zip(&self.buffers) {
            complete_data_uri(entry, bytes);
        }
        for (entry, bytes) in self.json.list_mut("images").iter_mut().zip(&self.document.inline_images) {
            complete_data_uri(entry, bytes);
        }
        if self.is_binary {
            let binary = self.buffers.first().filter(|first| !first.is_empty() && self.uri(0).is_none());
            let binary = binary.map(|bytes| &bytes[..]);
            Chunks { json: &self.json.compact(), binary, others: &self.document.other_chunks }.write(out)?;
        } else {
            out.write_all(&self.json.indented())?;
        }
        Ok(self.warnings)
    }
}

fn move_view(view: &mut Json, places: &[(usize, usize)]) {
    let Some(&(buffer, start)) = view.index_of("buffer").and_then(|buffer| places.get(buffer)) else { return };
    view.set("buffer", Json::whole(buffer));
    if start > 0 {
        view.set("byteOffset", Json::whole(start.saturating_add(view.index_of("byteOffset").unwrap_or(0))));
    }
}

fn complete_data_uri(entry: &mut Json, bytes: &[u8]) {
    let is_data = entry.get("uri").and_then(Json::text).is_some_and(|uri| matches!(Uri::new(&uri), Uri::Data { .. }));
    if let Some(Json::Text(spelling)) = entry.get_mut("uri").filter(|_| is_data) {
        spelling.extend(base64(bytes).into_bytes());
    }
}
