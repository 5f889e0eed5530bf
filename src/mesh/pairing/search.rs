//! Grows each component from a seed, with backtracking. Components that compete for a partner are
//! settled by augmenting paths.

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::side::Side;
use crate::error::Error;
use crate::mesh::compare::Pair;
use crate::mesh::{CellId, Correspondence, Id, Lists, NONE, PointId, VertexId};
use crate::nearest::Nearest;

pub struct Search<'a> {
    pub pair: Pair<'a>,
    pub ours: Side<'a>,
    pub theirs: Side<'a>,
    /// The copy's distinct positions, and its vertices at each, sorted by colour.
    pub index: Nearest<'a>,
    pub vertices_at: Lists<VertexId>,
    /// The distinct position of each vertex of the copy.
    pub point_of: &'a [PointId],
    /// For each vertex of the original, the only position of the copy that it may go to, or none.
    pub pins: Vec<PointId>,
    /// Whether some component was given up before all its pairings were tried.
    pub gave_up: Cell<bool>,
}

/// A partial pairing, and the trail by which it is undone.
struct State {
    image: Vec<VertexId>,
    map: Correspondence,
    /// The vertices of the original that have been given an image.
    trail: Vec<VertexId>,
}

impl State {
    fn pair(&mut self, ours: VertexId, theirs: VertexId) {
        self.image[ours] = theirs;
        self.map.vertices[theirs] = ours;
        self.trail.push(ours);
    }

    fn rewind(&mut self, length: usize) {
        for ours in self.trail.drain(length..) {
            let theirs = std::mem::replace(&mut self.image[ours], VertexId::NONE);
            self.map.vertices[theirs] = VertexId::NONE;
        }
    }
}

impl Search<'_> {
    pub fn points_near(&self, vertex: VertexId) -> Vec<PointId> {
        let position = self.ours.mesh.positions[vertex];
        let mut most = 16;
        loop {
            let points = self.index.within(position, self.pair.bounds.max_error * (1.0 + 1e-9), most);
            if points.len() < most {
                return points;
            }
            most *= 8;
        }
    }

    /// Where in `vertices_at` the vertices that `vertex` might be stand, nearest first.
    fn candidate_runs(&self, vertex: VertexId) -> impl Iterator<Item = std::ops::Range<usize>> {
        let colour = self.ours.vertex_colours[vertex];
        let pin = self.pins[vertex];
        (if pin == PointId::NONE { self.points_near(vertex) } else { vec![pin] }).into_iter().map(move |point| {
            let (start, here) = (self.vertices_at.range(point).start, self.vertices_at.get(point));
            let of = |vertex: &VertexId| self.theirs.vertex_colours[*vertex];
            start + here.partition_point(|v| of(v) < colour)..start + here.partition_point(|v| of(v) <= colour)
        })
    }

    fn fits(&self, ours: VertexId, theirs: VertexId) -> bool {
        self.ours.vertex_colours[ours] == self.theirs.vertex_colours[theirs]
            && [PointId::NONE, self.point_of[theirs]].contains(&self.pins[ours])
            && self.pair.vertex_error([ours, theirs]).is_ok()
    }

    /// The `attempt`th free cell of the copy, with a shift, that `cell` could be.
    fn option(&self, state: &State, cell: CellId, attempt: usize) -> Option<(CellId, usize)> {
        let vertices = self.ours.mesh.cells.get(cell);
        let effort = |&(_, &vertex): &(usize, &VertexId)| {
            self.ours.cells_at.range(vertex).len() + if state.image[vertex] == VertexId::NONE { 64 } else { 0 }
        };
        let (position, &anchor) = vertices.iter().enumerate().min_by_key(effort)?;
        let known = state.image[anchor].some();
        let runs = known.is_none().then(|| self.candidate_runs(anchor)).into_iter().flatten();
        let images = known.into_iter().chain(runs.flatten().map(|at| self.vertices_at.items[at]));
        let same_vertex = |ours: VertexId, theirs: VertexId| match state.image[ours] {
            VertexId::NONE => state.map.vertices[theirs] == VertexId::NONE && self.fits(ours, theirs),
            image => image == theirs,
        };
        let colour = self.ours.cell_colours[cell];
        let is_free =
            |other: CellId| state.map.cells[other] == CellId::NONE && self.theirs.cell_colours[other] == colour;
        // Repeated cells are one option, or n of them would be tried in n! orders.
        let mut seen = FxHashSet::default();
        images
            .flat_map(|image| self.theirs.cells_at.get(image).iter().map(move |&other| (image, other)))
            .filter(|&(_, other)| is_free(other))
            .flat_map(|(image, other)| {
                let corners = self.theirs.mesh.cells.get(other).iter().enumerate();
                let shift = move |(k, _)| (other, (position + vertices.len() - k % vertices.len()) % vertices.len());
                corners.filter(move |&(_, &vertex)| vertex == image).map(shift)
            })
            .filter(|&(other, shift)| {
                self.pair.shifts(cell).contains(&shift)
                    && self.pair.cell_difference([cell, other], shift, same_vertex).is_none()
            })
            .filter(|&(other, shift)| attempt == 0 || seen.insert(self.theirs.fingerprint(other, shift)))
            .nth(attempt)
    }

    /// Pairs a whole component, with its seed as `image`, or leaves `state` as it was.
    fn grow(&self, state: &mut State, component: usize, image: VertexId) -> bool {
        let (cells, seed) = (self.ours.components.get(component), self.ours.seeds[component]);
        let partner = self.theirs.component_of[image] as usize;
        if cells.len() != self.theirs.components.range(partner).len() || !self.fits(seed, image) {
            return false;
        }
        state.trail.clear();
        state.pair(seed, image);
        // For each paired cell: its partner, the attempt that found it, and the trail before it.
        let mut choices: Vec<(CellId, usize, usize)> = Vec::new();
        let (mut attempt, mut retreats_left) = (0, 100_000 + 4 * cells.len());
        while let Some(&cell) = cells.get(choices.len()) {
            if let Some((other, shift)) = self.option(state, cell, attempt).filter(|_| retreats_left > 0) {
                choices.push((other, std::mem::take(&mut attempt), state.trail.len()));
                state.map.cells[other] = cell;
                let ours = self.ours.mesh.cells.get(cell).iter().cycle().skip(shift);
                let mut consistent = true;
                for (&ours, &theirs) in ours.zip(self.theirs.mesh.cells.get(other)) {
                    if state.image[ours] == VertexId::NONE && state.map.vertices[theirs] == VertexId::NONE {
                        state.pair(ours, theirs);
                    }
                    consistent &= state.image[ours] == theirs;
                }
                if consistent {
                    continue;
                }
            }
            let Some((other, tried, trail)) = choices.pop() else {
                self.gave_up.set(self.gave_up.get() || retreats_left == 0);
                state.rewind(0);
                return false;
            };
            state.map.cells[other] = CellId::NONE;
            state.rewind(trail);
            (attempt, retreats_left) = (tried + 1, retreats_left.saturating_sub(1));
        }
        true
    }

    /// For each component of the copy, the component of the original that it is, and its seed's image.
    fn match_components(&self, state: &mut State) -> Option<Vec<(u32, VertexId)>> {
        let mut owners = vec![(NONE, VertexId::NONE); self.theirs.seeds.len()];
        let partner_of = |image: VertexId| self.theirs.component_of[image] as usize;
        let mut can_be = |component: u32, image: VertexId| {
            let grown = self.grow(state, component as usize, image);
            if grown {
                state.rewind(0);
                self.theirs.components.get(partner_of(image)).iter().for_each(|&c| state.map.cells[c] = CellId::NONE);
            }
            grown
        };
        // How far each run of coincident vertices is known to be taken.
        let mut taken_to: FxHashMap<usize, usize> = FxHashMap::default();
        for start in 0..self.ours.seeds.len() as u32 {
            // For each partner reached: who wants it, as which image, and which partner that one would give up.
            let mut reached: FxHashMap<usize, (u32, VertexId, Option<usize>)> = FxHashMap::default();
            let mut queue = VecDeque::from([(start, None)]);
            let free = 'search: loop {
                let (component, held) = queue.pop_front()?;
                let runs: Vec<_> = self.candidate_runs(self.ours.seeds[component as usize]).collect();
                for want_free in [true, false] {
                    for mut run in runs.iter().cloned() {
                        if want_free && run.len() > 8 {
                            let first = taken_to.entry(run.start).or_insert(run.start);
                            while *first < run.end && owners[partner_of(self.vertices_at.items[*first])].0 != NONE {
                                *first += 1;
                            }
                            run.start = *first;
                        }
                        for &image in &self.vertices_at.items[run] {
                            let partner = partner_of(image);
                            let is_free = owners[partner].0 == NONE;
                            if is_free == want_free && !reached.contains_key(&partner) && can_be(component, image) {
                                reached.insert(partner, (component, image, held));
                                if is_free {
                                    break 'search partner;
                                }
                                queue.push_back((owners[partner].0, Some(partner)));
                            }
                        }
                    }
                }
            };
            let mut next = Some(free);
            while let Some(partner) = next {
                let (component, image, held) = reached[&partner];
                (owners[partner], next) = ((component, image), held);
            }
        }
        Some(owners)
    }

    /// A correspondence that respects the bounds and the pins, though perhaps not coincidence.
    pub fn run(&self) -> Option<Correspondence> {
        let unpaired = vec![VertexId::NONE; self.point_of.len()];
        let map =
            Correspondence { vertices: unpaired.clone(), cells: vec![CellId::NONE; self.theirs.mesh.cells.len()] };
        let mut state = State { image: unpaired, map, trail: Vec::new() };
        for (component, image) in self.match_components(&mut state)?.into_iter().filter(|owner| owner.0 != NONE) {
            self.grow(&mut state, component as usize, image);
        }
        let [ours, theirs] = [&self.ours, &self.theirs].map(|side| {
            let mut empty: Vec<CellId> = side.mesh.cells.ids().filter(|&c| side.mesh.cells.get(c).is_empty()).collect();
            empty.sort_by_key(|&cell| side.cell_colours[cell]);
            empty
        });
        ours.iter().zip(theirs).for_each(|(&ours, theirs)| state.map.cells[theirs] = ours);
        Some(state.map)
    }

    /// Names the first vertex or cell that has no counterpart even when taken alone.
    pub fn explain(&self) -> Error {
        let near = |vertex: VertexId| self.points_near(vertex).into_iter().flat_map(|p| self.vertices_at.get(p));
        let error = |ours: VertexId, theirs: VertexId| self.pair.vertex_error([ours, theirs]);
        let lonely_vertex = |vertex: VertexId| {
            let what = near(vertex).try_fold("position", |_, &theirs| error(vertex, theirs).err())?;
            Some(format!("the {what} of vertex {} differs by more than is allowed", vertex.0 + 1))
        };
        let lonely_cell = |cell: CellId| {
            let others = near(*self.ours.mesh.cells.get(cell).first()?).flat_map(|&v| self.theirs.cells_at.get(v));
            let mut tries = others.flat_map(|&other| self.pair.shifts(cell).map(move |shift| (other, shift)));
            let what = tries.try_fold(Pair::CORNERS_DIFFER, |closest, (other, shift)| {
                let what = self.pair.cell_difference([cell, other], shift, |a, b| error(a, b).is_ok())?;
                Some(if what == Pair::CORNERS_DIFFER { closest } else { what })
            })?;
            Some(format!("cell {} differs in its {what}", cell.0 + 1))
        };
        let cause = self.ours.mesh.positions.ids().find_map(lonely_vertex);
        let cause = cause.or_else(|| self.ours.mesh.cells.ids().find_map(lonely_cell));
        let doubt = if self.gave_up.get() { ", unless many that look alike hid the right pairing" } else { "" };
        let unsettled = || Error::mismatch(format!("the cells share their vertices differently{doubt}")).doubtful(true);
        cause.map_or_else(unsettled, Error::mismatch)
    }
}
