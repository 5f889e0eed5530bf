//! Codes a point that the decoder has already, or an image of one, by its rank in nearness to a target.

use super::lifts::Lifts;
use crate::codec::v1::entropy::{Coder, Model, context};
use crate::codec::v1::surface::Budget;
use crate::codec::v1::surface::ask::Ask;
use crate::complex::{Address, Orbit};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::group::Element;

/// The most images that are ranked to name one of them, by the thorough method and by the quick one.
const MOST_RANKED: usize = 1024;
const MOST_RANKED_QUICKLY: usize = 64;
/// How many of the latest corners on each side of a face count as taken.
const MOST_TAKEN: usize = 8;
/// The log-odds that the point is in a pool, before anything is learned.
const IN_POOL_BIAS: f32 = 1.0;

/// Where an old point is expected.
#[derive(Clone, Copy)]
pub struct Whereabouts<'a> {
    pub target: Vec3,
    /// The corners of its cell so far, which it is unlikely to repeat.
    pub taken: [&'a [Address]; 2],
    /// The context for its questions.
    pub class: u32,
}

impl Whereabouts<'_> {
    fn taken(&self) -> impl Iterator<Item = Address> {
        self.taken.iter().flat_map(|corners| corners.iter().rev().take(MOST_TAKEN)).copied()
    }
}

/// Candidates, each as a distance and its number. Ties go to the lower number.
type Ranking = Vec<(u64, u32)>;

/// Codes one of the candidates by its rank, nearest first.
fn code_rank(
    coder: &mut impl Coder,
    model: &mut Model,
    question: Ask,
    class: u32,
    mut ranking: Ranking,
    truth: Option<u32>,
) -> Result<u32> {
    let own = ranking.iter().find(|&&(_, number)| Some(number) == truth);
    let true_rank = own.map_or(0, |own| ranking.iter().filter(|other| *other < own).count());
    let contexts = [class, ranking.len().max(1).ilog2()];
    let rank = if ranking.len() > 1 { model.number(coder, question as u32, contexts, true_rank as u64) } else { 0 };
    if rank >= ranking.len() as u64 {
        return Err(Error::damaged("a cell cites a point that does not exist"));
    }
    let (_, &mut (_, number), _) = ranking.select_nth_unstable(rank as usize);
    Ok(number)
}

impl<const SYMMETRIC: bool> Lifts<'_, SYMMETRIC> {
    /// Codes the orbit, and then which of its images is meant.
    pub(super) fn code_old(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        budget: &mut Budget,
        whereabouts: Whereabouts,
        truth: Option<Address>,
    ) -> Result<Address> {
        let order = self.maps.len();
        let pool_size = (if model.is_quick() { MOST_RANKED_QUICKLY } else { MOST_RANKED } / order).max(2);
        // Without a group the work for each corner is bounded already.
        budget.spend(if SYMMETRIC { 2 * pool_size.min(self.positions.len()) * order } else { 0 })?;

        let orbit = self.code_old_orbit(coder, model, pool_size, whereabouts, truth.map(|truth| truth.orbit))?;
        if !SYMMETRIC {
            return Ok(Address::lift(orbit));
        }
        let ranking = self.images(orbit).map(|image| (self.distance(image, &whereabouts), image.element.0)).collect();
        let truth = truth.map(|truth| truth.element.0);
        let element = Element(code_rank(coder, model, Ask::ImageRank, whereabouts.class, ranking, truth)?);
        Ok(Address { orbit, element })
    }

    /// Tries two pools: the latest orbits with open edges, and the latest without. Any other is named by its age.
    fn code_old_orbit(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        pool_size: usize,
        whereabouts: Whereabouts,
        truth: Option<Orbit>,
    ) -> Result<Orbit> {
        let open = self.latest_open(pool_size, &whereabouts);
        if let Some(orbit) = self.code_from_pool(coder, model, Ask::IsOpenPoint, &open, whereabouts, truth)? {
            return Ok(orbit);
        }
        let count = self.positions.len();
        let is_closed = |orbit: &Orbit| open.binary_search_by(|other| orbit.cmp(other)).is_err();
        let latest = (count.saturating_sub(pool_size) as u32..count as u32).map(Orbit);
        let closed: Vec<Orbit> = latest.filter(is_closed).collect();
        if let Some(orbit) = self.code_from_pool(coder, model, Ask::IsRecentPoint, &closed, whereabouts, truth)? {
            return Ok(orbit);
        }
        let newest = count as u64 - 1;
        let age = model.number(coder, Ask::PointAge as u32, [0], truth.map_or(0, |truth| newest - u64::from(truth.0)));
        Ok(Orbit(newest.saturating_sub(age) as u32))
    }

    /// Up to `most` orbits that have open edges or are in the face, in descending order. Those passed over on the
    /// way are forgotten, so that they are passed over only once.
    fn latest_open(&mut self, most: usize, whereabouts: &Whereabouts) -> Vec<Orbit> {
        let mut pool = Vec::new();
        while pool.len() < most
            && let Some(orbit) = self.open.pop()
        {
            if self.frontier.is_open(orbit) || whereabouts.taken().any(|corner| corner.orbit == orbit) {
                pool.push(orbit);
            }
        }
        self.open.extend(pool.iter().rev());
        pool
    }

    fn code_from_pool(
        &self,
        coder: &mut impl Coder,
        model: &mut Model,
        question: Ask,
        pool: &[Orbit],
        whereabouts: Whereabouts,
        truth: Option<Orbit>,
    ) -> Result<Option<Orbit>> {
        let is_in_pool = truth.is_some_and(|truth| pool.contains(&truth));
        if pool.is_empty() || !model.biased_bit(coder, question as u32, IN_POOL_BIAS, [whereabouts.class], is_in_pool) {
            return Ok(None);
        }
        let nearest_image = |orbit| self.images(orbit).map(|image| self.distance(image, &whereabouts)).min();
        let ranking = pool.iter().map(|&orbit| (nearest_image(orbit).unwrap_or(0), orbit.0)).collect();
        let class = context([whereabouts.class, question as u32]);
        let number = code_rank(coder, model, Ask::PointRank, class, ranking, truth.map(|truth| truth.0))?;
        Ok(Some(Orbit(number)))
    }

    #[inline]
    fn images(&self, orbit: Orbit) -> impl Iterator<Item = Address> {
        let elements =
            if SYMMETRIC { &self.frontier.fibers.cosets(orbit).representatives[..] } else { &[Element::IDENTITY] };
        elements.iter().map(move |&element| Address { orbit, element })
    }

    /// A number that sorts like the distance from the target, with NaN far away and the taken corners last.
    #[inline]
    fn distance(&self, point: Address, whereabouts: &Whereabouts) -> u64 {
        if whereabouts.taken().any(|corner| corner == point) {
            return u64::MAX;
        }
        (self.position(point) - whereabouts.target).length_squared().abs().min(f64::MAX).to_bits()
    }
}
