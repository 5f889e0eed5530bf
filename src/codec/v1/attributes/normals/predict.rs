//! Predicts a normal from its faces, its twin and its neighbours.
//!
//! Normals that were edited, or worked out before the mesh was simplified, miss the geometric ones. They then miss
//! them in much the same way in every image and at nearby corners, so those misses are predicted too.

use super::geometric::{FaceSum, Weighting, geometric_normals};
use crate::codec::v1::attributes::blend::{Blend, spread};
use crate::codec::v1::attributes::{Topology, Wedges};
use crate::codec::v1::entropy::Memo;
use crate::codec::v1::grid::nearest_whole;
use crate::geometry::Vec3;
use crate::mesh::{ById, CornerId, Id, PointId, WedgeId};

const PREDICTORS: usize = 4;
/// The error expected of each at the start. The twin is trusted most.
const FIRST_ERRORS: [f64; PREDICTORS] = [0.01, 0.005, 0.02, 0.02];

/// Geometric normals count as alike if their components round to the same multiples of one over this.
const MEMO_STEPS: f64 = 48.0;
/// Added to a length that may be zero, before dividing by it.
const TINY: f64 = 1e-300;

/// How many corners share a normal. Each kind has statistics of its own.
#[derive(Clone, Copy)]
pub enum Fan {
    /// One corner, whose face is flat shaded.
    Single = 0,
    /// Two or three, as along a crease or a border.
    Partial = 1,
    Full = 2,
}

impl Fan {
    fn of_corners(count: u8) -> Self {
        match count {
            0 | 1 => Self::Single,
            2 | 3 => Self::Partial,
            _ => Self::Full,
        }
    }
}

/// Earlier normals that a normal may simply repeat.
#[derive(Clone, Copy)]
pub struct Repeats {
    /// The twin's, turned as the image is.
    pub turned: Option<Vec3>,
    /// That of a corner beside it in its face.
    pub in_face: Option<Vec3>,
    /// The last at its point.
    pub at_point: Option<Vec3>,
    /// The last that had much the same geometric normal.
    pub recalled: Option<Vec3>,
}

/// What is known when a normal is coded.
pub struct Outlook {
    /// The blend of the predictions, as a unit vector.
    pub direction: Vec3,
    /// Two estimates of its error: from the errors lately, and from how the predictions differ here.
    pub expected: f64,
    pub disagreement: f64,
    pub repeats: Repeats,
    /// The geometric normal as a unit vector, its length before that, and how far a unit of error in position could
    /// turn it.
    pub geometric: Option<Vec3>,
    pub geometric_length: f64,
    pub sensitivity: f64,
    pub fan: Fan,
    /// For [`Predictor::record`].
    predictions: [Option<Vec3>; PREDICTORS],
    memo_key: u64,
    point: PointId,
}

pub struct Predictor<'a> {
    topology: &'a Topology<'a>,
    wedges: &'a Wedges,
    sums: ById<WedgeId, FaceSum>,
    corner_counts: ById<WedgeId, u8>,
    /// The normals so far, and the last at each point.
    normals: ById<WedgeId, Vec3>,
    at_point: ById<PointId, Option<Vec3>>,
    /// For each kind of fan.
    blends: [Blend<PREDICTORS>; 3],
    memo: Memo<Vec3>,
}

impl<'a> Predictor<'a> {
    pub fn new(topology: &'a Topology<'a>, wedges: &'a Wedges, weighting: Weighting) -> Self {
        let mut corner_counts = ById::<WedgeId, u8>::filled(wedges.len(), 0);
        for wedge in wedges.of_corner.iter().filter_map(|wedge| wedge.some()) {
            corner_counts[wedge] = corner_counts[wedge].saturating_add(1);
        }
        Self {
            topology,
            wedges,
            sums: geometric_normals(topology, wedges, weighting, |_| true),
            corner_counts,
            normals: Vec::with_capacity(wedges.len()).into(),
            at_point: ById::filled(topology.point_count(), None),
            blends: [Blend::new(FIRST_ERRORS); 3],
            memo: Memo::new(wedges.len()),
        }
    }

    pub fn into_normals(self) -> Vec<Vec3> {
        self.normals.into_vec()
    }

    /// By how much a known normal missed its geometric one.
    #[inline]
    fn miss(&self, wedge: WedgeId) -> Option<Vec3> {
        Some(self.normals[wedge].unit()? - self.sums[wedge].normal.unit().unwrap_or_default())
    }

    /// A known twin's normal and its miss, both turned as the image is.
    #[inline]
    fn twin_turned(&self, corner: CornerId, wedge: WedgeId) -> Option<(Vec3, Option<Vec3>)> {
        let topology = self.topology;
        let twin_corner = topology.twin(corner)?;
        let twin = self.wedges.earlier_at(twin_corner, wedge)?;
        let carry = |vector| topology.surface.carry(vector, topology.owner(twin_corner), topology.owner(corner));
        Some((carry(self.normals[twin]), self.miss(twin).map(carry)))
    }

    /// What to expect of a wedge. All those before it must have been recorded.
    #[inline]
    pub fn outlook(&self, wedge: WedgeId) -> Outlook {
        let topology = self.topology;
        let corner = self.wedges.first_corners[wedge];
        let sum = self.sums[wedge];
        let geometric = sum.normal.unit();
        let geometric_or_zero = geometric.unwrap_or_default();
        let (turned, twin_miss) = self.twin_turned(corner, wedge).unzip();
        let [before, after] =
            [topology.previous(corner), topology.next(corner)].map(|other| self.wedges.earlier_at(other, wedge));
        let nearby_miss = match [before, after].map(|other| self.miss(other?)) {
            [Some(first), Some(second)] => Some((first + second) * 0.5),
            [first, second] => first.or(second),
        };

        let with_miss = |miss: Option<Vec3>| (geometric_or_zero + miss?).unit();
        // A point of a cloud has neither faces nor neighbours, but the one coded before it is usually near.
        let is_isolated = geometric.is_none() && nearby_miss.is_none();
        let like_nearby =
            if is_isolated { self.normals.last().and_then(|last| last.unit()) } else { with_miss(nearby_miss) };
        let predictions = [geometric, turned.and_then(Vec3::unit), with_miss(twin_miss.flatten()), like_nearby];

        let fan = Fan::of_corners(self.corner_counts[wedge]);
        let blend = &self.blends[fan as usize];
        let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
        let terms = predictions.iter().zip(weights);
        let mixed = terms.fold(Vec3::ZERO, |sum, (prediction, weight)| sum + prediction.unwrap_or_default() * weight);
        let direction = mixed.unit().unwrap_or(Vec3::unit_axis(2));
        let distances = predictions.map(|prediction| prediction.map_or(0.0, |own| own.distance(direction)));
        let [promised, achieved] = blend.expected(&weights);

        // Mirror images of a normal recur as often as the normal does, so the memo ignores signs.
        let memo_key = Memo::<Vec3>::key(geometric_or_zero.0.map(|x| nearest_whole(x.abs() * MEMO_STEPS) as i64));
        let with_signs = |sizes: Vec3| Vec3(std::array::from_fn(|axis| sizes[axis].copysign(geometric_or_zero[axis])));
        let point = topology.point(corner);
        let repeats = Repeats {
            turned,
            in_face: before.or(after).map(|other| self.normals[other]),
            at_point: self.at_point[point],
            recalled: self.memo.get(memo_key).map(with_signs),
        };
        let geometric_length = sum.normal.length();
        Outlook {
            direction,
            expected: 0.5 * (promised + achieved),
            disagreement: spread(distances, &weights),
            repeats,
            geometric,
            geometric_length,
            sensitivity: sum.sensitivity / (geometric_length + TINY),
            fan,
            predictions,
            memo_key,
            point,
        }
    }

    /// Gives the next wedge its normal. `floor` is the smallest error that matters.
    #[inline]
    pub fn record(&mut self, outlook: &Outlook, normal: Vec3, floor: f64) {
        if let Some(unit) = normal.unit() {
            let errors = outlook.predictions.map(|prediction| prediction.map(|own| own.distance(unit)));
            self.blends[outlook.fan as usize].update(errors, outlook.direction.distance(unit), floor);
        }
        self.memo.set(outlook.memo_key, normal.map(f64::abs));
        self.at_point[outlook.point] = Some(normal);
        self.normals.push(normal);
    }
}
