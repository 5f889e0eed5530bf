//! JSON that keeps the order of its members and the spelling of its numbers and strings.
//!
//! Programs tell `1` from `1.0`, and `extras` may hold numbers that no machine type does, so no value is converted
//! until it is asked for.

mod parse;
mod print;

pub use parse::{BYTES_PER_VALUE, parse};

use crate::error::unicode;

/// The most arrays and objects that may lie within each other.
pub const MOST_NESTING: usize = 128;

/// A name, as it stood between its quotes, and its value.
pub type Member = (Vec<u8>, Json);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Json {
    /// A number, `true`, `false` or `null`, as it was spelled.
    Literal(Vec<u8>),
    /// What stood between the quotes of a string, escapes included.
    Text(Vec<u8>),
    Array(Vec<Json>),
    Object(Vec<Member>),
    /// A number that a decoder works out, with the manner of its spelling. Only the codec's templates have these.
    Blank(u8),
}

impl Json {
    pub fn whole(number: usize) -> Self {
        Self::Literal(itoa::Buffer::new().format(number).into())
    }

    pub fn string(text: &str) -> Self {
        let mut spelling = String::new();
        for character in text.chars() {
            match character {
                '"' | '\\' => spelling.extend(['\\', character]),
                '\0'..' ' => spelling.push_str(&format!("\\u{:04x}", character as u32)),
                _ => spelling.push(character),
            }
        }
        Self::Text(spelling.into_bytes())
    }

    /// A member of an object. Of two with one name the last counts, as in browsers.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.members().iter().rfind(|(own, _)| own == name.as_bytes()).map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Self> {
        let Self::Object(members) = self else { return None };
        members.iter_mut().rfind(|(own, _)| own == name.as_bytes()).map(|(_, value)| value)
    }

    /// The value at the end of a chain of members.
    pub fn at(&self, names: &[&str]) -> Option<&Self> {
        names.iter().try_fold(self, |value, name| value.get(name))
    }

    /// Replaces a member of an object, or adds it at the end.
    pub fn set(&mut self, name: &str, value: Self) {
        if let Some(old) = self.get_mut(name) {
            *old = value;
        } else if let Self::Object(members) = self {
            members.push((name.into(), value));
        }
    }

    pub fn remove(&mut self, name: &str) {
        if let Self::Object(members) = self {
            members.retain(|(own, _)| own != name.as_bytes());
        }
    }

    /// Empty for anything but an object.
    pub fn members(&self) -> &[Member] {
        if let Self::Object(members) = self { members } else { &[] }
    }

    /// Empty for anything but an array.
    pub fn items(&self) -> &[Self] {
        if let Self::Array(items) = self { items } else { &[] }
    }

    /// The items of a member. Empty unless that is an array.
    pub fn list(&self, name: &str) -> &[Self] {
        self.get(name).map_or(&[], Self::items)
    }

    pub fn list_mut(&mut self, name: &str) -> &mut [Self] {
        if let Some(Self::Array(items)) = self.get_mut(name) { items } else { &mut [] }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Literal(spelling) if spelling == b"true")
    }

    /// A finite number.
    pub fn number(&self) -> Option<f64> {
        let Self::Literal(spelling) = self else { return None };
        fast_float2::parse(spelling).ok().filter(|number: &f64| number.is_finite())
    }

    /// A whole number from 0 to 2⁴⁸ that fits an address, in any spelling.
    pub fn index(&self) -> Option<usize> {
        let number = self.number().filter(|&number| (0.0..=(1u64 << 48) as f64).contains(&number))?;
        usize::try_from(number as u64).ok().filter(|&whole| whole as f64 == number)
    }

    /// A member that is such a number.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.get(name)?.index()
    }

    /// A string, without its escapes.
    pub fn text(&self) -> Option<String> {
        if let Self::Text(spelling) = self { Some(unescape(spelling)) } else { None }
    }

    /// Whether this is the string `word`.
    pub fn is(&self, word: &str) -> bool {
        self.text().is_some_and(|text| text == word)
    }
}

/// Half a surrogate pair becomes U+FFFD.
fn unescape(spelling: &[u8]) -> String {
    let spelling = unicode(spelling);
    if !spelling.contains('\\') {
        return spelling;
    }
    let mut units: Vec<u16> = Vec::new();
    let mut characters = spelling.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
            continue;
        }
        units.push(match characters.next() {
            Some('b') => 8,
            Some('t') => 9,
            Some('n') => 10,
            Some('f') => 12,
            Some('r') => 13,
            Some('u') => {
                let digits: String = characters.by_ref().take(4).collect();
                u16::from_str_radix(&digits, 16).unwrap_or(0xFFFD)
            }
            other => other.unwrap_or('\\') as u16,
        });
    }
    String::from_utf16_lossy(&units)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Limits;

    fn parsed(text: &str) -> crate::Result<Json> {
        parse(text.as_bytes(), 0, &Limits::default())
    }

    #[test]
    fn order_and_spelling_survive() {
        let text = r#"{"b":[1.0,1,-0,1E+400,18446744073709551617,true,null],"a":"\ud800\/é","a":{},"":[]}"#;
        let json = parsed(text).unwrap();
        assert_eq!(json.compact(), text.as_bytes());
        assert_eq!(parsed(str::from_utf8(&json.indented()).unwrap()).unwrap(), json);
    }

    #[test]
    fn escapes_are_undone_on_request() {
        let json = parsed(r#"{"\u0075ri":"a\u00e9\ud83d\ude00\n\"\\"}"#).unwrap();
        let text = json.get("uri").unwrap().text().unwrap();
        assert_eq!(text, "aé😀\n\"\\");
        assert_eq!(Json::string(&text).text().unwrap(), text);
    }

    #[test]
    fn what_is_not_json_is_refused_at_its_byte() {
        let cases = [
            ("[1,]", 3),
            ("[01]", 1),
            ("{\"a\" 1}", 5),
            ("[NaN]", 1),
            ("\"\\x\"", 1),
            ("[1.]", 1),
            ("[] x", 3),
            ("[", 1),
        ];
        for (text, byte) in cases {
            assert_eq!(parsed(text).unwrap_err().location(), Some(crate::Location::Byte(byte)), "{text}");
        }
    }
}
