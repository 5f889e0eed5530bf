//! Codes the numbers of motions: a usual one, or an earlier one with either sign, or a short decimal.

use super::Ask;
use crate::codec::v1::entropy::{Coder, Model, Scale, context};
use crate::codec::v1::grid::{decade, decimal, nearest_whole};
use crate::codec::v1::surface::ask::VARIANT_STRIDE;

/// How many earlier numbers, matrices and motions can be cited.
const REMEMBERED: usize = 48;

/// The log-odds of each usual value, before anything is learned.
const IS_USUAL_BIAS: f32 = -0.5;

/// The history has three bits for each number: the rank of a usual value, or one of these.
const HISTORY_BITS: u32 = 3;
const WAS_EARLIER: u32 = 6;
const WAS_NEW: u32 = 7;

/// The decades that a first guess and a coded exponent are kept to, and the digits that a double can use.
const WIDEST_DECADE: i32 = 100;
const WIDEST_EXPONENT: i64 = 120;
const MOST_DIGITS: i32 = 16;
const LARGEST_MANTISSA: f64 = 4e18;

/// Recent items, the latest first.
pub struct Recent<T>(Vec<T>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Recent<T> {
    /// Codes whether an item is one of these, and which. It then becomes the latest.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        question: u32,
        fits: impl Fn(&T) -> bool,
    ) -> Option<T> {
        let truth = self.0.iter().position(fits);
        if self.0.is_empty() || !model.bit(coder, question, [0, 0], truth.is_some()) {
            return None;
        }
        let age = model.number(coder, Ask::Age as u32, [question], truth.unwrap_or(0) as u64);
        let age = age.min(self.0.len() as u64 - 1) as usize;
        self.0[..=age].rotate_right(1);
        Some(self.0[0])
    }

    pub fn push(&mut self, item: T) -> T {
        self.0.insert(0, item);
        self.0.truncate(REMEMBERED);
        item
    }
}

/// Numbers of different sorts say nothing about each other.
#[derive(Clone, Copy)]
pub enum Sort {
    /// Of a quaternion.
    Component = 0,
    Coordinate = 1,
}

/// A number to be coded.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub sort: Sort,
    /// Which component or axis it is.
    pub place: usize,
    /// The values to try first.
    pub usual: &'a [f64],
    /// What a new number is an offset from.
    pub base: f64,
    /// For the encoder: any number this near to the truth will do.
    pub truth: f64,
    pub tolerance: f64,
}

impl Wanted<'_> {
    fn fits(&self, value: f64) -> bool {
        (value - self.truth).abs() <= self.tolerance
    }

    fn true_mantissa(&self, exponent: i32) -> f64 {
        nearest_whole(decimal(self.truth - self.base, -exponent)).clamp(-LARGEST_MANTISSA, LARGEST_MANTISSA)
    }

    /// The exponent of the shortest offset that fits.
    fn true_exponent(&self) -> i32 {
        let coarsest = decade(self.truth - self.base).clamp(-WIDEST_DECADE, WIDEST_DECADE);
        let finest = coarsest - MOST_DIGITS;
        let fits = |&exponent: &i32| self.fits(self.base + decimal(self.true_mantissa(exponent), exponent));
        (finest..=coarsest).rev().find(fits).unwrap_or(finest)
    }
}

/// What has come before in one sort of number.
struct Past {
    sizes: Recent<f64>,
    /// The exponent of the last new offset, and the typical size of the latest.
    exponent: i32,
    typical_offset: f64,
}

pub struct Numbers {
    by_sort: [Past; 2],
    history: u32,
}

impl Numbers {
    pub fn new(step: f64) -> Self {
        let components = Past { sizes: Recent::default(), exponent: -4, typical_offset: 0.5 };
        let exponent = decade(step).clamp(-WIDEST_DECADE, WIDEST_DECADE);
        let coordinates = Past { sizes: Recent::default(), exponent, typical_offset: 4000.0 * step };
        Self { by_sort: [components, coordinates], history: 0 }
    }

    pub fn remember(&mut self, sort: Sort, value: f64) {
        self.by_sort[sort as usize].sizes.push(value.abs());
    }

    pub fn code(&mut self, coder: &mut impl Coder, model: &mut Model, wanted: Wanted) -> f64 {
        let (way, value) = if let Some((rank, value)) = self.code_usual(coder, model, wanted) {
            (rank, value)
        } else if let Some(value) = self.code_earlier(coder, model, wanted) {
            (WAS_EARLIER, value)
        } else {
            (WAS_NEW, self.code_new(coder, model, wanted))
        };
        self.history = self.history << HISTORY_BITS | way;
        value
    }

    fn code_usual(&self, coder: &mut impl Coder, model: &mut Model, wanted: Wanted) -> Option<(u32, f64)> {
        let sort = wanted.sort as u32;
        let last_two_ways = self.history % (1 << (2 * HISTORY_BITS));
        for (rank, &value) in (0..).zip(wanted.usual) {
            if wanted.usual[..rank as usize].contains(&value) {
                continue;
            }
            let contexts = [
                context([sort, rank]),
                context([sort, rank, wanted.place as u32]),
                context([sort, rank, last_two_ways]),
            ];
            if model.biased_bit(coder, Ask::IsUsual as u32, IS_USUAL_BIAS, contexts, wanted.fits(value)) {
                return Some((rank, value));
            }
        }
        None
    }

    fn code_earlier(&mut self, coder: &mut impl Coder, model: &mut Model, wanted: Wanted) -> Option<f64> {
        let question = Ask::IsEarlier as u32 + VARIANT_STRIDE * wanted.sort as u32;
        let fits = |size: &f64| wanted.fits(size.copysign(wanted.truth));
        let size = self.by_sort[wanted.sort as usize].sizes.code(coder, model, question, fits)?;
        let is_negative = model.bit(coder, Ask::IsNegated as u32, [u32::from(wanted.base < 0.0)], wanted.truth < 0.0);
        Some(if is_negative { -size } else { size })
    }

    /// Codes the offset from the base as an exponent, which is like the last one, and a whole mantissa.
    fn code_new(&mut self, coder: &mut impl Coder, model: &mut Model, wanted: Wanted) -> f64 {
        let past = &mut self.by_sort[wanted.sort as usize];
        let true_change = wanted.true_exponent() - past.exponent;
        let change = model.residual(coder, Ask::Exponent as u32, [Scale(0); 3], 0, true_change.into());
        let exponent = i64::from(past.exponent).saturating_add(change).clamp(-WIDEST_EXPONENT, WIDEST_EXPONENT) as i32;

        let class = 1 + wanted.sort as u32;
        let scale = Scale::of(decimal(past.typical_offset, -exponent));
        let mantissa = model.residual(coder, class, [scale; 3], 0, wanted.true_mantissa(exponent) as i64);
        let offset = decimal(mantissa as f64, exponent);

        past.exponent = exponent;
        past.typical_offset = 0.7 * past.typical_offset + 0.3 * offset.abs();
        let value = wanted.base + offset;
        past.sizes.push(value.abs());
        value
    }
}
