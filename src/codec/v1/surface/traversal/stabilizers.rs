//! Codes the stabilizer of a new lift. The likeliest is the one whose mirror or axis its prediction is nearest to.

use super::lifts::Lifts;
use crate::codec::v1::entropy::{Coder, Model, context};
use crate::codec::v1::surface::Budget;
use crate::codec::v1::surface::ask::Ask;
use crate::codec::v1::surface::locus::Locus;
use crate::codec::v1::surface::positions::Stencil;
use crate::complex::{Address, Stabilizer};
use crate::error::Result;
use crate::group::{Element, Group, Subgroup};

/// Only the first few mirrors and axes are measured against.
const MOST_MEASURED_LOCI: usize = 16;
/// Squared distances from a locus, as shares of the squared length of the step, at which nearness rises.
const NEARNESS_STEPS: [f64; 5] = [0.01, 0.1, 0.4, 1.0, 4.0];
/// The log-odds that a lift has a stabilizer, before anything is learned.
const IS_FIXED_BIAS: f32 = -1.0;

/// Where a new lift is expected, and the corners before and after it.
pub struct Place<'a> {
    pub stencil: &'a Stencil,
    pub beside: Option<[Address; 2]>,
}

impl<const SYMMETRIC: bool> Lifts<'_, SYMMETRIC> {
    pub(super) fn code_stabilizer(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        budget: &mut Budget,
        place: Place,
        truth: Option<Subgroup>,
    ) -> Result<Stabilizer> {
        let (nearest, nearness) = self.nearest_locus(place.stencil);
        let beside = place.beside.map_or([Stabilizer::TRIVIAL; 2], |beside| beside.map(|point| self.stabilizer(point)));
        let [before_is_fixed, after_is_fixed] = beside.map(|own| u32::from(own != Stabilizer::TRIVIAL));
        let contexts = [
            nearness,
            context([before_is_fixed, after_is_fixed, nearness]),
            context([place.stencil.class as u32, before_is_fixed]),
        ];
        let is_fixed = truth.as_ref().is_some_and(|subgroup| subgroup.order() > 1);
        if !model.biased_bit(coder, Ask::IsFixed as u32, IS_FIXED_BIAS, contexts, is_fixed) {
            return Ok(Stabilizer::TRIVIAL);
        }

        if nearest != Stabilizer::TRIVIAL {
            let known = truth.as_ref().and_then(|subgroup| self.frontier.fibers.known(subgroup));
            let contexts = [nearness, context(beside.map(|own| u32::from(own == nearest)))];
            if model.bit(coder, Ask::IsNearestLocus as u32, contexts, known == Some(nearest)) {
                return Ok(nearest);
            }
            let choices = self.loci.len() - 1;
            if choices > 1 && model.bit(coder, Ask::IsKnownLocus as u32, [0], known.is_some()) {
                let choice = coder.below(choices, known.map_or(0, |known| known.0 as usize - 1));
                return Ok(Stabilizer(1 + choice as u32));
            }
        }

        let fibers = &mut self.frontier.fibers;
        let generators = code_generators(coder, &fibers.group, truth);
        budget.hold_cosets(fibers.group.order())?;
        let subgroup = Subgroup::generated_by(&fibers.group, &generators)?;
        let stabilizer = fibers.intern(&subgroup);
        if stabilizer.0 as usize == self.loci.len() {
            let matrices = subgroup.elements().iter().map(|g| self.maps[g.index()].linear);
            self.loci.push(Locus::fixed_by(self.centre, matrices));
        }
        Ok(stabilizer)
    }

    /// The known stabilizer whose locus is nearest to the prediction, or else the trivial one; and how near that is.
    fn nearest_locus(&self, stencil: &Stencil) -> (Stabilizer, u32) {
        let predicted = stencil.origin + stencil.guess;
        let mut nearest = Stabilizer::TRIVIAL;
        let mut least = f64::INFINITY;
        for (locus, number) in self.loci.iter().zip(0..).skip(1).take(MOST_MEASURED_LOCI) {
            let distance = (locus.project(predicted) - predicted).length_squared();
            if distance < least {
                nearest = Stabilizer(number);
                least = distance;
            }
        }
        let step = stencil.guess.length_squared();
        (nearest, NEARNESS_STEPS.iter().filter(|&&share| least <= share * step).count() as u32)
    }
}

/// Codes a subgroup that has not come before, by one or more elements that generate it.
fn code_generators(coder: &mut impl Coder, group: &Group, truth: Option<Subgroup>) -> Vec<Element> {
    let fewest = |subgroup: Subgroup| Subgroup::closure(group, subgroup.elements().iter().copied(), |_| true).1;
    let truth = truth.map(fewest).unwrap_or_default();
    let mut generators = Vec::new();
    loop {
        // The identity is never one.
        let choice = coder.below(group.order() - 1, truth.get(generators.len()).map_or(0, |g| g.index() - 1));
        generators.push(Element(1 + choice as u32));
        // Each generator at least doubles a subgroup.
        let has_room = 2 << generators.len() <= group.order();
        if !has_room || !coder.flag(generators.len() < truth.len()) {
            return generators;
        }
    }
}
