//! The statements stream: where an OBJ's `o`, `g`, `usemtl` and `s` statements are not the likeliest ones.
//!
//! `docs/format/statements.md` specifies it.

mod likeliest;

pub use likeliest::likeliest;

use super::methods::{Kind, Port, StatementsMethod};
use super::v1::entropy::{Coder, Effort, Model, TextModel, context};
use super::v1::range_coded;
use crate::error::{Error, Result};
use crate::mesh::{Heading, Label, Mesh, Statement};
use crate::options::Limits;

/// The questions that the model is asked. The numbers are the format's.
const IS_LIKELIEST: u32 = 0;
const SYMBOL: u32 = 1;
const IS_LAST_TEXT: u32 = 2;

/// A symbol ends a heading, or is one of these two bases plus the part of the label that a statement sets.
const END: u64 = 0;
const WITH_OWN_NAME: u64 = 1;
const WITH_OTHER_TEXT: u64 = 5;
const SYMBOLS: u64 = 9;

/// What a statement is taken to cost in memory, besides its text.
const STATEMENT_BYTES: u64 = 64;

/// Codes each heading as the likeliest one, or else statement by statement.
pub struct Differences;

impl StatementsMethod for Differences {
    fn code(&self, port: Port, outline: &Mesh, truth: &[Heading], limits: &Limits) -> Result<Vec<Heading>> {
        range_coded!(port, Kind::Statements, |coder| HeadingCoder::new(limits).all(coder, outline, truth))
    }
}

struct HeadingCoder<'a> {
    model: Model,
    texts: TextModel,
    /// For each part of a label, the last text that was not the label's own name. Maya repeats `g default`.
    last_texts: Label,
    bytes: u64,
    limits: &'a Limits,
}

impl<'a> HeadingCoder<'a> {
    fn new(limits: &'a Limits) -> Self {
        let model = Model::new(Effort::Thorough, 0);
        Self { model, texts: TextModel::default(), last_texts: Label::default(), bytes: 0, limits }
    }

    fn all(&mut self, coder: &mut impl Coder, outline: &Mesh, truth: &[Heading]) -> Result<Vec<Heading>> {
        let mut headings = likeliest(outline);
        let unlabelled = Label::default();
        for (index, heading) in headings.iter_mut().enumerate() {
            // An exporter departs from the likeliest heading in the same way wherever the same parts are due.
            let parts_due = heading.iter().fold(0, |parts, statement| parts | 1 << statement.part);
            let truth = truth.get(index).map_or(&[][..], |truth| truth);
            if !self.model.bit(coder, IS_LIKELIEST, [parts_due], truth == *heading) {
                let label = outline.labels.get(index).unwrap_or(&unlabelled);
                *heading = self.heading(coder, label, parts_due, truth)?;
            }
        }
        Ok(headings)
    }

    fn heading(&mut self, coder: &mut impl Coder, label: &Label, due: u32, truth: &[Statement]) -> Result<Heading> {
        let mut heading = Heading::new();
        let mut previous = END;
        loop {
            let truth = truth.get(heading.len());
            let contexts = [context([previous as u32, due]), previous as u32];
            let symbol = self.model.number(coder, SYMBOL, contexts, symbol_for(truth, label));
            let statement = match symbol {
                END => return Ok(heading),
                WITH_OWN_NAME..WITH_OTHER_TEXT => {
                    let part = (symbol - WITH_OWN_NAME) as usize;
                    Statement::setting(part, &label[part])
                }
                WITH_OTHER_TEXT..SYMBOLS => {
                    let truth = truth.map_or(&[][..], |truth| &truth.text);
                    self.with_other_text(coder, (symbol - WITH_OTHER_TEXT) as usize, truth)?
                }
                _ => return Err(Error::damaged("a statement is of no known kind")),
            };
            self.bytes += STATEMENT_BYTES + statement.text.len() as u64;
            self.limits.check_bytes(self.bytes)?;
            heading.push(statement);
            previous = symbol;
        }
    }

    fn with_other_text(&mut self, coder: &mut impl Coder, part: usize, truth: &[u8]) -> Result<Statement> {
        if !self.model.bit(coder, IS_LAST_TEXT, [part as u32], truth == self.last_texts[part]) {
            self.last_texts[part] = self.texts.code(coder, truth, self.limits)?;
        }
        Ok(Statement { part, text: self.last_texts[part].clone() })
    }
}

fn symbol_for(statement: Option<&Statement>, label: &Label) -> u64 {
    let Some(statement) = statement else { return END };
    let has_own_name = *statement == Statement::setting(statement.part, &label[statement.part]);
    statement.part as u64 + if has_own_name { WITH_OWN_NAME } else { WITH_OTHER_TEXT }
}
