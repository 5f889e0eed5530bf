//! `detect` on every family, in any pose and numbering, exact and noisy.

use meshcog::{Mesh, Options};

use crate::support::*;

#[test]
fn every_family_is_found_in_any_pose() {
    for (seed, (name, order)) in (0..).zip(GROUPS) {
        for (special, noise) in [(false, 0.0), (true, 0.0), (false, 2e-4), (true, 2e-4)] {
            let random = &mut Rng::with_seed(seed);
            let mesh = symmetric(name, 3, special, random).noisy(noise, random).posed(random).shuffled(random).mesh();
            let options = if noise > 0.0 { Options::default().max_error(3.0 * noise) } else { Options::default() };
            let found = meshcog::detect(&mesh, &options).unwrap();
            assert_eq!((&found.group.name[..], found.group.order), (name, order), "special {special}, noise {noise}");
            assert!(found.deviation <= found.tolerance && (order == 1 || found.deviation >= noise / 2.0));
            assert!(special || found.orbits == 12);
        }
    }
}

#[test]
fn point_clouds_have_groups_too() {
    for (seed, (name, _)) in (0..).zip(GROUPS) {
        let random = &mut Rng::with_seed(seed);
        let cloud = Model { faces: Vec::new(), ..symmetric(name, 2, true, random) };
        assert_eq!(group_of(&cloud.posed(random).shuffled(random).mesh()), name);
    }
}

#[test]
fn the_default_tolerance_covers_four_to_six_decimals() {
    for (decimals, scale) in [(4, 0.1), (4, 1.0), (5, 0.02), (6, 0.003), (6, 50.0)] {
        let model = Model::gear(7).posed(&mut Rng::with_seed(3)).mapped(|point| point * scale);
        assert_eq!(group_of(&read(model.obj(decimals))), "D7h", "{decimals} decimals at scale {scale}");
    }
}

#[test]
fn the_centre_axes_and_mirrors_are_reported() {
    let group =
        meshcog::detect(&Model::gear(6).mapped(|point| point + Point::new(1.0, 2.0, 3.0)).mesh(), &Options::default())
            .unwrap()
            .group;
    assert!((Point::from(group.centre) - Point::new(1.0, 2.0, 3.0)).norm() < 1e-6);
    assert!((Point::from(group.axes[0].direction) - Point::y()).norm() < 1e-6);
    assert_eq!(group.axes.iter().map(|axis| axis.order).collect::<Vec<_>>(), [6, 2, 2, 2, 2, 2, 2]);
    assert_eq!(group.mirrors.len(), 7);
}

#[test]
fn faces_count_but_winding_and_unused_vertices_do_not() {
    let mut vase = Model::vase();
    assert_eq!(group_of(&vase.triangulated(|_| false).mesh()), "C24");
    vase.faces[5].reverse();
    vase.points.push(Point::new(9.0, 9.0, 9.0));
    assert_eq!(group_of(&vase.mesh()), "C24v");
    vase.faces.swap_remove(5);
    assert_eq!(group_of(&vase.mesh()), "Cs");
}

#[test]
fn a_group_that_only_nearly_fits_falls_back_to_a_subgroup() {
    let squashed = Model::lathe(12, &[(1.0, 0.0), (0.5, 1.0)]).mapped(|p| Point::new(1.001 * p.x, p.y, p.z)).mesh();
    let found = |tolerance| meshcog::detect(&squashed, &Options::default().max_error(tolerance)).unwrap().group.name;
    assert_eq!([found(0.002), found(0.0002)], ["C12v", "C2v"]);
}

#[test]
fn flat_collinear_and_single_point_meshes() {
    let random = &mut Rng::with_seed(1);
    let flat = Model::sheet(5, 5, |i, j| Point::new(i.into(), j.into(), 0.0));
    assert_eq!(group_of(&flat.posed(random).mesh()), "C4v");
    assert_eq!(group_of(&motif(4, random).mapped(|p| Point::new(p.x, p.y, 0.0)).posed(random).mesh()), "C1");
    assert_eq!(group_of(&read("v 0 0 0\nv 1 1 1\nv 2 2 2\nl 1 2 3\n")), "Cs");
    assert_eq!(group_of(&read("v 0 0 0\nv 1 1 1\nv 3 3 3\nl 1 2 3\n")), "C1");
    assert_eq!(["v 1 2 3\nv 1 2 3\n", "", "v nan 0 0\nv 1 0 0\n"].map(|obj| group_of(&read(obj))), ["C1"; 3]);
}

#[test]
fn huge_tiny_and_distant_meshes() {
    for (scale, offset) in [(1e-9, 0.0), (1.0, 1e7), (1e12, 0.0)] {
        let gear = Model::gear(5);
        let positions: Vec<[f64; 3]> =
            gear.points.iter().map(|point| (point * scale).add_scalar(offset).into()).collect();
        assert_eq!(group_of(&Mesh::from_polygons(&positions, &gear.faces).unwrap()), "D5h");
    }
}

#[test]
fn a_lathed_part_of_high_order() {
    let random = &mut Rng::with_seed(2);
    assert_eq!(
        group_of(&Model::lathe(1500, &[(0.0, 0.0), (1.0, 0.2), (0.8, 1.0)]).posed(random).shuffled(random).mesh()),
        "C1500v"
    );
}

#[test]
fn faces_tell_apart_vertices_closer_than_the_tolerance() {
    let (random, vase) = (&mut Rng::with_seed(4), Model::lathe(6, &[(1.0, 0.0), (1.2, 1.0), (0.5, 2.0)]));
    let mut soup = Model::default();
    vase.faces.iter().for_each(|face| soup.add_face(face.iter().map(|&vertex| vase.points[vertex as usize])));
    assert_eq!(group_of(&read(soup.noisy(1e-5, random).shuffled(random).obj(9))), "C6v");
}

#[test]
fn a_coarser_tolerance_never_finds_less() {
    let mesh = Model::geodesic_sphere(12).posed(&mut Rng::with_seed(1)).mesh();
    for tolerance in [1e-4, 1e-2, 0.1, 1.0] {
        let options = Options::default().tolerance(tolerance);
        assert_eq!(meshcog::detect(&mesh, &options).unwrap().group.name, "Ih");
        assert!(tolerance > 0.01 || meshcog::pack(&mesh, &options).unwrap().info().stored_vertices < 40);
    }
}
