//! The Basic Construction: rebuilds a piece from its lifts, as pairs of a lift and a coset, at each placement.

use rayon::prelude::*;

use super::Ask;
use super::block::Block;
use super::cuts::{Habit, Image, Member, members};
use super::locus::Locus;
use super::twins::Twins;
use crate::codec::v1::entropy::Coder;
use crate::complex::{Address, Fibers, Orbit, Stabilizer, cell_stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{Isometry, Vec3};
use crate::group::Element;
use crate::mesh::{CellKind, Cells, par_gather};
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
    pub addresses: Vec<Address>,
}

impl Real<'_> {
    #[inline]
    fn polygon(&self, lift: usize, g: Element) -> u32 {
        let orbits = &self.piece.polygon_orbits;
        orbits.items[orbits.fibers.member(g, self.addresses[lift]) as usize]
    }
}

impl Patch<'_> {
    /// The points of the image of a lift under `g`, in the lift's order.
    #[inline]
    fn image(&self, lift: usize, g: Element) -> impl Iterator<Item = u32> {
        self.corners[self.cells.range(lift)].iter().map(move |&corner| self.points.member(g, corner))
    }
}

/// For the encoder: one copy of the real piece.
#[derive(Clone, Copy)]
struct RealCopy<'a> {
    real: &'a Real<'a>,
    copy: usize,
    cells: &'a Cells,
    /// The real point of each of the copy's points.
    points: &'a [u32],
}

/// One placement of a patch.
struct Placed<'a> {
    patch: &'a Patch<'a>,
    /// The stabilizers of the patch's cells.
    cells: &'a Fibers,
    motion: &'a Isometry,
    copy: usize,
    /// The number of the copy's first point.
    offset: u32,
    truth: Option<RealCopy<'a>>,
}

impl Placed<'_> {
    /// The lifts that have an image of their own under `g`: those for which it is the first of its coset.
    #[inline]
    fn lifts_under(&self, g: Element) -> impl Iterator<Item = usize> {
        let is_first = move |&lift: &Orbit| {
            self.cells.stabilizer(lift) == Stabilizer::TRIVIAL || self.cells.cosets(lift).minrep(g) == g
        };
        self.cells.orbits().filter(is_first).map(Orbit::index)
    }

    /// Whether images under `g` are mirrored, so that their faces run the other way.
    fn reverses(&self, g: Element) -> bool {
        self.patch.maps[g.index()].reverses_orientation() != self.motion.reverses_orientation()
    }

    /// How many elements a thread should take at once.
    fn grain(&self) -> usize {
        4096 / self.patch.cells.len() + 1
    }

    /// For the encoder: finds the real cells of an image, and whether they run against the lift.
    #[inline]
    fn real_members(&self, lift: usize, g: Element, points: &mut Vec<u32>, found: &mut Vec<Member>) -> bool {
        let Some(RealCopy { real, copy, cells, points: real_points }) = self.truth else { return false };
        points.clear();
        points.extend(self.patch.image(lift, g).map(|point| real_points[point as usize]));
        let own = real.piece.instances[copy].cells.get(real.polygon(lift, g) as usize);
        members(cells, own, self.patch.cells.kinds[lift], points, found)
    }

    /// For the encoder: the real cell of each image of a first copy that needs no correction. The images of
    /// one lift lie together in memory, so they are looked up together, unless stabilizers make that wasteful.
    fn regular_cells(&self, real: &Real) -> Option<Vec<u32>> {
        let (cells, group) = (&real.piece.instances[0].cells, &self.patch.points.group);
        let size =
            self.patch.cells.len().checked_mul(group.order()).filter(|&size| size <= 4 * self.cells.member_count())?;
        let of_lift = |(lift, row): (usize, &mut [u32])| {
            row.iter_mut()
                .zip(group.elements())
                .for_each(|(cell, g)| *cell = cells.get(real.polygon(lift, g) as usize)[0])
        };
        let (mut table, mut real_cells) = (vec![0; size], Vec::with_capacity(self.cells.member_count()));
        table.par_chunks_mut(group.order()).enumerate().with_min_len(4096 / group.order() + 1).for_each(of_lift);
        for g in group.elements() {
            self.lifts_under(g).for_each(|lift| real_cells.push(table[lift * group.order() + g.index()]));
        }
        Some(real_cells)
    }

    /// For the encoder: a real cell of each image, and whether any image is flipped, and whether any is cut.
    fn survey(&self) -> (Vec<u32>, [bool; 2]) {
        let is_regular = |truth: &RealCopy| truth.copy == 0 && truth.real.piece.is_regular;
        if let Some(real_cells) = self.truth.filter(is_regular).and_then(|truth| self.regular_cells(truth.real)) {
            return (real_cells, [false; 2]);
        }
        let of_element = |g: Element| {
            let (mut real_cells, mut irregular, mut points, mut found) =
                (Vec::new(), [false; 2], Vec::new(), Vec::new());
            let reverses = self.reverses(g);

            for lift in self.lifts_under(g) {
                let expected = reverses && self.patch.cells.kinds[lift] == CellKind::Face;
                irregular[0] |= self.real_members(lift, g, &mut points, &mut found) != expected && points.len() > 1;
                irregular[1] |= found.len() > 1;
                real_cells.push(found[0].cell);
            }
            (real_cells, irregular)
        };
        let elements: Vec<Element> = self.patch.points.group.elements().filter(|_| self.truth.is_some()).collect();
        let (real_cells, irregular): (Vec<_>, Vec<_>) =
            elements.into_par_iter().with_min_len(self.grain()).map(of_element).unzip();
        (real_cells.concat(), [0, 1].map(|k| irregular.iter().any(|flags: &[bool; 2]| flags[k])))
    }

    /// Appends the images of all lifts, element by element and in parallel.
    fn append_images(&self, out: &mut Cells) {
        let (patch, lifts) = (self.patch, &self.patch.cells);
        let is_free = self.cells.member_count() == lifts.len() * patch.maps.len();
        let size = |g: Element| match is_free {
            true => (lifts.len(), lifts.items.len()),
            false => self
                .lifts_under(g)
                .fold((0, 0), |(count, corners), lift| (count + 1, corners + lifts.range(lift).len())),
        };
        let sizes: Vec<(usize, usize)> = patch.points.group.elements().map(size).collect();
        let (first_cell, mut first_corner) = (out.len(), out.items.len());
        let (count, corners) = sizes.iter().fold((first_cell, first_corner), |(a, b), (c, d)| (a + c, b + d));
        out.lists.starts.resize(count + 1, 0);
        out.lists.items.resize(corners, 0);
        out.kinds.resize(count, CellKind::Face);
        let mut rest = (
            &mut out.kinds[first_cell..],
            &mut out.lists.starts[first_cell + 1..],
            &mut out.lists.items[first_corner..],
        );
        let carve = |(g, &(count, corners)): (Element, &(usize, usize))| {
            first_corner += corners;
            Some((
                g,
                first_corner - corners,
                rest.0.split_off_mut(..count)?,
                rest.1.split_off_mut(..count)?,
                rest.2.split_off_mut(..corners)?,
            ))
        };
        let runs: Vec<_> = patch.points.group.elements().zip(&sizes).filter_map(carve).collect();
        runs.into_par_iter().with_min_len(self.grain()).for_each(|(g, first_corner, kinds, ends, items)| {
            // Nearly every transfer is the identity, so the image of each lift point is found once.
            let of_lift: Vec<u32> =
                patch.points.orbits().map(|orbit| patch.points.member(g, Address::lift(orbit))).collect();
            let point = |corner: &Address| match corner.element {
                Element::IDENTITY => self.offset + of_lift[corner.orbit.index()],
                _ => self.offset + patch.points.member(g, *corner),
            };
            let (reverses, mut at) = (self.reverses(g), 0);
            if is_free && !reverses {
                kinds.copy_from_slice(&lifts.kinds);
                ends.iter_mut().zip(&lifts.starts[1..]).for_each(|(end, own)| *end = first_corner as u32 + own);
                items.iter_mut().zip(&patch.corners).for_each(|(item, corner)| *item = point(corner));
                return;
            }
            for (image, lift) in self.lifts_under(g).enumerate() {
                let (corners, first) = (&patch.corners[lifts.range(lift)], at);
                for corner in corners {
                    items[at] = point(corner);
                    at += 1;
                }
                if reverses && lifts.kinds[lift] == CellKind::Face {
                    items[first..at].reverse();
                }
                (kinds[image], ends[image]) = (lifts.kinds[lift], (first_corner + at) as u32);
            }
        });
    }
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn unfold(&mut self, patch: &Patch, motions: &[Isometry], real: Option<Real>) -> Result<()> {
        let mut cells = Fibers::new(patch.points.group.clone());
        let mut corner_count = 0usize;
        for lift in 0..patch.cells.len() {
            let corners = &patch.corners[patch.cells.range(lift)];
            if !Piece::can_hold(corners, patch.maps.len()) {
                return Err(Error::damaged("a cell of a piece repeats a point, or has too many for its group"));
            }
            let (fixing, tests) = cell_stabilizer(&patch.points, patch.cells.kinds[lift], corners);
            self.budget.spend(tests * corners.len() + fixing.as_ref().map_or(0, |subgroup| 16 * subgroup.order()))?;
            if fixing.as_ref().is_some_and(|subgroup| cells.known(subgroup).is_none()) {
                self.budget.hold(patch.maps.len(), 8)?;
            }
            let stabilizer = fixing.map_or(Stabilizer::TRIVIAL, |subgroup| cells.intern(&subgroup));
            corner_count += corners.len() * cells.cosets_of(stabilizer).representatives.len();
            self.budget.admit_corners((corner_count as u64).saturating_mul(motions.len() as u64))?;
            cells.push(stabilizer);
        }

        let start = self.coder.position();
        let first_point = self.surface.shape.points.len();
        self.unfold_points(patch, motions, real.as_ref());
        let mut twins = self
            .wants_twins
            .then(|| Twins::new(&mut self.surface, patch.maps, motions, patch.cells.len(), cells.member_count()));
        self.cuts.start_piece();
        let (mut habits, real_points) = (Vec::new(), std::mem::take(&mut self.real_points));
        for (copy, motion) in motions.iter().enumerate() {
            let offset = first_point + copy * patch.points.member_count();
            let truth = real.as_ref().zip(self.source).map(|(real, source)| RealCopy {
                real,
                copy,
                cells: &source.shape.cells,
                points: &real_points[offset..],
            });
            let placed = Placed { patch, cells: &cells, motion, copy, offset: offset as u32, truth };
            let (real_cells, irregular) = placed.survey();
            let [has_flips, has_cuts] = [(Ask::HasFlips, 0), (Ask::HasCuts, 1)].map(|(ask, k)| {
                self.models.topology.biased_bit(self.coder, ask as u32, -1.5, [copy.min(1) as u32], irregular[k])
            });
            if has_flips || has_cuts || twins.is_some() {
                habits.resize(patch.cells.len(), Habit::default());
                self.unfold_cells(&placed, [has_flips, has_cuts], &mut habits, twins.as_mut())?;
            } else {
                self.budget.add(cells.member_count(), corner_count)?;
                self.surface.real_cells.extend(real_cells);
                placed.append_images(&mut self.surface.shape.cells);
            }
        }
        self.real_points = real_points;
        self.models.ledger.corrections += self.coder.position() - start;
        Ok(())
    }

    /// Appends the images of one copy one by one, with their corrections and twins.
    fn unfold_cells(
        &mut self,
        placed: &Placed,
        [has_flips, has_cuts]: [bool; 2],
        habits: &mut [Habit],
        mut twins: Option<&mut Twins>,
    ) -> Result<()> {
        let (patch, surface) = (placed.patch, &mut self.surface);
        let (mut points, mut found, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
        for g in patch.points.group.elements() {
            for lift in placed.lifts_under(g) {
                let (kind, mut reversed) =
                    (patch.cells.kinds[lift], placed.reverses(g) && patch.cells.kinds[lift] == CellKind::Face);
                let truth = placed.real_members(lift, g, &mut points, &mut found);
                points.clear();
                points.extend(patch.image(lift, g).map(|point| placed.offset + point));
                if has_flips && points.len() > 1 {
                    reversed ^= self.cuts.code_flip(self.coder, &mut habits[lift], truth != reversed);
                }
                if has_cuts {
                    let corners = |k: usize| surface.shape.points[points[k] as usize];
                    let image = Image { lift: lift as u32, kind, corners: &corners, degree: points.len() };
                    self.cuts.code_cut(self.coder, &image, &mut habits[lift], &found, &mut triangles);
                }
                let first_cell = surface.shape.cells.len();
                let mut emit = |degree: usize, place: &dyn Fn(usize) -> usize, real: Option<u32>| {
                    let places = (0..degree).map(|k| place(if reversed { degree - 1 - k } else { k }));
                    twins.iter_mut().for_each(|twins| twins.places.extend(places.clone()));
                    surface.shape.cells.push(kind, places.map(|k| points[k]));
                    surface.real_cells.extend(real);
                    self.budget.add_cell(degree, self.coder.position())
                };
                if triangles.is_empty() {
                    emit(points.len(), &|k| k, found.first().map(|member| member.cell))?;
                }
                triangles.drain(..).try_for_each(|(places, real)| emit(3, &|k| places[k], real))?;
                if let Some(twins) = &mut twins {
                    twins.record(
                        surface,
                        placed.cells.member(g, Address::lift(Orbit(lift as u32))),
                        (placed.copy, g, lift),
                        first_cell,
                    );
                }
            }
        }
        Ok(())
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
        let (source, real_points, precision) = (self.source.filter(|_| C::ENCODING), &self.real_points, self.precision);
        let target =
            |point: usize| source.map_or(Vec3::ZERO, |source| source.shape.points[real_points[point] as usize]);
        let points = &mut self.surface.shape.points;
        points.reserve(count * motions.len());

        if precision.rounding.is_none() {
            for orbit in fibers.orbits() {
                let (lift, at) = (patch.positions[orbit.index()], points.len());
                points.push(lift);
                let images =
                    elements(orbit).zip(at..).skip(1).map(|(g, point)| (&patch.maps[g.index()], target(point)));
                self.corrections.code_orbit(self.coder, patch.centre, lift, images, points);
            }
            for (motion, original) in
                motions[1..].iter().flat_map(|motion| (first..first + count).map(move |point| (motion, point)))
            {
                points.push(self.corrections.code_copy(self.coder, motion, points[original], target(points.len())));
            }
            return;
        }

        // Copies start from the ideal points, so that rounding errors do not add up.
        let ideal = |member: u32| {
            let Address { orbit, element } = fibers.address(member);
            let lift = patch.loci[fibers.stabilizer(orbit).0 as usize].project(patch.positions[orbit.index()]);
            patch.maps[element.index()].apply(lift)
        };
        let members = || (0..count as u32).into_par_iter().with_min_len(1 << 13);
        let mut prototype: Vec<Vec3> = if motions.len() > 1 { members().map(ideal).collect() } else { Vec::new() };
        let mut corrected = vec![false; count];
        for (copy, motion) in motions.iter().enumerate() {
            let at = points.len();
            match copy {
                0 => points.par_extend(members().map(|member| precision.print(ideal(member)))),
                _ => points.extend(prototype.iter().map(|&point| precision.print(motion.apply(point)))),
            }
            let wrong: Vec<bool> = source.map_or(Vec::new(), |source| {
                let real_points = &real_points[at..at + count];
                let is_wrong = |(member, position): (usize, Vec3)| {
                    let is_shared = source.is_shared[real_points[member] as usize];
                    !precision.accepts(points[at + member], position, is_shared)
                };
                par_gather(&source.shape.points, real_points).map(is_wrong).collect()
            });
            if !self.models.topology.bit(
                self.coder,
                Ask::HasCorrections as u32,
                [copy.min(1) as u32],
                wrong.contains(&true),
            ) {
                continue;
            }
            let mut last_orbit = 0..0;
            for orbit in fibers.orbits().map(|orbit| fibers.members(orbit)) {
                let any = wrong.get(orbit.clone()).is_some_and(|wrong| wrong.contains(&true));
                if orbit.len() > 2 && !self.corrections.code_any(self.coder, any) {
                    corrected[orbit.clone()].fill(false);
                    last_orbit = orbit;
                    continue;
                }
                for member in orbit.clone() {
                    // The same point of the last copy, or else the same image of the last lift.
                    let like = if copy > 0 { Some(member) } else { last_orbit.clone().nth(member - orbit.start) };
                    let like = like.map_or(2, |like| u32::from(corrected[like]))
                        + 3 * u32::from(member == orbit.start)
                        + 6 * copy.min(1) as u32;
                    let truth = (wrong.get(member) == Some(&true)).then(|| target(at + member));
                    let correction = self.corrections.code_rounded(self.coder, points[at + member], like, truth);
                    corrected[member] = correction.is_some();
                    if let Some(point) = correction {
                        points[at + member] = point;
                        prototype.get_mut(member).into_iter().filter(|_| copy == 0).for_each(|ideal| *ideal = point);
                    }
                }
                last_orbit = orbit;
            }
        }
    }
}
