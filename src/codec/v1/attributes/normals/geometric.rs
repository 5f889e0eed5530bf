//! The normals that a modelling tool would work out from the faces.

use rayon::prelude::*;

use crate::codec::v1::attributes::{Topology, Wedges};
use crate::codec::v1::entropy::Coder;
use crate::geometry::{Vec3, polar_angle};
use crate::mesh::{ById, CornerId, WedgeId};

/// How many corners have their shares held at once, and the fewest that are worth a task.
const BATCH: usize = 1 << 14;
const LEAST_TASK: usize = 1 << 10;

/// What a corner of no area counts as, so that sums stay finite.
const MOST_SENSITIVITY: f64 = 1e30;

/// How a tool weighted the faces around a normal: by the angle at the corner, by the area there, both or neither.
#[derive(Clone, Copy, PartialEq)]
pub enum Weighting {
    Angle = 0,
    Area = 1,
    Equal = 2,
    AngleAndArea = 3,
}

impl Weighting {
    /// How many the format has.
    pub const COUNT: usize = 4;

    pub fn with_number(number: usize) -> Self {
        match number {
            0 => Self::Angle,
            1 => Self::Area,
            2 => Self::Equal,
            _ => Self::AngleAndArea,
        }
    }

    pub(super) fn code(coder: &mut impl Coder, truth: Option<Self>) -> Self {
        Self::with_number(coder.below(Self::COUNT, truth.map_or(0, |truth| truth as usize)))
    }
}

/// A weighted sum over some corners.
#[derive(Clone, Copy, Default)]
pub struct FaceSum {
    /// Of their faces' unit normals.
    pub normal: Vec3,
    /// Of how far a unit of error in position could turn each.
    pub sensitivity: f64,
}

/// A corner's share of its wedge's sum.
fn share(topology: &Topology, corner: CornerId, weighting: Weighting) -> FaceSum {
    let [a, b] = [topology.next(corner), topology.previous(corner)]
        .map(|other| topology.position(other) - topology.position(corner));
    let area = a.cross(b).length();
    let angle = || polar_angle(a.dot(b), area);
    let weight = match weighting {
        Weighting::Angle => angle(),
        Weighting::Area => area,
        Weighting::Equal => 1.0,
        Weighting::AngleAndArea => angle() * area,
    };
    let weight = if weight.is_finite() { weight } else { 0.0 };
    // This is one over the height above the longer edge: a thin face tilts most.
    let sensitivity = a.length_squared().max(b.length_squared()).sqrt() / area;
    FaceSum {
        normal: topology.facing(topology.owner(corner)) * weight,
        sensitivity: weight * sensitivity.min(MOST_SENSITIVITY),
    }
}

/// The sum over the corners of each wedge that is `wanted`. The others get zero.
pub fn geometric_normals(
    topology: &Topology,
    wedges: &Wedges,
    weighting: Weighting,
    wanted: impl Fn(WedgeId) -> bool,
) -> ById<WedgeId, FaceSum> {
    let mut sums = ById::filled(wedges.len(), FaceSum::default());
    let mut corners = wedges.of_corner.ids().filter(|&corner| wedges.at(corner).is_some_and(&wanted));
    let mut batch = Vec::new();
    let mut shares = Vec::new();
    loop {
        batch.clear();
        batch.extend(corners.by_ref().take(BATCH));
        if batch.is_empty() {
            return sums;
        }
        // Threads find the shares. Adding them up in order keeps the sums the same at any thread count.
        let share_of = |&corner: &CornerId| share(topology, corner, weighting);
        batch.par_iter().with_min_len(LEAST_TASK).map(share_of).collect_into_vec(&mut shares);
        for (&corner, share) in batch.iter().zip(&shares) {
            let sum = &mut sums[wedges.of_corner[corner]];
            *sum = FaceSum { normal: sum.normal + share.normal, sensitivity: sum.sensitivity + share.sensitivity };
        }
    }
}
