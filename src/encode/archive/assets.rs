//! Finds which files belong together: a glTF scene and its buffer files.

use std::collections::HashMap;

use rayon::prelude::*;

use super::Item;
use crate::error::{Result, quoted, unicode};
use crate::formats::{Warning, gltf};
use crate::mesh::Format;
use crate::options::Limits;
use crate::waves::waves;

/// What is stored as one: a file, or a scene with its buffer files. Numbers are places in the list of items.
pub struct Asset {
    pub item: usize,
    /// Each buffer file, with the path that the scene has for it.
    pub buffers: Vec<(String, usize)>,
    /// The format that its name promises, unless it must come back byte for byte.
    pub format: Option<Format>,
}

impl Asset {
    pub fn items(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.item).chain(self.buffers.iter().map(|&(_, item)| item))
    }

    pub fn bytes(&self, items: &[Item]) -> u64 {
        self.items().map(|item| items[item].entry.size).sum()
    }
}

/// A buffer file that a scene names.
struct Citation {
    path: String,
    /// Where that leads, unless it is out of the archive.
    name: Option<Vec<u8>>,
}

/// Every file of the archive, in exactly one asset.
///
/// Packing a scene renumbers the vertices in its buffers, which would break any other scene that reads them. So a
/// scene is packed only if all its buffers are in the archive and are its alone. Otherwise it and they stay as they are.
pub fn assets(items: &[Item]) -> Result<(Vec<Asset>, Vec<Warning>)> {
    let citations = all_citations(items)?;
    let mut counts: HashMap<String, usize> = HashMap::new();
    for name in citations.iter().flatten().filter_map(|citation| citation.name.as_ref()) {
        *counts.entry(without_case(name)).or_default() += 1;
    }
    let times_cited = |item: usize| counts.get(&without_case(&items[item].entry.name)).copied().unwrap_or(0);
    let own_buffer = |Citation { path, name }: Citation| {
        let refusal = |cause: &str| format!("the buffer {} {cause}", quoted(path.as_bytes()));
        match name.and_then(|name| find(items, &name)).filter(|&item| items[item].entry.is_file()) {
            Some(item) if times_cited(item) == 1 && !is_scene(&items[item]) => Ok((path, item)),
            Some(_) => Err(refusal("is shared")),
            None => Err(refusal("is not in the archive")),
        }
    };

    let mut assets = Vec::new();
    let mut warnings = Vec::new();
    let mut is_owned = vec![false; items.len()];
    for (item, citations) in citations.into_iter().enumerate().filter(|&(item, _)| items[item].entry.is_file()) {
        let mut asset = Asset { item, buffers: Vec::new(), format: None };
        match citations.into_iter().map(own_buffer).collect() {
            _ if times_cited(item) > 0 => {}
            Ok(buffers) => asset = Asset { item, buffers, format: items[item].entry.named_format() },
            Err(cause) => {
                warnings.push(Warning::about(items[item].entry.name(), &format!("{cause}; it is stored as it is")));
            }
        }
        asset.buffers.iter().for_each(|&(_, buffer)| is_owned[buffer] = true);
        assets.push(asset);
    }
    assets.retain(|asset| !is_owned[asset.item]);
    Ok((assets, warnings))
}

fn is_scene(item: &Item) -> bool {
    item.entry.is_file() && matches!(item.entry.named_format(), Some(Format::Gltf | Format::Glb))
}

/// On some systems, a scene finds its buffer whatever the case.
fn without_case(name: &[u8]) -> String {
    unicode(name).to_lowercase()
}

/// For each item, the buffer files that it names.
fn all_citations(items: &[Item]) -> Result<Vec<Vec<Citation>>> {
    let mut all = Vec::new();
    for (_, wave) in waves(items, |item| if is_scene(item) { item.entry.size } else { 0 }) {
        all.par_extend(wave.par_iter().map(|item| citations(item, items)));
    }
    all.into_iter().collect()
}

fn citations(item: &Item, items: &[Item]) -> Result<Vec<Citation>> {
    if !is_scene(item) {
        return Ok(Vec::new());
    }
    // A scene that is past the limits still needs its buffers. One that is malformed gets its warning later.
    let paths = gltf::buffer_paths(&item.read_all()?, &Limits::NONE).unwrap_or_default();
    let entry = |name: &[u8]| find(items, name).map(|item| &items[item].entry);
    Ok(paths.into_iter().map(|path| Citation { name: item.entry.resolve(path.as_bytes(), entry), path }).collect())
}

fn find(items: &[Item], name: &[u8]) -> Option<usize> {
    items.binary_search_by(|item| item.entry.order_against(name)).ok()
}
