//! `pack`: find pieces, encode them, and prove the result by decoding it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::quotient::regular_action;
use super::unpack::Info;
use crate::codec::decode;
use crate::encode::{Encoded, Job};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Mesh, Welded, compare};
use crate::options::Options;
use crate::symmetry::{Plan, plans};

/// Meshes of up to this many cells are encoded with several plans, and the smallest result is kept.
const MOST_CELLS_FOR_ALTERNATIVES: usize = 5000;

/// A `.cog` in memory, which has been decoded and compared with its mesh.
#[derive(Clone, Debug)]
pub struct Packed {
    bytes: Vec<u8>,
    info: Info,
    largest_error: f64,
}

impl Packed {
    /// The contents of the `.cog`.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes the contents of the `.cog`.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// What the file holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The farthest that any vertex has moved, in the model's units.
    pub fn largest_error(&self) -> f64 {
        self.largest_error
    }
}

/// Compresses a mesh. The result is never larger than with [`Options::symmetry`] off.
///
/// ```
/// # let mesh = meshcog::Mesh::from_triangles(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.31416, 0.0]], &[[0, 1, 2]])?;
/// let packed = meshcog::pack(&mesh, &meshcog::Options::default().max_error(0.01))?;
/// assert!(packed.largest_error() <= 0.01);
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// # Errors
/// If a bound is negative or not finite, the mesh is past the [`Limits`](crate::Limits), the work is
/// cancelled, or the check by decoding fails.
pub fn pack(mesh: &Mesh, options: &Options) -> Result<Packed> {
    options.validate()?;
    mesh.check_limits(&options.limits)?;
    let subdivisions = if options.subdivide { regular_action(mesh, options)?.subdivisions } else { 0 };
    let mesh = &*mesh.subdivided(subdivisions, &options.limits)?;
    let welded = Welded::new(mesh);
    let job = Job::new(mesh, &welded, subdivisions, options);
    let (unbounded, to_beat) = (AtomicUsize::new(usize::MAX), AtomicUsize::new(usize::MAX));
    let search = || {
        let alternatives = welded.shape.cells.len() <= MOST_CELLS_FOR_ALTERNATIVES;
        let plans = if options.ignore_symmetry {
            Vec::new()
        } else {
            plans(&welded.shape, job.prices(), alternatives, options)?
        };
        let encoded = plans.into_par_iter().map(|plan| unless_cancelled(job.encode(&plan, &unbounded)));
        let best = encoded
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .flatten()
            .min_by_key(|encoded| encoded.bytes.len());
        best.iter().for_each(|best| to_beat.store(best.bytes.len() - 1, Relaxed));
        Ok::<_, Error>(best)
    };
    let check = |encoded| check(mesh, &welded, encoded, options);
    let checked = |best: Option<Encoded>| best.map_or(Ok(None), |best| unless_cancelled(check(best)));
    // The plain encoding gives up once it is larger, which is early where symmetry pays. It runs beside
    // the search only where that leaves a thread idle.
    let plain = || job.encode(&Plan::default(), &to_beat);
    let (symmetric, plain) = if job.is_large() {
        let best = search()?;
        rayon::join(|| checked(best), plain)
    } else {
        rayon::join(|| search().and_then(checked), plain)
    };
    match (symmetric?, plain?) {
        (Some(symmetric), plain) if plain.as_ref().is_none_or(|plain| plain.bytes.len() >= symmetric.bytes.len()) => {
            Ok(symmetric)
        }
        (_, Some(plain)) => check(plain),
        _ => check(
            job.encode(&Plan::default(), &unbounded)?
                .ok_or_else(|| Error::mismatch("the mesh could not be encoded"))?,
        ),
    }
}

/// Symmetry may cost bytes but never correctness, so a plan that fails is dropped for the plain encoding.
fn unless_cancelled<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        result => {
            debug_assert!(
                result.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Limit),
                "{:?}",
                result.err()
            );
            Ok(result.ok())
        }
    }
}

fn check(mesh: &Mesh, welded: &Welded, Encoded { bytes, map }: Encoded, options: &Options) -> Result<Packed> {
    let failed = |error: Error| match error.kind() {
        ErrorKind::Cancelled | ErrorKind::Limit => error,
        _ => Error::mismatch(format!("the packed mesh failed its check, which is a fault in meshcog: {error}")),
    };
    let decoded = decode(&bytes, options).map_err(failed)?;
    let largest_error =
        compare(mesh, &decoded.mesh, &map, &decoded.bounds, welded.shape.points.len() < mesh.positions.len())
            .map_err(failed)?;
    Ok(Packed { info: Info::new(&decoded, bytes.len()), bytes, largest_error })
}
