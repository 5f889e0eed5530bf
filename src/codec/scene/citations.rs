//! Follows the indices by which the parts of a glTF cite each other. Exporters number things in the order in which
//! they first cite them, and what cites a thing tells what it will be like.

use rustc_hash::FxHashMap;

/// The arrays at the top of a document, each with the names of the members that cite its items.
const ARRAYS: [(&str, &[&str]); 11] = [
    ("accessors", &["attributes", "targets", "indices", "input", "output", "inverseBindMatrices"]),
    ("bufferViews", &["bufferView"]),
    ("buffers", &["buffer"]),
    ("cameras", &["camera"]),
    ("images", &["source"]),
    ("materials", &["material"]),
    ("meshes", &["mesh"]),
    ("nodes", &["children", "nodes", "joints", "node"]),
    ("samplers", &["sampler"]),
    ("skins", &["skin"]),
    ("textures", &["index"]),
];

/// One of the arrays at the top of a document.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TopArray(usize);

impl TopArray {
    pub fn named(name: &[u8]) -> Option<Self> {
        ARRAYS.iter().position(|(own, _)| own.as_bytes() == name).map(Self)
    }

    pub fn cited_by(member: &[u8]) -> Option<Self> {
        ARRAYS.iter().position(|(_, members)| members.iter().any(|own| own.as_bytes() == member)).map(Self)
    }
}

#[derive(Clone, Default)]
pub struct Citations {
    /// For each array, one more than the highest index so far.
    next: [u64; ARRAYS.len()],
    /// For each item, a hash of the use for which it was first cited.
    uses: FxHashMap<(TopArray, u64), u32>,
}

impl Citations {
    pub fn next(&self, array: TopArray) -> u64 {
        self.next[array.0]
    }

    /// Zero for an item that has not been cited.
    pub fn use_of(&self, array: TopArray, index: u64) -> u32 {
        self.uses.get(&(array, index)).copied().unwrap_or(0)
    }

    pub fn note(&mut self, array: TopArray, index: u64, purpose: u32) {
        self.next[array.0] = self.next[array.0].max(index + 1);
        self.uses.entry((array, index)).or_insert(purpose);
    }
}
