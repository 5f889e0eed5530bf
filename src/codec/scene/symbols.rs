//! The symbols that JSON is coded as, and how one that was not guessed is spelled out.

use super::spelling::{Real, RealModel};
use crate::codec::v1::entropy::{Coder, Effort, Model, TextModel, context};
use crate::error::{Error, Result};
use crate::mesh::Interner;
use crate::options::Limits;
use crate::scene::json::Json;

/// Whole numbers with more digits are ordinary literals.
const MOST_WHOLE_DIGITS: usize = 15;
const LARGEST_WHOLE: u64 = 10u64.pow(MOST_WHOLE_DIGITS as u32) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// The end of an object or an array.
    End,
    Object,
    Array,
    Whole(u64),
    Blank(u8),
    /// The name of a member, by its place among the known names.
    Name(u32),
    /// A string or any other literal, by its place among the known words.
    Word(u32),
}

impl Symbol {
    pub fn context(self) -> u32 {
        match self {
            Self::End => 1,
            Self::Object => 2,
            Self::Array => 3,
            Self::Whole(number) => context([4, number as u32]),
            Self::Blank(style) => context([5, style.into()]),
            Self::Name(name) => context([6, name]),
            Self::Word(word) => context([7, word]),
        }
    }
}

/// What the encoder has at some place of a document. A decoder passes `End`.
#[derive(Clone, Copy)]
pub enum Truth<'a> {
    End,
    Name(&'a Vec<u8>),
    Value(&'a Json),
}

/// The ways to spell out a symbol, in the order in which they are asked about.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    KnownName,
    NewName,
    End,
    Real,
    NewText,
    Whole,
    NearWhole,
    KnownWord,
    NegatedWord,
    Blank,
    Object,
    Array,
    NewLiteral,
}

const WAYS_AT_A_NAME: &[Way] = &[Way::KnownName, Way::NewName, Way::End];
const WAYS_AT_A_VALUE: &[Way] = &[
    Way::Real,
    Way::NewText,
    Way::Whole,
    Way::NearWhole,
    Way::KnownWord,
    Way::NegatedWord,
    Way::Blank,
    Way::Object,
    Way::Array,
    Way::End,
    Way::NewLiteral,
];

#[derive(Clone, Copy)]
enum Ask {
    Way,
    Whole,
    Step,
    StepsDown,
    Blank,
}

/// Where a symbol is spelled out.
#[derive(Clone, Copy)]
pub struct Spot {
    pub is_name: bool,
    /// Hashes of the whole path, and of its last name.
    pub path: u32,
    pub last_name: u32,
    /// The last whole number on this path.
    pub last_whole: Option<u64>,
}

/// The names and words that have come so far.
#[derive(Clone)]
pub struct Vocabulary {
    names: Interner<Vec<u8>>,
    /// Strings start with a quote, which no other literal does.
    words: Interner<Vec<u8>>,
    model: Model,
    reals: RealModel,
    text: TextModel,
}

fn whole(spelling: &[u8]) -> Option<u64> {
    let is_plain = spelling.len() <= MOST_WHOLE_DIGITS && spelling.iter().all(u8::is_ascii_digit);
    str::from_utf8(spelling).ok().filter(|_| is_plain)?.parse().ok()
}

fn word(value: &Json) -> Vec<u8> {
    match value {
        Json::Text(spelling) => [b"\"", &spelling[..]].concat(),
        Json::Literal(spelling) => spelling.clone(),
        _ => Vec::new(),
    }
}

fn negated(word: &[u8]) -> Vec<u8> {
    word.strip_prefix(b"-").map_or_else(|| [b"-", word].concat(), <[u8]>::to_vec)
}

impl Vocabulary {
    pub fn new() -> Self {
        let model = || Model::new(Effort::Thorough, 1 << 8);
        let reals = RealModel::new(model());
        Self {
            names: Interner::default(),
            words: Interner::default(),
            model: model(),
            reals,
            text: TextModel::default(),
        }
    }

    pub fn name(&self, name: u32) -> &[u8] {
        &self.names.keys[name as usize]
    }

    pub fn word(&self, word: u32) -> Json {
        match &self.words.keys[word as usize][..] {
            [b'"', spelling @ ..] => Json::Text(spelling.to_vec()),
            spelling => Json::Literal(spelling.to_vec()),
        }
    }

    /// The symbol for what the encoder has, unless that is a new name or word.
    pub fn find(&self, truth: Truth) -> Option<Symbol> {
        match truth {
            Truth::End => Some(Symbol::End),
            Truth::Name(name) => self.names.find(name).map(Symbol::Name),
            Truth::Value(Json::Object(_)) => Some(Symbol::Object),
            Truth::Value(Json::Array(_)) => Some(Symbol::Array),
            Truth::Value(&Json::Blank(style)) => Some(Symbol::Blank(style)),
            Truth::Value(Json::Literal(spelling)) if whole(spelling).is_some() => whole(spelling).map(Symbol::Whole),
            Truth::Value(value) => self.words.find(&word(value)).map(Symbol::Word),
        }
    }

    /// How the encoder spells a symbol out, with the number and the text that this takes.
    fn choose(&self, spot: Spot, truth: Truth) -> (Way, u64, Vec<u8>) {
        let is_near = |number: u64| spot.last_whole.is_some_and(|last| last.abs_diff(number) < number / 8);
        let (way, number) = match (self.find(truth), truth) {
            (Some(Symbol::Object), _) => (Way::Object, 0),
            (Some(Symbol::Array), _) => (Way::Array, 0),
            (Some(Symbol::Blank(style)), _) => (Way::Blank, style.into()),
            (Some(Symbol::Whole(number)), _) => (if is_near(number) { Way::NearWhole } else { Way::Whole }, number),
            (Some(Symbol::Name(name)), _) => (Way::KnownName, name.into()),
            (Some(Symbol::Word(word)), _) => (Way::KnownWord, word.into()),
            (Some(Symbol::End), _) | (_, Truth::End) => (Way::End, 0),
            (None, Truth::Name(name)) => return (Way::NewName, 0, name.clone()),
            (None, Truth::Value(Json::Text(spelling))) => return (Way::NewText, 0, spelling.clone()),
            (None, Truth::Value(value)) => match self.words.find(&negated(&word(value))) {
                Some(word) => (Way::NegatedWord, word.into()),
                None => return (Way::Real, 0, word(value)),
            },
        };
        (way, number, Vec::new())
    }

    pub fn spell_out(&mut self, coder: &mut impl Coder, spot: Spot, truth: Truth, limits: &Limits) -> Result<Symbol> {
        let (way, number, text) = self.choose(spot, truth);
        let real = if way == Way::Real { self.reals.analyse(&text) } else { Some(Real::default()) };
        let way = self.code_way(coder, spot, if real.is_some() { way } else { Way::NewLiteral });
        let contexts = [0, spot.last_name];
        let new_word = match way {
            Way::End => return Ok(Symbol::End),
            Way::Object => return Ok(Symbol::Object),
            Way::Array => return Ok(Symbol::Array),
            Way::Blank => {
                return Ok(Symbol::Blank(self.model.number(coder, Ask::Blank as u32, contexts, number) as u8));
            }
            Way::Whole => {
                return Ok(Symbol::Whole(
                    self.model.number(coder, Ask::Whole as u32, contexts, number).min(LARGEST_WHOLE),
                ));
            }
            Way::NearWhole => return Ok(Symbol::Whole(self.code_near(coder, spot, number))),
            Way::KnownName => return code_known(coder, &self.names, number).map(Symbol::Name),
            Way::KnownWord => return code_known(coder, &self.words, number).map(Symbol::Word),
            Way::NewName => return Ok(Symbol::Name(self.names.number(&self.text.code(coder, &text, limits)?))),
            Way::NegatedWord => negated(&self.words.keys[code_known(coder, &self.words, number)? as usize]),
            Way::Real => self.reals.code(coder, spot.last_name, real.unwrap_or_default()),
            Way::NewText => word(&Json::Text(self.text.code(coder, &text, limits)?)),
            Way::NewLiteral => self.text.code(coder, &text, limits)?,
        };
        Ok(Symbol::Word(self.words.number(&new_word)))
    }

    fn code_way(&mut self, coder: &mut impl Coder, spot: Spot, truth: Way) -> Way {
        let ways = if spot.is_name { WAYS_AT_A_NAME } else { WAYS_AT_A_VALUE };
        for &way in &ways[..ways.len() - 1] {
            let contexts = [spot.last_name, spot.path, 0].map(|known| context([known, way as u32]));
            if self.model.bit(coder, Ask::Way as u32, contexts, way == truth) {
                return way;
            }
        }
        ways[ways.len() - 1]
    }

    fn code_near(&mut self, coder: &mut impl Coder, spot: Spot, truth: u64) -> u64 {
        let last = spot.last_whole.unwrap_or(0);
        let contexts = [0, spot.path];
        let steps_down = self.model.bit(coder, Ask::StepsDown as u32, contexts, truth < last);
        let step = self.model.number(coder, Ask::Step as u32, contexts, truth.abs_diff(last));
        if steps_down { last.saturating_sub(step) } else { last.saturating_add(step).min(LARGEST_WHOLE) }
    }
}

fn code_known(coder: &mut impl Coder, known: &Interner<Vec<u8>>, truth: u64) -> Result<u32> {
    if known.keys.is_empty() {
        return Err(Error::damaged("a word of the JSON is unknown"));
    }
    Ok(coder.below(known.keys.len(), truth as usize) as u32)
}
