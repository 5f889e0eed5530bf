//! Encodes a mesh in several ways, keeps the smallest, and proves it by decoding it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::job::{Encoded, Job};
use crate::codec::container::{Stream, borrowed, file_size};
use crate::codec::{Decoded, decode_mesh};
use crate::complex::subdivided;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Correspondence, Id, Mesh, Welded, compare};
use crate::options::Options;
use crate::symmetry::{Explicit, Plan, plans};

/// Meshes of up to this many cells are encoded with several plans, and the smallest result is kept.
const MOST_CELLS_FOR_ALTERNATIVES: usize = 5000;

/// The streams of a mesh, which have been decoded and compared with it.
pub struct Checked {
    pub streams: Vec<Stream<Vec<u8>>>,
    pub decoded: Decoded,
    /// Which vertex and cell of the original each decoded one is.
    pub map: Correspondence,
    /// The farthest that any vertex has moved.
    pub largest_error: f64,
}

/// Encodes a mesh, or its subdivision if the options ask for that. The result is never larger than without symmetry.
pub fn encode_mesh(mesh: &Mesh, options: &Options) -> Result<Checked> {
    mesh.check_limits(&options.limits)?;
    let explicit = options.subdivide.then(|| Explicit::new(mesh, options)).transpose()?;
    let subdivisions = explicit.as_ref().map_or(0, |explicit| explicit.subdivisions);
    let mesh = &*subdivided(mesh, subdivisions, &options.limits)?;
    let welded = Welded::new(mesh);
    let job = Job::new(mesh, &welded, subdivisions, options);
    let check = |encoded| check(mesh, &welded, encoded, options);
    let check_best = |best: Option<Encoded>| best.map_or(Ok(None), |best| unless_cancelled(check(best)));

    // The plain encoding gives up once it is larger, which is early where symmetry pays.
    let to_beat = AtomicUsize::new(usize::MAX);
    let encode_plain = || job.encode(&Plan::default(), &to_beat);
    let search = || {
        let best = smallest_with_symmetry(&job, &welded, explicit.as_ref(), options)?;
        if let Some(best) = &best {
            to_beat.store(file_size(&best.streams) - 1, Relaxed);
        }
        Ok(best)
    };
    // It runs beside the search only where that leaves a thread idle.
    let (symmetric, plain) = if job.is_large() {
        let best = search()?;
        rayon::join(|| check_best(best), encode_plain)
    } else {
        rayon::join(|| search().and_then(check_best), encode_plain)
    };
    match (symmetric?, plain?) {
        (Some(symmetric), None) => Ok(symmetric),
        (Some(symmetric), Some(plain)) if file_size(&symmetric.streams) <= file_size(&plain.streams) => Ok(symmetric),
        (_, Some(plain)) => check(plain),
        // The plain encoding gave way to a plan that then failed its check.
        (None, None) => check(job.encode_whole(&Plan::default())?),
    }
}

fn smallest_with_symmetry(
    job: &Job,
    welded: &Welded,
    explicit: Option<&Explicit>,
    options: &Options,
) -> Result<Option<Encoded>> {
    if options.ignore_symmetry {
        return Ok(None);
    }
    let alternatives = welded.shape.cells.len() <= MOST_CELLS_FOR_ALTERNATIVES;
    let plans = match explicit.and_then(|explicit| explicit.plan(&welded.shape, job.prices())) {
        Some(compressed) => vec![compressed],
        None => plans(&welded.shape, job.prices(), alternatives, options)?,
    };
    let encoded: Vec<Option<Encoded>> =
        plans.into_par_iter().map(|plan| unless_cancelled(job.encode_whole(&plan))).collect::<Result<_>>()?;
    Ok(encoded.into_iter().flatten().min_by_key(|encoded| file_size(&encoded.streams)))
}

/// Symmetry may cost bytes but never correctness, so a plan that fails is dropped for the plain encoding.
fn unless_cancelled<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        Err(error) => {
            debug_assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            Ok(None)
        }
    }
}

fn check(mesh: &Mesh, welded: &Welded, encoded: Encoded, options: &Options) -> Result<Checked> {
    let failed = |error: Error| match error.kind() {
        ErrorKind::Cancelled | ErrorKind::Limit => error,
        _ => Error::mismatch(format!("the packed mesh failed its check, which is a fault in meshcog: {error}")),
    };
    let Encoded { streams, map } = encoded;
    let decoded = decode_mesh(&borrowed(&streams), options).map_err(failed)?;
    let has_seams = welded.shape.points.len() < mesh.positions.len();
    let largest_error = compare(mesh, &decoded.mesh, &map, &decoded.bounds, has_seams).map_err(failed)?;
    // Labels of equal names can stand for different objects, which the comparison does not tell apart.
    let mut labels = decoded.mesh.cell_labels.iter().zip(&map.cells);
    if labels.any(|(label, &cell)| mesh.cell_labels.get(cell.index()) != Some(label)) {
        return Err(failed(Error::mismatch("a cell has moved to another object of the same name")));
    }
    Ok(Checked { streams, decoded, map, largest_error })
}
