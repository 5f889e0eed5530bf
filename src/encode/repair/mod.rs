//! Undoes the harm that rounding has done, by bringing as few coordinates as it can nearer to the truth.
//!
//! Coordinates change by whole [levels](Level), so that no repair bends a flat face. A level only ever gets finer, and
//! is exact after a few steps. Exact points do no harm, so repairs cannot go round in circles.

mod levels;

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::codec::refinements::Ladder;
use crate::geometry::Vec3;
use crate::mesh::{Bounds, CellId, Harm, Inspector, Lists, PointId};
use levels::{Level, Levels};

/// A repair can merge other points, which only the next look at the whole shape shows.
const MOST_ROUNDS: usize = 16;

/// A level that has been on this many rungs of the ladder becomes exact next.
const RUNGS_TRIED: u32 = 4;

/// Weighing each coordinate of a face takes time in the square of its corners, so larger faces refine them all.
const MOST_WEIGHED_CORNERS: usize = 8;

/// A bent level tries this many of the values that its points already have.
const VALUES_TRIED: usize = 3;

/// Changes `moved`, which is within `bounds` and has done `harm`, until what is left is allowed. Gives that, or
/// nothing if it did not work.
pub fn repair(inspector: Inspector, bounds: &Bounds, moved: &mut [Vec3], mut harm: Harm) -> Option<Harm> {
    let (levels, cells_at) = rayon::join(|| Levels::new(&inspector), || inspector.shape.cells.at_vertices(moved.len()));
    let mut repair = Repair {
        inspector,
        bounds,
        ladder: Ladder::new(bounds.max_error),
        levels: &levels,
        cells_at: &cells_at,
        is_suspect: vec![false; inspector.shape.cells.len()],
        suspects: VecDeque::new(),
        steps_taken: FxHashMap::default(),
        nudged: FxHashSet::default(),
        moved,
    };
    for _ in 0..MOST_ROUNDS {
        repair.flatten(&harm.bent);
        repair.separate(&harm.merged);
        repair.turn_back(&harm.turned);
        harm = inspector.inspect(repair.moved);
        if harm.is_allowed() {
            return Some(harm);
        }
    }
    None
}

struct Repair<'a> {
    inspector: Inspector<'a>,
    bounds: &'a Bounds,
    ladder: Ladder,
    levels: &'a Levels,
    cells_at: &'a Lists<CellId>,
    moved: &'a mut [Vec3],
    /// The faces that may be turned over.
    suspects: VecDeque<CellId>,
    is_suspect: Vec<bool>,
    /// How often each level has been refined.
    steps_taken: FxHashMap<Level, u32>,
    nudged: FxHashSet<Level>,
}

impl Repair<'_> {
    fn truth(&self, level: Level) -> f64 {
        self.inspector.shape.points[level.root][level.axis]
    }

    fn value(&self, level: Level) -> f64 {
        self.moved[level.root][level.axis]
    }

    fn error(&self, level: Level) -> f64 {
        (self.value(level) - self.truth(level)).abs()
    }

    /// A level with many points is dearer to change, though far less than in proportion.
    fn cost(&self, level: Level) -> f64 {
        f64::from(1 + self.levels.members(level).len().ilog2())
    }

    fn is_within_bound(&self, level: Level, value: f64) -> bool {
        self.levels.members(level).iter().all(|&point| {
            let mut position = self.moved[point];
            position[level.axis] = value;
            self.bounds.position_error(self.inspector.shape.points[point], position, self.inspector.scalar).is_some()
        })
    }

    fn set(&mut self, level: Level, value: f64) {
        for &point in self.levels.members(level) {
            if self.moved[point][level.axis] != value {
                self.moved[point][level.axis] = value;
                self.cells_at.get(point).iter().for_each(|&cell| self.suspect(cell));
            }
        }
    }

    fn suspect(&mut self, cell: CellId) {
        if !std::mem::replace(&mut self.is_suspect[cell], true) {
            self.suspects.push_back(cell);
        }
    }

    /// The values that a level has yet to take, each with the steps that it will then have taken. The last is exact.
    fn finer_values(&self, level: Level) -> impl Iterator<Item = (u32, f64)> + use<> {
        let ladder = self.ladder;
        let truth = self.truth(level);
        let taken = self.steps_taken.get(&level).copied().unwrap_or(0);
        let on_rungs = (taken..RUNGS_TRIED).map(move |rung| (rung + 1, ladder.value(rung, ladder.units(rung, truth))));
        on_rungs.chain([(RUNGS_TRIED, truth)])
    }

    /// The next value of a level that is nearer to the truth, if it is not there yet.
    fn next_value(&self, level: Level) -> Option<(u32, f64)> {
        let error = self.error(level);
        self.finer_values(level).find(|(_, value)| (value - self.truth(level)).abs() < error)
    }

    /// Rounding to floats can put a nearer value further off, but never the exact one.
    fn take(&mut self, level: Level, (steps, value): (u32, f64)) {
        let is_allowed = self.is_within_bound(level, value);
        self.steps_taken.insert(level, if is_allowed { steps } else { RUNGS_TRIED });
        self.set(level, if is_allowed { value } else { self.truth(level) });
    }

    /// Says whether the level could get any finer.
    fn refine(&mut self, level: Level) -> bool {
        let Some(next) = self.next_value(level) else { return false };
        self.take(level, next);
        true
    }

    /// Gives all points of each bent level one value: a common one if they can all have it, or else a finer one.
    fn flatten(&mut self, bent: &[CellId]) {
        let mut done = FxHashSet::default();
        for &cell in bent {
            let Some(axis) = self.inspector.flat_axis(cell) else { continue };
            let level = self.levels.of(self.inspector.shape.cells.get(cell)[0], axis);
            if !done.insert(level) {
                continue;
            }
            let common = self.commonest_values(level).into_iter().map(|value| (0, value));
            let allowed = common.chain(self.finer_values(level)).find(|&(_, value)| self.is_within_bound(level, value));
            self.take(level, allowed.unwrap_or((RUNGS_TRIED, self.truth(level))));
        }
    }

    fn commonest_values(&self, level: Level) -> Vec<f64> {
        let members = self.levels.members(level);
        let mut values: Vec<f64> = members.iter().map(|&point| self.moved[point][level.axis]).collect();
        values.sort_by(f64::total_cmp);
        let mut runs: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();
        runs.sort_by_key(|run| Reverse(run.len()));
        runs.iter().take(VALUES_TRIED).map(|run| run[0]).collect()
    }

    fn place(&self, point: PointId) -> [u64; 3] {
        self.inspector.as_written(self.moved[point]).key()
    }

    /// Leaves one point of each set where it is, and moves the others until each has a place of its own.
    fn separate(&mut self, merged: &Lists<PointId>) {
        let mut taken = FxHashSet::default();
        for points in merged.iter() {
            let in_place = points.iter().find(|&&point| self.inspector.is_in_place(point, self.moved));
            let keeper = *in_place.unwrap_or(&points[0]);
            for &point in points.iter().filter(|&&point| point != keeper) {
                while self.place(point) == self.place(keeper) || !taken.insert(self.place(point)) {
                    if !self.step_away(point, keeper) {
                        break;
                    }
                }
            }
        }
    }

    /// Changes one coordinate of a point, if any can still change.
    fn step_away(&mut self, point: PointId, keeper: PointId) -> bool {
        let offset = self.inspector.shape.points[point] - self.inspector.shape.points[keeper];
        let mut levels = [0, 1, 2].map(|axis| self.levels.of(point, axis));
        let promise = |level: Level| offset[level.axis].abs() / self.cost(level);
        levels.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));

        // Points that all but coincide are often the two sides of a seam, which a finer position would open.
        let all_but_coincide = self.ladder.units(0, offset.largest_component()) <= 1.0;
        all_but_coincide && self.nudge(levels[0], offset[levels[0].axis])
            || levels.into_iter().any(|level| self.refine(level))
    }

    /// Moves a level by the least unit, once: in the direction of `offset` if the bound allows, or else against it.
    fn nudge(&mut self, level: Level, offset: f64) -> bool {
        if !self.nudged.insert(level) {
            return false;
        }
        let units = self.ladder.units(0, self.value(level));
        let values = [offset, -offset].map(|way| self.ladder.value(0, units + way.signum()));
        let allowed = values.into_iter().find(|&value| value.is_finite() && self.is_within_bound(level, value));
        let Some(value) = allowed else { return false };
        self.set(level, value);
        true
    }

    /// Refines the corners of faces until none is turned over, those that a repair turns included.
    fn turn_back(&mut self, turned: &[CellId]) {
        turned.iter().for_each(|&cell| self.suspect(cell));
        while let Some(cell) = self.suspects.pop_front() {
            while self.inspector.is_turned(cell, self.moved) {
                if !self.refine_face(cell) {
                    break;
                }
            }
            self.is_suspect[cell] = false;
        }
    }

    /// Refines the coordinate that gives a face the most area back for its cost. Says whether any could get finer.
    fn refine_face(&mut self, cell: CellId) -> bool {
        let points = self.inspector.shape.cells.get(cell);
        let all = self.levels;
        let levels = points.iter().flat_map(|&point| (0..3).map(move |axis| all.of(point, axis)));
        if points.len() <= MOST_WEIGHED_CORNERS {
            let gains = levels.clone().filter_map(|level| Some((self.gain(cell, level)? / self.cost(level), level)));
            if let Some((_, best)) = gains.filter(|&(gain, _)| gain > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)) {
                return self.refine(best);
            }
        }
        let mut is_finer = false;
        for level in levels {
            is_finer |= self.refine(level);
        }
        is_finer
    }

    /// The share of its area that a face would get back from the next value of a level.
    fn gain(&self, cell: CellId, level: Level) -> Option<f64> {
        let (_, value) = self.next_value(level)?;
        let after = |point: PointId| {
            let mut position = self.moved[point];
            if self.levels.of(point, level.axis) == level {
                position[level.axis] = value;
            }
            position
        };
        Some(self.inspector.kept_area(cell, after) - self.inspector.kept_area(cell, |point| self.moved[point]))
    }
}
