//! A file cut into records and fields. Whatever is not marked as a field stays in the forms, so any marking is right.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::codec::spelling::{BINARY_LETTERS, OPEN};
use crate::mesh::{LAST_BLANK, Note, Scalar};

/// The letter and the number of a field, as a form has them.
pub type Name = (u8, usize);

/// A form can name no higher column or store.
const MOST_PART: usize = u16::MAX as usize;

pub struct Script<'a> {
    pub file: &'a [u8],
    /// How much of the file is in records, or in the open one.
    pub at: usize,
    pub fields: Vec<&'a [u8]>,
    /// For each field that is a number in text, its name.
    pub names: Vec<Option<(u8, u16)>>,
    forms: FxHashMap<Vec<u8>, u32>,
    records: Vec<u32>,
    open_form: Vec<u8>,
    /// The fewest spaces that have come before the numbers of each name. Any more pad the number.
    least_spaces: FxHashMap<Name, usize>,
}

impl<'a> Script<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self {
            file,
            at: 0,
            fields: Vec::new(),
            names: Vec::new(),
            forms: FxHashMap::default(),
            records: Vec::new(),
            open_form: Vec::new(),
            least_spaces: FxHashMap::default(),
        }
    }

    /// Takes the bytes up to `end` into the form.
    pub fn fix(&mut self, end: usize) {
        for &byte in &self.file[self.at..end] {
            self.open_form.extend(if byte == OPEN { &[OPEN, OPEN][..] } else { std::slice::from_ref(&byte) });
        }
        self.at = end;
    }

    pub fn field(&mut self, (letter, part): Name, manner: &[u8], span: Range<usize>) {
        self.fix(span.start);
        if part > MOST_PART {
            return self.fix(span.end);
        }
        self.open_form.extend([OPEN, letter]);
        if !b"e#wjk".contains(&letter) {
            self.open_form.extend_from_slice(itoa::Buffer::new().format(part).as_bytes());
        }
        self.open_form.extend_from_slice(manner);
        self.open_form.push(b'}');
        self.at = span.end;
        self.fields.push(&self.file[span]);
        self.names.push(None);
    }

    /// A number in text.
    pub fn number(&mut self, name: Name, manner: &[u8], mut span: Range<usize>) {
        let spaces = self.file[self.at..span.start].iter().rev().take_while(|&&byte| byte == b' ').count();
        let least = self.least_spaces.entry(name).or_insert(spaces);
        *least = spaces.min(*least);
        // Before a corner, the spaces tell the first from the others.
        if name.0 != b'i' {
            span.start -= spaces - *least;
        }
        let count = self.fields.len();
        self.field(name, manner, span);
        self.names[count..].fill(Some((name.0, name.1 as u16)));
    }

    /// A binary number, which comes next. Gives its bytes, unless the file ends before.
    pub fn binary(&mut self, name: Name, scalar: Scalar, is_big_endian: bool) -> Option<&'a [u8]> {
        let span = self.at..self.at + scalar.size();
        let bytes = self.file.get(span.clone())?;
        let manner = [BINARY_LETTERS[scalar as usize], b'>'];
        self.field(name, &manner[..1 + usize::from(is_big_endian)], span);
        Some(bytes)
    }

    /// Marks the last place before `end` that has this text, and says whether there is one.
    pub fn text(&mut self, name: Name, text: &[u8], end: usize) -> bool {
        let found = memchr::memmem::rfind(&self.file[self.at..end], text).map(|offset| self.at + offset);
        found.inspect(|&start| self.field(name, b"", start..start + text.len())).is_some()
    }

    /// Marks the next of the `notes` and drops it, if it comes before `end`.
    pub fn note(&mut self, notes: &mut &[Note], end: usize) -> bool {
        let is_found = notes.first().is_some_and(|note| self.text((b'#', 0), &note.text, end));
        *notes = &notes[usize::from(is_found)..];
        is_found
    }

    /// The next word before `end`. A backslash only continues a line.
    pub fn word(&self, from: usize, end: usize) -> Option<Range<usize>> {
        let is_blank = |&place: &usize| self.file[place] <= LAST_BLANK || self.file[place] == b'\\';
        let start = (from..end).find(|place| !is_blank(place))?;
        Some(start..(start..end).find(is_blank).unwrap_or(end))
    }

    /// Where the line that has `from` ends.
    pub fn line_end(&self, from: usize) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.file[from..]).map_or(self.file.len(), |offset| from + offset)
    }

    pub fn after_line_end(&self, end: usize) -> usize {
        self.file.len().min(end + 1 + usize::from(self.file[end..].starts_with(b"\r\n")))
    }

    /// Ends a record with the line end at `end`.
    pub fn end_line(&mut self, end: usize) {
        self.fix(end);
        if end < self.file.len() {
            self.field((b'e', 0), b"", end..self.after_line_end(end));
        }
        self.end_record();
    }

    pub fn end_record(&mut self) {
        if self.open_form.is_empty() {
            return;
        }
        let next = self.forms.len() as u32;
        let known = self.forms.get(&self.open_form).copied();
        self.records.push(known.unwrap_or_else(|| *self.forms.entry(self.open_form.clone()).or_insert(next)));
        self.open_form.clear();
    }

    /// Makes what is left of the file a last record.
    pub fn finish(mut self) -> Self {
        self.fix(self.file.len());
        self.end_record();
        self
    }

    /// The form of each record.
    pub fn records(&self) -> Vec<&[u8]> {
        let mut forms: Vec<&[u8]> = vec![&[]; self.forms.len()];
        self.forms.iter().for_each(|(form, &number)| forms[number as usize] = form);
        self.records.iter().map(|&number| forms[number as usize]).collect()
    }

    /// Whether fields account for little of the file, as in UTF-16. That is the general compressor's job.
    pub fn is_mostly_fixed(&self) -> bool {
        const ALWAYS_FEW: usize = 4096;
        self.forms.keys().map(Vec::len).sum::<usize>() > ALWAYS_FEW + self.file.len() / 2
    }
}
