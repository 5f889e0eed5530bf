//! The promises: exact by default, bounded on request, no cracks, and the same bytes every time.

use meshcog::{Format, Mesh, Options};

use crate::support::*;

#[test]
fn every_family_is_stored_once_and_comes_back() {
    for (seed, (name, order)) in (0..).zip(GROUPS) {
        let random = &mut Rng::with_seed(seed);
        let mesh = symmetric(name, if order < 8 { 7 } else { 4 }, true, random).posed(random).shuffled(random).mesh();
        let orbits = meshcog::detect(&mesh, &Options::default()).unwrap().orbits;
        for packed in [assert_exact(&mesh), assert_bounded(&mesh, 1e-4).0] {
            assert!(packed.info().stored_vertices <= orbits + 4, "{name}: {:?}", packed.info());
        }
    }
}

#[test]
fn noise_within_the_bound_is_snapped_away() {
    for (seed, (name, _)) in (0..).zip(GROUPS).skip(1) {
        let random = &mut Rng::with_seed(seed);
        let mesh = symmetric(name, 7, true, random).noisy(1e-4, random).posed(random).shuffled(random).mesh();
        let (packed, copy) = assert_bounded(&mesh, 5e-4);
        assert!(stream_size(&packed, "corrections") < 8 + mesh.counts().vertices / 40, "{name}: {:?}", packed.info());
        assert_eq!(meshcog::detect(&copy, &Options::default().max_error(1e-3)).unwrap().group.name, name);
    }
}

#[test]
fn a_snapped_mesh_is_symmetric_to_its_last_digit() {
    let mesh = Model::vase().noisy(1e-4, &mut Rng::with_seed(1)).mesh();
    let strictly = |mesh: &Mesh| meshcog::detect(mesh, &Options::default().max_error(3e-5)).unwrap().group.name;
    assert_eq!([strictly(&mesh), strictly(&assert_bounded(&mesh, 5e-4).1)], ["C1", "C24v"]);
}

#[test]
fn the_bound_holds_where_the_noise_is_just_too_large_to_snap() {
    for (seed, (name, _)) in (0..).zip(GROUPS) {
        let random = &mut Rng::with_seed(seed);
        let model = symmetric(name, 4, true, random).posed(random).shuffled(random);
        for noise in [0.9e-4, 1.1e-4, 3e-4] {
            assert_bounded(&model.noisy(noise, random).mesh(), 1e-4);
        }
    }
}

#[test]
fn a_tolerance_is_a_fraction_of_the_diagonal() {
    let mesh =
        Mesh::from_triangles(&[[0.0, 0.0, 0.0], [30.0, 0.123_456, 0.0], [0.765_432, 40.0, 0.0]], &[[0, 1, 2]]).unwrap();
    assert_eq!(round_trip(&mesh, &Options::default().tolerance(1e-3)).0.info().bounds.max_error, 0.05);
}

#[test]
fn rounded_numbers_are_short_and_no_worse_than_a_cubic_grid() {
    let mesh = Model::torus(4000, 1).mesh();
    let (_, copy) = round_trip(&mesh, &Options::default().max_error(1e-3).keep_order(true));
    let squares: f64 =
        mesh.positions().zip(copy.positions()).map(|(a, b)| (Point::from(a) - Point::from(b)).norm_squared()).sum();
    assert!((squares / mesh.counts().vertices as f64).sqrt() < 0.59e-3);
    assert!(
        text(&copy, Format::Obj)
            .split_whitespace()
            .filter_map(|word| word.split_once('.'))
            .all(|(_, decimals)| decimals.len() <= 4)
    );
}

#[test]
fn uvs_and_normals_stay_exact_unless_bounded() {
    let mesh = read(dressed(&Model::vase(), |p| [p.x * 0.3 + 0.5, p.y / 2.0]));
    assert_exact(&mesh);
    for (uv_error, normal_error) in [(0.0, 0.0), (1e-3, 0.0), (0.0, 0.5), (1e-4, 5.0)] {
        let (_, copy) = round_trip(
            &mesh,
            &Options::default().max_error(1e-3).uv_error(uv_error).normal_error(normal_error).keep_order(true),
        );
        for (a, b, k) in
            mesh.cells().zip(copy.cells()).flat_map(|(a, b)| (0..a.vertices().len()).map(move |k| (a, b, k)))
        {
            assert!((0..2).all(|axis| (a.uv(k).unwrap()[axis] - b.uv(k).unwrap()[axis]).abs() <= uv_error));
            let [a, b] = [a, b].map(|cell| Point::from(cell.normal(k).unwrap()));
            assert!(a == b || a.angle(&b).to_degrees() <= normal_error);
        }
    }
}

#[test]
fn split_vertices_stay_split_and_together() {
    let (vase, mut soup) = (Model::vase().noisy(3e-4, &mut Rng::with_seed(1)), Model::default());
    vase.faces.iter().for_each(|face| soup.add_face(face.iter().map(|&vertex| vase.points[vertex as usize])));
    let (packed, copy) = assert_bounded(&soup.mesh(), 2e-4);
    let distinct: std::collections::HashSet<_> = copy.positions().map(|position| position.map(f64::to_bits)).collect();
    assert_eq!((copy.counts().vertices, distinct.len()), (soup.points.len(), vase.points.len()));
    assert!(stream_size(&packed, "vertices") < 20);
}

#[test]
fn large_meshes_give_the_same_bytes_on_any_number_of_threads() {
    let models = [Model::torus(210_000, 1), Model::torus(210_000, 5), Model::figure().joined(&Model::gear(9))];
    for mesh in models.iter().map(Model::mesh) {
        let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let [one, many] = [1, 5]
            .map(|threads| on(threads).install(|| meshcog::pack(&mesh, &Options::default().max_error(1e-3)).unwrap()));
        assert_eq!(one.bytes(), many.bytes());
        meshcog::verify(&mesh, one.bytes(), &Options::default()).unwrap();
    }
}

#[test]
fn packing_a_lossy_result_again_keeps_the_bound_and_the_size() {
    let random = &mut Rng::with_seed(5);
    for model in [
        Model::torus(6000, 1),
        Model::torus(12_000, 6).posed(random),
        Model::figure().posed(random),
        Model::vase().noisy(2e-4, random),
    ] {
        let (first, copy) = assert_bounded(&model.mesh(), 5e-4);
        let (second, _) = assert_bounded(&copy, 5e-4);
        assert!(
            second.bytes().len() <= first.bytes().len() * 104 / 100 + 2,
            "{:?} became {:?}",
            first.info(),
            second.info()
        );
    }
}

#[test]
fn the_fixed_overhead_is_a_few_dozen_bytes() {
    assert!(assert_exact(&read("")).bytes().len() <= 16);
    assert!(assert_exact(&read("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")).bytes().len() <= 24);
}

#[test]
fn regular_structure_is_cheap_without_symmetry() {
    let off = Options::default().symmetry(false);
    let grid = Model::sheet(60, 60, |i, j| Point::new(0.1 * f64::from(i), 0.3 * f64::from(j), 0.0)).mesh();
    let packed = round_trip(&grid, &off.clone().keep_order(true)).0;
    assert!(packed.bytes().len() < 400 && packed.info().parts.is_empty(), "{:?}", packed.info());

    let torus = round_trip(
        &read(dressed(&Model::torus(8000, 1), |p| [0.1 * p.x, 0.1 * p.z])),
        &off.max_error(5e-4).uv_error(1e-4).normal_error(1.0),
    )
    .0;
    let bits = |name| 8.0 * stream_size(&torus, name) as f64 / 4000.0;
    assert!(bits("connectivity") < 0.6 && bits("uvs") < 5.0 && bits("normals") < 0.5, "{:?}", torus.info());
}

#[test]
fn a_moved_and_scaled_lattice_is_found_again() {
    let snapped = Model::torus(2000, 1).mapped(|point| point.map(|x| (x * 32.0).round()));
    let size = |model: &Model, bound| assert_bounded(&model.mesh(), bound).0.bytes().len();
    let moved = snapped.mapped(|point| point * 0.031_234 + Point::new(0.123, -7.654, 3.21));
    assert!(size(&moved, 1e-4) < size(&snapped, 1e-4) * 105 / 100);
}

#[test]
fn a_shuffled_point_cloud_costs_far_less_than_its_coordinates() {
    // Three coordinates at this bound take 38 bits.
    let random = &mut Rng::with_seed(1);
    let cloud = Model { faces: Vec::new(), ..Model::torus(10_000, 1) }.shuffled(random).mesh();
    let (packed, _) = assert_bounded(&cloud, 1e-3);
    assert!(8 * packed.bytes().len() < 27 * cloud.counts().vertices, "{:?}", packed.info());
}

#[test]
fn comments_can_be_left_out_but_data_in_them_cannot() {
    let mesh = read("# a remark\nv 0 0 0\n#MRGB ff102030\n");
    let (packed, copy) = round_trip(&mesh, &Options::default().comments(false));
    assert_eq!(text(&copy, Format::Obj), "v 0 0 0\n#MRGB ff102030\n");
    assert!(packed.info().bounds.keeps_order);
}
