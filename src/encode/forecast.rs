//! Tells whether an exact file of a mesh would be clearly larger than the bounded one, without making it.
//!
//! Packing the mesh a second time would double the time, and is worth it only where the two are close.

use rayon::prelude::*;

use super::advice::{bulk_diagonal, sampled};
use super::contest::{Contest, Winner, unless_cancelled};
use super::job::Job;
use super::proof::{Checked, Proof};
use crate::codec::methods::Kind;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellId, Cells, CornerId, Id, Interner, Mesh, NONE, VertexId, Welded, gather};
use crate::options::Options;
use crate::symmetry::{Plan, sample};

/// An exact file is clearly larger if it seems to be so by this part and this many bytes. They cover what it could win
/// back with pieces of its own choosing.
const MARGIN_PART: usize = 4;
const MARGIN_BYTES: usize = 16;

/// A bound of up to this share of the diagonal is about what the search for symmetry allows for rounding anyway, so an
/// exact file has much the same pieces.
const FINE_TOLERANCE: f64 = 1.5e-4;

/// For smaller meshes, a sample is little quicker than a rehearsal.
const LEAST_SAMPLED_CELLS: usize = 8192;

/// The sample has this many patches of up to this many cells.
const PATCHES: usize = 4;
const PATCH_CELLS: usize = 256;

/// A sample can miss repeats that an exact file would use, so only this share of what it promises is counted on.
const TRUSTED_SHARE: f64 = 0.75;

const CELLS_PER_TASK: usize = 1 << 14;

/// The bytes that `bounded` can be counted on to save over what `exact` would give. Nothing if it may be close.
pub fn assured_saving(contest: &Contest, bounded: &Winner, exact: &Job) -> Result<Option<usize>> {
    let Proof { mesh, options, .. } = contest.proof;
    let size = bounded.checked.size();
    let margin = size / MARGIN_PART + MARGIN_BYTES;
    let bounds = bounded.checked.decoded.bounds;
    let diagonal = bulk_diagonal(sampled(&mesh.positions));
    let has_own_pieces = bounds.grid == 0.0 && bounds.max_error > FINE_TOLERANCE * diagonal;
    if mesh.cells.len() >= LEAST_SAMPLED_CELLS && bounds.grid == 0.0 {
        let saving = sampled_saving(mesh, diagonal, &bounded.checked, options)?;
        if saving >= if has_own_pieces { size } else { margin } {
            return Ok(Some(saving));
        }
    }
    // A rehearsal needs no proof, and ends as soon as it is past the margin.
    let is_past_margin = |plan: &Plan| {
        let rehearsal = unless_cancelled(exact.encode(plan, &(size + margin).into()))?;
        Ok(matches!(rehearsal, Some(None)))
    };
    let plans = if has_own_pieces {
        [contest.plans(exact)?, vec![Plan::default()]].concat()
    } else {
        vec![bounded.plan.clone()]
    };
    let verdicts: Vec<bool> = plans.par_iter().map(is_past_margin).collect::<Result<_>>()?;
    Ok((!verdicts.contains(&false)).then_some(margin))
}

/// The saving that a few patches of the mesh promise, when they are encoded both ways.
fn sampled_saving(mesh: &Mesh, diagonal: f64, bounded: &Checked, options: &Options) -> Result<usize> {
    let patches = excerpt(mesh, &sampled_cells(mesh, diagonal));
    let welded = Welded::new(&patches);
    let exact = options.exact();
    let rounded = options.clone().max_error(bounded.decoded.bounds.max_error);
    let encode = |options: &Options| Job::new(&patches, &welded, 0, options).encode_whole(&Plan::default());
    let (exact, rounded) = rayon::join(|| encode(&exact), || encode(&rounded));
    let [exact, rounded] = [exact?.streams, rounded?.streams];

    let decoded = &bounded.decoded;
    let mut saving = 0.0;
    for kind in exact.iter().map(|stream| stream.method.kind).filter(|&kind| kind != Kind::Description) {
        let [exact, rounded] = [&exact, &rounded].map(|streams| {
            streams.iter().find(|stream| stream.method.kind == kind).map_or(0.0, |stream| stream.bytes.len() as f64)
        });
        let per_point = (exact - rounded) / welded.shape.points.len().max(1) as f64;
        // At worst, symmetry spares the images every gain and no loss.
        saving += if per_point > 0.0 {
            TRUSTED_SHARE * per_point * decoded.stored_points.min(decoded.points) as f64
        } else {
            per_point * decoded.points as f64
        };
    }
    // At worst, an exact file needs none of these.
    let is_overhead = |name: &str| ["groups", "corrections", Kind::Refinements.name()].contains(&name);
    let overhead: usize = decoded.sizes.iter().filter(|(name, _)| is_overhead(name)).map(|(_, bytes)| bytes).sum();
    Ok((saving as usize).saturating_sub(overhead))
}

/// The cells that are nearest to a few places of the mesh.
fn sampled_cells(mesh: &Mesh, diagonal: f64) -> Vec<CellId> {
    let place = |cell: CellId| mesh.cells.get(cell).first().map_or(Vec3::ZERO, |&vertex| mesh.positions[vertex]);
    let centres: Vec<Vec3> = sample(mesh.cells.len(), PATCHES).map(|cell| place(CellId::new(cell))).collect();
    // On an even surface this reaches several times as many cells as a patch needs.
    let radius = diagonal * (PATCH_CELLS as f64 / mesh.cells.len() as f64).sqrt();
    let distance = |cell: CellId, centre: Vec3| (place(cell) - centre).largest_component();
    let is_near = |&cell: &CellId| centres.iter().any(|&centre| distance(cell, centre) <= radius);
    let near: Vec<CellId> = mesh.cells.ids().in_parallel().with_min_len(CELLS_PER_TASK).filter(is_near).collect();

    let mut cells = Vec::new();
    for &centre in &centres {
        let mut ranked: Vec<(u64, CellId)> =
            near.iter().map(|&cell| (distance(cell, centre).to_bits(), cell)).collect();
        if ranked.len() > PATCH_CELLS {
            ranked.select_nth_unstable(PATCH_CELLS);
        }
        cells.extend(ranked.iter().take(PATCH_CELLS).map(|&(_, cell)| cell));
    }
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// The mesh of some cells, with all that a bound can change and nothing else.
fn excerpt(mesh: &Mesh, listed: &[CellId]) -> Mesh {
    let mut vertices = Interner::default();
    let mut cells = Cells::default();
    for &cell in listed {
        let renumbered: Vec<VertexId> = mesh.cells.get(cell).iter().map(|old| VertexId(vertices.number(old))).collect();
        cells.push(mesh.cells.kinds[cell], renumbered);
    }
    let corners: Vec<CornerId> = listed.iter().flat_map(|&cell| mesh.cells.corners(cell)).collect();
    let attribute = |whole: &Attribute| {
        let Some(indices) = &whole.corners else {
            return Attribute { values: gather(&whole.values, &vertices.keys), ..whole.outline() };
        };
        let mut cited = Interner::default();
        let renumber = |index: u32| if index == NONE { NONE } else { cited.number(&index) };
        let corners = Some(gather(indices, &corners).into_iter().map(renumber).collect());
        Attribute { values: gather(&whole.values, &cited.keys), corners, ..whole.outline() }
    };
    Mesh {
        format: mesh.format,
        position_scalar: mesh.position_scalar,
        positions: gather(&mesh.positions, &vertices.keys).into(),
        attributes: mesh.attributes.map(|_, whole| attribute(whole)),
        cells,
        ..Mesh::default()
    }
}
