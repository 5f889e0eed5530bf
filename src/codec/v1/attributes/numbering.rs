//! Codes the corner at which each face starts, and the original number of each vertex.

use super::sequence::Free;
use super::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Model, Scale, Values, context};
use crate::mesh::{CellKind, NONE};

/// Codes the number of each vertex, as the cells of `sequence` first meet it. The encoder's `truth` has them.
pub fn code_numbering(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    vertices: &Wedges,
    sequence: impl Iterator<Item = usize>,
    truth: &[u32],
) -> Vec<u32> {
    let (mut numbers, mut free) = (vec![NONE; vertices.len()], Free::new(vertices.len()));
    let (mut values, mut last, mut errors) = (Values::new(effort, vertices.len()), [0usize; 4], [1.0; 2]);
    // The latest number in each set of twins.
    let roots = topology.first_twins();
    let mut latest = vec![NONE; roots.len()];
    let (mut highest, mut last_fellow) = (0, None);
    for corners in sequence.map(|cell| topology.corners(cell)) {
        let number_at = |numbers: &[u32], corner: usize| {
            Some(numbers[vertices.of_corner[corner] as usize] as usize).filter(|&n| n != NONE as usize)
        };
        let is_edge = |&corner: &usize| {
            number_at(&numbers, corner).is_none() && number_at(&numbers, topology.previous(corner)).is_some()
        };
        let start = corners.clone().find(is_edge).unwrap_or(corners.start);
        for corner in (start..corners.end).chain(corners.start..start) {
            let vertex = vertices.of_corner[corner] as usize;
            if numbers[vertex] != NONE {
                continue;
            }
            let at = |corner: usize| number_at(&numbers, corner).map(|number| number as i64);
            let fellow = |corner: usize| {
                roots
                    .get(corner)
                    .map(|&root| i64::from(latest[root as usize]))
                    .filter(|&number| number != i64::from(NONE))
            };
            let (previous, next) = (topology.previous(corner), topology.next(corner));
            let (before, after) = (at(previous), at(next));
            let across = match corners.len() {
                3 => topology.opposite(next).and_then(|opposite| at(topology.previous(opposite))),
                _ => at(topology.previous(previous)),
            };
            let recent = last.map(|number| number as i64);
            let guesses = [
                Some(highest as i64),
                Some(recent[0] + 1),
                Some(recent[0] - 1),
                Some(free.select(0) as i64),
                before.map(|number| number + 1),
                before.map(|number| number - 1),
                after.map(|number| number + 1),
                after.map(|number| number - 1),
                before.zip(after).zip(across).map(|((a, b), c)| a + b - c),
                Some(2 * recent[0] - recent[1]),
                Some(recent[0] + recent[1] - recent[2]),
                Some(2 * recent[1] - recent[3]),
                fellow(corner).zip(last_fellow).map(|(fellow, last_fellow)| recent[0] + fellow - last_fellow),
                fellow(corner).zip(fellow(previous)).zip(before).map(|((own, beside), before)| before + own - beside),
                fellow(corner).map(|number| number + 1),
                fellow(corner).map(|number| number - 1),
            ];
            // Numbers are coded by their rank among those still free, so that none is wasted.
            let guesses = guesses.map(|guess| {
                guess
                    .filter(|&n| n >= 0 && free.is_free.get(n as usize) == Some(&true))
                    .map(|n| free.rank(n as usize) as i64)
            });
            let anchors = [last[0], before.into_iter().chain(after).max().map_or(last[0], |number| number as usize)]
                .map(|n| free.rank(n) as i64);
            let better = usize::from(errors[1] < errors[0]);
            let spread = before.zip(after).map_or(0, |(a, b)| a.abs_diff(b));
            let scales = [errors[better], spread as f64, anchors[0].abs_diff(anchors[1]) as f64].map(Scale::of);
            let role = usize::from(before.is_some()) + usize::from(after.is_some());
            let hint = Hint {
                lane: 0,
                role,
                class: role as u32,
                predicted: (anchors[better], 0.0),
                scales,
                guesses: &guesses,
            };
            let rank = values.code_guessed(
                coder,
                &hint,
                truth.get(vertex).map_or(0, |&number| free.rank(number as usize) as i64),
            );
            if !guesses.contains(&Some(rank)) {
                (0..2).for_each(|k| {
                    errors[k] *= ((1.0 + rank.abs_diff(anchors[k]) as f64) / errors[k]).sqrt().sqrt().sqrt()
                });
            }
            let number = free.select(rank.max(0) as usize);
            free.take(number);
            (numbers[vertex], highest, last_fellow) = (number as u32, highest.max(number + 1), fellow(corner));
            last = [number, last[0], last[1], last[2]];
        }
        for corner in corners.filter(|&corner| corner < roots.len()) {
            latest[roots[corner] as usize] = numbers[vertices.of_corner[corner] as usize];
        }
    }
    numbers
}

/// Codes, for each cell, which of its corners comes first in the file. `number` gives the vertex number at a corner.
pub fn code_starts(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    sequence: &[u32],
    number: impl Fn(usize) -> u32,
    truth: &[u32],
) -> Vec<u32> {
    let cells = &topology.surface.shape.cells;
    let (mut model, mut starts) = (Model::new(effort, 2 * cells.len()), vec![0; cells.len()]);
    let (mut recent, mut history, mut latest) = ([[NONE; 4]; 2], 0u32, vec![NONE; topology.surface.twins.len()]);
    let roots = topology.first_twins();
    // Each corner's place in its face as the file has it, once that is known.
    let mut places = vec![u8::MAX; cells.corner_count()];
    for cell in sequence
        .iter()
        .map(|&cell| cell as usize)
        .filter(|&cell| cells.kinds[crate::mesh::CellId(cell as u32)] == CellKind::Face)
    {
        let corners = topology.corners(cell);
        let Some(lowest) = corners.clone().min_by_key(|&corner| number(corner)) else { continue };
        let highest = corners.clone().map(&number).max().unwrap_or(0);
        // Where a corner's vertex stood in the last two faces.
        let stood = |corner: usize| {
            recent.map(|face| face.iter().position(|&other| other == number(corner)).map_or(4, |place| place as u32))
        };
        let looks = |corner: usize| {
            let [own, next, previous] = [corner, topology.next(corner), topology.previous(corner)];
            let order = u32::from(own == lowest)
                | u32::from(number(own) == highest) << 1
                | u32::from(number(next) < number(previous)) << 2;
            (
                order,
                context([stood(own)[0], stood(next)[0], stood(previous)[0]]),
                context([stood(own)[1], stood(next)[1], stood(previous)[1]]),
            )
        };
        let mut options = (lowest..corners.end).chain(corners.start..lowest).take(corners.len() - 1).enumerate();
        let is_start = |&(attempt, corner): &(usize, usize)| {
            let ((order, last, earlier), left) = (looks(corner), (corners.len() - attempt).min(5) as u32);
            let fellow = roots.get(corner).map_or(NONE, |&root| latest[root as usize]);
            let beside = topology.beside(corner).map(|other| other.map_or(u8::MAX, |other| places[other]).into());
            let edges = [corner, topology.next(corner), topology.previous(corner)]
                .map(|c| (topology.position(topology.next(c)) - topology.position(c)).length_squared());
            let contexts = [
                context([last, left]),
                context([order, left]),
                context([last, earlier, history & 7]),
                context([order, history & 0x1FF]),
                context([fellow, left]),
                context([beside[0], beside[1], left]),
                context([
                    u32::from(edges[0] < edges[1]),
                    u32::from(edges[1] < edges[2]),
                    u32::from(edges[2] < edges[0]),
                    history & 7,
                ]),
            ];
            model.bit(
                coder,
                0,
                contexts,
                truth.get(cell).is_some_and(|&start| corners.start + start as usize == corner),
            )
        };
        let start = options.find(is_start).map_or(topology.previous(lowest), |(_, corner)| corner);
        history = history << 3 | looks(start).0;
        let mut in_order = (start..corners.end).chain(corners.start..start).map(&number);
        recent = [std::array::from_fn(|_| in_order.next().unwrap_or(NONE)), recent[0]];
        for (place, corner) in (start..corners.end).chain(corners.start..start).enumerate() {
            places[corner] = place.min(4) as u8;
            roots.get(corner).into_iter().for_each(|&root| latest[root as usize] = place.min(4) as u32);
        }
        starts[cell] = (start - corners.start) as u32;
    }
    starts
}
