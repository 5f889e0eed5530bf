//! Parses a run of OBJ lines without knowing what came before it, so that runs can be parsed in parallel.

use super::POOL_KEYWORDS;
use crate::error::{Error, Result, quoted};
use crate::formats::numbers::NumberReader;
use crate::formats::text::{Lines, Words, with_plain_spaces, without_padding};
use crate::geometry::Vec3;
use crate::mesh::{Anchor, CellKind, Cells, LAST_BLANK, NONE, Note, NoteKind, Statement, label};

/// A line that is neither a vector nor a cell.
pub enum Event {
    Name(Statement),
    Note(Note),
}

/// What a run of lines says.
#[derive(Default)]
pub struct Statements {
    /// Positions, UVs and normals.
    pub pools: [Vec<Vec3>; 3],
    pub uv_width: usize,
    /// The numbers after x, y and z, and for each vertex that has some, its index and where they end.
    pub extras: Vec<f64>,
    pub extra_ends: Vec<(u32, u32)>,
    pub cells: Cells<u32>,
    /// The UV and the normal of each corner, up to the last that has one.
    pub citations: [Vec<u32>; 2],
    /// For each pool, the corners with negative indices. They hold offsets from the start of this run.
    pub relative: [Vec<u32>; 3],
    pub events: Vec<(Anchor, Event)>,
    pub numbers: NumberReader,
    /// The sizes of the pools in the whole file. Knowing them lets an error name its line.
    pub totals: Option<[usize; 3]>,
}

/// Whether a line goes on in the next one. A comment that ends in a Windows path does not.
pub fn is_continued(line: &[u8]) -> bool {
    without_padding(line).ends_with(b"\\") && !line.contains(&b'#')
}

impl Statements {
    /// Parses `text`. An error comes with the offset of its line.
    pub fn parse(mut self, text: &[u8]) -> Result<Self, (usize, Error)> {
        let (mut lines, mut joined) = (Lines(text), Vec::new());
        loop {
            let offset = text.len() - lines.0.len();
            let Some(mut line) = lines.next() else { return Ok(self) };
            if is_continued(line) {
                joined.clear();
                while is_continued(line) {
                    joined.extend_from_slice(without_padding(line).split_last().map_or(&[], |(_, rest)| rest));
                    joined.push(b' ');
                    line = lines.next().unwrap_or_default();
                }
                joined.extend_from_slice(line);
                line = &joined;
            }
            self.statement(line).map_err(|error| (offset, error))?;
        }
    }

    fn statement(&mut self, line: &[u8]) -> Result<()> {
        let mut words = Words(line);
        match words.next() {
            None => return Ok(()),
            Some(b"v") => {
                self.vector(0, &mut words)?;
                let statement = &line[..line.len() - words.0.len()];
                if self.pools[0].last().is_some_and(|position| !position.is_finite()) && statement.contains(&b'#') {
                    self.event(Event::Note(Note::new(NoteKind::Spelling, Words(statement).rest())));
                }
            }
            Some(b"vt") => self.vector(1, &mut words)?,
            Some(b"vn") => self.vector(2, &mut words)?,
            Some(b"f") => self.cell(CellKind::Face, &mut words)?,
            Some(b"l") => self.cell(CellKind::Line, &mut words)?,
            Some(b"p") => self.cell(CellKind::Point, &mut words)?,
            Some([b'#', ..]) => words = Words(line),
            Some([0xEF, 0xBB, 0xBF, ..]) => return self.statement(without_lead(line)),
            Some(keyword) if with_plain_spaces(keyword).is_some() && str::from_utf8(line).is_ok() => {
                return self.statement(&with_plain_spaces(line).unwrap_or_default());
            }
            Some(keyword) => {
                self.event(match Statement::KEYWORDS.iter().position(|&name| name == keyword) {
                    Some(label::SMOOTHING) if words.clone().rest() == b"0" => {
                        Event::Name(Statement::setting(label::SMOOTHING, b""))
                    }
                    Some(part) => Event::Name(Statement { part, text: words.rest().to_vec() }),
                    None => Event::Note(Note::new(NoteKind::Statement, Words(line).rest())),
                });
                return Ok(());
            }
        }
        if let Some(comment) = words.rest().strip_prefix(b"#") {
            self.event(Event::Note(Note::new(NoteKind::Comment, comment)));
        }
        Ok(())
    }

    fn event(&mut self, event: Event) {
        let [vertices, uvs, normals] = self.pools.each_ref().map(|pool| pool.len() as u32);
        self.events.push(([vertices, uvs, normals, self.cells.len() as u32], event));
    }

    fn vector(&mut self, pool: usize, words: &mut Words) -> Result<()> {
        let (mut vector, mut count) = (Vec3::ZERO, 0);
        while let Some(value) = self.numbers.next(words)? {
            match vector.0.get_mut(count) {
                Some(component) => *component = value,
                None => self.extras.push(value),
            }
            count += 1;
        }
        match (pool, count) {
            (0 | 2, 3) => {}
            (0, 4..) => self.extra_ends.push((self.pools[0].len() as u32, self.extras.len() as u32)),
            (1, 1..=3) => self.uv_width = self.uv_width.max(count),
            _ => {
                let (keyword, needed) = (quoted(POOL_KEYWORDS[pool]), if pool == 1 { "1 to 3" } else { "3" });
                let hint = if count < 3 { "; is the file cut?" } else { "" };
                return Err(Error::malformed(format!("{keyword} needs {needed} numbers, but has {count}{hint}")));
            }
        }
        self.pools[pool].push(vector);
        Ok(())
    }

    fn cell(&mut self, kind: CellKind, words: &mut Words) -> Result<()> {
        loop {
            words.skip_space();
            let open = self.cells.corner_count() > self.cells.lists.starts[self.cells.len()] as usize;
            let ended = matches!(words.0, [] | [b'#', ..]);
            if open && (ended || kind == CellKind::Point) {
                self.cells.push(kind, []);
            }
            if ended {
                return Ok(());
            }
            self.corner(words)?;
        }
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    #[inline]
    fn corner(&mut self, words: &mut Words) -> Result<()> {
        let (corner, start) = (self.cells.corner_count(), words.0);
        let malformed = || {
            Error::malformed(format!("expected an index, found {}", quoted(Words(start).next().unwrap_or_default())))
        };
        for pool in 0..3 {
            match (pool, take_index(&mut words.0)) {
                (0, None) => return Err(malformed()),
                (0, Some(0)) => return Err(Error::malformed("vertex index 0 is out of range: OBJ counts from 1")),
                // Some exporters write 0 for a UV or a normal that is absent.
                (_, None | Some(0)) => {}
                (0, Some(index)) => {
                    let vertex = self.resolve(pool, index, corner)?;
                    self.cells.lists.items.push(vertex);
                }
                (_, Some(index)) => {
                    let value = self.resolve(pool, index, corner)?;
                    self.citations[pool - 1].resize(corner, NONE);
                    self.citations[pool - 1].push(value);
                }
            }
            match words.0 {
                [b'/', rest @ ..] if pool < 2 => words.0 = rest,
                [] | [..=LAST_BLANK | b'#', ..] => return Ok(()),
                _ => break,
            }
        }
        Err(malformed())
    }

    #[inline]
    fn resolve(&mut self, pool: usize, index: i64, corner: usize) -> Result<u32> {
        let resolved = if index > 0 { index - 1 } else { self.pools[pool].len() as i64 + index };
        if let Some(total) = self.totals.map(|totals| totals[pool])
            && !(0..total as i64).contains(&resolved)
            && (pool == 0 || total > 0)
        {
            let what = ["vertex", "UV", "normal"][pool];
            let (count, place) = if index > 0 { (total, "in the file") } else { (self.pools[pool].len(), "before it") };
            return Err(Error::malformed(format!("{what} index {index} is out of range: there are {count} {place}")));
        }
        if index < 0 {
            self.relative[pool].push(corner as u32);
        }
        Ok(resolved.clamp(i32::MIN.into(), i32::MAX.into()) as u32)
    }
}

/// A line without the white space and byte-order marks at its start. Files joined with `cat` have those.
fn without_lead(mut line: &[u8]) -> &[u8] {
    while let [..=LAST_BLANK, rest @ ..] | [0xEF, 0xBB, 0xBF, rest @ ..] = line {
        line = rest;
    }
    line
}

/// Takes a signed integer from the front of `text`, if one stands there.
#[inline]
fn take_index(text: &mut &[u8]) -> Option<i64> {
    let (sign, mut rest) = match *text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] => (1, rest),
        rest => (1, rest),
    };
    rest.first().filter(|byte| byte.is_ascii_digit())?;
    let mut value = 0i64;
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        (value, rest) = ((value * 10 + i64::from(digit - b'0')).min(1 << 56), after);
    }
    *text = rest;
    Some(sign * value)
}
