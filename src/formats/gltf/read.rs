//! From the bytes of a `.gltf` or a `.glb` to a scene.

use super::chunks::{ALIGNMENT, Chunks, JSON_OFFSET, MAGIC};
use super::uri::{DATA_HEADER, Uri, base64, is_base64, payload_bytes};
use crate::error::{Result, quoted};
use crate::options::{Limits, Options, Stage};
use crate::scene::entry::Entry;
use crate::scene::json::{self, Json};
use crate::scene::outline::check_version;
use crate::scene::{Document, Scene};

/// Gives the bytes of the file at a path from the scene's folder. The path may lead out of that.
pub type Fetch<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>>;

/// Whether bytes start as a GLB or a JSON object does.
pub fn is_gltf(bytes: &[u8]) -> bool {
    // The zeros in the version, and the quote, tell these from the free text that a binary STL starts with.
    let is_binary = bytes.starts_with(MAGIC) && bytes.iter().skip(5).take(3).all(|&byte| byte == 0);
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    is_binary || text.strip_prefix(b"{").is_some_and(|rest| matches!(rest.trim_ascii_start(), [] | [b'"' | b'}', ..]))
}

fn open<'a>(bytes: &'a [u8], limits: &Limits) -> Result<(Json, Chunks<'a>)> {
    if bytes.starts_with(MAGIC) {
        let chunks = Chunks::read(bytes)?;
        Ok((json::parse(chunks.json, JSON_OFFSET, limits)?, chunks))
    } else {
        Ok((json::parse(bytes, 0, limits)?, Chunks::default()))
    }
}

/// The paths of the buffer files that a scene names, from its folder.
pub fn buffer_paths(bytes: &[u8], limits: &Limits) -> Result<Vec<String>> {
    Ok(open(bytes, limits)?.0.list("buffers").iter().filter_map(buffer_path).collect())
}

/// The path of the file that an entry of `buffers` names, if it names one.
pub fn buffer_path(buffer: &Json) -> Option<String> {
    match Uri::new(&buffer.get("uri")?.text()?) {
        Uri::Relative(path) => Some(path),
        _ => None,
    }
}

pub fn read(bytes: &[u8], fetch: Fetch, options: &Options) -> Result<Scene> {
    let limits = &options.limits;
    limits.check_bytes(bytes.len() as u64)?;
    options.report(Stage::Reading, 0.0)?;
    let (mut json, chunks) = open(bytes, limits)?;
    check_version(&json)?;

    let mut buffers = Vec::new();
    let mut held = 0;
    let mut binary = chunks.binary;
    for entry in Entry::root(&json)?.objects("buffers")? {
        let buffer = match entry.text("uri")? {
            Some(uri) => load(&entry, &uri, fetch)?,
            None if buffers.is_empty() => without_padding(binary.take().unwrap_or_default(), &entry)?.to_vec(),
            None => Vec::new(),
        };
        held += buffer.len() as u64;
        limits.check_bytes(held).map_err(|error| entry.blame("uri", &error))?;
        buffers.push(buffer);
    }
    // A binary chunk that no buffer claims is kept with the unknown ones.
    let others = if binary.is_some() { &bytes[JSON_OFFSET + chunks.json.len()..] } else { chunks.others };
    json.list_mut("buffers").iter_mut().for_each(drop_payload);
    let inline_images = json.list_mut("images").iter_mut().map(|image| take_image(image).unwrap_or_default()).collect();
    let is_binary = bytes.starts_with(MAGIC);
    let scene =
        Scene::new(Document { is_binary, json, buffers, inline_images, other_chunks: others.to_vec() }, limits)?;
    options.report(Stage::Reading, 1.0)?;
    Ok(scene)
}

fn load(buffer: &Entry, uri: &str, fetch: Fetch) -> Result<Vec<u8>> {
    match Uri::new(uri) {
        Uri::Data { header, payload } => {
            payload_bytes(header, payload).ok_or_else(|| buffer.fault("uri", "the data is not valid base64"))
        }
        Uri::Relative(path) => fetch(&path).map_err(|error| buffer.blame("uri", &error)),
        Uri::Absolute => {
            let cause =
                format!("{} is not a relative path or a data URI, so it is not fetched", quoted(uri.as_bytes()));
            Err(buffer.fault("uri", &cause))
        }
    }
}

fn without_padding<'a>(chunk: &'a [u8], buffer: &Entry) -> Result<&'a [u8]> {
    Ok(match chunk.split_at_checked(buffer.required("byteLength", Entry::whole)?) {
        Some((data, padding)) if padding.len() < ALIGNMENT && padding.iter().all(|&byte| byte == 0) => data,
        _ => chunk,
    })
}

fn drop_payload(buffer: &mut Json) {
    let Some(uri) = buffer.get("uri").and_then(Json::text) else { return };
    if let Uri::Data { header, .. } = Uri::new(&uri) {
        buffer.set("uri", Json::string(if is_base64(header) { header } else { DATA_HEADER }));
    }
}

/// Takes the bytes out of an image's data URI, if they will give the same URI again.
fn take_image(image: &mut Json) -> Option<Vec<u8>> {
    let uri = image.get("uri")?.text()?;
    let Uri::Data { header, payload } = Uri::new(&uri) else { return None };
    let bytes = payload_bytes(header, payload).filter(|bytes| is_base64(header) && base64(bytes) == payload)?;
    image.set("uri", Json::string(header));
    Some(bytes)
}
