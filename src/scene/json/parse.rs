//! Reads JSON text.

use super::{Json, MOST_NESTING, Member, unescape};
use crate::error::{Error, ErrorKind, Location, Result};
use crate::options::Limits;

/// About what a value takes in memory, apart from its spelling.
pub const BYTES_PER_VALUE: u64 = 64;

struct Parser<'a> {
    text: &'a [u8],
    at: usize,
    /// Where the text starts in its file.
    offset: usize,
    values: u64,
    limits: &'a Limits,
}

/// Reads a document that starts at byte `offset` of its file. A byte order mark before it and zeros after it are
/// not JSON, but exporters write them.
pub fn parse(text: &[u8], offset: usize, limits: &Limits) -> Result<Json> {
    let at = if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
    let mut parser = Parser { text, at, offset, values: 0, limits };
    let json = parser.value(0)?;
    parser.skip(|byte| byte == 0 || byte.is_ascii_whitespace());
    if parser.at < text.len() {
        return Err(parser.expected("its end"));
    }
    Ok(json)
}

impl Parser<'_> {
    fn place(&self) -> Location {
        Location::Byte((self.offset + self.at) as u64)
    }

    fn expected(&self, what: &str) -> Error {
        let cause = if self.at < self.text.len() { "is malformed" } else { "is cut" };
        Error::malformed(format!("the JSON {cause}: expected {what}")).at(self.place())
    }

    fn skip(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.at += self.text[self.at..].iter().take_while(|&&byte| is_skipped(byte)).count();
    }

    /// Moves past white space, and past `mark` if that comes next.
    fn take(&mut self, mark: u8) -> bool {
        self.skip(|byte| byte.is_ascii_whitespace());
        let is_next = self.text.get(self.at) == Some(&mark);
        self.at += usize::from(is_next);
        is_next
    }

    fn value(&mut self, depth: usize) -> Result<Json> {
        if depth > MOST_NESTING {
            let cause = format!("the JSON is nested more than {MOST_NESTING} deep");
            return Err(Error::new(ErrorKind::Limit, cause).at(self.place()));
        }
        self.values += 1;
        self.limits.check_json(BYTES_PER_VALUE * self.values).map_err(|error| error.at(self.place()))?;
        if self.take(b'{') {
            self.sequence(b'}', |parser| parser.member(depth)).map(Json::Object)
        } else if self.take(b'[') {
            self.sequence(b']', |parser| parser.value(depth + 1)).map(Json::Array)
        } else if self.take(b'"') {
            self.string().map(Json::Text)
        } else {
            self.literal().map(Json::Literal)
        }
    }

    fn sequence<T>(&mut self, end: u8, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(end) {
            if !items.is_empty() && !self.take(b',') {
                return Err(self.expected(&format!("`,` or `{}`", char::from(end))));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn member(&mut self, depth: usize) -> Result<Member> {
        if !self.take(b'"') {
            return Err(self.expected("a name in quotes"));
        }
        let mut name = self.string()?;
        // Members are looked up by their spelling, so glTF's own names must have only one.
        if name.contains(&b'\\') {
            let plain = unescape(&name).into_bytes();
            if plain.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') {
                name = plain;
            }
        }
        if !self.take(b':') {
            return Err(self.expected("`:`"));
        }
        Ok((name, self.value(depth + 1)?))
    }

    /// The rest of a string whose first quote has been taken.
    fn string(&mut self) -> Result<Vec<u8>> {
        let start = self.at;
        loop {
            self.skip(|byte| byte != b'"' && byte != b'\\');
            self.at += match &self.text[self.at..] {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                [b'\\', b'u', digits @ ..] if digits.iter().take(4).filter(|d| d.is_ascii_hexdigit()).count() == 4 => 6,
                [] => return Err(self.expected("the end of a string")),
                _ => return Err(self.expected("an escape such as `\\\\`")),
            };
        }
        self.at += 1;
        Ok(self.text[start..self.at - 1].to_vec())
    }

    fn literal(&mut self) -> Result<Vec<u8>> {
        let rest = &self.text[self.at..];
        let length = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let word = &rest[..length];
        if !(matches!(word, b"true" | b"false" | b"null") || after_number(word).is_some_and(<[u8]>::is_empty)) {
            return Err(self.expected("a value"));
        }
        self.at += length;
        Ok(word.to_vec())
    }
}

/// What follows the number at the start of `text`, if there is one.
fn after_number(text: &[u8]) -> Option<&[u8]> {
    fn after_digits(text: &[u8]) -> Option<&[u8]> {
        let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (digits > 0).then(|| &text[digits..])
    }
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let mut rest = unsigned.strip_prefix(b"0").or_else(|| after_digits(unsigned))?;
    if let [b'.', fraction @ ..] = rest {
        rest = after_digits(fraction)?;
    }
    match rest {
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => after_digits(exponent),
        _ => Some(rest),
    }
}
