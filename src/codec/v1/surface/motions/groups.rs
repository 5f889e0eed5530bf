//! Codes a point group and where it lies.

use super::numbers::{Sort, Wanted};
use super::{Aim, Ask, Motions};
use crate::codec::v1::entropy::Coder;
use crate::codec::v1::surface::locus::Locus;
use crate::error::{Error, Result};
use crate::geometry::{Mat3, Vec3};
use crate::group::Family::{self, *};
use crate::group::{PointGroup, Symmetry};
use crate::options::Limits;

/// The families, by their numbers in the format.
const FAMILIES: [Family; 14] = [Cn, Cnv, Cnh, S2n, Dn, Dnh, Dnd, T, Td, Th, O, Oh, I, Ih];

const LARGEST_ORDER: usize = 1 << 16;
/// Keeps a damaged number of turns from overflowing before it is refused.
const MOST_TURNS_READ: u64 = 1 << 20;

/// The shortest turn that takes z to an axis is ill-defined for an axis that points lower than this.
const LOWEST_AXIS: f64 = -0.9;
/// The places of a centre's coordinates follow those of a placement's, so that the two are learned apart.
const FIRST_PLACE_OF_CENTRE: usize = 3;

fn fixed_by(symmetry: Symmetry) -> Locus {
    Locus::fixed_by(symmetry.centre, symmetry.isometries().iter().map(|map| map.linear))
}

impl Motions {
    pub fn symmetry(
        &mut self,
        coder: &mut impl Coder,
        truth: Option<(Symmetry, Aim)>,
        limits: &Limits,
    ) -> Result<Symmetry> {
        let (truth, aim) = truth.unwrap_or((Symmetry::TRIVIAL, Aim::UNKNOWN));
        let group = self.group(coder, truth.group, limits)?;
        if group.order() == 1 {
            return Ok(Symmetry::TRIVIAL);
        }
        let frame = self.frame(coder, group, truth.frame, aim);

        // The centre may slide along what the whole group fixes, so those coordinates are zero and not stored.
        let locus = fixed_by(Symmetry { group, frame, centre: fixed_by(truth).project(aim.extent.centre()) });
        let true_centre = locus.through(Vec3::ZERO);
        let mut centre = Vec3::ZERO;
        for &axis in &locus.axes()[locus.dimension()..] {
            let wanted = Wanted {
                sort: Sort::Coordinate,
                place: FIRST_PLACE_OF_CENTRE + axis,
                usual: &[0.0],
                base: 0.0,
                truth: true_centre[axis],
                tolerance: aim.tolerance / 2.0,
            };
            centre[axis] = self.numbers.code(coder, &mut self.model, wanted);
        }
        Ok(Symmetry { group, frame, centre })
    }

    fn group(&mut self, coder: &mut impl Coder, truth: PointGroup, limits: &Limits) -> Result<PointGroup> {
        let true_number = FAMILIES.iter().position(|&family| family == truth.family).unwrap_or(0);
        let number = self.model.number(coder, Ask::Family as u32, [0], true_number as u64);
        let family = usize::try_from(number).ok().and_then(|number| FAMILIES.get(number));
        let &family = family.ok_or_else(|| Error::damaged("a group is of no known family"))?;
        let further_turns = match family.is_axial() {
            true => self.model.number(coder, Ask::Turns as u32, [0, number as u32], u64::from(truth.n) - 1),
            false => 0,
        };
        let group = PointGroup { family, n: further_turns.min(MOST_TURNS_READ) as u32 + 1 };
        limits.check_group(group.order() as u64)?;
        if group.order() > LARGEST_ORDER {
            return Err(Error::damaged("a group is larger than the format allows"));
        }
        Ok(group)
    }

    /// Where the group does not care, this takes the frame that is shortest to write.
    fn frame(&mut self, coder: &mut impl Coder, group: PointGroup, truth: Mat3, aim: Aim) -> Mat3 {
        let is_inversion = group == PointGroup { family: S2n, n: 1 };
        if is_inversion {
            return Mat3::IDENTITY;
        }
        let [x, y, z] = truth.column(2).0;
        let needs_only_axis = group.has_free_phase() && z > LOWEST_AXIS;
        let shortest = if needs_only_axis { Mat3::from_quaternion([1.0 + z, -y, x, 0.0]) } else { truth };
        self.matrix(coder, shortest, aim.angle() / 2.0)
    }
}
