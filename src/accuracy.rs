//! How closely a `.cog` must follow its mesh: what packing may change, and what verifying demands.

use crate::error::{Error, Result};
use crate::mesh::Bounds;
use crate::options::Options;

/// What [`Options::lossy`] allows where no bound is given.
const LOSSY_TOLERANCE: f64 = 5e-5;
const LOSSY_UV_ERROR: f64 = 1e-4;
const LOSSY_NORMAL_DEGREES: f64 = 0.25;

/// A normal that may turn this far need not be stored.
pub const ANY_DIRECTION: f64 = 180.0;

/// The bounds that a caller has given. The default is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Accuracy {
    distance: Option<Distance>,
    uv_error: Option<f64>,
    normal_error: Option<f64>,
    is_lossy: bool,
}

/// How far a vertex may move.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Distance {
    Absolute(f64),
    OfDiagonal(f64),
    /// To the nearest multiple of this step on each axis, and nowhere else.
    ToGrid(f64),
}

impl Accuracy {
    fn distance(&self) -> Option<Distance> {
        self.distance.or(self.is_lossy.then_some(Distance::OfDiagonal(LOSSY_TOLERANCE)))
    }

    pub fn grid(&self) -> Option<f64> {
        match self.distance {
            Some(Distance::ToGrid(step)) => Some(step),
            _ => None,
        }
    }

    pub fn is_relative(&self) -> bool {
        matches!(self.distance(), Some(Distance::OfDiagonal(_)))
    }

    pub fn uv_error(&self) -> f64 {
        self.uv_error.unwrap_or(if self.is_lossy { LOSSY_UV_ERROR } else { 0.0 })
    }

    /// In degrees. `of_facets` says that the normals are an STL's, which only repeat what its corners say.
    pub fn normal_error(&self, of_facets: bool) -> f64 {
        let lossy = if of_facets { ANY_DIRECTION } else { LOSSY_NORMAL_DEGREES };
        self.normal_error.unwrap_or(if self.is_lossy { lossy } else { 0.0 })
    }

    /// Whether the caller has said nothing about UVs, not even that they stay exact.
    pub fn is_silent_on_uvs(&self) -> bool {
        !self.is_lossy && self.uv_error.is_none()
    }

    pub fn is_silent_on_normals(&self) -> bool {
        !self.is_lossy && self.normal_error.is_none()
    }

    pub fn validate(&self) -> Result<()> {
        let distance = match self.distance {
            Some(Distance::ToGrid(step)) if !(step.is_finite() && step > 0.0) => {
                return Err(Error::invalid(format!("the grid step must be finite and more than 0, not {step}")));
            }
            Some(Distance::Absolute(distance)) => ("maximum error", Some(distance)),
            Some(Distance::OfDiagonal(fraction)) => ("tolerance", Some(fraction)),
            _ => ("", None),
        };
        for (name, bound) in [distance, ("UV error", self.uv_error), ("normal error", self.normal_error)] {
            bound.map_or(Ok(()), |bound| check_bound(name, bound))?;
        }
        Ok(())
    }
}

fn check_bound(name: &str, bound: f64) -> Result<()> {
    if bound.is_finite() && bound >= 0.0 {
        return Ok(());
    }
    Err(Error::invalid(format!("the {name} must be finite and 0 or more, not {bound}")))
}

/// How fine a `.cog` must be for [`verify`](crate::verify) to accept it. See [`Options::demand`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Demand {
    /// Whatever bounds the file itself states, however coarse, and subdivided or not.
    #[default]
    AsStated,
    /// No bound on positions, UVs or normals, and no subdivision.
    Exact,
    /// A bound on positions of at most this distance, and no subdivision. UVs and normals may have any bound.
    MaxError(f64),
}

impl Demand {
    /// Refuses a file that states coarser bounds, or a subdivision.
    pub(crate) fn check(self, bounds: &Bounds, subdivisions: u32) -> Result<()> {
        let (distance, others) = match self {
            Self::AsStated => return Ok(()),
            Self::Exact => (0.0, 0.0),
            Self::MaxError(distance) => (distance, f64::INFINITY),
        };
        check_bound("maximum error", distance)?;
        let Bounds { max_error, uv_error, normal_error, .. } = bounds;
        let excess = if subdivisions > 0 {
            "it is subdivided".to_owned()
        } else if *max_error > distance {
            format!("its vertices may have moved by {max_error}")
        } else if *uv_error > others {
            format!("its UVs may have changed by {uv_error}")
        } else if *normal_error > others {
            format!("its normals may have turned by {normal_error} degrees")
        } else {
            return Ok(());
        };
        Err(Error::mismatch(match self {
            Self::Exact => format!("it is not exact: {excess}"),
            _ => format!("it is not within {distance}: {excess}"),
        }))
    }
}

impl Options {
    /// Allows what is hard to see: a [tolerance](Self::tolerance) of 5e-5, a [UV error](Self::uv_error) of 1e-4 and a
    /// [normal error](Self::normal_error) of 0.25 degrees. An STL's facet normals are worked out from its facets.
    /// A bound that is given, before or after this, takes the place of its own part.
    ///
    /// ```
    /// let all_but_uvs = meshcog::Options::default().lossy(true).uv_error(0.0);
    /// ```
    pub fn lossy(mut self, allow: bool) -> Self {
        self.accuracy.is_lossy = allow;
        self
    }

    /// Lets a vertex move by at most `distance`, in the model's units. Replaces [`Self::tolerance`] and [`Self::grid`].
    ///
    /// Vertices that were apart stay apart, no face wider than a tenth of the bound turns over or loses its area, and a
    /// face that is flat along an axis stays so.
    pub fn max_error(mut self, distance: f64) -> Self {
        self.accuracy.distance = Some(Distance::Absolute(distance));
        self
    }

    /// Like [`Self::max_error`], as a fraction of the bounding-box diagonal. For
    /// [`detect`](crate::detect) either is how far an image may lie from its vertex.
    pub fn tolerance(mut self, fraction: f64) -> Self {
        self.accuracy.distance = Some(Distance::OfDiagonal(fraction));
        self
    }

    /// Rounds each coordinate to the nearest multiple of `step`, and halves upwards. Meshes that are packed apart with
    /// one step still meet, in place or shifted by whole steps. Replaces [`Self::max_error`] and [`Self::tolerance`].
    ///
    /// Unlike those it may merge vertices and turn faces over, which [`Packed`](crate::Packed) then counts.
    pub fn grid(mut self, step: f64) -> Self {
        self.accuracy.distance = Some(Distance::ToGrid(step));
        self
    }

    /// The step that [`Self::grid`] has set, if it still counts.
    pub fn grid_step(&self) -> Option<f64> {
        self.accuracy.grid()
    }

    /// Lets each component of a texture coordinate change by at most `error`.
    pub fn uv_error(mut self, error: f64) -> Self {
        self.accuracy.uv_error = Some(error);
        self
    }

    /// Lets a normal turn by at most `degrees`. Normals then come back with unit length. At 180, an STL's are worked
    /// out from its facets.
    pub fn normal_error(mut self, degrees: f64) -> Self {
        self.accuracy.normal_error = Some(degrees);
        self
    }

    /// Makes verifying fail on a file that is coarser than `demand`. Set it before you delete an original.
    ///
    /// ```
    /// use meshcog::{Demand, Options};
    /// # let mesh = meshcog::Mesh::from_triangles(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.3, 0.0]], &[[0, 1, 2]])?;
    /// let packed = meshcog::pack(&mesh, &Options::default())?;
    /// meshcog::verify(&mesh, packed.bytes(), &Options::default().demand(Demand::Exact))?;
    /// # Ok::<(), meshcog::Error>(())
    /// ```
    pub fn demand(mut self, demand: Demand) -> Self {
        self.demand = demand;
        self
    }

    /// The same options without any bound.
    pub(crate) fn exact(&self) -> Self {
        let mut exact = self.clone();
        exact.accuracy = Accuracy::default();
        exact
    }

    /// The options under which packing states `bounds`.
    pub(crate) fn stating(&self, bounds: &Bounds) -> Self {
        let options = self.exact().uv_error(bounds.uv_error).normal_error(bounds.normal_error);
        let options = options.keep_order(bounds.keeps_order).comments(bounds.keeps_comments);
        if bounds.grid > 0.0 { options.grid(bounds.grid) } else { options.max_error(bounds.max_error) }
    }

    /// The position bound in model units, if one was set.
    pub(crate) fn distance_for(&self, diagonal: f64) -> Option<f64> {
        self.accuracy.distance().map(|distance| match distance {
            Distance::Absolute(distance) => distance,
            Distance::OfDiagonal(fraction) => Some(fraction * diagonal).filter(|d| d.is_finite()).unwrap_or(0.0),
            Distance::ToGrid(step) => half_diagonal(step),
        })
    }
}

/// How far the corner of a cube is from its centre.
pub fn half_diagonal(side: f64) -> f64 {
    0.5 * 3f64.sqrt() * side
}
