//! One surface stream: its pieces, and then the plain cells, which go on from the pieces' open edges.

use super::corrections::Corrections;
use super::cuts::Cuts;
use super::guide::Guide;
use super::layout::{BlockPlan, Source, seed_order};
use super::lifts::{Lifts, Models};
use super::motions::{Aim, Motions};
use super::positions::Positions;
use super::traversal::{Traversal, Traversed};
use super::unfold::{Patch, Real};
use super::{Ask, Budget, Ledger, PieceRecord, Precision, Surface};
use crate::codec::entropy::{Coder, Effort, Model};
use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{BoundingBox, Isometry, Vec3};
use crate::group::Symmetry;
use crate::mesh::{CellKind, NONE, gather, weld};
use crate::options::Limits;
use crate::symmetry::{Piece, sample};

/// The grids that a piece's lifts can be on, as quarters of the file's step.
const FINENESS: [u64; 4] = [4, 3, 2, 1];

pub struct Block<'a, 'b, C> {
    pub coder: &'a mut C,
    pub budget: Budget<'b>,
    pub models: Models,
    pub corrections: Corrections,
    pub cuts: Cuts,
    pub precision: Precision,
    pub wants_twins: bool,
    pub source: Option<&'a Source<'a>>,
    pub surface: Surface,
    /// For the encoder: the real point of each point of the pieces.
    pub real_points: Vec<u32>,
    motions: Motions,
}

/// What a surface stream needs to know from the description.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub precision: Precision,
    pub effort: Effort,
    pub wants_twins: bool,
    /// Only the first surface stream has pieces.
    pub is_first: bool,
    /// Whether there are other surface streams.
    pub is_split: bool,
    pub limits: &'a Limits,
}

pub fn code_block<C: Coder>(
    coder: &mut C,
    setting: Setting,
    budget: Budget,
    truth: Option<(&Source, &BlockPlan)>,
) -> Result<Surface> {
    let (Setting { precision, effort, wants_twins, .. }, cells) = (setting, budget.size.cells);
    let models = Models {
        topology: Model::new(effort, cells),
        positions: Positions::new(precision.grid, effort, cells),
        ledger: Ledger::default(),
    };
    let (corrections, cuts) = (Corrections::new(precision, effort, cells), Cuts::new(effort, cells));
    let motions = Motions::new(1.0 / precision.grid.density(1.0, 0.0));
    let (source, plan) = truth.unzip();
    let (surface, real_points) = Default::default();
    let mut block = Block {
        coder,
        budget,
        models,
        corrections,
        cuts,
        precision,
        wants_twins,
        source,
        surface,
        real_points,
        motions,
    };

    let mut pieces = plan.iter().flat_map(|plan| &plan.pieces);
    loop {
        let piece = pieces.next().copied();
        if !setting.is_first || !block.models.topology.bit(block.coder, Ask::HasPiece as u32, [0], piece.is_some()) {
            break;
        }
        block.code_piece(piece, setting.limits)?;
    }
    let places = block.weld_pieces();
    let real_points = block.code_plain(plan.map(|plan| &plan.plain[..]), &places)?;
    if setting.is_split {
        block.code_border(&real_points);
    }
    if block.budget.used != block.budget.size {
        return Err(Error::damaged("a surface is smaller than the file says"));
    }
    Ok(Surface { ledger: block.models.ledger, ..block.surface })
}

impl<C: Coder> Block<'_, '_, C> {
    fn code_piece(&mut self, piece: Option<&Piece>, limits: &Limits) -> Result<()> {
        let (start, precision) = (self.coder.position(), self.precision);
        let real = piece.zip(self.source);
        let real_position = |point: u32| {
            real.map_or(Vec3::ZERO, |(piece, source)| {
                source.shape.points[piece.instances[0].points[point as usize] as usize]
            })
        };
        let aim = piece.map(|piece| {
            let extent = BoundingBox::around(
                sample(piece.points.items.len(), 1024).map(|k| real_position(piece.points.items[k])),
            );
            let step = 1.0 / precision.grid.density(extent.magnitude() / 4.0, 0.0);
            // The more images there are, the more a precise motion is worth.
            let share = 2.0 / ((piece.points.items.len() as f64).sqrt() + 8.0);
            Aim { extent, tolerance: (share * step.max(2.0 * piece.noise)).max(extent.magnitude() * 2e-16) }
        });
        let symmetry = self.motions.symmetry(self.coder, piece.map(|piece| piece.symmetry).zip(aim), limits)?;
        let copies = self.models.topology.number(
            self.coder,
            Ask::Copies as u32,
            [0],
            piece.map_or(0, |piece| piece.instances.len() as u64 - 1),
        );
        self.budget.admit_degree(copies)?;
        self.budget.spend(64 * symmetry.group.order())?;
        let placement =
            |copy: usize| self.motions.placement(self.coder, piece.map(|piece| piece.instances[copy].motion).zip(aim));
        let motions: Vec<Isometry> =
            std::iter::once(Isometry::IDENTITY).chain((1..=copies as usize).map(placement)).collect();
        let maps = symmetry.isometries();

        // A rounded lift stands at the mean of its orbit, if that can serve for all of it.
        let folded = |point: u32| {
            let orbits = piece.map(|piece| &piece.points).into_iter();
            orbits.flat_map(move |orbits| orbits.group().elements().map(move |g| (g, orbits.act(g, point))))
        };
        let folded = |point: u32| folded(point).map(|(g, image)| maps[g.index()].inverse().apply(real_position(image)));
        let stored =
            |point: u32| match precision.rounding.map(|(bounds, _)| (bounds.max_error, Vec3::mean(folded(point)))) {
                Some((bound, mean)) if mean.distance(real_position(point)) < bound => mean,
                _ => real_position(point),
            };
        if let Some((bounds, _)) = precision.rounding {
            let cost = |piece: &Piece, quarters: u64| {
                let (grid, orbits) = (precision.grid.refined(quarters), &piece.points);
                let of_orbit = |orbit: usize| {
                    let lift = orbits.orbit(Orbit(orbit as u32))[0];
                    let rounded = stored(lift).map(|x| grid.nearest(x));
                    let misses = folded(lift).filter(|image| image.distance(rounded) > bounds.max_error).count();
                    3.0 * libm::log2(4.0 / quarters as f64) + 10.0 * (misses * piece.instances.len()) as f64
                };
                sample(orbits.fibers.orbit_count(), (2048 / maps.len()).max(8)).map(of_orbit).sum::<f64>()
            };
            let best = piece.and_then(|piece| {
                (0..FINENESS.len()).map(|k| (cost(piece, FINENESS[k]), k)).min_by(|a, b| a.0.total_cmp(&b.0))
            });
            let fineness =
                self.models.topology.number(self.coder, Ask::Fineness as u32, [0], best.map_or(0, |(_, k)| k as u64));
            self.models.positions.set_grid(precision.grid.refined(FINENESS[fineness.min(3) as usize]));
        }
        self.models.ledger.groups += self.coder.position() - start;

        let guide = piece.map(|piece| {
            let mut seeds: Vec<u32> =
                piece.polygon_orbits.fibers.orbits().map(|orbit| piece.polygon_orbits.orbit(orbit)[0]).collect();
            // A cell that is few of its own images names few images to get started.
            seeds.sort_by_key(|&cell| piece.polygons.get(cell as usize).len() > 4);
            let seeds =
                seed_order(seeds, &piece.polygons.kinds, |cell| real_position(piece.polygons.get(cell as usize)[0]));
            Guide::new(
                &piece.polygons,
                piece.instances[0].points.len(),
                Some((&piece.points, &piece.polygon_orbits)),
                seeds,
                stored,
            )
        });
        let used = self.budget.used;
        let lifts = Lifts::<true>::new(Fibers::new(symmetry.group.group()), &maps, symmetry.centre);
        let Traversed { lifts, guide, cells, elements } =
            Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide).run()?;
        if cells.len() == 0 || cells.iter().any(<[u32]>::is_empty) {
            return Err(Error::damaged("a piece has an empty cell or none"));
        }
        self.budget.used = used;
        let corners = cells
            .items
            .iter()
            .zip(elements)
            .map(|(&orbit, element)| Address { orbit: Orbit(orbit), element })
            .collect();
        let patch = Patch {
            points: lifts.frontier.fibers,
            positions: lifts.positions,
            loci: lifts.loci,
            cells,
            corners,
            maps: &maps,
            centre: symmetry.centre,
        };
        self.unfold(
            &patch,
            &motions,
            piece.zip(guide).map(|(piece, guide)| Real { piece, lifts: guide.lifts, visited: guide.visited }),
        )?;
        self.surface.stored_points += patch.positions.len();
        self.surface.pieces.push(PieceRecord {
            symmetry,
            motions,
            points: patch.points.member_count(),
            lift_positions: patch.positions,
        });
        Ok(())
    }

    /// Makes one point of those that several placements share. Returns the new number of each.
    fn weld_pieces(&mut self) -> Vec<u32> {
        let is_shared =
            self.source.is_some_and(|source| self.real_points.iter().any(|&point| source.is_shared[point as usize]));
        let shape = &mut self.surface.shape;
        if shape.points.is_empty() || !self.coder.flag(is_shared) {
            return (0..self.real_points.len() as u32).collect();
        }
        let places;
        (shape.points, places) = weld(&shape.points);
        shape.cells.lists.items = gather(&places, &shape.cells.items);
        places
    }

    /// Codes the cells that are in no piece. Returns, for the encoder, pairs of a point and its real point.
    fn code_plain(&mut self, cells: Option<&[u32]>, places: &[u32]) -> Result<Vec<(u32, u32)>> {
        let mut real_points: Vec<(u32, u32)> = places.iter().copied().zip(self.real_points.iter().copied()).collect();
        if self.budget.used == self.budget.size {
            return Ok(real_points);
        }
        let mut scratch = vec![NONE; self.source.map_or(0, |source| source.shape.points.len())];
        let part = self.source.zip(cells).map(|(source, cells)| source.shape.extract(cells, &mut scratch));
        let mut guide = part.as_ref().map(|(part, _)| {
            let seeds = seed_order((0..part.cells.len() as u32).collect(), &part.cells.kinds, |cell| {
                part.centre(cell as usize)
            });
            Guide::new(&part.cells, part.points.len(), None, seeds, |point| part.points[point as usize])
        });
        let mut touches = false;
        if let Some(((_, origins), guide)) = part.as_ref().zip(guide.as_mut()).filter(|_| !real_points.is_empty()) {
            real_points.iter().for_each(|&(point, real)| scratch[real as usize] = point);
            for (local, &real) in (0..).zip(origins).filter(|&(_, &real)| scratch[real as usize] != NONE) {
                guide.alias(local, Orbit(scratch[real as usize]));
                touches = true;
            }
        }

        let shape = &mut self.surface.shape;
        let mut lifts =
            Lifts::<false>::new(Fibers::new(Symmetry::TRIVIAL.group.group()), &[Isometry::IDENTITY], Vec3::ZERO);
        self.models.positions.set_grid(self.precision.grid);
        if shape.points.len() <= 4096 {
            shape.points.iter().for_each(|&point| self.models.positions.remember(point));
        }
        if !shape.points.is_empty() && self.coder.flag(touches) {
            std::mem::take(&mut shape.points)
                .into_iter()
                .for_each(|point| _ = lifts.push(point, [0.0; 2], Stabilizer::TRIVIAL));
            let mut corners = Vec::new();
            for face in
                shape.cells.of_kind(CellKind::Face).map(|face| shape.cells.get(face)).filter(|face| face.len() > 2)
            {
                corners.clear();
                corners.extend(face.iter().map(|&point| Address::lift(Orbit(point))));
                lifts.frontier.add_face(&corners);
            }
        }
        let (offset, known) = (shape.points.len() as u32, lifts.positions.len());
        let (size, used) = (self.budget.size, self.budget.used);
        let mut traversal = Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide);
        // Trust the stated size only as far as a small file could fill it.
        traversal.cells.reserve((size.cells - used.cells).min(1 << 22), (size.corners - used.corners).min(1 << 24));
        let Traversed { lifts, guide, cells: coded, .. } = traversal.run()?;
        self.surface.stored_points += lifts.positions.len() - known;
        if shape.cells.len() == 0 {
            (shape.points, shape.cells) = (lifts.positions, coded);
        } else {
            shape.points.extend(lifts.positions);
            shape.cells.append(&coded, |point| point + offset);
        }

        if let Some((((source, cells), (part, origins)), guide)) = self.source.zip(cells).zip(part.as_ref()).zip(guide)
        {
            for (local, start) in guide.visited {
                let cell = cells[local as usize];
                let (corners, shift) =
                    (source.shape.cells.range(cell as usize), start as usize - part.cells.range(local as usize).start);
                self.surface.real_cells.push(cell);
                self.surface.real_corners.extend(
                    (corners.start + shift..corners.end).chain(corners.start..corners.start + shift).map(|c| c as u32),
                );
            }
            real_points.extend(
                (offset..).zip(&guide.lifts).skip(known).map(|(point, &local)| (point, origins[local as usize])),
            );
        }
        Ok(real_points)
    }

    /// Lists the points that other streams have too, so that joining them need not look at the rest.
    fn code_border(&mut self, real_points: &[(u32, u32)]) {
        let is_on_border =
            |&&(_, real): &&(u32, u32)| self.source.is_some_and(|source| source.is_on_border[real as usize]);
        let mut border: Vec<u32> = real_points.iter().filter(is_on_border).map(|&(point, _)| point).collect();
        border.sort_unstable();
        border.dedup();
        let (count, mut next, mut last_gap) = (self.surface.shape.points.len() as u64, 0, 0u64);
        loop {
            let truth = border.get(self.surface.border.len()).map_or(count, |&point| point.into());
            last_gap = self.models.topology.number(
                self.coder,
                Ask::BorderGap as u32,
                [64 - last_gap.leading_zeros()],
                truth.saturating_sub(next),
            );
            next = next.saturating_add(last_gap).saturating_add(1);
            if next > count {
                return;
            }
            self.surface.border.push(next as u32 - 1);
        }
    }
}
