//! Prints a file record by record, and codes what its mesh does not tell.

use std::sync::Arc;

use super::buffers::{correct, framed};
use super::damaged;
use super::forms::{Manner, NumberField, Piece, TextField};
use super::indices::code_table;
use super::sequence::Sequence;
use super::style::Style;
use super::supply::{Number, Supply};
use super::truth::Truth;
use crate::codec::v1::entropy::{Coder, Effort, Model, TextModel, context};
use crate::error::Result;
use crate::mesh::{Mesh, Scalar, narrow};
use crate::options::{Limits, Options, Stage};

const IS_WRONG: u32 = 0;
const IS_RESTYLED: u32 = 1;
const IS_NEGATIVE: u32 = 2;
const STYLE_AGE: u32 = 3;

/// The log-odds that a field is wrong, before anything is known.
const WRONG_BIAS: f32 = -5.0;

const FIELD_SYMBOLS: usize = 1 << 7;
const DETAIL_SYMBOLS: usize = 1 << 10;

/// Forms whose fields print nothing could otherwise run for ever.
const MOST_PIECES_PER_BYTE: u64 = 4;
const RECORDS_PER_REPORT: usize = 1 << 16;

/// Codes the files of one stream, and learns from each for the next.
pub struct Speller {
    /// For the few questions that every field has, apart from the many contexts of signs and indices.
    fields: Model,
    details: Model,
    texts: TextModel,
    sequence: Sequence,
    lanes: Vec<Lane>,
    /// Every style so far, the one that was chosen last at the end.
    styles: Vec<Style>,
    line_end: Vec<u8>,
    /// A decoder that has read more than this is past its stream.
    most_bytes: usize,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    style: Option<Style>,
    /// Whether its last fields were wrong, and its last zeros negative: a bit for each.
    faults: u32,
    signs: u32,
}

/// One field on its way into a file.
struct Slot<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    truth: &'a [u8],
    limits: &'a Limits,
}

impl Speller {
    /// A decoder gives the length of its stream, and an encoder `usize::MAX`.
    pub fn new(most_bytes: usize) -> Self {
        Self {
            fields: Model::new(Effort::Thorough, FIELD_SYMBOLS),
            details: Model::new(Effort::Thorough, DETAIL_SYMBOLS),
            texts: TextModel::default(),
            sequence: Sequence::new(),
            lanes: Vec::new(),
            styles: vec![Style::fixed(0), Style::fixed(4), Style::fixed(6)],
            line_end: b"\n".to_vec(),
            most_bytes,
        }
    }

    /// Gives the file of a mesh that has just been decoded. The buffers of a scene become those that its files held.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        mesh: &mut Mesh,
        truth: &Truth,
        options: &Options,
    ) -> Result<Vec<u8>> {
        if let Some(scene) = &mut mesh.scene {
            let buffers = &mut Arc::get_mut(scene).ok_or_else(damaged)?.document.buffers;
            for (number, bytes) in buffers.iter_mut().enumerate() {
                correct(coder, &mut self.details, bytes, truth.buffers.get(number).map_or(&[], Vec::as_slice))?;
            }
        }
        let text = self.code_records(coder, mesh, truth, options)?;
        Ok(match &mesh.scene {
            Some(scene) if scene.document.is_binary => framed(coder, &text, &scene.document, truth.frame),
            _ => text,
        })
    }

    fn code_records(
        &mut self,
        coder: &mut impl Coder,
        mesh: &Mesh,
        truth: &Truth,
        options: &Options,
    ) -> Result<Vec<u8>> {
        let limits = &options.limits;
        let size = coder.count(truth.size as u64);
        limits.check_bytes(size)?;
        let mut table = |pool: usize| code_table(coder, &mut self.details, mesh, pool, truth.tables[pool], limits);
        let mut supply = Supply::new(mesh, [table(0)?, table(1)?]);
        let mut out = Vec::new();
        let mut pieces_left = size.saturating_mul(MOST_PIECES_PER_BYTE);
        let mut place = 0;
        for record in 0.. {
            if out.len() as u64 == size {
                break;
            }
            if record % RECORDS_PER_REPORT == RECORDS_PER_REPORT - 1 {
                options.report(Stage::Decoding, out.len() as f64 / size as f64)?;
            }
            let form = truth.records.get(record).copied().unwrap_or_default();
            let pieces = self.sequence.code(coder, &mut self.texts, supply.situation(), form, limits)?;
            pieces_left = pieces_left.checked_sub(pieces.len().max(1) as u64).ok_or_else(damaged)?;
            for piece in pieces.iter() {
                let text = truth.fields.get(place).copied().unwrap_or_default();
                let slot = Slot { start: out.len(), out: &mut out, truth: text, limits };
                match *piece {
                    Piece::Byte(byte) => out.push(byte),
                    Piece::Text(field) => self.code_text(coder, &mut supply, field, slot)?,
                    Piece::Number(field) => {
                        self.code_number(coder, &mut supply, field, slot, &|value| truth.style_for?(place, value))?;
                    }
                }
                place += usize::from(!matches!(piece, Piece::Byte(_)));
                if out.len() as u64 > size || coder.position() > self.most_bytes {
                    return Err(damaged());
                }
            }
        }
        Ok(out)
    }

    fn code_text(&mut self, coder: &mut impl Coder, supply: &mut Supply, field: TextField, slot: Slot) -> Result<()> {
        let is_line_end = field == TextField::LineEnd;
        if is_line_end {
            slot.out.extend_from_slice(&self.line_end);
        }
        supply.print(field, slot.out);
        let contexts = [u32::MAX, u32::MAX - u32::from(is_line_end)];
        if self.fields.biased_bit(coder, IS_WRONG, WRONG_BIAS, contexts, slot.is_wrong()) {
            let text = self.correct(coder, slot)?;
            if is_line_end {
                self.line_end = text;
            }
        }
        Ok(())
    }

    fn code_number(
        &mut self,
        coder: &mut impl Coder,
        supply: &mut Supply,
        field: NumberField,
        slot: Slot,
        style_for: &dyn Fn(f64) -> Option<Style>,
    ) -> Result<()> {
        let Some(number) = supply.number(field) else { return self.correct(coder, slot).map(drop) };
        let own = field.lane();
        self.lanes.resize(self.lanes.len().max(own + 1), Lane::default());
        let is_whole = supply.is_whole(field);
        let is_signed_zero = number.value == 0.0 && !is_whole;
        let value = if is_signed_zero { self.code_zero(coder, field, &number, slot.truth) } else { number.value };

        let lane = &mut self.lanes[own];
        match field.manner {
            Manner::Binary { scalar, is_big_endian } => print_binary(value, scalar, is_big_endian, slot.out),
            _ => {
                let usual = if is_whole { Style::fixed(0) } else { self.styles[self.styles.len() - 1] };
                lane.style.get_or_insert(usual).print(value, slot.out);
            }
        }
        let contexts = [lane.faults & 1, context([own as u32, lane.faults & 7, is_signed_zero.into()])];
        let is_wrong = self.fields.biased_bit(coder, IS_WRONG, WRONG_BIAS, contexts, slot.is_wrong());
        lane.faults = lane.faults << 1 | u32::from(is_wrong);
        if !is_wrong {
            return Ok(());
        }
        let style = style_for(value);
        if !self.fields.bit(coder, IS_RESTYLED, [0, own as u32], style.is_some()) {
            return self.correct(coder, slot).map(drop);
        }
        let style = self.code_style(coder, style.unwrap_or(Style::fixed(0)));
        self.lanes[own].style = Some(style);
        slot.out.truncate(slot.start);
        style.print(value, slot.out);
        Ok(())
    }

    /// A mesh does not keep the sign of a zero, and exporters print a tiny negative number as one.
    fn code_zero(&mut self, coder: &mut impl Coder, field: NumberField, number: &Number, truth: &[u8]) -> f64 {
        let is_negative = match field.manner {
            Manner::Binary { .. } => truth.iter().any(|&byte| byte != 0),
            _ => truth.trim_ascii_start().starts_with(b"-"),
        };
        let own = field.lane() as u32;
        let before = self.lanes[field.lane().saturating_sub(1)].signs;
        let lane = &mut self.lanes[field.lane()];
        let [x, y, z] = number.vector.0.map(|part| narrow(part + 0.0).to_bits());
        let [x_class, y_class, z_class] = number.vector.0.map(|part| u32::from(part > 0.0) + 2 * u32::from(part < 0.0));
        let contexts = [
            context([own, number.value.is_sign_negative().into()]),
            context([own, lane.signs & 3]),
            context([own, x_class, y_class, z_class, before & 1]),
            context([own, x, y, z]),
        ];
        let is_negative = self.details.bit(coder, IS_NEGATIVE, contexts, is_negative);
        lane.signs = lane.signs << 1 | u32::from(is_negative);
        if is_negative { -0.0 } else { 0.0 }
    }

    fn code_style(&mut self, coder: &mut impl Coder, truth: Style) -> Style {
        const MOST_STYLES: usize = 64;
        // Ages count from 1, and anything else brings a new style.
        let age = self.styles.iter().rev().position(|&style| style == truth).map_or(0, |age| age as u64 + 1);
        let age = self.fields.number(coder, STYLE_AGE, [0], age);
        let style = match (1..=self.styles.len() as u64).contains(&age) {
            true => self.styles.remove(self.styles.len() - age as usize),
            false => Style::code(coder, truth),
        };
        if self.styles.len() == MOST_STYLES {
            self.styles.remove(0);
        }
        self.styles.push(style);
        style
    }

    /// Codes a field's bytes as they are, in place of what was printed.
    fn correct(&mut self, coder: &mut impl Coder, slot: Slot) -> Result<Vec<u8>> {
        let text = self.texts.code(coder, slot.truth, slot.limits)?;
        slot.out.truncate(slot.start);
        slot.out.extend_from_slice(&text);
        Ok(text)
    }
}

impl Slot<'_> {
    fn is_wrong(&self) -> bool {
        self.out[self.start..] != *self.truth
    }
}

fn print_binary(value: f64, scalar: Scalar, is_big_endian: bool, out: &mut Vec<u8>) {
    let bits = match scalar {
        Scalar::F64 => value.to_bits(),
        Scalar::F32 => narrow(value).to_bits().into(),
        _ => value as i64 as u64,
    };
    let start = out.len();
    out.extend_from_slice(&bits.to_le_bytes()[..scalar.size()]);
    if is_big_endian {
        out[start..].reverse();
    }
}
