//! A texture statement: options, and the name of a file.

use std::path::Path;

use crate::folder::{Folder, Unavailable};
use crate::formats::material::{Channel, Placement, locate, parts_of_path};
use crate::formats::numbers::NumberReader;
use crate::formats::text::Words;

pub struct Map<'a> {
    name: &'a [u8],
    pub placement: Placement,
    pub channel: Option<Channel>,
    pub strength: f64,
    /// The options that change the look, and that no other format has.
    pub unsupported: Vec<&'a [u8]>,
}

impl<'a> Map<'a> {
    /// Nothing if no file is named, which is how exporters write a slot that is empty.
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let mut map =
            Self { name: &[], placement: Placement::default(), channel: None, strength: 1.0, unsupported: Vec::new() };
        let mut words = Words(text);
        let mut name = None;
        // Options belong before the name, but Maya puts them after it. The name may hold spaces.
        while let Some(word) = words.next() {
            let end = text.len() - words.0.len();
            if !map.take_option(word, &mut words) {
                name.get_or_insert(end - word.len()..end).end = end;
            }
        }
        map.name = &text[name?];
        let is_folder = map.name.ends_with(b"/") || map.name.ends_with(b"\\");
        let is_comment = Words(map.name).next() == Some(b"#");
        (!is_folder && !is_comment && !parts_of_path(map.name).is_empty()).then_some(map)
    }

    /// The name of the file. If none has it, a comment after it or an unknown option before it is left out.
    pub fn file(&self, folder: &Folder, base: &Path) -> &'a [u8] {
        let comment = self.name.windows(2).position(|pair| pair[0].is_ascii_whitespace() && pair[1] == b'#');
        let without_comment = Words(&self.name[..comment.unwrap_or(self.name.len())]).rest();
        let last_word = Words(without_comment).last().filter(|_| self.name.starts_with(b"-"));
        if comment.is_none() && last_word.is_none() {
            return self.name;
        }
        let exists = |name: &&[u8]| locate(folder, base, name) != Err(Unavailable::Missing);
        [self.name, without_comment].into_iter().chain(last_word).find(exists).unwrap_or(self.name)
    }

    /// Reads the arguments of `word`, if it is an option.
    fn take_option(&mut self, word: &'a [u8], words: &mut Words) -> bool {
        match &word.to_ascii_lowercase()[..] {
            b"-s" => {
                let [u, v, _] = numbers(words, [1.0; 3]);
                self.placement.scale = [u, v];
            }
            b"-o" => {
                let [u, v, _] = numbers(words, [0.0; 3]);
                self.placement.offset = [u, v];
            }
            b"-bm" => [self.strength] = numbers(words, [1.0]),
            b"-clamp" => self.placement.is_clamped = switch(words),
            b"-imfchan" => self.channel = words.next().and_then(channel),
            b"-t" => self.unless_neutral(word, words, [0.0; 3]),
            b"-mm" => self.unless_neutral(word, words, [0.0, 1.0]),
            // These only tune how a renderer filters the image.
            b"-blendu" | b"-blendv" | b"-cc" => _ = switch(words),
            b"-boost" | b"-texres" => _ = numbers(words, [0.0]),
            b"-type" | b"-colorspace" => _ = words.next(),
            _ => return false,
        }
        true
    }

    fn unless_neutral<const N: usize>(&mut self, option: &'a [u8], words: &mut Words, neutral: [f64; N]) {
        if numbers(words, neutral) != neutral {
            self.unsupported.push(option);
        }
    }
}

/// Reads as many numbers as there are, in place of the first of `values`.
fn numbers<const N: usize>(words: &mut Words, mut values: [f64; N]) -> [f64; N] {
    for value in &mut values {
        let mut after = words.clone();
        let Ok(Some(number)) = NumberReader::default().next(&mut after) else { break };
        *words = after;
        if number.is_finite() {
            *value = number;
        }
    }
    values
}

/// Reads `on` or `off`. An option without either is on.
fn switch(words: &mut Words) -> bool {
    let mut after = words.clone();
    let is_on = match &after.next().unwrap_or_default().to_ascii_lowercase()[..] {
        b"on" | b"1" | b"true" => true,
        b"off" | b"0" | b"false" => false,
        _ => return true,
    };
    *words = after;
    is_on
}

fn channel(word: &[u8]) -> Option<Channel> {
    match &word.to_ascii_lowercase()[..] {
        b"r" => Some(Channel::Red),
        b"g" => Some(Channel::Green),
        b"b" => Some(Channel::Blue),
        b"m" | b"a" => Some(Channel::Alpha),
        b"l" => Some(Channel::Brightness),
        _ => None,
    }
}
