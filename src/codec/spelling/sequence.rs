//! Codes the form of each record: one that has come after this one or in this situation before, or else any other.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::forms::{Piece, STOCK, parse};
use crate::codec::v1::entropy::{Coder, Effort, Model, TextModel, context};
use crate::error::Result;
use crate::options::Limits;

const IS_GUESS: u32 = 0;
const MODEL_SYMBOLS: usize = 1 << 8;
const GUESSES: usize = 6;

/// The log-odds that each guess starts with.
const BIASES: [f32; GUESSES] = [2.0, 0.0, 0.0, 0.0, 0.0, 0.0];

struct Form {
    text: Vec<u8>,
    pieces: Rc<[Piece]>,
    /// The last different forms that have come after it, the latest first.
    successors: [Option<usize>; 3],
}

pub struct Sequence {
    model: Model,
    forms: Vec<Form>,
    /// For the encoder.
    numbers: FxHashMap<Vec<u8>, usize>,
    /// The form of the last record, and that of the one before it which differs.
    last: usize,
    earlier: usize,
    /// The form that last came in a situation, after some form or after any.
    habits: FxHashMap<(Option<usize>, u32), usize>,
}

impl Sequence {
    pub fn new() -> Self {
        let model = Model::new(Effort::Thorough, MODEL_SYMBOLS);
        Self {
            model,
            forms: Vec::new(),
            numbers: FxHashMap::default(),
            last: 0,
            earlier: 0,
            habits: FxHashMap::default(),
        }
    }

    fn add<C: Coder>(&mut self, text: Vec<u8>) -> Result<usize> {
        if C::ENCODING {
            self.numbers.insert(text.clone(), self.forms.len());
        }
        self.forms.push(Form { pieces: parse(&text)?.into(), text, successors: [None; 3] });
        Ok(self.forms.len() - 1)
    }

    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        texts: &mut TextModel,
        situation: u32,
        truth: &[u8],
        limits: &Limits,
    ) -> Result<Rc<[Piece]>> {
        for text in &STOCK[self.forms.len().min(STOCK.len())..] {
            self.add::<C>(text.as_bytes().to_vec())?;
        }
        let habit = self.habits.get(&(Some(self.last), situation)).copied();
        let form = match self.guess(coder, habit, situation, truth) {
            Some(form) => form,
            None => {
                let known = if C::ENCODING { self.numbers.get(truth).copied() } else { None };
                match coder.flag(known.is_some()) {
                    true => coder.below(self.forms.len(), known.unwrap_or(0)),
                    false => self.add::<C>(texts.code(coder, truth, limits)?)?,
                }
            }
        };
        if habit != Some(form) {
            self.habits.insert((Some(self.last), situation), form);
            self.habits.insert((None, situation), form);
            let successors = &mut self.forms[self.last].successors;
            let place = successors.iter().position(|&own| own == Some(form)).unwrap_or(successors.len() - 1);
            successors[..=place].rotate_right(1);
            successors[0] = Some(form);
        }
        if form != self.last {
            self.earlier = std::mem::replace(&mut self.last, form);
        }
        Ok(self.forms[form].pieces.clone())
    }

    fn guess(&mut self, coder: &mut impl Coder, habit: Option<usize>, situation: u32, truth: &[u8]) -> Option<usize> {
        let mut guesses = [None; GUESSES];
        for rank in 0..GUESSES {
            guesses[rank] = match rank {
                0 => habit,
                1 => self.habits.get(&(None, situation)).copied(),
                2..=4 => self.forms[self.last].successors[rank - 2],
                _ => Some((self.last + 1) % self.forms.len()),
            };
            let Some(form) = guesses[rank].filter(|_| !guesses[..rank].contains(&guesses[rank])) else { continue };
            let pair = context([self.last as u32, form as u32, situation]);
            let contexts = [rank as u32, pair, context([pair, self.earlier as u32])];
            if self.model.biased_bit(coder, IS_GUESS, BIASES[rank], contexts, self.forms[form].text == truth) {
                return Some(form);
            }
        }
        None
    }
}
