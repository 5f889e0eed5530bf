//! Cuts a scene's JSON into records: each token, with the white space before it.

use std::ops::Range;

use super::script::Script;
use crate::codec::spelling::{Frame, data_token, stores, tokens};
use crate::error::Result;
use crate::formats::gltf::Chunks;
use crate::mesh::{LAST_BLANK, Mesh};
use crate::scene::Document;

const PUNCTUATION: &[u8] = b"{}[]:,";
const MOST_INDENT: usize = 16;

/// `copy` is what the scene of `mesh` decodes to.
pub fn script<'a>(file: &'a [u8], copy: &Document, mesh: &Mesh) -> Result<(Script<'a>, Frame)> {
    let document = mesh.scene.as_ref().map_or(copy, |scene| &scene.document);
    let chunks = if copy.is_binary { Chunks::read(file)? } else { Chunks { json: file, ..Chunks::default() } };
    // A chunk that no buffer claims counts among the others.
    let binary = chunks.binary.filter(|_| chunks.others.len() == document.other_chunks.len());
    let held = document.buffers.first().map_or(0, Vec::len);
    let padding = binary.map_or(0, |binary| binary.len().saturating_sub(held) % 4);

    let mut script = Script::new(chunks.json);
    if chunks.json.starts_with(b"\xEF\xBB\xBF") {
        script.fix(3);
    }
    let stores = stores(document);
    for token in tokens(&copy.json) {
        let Some(span) = next_token(script.file, script.at) else { break };
        mark_white_space(&mut script, span.start, token.depth);
        let spelled = &script.file[span.clone()];
        let payload = spelled.len().saturating_sub(token.text.len() + 2);
        let is_held = |store: &&[u8]| store.len().div_ceil(3) * 4 == payload && data_token(token, store) == spelled;
        match (payload > 0).then(|| stores.iter().position(is_held)).flatten() {
            Some(store) => script.field((b'd', store), b"", span),
            None => script.field((b'j', 0), b"", span),
        }
        script.end_record();
    }
    Ok((script.finish(), Frame { has_binary_chunk: binary.is_some(), padding }))
}

fn next_token(text: &[u8], from: usize) -> Option<Range<usize>> {
    let start = (from..text.len()).find(|&place| text[place] > LAST_BLANK)?;
    let mut end = start + 1;
    if text[start] == b'"' {
        while *text.get(end)? != b'"' {
            end += if text[end] == b'\\' { 2 } else { 1 };
        }
        end += 1;
    } else if !PUNCTUATION.contains(&text[start]) {
        end += text[end..].iter().take_while(|&byte| *byte > LAST_BLANK && !PUNCTUATION.contains(byte)).count();
    }
    Some(start..end)
}

fn mark_white_space(script: &mut Script, end: usize, depth: usize) {
    let file = script.file;
    let Some(offset) = memchr::memchr2(b'\n', b'\r', &file[script.at..end]) else { return };
    let line_end = script.at + offset;
    script.field((b'e', 0), b"", line_end..script.after_line_end(line_end));
    let indent = &file[script.at..end];
    let Some(&blank) = indent.first() else { return };
    let unit = indent.len() / depth.max(1);
    if unit * depth == indent.len() && unit <= MOST_INDENT && indent.iter().all(|&byte| byte == blank) {
        script.field((if blank == b'\t' { b't' } else { b's' }, unit), b"", script.at..end);
    }
}
