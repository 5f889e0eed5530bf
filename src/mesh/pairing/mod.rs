//! Finds which vertex and cell of a renumbered, perturbed copy is which, from the two meshes alone.
//!
//! Colour refinement rules out most pairs, and a search settles the rest. Nothing here is trusted:
//! the result is only a proposal for [`compare`](super::compare()).

mod points;
mod search;
mod side;

use super::compare::Pair;
use super::{Bounds, Correspondence, Id, Lists, Mesh, PointId, VertexId, gather, invert, nearest_multiple, weld};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::nearest::Nearest;
use points::welded;
use search::Search;
use side::Side;

/// How many more searches are made for a pairing that keeps coincident vertices together.
const MOST_RETRIES: usize = 24;

/// A correspondence under which `copy` is `original` within `bounds`, or what differs.
pub(crate) fn pair_up(original: &Mesh, copy: &Mesh, bounds: &Bounds) -> Result<Correspondence> {
    let pair = Pair::new(original, copy, bounds)?;
    if bounds.keeps_order {
        return Ok(Correspondence::identity(copy));
    }
    let (ours, theirs) = rayon::join(|| Side::new(original, bounds), || Side::new(copy, bounds));
    let (points, point_of) = weld::<PointId>(&copy.positions);
    let mut by_colour: Vec<VertexId> = copy.positions.ids().collect();
    by_colour.sort_by_key(|&vertex| theirs.vertex_colours[vertex]);
    let vertices_at = Lists::grouped(points.len(), || by_colour.iter().map(|&vertex| (point_of[vertex], vertex)));
    let mut search = Search {
        pair,
        ours,
        theirs,
        index: Nearest::new(&points),
        vertices_at,
        point_of: &point_of,
        pins: vec![PointId::NONE; point_of.len()],
        gave_up: false.into(),
    };
    if bounds.max_error == 0.0 {
        return search.run().ok_or_else(|| search.explain());
    }
    let (our_points, our_point_of) = weld::<PointId>(&original.positions);
    let has_seams = our_points.len() < our_point_of.len();
    let places = if bounds.grid > 0.0 {
        places_on_grid(&search, &our_points)
    } else if has_seams && our_points.len() == points.len() {
        let ours = welded(&search.ours, &our_points, &our_point_of);
        let theirs = welded(&search.theirs, &points, &point_of);
        pair_up(&ours, &theirs, bounds).ok().map(|map| invert(&map.vertices, points.len()))
    } else {
        None
    };
    if let Some(places) = places {
        search.pins = gather(&places, &our_point_of);
        if let Some(map) = search.run() {
            return Ok(map);
        }
        search.pins.fill(PointId::NONE);
    }
    let map = search.run().ok_or_else(|| search.explain())?;
    without_cracks(&mut search, map, &Lists::by_class(our_points.len(), &our_point_of))
}

/// The point of the copy that the grid takes each point of the original to.
fn places_on_grid(search: &Search, points: &[Vec3]) -> Option<Vec<PointId>> {
    let step = search.pair.bounds.grid;
    let place = |point: &Vec3| search.index.nearest(point.map(|x| step * nearest_multiple(x, step)), 0.5 * step);
    // What is not finite is left to the search.
    points.iter().map(|point| if point.is_finite() { place(point) } else { Some(PointId::NONE) }).collect()
}

/// Where features are smaller than the bound, many pairings fit it, and most part vertices that
/// coincided. This looks for one that does not, by pinning such vertices to one position.
/// `vertices_at` has the vertices of the original at each of its points.
fn without_cracks(
    search: &mut Search,
    mut map: Correspondence,
    vertices_at: &Lists<VertexId>,
) -> Result<Correspondence> {
    // For each point that has come apart: its vertices, and where they went, the likeliest place first.
    let cracks = |search: &Search, map: &Correspondence| {
        let images = gather(search.point_of, &invert::<VertexId, _>(&map.vertices, map.vertices.len()));
        let crack = |vertices: &[VertexId]| {
            let went = gather(&images, vertices);
            let is_cracked = went.iter().any(|&place| place != went[0]);
            is_cracked
                .then(|| search.points_near(vertices[0]).into_iter().filter(|place| went.contains(place)).collect())
        };
        vertices_at.iter().filter_map(|vertices| Some((vertices, crack(vertices)?))).collect::<Vec<(_, Vec<PointId>)>>()
    };
    if cracks(search, &map).is_empty() {
        return Ok(map);
    }
    // Plain rounding takes every vertex to the nearest position of the copy.
    let nearest = |vertex| search.points_near(vertex).first().copied().unwrap_or(PointId::NONE);
    search.pins = search.ours.mesh.positions.ids().map(nearest).collect();
    if let Some(nearest) = search.run() {
        return Ok(nearest);
    }
    search.pins.fill(PointId::NONE);
    let mut retries = 0..MOST_RETRIES;
    loop {
        let cracks = cracks(search, &map);
        let before = search.pins.clone();
        let Some((first, places)) = cracks.first() else { return Ok(map) };
        // Try to close all cracks at once, then half of them and so on, and then the first in each other way.
        let counts = std::iter::successors(Some(cracks.len()), |&count| (count > 1).then_some(count / 2));
        let several = counts
            .map(|count| cracks[..count].iter().filter_map(|(own, places)| Some((*own, *places.first()?))).collect());
        let others = places.iter().skip(1).map(|&place| vec![(*first, place)]);
        let found = several.chain(others).zip(&mut retries).find_map(|(pins, _): (Vec<(&[VertexId], PointId)>, _)| {
            search.pins.clone_from(&before);
            for (vertices, place) in pins {
                vertices.iter().for_each(|&vertex| search.pins[vertex] = place);
            }
            search.run()
        });
        map = found.ok_or_else(|| {
            Error::mismatch(format!(
                "vertex {} has come apart from one that it coincided with, unless features smaller than the bound \
                 hid the right pairing",
                first[0].0 + 1
            ))
            .doubtful(true)
        })?;
    }
}
