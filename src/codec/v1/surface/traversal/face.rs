//! A face while it is being coded, and what its surroundings say about its next corner.

use super::frontier::{Spoke, Way};
use super::lifts::Lifts;
use crate::codec::v1::surface::positions::{NEIGHBOURS, Stencil};
use crate::complex::{Address, Orbit, Stabilizer};
use crate::geometry::Vec3;

/// Angles are measured in these many steps to a full turn. One more stands for no angle.
const TURN: u32 = 24;

/// The next open edge at one end of a growing face, and the angle that it makes with the face's last edge.
#[derive(Clone, Copy)]
pub struct Border {
    pub spoke: Option<Spoke>,
    pub angle: u32,
}

/// The face being coded. Its corners run from the gate through `left` and back through `right`.
#[derive(Default)]
pub struct Face {
    pub left: Vec<Address>,
    pub right: Vec<Address>,
    pub degree: usize,
    pub gate: Option<Spoke>,
    pub normal: Vec3,
    /// The encoder's real points.
    pub truth: Vec<crate::mesh::PointId>,
}

impl Face {
    /// The known corners on the left and on the right of the gap.
    #[inline(always)]
    pub fn ends(&self) -> Option<[Address; 2]> {
        Some([*self.left.last()?, *self.right.last().or(self.left.first())?])
    }
}

/// The angle from `from` to `to`, counter-clockwise about `normal`.
#[inline(always)]
fn angle(from: Vec3, to: Vec3, normal: Vec3) -> u32 {
    // Steps of 15°, by the signed square of the cosine in 64ths.
    const STEPS: [u8; 128] = {
        const FIRSTS: [usize; 11] = [4, 16, 32, 48, 60, 64, 68, 80, 96, 112, 124];
        let (mut steps, mut k) = ([0; 128], 1);
        while k < 128 {
            steps[k] = steps[k - 1] + (steps[k - 1] < 11 && FIRSTS[steps[k - 1] as usize] == k) as u8;
            k += 1;
        }
        steps
    };
    let (dot, lengths) = (from.dot(to), from.length_squared() * to.length_squared());
    let steps = u32::from(STEPS[usize::from((63.95 - 64.0 * dot * dot.abs() / lengths) as u8).min(127)]);
    if from.cross(to).dot(normal) < 0.0 { TURN - 1 - steps } else { steps }
}

impl Border {
    pub const NONE: Self = Self { spoke: None, angle: TURN };

    /// The tightest open edge at `point` that the face could go on along, having come from `from`.
    #[inline(always)]
    pub fn at<const SYMMETRIC: bool>(
        lifts: &Lifts<SYMMETRIC>,
        point: Address,
        from: Address,
        way: Way,
        normal: Vec3,
    ) -> Self {
        if way == Way::Out && lifts.frontier.hub(point).valence == 1 && lifts.stabilizer(point) == Stabilizer::TRIVIAL {
            // The point has only the face behind it, so the opening is wide, and not worth measuring.
            return Self { spoke: lifts.frontier.spoke(point, way).filter(|spoke| spoke.end != from), angle: TURN - 1 };
        }
        let (at, mut best) = (lifts.position(point), Self::NONE);
        let back = lifts.position(from) - at;
        lifts.frontier.for_each_spoke(
            point,
            way,
            #[inline(always)]
            |spoke| {
                let ahead = lifts.position(spoke.end) - at;
                let angle = if way == Way::In { angle(ahead, back, normal) } else { angle(back, ahead, normal) };
                if angle < best.angle && spoke.end != from {
                    best = Self { spoke: Some(spoke), angle };
                }
            },
        );
        best
    }
}

/// The other neighbour of `point` in the coded face along its open edge to `end`.
fn inner<const SYMMETRIC: bool>(lifts: &Lifts<SYMMETRIC>, point: Address, way: Way, end: Address) -> Option<Address> {
    let mut inner = None;
    lifts.frontier.for_each_spoke(point, way, |spoke| inner = inner.or((spoke.end == end).then_some(spoke.inner)));
    inner
}

impl Face {
    /// What is known around the next corner on the left. `seeds` are the first corners of the latest seeds.
    #[inline(always)]
    pub fn stencil<const SYMMETRIC: bool>(
        &self,
        lifts: &Lifts<SYMMETRIC>,
        [left, right]: &[Border; 2],
        valences: [u32; 2],
        seeds: &[Vec3; 5],
    ) -> Stencil {
        let (count, mut neighbours) = (self.left.len(), [Vec3::ZERO; NEIGHBOURS]);
        let Some([tip, tail]) = self.ends() else {
            (1..seeds.len()).for_each(|age| neighbours[age - 1] = seeds[age] - seeds[0]);
            // The latest points of a cloud span its surface, the more surely the wider they lie.
            let spans = [(0, 1), (0, 2), (1, 2), (1, 3)].map(|(a, b)| neighbours[a].cross(neighbours[b]));
            let span =
                spans.iter().fold(Vec3::ZERO, |sum, &span| if sum.dot(span) < 0.0 { sum - span } else { sum + span });
            let normal = span.unit().filter(|_| self.degree == 1).unwrap_or_default();
            let last = lifts.positions.len().checked_sub(1).map(|last| Address::lift(Orbit(last as u32)));
            let errors = last.map_or([0.0; 2], |last| lifts.errors(last));
            return Stencil { origin: seeds[0], guess: Vec3::ZERO, neighbours, normal, class: 0, errors };
        };
        let (origin, previous) = (lifts.position(tip), self.left[count.saturating_sub(2)]);
        let offset = |point: Option<Address>| point.map_or(Vec3::ZERO, |point| lifts.position(point) - origin);
        let before = offset(Some(previous));
        let behind = offset(if count > 2 { Some(self.left[count - 3]) } else { self.gate.map(|gate| gate.inner) });
        let across = if tail == previous { Vec3::ZERO } else { offset(Some(tail)) };
        neighbours[..3].copy_from_slice(&[before, behind, across]);
        if let Some(spoke) = left.spoke {
            (neighbours[3], neighbours[4]) = (offset(Some(spoke.end)), offset(Some(spoke.inner)));
        }
        if let Some(spoke) = right.spoke {
            (neighbours[5], neighbours[6]) = (offset(Some(spoke.end)), offset(Some(spoke.inner)));
        }

        let is_last = self.degree == count + self.right.len() + 1;
        let (class, guess, normal) = match (self.gate, self.degree) {
            (None, _) if count < 3 => (count, Vec3::ZERO, Vec3::ZERO),
            (Some(gate), 3) if gate.degree == 3 => {
                let opening = (left.angle.saturating_sub(5) / 2).min(4) as usize;
                (
                    20 + 5 * (valences[0].clamp(2, 5) as usize - 2) + opening + 20 * usize::from(valences[1] > 2),
                    before - behind,
                    self.normal,
                )
            }
            (Some(_), 3) => (3, before * 0.5 - behind, self.normal),
            (_, 4) if is_last => {
                // The faces beyond the quad's two known edges show how the surface twists and bends.
                let sides = [
                    (tip, Way::Out, previous),
                    (previous, Way::In, tip),
                    (tail, Way::In, previous),
                    (previous, Way::Out, tail),
                ];
                let beyond = sides.map(|(point, way, end)| inner(lifts, point, way, end));
                neighbours = [
                    before,
                    across,
                    offset(beyond[1]),
                    offset(beyond[0]),
                    offset(beyond[3]),
                    offset(beyond[2]),
                    neighbours[if beyond[0].is_some() { 3 } else { 5 }],
                ];
                let is_regular =
                    beyond[1].is_some() && beyond[3].is_some() && lifts.frontier.hub(previous).valence == 3;
                let known =
                    usize::from(beyond[0].is_some()) + 2 * usize::from(beyond[2].is_some()) + usize::from(is_regular);
                (4 + known, across - before, across.cross(before))
            }
            (Some(gate), degree) if count == 2 => {
                neighbours[2] = offset(inner(lifts, previous, Way::In, tip));
                let kind = if degree > 4 {
                    4
                } else if gate.degree != 4 {
                    5
                } else {
                    valences[0].clamp(1, 4) as usize - 1
                };
                (9 + kind, -behind, self.normal)
            }
            _ => {
                // Go on round a polygon by the same turn as the last: the mirror image of the corner two back.
                let guess = before
                    .unit()
                    .map_or(Vec3::ZERO, |edge| (behind - before) - edge * (2.0 * (behind - before).dot(edge)));
                (15 + usize::from(is_last), guess, behind.cross(before))
            }
        };
        let errors = [lifts.errors(tip), lifts.errors(previous)];
        let errors = [0.5 * (errors[0][0] + errors[1][0]), 0.5 * (errors[0][1] + errors[1][1])];
        Stencil { origin, guess, neighbours, normal: normal.unit().unwrap_or_default(), class, errors }
    }
}
