//! Reads ASCII STL as leniently as slicers do: keywords in any case, split, glued, doubled or left out.

use super::{finish, is_closed};
use crate::error::{Error, Result, quoted};
use crate::formats::numbers::NumberReader;
use crate::formats::text::{Lines, Words, line_at, without_padding};
use crate::geometry::Vec3;
use crate::mesh::{CellKind, Format, Id, Interner, Label, Mesh, Note, NoteKind, VertexId, label};
use crate::options::Limits;

#[derive(Clone, Copy, PartialEq)]
enum Keyword {
    Solid,
    EndSolid,
    Facet,
    EndFacet,
    Normal,
    Vertex,
    /// `outer`, `loop` and `endloop`, which say nothing.
    Loop,
}

/// The commonest come first. An `end` before one of them is read apart, so that a space may follow it.
const KEYWORDS: [(&[u8], Keyword); 6] = [
    (b"vertex", Keyword::Vertex),
    (b"facet", Keyword::Facet),
    (b"loop", Keyword::Loop),
    (b"normal", Keyword::Normal),
    (b"outer", Keyword::Loop),
    (b"solid", Keyword::Solid),
];

fn after<'a>(text: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// The keyword that `words` start with, and what follows it, be that glued on or not.
fn keyword_at(mut words: Words) -> Option<(Keyword, Words)> {
    words.skip_space();
    let after_end = after(words.0, b"end");
    if let Some(rest) = after_end {
        words = Words(rest.strip_prefix(b"_").unwrap_or(rest));
        words.skip_space();
    }
    let (keyword, rest) =
        KEYWORDS.iter().find_map(|&(spelling, keyword)| Some((keyword, after(words.0, spelling)?)))?;
    let keyword = match (keyword, after_end.is_some()) {
        (_, false) | (Keyword::Loop, true) => keyword,
        (Keyword::Solid, true) => Keyword::EndSolid,
        (Keyword::Facet, true) => Keyword::EndFacet,
        (_, true) => return None,
    };
    Some((keyword, Words(rest)))
}

fn starts_a_facet(text: &[u8]) -> bool {
    let Some((Keyword::Facet, rest)) = keyword_at(Words(text)) else { return false };
    matches!(keyword_at(rest), Some((Keyword::Normal | Keyword::Loop, _)))
}

/// Splits off the name of a solid. It ends with its line, unless the facets follow on the same one.
fn split_name(text: &[u8]) -> (&[u8], Words<'_>) {
    let line = Lines(text).next().unwrap_or_default();
    let is_word_start = |at: &usize| *at > 0 && line[at - 1].is_ascii_whitespace() && line[*at].is_ascii_alphabetic();
    let has_vertices = |at: usize| Words(&line[at..]).any(|word| word.eq_ignore_ascii_case(b"vertex"));
    let first_facet = (0..line.len()).filter(is_word_start).find(|&at| starts_a_facet(&line[at..]));
    let end = first_facet.filter(|&at| has_vertices(at)).unwrap_or(line.len());
    (Words(&line[..end]).rest(), Words(&text[end..]))
}

pub fn is_ascii(text: &[u8]) -> bool {
    let text = without_padding(text);
    let starts_well = match keyword_at(Words(text)) {
        Some((Keyword::Solid, rest)) => {
            let is_glued = rest.0.first().is_some_and(|byte| !byte.is_ascii_whitespace());
            !is_glued || starts_a_facet(split_name(rest.0).1.0)
        }
        _ => starts_a_facet(text),
    };
    starts_well && !text.contains(&0)
}

#[derive(Default)]
struct Reader {
    mesh: Mesh,
    corners: Vec<Vec3>,
    /// One for each facet, the open one included.
    normals: Vec<Vec3>,
    labels: Interner<Label>,
    numbers: NumberReader,
    /// The name of the solid that is open.
    solid: Label,
    awaits_end: bool,
}

pub fn read(text: &[u8], limits: &Limits) -> Result<Mesh> {
    let mut reader = Reader::default();
    let mut words = Words(text);
    loop {
        words.skip_space();
        if words.0.is_empty() {
            return reader.finish().map_err(|error| error.at(line_at(text, text.len())));
        }
        let offset = text.len() - words.0.len();
        reader.statement(&mut words).map_err(|error| error.at(line_at(text, offset)))?;
        limits.check_mesh(0, reader.mesh.cells.len() as u64, 0)?;
    }
}

impl Reader {
    fn is_in_facet(&self) -> bool {
        self.normals.len() > self.mesh.cells.len()
    }

    fn statement(&mut self, words: &mut Words) -> Result<()> {
        let start = words.clone();
        let misplaced =
            || Error::malformed(format!("{} does not belong here", quoted(start.clone().next().unwrap_or_default())));
        let (keyword, rest) = keyword_at(start.clone()).ok_or_else(misplaced)?;
        *words = rest;
        match keyword {
            Keyword::Loop => {}
            Keyword::Normal | Keyword::Vertex if !self.is_in_facet() => return Err(misplaced()),
            Keyword::Vertex => {
                let corner = self.vector(words)?;
                self.corners.push(corner);
            }
            // Some exporters write no numbers after `normal`.
            Keyword::Normal if keyword_at(words.clone()).is_some() => {}
            Keyword::Normal => self.normals[self.mesh.cells.len()] = self.vector(words)?,
            Keyword::EndFacet => self.end_facet()?,
            Keyword::Facet => {
                self.end_facet()?;
                self.normals.push(Vec3::ZERO);
                self.awaits_end = true;
            }
            Keyword::Solid | Keyword::EndSolid => {
                self.end_facet()?;
                let (name, rest) = split_name(words.0);
                *words = rest;
                self.change_solid((keyword == Keyword::Solid).then_some(name));
            }
        }
        Ok(())
    }

    fn vector(&mut self, words: &mut Words) -> Result<Vec3> {
        let mut next = || self.numbers.next(words)?.ok_or_else(|| Error::malformed("the file is cut within a facet"));
        Ok(Vec3([next()?, next()?, next()?]))
    }

    fn end_facet(&mut self) -> Result<()> {
        if !self.is_in_facet() {
            return Ok(());
        }
        let corners = self.corners.len() - self.mesh.cells.corner_count();
        if corners < 3 {
            return Err(Error::malformed(format!("a facet needs 3 vertices, but ends after {corners}")));
        }
        self.mesh.cells.push(CellKind::Face, std::iter::repeat_n(VertexId::NONE, corners));
        self.mesh.cell_labels.push(self.labels.number(&self.solid));
        Ok(())
    }

    /// Ends the open solid, and starts the one of this name if there is one.
    fn change_solid(&mut self, next: Option<&[u8]>) {
        let name = &self.solid[label::OBJECT];
        let is_doubled = next == Some(name);
        if !name.is_empty() && !is_doubled && self.mesh.cell_labels.last() != Some(&self.labels.number(&self.solid)) {
            // No facet carries the name of an empty solid.
            self.mesh.notes.push(Note::new(NoteKind::Statement, &[b"o ", &name[..]].concat()));
        }
        self.solid[label::OBJECT] = next.unwrap_or_default().to_vec();
        self.awaits_end = next.is_some();
    }

    fn finish(self) -> Result<Mesh> {
        let cut = || Error::malformed("the file is cut before `endsolid`");
        if self.is_in_facet() {
            return Err(cut());
        }
        let mut mesh = Mesh { format: Format::StlAscii, labels: self.labels.keys, ..self.mesh };
        if mesh.cell_labels.iter().all(|&at| mesh.labels[at as usize] == Label::default()) {
            mesh.labels.clear();
            mesh.cell_labels.clear();
        }
        let mesh = finish(mesh, &self.corners, self.normals);
        if self.awaits_end && !is_closed(&mesh) { Err(cut()) } else { Ok(mesh) }
    }
}
