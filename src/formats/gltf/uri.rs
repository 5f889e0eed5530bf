//! What a URI in a glTF stands for.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::error::unicode;

/// How a data URI starts where we make one.
pub const DATA_HEADER: &str = "data:application/octet-stream;base64,";
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

pub enum Uri<'a> {
    /// The header ends with its comma.
    Data { header: &'a str, payload: &'a str },
    /// A path from the scene's folder, without its escapes, and with `/` between its parts.
    Relative(String),
    /// It has a scheme or starts at a root. Nothing is ever fetched from there.
    Absolute,
}

impl<'a> Uri<'a> {
    pub fn new(uri: &'a str) -> Self {
        if let Some(comma) = uri.get(..5).filter(|start| start.eq_ignore_ascii_case("data:")).and(uri.find(',')) {
            let (header, payload) = uri.split_at(comma + 1);
            return Self::Data { header, payload };
        }
        // Exporters on Windows write its separator.
        let path = unicode(&Vec::from_iter(percent_decode_str(uri))).replace('\\', "/");
        let has_scheme = uri.split('/').next().is_some_and(|first| first.contains(':'));
        if has_scheme || path.starts_with('/') { Self::Absolute } else { Self::Relative(path) }
    }
}

pub fn is_base64(header: &str) -> bool {
    header.ends_with(";base64,")
}

/// The bytes of a data URI. Padding and white space are optional, as they are in browsers.
pub fn payload_bytes(header: &str, payload: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::from_iter(percent_decode_str(payload));
    if !is_base64(header) {
        return Some(bytes);
    }
    bytes.retain(|&byte| byte != b'=' && !byte.is_ascii_whitespace());
    STANDARD_NO_PAD.decode(bytes).ok()
}

pub fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// The URI of a file in the scene's folder.
pub fn escaped(name: &str) -> String {
    utf8_percent_encode(name, RESERVED).to_string()
}
