//! Predicts a UV from the geometry and the UVs that are known.
//!
//! An unwrapped island keeps the shapes of its faces, a projected one is an affine function of position, and an
//! image's island is often a moved copy of its twin's. Each has its predictors.

use crate::codec::v1::attributes::{Topology, Wedges};
use crate::codec::v1::regression::Regression;
use crate::geometry::{Vec3, square};
use crate::mesh::{ById, CornerId, PointId, WedgeId};

pub const PREDICTORS: usize = 7;
/// The error expected of each predictor at the start, in the order of [`Predictor::across_edge`].
pub const FIRST_ERRORS: [f64; PREDICTORS] = [0.01, 0.02, 0.03, 0.03, 0.03, 0.05, 0.1];
/// The place of the parallelogram in that order.
const PARALLELOGRAM: usize = 5;

pub const SITUATIONS: usize = 5;

/// How much of its face a new wedge can lean on. A place among the predictions has one meaning in each.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Situation {
    Alone = 0,
    /// The corner before it.
    Corner = 1,
    /// The two corners before it.
    Edge = 2,
    /// Those, and the face beyond their edge, in the same island.
    EdgeAndBeyond = 3,
    /// Those, and a third corner of its own face.
    ThreeCorners = 4,
}

/// How often a gradient is refitted, and how much of its past it then keeps.
struct Pace {
    period: u32,
    memory: f64,
}

/// One gradient holds over much of the mesh, and one follows the present island.
const PACES: [Pace; 2] = [Pace { period: 8, memory: 0.95 }, Pace { period: 2, memory: 0.55 }];
/// How strongly gradients are drawn towards zero. It is divided by the stretch, so that units do not matter.
const RIDGE: f64 = 1e-3;
const LEAST_STRETCH: f64 = 1e-30;
/// No sample of a gradient is trusted to better than this share of its squared reach.
const LEAST_VARIANCE: f64 = 0.01;
/// How far the stretch moves towards that of each new edge.
const STRETCH_RATE: f64 = 0.25;

/// What is expected of the UV at a corner.
pub struct Forecast {
    pub situation: Situation,
    pub predictions: [Option<Vec3>; PREDICTORS],
    /// The UV at the corner before, and the step in space from there.
    pub from: Option<Vec3>,
    pub step: Vec3,
    /// How long that step is likely to be in the texture.
    pub reach: f64,
}

impl Forecast {
    pub fn parallelogram(&self) -> Option<Vec3> {
        self.predictions[PARALLELOGRAM].filter(|_| self.situation >= Situation::Edge)
    }
}

/// A vector, split by an edge that starts where it does.
#[derive(Clone, Copy)]
struct Split {
    /// The part along the edge, as a multiple of it.
    along: f64,
    /// The part at right angles to it.
    off: Vec3,
}

impl Split {
    /// Gives none for an edge of no length.
    #[inline]
    fn new(edge: Vec3, vector: Vec3) -> Option<Self> {
        let along = vector.dot(edge) / edge.length_squared();
        along.is_finite().then(|| Self { along, off: vector - edge * along })
    }
}

/// The known edge that a new corner leans on. It runs backwards, from the corner before to the one before that.
struct Base {
    /// Where it starts in space, and the step to its other end.
    origin: Vec3,
    edge: Vec3,
    /// The same in the texture.
    from: Vec3,
    uv_edge: Vec3,
    /// `uv_edge`, turned left by a right angle.
    left: Vec3,
}

impl Base {
    /// The UV that makes with this edge a triangle of the shape that `split` makes with `model_edge`. `side` is 1
    /// for the left and -1 for the right.
    #[inline]
    fn similar(&self, split: Split, model_edge: Vec3, side: f64) -> Vec3 {
        self.from + self.uv_edge * split.along + self.left * (side * split.off.length() / model_edge.length())
    }
}

/// A prediction by the map of a known triangle.
#[derive(Clone, Copy)]
struct Unfolded {
    uv: Vec3,
    is_on_left: bool,
}

pub struct Predictor<'a> {
    pub topology: &'a Topology<'a>,
    wedges: &'a Wedges,
    uvs: ById<WedgeId, Option<Vec3>>,
    /// The last UV at each point, and the last two anywhere.
    pub at_point: ById<PointId, Option<Vec3>>,
    pub last: [Vec3; 2],
    /// For each pace, the change of each component with position.
    gradients: [[Regression<3>; 3]; 2],
    /// The squared length of a UV edge over that of its edge in space, lately.
    stretch: f64,
}

impl<'a> Predictor<'a> {
    pub fn new(topology: &'a Topology<'a>, wedges: &'a Wedges) -> Self {
        Self {
            topology,
            wedges,
            uvs: ById::filled(wedges.len(), None),
            at_point: ById::filled(topology.point_count(), None),
            last: [Vec3::ZERO; 2],
            gradients: Default::default(),
            stretch: 0.0,
        }
    }

    pub fn into_uvs(self) -> Vec<Vec3> {
        self.uvs.into_vec().into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The UV at a corner, once it is known.
    #[inline]
    pub fn at(&self, corner: CornerId) -> Option<Vec3> {
        *self.uvs.get(self.wedges.of_corner[corner])?
    }

    #[inline]
    pub fn at_twin(&self, corner: CornerId) -> Option<Vec3> {
        self.at(self.topology.twin(corner)?)
    }

    /// The step that the UV takes into a corner in the earlier image.
    #[inline]
    pub fn twin_step(&self, corner: CornerId) -> Option<Vec3> {
        Some(self.at_twin(corner)? - self.at_twin(self.topology.previous(corner))?)
    }

    /// Where the gradients of each pace lead from a UV, over a step in space.
    #[inline]
    fn by_gradients(&self, from: Vec3, step: Vec3) -> [Option<Vec3>; 2] {
        let change = |gradients: &[Regression<3>; 3]| Vec3(gradients.each_ref().map(|own| own.predict(&step.0)));
        self.gradients.each_ref().map(|gradients| Some(from + change(gradients)))
    }

    pub fn forecast(&self, corner: CornerId) -> Forecast {
        let topology = self.topology;
        let previous = topology.previous(corner);
        let earlier = topology.previous(previous);
        let from = self.at(previous);
        let step = topology.position(corner) - topology.position(previous);
        let (situation, predictions) = match (from, self.at(earlier)) {
            (None, _) => {
                let at_point = self.at_point[topology.point(corner)];
                (Situation::Alone, [Some(self.last[0]), self.at_twin(corner), at_point, None, None, None, None])
            }
            (Some(from), None) => {
                let like_twin = self.twin_step(corner).map(|moved| from + moved);
                let [lasting, recent] = self.by_gradients(from, step);
                (Situation::Corner, [Some(from), like_twin, None, lasting, recent, self.at_twin(corner), None])
            }
            (Some(from), Some(before)) => self.across_edge(corner, step, from, before),
        };
        Forecast {
            situation,
            predictions: predictions.map(|prediction| prediction.filter(|uv| uv.is_finite())),
            from,
            step,
            reach: (self.stretch * step.length_squared()).sqrt(),
        }
    }

    /// The predictions for a corner whose two predecessors have the UVs `from` and, before that, `before`.
    #[inline]
    fn across_edge(
        &self,
        corner: CornerId,
        step: Vec3,
        from: Vec3,
        before: Vec3,
    ) -> (Situation, [Option<Vec3>; PREDICTORS]) {
        let topology = self.topology;
        let previous = topology.previous(corner);
        let earlier = topology.previous(previous);
        let origin = topology.position(previous);
        let uv_edge = before - from;
        let left = Vec3([-uv_edge[1], uv_edge[0], 0.0]);
        let base = Base { origin, edge: topology.position(earlier) - origin, from, uv_edge, left };

        // A further known corner gives the whole map from space to texture, with its shear and its handedness.
        let (situation, witness) = match self.third_corner(corner, earlier) {
            Some(third) => (Situation::ThreeCorners, Some(third)),
            None => match self.corner_beyond(earlier, from, before) {
                Some(beyond) => (Situation::EdgeAndBeyond, Some(beyond)),
                None => (Situation::Edge, None),
            },
        };
        let is_in_face = situation == Situation::ThreeCorners;
        let split = Split::new(base.edge, step);
        let unfolded = witness.zip(split).and_then(|(witness, split)| self.unfold(&base, split, witness, is_in_face));

        // The edge runs backwards, so a face that is not mirrored in the texture lies on its right.
        let side = if unfolded.is_some_and(|unfolded| unfolded.is_on_left) { 1.0 } else { -1.0 };
        let conformal = split.map(|split| base.similar(split, base.edge, side));
        let like_twin = conformal.and_then(|conformal| self.like_twin(&base, [corner, previous, earlier], conformal));
        let witness_uv = witness.and_then(|witness| self.at(witness));
        let parallelogram = witness_uv.map(|uv| if is_in_face { from + uv - before } else { from + before - uv });
        // From the middle of the edge, the rounding errors of its ends partly cancel.
        let middle = (from + before) * 0.5;
        let [lasting, recent] = self.by_gradients(middle, step - base.edge * 0.5);
        let unfolded = unfolded.map(|unfolded| unfolded.uv);
        (situation, [unfolded, like_twin, conformal, lasting, recent, parallelogram, Some(middle)])
    }

    /// A known corner of the same face that is not on the base, which ends at `earlier`.
    #[inline]
    fn third_corner(&self, corner: CornerId, earlier: CornerId) -> Option<CornerId> {
        let candidates = [self.topology.previous(earlier), self.topology.next(corner)];
        candidates.into_iter().find(|&third| third != earlier && self.at(third).is_some())
    }

    /// A known corner of the face beyond the base, unless a seam lies between.
    #[inline]
    fn corner_beyond(&self, earlier: CornerId, from: Vec3, before: Vec3) -> Option<CornerId> {
        let opposite = self.topology.opposite(earlier)?;
        let is_same_island = self.at(opposite) == Some(from) && self.at(self.topology.next(opposite)) == Some(before);
        Some(self.topology.previous(opposite)).filter(|&far| is_same_island && self.at(far).is_some())
    }

    /// Extends the affine map of the triangle that `witness` makes with the base to the step that `split` is of.
    #[inline]
    fn unfold(&self, base: &Base, split: Split, witness: CornerId, is_in_face: bool) -> Option<Unfolded> {
        let known = Split::new(base.edge, self.topology.position(witness) - base.origin)?;
        let known_uv_off = self.at(witness)? - base.from - base.uv_edge * known.along;
        let ratio = if is_in_face {
            split.off.dot(known.off) / known.off.length_squared()
        } else {
            // The two faces are flattened into one plane, on opposite sides of the base.
            -split.off.length() / known.off.length()
        };
        let uv = base.from + base.uv_edge * split.along + known_uv_off * ratio;
        Some(Unfolded { uv, is_on_left: known_uv_off.dot(base.left) * ratio > 0.0 })
    }

    /// The triangle of the twins of a corner and its two predecessors, laid on the base on the side of `conformal`.
    #[inline]
    fn like_twin(&self, base: &Base, corners: [CornerId; 3], conformal: Vec3) -> Option<Vec3> {
        let [corner, previous, earlier] = corners;
        let twin_from = self.at_twin(previous)?;
        let twin_step = self.at_twin(corner)? - twin_from;
        let twin_edge = self.at_twin(earlier)? - twin_from;
        let split = Split::new(twin_edge, twin_step)?;
        if twin_edge == base.uv_edge {
            // An island that was only moved repeats its twin's steps exactly.
            return Some(base.from + twin_step);
        }
        Some(base.similar(split, twin_edge, (conformal - base.from).dot(base.left).signum()))
    }

    /// Shows the gradients how one component changed over the step. `floor` is the smallest error that matters.
    #[inline]
    pub fn learn_gradients(&mut self, forecast: &Forecast, axis: usize, value: f64, floor: f64) {
        let Forecast { from: Some(from), step, reach, .. } = *forecast else { return };
        let change = value - from[axis];
        for (gradients, pace) in self.gradients.iter_mut().zip(PACES) {
            let gradient = &mut gradients[axis];
            // A sample that fits badly counts for little, but the cap lets a new island win in the end.
            let miss = (change - gradient.predict(&step.0)).abs().min(reach);
            let variance = square(miss + floor) + LEAST_VARIANCE * reach * reach;
            gradient.add(&step.0, change, 1.0 / variance);
            gradient.advance(pace.period, RIDGE / (self.stretch + LEAST_STRETCH), pace.memory);
        }
    }

    /// Gives the wedge of a corner its UV.
    pub fn record(&mut self, corner: CornerId, forecast: &Forecast, uv: Vec3) {
        let stretch = forecast.from.map(|from| (uv - from).length_squared() / forecast.step.length_squared());
        if let Some(stretch) = stretch.filter(|stretch| stretch.is_finite()) {
            self.stretch += STRETCH_RATE * (stretch - self.stretch);
        }
        self.uvs[self.wedges.of_corner[corner]] = Some(uv);
        self.at_point[self.topology.point(corner)] = Some(uv);
        self.last = [uv, self.last[0]];
    }
}
