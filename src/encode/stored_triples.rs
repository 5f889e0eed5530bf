//! Tests that what `pack` stores is the paper's triple.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Job, encode_mesh};
use crate::codec::container::borrowed;
use crate::codec::decode_mesh;
use crate::complex::{Address, ComplexOfGroups, Orbit, Piece, Simplex, SimplicialComplex, Triple, subdivided};
use crate::geometry::Vec3;
use crate::group::{Element, Family, PointGroup, Subgroup};
use crate::mesh::{Interner, Mesh, Welded};
use crate::options::Options;
use crate::symmetry::Explicit;

/// Groups with and without mirrors. Without them, no choice of lifts makes every transfer the identity.
const GROUPS: [(Family, u32); 6] =
    [(Family::Cn, 5), (Family::Dn, 3), (Family::Dnd, 3), (Family::T, 1), (Family::O, 1), (Family::Th, 1)];

/// Triangles from an edge to the images of a point, and to each generator's axis or mirror. No two cells share
/// a barycentre, which `pack` would weld.
fn model(group: PointGroup) -> Mesh {
    let point = Vec3([0.91, 0.27, 0.53]);
    let side = Vec3([1.13, 0.21, 0.67]);
    let tip = Vec3([1.21, 0.43, 0.59]);
    let mut triangles = vec![[point, side, tip]];
    for generator in group.generators() {
        let images = std::iter::successors(Some(point), |&last| {
            Some(generator * last).filter(|next| next.distance(point) > 1e-9)
        });
        triangles.push([side, point, Vec3::mean(images)]);
        triangles.push([point, side, generator * tip]);
    }
    let mut vertices = Interner::default();
    let mut vertex = |position: Vec3| vertices.number(&position.0.map(|x| (x * 1e9).round() as i64));
    let mut faces = Vec::new();
    for matrix in group.matrices() {
        faces.extend(triangles.iter().map(|triangle| triangle.map(|corner| vertex(matrix * corner))));
    }
    let positions: Vec<[f64; 3]> = vertices.keys.iter().map(|key| key.map(|x| x as f64 / 1e9)).collect();
    Mesh::from_triangles(&positions, &faces).unwrap()
}

fn models() -> impl Iterator<Item = (PointGroup, Mesh)> {
    GROUPS.into_iter().map(|(family, n)| PointGroup { family, n }).map(|group| (group, model(group)))
}

/// The only piece of a packed mesh, as the decoder has it.
fn stored_piece(mesh: &Mesh, options: &Options) -> Piece {
    let [piece] = encode_mesh(mesh, options).unwrap().decoded.pieces.try_into().unwrap();
    piece
}

/// The whole of a regular mesh as one piece, with the lifts that the traversal reaches first.
fn piece_with_free_lifts(regular: &Mesh, explicit: &Explicit, options: &Options) -> Piece {
    let welded = Welded::new(regular);
    let job = Job::new(regular, &welded, 0, options);
    let mut plan = explicit.plan(&welded.shape, job.prices()).unwrap();
    Arc::get_mut(&mut plan.pieces[0]).unwrap().cover.keeps_lifts = false;
    let streams = job.encode_whole(&plan).unwrap().streams;
    let [piece] = decode_mesh(&borrowed(&streams), options).unwrap().pieces.try_into().unwrap();
    piece
}

/// A triple on the triangles of a regular action, in the paper's form. An edge is lifted in its first triangle.
fn simplicial(triple: &Triple) -> ComplexOfGroups {
    let group = triple.group();
    let orbits = |corners: &[Address]| corners.iter().map(|corner| corner.orbit.0).collect::<Vec<u32>>();
    let quotient = SimplicialComplex::from_simplices(&triple.lifts.iter().map(orbits).collect::<Vec<_>>()).unwrap();
    let simplex = |corners: &[Address]| quotient.find(&orbits(corners)).unwrap();

    let mut lifts: BTreeMap<Simplex, (Vec<Address>, Subgroup)> = BTreeMap::new();
    for orbit in triple.points.orbits() {
        let lift = vec![Address::lift(orbit)];
        lifts.insert(simplex(&lift), (lift, triple.points.cosets(orbit).subgroup.clone()));
    }
    for (orbit, corners) in triple.cells.orbits().zip(triple.lifts.iter()) {
        lifts.insert(simplex(corners), (corners.to_vec(), triple.cells.cosets(orbit).subgroup.clone()));
        for edge in [[0, 1], [1, 2], [2, 0]].map(|ends| ends.map(|end| corners[end])) {
            let fixes = |&g: &Element| edge.iter().all(|&end| triple.points.act(g, end) == end);
            let stabilizer =
                Subgroup::generated_by(group, &group.elements().filter(fixes).collect::<Vec<_>>()).unwrap();
            lifts.entry(simplex(&edge)).or_insert((edge.to_vec(), stabilizer));
        }
    }
    let transfer = |y: Simplex, face: Simplex| {
        let reaches =
            |g: Element, target: &Address| lifts[&y].0.iter().any(|&own| triple.points.act(g, own) == *target);
        group.elements().find(|&g| lifts[&face].0.iter().all(|target| reaches(g, target))).unwrap()
    };
    ComplexOfGroups::new(group.clone(), quotient.clone(), |y| lifts[&y].1.clone(), transfer).unwrap()
}

#[test]
fn the_triple_that_the_traversal_chooses_passes_the_validator() {
    let options = Options::default();
    for (group, mesh) in models() {
        let explicit = Explicit::new(&mesh, &options).unwrap();
        let regular = subdivided(&mesh, explicit.subdivisions, &options.limits).unwrap();
        let piece = piece_with_free_lifts(&regular, &explicit, &options);
        assert_eq!(piece.symmetry.group.order(), group.order(), "{group}");

        let triple = simplicial(&piece.triple);
        assert_eq!(triple.violation(), None, "{group}");
        let counts = triple.reconstruct().unwrap().action().complex().counts();
        assert_eq!(counts, explicit.action.complex().counts(), "{group}");
    }
}

/// Each lift with its stabilizer, whatever the numbering. `rename` gives the name of each orbit of points.
fn lifts_of(triple: &Triple, rename: impl Fn(Orbit) -> Orbit) -> BTreeSet<(BTreeSet<Address>, Vec<Element>)> {
    let corner =
        |&corner: &Address| Address { orbit: rename(corner.orbit), ..triple.points.act(Element::IDENTITY, corner) };
    let points = triple.points.orbits().map(|orbit| (vec![Address::lift(orbit)], triple.points.cosets(orbit)));
    let cells =
        triple.cells.orbits().zip(triple.lifts.iter()).map(|(orbit, own)| (own.to_vec(), triple.cells.cosets(orbit)));
    points
        .chain(cells)
        .map(|(own, cosets)| (own.iter().map(corner).collect(), cosets.subgroup.elements().to_vec()))
        .collect()
}

#[test]
fn packing_a_subdivision_stores_the_triple_of_compress() {
    let options = Options::default().subdivide(true);
    for (group, mesh) in models() {
        let explicit = Explicit::new(&mesh, &options).unwrap();
        let compressed = explicit.compression.complex_of_groups();
        let stored = stored_piece(&mesh, &options);
        assert_eq!((stored.symmetry.group.order(), stored.placements.len()), (group.order(), 1), "{group}");
        assert!(explicit.subdivisions > 0, "{group}");

        // A stored lift must be the very point that Compress chose, and not another of its orbit.
        let vertex_of_y = |orbit: Orbit| {
            let is_there = |position| Vec3(position).distance(stored.positions[orbit.index()]) < 1e-12;
            Orbit((0..).map_while(|y| compressed.quotient().position(y)).position(is_there).unwrap() as u32)
        };
        let of_file = lifts_of(&stored.triple, vertex_of_y);
        let of_compress = lifts_of(&compressed.triple(2), |y| y);
        let differences: Vec<_> = of_file.symmetric_difference(&of_compress).collect();
        assert!(differences.is_empty(), "{group}: {differences:?}");
        let has_transfers = stored.triple.lifts.items().iter().any(|corner| corner.element != Element::IDENTITY);
        assert!(has_transfers, "{group}");
    }
}
