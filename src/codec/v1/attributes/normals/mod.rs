//! Codes normals. Most are a weighted mean of the normals of the faces that share them, and so nearly free.
//!
//! [`predict`] says what to expect of each, starting from that [`geometric`] normal. It is then coded [`exact`]ly, or
//! [`rounded`] within a bound.

mod exact;
mod geometric;
mod predict;
mod rounded;

use self::exact::Exact;
pub use self::geometric::{Weighting, geometric_normals};
use self::predict::Predictor;
use self::rounded::Rounded;
use super::{Topology, Wedges};
use crate::codec::v1::Choices;
use crate::codec::v1::entropy::{Coder, Effort};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::geometry::{Vec3, sin_cos};
use crate::mesh::{Id, Scalar};

/// What is kept back from a bound, for a normal that is written as floats.
const FLOAT_MARGIN: f64 = 2e-7;
/// Under a tighter bound than this, normals are kept exactly.
const LEAST_CHORD: f64 = 1e-6;

/// The distance that a unit normal may move under a bound in degrees, or none if normals are stored exactly.
pub fn normal_chord(degrees: f64, scalar: Scalar) -> Option<f64> {
    let (sine_of_half, _) = sin_cos(degrees.min(180.0) * (std::f64::consts::PI / 360.0));
    Some(2.0 * sine_of_half - FLOAT_MARGIN).filter(|&chord| chord > LEAST_CHORD && !scalar.is_integer())
}

enum Method {
    Rounded(Box<Rounded>),
    Exact(Box<Exact>),
}

/// Codes the normal of each wedge: as a unit vector within `chord`, or else exactly.
pub fn code_normals(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    wedges: &Wedges,
    chord: Option<f64>,
    truth: &[Vec3],
    choices: Option<&dyn Choices>,
) -> Result<Vec<Vec3>> {
    let mut method = match chord {
        Some(chord) => Method::Rounded(Box::new(Rounded::new(effort, wedges.len(), chord))),
        None => {
            let grid = Grid::code(coder, choices.map(|choices| choices.normal_grid(truth)))?;
            Method::Exact(Box::new(Exact::new(effort, wedges.len(), grid)))
        }
    };
    let floor = match &method {
        Method::Rounded(rounded) => rounded.floor(),
        Method::Exact(exact) => exact.floor(),
    };
    let weighting = Weighting::code(coder, choices.map(|choices| choices.weighting(topology, wedges, truth, floor)));

    let mut predictor = Predictor::new(topology, wedges, weighting);
    for wedge in wedges.first_corners.ids() {
        let outlook = predictor.outlook(wedge);
        let truth = truth.get(wedge.index()).copied().unwrap_or_default();
        let normal = match &mut method {
            Method::Rounded(rounded) => rounded.code(coder, &outlook, truth),
            Method::Exact(exact) => exact.code(coder, &outlook, truth),
        };
        predictor.record(&outlook, normal, floor);
    }
    Ok(predictor.into_normals())
}
