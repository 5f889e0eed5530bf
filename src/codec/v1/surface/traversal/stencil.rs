//! What the surroundings of a face say about the position of its next corner.
//!
//! Each situation has a guess of its own, and gives its own meaning to the neighbours. So each is a *class*, for
//! which the coder of positions learns apart.

use super::face::{Border, Face};
use super::frontier::{Spoke, Way};
use super::lifts::Lifts;
use crate::codec::v1::surface::positions::{NEIGHBOURS, Stencil};
use crate::complex::{Address, Orbit};
use crate::geometry::Vec3;

/// How many seeds predict the first corner of the next.
pub const SEEDS_REMEMBERED: usize = 5;

/// The first class of each situation. Classes 1 and 2 are the second and third corners of a seed.
mod class {
    pub const FIRST_OF_SEED: usize = 0;
    pub const TRIANGLE_AFTER_POLYGON: usize = 3;
    /// Five, by how many of the faces around the quad are known.
    pub const LAST_OF_QUAD: usize = 4;
    /// Four for a quad after a quad, by the valence; then one for a larger polygon, and one for a quad after another.
    pub const THIRD_OF_POLYGON: usize = 9;
    /// Two: a corner on the way, and the last one.
    pub const ROUND_POLYGON: usize = 15;
    /// Forty, by the opening and by the valences of the gate's ends.
    pub const TRIANGLE_AFTER_TRIANGLE: usize = 20;
}

/// What a situation decides.
struct Situation {
    class: usize,
    guess: Vec3,
    /// Along the normal of the surface, or zero.
    normal: Vec3,
}

/// The known corners next to a new one. It follows `tip`, which follows `previous`; `tail` is beyond the gap.
struct Surroundings<'a, const SYMMETRIC: bool> {
    lifts: &'a Lifts<'a, SYMMETRIC>,
    tip: Address,
    previous: Address,
    tail: Address,
    /// The position of the tip. All else is an offset from it.
    origin: Vec3,
}

impl<const SYMMETRIC: bool> Surroundings<'_, SYMMETRIC> {
    #[inline(always)]
    fn offset(&self, point: Option<Address>) -> Vec3 {
        point.map_or(Vec3::ZERO, |point| self.lifts.position(point) - self.origin)
    }

    /// The far end of a border's open edge, and the corner beside it in its face.
    #[inline(always)]
    fn along(&self, spoke: Option<Spoke>) -> [Vec3; 2] {
        spoke.map_or([Vec3::ZERO; 2], |spoke| [self.offset(Some(spoke.end)), self.offset(Some(spoke.inner))])
    }

    /// The other neighbour of `point` in the coded face along its open edge to `end`.
    fn beyond(&self, point: Address, way: Way, end: Address) -> Option<Address> {
        let mut inner = None;
        self.lifts
            .frontier
            .for_each_spoke(point, way, |spoke| inner = inner.or((spoke.end == end).then_some(spoke.inner)));
        inner
    }

    /// Completes a parallelogram. The faces beyond the quad's two known edges show how the surface twists and bends.
    #[inline(always)]
    fn last_of_quad(&self, neighbours: &mut [Vec3; NEIGHBOURS]) -> Situation {
        let Self { tip, previous, tail, .. } = *self;
        let [before, _, across, left_end, _, right_end, _] = *neighbours;
        let past_tip = self.beyond(tip, Way::Out, previous);
        let past_previous_by_tip = self.beyond(previous, Way::In, tip);
        let past_tail = self.beyond(tail, Way::In, previous);
        let past_previous_by_tail = self.beyond(previous, Way::Out, tail);
        *neighbours = [
            before,
            across,
            self.offset(past_previous_by_tip),
            self.offset(past_tip),
            self.offset(past_previous_by_tail),
            self.offset(past_tail),
            if past_tip.is_some() { left_end } else { right_end },
        ];
        // This quad is then the fourth at its inner corner, as in a grid.
        let is_regular = past_previous_by_tip.is_some()
            && past_previous_by_tail.is_some()
            && self.lifts.frontier.hub(previous).valence == 3;
        let known = usize::from(past_tip.is_some()) + 2 * usize::from(past_tail.is_some()) + usize::from(is_regular);
        Situation { class: class::LAST_OF_QUAD + known, guess: across - before, normal: across.cross(before) }
    }
}

/// Which of the classes of a triangle after a triangle applies. A narrow opening leaves room for a thin one only.
#[inline(always)]
fn triangle_variant(left: &Border, valences: [u32; 2]) -> usize {
    let opening = (left.angle.saturating_sub(5) / 2).min(4) as usize;
    let tip_valence = valences[0].clamp(2, 5) as usize - 2;
    opening + 5 * tip_valence + 20 * usize::from(valences[1] > 2)
}

#[inline(always)]
fn third_corner_variant(degree: usize, gate: Spoke, tip_valence: u32) -> usize {
    match (degree, gate.degree) {
        (5.., _) => 4,
        (_, 4) => tip_valence.clamp(1, 4) as usize - 1,
        _ => 5,
    }
}

impl Face {
    /// What is known around the next corner on the left. `seeds` are the first corners of the latest seeds.
    #[inline(always)]
    pub fn stencil<const SYMMETRIC: bool>(
        &self,
        lifts: &Lifts<SYMMETRIC>,
        [left, right]: &[Border; 2],
        valences: [u32; 2],
        seeds: &[Vec3; SEEDS_REMEMBERED],
    ) -> Stencil {
        let Some([tip, tail]) = self.ends() else { return self.stencil_of_seed(lifts, seeds) };
        let count = self.left.len();
        let previous = self.left[count.saturating_sub(2)];
        let around = Surroundings { lifts, tip, previous, tail, origin: lifts.position(tip) };
        let before = around.offset(Some(previous));
        // The corner before that, or at first the tip's other neighbour in the face behind the gate.
        let behind =
            around.offset(if count > 2 { Some(self.left[count - 3]) } else { self.gate.map(|gate| gate.inner) });
        let across = if tail == previous { Vec3::ZERO } else { around.offset(Some(tail)) };
        let [left_end, left_inner] = around.along(left.spoke);
        let [right_end, right_inner] = around.along(right.spoke);
        let mut neighbours = [before, behind, across, left_end, left_inner, right_end, right_inner];

        let is_last = self.missing() == 1;
        let normal = self.normal;
        let Situation { class, guess, normal } = match (self.gate, self.degree) {
            (None, _) if count < 3 => Situation { class: count, guess: Vec3::ZERO, normal: Vec3::ZERO },
            // The parallelogram rule.
            (Some(gate), 3) if gate.degree == 3 => {
                let class = class::TRIANGLE_AFTER_TRIANGLE + triangle_variant(left, valences);
                Situation { class, guess: before - behind, normal }
            }
            (Some(_), 3) => Situation { class: class::TRIANGLE_AFTER_POLYGON, guess: before * 0.5 - behind, normal },
            (_, 4) if is_last => around.last_of_quad(&mut neighbours),
            // Straight on along the edge that led up to the gate.
            (Some(gate), degree) if count == 2 => {
                neighbours[2] = around.offset(around.beyond(previous, Way::In, tip));
                let class = class::THIRD_OF_POLYGON + third_corner_variant(degree, gate, valences[0]);
                Situation { class, guess: -behind, normal }
            }
            // On round a polygon by the same turn as the last: the mirror image of the corner two back.
            _ => {
                let last_edge = behind - before;
                let guess = before.unit().map_or(Vec3::ZERO, |edge| last_edge - edge * (2.0 * last_edge.dot(edge)));
                Situation { class: class::ROUND_POLYGON + usize::from(is_last), guess, normal: behind.cross(before) }
            }
        };
        let (at_tip, at_previous) = (lifts.errors(tip), lifts.errors(previous));
        let errors = [0.5 * (at_tip[0] + at_previous[0]), 0.5 * (at_tip[1] + at_previous[1])];
        Stencil { origin: around.origin, guess, neighbours, normal: normal.unit().unwrap_or_default(), class, errors }
    }

    /// A seed starts near the last ones. In a point cloud every point is a seed.
    fn stencil_of_seed<const SYMMETRIC: bool>(
        &self,
        lifts: &Lifts<SYMMETRIC>,
        seeds: &[Vec3; SEEDS_REMEMBERED],
    ) -> Stencil {
        let origin = seeds[0];
        let neighbours: [Vec3; NEIGHBOURS] =
            std::array::from_fn(|k| seeds.get(k + 1).map_or(Vec3::ZERO, |&earlier| earlier - origin));
        // The latest points of a cloud span its surface, the more surely the wider they lie.
        let spans = [(0, 1), (0, 2), (1, 2), (1, 3)].map(|(a, b)| neighbours[a].cross(neighbours[b]));
        let span =
            spans.iter().fold(Vec3::ZERO, |sum, &span| if sum.dot(span) < 0.0 { sum - span } else { sum + span });
        let normal = span.unit().filter(|_| self.degree == 1).unwrap_or_default();
        let last = lifts.positions.len().checked_sub(1).map(|last| Address::lift(Orbit(last as u32)));
        let errors = last.map_or([0.0; 2], |last| lifts.errors(last));
        Stencil { origin, guess: Vec3::ZERO, neighbours, normal, class: class::FIRST_OF_SEED, errors }
    }
}
