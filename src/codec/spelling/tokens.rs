//! A scene's JSON as a run of tokens, between which a file has its own white space.

use crate::formats::gltf::base64;
use crate::scene::Document;
use crate::scene::json::Json;

const QUOTE: u8 = b'"';
/// The class of numbers, `true`, `false` and `null`.
const LITERAL: u8 = b'0';

#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    /// The punctuation that it is, or [`QUOTE`] or [`LITERAL`].
    pub class: u8,
    /// A string or a literal as it was spelled, without quotes.
    pub text: &'a [u8],
    /// How many arrays and objects it lies within.
    pub depth: usize,
}

impl Token<'_> {
    pub fn print(self, out: &mut Vec<u8>) {
        match self.class {
            QUOTE => out.extend([&[QUOTE], self.text, &[QUOTE]].concat()),
            LITERAL => out.extend_from_slice(self.text),
            punctuation => out.push(punctuation),
        }
    }
}

pub fn tokens(json: &Json) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    push_tokens(json, 0, &mut tokens);
    tokens
}

fn push_tokens<'a>(json: &'a Json, depth: usize, tokens: &mut Vec<Token<'a>>) {
    let mark = |class, depth| Token { class, text: &[], depth };
    match json {
        Json::Literal(text) => tokens.push(Token { class: LITERAL, text, depth }),
        Json::Blank(_) => tokens.push(mark(LITERAL, depth)),
        Json::Text(text) => tokens.push(Token { class: QUOTE, text, depth }),
        Json::Array(items) => {
            tokens.push(mark(b'[', depth));
            for (place, item) in items.iter().enumerate() {
                tokens.extend((place > 0).then_some(mark(b',', depth + 1)));
                push_tokens(item, depth + 1, tokens);
            }
            tokens.push(mark(b']', depth));
        }
        Json::Object(members) => {
            tokens.push(mark(b'{', depth));
            for (place, (name, value)) in members.iter().enumerate() {
                tokens.extend((place > 0).then_some(mark(b',', depth + 1)));
                tokens.extend([Token { class: QUOTE, text: name, depth: depth + 1 }, mark(b':', depth + 1)]);
                push_tokens(value, depth + 1, tokens);
            }
            tokens.push(mark(b'}', depth));
        }
    }
}

/// What data URIs can hold: the buffers, and then the images.
pub fn stores(document: &Document) -> Vec<&[u8]> {
    document.buffers.iter().chain(&document.inline_images).map(Vec::as_slice).collect()
}

/// A data URI in its quotes, from the token that has its header.
pub fn data_token(token: Token, store: &[u8]) -> Vec<u8> {
    [&[QUOTE], token.text, base64(store).as_bytes(), &[QUOTE]].concat()
}
