//! Finds which vertex and cell of a renumbered, perturbed copy is which, from the two meshes alone.
//!
//! Colour refinement rules out most pairs. Each component is then grown from a seed, with
//! backtracking, and components that compete for a partner are settled by augmenting paths.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::compare::Pair;
use super::{Bounds, Correspondence, Lists, Mesh, NONE, gather, invert, next_in, scramble, weld};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::nearest::Nearest;

/// One mesh, with what the search needs to know about it.
struct Side<'a> {
    mesh: &'a Mesh,
    cells_at: Lists,
    /// Hashes of what must be equal, a few rings of cells deep.
    vertex_colours: Vec<u64>,
    cell_colours: Vec<u64>,
    /// For each component, its cells in an order in which each touches an earlier one, and a vertex of the first.
    components: Lists,
    seeds: Vec<u32>,
    component_of: Vec<u32>,
}

fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(1, |hash, word| scramble(hash ^ word))
}

impl<'a> Side<'a> {
    fn new(mesh: &'a Mesh, bounds: &Bounds) -> Self {
        let (cells, count) = (&mesh.cells, mesh.positions.len());
        let owners = cells.owners();
        let cells_at = Lists::grouped(count, || cells.items.iter().copied().zip(owners.iter().copied()));
        let (vertex_colours, cell_colours) = Self::colours(mesh, bounds);
        let opposites = cells.opposites(count);
        let (mut components, mut seeds, mut component_of) = (Lists::default(), Vec::new(), vec![NONE; count]);
        let (mut listed, mut across_edges, mut vertices) = (vec![false; cells.len()], VecDeque::new(), VecDeque::new());
        for seed in 0..count as u32 {
            if component_of[seed as usize] != NONE {
                continue;
            }
            component_of[seed as usize] = seeds.len() as u32;
            vertices.push_back(seed);
            while let Some(vertex) = vertices.pop_front() {
                // A cell reached across an edge has only one possible partner, so those go first.
                for &cell in cells_at.get(vertex as usize) {
                    across_edges.push_back(cell);
                    while let Some(cell) = across_edges.pop_front() {
                        if std::mem::replace(&mut listed[cell as usize], true) {
                            continue;
                        }
                        components.items.push(cell);
                        for corner in cells.range(cell as usize) {
                            across_edges.extend(owners.get(opposites[corner] as usize));
                            let component = &mut component_of[cells.items[corner] as usize];
                            if std::mem::replace(component, seeds.len() as u32) == NONE {
                                vertices.push_back(cells.items[corner]);
                            }
                        }
                    }
                }
            }
            components.close();
            seeds.push(seed);
        }
        Self { mesh, cells_at, vertex_colours, cell_colours, components, seeds, component_of }
    }

    fn colours(mesh: &Mesh, bounds: &Bounds) -> (Vec<u64>, Vec<u64>) {
        let (cells, rows) = (&mesh.cells, mesh.cells.rows());
        let row =
            |columns: &[super::Column], row: usize| hash(columns.iter().flat_map(|c| c.row(row)).map(|x| x.to_bits()));
        let exact = [(&mesh.uvs, bounds.uv_error), (&mesh.normals, bounds.normal_error)];
        let exact: Vec<_> = exact.iter().filter(|(_, error)| *error == 0.0).filter_map(|(a, _)| a.as_ref()).collect();
        let own_vertex = |vertex: usize| {
            let own = exact.iter().filter(|attribute| attribute.corners.is_none());
            hash(own.flat_map(|attribute| attribute.values[vertex].key())) ^ row(&mesh.vertex_columns, vertex)
        };
        let own_cell = |cell: usize| {
            let columns = mesh.cell_columns.get(cells.kinds[cell] as usize).map_or(0, |c| row(c, rows[cell] as usize));
            let names = mesh.label(cell).iter().map(|name| hash(name.iter().map(|&byte| byte.into())));
            let values = cells.range(cell).map(|corner| {
                hash(exact.iter().filter_map(|attribute| attribute.at(corner, cells.items[corner])).flat_map(Vec3::key))
            });
            hash(names.chain([cells.kinds[cell] as u64, columns, values.fold(0, u64::wrapping_add)]))
        };
        let mut vertex_colours: Vec<u64> = (0..mesh.positions.len()).map(own_vertex).collect();
        let mut cell_colours: Vec<u64> = (0..cells.len()).map(own_cell).collect();
        for _ in 0..4 {
            let mut refined: Vec<u64> = vertex_colours.iter().map(|&colour| scramble(colour)).collect();
            for (cell, colour) in cell_colours.iter_mut().enumerate() {
                let corners = cells.range(cell);
                let at = |corner: usize| vertex_colours[cells.items[corner] as usize];
                *colour = scramble(corners.clone().map(|corner| scramble(at(corner))).fold(*colour, u64::wrapping_add));
                for corner in corners.clone() {
                    let sum = &mut refined[cells.items[corner] as usize];
                    *sum = sum.wrapping_add(hash([*colour, at(next_in(&corners, corner))]));
                }
            }
            vertex_colours = refined;
        }
        (vertex_colours, cell_colours)
    }
}

struct Search<'a> {
    pair: Pair<'a>,
    ours: Side<'a>,
    theirs: Side<'a>,
    /// The copy's distinct positions, and its vertices at each, sorted by colour.
    index: Nearest<'a>,
    vertices_at: Lists,
}

/// A partial pairing, and the trail by which it is undone.
struct State {
    image: Vec<u32>,
    map: Correspondence,
    /// The vertices of the original that have been given an image.
    trail: Vec<u32>,
}

impl State {
    fn pair(&mut self, ours: u32, theirs: u32) {
        (self.image[ours as usize], self.map.vertices[theirs as usize]) = (theirs, ours);
        self.trail.push(ours);
    }

    fn rewind(&mut self, length: usize) {
        for ours in self.trail.drain(length..) {
            self.map.vertices[std::mem::replace(&mut self.image[ours as usize], NONE) as usize] = NONE;
        }
    }
}

impl Search<'_> {
    fn points_near(&self, vertex: u32) -> Vec<u32> {
        let position = self.ours.mesh.positions[vertex as usize];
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
    fn candidate_runs(&self, vertex: u32) -> impl Iterator<Item = std::ops::Range<usize>> {
        let colour = self.ours.vertex_colours[vertex as usize];
        self.points_near(vertex).into_iter().map(move |point| {
            let (start, here) = (self.vertices_at.range(point as usize).start, self.vertices_at.get(point as usize));
            let of = |vertex: &u32| self.theirs.vertex_colours[*vertex as usize];
            start + here.partition_point(|v| of(v) < colour)..start + here.partition_point(|v| of(v) <= colour)
        })
    }

    fn fits(&self, ours: u32, theirs: u32) -> bool {
        self.ours.vertex_colours[ours as usize] == self.theirs.vertex_colours[theirs as usize]
            && self.pair.vertex_error([ours as usize, theirs as usize]).is_ok()
    }

    /// The `attempt`th free cell of the copy, with a shift, that `cell` could be.
    fn option(&self, state: &State, cell: usize, attempt: usize) -> Option<(u32, usize)> {
        let vertices = self.ours.mesh.cells.get(cell);
        let effort = |&(_, &vertex): &(usize, &u32)| {
            self.ours.cells_at.range(vertex as usize).len() + if state.image[vertex as usize] == NONE { 64 } else { 0 }
        };
        let (position, &anchor) = vertices.iter().enumerate().min_by_key(effort)?;
        let known = Some(state.image[anchor as usize]).filter(|&image| image != NONE);
        let runs = known.is_none().then(|| self.candidate_runs(anchor)).into_iter().flatten();
        let images = known.into_iter().chain(runs.flatten().map(|at| self.vertices_at.items[at]));
        let same_vertex = |ours: u32, theirs: u32| match state.image[ours as usize] {
            NONE => state.map.vertices[theirs as usize] == NONE && self.fits(ours, theirs),
            image => image == theirs,
        };
        let colour = self.ours.cell_colours[cell];
        let is_free =
            |other: u32| state.map.cells[other as usize] == NONE && self.theirs.cell_colours[other as usize] == colour;
        images
            .flat_map(|image| self.theirs.cells_at.get(image as usize).iter().map(move |&other| (image, other)))
            .filter(|&(_, other)| is_free(other))
            .flat_map(|(image, other)| {
                let corners = self.theirs.mesh.cells.get(other as usize).iter().enumerate();
                let shift = move |(k, _)| (other, (position + vertices.len() - k % vertices.len()) % vertices.len());
                corners.filter(move |&(_, &vertex)| vertex == image).map(shift)
            })
            .filter(|&(other, shift)| {
                self.pair.shifts(cell).contains(&shift)
                    && self.pair.cell_difference([cell, other as usize], shift, same_vertex).is_none()
            })
            .nth(attempt)
    }

    /// Pairs a whole component, with its seed as `image`, or leaves `state` as it was.
    fn grow(&self, state: &mut State, component: usize, image: u32) -> bool {
        let (cells, seed) = (self.ours.components.get(component), self.ours.seeds[component]);
        let partner = self.theirs.component_of[image as usize] as usize;
        if cells.len() != self.theirs.components.range(partner).len() || !self.fits(seed, image) {
            return false;
        }
        state.trail.clear();
        state.pair(seed, image);
        // For each paired cell: its partner, the attempt that found it, and the trail before it.
        let mut choices: Vec<(u32, usize, usize)> = Vec::new();
        let (mut attempt, mut retreats_left) = (0, 100_000 + 4 * cells.len());
        while let Some(&cell) = cells.get(choices.len()) {
            if let Some((other, shift)) = self.option(state, cell as usize, attempt).filter(|_| retreats_left > 0) {
                choices.push((other, std::mem::take(&mut attempt), state.trail.len()));
                state.map.cells[other as usize] = cell;
                let ours = self.ours.mesh.cells.get(cell as usize).iter().cycle().skip(shift);
                let mut consistent = true;
                for (&ours, &theirs) in ours.zip(self.theirs.mesh.cells.get(other as usize)) {
                    if state.image[ours as usize] == NONE && state.map.vertices[theirs as usize] == NONE {
                        state.pair(ours, theirs);
                    }
                    consistent &= state.image[ours as usize] == theirs;
                }
                if consistent {
                    continue;
                }
            }
            let Some((other, tried, trail)) = choices.pop() else {
                state.rewind(0);
                return false;
            };
            state.map.cells[other as usize] = NONE;
            state.rewind(trail);
            (attempt, retreats_left) = (tried + 1, retreats_left.saturating_sub(1));
        }
        true
    }

    /// For each component of the copy, the component of the original that it is, and its seed's image.
    fn match_components(&self, state: &mut State) -> Option<Vec<(u32, u32)>> {
        let mut owners = vec![(NONE, NONE); self.theirs.seeds.len()];
        let partner_of = |image: u32| self.theirs.component_of[image as usize] as usize;
        let mut can_be = |component: u32, image: u32| {
            let grown = self.grow(state, component as usize, image);
            if grown {
                state.rewind(0);
                self.theirs.components.get(partner_of(image)).iter().for_each(|&c| state.map.cells[c as usize] = NONE);
            }
            grown
        };
        // How far each run of coincident vertices is known to be taken.
        let mut taken_to: FxHashMap<usize, usize> = FxHashMap::default();
        for start in 0..self.ours.seeds.len() as u32 {
            // For each partner reached: who wants it, as which image, and which partner that one would give up.
            let mut reached: FxHashMap<usize, (u32, u32, Option<usize>)> = FxHashMap::default();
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

    /// Names the first vertex or cell that has no counterpart even when taken alone.
    fn explain(&self) -> Error {
        let near = |vertex: u32| self.points_near(vertex).into_iter().flat_map(|p| self.vertices_at.get(p as usize));
        let error = |ours: u32, theirs: u32| self.pair.vertex_error([ours as usize, theirs as usize]);
        let lonely_vertex = |vertex: u32| {
            let what = near(vertex).try_fold("position", |_, &theirs| error(vertex, theirs).err())?;
            Some(format!("the {what} of vertex {} differs by more than is allowed", vertex + 1))
        };
        let lonely_cell = |cell: usize| {
            let others =
                near(*self.ours.mesh.cells.get(cell).first()?).flat_map(|&v| self.theirs.cells_at.get(v as usize));
            let mut tries = others.flat_map(|&other| self.pair.shifts(cell).map(move |shift| (other as usize, shift)));
            let what = tries.try_fold(Pair::CORNERS_DIFFER, |closest, (other, shift)| {
                let what = self.pair.cell_difference([cell, other], shift, |a, b| error(a, b).is_ok())?;
                Some(if what == Pair::CORNERS_DIFFER { closest } else { what })
            })?;
            Some(format!("cell {} differs in its {what}", cell + 1))
        };
        let cause = (0..self.ours.mesh.positions.len() as u32).find_map(lonely_vertex);
        let cause = cause.or_else(|| (0..self.ours.mesh.cells.len()).find_map(lonely_cell));
        Error::mismatch(cause.unwrap_or_else(|| "the cells share their vertices differently".into()))
    }
}

/// A correspondence under which `copy` is `original` within `bounds`, or what differs.
pub(crate) fn pair_up(original: &Mesh, copy: &Mesh, bounds: &Bounds) -> Result<Correspondence> {
    let pair = Pair::new(original, copy, bounds)?;
    if bounds.keeps_order {
        return Ok(Correspondence::identity(copy));
    }
    let (ours, theirs) = rayon::join(|| Side::new(original, bounds), || Side::new(copy, bounds));
    let (points, point_of) = weld(&copy.positions);
    let mut by_colour: Vec<u32> = (0..point_of.len() as u32).collect();
    by_colour.sort_by_key(|&vertex| theirs.vertex_colours[vertex as usize]);
    let mut vertices_at = Lists::by_class(points.len(), &gather(&point_of, &by_colour));
    vertices_at.items = gather(&by_colour, &vertices_at.items);
    let search = Search { pair, ours, theirs, index: Nearest::new(&points), vertices_at };

    let map = Correspondence { vertices: vec![NONE; point_of.len()], cells: vec![NONE; copy.cells.len()] };
    let mut state = State { image: invert(&map.vertices, point_of.len()), map, trail: Vec::new() };
    let owners = search.match_components(&mut state).ok_or_else(|| search.explain())?;
    for (component, image) in owners.into_iter().filter(|&(component, _)| component != NONE) {
        search.grow(&mut state, component as usize, image);
    }
    let [ours, theirs] = [&search.ours, &search.theirs].map(|side| {
        let mut empty: Vec<usize> = (0..side.mesh.cells.len()).filter(|&c| side.mesh.cells.get(c).is_empty()).collect();
        empty.sort_by_key(|&cell| side.cell_colours[cell]);
        empty
    });
    ours.iter().zip(theirs).for_each(|(&ours, theirs)| state.map.cells[theirs] = ours as u32);
    Ok(state.map)
}
