//! Writes an archive, a few groups at a time, so that memory does not grow with it.

mod assets;
mod duplicates;
mod index;
mod item;
mod join;
mod meshes;
mod plan;
mod sets;
mod streams;

use std::io::Write;

use rayon::prelude::*;

pub use item::{Contents, Item};

use crate::codec::archive::{Entry, Index, ONLY_INDEX, Storage};
use crate::codec::container::{SIGNATURE, Stream, write_streams};
use crate::codec::methods::{Kind, Method};
use crate::encode::Outcome;
use crate::error::{Error, Result};
use crate::formats::Warning;
use crate::options::{Options, Stage};
use crate::waves::waves;
use assets::Asset;
use plan::Job;

/// An archive that has been written.
pub struct Written {
    pub bytes: u64,
    pub index: Index,
    pub warnings: Vec<Warning>,
    pub outcome: Outcome,
}

/// One files stream, which has been checked by decoding it.
struct Group {
    stream: Stream<Vec<u8>>,
    /// The items that start in it.
    items: Vec<(usize, Place)>,
    outcome: Outcome,
}

/// Where an item is within its group.
#[derive(Clone, Copy)]
enum Place {
    Offset(usize),
    Member(usize),
    Buffer { scene: usize, buffer: usize },
}

/// What jobs have made.
#[derive(Default)]
struct Output {
    groups: Vec<Group>,
    warnings: Vec<Warning>,
    /// What else to allow, which is said once for the whole archive.
    advice: Option<Warning>,
}

/// `items` are in the order of the index.
pub fn write_archive(items: &[Item], root_mode: u32, out: &mut dyn Write, options: &Options) -> Result<Written> {
    let (assets, mut warnings) = assets::assets(items)?;
    let originals = duplicates::originals(&assets, items)?;
    let distinct = assets.iter().enumerate().filter(|&(own, _)| originals[own] == own).map(|(_, asset)| asset);
    let jobs = plan::jobs(distinct.collect(), items);

    let index_method = Method::find(Kind::Index, ONLY_INDEX)?;
    let mut file = Checksummed { out, checksum: crc32fast::Hasher::new(), bytes: 0 };
    file.write(&SIGNATURE)?;
    file.write(&[index_method.version])?;
    let mut entries: Vec<Entry> = items.iter().map(|item| item.entry.clone()).collect();
    let mut group_count = 0;
    let mut outcome = Outcome::default();
    let mut advice = None;
    for (fraction, wave) in waves(&jobs, |job| job.bytes(items)) {
        let output = run_all(wave, items, &options.reporting(Stage::Encoding, fraction)?)?;
        outcome = outcome.and(output.outcome());
        advice = advice.or(output.advice);
        warnings.extend(output.warnings);
        for group in output.groups {
            group.items.iter().for_each(|&(item, place)| entries[item].storage = place.in_group(group_count));
            file.write_stream(group.stream)?;
            group_count += 1;
        }
    }
    for (asset, &original) in assets.iter().zip(&originals) {
        for (item, original) in asset.items().zip(assets[original].items()) {
            entries[item].storage = match entries[original].storage.clone() {
                Storage::Buffer { buffer, .. } => Storage::Buffer { scene: asset.item, buffer },
                storage => storage,
            };
        }
    }

    let index = Index { root_mode, entries };
    let bytes = index::encode(&index, group_count)?;
    check(Index::decode(&bytes, group_count, &options.limits)? == index)?;
    file.write_stream(Stream { method: index_method, bytes })?;
    file.write(&file.checksum.clone().finalize().to_le_bytes())?;
    options.report(Stage::Encoding, 1.0)?;
    warnings.extend(advice.map(|advice| Warning(format!("in some meshes, {advice}"))));
    Ok(Written { bytes: file.bytes, index, warnings, outcome })
}

fn run_all(jobs: &[Job], items: &[Item], options: &Options) -> Result<Output> {
    Output::of_all(jobs.par_iter().map(|job| run(job, items, options)).collect())
}

fn run(job: &Job, items: &[Item], options: &Options) -> Result<Output> {
    options.report(Stage::Encoding, 0.0)?;
    let mut bytes = Vec::new();
    let mut starting = Vec::new();
    match job {
        Job::Meshes(assets) => return meshes::encode(assets, items, options),
        Job::Files(listed) => {
            for &item in listed {
                starting.push((item, Place::Offset(bytes.len())));
                bytes.extend(items[item].read_all()?);
            }
        }
        Job::Stretch { item, span } => {
            starting.extend((span.start == 0).then_some((*item, Place::Offset(0))));
            bytes = items[*item].read(span.clone())?;
        }
    }
    Ok(Group { stream: streams::of_bytes(&bytes)?, items: starting, outcome: Outcome::default() }.into())
}

fn check(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::mismatch("the archive failed its check, which is a fault in meshcog")) }
}

impl Place {
    fn in_group(self, group: usize) -> Storage {
        match self {
            Self::Offset(offset) => Storage::Bytes { group, offset },
            Self::Member(member) => Storage::Mesh { group, member },
            Self::Buffer { scene, buffer } => Storage::Buffer { scene, buffer },
        }
    }
}

impl Output {
    /// All the work has run to its end, so the error does not depend on the threads.
    fn of_all(outputs: Vec<Result<Self>>) -> Result<Self> {
        let mut all = Self::default();
        for output in outputs {
            all.append(output?);
        }
        Ok(all)
    }

    fn append(&mut self, other: Self) {
        self.groups.extend(other.groups);
        self.warnings.extend(other.warnings);
        self.advice = self.advice.take().or(other.advice);
    }

    fn outcome(&self) -> Outcome {
        self.groups.iter().fold(Outcome::default(), |all, group| all.and(group.outcome))
    }

    fn bytes(&self) -> usize {
        self.groups.iter().map(|group| group.stream.bytes.len()).sum()
    }
}

impl From<Group> for Output {
    fn from(group: Group) -> Self {
        Self { groups: vec![group], ..Self::default() }
    }
}

struct Checksummed<'a> {
    out: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
    bytes: u64,
}

impl Checksummed<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.checksum.update(bytes);
        self.bytes += bytes.len() as u64;
        Ok(self.out.write_all(bytes)?)
    }

    fn write_stream(&mut self, stream: Stream<Vec<u8>>) -> Result<()> {
        let mut framed = Vec::new();
        write_streams(&[stream], &mut framed);
        self.write(&framed)
    }
}
