//! The numbers of a glTF's JSON that follow from its data: counts, offsets, lengths, and each `min` and `max`.
//!
//! The encoder leaves a blank where a rule here gives the very number, and the decoder fills it in.

use super::spelling::{Decimal, Style};
use crate::mesh::Scalar;
use crate::scene::accessor::{Element, extent};
use crate::scene::json::Json;

/// Exporters start views, and end buffers, on a multiple of this.
const ALIGNMENT: u64 = 4;

/// Is given a number of the JSON and what each rule makes it, and returns the number that it stands for.
pub type Settle = fn(&mut Json, &[u64]) -> u64;

/// The decoder's [`Settle`].
pub fn fill_in(number: &mut Json, rules: &[u64]) -> u64 {
    if let Json::Blank(rule) = *number {
        *number = literal(rules.get(usize::from(rule)).copied().unwrap_or(0));
    }
    number.index().unwrap_or(0) as u64
}

pub fn literal(number: u64) -> Json {
    Json::Literal(itoa::Buffer::new().format(number).into())
}

fn aligned(end: u64) -> u64 {
    end.checked_next_multiple_of(ALIGNMENT).unwrap_or(end)
}

/// A member that is absent is 0.
fn settle_member(object: &mut Json, name: &str, rules: &[u64], settle: Settle) -> u64 {
    object.get_mut(name).map_or(0, |number| settle(number, rules))
}

/// How far accessors have filled a view.
#[derive(Clone, Copy, Default)]
struct Filling {
    stride: usize,
    /// The end of the last row, and of the stride that it starts.
    end: u64,
    end_of_stride: u64,
    /// The end of the first row of the latest accessor, where an interleaved one follows.
    end_of_first_row: u64,
}

impl Filling {
    /// Settles the offset of the rows that `object` places in this view.
    fn add(&mut self, object: &mut Json, element: Element, rows: u64, settle: Settle) {
        let rules = [aligned(self.end), self.end, aligned(self.end_of_first_row), self.end_of_stride];
        let offset = settle_member(object, "byteOffset", &rules, settle);
        let stride = if self.stride == 0 { element.size() } else { self.stride };
        self.end = self.end.max(offset.saturating_add(extent(element, rows as usize, stride)));
        self.end_of_stride = self.end.checked_next_multiple_of(stride as u64).unwrap_or(0);
        self.end_of_first_row = offset + element.size() as u64;
    }
}

/// Settles every count, offset and length. `rows` has the number of rows that the meshes give each accessor.
pub fn settle_layout(json: &mut Json, rows: &[u64], settle: Settle) {
    let new_filling = |view: &Json| Filling { stride: view.index_of("byteStride").unwrap_or(0), ..Filling::default() };
    let mut fillings: Vec<Filling> = json.list("bufferViews").iter().map(new_filling).collect();
    for (accessor, &rows) in json.list_mut("accessors").iter_mut().zip(rows) {
        settle_accessor(accessor, rows, &mut fillings, settle);
    }
    let mut ends = vec![0u64; json.list("buffers").len()];
    for (view, filling) in json.list_mut("bufferViews").iter_mut().zip(fillings) {
        let length =
            settle_member(view, "byteLength", &[filling.end, aligned(filling.end), filling.end_of_stride], settle);
        let Some(end) = view.index_of("buffer").and_then(|buffer| ends.get_mut(buffer)) else { continue };
        let start = settle_member(view, "byteOffset", &[aligned(*end), *end], settle);
        *end = (*end).max(start + length);
    }
    for (buffer, end) in json.list_mut("buffers").iter_mut().zip(ends) {
        settle_member(buffer, "byteLength", &[aligned(end), end], settle);
    }
}

fn settle_accessor(accessor: &mut Json, rows: u64, fillings: &mut [Filling], settle: Settle) {
    let mut add = |object: Option<&mut Json>, element: Option<Element>, rows: u64| {
        let filling = fillings.get_mut(object.as_ref()?.index_of("bufferView")?)?;
        filling.add(object?, element?, rows, settle);
        Some(())
    };
    let rows = settle_member(accessor, "count", &[rows], settle);
    let element = Element::of(accessor);
    add(Some(accessor), element, rows);
    if let Some(sparse) = accessor.get_mut("sparse") {
        let rows = sparse.index_of("count").unwrap_or(0) as u64;
        let index_element = sparse.get("indices").and_then(Element::of_indices);
        add(sparse.get_mut("indices"), index_element, rows);
        add(sparse.get_mut("values"), element, rows);
    }
}

/// The members of an accessor that `Accessor::extremes` gives.
pub const EXTREMES: [&str; 2] = ["min", "max"];

/// How a style spells an entry of `min` or `max`.
pub fn spell_extreme(value: f64, scalar: Scalar, style: Style) -> Json {
    let is_negative = value < 0.0;
    Json::Literal(if scalar.is_integer() {
        let whole = Decimal::of_text(itoa::Buffer::new().format(value as i64)).unwrap_or_default();
        style.with_own_digits().spell(is_negative, whole)
    } else {
        style.spell(is_negative, Decimal::of_float(value as f32))
    })
}

/// Fills in the blanks of an accessor's `min` and `max`.
pub fn fill_in_extremes(accessor: &mut Json, scalar: Scalar, extremes: impl FnOnce() -> [Vec<f64>; 2]) {
    let has_blank = |name: &&str| accessor.list(name).iter().any(|entry| matches!(entry, Json::Blank(_)));
    if !EXTREMES.iter().any(has_blank) {
        return;
    }
    for (name, values) in EXTREMES.into_iter().zip(extremes()) {
        for (entry, value) in accessor.list_mut(name).iter_mut().zip(values) {
            if let Json::Blank(style) = *entry {
                *entry = spell_extreme(value, scalar, Style(style));
            }
        }
    }
}
