//! Encodes a mesh within its bounds, and falls back on finer ones where those give a smaller file.

use super::contest::{Contest, Winner};
use super::forecast::assured_saving;
use super::job::Job;
use super::proof::{Checked, Proof};
use super::snap::Snapped;
use super::tables::smaller_with_tables;
use crate::codec::methods::Kind;
use crate::complex::subdivided;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Welded};
use crate::options::Options;
use crate::symmetry::Explicit;

/// Where refinements take more than this part of a file, the vertices that need them are no longer few.
const HEAVY_REFINEMENTS_PART: usize = 5;

/// A bound is then divided by this, and at most this often.
const TIGHTENING: f64 = 4.0;
const MOST_TIGHTENINGS: usize = 6;

/// Encodes a mesh, or its subdivision if the options ask for that. The result is never larger than without symmetry.
/// Nor is it larger than without bounds, but for the few bytes that state a grid.
pub fn encode_mesh(mesh: &Mesh, options: &Options) -> Result<Checked> {
    let encode = |mesh: &Mesh| encode_within_bounds(mesh, options);
    smaller_with_tables(mesh, encode(mesh)?, encode, options)
}

fn encode_within_bounds(mesh: &Mesh, options: &Options) -> Result<Checked> {
    mesh.check_limits(&options.limits)?;
    let explicit = options.subdivide.then(|| Explicit::new(mesh, options)).transpose()?;
    let subdivisions = explicit.as_ref().map_or(0, |explicit| explicit.subdivisions);
    let mesh = &*subdivided(mesh, subdivisions, &options.limits)?;
    let welded = &Welded::new(mesh);

    // The decoder rounds to a grid, so positions are stored exactly: as they will be, or else as they were.
    let grid = options.accuracy.grid();
    let snapped = grid.map(|step| Snapped::new(mesh, welded, step)).transpose()?.flatten();
    let exact_positions = options.clone().max_error(0.0);
    let job = match &snapped {
        Some(snapped) => Job::new(&snapped.mesh, &snapped.welded, subdivisions, &exact_positions).on(snapped.grid),
        None => Job::new(mesh, welded, subdivisions, if grid.is_some() { &exact_positions } else { options }),
    };
    let proof = Proof { mesh, welded, snapped: snapped.as_ref(), options };
    let contest = Contest { proof, explicit: explicit.as_ref() };
    let harmless = |job: &Job| match contest.run(job)? {
        Some(winner) => Ok(winner.checked),
        None => Err(Error::mismatch("exact positions have moved, which is a fault in meshcog")),
    };
    if job.bounds().is_exact() && snapped.is_none() {
        return harmless(&job);
    }

    let no_bounds = options.exact();
    let exact_job = Job::new(mesh, welded, subdivisions, &no_bounds);
    let mut rivals = Vec::new();
    if let Some(winner) = smallest_within(&contest, &job, subdivisions)? {
        match assured_saving(&contest, &winner, &exact_job)? {
            Some(saving) => return Ok(winner.checked.saving(saving)),
            None => rivals.push(winner.checked),
        }
    }
    // The bounds on UVs and normals may pay where that on positions does not.
    let middle_job = Job::new(mesh, welded, subdivisions, &exact_positions);
    if !middle_job.bounds().is_exact() && (job.bounds().max_error > 0.0 || snapped.is_some()) {
        rivals.push(harmless(&middle_job)?);
    }
    let exact = harmless(&exact_job)?;
    let exact_size = exact.size();
    let best = rivals.into_iter().rfold(exact, |best, rival| if rival.size() < best.size() { rival } else { best });
    let saving = exact_size - best.size();
    Ok(best.saving(saving))
}

/// A bound that is larger than most features harms so much that a finer one gives a smaller file.
fn smallest_within(contest: &Contest, job: &Job, subdivisions: u32) -> Result<Option<Winner>> {
    let Proof { mesh, welded, options, .. } = contest.proof;
    let size = |winner: &Option<Winner>| winner.as_ref().map_or(usize::MAX, |winner| winner.checked.size());
    let is_heavy = |winner: &Option<Winner>| {
        let bytes = |winner: &Winner| winner.checked.stream_size(Kind::Refinements);
        winner.as_ref().map_or(usize::MAX, bytes) > size(winner) / HEAVY_REFINEMENTS_PART
    };
    let mut best = contest.run(job)?;
    let mut max_error = job.bounds().max_error;
    let mut goes_on = is_heavy(&best);
    for _ in 0..MOST_TIGHTENINGS {
        if !goes_on || max_error == 0.0 {
            break;
        }
        let finer = options.clone().max_error(max_error / TIGHTENING);
        let job = Job::new(mesh, welded, subdivisions, &finer);
        let winner = contest.run(&job)?;
        max_error = job.bounds().max_error;
        goes_on = is_heavy(&winner);
        if size(&winner) <= size(&best) {
            best = winner;
        }
    }
    Ok(best)
}
