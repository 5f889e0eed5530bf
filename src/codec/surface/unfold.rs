//! The Basic Construction: rebuilds a piece from its lifts, as pairs of a lift and a coset, at each placement.

use rayon::prelude::*;

use super::block::Block;
use super::corrections::Target;
use super::cuts::{Habit, Image, Member, members};
use super::positions::Locus;
use super::{Ask, Pose};
use crate::codec::entropy::Coder;
use crate::complex::{Address, Fibers, Orbit, Stabilizer, cell_stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{Isometry, Vec3};
use crate::group::Element;
use crate::mesh::{CellKind, Cells, NONE};
use crate::symmetry::Piece;

/// The lifts of a piece: a complex of groups, with coordinates on the lifts.
pub struct Patch<'a> {
    pub points: Fibers,
    pub positions: Vec<Vec3>,
    pub loci: Vec<Locus>,
    pub cells: Cells,
    /// The point at each corner. Its element is the inverse of the transfer.
    pub corners: Vec<Address>,
    pub maps: &'a [Isometry],
    pub centre: Vec3,
}

/// For the encoder: the real piece, its point for each coded orbit, and its polygon for each coded cell.
pub struct Real<'a> {
    pub piece: &'a Piece,
    pub lifts: Vec<u32>,
    pub visited: Vec<(u32, u32)>,
}

impl Patch<'_> {
    /// The lifts that have an image of their own under `g`: those for which it is the first of its coset.
    fn lifts_under<'s>(cells: &'s Fibers, g: Element) -> impl Iterator<Item = usize> + 's {
        let is_first =
            move |&lift: &Orbit| cells.stabilizer(lift) == Stabilizer::TRIVIAL || cells.cosets(lift).minrep(g) == g;
        cells.orbits().filter(is_first).map(Orbit::index)
    }

    /// The points of the image of a lift under `g`, in the lift's order.
    #[inline]
    fn image(&self, lift: usize, g: Element) -> impl Iterator<Item = u32> {
        self.corners[self.cells.range(lift)].iter().map(move |&corner| self.points.member(g, corner))
    }

    /// Appends the images of all lifts, element by element and in parallel.
    fn append_images(&self, cells: &Fibers, motion: &Isometry, offset: u32, out: &mut Cells) {
        let elements: Vec<Element> = self.points.group.elements().collect();
        let size = |&g: &Element| {
            Self::lifts_under(cells, g)
                .fold((0, 0), |(count, corners), lift| (count + 1, corners + self.cells.range(lift).len()))
        };
        let grain = 4096 / self.cells.len() + 1;
        let sizes: Vec<(usize, usize)> = elements.par_iter().with_min_len(grain).map(size).collect();
        let (first_cell, mut first_corner) = (out.len(), out.items.len());
        let (count, corners) = sizes.iter().fold((first_cell, first_corner), |(a, b), (c, d)| (a + c, b + d));
        grow(&mut out.lists.starts, count + 1);
        grow(&mut out.lists.items, corners);
        out.kinds.resize(count, CellKind::Face);
        let mut rest = (
            &mut out.kinds[first_cell..],
            &mut out.lists.starts[first_cell + 1..],
            &mut out.lists.items[first_corner..],
        );
        let carve = |(&g, &(count, corners)): (&Element, &(usize, usize))| {
            first_corner += corners;
            Some((
                g,
                first_corner - corners,
                rest.0.split_off_mut(..count)?,
                rest.1.split_off_mut(..count)?,
                rest.2.split_off_mut(..corners)?,
            ))
        };
        let runs: Vec<_> = elements.iter().zip(&sizes).filter_map(carve).collect();
        runs.into_par_iter().with_min_len(grain).for_each(|(g, first_corner, kinds, ends, items)| {
            let (reverses, mut at) = (self.maps[g.index()].reverses_orientation() != motion.reverses_orientation(), 0);
            for ((lift, kind), end) in Self::lifts_under(cells, g).zip(kinds).zip(ends) {
                let own = &mut items[at..at + self.cells.range(lift).len()];
                own.iter_mut().zip(self.image(lift, g)).for_each(|(item, point)| *item = offset + point);
                if reverses && self.cells.kinds[lift] == CellKind::Face {
                    own.reverse();
                }
                at += own.len();
                (*kind, *end) = (self.cells.kinds[lift], (first_corner + at) as u32);
            }
        });
    }
}

/// Pads with zeros. Fresh zeroed memory is untouched, so the threads that fill it share the cost of mapping it.
fn grow(values: &mut Vec<u32>, length: usize) {
    if values.len() <= 1 {
        *values = vec![0; length];
    } else {
        values.resize(length, 0);
    }
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn unfold(&mut self, patch: &Patch, motions: &[Isometry], real: Option<Real>) -> Result<()> {
        let mut cells = Fibers::new(patch.points.group.clone());
        let mut corner_count = 0usize;
        for lift in 0..patch.cells.len() {
            let corners = &patch.corners[patch.cells.range(lift)];
            if corners.len() * patch.maps.len() > Piece::LARGEST_CELL_ORBIT {
                return Err(Error::damaged("a cell has too many corners for its group"));
            }
            let fixing = cell_stabilizer(&patch.points, patch.cells.kinds[lift], corners);
            self.budget.spend(if fixing.is_some() { 4 * patch.maps.len() + corners.len() } else { 1 })?;
            let stabilizer = fixing.map_or(Stabilizer::TRIVIAL, |subgroup| cells.intern(&subgroup));
            corner_count += corners.len() * cells.cosets_of(stabilizer).representatives.len();
            self.budget.admit_degree((corner_count as u64).saturating_mul(motions.len() as u64))?;
            cells.push(stabilizer);
        }

        let start = self.coder.position();
        let first_point = self.surface.shape.points.len();
        self.unfold_points(patch, motions, real.as_ref());
        let mut twins = Twins::new(self, patch, &cells, motions);
        self.cuts.start_piece();
        let mut habits = Vec::new();
        for (copy, motion) in motions.iter().enumerate() {
            let offset = (first_point + copy * patch.points.member_count()) as u32;
            let mut found = Vec::new();
            let mut truth = [false; 2];
            if let Some(real) = &real {
                let images = patch
                    .points
                    .group
                    .elements()
                    .flat_map(|g| Patch::lifts_under(&cells, g).map(move |lift| (g, lift)));
                let mut points = Vec::new();
                for (g, lift) in images {
                    let expected = patch.cells.kinds[lift] == CellKind::Face
                        && patch.maps[g.index()].reverses_orientation() != motion.reverses_orientation();
                    let reversed = self.find_members(patch, real, (copy, offset), (g, lift), &mut points, &mut found);
                    truth = [truth[0] | (reversed != expected && points.len() > 1), truth[1] | (found.len() > 1)];
                }
            }
            let [has_flips, has_cuts] = [(Ask::HasFlips, 0), (Ask::HasCuts, 1)].map(|(ask, k)| {
                self.models.topology.biased_bit(self.coder, ask as u32, -1.5, [copy.min(1) as u32], truth[k])
            });
            if !(C::ENCODING || has_flips || has_cuts || self.wants_twins) {
                self.budget.add(cells.member_count(), corner_count)?;
                patch.append_images(&cells, motion, offset, &mut self.surface.shape.cells);
                continue;
            }

            habits.resize(patch.cells.len(), Habit::default());
            let (mut points, mut real_points, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
            for (g, lift) in
                patch.points.group.elements().flat_map(|g| Patch::lifts_under(&cells, g).map(move |lift| (g, lift)))
            {
                let kind = patch.cells.kinds[lift];
                points.clear();
                points.extend(patch.image(lift, g).map(|point| offset + point));
                let truth = real.as_ref().is_some_and(|real| {
                    self.find_members(patch, real, (copy, offset), (g, lift), &mut real_points, &mut found)
                });
                let mut reversed = kind == CellKind::Face
                    && patch.maps[g.index()].reverses_orientation() != motion.reverses_orientation();
                if has_flips && points.len() > 1 {
                    reversed ^= self.cuts.code_flip(self.coder, &mut habits[lift], truth != reversed);
                }
                if has_cuts {
                    let positions = &self.surface.shape.points;
                    let image = Image {
                        lift: lift as u32,
                        kind,
                        corners: &|k| positions[points[k] as usize],
                        degree: points.len(),
                    };
                    self.cuts.code_cut(self.coder, &image, &mut habits[lift], &found, &mut triangles);
                }
                let mut emit =
                    |this: &mut Self, places: &mut dyn DoubleEndedIterator<Item = usize>, member: Option<Member>| {
                        let first = this.surface.shape.cells.items.len();
                        let mut corner = |k: usize| {
                            this.surface.shape.cells.lists.items.push(points[k]);
                            twins.places.extend(this.wants_twins.then_some(k));
                            this.surface.real_corners.extend(this.source.zip(member).map(
                                |(source, member)| match member {
                                    Member::Whole(cell, way) => {
                                        (source.shape.cells.range(cell as usize).start + way.position(k, points.len()))
                                            as u32
                                    }
                                    Member::Triangle(_, places, corners) => {
                                        corners[places.iter().position(|&place| place == k).unwrap_or(0)]
                                    }
                                },
                            ));
                        };
                        if reversed {
                            places.rev().for_each(&mut corner)
                        } else {
                            places.for_each(&mut corner)
                        }
                        this.surface.shape.cells.push(kind, []);
                        this.surface
                            .real_cells
                            .extend(member.map(|(Member::Whole(cell, _) | Member::Triangle(cell, ..))| cell));
                        this.budget.add_cell(this.surface.shape.cells.items.len() - first, this.coder.position())
                    };
                let first_cell = self.surface.shape.cells.len();
                if triangles.is_empty() {
                    emit(self, &mut (0..points.len()), found.first().copied())?;
                }
                for (places, member) in triangles.drain(..) {
                    emit(self, &mut places.into_iter(), member)?;
                }
                if self.wants_twins {
                    twins.record(
                        &mut self.surface,
                        cells.member(g, Address::lift(Orbit(lift as u32))),
                        (copy, g, lift),
                        first_cell,
                    );
                }
            }
        }
        self.models.ledger.corrections += self.coder.position() - start;
        Ok(())
    }

    /// Finds the real cells of an image, and whether they run against the lift.
    #[inline]
    fn find_members(
        &self,
        patch: &Patch,
        real: &Real,
        (copy, offset): (usize, u32),
        (g, lift): (Element, usize),
        points: &mut Vec<u32>,
        found: &mut Vec<Member>,
    ) -> bool {
        points.clear();
        points.extend(patch.image(lift, g).map(|point| self.real_points[(offset + point) as usize]));
        let cells =
            real.piece.instances[copy].cells.get(real.piece.polygon_orbits.act(g, real.visited[lift].0) as usize);
        self.source.is_some_and(|source| members(&source.shape.cells, cells, patch.cells.kinds[lift], points, found))
    }

    fn unfold_points(&mut self, patch: &Patch, motions: &[Isometry], real: Option<&Real>) {
        let (fibers, count, first) = (&patch.points, patch.points.member_count(), self.surface.shape.points.len());
        let elements = |orbit: Orbit| fibers.cosets(orbit).representatives.iter();
        if let Some(Real { piece, lifts, .. }) = real {
            let own = |orbit: Orbit| elements(orbit).map(move |&g| piece.points.act(g, lifts[orbit.index()]));
            let prototype: Vec<u32> = fibers.orbits().flat_map(own).collect();
            piece.instances.iter().for_each(|instance| {
                self.real_points.extend(prototype.iter().map(|&point| instance.points[point as usize]))
            });
        }
        let (source, real_points, precision) = (self.source, &self.real_points, self.precision);
        let target = |point: usize| match source
            .filter(|_| C::ENCODING)
            .map(|source| (source, real_points[point] as usize))
        {
            Some((source, real)) => Target { position: source.shape.points[real], is_shared: source.is_shared[real] },
            None => Target::default(),
        };
        let points = &mut self.surface.shape.points;
        points.reserve(count * motions.len());

        if precision.rounding.is_none() {
            for orbit in fibers.orbits() {
                let (lift, at) = (patch.positions[orbit.index()], points.len());
                points.push(lift);
                let images = elements(orbit)
                    .zip(at..)
                    .skip(1)
                    .map(|(g, point)| (&patch.maps[g.index()], target(point).position));
                self.corrections.code_orbit(self.coder, patch.centre, lift, images, points);
            }
            for (motion, original) in
                motions[1..].iter().flat_map(|motion| (first..first + count).map(move |point| (motion, point)))
            {
                points.push(self.corrections.code_copy(
                    self.coder,
                    motion,
                    points[original],
                    target(points.len()).position,
                ));
            }
            return;
        }

        // Copies start from the ideal points, so that rounding errors do not add up.
        let ideal = |orbit: Orbit| {
            let lift = patch.loci[fibers.stabilizer(orbit).0 as usize].project(patch.positions[orbit.index()]);
            elements(orbit).map(move |g| patch.maps[g.index()].apply(lift))
        };
        let mut prototype: Vec<Vec3> =
            if motions.len() > 1 { fibers.orbits().flat_map(ideal).collect() } else { Vec::new() };
        let mut corrected = vec![false; count];
        for (copy, motion) in motions.iter().enumerate() {
            let at = points.len();
            match copy {
                0 => fibers.orbits().for_each(|orbit| points.extend(ideal(orbit))),
                _ => points.extend(prototype.iter().map(|&point| motion.apply(point))),
            }
            let print = |point: Vec3| point.map(|x| precision.grid.print(x));
            let any_wrong =
                C::ENCODING && (at..points.len()).any(|point| !precision.accepts(print(points[point]), target(point)));
            if !self.models.topology.bit(self.coder, Ask::HasCorrections as u32, [copy.min(1) as u32], any_wrong) {
                points[at..].par_iter_mut().with_min_len(1 << 14).for_each(|point| *point = print(*point));
                continue;
            }
            let mut last_orbit = 0..0;
            for orbit in fibers.orbits().map(|orbit| fibers.members(orbit)) {
                for member in orbit.clone() {
                    // The same point of the last copy, or else the same image of the last lift.
                    let like = if copy > 0 { Some(member) } else { last_orbit.clone().nth(member - orbit.start) };
                    let like = like.map_or(2, |like| u32::from(corrected[like]))
                        + 3 * u32::from(member == orbit.start)
                        + 6 * copy.min(1) as u32;
                    (points[at + member], corrected[member]) =
                        self.corrections.code_rounded(self.coder, points[at + member], like, target(at + member));
                    if let Some(point) = prototype.get_mut(member).filter(|_| copy == 0 && corrected[member]) {
                        *point = points[at + member];
                    }
                }
                last_orbit = orbit;
            }
        }
    }
}

/// Links each corner to the same corner of an earlier image: in the last copy if there is one, and
/// otherwise the last image of its lift.
struct Twins {
    /// The place in its polygon of each corner of the piece.
    places: Vec<usize>,
    first_corner: usize,
    first_class: u32,
    first_matrix: u32,
    order: u32,
    /// The cells that the last image became, by lift and by member of the lifts' orbits.
    by_lift: Vec<std::ops::Range<usize>>,
    by_member: Vec<std::ops::Range<usize>>,
}

impl Twins {
    fn new<C>(block: &mut Block<C>, patch: &Patch, cells: &Fibers, motions: &[Isometry]) -> Self {
        let surface = &mut block.surface;
        let (first_matrix, wanted) = (surface.matrices.len() as u32, usize::from(block.wants_twins));
        surface.matrices.extend(patch.maps.iter().chain(motions).filter(|_| block.wants_twins).map(|map| map.linear));
        Self {
            places: Vec::new(),
            first_corner: surface.shape.cells.items.len(),
            first_class: surface.shape.cells.len() as u32,
            first_matrix,
            order: patch.maps.len() as u32,
            by_lift: vec![0..0; wanted * patch.cells.len()],
            by_member: vec![0..0; wanted * usize::from(motions.len() > 1) * cells.member_count()],
        }
    }

    fn record(
        &mut self,
        surface: &mut super::Surface,
        member: u32,
        (copy, g, lift): (usize, Element, usize),
        first_cell: usize,
    ) {
        let (cells, own) = (&surface.shape.cells, first_cell..surface.shape.cells.len());
        let of_lift = std::mem::replace(&mut self.by_lift[lift], own.clone());
        let of_copy = self.by_member.get_mut(member as usize).map(|last| std::mem::replace(last, own.clone()));
        let earlier = of_copy.filter(|_| copy > 0).unwrap_or(of_lift);
        let place = |corner: usize| self.places[corner - self.first_corner];
        let at_place = |cell: usize, wanted: usize| {
            // A whole polygon has its corners in order, one way or the other.
            let corners = cells.range(cell);
            let likely = [
                corners.start + wanted,
                corners.end.wrapping_sub(wanted + 1),
                corners.start,
                corners.start + 1,
                corners.start + 2,
            ];
            likely.into_iter().find(|corner| corners.contains(corner) && place(*corner) == wanted)
        };
        let pose = Pose {
            class: self.first_class + lift as u32,
            element: self.first_matrix + g.0,
            placement: self.first_matrix + self.order + copy as u32,
        };
        for cell in own {
            // Where the cuts differ, the triangle that overlaps most serves first.
            let shared = |&other: &usize| {
                cells.range(cell).take(3).filter(|&corner| at_place(other, place(corner)).is_some()).count()
            };
            let best = earlier.clone().max_by_key(shared);
            let twin = |corner: usize| {
                best.into_iter().chain(earlier.clone()).find_map(|other| at_place(other, place(corner)))
            };
            surface.twins.extend(cells.range(cell).map(|corner| twin(corner).map_or(NONE, |twin| twin as u32)));
            surface.poses.push(pose);
        }
    }
}
