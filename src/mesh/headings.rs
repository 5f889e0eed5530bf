//! What an OBJ states before each run of cells, in its own order.
//!
//! Labels alone do not settle what other programs see. Blender forgets `s` at each `o`. three.js names a face after
//! the last `o` or `g`, starts an object at each, and shades smoothly until it meets `s off`.

use super::{LAST_BLANK, Note, NoteKind, label};

/// One `o`, `g`, `usemtl` or `s` statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// The part of a [`Label`](super::Label) that it sets.
    pub part: usize,
    /// What follows the keyword.
    pub text: Vec<u8>,
}

/// The statements between one cell and the next.
pub type Heading = Vec<Statement>;

impl Statement {
    /// How smoothing is turned off. A bare `s` is kept apart, because programs disagree on what it means.
    pub const OFF: &[u8] = b"off";

    /// The keyword for each part of a label.
    pub const KEYWORDS: [&[u8]; 4] = [b"o", b"g", b"usemtl", b"s"];

    /// The statement in a note, if it is one of these. A name that no cell has is kept in such a note.
    pub fn in_note(note: &Note) -> Option<Self> {
        let is_text = |byte: &u8| *byte > LAST_BLANK;
        let keyword = Some(note.keyword()).filter(|_| note.kind == NoteKind::Statement)?;
        let part = Self::KEYWORDS.iter().position(|&known| known == keyword)?;
        let rest = &note.text[note.text.iter().position(is_text)? + keyword.len()..];
        let start = rest.iter().position(is_text).unwrap_or(0);
        let end = rest.iter().rposition(is_text).map_or(0, |last| last + 1);
        Some(Self { part, text: rest[start..end].to_vec() })
    }

    /// The usual way to give a part of a label this name.
    pub fn setting(part: usize, name: &[u8]) -> Self {
        let text = if part == label::SMOOTHING && name.is_empty() { Self::OFF } else { name };
        Self { part, text: text.to_vec() }
    }

    /// The name that the label gets.
    pub fn name(&self) -> &[u8] {
        if self.part == label::SMOOTHING && self.text == Self::OFF { &[] } else { &self.text }
    }
}
