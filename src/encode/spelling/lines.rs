//! Cuts OBJ and ASCII STL into records: a line each, but for the corners of a cell, which come one by one.

use std::ops::Range;

use super::script::Script;
use crate::mesh::{CellId, Id, Mesh, Note, Statement, label};

struct Cutter<'a, 'm> {
    script: Script<'a>,
    mesh: &'m Mesh,
    /// Those that are still to come.
    notes: &'m [Note],
    cells: usize,
}

pub fn script<'a>(file: &'a [u8], mesh: &Mesh) -> Script<'a> {
    let mut cutter = Cutter { script: Script::new(file), mesh, notes: &mesh.notes, cells: 0 };
    if file.starts_with(b"\xEF\xBB\xBF") {
        cutter.script.fix(3);
    }
    while cutter.script.at < file.len() {
        let end = cutter.statement_end();
        cutter.statement(end);
        cutter.script.end_line(end);
    }
    cutter.script.finish()
}

impl Cutter<'_, '_> {
    fn statement_end(&self) -> usize {
        let script = &self.script;
        let mut start = script.at;
        loop {
            let end = script.line_end(start);
            let line = &script.file[start..end];
            if !line.trim_ascii_end().ends_with(b"\\") || line.contains(&b'#') {
                return end;
            }
            start = script.after_line_end(end);
        }
    }

    fn statement(&mut self, end: usize) {
        let Some(keyword) = self.script.word(self.script.at, end) else { return };
        let file = self.script.file;
        let comment = memchr::memchr(b'#', &file[keyword.start..end]).map(|offset| keyword.start + offset);
        let words = keyword.end..comment.unwrap_or(end);
        let spelled = &file[keyword.clone()];
        let is = |name: &[u8]| spelled.eq_ignore_ascii_case(name);
        match spelled {
            b"v" => self.vector(b'p', words),
            b"vt" => self.vector(b'u', words),
            b"vn" => self.vector(b'n', words),
            b"f" | b"l" | b"p" => self.corners(words, spelled == b"p"),
            _ if is(b"vertex") => self.vector(b'P', words),
            _ if is(b"facet") => {
                self.cells += 1;
                self.vector(b'N', self.script.word(words.start, end).map_or(end, |normal| normal.end)..end);
            }
            _ => return self.other(keyword, end),
        }
        if comment.is_some() {
            self.script.note(&mut self.notes, end);
        }
    }

    fn vector(&mut self, letter: u8, mut words: Range<usize>) {
        let is_one_list = self.mesh.vertex_columns.first().is_some_and(|column| column.starts.is_some());
        for part in 0.. {
            let Some(word) = self.script.word(words.start, words.end) else { return };
            words.start = word.end;
            let name = match part {
                0..3 => (letter, part),
                _ => (b'c', if is_one_list { 0 } else { part - 3 }),
            };
            self.script.number(name, b"", word);
        }
    }

    fn corners(&mut self, mut words: Range<usize>, are_points: bool) {
        let mut count = 0;
        while let Some(word) = self.script.word(words.start, words.end) {
            words.start = word.end;
            let mut start = word.start;
            for (pool, index) in self.script.file[word].split(|&byte| byte == b'/').enumerate().take(3) {
                if let Some(&first) = index.first() {
                    self.script.number(
                        (b'i', pool),
                        if first == b'-' { b"-" } else { b"+" },
                        start..start + index.len(),
                    );
                }
                start += index.len() + 1;
            }
            self.script.end_record();
            count += 1;
        }
        self.cells += if are_points { count } else { count.min(1) };
    }

    /// A name, a note, or a line that the mesh knows nothing of.
    fn other(&mut self, keyword: Range<usize>, end: usize) {
        let file = self.script.file;
        let spelled = &file[keyword.clone()];
        let is_due = |note: &Note| match note.kind.is_prose() {
            true => spelled.starts_with(b"#"),
            false => note.text == file[keyword.start..end].trim_ascii_end(),
        };
        if self.notes.first().is_some_and(is_due) && self.script.note(&mut self.notes, end) {
            return;
        }
        let part = Statement::KEYWORDS.iter().position(|&own| own == spelled);
        let part = part.or((spelled == b"solid").then_some(label::OBJECT));
        if let Some(part) = part.filter(|_| self.cells < self.mesh.cells.len()) {
            self.script.fix(keyword.end);
            self.script.text((b'g', part), &self.mesh.label(CellId::new(self.cells))[part], end);
        }
    }
}
