//! Chooses pieces: which groups and copies are worth their description.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::cloud::Cloud;
use super::copies::classes;
use super::found::Found;
use super::part::Part;
use super::partial::partial_groups;
use super::tolerance::bulk_tolerance;
use super::whole::{Demand, PointAction, largest_group};
use crate::complex::CellAction;
use crate::error::Result;
use crate::geometry::{Isometry, Mat3};
use crate::mesh::{CellId, Shape};
use crate::options::{Options, Stage};

/// A mesh as a list of pieces. The cells that none of them holds are stored plainly.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub pieces: Vec<Arc<Found>>,
}

impl Plan {
    /// Which of `count` cells a piece holds.
    pub fn taken(&self, count: usize) -> Vec<bool> {
        let mut taken = vec![false; count];
        self.pieces.iter().flat_map(|found| found.cover.cells()).for_each(|cell| taken[cell] = true);
        taken
    }
}

/// What the mesh costs to store, as far as the choice of pieces needs to know.
#[derive(Clone, Copy)]
pub struct Prices {
    /// The spacing of the values that a coordinate can take.
    pub step: f64,
    /// How far a point may move.
    pub max_error: f64,
    /// How many attributes follow the cells.
    pub attributes: usize,
    /// How much the description of a piece counts: 1 to pack, and less to show all that repeats.
    pub thrift: f64,
}

impl Prices {
    /// Noise below this is as cheap as none.
    pub(super) fn least_noise(&self) -> f64 {
        self.step / 8.0
    }
}

/// A piece with an estimate, in bits, of what it saves and what it costs to describe.
struct Offer {
    found: Arc<Found>,
    saving: f64,
    overhead: f64,
}

struct Planner<'a> {
    mesh: &'a Shape,
    prices: Prices,
    /// The deviation that rounding explains.
    rounding: f64,
    options: &'a Options,
}

/// Parts with fewer cells are not searched for a group, or for a partial one.
const LEAST_CELLS: usize = 6;
const LEAST_CELLS_FOR_PARTIAL: usize = 48;

/// Plans worth trying. An empty list means that nothing repeats.
/// With `alternatives`, there is also a plan that does not look at components.
pub fn plans(mesh: &Shape, prices: Prices, alternatives: bool, options: &Options) -> Result<Vec<Plan>> {
    options.report(Stage::Detecting, 0.0)?;
    let mut scratch = mesh.scratch();
    let whole = Part::searchable(mesh, &mut scratch);
    let planner = Planner { mesh, prices, rounding: bulk_tolerance(&whole.shape.points), options };

    let (overall, components) = rayon::join(|| planner.whole_offer(&whole, 1.0), || whole.shape.components());
    let order = overall.as_ref().map_or(1, |offer| offer.found.piece.symmetry.group.order());
    options.report(Stage::Detecting, 0.3)?;
    let is_solid = |cells: &&[CellId]| cells.len() > 1 || whole.shape.cells.corners(cells[0]).len() > 4;
    let part = |cells: &[CellId]| Part::new(mesh, crate::mesh::gather(&whole.copies[0].origins, cells), &mut scratch);
    let parts: Vec<Part> = components.iter().filter(|_| components.len() > 1).filter(is_solid).map(part).collect();
    // Each of two copies may be off by the tolerance.
    let tolerance = 2.0 * planner.rounding.max(prices.max_error);
    let offers = classes(parts, tolerance).into_par_iter().map(|class| planner.offers(class, order as f64));
    let offers: Vec<Offer> = offers.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    options.report(Stage::Detecting, 0.7)?;

    // Estimates know nothing of attributes, which often follow the whole group better than its parts.
    let worthwhile: Vec<Arc<Found>> = offers.into_iter().filter(Offer::pays).map(|offer| offer.found).collect();
    let starts = if alternatives && !worthwhile.is_empty() { vec![worthwhile, Vec::new()] } else { vec![worthwhile] };
    let complete = |pieces: Vec<Arc<Found>>| {
        let mut plan = Plan { pieces };
        let taken = plan.taken(mesh.cells.len());
        let rest = match (plan.pieces.is_empty(), &overall) {
            (true, Some(overall)) => planner.offers_after(&whole, overall)?,
            (true, None) => planner.partial_offers(Cow::Borrowed(&whole), 1.0)?,
            (false, _) => planner.offers(whole.without(|cell| taken[cell]), 1.0)?,
        };
        plan.pieces.extend(rest.into_iter().filter(Offer::pays).map(|offer| offer.found));
        Ok(plan)
    };
    let plans: Vec<Plan> = starts.into_par_iter().map(complete).collect::<Result<_>>()?;
    options.report(Stage::Detecting, 1.0)?;
    Ok(plans.into_iter().filter(|plan| !plan.pieces.is_empty()).collect())
}

impl Planner<'_> {
    fn most_order(&self) -> usize {
        self.options.limits.group_order.min(crate::group::PointGroup::MAX_ORDER as u64) as usize
    }

    /// The deviation that rounding and the error bound explain. A coarse bound counts only up to a small
    /// share of the spacing, or it would confuse the finest details with each other.
    fn tolerance(&self, cloud: &Cloud) -> f64 {
        cloud.resolvable(self.rounding.max(self.prices.max_error.min(0.03 * cloud.spacing)))
    }

    /// Pieces for a part, where `baseline` images of each cell could be had without them.
    fn offers(&self, part: Part, baseline: f64) -> Result<Vec<Offer>> {
        self.options.report(Stage::Detecting, 0.5)?;
        match self.whole_offer(&part, baseline) {
            Some(offer) => self.offers_after(&part, &offer),
            None => self.partial_offers(Cow::Owned(part), baseline),
        }
    }

    fn offers_after(&self, part: &Part, first: &Offer) -> Result<Vec<Offer>> {
        let mut offers = vec![Offer { found: first.found.clone(), ..*first }];
        if first.found.cover.instances[0].cells.items.len() < part.shape.cells.len() {
            offers.extend(self.partial_offers(Cow::Owned(remainder(part, &first.found)), 1.0)?);
        }
        Ok(offers)
    }

    /// The best group of all the part's points, exact or near.
    fn whole_offer(&self, part: &Part, baseline: f64) -> Option<Offer> {
        if part.shape.cells.corner_count() < 2 * LEAST_CELLS {
            return None;
        }
        let cloud = Cloud::new(&part.shape);
        let search = |tolerance: f64, least: usize| {
            largest_group(&cloud, tolerance, Demand::Prediction, least..=self.most_order())
        };
        let tight = self.tolerance(&cloud);
        let exact = search(tight, 2);
        let near = (0.1 * cloud.spacing).min(0.005 * part.shape.bounding_box().diagonal());
        let loose = near.max(cloud.resolvable(self.prices.max_error));
        // A part that has a large exact group was not made with noise.
        let order = exact.as_ref().map_or(1, PointAction::order);
        let near = (loose > 2.0 * tight && order < 8).then(|| search(loose, order + 1)).flatten();
        let offers =
            [exact, near].into_iter().flatten().filter_map(|action| self.offer(part, &cloud, action, baseline));
        offers.filter(Offer::pays).max_by(|a, b| (a.saving - a.overhead).total_cmp(&(b.saving - b.overhead)))
    }

    /// Takes partial groups from the part while they pay, and then what its copies still share.
    fn partial_offers(&self, mut part: Cow<Part>, baseline: f64) -> Result<Vec<Offer>> {
        let mut offers = Vec::new();
        while part.shape.cells.len() >= LEAST_CELLS_FOR_PARTIAL && offers.len() < 12 {
            self.options.report(Stage::Detecting, 0.8)?;
            let cloud = Cloud::new(&part.shape);
            let least_order = (baseline as usize / part.copies.len() + 1).max(2);
            let actions = partial_groups(&cloud, self.tolerance(&cloud), least_order, self.most_order());
            let best =
                actions.take(3).filter_map(|action| self.offer(&part, &cloud, action, baseline)).find(Offer::pays);
            let Some(offer) = best else { break };
            part = Cow::Owned(remainder(&part, &offer.found));
            offers.push(offer);
        }
        if part.copies.len() > 1 && part.shape.cells.len() > 0 {
            let trivial = PointAction::trivial(part.shape.points.len());
            offers.extend(self.offer(&part, &Cloud::new(&part.shape), trivial, baseline).filter(Offer::pays));
        }
        Ok(offers)
    }

    fn offer(&self, part: &Part, cloud: &Cloud, action: PointAction, baseline: f64) -> Option<Offer> {
        let Prices { step, max_error, attributes, thrift } = self.prices;
        let floor = self.prices.least_noise();
        let copy_noise = part.copies.iter().skip(1).take(4).flat_map(|copy| {
            let error = |point| copy.motion.apply(cloud.point(point)).distance(self.mesh.points[copy.points[point]]);
            cloud.sample(8).map(error)
        });
        let noise = copy_noise
            .fold(cloud.noise(&action.symmetry, &action.orbits, floor), |noise, error| noise.max(error / 2.0));
        let found = Found::new(part, action, noise)?;
        let Found { piece, cover, .. } = &found;

        let bits = |spread: f64| libm::log2(1.0 + spread / step);
        let point_bits = 1.5 + (1.6 * bits(0.15 * cloud.spacing)).min(16.0 + 2.0 * bits(noise));
        let correction_bits = if noise < 0.25 * max_error { 0.0 } else { 2.0 * bits(noise) };
        let cell_bits = 1.0 + 3.0 * attributes as f64;
        let copies = piece.placements.len() as f64;
        let points = copies * piece.point_count() as f64;
        let cells = cover.cells().count() as f64;
        let before = (points * point_bits + cells * cell_bits) / baseline;
        let stored_points = piece.positions.len() as f64;
        let stored_cells =
            cells * piece.triple.lifts.len() as f64 / (copies * piece.triple.cells.member_count() as f64);
        let after = stored_points * point_bits
            + stored_cells * cell_bits
            + (points - stored_points) * correction_bits * (1.0 / baseline);

        // Points that the piece shares with other cells of the part lie on a seam, which costs to close.
        let mut inside = vec![false; part.shape.points.len()];
        cover.points().for_each(|point| inside[point] = true);
        let CellAction { polygons, polygon_orbits, .. } = &cover.action;
        let outside = polygons.ids().filter(|&polygon| polygon_orbits.address(polygon).is_none());
        let seam = outside
            .flat_map(|polygon| polygons.get(polygon))
            .filter(|&&point| std::mem::take(&mut inside[point]))
            .count();

        let number_bits = bits(part.shape.bounding_box().diagonal()).min(24.0);
        let turn_bits = |linear: &Mat3| {
            let unsigned = *linear * linear.determinant().signum();
            4.0 + number_bits
                * unsigned.quaternion().iter().filter(|x| (x.abs() - x.abs().round()).abs() > 1e-4).count() as f64
        };
        let motion_bits = |motion: &Isometry| turn_bits(&motion.linear) + 1.2 * number_bits;
        let frame = Isometry::about(piece.symmetry.centre, piece.symmetry.frame);
        let frame_bits = if piece.symmetry.group.order() > 1 { 16.0 + motion_bits(&frame) } else { 0.0 };
        let placement_bits: f64 = piece.placements[1..].iter().map(motion_bits).sum();
        let overhead = thrift * (24.0 + frame_bits + placement_bits) + copies * seam as f64 * 3.0;
        Some(Offer { found: Arc::new(found), saving: before - after, overhead })
    }
}

impl Offer {
    /// Later pieces reuse the numbers of earlier ones, so descriptions cost less than estimated.
    fn pays(&self) -> bool {
        self.saving > 0.8 * self.overhead
    }
}

fn remainder(part: &Part, found: &Found) -> Part {
    let taken: rustc_hash::FxHashSet<CellId> = found.cover.cells().collect();
    part.without(|cell| taken.contains(&cell))
}
