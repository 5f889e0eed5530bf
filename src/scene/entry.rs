//! Typed reading of a glTF's JSON, with errors that name the path of what is wrong.

use super::json::Json;
use crate::error::{Error, Result, quoted};

/// An object of the document, and its path, such as `meshes[2].primitives[0]`.
pub struct Entry<'a> {
    pub json: &'a Json,
    path: String,
}

impl<'a> Entry<'a> {
    pub fn root(json: &'a Json) -> Result<Self> {
        match json {
            Json::Object(_) => Ok(Self { json, path: String::new() }),
            _ => Err(Error::malformed("not a glTF file: its JSON is not an object")),
        }
    }

    fn path_of(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}.{name}", self.path) }
    }

    /// An error about a member.
    pub fn fault(&self, name: &str, cause: &str) -> Error {
        Error::malformed(format!("{}: {cause}", self.path_of(name)))
    }

    /// Puts the path of a member before an error that is about it.
    pub fn blame(&self, name: &str, error: &Error) -> Error {
        Error::new(error.kind(), format!("{}: {error}", self.path_of(name)))
    }

    /// A member, unless it is absent or `null`, which some exporters write for that.
    fn member(&self, name: &str) -> Option<&'a Json> {
        self.json.get(name).filter(|value| !matches!(value, Json::Literal(spelling) if spelling == b"null"))
    }

    fn as_entry(&self, name: &str, json: &'a Json) -> Result<Self> {
        match json {
            Json::Object(_) => Ok(Self { json, path: self.path_of(name) }),
            _ => Err(self.fault(name, "must be an object")),
        }
    }

    pub fn object(&self, name: &str) -> Result<Option<Self>> {
        self.member(name).map(|json| self.as_entry(name, json)).transpose()
    }

    fn array(&self, name: &str) -> Result<&'a [Json]> {
        match self.member(name) {
            None => Ok(&[]),
            Some(Json::Array(items)) => Ok(items),
            Some(_) => Err(self.fault(name, "must be an array")),
        }
    }

    /// The items of an array of objects, which may be absent.
    pub fn objects(&self, name: &str) -> Result<Vec<Self>> {
        let items = self.array(name)?.iter().enumerate();
        items.map(|(number, item)| self.as_entry(&format!("{name}[{number}]"), item)).collect()
    }

    pub fn whole(&self, name: &str) -> Result<Option<usize>> {
        let read = |json: &Json| json.index().ok_or_else(|| self.fault(name, "must be a whole number from 0 to 2^48"));
        self.member(name).map(read).transpose()
    }

    /// Turns a member that was not there into an error.
    pub fn required<T>(&self, name: &str, read: impl FnOnce(&Self, &str) -> Result<Option<T>>) -> Result<T> {
        read(self, name)?.ok_or_else(|| self.fault(name, "is missing"))
    }

    fn as_index(&self, name: &str, json: &Json, count: usize) -> Result<usize> {
        let out_of_range = || self.fault(name, &format!("{} is no index below {count}", quoted(&json.compact())));
        json.index().filter(|&index| index < count).ok_or_else(out_of_range)
    }

    /// A member that is an index into an array of `count` items.
    pub fn index(&self, name: &str, count: usize) -> Result<Option<usize>> {
        self.member(name).map(|json| self.as_index(name, json, count)).transpose()
    }

    /// A member that is an array of such indices.
    pub fn indices(&self, name: &str, count: usize) -> Result<Vec<usize>> {
        self.array(name)?.iter().map(|json| self.as_index(name, json, count)).collect()
    }

    /// The names and values of an object whose members are all such indices.
    pub fn named_indices(&self, count: usize) -> Result<Vec<(Vec<u8>, usize)>> {
        let read = |(name, json): &(Vec<u8>, Json)| match json.index().filter(|&index| index < count) {
            Some(index) => Ok((name.clone(), index)),
            None => Err(self.fault(quoted(name).trim_matches('`'), &format!("must be an index below {count}"))),
        };
        self.json.members().iter().map(read).collect()
    }

    pub fn numbers<const N: usize>(&self, name: &str) -> Result<Option<[f64; N]>> {
        let Some(json) = self.member(name) else { return Ok(None) };
        let numbers: Option<Vec<f64>> = json.items().iter().map(Json::number).collect();
        let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
        numbers.map(Some).ok_or_else(|| self.fault(name, &format!("must be an array of {N} numbers")))
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.member(name).map(|json| json.text().ok_or_else(|| self.fault(name, "must be a string"))).transpose()
    }

    /// Whether there is any extension here, but those that are `known`.
    pub fn has_extensions_but(&self, known: &[&str]) -> bool {
        let extensions = self.json.get("extensions").map_or(&[][..], Json::members);
        extensions.iter().any(|(name, _)| !known.iter().any(|known| known.as_bytes() == name))
    }
}
