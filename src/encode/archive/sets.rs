//! Sorts meshes into sets that can be coded as one.

use super::join::{can_join, have_one_layout};
use crate::mesh::Mesh;
use crate::options::Options;
use crate::symmetry::sample;
use crate::waves::runs_within;

/// A joined mesh stays small enough for the thorough models.
const MOST_JOINED_CELLS: u64 = 150_000;

/// Joined meshes all get the finest bound among them. Theirs may differ by this factor, which costs up to three bits
/// on each coordinate that is stored.
const MOST_BOUND_RATIO: f64 = 8.0;

/// How many vertices are looked at to tell a mesh's precision.
const SAMPLED_VERTICES: usize = 32;

struct Candidate<'a> {
    number: usize,
    mesh: &'a Mesh,
    max_error: f64,
    precision: Precision,
}

/// How many digits a mesh's positions have. Joined meshes share one grid, and pay for the finest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    SixDecimals,
    Float,
    Double,
}

/// How far a vertex may move, were its mesh packed alone.
pub fn own_bound(mesh: &Mesh, options: &Options) -> f64 {
    options.distance_for(mesh.bounding_box().diagonal()).unwrap_or(0.0)
}

/// The places of the meshes in each set, in their order. All scenes make one set.
pub fn sets(meshes: &[&Mesh], options: &Options) -> Vec<Vec<usize>> {
    let (scenes, others): (Vec<usize>, Vec<usize>) = (0..meshes.len()).partition(|&own| meshes[own].scene.is_some());
    let (joinable, alone): (Vec<usize>, Vec<usize>) = others.into_iter().partition(|&own| can_join(meshes[own]));
    let candidates = joinable.into_iter().map(|own| Candidate::new(own, meshes[own], options)).collect();

    let mut sets: Vec<Vec<usize>> = alone.into_iter().map(|own| vec![own]).collect();
    for set in alike(candidates) {
        let cells = |&own: &usize| meshes[own].cells.len().max(meshes[own].positions.len()) as u64;
        sets.extend(runs_within(&set, usize::MAX, MOST_JOINED_CELLS, cells).into_iter().map(<[_]>::to_vec));
    }
    sets.extend((!scenes.is_empty()).then_some(scenes));
    sets
}

fn alike(mut candidates: Vec<Candidate>) -> Vec<Vec<usize>> {
    candidates.sort_by(|a, b| a.max_error.total_cmp(&b.max_error));
    let mut sets: Vec<(&Candidate, Vec<usize>)> = Vec::new();
    for own in &candidates {
        match sets.iter_mut().find(|(finest, _)| own.suits(finest)) {
            Some((_, set)) => set.push(own.number),
            None => sets.push((own, vec![own.number])),
        }
    }
    sets.iter_mut().for_each(|(_, set)| set.sort_unstable());
    sets.into_iter().map(|(_, set)| set).collect()
}

impl<'a> Candidate<'a> {
    fn new(number: usize, mesh: &'a Mesh, options: &Options) -> Self {
        let max_error = own_bound(mesh, options);
        let sampled = sample(mesh.positions.len(), SAMPLED_VERTICES).flat_map(|own| mesh.positions.as_slice()[own].0);
        let own = sampled.map(Precision::of).max().unwrap_or(Precision::SixDecimals);
        // Rounding sets the grid where there is a bound, and so does the type where it is a float.
        let is_own = max_error == 0.0 && mesh.format.is_text();
        Self { number, mesh, max_error, precision: if is_own { own } else { Precision::Float } }
    }

    /// Whether it belongs in the set whose finest bound is that of `finest`.
    fn suits(&self, finest: &Self) -> bool {
        self.precision == finest.precision
            && self.max_error <= MOST_BOUND_RATIO * finest.max_error
            && have_one_layout(self.mesh, finest.mesh)
    }
}

impl Precision {
    fn of(value: f64) -> Self {
        let survives = |text: String| text.parse() == Ok(value) || !value.is_finite();
        if survives(format!("{value:.6}")) {
            Self::SixDecimals
        } else if survives(format!("{value:.9e}")) || f64::from(value as f32) == value {
            Self::Float
        } else {
            Self::Double
        }
    }
}
