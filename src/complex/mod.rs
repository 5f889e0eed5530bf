//! Group actions on simplicial complexes, and the Compress and Reconstruct algorithms of Carbone,
//! Nanda and Naqvi, *Equivariant Simplicial Reconstruction*.
//!
//! [`pack`](crate::pack) and [`unpack`](crate::unpack) run on the same groups, orbits, subdivision and Basic
//! Construction as these types.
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
mod cover;
mod of_groups;
mod orbits;
mod piece;
mod reconstruct;
mod regularity;
mod simplicial;
mod subdivision;
pub(crate) mod summary;
mod triple;

pub use crate::group::{Element, Group, Subgroup};
pub use action::Action;
pub(crate) use cell_orbits::{CellIndex, cell_stabilizer};
pub use compress::Compression;
pub(crate) use cover::{CellAction, Cover, Instance};
pub use of_groups::{Axiom, ComplexOfGroups, Violation};
pub(crate) use orbits::{Address, Fibers, Orbit, Orbits, Stabilizer};
pub(crate) use piece::Piece;
pub use reconstruct::Reconstruction;
pub use regularity::{Condition, Irregularity};
pub use simplicial::{Simplex, SimplicialComplex};
pub(crate) use subdivision::subdivided;
pub(crate) use triple::Triple;
