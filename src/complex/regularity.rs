//! Whether an action is regular, so that its quotient is a simplicial complex.

use std::fmt;

use rustc_hash::FxHashSet;

use super::action::Action;
use super::simplicial::Simplex;
use crate::error::Result;

/// A way in which an action can fail to be regular.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The paper's first condition fails: an element keeps the simplex but moves its vertices.
    StabilizerMovesVertices,
    /// Two vertices of the simplex lie in one orbit, so its image in the quotient collapses.
    TwoVerticesInOneOrbit,
    /// The paper's second condition fails: a simplex of another orbit has vertices in the same orbits.
    SharesVertexOrbits,
}

/// A simplex at which an action is not regular.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Irregularity {
    /// The offending simplex.
    pub simplex: Simplex,
    /// Its vertices.
    pub vertices: Vec<u32>,
    /// What is wrong with it.
    pub condition: Condition,
}

impl fmt::Display for Irregularity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fault = match self.condition {
            Condition::StabilizerMovesVertices => "has a stabilizer that moves its vertices",
            Condition::TwoVerticesInOneOrbit => "has two vertices in one orbit",
            Condition::SharesVertexOrbits => "has its vertices in the same orbits as a simplex outside its own orbit",
        };
        write!(f, "the action is not regular: the simplex {:?} {fault}", self.vertices)
    }
}

impl Action {
    /// The first simplex at which the action is not regular, or `None` if it is regular.
    pub fn irregularity(&self) -> Option<Irregularity> {
        let mut images = FxHashSet::default();
        let mut fault = |x: Simplex| {
            let mut image: Vec<u32> = self.vertex_orbits(x).collect();
            image.sort_unstable();
            if image.windows(2).any(|pair| pair[0] == pair[1]) {
                let vertices = self.complex.vertices(x);
                let moves = |&g| vertices.iter().any(|&vertex| self.orbits[0].act(g, vertex) != vertex);
                let moved = self.stab(x).elements().iter().any(moves);
                return Some(if moved { Condition::StabilizerMovesVertices } else { Condition::TwoVerticesInOneOrbit });
            }
            (!images.insert(image)).then_some(Condition::SharesVertexOrbits)
        };
        self.complex.dimensions().skip(1).flat_map(|dimension| self.representatives(dimension)).find_map(|simplex| {
            Some(Irregularity {
                simplex,
                condition: fault(simplex)?,
                vertices: self.complex.vertices(simplex).to_vec(),
            })
        })
    }

    /// Subdivides until the action is regular. Returns it, and how many subdivisions that took: 0, 1 or 2.
    ///
    /// # Errors
    /// If a subdivision would be too large; see [`Action::subdivide`].
    pub fn regularise(mut self) -> Result<(Self, u32)> {
        let mut subdivisions = 0;
        while self.irregularity().is_some() {
            (self, subdivisions) = (self.subdivide()?, subdivisions + 1);
        }
        Ok((self, subdivisions))
    }
}
