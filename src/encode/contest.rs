//! Encodes a mesh with several plans, and keeps the one that is smallest once it has been proved.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::job::{Encoded, Job};
use super::proof::{Checked, Proof};
use crate::codec::container::file_size;
use crate::error::{ErrorKind, Result};
use crate::symmetry::{Explicit, Plan, plans};

/// Meshes of up to this many cells are encoded with several plans.
const MOST_CELLS_FOR_ALTERNATIVES: usize = 5000;

/// The refinements that a proof adds seldom take more than this part of a file, and this many bytes.
const USUAL_REFINEMENTS_PART: usize = 8;
const USUAL_REFINEMENTS_BYTES: usize = 16;

pub struct Contest<'a> {
    pub proof: Proof<'a>,
    pub explicit: Option<&'a Explicit>,
}

pub struct Winner {
    pub plan: Plan,
    pub checked: Checked,
}

struct Entry {
    plan: Plan,
    encoded: Encoded,
}

impl Entry {
    fn size(&self) -> usize {
        file_size(&self.encoded.streams)
    }
}

impl Contest<'_> {
    /// Gives nothing if every encoding does harm that is past repair.
    pub fn run(&self, job: &Job) -> Result<Option<Winner>> {
        // The plain encoding gives up once it is larger, which is early where symmetry pays.
        let to_beat = AtomicUsize::new(usize::MAX);
        let encode_plain = || job.encode(&Plan::default(), &to_beat);
        let search = || {
            let entries = self.entries_with_symmetry(job)?;
            if let Some(size) = entries.first().map(Entry::size) {
                let refinements = size / USUAL_REFINEMENTS_PART + USUAL_REFINEMENTS_BYTES;
                let may_grow = !job.bounds().is_exact() || self.proof.snapped.is_some();
                to_beat.store(if may_grow { size + refinements } else { size } - 1, Relaxed);
            }
            Result::<_>::Ok(entries)
        };
        let prove = |entries: Vec<Entry>| {
            let mut best = None;
            for entry in entries {
                unless_cancelled(self.challenge(&mut best, entry))?;
            }
            Result::<_>::Ok(best)
        };
        // It runs beside the search only where that leaves a thread idle.
        let (best, plain) = if job.is_large() {
            let entries = search()?;
            rayon::join(|| prove(entries), encode_plain)
        } else {
            rayon::join(|| search().and_then(prove), encode_plain)
        };

        let mut best = best?;
        let mut plain = plain?;
        // It may have given way to a plan that then grew, or failed its check.
        let most = best.as_ref().map_or(usize::MAX, |best| best.checked.size() - 1);
        if plain.is_none() && most > to_beat.load(Relaxed) {
            plain = job.encode(&Plan::default(), &most.into())?;
        }
        if let Some(encoded) = plain {
            self.challenge(&mut best, Entry { plan: Plan::default(), encoded })?;
        }
        Ok(best)
    }

    /// Makes an entry the best if it is smaller, before and after its proof.
    fn challenge(&self, best: &mut Option<Winner>, entry: Entry) -> Result<()> {
        let to_beat = best.as_ref().map_or(usize::MAX, |best| best.checked.size());
        if entry.size() < to_beat
            && let Some(checked) = self.proof.check(entry.encoded)?
            && checked.size() < to_beat
        {
            *best = Some(Winner { plan: entry.plan, checked });
        }
        Ok(())
    }

    /// The plans with symmetry that are worth trying. It is that of the original, which a grid would hide.
    pub fn plans(&self, job: &Job) -> Result<Vec<Plan>> {
        let Proof { welded, options, .. } = self.proof;
        if options.ignore_symmetry {
            return Ok(Vec::new());
        }
        let alternatives = welded.shape.cells.len() <= MOST_CELLS_FOR_ALTERNATIVES;
        match self.explicit.and_then(|explicit| explicit.plan(&welded.shape, job.prices())) {
            Some(compressed) => Ok(vec![compressed]),
            None => plans(&welded.shape, job.prices(), alternatives, options),
        }
    }

    /// The smallest comes first.
    fn entries_with_symmetry(&self, job: &Job) -> Result<Vec<Entry>> {
        let enter = |plan: Plan| unless_cancelled(job.encode_whole(&plan).map(|encoded| Entry { plan, encoded }));
        let entries: Vec<Option<Entry>> = self.plans(job)?.into_par_iter().map(enter).collect::<Result<_>>()?;
        let mut entries: Vec<Entry> = entries.into_iter().flatten().collect();
        entries.sort_by_key(Entry::size);
        Ok(entries)
    }
}

/// Symmetry may cost bytes but never correctness, so a plan that fails is dropped for the plain encoding.
pub fn unless_cancelled<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        Err(error) => {
            debug_assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            Ok(None)
        }
    }
}
