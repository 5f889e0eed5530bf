//! What a copy of a mesh claims: how near it is, and which of its parts is which.

use super::{CellId, Mesh, Role, Scalar, VertexId};
use crate::geometry::{Vec3, sin_cos};

/// How far an unpacked mesh may be from its original. Zero means exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The distance that a vertex may move, in the model's units.
    pub max_error: f64,
    /// The step of the [grid](crate::Options::grid) that coordinates were rounded to. `max_error` covers that rounding.
    pub grid: f64,
    /// How much a component of a texture coordinate may change.
    pub uv_error: f64,
    /// How far a normal may turn, in degrees.
    pub normal_error: f64,
    /// Whether vertices, cells and corners keep their numbers.
    pub keeps_order: bool,
    /// Whether comments are kept.
    pub keeps_comments: bool,
}

/// The vectors that a reader may get when the copy is written as `scalar`, each beside the original.
fn readings(original: Vec3, copy: Vec3, scalar: Scalar) -> impl Iterator<Item = (Vec3, Vec3)> {
    let single = |v: Vec3| v.map(|x| f64::from(x as f32));
    let rounded = (scalar == Scalar::F32).then(|| [(original, single(copy)), (single(original), single(copy))]);
    std::iter::once((original, copy)).chain(rounded.into_iter().flatten())
}

/// The change of each component. Equal values, NaN and infinity among them, have none.
fn change(a: Vec3, b: Vec3) -> Vec3 {
    let component = |k: usize| match (a[k] == b[k] || a[k].is_nan() && b[k].is_nan(), a[k] - b[k]) {
        (true, _) => 0.0,
        (_, difference) if difference.is_nan() => f64::INFINITY,
        (_, difference) => difference,
    };
    Vec3(std::array::from_fn(component))
}

/// Only opposite unit vectors are further apart.
const ANY_CHORD: f64 = 2.0 - 1e-12;

impl Bounds {
    /// Whether positions, UVs and normals all keep their values.
    pub fn is_exact(&self) -> bool {
        self.max_error == 0.0 && self.uv_error == 0.0 && self.normal_error == 0.0
    }

    /// How far a vertex has moved, if that is allowed.
    #[inline]
    pub(crate) fn position_error(&self, original: Vec3, copy: Vec3, scalar: Scalar) -> Option<f64> {
        if original.key() == copy.key() {
            return Some(0.0);
        }
        // The usual case: far enough inside the bound that no rounding to floats could matter.
        let distance = original.distance(copy);
        let rounding = if scalar == Scalar::F32 { 3e-7 * copy.largest_component() + 1e-44 } else { 0.0 };
        if distance > 0.0 && distance + rounding <= 0.9 * self.max_error {
            return Some(distance);
        }
        let squared = readings(original, copy, scalar).map(|(a, b)| change(a, b).length_squared()).fold(0.0, f64::max);
        let within = change(original, copy).largest_component() <= self.max_error;
        Some(squared.sqrt()).filter(|&error| within && error <= self.max_error)
    }

    pub(crate) fn is_exact_for(&self, role: Role) -> bool {
        match role {
            Role::Uv(_) => self.uv_error == 0.0,
            Role::Normal | Role::Direction(_) => self.normal_error == 0.0,
        }
    }

    pub(crate) fn admits_uv(&self, original: Vec3, copy: Vec3, scalar: Scalar) -> bool {
        original.key() == copy.key()
            || readings(original, copy, scalar).all(|(a, b)| change(a, b).largest_component() <= self.uv_error)
    }

    /// The distance between two unit vectors that are the normal error apart.
    pub(crate) fn normal_chord(&self) -> f64 {
        2.0 * sin_cos(self.normal_error.min(180.0) * (std::f64::consts::PI / 360.0)).0
    }

    pub(crate) fn admits_normal(original: Vec3, copy: Vec3, scalar: Scalar, chord: f64) -> bool {
        let near = |(a, b): (Vec3, Vec3)| a.unit().zip(b.unit()).is_some_and(|(a, b)| a.distance(b) <= chord);
        // Where any direction will do, so will none, as for a facet without area.
        chord > ANY_CHORD || original.key() == copy.key() || chord > 0.0 && readings(original, copy, scalar).all(near)
    }
}

/// For each vertex and each cell of a copy, the one of the original that it claims to be.
#[derive(Clone, Debug, Default)]
pub(crate) struct Correspondence {
    pub vertices: Vec<VertexId>,
    pub cells: Vec<CellId>,
}

impl Correspondence {
    pub fn identity(mesh: &Mesh) -> Self {
        Self { vertices: mesh.positions.ids().collect(), cells: mesh.cells.ids().collect() }
    }
}
