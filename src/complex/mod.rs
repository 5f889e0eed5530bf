//! Group actions on simplicial complexes, and the Compress and Reconstruct algorithms of Carbone,
//! Nanda and Naqvi, *Equivariant Simplicial Reconstruction*.
//!
//! [`pack`](crate::pack) and [`unpack`](crate::unpack) run on the same groups, orbits and cosets as these types.
//!
//! ```
//! use meshcog::complex::{Action, SimplicialComplex};
//!
//! let triangle = SimplicialComplex::from_simplices(&[[0, 1, 2]])?;
//! let (action, subdivisions) = Action::new(triangle, &[vec![1, 2, 0]])?.regularise()?;
//! assert_eq!((subdivisions, action.complex().counts()), (2, vec![25, 60, 36]));
//!
//! let compressed = action.compress()?;
//! assert_eq!(compressed.complex_of_groups().quotient().counts(), [9, 20, 12]);
//! assert_eq!(compressed.complex_of_groups().reconstruct()?.action().complex().counts(), [25, 60, 36]);
//! # Ok::<(), meshcog::Error>(())
//! ```

mod action;
mod cell_orbits;
mod compress;
mod of_groups;
mod orbits;
mod reconstruct;
mod regularity;
mod simplicial;
mod subdivision;

pub use crate::group::{Element, Group, Subgroup};
pub use action::Action;
pub(crate) use cell_orbits::{CellIndex, cell_stabilizer};
pub use compress::Compression;
pub use of_groups::{Axiom, ComplexOfGroups, Violation};
pub(crate) use orbits::{Address, Fibers, Orbit, Orbits, Stabilizer};
pub use reconstruct::Reconstruction;
pub use regularity::{Condition, Irregularity};
pub use simplicial::{Simplex, SimplicialComplex};
