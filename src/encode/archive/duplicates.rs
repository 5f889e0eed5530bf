//! Finds assets that are equal, so that they are stored once.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use rayon::prelude::*;

use super::{Asset, Item};
use crate::error::Result;

/// For each asset, the first one that can stand for it: itself, unless it is a duplicate.
pub fn originals(assets: &[Asset], items: &[Item]) -> Result<Vec<usize>> {
    // A copy of a mesh under another name, such as `.bak`, must come back byte for byte.
    let outline = |asset: &Asset| {
        let sizes: Vec<u64> = asset.items().map(|item| items[item].entry.size).collect();
        (sizes, asset.format.map(|format| format.extension()))
    };
    let mut counts: HashMap<_, usize> = HashMap::new();
    for asset in assets {
        *counts.entry(outline(asset)).or_default() += 1;
    }
    let hash_if_needed = |asset: &Asset| (counts[&outline(asset)] > 1).then(|| hash(asset, items)).transpose();
    let hashes: Vec<Result<Option<u64>>> = assets.par_iter().map(hash_if_needed).collect();

    let mut firsts = HashMap::new();
    let mut originals = Vec::with_capacity(assets.len());
    for (number, (asset, hash)) in assets.iter().zip(hashes).enumerate() {
        let first = hash?.map_or(number, |hash| *firsts.entry((outline(asset), hash)).or_insert(number));
        originals.push(if first != number && are_equal(asset, &assets[first], items)? { first } else { number });
    }
    Ok(originals)
}

fn hash(asset: &Asset, items: &[Item]) -> Result<u64> {
    let mut hasher = DefaultHasher::new();
    for item in asset.items().map(|item| &items[item]) {
        for span in item.stretches() {
            hasher.write(&item.read(span)?);
        }
    }
    Ok(hasher.finish())
}

/// A hash only suggests it. The two have files of the same sizes.
fn are_equal(a: &Asset, b: &Asset, items: &[Item]) -> Result<bool> {
    for (a, b) in a.items().zip(b.items()) {
        for span in items[a].stretches() {
            if items[a].read(span.clone())? != items[b].read(span)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
