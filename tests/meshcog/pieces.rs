//! Parts, copies, flipped diagonals, and partial and near symmetry: each is really stored once.

use meshcog::{Mesh, Options, Packed};

use crate::support::*;

/// Packs a model exactly and within a bound, in a random pose and numbering, and checks how many positions are stored.
fn assert_stores(model: &Model, most: usize) -> Packed {
    let random = &mut Rng::with_seed(7);
    let mesh = model.posed(random).shuffled(random).mesh();
    let (exact, (bounded, _)) = (assert_exact(&mesh), assert_bounded(&mesh, 1e-4));
    for (packed, options) in [(&exact, Options::default()), (&bounded, Options::default().max_error(1e-4))] {
        assert!(packed.info().stored_vertices <= most, "more than {most}: {:?}", packed.info());
        assert!(packed.bytes().len() < meshcog::pack(&mesh, &options.symmetry(false)).unwrap().bytes().len());
    }
    bounded
}

fn at(model: &Model, x: f64, y: f64, z: f64) -> Model {
    model.mapped(|point| point + Point::new(x, y, z))
}

fn parts(packed: &Packed) -> Vec<(&str, usize)> {
    packed.info().parts.iter().map(|part| (&part.group.name[..], part.copies)).collect()
}

#[test]
fn a_wheel_on_an_asymmetric_car_is_one_sector() {
    let (body, wheel) = (motif(8, &mut Rng::with_seed(1)), Model::torus(1500, 9));
    let packed = assert_stores(&body.clone().joined(&wheel), body.points.len() + wheel.points.len() / 9);
    assert_eq!(parts(&packed), [("C9", 1)]);
}

#[test]
fn a_mirrored_car_with_four_wheels_stores_one_sector_and_half_a_body() {
    let (body, wheel) = (symmetric("Cs", 9, true, &mut Rng::with_seed(1)), Model::torus(1000, 7));
    let side = at(&wheel, 20.0, 0.0, 9.0).joined(&at(&wheel, -15.0, 0.0, 9.0));
    let car = body.clone().joined(&side).joined(&side.transformed(&mirror([0.0, 0.0, 1.0]), Point::zeros()));
    let packed = assert_stores(&car, body.points.len() / 2 + 1 + wheel.points.len() / 7);
    assert_eq!(parts(&packed), [("C7", 4), ("Cs", 1)]);

    let found = meshcog::detect(&car.mesh(), &Options::default()).unwrap();
    assert_eq!(
        (&found.group.name[..], found.parts[0].copies, found.stored_vertices),
        ("Cs", 4, packed.info().stored_vertices)
    );
}

#[test]
fn copies_are_stored_once_however_they_are_turned_mirrored_or_numbered() {
    let random = &mut Rng::with_seed(2);
    let part = motif(9, random);
    let hands = [part.clone(), part.transformed(&mirror([1.0, 0.0, 0.0]), Point::zeros())];
    let crowd = (0..11).fold(Model::default(), |crowd, k| crowd.joined(&hands[k % 2].shuffled(random).posed(random)));
    assert_eq!(parts(&assert_stores(&crowd, part.points.len())), [("C1", 11)]);
}

#[test]
fn copies_that_touch_do_not_crack() {
    let tile = motif(8, &mut Rng::with_seed(2));
    let step = tile.points[tile.points.len() - 1] - tile.points[0];
    let chain = (0..6)
        .fold(Model::default(), |chain, k| chain.joined(&tile.mapped(|point| point + step * f64::from(k))))
        .welded();
    let (_, copy) = assert_bounded(&chain.mesh(), 1e-4);
    assert_eq!(copy.counts().vertices, 6 * tile.points.len() - 5);
}

#[test]
fn a_coarse_bound_does_not_fuse_the_points_within_a_piece() {
    let mut model = Model::torus(4000, 4);
    model = model.clone().joined(&model.mapped(|point| 2.0 * model.points[0] - point)).welded();
    let (packed, _) = round_trip(&model.mesh(), &Options::default().max_error(0.3));
    assert!(packed.info().parts.iter().any(|part| part.group.order * part.copies > 1));
    assert!(packed.info().welded_vertices > model.points.len() * 9 / 10, "{:?}", packed.info());
}

#[test]
fn diagonals_that_ignore_the_symmetry_cost_about_a_bit_each() {
    let (random, quads) = (&mut Rng::with_seed(3), symmetric("D3h", 8, false, &mut Rng::with_seed(1)));
    let packed = assert_stores(&quads.triangulated(|_| random.bool()), quads.points.len() / 12);
    assert!(8 * stream_size(&packed, "corrections") < quads.faces.len() * 12 / 10);
}

#[test]
fn faces_that_are_turned_over_are_corrections() {
    let mut model = symmetric("C5v", 7, true, &mut Rng::with_seed(1));
    let orbits = meshcog::detect(&model.mesh(), &Options::default()).unwrap().orbits;
    model.faces.iter_mut().step_by(7).for_each(|face| face.reverse());
    assert_stores(&model, orbits);
}

/// A sheet with a mirror, and a random part grown on along one edge.
fn partly_mirrored() -> Model {
    let point = |i: u32, j: u32| {
        let (x, y) = (f64::from(i) - 12.0, f64::from(j));
        let random = &mut Rng::with_seed(u64::from(j * 100 + if j < 22 { i.abs_diff(12) } else { 50 + i }));
        Point::new(
            x * (1.0 + 0.02 * random.f64()),
            y + 0.4 * random.f64(),
            (0.3 * y).sin() + 0.02 * x * x + 0.3 * random.f64(),
        ) * 0.1
    };
    Model::sheet(25, 30, point)
}

#[test]
fn a_partial_mirror_stores_half_of_what_it_covers() {
    assert_eq!(group_of(&partly_mirrored().mesh()), "C1");
    assert_eq!(parts(&assert_stores(&partly_mirrored(), 13 * 22 + 25 * 8)), [("Cs", 1)]);
}

#[test]
fn a_stray_vertex_far_away_does_not_hide_the_symmetry_of_the_rest() {
    for distance in [1e3, 1e5, 1e8] {
        let mut model = partly_mirrored();
        let stored = assert_exact(&model.mesh()).info().stored_vertices;
        model.add_face([model.points[0], model.points[1], Point::new(1.0, distance, 2.0)]);
        assert_stores(&model, stored + stored / 10);
    }
}

#[test]
fn a_partial_rotation_stores_one_sector_of_what_it_covers() {
    let (random, wheel) = (&mut Rng::with_seed(4), Model::torus(5000, 8));
    let dented = wheel.mapped(|p| if p.xz().norm() < 3.4 { p + Point::from_fn(|_, _| 0.03 * random.f64()) } else { p });
    let moved = wheel.points.iter().zip(&dented.points).filter(|(a, b)| a != b).count();
    assert_eq!(parts(&assert_stores(&dented, moved + (wheel.points.len() - moved) / 8 + 60))[0], ("C8", 1));
}

#[test]
fn symmetry_beyond_the_bound_still_predicts() {
    let mesh = Model::torus(6000, 10).noisy(1e-3, &mut Rng::with_seed(1)).mesh();
    let (packed, _) = assert_bounded(&mesh, 1e-4);
    let plain = meshcog::pack(&mesh, &Options::default().max_error(1e-4).symmetry(false)).unwrap();
    assert_eq!(parts(&packed), [("C10", 1)]);
    assert!(10 * packed.bytes().len() < 7 * plain.bytes().len());
}

#[test]
fn attributes_follow_the_group_and_cost_little_more_when_they_do_not() {
    let model = Model::torus(4000, 8);
    let sizes = |mesh: &Mesh, name| {
        [true, false].map(|on| stream_size(&round_trip(mesh, &Options::default().symmetry(on)).0, name))
    };
    let following = read(dressed(&model, |p| [(40.0 * p.y).sin(), (17.0 * p.xz().norm()).cos()]));
    let [with, without] = sizes(&following, "uvs");
    assert!(3 * with < without, "{with} against {without}");
    let [with, without] = sizes(&read(dressed(&model, |p| [(40.0 * p.x).sin(), (17.0 * p.z).cos()])), "uvs");
    assert!(10 * with < 11 * without, "{with} against {without}");

    // Normals that the geometry cannot predict, but that turn with the group.
    let normals: Vec<[f64; 3]> =
        model.points.iter().map(|p| (Point::new(p.z, (50.0 * p.y).sin() * 4.0, -p.x).normalize()).into()).collect();
    let colours: Vec<[f64; 3]> =
        model.points.iter().map(|p| [((90.0 * p.y).sin() * 100.0).round().abs() / 100.0; 3]).collect();
    let mesh = model.mesh().with_normals(&normals).unwrap().with_colours(&colours).unwrap();
    let [with, without] =
        [true, false].map(|on| round_trip(&mesh, &Options::default().normal_error(0.3).symmetry(on)).0);
    assert!(
        ["normals", "properties"].iter().all(|name| 3 * stream_size(&with, name) < stream_size(&without, name)),
        "{:?} {:?}",
        with.info(),
        without.info()
    );
}

#[test]
fn symmetry_never_makes_a_file_larger() {
    let random = &mut Rng::with_seed(6);
    let flat = Model::sheet(30, 30, |i, j| Point::new(i.into(), j.into(), 0.0));
    for model in [
        flat.triangulated(|_| false),
        flat,
        Model::icosahedron(),
        symmetric("Cs", 2, true, random).posed(random),
        partly_mirrored(),
    ] {
        for options in [Options::default(), Options::default().max_error(0.05), Options::default().keep_order(true)] {
            let [on, off] = [true, false]
                .map(|on| meshcog::pack(&model.mesh(), &options.clone().symmetry(on)).unwrap().bytes().len());
            assert!(on <= off);
        }
    }
}
