//! The points of a patch: one lift for each orbit, with its stabilizer, and references to their images.

use super::frontier::Frontier;
use crate::codec::v1::entropy::{Coder, Model, context};
use crate::codec::v1::surface::{
    Budget,
    ask::Ask,
    block::Models,
    locus::Locus,
    positions::{Errors, Stencil},
    truth::Guide,
};
use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{Isometry, Vec3};
use crate::group::{Element, Subgroup};

/// The most images that are ranked by distance to name one of them.
const MOST_RANKED: usize = 1024;

/// Where an old point is expected.
pub struct Whereabouts<'a> {
    pub target: Vec3,
    /// The corners of its cell so far, which it is unlikely to repeat.
    pub taken: [&'a [Address]; 2],
    /// The context for its questions.
    pub class: u32,
}

pub struct Lifts<'a, const SYMMETRIC: bool> {
    pub frontier: Frontier<SYMMETRIC>,
    pub positions: Vec<Vec3>,
    errors: Vec<Errors>,
    maps: &'a [Isometry],
    centre: Vec3,
    /// What each distinct stabilizer fixes.
    pub loci: Vec<Locus>,
    /// Holds every orbit that has open edges, and some that no longer do.
    open: Vec<Orbit>,
    ranking: Vec<(u64, u32)>,
}

impl<'a, const SYMMETRIC: bool> Lifts<'a, SYMMETRIC> {
    pub fn new(fibers: Fibers, maps: &'a [Isometry], centre: Vec3) -> Self {
        let frontier = Frontier::new(fibers, maps.iter().map(Isometry::reverses_orientation).collect());
        let loci = vec![Locus::fixed_by(centre, std::iter::once(maps[0].linear))];
        Self {
            frontier,
            positions: Vec::new(),
            errors: Vec::new(),
            maps,
            centre,
            loci,
            open: Vec::new(),
            ranking: Vec::new(),
        }
    }

    pub fn reserve(&mut self, lifts: usize) {
        self.positions.reserve(lifts);
        self.errors.reserve(lifts);
        self.open.reserve(lifts);
    }

    #[inline(always)]
    pub fn position(&self, point: Address) -> Vec3 {
        let lift = self.positions[point.orbit.index()];
        if SYMMETRIC && point.element != Element::IDENTITY {
            self.maps[point.element.index()].apply(lift)
        } else {
            lift
        }
    }

    #[inline]
    pub fn errors(&self, point: Address) -> Errors {
        self.errors[point.orbit.index()]
    }

    #[inline]
    pub fn stabilizer(&self, point: Address) -> Stabilizer {
        if SYMMETRIC { self.frontier.fibers.stabilizer(point.orbit) } else { Stabilizer::TRIVIAL }
    }

    #[inline]
    pub fn push(&mut self, position: Vec3, errors: Errors, stabilizer: Stabilizer) -> Address {
        let orbit = Orbit(self.positions.len() as u32);
        if SYMMETRIC {
            self.frontier.fibers.push(stabilizer);
        }
        self.frontier.add_hub();
        self.positions.push(position);
        self.errors.push(errors);
        self.open.push(orbit);
        Address::lift(orbit)
    }

    /// Codes the lift of a new orbit. `beside` are the corners before and after it, and `truth` is the real point.
    #[inline(always)]
    pub fn code_new<C: Coder>(
        &mut self,
        coder: &mut C,
        models: &mut Models,
        budget: &mut Budget,
        stencil: &Stencil,
        beside: Option<[Address; 2]>,
        truth: Option<(&mut Guide, crate::mesh::PointId)>,
    ) -> Result<Address> {
        let stabilizer = match SYMMETRIC && self.maps.len() > 1 {
            true => self.code_stabilizer(
                coder,
                &mut models.topology,
                budget,
                stencil,
                beside,
                truth.as_ref().and_then(|(guide, point)| guide.stabilizer(*point)),
            )?,
            false => Stabilizer::TRIVIAL,
        };
        let locus = (stabilizer != Stabilizer::TRIVIAL).then(|| &self.loci[stabilizer.0 as usize]);
        let start = coder.position();
        let (position, errors) = models.positions.code(
            coder,
            stencil,
            locus,
            truth.as_ref().map_or(Vec3::ZERO, |(guide, point)| guide.position(*point)),
        );
        models.ledger.positions += coder.position() - start;
        let lift = self.push(position, errors, stabilizer);
        truth.into_iter().for_each(|(guide, point)| guide.alias(point, lift.orbit));
        Ok(lift)
    }

    fn code_stabilizer(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        budget: &mut Budget,
        stencil: &Stencil,
        beside: Option<[Address; 2]>,
        truth: Option<Subgroup>,
    ) -> Result<Stabilizer> {
        // The likeliest stabilizer is the one whose mirror or axis the prediction is nearest to.
        let (predicted, reach) = (stencil.origin + stencil.guess, stencil.guess.length_squared());
        let distances = self
            .loci
            .iter()
            .zip(0..)
            .skip(1)
            .take(16)
            .map(|(locus, k)| ((locus.project(predicted) - predicted).length_squared(), k));
        let (distance, nearest) =
            distances.fold((f64::INFINITY, 0), |best, other| if other.0 < best.0 { other } else { best });
        let nearness = [0.01, 0.1, 0.4, 1.0, 4.0].iter().filter(|&&share| distance <= share * reach).count() as u32;
        let [before, after] = beside.map_or([0; 2], |beside| beside.map(|point| self.stabilizer(point).0));
        let contexts = [
            nearness,
            context([before.min(1), after.min(1), nearness]),
            context([stencil.class as u32, before.min(1)]),
        ];
        if !model.biased_bit(
            coder,
            Ask::IsFixed as u32,
            -1.0,
            contexts,
            truth.as_ref().is_some_and(|subgroup| subgroup.order() > 1),
        ) {
            return Ok(Stabilizer::TRIVIAL);
        }
        let fibers = &mut self.frontier.fibers;
        let known = truth.as_ref().and_then(|subgroup| fibers.known(subgroup)).map(|stabilizer| stabilizer.0);
        if nearest > 0 {
            let contexts = [nearness, context([u32::from(before == nearest), u32::from(after == nearest)])];
            if model.bit(coder, Ask::IsNearestLocus as u32, contexts, known == Some(nearest)) {
                return Ok(Stabilizer(nearest));
            }
            if self.loci.len() > 2 && model.bit(coder, Ask::IsKnownLocus as u32, [0], known.is_some()) {
                return Ok(Stabilizer(
                    1 + coder.below(self.loci.len() - 1, known.map_or(0, |known| known as usize - 1)) as u32,
                ));
            }
        }
        let group = fibers.group.clone();
        let wanted = truth
            .map(|subgroup| Subgroup::closure(&group, subgroup.elements().iter().copied(), |_| true).1)
            .unwrap_or_default();
        let mut generators = Vec::new();
        // Each generator at least doubles a subgroup.
        while generators.is_empty()
            || 2 << generators.len() <= group.order() && coder.flag(generators.len() < wanted.len())
        {
            let index = wanted.get(generators.len()).map_or(0, |g| g.index() - 1);
            generators.push(Element(1 + coder.below(group.order() - 1, index) as u32));
        }
        budget.hold(group.order(), 8)?;
        let subgroup = Subgroup::generated_by(&group, &generators)?;
        let stabilizer = fibers.intern(&subgroup);
        if stabilizer.0 as usize == self.loci.len() {
            self.loci
                .push(Locus::fixed_by(self.centre, subgroup.elements().iter().map(|g| self.maps[g.index()].linear)));
        }
        Ok(stabilizer)
    }

    /// Codes the rank of `truth` among the items of `self.ranking`, nearest first.
    fn code_rank(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        question: Ask,
        class: u32,
        truth: Option<u32>,
    ) -> Result<u32> {
        let own = self.ranking.iter().find(|&&(_, item)| Some(item) == truth);
        let rank = own.map_or(0, |own| self.ranking.iter().filter(|other| *other < own).count());
        let contexts = [class, self.ranking.len().max(1).ilog2()];
        let rank = if self.ranking.len() > 1 { model.number(coder, question as u32, contexts, rank as u64) } else { 0 };
        if rank >= self.ranking.len() as u64 {
            return Err(Error::damaged("a cell cites a point that does not exist"));
        }
        Ok(self.ranking.select_nth_unstable(rank as usize).1.1)
    }

    /// Codes a point that the decoder has already, or an image of one, by its nearness to a target.
    pub fn code_old(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        budget: &mut Budget,
        Whereabouts { target, taken, class }: Whereabouts,
        truth: Option<Address>,
    ) -> Result<Address> {
        let (count, order) = (self.positions.len(), self.maps.len());
        let recent = || taken.iter().flat_map(|corners| corners.iter().rev().take(8));
        let distance = |this: &Self, point: Address| match recent().any(|&corner| corner == point) {
            true => u64::MAX,
            false => (this.position(point) - target).length_squared().abs().min(f64::MAX).to_bits(),
        };
        let images = |this: &Self, orbit: Orbit| {
            if SYMMETRIC { this.frontier.fibers.cosets(orbit).representatives.len() } else { 1 }
        };
        let image = |this: &Self, orbit: Orbit, k: usize| match SYMMETRIC {
            true => Address { orbit, element: this.frontier.fibers.cosets(orbit).representatives[k] },
            false => Address::lift(orbit),
        };
        let most = (if model.is_quick() { MOST_RANKED / 16 } else { MOST_RANKED } / order).max(2);
        // Without a group the work for each corner is bounded already.
        budget.spend(if SYMMETRIC { 2 * most.min(count) * order } else { 0 })?;

        // Two pools are ranked: the latest orbits with open edges, and the latest without.
        let mut open = std::mem::take(&mut self.open);
        let mut pool: Vec<Orbit> = std::iter::from_fn(|| open.pop())
            .filter(|&orbit| self.frontier.is_open(orbit) || recent().any(|c| c.orbit == orbit))
            .take(most)
            .collect();
        open.extend(pool.iter().rev());
        self.open = open;
        let mut orbit = None;
        for question in [Ask::IsOpenPoint, Ask::IsRecentPoint] {
            if !pool.is_empty()
                && model.biased_bit(
                    coder,
                    question as u32,
                    1.0,
                    [class],
                    truth.is_some_and(|truth| pool.contains(&truth.orbit)),
                )
            {
                let nearest = |&orbit: &Orbit| {
                    (
                        (0..images(self, orbit)).map(|k| distance(self, image(self, orbit, k))).min().unwrap_or(0),
                        orbit.0,
                    )
                };
                self.ranking = pool.iter().map(nearest).collect();
                orbit = Some(Orbit(self.code_rank(
                    coder,
                    model,
                    Ask::PointRank,
                    context([class, question as u32]),
                    truth.map(|truth| truth.orbit.0),
                )?));
                break;
            }
            // The open pool is in descending order.
            let is_closed = |orbit: &Orbit| pool.binary_search_by(|other| orbit.cmp(other)).is_err();
            pool = (count.saturating_sub(most) as u32..count as u32).map(Orbit).filter(is_closed).collect();
        }
        let orbit = orbit.unwrap_or_else(|| {
            let age = model.number(
                coder,
                Ask::PointAge as u32,
                [0],
                truth.map_or(0, |truth| (count - 1 - truth.orbit.index()) as u64),
            );
            Orbit((count as u64 - 1).saturating_sub(age) as u32)
        });
        if !SYMMETRIC {
            return Ok(Address::lift(orbit));
        }
        self.ranking = (0..images(self, orbit))
            .map(|k| image(self, orbit, k))
            .map(|point| (distance(self, point), point.element.0))
            .collect();
        let element =
            Element(self.code_rank(coder, model, Ask::ImageRank, class, truth.map(|truth| truth.element.0))?);
        Ok(Address { orbit, element })
    }
}
