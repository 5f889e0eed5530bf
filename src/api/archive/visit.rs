//! Goes through many files of an archive in parallel, within bounded memory.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::reader::{Archive, Content};
use crate::codec::archive::Entry;
use crate::error::Result;
use crate::options::{Options, Stage};
use crate::waves::waves;

/// Files that one decoding gives: those of a group, or one that needs no group or many.
struct Job<'a> {
    group: Option<usize>,
    entries: Vec<&'a Entry>,
}

impl Archive<'_> {
    /// Hands each of these files its content. Each group is decoded once, and only a few at a time.
    pub(super) fn for_each_file<'e, T: Send>(
        &self,
        files: impl Iterator<Item = &'e Entry>,
        options: &Options,
        visit: impl Fn(&'e Entry, Content, &Options) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut by_group: BTreeMap<usize, Vec<&Entry>> = BTreeMap::new();
        let mut jobs = Vec::new();
        for entry in files {
            match self.group_of(entry) {
                Some(group) => by_group.entry(group).or_default().push(entry),
                None => jobs.push(Job { group: None, entries: vec![entry] }),
            }
        }
        jobs.extend(by_group.into_iter().map(|(group, entries)| Job { group: Some(group), entries }));

        let mut results = Vec::new();
        let bytes = |job: &Job| job.entries.iter().map(|entry| entry.size).fold(0, u64::saturating_add);
        for (fraction, wave) in waves(&jobs, bytes) {
            let options = &options.reporting(Stage::Decoding, fraction)?;
            let run = |job: &Job<'e>| {
                let group = job.group.map(|group| self.decode(group, options)).transpose()?;
                let each = |&entry: &&'e Entry| visit(entry, self.content(entry, group.as_ref())?, options);
                job.entries.par_iter().map(each).collect::<Result<Vec<T>>>()
            };
            // All jobs of a wave run to their end, so that the error does not depend on the threads.
            for own in wave.par_iter().map(run).collect::<Vec<_>>() {
                results.extend(own?);
            }
        }
        options.report(Stage::Decoding, 1.0)?;
        Ok(results)
    }
}
