//! The PLY header.

use crate::error::{Error, Location, Result, quoted};
use crate::formats::numbers::push_integer;
use crate::formats::text::{Lines, Words, first_word, push_line, with_plain_spaces};
use crate::mesh::{Declaration, Format, LAST_BLANK, Note, NoteKind, Property, Scalar};

/// The two spellings of each type, in the order of [`Scalar::ALL`].
const TYPE_NAMES: [[&str; 2]; 8] = [
    ["double", "float64"],
    ["float", "float32"],
    ["uchar", "uint8"],
    ["char", "int8"],
    ["ushort", "uint16"],
    ["short", "int16"],
    ["uint", "uint32"],
    ["int", "int32"],
];

const ENCODINGS: [(&str, Format); 3] =
    [("ascii", Format::PlyAscii), ("binary_little_endian", Format::Ply), ("binary_big_endian", Format::PlyBigEndian)];

pub fn type_name(scalar: Scalar) -> &'static str {
    TYPE_NAMES[scalar as usize][0]
}

pub struct Header {
    pub format: Format,
    pub notes: Vec<Note>,
    /// Each element, with its number of rows.
    pub elements: Vec<(Declaration, usize)>,
}

impl Header {
    /// Returns the header and the offset of the body.
    pub fn parse(file: &[u8]) -> Result<(Self, usize)> {
        let mut header = Self { format: Format::Obj, notes: Vec::new(), elements: Vec::new() };
        let mut lines = Lines(file);
        // Whether the line before ended in CR alone.
        let mut bare_return = false;
        for number in 1.. {
            let before = lines.0;
            let Some(line) = lines.next() else { break };
            let ending = &before[line.len()..before.len() - lines.0.len()];
            let plain = with_plain_spaces(line).filter(|_| !matches!(first_word(line), b"comment" | b"obj_info"));
            let line = plain.as_deref().unwrap_or(line);
            if Words(line).rest().eq_ignore_ascii_case(b"end_header") {
                if header.format == Format::Obj {
                    return Err(Error::malformed("the header has no `format` line").at(Location::Line(number)));
                }
                // After such lines, an LF is the first byte of the body.
                return Ok((header, file.len() - lines.0.len() - usize::from(bare_return && ending == b"\r\n")));
            }
            bare_return = ending == b"\r";
            header.line(line).map_err(|error| error.at(Location::Line(number)))?;
        }
        Err(Error::malformed("the file ends before `end_header`"))
    }

    fn line(&mut self, line: &[u8]) -> Result<()> {
        let mut words = Words(line);
        let Some(keyword) = words.next().map(<[u8]>::to_ascii_lowercase) else { return Ok(()) };
        let malformed = |what: &str| Error::malformed(format!("{what} in the header line {}", quoted(line)));
        match &keyword[..] {
            b"ply" => {}
            b"comment" => self.notes.push(Note::new(NoteKind::Comment, words.rest())),
            b"obj_info" => self.notes.push(Note::new(NoteKind::Info, words.rest())),
            b"format" => {
                let word = words.next().unwrap_or_default();
                let encoding = ENCODINGS.iter().find(|(name, _)| word.eq_ignore_ascii_case(name.as_bytes()));
                self.format = encoding.ok_or_else(|| malformed("unknown encoding"))?.1;
            }
            b"element" => {
                let name = words.next().unwrap_or_default().to_vec();
                let count = str::from_utf8(words.rest()).ok().and_then(|count| count.parse().ok());
                let count = count.ok_or_else(|| malformed("expected a name and a count"))?;
                self.elements.push((Declaration { name, ..Declaration::default() }, count));
            }
            b"property" => {
                let is_list = words.clone().next().is_some_and(|word| word.eq_ignore_ascii_case(b"list"));
                is_list.then(|| words.next());
                let mut scalar = || {
                    let word = words.next().unwrap_or_default();
                    let spelled =
                        |names: &[&str; 2]| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes()));
                    TYPE_NAMES.iter().position(spelled).map(|k| Scalar::ALL[k]).ok_or_else(|| malformed("unknown type"))
                };
                let (count, scalar) = (is_list.then(&mut scalar).transpose()?, scalar()?);
                let name = Some(words.rest()).filter(|name| !name.is_empty()).ok_or_else(|| malformed("no name"))?;
                let (element, _) =
                    self.elements.last_mut().ok_or_else(|| malformed("a property before any element"))?;
                element.properties.push(Property { name: name.to_vec(), scalar, count });
            }
            [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
                return Err(Error::malformed("the data starts without `end_header`"));
            }
            _ if line.iter().any(|&byte| byte < b'\t') => {
                return Err(Error::malformed("the data starts without `end_header`"));
            }
            // Some exporters leave out the word `comment`.
            _ => self.notes.push(Note::new(NoteKind::Comment, Words(line).rest())),
        }
        Ok(())
    }

    pub fn print(&self) -> Vec<u8> {
        let encoding = ENCODINGS.iter().find(|(_, format)| *format == self.format).map_or("ascii", |(name, _)| name);
        let mut out = format!("ply\nformat {encoding} 1.0\n").into_bytes();
        for note in &self.notes {
            push_line(
                &mut out,
                if note.kind == NoteKind::Info { b"obj_info " } else { b"comment " },
                note.text.trim_ascii(),
            );
        }
        for (element, count) in &self.elements {
            out.extend_from_slice(b"element ");
            out.extend(element.name.iter().map(|&byte| if byte <= LAST_BLANK { b'_' } else { byte }));
            out.push(b' ');
            push_integer(&mut out, *count);
            out.push(b'\n');
            for property in &element.properties {
                let list = property.count.map_or(String::new(), |count| format!("list {} ", type_name(count)));
                push_line(
                    &mut out,
                    format!("property {list}{} ", type_name(property.scalar)).as_bytes(),
                    &property.name,
                );
            }
        }
        out.extend_from_slice(b"end_header\n");
        out
    }
}
