//! Makes a scene's template: leaves blanks in its JSON, and chooses the bytes that are stored as they are.

use rustc_hash::FxHashMap;

use super::usage::opaque_views;
use crate::codec::scene::blanks::{EXTREMES, literal, settle_layout, spell_extreme};
use crate::codec::scene::spelling::Style;
use crate::codec::scene::template::Verbatim;
use crate::encode::general::compress;
use crate::error::Result;
use crate::scene::json::Json;
use crate::scene::{Document, Scene};

/// Smaller images go through the general compressor with all else, which costs little and may find something.
const LEAST_VERBATIM_BYTES: usize = 64 << 10;
const PROBE_BYTES: usize = 16 << 10;
/// A probe that shrinks by less than one part in this many is compressed already.
const LEAST_GAIN: usize = 50;

/// The JSON with blanks. `rows` is as for [`settle_layout`]. The `min` and `max` of accessors that `may_change` are
/// always blanks, so that they stay true.
pub fn with_blanks(scene: &Scene, rows: &[u64], may_change: &[bool]) -> Json {
    let mut json = scene.document.json.clone();
    settle_layout(&mut json, rows, blank_out);
    blank_extremes(&mut json, scene, may_change);
    json
}

fn blank_out(number: &mut Json, rules: &[u64]) -> u64 {
    let value = number.index().unwrap_or(0) as u64;
    if let Some(rule) = rules.iter().position(|&own| own == value && *number == literal(own)) {
        *number = Json::Blank(rule as u8);
    }
    value
}

fn blank_extremes(json: &mut Json, scene: &Scene, may_change: &[bool]) {
    // Each entry that can be a blank, with a bit for each style that spells it.
    let mut entries: Vec<(usize, &str, usize, u64)> = Vec::new();
    // The same values come again and again, and trying every style is slow.
    let mut known: FxHashMap<(u64, bool, Vec<u8>), u64> = FxHashMap::default();
    for (number, (stated, accessor)) in json.list("accessors").iter().zip(&scene.outline.accessors).enumerate() {
        if EXTREMES.iter().all(|name| stated.get(name).is_none()) || accessor.arrays().next().is_none() {
            continue;
        }
        let scalar = accessor.element.scalar;
        for (name, values) in EXTREMES.into_iter().zip(accessor.extremes(&scene.document.buffers)) {
            for (column, (entry, value)) in stated.list(name).iter().zip(values).enumerate() {
                let spelling = || Style::all().filter(|&style| spell_extreme(value, scalar, style) == *entry);
                let key = (value.to_bits(), scalar.is_integer(), entry.compact());
                let styles = *known.entry(key).or_insert_with(|| spelling().fold(0, |bits, style| bits | 1 << style.0));
                if value.is_finite() && (styles != 0 || may_change[number]) {
                    entries.push((number, name, column, styles));
                }
            }
        }
    }
    // Few digits fit many styles, so each entry takes the one that fits the most others.
    let fits = |styles: u64, style: Style| styles >> style.0 & 1 == 1;
    let mut ranking: Vec<Style> = Style::all().collect();
    ranking.sort_by_cached_key(|&style| entries.iter().filter(|entry| !fits(entry.3, style)).count());
    for (accessor, name, column, styles) in entries {
        let style = ranking.iter().find(|&&style| fits(styles, style)).unwrap_or(&ranking[0]);
        json.list_mut("accessors")[accessor].list_mut(name)[column] = Json::Blank(style.0);
    }
}

/// The buffers, the images' data URIs, and the further chunks.
pub fn stores(document: &Document) -> Vec<&[u8]> {
    document.buffers.iter().chain(&document.inline_images).chain([&document.other_chunks]).map(Vec::as_slice).collect()
}

/// The stream of bytes that are stored as they are. Equal ones are in it once.
#[derive(Default)]
pub struct VerbatimStream<'a> {
    pub bytes: Vec<u8>,
    starts: FxHashMap<&'a [u8], usize>,
}

impl<'a> VerbatimStream<'a> {
    /// Adds a scene's images and other large stretches that are compressed already.
    pub fn add(&mut self, scene: &'a Scene) -> Result<Vec<Verbatim>> {
        let stores = stores(&scene.document);
        let views = opaque_views(scene).into_iter().map(|view| &scene.outline.views[view]);
        let in_buffers = views.filter(|view| !view.is_extended).map(|view| (view.buffer, view.bytes.clone()));
        let others = (scene.document.buffers.len()..stores.len()).map(|store| (store, 0..stores[store].len()));
        let mut stretches: Vec<_> =
            in_buffers.chain(others).filter(|(_, own)| own.len() >= LEAST_VERBATIM_BYTES).collect();
        stretches.sort_by_key(|(store, bytes)| (*store, bytes.start));

        let mut chosen: Vec<Verbatim> = Vec::new();
        for (store, range) in stretches {
            let overlaps =
                chosen.last().is_some_and(|last| last.store == store && range.start < last.start + last.length);
            let bytes = &stores[store][range.clone()];
            if !overlaps && is_compressed(bytes)? {
                let from = *self.starts.entry(bytes).or_insert(self.bytes.len());
                if from == self.bytes.len() {
                    self.bytes.extend_from_slice(bytes);
                }
                chosen.push(Verbatim { store, start: range.start, length: range.len(), from });
            }
        }
        Ok(chosen)
    }
}

fn is_compressed(bytes: &[u8]) -> Result<bool> {
    let probe = &bytes[bytes.len() / 2..][..PROBE_BYTES];
    Ok(compress(probe)?.len() > PROBE_BYTES - PROBE_BYTES / LEAST_GAIN)
}
