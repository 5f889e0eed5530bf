//! Decides, from names and sizes alone, which files are coded together.

use std::ops::Range;

use super::{Asset, Item};
use crate::codec::archive::PLAIN_GROUP_BYTES;
use crate::waves::runs_within;

/// Taking one mesh out decodes at most this many bytes' worth of meshes, unless it is larger itself.
const MESH_GROUP_BYTES: u64 = 4 << 20;

/// More meshes than this have little left to teach the models, and slow the search for copies.
const MOST_MESHES: usize = 256;

/// Work that needs no other. Numbers are places in the list of items.
pub enum Job<'a> {
    Files(Vec<usize>),
    Stretch { item: usize, span: Range<u64> },
    Meshes(Vec<&'a Asset>),
}

impl Job<'_> {
    pub fn bytes(&self, items: &[Item]) -> u64 {
        match self {
            Self::Files(listed) => listed.iter().map(|&item| items[item].entry.size).sum(),
            Self::Stretch { span, .. } => span.end - span.start,
            Self::Meshes(assets) => assets.iter().map(|asset| asset.bytes(items)).sum(),
        }
    }
}

pub fn jobs<'a>(mut assets: Vec<&'a Asset>, items: &[Item]) -> Vec<Job<'a>> {
    // Like files lie together: those of one extension, and among them those of one folder.
    assets.sort_by_cached_key(|asset| items[asset.item].entry.extension().to_ascii_lowercase());
    let (meshes, others): (Vec<&Asset>, Vec<&Asset>) =
        assets.into_iter().partition(|asset| asset.format.is_some() && asset.bytes(items) > 0);
    let runs = runs_within(&meshes, MOST_MESHES, MESH_GROUP_BYTES, |asset| asset.bytes(items));
    runs.into_iter().map(|run| Job::Meshes(run.to_vec())).chain(plain_jobs(&others, items)).collect()
}

/// The jobs that store assets byte for byte.
pub fn plain_jobs(assets: &[&Asset], items: &[Item]) -> Vec<Job<'static>> {
    let size = |&item: &usize| items[item].entry.size;
    let listed = assets.iter().flat_map(|asset| asset.items()).filter(|item| size(item) > 0);
    let (long, short): (Vec<usize>, Vec<usize>) = listed.partition(|item| size(item) > PLAIN_GROUP_BYTES as u64);

    let runs = runs_within(&short, usize::MAX, PLAIN_GROUP_BYTES as u64, size);
    let mut jobs: Vec<Job> = runs.into_iter().map(|run| Job::Files(run.to_vec())).collect();
    for item in long {
        jobs.extend(items[item].stretches().map(|span| Job::Stretch { item, span }));
    }
    jobs
}
