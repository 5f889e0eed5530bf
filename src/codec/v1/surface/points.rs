//! Codes all the points of a piece: the images of its lifts, in each copy, with their corrections.

use std::ops::Range;

use rayon::prelude::*;

use super::ask::Ask;
use super::block::Block;
use super::corrections::Likeness;
use super::piece::CodedPiece;
use crate::codec::v1::entropy::Coder;
use crate::complex::{Address, Fibers, Piece};
use crate::geometry::Vec3;
use crate::mesh::{Id, PointId, Span, par_gather};

const POINTS_PER_TASK: usize = 1 << 13;

/// An orbit of up to this many points is not first asked about as a whole.
const LARGEST_SMALL_ORBIT: usize = 2;

/// What the corrections of one copy work on.
struct RoundedCopy<'a> {
    number: usize,
    /// The number in the surface of its first point.
    first: PointId,
    /// For the encoder: which of its points are too far from the real ones.
    is_wrong: &'a [bool],
    /// Which points have been corrected: in this copy as far as it has come, and in an earlier one from there on.
    is_corrected: &'a mut [bool],
    /// What later copies are made from. It is empty if there are none.
    prototype: &'a mut [Vec3],
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn code_points(&mut self, coded: &CodedPiece) {
        if let Some(truth) = &coded.truth {
            truth.list_points(&coded.piece.triple.points, &mut self.real_points);
        }
        self.surface.shape.points.reserve(coded.piece.point_count() * coded.piece.placements.len());
        if self.precision.rounding.is_some() { self.code_rounded_points(coded) } else { self.code_exact_points(coded) }
    }

    /// Every image is coded, as a residual that is nearly always a last digit or nothing.
    fn code_exact_points(&mut self, coded: &CodedPiece) {
        let Piece { symmetry, triple, positions, placements } = &coded.piece;
        let source = self.source.filter(|_| C::ENCODING);
        let real_points = &self.real_points;
        let truth = |point: usize| source.map_or(Vec3::ZERO, |source| source.shape.points[real_points[point]]);
        let points = &mut self.surface.shape.points;
        let first = points.len();
        for (orbit, &lift) in triple.points.orbits().zip(positions) {
            let members = triple.points.cosets(orbit).representatives.iter().zip(points.len()..);
            let images = members.skip(1).map(|(g, point)| (&coded.maps[g.index()], truth(point)));
            points.push(lift);
            self.corrections.code_orbit(self.coder, symmetry.centre, lift, images, points);
        }
        let first_copy = Span::<PointId>::from(first..points.len());
        for motion in &placements[1..] {
            for original in first_copy {
                let point = self.corrections.code_copy(self.coder, motion, points[original], truth(points.len()));
                points.push(point);
            }
        }
    }

    /// An image is coded only if it would pass the bound.
    fn code_rounded_points(&mut self, coded: &CodedPiece) {
        let Piece { triple, positions, placements, .. } = &coded.piece;
        let fibers = &triple.points;
        let precision = self.precision;
        // Rounding may have moved a lift off its mirror or axis, where its images would not meet.
        let ideal = |member: u32| {
            let Address { orbit, element } = fibers.address(member);
            let lift = coded.loci[fibers.stabilizer(orbit).0 as usize].project(positions[orbit.index()]);
            coded.maps[element.index()].apply(lift)
        };
        let members = || (0..fibers.member_count() as u32).into_par_iter().with_min_len(POINTS_PER_TASK);
        // Copies start from the ideal points, so that rounding errors do not add up.
        let mut prototype: Vec<Vec3> = if placements.len() > 1 { members().map(ideal).collect() } else { Vec::new() };
        let mut is_corrected = vec![false; fibers.member_count()];
        for (number, motion) in placements.iter().enumerate() {
            let points = &mut self.surface.shape.points;
            let first = points.ids().end;
            match number {
                0 => points.par_extend(members().map(|member| precision.print(ideal(member)))),
                _ => points.extend(prototype.iter().map(|&point| precision.print(motion.apply(point)))),
            }
            let is_wrong = self.wrong_points(first.index()..first.index() + fibers.member_count());
            let is_copy = u32::from(number > 0);
            if self.models.topology.bit(self.coder, Ask::HasCorrections as u32, [is_copy], is_wrong.contains(&true)) {
                let copy = RoundedCopy {
                    number,
                    first,
                    is_wrong: &is_wrong,
                    is_corrected: &mut is_corrected,
                    prototype: &mut prototype,
                };
                self.code_rounded_corrections(fibers, copy);
            }
        }
    }

    /// For the encoder: which of some points cannot stand for their real ones.
    fn wrong_points(&self, points: Range<usize>) -> Vec<bool> {
        let Some(source) = self.source.filter(|_| C::ENCODING) else { return Vec::new() };
        let predicted = &self.surface.shape.points.as_slice()[points.clone()];
        let real_points = &self.real_points[points];
        let precision = self.precision;
        let is_wrong = |(member, real): (usize, Vec3)| {
            !precision.accepts(predicted[member], real, source.is_shared[real_points[member]])
        };
        par_gather(&source.shape.points, real_points).map(is_wrong).collect()
    }

    fn code_rounded_corrections(&mut self, fibers: &Fibers, copy: RoundedCopy) {
        let RoundedCopy { number, first, is_wrong, is_corrected, prototype } = copy;
        let mut last_orbit = 0..0;
        for orbit in fibers.orbits().map(|orbit| fibers.members(orbit)) {
            let before = std::mem::replace(&mut last_orbit, orbit.clone());
            let any_is_wrong = is_wrong.get(orbit.clone()).is_some_and(|own| own.contains(&true));
            if orbit.len() > LARGEST_SMALL_ORBIT && !self.corrections.code_any(self.coder, any_is_wrong) {
                is_corrected[orbit].fill(false);
                continue;
            }
            for member in orbit.clone() {
                // The same point of the last copy, or else the same image of the last lift.
                let like = if number > 0 { Some(member) } else { before.clone().nth(member - orbit.start) };
                let likeness = Likeness {
                    like_was_corrected: like.map(|like| is_corrected[like]),
                    is_lift: member == orbit.start,
                    is_copy: number > 0,
                };
                let point = first.plus(member);
                let source = self.source.filter(|_| is_wrong.get(member) == Some(&true));
                let truth = source.map(|source| source.shape.points[self.real_points[point]]);
                let position = &mut self.surface.shape.points[point];
                let correction = self.corrections.code_rounded(self.coder, *position, likeness, truth);
                is_corrected[member] = correction.is_some();
                if let Some(corrected) = correction {
                    *position = corrected;
                    if number == 0 && !prototype.is_empty() {
                        prototype[member] = corrected;
                    }
                }
            }
        }
    }
}
