//! Text as people's tools save it: encodings, line ends, and files that are something else altogether.

use std::borrow::Cow;

use crate::error::{Error, Location, Result};
use crate::mesh::LAST_BLANK;

/// Strips a byte-order mark and turns UTF-16 and UTF-32 into UTF-8. Other bytes stay as they are, so
/// names in any 8-bit code page come back unchanged.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let (width, big_endian, mark) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => (4, false, 4),
        [0, 0, 0xFE, 0xFF, ..] => (4, true, 4),
        [0xFF, 0xFE, ..] => (2, false, 2),
        [0xFE, 0xFF, ..] => (2, true, 2),
        [9..=126, 0, 9..=126, 0, 9..=126, 0, ..] => (2, false, 0),
        [0, 9..=126, 0, 9..=126, 0, 9..=126, ..] => (2, true, 0),
        _ => return Ok(Cow::Borrowed(without_mark(bytes))),
    };
    let push = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    let units = bytes[mark..].chunks_exact(width);
    let whole = units.remainder().is_empty();
    let units = units.map(|unit| if big_endian { unit.iter().fold(0, push) } else { unit.iter().rev().fold(0, push) });
    let text: Option<String> = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
        _ => units.map(char::from_u32).collect(),
    };
    let broken = || Error::malformed(format!("the file starts as UTF-{} text, but is cut or broken", 8 * width));
    text.filter(|_| whole).map(|text| Cow::Owned(text.into_bytes())).ok_or_else(broken)
}

fn without_mark(mut text: &[u8]) -> &[u8] {
    while let Some(rest) = text.strip_prefix(b"\xEF\xBB\xBF") {
        text = rest;
    }
    text
}

/// A line with each no-break space, which text gets from a web page, made a plain one.
pub fn with_plain_spaces(line: &[u8]) -> Option<Vec<u8>> {
    str::from_utf8(line)
        .ok()
        .filter(|line| line.contains('\u{A0}'))
        .map(|line| line.replace('\u{A0}', " ").into_bytes())
}

/// Drops the white space, zero padding and DOS end-of-file marks at the end of a file.
pub fn without_padding(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte > LAST_BLANK).map_or(0, |last| last + 1)]
}

pub fn first_word(text: &[u8]) -> &[u8] {
    Words(&text[..text.len().min(256)]).next().unwrap_or_default()
}

/// Refuses what often stands where a mesh should be, by its name.
pub fn refuse_impostors(text: &[u8]) -> Result<()> {
    let start = text[..text.len().min(256)].trim_ascii_start().to_ascii_lowercase();
    let what = match text {
        _ if start.starts_with(b"version https://git-lfs") => {
            "a Git LFS pointer (`git lfs pull` fetches the real file)"
        }
        _ if start.starts_with(b"<!doctype html") || start.starts_with(b"<html") => {
            "a web page (download the raw file)"
        }
        _ if start.starts_with(b"<") => "an XML or HTML document",
        _ if start.starts_with(b"{") => "a JSON document",
        [0x64, 0x86 | 0xAA, ..] | [0x4C | 0xC4, 0x01, ..] | [0, 0, 0xFF, 0xFF, ..] => "a compiler's object file (COFF)",
        [0x7F, b'E', b'L', b'F', ..] | [0xCE | 0xCF, 0xFA, 0xED, 0xFE, ..] => "a compiler's object file or a program",
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4, ..] | [0xFD, b'7', b'z', ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => {
            "a compressed archive (extract it first)"
        }
        [0xC0, b'o', b'g', ..] => "a .cog (unpack it)",
        _ => return Ok(()),
    };
    Err(Error::malformed(format!("not a mesh that meshcog reads: this is {what}")))
}

/// The number of the line that holds `offset`.
pub fn line_at(text: &[u8], offset: usize) -> Location {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[..offset.min(text.len())]);
    Location::Line(1 + ends.filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n')).count() as u64)
}

/// Lines ended by LF, CRLF or CR.
pub struct Lines<'a>(pub &'a [u8]);

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if self.0.is_empty() {
            return None;
        }
        let (line, rest) = self.0.split_at(memchr::memchr2(b'\n', b'\r', self.0).unwrap_or(self.0.len()));
        self.0 = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line)
    }
}

/// Words between white space or control characters.
#[derive(Clone)]
pub struct Words<'a>(pub &'a [u8]);

impl<'a> Words<'a> {
    #[inline]
    pub fn skip_space(&mut self) {
        while let [..=LAST_BLANK, rest @ ..] = self.0 {
            self.0 = rest;
        }
    }

    /// All that is left, without white space around it.
    pub fn rest(mut self) -> &'a [u8] {
        self.skip_space();
        without_padding(self.0)
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.skip_space();
        let word;
        (word, self.0) = self.0.split_at(self.0.iter().position(|&byte| byte <= LAST_BLANK).unwrap_or(self.0.len()));
        (!word.is_empty()).then_some(word)
    }
}

/// Appends a name or a comment so that it stays one line, whatever it holds.
pub fn push_line(out: &mut Vec<u8>, keyword: &[u8], text: &[u8]) {
    out.extend_from_slice(keyword);
    out.extend(text.iter().map(|&byte| if matches!(byte, b'\n' | b'\r' | 0) { b' ' } else { byte }));
    out.push(b'\n');
}
