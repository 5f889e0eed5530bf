//! The largest point group of a whole shape.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::anchors::congruences;
use super::cloud::{Cloud, Coverage};
use super::proposals::proposals;
use crate::complex::{CellIndex, Orbits, Stabilizer};
use crate::geometry::{Isometry, Vec3};
use crate::group::{Element, Subgroup, Symmetry};
use crate::mesh::{CellId, PointId};

/// A placed group and its orbits on some points.
#[derive(Clone, Debug)]
pub struct PointAction {
    pub symmetry: Symmetry,
    pub orbits: Orbits<PointId>,
}

impl PointAction {
    pub fn trivial(point_count: usize) -> Self {
        let mut fibers = crate::complex::Fibers::new(Symmetry::TRIVIAL.group.group());
        (0..point_count).for_each(|_| _ = fibers.push(Stabilizer::TRIVIAL));
        Self { symmetry: Symmetry::TRIVIAL, orbits: Orbits::of_members(fibers) }
    }

    pub fn order(&self) -> usize {
        self.symmetry.group.order()
    }

    /// Whether only the identity fixes every point. The plane of a flat mesh is no symmetry of it.
    pub fn is_faithful(&self) -> bool {
        let fibers = &self.orbits.fibers;
        let Some(freest) = fibers.orbits().map(|orbit| &fibers.cosets(orbit).subgroup).min_by_key(|s| s.order()) else {
            return false;
        };
        freest.elements()[1..]
            .iter()
            .all(|&g| self.orbits.items.iter().any(|&point| self.orbits.act(g, point) != point))
    }
}

/// What a symmetry must do besides taking each point to a point.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// Nothing: the encoder corrects cells, and deviations up to twice the tolerance.
    Prediction,
    /// Take cells to cells, and keep every deviation within the tolerance.
    Definition,
}

/// What showed an earlier proposal wrong, and is tried first on later ones.
#[derive(Clone, Copy)]
enum Witness {
    Point(PointId),
    Cell(CellId),
}

struct Search<'a> {
    cloud: &'a Cloud<'a>,
    tolerance: f64,
    cells: Option<CellIndex<'a>>,
}

/// How many proposals are checked against every point before the search settles for none.
const MOST_CHECKS: usize = 200;

/// The largest group, with an order among `orders`, that takes the whole cloud to itself within `tolerance`.
pub fn largest_group(
    cloud: &Cloud,
    tolerance: f64,
    demand: Demand,
    orders: RangeInclusive<usize>,
) -> Option<PointAction> {
    let mut maps = congruences(cloud, cloud, tolerance);
    if maps.len() < *orders.start() {
        return None;
    }
    let cells = (demand == Demand::Definition).then(|| CellIndex::new(&cloud.shape.cells, cloud.len()));
    let search = Search { cloud, tolerance, cells };
    let radius = cloud.shape.points.iter().map(|point| point.distance(cloud.centre)).fold(0.0, f64::max);
    let least = *orders.start();
    let propose = |maps: &[Isometry], most: usize| {
        let linear: Vec<_> = maps.iter().map(|map| map.linear).collect();
        let all = proposals(&linear, cloud.centre, 2.0 * cloud.resolvable(tolerance) / radius).into_iter();
        all.filter(move |symmetry| (least..=most).contains(&symmetry.group.order()))
    };
    let mut witnesses: Vec<Witness> = cloud.sample(8).map(Witness::Point).collect();
    let mut untried = propose(&maps, *orders.end());
    for _ in 0..if demand == Demand::Definition { MOST_CHECKS } else { MOST_CHECKS / 10 } {
        let plausible = |symmetry: &Symmetry| {
            let generators = symmetry.generators();
            let moves =
                |map: &Isometry| cloud.shape.points.iter().any(|&point| map.apply(point).distance(point) > tolerance);
            witnesses.iter().rev().all(|&w| generators.iter().all(|map| search.allows(map, w, 6.0)))
                && generators.iter().all(moves)
        };
        let symmetry = untried.find(plausible)?;
        match search.check(symmetry) {
            Ok(action) => return Some(action),
            Err(None) => {}
            Err(Some(witness)) => {
                witnesses.push(witness);
                let before = maps.len();
                maps.retain(|map| search.allows(map, witness, 3.0));
                if maps.len() < before {
                    untried = propose(&maps, symmetry.group.order());
                }
            }
        }
    }
    None
}

impl Search<'_> {
    /// Whether `map` takes a witness to its like, within `slack` times the tolerance.
    fn allows(&self, map: &Isometry, witness: Witness, slack: f64) -> bool {
        let (cloud, radius) = (self.cloud, slack * self.tolerance);
        match witness {
            Witness::Point(point) => cloud.nearest(map.apply(cloud.point(point)), radius).is_some(),
            Witness::Cell(cell) => {
                let cells = &cloud.shape.cells;
                let exists = |image: &dyn Fn(PointId) -> Option<PointId>| {
                    let image: Option<Vec<PointId>> = cells.get(cell).iter().map(|&point| image(point)).collect();
                    self.cells
                        .as_ref()
                        .zip(image)
                        .is_some_and(|(index, image)| index.find(cells.kinds[cell], &image).next().is_some())
                };
                exists(&|point| cloud.nearest(map.apply(cloud.point(point)), radius))
                    || exists(&|point| cloud.careful_image(cloud, point, map, radius, |_| true))
            }
        }
    }

    fn check(&self, mut symmetry: Symmetry) -> Result<PointAction, Option<Witness>> {
        let cloud = self.cloud;
        let mut careful = false;
        let mut refitted = false;
        loop {
            // The frame comes from a small sample, so the first pass allows for its error.
            let (orbits, stray) =
                cloud.orbits(&symmetry, if refitted { 2.0 } else { 4.0 } * self.tolerance, Coverage::All, careful);
            let fitted = cloud.refit(&symmetry, &orbits);
            if let Some(point) = stray {
                if refitted || orbits.items.len() < 8 {
                    return Err(Some(Witness::Point(point)));
                }
                (symmetry, refitted) = (fitted, true);
                continue;
            }
            let action = PointAction { symmetry: fitted, orbits };
            if !action.is_faithful() {
                return Err(None);
            }
            match self.fault(&action) {
                None => return Ok(action),
                Some(witness) if careful || !self.is_crowded(witness) => return Err(Some(witness)),
                Some(_) => (symmetry, refitted, careful) = (fitted, true, true),
            }
        }
    }

    fn fault(&self, PointAction { symmetry, orbits }: &PointAction) -> Option<Witness> {
        let (index, cells) = (self.cells.as_ref()?, &self.cloud.shape.cells);
        let generators: Vec<Element> = Subgroup::closure(orbits.group(), orbits.group().elements(), |_| true).1;
        let is_lost = |image: &mut Vec<PointId>, cell: CellId| {
            let lost = generators.iter().any(|&g| {
                image.clear();
                image.extend(cells.get(cell).iter().map(|&point| orbits.act(g, point)));
                !image.is_empty() && index.find(cells.kinds[cell], image).next().is_none()
            });
            lost.then_some(Witness::Cell(cell))
        };
        let lost = cells.ids().in_parallel().with_min_len(4096).map_init(Vec::new, is_lost).find_map_first(|lost| lost);
        lost.or_else(|| {
            let (deviation, point) = self.cloud.deviation(symmetry, orbits);
            (deviation > self.tolerance).then_some(Witness::Point(point))
        })
    }

    /// Whether a point of the witness has another so near that the wrong one may have been matched.
    fn is_crowded(&self, witness: Witness) -> bool {
        let crowded = |position: Vec3| self.cloud.index.within(position, 2.0 * self.tolerance, 2).len() > 1;
        match witness {
            Witness::Point(point) => crowded(self.cloud.point(point)),
            Witness::Cell(cell) => self.cloud.shape.corner_positions(cell).any(crowded),
        }
    }
}
